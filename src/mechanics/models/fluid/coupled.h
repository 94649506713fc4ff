/* The free vibration of a structure and a fluid, either of which may be missing. */
#ifndef KEEL_MECHANICS_MODELS_FLUID_COUPLED_H
#define KEEL_MECHANICS_MODELS_FLUID_COUPLED_H

#include <math.h>

#include "mechanics/models/fluid/fluid.h"
#include "mechanics/reduce/synthesis.h"

/** The eigenvalues of keel_eigenpairs are one over the squared circular frequencies here. */
typedef struct {
    keel_arena *arena;
    const keel_host *host;
    keel_dynamics *dynamics; /* NULL for a fluid alone */
    keel_fluid *fluid;       /* NULL for a dry structure */
    double *point;           /* the body is there */
} keel_coupled;

static inline double keel_frequency_of(double eigenvalue)
{
    return 1 / (2 * M_PI * sqrt(eigenvalue));
}

/* coupled.c: the full model. A mode holds the structure's unknowns, then those of a compressible fluid. */

keel_status keel_coupled_modes(keel_arena *arena, const keel_coupled *system, int wanted,
                               keel_eigenpairs *out, keel_error *err);
/** Adds `factor` times the derivative of an eigenvalue to a gradient by the model's inputs. */
keel_status keel_coupled_slopes(const keel_coupled *system, const keel_eigenpairs *modes, int mode,
                                double factor, double *gradient, keel_error *err);
/** A mode as a nodal vector of the structure, and as the pressure at each unknown of the fluid. */
keel_status keel_coupled_shape(const keel_coupled *system, const keel_eigenpairs *modes, int mode,
                               double *motions, double *pressures, keel_error *err);
/** The part of that derivative that comes from the structure, for a mode with u' K u = 1. */
void keel_structure_mode_slopes(keel_body *body, const double *motions, double eigenvalue, double factor,
                                double *gradient);
/** The part that comes from the fluid's density and width, given the derivative by their product. */
void keel_fluid_mass_slopes(const keel_fluid *fluid, const double *point, double slope, double *gradient);

/* reduced.c: a dense model on a basis, with the added mass of an incompressible fluid that keeps its shape.
 */

typedef struct keel_reduced keel_reduced;

/** Projects whatever is the same at every point. */
keel_status keel_reduced_create(const keel_coupled *system, keel_basis basis, keel_reduced **out,
                                keel_error *err);
/** `system` may leave out the fluid that the model was created with. */
keel_status keel_reduced_modes(keel_arena *arena, const keel_coupled *system, keel_reduced *reduced,
                               int wanted, keel_eigenpairs *out, keel_error *err);
void keel_reduced_slopes(const keel_coupled *system, keel_reduced *reduced, const keel_eigenpairs *modes,
                         int mode, double factor, double *gradient);

#endif
