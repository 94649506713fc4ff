/* Metropolis-Hastings moves of a population, in blocks over the ranks. Private to particles.c. */
#ifndef KEEL_INFERENCE_MOVES_H
#define KEEL_INFERENCE_MOVES_H

#include "inference/particles.h"

/** Whether their present law needs the observations. */
bool keel_particles_are_weighed(const keel_particles *particles);
/** Collective. Fills the columns of the particles where they are. One without a likelihood is an error,
 * unless the analysis bounds failures. */
keel_status keel_particles_evaluate(keel_particles *particles, bool is_weighed, keel_error *err);
/** Collective. Moves half h by proposals[h], until no coordinate keeps more than `correlation` with its
 * start, or `most` times. */
keel_status keel_particles_mix(keel_particles *particles, const keel_normal_mixture proposals[2],
                               double correlation, int most, keel_error *err);

#endif
