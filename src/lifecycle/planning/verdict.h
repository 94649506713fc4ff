/* The final word on a design and its plan: analysed afresh, checked by sampling, and written. */
#ifndef KEEL_LIFECYCLE_PLANNING_VERDICT_H
#define KEEL_LIFECYCLE_PLANNING_VERDICT_H

#include "lifecycle/planning/candidate.h"

/** The figures of one design and plan. Arrays are by event. */
typedef struct {
    keel_expectation *events;
    keel_cost_split costs;
    double *pf_errors, total_error; /* standard errors, if they were sampled */
    size_t samples;
} keel_figures;

enum { KEEL_CHECK_REPLICATES = 16 };

/** Collective. Of the analysed design of the odds: by FORM, or from independent sets of lives. */
keel_status keel_figures_of(keel_odds *odds, const keel_plan *plan, const double *terms, bool is_sampled,
                            keel_figures *out, keel_error *err);

/** Collective. Writes the result and sets `converged`. A sampled search that the check finds short of a
 * target is first taken further, and `is_design_free` says how. */
keel_status keel_candidate_conclude(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                    keel_error *err);

#endif
