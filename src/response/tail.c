/* Splitting through fixed levels (Botev and Kroese, 2012), on g = -side * response, whose low values are
 * rare.
 */
#include "response/tail.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "automatic/automatic.h"
#include "engine/tasks.h"
#include "numeric/normal.h"
#include "reliability/sampling/chains.h"

enum {
    STEPS = 8, /* thresholds in a level, which spans a decade */
    MOST_LEVELS = 40,
    MOST_THRESHOLDS = 2 * STEPS * MOST_LEVELS,
    LEAST_RUNS = 12,
    MOST_RUNS = 32,
    LEAST_SIZE =
        250, /* of a level; with fewer the runs are too skewed for their scatter to give an interval */
    MOST_SIZE = 4000,
    CHECK_CALLS = 20000, /* that a wide search needs */
    MOST_REPAIRS = 60
};
static const double FIRST_STEP_SIZE = 0.6;
static const double CHECK_SHARE = 0.2; /* of the calls */
static const double OVERSHOOT =
    30; /* the first run goes this far past the aim, for the quantile's interval */
static const double ROUGHEST_COV = 0.5;

typedef struct {
    keel_surface *inner;
    double sign, threshold;
} shifted;

static keel_status shifted_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                 double *g, keel_error *err)
{
    const shifted *self = surface->self;
    KEEL_TRY(self->inner->block(self->inner, count, stride, u, g, err));
    for (size_t i = 0; i < count; i++) g[i] = self->sign * g[i] - self->threshold;
    return KEEL_OK;
}

static keel_status shifted_gradient(keel_surface *surface, size_t count, const double *u, double *g,
                                    double *gradient, keel_error *err)
{
    const shifted *self = surface->self;
    KEEL_TRY(self->inner->gradient(self->inner, count, u, g, gradient, err));
    for (size_t i = 0; g && i < count; i++) g[i] = self->sign * g[i] - self->threshold;
    for (size_t i = 0; i < count * surface->dimension; i++) gradient[i] *= self->sign;
    return KEEL_OK;
}

/* Each threshold is followed by the number just below it, which shows whether it is an atom. */
typedef struct {
    size_t count;
    size_t ends[MOST_LEVELS]; /* the thresholds of a level end here, and the last but one seeds the next */
    double thresholds[MOST_THRESHOLDS];
    double step_sizes[MOST_LEVELS]; /* of the chains that leave each level */
    keel_tail_end end;
} level_plan;

typedef struct {
    size_t levels; /* passed without a failed run */
    double probabilities[MOST_THRESHOLDS];
} run_result;

static const keel_datatype run_result_type =
    KEEL_STRUCT(run_result, KEEL_MEMBERS(run_result, levels, probabilities));

typedef struct {
    keel_surface surface;
    shifted shift;
    const keel_tail_settings *settings;
    size_t runs, size, most_levels;
    level_plan plan;
} splitting;

typedef struct {
    keel_chains chains;
    keel_stream stream;
    double step_size;
    double *sorted, *seeds;
} walker;

static keel_status start_walker(keel_arena *arena, splitting *self, uint64_t index, walker *out,
                                keel_error *err)
{
    *out = (walker){.stream = keel_stream_child(self->settings->stream, index), .step_size = FIRST_STEP_SIZE};
    KEEL_TRY(keel_chains_create(arena, &self->surface, (keel_event){0}, self->size, &out->chains, err));
    out->chains.is_isotropic = true;
    out->chains.keeps_step = index > 0;
    out->sorted = KEEL_NEW(arena, double, self->size);
    out->seeds = KEEL_NEW(arena, double, (self->size * out->chains.width));
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_chains_start(&out->chains, keel_stream_child(out->stream, 0), err);
}

static double value_at(const walker *walk, size_t state)
{
    return walk->chains.states[state * walk->chains.width + KEEL_STATE_G];
}

