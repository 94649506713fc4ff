/* The largest eigenvalues of A x = value B x, for symmetric A and positive definite B on one pattern.
 *
 * With A the mass and B the stiffness they are one over the lowest squared circular frequencies; with A minus
 * the geometric stiffness, one over the lowest buckling factors. A may be singular or indefinite. */
#ifndef KEEL_MECHANICS_SOLVER_EIGEN_H
#define KEEL_MECHANICS_SOLVER_EIGEN_H

#include "mechanics/solver/linear.h"

typedef struct {
    int count;       /* fewer than were wanted if there are no more positive ones */
    double *values;  /* decreasing; a repeated one is listed as often as it occurs */
    double *vectors; /* one after another, each with x' B x = 1 */
    /* After an iteration, converged or not: at most the largest, or 0; and how far above it one must lie. */
    double estimate, residual;
} keel_eigenpairs;

/** `solver` holds the factorisation of B. Collective over the pattern's group. The result lives in `arena`.
 * KEEL_ERR_ANALYSIS if the iteration does not converge. */
keel_status keel_eigen_largest(keel_arena *arena, keel_solver *solver, const double *a, const double *b,
                               int wanted, keel_eigenpairs *out, keel_error *err);

/** The same for an indefinite A, whose largest eigenvalues may lie close together or be hidden by negative
 * ones. `factors_quickly` says that a factorisation costs no more than a few tens of solves, as in a surface.
 */
keel_status keel_eigen_buckling(keel_arena *arena, keel_solver *solver, const double *a, const double *b,
                                int wanted, bool factors_quickly, keel_eigenpairs *out, keel_error *err);

typedef enum { KEEL_TIMES_A, KEEL_TIMES_B, KEEL_OVER_B } keel_pencil_operation;

/** A and B as operations on whole vectors, for an A that is never formed. */
typedef struct {
    int size;
    bool avoids_petsc; /* its operations need none, so a dense solution pays up to a larger size */
    const keel_host *host;
    keel_status (*apply)(void *context, keel_pencil_operation which, const double *x, double *y,
                         keel_error *err);
    void *context;
} keel_pencil;

keel_status keel_pencil_largest(keel_arena *arena, const keel_pencil *pencil, int wanted,
                                keel_eigenpairs *out, keel_error *err);

typedef struct {
    int restarts, extra_vectors; /* of the Krylov space, beyond two for each eigenvalue */
    double slack;                /* multiplies the tolerance */
    double scale;                /* of the eigenvalue of largest size; 0 if it is not known */
} keel_eigen_effort;

extern const keel_eigen_effort KEEL_EIGEN_FULL_EFFORT;
keel_status keel_pencil_search(keel_arena *arena, const keel_pencil *pencil, int wanted,
                               const keel_eigen_effort *effort, keel_eigenpairs *out, keel_error *err);

#endif
