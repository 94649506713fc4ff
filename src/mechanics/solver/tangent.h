/* Solving with the tangent of a nonlinear path, which past a limit point is not positive definite, and under
 * a follower load not symmetric. Every call is collective over the pattern's group. */
#ifndef KEEL_MECHANICS_SOLVER_TANGENT_H
#define KEEL_MECHANICS_SOLVER_TANGENT_H

#include "mechanics/solver/linear.h"

typedef struct keel_tangent keel_tangent;

/** It always factorises, since a path needs the signs of the pivots. Borrows the pattern. */
keel_status keel_tangent_create(keel_arena *arena, const keel_sparse *pattern,
                                const keel_solver_settings *settings, keel_tangent **out, keel_error *err);
/** The matrix is `symmetric` plus `skew`, which may be NULL and is borrowed. `*negative` gets the number of
 * negative eigenvalues of the first. KEEL_ERR_ANALYSIS if it is singular. */
keel_status keel_tangent_factor(keel_tangent *tangent, const double *symmetric, const double *skew,
                                int *negative, keel_error *err);
/** `solution` may be `right`. */
keel_status keel_tangent_solve(keel_tangent *tangent, bool is_transposed, const double *right,
                               double *solution, keel_error *err);

#endif
