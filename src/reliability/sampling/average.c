/* Averaging scores in tasks, with an interval that widens when a few scores carry the variance. */
#include "reliability/sampling/average.h"

#include <math.h>
#include <string.h>

#include "reliability/sampling/blocks.h"

enum {
    POWERS = 4,
    LEAST_SAMPLES = 100, /* before a target may end the run: fewer often miss the rare, heavy scores */
    /* Of the variance, likewise. With fewer, about three scores carry it, and the next may double it. */
    LEAST_FREEDOM = 6,
    /* Before points that cannot be evaluated end the run: one of them is then negligible among as many hits.
     */
    PATIENT_SAMPLES = 1000
};
static const double NEGLIGIBLE_SHARE = 1e-3; /* of pf: far below any sampling error that is aimed at */
static const double HARMLESS_COV = 0.02;     /* an error so small matters little even if it is twice that */
static const double UNSEEN = 3.689;          /* -log 0.025: the most hits that are likely to show as none */
static const double DOUBTFUL_COV = 0.3;      /* about ten effective hits */

static void rescale(keel_moments *moments, double peak)
{
    double ratio = moments->peak / peak;
    double power = 1;
    for (int k = 0; k < POWERS; k++) {
        power *= ratio;
        moments->sums[k] *= power;
    }
    moments->peak = peak;
}

static void merge(keel_moments *total, keel_moments part)
{
    total->count += part.count;
    total->hits += part.hits;
    if (part.hits == 0) return;
    if (part.peak > total->peak) {
        rescale(total, part.peak);
        total->heaviest = part.heaviest;
    }
    rescale(&part, total->peak);
    for (int k = 0; k < POWERS; k++) total->sums[k] += part.sums[k];
}

void keel_moments_add(keel_moments *moments, uint64_t first, size_t count, const double *scores)
{
    keel_moments part = {.count = (int64_t)count};
    for (size_t i = 0; i < count; i++) {
        if (scores[i] <= part.peak) continue;
        part.peak = scores[i];
        part.heaviest = first + i;
    }
    for (size_t i = 0; i < count && part.peak > 0; i++) {
        double x = scores[i] / part.peak;
        part.hits += scores[i] > 0;
        part.sums[0] += x;
        part.sums[1] += x * x;
        part.sums[2] += x * x * x;
        part.sums[3] += x * x * x * x;
    }
    merge(moments, part);
}

double keel_moments_mean(const keel_moments *moments)
{
    return moments->count > 0 ? moments->peak * moments->sums[0] / (double)moments->count : 0;
}

double keel_moments_relative_variance(const keel_moments *moments)
{
    if (moments->hits == 0 || moments->count < 2) return INFINITY;
    double n = (double)moments->count;
    return fmax(0, n * moments->sums[1] / (moments->sums[0] * moments->sums[0]) - 1) * n / (n - 1);
}

static double cov_of(const keel_moments *moments)
{
    return sqrt(keel_moments_relative_variance(moments) / (double)moments->count);
}

/* Of the sample variance, from the kurtosis (Satterthwaite, 1946): about twice the number of scores that
 * carry it. */
static double degrees_of_freedom(const keel_moments *moments)
{
    const double rounding = 1e-7; /* below it the fourth moment, its square, is lost in cancellation */
    double n = (double)moments->count;
    double mean = moments->sums[0] / n;
    double second = moments->sums[1] / n - mean * mean;
    if (second < rounding * mean * mean) return n - 1;
    double fourth =
        (moments->sums[3] - 4 * mean * moments->sums[2] + 6 * mean * mean * moments->sums[1]) / n -
        3 * mean * mean * mean * mean;
    return fmin(n - 1, 2 * n / fmax(fourth / (second * second) - 1, 2));
}

typedef struct {
    double mean, lower, upper;
} interval;

/* Scores are skewed, so the interval is even on a log scale. It leaves room for a kind of sample too rare to
 * have been met, which matters when all scores are alike. */
static interval interval_of(const keel_moments *moments, double most_score)
{
    double unseen = UNSEEN / fmax((double)moments->count, 1);
    if (moments->hits == 0 || moments->count < 2) return (interval){0, 0, fmin(1, most_score * unseen)};
    double cov = cov_of(moments);
    double spread = fmax(keel_student_factor(degrees_of_freedom(moments)) * sqrt(log1p(cov * cov)), unseen);
    double mean = keel_moments_mean(moments);
    return (interval){fmin(mean, 1), fmin(mean * exp(-spread), 1), fmin(mean * exp(spread), 1)};
}

/* The sums of any failure means follow it. */
typedef struct {
    keel_moments sure, possible, undefined;
} totals;

static const keel_datatype moments_type =
    KEEL_STRUCT(keel_moments, KEEL_MEMBERS(keel_moments, count, hits, peak, sums, heaviest));

static const keel_datatype totals_type =
    KEEL_STRUCT(totals, KEEL_NESTED(totals, sure, &moments_type),
                KEEL_NESTED(totals, possible, &moments_type), KEEL_NESTED(totals, undefined, &moments_type));

typedef struct {
    const keel_averaging *averaging;
    const keel_sampling *settings;
    double *sure, *undefined;
} driver;

