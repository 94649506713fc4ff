/* Laws of listed values: the discrete and empirical families. */
#include "probability/laws/atoms.h"

#include <math.h>
#include <stdlib.h>

#include "numeric/normal.h"
#include "probability/laws/score.h"

typedef struct {
    size_t count;
    double *values, *masses;
    double *scores; /* of the probability up to and with each value; the last is infinite */
} atom_table;

static void atoms_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    const atom_table table = *(const atom_table *)form->table;
    for (size_t i = 0; i < count; i++)
        x[i] = isnan(z[i]) ? z[i] : table.values[keel_count_below(table.scores, table.count - 1, z[i])];
}

static double atoms_score(const keel_law_form *form, double x)
{
    const atom_table *table = form->table;
    size_t at_most = keel_count_below(table->values, table->count, nextafter(x, INFINITY));
    return at_most > 0 ? table->scores[at_most - 1] : -INFINITY;
}

static double atoms_log_mass(const keel_law_form *form, double x)
{
    const atom_table *table = form->table;
    size_t k = keel_count_below(table->values, table->count, x);
    return k < table->count && table->values[k] == x ? log(table->masses[k]) : -INFINITY;
}

double keel_step_slope(const keel_law_form *form, double z)
{
    (void)form;
    (void)z;
    return 0;
}

static int compare(const void *a, const void *b)
{
    const keel_atom *first = a;
    const keel_atom *second = b;
    if (first->value == second->value) return (first->mass > second->mass) - (first->mass < second->mass);
    return first->value > second->value ? 1 : -1;
}

/* Each score comes from the smaller of the two sums, so that a rare value keeps its digits at either end. */
static void accumulate(atom_table *table)
{
    double sum = 0;
    for (size_t k = table->count; k-- > 0;) {
        table->scores[k] = sum;
        sum += table->masses[k];
    }
    sum = 0;
    for (size_t k = 0; k < table->count; k++) {
        sum += table->masses[k];
        table->scores[k] = keel_score_of_tails(sum, table->scores[k]);
    }
}

void keel_atoms_build(keel_arena *arena, keel_atom *atoms, size_t count, keel_law *law)
{
    static const keel_law_kernel kernel = {atoms_map, atoms_score, atoms_log_mass, keel_step_slope};
    atom_table *table = KEEL_NEW(arena, atom_table, 1);
    double *numbers = KEEL_NEW(arena, double, 3 * count);
    if (!table || !numbers) return;
    *table = (atom_table){.values = numbers, .masses = numbers + count, .scores = numbers + 2 * count};
    qsort(atoms, count, sizeof *atoms, compare);
    double total = 0;
    for (size_t i = 0; i < count; i++) total += atoms[i].mass;
    for (size_t i = 0; i < count; i++) {
        if (atoms[i].mass == 0) continue;
        if (table->count == 0 || atoms[i].value != table->values[table->count - 1]) table->count++;
        table->values[table->count - 1] = atoms[i].value;
        table->masses[table->count - 1] += atoms[i].mass / total;
    }
    accumulate(table);
    double mean = table->values[0];
    double variance = 0;
    for (size_t k = 1; k < table->count; k++)
        mean += table->masses[k] * (table->values[k] - table->values[0]);
    for (size_t k = 0; k < table->count; k++) variance += table->masses[k] * pow(table->values[k] - mean, 2);
    law->parent_mean = mean;
    law->parent_std = sqrt(variance);
    law->is_discrete = true;
    law->form = (keel_law_form){.kernel = &kernel, .scale = 1, .table = table};
}

bool keel_atoms_of(const keel_law *law, double reach, size_t most, keel_buffer *out)
{
    const double past = 1e-10; /* in the score: clear of rounding in a truncation */
    for (double z = -reach; z < reach;) {
        keel_atom atom = {.value = keel_law_from_normal(law, z)};
        atom.mass = keel_law_is_constant(law) ? 1 : keel_law_pdf(law, atom.value);
        if (out->size / sizeof atom >= most || !keel_buffer_append(out, &atom, sizeof atom)) return false;
        z = fmax(z, keel_law_score(law, atom.value)) + past;
    }
    return true;
}

const char *keel_check_shares(keel_arena *arena, const char *key, const double *shares, size_t count)
{
    const double rounding = 2e-3; /* lets 0.333 stand for a third */
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (shares[i] < 0) return keel_format(arena, "`%s` holds %g; none can be negative", key, shares[i]);
        sum += shares[i];
    }
    if (fabs(sum - 1) <= rounding) return NULL;
    return keel_format(arena, "the numbers under `%s` add up to %g; they must add up to 1", key, sum);
}

static const char *build_listed(keel_arena *arena, const keel_law_lists *lists, keel_law *law)
{
    const keel_value *values = keel_get(lists->given, "values");
    const keel_value *masses = keel_get(lists->given, "probabilities");
    if (keel_count(values) == 0)
        return keel_format(arena, "`values` is missing; give %s", law->family->usage);
    if (masses && masses->count != values->count)
        return keel_format(arena, "it has %zu `values` and %zu `probabilities`; give one for each",
                           values->count, masses->count);
    const char *fault =
        masses ? keel_check_shares(arena, "probabilities", masses->data, masses->count) : NULL;
    keel_atom *atoms = KEEL_NEW(arena, keel_atom, values->count);
    if (fault || !atoms) return fault;
    for (size_t i = 0; i < values->count; i++)
        atoms[i] =
            (keel_atom){((const double *)values->data)[i], masses ? ((const double *)masses->data)[i] : 1};
    keel_atoms_build(arena, atoms, values->count, law);
    keel_free(atoms);
    return NULL;
}

static const keel_option listed_options[] = {
    {"values", KEEL_OPTION_LIST, NULL, "the values that it takes"},
    {"probabilities", KEEL_OPTION_LIST, NULL, "one for each value; equal by default"},
    {.fields = keel_derived_law_options},
    {0}};

const keel_law_family keel_family_discrete = {.type = {"discrete", "categorical|user-defined",
                                                       "Listed values, each with its probability.",
                                                       listed_options, .has_lists = true},
                                              .usage = "values and probabilities",
                                              .build = build_listed};

const keel_law_family keel_family_empirical = {
    .type = {"empirical", NULL,
             "The values of a sample and no others, listed or read from the file under `fit`.",
             listed_options, .has_lists = true},
    .usage = "values, or a CSV file under `fit`",
    .build = build_listed};
