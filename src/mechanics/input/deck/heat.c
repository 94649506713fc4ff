/* The conditions of steady heat conduction in a deck. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

typedef struct {
    const char *keyword, *surface_keyword;
    char letter; /* with which its labels begin */
    keel_heat_kind kind;
    keel_deck_family family; /* in Abaqus the next is that of the second keyword */
} face_condition;

static const face_condition CONDITIONS[] = {
    {"DFLUX", "DSFLUX", 'S', KEEL_HEAT_FLUX, KEEL_DECK_FLUXES},
    {"FILM", "SFILM", 'F', KEEL_HEAT_CONVECTION, KEEL_DECK_FILMS},
    {"RADIATE", "SRADIATE", 'R', KEEL_HEAT_RADIATION, KEEL_DECK_RADIATION},
};

keel_status keel_deck_physical_constants(keel_deck *deck, const keel_card *card)
{
    keel_row zero = keel_deck_parameter(card, "ABSOLUTE ZERO"),
             constant = keel_deck_parameter(card, "STEFAN BOLTZMANN");
    KEEL_TRY(keel_deck_reals(deck, &zero, 0, zero.count, &deck->structure->absolute_zero));
    deck->has_absolute_zero |= zero.count > 0;
    return keel_deck_reals(deck, &constant, 0, constant.count, &deck->structure->stefan_boltzmann);
}

static keel_deck_action action_of(keel_heat_kind kind, const keel_row *row)
{
    return (keel_deck_action){.load = keel_load_of(KEEL_LOAD_NODAL, 0, &row->place),
                              .is_heat = true,
                              .heat = kind,
                              .channel = (int)kind};
}

keel_status keel_deck_point_flux(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_open_family(deck, card, KEEL_DECK_POWERS));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        int64_t direction = 0;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_NODES, &row, &nodes));
        if (*keel_row_field(&row, 1)) KEEL_TRY(keel_deck_integer(deck, &row, 1, &direction));
        if (!keel_deck_is_temperature(direction))
            return keel_deck_refuse(deck, &row.place, "*CFLUX acts on degree of freedom 11");
        keel_deck_action action = action_of(KEEL_HEAT_POWER, &row);
        KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &action.load.values[0]));
        keel_deck_act(deck, KEEL_DECK_POWERS, action, nodes);
    }
    return KEEL_OK;
}

static bool names_face(const char *rest)
{
    return strlen(rest) <= 1 || strcasecmp(rest, "POS") == 0 || strcasecmp(rest, "NEG") == 0;
}

static keel_status select_heated(keel_deck *deck, const keel_card *card, const face_condition *condition,
                                 const keel_row *row, keel_deck_action *action, keel_deck_list *out)
{
    const char *label = keel_row_field(row, 1);
    bool is_on_surface = keel_card_is(card, condition->surface_keyword);
    bool is_in_body = keel_card_is(card, "DFLUX") && strcasecmp(label, "BF") == 0;
    if (is_in_body) *action = action_of(KEEL_HEAT_SOURCE, row);
    action->on_faces = !is_in_body;
    if (!is_in_body && (strncasecmp(label, &condition->letter, 1) != 0 || (is_on_surface && label[1]) ||
                        !names_face(label + 1)))
        return keel_deck_refuse(deck, &row->place, "%s %.20s is not supported; write %c%s", card->title,
                                label, condition->letter, is_on_surface ? "" : " and the number of a face");
    /* CalculiX also takes a surface in place of the elements. */
    is_on_surface |= !is_in_body && !label[1];
    KEEL_TRY(keel_deck_select_loaded(deck, card, is_on_surface ? KEEL_DECK_SURFACE : KEEL_DECK_ELEMENTS, row,
                                     out));
    if (is_on_surface) return KEEL_OK;
    KEEL_TRY(keel_deck_cells(deck, *out, &row->place, out));
    if (is_in_body) return KEEL_OK;
    char face[sizeof "SPOS"];
    snprintf(face, sizeof face, "S%.3s", label + 1);
    return keel_deck_faces(deck, *out, face, &row->place, out);
}

/* A flux has one value. The others have the temperature of the surroundings, and then their coefficient. */
keel_status keel_deck_face_heat(keel_deck *deck, const keel_card *card)
{
    const face_condition *condition = CONDITIONS;
    while (!keel_card_is(card, condition->keyword) && !keel_card_is(card, condition->surface_keyword))
        condition++;
    keel_deck_family family =
        condition->family + (deck->is_abaqus && keel_card_is(card, condition->surface_keyword));
    size_t last = condition->kind == KEEL_HEAT_FLUX ? 2 : 3;
    KEEL_TRY(keel_deck_open_family(deck, card, family));
    if (condition->kind == KEEL_HEAT_RADIATION &&
        !(deck->has_absolute_zero && deck->structure->stefan_boltzmann > 0))
        return keel_deck_refuse(deck, &card->place,
                                "%s needs *PHYSICAL CONSTANTS with ABSOLUTE ZERO and STEFAN BOLTZMANN",
                                card->title);
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list targets;
        KEEL_TRY(keel_deck_row(deck, card, line, last + 1, &row));
        keel_deck_action action = action_of(condition->kind, &row);
        KEEL_TRY(select_heated(deck, card, condition, &row, &action, &targets));
        KEEL_TRY(keel_deck_quantity(deck, &row, last, 1, &action.load.values[0]));
        KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &action.load.values[1]));
        keel_deck_act(deck, family, action, targets);
    }
    return KEEL_OK;
}

keel_status keel_deck_add_heat(keel_deck *deck, const keel_deck_action *action, size_t load_case)
{
    const keel_load *load = &action->load;
    for (int part = 0; part < (action->on_faces ? KEEL_DECK_FACE_PARTS : 1); part++) {
        keel_group members = {.cell_count = load->count, .cells = (size_t *)load->targets};
        if (action->on_faces) members = keel_deck_face_part(deck, load, part);
        keel_heat heat = {.kind = action->heat,
                          .load_case = load_case,
                          .count = members.cell_count + members.face_count,
                          .targets = members.cells,
                          .faces = members.faces,
                          .value = load->values[0],
                          .ambient = load->values[1],
                          .perimeter = keel_fixed(0),
                          .place = load->place};
        if (heat.count > 0) keel_structure_add_heat(deck->structure, &heat);
    }
    return keel_arena_check(deck->structure->arena, deck->err);
}
