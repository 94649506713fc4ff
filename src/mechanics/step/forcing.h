/* The formulas of time that drive a diffusion. A step sees them at its stages alone, and its own estimate of
 * the error cannot tell of a pulse or a jump that lies elsewhere. */
#ifndef KEEL_MECHANICS_STEP_FORCING_H
#define KEEL_MECHANICS_STEP_FORCING_H

#include "mechanics/operator/coefficient.h"

typedef struct {
    keel_arena *arena;
    const double *stages; /* three rising fractions of a step */
    keel_buffer formulas;
    double duration;
} keel_forcing;

/** Borrows a coefficient, if it reads the time. It is watched at the centre of the cell. A failure marks the
 * arena. */
void keel_forcing_add(keel_forcing *forcing, const keel_coefficient *coefficient, size_t cell);
/** After the body has moved to the point. */
void keel_forcing_start(keel_forcing *forcing, const keel_body *body, const double *point, double duration);
/** The step that is given, or a shorter one if a formula grows without limit towards time 0, as an ageing
 * diffusivity does: one that holds no more than that share of its integral. */
double keel_forcing_first_step(keel_forcing *forcing, double unknown, double step, double share);
/** The longest step, up to the one given, over which the stages stand for each formula at this value of the
 * unknown. */
double keel_forcing_limit(keel_forcing *forcing, double unknown, double time, double step);

#endif
