/* A quick sampled pf beside that of the crossing rates. */
#ifndef KEEL_LIFECYCLE_CROSSING_CHECK_H
#define KEEL_LIFECYCLE_CROSSING_CHECK_H

#include "lifecycle/crossing/profile.h"

/** Collective. Writes `sampled` beside the `pf` of each event, from lives that are guided to the profile's
 * design points, unless that would be dear. An upper bound that they exceed twofold clears `converged`.
 * `remedy` says how to sample instead. */
keel_status keel_profile_check_by_sampling(const keel_profile *profile, const char *remedy, keel_error *err);

#endif
