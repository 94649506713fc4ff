/* The stiffness and the mass of a structure on a fixed basis. */
#ifndef KEEL_MECHANICS_REDUCE_PROJECTION_H
#define KEEL_MECHANICS_REDUCE_PROJECTION_H

#include "mechanics/reduce/basis.h"
#include "mechanics/step/modes.h"

typedef struct keel_projection keel_projection;

/** Projects whatever is the same at every point. The body must be at one. */
keel_status keel_projection_create(keel_arena *arena, keel_statics *statics, keel_basis basis,
                                   keel_projection **out, keel_error *err);
/** R' K R and R' M R at the body's point, added to zeros. */
keel_status keel_projection_matrices(const keel_projection *projection, keel_dynamics *dynamics,
                                     double *stiffness, double *mass, keel_error *err);
/** From coordinates to a nodal vector of motions. */
void keel_projection_expand(const keel_projection *projection, const double *coordinates, double *motions);
/** The transpose, from a nodal vector of forces. */
void keel_projection_weigh(const keel_projection *projection, const double *forces, double *coordinates);

#endif
