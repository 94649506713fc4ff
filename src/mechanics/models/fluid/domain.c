/* The shape of the fluid: the room that solids leave it, its cuts along thin parts, and its cavities. */
#include <string.h>

#include "mechanics/models/fluid/fluid.h"

/* Dry patches that are tried for lying in the midst of the fluid, and how deep in a cell that is. */
enum { MOST_PROBES = 200 };
static const double DEEP_INSIDE = -0.1;

static size_t root_of(size_t *parents, size_t item)
{
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
}

static void join(size_t *parents, size_t a, size_t b)
{
    a = root_of(parents, a);
    b = root_of(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

static size_t *separate_items(keel_arena *arena, size_t count)
{
    size_t *parents = KEEL_NEW(arena, size_t, count);
    for (size_t i = 0; parents && i < count; i++) parents[i] = i;
    return parents;
}

static void centre_of(keel_cell_type type, const double *points, double position[3])
{
    double natural[3];
    double values[KEEL_CELL_MAX_NODES];
    keel_cell_centre(type, natural);
    keel_cell_shape(type, natural, values, NULL);
    keel_cell_position(type, points, values, position);
}

/* The cell of a mesh that holds a position at least as deep as `excess`, or KEEL_NONE. */
static size_t holder_of(const keel_mesh *mesh, double box[2][3], const double position[3], double excess)
{
    for (int axis = 0; axis < mesh->dimension; axis++)
        if (position[axis] < box[0][axis] || position[axis] > box[1][axis]) return KEEL_NONE;
    size_t cell;
    double natural[3];
    if (!keel_mesh_locate(mesh, position, &cell, natural)) return KEEL_NONE;
    return keel_cell_excess(mesh->types[cell], natural) <= excess ? cell : KEEL_NONE;
}

/* Marks the cells of the fluid's own mesh whose centre lies in a solid, and lists the others. */
static size_t carve(const keel_fluid *fluid, const keel_group *cells, bool *is_carved, size_t *kept)
{
    static const double INSIDE = 1e-9;
    const keel_mesh *mesh = &fluid->source->mesh;
    const keel_structure *structure = fluid->body ? fluid->body->structure : NULL;
    bool may_overlap = structure && structure != fluid->source &&
                       structure->mesh.dimension == mesh->dimension && mesh->dimension > 1;
    double box[2][3];
    if (may_overlap) keel_mesh_bounds(&structure->mesh, box[0], box[1]);
    size_t count = 0;
    for (size_t i = 0; i < cells->cell_count; i++) {
        size_t cell = cells->cells[i];
        if (may_overlap) {
            double points[3 * KEEL_CELL_MAX_NODES];
            double centre[3];
            keel_mesh_cell_points(mesh, mesh->points, cell, points);
            centre_of(mesh->types[cell], points, centre);
            size_t holder = holder_of(&structure->mesh, box, centre, INSIDE);
            is_carved[cell] = holder != KEEL_NONE && structure->cell_sections[holder] != KEEL_NONE;
        }
        if (!is_carved[cell]) kept[count++] = cell;
    }
    return count;
}

/* What is known of the faces while the fluid is being shaped. */
typedef struct {
    keel_fluid *fluid;
    keel_arena *arena;
    const bool *is_carved, *wet_nodes;
    const size_t *kept;
    keel_adjacency adjacency, source_adjacency;
    keel_buffer faces, required; /* keel_face, and whether it must be wet */
    size_t *parents;             /* of the places in the cells' lists of nodes that stay one node */
    bool is_cut;
} face_survey;

static bool lies_on_thin_part(const keel_fluid *fluid, keel_face which, keel_wet_face *face)
{
    double centre[3];
    keel_fluid_open_face(fluid, which, face);
    keel_cell_centre(face->shape.type, centre);
    const keel_wet_patch *patch = face->near.size > 0 ? keel_fluid_contact(face, centre).patch : NULL;
    return patch && patch->is_thin;
}

static void join_across(face_survey *survey, keel_face face, size_t other)
{
    const keel_mesh *mesh = &survey->fluid->mesh;
    int local[KEEL_SIDE_MAX_NODES];
    int count = keel_cell(keel_cell_side(mesh->types[face.cell], face.side, local))->node_count;
    for (int i = 0; i < count; i++) {
        size_t own = mesh->first[face.cell] + (size_t)local[i];
        for (size_t at = mesh->first[other]; at < mesh->first[other + 1]; at++)
            if (mesh->nodes[at] == mesh->nodes[own]) join(survey->parents, own, at);
    }
}

static bool is_named_wet(const face_survey *survey, keel_face face)
{
    size_t nodes[KEEL_SIDE_MAX_NODES];
    int count = keel_cell(keel_mesh_face_nodes(&survey->fluid->mesh, face, nodes))->node_count;
    for (int i = 0; i < count; i++)
        if (!survey->wet_nodes[survey->fluid->origins[nodes[i]]]) return false;
    return true;
}

static void offer_face(face_survey *survey, keel_face face)
{
    if (survey->wet_nodes && !is_named_wet(survey, face)) return;
    keel_face across;
    bool was_inner = keel_mesh_neighbour(&survey->fluid->source->mesh, &survey->source_adjacency,
                                         (keel_face){survey->kept[face.cell], face.side}, &across);
    bool is_required = survey->wet_nodes || (was_inner && survey->is_carved[across.cell]);
    keel_buffer_append(&survey->faces, &face, sizeof face);
    keel_buffer_append(&survey->required, &is_required, sizeof is_required);
}

static keel_status survey_faces(face_survey *survey, keel_error *err)
{
    const keel_fluid *fluid = survey->fluid;
    const keel_mesh *mesh = &fluid->mesh;
    KEEL_TRY(keel_mesh_adjacency(survey->arena, mesh, &survey->adjacency, err));
    KEEL_TRY(keel_mesh_adjacency(survey->arena, &fluid->source->mesh, &survey->source_adjacency, err));
    survey->parents = separate_items(survey->arena, mesh->first[mesh->cell_count]);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    bool has_thin_part = false;
    for (size_t k = 0; k < fluid->patch_count; k++) has_thin_part |= fluid->patches[k].is_thin;
    keel_wet_face opened = {.near = {survey->arena}};
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        for (int side = 0; side < keel_cell(mesh->types[cell])->side_count; side++) {
            keel_face face = {cell, side};
            keel_face across;
            if (!keel_mesh_neighbour(mesh, &survey->adjacency, face, &across)) {
                offer_face(survey, face);
            } else if (across.cell > cell && has_thin_part && lies_on_thin_part(fluid, face, &opened)) {
                offer_face(survey, face);
                offer_face(survey, across);
                survey->is_cut = true;
            } else if (across.cell > cell && has_thin_part) {
                join_across(survey, face, across.cell);
            }
        }
    }
    return keel_arena_check(fluid->arena, err);
}

/* Gives each side of a thin part its own nodes. Around a free edge the two sides still meet. */
static keel_status cut_mesh(face_survey *survey, keel_error *err)
{
    keel_fluid *fluid = survey->fluid;
    keel_mesh *mesh = &fluid->mesh;
    size_t entries = mesh->first[mesh->cell_count];
    size_t count = 0;
    for (size_t at = 0; at < entries; at++) count += root_of(survey->parents, at) == at;
    size_t *origins = KEEL_NEW(fluid->arena, size_t, count);
    double *points = KEEL_NEW(fluid->arena, double, 3 * count);
    int64_t *labels = KEEL_NEW(fluid->arena, int64_t, count);
    KEEL_TRY(keel_arena_check(fluid->arena, err));
    mesh->node_count = 0;
    for (size_t at = 0; at < entries; at++) {
        size_t root = root_of(survey->parents, at);
        size_t old = mesh->nodes[at];
        mesh->nodes[at] = root == at ? mesh->node_count++ : mesh->nodes[root];
        origins[mesh->nodes[at]] = fluid->origins[old];
        labels[mesh->nodes[at]] = mesh->node_labels[old];
        memcpy(&points[3 * mesh->nodes[at]], &mesh->points[3 * old], 3 * sizeof *points);
    }
    fluid->origins = origins;
    fluid->points = mesh->points = points;
    mesh->node_labels = labels;
    mesh->group_count = 0;
    return KEEL_OK;
}

static keel_status number_pressures(keel_fluid *fluid, keel_arena *scratch, const bool *free_nodes,
                                    keel_error *err)
{
    const keel_mesh *mesh = &fluid->mesh;
    size_t *parents = separate_items(scratch, mesh->node_count);
    int *cavities = KEEL_NEW(scratch, int, mesh->node_count); /* by the first node of each connected part */
    fluid->unknown_of = KEEL_NEW(fluid->arena, int, mesh->node_count);
    fluid->cavity_of = KEEL_NEW(fluid->arena, int, mesh->node_count);
    KEEL_TRY(keel_arena_check(fluid->arena, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t at = mesh->first[cell] + 1; at < mesh->first[cell + 1]; at++)
            join(parents, mesh->nodes[at - 1], mesh->nodes[at]);
    for (size_t node = 0; node < mesh->node_count; node++)
        if (free_nodes[fluid->origins[node]]) cavities[root_of(parents, node)] = -1;
    for (size_t node = 0; node < mesh->node_count; node++) {
        size_t root = root_of(parents, node);
        if (root == node && cavities[root] == 0) cavities[root] = fluid->cavity_count++;
        fluid->unknown_of[node] = free_nodes[fluid->origins[node]] ? -1 : fluid->count++;
        if (fluid->unknown_of[node] >= 0) fluid->cavity_of[fluid->unknown_of[node]] = cavities[root];
    }
    if (fluid->count == 0)
        return keel_fail_at(err, &fluid->place,
                            "every node of the fluid is on its free surface; refine its mesh");
    if (fluid->cavity_count > KEEL_FLUID_MAX_CAVITIES)
        return keel_fail_at(
            err, &fluid->place,
            "the fluid falls into %d sealed parts, and may have %d; do its cells share their nodes?",
            fluid->cavity_count, KEEL_FLUID_MAX_CAVITIES);
    return KEEL_OK;
}

static keel_status refuse_misfit(const keel_fluid *fluid, const char *what, const keel_wet_patch *where,
                                 keel_error *err)
{
    double centre[3];
    centre_of(where->type, where->points, centre);
    return keel_fail_at(
        err, &fluid->place,
        "%s at (%g, %g, %g); give the fluid's mesh faces, or its grid 'lines', along the structure's surface",
        what, centre[0], centre[1], centre[2]);
}

/* A mesh that does not follow the structure would leave it dry without a word. */
static keel_status check_contact(keel_fluid *fluid, const bool *required, keel_error *err)
{
    for (size_t k = 0; k < fluid->face_count; k++) {
        if (!required[k] || fluid->coupling.is_wet[k]) continue;
        keel_wet_face face = {.near = {fluid->coupling.arena}};
        keel_fluid_open_face(fluid, fluid->faces[k], &face);
        return refuse_misfit(fluid, "the fluid does not reach the structure", &face.shape, err);
    }
    double box[2][3];
    keel_mesh_bounds(&fluid->mesh, box[0], box[1]);
    for (size_t k = 0; k < fluid->patch_count && fluid->mesh.dimension > 1;
         k += 1 + fluid->patch_count / MOST_PROBES) {
        const keel_wet_patch *patch = &fluid->patches[k];
        double centre[3];
        centre_of(patch->type, patch->points, centre);
        if (!patch->is_wet && holder_of(&fluid->mesh, box, centre, DEEP_INSIDE) != KEEL_NONE)
            return refuse_misfit(fluid, "the structure passes through a cell of the fluid", patch, err);
    }
    if (fluid->coupling.area > 0) return KEEL_OK;
    return keel_fail_at(err, &fluid->place,
                        "the fluid touches the structure nowhere; check its 'origin'. A 3-D fluid wets "
                        "solids and plates, a 2-D "
                        "one plane bodies and members, a 1-D one a node");
}

keel_status keel_fluid_shape(keel_fluid *fluid, const keel_group *cells, const bool *free_nodes,
                             const bool *wet_nodes, keel_error *err)
{
    const keel_mesh *source = &fluid->source->mesh;
    keel_arena *scratch = keel_arena_child(fluid->arena);
    bool *is_carved = KEEL_NEW(scratch, bool, source->cell_count);
    size_t *kept = KEEL_NEW(scratch, size_t, cells->cell_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    size_t count = carve(fluid, cells, is_carved, kept);
    if (count == 0)
        return keel_fail_at(err, &fluid->place,
                            "the structure fills the whole fluid; check its size and 'origin'");
    KEEL_TRY(keel_mesh_extract(fluid->arena, source, kept, count, &fluid->mesh, &fluid->origins, err));
    fluid->points = fluid->mesh.points;
    face_survey survey = {
        fluid, scratch, is_carved, wet_nodes, kept, .faces = {fluid->arena}, .required = {scratch}};
    if (fluid->body) {
        KEEL_TRY(keel_fluid_list_patches(fluid, err));
        keel_fluid_place_patches(fluid, true);
        KEEL_TRY(survey_faces(&survey, err));
    }
    if (survey.is_cut) KEEL_TRY(cut_mesh(&survey, err));
    fluid->faces = survey.faces.data;
    fluid->face_count = survey.faces.size / sizeof(keel_face);
    KEEL_TRY(number_pressures(fluid, scratch, free_nodes, err));
    KEEL_TRY(keel_coupling_create(fluid, &fluid->coupling, err));
    if (fluid->body) KEEL_TRY(check_contact(fluid, survey.required.data, err));
    fluid->wet_area = fluid->coupling.area;
    fluid->is_wet = keel_copy(fluid->arena, fluid->coupling.is_wet, fluid->face_count, sizeof(bool));
    fluid->points = keel_copy(fluid->arena, fluid->mesh.points, 3 * fluid->mesh.node_count, sizeof(double));
    keel_arena_destroy(scratch);
    return keel_arena_check(fluid->arena, err);
}
