/* What a renewal replaces, and what belongs to the site and outlives it. */
#ifndef KEEL_LIFECYCLE_PLANNING_RENEWAL_H
#define KEEL_LIFECYCLE_PLANNING_RENEWAL_H

#include "lifecycle/cost.h"
#include "lifecycle/life.h"

typedef struct {
    bool *is_kept;         /* by axis; never that of a process */
    bool *goes_on;         /* by process: its path goes on through a renewal */
    bool keeps_any;        /* otherwise the units that follow each other are independent */
    bool redraws_any;      /* a variable or a process */
    bool may_fail_at_once; /* a new unit, at its age 0 */
    bool is_unstated;      /* the study does not say, so both extremes are tried */
} keel_renewal;

/** From each variable's `renewal`, and the options `renewal` and `initial_failure`. Where none is given,
 * every variable is replaced, by a unit that does not fail at once. Evaluates nothing. */
keel_status keel_renewal_read(const keel_life *life, keel_renewal *out, keel_error *err);
/** Makes an unstated one keep every variable, or none. */
void keel_renewal_assume(const keel_life *life, bool keeps, keel_renewal *renewal);
/** Whether a process goes on and is so slow that the units of a plan meet related parts of its path.
 * Otherwise each unit may as well have a path of its own. */
bool keel_renewal_shares(const keel_life *life, const keel_renewal *renewal, const keel_plan *plan,
                         size_t process);
bool keel_renewal_shares_any(const keel_life *life, const keel_renewal *renewal, const keel_plan *plan);

#endif
