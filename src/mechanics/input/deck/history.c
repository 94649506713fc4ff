/* What each step of a deck keeps of the loads and supports before it. Within a step actions add up. A later
 * step keeps them, but for those that it gives anew on the same target. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

enum { CHANNELS = 32 };

static int64_t key_of(const keel_deck_action *action, size_t target)
{
    return (int64_t)((action->identity ? action->identity : target) * CHANNELS) + action->channel;
}

static bool is_loaded(const keel_deck_history *history)
{
    const keel_deck_action *actions = history->actions.data;
    for (size_t k = 0; k < history->actions.size / sizeof *actions; k++)
        if (actions[k].load.kind != KEEL_LOAD_DISPLACEMENT || !keel_is_zero(actions[k].load.values[0]))
            return true;
    return false;
}

keel_status keel_deck_open_family(keel_deck *deck, const keel_card *card, keel_deck_family family)
{
    if (!deck->step && (deck->step_count > 0 || family != KEEL_DECK_HOLDS))
        return keel_deck_refuse(deck, &card->place, "%s must stand %sinside a *STEP", card->title,
                                family == KEEL_DECK_HOLDS ? "before the first *STEP or " : "");
    bool is_new = keel_card_says(card, "OP", "NEW");
    if (!is_new && keel_card_get(card, "OP") && !keel_card_says(card, "OP", "MOD"))
        return keel_deck_refuse(deck, &card->place, "OP= takes MOD or NEW");
    if (family != KEEL_DECK_MODE_HOLDS) KEEL_TRY(keel_deck_only(deck, card, "LOAD CASE", "1"));
    if (deck->has_load_cases && !deck->load_case)
        return keel_deck_refuse(deck, &card->place,
                                "%s must stand before the first *LOAD CASE of its step, or inside one",
                                card->title);
    keel_deck_history *history = &deck->histories[family];
    history->card = card;
    KEEL_TRY(keel_deck_read_timing(deck, card, &history->timing));
    if (history->opened_in == deck->step_count) return KEEL_OK;
    history->was_loaded = is_loaded(history);
    if (is_new && history->was_loaded) deck->unloading = card;
    if (is_new) history->actions.size = 0;
    history->is_new = is_new;
    history->opened_in = deck->step_count;
    return KEEL_OK;
}

static void record(keel_deck_history *history, const keel_deck_action *action)
{
    keel_buffer_append(&history->actions, action, sizeof *action);
    for (size_t i = 0; i < action->load.count; i++)
        keel_labels_set(&history->latest, key_of(action, action->load.targets[i]), action->step);
}

void keel_deck_act(keel_deck *deck, keel_deck_family family, keel_deck_action action, keel_deck_list targets)
{
    action.step = deck->step_count;
    action.load.count = targets.count;
    action.load.targets = targets.items;
    keel_deck_history *history = &deck->histories[family];
    action.card = history->card;
    action.timing = history->timing;
    for (size_t i = 0; history->was_loaded && !action.timing.amplitude && i < targets.count; i++)
        if (keel_labels_find(&history->latest, key_of(&action, targets.items[i])) < action.step)
            deck->unloading = action.card;
    record(history, &action);
}

keel_status keel_deck_check_amplitudes(keel_deck *deck, keel_deck_family family)
{
    size_t count;
    const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
    bool has_any = false;
    for (size_t k = 0; k < count; k++) has_any |= actions[k].timing.amplitude != NULL;
    if (!has_any || deck->is_abaqus || family == KEEL_DECK_HOLDS || family == KEEL_DECK_TEMPERATURES)
        return KEEL_OK;
    keel_labels last = {.arena = deck->arena};
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < actions[k].load.count; i++) {
            int64_t key = key_of(&actions[k], actions[k].load.targets[i]);
            size_t other = keel_labels_find(&last, key);
            const keel_deck_timing *own = &actions[k].timing;
            if (other != SIZE_MAX && (actions[other].timing.amplitude != own->amplitude ||
                                      (own->amplitude && actions[other].timing.start != own->start)))
                return keel_deck_refuse(deck, &actions[k].load.place,
                                        "this line of %s is ambiguous: an earlier one loads the same place "
                                        "with another amplitude, and CalculiX gives both the last. Join them",
                                        actions[k].card->title);
            keel_labels_set(&last, key, k);
        }
    keel_free(last.slots);
    return KEEL_OK;
}

keel_status keel_deck_prune(keel_deck *deck, keel_deck_family family)
{
    keel_deck_history *history = &deck->histories[family];
    size_t count, kept = 0;
    keel_deck_action *actions = keel_deck_actions(deck, family, &count);
    for (size_t k = 0; k < count; k++) {
        keel_deck_action action = actions[k];
        size_t *targets = KEEL_NEW(deck->structure->arena, size_t, action.load.count);
        KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        size_t left = 0;
        for (size_t i = 0; i < action.load.count; i++)
            if (keel_labels_find(&history->latest, key_of(&action, action.load.targets[i])) == action.step)
                targets[left++] = action.load.targets[i];
        action.load.targets = targets;
        action.load.count = left;
        if (left > 0) actions[kept++] = action;
    }
    history->actions.size = kept * sizeof *actions;
    return KEEL_OK;
}

keel_status keel_deck_suspend(keel_deck *deck, bool is_perturbation, keel_deck_history **kept)
{
    *kept = KEEL_NEW(deck->arena, keel_deck_history, KEEL_DECK_FAMILIES);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (keel_deck_family family = 0; family < KEEL_DECK_FAMILIES; family++) {
        bool goes_on = !is_perturbation || family == KEEL_DECK_HOLDS;
        if (goes_on) KEEL_TRY(keel_deck_prune(deck, family));
        size_t count;
        const keel_deck_action *actions = keel_deck_actions(deck, family, &count);
        (*kept)[family] = deck->histories[family];
        deck->histories[family] =
            (keel_deck_history){.actions = {.arena = deck->arena}, .latest = {.arena = deck->arena}};
        for (size_t i = 0; goes_on && i < count; i++) {
            keel_deck_action action = actions[i];
            if (is_perturbation) action.load.values[0] = keel_fixed(0);
            record(&deck->histories[family], &action);
        }
    }
    return keel_arena_check(deck->arena, deck->err);
}

void keel_deck_resume(keel_deck *deck, keel_deck_history **kept)
{
    if (*kept) memcpy(deck->histories, *kept, sizeof deck->histories);
    *kept = NULL;
}
