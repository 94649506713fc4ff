/* The gradient of anything that is read on a nonlinear path, by one sweep back along it. */
#ifndef KEEL_MECHANICS_STEP_PATH_GRADIENT_H
#define KEEL_MECHANICS_STEP_PATH_GRADIENT_H

#include "mechanics/operator/adjoint.h"
#include "mechanics/step/path.h"

/** The derivatives of a result by what one equilibrium holds. Any of the arrays may be NULL. */
typedef struct {
    const keel_equilibrium *at;
    double by_multiple;
    const double *by_motion; /* nodal */
    const double *by_force;  /* nodal, by the residual at supports */
    const double *by_before; /* by the state before its step */
    const double *by_after;  /* by the state after it */
    size_t state_entry;      /* and by this one entry of that */
    double by_state_entry;
} keel_path_seed;

/** Adds to a gradient. Each seed's equilibrium is a step after the next one's. The path must keep its states.
 */
keel_status keel_path_gradient(const keel_path *path, keel_adjoint *adjoint, const keel_path_seed *seeds,
                               size_t count, double *gradient, keel_error *err);
/** False for a bifurcation that is no smooth event, as where it is set off by yielding. */
bool keel_path_end_is_smooth(const keel_path_end *end);
/** Adds the gradient of the multiple at a smooth end.  */
keel_status keel_path_end_gradient(const keel_path *path, keel_adjoint *adjoint, const keel_path_end *end,
                                   double *gradient, keel_error *err);

#endif
