/* Small dense algebra. Sums run in a fixed order, so results do not depend on alignment or on threads. */
#include "numeric/dense.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>

double keel_dot(size_t n, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/** |a - b|, where a NULL `b` is the origin. */
static double length_between(size_t n, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        const double difference = b ? a[i] - b[i] : a[i];
        sum += difference * difference;
    }
    if (isnan(sum) || (isfinite(sum) && sum > DBL_MIN / DBL_EPSILON)) return sqrt(sum);
    double length = 0;
    for (size_t i = 0; i < n; i++) length = hypot(length, b ? a[i] - b[i] : a[i]);
    return length;
}

double keel_norm(size_t n, const double *a)
{
    return length_between(n, a, NULL);
}

double keel_distance(size_t n, const double *a, const double *b)
{
    return length_between(n, a, b);
}

void keel_axpy(size_t n, double factor, const double *x, double *y)
{
    for (size_t i = 0; i < n; i++) y[i] += factor * x[i];
}

bool keel_all_finite(size_t n, const double *a)
{
    for (size_t i = 0; i < n; i++)
        if (!isfinite(a[i])) return false;
    return true;
}

void keel_transpose(size_t rows, size_t columns, const double *from, size_t from_stride, double *to,
                    size_t to_stride)
{
    const size_t band = 8; /* rows at once: one cache line of `to` */
    for (size_t first = 0; first < rows; first += band) {
        const size_t end = first + band < rows ? first + band : rows;
        for (size_t j = 0; j < columns; j++)
            for (size_t i = first; i < end; i++) to[j * to_stride + i] = from[i * from_stride + j];
    }
}

bool keel_cholesky(size_t n, double *a)
{
    for (size_t i = 0; i < n; i++) {
        double *row = a + i * n;
        for (size_t j = 0; j < i; j++) row[j] = (row[j] - keel_dot(j, row, a + j * n)) / a[j * n + j];
        const double pivot = row[i] - keel_dot(i, row, row);
        if (!(pivot > 0) || isinf(pivot)) return false;
        row[i] = sqrt(pivot);
        for (size_t j = i + 1; j < n; j++) row[j] = 0;
    }
    return true;
}

static void exchange(size_t n, double *a, double *b)
{
    for (size_t i = 0; i < n; i++) {
        const double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

/** Gaussian elimination with partial pivoting. */
bool keel_solve(size_t n, double *a, double *b)
{
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[best * n + k])) best = i;
        exchange(n, a + k * n, a + best * n);
        exchange(1, b + k, b + best);
        const double *pivot = a + k * n + k;
        if (*pivot == 0 || !isfinite(*pivot)) return false;
        for (size_t i = k + 1; i < n; i++) {
            const double factor = -a[i * n + k] / *pivot;
            keel_axpy(n - k, factor, pivot, a + i * n + k);
            b[i] += factor * b[k];
        }
    }
    for (size_t k = n; k-- > 0;) {
        const double *pivot = a + k * n + k;
        b[k] = (b[k] - keel_dot(n - k - 1, pivot + 1, b + k + 1)) / *pivot;
    }
    return keel_all_finite(n, b);
}

bool keel_symmetric_eigen(size_t n, double *a, double *eigenvalues)
{
    if (n == 0) return true;
    if (!keel_all_finite(n * n, a)) return false;
    /* LAPACK's columns are our rows. */
    return LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', (lapack_int)n, a, (lapack_int)n, eigenvalues) == 0;
}
