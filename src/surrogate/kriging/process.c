/* Conditioning a Gaussian process, and predicting from it. */
#include "surrogate/kriging/process.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "surrogate/kriging/remainder.h"

enum { SPARE_RUNS = 4 }; /* a linear trend must leave this many to estimate the variance from */
enum { PIECE = 256 };

static size_t widest(const keel_gp *gp)
{
    return gp->dimension + KEEL_KRIGING_MAX_RANK;
}

static int width_of(const keel_gp *gp)
{
    return (int)gp->dimension + (int)gp->covariance.rank;
}

size_t keel_gp_stride(size_t dimension, size_t variable_count)
{
    return dimension + (variable_count > 0 ? 2 * variable_count + KEEL_SUM_FEATURES + 1 : 0);
}

keel_status keel_gp_create(keel_arena *arena, size_t dimension, size_t count, const double *u,
                           const double *g, keel_gp *out, keel_error *err)
{
    return keel_gp_create_reduced(arena, dimension, 0, count, u, g, out, err);
}

keel_status keel_gp_create_reduced(keel_arena *arena, size_t dimension, size_t variable_count, size_t count,
                                   const double *u, const double *g, keel_gp *out, keel_error *err)
{
    size_t terms = count > dimension + SPARE_RUNS ? dimension + 1 : 1;
    *out = (keel_gp){.dimension = dimension,
                     .count = count,
                     .trend_count = terms,
                     .u = u,
                     .g = g,
                     .variable_count = variable_count,
                     .stride = keel_gp_stride(dimension, variable_count)};
    out->embedded = KEEL_NEW(arena, double, (count * widest(out)));
    out->squares = KEEL_NEW(arena, double, count);
    out->factor = KEEL_NEW(arena, double, (count * count));
    out->trend = KEEL_NEW(arena, double, (count * terms));
    out->trend_factor = KEEL_NEW(arena, double, (terms * terms));
    out->coefficients = KEEL_NEW(arena, double, terms);
    out->weights = KEEL_NEW(arena, double, count);
    out->work = KEEL_NEW(arena, double, count + terms);
    if (variable_count > 0) out->grams = KEEL_NEW(arena, double, 3 * count * count);
    KEEL_TRY(keel_arena_check(arena, err));
    if (out->grams) keel_remainder_prepare(out);
    return KEEL_OK;
}

static void embed(const keel_gp *gp, size_t count, const double *u, double *embedded, double *squares)
{
    size_t dimension = gp->dimension;
    const double *rates = gp->covariance.parameters + 1;
    keel_transpose(count, dimension, u, gp->stride, embedded, count);
    for (size_t k = 0; k < (size_t)gp->covariance.rank; k++)
        keel_vector_combine(count, dimension, rates + (k + 1) * dimension, embedded, count,
                            embedded + (dimension + k) * count);
    for (size_t j = 0; j < dimension; j++)
        keel_vector_affine(count, 0, exp(rates[j]), embedded + j * count, embedded + j * count);
    memset(squares, 0, count * sizeof *squares);
    for (size_t j = 0; j < (size_t)width_of(gp); j++)
        for (size_t i = 0; i < count; i++) squares[i] += embedded[j * count + i] * embedded[j * count + i];
}

/* Turns at most PIECE products -2 a.b into correlations, given |a|^2 for each and |b|^2. */
static void correlate_piece(int64_t kind, size_t count, const double *squares, double square, double *values,
                            double *slopes)
{
    static const double scales[] = {0.5, 5, 3};
    double s[PIECE];
    double decay[PIECE];
    double scale = scales[kind];
    for (size_t i = 0; i < count; i++) s[i] = scale * fabs(values[i] + squares[i] + square);
    if (kind != KEEL_GAUSSIAN) keel_vector_unary(KEEL_FN_SQRT, count, s, s);
    for (size_t i = 0; i < count; i++) decay[i] = s[i] < 200 ? -s[i] : -200; /* no subnormal products */
    keel_vector_unary(KEEL_FN_EXP, count, decay, decay);
    double linear = kind == KEEL_GAUSSIAN ? 0 : 1;
    double quadratic = kind == KEEL_MATERN_52 ? 1.0 / 3 : 0;
    for (size_t i = 0; i < count; i++) values[i] = (1 + s[i] * (linear + quadratic * s[i])) * decay[i];
    for (size_t i = 0; slopes && i < count; i++)
        slopes[i] = -decay[i] * (kind == KEEL_MATERN_52 ? 5.0 / 6 * (1 + s[i]) : 0.5 + linear);
}

static void correlate(const keel_gp *gp, size_t count, const double *squares, double square, double *values,
                      double *slopes)
{
    for (size_t first = 0; first < count; first += PIECE)
        correlate_piece(gp->covariance.correlation, count - first < PIECE ? count - first : PIECE,
                        squares + first, square, values + first, slopes ? slopes + first : NULL);
}

