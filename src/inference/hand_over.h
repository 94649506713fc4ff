/* Later analyses `at:` a posterior.
 *
 * Every method works on independent standard normal variables, so the posterior reaches it as a transport map
 * in front of the joint law. Where no exact map can be had, the fitted one is corrected until it gives the pf
 * that the likelihood itself gives, at the design and time that matter; if it cannot be, the analysis is
 * refused. */
#ifndef KEEL_INFERENCE_HAND_OVER_H
#define KEEL_INFERENCE_HAND_OVER_H

#include "inference/posterior.h"

/** Writes what keel_posterior_hand_over needs into the result. */
void keel_posterior_keep(const keel_posterior *posterior);
/** The `hand_over` of `update`. */
keel_status keel_posterior_hand_over(const keel_value *options, const keel_value *result,
                                     keel_analysis *later, keel_error *err);

#endif
