/* The surfaces of a deck, and the faces of its elements. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

keel_deck_facet keel_deck_facet_of(const keel_deck *deck, size_t code)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    keel_face face = keel_deck_face(code);
    keel_deck_facet facet = {.type = mesh->types[face.cell]};
    if (face.side < KEEL_DECK_BOTTOM) facet.type = keel_mesh_face_nodes(mesh, face, facet.nodes);
    facet.count = (size_t)keel_cell(facet.type)->node_count;
    for (size_t i = 0; i < facet.count; i++) {
        if (face.side >= KEEL_DECK_BOTTOM) facet.nodes[i] = mesh->nodes[mesh->first[face.cell] + i];
        memcpy(&facet.points[3 * i], keel_deck_position(deck, facet.nodes[i]), 3 * sizeof(double));
    }
    return facet;
}

keel_status keel_deck_surface_nodes(keel_deck *deck, const keel_card *card, keel_deck_item *surface,
                                    keel_deck_list *out)
{
    *out = keel_deck_members(surface);
    if (out->count == 0)
        return keel_deck_refuse(deck, &card->place, "the surface '%s' is empty", surface->name);
    if (surface->kind == KEEL_DECK_NODE_SURFACE) return KEEL_OK;
    keel_buffer nodes = {.arena = deck->arena};
    for (size_t i = 0; i < out->count; i++) {
        keel_deck_facet facet = keel_deck_facet_of(deck, out->items[i]);
        keel_buffer_append(&nodes, facet.nodes, facet.count * sizeof(size_t));
    }
    *out = (keel_deck_list){.count = keel_indices_sort(nodes.data, nodes.size / sizeof(size_t)),
                            .items = nodes.data};
    return keel_arena_check(deck->arena, deck->err);
}

/* The side that a label such as S2, E3 or SPOS names, or -1. CalculiX counts the two surfaces of a shell
 * before its edges. */
static int side_named(const keel_deck *deck, const keel_deck_element *element, const char *label)
{
    const keel_cell_info *info = keel_cell(element->type->cell);
    bool is_shell = keel_deck_is_shell(deck, element), is_edge = label[0] == 'E' || label[0] == 'e';
    if (is_shell && strcasecmp(label, "SPOS") == 0) return KEEL_DECK_TOP;
    if (is_shell && strcasecmp(label, "SNEG") == 0) return KEEL_DECK_BOTTOM;
    if (strlen(label) != 2 || (is_edge ? !is_shell : !strchr("Ss", label[0]))) return -1;
    int side = label[1] - '1';
    if (is_shell && !is_edge && (side == 0 || side == 1)) return KEEL_DECK_BOTTOM + side;
    if (is_shell && !is_edge) side -= 2;
    if (info->dimension < 2 || side < 0 || side >= info->side_count) return -1;
    return element->is_turned ? info->side_count - 1 - side : side;
}

keel_status keel_deck_faces(keel_deck *deck, keel_deck_list cells, const char *label, const keel_place *place,
                            keel_deck_list *out)
{
    size_t *codes = KEEL_NEW(deck->arena, size_t, cells.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < cells.count; i++) {
        const keel_deck_element *element = keel_deck_element_of(deck, cells.items[i]);
        int side = side_named(deck, element, label);
        if (side < 0)
            return keel_deck_refuse(deck, place, "%s is a %s, and has no face '%.20s'",
                                    keel_deck_element_name(deck, element).text, keel_deck_type_name(element),
                                    label);
        codes[i] = KEEL_DECK_SIDES * cells.items[i] + (size_t)side;
    }
    *out = (keel_deck_list){.count = cells.count, .items = codes};
    return KEEL_OK;
}

keel_group keel_deck_face_part(keel_deck *deck, const keel_load *load, int part)
{
    keel_buffer faces = {.arena = deck->structure->arena}, cells = faces;
    for (size_t i = 0; i < load->count; i++) {
        keel_face face = keel_deck_face(load->targets[i]);
        if (part == KEEL_DECK_SIDES_PART && face.side < KEEL_DECK_BOTTOM)
            keel_buffer_append(&faces, &face, sizeof face);
        if (part != KEEL_DECK_SIDES_PART &&
            face.side == (part == KEEL_DECK_TOP_PART ? KEEL_DECK_TOP : KEEL_DECK_BOTTOM))
            keel_buffer_append(&cells, &face.cell, sizeof face.cell);
    }
    return (keel_group){.cell_count = cells.size / sizeof(size_t),
                        .face_count = faces.size / sizeof(keel_face),
                        .cells = cells.data,
                        .faces = faces.data};
}

