/* Checkpointed iterations. Inside a task a loop is NULL. */
#include "base/hash.h"
#include "engine/internal.h"

keel_status keel_loop_open(keel_analysis *analysis, const char *label, const keel_kept *kept,
                           size_t kept_count, keel_loop **out, keel_error *err)
{
    *out = NULL;
    if (analysis->engine->in_task) return KEEL_OK;
    /* The counts tell two loops apart that have not yet committed, and so have no fields to compare. */
    keel_step_spec spec = {.label = label, .is_portable = true, .kept = kept, .kept_count = kept_count};
    for (size_t i = 0; i < kept_count; i++)
        spec.key = keel_hash(spec.key, &(uint64_t){kept[i].count}, sizeof(uint64_t));
    return keel_step_open(&analysis->engine->replay, &spec, out, err);
}

keel_status keel_loop_commit(keel_loop *loop, keel_error *err)
{
    if (!loop) return KEEL_OK;
    keel_step_advance(loop);
    keel_step_save(loop);
    KEEL_TRY(keel_arena_check(loop->replay->arena, err));
    return keel_engine_poll(loop->replay->analysis->engine, loop->replay->depth == 1, err);
}

keel_status keel_loop_close(keel_loop *loop, keel_error *err)
{
    if (!loop) return KEEL_OK;
    keel_step_close(loop);
    return keel_arena_check(loop->replay->arena, err);
}
