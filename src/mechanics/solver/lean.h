/* A sparse matrix without the entries that are zero.
 *
 * A pattern couples every direction at a node with every one at its neighbours. Where a shell is flat and
 * parallel to two axes, its stretching and its bending are not coupled, and half of those entries are zero.
 */
#ifndef KEEL_MECHANICS_SOLVER_LEAN_H
#define KEEL_MECHANICS_SOLVER_LEAN_H

#include "mechanics/solver/sparse.h"

/** For a factorisation. The pattern follows from the values alone, never from those of an earlier matrix. */
typedef struct {
    bool is_used; /* false if too few entries would go */
    keel_sparse pattern;
    double *values;
    int *classes; /* by unknown, the first at its node that it is coupled with */
    int *marks;
    bool *kept; /* by entry of the whole */
} keel_lean_matrix;

/** `*out` starts as zeros. `whole` is held by one rank. `*is_new` tells whether the pattern has changed. */
keel_status keel_lean_update(keel_arena *arena, const keel_sparse *whole, const double *values,
                             keel_lean_matrix *out, bool *is_new, keel_error *err);

/** For many products: what is not zero below the diagonal, and the diagonal. */
typedef struct {
    int size, *starts, *columns;
    double *values, *diagonal;
} keel_triangle;

keel_status keel_triangle_create(keel_arena *arena, const keel_sparse *whole, const double *values,
                                 keel_triangle *out, keel_error *err);
/** y = A x */
void keel_triangle_multiply(const keel_triangle *matrix, const double *x, double *y);

#endif
