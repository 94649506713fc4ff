/* Discrete laws from a sample. */
#ifndef KEEL_PROBABILITY_FITTING_DISCRETE_H
#define KEEL_PROBABILITY_FITTING_DISCRETE_H

#include "probability/fit.h"
#include "probability/fitting/evidence.h"

/** keel_law_fit for the Poisson, binomial, Bernoulli, discrete and empirical families. `out->given` and
 * `out->quality` have been made, the first with the known keys. */
keel_status keel_fit_discrete(keel_arena *arena, const keel_fit_request *request,
                              const keel_evidence *evidence, keel_fit *out, keel_error *err);

#endif
