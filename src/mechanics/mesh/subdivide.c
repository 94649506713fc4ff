#include "mechanics/mesh/subdivide.h"

#include <string.h>

#include "base/hash.h"
#include "mechanics/mesh/curvature.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

static const double ZERO_WEIGHT = 1e-9;

static size_t child_count(const keel_subdivision *s, size_t cell)
{
    if (s->actions[cell] != KEEL_CELL_SPLIT) return s->actions[cell] == KEEL_CELL_KEPT;
    return (size_t)1 << keel_cell(s->source->types[cell])->dimension;
}

/* From a child's natural coordinates to its parent's. */
typedef struct {
    double origin[3], axes[3][3];
} child_map;

/* The octahedron inside a tetrahedron is cut along its shortest diagonal, which keeps the children in shape.
 */
static child_map inner_tetrahedron(const keel_mesh *mesh, size_t cell, size_t child)
{
    static const double MIDDLES[3][2][3] = {
        {{0.5, 0, 0}, {0, 0.5, 0.5}}, {{0, 0.5, 0}, {0.5, 0, 0.5}}, {{0, 0, 0.5}, {0.5, 0.5, 0}}};
    double points[3 * KEEL_CELL_MAX_NODES], least = INFINITY;
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    int best = 0;
    for (int k = 0; k < 3; k++) {
        double diagonal[3];
        for (int axis = 0; axis < 3; axis++)
            diagonal[axis] = points[3 + axis] + points[6 + axis] + points[9 + axis] - points[axis] -
                             2 * points[3 * (k + 1) + axis];
        if (keel_length3(diagonal) < least) best = k;
        least = fmin(least, keel_length3(diagonal));
    }
    const double *corners[3] = {MIDDLES[best][1], MIDDLES[(best + 1) % 3][child % 2],
                                MIDDLES[(best + 2) % 3][child / 2]};
    child_map map;
    memcpy(map.origin, MIDDLES[best][0], sizeof map.origin);
    for (int k = 0; k < 3; k++) keel_subtract3(corners[k], map.origin, map.axes[k]);
    double normal[3];
    keel_cross3(map.axes[0], map.axes[1], normal);
    bool is_inverted = keel_dot3(normal, map.axes[2]) < 0;
    for (int k = 1; is_inverted && k < 3; k++) keel_subtract3(corners[3 - k], map.origin, map.axes[k]);
    return map;
}

