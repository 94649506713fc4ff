/* Where the fluid touches the structure. Their meshes need not match. */
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/models/fluid/fluid.h"

/* A gap of this share of a fluid cell is contact, as between two meshes of one curved wall. */
static const double REACH = 0.1;
/* The surfaces must lie within 45 degrees of each other. */
static const double LEAST_COSINE = 0.7;
/* How far a point may lie past the edge of a patch: shares of the reach and of the gap. */
static const double OVERHANG = 0.1, OVERHANG_BY_GAP = 0.5;

static void add_whole_cell(const keel_mesh *mesh, size_t cell, keel_buffer *patches)
{
    keel_wet_patch patch = {mesh->types[cell], cell, true};
    memcpy(patch.nodes, &mesh->nodes[mesh->first[cell]],
           (mesh->first[cell + 1] - mesh->first[cell]) * sizeof(size_t));
    keel_buffer_append(patches, &patch, sizeof patch);
}

static void add_outer_faces(const keel_structure *structure, const keel_adjacency *adjacency, size_t cell,
                            keel_buffer *patches)
{
    const keel_mesh *mesh = &structure->mesh;
    for (int side = 0; side < keel_cell(mesh->types[cell])->side_count; side++) {
        keel_face face = {cell, side};
        keel_face across;
        if (keel_mesh_neighbour(mesh, adjacency, face, &across) &&
            structure->cell_sections[across.cell] != KEEL_NONE)
            continue;
        keel_wet_patch patch = {.cell = cell};
        patch.type = keel_mesh_face_nodes(mesh, face, patch.nodes);
        keel_buffer_append(patches, &patch, sizeof patch);
    }
}

/* A fluid in a tube pushes on any node that moves along it. */
static void add_nodes(const keel_body *body, keel_buffer *patches)
{
    for (size_t node = 0; node < body->structure->mesh.node_count; node++)
        if (body->unknowns.of_motion[KEEL_DIRECTIONS * node + KEEL_X] != KEEL_ABSENT)
            keel_buffer_append(patches, &(keel_wet_patch){KEEL_CELL_POINT, KEEL_NONE, true, {node}},
                               sizeof(keel_wet_patch));
}

keel_status keel_fluid_list_patches(keel_fluid *fluid, keel_error *err)
{
    const keel_structure *structure = fluid->body->structure;
    const keel_mesh *mesh = &structure->mesh;
    int dimension = fluid->mesh.dimension;
    keel_arena *scratch = keel_arena_child(fluid->arena);
    keel_adjacency adjacency;
    KEEL_TRY(keel_mesh_adjacency(scratch, mesh, &adjacency, err));
    keel_buffer patches = {fluid->arena};
    if (dimension == 1) add_nodes(fluid->body, &patches);
    for (size_t cell = 0; dimension > 1 && cell < mesh->cell_count; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[structure->cell_sections[cell]];
        bool is_plate = section->kind == KEEL_THIN_PLATE;
        if (dimension == 3 ? is_plate : keel_section_is_member(section) && structure->dimension == 2)
            add_whole_cell(mesh, cell, &patches);
        else if (!is_plate && keel_cell(mesh->types[cell])->dimension == dimension)
            add_outer_faces(structure, &adjacency, cell, &patches);
    }
    keel_arena_destroy(scratch);
    fluid->patches = patches.data;
    fluid->patch_count = patches.size / sizeof(keel_wet_patch);
    return keel_arena_check(fluid->arena, err);
}

static void bound_patch(keel_wet_patch *patch)
{
    double diagonal[3];
    for (int axis = 0; axis < 3; axis++) {
        patch->lower[axis] = patch->upper[axis] = patch->points[axis];
        for (int i = 1; i < keel_cell(patch->type)->node_count; i++) {
            patch->lower[axis] = fmin(patch->lower[axis], patch->points[3 * i + axis]);
            patch->upper[axis] = fmax(patch->upper[axis], patch->points[3 * i + axis]);
        }
    }
    keel_subtract3(patch->upper, patch->lower, diagonal);
    patch->size = keel_length3(diagonal);
}

