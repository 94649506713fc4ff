/* Mixtures: a variable that follows one of several laws, each with a probability. */
#include <math.h>
#include <stdlib.h>

#include "probability/laws/atoms.h"
#include "probability/laws/quantiles.h"
#include "probability/laws/score.h"

enum { MOST_ATOMS = 1000000, MOST_ATOMS_AMONG_DENSITIES = 1000 };

typedef struct {
    keel_components components;
    keel_law_form quantiles;
    /* Values with a probability of their own, increasing, and the scores between which each is taken. */
    size_t atom_count;
    double *values, *from, *to;
} mixture;

static const double *atom_at(const mixture *m, double z)
{
    size_t k = keel_count_below(m->to, m->atom_count, z);
    return k < m->atom_count && (z > m->from[k] || isinf(m->from[k])) ? &m->values[k] : NULL;
}

static void mixture_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    const mixture *m = form->table;
    double smooth[KEEL_LAW_CHUNK];
    m->quantiles.kernel->map(&m->quantiles, count, z, smooth);
    for (size_t i = 0; i < count; i++) {
        const double *atom = isnan(z[i]) ? NULL : atom_at(m, z[i]);
        x[i] = atom ? *atom : smooth[i];
    }
}

static double mixture_score(const keel_law_form *form, double x)
{
    return keel_components_score(&((const mixture *)form->table)->components, x, NULL);
}

static double mixture_log_pdf(const keel_law_form *form, double x)
{
    const keel_components *components = &((const mixture *)form->table)->components;
    double sums[2] = {-INFINITY, -INFINITY}; /* of densities, and of probabilities */
    for (size_t k = 0; k < components->count; k++) {
        const keel_law *law = components->items[k].law;
        double term = keel_law_is_constant(law) ? log(x == law->mean) : keel_law_log_pdf(law, x);
        double *sum = &sums[law->is_discrete || keel_law_is_constant(law)];
        *sum = keel_log_sum(*sum, log(components->items[k].weight) + term);
    }
    return sums[isfinite(sums[1])];
}

static double mixture_slope(const keel_law_form *form, double z)
{
    const mixture *m = form->table;
    return atom_at(m, z) ? 0 : m->quantiles.kernel->slope(&m->quantiles, z);
}

static bool is_continuous(const keel_law *law)
{
    return !law->is_discrete && !keel_law_is_constant(law);
}

static bool gather_atoms(const keel_components *components, size_t most, keel_buffer *atoms)
{
    for (size_t k = 0; k < components->count; k++) {
        const keel_component *part = &components->items[k];
        size_t first = atoms->size / sizeof(keel_atom);
        if (!is_continuous(part->law) && !keel_atoms_of(part->law, KEEL_SCORE_REACH, most, atoms))
            return false;
        for (size_t i = first; i < atoms->size / sizeof(keel_atom); i++)
            ((keel_atom *)atoms->data)[i].mass *= part->weight;
    }
    return true;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void place_atoms(keel_arena *arena, const keel_buffer *atoms, mixture *m)
{
    size_t count = atoms->size / sizeof(keel_atom);
    m->values = KEEL_NEW(arena, double, 3 * count);
    if (!m->values) return;
    m->atom_count = count;
    m->from = m->values + count;
    m->to = m->from + count;
    for (size_t k = 0; k < count; k++) m->values[k] = ((const keel_atom *)atoms->data)[k].value;
    qsort(m->values, count, sizeof(double), compare);
    for (size_t k = 0; k < count; k++) {
        m->from[k] = keel_components_score(&m->components, nextafter(m->values[k], -INFINITY), NULL);
        m->to[k] = keel_components_score(&m->components, m->values[k], NULL);
    }
}

/* Sets the ends and the guide, and returns whether some values between the ends are never taken. */
static bool survey_supports(const keel_components *components, keel_quantile_settings *out)
{
    for (size_t k = 0; k < components->count; k++) {
        const keel_law *law = components->items[k].law;
        out->lower = fmin(out->lower, keel_law_from_normal(law, -INFINITY));
        out->upper = fmax(out->upper, keel_law_from_normal(law, INFINITY));
        if (!out->guide && is_continuous(law)) out->guide = law;
    }
    for (size_t k = 0; k < components->count; k++) {
        double end = keel_law_from_normal(components->items[k].law, INFINITY);
        bool is_continued = end == out->upper;
        for (size_t j = 0; j < components->count; j++) {
            const keel_law *next = components->items[j].law;
            is_continued |=
                keel_law_from_normal(next, -INFINITY) <= end && keel_law_from_normal(next, INFINITY) > end;
        }
        if (!is_continued || components->items[k].law->has_gaps) return true;
    }
    return false;
}

static void set_moments(const keel_components *components, keel_law *law)
{
    double variance = 0;
    for (size_t k = 0; k < components->count; k++)
        law->parent_mean += components->items[k].weight * components->items[k].law->mean;
    for (size_t k = 0; k < components->count; k++) {
        const keel_law *part = components->items[k].law;
        variance += components->items[k].weight * (pow(part->std, 2) + pow(part->mean - law->parent_mean, 2));
    }
    law->parent_std = isfinite(variance) ? sqrt(variance) : INFINITY;
}

static const char *mixture_build(keel_arena *arena, const keel_law_lists *lists, keel_law *law)
{
    static const keel_law_kernel kernel = {mixture_map, mixture_score, mixture_log_pdf, mixture_slope};
    if (lists->count == 0) return keel_format(arena, "give %s", law->family->usage);
    const char *fault = keel_check_shares(arena, "weight", lists->weights, lists->count);
    mixture *m = KEEL_NEW(arena, mixture, 1);
    keel_component *items = KEEL_NEW(arena, keel_component, lists->count);
    if (fault || !m || !items) return fault;
    m->components.items = items;
    for (size_t k = 0; k < lists->count; k++)
        if (lists->weights[k] > 0)
            items[m->components.count++] =
                (keel_component){.law = lists->laws[k], .weight = lists->weights[k]};
    keel_components_prepare(&m->components);
    keel_quantile_settings settings = {.lower = INFINITY,
                                       .upper = -INFINITY,
                                       .reach = KEEL_SCORE_REACH - 1,
                                       .tolerance = 1e-9,
                                       .least_step = 1e-11};
    law->has_gaps = survey_supports(&m->components, &settings);
    keel_buffer atoms = {arena};
    if (!gather_atoms(&m->components, settings.guide ? MOST_ATOMS_AMONG_DENSITIES : MOST_ATOMS, &atoms))
        return "its discrete components take too many values; choose among them with a bernoulli variable "
               "instead";
    if (!settings.guide) {
        keel_atoms_build(arena, atoms.data, atoms.size / sizeof(keel_atom), law);
        return NULL;
    }
    law->is_discrete = atoms.size > 0;
    place_atoms(arena, &atoms, m);
    set_moments(&m->components, law);
    m->quantiles = keel_quantiles_tabulate(arena, &m->components, &settings);
    law->form = (keel_law_form){.kernel = &kernel, .scale = 1, .table = m};
    return m->quantiles.kernel ? NULL : "its components are out of the range of floating-point numbers";
}

static const keel_option mixture_options[] = {
    {"components", KEEL_OPTION_LIST, NULL,
     "laws written as variables are, each with its probability as `weight`"},
    {.fields = keel_derived_law_options},
    {0}};

const keel_law_family keel_family_mixture = {.type = {"mixture", NULL,
                                                      "One of several laws, each with a probability.",
                                                      mixture_options, .has_lists = true},
                                             .usage = "components, a list of laws that each have a weight",
                                             .build = mixture_build};
