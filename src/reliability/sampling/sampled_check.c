/* The sampled check: a wide search shared by all outputs, then an estimate for each, the weakest first. */
#include "reliability/sampling/sampled_check.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/mixture.h"

/* Subset simulation costs the same for any number of design points, and a mixture does not. */
enum { MOST_CENTRES = 64, MOST_AXIS_ENDS = 2000, SEARCH_GRADIENTS = 40 };
static const double REMOTE_BETA = 8;    /* past it, the size of pf is of no concern */
static const double FARTHEST_BETA = 25; /* past it, the square of a weight underflows */
static const double ROUGH_COV = 0.2;    /* importance sampling this poor is drawn in the wrong place */
/* Where pf is this far above first order, the surface bends round the origin. Unit laws at the design points
 * then give rare large weights, and an error that is too small, so the laws are fitted; a likely pf needs
 * none of that. */
static const double CONCAVE_RATIO = 1.25, LIKELY_PF = 0.1;
/* Random numbers and values of g in one check of formulas: about a tenth of a second. */
static const double MOST_NUMBERS = 4e7;

typedef struct {
    size_t probes;         /* of inflated laws */
    int64_t samples;       /* the most for importance sampling of one event */
    int64_t level_samples; /* of subset simulation */
    double target_cov;
    double calls; /* no further limit state is begun after these */
} effort;

static effort effort_for(const keel_surface *surface)
{
    if (surface->cost != KEEL_COST_FORMULA)
        return (effort){
            .probes = 300, .samples = 1024, .level_samples = 500, .target_cov = 0.1, .calls = 4000};
    double calls = MOST_NUMBERS / (double)(surface->dimension + surface->output_count);
    return (effort){.probes = 1000,
                    .samples = (int64_t)fmin(fmax(calls / 16, 1024), 8192),
                    .level_samples = (int64_t)fmin(fmax(calls / 40, 500), 4000),
                    .target_cov = 0.05,
                    .calls = calls};
}

const keel_option keel_sampled_check_options[] = {
    {"sampled_check", KEEL_OPTION_BOOL, NULL,
     "Check pf by quick sampling, outside model_calls; by default on formulas and small models"},
    {0}};

typedef struct {
    keel_arena *arena, *scratch;
    keel_surface *surface;
    keel_explore_settings explore;
    effort effort;
    keel_stream stream;
    keel_calls start;
    size_t probe_count;
    double *probes, *values; /* rows of u and of all outputs; the inflated laws first */
    keel_sampled_check *out;
} checker;

static bool has_calls(const checker *self)
{
    const keel_calls *calls = &self->surface->analysis->calls;
    /* An exact gradient comes for all outputs at once. */
    double gradients = (double)(calls->gradient - self->start.gradient) * (double)self->surface->output_count;
    if (self->surface->cost != KEEL_COST_FORMULA) gradients /= (double)self->surface->output_count;
    return (double)(calls->model - self->start.model) + gradients < self->effort.calls;
}

static keel_status probe_widely(checker *self, keel_error *err)
{
    size_t n = self->surface->dimension;
    size_t inflated = self->effort.probes;
    size_t most_ends = self->surface->cost == KEEL_COST_FORMULA ? MOST_AXIS_ENDS : inflated;
    self->probe_count = inflated + (2 * n <= most_ends ? 2 * n : 0);
    self->probes = KEEL_NEW(self->scratch, double, (self->probe_count * n));
    self->values = KEEL_NEW(self->scratch, double, (self->probe_count * self->surface->output_count));
    KEEL_TRY(keel_arena_check(self->scratch, err));
    /* Any order of independent numbers is as good, so the columns serve as rows. */
    keel_random_normals(self->stream, 0, n, inflated, n, self->probes);
    for (size_t i = 0; i < inflated; i++)
        for (size_t j = 0; j < n; j++) self->probes[i * n + j] *= keel_inflations[i % KEEL_INFLATION_COUNT];
    for (size_t i = 0; inflated + i < self->probe_count; i++)
        self->probes[(inflated + i) * n + i / 2] = i % 2 ? -KEEL_AXIS_REACH : KEEL_AXIS_REACH;
    return keel_surface_evaluate(self->surface, self->probe_count, self->probes, self->values, err);
}

