/* The predictive law: the average of a family over the posterior of its fitted parameters. */
#ifndef KEEL_PROBABILITY_FITTING_POSTERIOR_H
#define KEEL_PROBABILITY_FITTING_POSTERIOR_H

#include "probability/fitting/likelihood.h"

/** `fit` is at the maximum of the likelihood, and `best` is that law complete, with any repetitions. `*out`
 * is NULL if the evidence leaves a parameter unbounded. */
keel_status keel_predictive_create(keel_arena *arena, const keel_partial_law *fit, const keel_law *best,
                                   const keel_evidence *evidence, const keel_law **out, keel_error *err);

#endif
