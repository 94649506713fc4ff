/* What `auto` gathers from the failing samples of any route: importance factors, and the sensitivities of pf.
 */
#ifndef KEEL_AUTOMATIC_IMPORTANCE_H
#define KEEL_AUTOMATIC_IMPORTANCE_H

#include "reliability/sampling/sampling.h"

/** `*means` gets an entry for each event of the analysis. */
keel_status keel_importance_prepare(keel_analysis *analysis, keel_failure_means **means, keel_error *err);
/** Writes `importance` into the event's result, and `pf_sensitivity` if that was asked for. */
void keel_importance_write(const keel_surface *surface, const keel_failure_means *means,
                           const keel_estimate *estimate);

#endif
