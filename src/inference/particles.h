/* Sequential Monte Carlo (Del Moral et al., 2006). A population is led from the prior to a target by stages
 * that tighten its constraints or raise the power of its likelihood; each stage resamples and moves it.
 *
 * The particles form groups that never exchange members, so the spread between groups shows the error. Each
 * half of the groups moves by a mixture that was fitted to the other half. All functions are collective. */
#ifndef KEEL_INFERENCE_PARTICLES_H
#define KEEL_INFERENCE_PARTICLES_H

#include "inference/normal_mixture.h"
#include "inference/target.h"

enum { KEEL_PARTICLE_GROUPS = 8, KEEL_PARTICLE_MULTIPLE = 256 };

typedef struct {
    keel_target target;
    keel_stream stream;
    size_t count;
    double *rows;
    /* They follow prior x likelihood^power, where the violation is at most the threshold. */
    struct keel_particle_state {
        double power, threshold;
        double log_mass, group_log_masses[KEEL_PARTICLE_GROUPS]; /* of that law, over that of the start */
        double step, jump_share; /* the size of a local move, and the share of independent ones */
        double acceptance;       /* of the latest moves */
        int64_t stages, moves;   /* so far */
        bool is_lost;            /* no particle could reach the target */
    } state;
    keel_buffer *trail; /* if not NULL, gets a few particles of each stage */
} keel_particles;

/** Draws `count`, a multiple of KEEL_PARTICLE_MULTIPLE, from the prior. With `start`, which has a row of
 * `start_dimension` for each, those entries are taken from there, and the power of the likelihood is 1. */
keel_status keel_particles_create(keel_arena *arena, const keel_target *target, size_t count,
                                  keel_stream stream, const double *start, size_t start_dimension,
                                  keel_particles *out, keel_error *err);
/** Lowers the threshold to 0, as subset simulation does. They are lost below `least_log_mass`. */
keel_status keel_particles_constrain(keel_particles *particles, double least_log_mass, keel_error *err);
/** Raises the power to 1. */
keel_status keel_particles_temper(keel_particles *particles, keel_error *err);
/** Moves them `sweeps` times until they have forgotten where they were, and gives their points after each:
 * draws[sweep][particle][entry]. */
keel_status keel_particles_draw(keel_particles *particles, size_t sweeps, keel_buffer *draws,
                                keel_error *err);

/** Collective. A mixture fitted to them all. */
keel_status keel_particles_fit(keel_arena *arena, const keel_particles *particles, keel_normal_mixture *out,
                               keel_error *err);
/** Not collective. Their mean log likelihood. */
double keel_particles_usual_log_likelihood(const keel_particles *particles);
/** Not collective. The coefficient of variation of the mass, from the groups. */
double keel_particles_mass_error(const keel_particles *particles);

static inline double *keel_particle_at(const keel_particles *particles, size_t index)
{
    return particles->rows + index * keel_particle_width(&particles->target);
}

#endif
