/* From the steps of a deck to load cases.
 *
 * In CalculiX a buckling step starts without loads, and with PERTURBATION stands on the last static step and
 * leaves no force behind; a frequency step sets imposed displacements to zero. In Abaqus a perturbation step,
 * as all but a static one are, has its own loads only, and the next step goes on as if it had not been. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

static void forget(keel_deck *deck, keel_deck_family family)
{
    deck->histories[family].actions.size = 0;
}

keel_status keel_deck_step(keel_deck *deck, const keel_card *card)
{
    if (deck->step) return keel_deck_refuse(deck, &deck->step->place, "this *STEP has no *END STEP");
    if (keel_card_get(card, "NLGEOM") && !keel_card_says(card, "NLGEOM", "NO"))
        return keel_deck_refuse(deck, &card->place, "*STEP, NLGEOM is not supported: the analysis is linear");
    if (deck->step_count == KEEL_DECK_MAX_STEPS)
        return keel_deck_refuse(deck, &card->place, "a deck may have at most %d steps", KEEL_DECK_MAX_STEPS);
    keel_structure *structure = deck->structure;
    if (deck->step_count == 0)
        structure->buckling_preloads = KEEL_NEW(structure->arena, size_t, KEEL_DECK_MAX_STEPS);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    structure->buckling_preloads[structure->step_count++] = KEEL_NONE;
    deck->step = card;
    deck->step_count++;
    if (keel_card_get(card, "PERTURBATION") && !deck->is_abaqus) forget(deck, KEEL_DECK_FORCES);
    return KEEL_OK;
}

static bool is_procedure(const keel_deck *deck, const char *keyword)
{
    return keel_card_is(deck->procedure, keyword);
}

static bool conducts(const keel_deck *deck)
{
    return is_procedure(deck, "HEAT TRANSFER") || strstr(deck->procedure->keyword, "COUPLED");
}

static bool is_static(const keel_deck *deck)
{
    return is_procedure(deck, "STATIC") || (conducts(deck) && !is_procedure(deck, "HEAT TRANSFER"));
}

/* The second value is the least frequency to report. */
static keel_status start_frequency(keel_deck *deck, const keel_card *card, size_t preload)
{
    keel_structure *structure = deck->structure;
    structure->frequency_preload = preload;
    structure->frequency_step = deck->step->place;
    structure->may_float = true;
    structure->least_frequency = 0;
    size_t count;
    keel_deck_action *holds = keel_deck_actions(deck, KEEL_DECK_HOLDS, &count);
    for (size_t i = 0; i < count; i++)
        if (!holds[i].is_heat) holds[i].load.values[0] = keel_fixed(0);
    if (card->line_count == 0) return KEEL_OK;
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, 0, KEEL_DECK_MAX_FIELDS, &row));
    return keel_deck_reals(deck, &row, 1, 1, &structure->least_frequency);
}

/* Refuses loads that stand in the step before a procedure that would remove them. */
static keel_status need_no_loads(keel_deck *deck, const keel_card *card, keel_deck_family first)
{
    for (keel_deck_family family = first; family < KEEL_DECK_FAMILIES; family++)
        if (deck->histories[family].opened_in == deck->step_count)
            return keel_deck_refuse(deck, &card->place,
                                    "%s removes the loads before it; put those of this step after it",
                                    card->title);
    return KEEL_OK;
}

static keel_status start_buckling(keel_deck *deck, const keel_card *card, size_t preload)
{
    KEEL_TRY(need_no_loads(deck, card, KEEL_DECK_FORCES));
    for (keel_deck_family family = KEEL_DECK_FORCES; family <= KEEL_DECK_TEMPERATURES; family++)
        forget(deck, family);
    deck->structure->buckling_preloads[deck->step_count - 1] = preload;
    deck->structure->buckling_case = deck->step_count - 1;
    return KEEL_OK;
}

