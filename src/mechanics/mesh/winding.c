/* Making the cells of a plane mesh run counter-clockwise. */
#include "mechanics/mesh/winding.h"

static void reverse(size_t *nodes, size_t count)
{
    for (size_t i = 0; 2 * i + 1 < count; i++) {
        size_t kept = nodes[i];
        nodes[i] = nodes[count - 1 - i];
        nodes[count - 1 - i] = kept;
    }
}

void keel_mesh_turn_over(keel_mesh *mesh, size_t cell)
{
    const keel_cell_info *info = keel_cell(mesh->types[cell]);
    size_t *nodes = &mesh->nodes[mesh->first[cell]];
    reverse(nodes + 1, (size_t)info->corner_count - 1);
    if (info->order == 2) reverse(nodes + info->corner_count, (size_t)info->corner_count);
}

/* Two cells that both run counter-clockwise, and lie side by side, pass their common edge in opposite senses.
 */
static bool covers_neighbour(const keel_mesh *mesh, const keel_adjacency *adjacency, size_t cell)
{
    for (int side = 0; side < keel_cell(mesh->types[cell])->side_count; side++) {
        keel_face own = {.cell = cell, .side = side}, across;
        size_t nodes[KEEL_SIDE_MAX_NODES], others[KEEL_SIDE_MAX_NODES];
        if (!keel_mesh_neighbour(mesh, adjacency, own, &across)) continue;
        keel_mesh_face_nodes(mesh, own, nodes);
        keel_mesh_face_nodes(mesh, across, others);
        if (nodes[0] == others[0] && nodes[0] != nodes[1]) return true;
    }
    return false;
}

keel_status keel_mesh_wind(keel_arena *arena, keel_mesh *mesh, bool *turned, size_t *folded, keel_error *err)
{
    size_t counts[2] = {0};
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (keel_cell(mesh->types[cell])->dimension != 2) continue;
        double points[3 * KEEL_CELL_MAX_NODES];
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        turned[cell] = keel_cell_orientation(mesh->types[cell], points) < 0;
        if (turned[cell]) keel_mesh_turn_over(mesh, cell);
        counts[turned[cell]]++;
    }
    *folded = SIZE_MAX;
    if (counts[true] == 0) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(arena);
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    /* Of two cells that overlap, the one whose sense is the rarer is the likelier fault. */
    bool rarer = counts[true] <= counts[false];
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (keel_cell(mesh->types[cell])->dimension == 2 && covers_neighbour(mesh, &adjacency, cell) &&
            (*folded == SIZE_MAX || (turned[cell] == rarer && turned[*folded] != rarer)))
            *folded = cell;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
