/* Orthonormal polynomials of one variable, by their recurrence b[k+1] p[k+1] = (t - a[k]) p[k] - b[k] p[k-1].
 */
#ifndef KEEL_SURROGATE_CHAOS_POLYNOMIALS_H
#define KEEL_SURROGATE_CHAOS_POLYNOMIALS_H

#include "probability/law.h"

enum { KEEL_MAX_DEGREE = 20 };

typedef struct {
    int highest; /* degree that may be used */
    double a[KEEL_MAX_DEGREE + 1], b[KEEL_MAX_DEGREE + 1];
} keel_polynomials;

/** For a standard normal variable. */
keel_polynomials keel_hermite(void);
/** For (x - mean) / std under a law, up to the degree that its tails allow: 0 if it has no variance. */
keel_polynomials keel_polynomials_of(const keel_law *law);
/** Degree k at t[i] goes to out[(k - 1) * stride + i], for k from 1 to `degree`. */
void keel_polynomials_at(const keel_polynomials *family, int degree, size_t count, const double *t,
                         size_t stride, double *out);

#endif
