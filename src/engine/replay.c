/* Recording and replaying the steps of an analysis. Checkpoints hold this layout. */
#include "engine/replay.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "engine/internal.h"

static const double quick_step = 1e-3;       /* seconds */
static const double bytes_per_second = 50e6; /* a step that makes data faster is cheaper to compute again */
static const size_t most_finished = (size_t)64 << 20; /* bytes of closed steps under one parent */

/* Followed by the state, then by the steps inside. */
typedef struct {
    keel_step_identity identity;
    uint64_t state_size, inner_size;
} step_header;

keel_status keel_replay_begin(keel_replay *replay, keel_analysis *analysis, const keel_value *record,
                              bool budget_raised, bool recording, keel_error *err)
{
    *replay = (keel_replay){analysis, budget_raised, recording};
    for (size_t i = 0; i < KEEL_DEEPEST_STEP; i++)
        replay->steps[i] = (keel_loop){replay, .state = {analysis->arena}, .finished = {analysis->arena}};
    if (record)
        replay->steps[0].pending =
            (keel_cursor){keel_copy(analysis->arena, record->data, record->count, 1), record->count};
    return keel_arena_check(analysis->arena, err);
}

static void pack_step(const keel_loop *step, keel_buffer *out);

static void pack_inner(const keel_loop *step, keel_buffer *out)
{
    const keel_replay *replay = step->replay;
    keel_buffer_append(out, step->finished.data, step->finished.size);
    if (step < &replay->steps[replay->depth]) pack_step(step + 1, out);
    /* Steps recorded under a smaller budget must not pass for steps under the new one. */
    if (!replay->budget_raised) keel_buffer_append(out, step->pending.next, step->pending.left);
}

static void pack_step(const keel_loop *step, keel_buffer *out)
{
    size_t start = out->size;
    step_header header = {step->identity, step->state.size};
    if (!keel_buffer_append(out, &header, sizeof header)) return;
    keel_buffer_append(out, step->state.data, step->state.size);
    size_t inner = out->size;
    pack_inner(step, out);
    header.inner_size = out->size - inner;
    memcpy((char *)out->data + start, &header, sizeof header);
}

void keel_replay_pack(const keel_replay *replay, keel_buffer *out)
{
    pack_inner(&replay->steps[0], out);
}

/* Takes the recorded step at this position off the parent's list; false if there is none that matches. */
static bool take_recorded(keel_loop *parent, const keel_step_identity *identity, keel_cursor *state,
                          keel_cursor *inner)
{
    for (;;) {
        keel_cursor cursor = parent->pending;
        step_header header;
        if (!keel_cursor_read(&cursor, &header, sizeof header) ||
            header.identity.position > identity->position)
            return false;
        *state = (keel_cursor){keel_cursor_take(&cursor, header.state_size), header.state_size};
        *inner = (keel_cursor){keel_cursor_take(&cursor, header.inner_size), header.inner_size};
        parent->pending = state->next && inner->next ? cursor : (keel_cursor){0};
        if (header.identity.position == identity->position)
            return state->next && inner->next && !memcmp(&header.identity, identity, sizeof *identity);
    }
}

static bool restore_engine(keel_analysis *analysis, keel_cursor *state)
{
    keel_engine *engine = analysis->engine;
    uint64_t size = 0;
    bool whole = keel_cursor_read(state, &analysis->calls, sizeof analysis->calls) &&
                 keel_cursor_read(state, &size, sizeof size);
    const char *messages = whole ? keel_cursor_take(state, size) : NULL;
    const char *failure = messages ? keel_cursor_text(state) : NULL;
    if (!failure) return false;
    engine->messages.size = 0;
    keel_buffer_append(&engine->messages, messages, size);
    snprintf(engine->failure, sizeof engine->failure, "%s", failure);
    return true;
}

keel_status keel_step_open(keel_replay *replay, uint64_t key, bool portable, keel_loop **out,
                           keel_cursor *saved, keel_error *err)
{
    if (replay->depth + 1 >= KEEL_DEEPEST_STEP)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "more than %d searches were left unfinished",
                         KEEL_DEEPEST_STEP);
    keel_loop *parent = &replay->steps[replay->depth++];
    keel_loop *step = *out = parent + 1;
    step->state.size = step->finished.size = 0;
    *step = (keel_loop){replay,
                        {parent->next_position++, key, replay->analysis->calls},
                        .state = step->state,
                        .finished = step->finished,
                        .opened_at = replay->recording ? keel_clock() : 0};
    *saved = (keel_cursor){0};
    keel_cursor state;
    keel_cursor inner;
    if (!take_recorded(parent, &step->identity, &state, &inner) || (replay->budget_raised && !portable))
        return KEEL_OK;
    step->restored = true;
    step->pending = inner;
    if (state.left == 0) return KEEL_OK;
    if (replay->recording) keel_buffer_append(&step->state, state.next, state.left);
    if (!restore_engine(replay->analysis, &state))
        return keel_fail(err, KEEL_ERR_INPUT, "the checkpoint is damaged; start again with --force");
    *saved = state;
    return keel_arena_check(replay->analysis->arena, err);
}

void keel_step_advance(keel_loop *step)
{
    keel_replay *replay = step->replay;
    replay->depth = (size_t)(step - replay->steps);
    for (keel_loop *outer = replay->steps; step->restored && outer < step; outer++)
        outer->pending = (keel_cursor){0};
    step->pending = (keel_cursor){0};
    step->finished.size = 0;
    step->next_position = 0;
}

keel_buffer *keel_step_new_state(keel_loop *step)
{
    if (!step->replay->recording) return NULL;
    const keel_analysis *analysis = step->replay->analysis;
    const keel_engine *engine = analysis->engine;
    step->state.size = 0;
    keel_buffer_append(&step->state, &analysis->calls, sizeof analysis->calls);
    keel_buffer_append(&step->state, &(uint64_t){engine->messages.size}, sizeof(uint64_t));
    keel_buffer_append(&step->state, engine->messages.data, engine->messages.size);
    keel_buffer_append(&step->state, engine->failure, strlen(engine->failure) + 1);
    return &step->state;
}

bool keel_step_is_worth_keeping(const keel_loop *step)
{
    if (!step->replay->recording || step[-1].finished.size > most_finished) return false;
    double size = (double)(step->state.size + step->finished.size);
    return step->restored || keel_clock() - step->opened_at > quick_step + size / bytes_per_second;
}

void keel_step_close(keel_loop *step)
{
    keel_replay *replay = step->replay;
    if (keel_step_is_worth_keeping(step)) pack_step(step, &step[-1].finished);
    replay->depth = (size_t)(step - replay->steps) - 1;
}
