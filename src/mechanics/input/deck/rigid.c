/* Rigid bodies and kinematic couplings: nodes that follow the motions of a reference node.
 *
 * A point at the arm a moves by (R - I) a more than that node does. For a small rotation this is linear in
 * the rotation. For a large one it is still linear in a, so that the ends of three arms along the axes give
 * it. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

typedef struct {
    size_t reference;
    keel_tie_term turn;         /* the first of the three motions that are its rotation */
    unsigned directions;        /* those in which the nodes follow, as bits */
    const keel_deck_axes *axes; /* NULL, or those in which they are counted */
    size_t first_tip;           /* with large displacements, the nodes at the ends of its arms */
    double arm_length;
} rigid_body;

typedef struct {
    size_t nodes[2];
    keel_section section;
} rigid_arm;

/* The arms are short, so that their ends are never the nodes that move most. */
static keel_status start_arms(keel_deck *deck, const keel_card *card, keel_deck_list nodes, rigid_body *body)
{
    static const double SHORT = 1e-3;
    double centre[3], radius = 0, rate;
    memcpy(centre, keel_deck_position(deck, body->reference), sizeof centre);
    bool turns = false;
    for (size_t i = 0; i < nodes.count; i++) {
        radius = fmax(radius, keel_distance(3, centre, keel_deck_position(deck, nodes.items[i])));
        turns |= deck->nodes[nodes.items[i]].turns && nodes.items[i] != body->reference &&
                 body->directions >> KEEL_RX;
    }
    for (int direction = 0; direction < (turns ? KEEL_DIRECTIONS : KEEL_RX); direction++)
        if (keel_deck_moves(deck, direction) && !(body->directions >> direction & 1))
            return keel_deck_need_small(deck, &card->place, "a coupling in some directions only",
                                        "couple them all, or write *EQUATION");
    if (radius == 0) return KEEL_OK;
    body->axes = NULL;
    body->arm_length = SHORT * radius;
    body->first_tip = deck->structure->mesh.node_count;
    KEEL_TRY(keel_deck_penalty(deck, card, radius, &rate));
    for (int axis = 0; axis < deck->structure->dimension; axis++) {
        rigid_arm arm = {.nodes = {body->turn.node, keel_structure_add_node(deck->structure, -1, centre)},
                         .section = keel_section_of(KEEL_SPRING, &card->place)};
        arm.section.acts[0] = (int)body->turn.direction;
        arm.section.acts[1] = KEEL_AS_ARM;
        arm.section.direction[axis] = body->arm_length;
        arm.section.sizes[0] = keel_fixed(rate / (SHORT * SHORT));
        keel_buffer_append(&deck->arms, &arm, sizeof arm);
    }
    return keel_arena_check(deck->structure->arena, deck->err);
}

keel_status keel_deck_add_arms(keel_deck *deck)
{
    const rigid_arm *arms = deck->arms.data;
    for (size_t i = 0; i < deck->arms.size / sizeof *arms; i++)
        keel_structure_add_cell(deck->structure, -1, KEEL_CELL_LINE2, arms[i].nodes,
                                keel_structure_add_section(deck->structure, &arms[i].section));
    return keel_arena_check(deck->structure->arena, deck->err);
}

static void add_lag(keel_deck *deck, const rigid_body *body, size_t node, int direction, double factor,
                    keel_buffer *terms)
{
    if (fabs(factor) <= KEEL_DECK_NEGLIGIBLE || !keel_deck_moves(deck, direction)) return;
    keel_deck_add_global_term(terms, node, direction, factor);
    if (direction >= KEEL_RX) {
        keel_deck_add_global_term(terms, body->turn.node, (int)body->turn.direction + direction - KEEL_RX,
                                  -factor);
        return;
    }
    double arm[3];
    keel_tie_term turn = body->turn;
    turn.factor = -factor;
    keel_subtract3(keel_deck_position(deck, node), keel_deck_position(deck, body->reference), arm);
    keel_deck_add_global_term(terms, body->reference, direction, -factor);
    if (body->arm_length == 0) keel_deck_add_turn(deck, terms, turn, arm, direction);
    for (int axis = 0; body->arm_length > 0 && axis < 3 && keel_deck_moves(deck, axis); axis++)
        keel_deck_add_global_term(terms, body->first_tip + (size_t)axis, direction,
                                  -factor * arm[axis] / body->arm_length);
}

static keel_status tie_to_body(keel_deck *deck, const keel_card *card, rigid_body *body, keel_deck_list nodes)
{
    keel_buffer terms = {.arena = deck->arena};
    body->arm_length = 0;
    if (deck->structure->is_large) KEEL_TRY(start_arms(deck, card, nodes, body));
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, nodes));
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, (keel_deck_list){.count = 1, .items = &body->reference}));
    for (size_t i = 0; i < nodes.count; i++) {
        size_t node = nodes.items[i];
        if (node == body->reference || node == body->turn.node) continue;
        double axes[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
        if (body->axes) keel_deck_axes_at(body->axes, keel_deck_position(deck, node), axes);
        for (int own = 0; own < (deck->nodes[node].turns ? KEEL_DIRECTIONS : KEEL_RX); own++) {
            for (int axis = 0; axis < 3 && body->directions >> own & 1; axis++)
                add_lag(deck, body, node, own / 3 * 3 + axis, axes[3 * (own % 3) + axis], &terms);
            keel_deck_add_tie(deck, &terms, &card->place);
        }
    }
    keel_free(terms.data);
    return KEEL_OK;
}