keel_status keel_deck_procedure(keel_deck *deck, const keel_card *card)
{
    if (!deck->step || deck->procedure)
        return keel_deck_refuse(deck, &card->place, "%s must stand in a *STEP of its own", card->title);
    if (keel_card_says(card, "SOLVER", "MATRIX"))
        return keel_deck_refuse(deck, &card->place, "%s, SOLVER=MATRIXSTORAGE is not supported", card->title);
    KEEL_TRY(keel_deck_only(deck, card, "HARMONIC", "YES"));
    deck->procedure = card;
    if (conducts(deck) && !keel_card_get(card, "STEADY STATE"))
        return keel_deck_refuse(deck, &card->place, "%s is only supported with STEADY STATE", card->title);
    if (conducts(deck)) KEEL_TRY(keel_deck_need_constant(deck, "CONDUCTIVITY"));
    bool is_perturbation = keel_card_get(deck->step, "PERTURBATION"),
         is_harmonic = is_procedure(deck, "STEADY STATE DYNAMICS");
    bool is_eigenproblem = is_procedure(deck, "BUCKLE") || is_procedure(deck, "FREQUENCY");
    if (is_harmonic || (deck->is_abaqus && (is_perturbation || is_eigenproblem))) {
        KEEL_TRY(need_no_loads(deck, card, KEEL_DECK_HOLDS));
        KEEL_TRY(keel_deck_suspend(deck));
    }
    /* Without NLGEOM, Abaqus counts the stress of the steps before in buckling only. */
    bool is_stressed = deck->is_abaqus ? is_procedure(deck, "BUCKLE") : is_perturbation;
    size_t preload = is_stressed ? deck->base_case : KEEL_NONE;
    if (is_procedure(deck, "BUCKLE")) return start_buckling(deck, card, preload);
    if (is_procedure(deck, "FREQUENCY")) return start_frequency(deck, card, preload);
    if (preload == KEEL_NONE && (!is_harmonic || deck->structure->frequency_preload == KEEL_NONE))
        return KEEL_OK;
    return keel_deck_refuse(deck, &deck->step->place,
                            "*STEP, PERTURBATION is not supported for %s after a static step", card->title);
}

/* Rayleigh's coefficients are the third and fourth values. They hold for every step. */
keel_status keel_deck_modal_damping(keel_deck *deck, const keel_card *card)
{
    keel_structure *structure = deck->structure;
    keel_row row;
    if (!keel_card_get(card, "RAYLEIGH") || deck->damping)
        return keel_deck_refuse(
            deck, &card->place,
            "%s is only supported with RAYLEIGH, once, and without *DAMPING; write 'damping' in the study",
            card->title);
    deck->damping = card;
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(keel_deck_row(deck, card, 0, 4, &row));
    if (*keel_row_field(&row, 0) && strcmp(row.fields[0], "1") != 0)
        return keel_deck_refuse(deck, &row.place, "%s is only supported from the first mode on", card->title);
    KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &structure->mass_damping));
    return keel_deck_quantity(deck, &row, 3, 1, &structure->stiffness_damping);
}

/* CalculiX applies one spin to an element, and which one depends on the names of the sets. It counts those
 * that OP=NEW has set to zero. */
static keel_status check_spins(keel_deck *deck, const keel_deck_action *action)
{
    if (deck->is_abaqus) return KEEL_OK;
    for (size_t i = 0; action->load.kind == KEEL_LOAD_SPIN_SQUARED && i < action->load.count; i++) {
        size_t cell = action->load.targets[i];
        size_t other = keel_labels_find(&deck->spins, (int64_t)cell);
        if (other != SIZE_MAX && other != action->identity)
            return keel_deck_refuse(
                deck, &action->load.place,
                "*DLOAD CENTRIF is ambiguous on %s, which has had another with "
                "a different set or axis: CalculiX applies only one. Keep to one set and axis",
                keel_structure_cell_name(deck->structure, cell).text);
        keel_labels_set(&deck->spins, (int64_t)cell, action->identity);
    }
    return KEEL_OK;
}

static keel_status add_temperatures(keel_deck *deck, size_t load_case)
{
    if (is_procedure(deck, "HEAT TRANSFER") || is_procedure(deck, "FREQUENCY")) return KEEL_OK;
    bool is_perturbation =
        deck->suspended || (keel_card_get(deck->step, "PERTURBATION") && deck->base_case != KEEL_NONE);
    return keel_deck_add_temperatures(deck, load_case, is_perturbation);
}

