/* From the steps of a deck to load cases.
 *
 * In CalculiX a buckling step starts without loads, and with PERTURBATION stands on the last static step and
 * leaves no force behind; a frequency step sets imposed displacements to zero. In Abaqus a perturbation step,
 * as all but a static one are, has its own loads only, and the next step goes on as if it had not been. */
#include <stdio.h>
#include <string.h>

#include "mechanics/input/deck/reader.h"

static void forget(keel_deck *deck, keel_deck_family family)
{
    deck->histories[family].actions.size = 0;
}

keel_status keel_deck_step(keel_deck *deck, const keel_card *card)
{
    if (deck->step) return keel_deck_refuse(deck, &deck->step->place, "this *STEP has no *END STEP");
    KEEL_TRY(keel_deck_survey_step(deck, card));
    if (deck->step_count == KEEL_DECK_MAX_STEPS)
        return keel_deck_refuse(deck, &card->place, "a deck may have at most %d steps", KEEL_DECK_MAX_STEPS);
    keel_structure *structure = deck->structure;
    if (deck->step_count == 0) {
        deck->is_nonlinear = keel_structure_is_nonlinear(structure);
        structure->buckling_preloads = KEEL_NEW(structure->arena, size_t, KEEL_DECK_MAX_STEPS);
        structure->sequence = deck->sequence = KEEL_NEW(structure->arena, size_t, KEEL_DECK_MAX_STEPS);
    }
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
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

/* A nonlinear structure needs the steps before the one that is asked for. */
static bool is_skipped(const keel_deck *deck)
{
    return deck->only_step && !deck->is_nonlinear && (size_t)deck->only_step->integer != deck->step_count;
}

/* The second value is the least frequency to report. */
static keel_status start_frequency(keel_deck *deck, const keel_card *card)
{
    keel_structure *structure = deck->structure;
    size_t count;
    keel_deck_action *holds = keel_deck_actions(deck, KEEL_DECK_HOLDS, &count);
    for (size_t i = 0; i < count; i++)
        if (!holds[i].is_heat) holds[i].load.values[0] = keel_fixed(0);
    if (is_skipped(deck)) return KEEL_OK;
    structure->frequency_preload = deck->preload;
    structure->frequency_step = deck->step->place;
    structure->may_float = true;
    structure->least_frequency = 0;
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

static keel_status start_buckling(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(need_no_loads(deck, card, KEEL_DECK_FORCES));
    for (keel_deck_family family = KEEL_DECK_FORCES; family <= KEEL_DECK_TEMPERATURES; family++)
        forget(deck, family);
    return KEEL_OK;
}

/* A model is nonlinear in all its static steps, or in none. */
static keel_status check_nonlinear(keel_deck *deck, bool is_perturbation)
{
    const keel_place *place = &deck->step->place;
    bool is_later = deck->base_case != KEEL_NONE;
    bool is_linearised = is_static(deck) ? is_perturbation && (deck->is_abaqus || is_later)
                                         : deck->preload != KEEL_NONE && !is_procedure(deck, "FREQUENCY");
    if (deck->is_nonlinear && is_linearised)
        return keel_deck_refuse(deck, place,
                                "%s is not supported as a perturbation of a nonlinear structure; write "
                                "'step: N' to stop at an earlier step, or ask for a 'collapse_factor'",
                                deck->procedure->title);
    if (!is_static(deck) && !is_procedure(deck, "DYNAMIC")) return KEEL_OK;
    if (deck->riks)
        return keel_deck_refuse(
            deck, place, "no static or dynamic *STEP may follow one with RIKS, which ends in collapse");
    if (!deck->is_made_large && deck->has_nlgeom != deck->structure->is_large)
        return keel_deck_refuse(
            deck, place,
            "NLGEOM must hold in every static and dynamic *STEP or in none; change this one, or write "
            "'step: N' to stop before it changes");
    if (keel_card_get(deck->procedure, "RIKS")) deck->riks = deck->procedure;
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
    if (deck->dynamic && (deck->structure->history || keel_deck_is_dynamic(deck)))
        return keel_deck_refuse(deck, &card->place,
                                "%s is not supported after %s, which leaves the structure in motion; join "
                                "the steps by an *AMPLITUDE, or write 'step: N' to stop at the first",
                                card->title, deck->dynamic->title);
    if (keel_deck_is_dynamic(deck)) KEEL_TRY(keel_deck_start_dynamic(deck, card));
    if (conducts(deck) && !keel_card_get(card, "STEADY STATE"))
        return keel_deck_refuse(deck, &card->place, "%s is only supported with STEADY STATE", card->title);
    if (conducts(deck)) KEEL_TRY(keel_deck_need_constant(deck, "CONDUCTIVITY"));
    bool is_perturbation = keel_card_get(deck->step, "PERTURBATION"),
         is_harmonic = is_procedure(deck, "STEADY STATE DYNAMICS");
    bool is_eigenproblem = is_procedure(deck, "BUCKLE") || is_procedure(deck, "FREQUENCY");
    if (is_harmonic || is_procedure(deck, "MODAL DYNAMIC") ||
        (deck->is_abaqus && (is_perturbation || is_eigenproblem))) {
        KEEL_TRY(need_no_loads(deck, card, KEEL_DECK_HOLDS));
        KEEL_TRY(keel_deck_suspend(deck, true, &deck->suspended));
    }
    /* Without NLGEOM, Abaqus counts the stress of the steps before in buckling only. */
    bool is_stressed = deck->is_abaqus
                           ? is_procedure(deck, "BUCKLE") || (deck->suspended && deck->structure->is_large)
                           : is_perturbation;
    deck->preload = is_stressed ? deck->base_case : KEEL_NONE;
    KEEL_TRY(check_nonlinear(deck, is_perturbation));
    if (keel_deck_is_dynamic(deck) || (!deck->suspended && !is_eigenproblem && !keel_card_get(card, "RIKS")))
        KEEL_TRY(keel_deck_start_time(deck, card));
    if (is_procedure(deck, "BUCKLE")) return start_buckling(deck, card);
    if (is_procedure(deck, "FREQUENCY")) return start_frequency(deck, card);
    if (deck->preload == KEEL_NONE && (!is_harmonic || deck->structure->frequency_preload == KEEL_NONE))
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
    if (is_procedure(deck, "FREQUENCY")) return KEEL_OK;
    bool is_perturbation =
        deck->suspended || (keel_card_get(deck->step, "PERTURBATION") && deck->base_case != KEEL_NONE);
    return keel_deck_add_temperatures(deck, load_case, is_perturbation);
}

static keel_status add_action(keel_deck *deck, const keel_deck_action *action, size_t load_case)
{
    keel_deck_action now;
    if (is_static(deck)) KEEL_TRY(keel_deck_check_large_load(deck, action));
    KEEL_TRY(keel_deck_action_now(deck, action, &now));
    return keel_deck_add_load(deck, &now, load_case);
}

static keel_status add_loads(keel_deck *deck, keel_deck_family family, size_t load_case)
{
    KEEL_TRY(keel_deck_prune(deck, family));
    KEEL_TRY(keel_deck_check_amplitudes(deck, family));
    bool deforms = !is_procedure(deck, "HEAT TRANSFER");
    if (family == KEEL_DECK_HOLDS && deforms && !is_skipped(deck))
        KEEL_TRY(keel_deck_apply_supports(deck, &deck->step->place));
    if (family == KEEL_DECK_TEMPERATURES)
        return deforms && !is_skipped(deck) ? add_temperatures(deck, load_case) : KEEL_OK;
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
        if (!is_skipped(deck) && (!is_procedure(deck, "FREQUENCY") || action->step == deck->step_count))
            KEEL_TRY(add_action(deck, action, load_case));
        action->is_doubtful |= is_perturbation;
    }
    if (is_perturbation && family == KEEL_DECK_FORCES && is_procedure(deck, "BUCKLE")) forget(deck, family);
    return KEEL_OK;
}

/* The case of a step that is not run; no later step may stand on it. */
static const size_t SKIPPED = KEEL_NONE - 1;

static keel_status open_case(keel_deck *deck, const char *name, const keel_place *place, size_t *out)
{
    keel_structure *structure = deck->structure;
    *out = SKIPPED;
    if (is_skipped(deck)) return KEEL_OK;
    if (deck->preload == SKIPPED || (deck->conducted_case == SKIPPED && is_procedure(deck, "STATIC")))
        return keel_deck_refuse(deck, &deck->only_step->key_place,
                                "step %zu stands on the stress or the heat of an earlier one; remove 'step'",
                                deck->step_count);
    if (structure->case_count == KEEL_DECK_MAX_STEPS)
        return keel_deck_refuse(deck, place, "a deck may have at most %d steps and load cases",
                                KEEL_DECK_MAX_STEPS);
    for (size_t i = 0; i < structure->case_count; i++)
        if (strcmp(structure->case_names[i], name) == 0)
            return keel_deck_refuse(
                deck, place, "there is a load case '%.80s' already; give each *LOAD CASE its own NAME", name);
    *out = keel_structure_add_case(structure, name);
    structure->buckling_preloads[structure->step_count++] =
        is_procedure(deck, "BUCKLE") ? deck->preload : KEEL_NONE;
    if (is_procedure(deck, "BUCKLE")) structure->buckling_case = *out;
    /* An output reads the last static step, or else the last that has loads of another kind. */
    bool stands_in =
        (conducts(deck) || is_procedure(deck, "STEADY STATE DYNAMICS")) && deck->base_case >= SKIPPED;
    if (is_static(deck) || stands_in) structure->static_case = deck->has_load_cases ? KEEL_NONE : *out;
    return keel_arena_check(structure->arena, deck->err);
}

static keel_status add_case(keel_deck *deck, const char *name, const keel_place *place)
{
    size_t load_case;
    KEEL_TRY(open_case(deck, name, place, &load_case));
    if (conducts(deck)) deck->conducted_case = load_case;
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++)
        KEEL_TRY(add_loads(deck, family, load_case));
    if (!is_static(deck) || deck->suspended) return KEEL_OK;
    deck->base_case = load_case;
    deck->base_step = deck->step_count;
    if (load_case != SKIPPED) deck->sequence[deck->structure->sequence_count++] = load_case;
    return KEEL_OK;
}

