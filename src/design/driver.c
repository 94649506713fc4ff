/* Rounds of solving and checking. */
#include "design/driver.h"

#include <math.h>
#include <string.h>

#include "design/discrete.h"
#include "design/response.h"
#include "design/unions.h"

/* A round for each spare watch; the rest bound the calls. */
enum { MAX_ROUNDS = 8, MAX_TIGHTENINGS = 2, OTHER_STARTS = 4, MAX_SAMPLED_CHECKS = 4 };
static const double GOLDEN_SECTION = 0.6180339887498949;
static const double MODE_REACH = 1.5; /* a mode this far beyond the system's target is still watched */

void keel_design_other_start(const keel_design *design, size_t index, double *d)
{
    for (size_t k = 0; k < design->size; k++) {
        double start = design->analysis->design[k];
        double reach = 10 * keel_design_size(design, k, start);
        double lower = isfinite(design->lower[k]) ? design->lower[k] : start - reach;
        double upper = isfinite(design->upper[k]) ? design->upper[k] : start + reach;
        double share = fmod(0.5 + (double)index * GOLDEN_SECTION * sqrt((double)(3 * k + 2)), 1);
        if (index == 1) share = 0.95; /* the largest structure is usually the safest */
        bool spans_decades = lower > 0 && upper > 30 * lower;
        d[k] = spans_decades ? lower * pow(upper / lower, share) : lower + share * (upper - lower);
    }
}

bool keel_design_is_optimal(const keel_design *design, const keel_check *check)
{
    /* A system's gradient neglects the turning of its modes, and so is less exact. */
    double least = design->kind == KEEL_TARGET_SYSTEM ? 0.05 : 0.02;
    return !(check->residual > fmax(least, sqrt(design->progress->tolerance)));
}

/* A start from which the solver finds nothing feasible does not show that there is nothing. */
static keel_status solve_from_any_start(keel_design *design, const keel_design_plan *plan,
                                        keel_design_outcome *outcome, keel_error *err)
{
    KEEL_TRY(plan->solve(design, outcome->d, &outcome->stop, err));
    if (!memcmp(design->lower, design->upper, design->size * sizeof *design->lower)) return KEEL_OK;
    double *other = KEEL_NEW(design->arena, double, design->size);
    KEEL_TRY(keel_arena_check(design->arena, err));
    bool dear = design->states && design->states->evaluator->cost > KEEL_COST_SMALL;
    for (size_t index = dear; index < (dear ? 2 : OTHER_STARTS); index++) {
        if (outcome->stop != KEEL_DESIGN_INFEASIBLE && outcome->stop != KEEL_DESIGN_UNDEFINED) break;
        keel_design_stop stop;
        keel_design_other_start(design, index, other);
        keel_design_reset(design);
        KEEL_TRY(plan->solve(design, other, &stop, err));
        bool is_first_defined = outcome->stop == KEEL_DESIGN_UNDEFINED && stop != KEEL_DESIGN_UNDEFINED;
        if (stop != KEEL_DESIGN_SETTLED && !is_first_defined) continue;
        memcpy(outcome->d, other, design->size * sizeof *other);
        outcome->stop = stop;
    }
    keel_free(other);
    return KEEL_OK;
}

static bool watch_limit(keel_design *design, size_t state, const double *alpha, double beta, double target)
{
    bool seeks_design_points = design->kind == KEEL_TARGET_SYSTEM || design->failure_costs;
    double radius = (seeks_design_points || isnan(target)) && beta > 0 ? beta : target;
    return radius > 0 && keel_watch_add(design, state, alpha, radius);
}

/* Watches the failures that the check found and the solver did not know of. */
static bool watch_new_modes(keel_design *design, const keel_check *check)
{
    const keel_limit *system = keel_check_limit_of(design, check, design->state_count);
    double reach = system && system->missed ? system->target + MODE_REACH : -INFINITY;
    bool any = false;
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        if (!limit->alpha || !(limit->missed || limit->value < reach)) continue;
        any |= watch_limit(design, limit->index, limit->alpha, limit->value, limit->target);
    }
    return any;
}

keel_status keel_design_optimise_continuous(keel_arena *arena, keel_design *design,
                                            const keel_design_plan *plan, const double *start,
                                            keel_design_outcome *out, keel_error *err)
{
    if (!plan) return keel_design_optimise_surely(arena, design, start, out, err);
    *out = (keel_design_outcome){.d = keel_copy(arena, start, design->size, sizeof *start)};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(solve_from_any_start(design, plan, out, err));
    keel_design_outcome fallback = {0}; /* a design that was sound, though not shown to be optimal */
    double tolerance = design->progress->tolerance;
    int tightenings = 0;
    for (int round = 1; out->stop != KEEL_DESIGN_UNDEFINED; round++) {
        KEEL_TRY(keel_design_check(arena, design, out->d, &out->check, err));
        out->converged =
            out->stop == KEEL_DESIGN_SETTLED && out->check.meets_targets && out->check.meets_constraints;
        if (out->stop != KEEL_DESIGN_SETTLED || plan->is_approximate || round == MAX_ROUNDS) break;
        if (out->converged && (fallback.converged || keel_design_is_optimal(design, &out->check))) break;
        if (out->converged) fallback = *out;
        if (!watch_new_modes(design, &out->check)) {
            if (tightenings++ == MAX_TIGHTENINGS) break;
            const keel_limit *system = keel_check_limit_of(design, &out->check, design->state_count);
            if (system && system->missed && isfinite(system->value))
                design->progress->system_allowance += system->target - system->value;
            else
                design->progress->tolerance *= 0.1;
        }
        *out = (keel_design_outcome){.d = keel_copy(arena, out->d, design->size, sizeof *start)};
        KEEL_TRY(keel_arena_check(arena, err));
        KEEL_TRY(plan->solve(design, out->d, &out->stop, err));
    }
    design->progress->tolerance = tolerance;
    if (!out->converged && fallback.converged) *out = fallback;
    return KEEL_OK;
}

