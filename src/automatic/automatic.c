/* The plan of `auto`: count if failure is frequent; otherwise explore, fit an importance density to all that
 * was found, sample afresh from it, and check the estimate by another method. */
#include "automatic/automatic.h"

#include <math.h>

#include "automatic/passage.h"
#include "automatic/survey.h"
#include "numeric/normal.h"

enum {
    PILOT_SAMPLES = 300,      /* six failures at the pf of 2 % from which counting pays */
    COUNTING_LIMIT = 12000,   /* up to here crude Monte Carlo is about as cheap as exploring */
    CHECK_SAMPLES = 1000,     /* enough for the independent sets of Sobol points that give its error */
    CHECK_FAILURES = 50,      /* that a count needs to be within about 30 % */
    LEVEL_SAMPLES = 500,      /* 50 chains, and a cov of 30 to 40 %: enough to check a factor of two */
    LEAST_LEVEL_SAMPLES = 50, /* five chains */
    SURVEY_SAMPLES = 2500,    /* 500 for each inflated law, which meets a region that holds 1 % of it */
    MOST_ROUNDS = 20, /* a region travels about one deviation in a round, and then takes a few to settle */
    MOST_STALLS = 3,  /* rounds in a row that bring little */
    FEW_HITS = 60,    /* in a round, for each region: fewer fit a mean and no shape */
    SURE_ROUNDS = 6,  /* after which even a region that started far off has found its place */
    LARGEST_ROUND = 20000, /* as many as the answer usually takes */
    AUDITS = 3             /* each follows another 32 witnesses */
};
/* Sampling goes on to this share of the target while calls last: three times the target is then 4.3 standard
 * errors, and is missed once in 50000 runs, not once in 400. */
static const double AIM = 0.7;
static const double CHECK_COV = 0.15;      /* three standard errors are then well within a factor of two */
static const double CHECK_SHARE = 0.05;    /* of the budget, kept for a second check */
static const double SAMPLING_SHARE = 0.45; /* kept for the final sampling */

typedef struct {
    keel_survey survey;
    double target_cov;
    keel_round round; /* the latest */
    keel_auto_result *result;
    keel_failure_means *means;
    const keel_auto_settings *settings;
} plan;

/* The settings of a sampler that is to fill `estimate`. Only the answer itself gathers the means. */
static keel_sampling sampling_for(plan *self, const keel_estimate *estimate, int64_t samples,
                                  double target_cov)
{
    keel_sampling settings = {.stream = keel_survey_stream(&self->survey),
                              .samples = samples,
                              .target_cov = target_cov,
                              .means = estimate == &self->result->estimate ? self->means : NULL};
    keel_failure_means_store(settings.means, NULL);
    return settings;
}

static void excuse_calls(plan *self, const keel_sampling *settings)
{
    if (settings->means) self->survey.last_call += (int64_t)settings->means->sums->calls;
}

static double samples_needed(const plan *self, double relative_variance)
{
    return relative_variance / (AIM * AIM * self->target_cov * self->target_cov);
}

static int64_t calls_before_check(const plan *self)
{
    int64_t left =
        keel_survey_calls_left(&self->survey) - keel_survey_allow(&self->survey, INT64_MAX, CHECK_SHARE);
    return left > 0 ? left : 0;
}

static keel_verdict verdict_of(const keel_auto_result *result)
{
    return keel_estimate_compare(&result->estimate, &result->check, 1);
}

static keel_status count_failures(plan *self, keel_point_kind kind, int64_t samples, double target_cov,
                                  keel_estimate *estimate, keel_error *err)
{
    keel_survey *survey = &self->survey;
    keel_sampling settings = sampling_for(self, estimate, samples, target_cov);
    *estimate = keel_estimate_of_counts(0, 0, 0);
    if (samples < 1) return KEEL_OK;
    KEEL_TRY(keel_monte_carlo(survey->surface, &survey->event, 1, kind, &settings, estimate, err));
    excuse_calls(self, &settings);
    return KEEL_OK;
}

