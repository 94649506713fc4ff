/* Springs, dashpots and gaps. */
#include "mechanics/input/deck/reader.h"
#include "mechanics/material/material.h"
#include "mechanics/mesh/vector.h"

enum { MOST_POINTS = 1000 };

static keel_status set_table(keel_deck *deck, const keel_card *card, const double *table, size_t count,
                             keel_section *out)
{
    double slope;
    double force = keel_tabulated_force(table, count, 0, &slope);
    if (fabs(force) > KEEL_DECK_NEGLIGIBLE * fmax(fabs(table[count]), fabs(table[2 * count - 1])) ||
        slope < 0 || !(keel_tabulated_model(table, count).modulus > 0))
        return keel_deck_refuse(deck, &card->place,
                                "%s is only supported if it has no force before it moves, and then resists",
                                card->title);
    out->sizes[0] = keel_fixed(slope);
    out->hysteresis.point_count = count;
    out->hysteresis.table = keel_copy(deck->structure->arena, table, 2 * count, sizeof *table);
    return keel_arena_check(deck->structure->arena, deck->err);
}

static keel_status read_table(keel_deck *deck, const keel_card *card, size_t first, keel_section *out)
{
    enum { FORCE, STRETCH, TEMPERATURE, FIELDS };
    double table[2 * MOST_POINTS], own[FIELDS], temperature = 0;
    size_t count = card->line_count - first;
    if (count < 2 || count > MOST_POINTS)
        return keel_deck_refuse(deck, &card->place,
                                "%s, NONLINEAR takes 2 to %d lines of a force and a stretch", card->title,
                                MOST_POINTS);
    for (size_t i = 0; i < count; i++) {
        KEEL_TRY(keel_deck_line_of_reals(deck, card, first + i, FIELDS, own));
        if (i > 0 && (own[STRETCH] <= table[i - 1] || own[TEMPERATURE] != temperature))
            return keel_deck_refuse(
                deck, &card->lines[first + i].place,
                "each line of %s is a force and then a stretch, which must rise; a table by "
                "temperature is not supported",
                card->title);
        table[i] = own[STRETCH];
        table[count + i] = own[FORCE];
        temperature = own[TEMPERATURE];
    }
    return set_table(deck, card, table, count, out);
}

keel_status keel_deck_connector(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    keel_row row;
    keel_section section = keel_section_of(KEEL_SPRING, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    size_t directions = deck->elements[elements.items[0]].type->directions;
    for (size_t i = 1; i < elements.count; i++)
        if (deck->elements[elements.items[i]].type->directions != directions)
            return keel_deck_refuse(deck, &card->place, "the elements of %s must all be of one type",
                                    card->title);
    bool is_table = keel_card_get(card, "NONLINEAR");
    size_t lines = directions > 0 ? 2 : 1;
    KEEL_TRY(keel_deck_count_lines(deck, card, lines, is_table ? SIZE_MAX : lines));
    if (directions > 0) KEEL_TRY(keel_deck_row(deck, card, 0, directions, &row));
    for (size_t end = 0; directions > 0 && end < 2; end++)
        KEEL_TRY(keel_deck_direction(deck, &row, end % directions, &section.acts[end]));
    KEEL_TRY(keel_deck_row(deck, card, lines - 1, 3, &row));
    KEEL_TRY(is_table ? read_table(deck, card, lines - 1, &section)
                      : keel_deck_quantity(deck, &row, 0, 1, &section.sizes[0]));
    return keel_deck_assign(deck, card, card->keyword, elements, section);
}

/* The gap is its clearance plus the motion of the second node from the first, along its direction. */
keel_status keel_deck_gap(keel_deck *deck, const keel_card *card)
{
    enum { CLEARANCE, DIRECTION, STIFFNESS = 5, TENSION, FIELDS };
    keel_deck_list elements;
    double given[FIELDS], *direction = given + DIRECTION, size = deck->size;
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(keel_deck_line_of_reals(deck, card, 0, FIELDS, given));
    keel_place_direction(&deck->scopes[card->scope].placement, direction);
    int axis = keel_normalise3(direction) ? 0 : 3;
    while (axis < 3 && fabs(direction[axis]) < 1 - KEEL_DECK_NEGLIGIBLE) axis++;
    if (axis == 3 || given[TENSION] != 0)
        return keel_deck_refuse(
            deck, &card->lines[0].place,
            "%s is only supported with a direction along x, y or z, and no force while it is open",
            card->title);
    for (size_t node = 0; node < deck->node_count; node++)
        size = fmax(size, keel_length3(keel_deck_position(deck, node)));
    double rate = deck->is_abaqus ? 0 : given[STIFFNESS], closed = -given[CLEARANCE];
    if (!(rate > 0)) KEEL_TRY(keel_deck_penalty(deck, card, size, &rate));
    /* It is never crushed by as much as the size of the structure. */
    const double along[] = {closed - size, closed, -rate * size, 0},
                 against[] = {-closed, size - closed, 0, rate * size};
    keel_section section = keel_section_of(KEEL_SPRING, &card->place);
    section.acts[0] = section.acts[1] = axis;
    KEEL_TRY(set_table(deck, card, direction[axis] > 0 ? along : against, 2, &section));
    return keel_deck_assign(deck, card, card->keyword, elements, section);
}
