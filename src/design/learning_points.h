/* Where design/learning.c runs the true models. */
#ifndef KEEL_DESIGN_LEARNING_POINTS_H
#define KEEL_DESIGN_LEARNING_POINTS_H

#include "design/learning.h"

/** Points at which the surrogates, less two standard errors, fail: a sample of their law. */
typedef struct {
    size_t count; /* 0 for an event that does not matter */
    const double *u;
    double *doubts; /* the standard error of each, in beta */
    double *slopes; /* [point][limit state], in standard space */
    double time, clearance;
} keel_failure_sample;

/** A run to be made. */
typedef struct {
    const double *d;
    const double *u; /* NULL for the means */
    double time;
    const keel_failure_sample *sample; /* NULL, or the one whose point it is, at the round's own design */
    size_t member;
    bool is_random; /* drawn from the sample without regard to its error */
    bool is_probe;  /* a value is needed there, if the design is to be trusted */
} keel_planned_run;

typedef struct {
    const keel_learned_task *task;
    keel_arena *arena;
    keel_rng rng;
    const double *d;
    keel_failure_sample *samples; /* of each event */
    size_t event_count;           /* of those that matter */
    keel_buffer runs;             /* keel_planned_run */
} keel_run_plan;

/** The first runs, spread over the design's first move limits `reach` and over the variables. */
keel_status keel_plan_first_runs(keel_run_plan *plan, double reach, size_t count, keel_error *err);
/** Collective, for an analysis that has the learned problem. Fills `samples`, which the rest need. */
keel_status keel_plan_sample_failures(keel_run_plan *plan, keel_error *err);
/** The failure points that the surrogates know least of, at designs within `scatter` of the round's. */
void keel_plan_doubtful(keel_run_plan *plan, size_t count, double scatter);
/** `count` random failure points of each event. */
void keel_plan_check(keel_run_plan *plan, size_t count);
/** Points in all directions, and failure points with each design variable moved; at most `most`. */
void keel_plan_exploration(keel_run_plan *plan, size_t most);
/** Collective. Looks by at most `most` true runs for ways to fail that the surrogates lack, and plans runs at
 * typical failure points of each of the `*modes` that it finds. */
keel_status keel_plan_new_modes(keel_run_plan *plan, double most, size_t *modes, keel_error *err);
/** The means, where costs and limit states that read no random variable are taken. */
void keel_plan_means(keel_run_plan *plan, double scatter);

/** The event's margin, as a distance in standard space, from g and the slope of each limit state. */
double keel_learned_distance(const keel_design *design, size_t index, const double *g, const double *slopes,
                             double *work);

#endif
