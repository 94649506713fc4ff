/* A sampled distribution function with its 95 % band. A probability is held as its normal score, which is
 * accurate in both tails and nearly linear in the value. */
#ifndef KEEL_RESPONSE_DISTRIBUTION_H
#define KEEL_RESPONSE_DISTRIBUTION_H

#include "base/value.h"

typedef struct {
    double value;
    double score, lower, upper; /* of P(Y <= value) */
} keel_cdf_point;

/** Its points ascend in every field. A value with a probability of its own has a point just below it too. */
typedef struct {
    size_t count;
    keel_cdf_point *points;
} keel_cdf;

typedef struct {
    double value, lower, upper;
} keel_quantile;

/** The same point of the distribution of -Y. */
keel_cdf_point keel_cdf_point_mirror(keel_cdf_point point);
/** Makes the scores ascend where sampling errors do not, and only ever widens the band. */
void keel_cdf_order(keel_cdf cdf);
/** False if the band does not reach far enough to close the interval. */
bool keel_cdf_quantile(keel_cdf cdf, double score, keel_quantile *out);
/** Writes the table `value`, `probability`, `lower`, `upper` of P(Y > value) for `side` 1, or of
 * P(Y <= value) for -1, from the median outwards to `least`. Returns the least probability in it. */
double keel_cdf_write_tail(keel_cdf cdf, int side, double least, keel_value *out);

#endif
