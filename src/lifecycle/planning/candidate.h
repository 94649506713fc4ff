/* A design and a plan on their way to an optimum: analyse, optimise within move limits, and again. */
#ifndef KEEL_LIFECYCLE_PLANNING_CANDIDATE_H
#define KEEL_LIFECYCLE_PLANNING_CANDIDATE_H

#include "lifecycle/planning/trial.h"

/** A target counts as met within this much of beta. */
#define KEEL_LIFETIME_SLACK 0.003

/** Plain data, of keel_candidate_size bytes. */
typedef struct {
    int64_t stop; /* a keel_design_stop */
    int64_t iterations;
    bool has_restarted, has_stood; /* from another start; at a design that could be analysed */
    keel_plan plan;
    keel_trial_outcome outcome;
    double change;
    double d[]; /* the design; and then the one before, the last step and the move limits */
} keel_candidate;

size_t keel_candidate_size(const keel_brief *brief);
/** NULL without memory. */
const keel_datatype *keel_candidate_type(keel_arena *arena, const keel_brief *brief);
void keel_candidate_start(const keel_brief *brief, const double *d, const keel_plan *plan,
                          keel_candidate *out);
/** A new one, in the analysis's arena; NULL without memory. */
keel_candidate *keel_candidate_create(const keel_brief *brief, const double *d, const keel_plan *plan);

/** Lets one that has settled move freely again. */
void keel_candidate_reopen(const keel_brief *brief, keel_candidate *candidate);

/** Collective, like the next two. The best plan for the design of the odds, which stays fixed. */
keel_status keel_candidate_plan(keel_odds *odds, keel_candidate *candidate, keel_error *err);
/** One move of the design and the plan, from odds that were analysed at its design. `trial` gives the odds,
 * `is_nested` and `stand_in`. */
keel_status keel_candidate_move(keel_trial trial, keel_candidate *candidate, keel_error *err);

typedef keel_status (*keel_candidate_step)(void *context, keel_odds *odds, keel_candidate *candidate,
                                           keel_error *err);
/** Analyses and steps until it stops, checkpointing `own` too. A NULL `step` moves on the prediction. */
keel_status keel_candidate_settle(keel_odds *odds, keel_candidate *candidate, keel_candidate_step step,
                                  void *context, keel_kept own, keel_error *err);

/** Whether `a` has settled and is cheaper; or, where neither has, is nearer to the targets. `b` may be NULL.
 */
bool keel_candidate_beats(const keel_candidate *a, const keel_candidate *b);

#endif