/* The lower triangle of the correlations between embedded points, with the nugget. */
static void correlate_among(const keel_gp *gp, size_t count, const double *embedded, const double *squares,
                            double *matrix, double *slopes)
{
    int n = (int)count;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, width_of(gp), -2, embedded, n, 0, matrix, n);
    for (size_t j = 0; j < count; j++) {
        size_t diagonal = j * count + j;
        correlate(gp, count - j, squares + j, squares[j], matrix + diagonal,
                  slopes ? slopes + diagonal : NULL);
        matrix[diagonal] = 1 + gp->nugget;
    }
}

static void fill_trend(const keel_gp *gp, size_t count, const double *u, double *trend)
{
    for (size_t i = 0; i < count; i++) trend[i] = 1;
    keel_transpose(count, gp->trend_count - 1, u, gp->stride, trend + count, count);
}

/* Gram-Schmidt, twice over: L^-1 F is badly conditioned when the correlations are long. */
static bool orthogonalise_trend(keel_gp *gp)
{
    int n = (int)gp->count;
    size_t terms = gp->trend_count;
    memset(gp->trend_factor, 0, terms * terms * sizeof(double));
    for (size_t k = 0; k < terms; k++) {
        double *column = gp->trend + k * gp->count;
        for (int pass = 0; pass < 2 && k > 0; pass++) {
            cblas_dgemv(CblasColMajor, CblasTrans, n, (int)k, 1, gp->trend, n, column, 1, 0, gp->work, 1);
            cblas_dgemv(CblasColMajor, CblasNoTrans, n, (int)k, -1, gp->trend, n, gp->work, 1, 1, column, 1);
            for (size_t j = 0; j < k; j++) gp->trend_factor[j * terms + k] += gp->work[j];
        }
        double norm = keel_norm(gp->count, column);
        if (!isnormal(norm)) return false;
        keel_vector_affine(gp->count, 0, 1 / norm, column, column);
        gp->trend_factor[k * terms + k] = norm;
        gp->log_determinant += 2 * log(norm);
    }
    return true;
}

bool keel_gp_condition(keel_gp *gp, const keel_covariance *covariance, double *slopes)
{
    int n = (int)gp->count;
    gp->covariance = *covariance;
    gp->nugget = exp(covariance->parameters[0]);
    embed(gp, gp->count, gp->u, gp->embedded, gp->squares);
    correlate_among(gp, gp->count, gp->embedded, gp->squares, gp->factor, slopes);
    if (gp->grams) keel_remainder_among_runs(gp, gp->factor);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, gp->factor, n) != 0) return false;
    gp->log_determinant = 0;
    for (size_t i = 0; i < gp->count; i++) gp->log_determinant += 2 * log(gp->factor[i * gp->count + i]);
    fill_trend(gp, gp->count, gp->u, gp->trend);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, (int)gp->trend_count, 1,
                gp->factor, n, gp->trend, n);
    return orthogonalise_trend(gp) && keel_gp_rewarp(gp, covariance->warp);
}

bool keel_gp_rewarp(keel_gp *gp, keel_warp warp)
{
    /* Of the values: where the trend fits them exactly, the likelihood must stay finite. */
    const double rounding = 1e-12;
    int n = (int)gp->count;
    int terms = (int)gp->trend_count;
    double *y = gp->weights;
    double log_slope = keel_warp_all(warp, gp->count, gp->g, y);
    if (isnan(log_slope)) return false;
    gp->covariance.warp = warp;
    double least_variance = fmax(rounding * rounding * keel_dot(gp->count, y, y) / n, 1e-300);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, gp->factor, n, y, 1);
    cblas_dgemv(CblasColMajor, CblasTrans, n, terms, 1, gp->trend, n, y, 1, 0, gp->coefficients, 1);
    cblas_dgemv(CblasColMajor, CblasNoTrans, n, terms, -1, gp->trend, n, gp->coefficients, 1, 1, y, 1);
    gp->variance = keel_dot(gp->count, y, y) / (n - terms) + least_variance;
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, gp->factor, n, y, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, terms, gp->trend_factor, terms,
                gp->coefficients, 1);
    gp->deviance = (n - terms) * (0.5 * log(gp->variance) - log_slope) + 0.5 * gp->log_determinant;
    return isfinite(gp->deviance);
}

size_t keel_gp_work_size(const keel_gp *gp, size_t count)
{
    size_t products = gp->grams ? (count > gp->count ? count : gp->count) : 0;
    return count * (gp->count + gp->trend_count + widest(gp) + 1 + products);
}

/* New points beside the runs. */
typedef struct {
    int count;
    double *cross; /* their correlations with the runs; once whitened, those times L^-T */
    double *trend; /* their trend terms; once whitened, the part of them that the runs leave open */
    double *embedded, *squares;
} query;