void keel_fluid_place_patches(keel_fluid *fluid, bool nominal)
{
    for (size_t k = 0; k < fluid->patch_count; k++) {
        keel_wet_patch *patch = &fluid->patches[k];
        for (int i = 0; i < keel_cell(patch->type)->node_count; i++) {
            if (nominal)
                memcpy(&patch->points[3 * i], &fluid->body->structure->mesh.points[3 * patch->nodes[i]],
                       3 * sizeof(double));
            else
                keel_body_position(fluid->body, patch->nodes[i], &patch->points[3 * i]);
        }
        bound_patch(patch);
    }
}

/* The Jacobian at the centre, times the size of the reference cell. */
static double rough_size(keel_cell_type type, const double *points)
{
    keel_rule rule;
    double values[KEEL_CELL_MAX_NODES];
    double slopes[3 * KEEL_CELL_MAX_NODES];
    keel_cell_rule(type, 1, &rule);
    keel_cell_shape(type, rule.natural[0], values, slopes);
    return rule.weight[0] * keel_cell_measure(type, points, slopes);
}

void keel_fluid_open_face(const keel_fluid *fluid, keel_face which, keel_wet_face *face)
{
    keel_wet_patch *shape = &face->shape;
    shape->type = keel_mesh_face_nodes(&fluid->mesh, which, shape->nodes);
    for (int i = 0; i < keel_cell(shape->type)->node_count; i++)
        memcpy(&shape->points[3 * i], &fluid->points[3 * shape->nodes[i]], 3 * sizeof(double));
    bound_patch(shape);
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(&fluid->mesh, fluid->points, which.cell, points);
    double depth = rough_size(fluid->mesh.types[which.cell], points) / rough_size(shape->type, shape->points);
    face->reach = REACH * (shape->size > 0 ? fmin(depth, shape->size) : depth);
    face->side = which.side;
    face->near.size = 0;
    for (size_t k = 0; k < fluid->patch_count; k++) {
        keel_wet_patch *patch = &fluid->patches[k];
        int axis = 0;
        while (axis < 3 && patch->lower[axis] <= shape->upper[axis] + face->reach &&
               patch->upper[axis] >= shape->lower[axis] - face->reach)
            axis++;
        if (axis == 3) keel_buffer_append(&face->near, (const void *)&patch, sizeof(void *));
    }
}

/* How far a position is from a patch that faces it; infinite if it does not touch. */
static double distance_to(const keel_wet_patch *patch, const double position[3], const double normal[3],
                          double reach, double natural[3])
{
    double values[KEEL_SIDE_MAX_NODES];
    double slopes[3 * KEEL_SIDE_MAX_NODES];
    double foot[3];
    double own_normal[3];
    if (!keel_cell_invert(patch->type, patch->points, position, natural)) return INFINITY;
    keel_cell_shape(patch->type, natural, values, slopes);
    keel_cell_position(patch->type, patch->points, values, foot);
    keel_subtract3(foot, position, foot);
    double gap = keel_length3(foot);
    double overhang = fmax(keel_cell_excess(patch->type, natural), 0) * patch->size;
    if (gap > reach || overhang > OVERHANG * reach + OVERHANG_BY_GAP * gap) return INFINITY;
    if (patch->type == KEEL_CELL_POINT) return gap;
    keel_cell_normal(patch->type, patch->points, slopes, own_normal);
    double cosine = -keel_dot3(normal, own_normal) / (keel_length3(normal) * keel_length3(own_normal));
    return (patch->is_thin ? fabs(cosine) : cosine) > LEAST_COSINE ? gap + overhang : INFINITY;
}

keel_contact keel_fluid_contact(const keel_wet_face *face, const double natural[3])
{
    const keel_wet_patch *shape = &face->shape;
    keel_contact contact = {.normal = {face->side == 0 ? -1 : 1}}; /* that of an end of a tube */
    double slopes[3 * KEEL_SIDE_MAX_NODES];
    double position[3];
    keel_cell_shape(shape->type, natural, contact.values, slopes);
    keel_cell_position(shape->type, shape->points, contact.values, position);
    if (shape->type != KEEL_CELL_POINT) keel_cell_normal(shape->type, shape->points, slopes, contact.normal);
    keel_wet_patch *const *near = face->near.data;
    double least = INFINITY;
    for (size_t i = 0; i < face->near.size / sizeof(void *); i++) {
        double on_patch[3];
        double distance = distance_to(near[i], position, contact.normal, face->reach, on_patch);
        if (!(distance < least)) continue;
        least = distance;
        contact.patch = near[i];
        memcpy(contact.natural, on_patch, sizeof on_patch);
    }
    return contact;
}