static keel_status simulate_subsets(plan *self, int64_t per_level, int64_t calls, double target_cov,
                                    keel_estimate *estimate, keel_point_list *failures, keel_error *err)
{
    keel_survey *survey = &self->survey;
    *estimate = keel_estimate_of_counts(0, 0, 0);
    if (per_level < LEAST_LEVEL_SAMPLES) per_level = LEAST_LEVEL_SAMPLES;
    if (calls < per_level) return KEEL_OK;
    keel_subset_settings settings = {sampling_for(self, estimate, per_level, target_cov), 0, calls,
                                     survey->arena};
    KEEL_TRY(keel_subset(survey->surface, survey->event, &settings, estimate, failures, err));
    excuse_calls(self, &settings.sampling);
    return KEEL_OK;
}

static keel_status run_counting(plan *self, keel_error *err)
{
    keel_auto_result *result = self->result;
    result->route = KEEL_ROUTE_MONTE_CARLO;
    KEEL_TRY(count_failures(self, KEEL_POINTS_RANDOM, calls_before_check(self), AIM * self->target_cov,
                            &result->estimate, err));
    /* Near 1, a hundred samples meet the target and say little of beta, so cheap runs count the survivals
     * too. */
    static const double FINEST_COV = 0.002;
    double pf = result->estimate.pf, finer = fmax(self->target_cov * (1 - pf) / pf, FINEST_COV);
    if (pf > 0.5 && self->survey.surface->cost <= KEEL_COST_SMALL && result->estimate.cov > finer &&
        calls_before_check(self) > 2 * result->estimate.samples) {
        KEEL_TRY(count_failures(self, KEEL_POINTS_RANDOM, calls_before_check(self), finer, &result->estimate,
                                err));
        keel_estimate_judge(&result->estimate, self->target_cov);
    }
    if (verdict_of(result) == KEEL_AGREES) return KEEL_OK;
    result->check_route = KEEL_ROUTE_SOBOL_POINTS;
    int64_t samples =
        (int64_t)fmin(fmax(CHECK_SAMPLES, CHECK_FAILURES / result->estimate.pf), (double)self->survey.budget);
    return count_failures(self, KEEL_POINTS_SOBOL, keel_survey_allow(&self->survey, samples, 1), 0,
                          &result->check, err);
}

/* With many regions or variables, one round of adaptation takes more samples than the answer does from a
 * density that is already good. A trial of a tenth as many shows whether it is. */
