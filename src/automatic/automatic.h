/* A probability of failure by a method that Keel chooses and checks. */
#ifndef KEEL_AUTOMATIC_AUTOMATIC_H
#define KEEL_AUTOMATIC_AUTOMATIC_H

#include "reliability/sampling/sampling.h"

typedef struct {
    keel_stream stream;
    double target_cov;
    int64_t max_calls; /* never exceeded; counted in the analysis's model calls */
    /* NULL, or the same event as cut sets of smoother outputs of the surface. Each is then searched along its
     * own slope. */
    const keel_system *branches;
    /* NULL, or a surface and its cut sets that split each `if` as well (keel_arms_open). No slope of g leads
     * to an arm that is not taken. */
    keel_surface *arm_surface;
    const keel_system *arms;
    keel_failure_means *means; /* NULL, or gathered with the estimate; their calls are beyond `max_calls` */
} keel_auto_settings;

typedef enum {
    KEEL_ROUTE_NONE,
    KEEL_ROUTE_MONTE_CARLO,
    KEEL_ROUTE_SOBOL_POINTS,
    KEEL_ROUTE_IMPORTANCE,
    KEEL_ROUTE_SUBSET
} keel_route;

/** Plain data. */
typedef struct {
    keel_estimate estimate; /* `converged`: the target was met, and the check does not contradict it */
    keel_estimate check;    /* from other samples, by another method */
    keel_route route, check_route;
    keel_verdict verdict;  /* of the check on the estimate */
    double form_beta;      /* what one FORM search from the mean gives; NaN if it does not converge */
    int64_t design_points; /* those found that matter */
    int64_t calls;
} keel_auto_result;

/** Collective, or local inside a task. It neither warns nor writes results. */
keel_status keel_auto(keel_surface *surface, keel_event event, const keel_auto_settings *settings,
                      keel_auto_result *result, keel_error *err);

#endif
