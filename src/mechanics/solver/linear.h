/* Solving with a symmetric positive definite matrix whose pattern stays while its values change. The ordering
 * and the symbolic factorisation are made once. Every call is collective over the pattern's group. */
#ifndef KEEL_MECHANICS_SOLVER_LINEAR_H
#define KEEL_MECHANICS_SOLVER_LINEAR_H

#include "mechanics/solver/sparse.h"

typedef enum {
    KEEL_SOLVER_BANDED, /* band.h, without PETSc; the pattern must be whole */
    KEEL_SOLVER_DIRECT, /* PETSc's Cholesky, CHOLMOD or MUMPS, by size and by the ranks */
    KEEL_SOLVER_MULTIGRID,
    KEEL_SOLVER_DENSE /* LAPACK, for a small matrix that is nearly full; the pattern must be whole */
} keel_solver_kind;

typedef struct {
    keel_solver_kind kind;
    const keel_host *host;
    /* NULL, or the position of each node, when the unknowns are the `block` displacements of one node after
     * another. Multigrid takes the rigid motions from them. Borrowed. */
    const double *positions;
    int block;
    bool is_indefinite; /* a factorisation goes on past negative pivots, and counts them */
} keel_solver_settings;

typedef struct keel_solver keel_solver;

/** Starts nothing yet. Borrows the pattern. */
keel_status keel_solver_create(keel_arena *arena, const keel_sparse *pattern,
                               const keel_solver_settings *settings, keel_solver **out, keel_error *err);
/** `*definite` is false if the matrix proves not to be positive definite; nothing can be solved then. An
 * indefinite solver fails at a pivot of zero only. A singular matrix may pass by rounding: see
 * keel_solver_softest. */
keel_status keel_solver_factor(keel_solver *solver, const double *values, bool *definite, keel_error *err);
/** `solution` may be `right`. KEEL_ERR_ANALYSIS if an iteration does not converge. */
keel_status keel_solver_solve(keel_solver *solver, const double *right, double *solution, keel_error *err);
/** Factorises, and gives the unknown that moves most in a motion that costs no energy, or -1 if there is
 * none. `values` is restored before it returns. */
keel_status keel_solver_softest(keel_solver *solver, double *values, int *unknown, keel_error *err);

/** A second solver of the same pattern and settings, made once, for a caller that needs one for a moment. */
keel_status keel_solver_twin(keel_solver *solver, keel_solver **out, keel_error *err);
int keel_solver_negative_pivots(const keel_solver *solver);
/** True if it holds a factorisation, and so can tell whether a matrix is definite. */
bool keel_solver_is_exact(const keel_solver *solver);
const keel_sparse *keel_solver_pattern(const keel_solver *solver);
const keel_solver_settings *keel_solver_settings_of(const keel_solver *solver);
/** Numbers in (-1, 1) that have no pattern and depend on `seed` alone, to start an iteration. */
void keel_solver_noise(uint64_t seed, size_t count, double *out);

#endif
