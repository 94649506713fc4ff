/* Halving the edges of a mesh: each cell becomes 2, 4 or 8 of its own type. */
#ifndef KEEL_MECHANICS_MESH_SUBDIVIDE_H
#define KEEL_MECHANICS_MESH_SUBDIVIDE_H

#include "mechanics/mesh/mesh.h"

typedef enum { KEEL_CELL_DROPPED, KEEL_CELL_KEPT, KEEL_CELL_SPLIT } keel_cell_action;

typedef struct {
    size_t cell;
    double natural[3];
} keel_cell_point;

/** Old nodes keep their order and come first. Children follow the order of their parents. */
typedef struct {
    const keel_mesh *source;
    const keel_cell_action *actions;
    keel_mesh mesh; /* without groups */
    size_t old_count;
    size_t *node_of;          /* by node of the source; SIZE_MAX for one that has gone */
    size_t *first_child;      /* by cell of the source, and one more */
    keel_cell_point *origins; /* by node, where it lies in the source */
    bool *is_cut;             /* by node: it lies on a dropped cell too */
    /* By node, the step from a straight edge or flat face to the smooth surface that it stands for. It is not
     * in the mesh's points. */
    double *bulges;
} keel_subdivision;

/** Borrows `source` and `actions`, which has an entry for each cell. */
keel_status keel_mesh_subdivide(keel_arena *arena, const keel_mesh *source, const keel_cell_action *actions,
                                keel_subdivision *out, keel_error *err);

/** The nodes of the source whose shape functions are not zero at a node, and their values there. */
typedef struct {
    int count;
    size_t nodes[KEEL_CELL_MAX_NODES];
    double weights[KEEL_CELL_MAX_NODES];
} keel_parents;

void keel_subdivision_parents(const keel_subdivision *subdivision, size_t node, keel_parents *out);
/** The same point in the children of its cell. */
keel_cell_point keel_subdivision_locate(const keel_subdivision *subdivision, keel_cell_point point);
/** Appends the sides of the children that make up a side of their parent, as keel_face. */
void keel_subdivision_faces(const keel_subdivision *subdivision, keel_face face, keel_buffer *out);
/** What becomes of a group. It gains the new nodes that lie between its own. A failure marks the arena. */
keel_group keel_subdivision_group(keel_arena *arena, const keel_subdivision *subdivision,
                                  const keel_group *group);

#endif
