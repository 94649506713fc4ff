/* The iterations of one candidate. */
#include "lifecycle/planning/candidate.h"

#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/move_limit.h"

enum { DESIGN, BEFORE, LAST_STEP, LIMITS, VECTORS };
enum { MOST_PLAN_PASSES = 4 };
static const double FIRST_LIMIT = 0.5, FIRST_SAMPLED_LIMIT = 0.25; /* relative */

size_t keel_candidate_size(const keel_brief *brief)
{
    return sizeof(keel_candidate) + VECTORS * brief->design->size * sizeof(double);
}

static const keel_datatype plan_type =
    KEEL_STRUCT(keel_plan, KEEL_MEMBERS(keel_plan, start, end, count, dates, threshold, error));
static const keel_datatype outcome_type = KEEL_STRUCT(
    keel_trial_outcome, KEEL_MEMBERS(keel_trial_outcome, stop, total, planned_work, shortfall, margin));
static const keel_datatype search_type =
    KEEL_STRUCT(keel_candidate, KEEL_MEMBERS(keel_candidate, stop, iterations, has_restarted, has_stood),
                KEEL_NESTED(keel_candidate, plan, &plan_type),
                KEEL_NESTED(keel_candidate, outcome, &outcome_type), KEEL_MEMBERS(keel_candidate, change));

const keel_datatype *keel_candidate_type(keel_arena *arena, const keel_brief *brief)
{
    size_t size = brief->design->size;
    return KEEL_RECORD(arena, {"search", &search_type, 1}, {"design", &keel_double_type, size},
                       {"step_vectors", &keel_double_type, (VECTORS - 1) * size});
}

static double *vector_of(const keel_brief *brief, keel_candidate *candidate, int which)
{
    return candidate->d + which * brief->design->size;
}

static void reset_limits(const keel_brief *brief, keel_candidate *candidate)
{
    for (size_t k = 0; k < brief->design->size; k++) {
        vector_of(brief, candidate, LAST_STEP)[k] = 0;
        vector_of(brief, candidate, LIMITS)[k] = brief->is_sampled ? FIRST_SAMPLED_LIMIT : FIRST_LIMIT;
    }
}

void keel_candidate_start(const keel_brief *brief, const double *d, const keel_plan *plan,
                          keel_candidate *out)
{
    memset(out, 0, keel_candidate_size(brief));
    out->plan = *plan;
    out->outcome.total = out->outcome.shortfall = NAN;
    memcpy(out->d, d, brief->design->size * sizeof *d);
    reset_limits(brief, out);
}

keel_candidate *keel_candidate_create(const keel_brief *brief, const double *d, const keel_plan *plan)
{
    keel_candidate *candidate = keel_alloc(brief->analysis->arena, 1, keel_candidate_size(brief));
    if (candidate) keel_candidate_start(brief, d, plan, candidate);
    return candidate;
}

void keel_candidate_reopen(const keel_brief *brief, keel_candidate *candidate)
{
    candidate->stop = KEEL_DESIGN_RUNNING;
    reset_limits(brief, candidate);
}

static keel_design_stop verdict_of(const keel_trial_outcome *outcome)
{
    if (outcome->stop == KEEL_OPTIMUM_UNDEFINED) return KEEL_DESIGN_UNDEFINED;
    bool misses = outcome->stop == KEEL_OPTIMUM_INFEASIBLE || outcome->shortfall > KEEL_LIFETIME_SLACK;
    return misses ? KEEL_DESIGN_INFEASIBLE : KEEL_DESIGN_SETTLED;
}

keel_status keel_candidate_plan(keel_odds *odds, keel_candidate *candidate, keel_error *err)
{
    candidate->stop = KEEL_DESIGN_UNDEFINED;
    for (int pass = 0; odds->is_defined && pass < MOST_PLAN_PASSES; pass++) {
        double before = candidate->outcome.total;
        const keel_trial trial = {odds, .scans = pass == 0};
        KEEL_TRY(keel_trial_run(&trial, candidate->d, &candidate->plan, &candidate->outcome, err));
        candidate->stop = verdict_of(&candidate->outcome);
        if (candidate->outcome.stop != KEEL_OPTIMUM_BUDGET) break;
        if (fabs(candidate->outcome.total - before) <= 1e-5 * fabs(before)) break;
    }
    return KEEL_OK;
}

/* A start from which nothing sound is found does not show that there is nothing. */
static void stop_or_restart(const keel_brief *brief, keel_candidate *candidate, keel_design_stop stop)
{
    candidate->stop = stop;
    if (stop == KEEL_DESIGN_SETTLED || candidate->has_restarted) return;
    candidate->stop = KEEL_DESIGN_RUNNING;
    candidate->has_restarted = true;
    keel_design_other_start(brief->design, 1, candidate->d);
    reset_limits(brief, candidate);
}

static void step_back(const keel_brief *brief, keel_candidate *candidate)
{
    const double *before = vector_of(brief, candidate, BEFORE);
    if (!candidate->has_stood ||
        keel_design_change(brief->design, before, candidate->d) <= brief->tolerance) {
        stop_or_restart(brief, candidate, KEEL_DESIGN_UNDEFINED);
        return;
    }
    for (size_t k = 0; k < brief->design->size; k++) {
        candidate->d[k] = 0.5 * (candidate->d[k] + before[k]);
        vector_of(brief, candidate, LIMITS)[k] *= 0.5;
    }
}

