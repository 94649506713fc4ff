/* The lognormal curve pf = Phi(ln(intensity / median) / dispersion) through estimates at some intensities. */
#ifndef KEEL_AUTOMATIC_FRAGILITY_FIT_H
#define KEEL_AUTOMATIC_FRAGILITY_FIT_H

#include "reliability/sampling/estimate.h"

/** The curve is Phi(line[0] + line[1] * (ln(intensity) - centre)). */
typedef struct {
    double centre, line[2];
    double covariance[2][2]; /* from sampling, and widened by any misfit */
    bool misfits;            /* the estimates lie further from it than sampling explains */
} keel_fragility_curve;

/** By the binomial likelihood (Baker, 2015), with as many trials at a level as give its error. False unless
 * pf rises through two levels at which it is neither 0 nor 1. */
bool keel_fragility_fit(size_t count, const double *levels, const keel_estimate *estimates,
                        keel_fragility_curve *out);
/** With `errors` standard errors added to its score. */
double keel_fragility_at(const keel_fragility_curve *curve, double intensity, double errors);
/** Writes its median and its dispersion, with their 95 % intervals. */
void keel_fragility_write(const keel_fragility_curve *curve, keel_value *out);

#endif
