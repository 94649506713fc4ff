/* Nodes, elements and local axes of a deck. */
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

#define FULL KEEL_INTEGRATION_FULL
#define REDUCED KEEL_INTEGRATION_REDUCED
#define INCOMPATIBLE KEEL_INTEGRATION_INCOMPATIBLE
#define SOLID "SOLIDSECTION"

static const keel_deck_element_type ELEMENT_TYPES[] = {
    {"C3D4", KEEL_CELL_TET4, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D10", KEEL_CELL_TET10, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D6", KEEL_CELL_WEDGE6, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"C3D15", KEEL_CELL_WEDGE15, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D8", KEEL_CELL_HEX8, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D8R", KEEL_CELL_HEX8, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"C3D8I", KEEL_CELL_HEX8, KEEL_SOLID_BODY, INCOMPATIBLE, 3, SOLID},
    {"C3D20", KEEL_CELL_HEX20, KEEL_SOLID_BODY, FULL, 3, SOLID},
    {"C3D20R", KEEL_CELL_HEX20, KEEL_SOLID_BODY, REDUCED, 3, SOLID},
    {"CPS3", KEEL_CELL_TRI3, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS6", KEEL_CELL_TRI6, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS4", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS4R", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, REDUCED, 2, SOLID},
    {"CPS4I", KEEL_CELL_QUAD4, KEEL_PLANE_STRESS, INCOMPATIBLE, 2, SOLID},
    {"CPS8", KEEL_CELL_QUAD8, KEEL_PLANE_STRESS, FULL, 2, SOLID},
    {"CPS8R", KEEL_CELL_QUAD8, KEEL_PLANE_STRESS, REDUCED, 2, SOLID},
    {"CPE3", KEEL_CELL_TRI3, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE6", KEEL_CELL_TRI6, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE4", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE4R", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, REDUCED, 2, SOLID},
    {"CPE4I", KEEL_CELL_QUAD4, KEEL_PLANE_STRAIN, INCOMPATIBLE, 2, SOLID},
    {"CPE8", KEEL_CELL_QUAD8, KEEL_PLANE_STRAIN, FULL, 2, SOLID},
    {"CPE8R", KEEL_CELL_QUAD8, KEEL_PLANE_STRAIN, REDUCED, 2, SOLID},
    {"T2D2", KEEL_CELL_LINE2, KEEL_TRUSS, FULL, 2, SOLID},
    {"T3D2", KEEL_CELL_LINE2, KEEL_TRUSS, FULL, 0, SOLID},
    {"B23", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 2, "BEAMSECTION"},
    {"B33", KEEL_CELL_LINE2, KEEL_FRAME, FULL, 3, "BEAMSECTION"},
    {"SPRINGA", KEEL_CELL_LINE2, KEEL_SPRING, FULL, 0, "SPRING"},
    {"SPRING1", KEEL_CELL_POINT, KEEL_SPRING, FULL, 0, "SPRING"},
    {"SPRING2", KEEL_CELL_LINE2, KEEL_SPRING, FULL, 0, "SPRING"},
    {"DASHPOTA", KEEL_CELL_LINE2, KEEL_DAMPER, FULL, 0, "DASHPOT"},
    {"DASHPOT1", KEEL_CELL_POINT, KEEL_DAMPER, FULL, 0, "DASHPOT"},
    {"DASHPOT2", KEEL_CELL_LINE2, KEEL_DAMPER, FULL, 0, "DASHPOT"},
    {"MASS", KEEL_CELL_POINT, KEEL_MASS, FULL, 0, "MASS"},
    {"DCOUP3D", KEEL_CELL_POINT, KEEL_MASS, FULL, 3, NULL},
};
enum { ELEMENT_TYPE_COUNT = sizeof ELEMENT_TYPES / sizeof *ELEMENT_TYPES, NODE_FIELDS = 4 };

keel_status keel_deck_instance(keel_deck *deck, const keel_card *card)
{
    if (deck->instance)
        return keel_deck_refuse(
            deck, &card->place,
            "a second *INSTANCE is not supported; write the deck without parts and assemblies");
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &deck->instance));
    if (card->line_count > 1)
        return keel_deck_refuse(
            deck, &card->lines[1].place,
            "a rotated *INSTANCE is not supported; write the deck without parts and assemblies");
    if (card->line_count == 0) return KEEL_OK;
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, 0, 3, &row));
    return keel_deck_reals(deck, &row, 0, 3, deck->translation);
}

