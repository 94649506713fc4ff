/* Solving (k K + m M + c C + ...) x = f, with real symmetric matrices and complex factors, for many sets of
 * factors.
 *
 * Only K is factorised. The system is projected on a real basis, which grows by K^-1 times the residual until
 * that is small; the basis then serves the next set of factors. Every call is collective over the group. */
#ifndef KEEL_MECHANICS_REDUCE_SWEEP_H
#define KEEL_MECHANICS_REDUCE_SWEEP_H

#include "mechanics/solver/linear.h"

enum { KEEL_SWEEP_MATRICES = 4 };

typedef struct keel_sweep keel_sweep;

/** matrices[0] is K, whose factors `solver` holds. Any other may be NULL. All are borrowed. */
keel_status keel_sweep_create(keel_arena *arena, keel_solver *solver,
                              const double *const matrices[KEEL_SWEEP_MATRICES], keel_sweep **out,
                              keel_error *err);
/** `solution` gets its real part and then its imaginary one. `tolerance` is on the residual, relative to the
 * solution, both in K's energy. KEEL_ERR_ANALYSIS if the system is singular or needs too large a basis. */
keel_status keel_sweep_solve(keel_sweep *sweep, const double _Complex factors[KEEL_SWEEP_MATRICES],
                             const double *right, double tolerance, double *solution, keel_error *err);
/** The values of x at which the system on the present basis is singular, if the factors are the quadratics
 * sum(x^k factors[k]). Every call gives the same factors; the values last until the next. */
keel_status keel_sweep_poles(keel_sweep *sweep, const double _Complex factors[3][KEEL_SWEEP_MATRICES],
                             const double _Complex **poles, size_t *count, keel_error *err);

#endif
