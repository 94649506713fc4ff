/* Private to active learning: its state, and its estimates. */
#ifndef KEEL_SURROGATE_KRIGING_LEARNING_H
#define KEEL_SURROGATE_KRIGING_LEARNING_H

#include "surrogate/kriging/branches.h"
#include "surrogate/kriging/kriging.h"
#include "surrogate/kriging/learner.h"

/** Below this, the size of pf is of no concern. */
#define KEEL_NEGLIGIBLE_PF 1e-13

/** Plain data. */
typedef struct {
    int64_t steps, calm_steps; /* the latter in a row, with the error within the aim */
    int64_t audits, probes_left;
    int64_t failed_choices; /* runs that failed though they were chosen for their bearing on pf */
    int64_t is_settled;
} keel_event_progress;

typedef struct {
    keel_analysis *analysis;
    const keel_kriging_settings *settings;
    keel_branches branches;
    size_t event_count, first_learnt; /* with a system, only that last event steers the runs */
    /* Kept between steps: */
    keel_runs runs;
    keel_output_memory *memories;
    keel_event_progress *progress;
    double *seeds;
    keel_value *history;
} keel_learning;

/** Collective, like the next. Runs the model until every event is settled or the calls are spent. */
keel_status keel_learn(keel_analysis *analysis, const keel_kriging_settings *settings, keel_learning *out,
                       keel_error *err);

typedef struct {
    keel_estimate estimate; /* `converged` is not set */
    double surrogate_cov, sampling_cov;
    size_t failing_runs; /* true runs at which the event failed */
} keel_learnt;

/** The final estimate of an event. KEEL_ERR_ANALYSIS if failed runs bear on it and are not to be bounded. */
keel_status keel_learning_conclude(keel_learning *learning, size_t event, keel_learnt *out, keel_error *err);

#endif
