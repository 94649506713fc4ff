/* The nodes of a deck. */

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

/* A label, a position and the normal of a shell or beam. */
enum { NORMAL_FIELD = 4, NODE_FIELDS = 7 };

/* A coordinate that varies moves the node along that axis of its part. */
static keel_status read_position(keel_deck *deck, const keel_row *row, const keel_placement *placement,
                                 size_t node, keel_deck_node *facts)
{
    double *position = &deck->structure->mesh.points[3 * node];
    for (size_t own = 0; own < 3; own++) {
        keel_quantity coordinate;
        KEEL_TRY(keel_deck_quantity(deck, row, own + 1, 1, &coordinate));
        KEEL_TRY(keel_nominal(deck->setup, coordinate, &row->place, &position[own], deck->err));
        facts->varies |= keel_varies(coordinate);
        for (size_t axis = 0; axis < 3 && keel_varies(coordinate); axis++)
            if (placement->rotation[3 * axis + own] != 0)
                keel_structure_add_shift(deck->structure,
                                         (keel_shift){.coordinate = 3 * node + axis,
                                                      .input = coordinate.input,
                                                      .factor = placement->rotation[3 * axis + own],
                                                      .nominal = position[own]});
    }
    keel_place_point(placement, position);
    return KEEL_OK;
}

/* Its length tells a normal from the digits after decimal commas. */
static keel_status read_normal(keel_deck *deck, const keel_row *row, const keel_placement *placement,
                               keel_deck_node *facts)
{
    static const double ROUNDED = 0.01;
    double normal[3];
    KEEL_TRY(keel_deck_reals(deck, row, NORMAL_FIELD, 3, normal));
    if (!*keel_row_field(row, NORMAL_FIELD - 1) && keel_length3(normal) == 0)
        return KEEL_OK; /* a stray comma */
    if (row->count < NODE_FIELDS - 1 || fabs(keel_length3(normal) - 1) > ROUNDED)
        return keel_deck_refuse(deck, &row->place,
                                "this line of *NODE has more than 4 values, and the others are no unit "
                                "normal; is there a decimal comma?");
    keel_place_direction(placement, normal);
    facts->normal = keel_copy(deck->arena, normal, 3, sizeof *normal);
    return KEEL_OK;
}

static keel_status read_node(keel_deck *deck, const keel_card *card, const keel_row *row)
{
    keel_deck_scope *scope = &deck->scopes[card->scope];
    keel_labels *labels = &scope->labels[KEEL_DECK_NODES];
    int64_t label;
    KEEL_TRY(keel_deck_integer(deck, row, 0, &label));
    if (keel_labels_find(labels, label) != SIZE_MAX)
        return keel_deck_refuse(deck, &row->place, "*NODE defines node %" PRId64 " twice", label);
    if (deck->node_count == KEEL_MESH_MAX_NODES)
        return keel_deck_refuse(deck, &row->place, "a mesh may have at most %d nodes", KEEL_MESH_MAX_NODES);
    size_t node = keel_structure_add_node(deck->structure, label, (double[3]){0});
    if (labels->count == 0) scope->first[KEEL_DECK_NODES] = node;
    keel_labels_set(labels, label, node);
    keel_deck_node *facts = keel_buffer_append(&deck->node_list, NULL, sizeof *facts);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    deck->nodes = deck->node_list.data;
    deck->node_count++;
    facts->scope = card->scope;
    const keel_placement *placement = card->scope > 0 ? &scope->placement : &deck->system;
    KEEL_TRY(read_position(deck, row, placement, node, facts));
    return row->count > NORMAL_FIELD ? read_normal(deck, row, placement, facts) : KEEL_OK;
}

keel_status keel_deck_nodes(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_only(deck, card, "SYSTEM", "R"));
    keel_deck_item *set = NULL;
    if (keel_card_get(card, "NSET"))
        KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_NODES, keel_card_get(card, "NSET"), &set));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        size_t node = deck->node_count;
        KEEL_TRY(keel_deck_row(deck, card, line, NODE_FIELDS, &row));
        KEEL_TRY(read_node(deck, card, &row));
        if (set) keel_buffer_append(&set->members, &node, sizeof node);
    }
    return KEEL_OK;
}
