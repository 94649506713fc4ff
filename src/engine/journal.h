/* Private to the engine: the journal of expensive model runs. Each run goes to a file of the rank that made
 * it as soon as it ends, so a killed job loses only the runs in flight; and no point is run twice. */
#ifndef KEEL_ENGINE_JOURNAL_H
#define KEEL_ENGINE_JOURNAL_H

#include "engine/comm.h"
#include "problem/problem.h"

typedef struct keel_journal keel_journal;

typedef struct {
    size_t model;
    double seconds;
    const double *inputs;
    const double *outputs; /* followed by the Jacobian, if the model has one */
    const char *failure;   /* why the run failed; empty if it did not */
    bool inherited;        /* from before this resume */
} keel_model_run;

/** The doubles in `outputs`. */
size_t keel_run_width(const keel_model *model, bool with_jacobian);

keel_status keel_journal_create(keel_arena *arena, const keel_problem *problem, const char *folder,
                                uint64_t fingerprint, const keel_value *records, keel_journal **out,
                                keel_error *err);
/** The latest run at exactly these inputs; its pointers last until the journal next grows. */
bool keel_journal_find(const keel_journal *journal, size_t model, const double *inputs, keel_model_run *out);
keel_status keel_journal_add(keel_journal *journal, const keel_model_run *run, keel_error *err);
/** After each run: KEEL_ERR_INPUT if a file that a command reads in place has been edited. */
keel_status keel_journal_check_files(const keel_journal *journal, keel_error *err);
/** Collective. Gives every rank the runs that the others have added. */
keel_status keel_journal_share(keel_journal *journal, keel_comm *comm, keel_error *err);
void keel_journal_write(const keel_journal *journal, keel_buffer *records, keel_value *tables);

#endif
