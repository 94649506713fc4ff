/* The multilevel estimate (Giles, 2008) on one importance sample:
 *
 *     pf = sum of weight * [predicted failure]  +  for each level, sum of weight / chance * (change of
 * verdict)
 *
 * Each level is run at a random part of the points of the level before, mostly where the sign is in doubt.
 * The sums telescope, so the mean of the estimate is the pf of the full models, however poor the predictions
 * are. The runs that taught the predictions take no part in it. */
#include "multifidelity/estimate.h"

#include <float.h>
#include <math.h>

#include "multifidelity/sample.h"

enum {
    SURVEY_POINTS = 4000, /* of a sample that only guides the runs: it gives the doubts to about a fifth */
    LEAST_FRESH_RUNS = 4, /* of each level, so that an error twice the predicted one is likely to show */
    BATCH = 4,            /* the fewest runs of a variant in a round, which is worth a fit */
    MOST_ROUNDS = 200,    /* runs grow geometrically, so no budget needs as many */
    BLIND_ROUNDS = 3      /* of wider runs, before a limit state is taken never to fail */
};
static const double MOST_NUMBERS = 1e7; /* in a sample: some hundred megabytes in all */
/* The parts of the target cov that are left to the sample and to the runs. Together they are 0.85 of it, so
 * that a round seldom has to be repeated. */
static const double SAMPLE_AIM = 0.3, RUNS_AIM = 0.8;
/* Of the fresh runs, those placed without regard to doubt: every point then has a chance, at 5 % more error.
 */
static const double BLIND_SHARE = 0.1;
/* Learning goes on while the fresh runs would be more than this share of the runs so far, and adds the second
 * share in a round. Where it gains nothing, it wastes at most twice the runs that the estimate needs. */
static const double LEARNING_SHARE = 0.5, GROWTH = 0.25;
/* The first runs reach about this distance from the origin, which is a pf of 1e-6. */
static const double FIRST_REACH = 4.75;

typedef struct {
    keel_levels *levels;
    const keel_multilevel_settings *settings;
    keel_arena *arena; /* of one round */
    keel_stream stream;
    keel_mixture density;
    keel_sample survey;
    double pf, relative_variance; /* as the survey predicts them; the latter of one point */
} round_plan;

static double cost_left(const keel_levels *levels, const keel_multilevel_settings *settings)
{
    return settings->max_cost - keel_levels_cost(levels);
}

