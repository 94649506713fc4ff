/* SORA that forgets no point: an outer approximation of the safe designs.
 *
 * Where a limit state is the least of several branches, a search from one branch's point slides to whichever
 * is worst, and the other solvers then give up the first and cycle. But every point of the target's sphere
 * must be safe, so the old one can stay as a constraint beside the new. */
#include <math.h>
#include <string.h>

#include "design/cycles.h"
#include "design/driver.h"
#include "numeric/dense.h"

static const double SAME_BRANCH =
    0.9; /* a cosine: a point of a smooth branch turns by less in a late cycle */

/* The watch of this limit state that is nearest in direction to u, if any is on its branch; or else a spare.
 */
static size_t watch_for(keel_design *design, size_t from, const double *u)
{
    size_t dimension = design->dimension, best = SIZE_MAX, spare = from;
    double nearest = SAME_BRANCH * keel_dot(dimension, u, u);
    for (size_t watch = design->watch_count; watch-- > 0;) {
        if (design->watch_states[watch] == KEEL_UNUSED) spare = watch;
        if (design->watch_states[watch] != design->watch_states[from]) continue;
        double product = keel_dot(dimension, u, keel_watch_point(design, watch));
        if (product < nearest) continue;
        nearest = product;
        best = watch;
    }
    if (best != SIZE_MAX) return best;
    if (keel_norm(dimension, keel_watch_point(design, from)) == 0) return from;
    design->watch_states[spare] = design->watch_states[from];
    return spare;
}

static keel_status update(keel_cycles *cycles, const double *d, keel_cycle_update *out, keel_error *err)
{
    keel_design *design = cycles->design;
    size_t dimension = design->dimension;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        double target = keel_watch_target(design, watch), *u = keel_watch_point(design, watch);
        double length = keel_norm(dimension, u);
        for (size_t axis = 0; length > 0 && !isnan(target) && axis < dimension; axis++)
            u[axis] *= target / length;
    }
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        keel_target_point *point = &cycles->points[0];
        point->target = keel_watch_target(design, watch);
        if (isnan(point->target)) continue;
        point->state = (size_t)design->watch_states[watch];
        memcpy(point->u, keel_watch_point(design, watch), dimension * sizeof *point->u);
        KEEL_TRY(keel_inverse_form(design, d, KEEL_MPTP_SECANT, 0.5 * keel_design_point_tolerance(design), 1,
                                   point, err));
        if (cycles->units[watch] == 0 && point->slope > 0) cycles->units[watch] = point->slope;
        point->converged =
            true; /* any point of the sphere is a fair constraint, and the check judges the end */
        keel_cycles_set_point(cycles, isnan(point->g) ? watch : watch_for(design, watch, point->u), point,
                              out);
    }
    return KEEL_OK;
}

keel_status keel_solve_outer_approximation(keel_design *design, double *d, keel_design_stop *stop,
                                           keel_error *err)
{
    keel_cycles cycles = {.design = design, .label = "outer approximation", .update = update};
    return keel_cycles_solve(&cycles, d, stop, err);
}