/* The lesser of the first-order index and that of a half-space which as many probes would fail in. */
static double least_beta(const checker *self, size_t output)
{
    const double typical_inflation = 3;
    size_t failures = 0;
    for (size_t i = 0; i < self->effort.probes; i++)
        failures += self->values[i * self->surface->output_count + output] <= 0;
    const keel_point_set *set = &self->out->sets[output];
    return fmin(set->count > 0 ? set->points[0].beta : INFINITY,
                typical_inflation * keel_beta_of_pf((double)failures / (double)self->effort.probes));
}

/* Importance sampling round the design points and `strays`. Subset simulation is asked too where that is
 * rough or far from first order, and is believed if it is the sharper, or has met failures that the other
 * missed. */
static keel_status estimate(const checker *self, keel_event event, const keel_point_set *set,
                            keel_buffer *strays, keel_stream stream, keel_estimate *out, keel_error *err)
{
    size_t row = self->surface->dimension * sizeof(double);
    double first_order = 0;
    for (size_t k = 0; k < set->count; k++) {
        keel_buffer_append(strays, set->points[k].u, row);
        first_order += keel_pf_of_beta(set->points[k].beta);
    }
    KEEL_TRY(keel_arena_check(self->scratch, err));
    keel_point_list centres = {.count = strays->size / row, .u = strays->data};
    bool is_remote = centres.count == set->count && set->count > 0 && set->points[0].beta > REMOTE_BETA;
    if (is_remote && set->points[0].beta > FARTHEST_BETA) return KEEL_OK;
    *out = keel_estimate_of_counts(0, 0, 0);
    keel_sampling sampling = {stream, self->effort.samples, self->effort.target_cov};
    if (centres.count > 0 && centres.count <= MOST_CENTRES)
        KEEL_TRY(keel_importance(self->surface, event, centres, &sampling, out, err));
    if (self->surface->cost == KEEL_COST_FORMULA && !event.system && !is_remote && first_order < LIKELY_PF &&
        out->pf > CONCAVE_RATIO * first_order && out->failed_runs == 0 && centres.count <= KEEL_MAX_REGIONS) {
        sampling.stream = keel_stream_child(stream, 2);
        KEEL_TRY(keel_fitted_importance(self->surface, event, centres, &sampling, out, err));
    }
    bool is_rough = out->cov > ROUGH_COV || (out->is_doubtful && out->cov > self->effort.target_cov);
    if (!is_rough && out->pf < KEEL_CHECKED_FACTOR * first_order) return KEEL_OK;
    if (is_remote && out->pf < keel_pf_of_beta(REMOTE_BETA) && self->surface->cost != KEEL_COST_FORMULA)
        return KEEL_OK;
    const int64_t most_levels = 16; /* down to REMOTE_BETA */
    keel_subset_settings settings = {
        .sampling = {keel_stream_child(stream, 1), self->effort.level_samples, 2 * self->effort.target_cov},
        .max_calls = most_levels * self->effort.level_samples};
    keel_estimate subset;
    KEEL_TRY(keel_subset(self->surface, event, &settings, &subset, NULL, err));
    if (out->samples == 0 ||
        (subset.pf > out->pf && keel_estimate_compare(out, &subset, 1) == KEEL_DIFFERS) ||
        ((subset.cov < out->cov || out->is_doubtful) && subset.upper > out->lower))
        *out = subset;
    return KEEL_OK;
}

/* The nearest probe at which an output has no value is sampled round too, if it is near enough to bear on pf.
 */
static void add_undefined_probe(const checker *self, size_t output, keel_buffer *strays)
{
    const keel_point_set *set = &self->out->sets[output];
    size_t n = self->surface->dimension;
    const double *nearest = NULL;
    double radius = set->count > 0 ? fabs(set->points[0].beta) + 1 : REMOTE_BETA;
    for (size_t i = 0; i < self->probe_count; i++) {
        const double *u = self->probes + i * n;
        if (!isnan(self->values[i * self->surface->output_count + output]) || keel_norm(n, u) >= radius)
            continue;
        nearest = u;
        radius = keel_norm(n, u);
    }
    if (nearest) keel_buffer_append(strays, nearest, n * sizeof *nearest);
}

