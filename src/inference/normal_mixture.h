/* A mixture of normal laws fitted to points of standard space. It shapes the moves of Markov chains, and is
 * the density of importance sampling. Unlike a failure region, a posterior may be narrow in any number of
 * directions, so each law keeps all the directions that stand out of the noise. */
#ifndef KEEL_INFERENCE_NORMAL_MIXTURE_H
#define KEEL_INFERENCE_NORMAL_MIXTURE_H

#include "base/arena.h"

enum { KEEL_MOST_COMPONENTS = 32, KEEL_WIDTHS = 3, KEEL_MOST_TERMS = KEEL_WIDTHS * KEEL_MOST_COMPONENTS + 1 };

/** Its standard deviation is scales[k] along each of the orthonormal directions, and 1 across them. */
typedef struct {
    double share;
    size_t rank;
    double *mean, *directions, *scales;
    double log_volume; /* the sum of the logs of the scales */
} keel_component;

/** As a density it has three terms for each component, each wider than the one before, and a last term that
 * is the standard law. Those keep weights bounded where the fit is too narrow (Hesterberg, 1995). */
typedef struct {
    size_t dimension, count;
    keel_component components[KEEL_MOST_COMPONENTS];
    double factors[KEEL_MOST_TERMS]; /* on the scales of each term */
    double offsets[KEEL_MOST_TERMS]; /* the log of its share over its volume */
} keel_normal_mixture;

/** Fits `count` points, which are worth `effective` independent ones, with up to half of
 * KEEL_MOST_COMPONENTS. */
keel_status keel_normal_mixture_fit(keel_arena *arena, size_t dimension, size_t count,
                                    const double *const *points, double effective, keel_normal_mixture *out,
                                    keel_error *err);
/** Adds the components of `other`, whose arrays are borrowed; the two get equal shares. */
void keel_normal_mixture_join(keel_normal_mixture *mixture, const keel_normal_mixture *other);

/** The log densities at `count` points that are `stride` apart, without the constant of the standard law.
 * `terms` has room for (KEEL_MOST_TERMS + dimension + 2) * count numbers. */
void keel_normal_mixture_densities(const keel_normal_mixture *mixture, size_t count, const double *points,
                                   size_t stride, double *logs, double *terms);
/** The term that a uniform number picks by their own shares. */
size_t keel_normal_mixture_pick(const keel_normal_mixture *mixture, double uniform);
/** The same by their shares in the density at one of those points. */
size_t keel_normal_mixture_pick_at(const keel_normal_mixture *mixture, size_t count, const double *terms,
                                   size_t point, double uniform);
/** Turns the standard normal point z into a step from u that keeps the law of one term (Cotter et al., 2013).
 * A `size` of 1 gives an independent draw, and does not read u. */
void keel_normal_mixture_step(const keel_normal_mixture *mixture, size_t term, const double *u, double size,
                              double *z);
/** Multiplies z by the symmetric root of the covariance, or by its inverse, with the scales times `factor`.
 */
void keel_component_stretch(const keel_component *component, size_t dimension, double factor, bool is_inverse,
                            double *z);

#endif
