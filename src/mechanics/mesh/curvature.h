/* The smooth curves and surfaces that the straight edges of a linear mesh stand for. */
#ifndef KEEL_MECHANICS_MESH_CURVATURE_H
#define KEEL_MECHANICS_MESH_CURVATURE_H

#include "mechanics/mesh/mesh.h"

/** The step from the middle of an edge to the true boundary, or to the true surface of a shell. */
typedef struct {
    size_t ends[2];
    double step[3];
} keel_bulge;

/** Appends a keel_bulge for each curved edge of the cells that have a node that `is_near`. An edge may be
 * listed by each of its faces. The boundary has a true corner where it turns by more than 35 degrees. */
keel_status keel_mesh_bulges(keel_arena *arena, const keel_mesh *mesh, const bool *is_near, keel_buffer *out,
                             keel_error *err);

#endif
