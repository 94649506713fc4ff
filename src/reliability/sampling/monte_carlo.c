/* Crude Monte Carlo, on random, Latin hypercube or Sobol points. */
#include <inttypes.h>
#include <math.h>

#include "engine/tasks.h"
#include "numeric/vector.h"
#include "reliability/sampling/sampling.h"

enum {
    SET_COUNT = 20,          /* independent randomisations of a Latin hypercube or of Sobol points */
    FORMULA_SET_SIZE = 4096, /* the largest set when a target decides how many there are */
    MODEL_SET_SIZE = 64,
    FAILURES_FOR_SPREAD = 40, /* with fewer, the spread between sets says little */
    TARGET_BLOCK = 512,
    LEAST_SAMPLES = 100, /* before a target may end the run */
};

typedef struct {
    int64_t failures, failed_runs;
} outcome;

typedef struct {
    outcome total;
    int64_t in_set;     /* possible failures in the set under way */
    double set_squares; /* the sum of their squares over the finished sets */
} tally;

typedef struct {
    int64_t samples, sets;
    tally events[];
} progress;

static const keel_datatype outcome_type = KEEL_STRUCT(outcome, KEEL_MEMBERS(outcome, failures, failed_runs));

static const keel_datatype tally_type =
    KEEL_STRUCT(tally, KEEL_NESTED(tally, total, &outcome_type), KEEL_MEMBERS(tally, in_set, set_squares));

static const keel_datatype progress_type = KEEL_STRUCT(progress, KEEL_MEMBERS(progress, samples, sets));

typedef struct {
    keel_surface *surface;
    const keel_event *events;
    size_t event_count, block;
    const keel_sampling *settings;
    keel_points points;
    uint64_t blocks_per_set; /* 0 for random points, which are one endless set */
    bool has_system;
    double *u, *g, *values, *point;
} sampler;

/* The sums of any failure means follow the outcomes of a block, and the tallies of the state. */
static keel_failure_sums *sums_after(const sampler *self, const void *end, size_t event)
{
    return (keel_failure_sums *)((const char *)end + event * keel_failure_sums_size(self->settings->means));
}

static keel_status gather_means(const sampler *self, size_t event, size_t count, keel_failure_sums *sums,
                                keel_error *err)
{
    keel_failure_means *means = &self->settings->means[event];
    keel_event_values(self->events[event], count, self->block, self->g, INFINITY, self->values);
    for (size_t i = 0; i < count; i++) {
        if (self->values[i] > 0) continue;
        for (size_t j = 0; j < self->surface->dimension; j++) self->point[j] = self->u[j * self->block + i];
        KEEL_TRY(keel_failure_means_add(means, self->point, 1, sums, err));
        keel_failure_means_close_unit(means, sums);
    }
    return KEEL_OK;
}

static outcome count_outcomes(size_t count, const double *values)
{
    size_t undefined = 0;
    size_t failures = keel_vector_count_at_most(count, values, 0, &undefined);
    return (outcome){(int64_t)failures, (int64_t)undefined};
}

static keel_status count_event(const sampler *self, keel_event event, size_t count, outcome *out,
                               keel_error *err)
{
    bool has_nan = false;
    if (event.system) {
        has_nan = keel_event_values(event, count, self->block, self->g, INFINITY, self->values) > 0;
        *out = count_outcomes(count, self->values);
        if (has_nan) {
            keel_event_values(event, count, self->block, self->g, -INFINITY, self->values);
            out->failed_runs = count_outcomes(count, self->values).failures - out->failures;
        }
    } else {
        *out = count_outcomes(count, self->g + event.output * self->block);
        has_nan = out->failed_runs > 0;
    }
    if (!has_nan || self->surface->analysis->bound_failures) return KEEL_OK;
    return keel_event_check(self->surface, event, count, self->block, self->u, self->g, err);
}

static keel_status sample_block(const sampler *self, keel_stream stream, uint64_t first, size_t count,
                                outcome *outcomes, keel_error *err)
{
    keel_points_normal(&self->points, stream, first, count, self->block, self->u);
    KEEL_TRY(self->surface->block(self->surface, count, self->block, self->u, self->g, err));
    for (size_t e = 0; e < self->event_count; e++)
        KEEL_TRY(count_event(self, self->events[e], count, &outcomes[e], err));
    for (size_t e = 0; self->settings->means && e < self->event_count; e++)
        if (outcomes[e].failures > 0)
            KEEL_TRY(gather_means(self, e, count, sums_after(self, outcomes + self->event_count, e), err));
    return KEEL_OK;
}

