/* A mixture of normal laws fitted to points of standard space. It shapes the moves of Markov chains, and is
 * the density of importance sampling. Unlike a failure region, a posterior may be narrow in any number of
 * directions, so each law keeps all the directions that stand out of the noise. */
#ifndef KEEL_INFERENCE_NORMAL_MIXTURE_H
#define KEEL_INFERENCE_NORMAL_MIXTURE_H

#include "base/arena.h"

enum { KEEL_FITTED_COMPONENTS = 16 }; /* so that two mixtures can be joined */
enum {
    KEEL_MOST_COMPONENTS = 2 * KEEL_FITTED_COMPONENTS,
    KEEL_WIDTHS = 3,
    KEEL_MOST_TERMS = KEEL_WIDTHS * KEEL_MOST_COMPONENTS + 1
};

/** Its standard deviation is scales[k] along each of the orthonormal directions, and 1 across them. */
typedef struct {
    double share;
    size_t rank;
    double *mean, *directions, *scales;
    double log_volume; /* the sum of the logs of the scales */
    /* Along each of the first `bent` directions its centre is shifted by a quadratic function of the
     * coordinates across them all. Such a shear keeps volumes. */
    size_t bent;
    const double *bends;
} keel_component;

/** A quadratic function is stored as its constant, and for each axis j the factors of u_j and u_j u_0..j. */
static inline size_t keel_quadratic_size(size_t dimension)
{
    return (dimension + 1) * (dimension + 2) / 2;
}
double keel_quadratic_at(size_t dimension, const double *quadratic, const double *u);

/** As a density it has three terms for each component, each wider than the one before, and a last term that
 * is the standard law. Those keep weights bounded where the fit is too narrow (Hesterberg, 1995). */
typedef struct {
    size_t dimension, count;
    keel_component components[KEEL_MOST_COMPONENTS];
    double factors[KEEL_MOST_TERMS]; /* on the scales of each term */
    double offsets[KEEL_MOST_TERMS]; /* the log of its share over its volume */
} keel_normal_mixture;

/** Fits `count` points, which are worth `effective` independent ones, with up to `most` components. */
keel_status keel_normal_mixture_fit(keel_arena *arena, size_t dimension, size_t count,
                                    const double *const *points, double effective, size_t most,
                                    keel_normal_mixture *out, keel_error *err);
/** Must follow a change of the directions or scales of a component. */
void keel_normal_mixture_refresh(keel_normal_mixture *mixture);
/** The mean log density that new points would have, from those that it was fitted to (Akaike, 1974). */
keel_status keel_normal_mixture_score(keel_arena *arena, const keel_normal_mixture *mixture, size_t count,
                                      const double *const *points, double effective, double *score,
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
