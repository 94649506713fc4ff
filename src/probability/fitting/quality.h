/* How well a law fits its sample. */
#ifndef KEEL_PROBABILITY_FITTING_QUALITY_H
#define KEEL_PROBABILITY_FITTING_QUALITY_H

#include "probability/fitting/likelihood.h"

/** Writes sample_size, censored, log_likelihood, aic and bic. */
void keel_fit_write_likelihood(const keel_law *law, int fitted, const keel_evidence *evidence,
                               keel_value *out);
/** Writes those, and kolmogorov_smirnov and `plot`; without censoring, anderson_darling and p_value too. */
keel_status keel_fit_judge(keel_arena *arena, const keel_partial_law *fit, const keel_evidence *evidence,
                           keel_value *out, keel_error *err);

#endif
