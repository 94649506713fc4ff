/* Private to active learning: following a failure that the surrogate cannot explain, as behind a jump. The
 * fit would pass through such a run in a small dent, and stay sure that all round it is safe. */
#ifndef KEEL_SURROGATE_KRIGING_STRAYS_H
#define KEEL_SURROGATE_KRIGING_STRAYS_H

#include "surrogate/kriging/belief.h"
#include "surrogate/kriging/budget.h"

/** The nearest such run within `reach` of the origin, from the run `first` on; SIZE_MAX if there is none. */
size_t keel_find_stray(const keel_belief *belief, size_t first, double reach);
/** Collective. Carries it towards the origin for as long as it fails, in at most `most` runs, which join the
 * belief's evidence. */
keel_status keel_follow_stray(const keel_belief *belief, size_t run, size_t most, keel_budget *budget,
                              keel_error *err);

#endif
