/* Private to the engine: the record from which an analysis resumes.
 *
 * It is a tree of steps: loops and sets of tasks. A step holds its last saved state, and the steps inside it
 * that began since. A resumed method opens the same steps in the same order and gets those states back. Any
 * step may be missing from the record, or fail to match; it is then computed again, with the same outcome. */
#ifndef KEEL_ENGINE_REPLAY_H
#define KEEL_ENGINE_REPLAY_H

#include "engine/loop.h"
#include "engine/snapshot.h"

enum { KEEL_DEEPEST_STEP = 64, KEEL_LABEL_SIZE = 64 };

typedef struct {
    const char *label;
    uint64_t key;     /* a hash of whatever else must be equal for a recorded step to be this one */
    bool is_portable; /* it still holds when a budget is raised */
    const keel_kept *kept;
    size_t kept_count;
} keel_step_spec;

typedef struct keel_replay keel_replay;

struct keel_loop {
    keel_replay *replay;
    /* With the fields, what a recorded step must match: */
    char label[KEEL_LABEL_SIZE];
    uint64_t position; /* among the steps since the parent's last commit */
    uint64_t key;
    keel_calls calls_before;
    /* As last saved: */
    bool is_saved;
    keel_calls calls;
    keel_buffer messages; /* the last is the engine's `failure` */
    keel_snapshot snapshot;
    /* The steps inside: */
    keel_value *finished; /* a list of those that have closed since */
    size_t finished_fields, finished_bytes;
    const keel_value *pending; /* a recorded list, which the replay has passed up to `next_pending` */
    size_t next_pending;
    uint64_t next_position;
    bool restored;
    double opened_at;
};

struct keel_replay {
    keel_analysis *analysis;
    keel_arena *arena; /* the analysis's first: a search may give it a shorter-lived one for each trial */
    bool budget_raised;
    bool recording; /* only the rank that writes checkpoints keeps states */
    size_t depth;   /* steps[0] is the analysis itself */
    keel_loop steps[KEEL_DEEPEST_STEP];
};

keel_status keel_replay_begin(keel_replay *replay, keel_analysis *analysis, const keel_value *record,
                              bool budget_raised, bool recording, keel_error *err);
/** Fills the map `record`, or leaves it empty if there is no step to record. */
void keel_replay_write(const keel_replay *replay, keel_value *record);

/** Opens a step, which borrows the kept data. If the record has a state for it, restores that data, the calls
 * and the messages. */
keel_status keel_step_open(keel_replay *replay, const keel_step_spec *spec, keel_loop **out, keel_error *err);
/** Says that the step has moved on, which outdates the steps recorded in it and after it. */
void keel_step_advance(keel_loop *step);
/** Copies the kept data, the calls and the messages. */
void keel_step_save(keel_loop *step);
/** False for a step so quick that computing it again costs less than recording it. */
bool keel_step_is_worth_keeping(const keel_loop *step);
void keel_step_close(keel_loop *step);

#endif
