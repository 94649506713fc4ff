/* Groups, geometry and export of a mesh. */
#include "mechanics/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "mechanics/mesh/vector.h"

/* A straight-sided mesh cuts the corners of a curved boundary; a point may miss its cell by this share. */
static const double LOCATE_SLACK = 0.02;
static const double INSIDE = 1e-10;
/* A curved cell may bulge past the box of its nodes by up to this share of the box. */
static const double BULGE = 0.3;

const keel_group *keel_mesh_group(const keel_mesh *mesh, const char *name)
{
    for (size_t i = 0; i < mesh->group_count; i++)
        if (strcmp(mesh->groups[i].name, name) == 0) return &mesh->groups[i];
    for (size_t i = 0; i < mesh->group_count; i++)
        if (strcasecmp(mesh->groups[i].name, name) == 0) return &mesh->groups[i];
    return NULL;
}

keel_status keel_mesh_find_group(const keel_mesh *mesh, const keel_value *name, const keel_group **out,
                                 keel_error *err)
{
    *out = NULL;
    if (name->type != KEEL_TEXT) return keel_fail_at(err, &name->place, "write the name of one group here");
    *out = keel_mesh_group(mesh, name->text);
    /* Gmsh drops the sign of a physical group's number. */
    if (!*out && name->text[0] == '-' && !name->text[1 + strspn(name->text + 1, "0123456789")])
        *out = keel_mesh_group(mesh, name->text + 1);
    if (*out) return KEEL_OK;
    if (mesh->group_count == 0)
        return keel_fail_at(err, &name->place,
                            "the mesh has no group '%s', nor any other; define physical groups or sets in it",
                            name->text);
    keel_suggestion suggestion = {.typed = name->text};
    for (size_t i = 0; i < mesh->group_count; i++) keel_suggestion_offer(&suggestion, mesh->groups[i].name);
    keel_error_write(err, KEEL_ERR_INPUT, &name->place, "the mesh has no group '%s'", name->text);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

static int compare_indices(const void *a, const void *b)
{
    size_t left = *(const size_t *)a;
    size_t right = *(const size_t *)b;
    return (left > right) - (left < right);
}

static int compare_faces(const void *a, const void *b)
{
    const keel_face *left = a;
    const keel_face *right = b;
    int by_cell = compare_indices(&left->cell, &right->cell);
    return by_cell != 0 ? by_cell : left->side - right->side;
}

/* Sorts, drops repeats and returns what is left. */
static size_t sort_unique(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count == 0) return 0;
    qsort(items, count, size, compare);
    char *bytes = items;
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (compare(bytes + (kept - 1) * size, bytes + i * size) != 0)
            memmove(bytes + size * kept++, bytes + i * size, size);
    return kept;
}

size_t keel_indices_sort(size_t *indices, size_t count)
{
    return sort_unique(indices, count, sizeof *indices, compare_indices);
}

static void gather_nodes(const keel_mesh *mesh, const keel_group *members, keel_buffer *nodes)
{
    if (members->node_count > 0)
        keel_buffer_append(nodes, members->nodes, members->node_count * sizeof(size_t));
    for (size_t i = 0; i < members->cell_count; i++) {
        const size_t *first = &mesh->first[members->cells[i]];
        keel_buffer_append(nodes, &mesh->nodes[first[0]], (first[1] - first[0]) * sizeof(size_t));
    }
    for (size_t i = 0; i < members->face_count; i++) {
        size_t on_face[KEEL_SIDE_MAX_NODES];
        keel_cell_type type = keel_mesh_face_nodes(mesh, members->faces[i], on_face);
        keel_buffer_append(nodes, on_face, (size_t)keel_cell(type)->node_count * sizeof(size_t));
    }
}

static void *copy_list(keel_arena *arena, const void *items, size_t count, size_t size)
{
    return count > 0 ? keel_copy(arena, items, count, size) : keel_alloc(arena, 0, size);
}

/* The list of groups doubles whenever its length reaches a power of two. */
static keel_status make_room_for_group(keel_arena *arena, keel_mesh *mesh, keel_error *err)
{
    size_t count = mesh->group_count;
    if (count >= KEEL_MESH_MAX_GROUPS)
        return keel_fail(err, KEEL_ERR_INPUT, "a mesh may have at most %d groups", KEEL_MESH_MAX_GROUPS);
    if ((count & (count - 1)) != 0) return KEEL_OK;
    keel_group *groups = KEEL_NEW(arena, keel_group, 2 * count + 1);
    KEEL_TRY(keel_arena_check(arena, err));
    if (count > 0) memcpy(groups, mesh->groups, count * sizeof *groups);
    mesh->groups = groups;
    return KEEL_OK;
}

