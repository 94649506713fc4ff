/* The supports and imposed displacements of a deck. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

/* Degree of freedom 7 is the warping of a beam. */
enum { WARPING = KEEL_DIRECTIONS, TEMPERATURE };

static const struct {
    const char *name, *directions;
} NAMED_SUPPORTS[] = {{"ENCASTRE", "123456"}, {"PINNED", "123"}, {"XSYMM", "156"},
                      {"YSYMM", "246"},       {"ZSYMM", "345"},  {"XASYMM", "234"},
                      {"YASYMM", "135"},      {"ZASYMM", "126"}, {"NOWARP", "7"}};

static keel_status read_held(keel_deck *deck, const keel_row *row, unsigned *channels)
{
    *channels = 0;
    for (size_t i = 0; i < sizeof NAMED_SUPPORTS / sizeof *NAMED_SUPPORTS; i++) {
        if (strcasecmp(keel_row_field(row, 1), NAMED_SUPPORTS[i].name) != 0) continue;
        for (const char *digit = NAMED_SUPPORTS[i].directions; *digit; digit++)
            *channels |= 1U << (*digit - '1');
        return KEEL_OK;
    }
    int64_t first, last;
    KEEL_TRY(keel_deck_integer(deck, row, 1, &first));
    KEEL_TRY(keel_deck_integer(deck, row, *keel_row_field(row, 2) ? 2 : 1, &last));
    if (keel_deck_is_temperature(first) && last == first) {
        *channels = 1U << TEMPERATURE;
        return KEEL_OK;
    }
    if (first < 1 || last < first || last > WARPING + 1) return keel_deck_directions(deck, row, 1, channels);
    *channels = (1U << last) - (1U << (first - 1));
    return KEEL_OK;
}

keel_status keel_deck_boundary(keel_deck *deck, const keel_card *card)
{
    bool is_of_mode =
        deck->procedure && keel_card_is(deck->procedure, "BUCKLE") && keel_card_says(card, "LOAD CASE", "2");
    keel_deck_family family = is_of_mode ? KEEL_DECK_MODE_HOLDS : KEEL_DECK_HOLDS;
    KEEL_TRY(keel_deck_only(deck, card, "TYPE", "DISPLACEMENT"));
    KEEL_TRY(keel_deck_open_family(deck, card, family));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        unsigned channels;
        KEEL_TRY(keel_deck_row(deck, card, line, 4, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        KEEL_TRY(read_held(deck, &row, &channels));
        keel_deck_action action = {.load = keel_load_of(KEEL_LOAD_DISPLACEMENT, 0, &row.place)};
        KEEL_TRY(keel_deck_quantity(deck, &row, 3, 1, &action.load.values[0]));
        action.is_heat = channels >> TEMPERATURE & 1;
        action.heat = KEEL_HEAT_FIXED;
        if (channels >> WARPING & 1 && !keel_is_zero(action.load.values[0]))
            return keel_deck_refuse(deck, &row.place,
                                    "*BOUNDARY can hold the warping of a beam, but not impose it");
        for (action.channel = 0; channels >> action.channel; action.channel++)
            if (channels >> action.channel & 1) keel_deck_act(deck, family, action, nodes);
    }
    return KEEL_OK;
}

/* The node that is held in place of one with its own axes; its motions are those along these axes. */
static size_t anchor_of(keel_deck *deck, size_t node)
{
    keel_deck_node *facts = &deck->nodes[node];
    if (!facts->axes) return node;
    double position[3];
    memcpy(position, keel_deck_position(deck, node), sizeof position);
    if (facts->anchor == 0)
        facts->anchor =
            keel_structure_add_node(deck->structure, -deck->structure->mesh.node_labels[node], position);
    return facts->anchor;
}

static keel_status hold(keel_deck *deck, size_t node, unsigned directions, const keel_place *place)
{
    size_t anchor = anchor_of(deck, node);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    deck->structure->held[node] = directions & KEEL_WARPING_BIT;
    deck->structure->held[anchor] = (unsigned char)directions;
    keel_buffer terms = {.arena = deck->arena};
    for (int direction = 0; anchor != node && direction < KEEL_DIRECTIONS; direction++) {
        if (!(directions >> direction & 1) || (direction >= KEEL_RX && !deck->nodes[node].turns)) continue;
        keel_deck_add_term(deck, &terms, node, direction, 1);
        keel_deck_add_global_term(&terms, anchor, direction, -1);
        keel_deck_add_tie(deck, &terms, place);
    }
    keel_free(terms.data);
    return KEEL_OK;
}

static void mark_held(const keel_deck_history *history, unsigned char *held)
{
    const keel_deck_action *actions = history->actions.data;
    for (size_t k = 0; k < history->actions.size / sizeof *actions; k++)
        for (size_t i = 0; i < actions[k].load.count && actions[k].channel <= WARPING; i++)
            held[actions[k].load.targets[i]] |= 1U << actions[k].channel;
}

static keel_status match_supports(keel_deck *deck, const unsigned char *held, const keel_place *place)
{
    for (size_t node = 0; node < deck->node_count; node++) {
        if (!deck->has_supports && held[node] != 0) KEEL_TRY(hold(deck, node, held[node], place));
        const keel_deck_node *facts = &deck->nodes[node];
        unsigned before = deck->structure->held[facts->anchor > 0 ? facts->anchor : node];
        bool changes = (held[node] ^ before) & (facts->turns ? ~0U : KEEL_DECK_DISPLACEMENTS);
        if (changes && deck->is_nonlinear)
            return keel_deck_refuse(
                deck, place,
                "a *BOUNDARY that holds other motions in a later step is not supported, and this step "
                "changes "
                "those of %s; hold the same from the first step on, or stop before it with 'step: %zu'",
                keel_structure_node_name(deck->structure, node).text, deck->step_count - 1);
        if (changes)
            return keel_deck_refuse(
                deck, place,
                "a *BOUNDARY that holds other motions in a later step is not supported, and this "
                "step changes those of %s; write a model for each step, with 'step: %zu' for this one",
                keel_structure_node_name(deck->structure, node).text, deck->step_count);
    }
    deck->has_supports = true;
    return KEEL_OK;
}

keel_status keel_deck_apply_supports(keel_deck *deck, const keel_place *place)
{
    unsigned char *held = KEEL_NEW(deck->arena, unsigned char, deck->node_count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    mark_held(&deck->histories[KEEL_DECK_HOLDS], held);
    KEEL_TRY(match_supports(deck, held, place));
    keel_deck_history *modes = &deck->histories[KEEL_DECK_MODE_HOLDS];
    if (deck->step && modes->opened_in == deck->step_count) {
        if (modes->is_new) memset(held, 0, deck->node_count);
        mark_held(modes, held);
        modes->actions.size = 0;
        if (match_supports(deck, held, place) != KEEL_OK)
            return keel_deck_refuse(
                deck, place,
                "*BOUNDARY, LOAD CASE=2 is only supported if it holds the same motions as LOAD CASE=1");
    }
    keel_free(held);
    return KEEL_OK;
}

keel_status keel_deck_add_imposed(keel_deck *deck, const keel_deck_action *action, keel_load load)
{
    if (action->channel == WARPING) return KEEL_OK;
    size_t *anchors = KEEL_NEW(deck->structure->arena, size_t, load.count);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    for (size_t i = 0; i < load.count; i++) anchors[i] = anchor_of(deck, load.targets[i]);
    load.targets = anchors;
    load.direction = (keel_direction)action->channel;
    keel_structure_add_load(deck->structure, &load);
    return KEEL_OK;
}
