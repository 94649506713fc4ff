/* Crude Monte Carlo, on random, Latin hypercube or Sobol points. */
#include <inttypes.h>
#include <math.h>

#include "numeric/vector.h"
#include "reliability/sampling/blocks.h"
#include "reliability/sampling/sampling.h"

enum {
    /* Independent randomisations of a Latin hypercube or of Sobol points: their spread is then known to 16 %.
     */
    SET_COUNT = 20,
    /* The largest set when a target decides how many there are. SET_COUNT of them are always drawn, which
     * takes a millisecond for formulas, and about as many runs of a model as a pf of 0.1 needs for 10 %. */
    FORMULA_SET_SIZE = 4096,
    MODEL_SET_SIZE = 64,
    FAILURES_FOR_SPREAD = 2 * SET_COUNT, /* with fewer, most sets hold 0 or 1, and their spread says little */
    TARGET_BLOCK = 512, /* a target that few samples meet should not cost a whole block of the largest size */
    LEAST_SAMPLES = 100, /* before a target may end the run: a few samples that all fail have a cov of 0 */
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
    uint64_t set_size; /* 0 for random points, which are one endless set */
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

static keel_status run_block(void *context, keel_sample_block block, void *result, keel_error *err)
{
    const sampler *self = context;
    outcome *outcomes = result;
    size_t count = block.count;
    keel_stream stream = self->settings->stream;
    if (self->set_size > 0) stream = keel_stream_child(stream, block.set);
    keel_points_normal(&self->points, stream, block.first, count, self->block, self->u);
    KEEL_TRY(self->surface->block(self->surface, count, self->block, self->u, self->g, err));
    for (size_t e = 0; e < self->event_count; e++)
        KEEL_TRY(count_event(self, self->events[e], count, &outcomes[e], err));
    for (size_t e = 0; self->settings->means && e < self->event_count; e++)
        if (outcomes[e].failures > 0)
            KEEL_TRY(gather_means(self, e, count, sums_after(self, outcomes + self->event_count, e), err));
    return KEEL_OK;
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

/* The event that is farthest from the target, which holds for the systems if there are any. */
static const tally *worst_event(const sampler *self, const progress *state, double *cov)
{
    const tally *worst = &state->events[self->event_count - 1];
    *cov = 0;
    for (size_t e = 0; e < self->event_count; e++) {
        if (self->has_system && !self->events[e].system) continue;
        double own = cov_of(state, &state->events[e]);
        if (own >= *cov) worst = &state->events[e];
        *cov = fmax(*cov, own);
    }
    return worst;
}

static void add_block(void *context, void *state_bytes, keel_sample_block block, const void *result)
{
    const sampler *self = context;
    progress *state = state_bytes;
    add_outcomes(self, state, block.count, result);
    if (block.ends_set) close_set(self, state);

    double cov = 0;
    const tally *worst = worst_event(self, state, &cov);
    double target = self->settings->target_cov;
    double samples = (double)state->samples;
    double fraction =
        fmax(samples / (double)self->settings->samples, cov > 0 ? target * target / (cov * cov) : 0);
    keel_progress(self->surface->analysis, fmin(fraction, 1), "pf %.4g, cov %.2g, %.3g samples",
                  (double)(worst->total.failures + worst->total.failed_runs) / samples, cov, samples);
}

static bool meets_target(void *context, const void *state_bytes)
{
    const sampler *self = context;
    const progress *state = state_bytes;
    double cov = 0;
    worst_event(self, state, &cov);
    return cov <= self->settings->target_cov && state->samples >= LEAST_SAMPLES &&
           (self->set_size == 0 || state->sets >= SET_COUNT);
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

keel_status keel_monte_carlo(keel_surface *surface, const keel_event *events, size_t event_count,
                             keel_point_kind kind, const keel_sampling *settings, keel_estimate *estimates,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    sampler self = {surface, events, event_count, keel_block_size(surface->cost), settings};
    if (settings->target_cov > 0 && self.block > TARGET_BLOCK) self.block = TARGET_BLOCK;
    uint64_t set_size = kind == KEEL_POINTS_RANDOM ? 0 : size_of_set(surface, settings);
    KEEL_TRY(keel_points_create(arena, kind, surface->dimension, set_size, &self.points, err));
    self.set_size = set_size;
    for (size_t e = 0; e < event_count; e++) self.has_system |= events[e].system != NULL;
    self.u = KEEL_NEW(arena, double, self.block * surface->dimension);
    self.g = KEEL_NEW(arena, double, self.block * surface->output_count);
    self.values = KEEL_NEW(arena, double, self.block);
    self.point = KEEL_NEW(arena, double, surface->dimension);
    const keel_datatype *state_type =
        KEEL_RECORD(arena, {"progress", &progress_type, 1}, {"events", &tally_type, event_count},
                    {"means", keel_failure_sums_type(arena, settings->means), event_count});
    KEEL_TRY(keel_arena_check(arena, err));
    progress *state = keel_alloc(arena, 1, state_type->size);
    const char *label = keel_format(arena, "monte-carlo in sets of %" PRIu64, set_size);
    KEEL_TRY(keel_arena_check(arena, err));

    const keel_sampler blocks = {.label = label,
                                 .samples = (uint64_t)settings->samples,
                                 .block_size = self.block,
                                 .set_size = set_size,
                                 .context = &self,
                                 .result_size = event_count *
                                                (sizeof(outcome) + keel_failure_sums_size(settings->means)),
                                 .run = run_block,
                                 .add = add_block,
                                 .is_enough = settings->target_cov > 0 ? meets_target : NULL,
                                 .state = state,
                                 .state_type = state_type};
    KEEL_TRY(keel_sample_blocks(surface->analysis, &blocks, err));
    for (size_t e = 0; e < event_count; e++) {
        estimates[e] = estimate_of(state, &state->events[e]);
        if (settings->means)
            keel_failure_means_store(&settings->means[e], sums_after(&self, state->events + event_count, e));
        keel_estimate_judge(&estimates[e], self.has_system && !events[e].system ? 0 : settings->target_cov);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