static keel_status run_widely(keel_levels *levels, const keel_multilevel_settings *settings,
                              keel_stream stream, double reach, keel_error *err)
{
    size_t n = levels->dimension;
    /* Two for each slope; up to six while they cost less than half a full run; never a quarter of the budget.
     */
    double wanted = fmax(2 * (double)n + 4, fmin(6 * (double)n + 4, 0.5 / levels->items[0].cost));
    size_t count = (size_t)fmax(0, fmin(wanted, cost_left(levels, settings) / 4 / levels->items[0].cost));
    keel_arena *arena = keel_arena_child(levels->analysis->arena);
    double *u = KEEL_NEW(arena, double, (count * n));
    size_t *rows = KEEL_NEW(arena, size_t, count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_random_normals(stream, 0, n, count, n, u);       /* any order of independent numbers is as good */
    double spread = fmax(1, reach / sqrt((double)n + 2)); /* the outer points lie near the root of n + 2 */
    for (size_t at = 0; at < count * n; at++) u[at] *= spread;
    KEEL_TRY(keel_levels_add(levels, count, u, rows, err));
    KEEL_TRY(keel_levels_run(levels, 0, count, rows, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_multilevel_start(keel_levels *levels, const keel_multilevel_settings *settings,
                                  keel_error *err)
{
    return run_widely(levels, settings, settings->stream, FIRST_REACH, err);
}

/* The runs that bring the error from the levels `first` to `last` down to the aim. */
static keel_status runs_needed(round_plan *plan, size_t first, size_t last, double *out, keel_error *err)
{
    double mass = 0;
    KEEL_TRY(keel_sample_doubt(&plan->survey, first, last, NULL, &mass, err));
    *out = pow(mass / (RUNS_AIM * plan->settings->target_cov * plan->pf), 2) / (1 - BLIND_SHARE);
    return KEEL_OK;
}

/* The level that is to be learnt better, and its runs; 0 runs if it is time for the estimate. The first run
 * of the full models comes early, since it moves the limit state the most. */
static keel_status choose_lesson(round_plan *plan, size_t *level, size_t *count, keel_error *err)
{
    const keel_levels *levels = plan->levels;
    *level = levels->count - 1;
    *count = 1;
    if (levels->items[*level].runs == 0) return KEEL_OK;
    for (*level = 0; *level < levels->count; ++*level) {
        double runs = (double)levels->items[*level].runs, needed = 0;
        bool is_last = *level + 1 == levels->count;
        KEEL_TRY(runs_needed(plan, *level, *level, &needed, err));
        *count = (size_t)fmax(is_last ? 2 : BATCH, GROWTH * runs);
        if (runs < KEEL_CORRECTION_FEWEST_RUNS && is_last)
            *count = KEEL_CORRECTION_FEWEST_RUNS - (size_t)runs;
        if (runs < KEEL_CORRECTION_FEWEST_RUNS) return KEEL_OK;
        /* A surrogate that has stopped taking runs in learns no more. */
        if (*level == 0 && levels->fitted_runs < levels->items[0].runs) continue;
        if (needed > LEAST_FRESH_RUNS + LEARNING_SHARE * runs) return KEEL_OK;
    }
    *count = 0;
    return KEEL_OK;
}

/* Runs all the levels up to `level`, where that one is most in doubt. */
static keel_status learn(round_plan *plan, size_t level, size_t count, keel_error *err)
{
    keel_sample sample = plan->survey;
    double mass = 0;
    KEEL_TRY(keel_sample_doubt(&sample, level, level, NULL, &mass, err));
    for (size_t l = 0; l <= level; l++) {
        keel_sample chosen;
        size_t *sources = NULL;
        KEEL_TRY(keel_sample_choose(&sample, count, 0, keel_stream_child(plan->stream, 2), &chosen, &sources,
                                    err));
        sample = chosen;
    }
    return KEEL_OK;
}

/* The fresh runs of each level at the least cost for the aim: in proportion to the error that the levels from
 * it on leave, over the root of its cost. `*fits` is false if the budget cannot pay for a single one. */
static keel_status share_runs(round_plan *plan, size_t *counts, bool *fits, keel_error *err)
{
    const keel_levels *levels = plan->levels;
    double *runs = KEEL_NEW(plan->arena, double, levels->count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    double sum = 0, cost = 0;
    for (size_t l = 0; l < levels->count; l++) {
        KEEL_TRY(runs_needed(plan, l, levels->count - 1, &runs[l], err));
        sum += sqrt(runs[l] * levels->items[l].cost);
    }
    for (size_t l = levels->count; l-- > 0;) {
        /* A level chooses among the points of the one before, which needs some to spare. */
        double least = l + 1 < levels->count ? 2 * runs[l + 1] : LEAST_FRESH_RUNS;
        runs[l] = fmax(least, ceil(sum * sqrt(runs[l] / levels->items[l].cost)));
        cost += runs[l] * levels->items[l].cost;
    }
    double affordable = fmin(1, cost_left(levels, plan->settings) / cost);
    for (size_t l = 0; l < levels->count; l++)
        counts[l] = (size_t)fmax(0, fmin(affordable * runs[l], MOST_NUMBERS));
    *fits = counts[levels->count - 1] > 0;
    return KEEL_OK;
}

/* Where the predictions claim to be all but exact, few points or none are in doubt, and a false claim would
 * go untested. So the fresh runs are placed as if the errors were large enough to matter. */
static keel_status doubt_enough(const round_plan *plan, keel_sample *sample, keel_error *err)
{
    enum { MOST_DOUBLINGS = 30 }; /* of the errors: from the ninth digit to the first */
    const keel_levels *levels = plan->levels;
    size_t size = levels->count * levels->reading_count;
    double *scales = KEEL_NEW(plan->arena, double, size);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    double mass = 0;
    for (int k = 0; k <= MOST_DOUBLINGS && mass < SAMPLE_AIM * plan->settings->target_cov * plan->pf; k++) {
        for (size_t at = 0; at < size; at++) scales[at] = pow(4, k);
        KEEL_TRY(keel_sample_doubt(sample, sample->level, levels->count - 1, scales, &mass, err));
    }
    return KEEL_OK;
}

/* Widens the errors of a level wherever its fresh runs show them to be larger than was predicted. */
static void scale_errors(const keel_sample *before, const keel_sample *after, const size_t *sources,
                         double *scales)
{
    const keel_levels *levels = before->levels;
    for (size_t r = 0; r < levels->reading_count; r++) {
        double squares = 0;
        for (size_t k = 0; k < after->count; k++) {
            size_t at = r * before->count + sources[k];
            double miss = keel_levels_readings(levels, after->rows[k], before->level)[r] - before->next[at];
            if (isfinite(miss) && miss != 0)
                squares += miss * miss / fmax(before->next_variances[at], DBL_MIN);
        }
        scales[r] = fmin(fmax(1, squares / (double)after->count), DBL_MAX);
    }
}

/* Adds one level's term of the telescoping sum, and the variance that its changes of verdict show. */
static void add_term(const keel_sample *before, const keel_sample *after, const size_t *sources, double *pf,
                     double *variance)
{
    for (size_t k = 0; k < after->count; k++) {
        double term = after->weights[k] * ((after->values[k] <= 0) - (before->values[sources[k]] <= 0));
        *pf += term;
        *variance += term * term * (1 - before->chances[sources[k]]);
    }
}

/* The variance that the doubts foretell for a level's term. A few runs often change no verdict at all. */
static keel_status add_foretold(keel_sample *sample, const double *scales, double *variance, keel_error *err)
{
    double mass = 0;
    KEEL_TRY(keel_sample_doubt(sample, sample->level, sample->levels->count - 1, scales, &mass, err));
    for (size_t i = 0; i < sample->count; i++)
        *variance += pow(sample->weights[i], 2) * (1 / sample->chances[i] - 1) * sample->doubts[i];
    return KEEL_OK;
}

static keel_estimate estimate_of(const keel_levels *levels, double pf, double variance,
                                 const keel_sample *all)
{
    keel_estimate estimate = keel_estimate_of_counts(0, 0, 0);
    if (!(pf > 0)) return estimate;
    estimate.pf = estimate.pf_min = fmin(pf, 1);
    estimate.cov = sqrt(variance) / pf;
    /* The size of the errors is known from the runs of the full models alone. */
    double freedom = (double)levels->items[levels->count - 1].runs - 1;
    double spread = keel_student_factor(freedom) * sqrt(log1p(estimate.cov * estimate.cov));
    estimate.lower = fmin(1, pf * exp(-spread));
    estimate.upper = fmin(1, pf * exp(spread));
    estimate.samples = (int64_t)all->count;
    for (size_t i = 0; i < all->count; i++) estimate.failures += all->values[i] <= 0;
    return estimate;
}

static keel_status estimate(round_plan *plan, const size_t *counts, keel_multilevel_result *out,
                            keel_error *err)
{
    keel_levels *levels = plan->levels;
    keel_sample *samples = KEEL_NEW(plan->arena, keel_sample, levels->count + 1);
    double *scales = KEEL_NEW(plan->arena, double, (levels->count * levels->reading_count));
    KEEL_TRY(keel_arena_check(plan->arena, err));
    double wanted =
        fmax(plan->relative_variance / pow(SAMPLE_AIM * plan->settings->target_cov, 2), SURVEY_POINTS);
    size_t width = levels->dimension + levels->count * levels->reading_count + levels->states->output_count;
    KEEL_TRY(keel_sample_draw(plan->arena, levels, plan->survey.event, &plan->density,
                              keel_stream_child(plan->stream, 3),
                              (size_t)fmin(wanted, MOST_NUMBERS / (double)width), samples, err));
    double of_sample = 0, shown = 0, foretold = 0;
    double pf = out->predicted_pf = keel_sample_pf(samples, &of_sample);
    for (size_t l = 0; l < levels->count; l++) {
        size_t *sources = NULL;
        KEEL_TRY(doubt_enough(plan, &samples[l], err));
        KEEL_TRY(keel_sample_choose(&samples[l], counts[l], BLIND_SHARE,
                                    keel_stream_child(plan->stream, 4 + l), &samples[l + 1], &sources, err));
        add_term(&samples[l], &samples[l + 1], sources, &pf, &shown);
        scale_errors(&samples[l], &samples[l + 1], sources, scales + l * levels->reading_count);
    }
    for (size_t l = 0; l < levels->count; l++) KEEL_TRY(add_foretold(&samples[l], scales, &foretold, err));
    out->fresh_runs = (int64_t)samples[levels->count].count;
    out->estimate = estimate_of(levels, pf, of_sample + fmax(shown, foretold), samples);
    keel_estimate_judge(&out->estimate, plan->settings->target_cov);
    out->estimate.converged &= out->estimate.pf > 0 && out->fresh_runs > 0;
    return KEEL_OK;
}

static keel_status survey(round_plan *plan, keel_event event, keel_error *err)
{
    KEEL_TRY(keel_levels_fit(plan->levels, err));
    KEEL_TRY(keel_sample_density(plan->arena, plan->levels, event, keel_stream_child(plan->stream, 0),
                                 &plan->density, err));
    if (plan->density.count == 0) return KEEL_OK;
    KEEL_TRY(keel_sample_draw(plan->arena, plan->levels, event, &plan->density,
                              keel_stream_child(plan->stream, 1), SURVEY_POINTS, &plan->survey, err));
    double variance = 0;
    plan->pf = keel_sample_pf(&plan->survey, &variance);
    plan->relative_variance = SURVEY_POINTS * variance / (plan->pf * plan->pf);
    return KEEL_OK;
}

/* A lesson, if the budget leaves as much again for the estimate; otherwise the estimate. */
static keel_status take_step(round_plan *plan, keel_multilevel_result *out, bool *is_done, keel_error *err)
{
    const keel_levels *levels = plan->levels;
    size_t level = 0, count = 0;
    KEEL_TRY(choose_lesson(plan, &level, &count, err));
    double cost = 0, left = cost_left(levels, plan->settings);
    for (size_t l = 0; count > 0 && l <= level; l++) cost += (double)count * levels->items[l].cost;
    if (count > 0 && left - cost >= fmin(keel_levels_cost(levels) + cost, left / 2) &&
        left - cost >= LEAST_FRESH_RUNS)
        return learn(plan, level, count, err);
    size_t *counts = KEEL_NEW(plan->arena, size_t, levels->count);
    KEEL_TRY(keel_arena_check(plan->arena, err));
    bool fits = false;
    if (levels->items[levels->count - 1].runs >= KEEL_CORRECTION_FEWEST_RUNS)
        KEEL_TRY(share_runs(plan, counts, &fits, err));
    if (fits) KEEL_TRY(estimate(plan, counts, out, err));
    /* What is left must pay for a better estimate than this one. */
    *is_done =
        !fits || out->estimate.converged || cost_left(levels, plan->settings) < 2 * (double)out->fresh_runs;
    return KEEL_OK;
}

keel_status keel_multilevel_estimate(keel_levels *levels, keel_event event,
                                     const keel_multilevel_settings *settings, keel_multilevel_result *out,
                                     keel_error *err)
{
    *out = (keel_multilevel_result){.estimate = keel_estimate_of_counts(0, 0, 0)};
    out->estimate.converged = false;
    int blind_rounds = 0;
    bool is_done = false;
    for (uint64_t index = 0; index < MOST_ROUNDS && !is_done && blind_rounds <= BLIND_ROUNDS; index++) {
        round_plan plan = {.levels = levels,
                           .settings = settings,
                           .arena = keel_arena_child(levels->analysis->arena),
                           .stream = keel_stream_child(settings->stream, index)};
        KEEL_TRY(survey(&plan, event, err));
        if (plan.pf > 0) {
            keel_progress(levels->analysis, NAN, "pf about %.2g, at the cost of %.3g full runs", plan.pf,
                          keel_levels_cost(levels));
            KEEL_TRY(take_step(&plan, out, &is_done, err));
        } else if (++blind_rounds <= BLIND_ROUNDS) {
            KEEL_TRY(run_widely(levels, settings, keel_stream_child(plan.stream, 1),
                                FIRST_REACH + 2 * blind_rounds, err));
        }
        keel_arena_destroy(plan.arena);
    }
    out->never_fails = blind_rounds > BLIND_ROUNDS;
    return KEEL_OK;
}