static bool ends_set(const sampler *self, uint64_t index)
{
    return self->blocks_per_set > 0 && (index + 1) % self->blocks_per_set == 0;
}

static size_t size_of_block(const sampler *self, uint64_t index)
{
    if (!ends_set(self, index)) return self->block;
    return self->points.size - (self->blocks_per_set - 1) * self->block;
}

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const sampler *self = context;
    keel_stream stream = self->settings->stream;
    uint64_t place = index;
    if (self->blocks_per_set > 0) {
        stream = keel_stream_child(stream, index / self->blocks_per_set);
        place = index % self->blocks_per_set;
    }
    return sample_block(self, stream, place * self->block, size_of_block(self, index), result, err);
}

static void add_outcomes(const sampler *self, progress *state, size_t count, const outcome *outcomes)
{
    state->samples += (int64_t)count;
    for (size_t e = 0; e < self->event_count; e++) {
        tally *event = &state->events[e];
        event->total.failures += outcomes[e].failures;
        event->total.failed_runs += outcomes[e].failed_runs;
        event->in_set += outcomes[e].failures + outcomes[e].failed_runs;
        if (self->settings->means)
            keel_failure_sums_merge(self->settings->means,
                                    sums_after(self, state->events + self->event_count, e),
                                    sums_after(self, outcomes + self->event_count, e));
    }
}

static void close_set(const sampler *self, progress *state)
{
    state->sets++;
    for (size_t e = 0; e < self->event_count; e++) {
        tally *event = &state->events[e];
        event->set_squares += (double)event->in_set * (double)event->in_set;
        event->in_set = 0;
    }
}

static bool has_spread(const progress *state, const tally *event)
{
    int64_t rarer = event->total.failures;
    if (state->samples - rarer < rarer) rarer = state->samples - rarer;
    return state->sets >= SET_COUNT && event->total.failed_runs == 0 && rarer >= FAILURES_FOR_SPREAD;
}

static double cov_of(const progress *state, const tally *event)
{
    double count = (double)(event->total.failures + event->total.failed_runs);
    if (count == 0) return INFINITY;
    if (!has_spread(state, event)) return sqrt((1 - count / (double)state->samples) / count);
    /* Sets can all agree by chance, since a count is whole; its rounding alone has this variance. */
    const double least_variance = 1.0 / 6;
    double sets = (double)state->sets;
    double variance = (event->set_squares - count * count / sets) / (sets - 1);
    return sqrt(fmax(variance, least_variance) * sets) / count;
}

static bool combine_block(void *context, void *state_bytes, uint64_t index, const void *result)
{
    const sampler *self = context;
    progress *state = state_bytes;
    add_outcomes(self, state, size_of_block(self, index), result);
    if (ends_set(self, index)) close_set(self, state);

    const tally *worst = &state->events[self->event_count - 1];
    double cov = 0;
    for (size_t e = 0; e < self->event_count; e++) {
        if (self->has_system && !self->events[e].system) continue;
        double own = cov_of(state, &state->events[e]);
        if (own >= cov) worst = &state->events[e];
        cov = fmax(cov, own);
    }
    double target = self->settings->target_cov;
    double samples = (double)state->samples;
    double fraction =
        fmax(samples / (double)self->settings->samples, cov > 0 ? target * target / (cov * cov) : 0);
    keel_progress(self->surface->analysis, fmin(fraction, 1), "pf %.4g, cov %.2g, %.3g samples",
                  (double)(worst->total.failures + worst->total.failed_runs) / samples, cov, samples);
    bool may_end = self->blocks_per_set == 0 || (ends_set(self, index) && state->sets >= SET_COUNT);
    return target > 0 && cov <= target && may_end && state->samples >= LEAST_SAMPLES;
}

/* Stratified points are never much worse than random ones (Owen, 1997), so the binomial interval serves
 * where the spread between the sets does not. */
static keel_estimate estimate_of(const progress *state, const tally *event)
{
    keel_estimate estimate =
        keel_estimate_of_counts(state->samples, event->total.failures, event->total.failed_runs);
    if (!has_spread(state, event)) return estimate;
    estimate.cov = cov_of(state, event);
    double half_width = keel_student_factor((double)state->sets - 1) * estimate.cov * estimate.pf;
    estimate.lower = fmax(0, estimate.pf - half_width);
    estimate.upper = fmin(1, estimate.pf + half_width);
    return estimate;
}

