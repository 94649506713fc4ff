/* From the content of a Gmsh file to a mesh: its cells, their orientation, and its groups. */
#include "mechanics/mesh/gmsh.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "mechanics/mesh/surface.h"
#include "mechanics/mesh/winding.h"

static const size_t MOST_BYTES = (size_t)4 << 30;

/* The maps hold a number in the mesh plus one, or 0 for what is left out. */
typedef struct {
    const keel_gmsh_content *content;
    const keel_gmsh_element *elements;
    const size_t *element_nodes;
    size_t element_count;
    size_t *node_map, *cell_map;
    keel_adjacency adjacency;
    keel_mesh *mesh;
} gmsh_builder;

static size_t choose_cells(gmsh_builder *builder)
{
    keel_mesh *mesh = builder->mesh;
    for (size_t i = 0; i < builder->element_count; i++) {
        int dimension = keel_cell(builder->elements[i].type)->dimension;
        if (dimension > mesh->dimension) mesh->dimension = dimension;
    }
    size_t entries = 0;
    for (size_t i = 0; i < builder->element_count; i++) {
        const keel_gmsh_element *element = &builder->elements[i];
        const keel_cell_info *cell = keel_cell(element->type);
        if (cell->dimension != mesh->dimension) continue;
        builder->cell_map[i] = ++mesh->cell_count;
        for (size_t k = 0; k < (size_t)cell->node_count; k++, entries++)
            builder->node_map[builder->element_nodes[element->first + k]] = 1;
    }
    for (size_t node = 0; node < builder->content->nodes.size / sizeof(keel_gmsh_node); node++)
        if (builder->node_map[node] > 0) builder->node_map[node] = ++mesh->node_count;
    return entries;
}

static void copy_cells(const gmsh_builder *builder)
{
    keel_mesh *mesh = builder->mesh;
    const keel_gmsh_node *nodes = builder->content->nodes.data;
    for (size_t i = 0; i < builder->content->nodes.size / sizeof *nodes; i++) {
        if (builder->node_map[i] == 0) continue;
        size_t node = builder->node_map[i] - 1;
        mesh->node_labels[node] = nodes[i].label;
        memcpy(&mesh->points[3 * node], nodes[i].position, sizeof nodes[i].position);
    }
    for (size_t i = 0; i < builder->element_count; i++) {
        if (builder->cell_map[i] == 0) continue;
        const keel_gmsh_element *element = &builder->elements[i];
        size_t cell = builder->cell_map[i] - 1;
        size_t count = (size_t)keel_cell(element->type)->node_count;
        mesh->types[cell] = element->type;
        mesh->cell_labels[cell] = element->label;
        mesh->first[cell + 1] = mesh->first[cell] + count;
        for (size_t k = 0; k < count; k++)
            mesh->nodes[mesh->first[cell] + k] =
                builder->node_map[builder->element_nodes[element->first + k]] - 1;
    }
}

static keel_status orient_cells(const gmsh_builder *builder, keel_error *err)
{
    keel_mesh *mesh = builder->mesh;
    keel_arena *arena = builder->content->arena;
    bool *turned = KEEL_NEW(arena, bool, mesh->cell_count);
    size_t folded = SIZE_MAX;
    KEEL_TRY(keel_arena_check(arena, err));
    if (mesh->dimension == 2) KEEL_TRY(keel_mesh_wind(arena, mesh, turned, &folded, err));
    for (size_t i = 0; i < builder->element_count; i++) {
        if (builder->cell_map[i] == 0) continue;
        const keel_gmsh_element *element = &builder->elements[i];
        size_t cell = builder->cell_map[i] - 1;
        double points[3 * KEEL_CELL_MAX_NODES];
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        if (cell == folded || keel_cell_orientation(element->type, points) != 1)
            return keel_fail_at(
                err, &(keel_place){.file = builder->content->path, .line = element->line},
                "element %" PRId64 " %s; check the order of its nodes, or refine the mesh there",
                element->label, cell == folded ? "lies over its neighbour" : "is inverted or flat");
    }
    return KEEL_OK;
}

typedef struct {
    keel_buffer nodes, cells, faces;
} group_lists;

/* False if an edge or a face does not lie on the cells. A lone point, such as the centre of an arc, may. */
static bool add_member(const gmsh_builder *builder, size_t index, group_lists *lists)
{
    if (builder->cell_map[index] > 0) {
        keel_buffer_append(&lists->cells, &(size_t){builder->cell_map[index] - 1}, sizeof(size_t));
        return true;
    }
    const keel_gmsh_element *element = &builder->elements[index];
    const keel_cell_info *cell = keel_cell(element->type);
    size_t nodes[KEEL_CELL_MAX_NODES] = {0};
    for (size_t k = 0; k < (size_t)cell->node_count; k++) {
        nodes[k] = builder->node_map[builder->element_nodes[element->first + k]] - 1;
        if (nodes[k] == SIZE_MAX) return cell->dimension == 0;
    }
    keel_face face;
    if (cell->dimension < builder->mesh->dimension - 1)
        keel_buffer_append(&lists->nodes, nodes, (size_t)cell->node_count * sizeof *nodes);
    else if (keel_mesh_find_face(builder->mesh, &builder->adjacency, nodes, cell->corner_count, SIZE_MAX,
                                 &face))
        keel_buffer_append(&lists->faces, &face, sizeof face);
    else
        return false;
    return true;
}

