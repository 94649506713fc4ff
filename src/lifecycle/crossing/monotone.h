/* Whether a limit state without a process only worsens with time, wherever it matters. */
#ifndef KEEL_LIFECYCLE_CROSSING_MONOTONE_H
#define KEEL_LIFECYCLE_CROSSING_MONOTONE_H

#include "lifecycle/crossing/profile.h"

/** Collective. Tests the nodes that have not been, and clears `is_monotone` of a limit state that recovers.
 */
keel_status keel_test_monotone(keel_profile *profile, keel_error *err);

#endif
