/* From the correlations that a user lists to the Cholesky factor of those of the normal scores. */
#ifndef KEEL_PROBABILITY_CORRELATION_H
#define KEEL_PROBABILITY_CORRELATION_H

#include "probability/joint.h"

/** `*factor` is dimension x dimension, or NULL if no two random variables are correlated. `*repaired` is the
 * largest change that a repair made to an entry. */
keel_status keel_correlation_factor(keel_arena *arena, const keel_joint_spec *spec, const double **factor,
                                    double *repaired, keel_error *err);

#endif