static keel_status add_members(const gmsh_builder *builder, const keel_gmsh_physical *physical,
                               group_lists *lists, keel_error *err)
{
    const size_t *members = physical->elements.data;
    for (size_t i = 0; i < physical->elements.size / sizeof *members; i++) {
        const keel_gmsh_element *element = &builder->elements[members[i]];
        keel_place place = {builder->content->path, element->line, 0};
        if (!add_member(builder, members[i], lists))
            return keel_fail_at(
                err, &place,
                "element %" PRId64 " of group '%s' does not lie on any cell; put every %s in a "
                "physical group, and embed what lies inside one",
                element->label, physical->name, builder->mesh->dimension == 3 ? "volume" : "surface");
    }
    return KEEL_OK;
}

/* Physical groups of different dimensions that share a name become one group. */
static keel_status add_groups(keel_arena *arena, const gmsh_builder *builder, keel_error *err)
{
    keel_gmsh_physical *physicals = builder->content->physicals.data;
    size_t count = builder->content->physicals.size / sizeof *physicals;
    for (size_t i = 0; i < count; i++) {
        const char *name = physicals[i].name;
        if (!name) continue;
        keel_arena *scratch = keel_arena_child(builder->content->arena);
        group_lists lists = {{scratch}, {scratch}, {scratch}};
        for (size_t same = i; same < count; same++) {
            if (!physicals[same].name || strcmp(physicals[same].name, name) != 0) continue;
            KEEL_TRY(add_members(builder, &physicals[same], &lists, err));
            physicals[same].name = NULL;
        }
        keel_group members = {name,
                              lists.nodes.size / sizeof(size_t),
                              lists.cells.size / sizeof(size_t),
                              lists.faces.size / sizeof(keel_face),
                              lists.nodes.data,
                              lists.cells.data,
                              lists.faces.data};
        if (members.node_count + members.cell_count + members.face_count > 0)
            KEEL_TRY(keel_mesh_add_group(arena, builder->mesh, &members, err));
        keel_arena_destroy(scratch);
    }
    return keel_arena_check(arena, err);
}

static keel_status build_mesh(keel_arena *arena, const keel_gmsh_content *content, keel_mesh *mesh,
                              keel_error *err)
{
    gmsh_builder builder = {.content = content,
                            .elements = content->elements.data,
                            .element_nodes = content->element_nodes.data,
                            .element_count = content->elements.size / sizeof(keel_gmsh_element),
                            .mesh = mesh};
    builder.node_map = KEEL_NEW(content->arena, size_t, content->nodes.size / sizeof(keel_gmsh_node));
    builder.cell_map = KEEL_NEW(content->arena, size_t, builder.element_count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t entries = choose_cells(&builder);
    keel_place whole = {content->path, 0, 0};
    if (mesh->dimension == 0)
        return keel_fail_at(err, &whole, "the mesh has only points; mesh it before saving");
    if (mesh->cell_count > KEEL_MESH_MAX_CELLS)
        return keel_fail_at(err, &whole, "a mesh may have at most %d cells", KEEL_MESH_MAX_CELLS);
    KEEL_TRY(keel_mesh_allocate(arena, mesh, entries, err));
    copy_cells(&builder);
    if (mesh->dimension == 2 && !keel_mesh_is_flat(mesh))
        KEEL_TRY(keel_surface_orient(content->arena, mesh, err));
    else if (mesh->dimension >= 2)
        KEEL_TRY(orient_cells(&builder, err));
    KEEL_TRY(keel_mesh_adjacency(content->arena, mesh, &builder.adjacency, err));
    return add_groups(arena, &builder, err);
}

/* Binary data must not pass through the conversion of encodings and line endings. */
static bool is_binary(const keel_file *file)
{
    char type[2] = "";
    const char *format = strstr(file->data, "$MeshFormat");
    char head[KEEL_GMSH_WORD];
    snprintf(head, sizeof head, "%.*s", KEEL_GMSH_WORD - 1, format ? format : "");
    return sscanf(head, "%*s %*s %1s", type) == 1 && type[0] == '1';
}

keel_status keel_mesh_read_gmsh(keel_arena *arena, keel_files *files, const char *path,
                                const keel_place *cited, keel_mesh *out, keel_error *err)
{
    *out = (keel_mesh){0};
    keel_arena *scratch = keel_arena_child(arena);
    keel_file file;
    KEEL_TRY(keel_file_read_either(files, path, cited, MOST_BYTES, is_binary, &file, err));
    keel_gmsh_content content;
    keel_status status = keel_gmsh_parse(scratch, &file, &content, err);
    keel_free(file.data);
    if (status == KEEL_OK) status = build_mesh(arena, &content, out, err);
    keel_arena_destroy(scratch);
    return status;
}
