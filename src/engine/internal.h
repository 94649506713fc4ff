/* Private to the engine: its state, and the calls between its files. */
#ifndef KEEL_ENGINE_INTERNAL_H
#define KEEL_ENGINE_INTERNAL_H

#include "engine/comm.h"
#include "engine/engine.h"
#include "engine/replay.h"
#include "engine/tasks.h"

/** Messages are stored one after another: a kind, the text, a zero byte. */
enum {
    KEEL_MESSAGE_WARNING = 'w',
    KEEL_MESSAGE_NOTE = 'n',
    KEEL_MESSAGE_FAILURE = 'f',
    KEEL_MESSAGE_FIRST_FAILURE = 'r', /* of the whole analysis; later ones are dropped */
    KEEL_MESSAGE_ERROR = 'e'
};

/** What a task has apart from the code that runs it. */
typedef struct {
    keel_team *team;       /* those who make the engine's calls together; NULL for a worker alone in a task */
    keel_buffer *messages; /* where they go */
    bool stopped;
    int64_t polls_to_skip, poll_stride; /* between ranks, cheap steps meet only now and then */
    double polled_at;
} keel_task_scope;

struct keel_engine {
    keel_arena *arena;
    keel_engine_settings settings;
    keel_comm comm;
    keel_team everyone;
    keel_broadcast broadcast;
    keel_task_scope scope;
    bool in_task;
    keel_store *store; /* NULL without expensive models */
    keel_origins origins;
    bool runs_ahead; /* of the tasks that are being run */
    double started;
    keel_buffer run_times; /* by model; see models.c */

    keel_status (*save)(void *context, keel_error *err);
    void *save_context;
    double saved_at, save_seconds;

    keel_analysis *analysis;
    keel_replay replay;
    keel_buffer messages;
    char failure[sizeof(((keel_batch *)0)->failure)]; /* why a model failed in the latest evaluation */
    double fraction, reported_at;
    char estimate[200];
};

/** Whether this rank alone has been told to stop, or is out of time. */
bool keel_engine_wants_stop(keel_engine *engine);
/** keel_team_meet, at which each rank also says what it wants done. After an `iteration` of the outermost
 * loop a checkpoint falls due sooner. */
keel_status keel_engine_meet(keel_engine *engine, keel_meeting *meeting, bool iteration, keel_error *err);
/** Saves and stops as the signals say. */
keel_status keel_engine_obey(keel_engine *engine, keel_signals signals, keel_error *err);
/** A chance to save or stop, cheap enough for every step. Collective, or local inside a task. */
keel_status keel_engine_poll(keel_engine *engine, bool iteration, keel_error *err);

void keel_engine_add_message(keel_engine *engine, char kind, const char *text);
/** Reports the share of a long round that has been handed out. */
void keel_engine_report(keel_engine *engine, double fraction);

/** keel_tasks_map for the engine's own model runs: a lone task runs on one worker, and `key` identifies the
 * inputs, so progress is kept when a budget is raised. */
keel_status keel_tasks_spread(keel_analysis *analysis, const keel_tasks *tasks, uint64_t key, void *results,
                              keel_error *err);
/** A keel_model_runner whose context is the analysis. */
keel_status keel_run_model(void *analysis, size_t model, keel_batch *batch, keel_error *err);

#endif
