/* The steady response to loads that vary as cos(omega t), with viscous and hysteretic damping. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HARMONIC_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_HARMONIC_H

#include "mechanics/output/recovery.h"
#include "mechanics/step/modes.h"

/** The largest amplitude over the output's frequencies and places. `point` is the model's. With a chain,
 * which is used once if there is a preload, adds its derivatives to `gradient`. Works in `arena`. */
keel_status keel_harmonic_value(keel_arena *arena, keel_dynamics *dynamics, keel_recovery *recovery,
                                const double *point, keel_chain *chain, double *value, double *gradient,
                                keel_error *err);

#endif
