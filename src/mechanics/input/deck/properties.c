/* Materials and sections of a deck. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

enum { LINE_VALUES = 8 };

typedef struct {
    const char *name; /* as TYPE= begins */
    keel_material_kind kind;
    size_t count;
    int places[9]; /* of each value among the material's constants, unless they come in order */
} elastic_type;

static const elastic_type ELASTIC_TYPES[] = {
    {"ISO", KEEL_ISOTROPIC, 2},
    {"ENGINEERING", KEEL_ORTHOTROPIC, 9},
    {"ORTHO", KEEL_ANISOTROPIC, 9, {0, 1, 2, 3, 4, 5, 9, 14, 20}},
    {"ANISO", KEEL_ANISOTROPIC, KEEL_MATERIAL_CONSTANTS},
    {"LAMINA", KEEL_LAMINA, 6},
};

keel_status keel_deck_material(keel_deck *deck, const keel_card *card)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_MATERIAL, name, &deck->material));
    if (deck->material->material)
        return keel_deck_refuse(deck, &card->place, "the material '%s' is defined twice", name);
    keel_material blank = keel_material_blank();
    deck->material->material = keel_copy(deck->arena, &blank, 1, sizeof blank);
    return keel_arena_check(deck->arena, deck->err);
}

/* The values of a material card, eight to a line. One more may follow: the temperature at which they hold. */
static keel_status read_constants(keel_deck *deck, const keel_card *card, size_t count, keel_quantity *out)
{
    if (!deck->material) return keel_deck_refuse(deck, &card->place, "%s must follow *MATERIAL", card->title);
    size_t lines = (count + LINE_VALUES - 1) / LINE_VALUES;
    KEEL_TRY(keel_deck_count_lines(deck, card, lines, lines));
    for (size_t line = 0; line < lines; line++) {
        keel_row row;
        size_t first = line * LINE_VALUES;
        size_t here = line + 1 < lines ? LINE_VALUES : count - first;
        KEEL_TRY(keel_deck_row(deck, card, line, line + 1 < lines ? here : here + 1, &row));
        for (size_t i = 0; i < here; i++) KEEL_TRY(keel_deck_quantity(deck, &row, i, 1, &out[first + i]));
    }
    return KEEL_OK;
}

keel_status keel_deck_elastic(keel_deck *deck, const keel_card *card)
{
    const elastic_type *type = ELASTIC_TYPES;
    while (keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", type->name))
        if (++type == ELASTIC_TYPES + sizeof ELASTIC_TYPES / sizeof *ELASTIC_TYPES)
            return keel_deck_refuse(deck, &card->place, "*ELASTIC, TYPE=%s is not supported",
                                    keel_card_get(card, "TYPE"));
    keel_quantity values[KEEL_MATERIAL_CONSTANTS];
    KEEL_TRY(read_constants(deck, card, type->count, values));
    if (deck->material->is_elastic)
        return keel_deck_refuse(deck, &card->place, "the material '%s' has *ELASTIC twice",
                                deck->material->name);
    keel_material *material = deck->material->material;
    material->kind = type->kind;
    size_t used = type->kind == KEEL_LAMINA ? KEEL_LAMINA_CONSTANTS : type->count;
    for (size_t i = 0; i < used; i++)
        material->constants[type->places[1] ? (size_t)type->places[i] : i] = values[i];
    deck->material->is_elastic = true;
    return KEEL_OK;
}

keel_status keel_deck_density(keel_deck *deck, const keel_card *card)
{
    keel_quantity density = keel_fixed(0);
    KEEL_TRY(read_constants(deck, card, 1, &density));
    deck->material->material->density = density;
    return KEEL_OK;
}

static keel_status read_material(keel_deck *deck, const keel_card *card, keel_material *out)
{
    const char *name;
    keel_deck_item *item;
    KEEL_TRY(keel_deck_require(deck, card, "MATERIAL", &name));
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_MATERIAL, name, &card->place, &item));
    if (!item->is_elastic)
        return keel_deck_refuse(deck, &item->place, "the material '%s' has no *ELASTIC", item->name);
    *out = *item->material;
    if (!keel_card_get(card, "ORIENTATION")) return KEEL_OK;
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_ORIENTATION, keel_card_get(card, "ORIENTATION"),
                            &card->place, &item));
    if (out->kind == KEEL_ISOTROPIC) return KEEL_OK;
    if (item->is_cylindrical)
        return keel_deck_refuse(deck, &item->place, "*ORIENTATION is only supported with SYSTEM=RECTANGULAR");
    out->axes = keel_copy(deck->structure->arena, item->axes, 9, sizeof(double));
    return KEEL_OK;
}

