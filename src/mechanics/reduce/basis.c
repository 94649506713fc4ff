#include "mechanics/reduce/basis.h"

#include <cblas.h>
#include <string.h>

void keel_basis_weigh(const keel_basis *basis, const double *vector, double *coordinates)
{
    if (basis->vectors)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, basis->order, basis->size, 1, basis->vectors, basis->size,
                    vector, 1, 0, coordinates, 1);
    else
        memcpy(coordinates, vector, (size_t)basis->order * sizeof *vector);
}

void keel_basis_combine(const keel_basis *basis, double factor, const double *coordinates, double keep,
                        double *vector)
{
    if (basis->vectors)
        cblas_dgemv(CblasRowMajor, CblasTrans, basis->order, basis->size, factor, basis->vectors, basis->size,
                    coordinates, 1, keep, vector, 1);
    for (int i = 0; !basis->vectors && i < basis->order; i++)
        vector[i] = (keep == 0 ? 0 : keep * vector[i]) + factor * coordinates[i];
}

void keel_basis_project(const keel_basis *basis, const keel_sparse *pattern, const double *values, int first,
                        double *products, double *out, int stride)
{
    size_t size = (size_t)basis->size;
    for (int row = first; row < basis->order; row++) {
        double *own = out + (size_t)row * (size_t)stride;
        if (basis->vectors) {
            keel_sparse_multiply(pattern, values, basis->vectors + (size_t)row * size,
                                 products + (size_t)(row - first) * size);
            continue;
        }
        memset(own, 0, size * sizeof *own);
        for (int at = pattern->starts[row]; at < pattern->starts[row + 1]; at++)
            own[pattern->columns[at]] = values[at];
    }
    out += (size_t)first * (size_t)stride;
    if (basis->vectors && first + 1 == basis->order)
        keel_basis_weigh(basis, products, out);
    else if (basis->vectors)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, basis->order - first, basis->order, basis->size,
                    1, products, basis->size, basis->vectors, basis->size, 0, out, stride);
}