static keel_status read_node(keel_deck *deck, const keel_card *card, const keel_row *row, size_t *node)
{
    keel_structure *structure = deck->structure;
    int64_t label;
    KEEL_TRY(keel_deck_integer(deck, row, 0, &label));
    if (keel_labels_find(&deck->nodes, label) != SIZE_MAX)
        return keel_deck_refuse(deck, &row->place, "*NODE defines node %" PRId64 " twice", label);
    if (deck->nodes.count == KEEL_MESH_MAX_NODES)
        return keel_deck_refuse(deck, &row->place, "a mesh may have at most %d nodes", KEEL_MESH_MAX_NODES);
    *node = keel_structure_add_node(structure, label, (double[3]){0});
    keel_labels_set(&deck->nodes, label, *node);
    for (size_t axis = 0; axis < 3; axis++) {
        keel_quantity coordinate;
        KEEL_TRY(keel_deck_quantity(deck, row, axis + 1, 1, &coordinate));
        KEEL_TRY(keel_structure_set_coordinate(structure, deck->setup, *node, (int)axis, coordinate,
                                               &row->place, deck->err));
        if (card->in_part) structure->mesh.points[3 * *node + axis] += deck->translation[axis];
    }
    return KEEL_OK;
}

keel_status keel_deck_nodes(keel_deck *deck, const keel_card *card)
{
    if (keel_card_get(card, "SYSTEM") && !keel_card_says(card, "SYSTEM", "R"))
        return keel_deck_refuse(deck, &card->place, "*NODE, SYSTEM=%s is not supported",
                                keel_card_get(card, "SYSTEM"));
    keel_deck_item *set = NULL;
    if (keel_card_get(card, "NSET"))
        KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_NODES, keel_card_get(card, "NSET"), &set));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        size_t node;
        KEEL_TRY(keel_deck_row(deck, card, line, NODE_FIELDS, &row));
        KEEL_TRY(read_node(deck, card, &row, &node));
        if (set) keel_buffer_append(&set->members, &node, sizeof node);
    }
    return KEEL_OK;
}

static keel_status find_type(keel_deck *deck, const keel_card *card, const keel_deck_element_type **out)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "TYPE", &name));
    for (*out = ELEMENT_TYPES; *out < ELEMENT_TYPES + ELEMENT_TYPE_COUNT; ++*out)
        if (strcasecmp((*out)->name, name) == 0) return KEEL_OK;
    keel_error_write(deck->err, KEEL_ERR_INPUT, &card->place,
                     "*ELEMENT, TYPE=%.40s is not supported; the types are", name);
    for (size_t i = 0; i < ELEMENT_TYPE_COUNT; i++)
        keel_error_append(deck->err, " %s", ELEMENT_TYPES[i].name);
    return KEEL_ERR_INPUT;
}

/* An element's label and nodes run on over as many lines as they need. Old CalculiX decks add nodes to a
 * C3D8I for its three modes, and these are passed over. */
static keel_status read_labels(keel_deck *deck, const keel_card *card, size_t *line, size_t wanted,
                               int64_t *labels)
{
    size_t most = keel_card_says(card, "TYPE", "C3D8I") ? wanted + 3 : wanted;
    const keel_place *start = &card->lines[*line].place;
    for (size_t count = 0; count < wanted;) {
        keel_row row = {0};
        if (*line < card->line_count) KEEL_TRY(keel_deck_row(deck, card, *line, KEEL_DECK_MAX_FIELDS, &row));
        if (++*line > card->line_count || count + row.count > most)
            return keel_deck_refuse(deck, start, "*ELEMENT, TYPE=%s takes a label and %zu nodes",
                                    keel_card_get(card, "TYPE"), wanted - 1);
        for (size_t i = 0; i < row.count; i++) KEEL_TRY(keel_deck_integer(deck, &row, i, &labels[count++]));
    }
    return KEEL_OK;
}

