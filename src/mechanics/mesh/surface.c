#include "mechanics/mesh/surface.h"

#include <string.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/mesh/winding.h"

/* 25 degrees: a circle of 15 straight sides is smooth, and the flattest of common folded plates is not. */
static const double FOLD_ANGLE = 0.436;

static void normal_at(const keel_mesh *mesh, size_t cell, const double natural[3], double normal[3])
{
    double points[3 * KEEL_CELL_MAX_NODES], values[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    keel_cell_shape(mesh->types[cell], natural, values, slopes);
    keel_cell_normal(mesh->types[cell], points, slopes, normal);
    keel_normalise3(normal);
}

keel_status keel_surface_open(keel_arena *arena, const keel_mesh *mesh, const bool *is_chosen,
                              keel_surface_mesh *out, keel_error *err)
{
    *out = (keel_surface_mesh){
        .mesh = mesh, .is_chosen = is_chosen, .normals = KEEL_NEW(arena, double, 3 * mesh->cell_count)};
    KEEL_TRY(keel_mesh_adjacency(arena, mesh, &out->adjacency, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        double centre[3];
        if (is_chosen && !is_chosen[cell]) continue;
        keel_cell_centre(mesh->types[cell], centre);
        normal_at(mesh, cell, centre, out->normals + 3 * cell);
    }
    return KEEL_OK;
}

static size_t corner_of(const keel_mesh *mesh, size_t cell, int corner)
{
    return mesh->nodes[mesh->first[cell] + (size_t)(corner % keel_cell(mesh->types[cell])->corner_count)];
}

static void normal_on_side(const keel_surface_mesh *surface, keel_face face, double normal[3])
{
    const keel_cell_info *info = keel_cell(surface->mesh->types[face.cell]);
    double middle[3];
    memcpy(normal, surface->normals + 3 * face.cell, 3 * sizeof *normal);
    if (info->order == 1) return;
    keel_cell_node_position(info->quadratic, info->corner_count + face.side, middle);
    normal_at(surface->mesh, face.cell, middle, normal);
}

bool keel_surface_continue(const keel_surface_mesh *surface, keel_face face, keel_surface_joint *out)
{
    const keel_mesh *mesh = surface->mesh;
    size_t from = corner_of(mesh, face.cell, face.side), to = corner_of(mesh, face.cell, face.side + 1);
    int count = 0;
    double own[3], other[3], best = -INFINITY;
    *out = (keel_surface_joint){.cell = face.cell};
    normal_on_side(surface, face, own);
    for (size_t at = surface->adjacency.first[from]; at < surface->adjacency.first[from + 1]; at++) {
        size_t cell = surface->adjacency.cells[at];
        if (cell == face.cell || (surface->is_chosen && !surface->is_chosen[cell])) continue;
        for (int side = 0; side < keel_cell(mesh->types[cell])->side_count; side++) {
            size_t start = corner_of(mesh, cell, side), end = corner_of(mesh, cell, side + 1);
            bool is_reversed = start == from && end == to;
            if (!is_reversed && (start != to || end != from)) continue;
            normal_on_side(surface, (keel_face){cell, side}, other);
            double cosine = is_reversed ? -keel_dot3(own, other) : keel_dot3(own, other);
            if (cosine > best) *out = (keel_surface_joint){.cell = cell, .is_reversed = is_reversed};
            best = fmax(best, cosine);
            count++;
        }
    }
    out->angle = acos(fmax(-1, fmin(best, 1)));
    out->is_fold = out->angle > FOLD_ANGLE;
    out->is_branch = count > 1;
    return count == 1 || (out->is_branch && !out->is_fold);
}

/* Whether the normals of some cells, each times its sign, point the way that keel_surface_orient wants. */
static bool faces_outward(const keel_surface_mesh *surface, const size_t *cells, size_t count,
                          const int *signs)
{
    /* A surface curves round something if it rises by about a hundredth of its span. On a saddle or a
     * corrugation the parts cancel. A mean normal under the last share counts as lying across that axis. */
    static const double LEAST_VOLUME = 2e-3, LEAST_AGREEMENT = 0.5, LEAST_LEAN = 1e-2;
    double area = 0, middle[3] = {0}, mean[3] = {0}, volume = 0, size = 0, centre[3];
    for (size_t i = 0; i < count; i++) {
        double own = keel_mesh_cell_size(surface->mesh, cells[i]);
        keel_mesh_cell_centre(surface->mesh, cells[i], centre);
        area += own;
        for (int axis = 0; axis < 3; axis++) {
            middle[axis] += own * centre[axis];
            mean[axis] += own * signs[cells[i]] * surface->normals[3 * cells[i] + (size_t)axis];
        }
    }
    for (size_t i = 0; i < count; i++) {
        keel_mesh_cell_centre(surface->mesh, cells[i], centre);
        for (int axis = 0; axis < 3; axis++) centre[axis] -= middle[axis] / area;
        double part =
            keel_mesh_cell_size(surface->mesh, cells[i]) * keel_dot3(centre, surface->normals + 3 * cells[i]);
        volume += signs[cells[i]] * part;
        size += fabs(part);
    }
    if (fabs(volume) > fmax(LEAST_VOLUME * area * sqrt(area), LEAST_AGREEMENT * size)) return volume > 0;
    for (int axis = 2; axis >= 0; axis--)
        if (fabs(mean[axis]) > LEAST_LEAN * area) return mean[axis] > 0;
    return volume >= 0;
}

keel_status keel_surface_orient(keel_arena *arena, keel_mesh *mesh, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    int *signs = KEEL_NEW(scratch, int, mesh->cell_count);
    size_t *queue = KEEL_NEW(scratch, size_t, mesh->cell_count);
    keel_surface_mesh surface;
    KEEL_TRY(keel_surface_open(scratch, mesh, NULL, &surface, err));
    for (size_t first = 0; first < mesh->cell_count; first++) {
        if (signs[first] != 0) continue;
        size_t count = 1;
        queue[0] = first;
        signs[first] = 1;
        for (size_t next = 0; next < count; next++)
            for (int side = 0; side < keel_cell(mesh->types[queue[next]])->side_count; side++) {
                keel_surface_joint joint;
                if (!keel_surface_continue(&surface, (keel_face){queue[next], side}, &joint) ||
                    signs[joint.cell])
                    continue;
                signs[joint.cell] = joint.is_reversed ? -signs[queue[next]] : signs[queue[next]];
                queue[count++] = joint.cell;
            }
        bool is_right = faces_outward(&surface, queue, count, signs);
        for (size_t i = 0; !is_right && i < count; i++) signs[queue[i]] *= -1;
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (signs[cell] < 0) keel_mesh_turn_over(mesh, cell);
    for (size_t i = 0; i < mesh->group_count; i++)
        for (size_t k = 0; k < mesh->groups[i].face_count; k++) {
            keel_face *face = &mesh->groups[i].faces[k];
            if (signs[face->cell] < 0)
                face->side = keel_cell(mesh->types[face->cell])->side_count - 1 - face->side;
        }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
