/* Checkpointed iterations.
 *
 *     keel_kept kept[] = {KEEL_KEEP_AS("state", &state, 1, &state_type), KEEL_KEEP("design", design, n),
 *                         KEEL_KEEP_TREE("history", history)};
 *     keel_loop *loop;
 *     KEEL_TRY(keel_loop_open(analysis, "sora", kept, 3, &loop, err));  // a resume refills `kept` here
 *     while (!state.done && state.iteration < max_iterations) {
 *         ...
 *         KEEL_TRY(keel_loop_commit(loop, err));
 *     }
 *     KEEL_TRY(keel_loop_close(loop, err));
 *
 * Everything that passes from one iteration to the next, or out of the loop, must be kept. A resume restores
 * the last commit, with the call counts, warnings and notes of that moment, and replays what followed it; so
 * leave the loop through its condition, or by a `break` that the replay will reach again. Loops nest, and
 * inside a task they do nothing. A commit copies the kept data. */
#ifndef KEEL_ENGINE_LOOP_H
#define KEEL_ENGINE_LOOP_H

#include "engine/analysis.h"
#include "engine/state.h"

typedef struct keel_loop keel_loop;

/** Collective, like the next two. Borrows `kept` until the loop is closed. A checkpoint is only used for a
 * loop of the same label and fields: change a name or the label when the meaning of the kept data changes. */
keel_status keel_loop_open(keel_analysis *analysis, const char *label, const keel_kept *kept,
                           size_t kept_count, keel_loop **out, keel_error *err);
keel_status keel_loop_commit(keel_loop *loop, keel_error *err);
/** Also closes any loop inside it that an error left open. */
keel_status keel_loop_close(keel_loop *loop, keel_error *err);

#endif