static keel_status end_dynamic(keel_deck *deck)
{
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++) {
        KEEL_TRY(keel_deck_prune(deck, family));
        KEEL_TRY(keel_deck_check_amplitudes(deck, family));
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (size_t i = 0; i < count; i++) KEEL_TRY(check_spins(deck, &actions[i]));
    }
    if (is_skipped(deck)) return KEEL_OK;
    if (deck->base_case == SKIPPED && !deck->suspended)
        return keel_deck_refuse(deck, &deck->only_step->key_place,
                                "step %zu starts from an earlier one; remove 'step', and the later steps",
                                deck->step_count);
    KEEL_TRY(keel_deck_apply_supports(deck, &deck->step->place));
    return keel_deck_add_history(deck);
}

/* A nonlinear structure goes straight from case to case, so each corner of an amplitude is one. The elements
 * that the study describes may yield too. */
static keel_status add_corner_cases(keel_deck *deck)
{
    if (!is_procedure(deck, "STATIC") || is_skipped(deck) || (!deck->is_nonlinear && deck->bare->count == 0))
        return KEEL_OK;
    const double *shares;
    size_t count = keel_deck_corners_in_time(deck, &shares);
    if (count > 0 && deck->unloading)
        return keel_deck_refuse(deck, &deck->unloading->place,
                                "%s changes a load of an earlier step while others follow an amplitude with "
                                "corners; give it an AMPLITUDE too, in place of OP=NEW",
                                deck->unloading->title);
    for (size_t i = 0; i < count; i++) {
        char name[64];
        deck->elapsed = shares[i];
        snprintf(name, sizeof name, "%zu at %.12g", deck->step_count, shares[i] * deck->period);
        if (i == 0 || shares[i] > (1 + 1e-9) * shares[i - 1])
            KEEL_TRY(add_case(deck, name, &deck->step->place));
    }
    deck->elapsed = 1;
    return KEEL_OK;
}