static keel_status score_samples(const driver *self, uint64_t first, size_t count, bool is_strict,
                                 totals *out, keel_error *err)
{
    memset(self->sure, 0, count * sizeof *self->sure);
    memset(self->undefined, 0, count * sizeof *self->undefined);
    keel_scores scores = {first, count, self->sure, self->undefined, is_strict};
    scores.means = is_strict ? NULL : self->settings->means;
    scores.sums = (keel_failure_sums *)(out + 1);
    KEEL_TRY(self->averaging->score(self->averaging->context, &scores, err));
    keel_moments_add(&out->sure, first, count, self->sure);
    keel_moments_add(&out->undefined, first, count, self->undefined);
    for (size_t i = 0; i < count; i++) self->sure[i] += self->undefined[i];
    keel_moments_add(&out->possible, first, count, self->sure);
    return KEEL_OK;
}

static keel_status run_block(void *context, keel_sample_block block, void *result, keel_error *err)
{
    return score_samples(context, block.first, block.count, false, result, err);
}

static bool is_undefined(const driver *self, const totals *state)
{
    return !self->averaging->analysis->bound_failures &&
           keel_moments_mean(&state->undefined) > NEGLIGIBLE_SHARE * keel_moments_mean(&state->possible);
}

static bool is_enough(void *context, const void *state_bytes)
{
    const driver *self = context;
    const totals *state = state_bytes;
    /* With so much undefined already, patience could not make it negligible beside a pf of 1. */
    bool is_hopeless = state->undefined.peak * state->undefined.sums[0] > NEGLIGIBLE_SHARE * PATIENT_SAMPLES;
    if ((is_hopeless || state->possible.count >= PATIENT_SAMPLES) && is_undefined(self, state)) return true;
    return self->settings->target_cov > 0 && state->possible.count >= LEAST_SAMPLES &&
           cov_of(&state->possible) <= self->settings->target_cov &&
           degrees_of_freedom(&state->possible) >= LEAST_FREEDOM;
}

static void add_block(void *context, void *state_bytes, keel_sample_block block, const void *result)
{
    (void)block;
    const driver *self = context;
    const totals *part = result;
    totals *state = state_bytes;
    merge(&state->sure, part->sure);
    merge(&state->possible, part->possible);
    merge(&state->undefined, part->undefined);
    keel_failure_sums_merge(self->settings->means, state + 1, part + 1);
    double cov = cov_of(&state->possible);
    double samples = (double)state->possible.count;
    double nearness = cov > 0 ? self->settings->target_cov / cov : 0;
    double mean = keel_moments_mean(&state->possible);
    double fraction = fmin(1, fmax(samples / (double)self->settings->samples, nearness * nearness));
    if (self->averaging->activity)
        keel_progress(self->averaging->analysis, fraction, "%s", self->averaging->activity);
    else
        keel_progress(self->averaging->analysis, fraction, "pf %.4g, cov %.2g, %.3g samples",
                      self->averaging->is_complement ? 1 - mean : mean, cov, samples);
}

static keel_estimate estimate_of(const keel_averaging *averaging, const totals *state)
{
    interval sure = interval_of(&state->sure, averaging->most_score);
    interval possible = interval_of(&state->possible, averaging->most_score);
    keel_estimate estimate = {.pf = possible.mean,
                              .cov = cov_of(&state->possible),
                              .lower = sure.lower,
                              .upper = possible.upper,
                              .pf_min = sure.mean,
                              .failed_runs = state->undefined.hits,
                              .samples = state->possible.count,
                              .failures = state->sure.hits};
    if (averaging->is_complement) {
        estimate.pf = 1 - sure.mean;
        estimate.pf_min = 1 - possible.mean;
        estimate.cov = possible.mean > 0 ? estimate.cov * possible.mean / estimate.pf : 0;
        estimate.lower = 1 - possible.upper;
        estimate.upper = 1 - sure.lower;
        estimate.failures = estimate.samples - state->possible.hits;
    } else if (state->possible.hits > 0) {
        estimate.is_doubtful =
            estimate.cov > DOUBTFUL_COV ||
            (degrees_of_freedom(&state->possible) < LEAST_FREEDOM && estimate.cov > HARMLESS_COV);
    }
    return estimate;
}

keel_status keel_average(const keel_averaging *averaging, const keel_sampling *settings,
                         keel_estimate *estimate, uint64_t *heaviest, keel_error *err)
{
    keel_arena *arena = keel_arena_child(averaging->analysis->arena);
    size_t block = averaging->block;
    driver self = {averaging, settings, KEEL_NEW(arena, double, block), KEEL_NEW(arena, double, block)};
    size_t size = sizeof(totals) + keel_failure_sums_size(settings->means);
    totals *state = keel_alloc(arena, 1, size);
    const keel_datatype *type = KEEL_RECORD(arena, {"scores", &totals_type, 1},
                                            {"means", keel_failure_sums_type(arena, settings->means), 1});
    KEEL_TRY(keel_arena_check(arena, err));
    if (settings->means) settings->means->is_complement = averaging->is_complement;
    const keel_sampler blocks = {.label = averaging->label,
                                 .samples = (uint64_t)settings->samples,
                                 .block_size = block,
                                 .context = &self,
                                 .result_size = size,
                                 .run = run_block,
                                 .add = add_block,
                                 .is_enough = is_enough,
                                 .state = state,
                                 .state_type = type};
    KEEL_TRY(keel_sample_blocks(averaging->analysis, &blocks, err));
    if (is_undefined(&self, state)) {
        totals unused = {0};
        KEEL_TRY(score_samples(&self, state->undefined.heaviest, 1, true, &unused, err));
    }
    *estimate = estimate_of(averaging, state);
    keel_failure_means_store(settings->means, state + 1);
    keel_estimate_judge(estimate, settings->target_cov);
    if (heaviest) *heaviest = state->possible.heaviest;
    keel_arena_destroy(arena);
    return KEEL_OK;
}
