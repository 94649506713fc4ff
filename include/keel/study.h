/* Loading, building and running a study. Only running is collective. Text is copied. `err` may be
 * NULL. */
#ifndef KEEL_STUDY_H
#define KEEL_STUDY_H

#include <stdint.h>

/* Only keel_study_run needs it. */
#if __has_include(<mpi.h>)
#include <mpi.h>
#endif

#include "keel/plugin.h"
#include "keel/results.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct keel_study keel_study;

/** These three check the YAML syntax only, since models may still be added. On failure `*out` is NULL. */
keel_status keel_study_load(const char *path, keel_study **out, keel_error *err);
/** From the text of a study file; its paths are relative to the current folder. */
keel_status keel_study_parse(const char *yaml, keel_study **out, keel_error *err);
keel_status keel_study_create(keel_study **out, keel_error *err);
/** Accepts NULL. */
void keel_study_destroy(keel_study *study);

/** Sets what a study file would hold at a path of one or two keys:
 *
 *     keel_study_set(study, "variables/load", "{distribution: gumbel, mean: 100, cov: 0.2}", &err);
 *     keel_study_set(study, "analyses", "[form, subset]", &err); */
keel_status keel_study_set(keel_study *study, const char *path, const char *yaml, keel_error *err);
/** As --set: the study must have that entry under `parameters` when it is checked or run. */
keel_status keel_study_set_parameter(keel_study *study, const char *name, double value, keel_error *err);
/** Adds a model whose outputs formulas read as NAME.OUTPUT. `function` is copied with its lists of names; its
 * `close` is called when the study is destroyed. The study's own entry `models/NAME` is kept if it has no
 * `type`, or the type `callback`, and is otherwise replaced. */
keel_status keel_study_add_model(keel_study *study, const char *name, const keel_plugin *function,
                                 keel_error *err);

/** Any text that changes when the added function does, so that a resume takes nothing from the old one. */
keel_status keel_study_set_model_version(keel_study *study, const char *name, const char *version,
                                         keel_error *err);

/** As --resume, --force, --keep-runs and --require-progress. */
enum { KEEL_RESUME = 1, KEEL_FORCE = 2, KEEL_KEEP_RUNS = 4, KEEL_REQUIRE_PROGRESS = 8 };

/** Without an output, the default, no file is written. */
keel_status keel_study_set_output(keel_study *study, const char *path, int flags, keel_error *err);
/** As --reuse: answers calls from the runs in another results file. It may be called several times. */
keel_status keel_study_reuse(keel_study *study, const char *path, keel_error *err);
void keel_study_set_seed(keel_study *study, int64_t seed);
/** In seconds; 0 for none. */
void keel_study_set_time_limit(keel_study *study, double seconds);
/** In seconds; negative to let Keel choose. */
void keel_study_set_checkpoint_interval(keel_study *study, double seconds);
void keel_study_set_ranks_per_model(keel_study *study, int ranks);
/** Either function may be NULL. `progress` is called on the first rank, with a fraction from 0 to 1 or NaN.
 * `should_stop` is called often on every rank; non-zero on any of them ends the run with KEEL_STOPPED. */
void keel_study_watch(keel_study *study,
                      void (*progress)(void *context, const char *analysis, double fraction,
                                       const char *estimate),
                      int (*should_stop)(void *context), void *context);

/** Finds bad input, as `keel check` does. */
keel_status keel_study_check(const keel_study *study, keel_error *err);

#ifdef MPI_VERSION
/** Collective over `communicator`, which stays the caller's; every rank must give the same study, and gets
 * the same status, message and results. `*out` is NULL if the study was refused. Otherwise it holds the
 * results so far, whatever the status, and is the caller's to destroy. */
keel_status keel_study_run(const keel_study *study, MPI_Comm communicator, keel_results **out,
                           keel_error *err);
#endif
/** The same for a communicator's Fortran handle, which is also what mpi4py's `py2f` gives. */
keel_status keel_study_run_fortran(const keel_study *study, int communicator, keel_results **out,
                                   keel_error *err);
/** The same as the keel command runs: on all the ranks that mpirun or srun has started, or else alone. */
keel_status keel_study_run_launched(const keel_study *study, keel_results **out, keel_error *err);
/** This process's place among those ranks. Under a launcher, the first call of this or of the last function
 * starts MPI unless the program has, and MPI then ends with the process. */
void keel_launched_ranks(int *rank, int *count);
/** A run in this process alone; MPI need not have been started. */
keel_status keel_study_run_alone(const keel_study *study, keel_results **out, keel_error *err);

#ifdef __cplusplus
}
#endif

#endif