keel_status keel_deck_load_case(keel_deck *deck, const keel_card *card)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    if (!deck->suspended || deck->load_case || is_procedure(deck, "BUCKLE") ||
        is_procedure(deck, "FREQUENCY") || keel_deck_is_dynamic(deck))
        return keel_deck_refuse(
            deck, &card->place,
            "%s must stand in a static perturbation step of Abaqus, and outside any other", card->title);
    deck->load_case = card;
    deck->has_load_cases = true;
    return keel_deck_suspend(deck, false, &deck->shared);
}

keel_status keel_deck_end_load_case(keel_deck *deck, const keel_card *card)
{
    if (!deck->load_case) return keel_deck_refuse(deck, &card->place, "%s has no *LOAD CASE", card->title);
    KEEL_TRY(add_case(deck, keel_card_get(deck->load_case, "NAME"), &deck->load_case->place));
    keel_deck_resume(deck, &deck->shared);
    deck->load_case = NULL;
    return KEEL_OK;
}

keel_status keel_deck_end_step(keel_deck *deck, const keel_card *card)
{
    if (!deck->step) return keel_deck_refuse(deck, &card->place, "*END STEP has no *STEP");
    if (!deck->procedure)
        return keel_deck_refuse(deck, &deck->step->place,
                                "this *STEP needs a procedure, such as *STATIC, *FREQUENCY or *BUCKLE");
    if (deck->load_case)
        return keel_deck_refuse(deck, &deck->load_case->place, "this *LOAD CASE has no *END LOAD CASE");
    char name[sizeof "1000"];
    snprintf(name, sizeof name, "%zu", deck->step_count);
    KEEL_TRY(add_corner_cases(deck));
    if (keel_deck_is_dynamic(deck))
        KEEL_TRY(end_dynamic(deck));
    else if (!deck->has_load_cases)
        KEEL_TRY(add_case(deck, name, &deck->step->place));
    keel_deck_resume(deck, &deck->suspended);
    keel_deck_end_time(deck);
    deck->step = deck->procedure = deck->unloading = NULL;
    deck->has_load_cases = false;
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
