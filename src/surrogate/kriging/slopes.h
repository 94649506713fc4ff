/* Gradients of the outputs at a few points, exact or by differences, in each of the spaces. Only their
 * directions are kept, so a step may be long beside the noise of a solver. */
#ifndef KEEL_SURROGATE_KRIGING_SLOPES_H
#define KEEL_SURROGATE_KRIGING_SLOPES_H

#include "surrogate/experiments.h"
#include "surrogate/kriging/spaces.h"
#include "surrogate/kriging/subspace.h"

typedef struct {
    keel_surface *surface;
    const keel_spaces *spaces;
    keel_buffer rows;
} keel_slopes;

keel_kept keel_slopes_kept(keel_slopes *slopes);
size_t keel_slopes_count(const keel_slopes *slopes);
const double *keel_slopes_point(const keel_slopes *slopes, size_t index);
/** Of length 1, or 0 where the output is flat or has no value. */
const double *keel_slopes_direction(const keel_slopes *slopes, size_t index, keel_space space, size_t output);
/** The signed distance of the plane on which the output's linearisation in standard space is 0. */
double keel_slopes_beta(const keel_slopes *slopes, size_t index, size_t output);

/** The runs beside its own point that one gradient takes: 0 with exact gradients. */
size_t keel_slopes_cost(const keel_slopes *slopes);
/** Writes those points as rows. */
void keel_slopes_points(const keel_slopes *slopes, const double *centre, double *u);
/** Collective. Adds the gradient from runs: the one at its point, and after it those of keel_slopes_points.
 */
keel_status keel_slopes_add(keel_slopes *slopes, const keel_runs *runs, size_t first, keel_error *err);
/** Adds the plane through `point` behind which an output falls, or every output for SIZE_MAX, as if it were a
 * gradient. `normal` points into the fall. */
keel_status keel_slopes_add_edge(keel_slopes *slopes, const double *point, const double *normal,
                                 size_t output, keel_error *err);

/** The span of the gradients of some outputs. */
keel_status keel_slopes_span(keel_arena *arena, const keel_slopes *slopes, keel_space space,
                             size_t output_count, const size_t *outputs, keel_subspace *out, keel_error *err);

#endif
