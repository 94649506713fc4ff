/* Fitting a normal law to fewer points than a full covariance needs. Each parameter fitted to noise
 * multiplies the variance of importance weights, so only what stands out of the noise is kept. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/sampling/gaussian.h"

enum {
    EIGEN_DIMENSIONS = 300, /* past here the cloud's own eigenvectors cost too much */
    MAX_BASIS = 2 * KEEL_MAX_RANK + 1
};
static const double EDGE_MARGIN = 1.3;   /* on the noise band of eigenvalues, since weights widen it */
static const double PRIOR_POINTS = 2;    /* what the prior's variance is worth */
static const double NARROW_SAFETY = 1.5; /* a narrow variance is raised by this: failure has long tails */
static const double LEAST_VARIANCE = 1e-14;
static const double LEAST_LOG_RATIO =
    0.2; /* a variance nearer to the rest than this is not worth a direction */

typedef struct {
    const keel_cloud *cloud;
    const keel_gaussian *prior;
    size_t dimension;
    double *centre;
    double *residuals; /* sqrt(weight) (point - centre), as rows */
    double total_variance;
    double level; /* the variance of a direction that does not stand out */
    size_t basis_count;
    double *basis;        /* orthonormal rows: the directions to examine */
    double narrow_factor; /* makes up for the bias of the cloud's own smallest eigenvalues */
} fitting;

static void centre_cloud(fitting *fit)
{
    const keel_cloud *cloud = fit->cloud;
    size_t dimension = fit->dimension;
    for (size_t i = 0; i < cloud->count; i++)
        keel_axpy(dimension, cloud->weights[i], cloud->rows[i], fit->centre);
    double unbias = cloud->effective / fmax(cloud->effective - 1, 1);
    for (size_t i = 0; i < cloud->count; i++) {
        double *residual = fit->residuals + i * dimension;
        double factor = sqrt(cloud->weights[i] * unbias);
        for (size_t j = 0; j < dimension; j++) residual[j] = factor * (cloud->rows[i][j] - fit->centre[j]);
        fit->total_variance += keel_dot(dimension, residual, residual);
    }
}

static void remove_basis(const fitting *fit, double *vector)
{
    for (size_t k = 0; k < fit->basis_count; k++) {
        const double *known = fit->basis + k * fit->dimension;
        keel_axpy(fit->dimension, -keel_dot(fit->dimension, known, vector), known, vector);
    }
}

static void extend_basis(fitting *fit, const double *vector)
{
    const double least_novelty = 1e-6;
    size_t dimension = fit->dimension;
    if (fit->basis_count == MAX_BASIS || fit->basis_count == dimension) return;
    double *added = fit->basis + fit->basis_count * dimension;
    memcpy(added, vector, dimension * sizeof *added);
    remove_basis(fit, added);
    remove_basis(fit, added);
    double length = keel_norm(dimension, added);
    if (!(length > least_novelty * keel_norm(dimension, vector))) return;
    for (size_t j = 0; j < dimension; j++) added[j] /= length;
    fit->basis_count++;
}

static void start_basis(fitting *fit, const double *mean)
{
    fit->basis_count = 0;
    for (size_t k = 0; fit->prior && k < fit->prior->rank; k++)
        extend_basis(fit, fit->prior->directions + k * fit->dimension);
    extend_basis(fit, mean);
}

/* Away from the prior's directions, moves the mean only by the share of the step that is not noise (James and
 * Stein, 1961). */
static void shrink_mean(fitting *fit, double *mean, double *step)
{
    size_t dimension = fit->dimension;
    start_basis(fit, fit->prior->mean);
    for (size_t j = 0; j < dimension; j++) step[j] = fit->centre[j] - fit->prior->mean[j];
    remove_basis(fit, step);
    double noise = (double)(dimension - fit->basis_count) * fit->level / fit->cloud->effective;
    double length = keel_dot(dimension, step, step);
    keel_axpy(dimension, length > noise ? -noise / length : -1, step, mean);
}

/* scatter += the outer product of `row`, in the lower triangle. */
static void add_outer_product(size_t size, const double *row, double *scatter)
{
    for (size_t j = 0; j < size; j++) keel_axpy(j + 1, row[j], row, scatter + j * size);
}

