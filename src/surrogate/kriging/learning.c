/* The steps of active learning: fit, sample, and run the model where pf is most in doubt. Audits of probes
 * far from all runs look for failure that the fit has no reason to suspect. */
#include "surrogate/kriging/learning.h"

#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "numeric/dense.h"
#include "numeric/normal.h"

enum { CENSUS = 2048, MOST_ROUNDS = 4, FINAL_ROUNDS = 48, CALM_STEPS = 2, AUDITS = 2, FAILED_CHOICES = 3 };
enum { MOST_INHERITED = 500 }; /* a fit takes time as the cube of its runs */
static const double AIM = 0.3; /* learning goes on to this share of the target while calls last */
static const double FIRST_AUDIT_COV = 0.15;
static const double NORMAL_FACTOR = 1.96;

size_t keel_kriging_first_size(size_t dimension)
{
    return dimension <= 15 ? 2 * dimension + 8 : dimension + 23;
}

static keel_seeds seeds_of(const keel_learning *self, size_t event, bool doubtful)
{
    return keel_seeds_in(self->seeds +
                         (2 * event + doubtful) * keel_seeds_size(self->runs.surface->dimension));
}

/* The origin, and a Latin hypercube of a box that reaches well into the tails. */
static keel_status run_first_design(keel_learning *self, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    size_t dimension = self->runs.surface->dimension;
    size_t count = self->settings->samples;
    double reach = fmin(4.5, 3 + 3 / (double)dimension) * fmin(1, pow(10 / (double)dimension, 0.25));
    double *u = KEEL_NEW(analysis->arena, double, (count * dimension));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t j = 0; j < dimension; j++) u[j] = 0.5;
    KEEL_TRY(keel_latin_complete(analysis->arena, keel_stream_child(analysis->stream, 0), dimension, 1, count,
                                 u, err));
    for (size_t i = 0; i < count * dimension; i++) u[i] = reach * (2 * u[i] - 1);
    KEEL_TRY(keel_runs_inherit(&self->runs, MOST_INHERITED, 2 * reach, err));
    size_t first = keel_runs_count(&self->runs);
    /* A stored run stands in for a point if it is nearer than the design's points are to each other. */
    double spacing = 0.5 * reach * sqrt((double)dimension) * pow((double)count, -1 / (double)dimension);
    size_t needed = 0;
    bool has_origin = false;
    for (size_t i = 0; i < count; i++) {
        if (keel_runs_distance(&self->runs, u + i * dimension) < spacing) continue;
        has_origin = has_origin || i == 0;
        memmove(u + needed++ * dimension, u + i * dimension, dimension * sizeof *u);
    }
    KEEL_TRY(keel_runs_add(&self->runs, needed, u, true, err));
    for (size_t k = 0; has_origin && k < self->runs.surface->output_count && !analysis->bound_failures; k++)
        if (isnan(keel_run_values(&self->runs, first)[k]))
            return keel_surface_fail(self->runs.surface, k, u, err);
    return KEEL_OK;
}

/* Names the failed run that is nearest to the origin. */
static keel_status fail_at_nearest(const keel_belief *belief, keel_error *err)
{
    const keel_runs *runs = belief->runs;
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < keel_runs_count(runs); i++) {
        double radius = keel_norm(runs->surface->dimension, keel_run_point(runs, i));
        if (!isnan(belief->outcomes[i]) || radius >= least) continue;
        least = radius;
        nearest = i;
    }
    size_t m = 0;
    while (m + 1 < belief->member_count && !isnan(keel_run_values(runs, nearest)[belief->members[m]])) m++;
    return keel_surface_fail(runs->surface, belief->members[m], keel_run_point(runs, nearest), err);
}

static keel_stream stream_of(const keel_learning *self, size_t event, uint64_t round)
{
    keel_stream step = keel_stream_child(self->analysis->stream, 1 + keel_runs_count(&self->runs));
    return keel_stream_child(keel_stream_child(step, event), round);
}

/* Rounds until the samples have caught up with the belief. */
static keel_status survey(keel_learning *self, const keel_belief *belief, size_t event, keel_census *census,
                          keel_error *err)
{
    const double enough_cov = 0.15;
    const double enough_samples = 15;
    for (uint64_t round = 0; round < MOST_ROUNDS; round++) {
        KEEL_TRY(keel_take_census(belief, stream_of(self, event, round), CENSUS, seeds_of(self, event, false),
                                  seeds_of(self, event, true), census, err));
        bool knows_pf = sqrt(census->variance) <= enough_cov * fmax(census->pf, census->doubt);
        if (knows_pf && (census->doubt_effective >= enough_samples || census->doubt < 0.01 * census->pf))
            break;
    }
    return KEEL_OK;
}

