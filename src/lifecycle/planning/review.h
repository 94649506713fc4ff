/* Tests what a search took for granted: FORM's probabilities, and what a renewal replaces. */
#ifndef KEEL_LIFECYCLE_PLANNING_REVIEW_H
#define KEEL_LIFECYCLE_PLANNING_REVIEW_H

#include "lifecycle/planning/figures.h"

/** A set of figures has no `samples` if it was not needed. */
typedef struct {
    keel_figures sampled;  /* beside FORM's */
    keel_figures other;    /* under the other extreme of an unstated renewal */
    keel_figures at_once;  /* and if its new units may fail at age 0 */
    bool needs_correction; /* FORM misses a target, but is near enough to guide the search */
} keel_review;

/** Collective. May revise the brief, so that the search is made again. */
keel_status keel_review_run(keel_odds *odds, const keel_plan *plan, const double *terms,
                            const keel_figures *figures, keel_review *out, keel_error *err);
/** Writes the check, and warns of what it found. False if the figures must not be used. */
bool keel_review_write(const keel_odds *odds, const keel_plan *plan, const keel_figures *figures,
                       const keel_review *review);
/** Has the search made again by sampling. */
void keel_review_refute(keel_brief *brief);
/** For odds that FORM could not find: warns, or revises the brief. */
void keel_review_failure(keel_odds *odds);

#endif
