/* Design to true probabilities with a first-order solver: sample its optimum, move each first-order target by
 * the error that shows, and optimise again, until the samples meet the goals. */
#ifndef KEEL_DESIGN_CORRECTION_H
#define KEEL_DESIGN_CORRECTION_H

#include "reliability/sampling/estimate.h"

/** One event at the present design. */
typedef struct {
    bool is_sampled; /* if not, nothing else is read */
    bool is_active;
    double first_order_beta;
    keel_estimate estimate;
} keel_assessment;

typedef struct {
    size_t count;        /* of events */
    const double *goals; /* the true indices to reach; NaN where there is none */
    double *targets;     /* the first-order ones, which the solver reads */
    double least_cov;    /* no estimate is trusted further than this */
    int64_t most_corrections;
    bool is_discrete; /* a lower target may admit a cheaper design even where nothing is active */
    /** Collective, like the next. Moves the design to suit the targets. */
    keel_status (*optimise)(void *context, bool *is_found, keel_error *err);
    keel_status (*assess)(void *context, size_t event, keel_assessment *out, keel_error *err);
    void *context;
} keel_correction_task;

typedef struct {
    keel_assessment *assessments; /* of each event, at the last design */
    int64_t corrections;
    bool is_found;
    bool is_safe;  /* no sampled pf is above its goal */
    bool is_sure;  /* and each is precise enough to tell */
    bool is_tight; /* the samples show no room for a cheaper design */
} keel_correction;

/** The index to aim at, so that a sample of this cov is unlikely to fall short of `goal`. */
double keel_correction_aim(double goal, double cov);
/** Collective. Starts from an optimum for the present targets, if one `is_found`. It ends at a safe design if
 * it has met one. */
keel_status keel_correct_targets(keel_arena *arena, const keel_correction_task *task, bool is_found,
                                 keel_correction *out, keel_error *err);

#endif
