/* The results of `update`: the posterior of each variable, and the reasons to doubt it. */
#ifndef KEEL_INFERENCE_REPORT_H
#define KEEL_INFERENCE_REPORT_H

#include "inference/posterior.h"

/** Collective. Writes the evidence and the diagnostics, and warns of what is doubtful. `*is_usable` is false
 * if the samples cannot be taken for the posterior. */
keel_status keel_posterior_diagnose(const keel_posterior *posterior, bool *is_usable, keel_error *err);
/** Writes the moments, intervals, correlations, densities and samples of the variables. */
keel_status keel_posterior_write(const keel_posterior *posterior, keel_error *err);

#endif