static uint64_t size_of_set(const keel_surface *surface, const keel_sampling *settings)
{
    int64_t size = settings->samples / SET_COUNT;
    int64_t largest = surface->cost == KEEL_COST_FORMULA ? FORMULA_SET_SIZE : MODEL_SET_SIZE;
    if (settings->target_cov > 0 && size > largest) size = largest;
    return size > 1 ? (uint64_t)size : 1;
}

static size_t result_size(const sampler *self)
{
    return self->event_count * (sizeof(outcome) + keel_failure_sums_size(self->settings->means));
}

static keel_status run_remainder(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)index;
    const sampler *self = context;
    uint64_t samples = (uint64_t)self->settings->samples;
    size_t count = samples % self->block;
    return sample_block(self, self->settings->stream, samples - count, count, result, err);
}

/* The samples past the last whole block stay out of the checkpointed state, so that a run with a larger
 * budget can carry on from it. */
static keel_status sample_remainder(sampler *self, progress *state, outcome *outcomes, keel_error *err)
{
    size_t count = (size_t)(self->settings->samples - state->samples);
    if (count == 0 || count >= self->block || self->blocks_per_set > 0) return KEEL_OK;
    bool is_enough = self->settings->target_cov > 0 && state->samples >= LEAST_SAMPLES;
    for (size_t e = 0; e < self->event_count; e++)
        if (self->events[e].system || !self->has_system)
            is_enough &= cov_of(state, &state->events[e]) <= self->settings->target_cov;
    if (is_enough) return KEEL_OK;
    keel_tasks task = {"monte-carlo remainder", 1, result_size(self), run_remainder, self};
    KEEL_TRY(keel_tasks_map(self->surface->analysis, &task, outcomes, err));
    add_outcomes(self, state, count, outcomes);
    return KEEL_OK;
}

keel_status keel_monte_carlo(keel_surface *surface, const keel_event *events, size_t event_count,
                             keel_point_kind kind, const keel_sampling *settings, keel_estimate *estimates,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    sampler self = {surface, events, event_count, keel_block_size(surface->cost), settings};
    /* A target that few samples meet should not cost a whole block of the largest size. */
    if (settings->target_cov > 0 && self.block > TARGET_BLOCK) self.block = TARGET_BLOCK;
    uint64_t set_size = kind == KEEL_POINTS_RANDOM ? 0 : size_of_set(surface, settings);
    KEEL_TRY(keel_points_create(arena, kind, surface->dimension, set_size, &self.points, err));
    self.blocks_per_set = (set_size + self.block - 1) / self.block;
    for (size_t e = 0; e < event_count; e++) self.has_system |= events[e].system != NULL;
    self.u = KEEL_NEW(arena, double, self.block * surface->dimension);
    self.g = KEEL_NEW(arena, double, self.block * surface->output_count);
    self.values = KEEL_NEW(arena, double, self.block);
    self.point = KEEL_NEW(arena, double, surface->dimension);
    outcome *outcomes = keel_alloc(arena, 1, result_size(&self));
    const keel_datatype *state_type =
        KEEL_RECORD(arena, {"progress", &progress_type, 1}, {"events", &tally_type, event_count},
                    {"means", keel_failure_sums_type(arena, settings->means), event_count});
    KEEL_TRY(keel_arena_check(arena, err));
    progress *state = keel_alloc(arena, 1, state_type->size);
    const char *label = keel_format(arena, "monte-carlo in sets of %" PRIu64, set_size);
    KEEL_TRY(keel_arena_check(arena, err));

    uint64_t samples = (uint64_t)settings->samples;
    uint64_t block_count = set_size > 0 ? samples / set_size * self.blocks_per_set : samples / self.block;
    keel_tasks tasks = {label, block_count, result_size(&self), run_block, &self};
    keel_reduction reduction = {.combine = combine_block,
                                .state = state,
                                .state_size = state_type->size,
                                .state_type = state_type,
                                .exhaustive = !(settings->target_cov > 0)};
    if (block_count > 0) KEEL_TRY(keel_tasks_reduce(surface->analysis, &tasks, &reduction, err));
    KEEL_TRY(sample_remainder(&self, state, outcomes, err));
    for (size_t e = 0; e < event_count; e++) {
        estimates[e] = estimate_of(state, &state->events[e]);
        if (settings->means)
            keel_failure_means_store(&settings->means[e], sums_after(&self, state->events + event_count, e));
        keel_estimate_judge(&estimates[e], self.has_system && !events[e].system ? 0 : settings->target_cov);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
