/* Targets for all the design points of a limit state together. */
#include "design/unions.h"

#include <math.h>

#include "numeric/normal.h"
#include "reliability/design_point/branches.h"
#include "reliability/system/linearise.h"

/* The design has settled if the union's index is no more than this above its goal: 3 % in pf at an index
 * of 3. */
static const double SURPLUS = 0.01;

static bool is_nearest_branch(const keel_check *check, const keel_limit *limit)
{
    bool is_first =
        limit == check->limits || limit[-1].kind != limit->kind || limit[-1].index != limit->index;
    return is_first && limit->kind == KEEL_LIMIT_STATE && limit->point && limit->value > 0 &&
           keel_surface_has_extreme(check->surface, limit->index);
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

keel_status keel_unions_judge(keel_arena *arena, keel_check *check, const double *goals, keel_error *err)
{
    for (keel_limit *limit = check->limits; limit < check->limits + check->limit_count; limit++) {
        if (!is_nearest_branch(check, limit)) continue;
        double beta;
        KEEL_TRY(union_index(arena, check, limit, &beta, err));
        limit->value = beta;
        limit->target = goals[limit->index];
        limit->missed |= beta < limit->target - KEEL_BETA_SLACK;
        check->meets_targets &= !limit->missed;
    }
    return KEEL_OK;
}
