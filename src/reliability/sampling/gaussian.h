/* A normal law in standard space with few parameters, so that it can be fitted in many dimensions:
 *
 *     u = mean + A (spread * z),   A = I + sum over k of (stretch_k - 1) v_k v_k^T,   z standard normal,
 *
 * for a few orthonormal directions v_k. */
#ifndef KEEL_RELIABILITY_SAMPLING_GAUSSIAN_H
#define KEEL_RELIABILITY_SAMPLING_GAUSSIAN_H

#include "base/arena.h"

enum {
    KEEL_MAX_RANK = 16,
    KEEL_FEW_DIMENSIONS = 8 /* up to here a few dozen points show a whole covariance */
};

/** The part of an axis beyond a score, away from 0, which gets a `share` of the draws on top of its own. */
typedef struct {
    size_t axis;
    double score, probability; /* the latter under the standard law */
    double share;              /* those of one axis add up to at most 1 */
} keel_tail;

typedef struct {
    size_t dimension, rank;
    double *mean, *spread;
    double *directions; /* rank x dimension */
    double stretch[KEEL_MAX_RANK];
    double log_volume; /* the sum of the logs of all spreads and stretches */
    /* By increasing axis, on axes where the law is otherwise the standard one. No fit gives any. */
    size_t tail_count;
    const keel_tail *tails;
} keel_gaussian;

/** Weighted points, as rows. The weights sum to 1. */
typedef struct {
    size_t dimension, count;
    const double *const *rows;
    const double *weights;
    double effective; /* the number of independent points of equal weight that they are worth */
} keel_cloud;

/** The unit normal law at `mean` (NULL: the origin). Check the arena after each function that takes one. */
keel_gaussian keel_gaussian_unit(keel_arena *arena, size_t dimension, const double *mean);
/** The same law, made at least as wide as the standard one in every direction. It shares the arrays that do
 * not change. */
keel_gaussian keel_gaussian_widen(keel_arena *arena, const keel_gaussian *law);
/** Turns a standard normal point into a draw from the law, in place. */
void keel_gaussian_transform(const keel_gaussian *law, double *u);
/** Without the constant of the standard normal law. `work` holds a point. */
double keel_gaussian_log_density(const keel_gaussian *law, const double *u, double *work);

/** Fits what the cloud shows beyond its noise, and a little wider. `prior` (or NULL) is an earlier fit, whose
 * mean and directions are kept as far as the cloud agrees with them. */
keel_status keel_gaussian_fit(keel_arena *arena, const keel_cloud *cloud, const keel_gaussian *prior,
                              keel_gaussian *out, keel_error *err);

enum { KEEL_MAX_PARTS = 4 };
/** Finds whether 2 to `most_parts` normal laws describe the cloud much better than `whole`, its fit. Gives
 * their number, or 1, and if it is more, each point's share in each of them: membership[part][point]. */
keel_status keel_cloud_split(keel_arena *arena, const keel_cloud *cloud, const keel_gaussian *whole,
                             size_t most_parts, size_t *parts, double **membership, keel_error *err);

/** Gives a law whose spreads are all equal that variance along a further unit direction, normal to its
 * others. */
void keel_gaussian_add_direction(keel_gaussian *law, const double *direction, double variance);

#endif