keel_status keel_design_optimise(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                 const double *start, keel_design_outcome *out, keel_error *err)
{
    return (design->levels ? keel_discrete_optimise : keel_design_optimise_continuous)(arena, design, plan,
                                                                                       start, out, err);
}

static bool watch_nearer_points(keel_design *design, const keel_check *check, const keel_point_set *found)
{
    bool any = false;
    for (size_t state = 0; state < design->state_count; state++) {
        const keel_limit *known = keel_check_limit_of(design, check, state);
        const keel_design_point *point = found[state].points;
        if (found[state].count == 0 || !(point->beta > 0 && point->beta < known->value - KEEL_BETA_SLACK))
            continue;
        any |= watch_limit(design, state, point->alpha, point->beta, known->target);
    }
    return any;
}

static keel_status meet_unions(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                               const double *goals, keel_design_outcome *outcome, keel_error *err)
{
    for (int round = 0; round < MAX_ROUNDS && outcome->converged && !(plan && plan->is_approximate);
         round++) {
        bool is_moved;
        KEEL_TRY(keel_unions_aim(arena, design, &outcome->check, goals, &is_moved, err));
        if (!is_moved) break;
        KEEL_TRY(keel_design_optimise(arena, design, plan, outcome->d, outcome, err));
    }
    return KEEL_OK;
}

static keel_status sample_and_solve(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                    const double *goals, keel_design_outcome *outcome,
                                    keel_sampled_check *out, keel_error *err)
{
    int64_t calls = 0;
    double *aims = goals ? keel_copy(arena, goals, design->state_count + 1, sizeof *aims) : NULL;
    KEEL_TRY(keel_arena_check(arena, err));
    for (int round = 1;; round++) {
        const keel_check *check = &outcome->check;
        *out = (keel_sampled_check){0};
        if (goals) KEEL_TRY(meet_unions(arena, design, plan, aims, outcome, err));
        if (outcome->stop != KEEL_DESIGN_SETTLED || !check->surface) return KEEL_OK;
        bool has_system = keel_check_limit_of(design, check, design->state_count) != NULL;
        KEEL_TRY(keel_sampled_check_run(arena, check->surface, &check->settings, check->sets,
                                        has_system ? &design->system : NULL, out, err));
        calls = out->calls += calls;
        if (round == MAX_SAMPLED_CHECKS) return KEEL_OK;
        bool has_nearer =
            !keel_text_is(design->options, "check", "form") && watch_nearer_points(design, check, out->sets);
        bool may_raise = goals && !(plan && plan->is_approximate);
        if (!has_nearer && !(may_raise && keel_unions_raise(design, check, out, goals, aims))) return KEEL_OK;
        KEEL_TRY(keel_design_optimise(arena, design, plan, outcome->d, outcome, err));
    }
}

keel_status keel_design_sample(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                               keel_design_outcome *outcome, keel_sampled_check *out, keel_error *err)
{
    return sample_and_solve(arena, design, plan, NULL, outcome, out, err);
}

keel_status keel_design_finish(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                               keel_design_outcome *outcome, keel_sampled_check *out, keel_error *err)
{
    const double *goals = keel_copy(arena, design->targets, design->state_count + 1, sizeof *goals);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(sample_and_solve(arena, design, plan, goals, outcome, out, err));
    KEEL_TRY(keel_unions_judge(arena, &outcome->check, out, goals, err));
    outcome->converged &= outcome->check.meets_targets;
    return KEEL_OK;
}

keel_status keel_design_validate(keel_analysis *analysis, keel_error *err)
{
    return keel_design_validate_as(analysis, KEEL_TARGET_STATES, err);
}

keel_status keel_design_validate_as(keel_analysis *analysis, keel_target_kind kind, keel_error *err)
{
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, kind, &design, err));
    const keel_value *search = keel_get(analysis->options, "search");
    for (size_t k = 0; search && k < design->size; k++)
        if (!isfinite(design->upper[k] - design->lower[k]))
            return keel_fail_at(err, &search->place,
                                "a population search needs bounds; give '%s' a lower and an upper one",
                                analysis->problem->design[k].name);
    return KEEL_OK;
}

keel_status keel_design_run(keel_analysis *analysis, const keel_design_plan *plan, keel_error *err)
{
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, plan->kind, &design, err));
    double *start = keel_copy(analysis->arena, analysis->design, design->size, sizeof *start);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_design_search(design, plan, start, err));
    keel_design_outcome outcome;
    KEEL_TRY(keel_design_optimise(analysis->arena, design, plan, start, &outcome, err));
    KEEL_TRY(keel_design_try_carriers(analysis->arena, design, plan, &outcome, err));
    keel_sampled_check sampled;
    KEEL_TRY(keel_design_finish(analysis->arena, design, plan, &outcome, &sampled, err));
    keel_design_report(design, &outcome);
    keel_sampled_check_report(&sampled);
    if (plan->report && outcome.stop != KEEL_DESIGN_UNDEFINED) KEEL_TRY(plan->report(design, outcome.d, err));
    keel_design_warn(design, plan, &outcome);
    analysis->converged = outcome.converged;
    return keel_arena_check(analysis->arena, err);
}
