/* Small dense algebra on row-major matrices. For anything else call LAPACKE and CBLAS directly. */
#ifndef KEEL_NUMERIC_DENSE_H
#define KEEL_NUMERIC_DENSE_H

#include <stdbool.h>
#include <stddef.h>

double keel_dot(size_t n, const double *a, const double *b);
/** Safe against overflow and underflow. */
double keel_norm(size_t n, const double *a);
double keel_distance(size_t n, const double *a, const double *b);
/** y += factor * x */
void keel_axpy(size_t n, double factor, const double *x, double *y);
bool keel_all_finite(size_t n, const double *a);
/** to[j * to_stride + i] = from[i * from_stride + j] for i < rows, j < columns. */
void keel_transpose(size_t rows, size_t columns, const double *from, size_t from_stride, double *to,
                    size_t to_stride);

/** Replaces `a` by its lower factor, with zeros above. False if it is not positive definite. */
bool keel_cholesky(size_t n, double *a);
/** Solves a x = b into `b` and destroys `a`. False if it is singular. */
bool keel_solve(size_t n, double *a, double *b);
/** Eigenvalues in increasing order; row k of `a` becomes the unit eigenvector of the k-th. */
bool keel_symmetric_eigen(size_t n, double *a, double *eigenvalues);

#endif