/* Gives the section to the elements of the card's set, once for each type among them. A later card wins. */
static keel_status assign(keel_deck *deck, const keel_card *card, keel_deck_list cells, keel_section section)
{
    keel_structure *structure = deck->structure;
    keel_labels by_type = {deck->arena};
    for (size_t i = 0; i < cells.count; i++) {
        const keel_deck_element_type *type = keel_deck_element_of(deck, cells.items[i])->type;
        if (!type->section) continue;
        if (strcmp(type->section, card->keyword) != 0)
            return keel_deck_refuse(deck, &card->place, "%s does not suit element %" PRId64 ", which is a %s",
                                    card->title, structure->mesh.cell_labels[cells.items[i]], type->name);
        int64_t key = (int64_t)type->kind * KEEL_INTEGRATIONS + type->integration;
        if (keel_labels_find(&by_type, key) == SIZE_MAX) {
            section.kind = type->kind;
            section.integration = type->integration;
            keel_labels_set(&by_type, key, keel_structure_add_section(structure, &section));
        }
        structure->cell_sections[cells.items[i]] = keel_labels_find(&by_type, key);
    }
    return keel_arena_check(structure->arena, deck->err);
}

keel_status keel_deck_solid_section(keel_deck *deck, const keel_card *card)
{
    keel_deck_list cells;
    keel_section section = keel_section_of(KEEL_SOLID_BODY, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &cells));
    KEEL_TRY(read_material(deck, card, &section.material));
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, 1));
    keel_row row = {0};
    if (card->line_count == 1) KEEL_TRY(keel_deck_row(deck, card, 0, 1, &row));
    section.sizes[0] = keel_fixed(1);
    if (row.count > 0) KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &section.sizes[0]));
    return assign(deck, card, cells, section);
}

/* The section's first axis becomes the member's z axis, which in 2-D points out of the plane. */
static keel_status read_profile(keel_deck *deck, const keel_card *card, keel_section *section)
{
    bool is_round = keel_card_says(card, "SECTION", "CIRC");
    bool is_tube = keel_card_says(card, "SECTION", "PIPE");
    if (!is_round && !is_tube && !keel_card_says(card, "SECTION", "RECT"))
        return keel_deck_refuse(deck, &card->place,
                                "*BEAM SECTION is only supported with SECTION=RECT, CIRC or PIPE");
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, 0, is_round ? 1 : 2, &row));
    if (is_round || is_tube) {
        section->profile = is_round ? KEEL_PROFILE_CIRCLE : KEEL_PROFILE_TUBE;
        KEEL_TRY(keel_deck_quantity(deck, &row, 0, 2, &section->sizes[0]));
        return keel_deck_quantity(deck, &row, 1, 1, &section->sizes[1]);
    }
    size_t width = deck->structure->dimension == 2 ? 0 : 1;
    section->profile = KEEL_PROFILE_RECTANGLE;
    KEEL_TRY(keel_deck_quantity(deck, &row, width, 1, &section->sizes[0]));
    return keel_deck_quantity(deck, &row, 1 - width, 1, &section->sizes[1]);
}

keel_status keel_deck_beam_section(keel_deck *deck, const keel_card *card)
{
    keel_deck_list cells;
    keel_section section = keel_section_of(KEEL_FRAME, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &cells));
    KEEL_TRY(read_material(deck, card, &section.material));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 2));
    KEEL_TRY(read_profile(deck, card, &section));
    if (card->line_count == 2 && deck->structure->dimension == 3) {
        keel_row row;
        KEEL_TRY(keel_deck_row(deck, card, 1, 3, &row));
        KEEL_TRY(keel_deck_reals(deck, &row, 0, 3, section.up));
    }
    return assign(deck, card, cells, section);
}

