/* The optimum on the polynomials, by linear steps with move limits: sampling noise would defeat a line
 * search. */
#include <math.h>
#include <string.h>

#include "design/move_limit.h"
#include "design/response.h"
#include "design/trust/region.h"
#include "numeric/dense.h"
#include "numeric/optimiser.h"

/* A compromise between time and convergence: a fine step takes four to ten times the samples of a coarse one.
 */
enum { COARSE_STEPS = 14, FINE_STEPS = 4 };
static const double ALLOWANCE = 0.015; /* on each target, for the noise and for what the true run will add */
static const double SMALL_STEP = 0.04; /* of the move limit: short enough for a linear index to hold */

typedef struct {
    keel_design *design;
    const double *reserves;
    const double *centre, *at;
    const void *indices;
    double *dear_values, *dear_gradients; /* of the costs that need a model, at the centre */
} linear_problem;

static double extrapolate(size_t size, double value, const double *gradient, const double *from,
                          const double *to)
{
    for (size_t k = 0; k < size; k++) value += gradient[k] * (to[k] - from[k]);
    return value;
}

static keel_status evaluate(void *context, const double *d, double *values, double *gradients,
                            keel_error *err)
{
    const linear_problem *self = context;
    keel_design *design = self->design;
    size_t size = design->size;
    for (size_t c = 0; c < design->cost_count; c++)
        values[c] = extrapolate(size, self->dear_values[c], self->dear_gradients + c * size, self->centre, d);
    if (gradients) memcpy(gradients, self->dear_gradients, design->cost_count * size * sizeof *gradients);
    KEEL_TRY(keel_design_costs(design, d, false, values, gradients, err));
    for (size_t state = 0, row = design->cost_count; state < design->state_count; state++, row++) {
        const keel_local_index *index = keel_local_index_of(design, self->indices, state);
        values[row] =
            extrapolate(size, index->beta - design->targets[state] - self->reserves[state] - ALLOWANCE,
                        index->numbers, self->at, d);
        if (gradients) memcpy(gradients + row * size, index->numbers, size * sizeof *gradients);
    }
    return KEEL_OK;
}

static bool meets_targets(const keel_region *region, const void *indices)
{
    const keel_design *design = region->design;
    for (size_t state = 0; state < design->state_count; state++)
        if (keel_local_index_of(design, indices, state)->beta <
            design->targets[state] + region->reserves[state] + ALLOWANCE / 2)
            return false;
    return true;
}

keel_status keel_region_optimise(const keel_region *region, double *d, void *indices, keel_error *err)
{
    keel_design *design = region->design;
    keel_arena *arena = keel_arena_child(region->arena);
    size_t size = design->size;
    double *at = KEEL_NEW(arena, double, size), *last = KEEL_NEW(arena, double, size),
           *limits = keel_copy(arena, region->reach, size, sizeof(double));
    double *lower = KEEL_NEW(arena, double, size), *upper = KEEL_NEW(arena, double, size);
    linear_problem self = {design,
                           region->reserves,
                           region->centre,
                           at,
                           indices,
                           KEEL_NEW(arena, double, design->cost_count),
                           KEEL_NEW(arena, double, (design->cost_count * size))};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_design_costs(design, region->centre, true, self.dear_values, self.dear_gradients, err));
    keel_optimisation task = {
        size, design->cost_count - 1 + design->state_count, 0, lower, upper, region->reach, evaluate, &self};
    memcpy(d, region->centre, size * sizeof *d);
    for (int step = 0, fine_steps = 0;; step++) {
        KEEL_TRY(keel_region_indices(region, d, fine_steps > 0, indices, err));
        if (fine_steps > FINE_STEPS || (fine_steps > 1 && meets_targets(region, indices))) break;
        memcpy(at, d, size * sizeof *d);
        for (size_t k = 0; k < size; k++) {
            if (fine_steps > 0) limits[k] = SMALL_STEP * region->reach[k];
            lower[k] = fmax(fmax(design->lower[k], region->centre[k] - region->reach[k]), d[k] - limits[k]);
            upper[k] = fmin(fmin(design->upper[k], region->centre[k] + region->reach[k]), d[k] + limits[k]);
        }
        keel_optimum optimum = {0};
        KEEL_TRY(keel_optimise(arena, &task, d, &optimum, err));
        if (optimum.stop == KEEL_OPTIMUM_UNDEFINED)
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "the objective or a constraint is not a number at the design reached; narrow the bounds");
        double longest = 0;
        for (size_t k = 0; k < size; k++) {
            limits[k] = keel_move_limit_after(limits[k], d[k] - at[k], last[k], 0, region->reach[k]);
            last[k] = d[k] - at[k];
            longest = fmax(longest, fabs(last[k]) / region->reach[k]);
        }
        /* On the way to an optimum beyond the region, precision is wasted. */
        if (longest < SMALL_STEP && keel_region_confines(region, d)) {
            keel_arena_destroy(arena);
            return keel_region_indices(region, d, false, indices, err);
        }
        fine_steps += fine_steps > 0 || longest < SMALL_STEP || step >= COARSE_STEPS;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

bool keel_region_confines(const keel_region *region, const double *d)
{
    for (size_t k = 0; k < region->design->size; k++)
        /* Short of 1, since the steps shrink and may stop before an edge that they are heading for. */
        if (fabs(d[k] - region->centre[k]) > 0.8 * region->reach[k]) return true;
    return false;
}
