/* The best design when some variables are integers, listed values or rows of a catalogue, or when a formula
 * jumps along them. Each choice of their levels leaves a continuous problem for an ordinary method. */
#ifndef KEEL_DESIGN_DISCRETE_H
#define KEEL_DESIGN_DISCRETE_H

#include "design/driver.h"

/** Collective. keel_design_optimise over all the levels, for a design that has some. */
keel_status keel_discrete_optimise(keel_arena *arena, keel_design *design, const keel_design_plan *plan,
                                   const double *start, keel_design_outcome *out, keel_error *err);

#endif