/* How many directions an element takes: none for SPRINGA and DASHPOTA, else the digit that ends its name. */
static size_t direction_count(const keel_deck *deck, size_t cell)
{
    const char *name = keel_deck_element_of(deck, cell)->type->name;
    char last = name[strlen(name) - 1];
    return last == '1' || last == '2' ? (size_t)(last - '0') : 0;
}

keel_status keel_deck_connector(keel_deck *deck, const keel_card *card)
{
    keel_deck_list cells;
    keel_row row;
    keel_section section = keel_section_of(KEEL_SPRING, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &cells));
    size_t directions = direction_count(deck, cells.items[0]);
    for (size_t i = 1; i < cells.count; i++)
        if (direction_count(deck, cells.items[i]) != directions)
            return keel_deck_refuse(deck, &card->place, "the elements of %s must all be of one type",
                                    card->title);
    size_t lines = directions > 0 ? 2 : 1;
    KEEL_TRY(keel_deck_count_lines(deck, card, lines, lines));
    section.acts[0] = section.acts[1] = KEEL_ALONG_LINE;
    if (directions > 0) KEEL_TRY(keel_deck_row(deck, card, 0, directions, &row));
    for (size_t end = 0; directions > 0 && end < 2; end++)
        KEEL_TRY(keel_deck_direction(deck, &row, end % directions, &section.acts[end]));
    KEEL_TRY(keel_deck_row(deck, card, lines - 1, 3, &row));
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &section.sizes[0]));
    return assign(deck, card, cells, section);
}

keel_status keel_deck_mass(keel_deck *deck, const keel_card *card)
{
    keel_deck_list cells;
    keel_row row;
    keel_section section = keel_section_of(KEEL_MASS, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &cells));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(keel_deck_row(deck, card, 0, 1, &row));
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &section.sizes[0]));
    return assign(deck, card, cells, section);
}

static keel_status check_element(keel_deck *deck, size_t cell)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    const keel_deck_element *element = keel_deck_element_of(deck, cell);
    if (element->type->section && deck->structure->cell_sections[cell] == KEEL_NONE)
        return keel_deck_refuse(deck, &element->place,
                                "element %" PRId64 ", a %s, has no section; give its set one, or remove it",
                                mesh->cell_labels[cell], element->type->name);
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++) {
        size_t node = mesh->nodes[at];
        bool is_connector = element->type->kind == KEEL_SPRING || element->type->kind == KEEL_DAMPER;
        if (is_connector && direction_count(deck, cell) > 0 && deck->node_axes && deck->node_axes[node])
            return keel_deck_refuse(deck, &element->place, "*TRANSFORM is not supported on the nodes of a %s",
                                    element->type->name);
        if (deck->structure->dimension == 2 &&
            mesh->points[3 * node + 2] != mesh->points[3 * mesh->nodes[0] + 2])
            return keel_deck_refuse(deck, &element->place,
                                    "element %" PRId64 " leaves the x-y plane of this 2-D model",
                                    mesh->cell_labels[cell]);
    }
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    /* The reduced rule has fewer points, and so accepts what the full one would not. */
    int least = element->type->integration == KEEL_INTEGRATION_REDUCED ? 0 : 1;
    if (keel_cell(mesh->types[cell])->dimension >= 2 &&
        keel_cell_orientation(mesh->types[cell], points) < least)
        return keel_deck_refuse(deck, &element->place,
                                "element %" PRId64 " is inverted or flat; check the order of its nodes",
                                mesh->cell_labels[cell]);
    return KEEL_OK;
}

keel_status keel_deck_check_sections(keel_deck *deck)
{
    if (deck->coupling)
        return keel_deck_refuse(deck, &deck->coupling->place, "*COUPLING must be followed by *KINEMATIC");
    for (size_t cell = 0; cell < deck->structure->mesh.cell_count; cell++)
        KEEL_TRY(check_element(deck, cell));
    return KEEL_OK;
}