/* A variable that turns back has its limit halved. True if one is held by its limit on its way forward. */
static bool adapt_limits(const keel_brief *brief, keel_candidate *candidate)
{
    const double *before = vector_of(brief, candidate, BEFORE);
    double *last = vector_of(brief, candidate, LAST_STEP);
    double *limits = vector_of(brief, candidate, LIMITS);
    bool is_held = false;
    for (size_t k = 0; k < brief->design->size; k++) {
        double step = (candidate->d[k] - before[k]) / keel_design_size(brief->design, k, before[k]);
        is_held |= keel_move_limit_holds(limits[k], step, last[k]);
        limits[k] = keel_move_limit_after(limits[k], step, last[k], 0.5 * brief->tolerance, FIRST_LIMIT);
        last[k] = step;
    }
    return is_held;
}

static keel_status optimise_within_limits(keel_trial trial, keel_candidate *candidate, keel_error *err)
{
    const keel_brief *brief = trial.odds->brief;
    const keel_design *design = brief->design;
    double *bounds = KEEL_NEW(trial.odds->arena, double, 2 * design->size);
    KEEL_TRY(keel_arena_check(trial.odds->arena, err));
    for (size_t k = 0; k < design->size; k++) {
        double reach = vector_of(brief, candidate, LIMITS)[k] * keel_design_size(design, k, candidate->d[k]);
        bounds[k] = fmin(fmax(design->lower[k], candidate->d[k] - reach), design->upper[k]);
        bounds[design->size + k] = fmax(fmin(design->upper[k], candidate->d[k] + reach), design->lower[k]);
    }
    trial.lower = bounds;
    trial.upper = bounds + design->size;
    trial.scans = candidate->iterations <= 2;
    KEEL_TRY(keel_trial_run(&trial, candidate->d, &candidate->plan, &candidate->outcome, err));
    keel_free(bounds);
    return KEEL_OK;
}

keel_status keel_candidate_move(keel_trial trial, keel_candidate *candidate, keel_error *err)
{
    const keel_brief *brief = trial.odds->brief;
    double *before = vector_of(brief, candidate, BEFORE);
    candidate->iterations++;
    if (trial.odds->is_defined) {
        candidate->has_stood = true;
        memcpy(before, candidate->d, brief->design->size * sizeof *before);
        bool reads_odds = !trial.stand_in || keel_get(brief->analysis->options, "failure_cost") ||
                          !isnan(brief->min_beta) || !isnan(brief->annual_target);
        if (reads_odds) KEEL_TRY(keel_odds_differentiate(trial.odds, err));
        KEEL_TRY(optimise_within_limits(trial, candidate, err));
        candidate->change = keel_design_change(brief->design, before, candidate->d);
        if (!adapt_limits(brief, candidate) && candidate->change <= brief->tolerance)
            stop_or_restart(brief, candidate, verdict_of(&candidate->outcome));
    } else {
        step_back(brief, candidate);
    }
    if (candidate->stop == KEEL_DESIGN_RUNNING && candidate->iterations >= brief->design->max_iterations)
        candidate->stop = KEEL_DESIGN_ITERATION_CAP;
    return KEEL_OK;
}

keel_status keel_candidate_settle(keel_odds *odds, keel_candidate *candidate, keel_candidate_step step,
                                  void *context, keel_kept own, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    const keel_datatype *type = keel_candidate_type(odds->arena, brief);
    KEEL_TRY(keel_arena_check(odds->arena, err));
    keel_kept kept[KEEL_PROFILE_KEPT + 3] = {KEEL_KEEP_RECORDS("candidate", candidate, 1, type),
                                             keel_responder_cache(brief->prices, "price_cache")};
    keel_profile_keep(odds->profiles[0], kept + 2);
    kept[KEEL_PROFILE_KEPT + 2] = own;
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(brief->design, odds->arena, "lifetime design with margins", kept,
                                   sizeof kept / sizeof *kept, &loop, err));
    while (candidate->stop == KEEL_DESIGN_RUNNING) {
        int64_t done = candidate->iterations;
        KEEL_TRY(keel_odds_analyse(odds, candidate->d, NULL, err));
        KEEL_TRY(step ? step(context, odds, candidate, err)
                      : keel_candidate_move((keel_trial){odds}, candidate, err));
        if (candidate->iterations > done)
            keel_design_record(brief->design, candidate->d, candidate->outcome.total,
                               candidate->outcome.shortfall, candidate->change);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    return keel_loop_close(loop, err);
}

bool keel_candidate_beats(const keel_candidate *a, const keel_candidate *b)
{
    if (!b || b->stop == KEEL_DESIGN_UNDEFINED) return true;
    if (a->stop == KEEL_DESIGN_UNDEFINED) return false;
    bool a_is_sound = a->stop == KEEL_DESIGN_SETTLED;
    if (a_is_sound != (b->stop == KEEL_DESIGN_SETTLED)) return a_is_sound;
    return a_is_sound ? a->outcome.total < b->outcome.total : a->outcome.shortfall < b->outcome.shortfall;
}
