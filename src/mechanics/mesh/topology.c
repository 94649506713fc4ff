/* Neighbours, boundaries and parts of a mesh. */
#include <string.h>

#include "mechanics/mesh/mesh.h"

keel_status keel_mesh_adjacency(keel_arena *arena, const keel_mesh *mesh, keel_adjacency *out,
                                keel_error *err)
{
    size_t entries = mesh->first[mesh->cell_count];
    out->first = KEEL_NEW(arena, size_t, mesh->node_count + 2);
    out->cells = KEEL_NEW(arena, size_t, entries);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < entries; i++) out->first[mesh->nodes[i] + 2]++;
    for (size_t node = 0; node < mesh->node_count; node++) out->first[node + 2] += out->first[node + 1];
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t i = mesh->first[cell]; i < mesh->first[cell + 1]; i++)
            out->cells[out->first[mesh->nodes[i] + 1]++] = cell;
    return KEEL_OK;
}

static bool holds_all(const size_t *nodes, int node_count, const size_t *wanted, int wanted_count)
{
    for (int i = 0; i < wanted_count; i++) {
        int at = 0;
        while (at < node_count && nodes[at] != wanted[i]) at++;
        if (at == node_count) return false;
    }
    return true;
}

static bool find_side(const keel_mesh *mesh, size_t cell, const size_t *corners, int count, keel_face *out)
{
    const keel_cell_info *info = keel_cell(mesh->types[cell]);
    if (info->dimension != mesh->dimension) return false;
    if (!holds_all(&mesh->nodes[mesh->first[cell]], info->corner_count, corners, count)) return false;
    for (int side = 0; side < info->side_count; side++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        int own = keel_cell(keel_mesh_face_nodes(mesh, (keel_face){cell, side}, nodes))->corner_count;
        if (holds_all(nodes, own, corners, count) && holds_all(corners, count, nodes, own)) {
            *out = (keel_face){cell, side};
            return true;
        }
    }
    return false;
}

bool keel_mesh_find_face(const keel_mesh *mesh, const keel_adjacency *adjacency, const size_t *corners,
                         int count, size_t except, keel_face *out)
{
    const size_t *fewest = &adjacency->first[corners[0]];
    for (int i = 1; i < count; i++) {
        const size_t *around = &adjacency->first[corners[i]];
        if (around[1] - around[0] < fewest[1] - fewest[0]) fewest = around;
    }
    for (size_t i = fewest[0]; i < fewest[1]; i++)
        if (adjacency->cells[i] != except && find_side(mesh, adjacency->cells[i], corners, count, out))
            return true;
    return false;
}

bool keel_mesh_neighbour(const keel_mesh *mesh, const keel_adjacency *adjacency, keel_face face,
                         keel_face *out)
{
    size_t nodes[KEEL_SIDE_MAX_NODES];
    int corners = keel_cell(keel_mesh_face_nodes(mesh, face, nodes))->corner_count;
    return keel_mesh_find_face(mesh, adjacency, nodes, corners, face.cell, out);
}

keel_status keel_mesh_boundary(keel_arena *arena, const keel_mesh *mesh, keel_face **faces, size_t *count,
                               keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    keel_buffer found = {.arena = arena};
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const keel_cell_info *info = keel_cell(mesh->types[cell]);
        for (int side = 0; info->dimension == mesh->dimension && side < info->side_count; side++) {
            keel_face face = {cell, side};
            keel_face across;
            if (!keel_mesh_neighbour(mesh, &adjacency, face, &across))
                keel_buffer_append(&found, &face, sizeof face);
        }
    }
    keel_arena_destroy(scratch);
    *faces = found.data;
    *count = found.size / sizeof(keel_face);
    return keel_arena_check(arena, err);
}

/* A part of a mesh. The maps hold a new number plus one, or 0 for what is left out. */
typedef struct {
    const keel_mesh *whole;
    keel_adjacency adjacency;
    size_t *node_map, *cell_map;
} mesh_part;

static size_t renumber(const size_t *map, const size_t *old, size_t count, size_t *out)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (map[old[i]] > 0) out[kept++] = map[old[i]] - 1;
    return kept;
}

static keel_status extract_group(keel_arena *arena, const mesh_part *part, const keel_group *group,
                                 keel_mesh *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    keel_group kept = {.name = group->name,
                       .nodes = KEEL_NEW(scratch, size_t, group->node_count),
                       .cells = KEEL_NEW(scratch, size_t, group->cell_count),
                       .faces = KEEL_NEW(scratch, keel_face, group->face_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    kept.node_count = renumber(part->node_map, group->nodes, group->node_count, kept.nodes);
    kept.cell_count = renumber(part->cell_map, group->cells, group->cell_count, kept.cells);
    for (size_t i = 0; i < group->face_count; i++) {
        keel_face face = group->faces[i];
        if (part->cell_map[face.cell] == 0) keel_mesh_neighbour(part->whole, &part->adjacency, face, &face);
        if (part->cell_map[face.cell] > 0)
            kept.faces[kept.face_count++] = (keel_face){part->cell_map[face.cell] - 1, face.side};
    }
    if (kept.node_count > 0) KEEL_TRY(keel_mesh_add_group(arena, out, &kept, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static void copy_part(const mesh_part *part, const size_t *cells, size_t *origins, keel_mesh *out)
{
    const keel_mesh *mesh = part->whole;
    for (size_t node = 0; node < mesh->node_count; node++) {
        if (part->node_map[node] == 0) continue;
        size_t now = part->node_map[node] - 1;
        origins[now] = node;
        out->node_labels[now] = mesh->node_labels[node];
        memcpy(&out->points[3 * now], &mesh->points[3 * node], 3 * sizeof(double));
    }
    for (size_t i = 0; i < out->cell_count; i++) {
        const size_t *first = &mesh->first[cells[i]];
        out->types[i] = mesh->types[cells[i]];
        out->cell_labels[i] = mesh->cell_labels[cells[i]];
        out->first[i + 1] = out->first[i] + renumber(part->node_map, &mesh->nodes[first[0]],
                                                     first[1] - first[0], &out->nodes[out->first[i]]);
        int dimension = keel_cell(out->types[i])->dimension;
        if (dimension > out->dimension) out->dimension = dimension;
    }
}

keel_status keel_mesh_extract(keel_arena *arena, const keel_mesh *mesh, const size_t *cells, size_t count,
                              keel_mesh *out, size_t **origins, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    mesh_part part = {.whole = mesh,
                      .node_map = KEEL_NEW(scratch, size_t, mesh->node_count),
                      .cell_map = KEEL_NEW(scratch, size_t, mesh->cell_count)};
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &part.adjacency, err));
    *out = (keel_mesh){.cell_count = count};
    size_t entries = 0;
    for (size_t i = 0; i < count; i++) {
        part.cell_map[cells[i]] = i + 1;
        for (size_t at = mesh->first[cells[i]]; at < mesh->first[cells[i] + 1]; at++, entries++)
            part.node_map[mesh->nodes[at]] = 1;
    }
    for (size_t node = 0; node < mesh->node_count; node++)
        if (part.node_map[node] > 0) part.node_map[node] = ++out->node_count;
    *origins = KEEL_NEW(arena, size_t, out->node_count);
    KEEL_TRY(keel_mesh_allocate(arena, out, entries, err));
    copy_part(&part, cells, *origins, out);
    for (size_t i = 0; i < mesh->group_count; i++)
        KEEL_TRY(extract_group(arena, &part, &mesh->groups[i], out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