static keel_status try_unadapted(plan *self, bool *is_good, keel_error *err)
{
    enum { LARGE_ROUND = 10000, TRIAL_SAMPLES = 1000 };
    /* The relative variance of a sample, at which the trial still has a cov of 17 %. */
    const double good = 30;
    keel_survey *survey = &self->survey;
    keel_mixture *mixture = &survey->mixture;
    *is_good = false;
    if (keel_mixture_round_size(mixture) < LARGE_ROUND ||
        keel_survey_allow(survey, TRIAL_SAMPLES, 0.05) < TRIAL_SAMPLES)
        return KEEL_OK;
    keel_estimate trial;
    keel_sampling settings = sampling_for(self, &trial, TRIAL_SAMPLES, 0);
    keel_analysis *analysis = survey->surface->analysis;
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_mixture_finish(mixture);
    keel_status status =
        keel_mixture_sample(survey->surface, survey->event, mixture, false, &settings, &trial, NULL, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    double relative_variance = trial.cov * trial.cov * (double)trial.samples;
    *is_good = relative_variance <= good && !trial.is_doubtful && trial.upper >= survey->known_pf;
    if (*is_good)
        self->round = (keel_round){.pf = trial.pf,
                                   .relative_variance = relative_variance,
                                   .hits = trial.failures,
                                   .is_settled = true};
    return KEEL_OK;
}

/* Rounds of adaptation, until more of them would cost more than they save. */
static keel_status adapt(plan *self, keel_error *err)
{
    keel_survey *survey = &self->survey;
    double growth = 1;
    double previous = INFINITY;
    int stalls = 0;
    bool is_good = false;
    KEEL_TRY(try_unadapted(self, &is_good, err));
    for (int round = 1; !is_good && round <= MOST_ROUNDS && survey->mixture.count > 0; round++) {
        double least = (double)keel_mixture_round_size(&survey->mixture);
        double spare = (double)keel_survey_calls_left(survey) - SAMPLING_SHARE * (double)survey->budget;
        double size = fmin(fmin(growth * least, fmax(LARGEST_ROUND, least)), spare);
        if (size < least / 2) break;
        KEEL_TRY(keel_mixture_adapt(survey->surface, survey->event, &survey->mixture,
                                    keel_survey_stream(survey), (size_t)size, &self->round, err));
        keel_progress(survey->surface->analysis, NAN, "fitting the density: pf about %.2g", self->round.pf);
        double needed = samples_needed(self, self->round.relative_variance);
        bool is_ready = self->round.is_settled || (round >= SURE_ROUNDS && !self->round.is_travelling);
        /* The factors here are compromises between the calls of one more round and those that it may save: a
         * round must cut the need by 30 %, and is not worth running once the answer takes fewer than six. */
        bool has_stalled = isfinite(needed) && needed > 0.7 * previous && !self->round.is_travelling;
        stalls = has_stalled ? stalls + 1 : 0;
        bool is_affordable = 2 * needed < (double)calls_before_check(self);
        if (is_ready && (needed < 6 * size || stalls >= (is_affordable ? 1 : MOST_STALLS))) break;
        if (has_stalled && self->round.hits < FEW_HITS * (int64_t)survey->mixture.count) growth *= 2;
        if (has_stalled && is_ready) growth *= 1.5;
        previous = fmin(previous, needed);
    }
    return KEEL_OK;
}

/* One design point that gives about the right pf: nothing suggests that there is more to find. */
static bool looks_plain(const plan *self)
{
    const double tolerance = 1.5; /* mild curvature, and the noise of one round */
    double ratio = self->round.pf / keel_pf_of_beta(self->result->form_beta);
    return self->survey.points.count == 1 && ratio < tolerance && ratio > 1 / tolerance;
}

static keel_status explore(plan *self, keel_error *err)
{
    keel_survey *survey = &self->survey;
    keel_auto_result *result = self->result;
    keel_point_list typical = {0};
    result->check_route = KEEL_ROUTE_SUBSET;
    KEEL_TRY(simulate_subsets(self, keel_survey_allow(survey, LEVEL_SAMPLES, 0.02),
                              keel_survey_allow(survey, INT64_MAX, 0.2), 0, &result->check, &typical, err));
    survey->known_pf = result->check.lower;
    KEEL_TRY(keel_survey_corners(survey, err));
    if (self->settings->arms)
        KEEL_TRY(keel_survey_arms(survey, self->settings->arm_surface, self->settings->arms, err));
    KEEL_TRY(keel_survey_from_branches(survey, err));
    KEEL_TRY(keel_survey_widely(survey, keel_survey_allow(survey, SURVEY_SAMPLES, 0.1), true, err));
    KEEL_TRY(keel_survey_from_failures(survey, keel_survey_witnesses(survey), err));
    KEEL_TRY(keel_survey_from_failures(survey, typical, err));
    KEEL_TRY(keel_survey_from_images(survey, err));
    KEEL_TRY(keel_survey_steps(survey, err));
    KEEL_TRY(keel_survey_place_regions(survey, typical, result->check.pf, err));
    KEEL_TRY(adapt(self, err));
    if (!looks_plain(self)) {
        bool has_failed = self->round.pf > 0 || survey->witnesses.size > 0;
        int64_t wanted = (has_failed ? 2 : 10) * (int64_t)SURVEY_SAMPLES;
        KEEL_TRY(keel_survey_widely(survey, keel_survey_allow(survey, wanted, has_failed ? 0.05 : 0.25),
                                    false, err));
    }
    for (int audit = 0; audit < AUDITS && survey->witnesses.size > 0; audit++) {
        bool has_added = false;
        KEEL_TRY(keel_survey_audit(survey, self->round.pf, &has_added, err));
        if (has_added) KEEL_TRY(adapt(self, err));
    }
    return KEEL_OK;
}

static keel_status sample_mixture(plan *self, int64_t samples, double target_cov, keel_estimate *estimate,
                                  double *heaviest, keel_error *err)
{
    keel_survey *survey = &self->survey;
    keel_sampling settings = sampling_for(self, estimate, samples, target_cov);
    *estimate = keel_estimate_of_counts(0, 0, 0);
    if (samples < 2) return KEEL_OK;
    KEEL_TRY(keel_mixture_sample(survey->surface, survey->event, &survey->mixture, false, &settings, estimate,
                                 heaviest, err));
    excuse_calls(self, &settings);
    return KEEL_OK;
}

/* If the sampling goes far worse than the rounds foretold, it has met a part of the failure domain that they
 * missed. That gets a region, and the sampling starts again. */
static keel_status run_importance(plan *self, keel_error *err)
{
    keel_survey *survey = &self->survey;
    keel_auto_result *result = self->result;
    result->route = KEEL_ROUTE_IMPORTANCE;
    double *heaviest = KEEL_NEW(survey->arena, double, survey->surface->dimension);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    double aim = AIM * self->target_cov;
    /* Three times what the rounds foretold is beyond their noise, and is tried only if twice as much is left
     * for a fresh start. */
    double patience = 3 * samples_needed(self, fmax(self->round.relative_variance, 1));
    if (patience < 0.3 * (double)calls_before_check(self)) {
        keel_mixture_finish(&survey->mixture);
        KEEL_TRY(sample_mixture(self, (int64_t)patience, aim, &result->estimate, heaviest, err));
        if (result->estimate.cov <= self->target_cov && !result->estimate.is_doubtful) return KEEL_OK;
        KEEL_TRY(keel_mixture_cover(&survey->mixture, (keel_point_list){1, heaviest}, 1, err));
        KEEL_TRY(adapt(self, err));
    }
    keel_mixture_finish(&survey->mixture);
    return sample_mixture(self, calls_before_check(self), aim, &result->estimate, NULL, err);
}

/* A first check that is too high may have seen what the density misses, so the same method is asked again.
 * One that is too low has been led astray by the slope of g, and only another density can confirm the
 * estimate; so too if subset simulation stays too rough. */
static keel_status check_again(plan *self, keel_error *err)
{
    keel_survey *survey = &self->survey;
    keel_auto_result *result = self->result;
    int64_t left = keel_survey_calls_left(survey);
    double tolerated = verdict_of(result) == KEEL_DIFFERS ? 1 : KEEL_CHECKED_FACTOR;
    if (result->check.pf > tolerated * result->estimate.pf) {
        double levels = ceil(-log10(result->estimate.pf)) + 1;
        int64_t per_level = (int64_t)fmin(4 * LEVEL_SAMPLES, (double)left / levels);
        keel_estimate again;
        KEEL_TRY(simulate_subsets(self, per_level, left, 0, &again, NULL, err));
        if (again.pf > 0) result->check = again;
        if (verdict_of(result) == KEEL_AGREES ||
            (verdict_of(result) == KEEL_DIFFERS && result->check.pf > result->estimate.pf))
            return KEEL_OK;
    }
    if (keel_survey_calls_left(survey) < LEAST_LEVEL_SAMPLES) return KEEL_OK;
    result->check_route = KEEL_ROUTE_IMPORTANCE;
    /* Mostly wide laws, so that the check does not share the blind spots of the estimate. */
    survey->mixture.wide_share = 0.7;
    survey->mixture.origin_share = 0.1;
    int64_t samples = keel_survey_allow(survey, 20 * (int64_t)CHECK_SAMPLES, 1);
    return sample_mixture(self, samples, CHECK_COV, &result->check, NULL, err);
}

/* The sampler with the least variance for each call, as the exploration measured them. */
static keel_route best_route(const plan *self)
{
    const double subset_handicap = 4; /* it may have missed a region, and its error is the less sure */
    const keel_estimate *subset = &self->result->check;
    if (self->survey.mixture.count == 0) return KEEL_ROUTE_SUBSET;
    if (self->round.relative_variance == 0) return KEEL_ROUTE_IMPORTANCE; /* no round was affordable */
    double importance = self->round.relative_variance;
    if (self->round.pf > 0 && (1 - self->round.pf) / self->round.pf < importance)
        return KEEL_ROUTE_MONTE_CARLO;
    bool is_subset_better =
        !self->survey.has_steps &&
        subset_handicap * subset->cov * subset->cov * (double)subset->samples < importance &&
        subset->upper >= self->round.pf;
    return is_subset_better ? KEEL_ROUTE_SUBSET : KEEL_ROUTE_IMPORTANCE;
}

static keel_status run_subset(plan *self, keel_error *err)
{
    keel_auto_result *result = self->result;
    result->route = KEEL_ROUTE_SUBSET;
    if (!(result->check.pf > 0)) { /* nothing has failed anywhere: its bound is all that is known */
        result->estimate = result->check;
        result->check_route = KEEL_ROUTE_NONE;
        return KEEL_OK;
    }
    int64_t left = keel_survey_calls_left(&self->survey);
    double levels = ceil(-log10(result->check.pf)) + 1;
    int64_t per_level = (int64_t)fmin(20 * LEVEL_SAMPLES, (double)left / levels);
    return simulate_subsets(self, per_level, left, self->target_cov, &result->estimate, NULL, err);
}

static keel_status run_exploring(plan *self, keel_error *err)
{
    KEEL_TRY(explore(self, err));
    keel_route route = best_route(self);
    if (route == KEEL_ROUTE_MONTE_CARLO) return run_counting(self, err);
    if (route == KEEL_ROUTE_SUBSET) return run_subset(self, err);
    KEEL_TRY(run_importance(self, err));
    if (!(self->result->estimate.pf > 0)) {
        self->result->route = KEEL_ROUTE_SUBSET;
        self->result->estimate = self->result->check;
        self->result->check_route = KEEL_ROUTE_NONE;
        return KEEL_OK;
    }
    return verdict_of(self->result) == KEEL_AGREES ? KEEL_OK : check_again(self, err);
}

/* For a linear response, unit laws at the design points of many instants; failing that, subsets. Each is
 * checked by a run of subsets of its own. */
static keel_status run_passage(plan *self, keel_event event, bool is_linear, keel_error *err)
{
    enum { CENTRES = 1000, TRIAL_SAMPLES = 500 };
    keel_survey *survey = &self->survey;
    keel_auto_result *result = self->result;
    result->check_route = KEEL_ROUTE_SUBSET;
    KEEL_TRY(simulate_subsets(self, keel_survey_allow(survey, 6 * LEVEL_SAMPLES, 0.03),
                              keel_survey_allow(survey, INT64_MAX, 0.2), 0, &result->check, NULL, err));
    if (is_linear && keel_survey_calls_left(survey) > 4 * CENTRES) {
        keel_point_list centres;
        keel_estimate trial;
        KEEL_TRY(keel_passage_centres(survey->arena, survey->surface, event, keel_survey_stream(survey),
                                      CENTRES, &centres, err));
        keel_sampling settings = sampling_for(self, &trial, TRIAL_SAMPLES, 0);
        KEEL_TRY(keel_importance(survey->surface, event, centres, &settings, &trial, err));
        if (samples_needed(self, trial.cov * trial.cov * TRIAL_SAMPLES) < (double)calls_before_check(self) &&
            trial.upper >= result->check.lower) {
            result->route = KEEL_ROUTE_IMPORTANCE;
            result->design_points = (int64_t)centres.count;
            settings =
                sampling_for(self, &result->estimate, calls_before_check(self), AIM * self->target_cov);
            KEEL_TRY(keel_importance(survey->surface, event, centres, &settings, &result->estimate, err));
            excuse_calls(self, &settings);
            if (verdict_of(result) != KEEL_INCONCLUSIVE) return KEEL_OK;
            return simulate_subsets(self, 4 * LEVEL_SAMPLES, keel_survey_calls_left(survey), CHECK_COV,
                                    &result->check, NULL, err);
        }
    }
    /* Below this, a count has a greater variance for each call than subsets have. */
    static const double COUNTED_PF = 5e-3;
    return result->check.pf > COUNTED_PF ? run_counting(self, err) : run_subset(self, err);
}

static keel_status run_rare(plan *self, keel_event event, keel_error *err)
{
    keel_survey *survey = &self->survey;
    bool is_passage, is_linear;
    KEEL_TRY(keel_passage_probe(survey->arena, survey->surface, event,
                                keel_stream_child(survey->stream, UINT64_MAX), &is_passage, &is_linear, err));
    return is_passage ? run_passage(self, event, is_linear, err) : run_exploring(self, err);
}

static void conclude(plan *self)
{
    const double notable_share = 0.01; /* of pf: a fifth of the usual target */
    keel_auto_result *result = self->result;
    keel_estimate *estimate = &result->estimate;
    const keel_point_set *points = &self->survey.points;
    for (size_t k = 0; k < points->count; k++)
        result->design_points += keel_pf_of_beta(points->points[k].beta) >=
                                 notable_share * fmin(estimate->pf, keel_pf_of_beta(points->points[0].beta));
    if (!(estimate->pf > 0)) {
        estimate->converged &= result->route == KEEL_ROUTE_SUBSET;
        return;
    }
    keel_estimate_judge(estimate, self->target_cov);
    if (!(result->check.pf > 0)) result->check_route = KEEL_ROUTE_NONE;
    if (result->check_route == KEEL_ROUTE_NONE) return;
    result->verdict = verdict_of(result);
    if (result->verdict != KEEL_DIFFERS) return;
    estimate->converged = false;
    estimate->lower = fmin(estimate->lower, result->check.lower);
    estimate->upper = fmax(estimate->upper, result->check.upper);
}

keel_status keel_auto(keel_surface *surface, keel_event event, const keel_auto_settings *settings,
                      keel_auto_result *result, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    int64_t first_call = analysis->calls.model;
    *result = (keel_auto_result){.estimate = keel_estimate_of_counts(0, 0, 0), .form_beta = NAN};
    plan self = {
        .target_cov = settings->target_cov, .result = result, .means = settings->means, .settings = settings};
    keel_failure_means_store(self.means, NULL);
    self.survey =
        (keel_survey){.arena = arena,
                      .surface = surface,
                      .event = settings->branches ? (keel_event){.system = settings->branches} : event,
                      .written = settings->branches && !event.system ? event.output : SIZE_MAX,
                      .stream = settings->stream,
                      .budget = settings->max_calls,
                      .last_call = first_call + settings->max_calls,
                      .witnesses = {.arena = arena},
                      .mixture = {.arena = arena, .dimension = surface->dimension}};
    keel_survey *survey = &self.survey;
    if (settings->max_calls < 2 * KEEL_BALANCE_CALLS && survey->event.system) return KEEL_OK;
    KEEL_TRY(keel_event_balance(arena, surface, keel_survey_stream(survey), &survey->event, err));
    keel_estimate pilot;
    KEEL_TRY(count_failures(&self, KEEL_POINTS_RANDOM, keel_survey_allow(survey, PILOT_SAMPLES, 0.05), 0,
                            &pilot, err));
    KEEL_TRY(keel_survey_from_mean(survey, &result->form_beta, err));
    if (keel_problem_stepped(analysis->problem)) result->form_beta = NAN;

    double needed = samples_needed(&self, (1 - pilot.pf) / pilot.pf);
    bool is_frequent = needed <= fmin(COUNTING_LIMIT, (double)settings->max_calls / (AIM * AIM));
    /* Runs that fail everywhere are not rare events, and only counting brackets them well. */
    if (is_frequent || pilot.failed_runs > 0)
        KEEL_TRY(run_counting(&self, err));
    else
        KEEL_TRY(run_rare(&self, event, err));
    conclude(&self);
    result->calls = analysis->calls.model - first_call;
    keel_arena_destroy(arena);
    return KEEL_OK;
}
