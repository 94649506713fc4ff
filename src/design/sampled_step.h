/* A step of the design along the slopes of the true probabilities.
 *
 * A first-order optimum holds every design point of a limit state at one index, and feels the design only at
 * those points. The true optimum lets a dear mode take more of the risk, and feels the whole failure surface.
 */
#ifndef KEEL_DESIGN_SAMPLED_STEP_H
#define KEEL_DESIGN_SAMPLED_STEP_H

#include "design/driver.h"

/** One for each limit state and the system. */
typedef struct {
    double beta;  /* the true index at the start; NaN leaves the event out */
    double aim;   /* the least that it may become */
    double slack; /* set by the step, like the next: how far above its aim it is expected to end */
    double price; /* the rise of the objective per unit of its aim */
} keel_sampled_event;

/** Collective. Moves the continuous variables of `d` from a checked design, and gives the cost that it
 * expects; NaN if it found no step. The limit states must have exact gradients. */
keel_status keel_sampled_step(keel_design *design, const keel_design_outcome *from,
                              keel_sampled_event *events, double *d, double *cost, keel_error *err);

#endif
