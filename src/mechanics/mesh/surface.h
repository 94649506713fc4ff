/* Surfaces in space, which may fold and branch. */
#ifndef KEEL_MECHANICS_MESH_SURFACE_H
#define KEEL_MECHANICS_MESH_SURFACE_H

#include "mechanics/mesh/mesh.h"

typedef struct {
    const keel_mesh *mesh;
    const bool *is_chosen; /* by cell; NULL for all */
    keel_adjacency adjacency;
    double *normals; /* the unit one at the centre of each chosen cell */
} keel_surface_mesh;

/** The cell that carries a surface on across a side. */
typedef struct {
    size_t cell;
    double angle;     /* by which the surface turns there */
    bool is_fold;     /* that is more than a mesh of a smooth surface would */
    bool is_branch;   /* other cells meet there too */
    bool is_reversed; /* its top is on the other side */
} keel_surface_joint;

keel_status keel_surface_open(keel_arena *arena, const keel_mesh *mesh, const bool *is_chosen,
                              keel_surface_mesh *out, keel_error *err);
/** False at a free edge, and at a branch that no cell carries straight on. */
bool keel_surface_continue(const keel_surface_mesh *surface, keel_face face, keel_surface_joint *out);

/** Gives each connected surface one top, whatever the winding of its cells: the outside of one that curves
 * round something, and otherwise the side that faces +z, or else +y, or else +x. The mesh holds 2-D cells
 * only. */
keel_status keel_surface_orient(keel_arena *arena, keel_mesh *mesh, keel_error *err);

/** Joins the edges of a grid where they have come to meet, and orients it. A cell that loses a side at a pole
 * becomes a triangle, or goes. */
keel_status keel_surface_close(keel_arena *arena, keel_mesh *mesh, keel_error *err);

#endif