static keel_status decompose(size_t size, double *scatter, double *variances, keel_error *err)
{
    for (size_t j = 0; j < size; j++)
        for (size_t k = 0; k < j; k++) scatter[k * size + j] = scatter[j * size + k];
    if (keel_symmetric_eigen(size, scatter, variances)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS, "the covariance of the failing samples has no eigenvalues");
}

/* Adds the eigenvectors that lie outside the band of pure noise (Marchenko and Pastur, 1967). */
static keel_status add_spikes(keel_arena *arena, fitting *fit, keel_error *err)
{
    size_t dimension = fit->dimension;
    double *vectors = KEEL_NEW(arena, double, dimension *dimension);
    double *variances = KEEL_NEW(arena, double, dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < fit->cloud->count; i++)
        add_outer_product(dimension, fit->residuals + i * dimension, vectors);
    KEEL_TRY(decompose(dimension, vectors, variances, err));

    double aspect = (double)dimension / fit->cloud->effective;
    double band = EDGE_MARGIN * sqrt(aspect);
    double rest = fit->total_variance;
    size_t low = 0;
    size_t high = dimension;
    while (high - low > 2 && low + dimension - high < KEEL_MAX_RANK) {
        double level = rest / (double)(high - low);
        bool is_wide = variances[high - 1] > level * (1 + band) * (1 + band);
        bool is_narrow = band < 1 && variances[low] < level * (1 - band) * (1 - band);
        if (!is_wide && !is_narrow) break;
        size_t spike = is_wide ? --high : low++;
        rest -= variances[spike];
        extend_basis(fit, vectors + spike * dimension);
    }
    if (low > 0) fit->narrow_factor = 1 / ((1 - aspect) * (1 - aspect));
    return KEEL_OK;
}

static double prior_variance(const fitting *fit, const double *direction, double *work)
{
    const keel_gaussian *prior = fit->prior;
    if (!prior) return 1;
    size_t dimension = fit->dimension;
    memcpy(work, direction, dimension * sizeof *work);
    for (size_t k = 0; k < prior->rank; k++) {
        const double *own = prior->directions + k * dimension;
        keel_axpy(dimension, (prior->stretch[k] - 1) * keel_dot(dimension, own, direction), own, work);
    }
    for (size_t j = 0; j < dimension; j++) work[j] *= prior->spread[j];
    return keel_dot(dimension, work, work);
}

static void keep_direction(fitting *fit, const double *coefficients, double variance, double *work,
                           keel_gaussian *out)
{
    size_t dimension = fit->dimension;
    double *direction = out->directions + out->rank * dimension;
    for (size_t k = 0; k < fit->basis_count; k++)
        keel_axpy(dimension, coefficients[k], fit->basis + k * dimension, direction);
    double effective = fit->cloud->effective;
    variance = (effective * fmax(variance, 0) + PRIOR_POINTS * prior_variance(fit, direction, work)) /
               (effective + PRIOR_POINTS);
    double ratio = fmax(variance, LEAST_VARIANCE) / fit->level;
    out->stretch[out->rank++] = sqrt(ratio < 1 ? fmin(1, ratio * NARROW_SAFETY * fit->narrow_factor) : ratio);
    /* A thin cloud must be met exactly, whatever the prior said. */
    for (size_t j = 0; j < dimension; j++) work[j] = fit->centre[j] - out->mean[j];
    keel_axpy(dimension, keel_dot(dimension, direction, work), direction, out->mean);
}