static child_map map_of(const keel_subdivision *s, size_t cell, size_t child)
{
    child_map map = {.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    if (s->actions[cell] == KEEL_CELL_KEPT) return map;
    const keel_cell_info *info = keel_cell(s->source->types[cell]);
    int simplex = info->simplex_axes < 2 ? 0 : info->simplex_axes;
    size_t part = child % ((size_t)1 << simplex);
    if (simplex == 3 && part >= 4) return inner_tetrahedron(s->source, cell, part - 4);
    bool is_turned = simplex == 2 && part == 3; /* the middle of a triangle */
    for (int axis = 0; axis < info->dimension; axis++) {
        map.axes[axis][axis] = axis < simplex && is_turned ? -0.5 : 0.5;
        if (axis < simplex)
            map.origin[axis] = is_turned || part == (size_t)axis + 1 ? 0.5 : 0;
        else
            map.origin[axis] = child >> axis & 1 ? 0.5 : -0.5;
    }
    return map;
}

static keel_cell_point node_of_child(const keel_subdivision *s, size_t cell, const child_map *map, int node)
{
    keel_cell_point point = {.cell = cell};
    double own[3] = {0};
    keel_cell_node_position(s->source->types[cell], node, own);
    memcpy(point.natural, map->origin, sizeof point.natural);
    for (int axis = 0; axis < 3; axis++) keel_axpy(3, own[axis], map->axes[axis], point.natural);
    return point;
}

/* A place is known by the corners round it and their weights, which are multiples of 1/64 and the same from
 * every cell. Their sum, with a hash for each corner, is its key. */
enum { KEY_SCALE = 64 };

typedef struct {
    uint64_t key;
    size_t node; /* plus one */
} slot;

typedef struct {
    keel_subdivision *out;
    slot *slots;
    size_t capacity;
    keel_buffer origins;
} builder;

static uint64_t hash_of(size_t node)
{
    return keel_hash(0, &node, sizeof node);
}

static slot *find_key(const builder *b, uint64_t key)
{
    size_t at = (size_t)(key >> 8) % b->capacity;
    while (b->slots[at].node && b->slots[at].key != key) at = (at + 1) % b->capacity;
    b->slots[at].key = key;
    return &b->slots[at];
}

static slot *find_point(const builder *b, keel_cell_point point)
{
    const keel_mesh *source = b->out->source;
    const keel_cell_info *info = keel_cell(source->types[point.cell]);
    double weights[KEEL_CELL_MAX_NODES];
    keel_cell_shape(info->linear, point.natural, weights, NULL);
    uint64_t key = 0;
    for (int i = 0; i < info->corner_count; i++)
        if (weights[i] > ZERO_WEIGHT)
            key += (uint64_t)lround(KEY_SCALE * weights[i]) *
                   hash_of(source->nodes[source->first[point.cell] + (size_t)i]);
    return find_key(b, key);
}

static keel_status number_old_nodes(builder *b, keel_error *err)
{
    keel_subdivision *s = b->out;
    const keel_mesh *source = s->source;
    bool is_whole = true; /* then nodes without a cell stay too, for their ties */
    for (size_t cell = 0; cell < source->cell_count; cell++) {
        is_whole &= s->actions[cell] != KEEL_CELL_DROPPED;
        for (size_t at = source->first[cell]; at < source->first[cell + 1]; at++)
            s->node_of[source->nodes[at]] |= s->actions[cell] != KEEL_CELL_DROPPED;
    }
    for (size_t node = 0; node < source->node_count; node++)
        s->node_of[node] = is_whole || s->node_of[node] ? s->old_count++ : SIZE_MAX;
    keel_cell_point *origins = keel_buffer_append(&b->origins, NULL, s->old_count * sizeof *origins);
    KEEL_TRY(keel_arena_check(b->origins.arena, err));
    for (size_t cell = 0; cell < source->cell_count; cell++)
        for (size_t at = source->first[cell];
             s->actions[cell] == KEEL_CELL_SPLIT && at < source->first[cell + 1]; at++) {
            size_t node = s->node_of[source->nodes[at]];
            origins[node].cell = cell;
            keel_cell_node_position(source->types[cell], (int)(at - source->first[cell]),
                                    origins[node].natural);
            find_point(b, origins[node])->node = node + 1;
        }
    return KEEL_OK;
}

static void add_children(builder *b, size_t cell)
{
    keel_subdivision *s = b->out;
    const keel_mesh *source = s->source;
    keel_mesh *mesh = &s->mesh;
    int count = keel_cell(source->types[cell])->node_count;
    for (size_t child = s->first_child[cell]; child < s->first_child[cell + 1]; child++) {
        child_map map = map_of(s, cell, child - s->first_child[cell]);
        mesh->types[child] = source->types[cell];
        mesh->cell_labels[child] = source->cell_labels[cell];
        mesh->first[child + 1] = mesh->first[child] + (size_t)count;
        size_t *nodes = mesh->nodes + mesh->first[child];
        for (int i = 0; i < count; i++) {
            nodes[i] = s->node_of[source->nodes[source->first[cell] + (size_t)i]];
            if (s->actions[cell] == KEEL_CELL_KEPT) continue;
            keel_cell_point point = node_of_child(s, cell, &map, i);
            slot *found = find_point(b, point);
            if (!found->node && keel_buffer_append(&b->origins, &point, sizeof point))
                found->node = b->origins.size / sizeof point;
            nodes[i] = found->node - 1;
        }
    }
}

static void place_nodes(keel_subdivision *s)
{
    const keel_mesh *source = s->source;
    for (size_t node = 0; node < source->node_count; node++) {
        if (s->node_of[node] == SIZE_MAX) continue;
        memcpy(s->mesh.points + 3 * s->node_of[node], source->points + 3 * node, 3 * sizeof(double));
        s->mesh.node_labels[s->node_of[node]] = source->node_labels[node];
    }
    for (size_t node = s->old_count; node < s->mesh.node_count; node++) {
        keel_parents parents;
        keel_subdivision_parents(s, node, &parents);
        s->mesh.node_labels[node] = source->node_labels[source->nodes[source->first[s->origins[node].cell]]];
        for (int i = 0; i < parents.count; i++)
            keel_axpy(3, parents.weights[i], source->points + 3 * parents.nodes[i],
                      s->mesh.points + 3 * node);
    }
}

static void mark_cut(const builder *b, size_t cell)
{
    const keel_subdivision *s = b->out;
    const keel_cell_info *info = keel_cell(s->source->types[cell]);
    bool touches = false;
    for (size_t at = s->source->first[cell]; at < s->source->first[cell + 1]; at++) {
        size_t node = s->node_of[s->source->nodes[at]];
        if (node != SIZE_MAX) touches = s->is_cut[node] = true;
    }
    for (size_t child = 0; touches && child < (size_t)1 << info->dimension; child++) {
        child_map map = map_of(s, cell, child);
        for (int i = 0; i < info->node_count; i++) {
            size_t found = find_point(b, node_of_child(s, cell, &map, i))->node;
            if (found) s->is_cut[found - 1] = true;
        }
    }
}

/* The middle of a face or a cell follows its edges as in the quadratic cell of that shape. */
static void bulge_inner_node(const builder *b, size_t node)
{
    const keel_subdivision *s = b->out;
    keel_cell_point middle = s->origins[node];
    const keel_cell_info *info = keel_cell(s->source->types[middle.cell]);
    double weights[KEEL_CELL_MAX_NODES];
    keel_cell_shape(info->quadratic, middle.natural, weights, NULL);
    for (int i = info->corner_count; info->order == 1 && i < keel_cell(info->quadratic)->node_count; i++) {
        if (weights[i] < ZERO_WEIGHT || weights[i] > 1 - ZERO_WEIGHT) continue;
        keel_cell_node_position(info->quadratic, i, middle.natural);
        size_t edge = find_point(b, middle)->node;
        if (edge) keel_axpy(3, weights[i], s->bulges + 3 * (edge - 1), s->bulges + 3 * node);
    }
}

static keel_status find_bulges(const builder *b, keel_arena *scratch, keel_error *err)
{
    const keel_subdivision *s = b->out;
    bool *is_near = KEEL_NEW(scratch, bool, s->source->node_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t node = 0; node < s->source->node_count; node++) is_near[node] = s->node_of[node] != SIZE_MAX;
    keel_buffer list = {.arena = scratch};
    KEEL_TRY(keel_mesh_bulges(scratch, s->source, is_near, &list, err));
    const keel_bulge *bulges = list.data;
    for (size_t i = 0; i < list.size / sizeof *bulges; i++) {
        size_t found =
            find_key(b, KEY_SCALE / 2 * (hash_of(bulges[i].ends[0]) + hash_of(bulges[i].ends[1])))->node;
        if (found > s->old_count && keel_length3(bulges[i].step) > keel_length3(s->bulges + 3 * (found - 1)))
            memcpy(s->bulges + 3 * (found - 1), bulges[i].step, sizeof bulges[i].step);
    }
    for (size_t node = s->old_count; list.size > 0 && node < s->mesh.node_count; node++)
        bulge_inner_node(b, node);
    return KEEL_OK;
}

keel_status keel_mesh_subdivide(keel_arena *arena, const keel_mesh *source, const keel_cell_action *actions,
                                keel_subdivision *out, keel_error *err)
{
    *out = (keel_subdivision){.source = source,
                              .actions = actions,
                              .mesh = {.dimension = source->dimension},
                              .node_of = KEEL_NEW(arena, size_t, source->node_count),
                              .first_child = KEEL_NEW(arena, size_t, source->cell_count + 1)};
    KEEL_TRY(keel_arena_check(arena, err));
    size_t entries = 0;
    for (size_t cell = 0; cell < source->cell_count; cell++) {
        out->first_child[cell + 1] = out->first_child[cell] + child_count(out, cell);
        entries += child_count(out, cell) * (source->first[cell + 1] - source->first[cell]);
    }
    keel_mesh *mesh = &out->mesh;
    mesh->cell_count = out->first_child[source->cell_count];
    KEEL_TRY(keel_mesh_allocate(arena, mesh, entries, err));
    keel_arena *scratch = keel_arena_child(arena);
    builder b = {.out = out,
                 .slots = KEEL_NEW(scratch, slot, entries + 1),
                 .capacity = entries + 1,
                 .origins = {.arena = arena}};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(number_old_nodes(&b, err));
    for (size_t cell = 0; cell < source->cell_count; cell++) add_children(&b, cell);
    out->origins = b.origins.data;
    mesh->node_count = b.origins.size / sizeof *out->origins;
    mesh->points = KEEL_NEW(arena, double, 3 * mesh->node_count);
    mesh->node_labels = KEEL_NEW(arena, int64_t, mesh->node_count);
    out->is_cut = KEEL_NEW(arena, bool, mesh->node_count);
    out->bulges = KEEL_NEW(arena, double, 3 * mesh->node_count);
    KEEL_TRY(keel_arena_check(arena, err));
    place_nodes(out);
    for (size_t cell = 0; cell < source->cell_count; cell++)
        if (actions[cell] == KEEL_CELL_DROPPED) mark_cut(&b, cell);
    KEEL_TRY(find_bulges(&b, scratch, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

void keel_subdivision_parents(const keel_subdivision *subdivision, size_t node, keel_parents *out)
{
    const keel_mesh *source = subdivision->source;
    const keel_cell_point *origin = &subdivision->origins[node];
    double weights[KEEL_CELL_MAX_NODES];
    keel_cell_shape(source->types[origin->cell], origin->natural, weights, NULL);
    out->count = 0;
    for (size_t at = source->first[origin->cell], i = 0; at < source->first[origin->cell + 1]; at++, i++) {
        if (fabs(weights[i]) < ZERO_WEIGHT) continue;
        out->nodes[out->count] = source->nodes[at];
        out->weights[out->count++] = weights[i];
    }
}

keel_cell_point keel_subdivision_locate(const keel_subdivision *subdivision, keel_cell_point point)
{
    keel_cell_point best = point;
    double least = INFINITY;
    for (size_t child = 0; child < child_count(subdivision, point.cell); child++) {
        child_map map = map_of(subdivision, point.cell, child);
        keel_cell_point own = {.cell = subdivision->first_child[point.cell] + child};
        double matrix[9];
        keel_transpose(3, 3, map.axes[0], 3, matrix, 3);
        keel_subtract3(point.natural, map.origin, own.natural);
        keel_solve(3, matrix, own.natural);
        double excess = keel_cell_excess(subdivision->source->types[point.cell], own.natural);
        if (excess < least) best = own;
        least = fmin(least, excess);
    }
    return best;
}

static bool lies_on_side(const keel_subdivision *s, keel_face face, const child_map *map, int own_side)
{
    const keel_cell_info *info = keel_cell(s->source->types[face.cell]);
    int outer[KEEL_SIDE_MAX_NODES], inner[KEEL_SIDE_MAX_NODES];
    int outer_count = keel_cell(keel_cell_side(info->linear, face.side, outer))->corner_count;
    int inner_count = keel_cell(keel_cell_side(info->linear, own_side, inner))->corner_count;
    for (int i = 0; i < inner_count; i++) {
        double weights[KEEL_CELL_MAX_NODES], sum = 0;
        keel_cell_point corner = node_of_child(s, face.cell, map, inner[i]);
        keel_cell_shape(info->linear, corner.natural, weights, NULL);
        for (int k = 0; k < outer_count; k++) sum += weights[outer[k]];
        if (sum < 1 - ZERO_WEIGHT) return false;
    }
    return true;
}

void keel_subdivision_faces(const keel_subdivision *subdivision, keel_face face, keel_buffer *out)
{
    for (size_t child = 0; child < child_count(subdivision, face.cell); child++) {
        child_map map = map_of(subdivision, face.cell, child);
        keel_face own = {.cell = subdivision->first_child[face.cell] + child};
        for (; own.side < keel_cell(subdivision->source->types[face.cell])->side_count; own.side++)
            if (lies_on_side(subdivision, face, &map, own.side)) keel_buffer_append(out, &own, sizeof own);
    }
}

keel_group keel_subdivision_group(keel_arena *arena, const keel_subdivision *subdivision,
                                  const keel_group *group)
{
    keel_buffer nodes = {.arena = arena}, cells = {.arena = arena}, faces = {.arena = arena};
    bool *is_member = group->node_count > 1 ? KEEL_NEW(arena, bool, subdivision->source->node_count) : NULL;
    for (size_t i = 0; i < group->node_count; i++) {
        size_t node = subdivision->node_of[group->nodes[i]];
        if (is_member) is_member[group->nodes[i]] = true;
        if (node != SIZE_MAX) keel_buffer_append(&nodes, &node, sizeof node);
    }
    for (size_t node = subdivision->old_count; is_member && node < subdivision->mesh.node_count; node++) {
        keel_parents parents;
        keel_subdivision_parents(subdivision, node, &parents);
        bool is_between = true;
        for (int i = 0; i < parents.count; i++) is_between &= is_member[parents.nodes[i]];
        if (is_between) keel_buffer_append(&nodes, &node, sizeof node);
    }
    keel_free(is_member);
    for (size_t i = 0; i < group->cell_count; i++) {
        const size_t *range = subdivision->first_child + group->cells[i];
        for (size_t child = range[0]; child < range[1]; child++)
            keel_buffer_append(&cells, &child, sizeof child);
    }
    for (size_t i = 0; i < group->face_count; i++)
        keel_subdivision_faces(subdivision, group->faces[i], &faces);
    return (keel_group){.name = group->name,
                        .node_count = nodes.size / sizeof(size_t),
                        .cell_count = cells.size / sizeof(size_t),
                        .face_count = faces.size / sizeof(keel_face),
                        .nodes = nodes.data,
                        .cells = cells.data,
                        .faces = faces.data};
}
