/* Checkpointed iterations. Inside a task a loop is NULL. */
#include <string.h>

#include "base/hash.h"
#include "engine/internal.h"

static bool restore(const keel_kept *kept, keel_cursor *saved)
{
    if (kept->tree) return keel_value_unpack_next(kept->tree, saved);
    if (!kept->buffer) return keel_cursor_read(saved, kept->data, kept->size);
    uint64_t size = 0;
    const void *bytes = keel_cursor_read(saved, &size, sizeof size) ? keel_cursor_take(saved, size) : NULL;
    kept->buffer->size = 0;
    return bytes && keel_buffer_append(kept->buffer, bytes, size);
}

static void keep(const keel_kept *kept, keel_buffer *state)
{
    if (kept->tree) {
        keel_value_pack(kept->tree, state);
    } else if (kept->buffer) {
        keel_buffer_append(state, &(uint64_t){kept->buffer->size}, sizeof(uint64_t));
        keel_buffer_append(state, kept->buffer->data, kept->buffer->size);
    } else {
        keel_buffer_append(state, kept->data, kept->size);
    }
}

keel_status keel_loop_open(keel_analysis *analysis, const char *label, const keel_kept *kept,
                           size_t kept_count, keel_loop **out, keel_error *err)
{
    *out = NULL;
    if (analysis->engine->in_task) return KEEL_OK;
    uint64_t key = keel_hash(0, label, strlen(label));
    for (size_t i = 0; i < kept_count; i++) {
        uint64_t shape[] = {kept[i].size, kept[i].buffer != NULL, kept[i].tree != NULL};
        key = keel_hash(key, shape, sizeof shape);
    }
    keel_cursor saved;
    KEEL_TRY(keel_step_open(&analysis->engine->replay, key, true, out, &saved, err));
    (*out)->kept = kept;
    (*out)->kept_count = kept_count;
    for (size_t i = 0; saved.next && i < kept_count; i++) {
        if (restore(&kept[i], &saved)) continue;
        KEEL_TRY(keel_arena_check(analysis->arena, err));
        return keel_fail(err, KEEL_ERR_INPUT, "the checkpoint of '%s' is damaged; start again with --force",
                         label);
    }
    return KEEL_OK;
}

keel_status keel_loop_commit(keel_loop *loop, keel_error *err)
{
    if (!loop) return KEEL_OK;
    keel_analysis *analysis = loop->replay->analysis;
    keel_step_advance(loop);
    keel_buffer *state = keel_step_new_state(loop);
    for (size_t i = 0; state && i < loop->kept_count; i++) keep(&loop->kept[i], state);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    return keel_engine_poll(analysis->engine, loop->replay->depth == 1, err);
}

keel_status keel_loop_close(keel_loop *loop, keel_error *err)
{
    if (!loop) return KEEL_OK;
    keel_step_close(loop);
    return keel_arena_check(loop->replay->analysis->arena, err);
}
