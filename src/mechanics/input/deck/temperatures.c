/* The temperatures that strain a deck's structure: those of a step less the initial ones. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

enum { VALUES = 3 };

static bool is_centred(const keel_section *section, const keel_card *card)
{
    bool is_by_points =
        keel_card_get(card, "TEMPERATURE") && !keel_card_says(card, "TEMPERATURE", "GRADIENTS");
    if (section->kind == KEEL_FRAME)
        return !is_by_points && keel_is_zero(section->offset[0]) && keel_is_zero(section->offset[1]);
    return !is_by_points && keel_is_zero(section->sizes[KEEL_SHELL_OFFSET]);
}

/* By node, 1 plus the keel_deck_beam_axes of its beams; a shell's normal counts as axis 2 along z. 0 if it
 * has neither, and -1 if they differ or do not have their centre there. */
static keel_status find_gradient_axes(keel_deck *deck)
{
    if (deck->gradient_axes) return KEEL_OK;
    deck->gradient_axes = KEEL_NEW(deck->arena, int, deck->node_count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (const keel_deck_element *element = deck->elements; element < deck->elements + deck->element_count;
         element++) {
        bool is_beam = element->type->kind == KEEL_FRAME;
        if (element->cell == KEEL_NONE || (!is_beam && !keel_deck_is_shell(deck, element))) continue;
        int own = 1 + (is_beam ? (int)element->beam_axes : KEEL_FIRST_ALONG_Y);
        if (element->section == KEEL_NONE ||
            !is_centred(&deck->structure->sections[element->section], element->section_card))
            own = -1;
        keel_deck_list nodes = keel_deck_corners(deck, element);
        for (size_t i = 0; i < nodes.count; i++) {
            int *known = &deck->gradient_axes[nodes.items[i]];
            *known = *known == 0 || *known == own ? own : -1;
        }
    }
    return KEEL_OK;
}

/* A temperature, its gradient along a shell's normal or a beam's axis 2, and that along axis 1. */
static keel_status read_values(keel_deck *deck, const keel_card *card, const keel_row *row,
                               keel_deck_list nodes, keel_load *load)
{
    KEEL_TRY(keel_deck_quantity(deck, row, 1, 1, &load->values[0]));
    for (size_t field = 2; field < row->count; field++) {
        keel_quantity gradient;
        KEEL_TRY(keel_deck_quantity(deck, row, field, 1, &gradient));
        if (keel_is_zero(gradient)) continue;
        KEEL_TRY(find_gradient_axes(deck));
        int axes = deck->gradient_axes[nodes.items[0]];
        for (size_t i = 0; i < nodes.count; i++)
            if (axes <= 0 || deck->gradient_axes[nodes.items[i]] != axes)
                return keel_deck_refuse(deck, &row->place,
                                        "a gradient in %s is only supported on shells, or on beams of like "
                                        "axes, that have no offset and no temperature by points",
                                        card->title);
        double sign;
        int axis = keel_deck_member_axis((keel_deck_beam_axes)(axes - 1), field == 2, &sign);
        KEEL_TRY(keel_deck_quantity(deck, row, field, sign, &load->values[axis]));
    }
    return KEEL_OK;
}

keel_status keel_deck_temperature(keel_deck *deck, const keel_card *card)
{
    bool is_initial = keel_card_is(card, "INITIAL CONDITIONS");
    const char *type;
    if (is_initial) KEEL_TRY(keel_deck_require(deck, card, "TYPE", &type));
    KEEL_TRY(keel_deck_only(deck, card, "TYPE", "TEMPERATURE"));
    if (is_initial && deck->step_count > 0)
        return keel_deck_refuse(deck, &card->place, "%s must stand before the first *STEP", card->title);
    if (!is_initial) KEEL_TRY(keel_deck_open_family(deck, card, KEEL_DECK_TEMPERATURES));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        KEEL_TRY(keel_deck_row(deck, card, line, 1 + VALUES, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        keel_deck_action action = {.load = keel_load_of(KEEL_LOAD_NODAL_TEMPERATURE, 0, &row.place)};
        action.load.count = nodes.count;
        action.load.targets = nodes.items;
        KEEL_TRY(read_values(deck, card, &row, nodes, &action.load));
        if (is_initial)
            keel_buffer_append(&deck->initial_temperatures, &action, sizeof action);
        else
            keel_deck_act(deck, KEEL_DECK_TEMPERATURES, action, nodes);
    }
    return KEEL_OK;
}

/* The last line on a node wins. Acts on the nodes whose mark is `from`, and gives them the other. */
static bool add_last(keel_deck *deck, const keel_buffer *list, size_t load_case, bool from, bool *marks)
{
    const keel_deck_action *actions = list->data;
    bool acts = false;
    for (size_t k = list->size / sizeof *actions; k-- > 0;) {
        keel_load load = actions[k].load;
        keel_buffer nodes = {.arena = deck->structure->arena};
        for (size_t i = 0; i < load.count; i++) {
            if (marks[load.targets[i]] == from) keel_buffer_append(&nodes, &load.targets[i], sizeof(size_t));
            marks[load.targets[i]] = !from;
        }
        load.load_case = load_case;
        load.targets = nodes.data;
        load.count = nodes.size / sizeof(size_t);
        load.values[KEEL_THERMAL_FACTOR] = keel_fixed(from ? -1 : 1);
        if (load.count == 0 ||
            (keel_is_zero(load.values[0]) && keel_is_zero(load.values[1]) && keel_is_zero(load.values[2])))
            continue;
        keel_structure_add_load(deck->structure, &load);
        acts = true;
    }
    return acts;
}

keel_status keel_deck_add_temperatures(keel_deck *deck, size_t load_case, bool is_perturbation)
{
    const keel_buffer *given = &deck->histories[KEEL_DECK_TEMPERATURES].actions;
    const keel_place *place = &deck->step->place;
    bool is_conducted =
        deck->conducted_case != KEEL_NONE && !is_perturbation && !keel_card_is(deck->procedure, "BUCKLE");
    if (given->size == 0 && !is_conducted) return KEEL_OK;
    if (given->size > 0 && is_conducted)
        return keel_deck_refuse(deck, place,
                                "*TEMPERATURE is not supported in or after a step that conducts heat");
    bool *is_heated = KEEL_NEW(deck->arena, bool, deck->node_count), expands = deck->bare->count > 0;
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    KEEL_TRY(keel_deck_need_constant(deck, "EXPANSION"));
    for (const keel_section *section = deck->structure->sections;
         section < deck->structure->sections + deck->structure->section_count; section++) {
        for (size_t i = 0; i < 3; i++) expands |= !keel_is_zero(section->material.expansion[i]);
        for (size_t i = 0; i < section->ply_count; i++) expands |= section->plies[i].expands;
    }
    if (!expands) return KEEL_OK;
    keel_buffer now = {.arena = deck->arena};
    for (size_t k = 0; k < given->size / sizeof(keel_deck_action); k++) {
        keel_deck_action action = ((const keel_deck_action *)given->data)[k];
        if (deck->elapsed < 1 && !action.timing.amplitude && action.step == deck->step_count &&
            deck->initial_temperatures.size > 0)
            return keel_deck_refuse(
                deck, &action.load.place,
                "give this *TEMPERATURE an AMPLITUDE too, since others of its step have one");
        KEEL_TRY(keel_deck_action_now(deck, &action, &action));
        keel_buffer_append(&now, &action, sizeof action);
    }
    add_last(deck, &now, load_case, false, is_heated);
    keel_free(now.data);
    if (is_conducted) {
        keel_load load = keel_load_of(KEEL_LOAD_CONDUCTED, load_case, place);
        load.source_case = deck->conducted_case;
        keel_structure_add_load(deck->structure, &load);
        memset(is_heated, true, deck->node_count);
    }
    bool has_initial = add_last(deck, &deck->initial_temperatures, load_case, true, is_heated);
    keel_free(is_heated);
    if (!has_initial || !is_perturbation) return KEEL_OK;
    return keel_deck_refuse(deck, place,
                            "*TEMPERATURE is ambiguous in a perturbation step when the initial one is not "
                            "zero; give the rise, from an initial 0");
}
