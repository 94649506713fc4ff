/* Stiffeners: frame members that are laid along the edges of a shell's cells. */
#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/mesh/index.h"
#include "mechanics/mesh/surface.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

typedef struct {
    size_t nodes[3]; /* its ends, then its middle if it has one */
    int count;
    double normal[3];
    bool is_laid;
} edge;

typedef struct {
    keel_reader *r;
    keel_surface_mesh surface;
    keel_buffer edges;
    keel_section section;
    size_t last_section;
    const char *name;
} stiffener;

static bool lies_in(const keel_group *members, const bool *is_picked, const keel_surface_mesh *surface,
                    const edge *side)
{
    bool is_in = members->face_count == 0;
    for (int i = 0; i < side->count; i++)
        if (!is_picked[side->nodes[i]]) return false;
    for (size_t i = 0; !is_in && i < members->face_count; i++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        keel_mesh_face_nodes(surface->mesh, members->faces[i], nodes);
        is_in = (nodes[0] == side->nodes[0] && nodes[1] == side->nodes[1]) ||
                (nodes[0] == side->nodes[1] && nodes[1] == side->nodes[0]);
    }
    return is_in;
}

/* Each edge once, with the mean normal of the surface that runs through it. */
static void add_edge(stiffener *s, const keel_group *members, const bool *is_picked, keel_face face)
{
    const keel_surface_mesh *surface = &s->surface;
    size_t nodes[KEEL_SIDE_MAX_NODES] = {0};
    edge side = {.count = keel_cell(keel_mesh_face_nodes(surface->mesh, face, nodes))->node_count};
    memcpy(side.nodes, nodes, sizeof side.nodes);
    if (!lies_in(members, is_picked, surface, &side)) return;
    keel_face first = face;
    keel_surface_joint joint;
    keel_mesh_find_face(surface->mesh, &surface->adjacency, nodes, 2, SIZE_MAX, &first);
    if (first.cell != face.cell) return;
    memcpy(side.normal, surface->normals + 3 * face.cell, sizeof side.normal);
    if (keel_surface_continue(surface, face, &joint) && !joint.is_fold)
        keel_axpy(3, joint.is_reversed ? -1 : 1, surface->normals + 3 * joint.cell, side.normal);
    keel_normalise3(side.normal);
    keel_buffer_append(&s->edges, &side, sizeof side);
}

static void lay(stiffener *s, edge *side, size_t from)
{
    keel_structure *structure = s->r->structure;
    keel_section section = s->section;
    if (keel_length3(section.up) == 0) memcpy(section.up, side->normal, sizeof section.up);
    if (s->last_section == KEEL_NONE ||
        keel_distance(3, structure->sections[s->last_section].up, section.up) > 0)
        s->last_section = keel_structure_add_section(structure, &section);
    size_t to = side->nodes[side->nodes[0] == from],
           run[3] = {from, side->count == 3 ? side->nodes[2] : to, to};
    for (int i = 0; i + 1 < side->count; i++)
        keel_reader_add_cell(s->r, s->name, 2, run + i, s->last_section);
    side->is_laid = true;
}

/* Lays the edges one after another from a node on, so that a line has one sense all along. */
static void lay_line(stiffener *s, const keel_index *at_nodes, size_t node)
{
    edge *edges = s->edges.data;
    for (size_t at = at_nodes->starts[node]; at < at_nodes->starts[node + 1];) {
        edge *side = &edges[at_nodes->items[at++] / 2];
        if (side->is_laid) continue;
        lay(s, side, node);
        node = side->nodes[side->nodes[0] == node];
        at = at_nodes->starts[node];
    }
}

/* Open lines run from their end of lower number; what is left then is closed. */
static keel_status lay_edges(stiffener *s)
{
    keel_reader *r = s->r;
    const edge *edges = s->edges.data;
    size_t count = 2 * (s->edges.size / sizeof *edges), node_count = r->structure->mesh.node_count;
    size_t *ends = KEEL_NEW(r->scratch, size_t, count);
    for (size_t i = 0; ends && i < count; i++) ends[i] = edges[i / 2].nodes[i % 2];
    keel_index at_nodes = keel_index_by(r->scratch, node_count, count, ends);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (int takes_any = 0; takes_any < 2; takes_any++)
        for (size_t node = 0; node < node_count; node++)
            if (takes_any || at_nodes.starts[node + 1] - at_nodes.starts[node] == 1)
                lay_line(s, &at_nodes, node);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_stiffener(stiffener *s, const keel_value *entry, size_t position, size_t cell_count)
{
    keel_reader *r = s->r;
    const keel_mesh *mesh = s->surface.mesh;
    const char *name = keel_get_text(entry, "name");
    keel_selection where;
    s->name = name ? keel_strdup(r->arena, name) : keel_format(r->arena, "stiffener %zu", position + 1);
    bool *is_picked = KEEL_NEW(r->scratch, bool, mesh->node_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    if (keel_get(r->cell_numbers, s->name))
        return keel_fail_at(r->err, &entry->place, "there is a member '%s' already; choose another name",
                            s->name);
    KEEL_TRY(keel_reader_select(r, entry, false, &where));
    KEEL_TRY(keel_reader_complete_cells(r, &where.members));
    KEEL_TRY(keel_reader_member_section(r, entry, &s->section));
    for (size_t i = 0; i < where.members.node_count; i++) is_picked[where.members.nodes[i]] = true;
    bool covers_cells = false;
    for (size_t i = 0; where.members.face_count == 0 && i < where.members.cell_count; i++)
        covers_cells |= where.members.cells[i] < cell_count && s->surface.is_chosen[where.members.cells[i]];
    s->edges.size = 0;
    s->last_section = KEEL_NONE;
    for (size_t cell = 0; !covers_cells && cell < cell_count; cell++)
        for (int side = 0; s->surface.is_chosen[cell] && side < keel_cell(mesh->types[cell])->side_count;
             side++)
            add_edge(s, &where.members, is_picked, (keel_face){.cell = cell, .side = side});
    if (s->edges.size > 0) return lay_edges(s);
    return keel_fail_at(
        r->err, &entry->place,
        "a stiffener lies along edges of a shell's cells, and this picks %s; name a 'group' of lines, "
        "or a plane with 'where'%s",
        covers_cells ? "a whole area" : "none",
        keel_structure_has_shells(r->structure) ? "" : ", and add 'plane: shell'");
}

keel_status keel_reader_stiffeners(keel_reader *r)
{
    const keel_value *entries = keel_get(r->options, "stiffeners");
    const keel_structure *structure = r->structure;
    if (keel_count(entries) == 0) return KEEL_OK;
    size_t cell_count = structure->mesh.cell_count;
    stiffener s = {.r = r, .edges = {.arena = r->scratch}};
    bool *is_shell = KEEL_NEW(r->scratch, bool, cell_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t cell = 0; cell < cell_count; cell++)
        is_shell[cell] = structure->cell_sections[cell] != KEEL_NONE &&
                         keel_section_is_shell(&structure->sections[structure->cell_sections[cell]]);
    KEEL_TRY(keel_surface_open(r->scratch, &structure->mesh, is_shell, &s.surface, r->err));
    for (size_t i = 0; i < entries->count; i++)
        KEEL_TRY(read_stiffener(&s, entries->items[i], i, cell_count));
    return KEEL_OK;
}
