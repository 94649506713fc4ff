/* Private to this layer: a run in progress. */
#ifndef KEEL_STUDY_RUNNER_H
#define KEEL_STUDY_RUNNER_H

#include "study/run.h"

/** What a resume would not have to do again. */
typedef struct {
    uint64_t runs, finished_analyses;
    uint64_t progress; /* a hash of the saved steps, or 0 if there are none */
} keel_work_done;

typedef struct {
    keel_arena *arena;
    const keel_run_settings *settings;
    keel_engine *engine;
    keel_plan *study;
    keel_value *tree;
    keel_store *store; /* NULL without dear models */
    const char *store_folder;
    const keel_planned_analysis *running; /* or NULL */
    double running_since, earlier_seconds;
    double started;
    keel_work_done at_start; /* on the first rank */
} keel_runner;

/** checkpoint/analyses/NAME: `finished`, `budgets`, `seconds` and `progress`. */
keel_value *keel_runner_state(const keel_runner *runner, const keel_planned_analysis *planned);
/** Copies the progress of the running analysis into the tree. */
void keel_runner_record_progress(keel_runner *runner);
/** Collective. Runs one analysis into the tree, continuing from its state. KEEL_ERR_ANALYSIS if a model
 * failed. */
keel_status keel_runner_analyse(keel_runner *runner, size_t index, bool budget_raised, keel_error *err);

/** Overwrites the design variables that a result gives under `design`. */
void keel_take_design(const keel_problem *problem, const keel_value *result, double *design);
/** Collective. Adds the models' fields at the mean and at the design points of a result to fields/ANALYSIS.
 */
keel_status keel_write_fields(keel_analysis *analysis, keel_value *tree, keel_error *err);
void keel_write_provenance(const keel_runner *runner);

/** On the first rank, once the runs are indexed and the progress is recorded. */
keel_work_done keel_runner_work_done(const keel_runner *runner);
/** The same, for a job that has been stopped. KEEL_ERR_INPUT if it has gained nothing, and the next would
 * fare no better. Counts such jobs in the checkpoint. */
keel_status keel_runner_check_progress(const keel_runner *runner, keel_error *err);

#endif
