/* From a step of *DYNAMIC or *MODAL DYNAMIC to a time history.
 *
 * The last static step is held. The loads that share an amplitude are a case, and so are those without one,
 * which come on at once. If the step changes a load that is held, a further case takes all of those away. */
#include "mechanics/input/deck/reader.h"
#include "mechanics/structure/amplitude.h"

bool keel_deck_is_dynamic(const keel_deck *deck)
{
    return keel_card_is(deck->procedure, "DYNAMIC") || keel_card_is(deck->procedure, "MODAL DYNAMIC");
}

/* The targets of the loads that earlier steps gave, and that do not change in time. */
static size_t count_steady_targets(const keel_deck *deck, bool with_amplitudes)
{
    size_t total = 0;
    for (keel_deck_family family = KEEL_DECK_FORCES; family < KEEL_DECK_TEMPERATURES; family++) {
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (size_t i = 0; i < count; i++)
            if (actions[i].step < deck->step_count && (with_amplitudes || !actions[i].timing.amplitude))
                total += actions[i].load.count;
    }
    return total;
}

static keel_status check_modal(keel_deck *deck, const keel_card *card)
{
    const keel_structure *structure = deck->structure;
    if (deck->is_nonlinear || structure->frequency_preload != KEEL_NONE ||
        (!deck->is_abaqus && deck->base_case != KEEL_NONE))
        return keel_deck_refuse(deck, &card->place,
                                "%s is not supported in a nonlinear deck or on a preload; write *DYNAMIC",
                                card->title);
    bool has_dashpots = false;
    for (size_t i = 0; i < structure->section_count; i++)
        has_dashpots |= structure->sections[i].kind == KEEL_DAMPER;
    if ((deck->damping && keel_card_is(deck->damping, "DAMPING")) || (has_dashpots && deck->is_abaqus))
        return keel_deck_refuse(deck, &card->place,
                                "%s is ambiguous with *DAMPING, or with Abaqus's *DASHPOT, which its solver "
                                "may leave out; write *MODAL DAMPING in their place, or *DYNAMIC",
                                card->title);
    return KEEL_OK;
}

keel_status keel_deck_start_dynamic(keel_deck *deck, const keel_card *card)
{
    bool is_modal = keel_card_is(card, "MODAL DYNAMIC");
    KEEL_TRY(keel_deck_only(deck, card, "EXPLICIT", "0"));
    KEEL_TRY(keel_deck_only(deck, card, "CONTINUE", "NO"));
    KEEL_TRY(keel_deck_only(deck, deck->step, "AMPLITUDE", "STEP"));
    if (!is_modal && keel_card_get(deck->step, "PERTURBATION"))
        return keel_deck_refuse(deck, &deck->step->place, "*STEP, PERTURBATION is not supported for %s",
                                card->title);
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++)
        if (deck->histories[family].opened_in == deck->step_count)
            return keel_deck_refuse(deck, &card->place, "%s must stand before the loads of its step",
                                    card->title);
    deck->dynamic = card;
    deck->earlier_targets = count_steady_targets(deck, true);
    return is_modal ? check_modal(deck, card) : KEEL_OK;
}

static void add_point(keel_buffer *points, double time, double value)
{
    const keel_quantity row[] = {keel_fixed(time), keel_fixed(value)};
    keel_buffer_append(points, row, sizeof row);
}

/* In the time of the step. */
static void list_points(const keel_deck *deck, const keel_deck_timing *timing, keel_amplitude *out)
{
    enum { SMOOTH_PARTS = 100 }; /* whose chords are within 1e-4 of the rise */
    const keel_deck_amplitude *own = timing->amplitude;
    keel_buffer points = {.arena = deck->structure->arena};
    add_point(&points, 0, keel_deck_factor_at(timing, deck->total_time));
    for (size_t i = 0; own && i < own->count; i++) {
        double time = timing->start - deck->total_time + own->times[i],
               length = i > 0 ? own->times[i] - own->times[i - 1] : 0;
        for (int part = SMOOTH_PARTS - 1; own->is_smooth && length > 0 && part > 0; part--) {
            double within = time - length * part / SMOOTH_PARTS;
            if (within > 0)
                add_point(&points, within, keel_deck_factor_at(timing, deck->total_time + within));
        }
        if (time > 0)
            add_point(&points, time, own->values[i]);
        else if (time == 0 && points.data) /* it may jump at the start */
            ((keel_quantity *)points.data)[1] = keel_fixed(own->values[i]);
        if (time > 0 && length > 0) out->spacing = fmin(out->spacing, length);
    }
    if (points.size == 2 * sizeof(keel_quantity))
        add_point(&points, deck->period, keel_deck_factor_at(timing, INFINITY));
    out->points = points.data;
    out->point_count = points.size / (2 * sizeof(keel_quantity));
}

typedef struct {
    keel_deck *deck;
    keel_buffer timings, amplitudes; /* one of each for a case */
    size_t first_case;
} timed_cases;

static keel_status case_of(timed_cases *cases, const keel_deck_timing *timing, size_t *out)
{
    keel_deck *deck = cases->deck;
    keel_structure *structure = deck->structure;
    const keel_deck_timing *known = cases->timings.data;
    size_t count = cases->timings.size / sizeof *known;
    for (size_t i = 0; i < count; i++) {
        *out = cases->first_case + i;
        if (known[i].amplitude == timing->amplitude && known[i].start == timing->start &&
            known[i].factor == timing->factor)
            return KEEL_OK;
    }
    if (structure->case_count == KEEL_DECK_MAX_STEPS)
        return keel_deck_refuse(deck, &deck->dynamic->place, "%s may have at most %d amplitudes and steps",
                                deck->dynamic->title, KEEL_DECK_MAX_STEPS);
    const char *name =
        keel_format(structure->arena, "amplitude %zu of step %zu", count + 1, deck->step_count);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    *out = keel_structure_add_case(structure, name);
    keel_amplitude amplitude = {.name = name,
                                .place = deck->dynamic->place,
                                .load_case = *out,
                                .scale = keel_fixed(1),
                                .pick = keel_fixed(1),
                                .spacing = INFINITY};
    list_points(deck, timing, &amplitude);
    keel_buffer_append(&cases->timings, timing, sizeof *timing);
    keel_buffer_append(&cases->amplitudes, &amplitude, sizeof amplitude);
    return keel_arena_check(structure->arena, deck->err);
}

