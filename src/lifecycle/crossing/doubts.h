/* What a reader must know before trusting the first-order curves of a profile. */
#ifndef KEEL_LIFECYCLE_CROSSING_DOUBTS_H
#define KEEL_LIFECYCLE_CROSSING_DOUBTS_H

#include "lifecycle/crossing/ageing.h"

/** Warns of a grid that did not settle, a bound that is loose or above 1, and rival design points up to the
 * age `oldest`. `remedy` says how to sample instead. */
void keel_profile_warn(const keel_profile *profile, const keel_ageing *events, double oldest,
                       const char *remedy);
/** Warns at which time FORM found no design point. */
void keel_profile_warn_failure(const keel_profile *profile, const char *remedy);

#endif
