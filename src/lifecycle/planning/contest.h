/* The best number of interventions. The cost jumps wherever one drops out, so each number is optimised on its
 * own, a few at a time as parallel tasks, until more of them no longer pay. */
#ifndef KEEL_LIFECYCLE_PLANNING_CONTEST_H
#define KEEL_LIFECYCLE_PLANNING_CONTEST_H

#include "lifecycle/planning/candidate.h"

typedef struct {
    keel_brief *brief;
    size_t count;     /* of the candidates that were run */
    char *candidates; /* the first has no intervention, even where the brief rules that out */
} keel_contest;

/** Collective and checkpointed. With `odds` their design is held fixed; with NULL it starts from d. */
keel_status keel_contest_run(keel_brief *brief, keel_odds *odds, const double *d, keel_contest *out,
                             keel_error *err);
keel_candidate *keel_contest_entry(const keel_contest *contest, size_t index);
/** Of those that the brief allows. */
keel_candidate *keel_contest_winner(const keel_contest *contest);

#endif
