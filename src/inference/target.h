/* The law that particles are to follow: the prior, times the likelihood, within a failure domain or not. */
#ifndef KEEL_INFERENCE_TARGET_H
#define KEEL_INFERENCE_TARGET_H

#include "inference/observation.h"
#include "probability/transport.h"
#include "reliability/sampling/event.h"

/** A particle is a row: these columns, and then its point. */
enum {
    KEEL_PARTICLE_LOG_LIKELIHOOD, /* NaN where it cannot be evaluated */
    /* How far it is from having survived its proof tests and from failing, in prior standard deviations of
     * those margins; 0 if it does both. */
    KEEL_PARTICLE_VIOLATION,
    KEEL_PARTICLE_UNDEFINED, /* 1 if its limit state is not a number, which counts as no violation */
    KEEL_PARTICLE_POINT
};

typedef struct {
    keel_analysis *analysis;
    size_t dimension;
    const size_t *axes; /* of standard space, one for each entry of a point; nothing depends on the others */
    const keel_observations *observations; /* or NULL */
    const keel_transport *transport;       /* or NULL; it acts on the first entries of a point */
    keel_surface *states;                  /* or NULL, for no failure domain */
    keel_event event;
    bool is_complement; /* the domain is that of safety */
    double *response_scales, *state_scales;
} keel_target;

static inline size_t keel_particle_width(const keel_target *target)
{
    return KEEL_PARTICLE_POINT + target->dimension;
}

/** Collective. Sets the scales of the margins, from a few points of the prior. */
keel_status keel_target_scale(keel_arena *arena, keel_target *target, keel_stream stream, keel_error *err);
keel_cost keel_target_cost(const keel_target *target);
bool keel_target_has_survivals(const keel_target *target);
/** The points of particles as a block of standard space, u[axis * count + i], which must start as zeros. */
keel_status keel_target_spread(const keel_target *target, size_t count, const double *particles, double *u,
                               keel_error *err);
/** Fills the columns of particles from their points. The log likelihood is left 0 unless `is_weighed`. */
keel_status keel_target_evaluate(const keel_target *target, bool is_weighed, size_t count, double *particles,
                                 keel_error *err);
/** KEEL_ERR_ANALYSIS that says why this particle could not be evaluated, and where it is. */
keel_status keel_target_refuse(const keel_target *target, const double *particle, keel_error *err);

#endif