keel_status keel_mesh_add_group(keel_arena *arena, keel_mesh *mesh, const keel_group *members,
                                keel_error *err)
{
    keel_buffer nodes = {.arena = keel_arena_child(arena)};
    gather_nodes(mesh, members, &nodes);
    keel_group group = {.name = keel_strdup(arena, members->name),
                        .cells = copy_list(arena, members->cells, members->cell_count, sizeof(size_t)),
                        .faces = copy_list(arena, members->faces, members->face_count, sizeof(keel_face))};
    KEEL_TRY(keel_arena_check(arena, err));
    group.cell_count = keel_indices_sort(group.cells, members->cell_count);
    group.face_count = sort_unique(group.faces, members->face_count, sizeof(keel_face), compare_faces);
    group.node_count = keel_indices_sort(nodes.data, nodes.size / sizeof(size_t));
    group.nodes = copy_list(arena, nodes.data, group.node_count, sizeof(size_t));
    keel_arena_destroy(nodes.arena);
    KEEL_TRY(make_room_for_group(arena, mesh, err));
    mesh->groups[mesh->group_count++] = group;
    return keel_arena_check(arena, err);
}

keel_status keel_mesh_allocate(keel_arena *arena, keel_mesh *mesh, size_t entries, keel_error *err)
{
    mesh->points = KEEL_NEW(arena, double, 3 * mesh->node_count);
    mesh->node_labels = KEEL_NEW(arena, int64_t, mesh->node_count);
    mesh->cell_labels = KEEL_NEW(arena, int64_t, mesh->cell_count);
    mesh->types = KEEL_NEW(arena, keel_cell_type, mesh->cell_count);
    mesh->first = KEEL_NEW(arena, size_t, mesh->cell_count + 1);
    mesh->nodes = KEEL_NEW(arena, size_t, entries);
    return keel_arena_check(arena, err);
}

int keel_mesh_cell_points(const keel_mesh *mesh, const double *points, size_t cell, double *out)
{
    size_t count = mesh->first[cell + 1] - mesh->first[cell];
    const size_t *nodes = &mesh->nodes[mesh->first[cell]];
    for (size_t i = 0; i < count; i++) memcpy(&out[3 * i], &points[3 * nodes[i]], 3 * sizeof *out);
    return (int)count;
}

keel_cell_type keel_mesh_face_nodes(const keel_mesh *mesh, keel_face face, size_t nodes[KEEL_SIDE_MAX_NODES])
{
    int local[KEEL_SIDE_MAX_NODES];
    keel_cell_type type = keel_cell_side(mesh->types[face.cell], face.side, local);
    for (int i = 0; i < keel_cell(type)->node_count; i++)
        nodes[i] = mesh->nodes[mesh->first[face.cell] + (size_t)local[i]];
    return type;
}

static double bound_points(const double *points, size_t count, double lower[3], double upper[3])
{
    for (size_t axis = 0; axis < 3; axis++) {
        lower[axis] = upper[axis] = count > 0 ? points[axis] : 0;
        for (size_t i = 1; i < count; i++) {
            double x = points[3 * i + axis];
            lower[axis] = x < lower[axis] ? x : lower[axis];
            upper[axis] = x > upper[axis] ? x : upper[axis];
        }
    }
    double diagonal[3];
    keel_subtract3(upper, lower, diagonal);
    return keel_length3(diagonal);
}

double keel_mesh_bounds(const keel_mesh *mesh, double lower[3], double upper[3])
{
    return bound_points(mesh->points, mesh->node_count, lower, upper);
}

double keel_mesh_cell_size(const keel_mesh *mesh, size_t cell)
{
    keel_cell_type type = mesh->types[cell];
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    int order = keel_cell(type)->order;
    keel_rule rule;
    keel_cell_layered_rule(type, 2 * order - 1, 2 * order, &rule);
    double size = 0;
    for (int i = 0; i < rule.count; i++) {
        double values[KEEL_CELL_MAX_NODES];
        double slopes[3 * KEEL_CELL_MAX_NODES];
        keel_cell_shape(type, rule.natural[i], values, slopes);
        size += rule.weight[i] * keel_cell_measure(type, points, slopes);
    }
    return size;
}

