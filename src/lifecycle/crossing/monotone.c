/* Whether a limit state without a process only worsens with time. A falling beta does not show it: where the
 * design point turns, the surface may advance on one side and retreat on the other. So g is probed there. */
#include "lifecycle/crossing/monotone.h"

#include <math.h>

#include "numeric/dense.h"

/* A retreat that starts farther from the design point than this adds under 2 % to the rate. */
static const double PROBE_DISTANCE = 1.5;
static const double LEAST_TURN = 1e-3;
static const double LEAST_RECOVERY = 1e-4; /* in standard deviations */

static keel_status evaluate_probes(const keel_profile *profile, keel_arena *arena, double time,
                                   const double *probes, double *g, keel_error *err)
{
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(arena, profile->life->analysis, profile->life->states, profile->design, time,
                                 &surface, err));
    return keel_surface_evaluate(surface, 2, probes, g, err);
}

static keel_status test_interval(keel_profile *profile, size_t index, size_t state, keel_error *err)
{
    const keel_life *life = profile->life;
    size_t dimension = life->problem->dimension;
    keel_node *node = keel_node_at(profile, index);
    keel_node *next = keel_node_at(profile, index + 1);
    keel_branch *early = keel_branch_of(profile, node, state, 0);
    keel_branch *late = keel_branch_of(profile, next, state, 0);
    double least = LEAST_RECOVERY + 100 * life->states->precision;
    if (late->points[0].beta > early->points[0].beta + least) profile->is_monotone[state] = false;
    double turn = keel_distance(dimension, keel_branch_alpha(early), keel_branch_alpha(late));
    if (!profile->is_monotone[state] || turn < LEAST_TURN || early->points[0].slope == 0 ||
        late->points[0].slope == 0)
        return KEEL_OK;
    keel_arena *arena = keel_arena_child(life->analysis->arena);
    double *probes = KEEL_NEW(arena, double, 2 * dimension);
    double *before = KEEL_NEW(arena, double, 2 * life->state_count);
    double *after = KEEL_NEW(arena, double, 2 * life->state_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < dimension; j++) {
        double offset = PROBE_DISTANCE * (keel_branch_alpha(late)[j] - keel_branch_alpha(early)[j]) / turn;
        probes[j] = keel_branch_u(profile, early, 0)[j] - offset;
        probes[dimension + j] = keel_branch_u(profile, early, 0)[j];
    }
    KEEL_TRY(evaluate_probes(profile, arena, node->time, probes, before, err));
    KEEL_TRY(evaluate_probes(profile, arena, next->time, probes, after, err));
    for (size_t i = state; i < 2 * life->state_count; i += life->state_count)
        if (after[i] - before[i] > least * early->points[0].slope) profile->is_monotone[state] = false;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_test_monotone(keel_profile *profile, keel_error *err)
{
    size_t count = keel_node_count(profile);
    for (size_t i = 0; i + 1 < count; i++) {
        if (keel_node_at(profile, i)->is_tested && keel_node_at(profile, i + 1)->is_tested) continue;
        for (size_t state = 0; state < profile->life->state_count; state++)
            if (profile->is_monotone[state]) KEEL_TRY(test_interval(profile, i, state, err));
    }
    for (size_t i = 0; i < count; i++) keel_node_at(profile, i)->is_tested = true;
    return KEEL_OK;
}
