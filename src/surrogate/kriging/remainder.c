/* The terms of the covariance that stand for the variables outside a process's own few directions. Each is
 * the covariance of a polynomial with random coefficients. */
#include "surrogate/kriging/remainder.h"

#include <cblas.h>
#include <math.h>

#include "numeric/dense.h"

enum { LINEAR, SQUARES, SUMS, PRODUCTS, NOISE };

/* The features of a term, within a row. */
typedef struct {
    size_t first, count;
} feature_range;

static feature_range features_of(const keel_gp *gp, size_t term)
{
    size_t first = gp->dimension, count = gp->variable_count;
    if (term == SQUARES) return (feature_range){.first = first + count, .count = count};
    if (term == SUMS) return (feature_range){.first = first + 2 * count, .count = KEEL_SUM_FEATURES};
    return (feature_range){.first = first, .count = count};
}

static double noise_of(const keel_gp *gp, const double *row)
{
    return exp(gp->covariance.remainder[NOISE]) * row[gp->stride - 1];
}

void keel_remainder_prepare(keel_gp *gp)
{
    int n = (int)gp->count;
    for (size_t term = LINEAR; term < PRODUCTS; term++) {
        feature_range range = features_of(gp, term);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, n, (int)range.count, 1, gp->u + range.first,
                    (int)gp->stride, 0, gp->grams + term * gp->count * gp->count, n);
    }
}

void keel_remainder_among_runs(const keel_gp *gp, double *matrix)
{
    size_t n = gp->count;
    double sizes[NOISE];
    for (size_t term = 0; term < NOISE; term++) sizes[term] = exp(gp->covariance.remainder[term]);
    const double *linear = gp->grams, *squares = linear + n * n, *sums = squares + n * n;
    for (size_t j = 0; j < n; j++) {
        for (size_t at = j * n + j; at < (j + 1) * n; at++)
            matrix[at] += (sizes[LINEAR] + sizes[PRODUCTS] * linear[at]) * linear[at] +
                          sizes[SQUARES] * squares[at] + sizes[SUMS] * sums[at];
        matrix[j * n + j] += noise_of(gp, gp->u + j * gp->stride);
    }
}

void keel_remainder_differentiate(const keel_gp *gp, const double *bracket, double *gradient)
{
    size_t n = gp->count;
    const double *linear = gp->grams, *squares = linear + n * n, *sums = squares + n * n;
    double traces[KEEL_REMAINDER_TERMS] = {0};
    for (size_t j = 0; j < n; j++) {
        for (size_t at = j * n + j; at < (j + 1) * n; at++) {
            double entry = at == j * n + j ? bracket[at] / 2 : bracket[at];
            traces[LINEAR] += entry * linear[at];
            traces[SQUARES] += entry * squares[at];
            traces[SUMS] += entry * sums[at];
            traces[PRODUCTS] += entry * linear[at] * linear[at];
        }
        traces[NOISE] += bracket[j * n + j] / 2 * gp->u[(j + 1) * gp->stride - 1];
    }
    for (size_t term = 0; term < KEEL_REMAINDER_TERMS; term++)
        gradient[term] = exp(gp->covariance.remainder[term]) * traces[term];
}

void keel_remainder_between(const keel_gp *gp, size_t count, const double *rows, size_t other_count,
                            const double *others, double *matrix, double *work)
{
    int m = (int)count, n = (int)other_count, stride = (int)gp->stride;
    for (size_t term = LINEAR; term < PRODUCTS; term++) {
        feature_range range = features_of(gp, term);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, n, (int)range.count,
                    term == LINEAR ? 1 : exp(gp->covariance.remainder[term]), rows + range.first, stride,
                    others + range.first, stride, term == LINEAR ? 0 : 1, term == LINEAR ? work : matrix, m);
    }
    double linear = exp(gp->covariance.remainder[LINEAR]), products = exp(gp->covariance.remainder[PRODUCTS]);
    for (size_t at = 0; at < count * other_count; at++)
        matrix[at] += (linear + products * work[at]) * work[at];
}

double keel_remainder_variance(const keel_gp *gp, const double *row)
{
    double sum = noise_of(gp, row);
    for (size_t term = LINEAR; term < NOISE; term++) {
        feature_range range = features_of(gp, term);
        double square = keel_dot(range.count, row + range.first, row + range.first);
        sum += exp(gp->covariance.remainder[term]) * (term == PRODUCTS ? square * square : square);
    }
    return sum;
}

void keel_remainder_add_noise(const keel_gp *gp, size_t count, const double *rows, double *matrix)
{
    for (size_t i = 0; i < count; i++) matrix[i * count + i] += noise_of(gp, rows + i * gp->stride);
}