static query open_query(const keel_gp *gp, size_t count, const double *u, double *work)
{
    query at = {(int)count, work, work + count * gp->count};
    at.embedded = at.trend + count * gp->trend_count;
    at.squares = at.embedded + count * widest(gp);
    int n = (int)gp->count;
    embed(gp, count, u, at.embedded, at.squares);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, at.count, n, width_of(gp), -2, at.embedded, at.count,
                gp->embedded, n, 0, at.cross, at.count);
    for (size_t j = 0; j < gp->count; j++)
        correlate(gp, count, at.squares, gp->squares[j], at.cross + j * count, NULL);
    if (gp->grams) keel_remainder_between(gp, count, u, gp->count, gp->u, at.cross, at.squares + count);
    fill_trend(gp, count, u, at.trend);
    return at;
}

static void whiten(const keel_gp *gp, const query *at)
{
    int n = (int)gp->count;
    int terms = (int)gp->trend_count;
    int m = at->count;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, m, n, 1, gp->factor, n,
                at->cross, m);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, m, terms, 1,
                gp->trend_factor, terms, at->trend, m);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, terms, n, -1, at->cross, m, gp->trend, n, 1,
                at->trend, m);
}

void keel_gp_predict(const keel_gp *gp, size_t count, const double *u, double *mean, double *deviation,
                     double *work)
{
    query at = open_query(gp, count, u, work);
    keel_vector_combine(count, gp->count, gp->weights, at.cross, count, mean);
    keel_vector_combine(count, gp->trend_count, gp->coefficients, at.trend, count, at.squares);
    keel_axpy(count, 1, at.squares, mean);
    if (!deviation) return;
    whiten(gp, &at);
    for (size_t i = 0; i < count; i++)
        deviation[i] = gp->grams ? keel_remainder_variance(gp, u + i * gp->stride) : 0;
    for (size_t j = 0; j < gp->count + gp->trend_count; j++) { /* the trend's columns follow the others */
        const double *column = at.cross + j * count;
        double sign = j < gp->count ? -1 : 1;
        for (size_t i = 0; i < count; i++) deviation[i] += sign * column[i] * column[i];
    }
    for (size_t i = 0; i < count; i++)
        deviation[i] = sqrt(gp->variance) * sqrt(fmax(1 + deviation[i], 0) + gp->nugget);
}

/* With c_j the weight of run j times dR/d(r^2), the gradient at an embedded point e is 2 sum c_j (e - e_j).
 */
void keel_gp_gradients(const keel_gp *gp, size_t count, const double *u, double *gradients, double *work)
{
    size_t dimension = gp->dimension;
    int m = (int)count, n = (int)gp->count;
    double *cross = work, *sums = cross + count * gp->count, *embedded = sums + count;
    double *squares = embedded + count * widest(gp);
    embed(gp, count, u, embedded, squares);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m, n, width_of(gp), -2, embedded, m, gp->embedded, n,
                0, cross, m);
    for (size_t j = 0; j < gp->count; j++) {
        for (size_t first = 0; first < count; first += PIECE) {
            size_t size = count - first < PIECE ? count - first : PIECE;
            double slopes[PIECE], *own = cross + j * count + first;
            correlate_piece(gp->covariance.correlation, size, squares + first, gp->squares[j], own, slopes);
            keel_vector_affine(size, 0, 2 * gp->weights[j], slopes, own);
        }
    }
    memset(sums, 0, count * sizeof *sums);
    for (size_t j = 0; j < gp->count; j++) keel_axpy(count, 1, cross + j * count, sums);
    for (size_t j = 0; j < (size_t)width_of(gp); j++)
        keel_vector_binary(KEEL_OP_MULTIPLY, count, sums, embedded + j * count, embedded + j * count);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, width_of(gp), n, -1, cross, m, gp->embedded, n,
                1, embedded, m);
    const double *rates = gp->covariance.parameters + 1;
    for (size_t j = 0; j < dimension; j++) {
        double rate = exp(rates[j]), slope = gp->trend_count > 1 ? gp->coefficients[1 + j] : 0;
        for (size_t i = 0; i < count; i++)
            gradients[i * dimension + j] = slope + rate * embedded[j * count + i];
    }
    for (size_t k = 0; k < (size_t)gp->covariance.rank; k++)
        for (size_t i = 0; i < count; i++)
            keel_axpy(dimension, embedded[(dimension + k) * count + i], rates + (k + 1) * dimension,
                      gradients + i * dimension);
}

void keel_gp_covariances(const keel_gp *gp, size_t count, const double *u, double *covariances, double *work)
{
    query at = open_query(gp, count, u, work);
    int m = at.count;
    whiten(gp, &at);
    correlate_among(gp, count, at.embedded, at.squares, covariances, NULL);
    if (gp->grams) {
        keel_remainder_between(gp, count, u, count, u, covariances, at.squares + count);
        keel_remainder_add_noise(gp, count, u, covariances);
    }
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m, (int)gp->count, -1, at.cross, m, 1, covariances,
                m);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m, (int)gp->trend_count, 1, at.trend, m, 1,
                covariances, m);
    for (size_t j = 0; j < count; j++) {
        covariances[j * count + j] = fmax(covariances[j * count + j], gp->nugget);
        for (size_t i = j + 1; i < count; i++) covariances[i * count + j] = covariances[j * count + i];
    }
}
