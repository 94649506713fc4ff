/* The mass of a target, by importance sampling from a mixture that was fitted to its particles. The weights
 * hold the likelihood itself, so the result is unbiased however rough the fit is. */
#ifndef KEEL_INFERENCE_WEIGHING_H
#define KEEL_INFERENCE_WEIGHING_H

#include "inference/normal_mixture.h"
#include "inference/target.h"
#include "reliability/sampling/sampling.h"

typedef struct {
    const keel_target *target;
    const keel_normal_mixture *mixture;
    double log_unit; /* the estimate is the mass over e^log_unit, which must make it less than 1 */
    /* Stands in for a log likelihood that is not a number, to tell whether such points matter. */
    double usual_log_likelihood;
} keel_weighing;

/** Collective and checkpointed. For the complement of a failure domain, it gives 1 minus the mass. */
keel_status keel_weigh(const keel_weighing *weighing, const keel_sampling *settings, keel_estimate *out,
                       keel_error *err);

#endif