static double share_within(const walker *walk, double threshold)
{
    size_t within = 0;
    for (size_t i = 0; i < walk->chains.count; i++) within += value_at(walk, i) <= threshold;
    return (double)within / (double)walk->chains.count;
}

/* Some chains are a step longer than the others, so the seeds are shuffled. */
static keel_status descend(walker *walk, size_t level, double threshold, keel_error *err)
{
    size_t width = walk->chains.width, count = 0;
    keel_rng rng = {.stream = keel_stream_child(walk->stream, MOST_LEVELS + 1 + level)};
    for (size_t i = 0; i < walk->chains.count; i++) {
        if (value_at(walk, i) > threshold) continue;
        size_t place = keel_rng_below(&rng, count + 1);
        memmove(walk->seeds + count++ * width, walk->seeds + place * width, width * sizeof(double));
        memcpy(walk->seeds + place * width, walk->chains.states + i * width, width * sizeof(double));
    }
    return keel_chains_grow(&walk->chains, keel_stream_child(walk->stream, level + 1), walk->seeds, count,
                            threshold, &walk->step_size, err);
}

/* Adds the thresholds of a level; false if all its states are alike. */
static bool place_level(walker *walk, level_plan *plan)
{
    size_t size = walk->chains.count, first = plan->count ? plan->ends[plan->count - 1] : 0, end = first;
    for (size_t i = 0; i < size; i++) walk->sorted[i] = value_at(walk, i);
    gsl_sort(walk->sorted, 1, size);
    for (int step = 1; step <= STEPS; step++) {
        size_t rank = (size_t)((double)size * pow(0.1, (double)step / STEPS)) - 1;
        while (rank > 0 && walk->sorted[rank] == walk->sorted[size - 1]) rank--;
        double value = walk->sorted[rank];
        if (value == walk->sorted[size - 1] || (end > first && value >= plan->thresholds[end - 1])) continue;
        plan->thresholds[end++] = value;
        plan->thresholds[end++] = nextafter(value, -INFINITY);
    }
    if (end > first) plan->ends[plan->count++] = end;
    return end > first;
}

static double seed_threshold(const level_plan *plan, size_t level)
{
    return plan->thresholds[plan->ends[level] - 2];
}

