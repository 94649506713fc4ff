/* Joining the edges of a grid that meet once it is mapped onto a surface. */
#include <string.h>

#include "mechanics/mesh/surface.h"
#include "numeric/dense.h"

/* For each node of the boundary, the first one at its place. */
static void find_twins(const keel_mesh *mesh, size_t *twins)
{
    static const double SAME = 1e-6; /* of the extent: enough for a turn that is typed as 6.283185 */
    const keel_group *boundary = keel_mesh_group(mesh, "boundary");
    double lower[3], upper[3], reach = SAME * keel_mesh_bounds(mesh, lower, upper);
    for (size_t node = 0; node < mesh->node_count; node++) twins[node] = node;
    for (size_t i = 0; i < boundary->node_count; i++) {
        size_t node = boundary->nodes[i];
        for (size_t k = 0; k < i && twins[node] == node; k++)
            if (keel_distance(3, mesh->points + 3 * node, mesh->points + 3 * boundary->nodes[k]) <= reach)
                twins[node] = twins[boundary->nodes[k]];
    }
}

/* The side whose ends are one node, or -1. */
static int collapsed_side(const keel_mesh *mesh, size_t cell)
{
    const size_t *nodes = mesh->nodes + mesh->first[cell];
    int corners = keel_cell(mesh->types[cell])->corner_count;
    for (int side = 0; side < corners; side++)
        if (nodes[side] == nodes[(side + 1) % corners]) return side;
    return -1;
}

/* A quadratic triangle that goes leaves its two other sides as one, the straighter. */
static void join_sides(const keel_mesh *mesh, size_t *twins)
{
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        int side = collapsed_side(mesh, cell);
        if (side < 0 || mesh->types[cell] != KEEL_CELL_TRI6) continue;
        const size_t *nodes = mesh->nodes + mesh->first[cell];
        size_t first = nodes[3 + (side + 1) % 3], second = nodes[3 + (side + 2) % 3];
        double middle[3];
        for (size_t axis = 0; axis < 3; axis++)
            middle[axis] =
                (mesh->points[3 * nodes[side] + axis] + mesh->points[3 * nodes[(side + 2) % 3] + axis]) / 2;
        bool keeps_first = keel_distance(3, middle, mesh->points + 3 * first) <
                           keel_distance(3, middle, mesh->points + 3 * second);
        twins[keeps_first ? second : first] = keeps_first ? first : second;
    }
}

/* At a pole a quadrilateral loses a side, and the later ones move up. */
static void drop_side(keel_mesh *mesh, size_t cell, int side)
{
    size_t *nodes = mesh->nodes + mesh->first[cell], count = 0;
    int order = keel_cell(mesh->types[cell])->order;
    for (int i = 0; i < 4 * order; i++)
        if (i % 4 != side) nodes[count++] = nodes[i];
    mesh->types[cell] = order == 1 ? KEEL_CELL_TRI3 : KEEL_CELL_TRI6;
}

/* An edge is still one if it has a length; a part of the boundary, if it has no neighbour either. */
static void mend_group(const keel_mesh *mesh, const keel_adjacency *adjacency, const int *lost,
                       const size_t *twins, keel_group *group)
{
    bool is_boundary = group == keel_mesh_group(mesh, "boundary");
    size_t kept = 0, count = 0;
    for (size_t i = 0; i < group->node_count; i++) group->nodes[i] = twins[group->nodes[i]];
    for (size_t i = 0; i < group->face_count; i++) {
        keel_face face = group->faces[i], across;
        if (face.side == lost[face.cell]) continue;
        if (lost[face.cell] >= 0 && face.side > lost[face.cell] && collapsed_side(mesh, face.cell) < 0)
            face.side--;
        if (!is_boundary || !keel_mesh_neighbour(mesh, adjacency, face, &across)) group->faces[kept++] = face;
    }
    for (size_t i = 0; is_boundary && i < kept; i++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        int own = keel_cell(keel_mesh_face_nodes(mesh, group->faces[i], nodes))->node_count;
        for (int k = 0; k < own; k++) {
            if (count == group->node_count) count = keel_indices_sort(group->nodes, count);
            if (count < group->node_count) group->nodes[count++] = nodes[k];
        }
    }
    group->face_count = kept;
    group->node_count = keel_indices_sort(group->nodes, is_boundary ? count : group->node_count);
}

keel_status keel_surface_close(keel_arena *arena, keel_mesh *mesh, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    size_t *twins = KEEL_NEW(scratch, size_t, mesh->node_count), count = 0, *origins;
    size_t *kept = KEEL_NEW(scratch, size_t, mesh->cell_count);
    int *lost = KEEL_NEW(scratch, int, mesh->cell_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    find_twins(mesh, twins);
    for (size_t at = 0; at < mesh->first[mesh->cell_count]; at++) mesh->nodes[at] = twins[mesh->nodes[at]];
    join_sides(mesh, twins);
    for (size_t at = 0; at < mesh->first[mesh->cell_count]; at++) mesh->nodes[at] = twins[mesh->nodes[at]];
    size_t next = 0;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        lost[cell] = collapsed_side(mesh, cell);
        if (lost[cell] < 0 || keel_cell(mesh->types[cell])->corner_count == 4) kept[count++] = cell;
        if (lost[cell] >= 0 && keel_cell(mesh->types[cell])->corner_count == 4)
            drop_side(mesh, cell, lost[cell]);
        size_t length = (size_t)keel_cell(mesh->types[cell])->node_count;
        memmove(mesh->nodes + next, mesh->nodes + mesh->first[cell], length * sizeof(size_t));
        mesh->first[cell] = next;
        next += length;
    }
    mesh->first[mesh->cell_count] = next;
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    for (size_t i = 0; i < mesh->group_count; i++)
        mend_group(mesh, &adjacency, lost, twins, &mesh->groups[i]);
    keel_mesh whole = *mesh;
    KEEL_TRY(keel_mesh_extract(arena, &whole, kept, count, mesh, &origins, err));
    keel_arena_destroy(scratch);
    return keel_surface_orient(arena, mesh, err);
}
