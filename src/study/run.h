/* Running a study. */
#ifndef KEEL_STUDY_RUN_H
#define KEEL_STUDY_RUN_H

#include "engine/engine.h"
#include "keel/version.h"
#include "study/plan.h"

typedef struct {
    const char *output; /* the HDF5 file, or NULL for none */
    bool resume, force;
    bool keep_runs;         /* resume although a file that a command reads has changed */
    bool distrusts_runs;    /* a model has no fingerprint to speak of, so only a resume may use stored runs */
    bool requires_progress; /* a job that is stopped with nothing gained is an error */
    keel_value *reuse;      /* NULL, or a list of the paths of other results */
    keel_engine_settings engine;
    int petsc_argc;
    char **petsc_argv;
    /** Optional. Remarks for the user, on the first rank; its context is the engine's. */
    void (*inform)(void *context, const char *text);
} keel_run_settings;

/** Collective; every rank gets the same status and message. `*out` is the result tree in `arena`, without
 * `checkpoint`, whenever the run began, whatever the status; otherwise it is NULL. */
keel_status keel_run(keel_arena *arena, const keel_plan_source *source, const keel_run_settings *settings,
                     keel_value **out, keel_error *err);
void keel_run_inform(const keel_run_settings *settings, const char *text);

#endif