size_t keel_mesh_nearest_node(const keel_mesh *mesh, const double position[3], double *distance)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t node = 0; node < mesh->node_count; node++) {
        double offset[3];
        keel_subtract3(&mesh->points[3 * node], position, offset);
        double square = keel_dot3(offset, offset);
        if (square < least) {
            least = square;
            nearest = node;
        }
    }
    if (distance) *distance = sqrt(least);
    return nearest;
}

/* By what share of its size a cell misses a position; infinite if it is far off. */
static double cell_miss(const keel_mesh *mesh, size_t cell, const double position[3], double natural[3])
{
    keel_cell_type type = mesh->types[cell];
    double points[3 * KEEL_CELL_MAX_NODES];
    double lower[3];
    double upper[3];
    int count = keel_mesh_cell_points(mesh, mesh->points, cell, points);
    double size = bound_points(points, (size_t)count, lower, upper);
    double margin = size * (keel_cell(type)->order > 1 ? BULGE : LOCATE_SLACK);
    for (int axis = 0; axis < 3; axis++)
        if (!(position[axis] >= lower[axis] - margin && position[axis] <= upper[axis] + margin))
            return INFINITY;
    if (!keel_cell_invert(type, points, position, natural)) return INFINITY;
    double values[KEEL_CELL_MAX_NODES];
    double off_surface[3];
    keel_cell_shape(type, natural, values, NULL);
    keel_cell_position(type, points, values, off_surface);
    keel_subtract3(off_surface, position, off_surface);
    return fmax(keel_cell_excess(type, natural), keel_length3(off_surface) / size);
}

bool keel_mesh_locate(const keel_mesh *mesh, const double position[3], size_t *cell, double natural[3])
{
    double least = LOCATE_SLACK;
    for (size_t candidate = 0; candidate < mesh->cell_count && least > INSIDE; candidate++) {
        if (keel_cell(mesh->types[candidate])->dimension != mesh->dimension) continue;
        double found[3];
        double miss = cell_miss(mesh, candidate, position, found);
        if (!(miss < least)) continue;
        least = miss;
        *cell = candidate;
        memcpy(natural, found, sizeof found);
    }
    return least < LOCATE_SLACK;
}

static bool exports_its_count(keel_cell_type type)
{
    return type == KEEL_CELL_POINT || type == KEEL_CELL_LINE2;
}

/* VTK's first triangle faces out of its wedge, and that of Abaqus into it. */
static const int MIRRORED_WEDGE[] = {0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13};

void keel_mesh_export(const keel_mesh *mesh, const double *points, keel_value *out)
{
    size_t length = mesh->cell_count + mesh->first[mesh->cell_count];
    for (size_t cell = 0; cell < mesh->cell_count; cell++) length += exports_its_count(mesh->types[cell]);
    keel_set_reals(out, "points", points ? points : mesh->points, mesh->node_count, 3);
    keel_value *cells = keel_set_integers(out, "cells", NULL, length, 0);
    keel_set_integer(out, "cell_count", (int64_t)mesh->cell_count);
    if (!cells || !cells->data) return;
    int64_t *next = cells->data;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const keel_cell_info *info = keel_cell(mesh->types[cell]);
        *next++ = info->xdmf_code;
        if (exports_its_count(mesh->types[cell])) *next++ = info->node_count;
        bool is_wedge = info->linear == KEEL_CELL_WEDGE6;
        for (int i = 0; i < info->node_count; i++)
            *next++ = (int64_t)mesh->nodes[mesh->first[cell] + (size_t)(is_wedge ? MIRRORED_WEDGE[i] : i)];
    }
}

bool keel_mesh_is_flat(const keel_mesh *mesh)
{
    static const double FLAT = 1e-8; /* of its size: above the rounding of a mesher's coordinates */
    double lower[3], upper[3], size = keel_mesh_bounds(mesh, lower, upper);
    return upper[2] - lower[2] <= FLAT * size;
}

void keel_mesh_cell_centre(const keel_mesh *mesh, size_t cell, double centre[3])
{
    size_t first = mesh->first[cell], count = mesh->first[cell + 1] - first;
    for (size_t axis = 0; axis < 3; axis++) {
        centre[axis] = 0;
        for (size_t i = 0; i < count; i++)
            centre[axis] += mesh->points[3 * mesh->nodes[first + i] + axis] / (double)count;
    }
}