static const keel_deck_timing SUDDEN = {.factor = 1}, REMOVED = {.factor = -1};

/* The loads of an amplitude are taken on the shape at rest. */
static keel_status need_fixed_direction(keel_deck *deck, const keel_load *load)
{
    bool presses =
        (load->kind == KEEL_LOAD_FACE || load->kind == KEEL_LOAD_SPREAD) && !keel_is_zero(load->values[3]);
    return presses ? keel_deck_need_small(deck, &load->place, "a pressure that *DYNAMIC changes or restates",
                                          "write forces, or leave NLGEOM out")
                   : KEEL_OK;
}

static keel_status remove_held_loads(timed_cases *cases, size_t held_case)
{
    keel_structure *structure = cases->deck->structure;
    for (size_t i = 0, count = structure->load_count; i < count; i++) {
        keel_load load = structure->loads[i];
        if (load.load_case != held_case || load.kind == KEEL_LOAD_DISPLACEMENT) continue;
        KEEL_TRY(case_of(cases, &REMOVED, &load.load_case));
        keel_structure_add_load(structure, &load);
    }
    return KEEL_OK;
}

static keel_status add_timed_action(timed_cases *cases, keel_deck_action action)
{
    keel_deck *deck = cases->deck;
    if (action.is_doubtful)
        return keel_deck_refuse(deck, &action.load.place,
                                "this load is ambiguous in %s, after a *STEP, PERTURBATION; start the loads "
                                "of that step with OP=NEW",
                                deck->dynamic->title);
    KEEL_TRY(keel_deck_check_large_load(deck, &action));
    size_t load_case;
    KEEL_TRY(case_of(cases, action.timing.amplitude ? &action.timing : &SUDDEN, &load_case));
    if (action.timing.amplitude) action.timing = SUDDEN;
    keel_deck_action sized;
    KEEL_TRY(keel_deck_action_now(deck, &action, &sized));
    return keel_deck_add_load(deck, &sized, load_case);
}

static keel_status refuse_other_actions(keel_deck *deck)
{
    const keel_card *card = deck->dynamic;
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++) {
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (const keel_deck_action *action = actions; count > 0 && action < actions + count; action++) {
            if (action->is_heat ? action->step == deck->step_count : family == KEEL_DECK_TEMPERATURES)
                return keel_deck_refuse(deck, &action->load.place,
                                        "%s is not supported with heat or temperatures; remove this line",
                                        card->title);
            if (!action->is_heat && family == KEEL_DECK_HOLDS && !keel_is_zero(action->load.values[0]))
                return keel_deck_refuse(deck, &action->load.place,
                                        "%s is not supported with a *BOUNDARY that moves; to shake all the "
                                        "supports, write GRAV with the opposite of their acceleration",
                                        card->title);
        }
    }
    if (deck->conducted_case != KEEL_NONE)
        return keel_deck_refuse(deck, &card->place, "%s is not supported after a step that conducts heat",
                                card->title);
    if (keel_card_is(card, "DYNAMIC") && deck->damping && !keel_card_is(deck->damping, "DAMPING"))
        return keel_deck_refuse(deck, &deck->damping->place,
                                "*MODAL DAMPING does not act in *DYNAMIC; write *DAMPING in its place");
    return KEEL_OK;
}

keel_status keel_deck_add_history(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    timed_cases cases = {.deck = deck,
                         .timings = {.arena = deck->arena},
                         .amplitudes = {.arena = structure->arena},
                         .first_case = structure->case_count};
    size_t held_case = deck->suspended ? KEEL_NONE : deck->base_case, first_load = structure->load_count;
    KEEL_TRY(refuse_other_actions(deck));
    bool only_adds = held_case != KEEL_NONE && deck->base_step + 1 == deck->step_count &&
                     count_steady_targets(deck, false) == deck->earlier_targets;
    if (held_case != KEEL_NONE && !only_adds) KEEL_TRY(remove_held_loads(&cases, held_case));
    for (keel_deck_family family = KEEL_DECK_FORCES; family < KEEL_DECK_TEMPERATURES; family++) {
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        for (size_t i = 0; i < count; i++)
            if (!only_adds || actions[i].step == deck->step_count)
                KEEL_TRY(add_timed_action(&cases, actions[i]));
    }
    for (size_t i = first_load; i < structure->load_count; i++)
        KEEL_TRY(need_fixed_direction(deck, &structure->loads[i]));
    if (cases.amplitudes.size == 0) KEEL_TRY(case_of(&cases, &SUDDEN, &(size_t){0}));
    keel_time_history history = {.place = deck->dynamic->place,
                                 .duration = deck->period,
                                 .damping_ratio = keel_fixed(0),
                                 .held_case = held_case,
                                 .amplitude_count = cases.amplitudes.size / sizeof(keel_amplitude),
                                 .amplitudes = cases.amplitudes.data};
    structure->history = keel_copy(structure->arena, &history, 1, sizeof history);
    return keel_arena_check(structure->arena, deck->err);
}
