/* Refining the surrogates of a target where its particles are, until fresh runs of the model confirm them. */
#ifndef KEEL_INFERENCE_REFINEMENT_H
#define KEEL_INFERENCE_REFINEMENT_H

#include "inference/emulator.h"
#include "inference/particles.h"

/** The error that a surrogate may leave in the log of the posterior density, or of pf. */
#define KEEL_SURROGATE_TOLERANCE 0.1

typedef struct {
    const keel_target *target;
    keel_emulator *responses, *states; /* those that stand in for its surfaces; either may be NULL */
    keel_stream stream;
    int64_t most_runs; /* of each */
    /** Leads particles to the target, with the surrogates as they are. It appends some of them to `reached`,
     * and to `trail` some from the way there. */
    keel_status (*explore)(void *context, keel_stream stream, keel_buffer *reached, keel_buffer *trail,
                           keel_error *err);
    void *context;
} keel_refinement;

/** Collective and checkpointed. `*error` is what the last check measured, before its runs joined the fit. */
keel_status keel_refine(const keel_refinement *refinement, double *error, keel_error *err);

#endif