static keel_status add_element(keel_deck *deck, keel_deck_element facts, const int64_t *labels, size_t *cell)
{
    if (keel_labels_find(&deck->elements, labels[0]) != SIZE_MAX)
        return keel_deck_refuse(deck, &facts.place, "*ELEMENT defines element %" PRId64 " twice", labels[0]);
    if (deck->elements.count == KEEL_MESH_MAX_CELLS)
        return keel_deck_refuse(deck, &facts.place, "a mesh may have at most %d cells", KEEL_MESH_MAX_CELLS);
    size_t nodes[KEEL_CELL_MAX_NODES];
    for (int i = 0; i < keel_cell(facts.type->cell)->node_count; i++) {
        nodes[i] = keel_labels_find(&deck->nodes, labels[i + 1]);
        if (nodes[i] == SIZE_MAX)
            return keel_deck_refuse(deck, &facts.place,
                                    "element %" PRId64 " uses node %" PRId64
                                    ", which the deck does not define",
                                    labels[0], labels[i + 1]);
    }
    *cell = keel_structure_add_cell(deck->structure, labels[0], facts.type->cell, nodes, KEEL_NONE);
    keel_labels_set(&deck->elements, labels[0], *cell);
    keel_buffer_append(&deck->element_facts, &facts, sizeof facts);
    return keel_arena_check(deck->structure->arena, deck->err);
}

keel_status keel_deck_elements(keel_deck *deck, const keel_card *card)
{
    const keel_deck_element_type *type;
    KEEL_TRY(find_type(deck, card, &type));
    keel_structure *structure = deck->structure;
    if (type->dimension != 0 && structure->dimension != 0 && type->dimension != structure->dimension)
        return keel_deck_refuse(deck, &card->place, "*ELEMENT, TYPE=%s is not supported beside %d-D elements",
                                type->name, structure->dimension);
    if (type->dimension != 0) structure->dimension = type->dimension;
    keel_deck_item *set = NULL;
    if (keel_card_get(card, "ELSET"))
        KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_ELEMENTS, keel_card_get(card, "ELSET"), &set));
    for (size_t line = 0; line < card->line_count;) {
        keel_deck_element facts = {type, card->lines[line].place};
        int64_t labels[KEEL_CELL_MAX_NODES + 1] = {0};
        size_t cell;
        KEEL_TRY(read_labels(deck, card, &line, (size_t)keel_cell(type->cell)->node_count + 1, labels));
        KEEL_TRY(add_element(deck, facts, labels, &cell));
        if (set) keel_buffer_append(&set->members, &cell, sizeof cell);
    }
    return KEEL_OK;
}

/* Right-handed unit axes: axis `first` lies along `along`, and the next leans towards `towards`. */
static bool make_axes(const double along[3], const double towards[3], size_t first, double axes[9])
{
    double *own = &axes[3 * first];
    double *next = &axes[3 * ((first + 1) % 3)];
    double *last = &axes[3 * ((first + 2) % 3)];
    memcpy(own, along, 3 * sizeof *own);
    keel_cross3(along, towards, last);
    bool spans = keel_normalise3(own) && keel_normalise3(last);
    keel_cross3(last, own, next);
    return spans;
}

/* The further turn, in degrees about one local axis, that the second line of *ORIENTATION may give. */
static keel_status turn_axes(keel_deck *deck, const keel_card *card, double axes[9])
{
    keel_row row;
    double turn[2];
    KEEL_TRY(keel_deck_row(deck, card, 1, 2, &row));
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 2, turn));
    if (turn[1] == 0) return KEEL_OK;
    if (turn[0] != 1 && turn[0] != 2 && turn[0] != 3)
        return keel_deck_refuse(deck, &row.place, "the axis to turn about is 1, 2 or 3");
    double *first = &axes[3 * ((size_t)turn[0] % 3)];
    double *second = &axes[3 * (((size_t)turn[0] + 1) % 3)];
    double angle = turn[1] * M_PI / 180;
    for (int i = 0; i < 3; i++) {
        double before = first[i];
        first[i] = cos(angle) * before + sin(angle) * second[i];
        second[i] = cos(angle) * second[i] - sin(angle) * before;
    }
    return KEEL_OK;
}

