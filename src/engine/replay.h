/* Private to the engine: the record from which an analysis resumes.
 *
 * It is a tree of steps: loops and sets of tasks. A step holds its last saved state, and the steps inside it
 * that began since. A resumed method opens the same steps in the same order and gets those states back. Any
 * step may be missing from the record; it is then computed again, with the same outcome. */
#ifndef KEEL_ENGINE_REPLAY_H
#define KEEL_ENGINE_REPLAY_H

#include "engine/loop.h"

enum { KEEL_DEEPEST_STEP = 64 };

/** What must match for a recorded step to be taken as the one being opened. */
typedef struct {
    uint64_t position; /* among the steps since the parent's last commit */
    uint64_t key;      /* label and sizes */
    keel_calls calls;  /* when it opened */
} keel_step_identity;

typedef struct keel_replay keel_replay;

struct keel_loop {
    keel_replay *replay;
    keel_step_identity identity;
    const keel_kept *kept;
    size_t kept_count;
    keel_buffer state;    /* packed at the last commit */
    keel_buffer finished; /* packed steps that have closed since */
    keel_cursor pending;  /* recorded steps that the replay has not reached yet */
    uint64_t next_position;
    bool restored;
    double opened_at;
};

struct keel_replay {
    keel_analysis *analysis;
    bool budget_raised;
    bool recording; /* only the rank that writes checkpoints keeps states */
    size_t depth;   /* steps[0] is the analysis itself */
    keel_loop steps[KEEL_DEEPEST_STEP];
};

keel_status keel_replay_begin(keel_replay *replay, keel_analysis *analysis, const keel_value *record,
                              bool budget_raised, bool recording, keel_error *err);
void keel_replay_pack(const keel_replay *replay, keel_buffer *out);

/** Opens a step. If the record has a state for it, restores the calls and messages and points `saved` at the
 * rest; otherwise `saved->next` is NULL. A step that is not `portable` is dropped when a budget is raised. */
keel_status keel_step_open(keel_replay *replay, uint64_t key, bool portable, keel_loop **out,
                           keel_cursor *saved, keel_error *err);
/** Says that the step has moved on, which outdates the steps recorded in it and after it. */
void keel_step_advance(keel_loop *step);
/** Starts a new state with the calls and messages; the caller appends its own. NULL if nothing is recorded.
 */
keel_buffer *keel_step_new_state(keel_loop *step);
/** False for a step so quick that computing it again costs less than recording it. */
bool keel_step_is_worth_keeping(const keel_loop *step);
void keel_step_close(keel_loop *step);

#endif