static keel_status place_levels(void *context, uint64_t index, void *result, keel_error *err)
{
    splitting *self = context;
    level_plan *plan = result;
    keel_arena *arena = keel_arena_child(self->surface.analysis->arena);
    walker walk;
    KEEL_TRY(start_walker(arena, self, index, &walk, err));
    plan->end = KEEL_TAIL_FAILED_RUN;
    for (double probability = 1; walk.chains.failed_runs == 0;) {
        if (!place_level(&walk, plan)) {
            plan->end = KEEL_TAIL_FLAT;
            break;
        }
        double threshold = seed_threshold(plan, plan->count - 1);
        probability *= share_within(&walk, threshold);
        bool has_reached = probability * OVERSHOOT <= self->settings->probability;
        if (has_reached || plan->count == self->most_levels) {
            plan->end = has_reached ? KEEL_TAIL_REACHED : KEEL_TAIL_BUDGET;
            break;
        }
        KEEL_TRY(descend(&walk, plan->count - 1, threshold, err));
        plan->step_sizes[plan->count - 1] = walk.step_size;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status run_levels(void *context, uint64_t index, void *result, keel_error *err)
{
    splitting *self = context;
    const level_plan *plan = &self->plan;
    run_result *out = result;
    keel_arena *arena = keel_arena_child(self->surface.analysis->arena);
    walker walk;
    KEEL_TRY(start_walker(arena, self, index + 1, &walk, err));
    double probability = 1;
    for (size_t level = 0, j = 0; level < plan->count && walk.chains.failed_runs == 0; level++) {
        for (; j < plan->ends[level]; j++)
            out->probabilities[j] = probability * share_within(&walk, plan->thresholds[j]);
        probability = out->probabilities[j - 2];
        out->levels = probability > 0 ? level + 1 : plan->count;
        if (out->levels == plan->count) break;
        walk.step_size = plan->step_sizes[level];
        KEEL_TRY(descend(&walk, level, seed_threshold(plan, level), err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* P(g <= threshold). */
typedef struct {
    double threshold;
    keel_estimate estimate;
} tail_point;

/* The runs are skewed, so the interval is even on a log scale. */
static keel_estimate pool_runs(const run_result *runs, size_t count, size_t j)
{
    double n = (double)count, mean = 0, squares = 0;
    for (size_t r = 0; r < count; r++) mean += runs[r].probabilities[j] / n;
    for (size_t r = 0; r < count; r++) squares += pow(runs[r].probabilities[j] / mean - 1, 2);
    double cov = sqrt(squares / (n * (n - 1))), spread = keel_student_factor(n - 1) * cov;
    return (keel_estimate){.pf = mean,
                           .cov = cov,
                           .lower = mean * exp(-spread),
                           .upper = fmin(1, mean * exp(spread * (1 + spread / 2)))};
}

static keel_status split(splitting *self, keel_arena *arena, tail_point *points, size_t *count,
                         keel_error *err)
{
    keel_analysis *analysis = self->surface.analysis;
    run_result *runs = KEEL_NEW(arena, run_result, self->runs);
    level_plan *plan = KEEL_NEW(arena, level_plan, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_tasks first = {.label = "tail levels",
                        .count = 1,
                        .result_size = sizeof *plan,
                        .run = place_levels,
                        .context = self};
    KEEL_TRY(keel_tasks_map(analysis, &first, plan, err));
    self->plan = *plan;
    if (plan->count == 0) return KEEL_OK;
    keel_tasks others = {.label = "tail runs",
                         .count = self->runs,
                         .result_size = sizeof *runs,
                         .result_type = &run_result_type,
                         .run = run_levels,
                         .context = self,
                         .is_divisible = true};
    KEEL_TRY(keel_tasks_map(analysis, &others, runs, err));
    size_t levels = plan->count;
    for (size_t r = 0; r < self->runs; r++)
        if (runs[r].levels < levels) levels = runs[r].levels;
    if (levels < plan->count) self->plan.end = KEEL_TAIL_FAILED_RUN;
    for (size_t j = 0; levels > 0 && j < plan->ends[levels - 1]; j++) {
        keel_estimate estimate = pool_runs(runs, self->runs, j);
        if (!(estimate.cov <= ROUGHEST_COV)) {
            if (self->plan.end == KEEL_TAIL_REACHED) self->plan.end = KEEL_TAIL_BUDGET;
            break;
        }
        if (j % 2 == 1 && estimate.pf == points[*count - 1].estimate.pf) continue;
        points[(*count)++] = (tail_point){.threshold = plan->thresholds[j], .estimate = estimate};
    }
    return KEEL_OK;
}

typedef struct {
    splitting *owner;
    keel_auto_settings settings;
} search;

static keel_status run_search(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)index;
    search *self = context;
    keel_auto_result found;
    KEEL_TRY(keel_auto(&self->owner->surface, (keel_event){0}, &self->settings, &found, err));
    *(keel_estimate *)result = found.estimate;
    return KEEL_OK;
}

/* P(g <= threshold) by the method `auto`. */
static keel_status search_widely(splitting *self, double threshold, uint64_t index, double target_cov,
                                 int64_t calls, keel_estimate *out, keel_error *err)
{
    search job = {.owner = self,
                  .settings = {.stream = keel_stream_child(self->settings->stream, MOST_RUNS + 1 + index),
                               .target_cov = target_cov,
                               .max_calls = calls}};
    keel_tasks task = {
        .label = "tail search", .count = 1, .result_size = sizeof *out, .run = run_search, .context = &job};
    self->shift.threshold = threshold;
    return keel_tasks_map(self->surface.analysis, &task, out, err);
}

/* Estimates the tail point by point with the wide search, a third of a decade apart, from points[1] on. */
static keel_status repair(splitting *self, int64_t last_call, tail_point *points, size_t *count,
                          keel_error *err)
{
    const double target_cov = 0.05, stride = 0.2; /* in the score */
    self->plan.end = KEEL_TAIL_DISPUTED;
    double step = points[1].threshold - points[0].threshold;
    *count = 1;
    for (uint64_t k = 1; k <= MOST_REPAIRS; k++) {
        const tail_point *last = &points[*count - 1];
        int64_t left = last_call - self->surface.analysis->calls.model;
        if (left < CHECK_CALLS) break;
        tail_point next = {.threshold = last->threshold + step};
        KEEL_TRY(search_widely(self, next.threshold, k, target_cov, left, &next.estimate, err));
        if (!(next.estimate.pf > 0) || next.estimate.cov > ROUGHEST_COV || next.estimate.failed_runs > 0)
            break;
        double gain = keel_beta_of_pf(next.estimate.pf) - keel_beta_of_pf(last->estimate.pf);
        step *= fmin(2, fmax(0.25, stride / fmax(gain, 0)));
        points[(*count)++] = next;
        if (next.estimate.upper > self->settings->probability) continue;
        self->plan.end = KEEL_TAIL_REACHED;
        break;
    }
    return KEEL_OK;
}

static keel_status check(splitting *self, int64_t last_call, tail_point *points, size_t *count,
                         keel_error *err)
{
    const double target_cov = 0.05, counted = 1e-2; /* above it, the first two levels count all there is */
    int64_t left = last_call - self->surface.analysis->calls.model;
    size_t at = 0, start = 0;
    while (at + 1 < *count && points[at].estimate.pf > self->settings->probability) at++;
    while (start < at && points[start].estimate.pf > counted) start++;
    if (start + 2 > at || left < CHECK_CALLS / 10) return KEEL_OK;
    keel_estimate other;
    KEEL_TRY(search_widely(self, points[at].threshold, 0, target_cov, left, &other, err));
    /* Without the calls for a repair, a chance difference would cost the whole tail. */
    double tolerated = left >= 20 * CHECK_CALLS ? 1 : KEEL_CHECKED_FACTOR;
    if (other.failed_runs > 0 || other.pf < points[at].estimate.pf ||
        keel_estimate_compare(&points[at].estimate, &other, tolerated) != KEEL_DIFFERS)
        return KEEL_OK;
    size_t repaired = 0;
    KEEL_TRY(repair(self, last_call, points + start, &repaired, err));
    *count = start + repaired;
    return KEEL_OK;
}

static void mirror(keel_cdf cdf)
{
    for (size_t i = 0; 2 * i < cdf.count; i++) {
        keel_cdf_point low = cdf.points[i], high = cdf.points[cdf.count - 1 - i];
        cdf.points[i] = keel_cdf_point_mirror(high);
        cdf.points[cdf.count - 1 - i] = keel_cdf_point_mirror(low);
    }
}

/* Joins the tail to the lower end of the distribution of g, from where its band is the narrower. */
static keel_status join(keel_arena *arena, const tail_point *points, size_t count, keel_cdf *cdf,
                        keel_error *err)
{
    const double counted = 1e-2;
    size_t first = 0, kept = cdf->count;
    for (; first < count; first++) {
        const keel_estimate *own = &points[first].estimate;
        while (kept > 0 && cdf->points[kept - 1].value > points[first].threshold) kept--;
        if (kept == 0) break;
        const keel_cdf_point *rival = &cdf->points[kept - 1];
        double width = keel_normal_quantile(own->upper) - keel_normal_quantile(own->lower);
        if (own->pf < counted && width < rival->upper - rival->lower) break;
    }
    if (first == count || points[count - 1].threshold > cdf->points[0].value) return KEEL_OK;
    size_t added = count - first;
    keel_cdf joined = {.count = added + cdf->count - kept};
    joined.points = KEEL_NEW(arena, keel_cdf_point, joined.count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < added; i++) {
        const tail_point *point = &points[count - 1 - i];
        joined.points[i] = (keel_cdf_point){.value = point->threshold,
                                            .score = keel_normal_quantile(point->estimate.pf),
                                            .lower = keel_normal_quantile(point->estimate.lower),
                                            .upper = keel_normal_quantile(point->estimate.upper)};
    }
    memcpy(joined.points + added, cdf->points + kept, (cdf->count - kept) * sizeof *cdf->points);
    keel_cdf_order(joined);
    *cdf = joined;
    return KEEL_OK;
}

static double levels_to(double probability)
{
    return ceil(-log10(probability / OVERSHOOT)) + 1;
}

keel_forecast keel_tail_calls(double probability)
{
    double levels = levels_to(probability) / (1 - CHECK_SHARE);
    return (keel_forecast){.least = ceil(levels * (LEAST_RUNS + 1) * LEAST_SIZE),
                           .most = ceil(levels * (MOST_RUNS + 1) * MOST_SIZE)};
}

static void share_calls(splitting *self)
{
    double calls = (1 - CHECK_SHARE) * (double)self->settings->max_calls;
    double in_level = calls / levels_to(self->settings->probability);
    double runs = fmin(MOST_RUNS, fmax(LEAST_RUNS, floor(in_level / (2 * LEAST_SIZE)) - 1));
    double size = fmin(MOST_SIZE, fmax(LEAST_SIZE, floor(in_level / (runs + 1))));
    self->runs = (size_t)runs;
    self->size = (size_t)size;
    self->most_levels = (size_t)fmin(MOST_LEVELS, calls / ((runs + 1) * size));
}

keel_status keel_extend_tail(keel_surface *surface, const keel_tail_settings *settings, keel_cdf *cdf,
                             keel_tail_end *end, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    splitting *self = KEEL_NEW(arena, splitting, 1);
    tail_point *points = KEEL_NEW(arena, tail_point, MOST_THRESHOLDS + MOST_REPAIRS);
    KEEL_TRY(keel_arena_check(arena, err));
    self->settings = settings;
    self->shift = (shifted){.inner = surface, .sign = -settings->side};
    self->surface = (keel_surface){.analysis = analysis,
                                   .dimension = surface->dimension,
                                   .output_count = 1,
                                   .names = surface->names,
                                   .cost = surface->cost,
                                   .precision = surface->precision,
                                   .block = shifted_block,
                                   .gradient = surface->gradient ? shifted_gradient : NULL,
                                   .self = &self->shift};
    share_calls(self);
    /* The levels are worth their calls only if they go decades past the samples. */
    const double least_gain = 100;
    double sampled =
        keel_normal_cdf(settings->side > 0 ? -cdf->points[cdf->count - 1].lower : cdf->points[0].upper);
    bool is_needed = sampled > settings->probability;
    bool is_useful = is_needed && least_gain * pow(0.1, (double)self->most_levels) < sampled;
    self->plan.end = is_needed ? KEEL_TAIL_BUDGET : KEEL_TAIL_REACHED;
    size_t count = 0;
    int64_t last_call = analysis->calls.model + settings->max_calls;
    /* A run that fails out here ends the tail, and spoils nothing that lies before it. */
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = is_useful ? split(self, arena, points, &count, err) : KEEL_OK;
    if (status == KEEL_OK) status = check(self, last_call, points, &count, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    *end = self->plan.end;
    if (settings->side > 0) mirror(*cdf);
    KEEL_TRY(join(analysis->arena, points, count, cdf, err));
    if (settings->side > 0) mirror(*cdf);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