/* To first order the error of pf is a weighted mean of the standardised errors of the process, whose weights
 * add up to sqrt(pi/2) times the doubt. Its bias is spread over the 95 % interval. */
static double surrogate_deviation(const keel_census *census, double coherence)
{
    return sqrt(M_PI / 2 * coherence) * census->doubt +
           fabs(census->expected_pf - census->pf) / NORMAL_FACTOR;
}

static keel_status note_surprises(keel_learning *self, const keel_belief *belief, size_t first,
                                  keel_error *err)
{
    const double memory = 0.88;
    const double most_square = 25;
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t output = belief->members[m];
        const keel_gp *gp = &belief->processes[output];
        double *work = KEEL_NEW(belief->arena, double, keel_gp_work_size(gp, 1));
        KEEL_TRY(keel_arena_check(belief->arena, err));
        for (size_t i = first; i < keel_runs_count(&self->runs); i++) {
            double mean = 0;
            double deviation = 0;
            keel_gp_predict(gp, 1, keel_run_point(&self->runs, i), &mean, &deviation, work);
            double error =
                (keel_warp_apply(gp->covariance.warp, keel_run_values(&self->runs, i)[output]) - mean) /
                deviation;
            double *surprise = &self->memories[output].surprise;
            if (!isnan(error))
                *surprise = memory * *surprise + (1 - memory) * fmin(error * error, most_square);
        }
    }
    return KEEL_OK;
}

static keel_status run_choices(keel_learning *self, const keel_belief *belief, size_t event, size_t count,
                               const double *u, keel_error *err)
{
    size_t first = keel_runs_count(&self->runs);
    KEEL_TRY(keel_runs_add(&self->runs, count, u, true, err));
    for (size_t i = first; i < first + count; i++)
        self->progress[event].failed_choices +=
            isnan(keel_system_value(belief->event, keel_run_values(&self->runs, i), 1)) ? 1 : 0;
    return note_surprises(self, belief, first, err);
}

/* The probes lie where a mode would add a few per cent to pf. Until a true run has failed, one of them is a
 * point that the surrogate expects to. */
static keel_status run_probes(keel_learning *self, const keel_belief *belief, size_t event, double pf,
                              double *u, keel_error *err)
{
    keel_event_progress *progress = &self->progress[event];
    size_t count = self->settings->batch;
    double radius = fmax(3, keel_beta_of_pf(fmax(0.01 * pf, 1e-11)));
    KEEL_TRY(keel_choose_probes(belief, stream_of(self, event, MOST_ROUNDS), radius, progress->audits == 1,
                                count, u, err));
    keel_seeds failing = seeds_of(self, event, false);
    size_t dimension = self->runs.surface->dimension;
    if (belief->failures == 0 && pf > KEEL_NEGLIGIBLE_PF) {
        size_t heaviest = 0;
        for (size_t i = 0; i < (size_t)*failing.count; i++)
            if (failing.weights[i] > failing.weights[heaviest]) heaviest = i;
        memcpy(u + (count - 1) * dimension, failing.u + heaviest * dimension, dimension * sizeof *u);
    }
    progress->probes_left -= (int64_t)count;
    progress->calm_steps = 0;
    return keel_runs_add(&self->runs, count, u, true, err);
}

/* An audit is due when pf is first roughly known or learning drags on, and again before learning ends. */
static void plan_audit(const keel_learning *self, keel_event_progress *progress, double cov, bool is_blind)
{
    int64_t dimension = (int64_t)self->runs.surface->dimension;
    bool is_calm = progress->calm_steps >= (progress->audits == AUDITS ? 1 : CALM_STEPS);
    bool is_late = progress->steps * (int64_t)self->settings->batch >= 40 + 4 * dimension;
    if (progress->probes_left > 0) return;
    if (progress->audits == 0 && (cov <= FIRST_AUDIT_COV || is_late || is_calm)) {
        progress->probes_left = dimension <= 15 ? 2 * dimension + 2 : 32;
        progress->audits++;
    } else if (is_calm && (progress->audits < AUDITS || is_blind)) {
        progress->probes_left = dimension <= 15 ? dimension + 2 : 16;
        progress->audits++;
    } else {
        progress->is_settled = is_calm;
    }
}