static keel_status add_loads(keel_deck *deck, keel_deck_family family, size_t load_case)
{
    KEEL_TRY(keel_deck_prune(deck, family));
    bool deforms = !is_procedure(deck, "HEAT TRANSFER");
    if (family == KEEL_DECK_HOLDS && deforms) KEEL_TRY(keel_deck_apply_supports(deck, &deck->step->place));
    if (family == KEEL_DECK_TEMPERATURES) return add_temperatures(deck, load_case);
    size_t count;
    keel_deck_action *actions = keel_deck_actions(deck, family, &count);
    bool is_perturbation = family != KEEL_DECK_HOLDS && keel_card_get(deck->step, "PERTURBATION");
    for (size_t i = 0; i < count; i++) {
        keel_deck_action *action = &actions[i];
        if (action->is_heat && !conducts(deck) && action->step == deck->step_count)
            return keel_deck_refuse(deck, &action->load.place,
                                    "this line needs a step that conducts heat, such as *HEAT TRANSFER");
        if (action->is_heat ? !conducts(deck) : !deforms) continue;
        if (action->is_doubtful && is_static(deck))
            return keel_deck_refuse(
                deck, &action->load.place,
                "this load is ambiguous in step %zu: CalculiX's manual ends it at the *STEP, "
                "PERTURBATION between, and its program keeps it. Start the loads of step %zu "
                "with %s, OP=NEW",
                deck->step_count, deck->step_count, family == KEEL_DECK_FORCES ? "*CLOAD" : "*DLOAD");
        if (family == KEEL_DECK_HOLDS && is_procedure(deck, "BUCKLE") && action->step != deck->step_count &&
            !keel_is_zero(action->load.values[0]))
            return keel_deck_refuse(
                deck, &action->load.place,
                "this displacement is ambiguous in the *BUCKLE of step %zu: CalculiX multiplies "
                "it by the factor, and Abaqus does not. Give it anew in that step, as 0 to keep it "
                "out of the factor",
                deck->step_count);
        KEEL_TRY(check_spins(deck, action));
        if (!is_procedure(deck, "FREQUENCY") || action->step == deck->step_count)
            KEEL_TRY(keel_deck_add_load(deck, action, load_case));
        action->is_doubtful |= is_perturbation;
    }
    if (is_perturbation && family == KEEL_DECK_FORCES && is_procedure(deck, "BUCKLE")) forget(deck, family);
    return KEEL_OK;
}

keel_status keel_deck_end_step(keel_deck *deck, const keel_card *card)
{
    if (!deck->step) return keel_deck_refuse(deck, &card->place, "*END STEP has no *STEP");
    if (!deck->procedure)
        return keel_deck_refuse(deck, &deck->step->place,
                                "this *STEP needs a procedure, such as *STATIC, *FREQUENCY or *BUCKLE");
    keel_structure *structure = deck->structure;
    const char *name = keel_format(structure->arena, "%zu", deck->step_count);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    size_t load_case = keel_structure_add_case(structure, name);
    if (conducts(deck)) deck->conducted_case = load_case;
    if (is_static(deck) ||
        ((conducts(deck) || is_procedure(deck, "STEADY STATE DYNAMICS")) && deck->base_case == KEEL_NONE))
        structure->static_case = load_case;

    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++)
        KEEL_TRY(add_loads(deck, family, load_case));
    if (is_static(deck) && !deck->suspended) deck->base_case = load_case;
    keel_deck_resume(deck);
    deck->step = deck->procedure = NULL;
    return KEEL_OK;
}

keel_status keel_deck_finish_steps(keel_deck *deck)
{
    if (deck->step)
        return keel_deck_refuse(deck, &deck->step->place,
                                "this *STEP has no *END STEP; is the deck cut short?");
    if (deck->has_supports) return KEEL_OK;
    return keel_deck_apply_supports(deck, &deck->structure->place);
}
