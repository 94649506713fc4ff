/* Recording and replaying the steps of an analysis. docs/results.md describes the record. */
#include "engine/replay.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "engine/internal.h"

enum {
    RECORD_VERSION = 1,
    OWN_FIELDS = 10,       /* of a step, besides its kept data */
    DEEPEST_RECORDED = 16, /* the record stays within the depth of a tree that ranks can share */
    MOST_FINISHED_BYTES = 64 << 20
};
/* A finished step is kept if it took several times as long as writing it, field by field, to a file. */
static const double seconds_per_field = 2e-4, bytes_per_second = 50e6;
/* From this many fields of finished steps on, the bar rises fast, so that a checkpoint stays quick. */
static const double many_fields = 1000;

keel_status keel_replay_begin(keel_replay *replay, keel_analysis *analysis, const keel_value *record,
                              bool budget_raised, bool recording, keel_error *err)
{
    *replay = (keel_replay){.analysis = analysis,
                            .arena = analysis->arena,
                            .budget_raised = budget_raised,
                            .recording = recording};
    keel_buffer empty = {.arena = analysis->arena};
    for (size_t i = 0; i < KEEL_DEEPEST_STEP; i++)
        replay->steps[i] =
            (keel_loop){.replay = replay, .messages = empty, .snapshot = {.fields = empty, .bytes = empty}};
    if (keel_get_integer(record, "version") == RECORD_VERSION)
        replay->steps[0].pending = keel_value_clone(analysis->arena, keel_get(record, "steps"));
    return keel_arena_check(analysis->arena, err);
}

/* Item `index` of a list in the record, or NULL. */
static const keel_value *item_of(const keel_value *list, size_t index)
{
    return list && list->type == KEEL_LIST && index < list->count ? list->items[index] : NULL;
}

static void write_calls(keel_value *out, const char *key, keel_calls calls)
{
    keel_set_integers(out, key, (int64_t[]){calls.model, calls.gradient}, 2, 0);
}

static bool read_calls(const keel_value *saved, keel_calls *calls)
{
    if (!saved || saved->type != KEEL_INTEGERS || saved->count != 2 || saved->columns != 0) return false;
    const int64_t *counts = saved->data;
    *calls = (keel_calls){.model = counts[0], .gradient = counts[1]};
    return true;
}

static void write_step(const keel_loop *step, keel_value *out);

static void write_inner(const keel_loop *step, keel_value *out)
{
    const keel_replay *replay = step->replay;
    size_t depth = (size_t)(step - replay->steps);
    if (depth >= DEEPEST_RECORDED) return;
    if (keel_count(step->finished) > 0) keel_set_copy(out, "steps", step->finished);
    if (depth < replay->depth) write_step(step + 1, keel_set(keel_list(out, "steps"), NULL, KEEL_MAP));
    /* Steps recorded under a smaller budget must not pass for steps under the new one. */
    for (size_t i = step->next_pending; !replay->budget_raised && item_of(step->pending, i); i++)
        keel_set_copy(keel_list(out, "steps"), NULL, item_of(step->pending, i));
}

static void write_step(const keel_loop *step, keel_value *out)
{
    keel_set_text(out, "label", step->label);
    keel_set_integer(out, "position", (int64_t)step->position);
    keel_set_integer(out, "key", (int64_t)step->key);
    write_calls(out, "calls_before", step->calls_before);
    if (step->is_saved) {
        write_calls(out, "calls", step->calls);
        keel_cursor messages = {.next = step->messages.data, .left = step->messages.size};
        for (const char *message; (message = keel_cursor_text(&messages));) {
            if (message[0] == KEEL_MESSAGE_FIRST_FAILURE)
                keel_set_text(keel_list(out, "first_failure"), NULL, message + 1);
            else if (message[0] != KEEL_MESSAGE_FAILURE)
                keel_set_text(keel_list(out, message[0] == KEEL_MESSAGE_WARNING ? "warnings" : "notes"), NULL,
                              message + 1);
            else if (message[1])
                keel_set_text(out, "failure", message + 1);
        }
        keel_snapshot_write(&step->snapshot, keel_map(out, "state"));
    }
    write_inner(step, out);
}

void keel_replay_write(const keel_replay *replay, keel_value *record)
{
    write_inner(&replay->steps[0], record);
    if (keel_count(record) > 0) keel_set_integer(record, "version", RECORD_VERSION);
}

/* Takes the recorded step at this position off the parent's list; NULL if there is none that matches. */
static const keel_value *take_recorded(keel_loop *parent, const keel_loop *step)
{
    for (const keel_value *recorded; (recorded = item_of(parent->pending, parent->next_pending));) {
        uint64_t position = (uint64_t)keel_get_integer(recorded, "position");
        if (position > step->position) break;
        parent->next_pending++;
        if (position < step->position) continue;
        keel_calls calls;
        bool is_same = keel_text_is(recorded, "label", step->label) &&
                       (uint64_t)keel_get_integer(recorded, "key") == step->key &&
                       read_calls(keel_get(recorded, "calls_before"), &calls) &&
                       calls.model == step->calls_before.model &&
                       calls.gradient == step->calls_before.gradient;
        return is_same ? recorded : NULL;
    }
    return NULL;
}

