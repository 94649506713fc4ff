#include "surrogate/kriging/subspace.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "surrogate/kriging/process.h"

/* A gradient that leaves the span of the others by less moves the boundary by a fiftieth of a standard
 * deviation, which is also about the error of its differences. */
static const double LEAST_SINGULAR_VALUE = 0.015;
static const double EVEN_SHARE = 0.2; /* of the remainder, so that no variable is taken to be idle */

static void normalise(size_t count, double *vector)
{
    double norm = keel_norm(count, vector);
    if (norm > 0) keel_vector_affine(count, 0, 1 / norm, vector, vector);
}

/* Row 0 weighs each variable by its part in the directions. The others are the patterns that the curvatures
 * of like terms follow: that of the slopes, of their sizes, of their squares, and none. */
static void weigh_variables(keel_subspace *self, size_t count, const double *gradients)
{
    size_t dimension = self->dimension;
    double *sums = self->weights + dimension;
    for (size_t j = 0; j < dimension; j++) {
        double leverage = 0;
        for (size_t k = 0; k < self->rank; k++) leverage += pow(self->basis[k * dimension + j], 2);
        self->weights[j] =
            sqrt((1 - EVEN_SHARE) * leverage / (double)self->rank + EVEN_SHARE / (double)dimension);
        for (size_t i = 0; i < count; i++) {
            double slope = gradients[i * dimension + j];
            sums[j] += slope;
            sums[dimension + j] += fabs(slope);
            sums[2 * dimension + j] += slope * slope;
        }
        sums[3 * dimension + j] = 1;
    }
    for (size_t k = 0; k < KEEL_SUM_FEATURES; k++) normalise(dimension, sums + k * dimension);
}

keel_status keel_subspace_create(keel_arena *arena, size_t dimension, size_t count, const double *gradients,
                                 size_t most, keel_subspace *out, keel_error *err)
{
    *out = (keel_subspace){.dimension = dimension, .rank = dimension};
    if (count == 0) return KEEL_OK;
    size_t least = count < dimension ? count : dimension;
    double *basis = keel_copy(arena, gradients, count * dimension, sizeof *gradients);
    double *sizes = KEEL_NEW(arena, double, 2 * least);
    double *weights = KEEL_NEW(arena, double, (1 + KEEL_SUM_FEATURES) * dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'O', 'N', (int)dimension, (int)count, basis, (int)dimension, sizes,
                       NULL, 1, NULL, 1, sizes + least) != 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the gradients of a limit state span no directions");
    size_t rank = 1;
    while (rank < least && rank < most && sizes[rank] > LEAST_SINGULAR_VALUE) rank++;
    if (rank == dimension) return KEEL_OK;
    *out = (keel_subspace){.dimension = dimension, .rank = rank, .basis = basis, .weights = weights};
    weigh_variables(out, count, gradients);
    return KEEL_OK;
}

double keel_subspace_project(const keel_subspace *subspace, const double *point, double *coordinates)
{
    size_t dimension = subspace->dimension;
    if (!subspace->basis) {
        memcpy(coordinates, point, dimension * sizeof *point);
        return 0;
    }
    for (size_t k = 0; k < subspace->rank; k++)
        coordinates[k] = keel_dot(dimension, subspace->basis + k * dimension, point);
    return fmax(keel_dot(dimension, point, point) - keel_dot(subspace->rank, coordinates, coordinates), 0);
}

void keel_subspace_place(const keel_subspace *subspace, const double *coordinates, double *point)
{
    size_t dimension = subspace->dimension;
    if (!subspace->basis) memcpy(point, coordinates, dimension * sizeof *point);
    for (size_t k = 0; subspace->basis && k < subspace->rank; k++) {
        const double *direction = subspace->basis + k * dimension;
        keel_axpy(dimension, coordinates[k] - keel_dot(dimension, direction, point), direction, point);
    }
}

size_t keel_subspace_stride(const keel_subspace *subspace)
{
    return keel_gp_stride(subspace->rank, subspace->basis ? subspace->dimension : 0);
}

void keel_subspace_rows(const keel_subspace *subspace, size_t count, const double *points, double *rows)
{
    size_t dimension = subspace->dimension, stride = keel_subspace_stride(subspace);
    for (size_t i = 0; i < count; i++) {
        const double *point = points + i * dimension;
        double *row = rows + i * stride;
        double distance = keel_subspace_project(subspace, point, row);
        if (!subspace->basis) continue;
        double *linear = row + subspace->rank, *squares = linear + dimension, *sums = squares + dimension;
        for (size_t j = 0; j < dimension; j++) squares[j] = point[j] * point[j] - 1;
        for (size_t k = 0; k < KEEL_SUM_FEATURES; k++)
            sums[k] = keel_dot(dimension, subspace->weights + (1 + k) * dimension, squares);
        keel_vector_binary(KEEL_OP_MULTIPLY, dimension, subspace->weights, point, linear);
        keel_vector_binary(KEEL_OP_MULTIPLY, dimension, subspace->weights, squares, squares);
        /* What the quadratic terms leave is taken to grow as the fourth power of the distance. */
        row[stride - 1] = pow(distance / (double)(dimension - subspace->rank), 4);
    }
}
