/* NLGEOM, and the constraints and loads whose meaning it changes. */
#include "mechanics/input/deck/reader.h"

keel_status keel_deck_survey_step(keel_deck *deck, const keel_card *card)
{
    if (!keel_card_get(card, "NLGEOM") || (deck->is_abaqus && keel_card_get(card, "PERTURBATION")))
        return KEEL_OK;
    bool is_off = keel_card_says(card, "NLGEOM", "NO");
    if (!is_off && *keel_card_get(card, "NLGEOM")) KEEL_TRY(keel_deck_only(deck, card, "NLGEOM", "YES"));
    /* Abaqus cannot turn it off again. */
    deck->has_nlgeom = !is_off || (deck->is_abaqus && deck->has_nlgeom);
    return KEEL_OK;
}

keel_status keel_deck_need_small(keel_deck *deck, const keel_place *place, const char *what,
                                 const char *remedy)
{
    if (!deck->structure->is_large) return KEEL_OK;
    return keel_deck_refuse(
        deck, place,
        "%s is not supported with large displacements (*STEP, NLGEOM), where it would turn "
        "with the structure; %s",
        what, remedy);
}

keel_status keel_deck_check_large_load(keel_deck *deck, const keel_deck_action *action)
{
    const keel_load *load = &action->load;
    const keel_card *card = action->card;
    if (action->is_heat || load->kind == KEEL_LOAD_DISPLACEMENT) return KEEL_OK;
    if (load->kind == KEEL_LOAD_SPIN_SQUARED && !keel_is_zero(load->values[0]))
        return keel_deck_need_small(deck, &load->place, "*DLOAD CENTRIF", "leave NLGEOM out");
    if (load->kind == KEEL_LOAD_NODAL && keel_card_get(card, "FOLLOWER"))
        return keel_deck_need_small(deck, &load->place, "*CLOAD, FOLLOWER",
                                    "write a pressure, or a force that keeps its direction");
    bool pulls = false;
    for (int axis = 0; axis < 3; axis++) pulls |= !keel_is_zero(load->values[axis]);
    if (pulls && load->is_local)
        return keel_deck_need_small(deck, &load->place, "a load in the axes of a beam or an edge",
                                    "give it along the global axes");
    if (pulls && action->on_faces &&
        !(keel_card_says(card, "FOLLOWER", "NO") && keel_card_says(card, "CONSTANT RESULTANT", "YES")))
        return keel_deck_need_small(deck, &load->place, "a traction",
                                    "add FOLLOWER=NO, CONSTANT RESULTANT=YES to keep its size and direction");
    return KEEL_OK;
}

keel_status keel_deck_penalty(keel_deck *deck, const keel_card *card, double length, double *out)
{
    /* What is meant to be rigid gives way by about the inverse of this, and Newton's method still converges.
     */
    static const double PENALTY = 1e4;
    const keel_structure *structure = deck->structure;
    *out = 0;
    for (const keel_section *own = structure->sections; own < structure->sections + structure->section_count;
         own++) {
        double modulus = 1, size = length;
        if (own->kind == KEEL_MASS || own->kind == KEEL_DAMPER || own->hysteresis.point_count > 0) continue;
        if (own->kind != KEEL_SPRING)
            KEEL_TRY(keel_nominal(deck->setup,
                                  (own->ply_count > 0 ? own->plies->constants : own->material.constants)[0],
                                  &own->place, &modulus, deck->err));
        if (own->kind != KEEL_SOLID_BODY && own->kind != KEEL_AXISYMMETRIC && own->ply_count == 0 &&
            own->sizes[0].input >= -1)
            KEEL_TRY(keel_nominal(deck->setup, own->sizes[0], &own->place, &size, deck->err));
        if (keel_section_is_member(own) && own->profile == KEEL_PROFILE_GENERAL) size = sqrt(fabs(size));
        *out = fmax(*out, PENALTY * modulus * size);
    }
    if (*out > 0 && isfinite(*out)) return KEEL_OK;
    return keel_deck_refuse(deck, &card->place, "%s needs the sections of the elements to be in the deck",
                            card->title);
}
