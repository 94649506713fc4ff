/* The probability of failure under a posterior, however far in its tail. */
#ifndef KEEL_INFERENCE_FAILURE_H
#define KEEL_INFERENCE_FAILURE_H

#include "inference/posterior.h"
#include "reliability/sampling/sampling.h"

/** The limit states at one design and time. */
typedef struct {
    keel_posterior *posterior;
    keel_surface *states;
    keel_emulator *emulator; /* or NULL; `states` is then its surface */
    size_t dimension;
    const size_t *axes; /* those of the posterior, and then the others that the limit states read */
} keel_failure_problem;

typedef struct {
    keel_estimate estimate;
    double surrogate_error;
    bool is_disputed;       /* two of its estimates disagree */
    keel_particles failing; /* where it fails; their count is 0 if that was not reached */
} keel_failure;

keel_status keel_failure_problem_create(keel_posterior *posterior, const double *design, double time,
                                        keel_failure_problem *out, keel_error *err);
/** Collective and checkpointed. With a `transport` it is the probability under the law that this gives, and
 * the particles are in the space that it maps from. */
keel_status keel_failure_estimate(keel_arena *arena, const keel_failure_problem *problem, keel_event event,
                                  const keel_transport *transport, const keel_sampling *settings,
                                  keel_failure *out, keel_error *err);
/** Adds an independent relative error to that of an estimate. */
void keel_widen_estimate(keel_estimate *estimate, double cov);

#endif
