/* The study's problem with a posterior in place of its prior. */
#ifndef KEEL_INFERENCE_POSTERIOR_PROBLEM_H
#define KEEL_INFERENCE_POSTERIOR_PROBLEM_H

#include "inference/posterior.h"

/** A copy of the analysis's problem whose joint laws begin with `map`, and have the marginal laws and
 * correlations that it gives at the analysis's design and time. */
keel_status keel_posterior_problem(const keel_posterior *posterior, const keel_transport *map,
                                   const keel_problem **out, keel_error *err);

#endif
