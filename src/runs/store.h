/* The store of runs of dear models, keyed by what determines a model's outputs and by its inputs.
 *
 * It is a folder that only grows. Each job appends to files of its own, one for each node, as soon as a run
 * ends. No rank holds the runs: it finds the latest in a cache of fixed size, and all earlier ones through an
 * index on disk, which the keeper (the first rank) brings up to date between analyses. A run that is not
 * found is only made again, so no result depends on the cache. */
#ifndef KEEL_RUNS_STORE_H
#define KEEL_RUNS_STORE_H

#include "runs/index.h"
#include "runs/layout.h"

typedef struct keel_store keel_store;

typedef struct {
    size_t model;
    const double *numbers; /* as the model's layout says */
    const char *failure;   /* why the run failed; empty if it did not */
    double seconds;
    uint64_t origin;   /* the analysis that asked for it, or 0; see KEEL_RUN_AHEAD */
    bool is_inherited; /* from before this job */
    bool is_given;     /* a row of the user's table, which has no Jacobian */
} keel_model_run;

/** The bit of an origin that marks a run that other numbers of ranks might not have made. */
enum { KEEL_RUN_AHEAD = 1 };

typedef keel_status (*keel_run_visitor)(void *context, const keel_model_run *run, keel_error *err);

/** `*out` is NULL if the problem has no dear model. Touches no file. */
keel_status keel_store_create(keel_arena *arena, const keel_problem *problem, keel_store **out,
                              keel_error *err);
/** NULL for a model whose runs are not stored. */
const keel_layout *keel_store_layout(const keel_store *store, size_t model);
const keel_problem *keel_store_problem(const keel_store *store);
/** Fills a map with the description of each dear model, by name. */
void keel_store_describe(const keel_store *store, const char *folder, keel_value *out);

/* For the keeper. */

/** Begins a job in the folder, and finds the runs there that still hold. */
keel_status keel_store_keep(keel_store *store, const char *folder, keel_error *err);
/** Adds a run from elsewhere, unless the store has as good a one. */
keel_status keel_store_import(keel_store *store, const keel_model_run *run, keel_error *err);
/** Imports what holds of the store in another folder, if there is one. With `trusted`, a map like that of
 * keel_store_describe, it takes the runs that held for those models, whatever their files hold now. */
keel_status keel_store_import_folder(keel_store *store, const char *folder, const keel_value *trusted,
                                     keel_error *err);
/** Enters the runs that any rank has added, all of which must have called keel_store_flush. */
keel_status keel_store_index(keel_store *store, keel_error *err);
/** How many points have each outcome, as of the last indexing. */
uint64_t keel_store_count(const keel_store *store, size_t model, keel_run_outcome outcome);
/** The descriptions of the models, as the job began. */
const keel_value *keel_store_descriptions(const keel_store *store);
/** Fills a map with what the other ranks need to join. */
void keel_store_invite(const keel_store *store, keel_value *out);

/* For every rank. */

/** For the others. Ranks that share a `node` append to one file. */
keel_status keel_store_join(keel_store *store, const keel_value *invitation, int node, keel_error *err);
/** Closes this rank's files, so that it and the keeper see what the other writes next. */
void keel_store_flush(keel_store *store);
/** The best run at exactly these inputs; its pointers last until the next call on the store. */
bool keel_store_find(keel_store *store, size_t model, const double *inputs, keel_model_run *out);
/** Appends a run that has just ended. */
keel_status keel_store_add(keel_store *store, const keel_model_run *run, keel_error *err);
/** Only caches one that another rank has added. */
keel_status keel_store_remember(keel_store *store, const keel_model_run *run, keel_error *err);
/** After each run of a model: KEEL_ERR_INPUT if a file that it reads in place has been edited. */
keel_status keel_store_check_files(const keel_store *store, size_t model, keel_error *err);
/** Calls `visit` for the best run at each point of a model that the index has, oldest first. */
keel_status keel_store_visit(keel_store *store, size_t model, keel_run_visitor visit, void *context,
                             keel_error *err);

#endif
