/* The sense in which the cells of a plane mesh list their nodes. */
#ifndef KEEL_MECHANICS_MESH_WINDING_H
#define KEEL_MECHANICS_MESH_WINDING_H

#include "mechanics/mesh/mesh.h"

/** Reverses the normal of a 2-D cell. */
void keel_mesh_turn_over(keel_mesh *mesh, size_t cell);
/** Turns over each surface cell that runs clockwise in the x-y plane, and marks it in `turned`. Side s of
 * such a cell with n sides becomes side n - 1 - s. `*folded` gets a cell that lies over its neighbour, or
 * SIZE_MAX.
 */
keel_status keel_mesh_wind(keel_arena *arena, keel_mesh *mesh, bool *turned, size_t *folded, keel_error *err);

#endif
