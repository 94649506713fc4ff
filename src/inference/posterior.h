/* The law of the variables given the observations: samples of it, and the evidence. */
#ifndef KEEL_INFERENCE_POSTERIOR_H
#define KEEL_INFERENCE_POSTERIOR_H

#include "inference/refinement.h"

/** `observations`, `particles`, `surrogate` and `max_runs`. */
extern const keel_option keel_posterior_options[];

typedef struct {
    keel_analysis *analysis;
    keel_observations observations;
    const keel_joint *joint; /* the prior */
    keel_target target;      /* on the axes that the observations inform; it points into this struct */
    bool *is_updated;        /* by variable: those axes move it */
    size_t particle_count;
    keel_cost least_emulated; /* models at least this dear get a surrogate */
    bool allows_surrogate;
    int64_t most_runs;
    keel_emulator *emulator; /* of the responses that need a model, or NULL */
    /* What sampling finds: */
    double surrogate_error;
    keel_particles particles;
    const double *points; /* of the particles at the end, as rows */
    size_t draw_count;
    const double *draws; /* [sweep][particle][axis] */
    double log_evidence, evidence_error;
    bool is_evidence_disputed; /* its two estimates disagree */
} keel_posterior;

/** Reads the analysis's options. Evaluates nothing. */
keel_status keel_posterior_open(keel_analysis *analysis, keel_posterior *out, keel_error *err);
/** Collective and checkpointed. Leaves particles.state.is_lost set if nothing agrees with the observations.
 */
keel_status keel_posterior_sample(keel_posterior *posterior, keel_error *err);

/** The axes that move any of the variables that `reads` marks, after `first_count` axes that come first. */
keel_status keel_posterior_axes(const keel_posterior *posterior, const bool *reads, size_t first_count,
                                const size_t *first, size_t *count, const size_t **axes, keel_error *err);
/** Whether a surface of this cost is to have a surrogate. */
bool keel_posterior_emulates(const keel_posterior *posterior, keel_cost cost);
/** How many particles suit a target of this cost and dimension. */
size_t keel_usual_particles(keel_cost cost, size_t dimension);

#endif
