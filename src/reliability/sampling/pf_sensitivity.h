/* The derivatives of pf by the keys of the variables' laws, from the failing samples of any sampler. */
#ifndef KEEL_RELIABILITY_SAMPLING_PF_SENSITIVITY_H
#define KEEL_RELIABILITY_SAMPLING_PF_SENSITIVITY_H

#include "reliability/sampling/sampling.h"

/** The option `sensitivities`. */
extern const keel_option keel_pf_sensitivity_options[];

/** A method's `check`. */
keel_status keel_pf_sensitivity_check(keel_analysis *analysis, keel_error *err);
/** `*means` gets an entry for each event of the analysis, for keel_sampling; NULL if the option is off. */
keel_status keel_pf_sensitivity_prepare(keel_analysis *analysis, keel_failure_means **means, keel_error *err);
/** Writes `pf_sensitivity` into the event's result, or warns why not. Does nothing if `means` is NULL. */
void keel_pf_sensitivity_write(const keel_failure_means *means, const keel_estimate *estimate,
                               const char *what);

#endif
