/* Private to the joint law: what takes an integral over its dependent variables. */
#ifndef KEEL_PROBABILITY_JOINT_MOMENTS_H
#define KEEL_PROBABILITY_JOINT_MOMENTS_H

#include "probability/conditional.h"
#include "probability/dependence.h"

/** Sets the entry of `laws` for each conditional variable to its marginal law. */
keel_status keel_joint_find_marginals(keel_arena *arena, const keel_joint *joint,
                                      const keel_dependence *dependence,
                                      keel_conditional_law *const *conditionals, const keel_law **laws,
                                      keel_error *err);
/** Appends a keel_correlation for each pair of variables that may have one. */
keel_status keel_joint_find_correlations(const keel_joint *joint, keel_buffer *pairs, keel_error *err);

#endif
