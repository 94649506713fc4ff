/* The engine as the study runner sees it. */
#ifndef KEEL_ENGINE_ENGINE_H
#define KEEL_ENGINE_ENGINE_H

#include "base/file.h"
#include "engine/analysis.h"
#include "runs/store.h"

typedef struct {
    const void *communicator; /* MPI_Comm *, or NULL for a lone process */
    int ranks_per_model;
    double time_limit;       /* seconds; 0 for none */
    double checkpoint_every; /* seconds; negative to let the engine choose */
    void *context;           /* of the next two, which may be NULL */
    bool (*stop_requested)(void *context);
    /** Called on the first rank, a few times a second at most. */
    void (*progress)(void *context, const char *analysis, double fraction, const char *text);
} keel_engine_settings;

/** Collective, like destroying the arena. */
keel_status keel_engine_create(keel_arena *arena, const keel_engine_settings *settings, keel_engine **out,
                               keel_error *err);
int keel_engine_rank(const keel_engine *engine);
int keel_engine_ranks(const keel_engine *engine);
/** Fills the rank, the group and the stop test. */
void keel_engine_serve_models(keel_engine *engine, keel_host *host);
/** Has the first rank read files for all, except inside a task; NULL for a lone rank. */
const keel_broadcast *keel_engine_broadcast(keel_engine *engine);
/** Has the first rank call `save` whenever a checkpoint is due. Without it no progress is recorded. */
void keel_engine_on_checkpoint(keel_engine *engine, keel_status (*save)(void *context, keel_error *err),
                               void *context);

/** Collective. Gives every rank the status and message of the first rank that failed, even if the others are
 * inside another engine call. */
keel_status keel_engine_agree(keel_engine *engine, keel_status status, keel_error *err);
/** Collective. Makes `tree` on every rank a copy of the first rank's. */
keel_status keel_engine_share(keel_engine *engine, keel_value *tree, keel_error *err);
/** Collective. Writes a checkpoint if one is due; KEEL_STOPPED, with a checkpoint, if any rank was told to
 * stop. */
keel_status keel_engine_pause(keel_engine *engine, keel_error *err);

/** Makes `analysis` the running one. `progress` is NULL or a map from keel_engine_write_progress, and is
 * copied. */
keel_status keel_engine_begin(keel_engine *engine, keel_analysis *analysis, const keel_value *progress,
                              bool budget_raised, keel_error *err);
/** Fills a map with what a resume of the running analysis needs. Only the first rank has it. */
void keel_engine_write_progress(const keel_engine *engine, keel_value *out);
/** The latest report through keel_progress: a map with `fraction` and `estimate`. */
void keel_engine_describe_progress(const keel_engine *engine, keel_value *out);
/** Adds the `warnings` and `notes` of the running analysis to a map. */
void keel_engine_write_messages(const keel_engine *engine, keel_value *out);
/** The same, and then forgets them. */
void keel_engine_take_messages(keel_engine *engine, keel_value *out);
/** Why the first run that failed in the running analysis did so, or NULL. */
const char *keel_engine_first_failure(const keel_engine *engine);
void keel_engine_end(keel_engine *engine);

/** Collective. Answers the calls of dear models from a store that the first rank keeps. */
keel_status keel_engine_use_store(keel_engine *engine, keel_store *store, keel_error *err);
/** Collective. Lets every rank find the runs that any has made so far. */
keel_status keel_engine_index_runs(keel_engine *engine, keel_error *err);

/** What marks the runs of each analysis of the study (see keel_model_run), and which of them is running. */
typedef struct {
    const uint64_t *all;
    size_t count, current;
} keel_origins;

void keel_engine_set_origins(keel_engine *engine, keel_origins origins);

#endif
