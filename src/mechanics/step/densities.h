/* Statics with a density for each element, which changes from one solution to the next. The matrices of the
 * solid elements are kept, so that each assembly only scales them. */
#ifndef KEEL_MECHANICS_STEP_DENSITIES_H
#define KEEL_MECHANICS_STEP_DENSITIES_H

#include "mechanics/step/statics.h"

typedef struct keel_densities keel_densities;

/** It follows the arrays that keel_statics_scale has been given. */
keel_status keel_densities_create(keel_arena *arena, keel_statics *statics, keel_densities **out,
                                  keel_error *err);
/** In place of keel_statics_move. */
keel_status keel_densities_move(keel_densities *d, const double *point, keel_error *err);
/** Assembles with the scales as they are now; keel_statics_solve then gives any load case. */
keel_status keel_densities_factor(keel_densities *d, keel_error *err);
/** out[cell] += factor * a' k b, for nodal vectors and the cell's unscaled matrix. */
void keel_densities_work(const keel_densities *d, double factor, const double *a, const double *b,
                         double *out);
/** Of each cell that has a stiffness, at full bulk. */
void keel_densities_volumes(const keel_densities *d, double *volumes);

#endif
