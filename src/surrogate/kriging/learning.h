/* Private to active learning: its state, and its estimates. */
#ifndef KEEL_SURROGATE_KRIGING_LEARNING_H
#define KEEL_SURROGATE_KRIGING_LEARNING_H

#include "surrogate/kriging/branches.h"
#include "surrogate/kriging/correction.h"
#include "surrogate/kriging/kriging.h"

/** Plain data. */
typedef struct {
    int64_t calls, steps;
    int64_t calm_steps; /* in a row, with the error within the aim */
    int64_t audits, probes_left, wide_probes_left;
    int64_t failed_choices; /* runs that failed though they were chosen for their bearing on pf */
    int64_t is_settled;
    /* Learning is reviewed at intervals: the runs at the latest review, and those that the check then needed.
     */
    int64_t reviewed_at;
    double reviewed_need;
    int64_t stalls;                /* reviews in a row at which that need had hardly fallen */
    int64_t guided;                /* gradients whose design points have been run */
    int64_t fruitless, misleading; /* gradients that brought no direction: at the boundary, and at probes */
    int64_t checks;
    int64_t edges;               /* of collapse, that have been traced */
    int64_t strays, followed_at; /* those followed, and the runs after the latest */
    keel_correction check;       /* the latest */
} keel_event_progress;

typedef struct {
    keel_estimate estimate; /* `converged` is not set */
    double surrogate_cov, sampling_cov;
    size_t failing_runs; /* true runs at which the event failed */
    size_t directions;
    bool is_checked;
    bool has_loose_collapse; /* in a direction that the surrogate lacks */
} keel_learnt;

struct keel_learning {
    keel_analysis *analysis;
    keel_kriging_settings settings;
    keel_branches branches;
    size_t event_count, first_learnt; /* with a system, only that last event steers the runs */
    /* Kept between steps: */
    keel_budget budget;
    keel_evidence evidence;
    keel_runs tests; /* the runs of the checks that were carried through */
    keel_event_progress *progress;
    double *seeds;
    keel_value *history;

    keel_learnt *results;
};

/** The sampler of an event, with a stream that depends on the calls so far. */
keel_sampler keel_learning_sampler(const keel_learning *learning, const keel_belief *belief, size_t event);
/** Whether the directions that matter are measured, since there are too many axes to learn them all. */
bool keel_learning_is_reduced(const keel_learning *learning);

/** To first order the error of pf is a weighted mean of the standardised errors of the process. */
double keel_surrogate_deviation(const keel_census *census, double coherence);
/** Names the failed run that is nearest to the origin. */
keel_status keel_belief_fail(const keel_belief *belief, keel_error *err);

/** Collective, like the next. The first design. */
keel_status keel_learning_begin(keel_learning *learning, keel_error *err);
/** Fits, samples, and then makes one round of runs or the check. */
keel_status keel_learning_step(keel_learning *learning, size_t event, keel_error *err);

#endif
