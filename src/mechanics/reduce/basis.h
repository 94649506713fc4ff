/* A few vectors that stand for all the unknowns, and Galerkin's projection on them. */
#ifndef KEEL_MECHANICS_REDUCE_BASIS_H
#define KEEL_MECHANICS_REDUCE_BASIS_H

#include "mechanics/solver/sparse.h"

/** R, as `order` vectors of `size` entries, one after another. */
typedef struct {
    int size, order;
    double *vectors; /* NULL for the unknowns themselves */
} keel_basis;

/** coordinates = R' vector */
void keel_basis_weigh(const keel_basis *basis, const double *vector, double *coordinates);
/** vector = keep * vector + factor * R coordinates */
void keel_basis_combine(const keel_basis *basis, double factor, const double *coordinates, double keep,
                        double *vector);
/** The rows from `first` on of R' A R, `stride` apart. `products` has room for a vector for each of them. */
void keel_basis_project(const keel_basis *basis, const keel_sparse *pattern, const double *values, int first,
                        double *products, double *out, int stride);

#endif