/* With no face named, a surface is the free faces of solids and plane elements. */
static keel_status add_free_faces(keel_deck *deck, const keel_row *row, keel_deck_list cells,
                                  keel_deck_item *surface)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    if (!deck->adjacency.first) KEEL_TRY(keel_mesh_adjacency(deck->arena, mesh, &deck->adjacency, deck->err));
    for (size_t i = 0; i < cells.count; i++) {
        const keel_cell_info *info = keel_cell(mesh->types[cells.items[i]]);
        if (info->dimension != deck->structure->dimension)
            return keel_deck_refuse(deck, &row->place,
                                    "*SURFACE needs a face, such as SPOS, after these elements");
        for (int side = 0; side < info->side_count; side++) {
            keel_face across;
            size_t code = KEEL_DECK_SIDES * cells.items[i] + (size_t)side;
            if (!keel_mesh_neighbour(mesh, &deck->adjacency, keel_deck_face(code), &across))
                keel_buffer_append(&surface->members, &code, sizeof code);
        }
    }
    return KEEL_OK;
}

static keel_status read_line(keel_deck *deck, const keel_card *card, size_t line, keel_deck_item *surface)
{
    keel_row row;
    keel_deck_list members;
    bool of_nodes = surface->kind == KEEL_DECK_NODE_SURFACE;
    KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
    KEEL_TRY(keel_deck_select(deck, card, of_nodes ? KEEL_DECK_NODES : KEEL_DECK_ELEMENTS,
                              keel_row_field(&row, 0), &row.place, &members));
    if (of_nodes && row.count == 2) {
        double area;
        KEEL_TRY(keel_deck_reals(deck, &row, 1, 1, &area));
        surface->is_weighted |= surface->area != 0 && area != surface->area;
        surface->area = area;
    }
    if (!of_nodes) KEEL_TRY(keel_deck_cells(deck, members, &row.place, &members));
    if (!of_nodes && row.count < 2) return add_free_faces(deck, &row, members, surface);
    if (!of_nodes) KEEL_TRY(keel_deck_faces(deck, members, row.fields[1], &row.place, &members));
    keel_deck_add_members(surface, members);
    return KEEL_OK;
}

static keel_status unite(keel_deck *deck, const keel_card *card, size_t line, keel_deck_item *surface)
{
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
    for (size_t i = 0; i < row.count; i++) {
        keel_deck_item *other;
        KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_SURFACE, row.fields[i], &row.place, &other));
        if (surface->members.size == 0) surface->kind = other->kind;
        if (other == surface || other->kind != surface->kind)
            return keel_deck_refuse(deck, &row.place,
                                    "COMBINE takes other surfaces, all of nodes or all of faces");
        keel_deck_add_members(surface, keel_deck_members(other));
        surface->is_weighted |= other->is_weighted;
    }
    keel_deck_members(surface);
    surface->has_repeats = false;
    return KEEL_OK;
}

keel_status keel_deck_surface(keel_deck *deck, const keel_card *card)
{
    bool of_nodes = keel_card_says(card, "TYPE", "NODE");
    if (!of_nodes && keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", "ELEMENT"))
        return keel_deck_refuse(deck, &card->place, "*SURFACE, TYPE=%s is not supported",
                                keel_card_get(card, "TYPE"));
    const char *name;
    keel_deck_item *surface;
    keel_deck_kind kind = of_nodes ? KEEL_DECK_NODE_SURFACE : KEEL_DECK_SURFACE;
    KEEL_TRY(keel_deck_only(deck, card, "COMBINE", "UNION"));
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, kind, name, &surface));
    if (surface->kind != kind)
        return keel_deck_refuse(deck, &card->place, "the surface '%s' is defined twice", name);
    for (size_t line = 0; line < card->line_count; line++)
        KEEL_TRY(keel_card_get(card, "COMBINE") ? unite(deck, card, line, surface)
                                                : read_line(deck, card, line, surface));
    return KEEL_OK;
}
