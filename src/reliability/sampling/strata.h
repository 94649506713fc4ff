/* Subset simulation where a law has rare values, such as a flaw, that the first level would miss and that no
 * slope leads to. Standard space is cut at those steps, and each part is simulated by itself. */
#ifndef KEEL_RELIABILITY_SAMPLING_STRATA_H
#define KEEL_RELIABILITY_SAMPLING_STRATA_H

#include "reliability/sampling/sampling.h"

/** Collective. As keel_subset, for a surface of keel_surface_create. `*left_out` gets a variable whose rare
 * values had to be left to chance although they may matter, or NULL. */
keel_status keel_stratified_subset(keel_surface *surface, keel_event event,
                                   const keel_subset_settings *settings, keel_estimate *estimate,
                                   const keel_variable **left_out, keel_error *err);

#endif
