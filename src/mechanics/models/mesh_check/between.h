/* How a linear cell would move between its nodes if it could. Were its edges to stay straight when they are
 * halved, the halves would lock in shear. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_BETWEEN_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_BETWEEN_H

#include "mechanics/mesh/subdivide.h"
#include "mechanics/structure/structure.h"

enum { KEEL_MOST_BENDING_TERMS = 24 };

/** Of a plate or a shell that has these directions: the terms in the rotations of its corners that one
 * displacement has beyond the linear ones. Returns their number. */
size_t keel_between_bending(const keel_mesh *mesh, keel_cell_point at, unsigned directions, int direction,
                            keel_tie_term terms[KEEL_MOST_BENDING_TERMS]);
/** The rest of what the displacement of a new node has beyond the mean of its parents', from a nodal vector.
 */
void keel_between_stretching(const keel_subdivision *cells, const keel_adjacency *adjacency, size_t node,
                             unsigned directions, const double *motions, double out[3]);

#endif