static keel_status check_output(checker *self, size_t output, keel_error *err)
{
    keel_surface *surface = self->surface;
    keel_point_set *set = &self->out->sets[output];
    if (set->first.stop == KEEL_FORM_NOT_RUN && set->count == 0) {
        keel_design_point *first = keel_design_points_create(self->arena, 1, surface->dimension);
        KEEL_TRY(keel_arena_check(self->arena, err));
        first->output = output;
        KEEL_TRY(keel_form_search(surface, &self->explore.form, 1, first, err));
        set->first = *first;
        if (first->stop == KEEL_FORM_CONVERGED)
            keel_point_set_add(self->arena, set, first, surface->dimension);
    }
    keel_buffer strays = {.arena = self->scratch};
    keel_probes probes = {.count = self->probe_count, .u = self->probes, .g = self->values};
    KEEL_TRY(keel_explore_probes(self->arena, surface, &self->explore, output, probes, set, &strays, err));
    add_undefined_probe(self, output, &strays);
    if (set->count == 0 && strays.size == 0 && set->first.stop == KEEL_FORM_BEYOND_CAP) return KEEL_OK;
    return estimate(self, (keel_event){.output = output}, set, &strays,
                    keel_stream_child(self->stream, output), &self->out->estimates[output], err);
}

static keel_status check_system(checker *self, const keel_system *system, keel_error *err)
{
    size_t index = self->surface->output_count;
    keel_explore_settings settings = self->explore;
    settings.max_points = MOST_CENTRES + 1;
    keel_point_set points = {0};
    bool has_points = system->set_count <= MOST_CENTRES;
    for (size_t k = 0; k < system->starts[system->set_count]; k++) {
        const keel_point_set *set = &self->out->sets[system->members[k]];
        has_points &= set->count > 0 || set->first.stop == KEEL_FORM_BEYOND_CAP;
    }
    if (has_points)
        KEEL_TRY(keel_explore_system(self->scratch, self->surface, &settings, system, self->out->sets,
                                     &points, err));
    return estimate(self, (keel_event){.system = system}, &points, &(keel_buffer){.arena = self->scratch},
                    keel_stream_child(self->stream, index), &self->out->estimates[index], err);
}

static bool is_wanted(const keel_surface *surface, const keel_point_set *set, size_t output)
{
    if (set->count > 0 || keel_form_answered(&set->first)) return true;
    for (size_t axis = 0; set->first.stop == KEEL_FORM_NOT_RUN && axis < surface->dimension; axis++)
        if (keel_surface_reads(surface, output, axis)) return true;
    return false;
}

static keel_status check_all(checker *self, const keel_system *system, keel_error *err)
{
    size_t count = self->surface->output_count;
    double *betas = KEEL_NEW(self->scratch, double, count);
    size_t *order = KEEL_NEW(self->scratch, size_t, count);
    KEEL_TRY(probe_widely(self, err));
    for (size_t k = 0; k < count; k++) betas[k] = least_beta(self, k);
    gsl_sort_index(order, betas, 1, count);
    self->start = self->surface->analysis->calls;
    for (size_t k = 0; k < count; k++) {
        if (!is_wanted(self->surface, &self->out->sets[order[k]], order[k])) continue;
        if (has_calls(self))
            KEEL_TRY(check_output(self, order[k], err));
        else
            self->out->left_out++;
    }
    return system ? check_system(self, system, err) : KEEL_OK;
}

