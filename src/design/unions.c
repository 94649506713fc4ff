/* Targets for all the design points of a limit state together. */
#include "design/unions.h"

#include <math.h>

#include "formula/steps.h"
#include "numeric/normal.h"
#include "reliability/design_point/branches.h"
#include "reliability/system/linearise.h"

/* The design has settled if the union's index is no more than this above its goal: 3 % in pf at an index
 * of 3. */
static const double SURPLUS = 0.01;

static bool has_own_extreme(const keel_check *check, size_t state)
{
    const keel_problem *problem = check->surface->analysis->problem;
    return keel_graph_has_extreme(problem->graph, problem->limit_states[state].expr);
}

static bool is_nearest_branch(const keel_check *check, const keel_limit *limit)
{
    bool is_first =
        limit == check->limits || limit[-1].kind != limit->kind || limit[-1].index != limit->index;
    return is_first && limit->kind == KEEL_LIMIT_STATE && limit->point && limit->value > 0 &&
           (keel_surface_has_extreme(check->surface, limit->index) || has_own_extreme(check, limit->index));
}

static keel_status union_index(keel_arena *arena, const keel_check *check, const keel_limit *limit,
                               double *beta, keel_error *err)
{
    const keel_point_set *set = &check->sets[limit->index];
    double pf = 0;
    if (set->count > 1) KEEL_TRY(keel_point_set_probability(arena, set, check->surface->dimension, &pf, err));
    *beta = pf > 0 && pf < 1 ? fmin(keel_beta_of_pf(pf), limit->value) : limit->value;
    return KEEL_OK;
}

keel_status keel_unions_aim(keel_arena *arena, keel_design *design, const keel_check *check,
                            const double *goals, bool *is_moved, keel_error *err)
{
    *is_moved = false;
    for (const keel_limit *limit = check->limits; limit < check->limits + check->limit_count; limit++) {
        if (!is_nearest_branch(check, limit) || isnan(goals[limit->index])) continue;
        double beta, goal = goals[limit->index], *target = &design->targets[limit->index];
        KEEL_TRY(union_index(arena, check, limit, &beta, err));
        bool is_too_safe = limit->active && *target > goal && beta > goal + SURPLUS;
        if (beta >= goal - KEEL_BETA_SLACK && !is_too_safe) continue;
        *target = fmax(goal, limit->value + goal - beta);
        *is_moved = true;
    }
    return KEEL_OK;
}

/* The sampled index, if it is under the goal by more than the factor that a check is built to show; or NaN.
 */
static double sampled_miss(const keel_sampled_check *sampled, size_t state, double goal)
{
    if (sampled->calls == 0 || sampled->estimates[state].samples == 0) return NAN;
    const keel_estimate *estimate = &sampled->estimates[state];
    double pf = keel_pf_of_beta(goal);
    return estimate->pf > KEEL_CHECKED_FACTOR * pf && estimate->lower > pf ? keel_beta_of_pf(estimate->pf)
                                                                           : NAN;
}

bool keel_unions_raise(keel_design *design, const keel_check *check, const keel_sampled_check *sampled,
                       const double *goals, double *aims)
{
    bool is_raised = false;
    for (const keel_limit *limit = check->limits; limit < check->limits + check->limit_count; limit++) {
        if (!is_nearest_branch(check, limit)) continue;
        double gap = goals[limit->index] - sampled_miss(sampled, limit->index, goals[limit->index]);
        if (!isfinite(gap)) continue;
        design->targets[limit->index] = limit->value + gap;
        aims[limit->index] += gap;
        is_raised = true;
    }
    return is_raised;
}

keel_status keel_unions_judge(keel_arena *arena, keel_check *check, const keel_sampled_check *sampled,
                              const double *goals, keel_error *err)
{
    for (keel_limit *limit = check->limits; limit < check->limits + check->limit_count; limit++) {
        if (!is_nearest_branch(check, limit)) continue;
        double beta;
        KEEL_TRY(union_index(arena, check, limit, &beta, err));
        limit->value = beta = fmin(beta, sampled_miss(sampled, limit->index, goals[limit->index]));
        limit->target = goals[limit->index];
        limit->missed |= beta < limit->target - KEEL_BETA_SLACK;
        check->meets_targets &= !limit->missed;
    }
    return KEEL_OK;
}
