/* What `on_failure` means for one analysis. */
#ifndef KEEL_STUDY_FAILURES_H
#define KEEL_STUDY_FAILURES_H

#include "engine/analysis.h"

/** Sets `bound_failures` and `collapses` from the analysis, the study's `sections` and the models. Refuses a
 * method that would give a probability of failure without the failed runs that belong to it. */
keel_status keel_failures_prepare(const keel_value *sections, const keel_method *method,
                                  keel_analysis *analysis, keel_error *err);
/** Collective. With `collapses`, KEEL_ERR_ANALYSIS unless the models run at the means. A mistyped command or
 * deck fails everywhere, and must not pass for a pf of 1. */
keel_status keel_failures_check_means(keel_analysis *analysis, keel_error *err);

#endif
