/* Natural frequencies and linear buckling, with or without a preload. */
#ifndef KEEL_MECHANICS_STEP_MODES_H
#define KEEL_MECHANICS_STEP_MODES_H

#include "mechanics/solver/eigen.h"
#include "mechanics/step/chain.h"
#include "mechanics/structure/output.h"

/** The matrices beyond the elastic stiffness, each made when it is first needed at a point. */
typedef struct {
    keel_statics *statics;
    bool floats; /* the stiffness is singular, and is shifted by a multiple of the mass */
    double shift;
    double *mass, *softening, *tangent;
    keel_solver *tangent_solver;
    bool has_mass, has_tangent;
    size_t tangent_preload;
} keel_dynamics;

/** Forgets what was made at the last point. */
void keel_dynamics_reset(keel_dynamics *dynamics);
/** Makes dynamics->mass. */
keel_status keel_dynamics_mass(keel_dynamics *dynamics, keel_error *err);
/** The stiffness under a preload (or KEEL_NONE), and a solver that holds its factors. */
keel_status keel_dynamics_stiffness(keel_dynamics *dynamics, size_t preload, const double **values,
                                    keel_solver **solver, keel_error *err);
/** Adds the derivatives of some forms to a gradient. With a preload, adds those of the same forms of its
 * geometric stiffness too, and uses the chain once. */
keel_status keel_dynamics_form_slopes(keel_dynamics *dynamics, keel_chain *chain, size_t preload,
                                      const keel_form *forms, size_t count, double *gradient,
                                      keel_error *err);

/** The lowest `wanted` modes of the eigenproblem behind a frequency or a buckling output, in `arena`. */
keel_status keel_modes_solve(keel_arena *arena, keel_dynamics *dynamics, const keel_output *output,
                             int wanted, keel_eigenpairs *out, keel_error *err);
/** A buckling factor is infinite if the loads cannot buckle the structure that way. */
keel_status keel_modes_value(const keel_dynamics *dynamics, const keel_output *output,
                             const keel_eigenpairs *modes, double *value, keel_error *err);
/** The output's mode as a nodal vector; zeros if there is none. */
void keel_modes_shape(const keel_dynamics *dynamics, const keel_output *output, const keel_eigenpairs *modes,
                      double *shape);
/** Uses the chain once for each load case of the output. */
keel_status keel_modes_slopes(keel_dynamics *dynamics, keel_chain *chain, const keel_output *output,
                              const keel_eigenpairs *modes, double *gradient, keel_error *err);

#endif