keel_status keel_sampled_check_run(keel_arena *arena, keel_surface *surface, const keel_form_settings *form,
                                   const keel_point_set *sets, const keel_system *system,
                                   keel_sampled_check *out, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    *out = (keel_sampled_check){.surface = surface,
                                .estimates = KEEL_NEW(arena, keel_estimate, surface->output_count + 1),
                                .sets = sets ? keel_copy(arena, sets, surface->output_count, sizeof *sets)
                                             : KEEL_NEW(arena, keel_point_set, surface->output_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    bool is_asked = keel_get(analysis->options, "sampled_check")
                        ? keel_get_bool(analysis->options, "sampled_check")
                        : surface->cost <= KEEL_COST_SMALL;
    if (!is_asked) return KEEL_OK;
    checker self = {.arena = arena,
                    .scratch = keel_arena_child(arena),
                    .surface = surface,
                    .explore = keel_explore_defaults(surface),
                    .effort = effort_for(surface),
                    .stream = keel_stream_create(analysis->stream.key, "sampled check"),
                    .out = out};
    KEEL_TRY(keel_arena_check(arena, err));
    self.explore.form = *form;
    self.explore.form.checkpoint = false;
    self.explore.effort = 0;
    self.explore.max_calls =
        (int64_t)(self.effort.probes + SEARCH_GRADIENTS * (form->exact ? 1 : surface->dimension + 1));
    /* A far point at which the model has no value must not end an analysis that has its answer. */
    bool was_bounding = analysis->bound_failures;
    keel_calls before = analysis->calls;
    analysis->bound_failures = true;
    keel_status status = check_all(&self, system, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    out->calls = analysis->calls.model - before.model;
    analysis->calls = before;
    keel_arena_destroy(self.scratch);
    return keel_arena_check(arena, err);
}

keel_verdict keel_sampled_check_judge(const keel_sampled_check *check, size_t index, double pf,
                                      const char *where)
{
    keel_surface *surface = check->surface;
    keel_analysis *analysis = surface->analysis;
    const keel_estimate *sampled = &check->estimates[index];
    keel_verdict verdict = keel_estimate_compare(&(keel_estimate){.pf = pf, .lower = pf, .upper = pf},
                                                 sampled, KEEL_CHECKED_FACTOR);
    if (verdict == KEEL_AGREES || sampled->samples == 0 ||
        fmax(pf, sampled->pf) < keel_pf_of_beta(REMOTE_BETA))
        return verdict;
    const char *what = index < surface->output_count
                           ? keel_event_name(analysis->arena, surface, (keel_event){.output = index})
                           : "the system";
    if (sampled->failed_runs > 0 && sampled->pf > KEEL_CHECKED_FACTOR * sampled->pf_min)
        keel_warn(analysis,
                  "%s%s is not a number at some sampled points: pf is %.2g if they are safe and %.2g if they "
                  "fail, beside this method's %.3g. Truncate the variables, or guard the formula",
                  what, where, sampled->pf_min, sampled->pf, pf);
    else if (verdict == KEEL_DIFFERS && sampled->pf > 0)
        keel_warn(analysis,
                  "sampling gives %s%s a pf of %.3g (beta %.3f), so this method's %.3g is too %s; use method "
                  "'%s'",
                  what, where, sampled->pf, keel_beta_of_pf(sampled->pf), pf,
                  pf < sampled->pf ? "low" : "high",
                  keel_get(analysis->result, "design") || where[0] ? "rbdo" : "auto");
    else if (verdict == KEEL_DIFFERS || sampled->pf > KEEL_CHECKED_FACTOR * pf)
        keel_warn(
            analysis,
            "sampling puts the pf of %s%s between %.2g and %.2g, beside this method's %.3g; check it with "
            "method 'auto'",
            what, where, sampled->lower, sampled->upper, pf);
    else
        keel_note(analysis,
                  "The sampled pf of %s%s is too rough to confirm this method's; method 'auto' can.", what,
                  where);
    return verdict;
}

void keel_sampled_check_account(keel_analysis *analysis, int64_t calls)
{
    if (calls > 0)
        keel_set_integer(analysis->result, "sampled_calls", calls);
    else if (keel_get(analysis->options, "sampled_check"))
        keel_note(analysis, "pf is unchecked: it was not sampled.");
    else
        keel_note(analysis,
                  "pf is unchecked: the model is too dear to sample. It can be far off if g is curved "
                  "or fails elsewhere too; method 'auto' checks it.");
}

void keel_sampled_check_report(const keel_sampled_check *check)
{
    if (!check->surface) return;
    keel_analysis *analysis = check->surface->analysis;
    for (size_t index = 0; index <= check->surface->output_count; index++) {
        if (check->estimates[index].samples == 0) continue;
        keel_value *out = keel_result_of(analysis, index);
        double pf = keel_get(out, "pf") ? keel_get_real(out, "pf")
                                        : keel_pf_of_beta(keel_get_real(out, "beta_lower"));
        if (isnan(pf) || (!keel_get(out, "pf") && check->estimates[index].pf <= pf)) continue;
        keel_value *sampled = keel_map(out, "sampled");
        keel_estimate_write(&check->estimates[index], sampled);
        keel_set_text(sampled, "verdict", keel_verdict_name(keel_sampled_check_judge(check, index, pf, "")));
    }
    if (check->left_out > 0)
        keel_note(analysis, "The sampled check took the weakest limit states; %zu others are unchecked.",
                  check->left_out);
    keel_sampled_check_account(analysis, check->calls);
}
