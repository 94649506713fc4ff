/* The places at which a stress may be singular and yet not stand out on a coarse mesh. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_CORNERS_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_CORNERS_H

#include "mechanics/mesh/subdivide.h"
#include "mechanics/structure/structure.h"

/** True for a node that is clamped, or at which the boundary is re-entrant. */
bool keel_is_corner(const keel_structure *structure, const keel_adjacency *adjacency, keel_cell_point at);
/** True for a node that is loaded itself, and for any point of a cell that holds a point load. */
bool keel_is_under_point_load(const keel_structure *structure, size_t load_case, keel_cell_point at);

#endif
