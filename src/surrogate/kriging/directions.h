/* Private to active learning: where a gradient is worth its runs. */
#ifndef KEEL_SURROGATE_KRIGING_DIRECTIONS_H
#define KEEL_SURROGATE_KRIGING_DIRECTIONS_H

#include "surrogate/kriging/census.h"

/* Each of these writes a point at which no gradient has been taken, or returns false. `taken` lists the
 * points that have been chosen for the same round. */

/** The centre of a region of failure that no gradient has been taken in. */
bool keel_find_unmeasured_region(const keel_sampler *sampler, keel_point_list taken, double *u);
/** A run that is far lower than the others explain, as where another mode of failure takes over. */
bool keel_find_unexplained_run(const keel_belief *belief, keel_point_list taken, double *u);
/** The run near the boundary that the others explain worst. */
bool keel_find_worst_run(const keel_belief *belief, keel_point_list taken, double *u);

/** How far a gradient of the members leaves the belief's subspace, from 0 to 1. Members whose linearisations
 * fail only beyond `reach` do not count. */
double keel_gradient_novelty(const keel_belief *belief, size_t index, double reach);
/** The nearest design point of the members' linearisations at a gradient; false if there is none in reach. */
bool keel_gradient_design_point(const keel_belief *belief, size_t index, double *u);

#endif
