/* Runs that were made elsewhere: the CSV table that a model's `runs` names. */
#ifndef KEEL_RUNS_GIVEN_H
#define KEEL_RUNS_GIVEN_H

#include "runs/store.h"

typedef struct {
    size_t count;
    const double *rows; /* each as the model's layout says, with NaN for what the table does not give */
} keel_given_runs;

/** `*out` has an entry for each model. `overrides` is a map of the parameters that --set replaces. */
keel_status keel_given_runs_read(keel_arena *arena, const keel_problem *problem, const keel_value *overrides,
                                 keel_given_runs **out, keel_error *err);
/** For the keeper. */
keel_status keel_given_runs_import(keel_store *store, const keel_given_runs *given, keel_error *err);

#endif
