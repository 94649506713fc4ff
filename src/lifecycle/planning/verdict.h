/* The final word on a design and its plan: analysed afresh, checked by sampling, and written. */
#ifndef KEEL_LIFECYCLE_PLANNING_VERDICT_H
#define KEEL_LIFECYCLE_PLANNING_VERDICT_H

#include "lifecycle/planning/candidate.h"

/** Collective. Reads the brief and calls `search`, which ends in keel_candidate_conclude; and again, with new
 * odds, whenever that has revised the brief. */
keel_status keel_planning_run(keel_analysis *analysis,
                              keel_status (*search)(keel_odds *odds, keel_error *err), keel_error *err);

/** Collective. After a sampled search, gives those that have settled the totals of the larger, final sample.
 * They have one design, which is that of the odds unless `is_design_free`. */
keel_status keel_candidates_reprice(keel_odds *odds, size_t count, keel_candidate *const *candidates,
                                    bool is_design_free, keel_error *err);

/** Collective. Writes the result and sets `converged`; or writes nothing and sets the brief's `is_revised`,
 * if the check shows that the search was misled. A sampled search that the check finds short of a target is
 * first taken further, and `is_design_free` says how. */
keel_status keel_candidate_conclude(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                    keel_error *err);

#endif