static void restore_messages(keel_engine *engine, char kind, const keel_value *list)
{
    for (size_t i = 0; item_of(list, i); i++)
        if (list->items[i]->text) keel_engine_add_message(engine, kind, list->items[i]->text);
}

static bool restore(keel_loop *step, const keel_value *recorded)
{
    keel_analysis *analysis = step->replay->analysis;
    keel_engine *engine = analysis->engine;
    keel_calls calls;
    if (!read_calls(keel_get(recorded, "calls"), &calls) ||
        !keel_snapshot_restore(&step->snapshot, keel_get(recorded, "state")))
        return false;
    analysis->calls = calls;
    engine->messages.size = 0;
    restore_messages(engine, KEEL_MESSAGE_WARNING, keel_get(recorded, "warnings"));
    restore_messages(engine, KEEL_MESSAGE_NOTE, keel_get(recorded, "notes"));
    restore_messages(engine, KEEL_MESSAGE_FIRST_FAILURE, keel_get(recorded, "first_failure"));
    const char *failure = keel_get_text(recorded, "failure");
    snprintf(engine->failure, sizeof engine->failure, "%s", failure ? failure : "");
    keel_step_save(step);
    return true;
}

static void forget_inner(keel_loop *step)
{
    if (keel_count(step->finished) > 0) keel_value_assign(step->finished, &(keel_value){.type = KEEL_LIST});
    step->finished_fields = step->finished_bytes = step->next_pending = step->next_position = 0;
    step->pending = NULL;
}

keel_status keel_step_open(keel_replay *replay, const keel_step_spec *spec, keel_loop **out, keel_error *err)
{
    if (replay->depth + 1 >= KEEL_DEEPEST_STEP)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "more than %d searches were left unfinished",
                         KEEL_DEEPEST_STEP);
    keel_loop *parent = &replay->steps[replay->depth], *step = parent + 1;
    KEEL_TRY(keel_snapshot_describe(&step->snapshot, spec->label, spec->kept, spec->kept_count, err));
    replay->depth++;
    *out = step;
    forget_inner(step);
    step->label[0] = '\0';
    strncat(step->label, spec->label, sizeof step->label - 1);
    step->position = parent->next_position++;
    step->key = spec->key;
    step->calls_before = replay->analysis->calls;
    step->is_saved = false;
    step->opened_at = replay->recording ? keel_clock() : 0;
    const keel_value *recorded = take_recorded(parent, step);
    bool has_state = keel_get(recorded, "calls") || keel_get(recorded, "state");
    step->restored =
        recorded && (spec->is_portable || !replay->budget_raised) && (!has_state || restore(step, recorded));
    if (step->restored) step->pending = keel_get(recorded, "steps");
    return keel_arena_check(replay->arena, err);
}

void keel_step_advance(keel_loop *step)
{
    keel_replay *replay = step->replay;
    replay->depth = (size_t)(step - replay->steps);
    for (keel_loop *outer = replay->steps; step->restored && outer < step; outer++) outer->pending = NULL;
    forget_inner(step);
}

void keel_step_save(keel_loop *step)
{
    if (!step->replay->recording) return;
    const keel_analysis *analysis = step->replay->analysis;
    const keel_engine *engine = analysis->engine;
    step->is_saved = true;
    step->calls = analysis->calls;
    step->messages.size = 0;
    keel_buffer_append(&step->messages, engine->messages.data, engine->messages.size);
    keel_buffer_append(&step->messages, &(char){KEEL_MESSAGE_FAILURE}, 1);
    keel_buffer_append(&step->messages, engine->failure, strlen(engine->failure) + 1);
    keel_snapshot_take(&step->snapshot);
}

static size_t fields_in(const keel_loop *step)
{
    return OWN_FIELDS + step->snapshot.field_count + step->finished_fields;
}

static size_t bytes_in(const keel_loop *step)
{
    return step->snapshot.bytes.size + step->finished_bytes;
}

bool keel_step_is_worth_keeping(const keel_loop *step)
{
    const keel_loop *parent = step - 1;
    if (!step->replay->recording || parent->finished_bytes > MOST_FINISHED_BYTES) return false;
    if (step->restored) return true;
    double crowding = (double)parent->finished_fields / many_fields;
    double bar = (double)fields_in(step) * seconds_per_field * (1 + crowding * crowding);
    return keel_clock() - step->opened_at > bar + (double)bytes_in(step) / bytes_per_second;
}

void keel_step_close(keel_loop *step)
{
    keel_replay *replay = step->replay;
    keel_loop *parent = step - 1;
    if (keel_step_is_worth_keeping(step)) {
        if (!parent->finished) parent->finished = keel_value_create(replay->arena, KEEL_LIST);
        write_step(step, keel_set(parent->finished, NULL, KEEL_MAP));
        parent->finished_fields += fields_in(step);
        parent->finished_bytes += bytes_in(step);
    }
    replay->depth = (size_t)(parent - replay->steps);
}
