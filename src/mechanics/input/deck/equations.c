/* The equations of a deck, and the terms of which all its constraints are made. */

#include <stdlib.h>

#include "mechanics/input/deck/reader.h"

bool keel_deck_moves(const keel_deck *deck, int direction)
{
    return deck->structure->dimension == 3 || direction <= KEEL_Y || direction == KEEL_RZ;
}

void keel_deck_add_global_term(keel_buffer *terms, size_t node, int direction, double factor)
{
    keel_tie_term term = {.node = node, .direction = (keel_direction)direction, .factor = factor};
    if (factor != 0) keel_buffer_append(terms, &term, sizeof term);
}

void keel_deck_add_term(const keel_deck *deck, keel_buffer *terms, size_t node, int direction, double factor)
{
    const double *axes = deck->nodes[node].axes;
    if (!axes) keel_deck_add_global_term(terms, node, direction, factor);
    for (int axis = 0; axes && axis < 3; axis++) {
        double cosine = axes[3 * (direction % 3) + axis];
        if (fabs(cosine) > KEEL_DECK_NEGLIGIBLE)
            keel_deck_add_global_term(terms, node, direction / 3 * 3 + axis, factor * cosine);
    }
}

void keel_deck_add_turn(const keel_deck *deck, keel_buffer *terms, keel_tie_term first, const double arm[3],
                        int direction)
{
    int next = (direction + 1) % 3, last = (direction + 2) % 3;
    if (keel_deck_moves(deck, KEEL_RX + next))
        keel_deck_add_global_term(terms, first.node, (int)first.direction + next, first.factor * arm[last]);
    if (keel_deck_moves(deck, KEEL_RX + last))
        keel_deck_add_global_term(terms, first.node, (int)first.direction + last, -first.factor * arm[next]);
}

void keel_deck_add_tie(keel_deck *deck, keel_buffer *terms, const keel_place *place)
{
    if (terms->size > 0)
        keel_structure_add_tie(deck->structure, terms->data, terms->size / sizeof(keel_tie_term), place);
    terms->size = 0;
}

typedef struct {
    size_t scope, node;
    int64_t label;
} labelled_node;

static int by_label(const void *first, const void *second)
{
    const labelled_node *a = first, *b = second;
    if (a->scope != b->scope) return a->scope < b->scope ? -1 : 1;
    return (a->label > b->label) - (a->label < b->label);
}

keel_status keel_deck_select_paired(keel_deck *deck, const keel_card *card, const keel_row *row, size_t index,
                                    size_t count, keel_deck_list *out)
{
    const char *text = keel_row_field(row, index);
    keel_deck_item *set;
    KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, text, &row->place, out));
    if (out->count == 1) return KEEL_OK;
    if (count != 0 && out->count != count)
        return keel_deck_refuse(deck, &row->place,
                                "%s needs one node here, or as many as its first set has; '%s' holds %zu",
                                card->title, text, out->count);
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_NODES, text, &row->place, &set));
    if (set->is_unsorted) {
        out->items = set->listed.data;
        if (set->listed.size == out->count * sizeof(size_t)) return KEEL_OK;
        return keel_deck_refuse(deck, &row->place, "the UNSORTED set '%s' must list each of its nodes once",
                                text);
    }
    labelled_node *nodes = KEEL_NEW(deck->arena, labelled_node, out->count);
    size_t *sorted = KEEL_NEW(deck->arena, size_t, out->count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < out->count; i++)
        nodes[i] = (labelled_node){.scope = deck->nodes[out->items[i]].scope,
                                   .label = deck->structure->mesh.node_labels[out->items[i]],
                                   .node = out->items[i]};
    qsort(nodes, out->count, sizeof *nodes, by_label);
    for (size_t i = 0; i < out->count; i++) sorted[i] = nodes[i].node;
    out->items = sorted;
    return KEEL_OK;
}

typedef struct {
    keel_deck_list nodes;
    int direction;
    double factor;
} set_term;

static keel_status read_terms(keel_deck *deck, const keel_card *card, const keel_row *row, keel_buffer *terms)
{
    for (size_t first = 0; first < row->count; first += 3) {
        set_term term;
        const set_term *leading = terms->size > 0 ? terms->data : NULL;
        KEEL_TRY(
            keel_deck_select_paired(deck, card, row, first, leading ? leading->nodes.count : 0, &term.nodes));
        KEEL_TRY(keel_deck_direction(deck, row, first + 1, &term.direction));
        KEEL_TRY(keel_deck_reals(deck, row, first + 2, 1, &term.factor));
        keel_buffer_append(terms, &term, sizeof term);
    }
    return keel_arena_check(deck->arena, deck->err);
}

keel_status keel_deck_equation(keel_deck *deck, const keel_card *card)
{
    keel_buffer given = {.arena = deck->arena}, terms = {.arena = deck->arena};
    for (size_t line = 0; line < card->line_count; given.size = 0) {
        keel_row row;
        int64_t left;
        const keel_place *start = &card->lines[line].place;
        KEEL_TRY(keel_deck_row(deck, card, line++, 1, &row));
        KEEL_TRY(keel_deck_integer(deck, &row, 0, &left));
        for (; left > 0 && line < card->line_count; left -= (int64_t)(row.count / 3)) {
            KEEL_TRY(keel_deck_row(deck, card, line++, KEEL_DECK_MAX_FIELDS, &row));
            if (row.count % 3 != 0) break;
            KEEL_TRY(read_terms(deck, card, &row, &given));
        }
        if (left != 0)
            return keel_deck_refuse(deck, start,
                                    "*EQUATION needs as many terms as it announces, each a node, a degree of "
                                    "freedom and a factor");
        const set_term *first = given.data;
        for (size_t i = 0; given.size > 0 && i < first->nodes.count; i++) {
            for (const set_term *term = first; term < first + given.size / sizeof *first; term++)
                keel_deck_add_term(deck, &terms, term->nodes.items[i % term->nodes.count], term->direction,
                                   term->factor);
            keel_deck_add_tie(deck, &terms, start);
        }
    }
    return KEEL_OK;
}
