/* The types of a deck's elements, and their nodes. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

#define FULL KEEL_INTEGRATION_FULL
#define REDUCED KEEL_INTEGRATION_REDUCED
#define INCOMPATIBLE KEEL_INTEGRATION_INCOMPATIBLE
#define MIXED KEEL_INTEGRATION_MIXED
#define SOLID "SOLID SECTION"
#define SHELL "SHELL SECTION"
#define MEMBRANE "MEMBRANE SECTION"
#define BEAM "BEAM SECTION"

/* Abaqus's hybrid and modified elements are those that do not lock when the material keeps its volume. */
static const keel_deck_element_type ELEMENT_TYPES[] = {
    {"C3D4 C3D4H C3D4T DC3D4", KEEL_CELL_TET4, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D10 C3D10T DC3D10", KEEL_CELL_TET10, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D10H C3D10HS C3D10I C3D10M C3D10MH C3D10MT", KEEL_CELL_TET10, KEEL_SOLID_BODY, MIXED, 3, SOLID},
    {"C3D6 C3D6H C3D6T DC3D6", KEEL_CELL_WEDGE6, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"C3D15 DC3D15", KEEL_CELL_WEDGE15, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D15H", KEEL_CELL_WEDGE15, KEEL_SOLID_BODY, MIXED, 3, SOLID},
    {"C3D8 C3D8T DC3D8", KEEL_CELL_HEX8, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D8R C3D8RT", KEEL_CELL_HEX8, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"C3D8I", KEEL_CELL_HEX8, KEEL_SOLID_BODY, INCOMPATIBLE, 3, SOLID},
    {"C3D8H C3D8RH C3D8IH", KEEL_CELL_HEX8, KEEL_SOLID_BODY, MIXED, 3, SOLID},
    {"C3D20 C3D20T DC3D20", KEEL_CELL_HEX20, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D20R C3D20RT", KEEL_CELL_HEX20, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"C3D20H C3D20RH", KEEL_CELL_HEX20, KEEL_SOLID_BODY, MIXED, 3, SOLID},
    {"CPS3 CPS3T DC2D3", KEEL_CELL_TRI3, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS6 CPS6M DC2D6", KEEL_CELL_TRI6, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS4 CPS4T DC2D4", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS4R CPS4RT", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, REDUCED, 2, SOLID},
    {"CPS4I", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, INCOMPATIBLE, 2, SOLID},
    {"CPS8 CPS8T DC2D8", KEEL_CELL_QUAD8, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS8R", KEEL_CELL_QUAD8, KEEL_PLANE_STRESS, REDUCED, 2, SOLID},
    {"CPE3 CPE3H CPE3T", KEEL_CELL_TRI3, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE6", KEEL_CELL_TRI6, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE6H CPE6M CPE6MH", KEEL_CELL_TRI6, KEEL_PLANE_STRAIN, MIXED, 2, SOLID},
    {"CPE4 CPE4T", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE4R CPE4RT", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, REDUCED, 2, SOLID},
    {"CPE4I", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, INCOMPATIBLE, 2, SOLID},
    {"CPE4H CPE4RH CPE4IH", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, MIXED, 2, SOLID},
    {"CPE8 CPE8T", KEEL_CELL_QUAD8, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE8R", KEEL_CELL_QUAD8, KEEL_PLANE_STRAIN, REDUCED, 2, SOLID},
    {"CPE8H CPE8RH", KEEL_CELL_QUAD8, KEEL_PLANE_STRAIN, MIXED, 2, SOLID},
    {"CAX3 CAX3H CAX3T DCAX3", KEEL_CELL_TRI3, KEEL_AXISYMMETRIC, FULL, 2, SOLID},
    {"CAX6 DCAX6", KEEL_CELL_TRI6, KEEL_AXISYMMETRIC, FULL, 2, SOLID},
    {"CAX6H CAX6M CAX6MH", KEEL_CELL_TRI6, KEEL_AXISYMMETRIC, MIXED, 2, SOLID},
    {"CAX4 CAX4T DCAX4", KEEL_CELL_QUAD4, KEEL_AXISYMMETRIC, FULL, 2, SOLID},
    {"CAX4R CAX4I CAX4H CAX4RH CAX4IH CAX4RT", KEEL_CELL_QUAD4, KEEL_AXISYMMETRIC, MIXED, 2, SOLID},
    {"CAX8 CAX8T DCAX8", KEEL_CELL_QUAD8, KEEL_AXISYMMETRIC, FULL, 2, SOLID},
    {"CAX8R", KEEL_CELL_QUAD8, KEEL_AXISYMMETRIC, REDUCED, 2, SOLID},
    {"CAX8H CAX8RH", KEEL_CELL_QUAD8, KEEL_AXISYMMETRIC, MIXED, 2, SOLID},
    {"S3 S3R STRI3 DS3", KEEL_CELL_TRI3, KEEL_SHELL, MIXED, 3, SHELL},
    {"S6 STRI65 DS6", KEEL_CELL_TRI6, KEEL_SHELL, MIXED, 3, SHELL},
    {"S4 S4R S4R5 DS4", KEEL_CELL_QUAD4, KEEL_SHELL, MIXED, 3, SHELL},
    {"S8 S8R S8R5 DS8", KEEL_CELL_QUAD8, KEEL_SHELL, MIXED, 3, SHELL},
    {"S9R5", KEEL_CELL_QUAD9, KEEL_SHELL, MIXED, 3, SHELL},
    {"M3D3", KEEL_CELL_TRI3, KEEL_MEMBRANE, MIXED, 3, MEMBRANE},
    {"M3D6", KEEL_CELL_TRI6, KEEL_MEMBRANE, MIXED, 3, MEMBRANE},
    {"M3D4 M3D4R", KEEL_CELL_QUAD4, KEEL_MEMBRANE, MIXED, 3, MEMBRANE},
    {"M3D8 M3D8R", KEEL_CELL_QUAD8, KEEL_MEMBRANE, MIXED, 3, MEMBRANE},
    {"M3D9 M3D9R", KEEL_CELL_QUAD9, KEEL_MEMBRANE, MIXED, 3, MEMBRANE},
    {"T2D2", KEEL_CELL_LINE2, KEEL_TRUSS, FULL, 2, SOLID},
    {"T3D2 DC1D2", KEEL_CELL_LINE2, KEEL_TRUSS, FULL, 0, SOLID},
    {"T2D3", KEEL_CELL_LINE3, KEEL_TRUSS, FULL, 2, SOLID},
    {"T3D3", KEEL_CELL_LINE3, KEEL_TRUSS, FULL, 0, SOLID},
    {"B23 B23H", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 2, BEAM, .is_slender = true},
    {"B33 B33H", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 3, BEAM, .is_slender = true},
    {"B21 B21H", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 2, BEAM},
    {"B22 B22H", KEEL_CELL_LINE3, KEEL_FRAME, FULL, 2, BEAM},
    {"B31 B31H B31R", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 3, BEAM},
    {"B32 B32H B32R", KEEL_CELL_LINE3, KEEL_FRAME, FULL, 3, BEAM},
    {"B31OS", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 3, BEAM, .warps = true},
    {"B32OS", KEEL_CELL_LINE3, KEEL_FRAME, FULL, 3, BEAM, .warps = true},
    {"SPRINGA", KEEL_CELL_LINE2, KEEL_SPRING, FULL, 0, "SPRING"},
    {"SPRING1", KEEL_CELL_POINT, KEEL_SPRING, FULL, 0, "SPRING", .directions = 1},
    {"SPRING2", KEEL_CELL_LINE2, KEEL_SPRING, FULL, 0, "SPRING", .directions = 2},
    {"GAPUNI", KEEL_CELL_LINE2, KEEL_SPRING, FULL, 0, "GAP"},
    {"DASHPOTA", KEEL_CELL_LINE2, KEEL_DAMPER, FULL, 0, "DASHPOT"},
    {"DASHPOT1", KEEL_CELL_POINT, KEEL_DAMPER, FULL, 0, "DASHPOT", .directions = 1},
    {"DASHPOT2", KEEL_CELL_LINE2, KEEL_DAMPER, FULL, 0, "DASHPOT", .directions = 2},
    {"MASS", KEEL_CELL_POINT, KEEL_MASS, FULL, 0, "MASS"},
    {"ROTARYI", KEEL_CELL_POINT, KEEL_MASS, FULL, 0, "ROTARY INERTIA"},
    {"DCOUP3D", KEEL_CELL_POINT, KEEL_MASS, FULL, 3, NULL},
    {"R2D2", KEEL_CELL_LINE2, KEEL_TRUSS, FULL, 2, NULL},
    {"R3D3", KEEL_CELL_TRI3, KEEL_TRUSS, FULL, 3, NULL},
    {"R3D4", KEEL_CELL_QUAD4, KEEL_TRUSS, FULL, 3, NULL},
    {"RB2D2", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 2, NULL},
    {"RB3D2", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 3, NULL},
};
enum { ELEMENT_TYPE_COUNT = sizeof ELEMENT_TYPES / sizeof *ELEMENT_TYPES };

static const char *next_word(const char *word)
{
    word += strcspn(word, " ");
    return word + strspn(word, " ");
}

void keel_deck_list_elements(keel_buffer *out)
{
    for (size_t i = 0; i < ELEMENT_TYPE_COUNT; i++)
        for (const char *word = ELEMENT_TYPES[i].names; *word; word = next_word(word))
            keel_buffer_print(out, "%.*s\n", (int)strcspn(word, " "), word);
}

static keel_status find_type(keel_deck *deck, const keel_card *card, const keel_deck_element_type **out)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "TYPE", &name));
    size_t length = strlen(name);
    for (*out = ELEMENT_TYPES; *out < ELEMENT_TYPES + ELEMENT_TYPE_COUNT; ++*out)
        for (const char *word = (*out)->names; *word; word = next_word(word))
            if (strcspn(word, " ") == length && strncasecmp(word, name, length) == 0) return KEEL_OK;
    return keel_deck_refuse(
        deck, &card->place,
        "*ELEMENT, TYPE=%.40s is not supported; the manual's page on decks lists the types", name);
}

static keel_status read_corner(keel_deck *deck, const keel_deck_element *element, const char *text)
{
    size_t node;
    if (!keel_deck_labelled(deck, element->card->scope, KEEL_DECK_NODES, text, &node))
        return keel_deck_refuse(deck, &element->place,
                                "'%.60s' is not the label of a node; values are separated by commas", text);
    if (node == KEEL_NONE)
        return keel_deck_refuse(deck, &element->place, "%s uses node %.60s, which the deck does not define",
                                keel_deck_element_name(deck, element).text, text);
    keel_buffer_append(&deck->corners, &node, sizeof node);
    return KEEL_OK;
}

/* An element's label and nodes run on over as many lines as they need. Old CalculiX decks add nodes to a
 * C3D8I for its three modes, and these are passed over. */
static keel_status read_labels(keel_deck *deck, size_t *line, keel_deck_element *element)
{
    const keel_card *card = element->card;
    const keel_deck_element_type *type = element->type;
    size_t wanted = (size_t)keel_cell(type->cell)->node_count + 1;
    size_t most = type->cell == KEEL_CELL_HEX8 && type->integration == INCOMPATIBLE ? wanted + 3 : wanted;
    bool may_guide = type->kind == KEEL_FRAME && type->dimension == 3;
    for (size_t count = 0; count < wanted;) {
        keel_row row;
        row.count = 0;
        if (*line < card->line_count) KEEL_TRY(keel_deck_row(deck, card, *line, KEEL_DECK_MAX_FIELDS, &row));
        if (++*line > card->line_count || count + row.count > most + (may_guide && count == 0))
            return keel_deck_refuse(deck, &element->place, "*ELEMENT, TYPE=%s takes a label and %zu nodes",
                                    keel_deck_type_name(element), wanted - 1);
        for (size_t i = 0; i < row.count && count < wanted; i++, count++)
            KEEL_TRY(count == 0 ? keel_deck_integer(deck, &row, i, &element->label)
                                : read_corner(deck, element, row.fields[i]));
        element->has_guide = may_guide && row.count > wanted && strcmp(row.fields[wanted], "0") != 0;
        if (element->has_guide) KEEL_TRY(read_corner(deck, element, row.fields[wanted]));
    }
    return keel_arena_check(deck->arena, deck->err);
}

static keel_status add_element(keel_deck *deck, const keel_deck_element *element)
{
    keel_deck_scope *scope = &deck->scopes[element->card->scope];
    keel_labels *labels = &scope->labels[KEEL_DECK_ELEMENTS];
    if (keel_labels_find(labels, element->label) != SIZE_MAX)
        return keel_deck_refuse(deck, &element->place, "*ELEMENT defines element %" PRId64 " twice",
                                element->label);
    if (deck->element_count == KEEL_MESH_MAX_CELLS)
        return keel_deck_refuse(deck, &element->place, "a mesh may have at most %d cells",
                                KEEL_MESH_MAX_CELLS);
    if (labels->count == 0) scope->first[KEEL_DECK_ELEMENTS] = deck->element_count;
    keel_labels_set(labels, element->label, deck->element_count++);
    keel_buffer_append(&deck->element_list, element, sizeof *element);
    deck->elements = deck->element_list.data;
    return keel_arena_check(deck->arena, deck->err);
}

keel_status keel_deck_elements(keel_deck *deck, const keel_card *card)
{
    const keel_deck_element_type *type;
    KEEL_TRY(find_type(deck, card, &type));
    keel_deck_item *set = NULL;
    if (keel_card_get(card, "ELSET"))
        KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_ELEMENTS, keel_card_get(card, "ELSET"), &set));
    for (size_t line = 0; line < card->line_count;) {
        keel_deck_element element = {.type = type,
                                     .card = card,
                                     .place = card->lines[line].place,
                                     .first = deck->corners.size / sizeof(size_t),
                                     .section = KEEL_NONE,
                                     .cell = KEEL_NONE,
                                     .face = KEEL_NONE};
        if (set) keel_buffer_append(&set->members, &deck->element_count, sizeof deck->element_count);
        KEEL_TRY(read_labels(deck, &line, &element));
        KEEL_TRY(add_element(deck, &element));
    }
    return KEEL_OK;
}