/* The principal axes of the cloud within the basis (Rayleigh-Ritz), the most unusual first. */
static keel_status choose_directions(keel_arena *arena, fitting *fit, double *work, keel_gaussian *out,
                                     keel_error *err)
{
    size_t dimension = fit->dimension;
    size_t size = fit->basis_count;
    if (size == 0) return KEEL_OK;
    double *axes = KEEL_NEW(arena, double, size *size);
    KEEL_TRY(keel_arena_check(arena, err));
    double variances[MAX_BASIS];
    double within = 0;
    for (size_t i = 0; i < fit->cloud->count; i++) {
        for (size_t k = 0; k < size; k++)
            work[k] = keel_dot(dimension, fit->basis + k * dimension, fit->residuals + i * dimension);
        add_outer_product(size, work, axes);
        within += keel_dot(size, work, work);
    }
    KEEL_TRY(decompose(size, axes, variances, err));
    bool is_complete = size == dimension;
    double rest = is_complete ? 1 : (fit->total_variance - within) / (double)(dimension - size);
    fit->level = (fit->cloud->effective * rest + PRIOR_POINTS) / (fit->cloud->effective + PRIOR_POINTS);

    double noise = fmax(LEAST_LOG_RATIO, 2 * sqrt((double)size / fit->cloud->effective));
    for (size_t low = 0, high = size; low < high && out->rank < KEEL_MAX_RANK;) {
        double narrowness = -log(fmax(variances[low], LEAST_VARIANCE) / fit->level);
        double wideness = log(fmax(variances[high - 1], LEAST_VARIANCE) / fit->level);
        if (fmax(narrowness, wideness) < fmin(noise, 1)) break;
        size_t axis = wideness > narrowness ? --high : low++;
        keep_direction(fit, axes + axis * size, variances[axis], work, out);
    }
    return KEEL_OK;
}

/* The variance left along each variable, drawn towards their mean as far as they differ by noise alone. */
static void fit_spreads(const fitting *fit, double *variances, keel_gaussian *out)
{
    size_t dimension = fit->dimension;
    double effective = fit->cloud->effective;
    memset(variances, 0, dimension * sizeof *variances);
    for (size_t i = 0; i < fit->cloud->count; i++) {
        double *residual = fit->residuals + i * dimension;
        for (size_t k = 0; k < out->rank; k++) {
            const double *direction = out->directions + k * dimension;
            keel_axpy(dimension, -keel_dot(dimension, direction, residual), direction, residual);
        }
        for (size_t j = 0; j < dimension; j++) variances[j] += residual[j] * residual[j];
    }
    double scatter = 0;
    for (size_t j = 0; j < dimension; j++) {
        for (size_t k = 0; k < out->rank; k++)
            variances[j] +=
                fit->level * out->directions[k * dimension + j] * out->directions[k * dimension + j];
        variances[j] =
            log((effective * variances[j] / fit->level + PRIOR_POINTS) / (effective + PRIOR_POINTS));
        scatter += variances[j] * variances[j] / (double)dimension;
    }
    double noise = EDGE_MARGIN * 2 / effective;
    double trust = scatter > noise ? 1 - noise / scatter : 0;
    for (size_t j = 0; j < dimension; j++) out->spread[j] = sqrt(fit->level * exp(trust * variances[j]));
}

keel_status keel_gaussian_fit(keel_arena *arena, const keel_cloud *cloud, const keel_gaussian *prior,
                              keel_gaussian *out, keel_error *err)
{
    size_t dimension = cloud->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    fitting fit = {.cloud = cloud, .prior = prior, .dimension = dimension, .level = 1, .narrow_factor = 1};
    fit.centre = KEEL_NEW(scratch, double, dimension);
    fit.residuals = KEEL_NEW(scratch, double, cloud->count *dimension);
    fit.basis = KEEL_NEW(scratch, double, MAX_BASIS *dimension);
    double *work = KEEL_NEW(scratch, double, dimension);
    keel_gaussian law = keel_gaussian_unit(arena, dimension, NULL);
    law.directions = KEEL_NEW(arena, double, KEEL_MAX_RANK *dimension);
    KEEL_TRY(keel_arena_check(arena, err));

    centre_cloud(&fit);
    memcpy(law.mean, fit.centre, dimension * sizeof *law.mean);
    if (dimension <= KEEL_FEW_DIMENSIONS) {
        for (size_t j = 0; j < dimension; j++) fit.basis[j * dimension + j] = 1;
        fit.basis_count = dimension;
        fit.narrow_factor = 1 + 2 * (double)dimension / cloud->effective;
    } else {
        if (prior) shrink_mean(&fit, law.mean, work);
        start_basis(&fit, law.mean);
        if (dimension <= EIGEN_DIMENSIONS) KEEL_TRY(add_spikes(scratch, &fit, err));
    }
    KEEL_TRY(choose_directions(scratch, &fit, work, &law, err));
    if (fit.basis_count < dimension) fit_spreads(&fit, work, &law);
    for (size_t j = 0; j < dimension; j++) law.log_volume += log(law.spread[j]);
    for (size_t k = 0; k < law.rank; k++) law.log_volume += log(law.stretch[k]);
    *out = law;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
