/* Private to the Gaussian process: the part of its covariance that lies outside its own directions. Matrices
 * are stored by columns, and the terms are added to what they hold. */
#ifndef KEEL_SURROGATE_KRIGING_REMAINDER_H
#define KEEL_SURROGATE_KRIGING_REMAINDER_H

#include "surrogate/kriging/process.h"

/** Fills `grams`. */
void keel_remainder_prepare(keel_gp *gp);
/** The lower triangle, with the noise. */
void keel_remainder_among_runs(const keel_gp *gp, double *matrix);
/** Half the trace of `bracket` (a lower triangle) times the derivative of that by each log size. */
void keel_remainder_differentiate(const keel_gp *gp, const double *bracket, double *gradient);
/** Without the noise. `matrix` and `work` are count x other_count. */
void keel_remainder_between(const keel_gp *gp, size_t count, const double *rows, size_t other_count,
                            const double *others, double *matrix, double *work);
void keel_remainder_add_noise(const keel_gp *gp, size_t count, const double *rows, double *matrix);
/** At one point, with the noise. */
double keel_remainder_variance(const keel_gp *gp, const double *row);

#endif