keel_status keel_deck_orientation(keel_deck *deck, const keel_card *card)
{
    if (keel_card_get(card, "DEFINITION") && !keel_card_says(card, "DEFINITION", "COORD"))
        return keel_deck_refuse(deck, &card->place,
                                "*ORIENTATION is only supported with DEFINITION=COORDINATES");
    const char *name;
    keel_deck_item *orientation;
    keel_row row;
    double points[9];
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_ORIENTATION, name, &orientation));
    orientation->is_cylindrical = keel_card_get(card, "SYSTEM") && !keel_card_says(card, "SYSTEM", "R");
    if (orientation->is_cylindrical) return KEEL_OK;
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 2));
    KEEL_TRY(keel_deck_row(deck, card, 0, 9, &row));
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 9, points));
    keel_subtract3(points, points + 6, points);
    keel_subtract3(points + 3, points + 6, points + 3);
    if (!make_axes(points, points + 3, 0, orientation->axes))
        return keel_deck_refuse(deck, &row.place,
                                "the two points of *ORIENTATION must not lie in line with the origin");
    return card->line_count == 2 ? turn_axes(deck, card, orientation->axes) : KEEL_OK;
}

keel_status keel_deck_need_fixed_nodes(keel_deck *deck, const keel_card *card, keel_deck_list nodes)
{
    const keel_structure *structure = deck->structure;
    if (structure->shift_count == 0) return KEEL_OK;
    keel_labels listed = {keel_arena_child(deck->arena)};
    for (size_t i = 0; i < nodes.count; i++) keel_labels_set(&listed, (int64_t)nodes.items[i], i);
    for (size_t i = 0; i < structure->shift_count; i++) {
        size_t node = structure->shifts[i].coordinate / 3;
        if (keel_labels_find(&listed, (int64_t)node) != SIZE_MAX)
            return keel_deck_refuse(deck, &card->place,
                                    "%s is not supported on node %" PRId64 ", whose position varies",
                                    card->title, structure->mesh.node_labels[node]);
    }
    keel_arena_destroy(listed.arena);
    return KEEL_OK;
}

/* Radial, around and along the line through two points. On that line any radial direction serves. */
static bool cylindrical_axes(const double points[6], const double position[3], double axes[9])
{
    double along[3];
    double outward[3];
    keel_subtract3(points + 3, points, along);
    keel_subtract3(position, points, outward);
    return make_axes(along, outward, 2, axes) || make_axes(along, (double[]){1, 0, 0}, 2, axes) ||
           make_axes(along, (double[]){0, 1, 0}, 2, axes);
}

keel_status keel_deck_transform(keel_deck *deck, const keel_card *card)
{
    bool cylindrical = keel_card_says(card, "TYPE", "C");
    if (!cylindrical && keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", "R"))
        return keel_deck_refuse(deck, &card->place, "*TRANSFORM, TYPE=%s is not supported",
                                keel_card_get(card, "TYPE"));
    keel_deck_list nodes;
    keel_row row;
    double points[6];
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_NODES, "NSET", &nodes));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(keel_deck_row(deck, card, 0, 6, &row));
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 6, points));
    if (cylindrical) KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, nodes));
    if (!deck->node_axes) deck->node_axes = KEEL_NEW(deck->arena, const double *, deck->nodes.count);
    double *all_axes = KEEL_NEW(deck->arena, double, 9 * nodes.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < nodes.count; i++) {
        double *axes = &all_axes[9 * i];
        double position[3];
        keel_subtract3(&deck->structure->mesh.points[3 * nodes.items[i]],
                       card->in_part ? deck->translation : (double[3]){0}, position);
        if (!(cylindrical ? cylindrical_axes(points, position, axes)
                          : make_axes(points, points + 3, 0, axes)))
            return keel_deck_refuse(deck, &row.place, "the two points of *TRANSFORM do not define axes");
        deck->node_axes[nodes.items[i]] = axes;
    }
    return KEEL_OK;
}