keel_status keel_deck_follow(keel_deck *deck, const keel_card *card, size_t reference, unsigned directions,
                             keel_deck_list nodes)
{
    rigid_body body = {
        .reference = reference, .turn = {.node = reference, .direction = KEEL_RX}, .directions = directions};
    KEEL_TRY(keel_deck_oriented(deck, card, &body.axes));
    return tie_to_body(deck, card, &body, nodes);
}

keel_status keel_deck_reference_node(keel_deck *deck, const keel_card *card)
{
    const char *name = keel_card_get(card, "REF NODE");
    size_t node;
    if (!name || keel_card_get(card, "ROT NODE")) return KEEL_OK;
    KEEL_TRY(keel_deck_one_node(deck, card, name, &card->place, &node));
    deck->nodes[node].turns = true;
    return KEEL_OK;
}

keel_status keel_deck_rigid_body(keel_deck *deck, const keel_card *card)
{
    static const char *const SETS[] = {"NSET", "TIE NSET", "PIN NSET", "ELSET"};
    enum { PINNED = 2, ELEMENTS };
    const char *reference = keel_card_get(card, "REF NODE"), *turning = keel_card_get(card, "ROT NODE");
    rigid_body body = {.turn = {.direction = turning ? KEEL_X : KEEL_RX}};
    KEEL_TRY(keel_deck_only(deck, card, "POSITION", "INPUT"));
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, deck->is_abaqus)); /* the thickness of rigid elements */
    if (reference)
        KEEL_TRY(keel_deck_one_node(deck, card, reference, &card->place, &body.reference));
    else
        body.reference = keel_structure_add_node(deck->structure, -1, (double[3]){0});
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    body.turn.node = body.reference;
    if (turning) KEEL_TRY(keel_deck_one_node(deck, card, turning, &card->place, &body.turn.node));
    for (size_t i = 0; i < sizeof SETS / sizeof *SETS; i++) {
        keel_deck_list nodes;
        if (!keel_card_get(card, SETS[i])) continue;
        KEEL_TRY(keel_deck_select_by(deck, card, i == ELEMENTS ? KEEL_DECK_ELEMENTS : KEEL_DECK_NODES,
                                     SETS[i], &nodes));
        if (i == ELEMENTS) KEEL_TRY(keel_deck_nodes_of(deck, nodes, &nodes));
        body.directions = i == PINNED ? KEEL_DECK_DISPLACEMENTS : KEEL_DECK_ALL_MOTIONS;
        KEEL_TRY(tie_to_body(deck, card, &body, nodes));
    }
    return body.directions ? KEEL_OK
                           : keel_deck_refuse(deck, &card->place, "%s needs NSET= or ELSET=", card->title);
}

keel_status keel_deck_coupling(keel_deck *deck, const keel_card *card)
{
    if (deck->coupling)
        return keel_deck_refuse(deck, &deck->coupling->place,
                                "*COUPLING must be followed by *KINEMATIC or *DISTRIBUTING");
    deck->coupling = card;
    return KEEL_OK;
}

static keel_status read_reference(keel_deck *deck, const keel_card *card, size_t *out)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "REF NODE", &name));
    return keel_deck_one_node(deck, card, name, &card->place, out);
}

keel_status keel_deck_close_coupling(keel_deck *deck, const keel_card *card, keel_deck_coupled *out)
{
    const keel_card *coupling = deck->coupling;
    if (!coupling) return keel_deck_refuse(deck, &card->place, "%s must follow *COUPLING", card->title);
    deck->coupling = NULL;
    *out = (keel_deck_coupled){.card = coupling,
                               .directions = card->line_count == 0 ? KEEL_DECK_ALL_MOTIONS : 0};
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        unsigned directions;
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(keel_deck_directions(deck, &row, 0, &directions));
        out->directions |= directions;
    }
    const char *name;
    KEEL_TRY(read_reference(deck, coupling, &out->reference));
    KEEL_TRY(keel_deck_require(deck, coupling, "SURFACE", &name));
    KEEL_TRY(keel_deck_find(deck, coupling, KEEL_DECK_SURFACE, name, &coupling->place, &out->surface));
    return keel_deck_surface_nodes(deck, coupling, out->surface, &out->nodes);
}

keel_status keel_deck_kinematic(keel_deck *deck, const keel_card *card)
{
    keel_deck_coupled coupled;
    KEEL_TRY(keel_deck_close_coupling(deck, card, &coupled));
    return keel_deck_follow(deck, coupled.card, coupled.reference, coupled.directions, coupled.nodes);
}

keel_status keel_deck_kinematic_coupling(keel_deck *deck, const keel_card *card)
{
    size_t reference;
    KEEL_TRY(read_reference(deck, card, &reference));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        unsigned directions = KEEL_DECK_ALL_MOTIONS;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        if (row.count > 1) KEEL_TRY(keel_deck_directions(deck, &row, 1, &directions));
        KEEL_TRY(keel_deck_follow(deck, card, reference, directions, nodes));
    }
    return KEEL_OK;
}