static void record(keel_learning *self, size_t event, const keel_census *census, double cov)
{
    double calls = (double)(keel_runs_count(&self->runs) - self->runs.inherited);
    keel_append_real(self->history, "model_calls", calls);
    if (self->event_count - self->first_learnt > 1)
        keel_append_real(self->history, "limit_state", (double)event);
    keel_append_real(self->history, "pf", census->pf);
    keel_append_real(self->history, "surrogate_cov", cov);
    keel_progress(self->analysis, calls / (double)self->settings->max_calls,
                  "%.0f runs: pf about %.3g, cov %.2g", calls, census->pf, cov);
}

static keel_status take_step(keel_learning *self, size_t event, keel_error *err)
{
    keel_event_progress *progress = &self->progress[event];
    keel_arena *arena = keel_arena_child(self->analysis->arena);
    double *u = KEEL_NEW(arena, double, (self->settings->batch * self->runs.surface->dimension));
    keel_belief belief;
    keel_census census;
    KEEL_TRY(
        keel_belief_create(arena, &self->runs, &self->branches.events[event], self->memories, &belief, err));
    if (progress->failed_choices >= FAILED_CHOICES && !self->analysis->bound_failures)
        return fail_at_nearest(&belief, err);
    KEEL_TRY(survey(self, &belief, event, &census, err));
    size_t chosen = 0;
    double coherence = 0;
    KEEL_TRY(keel_choose_runs(&belief, seeds_of(self, event, true), self->settings->batch, u, &chosen,
                              &coherence, err));
    double cov = surrogate_deviation(&census, coherence) / fmax(census.pf, KEEL_NEGLIGIBLE_PF);
    record(self, event, &census, cov);
    bool is_within_aim =
        cov <= AIM * self->settings->target_cov || census.pf + census.doubt < 0.1 * KEEL_NEGLIGIBLE_PF;
    progress->calm_steps = is_within_aim ? progress->calm_steps + 1 : 0;
    progress->steps++;
    /* With no failure seen and none in sight, only probes can find one. */
    bool is_blind = belief.failures == 0 && (census.pf == 0 || census.pf > KEEL_NEGLIGIBLE_PF);
    plan_audit(self, progress, cov, is_blind && progress->audits < 3 * AUDITS);
    if (progress->probes_left > 0)
        KEEL_TRY(run_probes(self, &belief, event, census.pf, u, err));
    else if (!progress->is_settled)
        KEEL_TRY(run_choices(self, &belief, event, chosen, u, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The unsettled event that has had fewest steps; event_count if there is none. */
static size_t next_event(const keel_learning *self)
{
    size_t next = self->event_count;
    for (size_t e = self->first_learnt; e < self->event_count; e++)
        if (!self->progress[e].is_settled &&
            (next == self->event_count || self->progress[e].steps < self->progress[next].steps))
            next = e;
    return next;
}

static keel_status prepare(keel_analysis *analysis, const keel_kriging_settings *settings,
                           keel_learning *self, keel_error *err)
{
    keel_arena *arena = analysis->arena;
    const keel_problem *problem = analysis->problem;
    size_t events = keel_event_count(problem);
    *self = (keel_learning){analysis, settings, .event_count = events, .runs = {.rows = {arena}}};
    self->first_learnt = events > problem->limit_state_count ? events - 1 : 0;
    KEEL_TRY(keel_branches_open(arena, analysis, settings->split, &self->branches, &self->runs.surface, err));
    size_t outputs = self->branches.count;
    self->memories = KEEL_NEW(arena, keel_output_memory, outputs);
    self->progress = KEEL_NEW(arena, keel_event_progress, events);
    self->seeds = KEEL_NEW(arena, double, 2 * events * keel_seeds_size(problem->dimension));
    self->history = keel_value_create(arena, KEEL_MAP);
    return keel_arena_check(arena, err);
}

static const keel_datatype memory_type =
    KEEL_STRUCT(keel_output_memory, KEEL_NESTED(keel_output_memory, tuning, &keel_tuning_type),
                KEEL_MEMBERS(keel_output_memory, surprise));
static const keel_datatype progress_type =
    KEEL_STRUCT(keel_event_progress, KEEL_MEMBERS(keel_event_progress, steps, calm_steps, audits, probes_left,
                                                  failed_choices, is_settled));

keel_status keel_learn(keel_analysis *analysis, const keel_kriging_settings *settings, keel_learning *out,
                       keel_error *err)
{
    KEEL_TRY(prepare(analysis, settings, out, err));
    size_t seed_count = 2 * out->event_count * keel_seeds_size(analysis->problem->dimension);
    keel_kept kept[] = {keel_runs_kept(&out->runs),
                        KEEL_KEEP("inherited_runs", &out->runs.inherited, 1),
                        KEEL_KEEP_AS("outputs", out->memories, out->branches.count, &memory_type),
                        KEEL_KEEP_AS("events", out->progress, out->event_count, &progress_type),
                        KEEL_KEEP("seeds", out->seeds, seed_count),
                        KEEL_KEEP_TREE("history", out->history)};
    keel_loop *loop = NULL;
    KEEL_TRY(keel_loop_open(analysis, "kriging steps", kept, sizeof kept / sizeof *kept, &loop, err));
    if (keel_runs_count(&out->runs) == 0) {
        KEEL_TRY(run_first_design(out, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    /* No step is cut short, so a larger budget only adds steps. */
    while (next_event(out) < out->event_count && (int64_t)(keel_runs_count(&out->runs) - out->runs.inherited +
                                                           settings->batch) <= settings->max_calls) {
        KEEL_TRY(take_step(out, next_event(out), err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    return keel_loop_close(loop, err);
}

/* The mean of rounds, each of which is unbiased, until its sampling error is small beside the other. */
static keel_status count_finely(keel_learning *self, const keel_belief *belief, size_t event,
                                keel_census *mean, keel_error *err)
{
    enum { LEAST_ROUNDS = 3 };
    keel_census sum = {0};
    for (int round = 1; round <= FINAL_ROUNDS; round++) {
        keel_census one;
        KEEL_TRY(keel_take_census(belief, stream_of(self, event, MOST_ROUNDS + (uint64_t)round), CENSUS,
                                  seeds_of(self, event, false), seeds_of(self, event, true), &one, err));
        sum = (keel_census){sum.pf + one.pf,
                            sum.variance + one.variance,
                            sum.expected_pf + one.expected_pf,
                            sum.doubt + one.doubt,
                            .unknown = sum.unknown + one.unknown,
                            sum.samples + one.samples,
                            sum.failures + one.failures};
        *mean = (keel_census){sum.pf / round,    sum.variance / (round * round), sum.expected_pf / round,
                              sum.doubt / round, .unknown = sum.unknown / round, sum.samples,
                              sum.failures};
        double enough =
            fmax(0.2 * self->settings->target_cov * fmax(mean->pf, KEEL_NEGLIGIBLE_PF), 0.1 * mean->doubt);
        if (round >= LEAST_ROUNDS && sqrt(mean->variance) <= enough) break;
    }
    return KEEL_OK;
}

keel_status keel_learning_conclude(keel_learning *learning, size_t event, keel_learnt *out, keel_error *err)
{
    const double notable_share = 0.01;
    keel_arena *arena = keel_arena_child(learning->analysis->arena);
    keel_belief belief;
    keel_census census;
    KEEL_TRY(keel_belief_create(arena, &learning->runs, &learning->branches.events[event], learning->memories,
                                &belief, err));
    KEEL_TRY(survey(learning, &belief, event, &census, err));
    KEEL_TRY(count_finely(learning, &belief, event, &census, err));
    bool runs_matter = census.unknown > notable_share * fmax(census.pf, KEEL_NEGLIGIBLE_PF);
    if (runs_matter && !learning->analysis->bound_failures) return fail_at_nearest(&belief, err);
    size_t chosen = 0;
    double coherence = 0;
    KEEL_TRY(keel_choose_runs(&belief, seeds_of(learning, event, true), 0, NULL, &chosen, &coherence, err));
    double deviation = surrogate_deviation(&census, coherence);
    double error = hypot(deviation, sqrt(census.variance));
    double pf = fmin(census.pf, 1);
    double pf_min = fmax(pf - census.unknown, 0);
    *out =
        (keel_learnt){{.pf = pf,
                       .cov = pf > 0 ? error / pf : INFINITY,
                       .lower = pf > 0 ? pf_min * exp(-NORMAL_FACTOR * error / pf) : 0,
                       .upper = fmin(1, pf + NORMAL_FACTOR * error * (pf > 0 ? fmin(1 + error / pf, 2) : 2)),
                       .pf_min = pf_min,
                       .failed_runs = (int64_t)belief.failed_runs,
                       .samples = census.samples,
                       .failures = census.failures},
                      pf > 0 ? deviation / pf : INFINITY,
                      pf > 0 ? sqrt(census.variance) / pf : INFINITY,
                      belief.failures};
    keel_arena_destroy(arena);
    return KEEL_OK;
}
