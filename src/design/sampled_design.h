/* An optimum whose sampled probabilities meet the targets: the work of `rbdo`, on a study's own models or on
 * their surrogates. */
#ifndef KEEL_DESIGN_SAMPLED_DESIGN_H
#define KEEL_DESIGN_SAMPLED_DESIGN_H

#include "design/correction.h"
#include "design/driver.h"

typedef struct {
    keel_design *design; /* its targets are the first-order ones to begin with */
    const double *goals; /* the true indices to reach, for each limit state and the system */
    double target_cov;
    int64_t max_calls; /* for one pf */
    int64_t starts, most_corrections;
    bool is_start_refined; /* the analysis's design is the outcome of a like problem */
    bool samples_all;      /* even the limit states that FORM puts far above their targets */

    keel_design_outcome outcome;
    keel_correction correction;
    double *first_order_targets; /* that the corrections ended with, for a later solve to start from */
} keel_sampled_design;

/** With the analysis's options, or the defaults for the cost of its models. */
keel_status keel_sampled_design_create(keel_analysis *analysis, keel_sampled_design *out, keel_error *err);
/** The default of `max_calls` for one pf. */
int64_t keel_sampled_design_calls(const keel_value *options, keel_cost cost);
/** Collective. Starts from the analysis's design. */
keel_status keel_sampled_design_solve(keel_sampled_design *self, keel_error *err);
/** Writes the result, warns, and sets `converged`. */
void keel_sampled_design_report(keel_sampled_design *self);

#endif
