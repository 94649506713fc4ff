/* The points are too few to show a quadratic form in many variables. Its shape therefore comes from the
 * second derivatives of the readings, and only its size and a linear part are fitted. */
#include "inference/bending.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum {
    LEAST_DIMENSION = 4,    /* with fewer, the components of a mixture can line the sheet */
    CALLS_PER_PARTICLE = 4, /* at most: about what the moves of one stage take */
    MOST_NUMBERS = 1 << 22
};
static const double STEP = 0.05;  /* in standard space; leaves a second difference far above rounding */
static const double NARROW = 0.3; /* a wider law covers the bend of any mild nonlinearity */
static const double COLLINEAR = 1e-8;
static const double LEAST_GAIN = 0.2; /* in the mean log density; less would not repay the slower moves */

/* The centre, then a step along each axis, then one along each pair j >= k. */
static size_t pair_point(size_t n, size_t j, size_t k)
{
    return 1 + n + j * (j + 1) / 2 + k;
}

static void place_stencil(const keel_target *target, const double *centre, double *u)
{
    size_t n = target->dimension, size = pair_point(n, n, 0);
    for (size_t j = 0; j < n; j++) {
        double *row = u + target->axes[j] * size;
        for (size_t i = 0; i < size; i++) row[i] = centre[j];
        row[1 + j] += STEP;
        for (size_t k = 0; k <= j; k++) row[pair_point(n, j, k)] += STEP;
        for (size_t k = j; k < n; k++) row[pair_point(n, k, j)] += STEP;
    }
}

static void add_reading(size_t n, const double *values, double error, keel_expansion *out)
{
    double *slope = out->slopes + out->count * n, *hessian = out->hessians + out->count * n * n;
    for (size_t j = 0; j < n; j++) {
        slope[j] = (values[1 + j] - values[0]) / (STEP * error);
        for (size_t k = 0; k <= j; k++)
            hessian[j * n + k] = hessian[k * n + j] =
                (values[pair_point(n, j, k)] - values[1 + j] - values[1 + k] + values[0]) / error;
    }
    out->count += keel_all_finite(n * n, hessian);
}

keel_status keel_expand_readings(keel_arena *arena, const keel_target *target, size_t count,
                                 const double *particles, const double *weights, keel_expansion *out,
                                 keel_error *err)
{
    const keel_observations *observations = target->observations;
    size_t n = target->dimension, size = pair_point(n, n, 0), readings = 0;
    size_t whole = target->analysis->problem->dimension;
    *out = (keel_expansion){0};
    for (size_t k = 0; observations && k < observations->count; k++)
        readings += observations->items[k].kind == KEEL_OBSERVED_MEASUREMENT;
    if (readings == 0 || n < LEAST_DIMENSION || size > CALLS_PER_PARTICLE * count ||
        (whole + observations->responses.count + 2 * readings) * size > MOST_NUMBERS)
        return KEEL_OK;
    double *centre = KEEL_NEW(arena, double, n);
    double *u = KEEL_NEW(arena, double, (whole + observations->responses.count) * size);
    out->slopes = KEEL_NEW(arena, double, readings *n);
    out->hessians = KEEL_NEW(arena, double, readings *n *n);
    KEEL_TRY(keel_arena_check(arena, err));
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += weights[i];
    for (size_t i = 0; i < count; i++)
        keel_axpy(n, weights[i] / sum, particles + i * keel_particle_width(target) + KEEL_PARTICLE_POINT,
                  centre);
    place_stencil(target, centre, u);
    double *values = u + whole * size;
    KEEL_TRY(keel_responses_evaluate(&observations->responses, size, u, values, err));
    for (size_t k = 0; k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        if (item->kind != KEEL_OBSERVED_MEASUREMENT) continue;
        double error = item->spread == KEEL_KNOWN_ERROR ? item->error : values[item->spread * size];
        add_reading(n, values + item->outcome * size, error / sqrt(item->readings), out);
    }
    keel_free(u);
    return KEEL_OK;
}

/* Takes from each row its parts along the law's first `narrow` directions. */
static void project_rows(const keel_component *law, size_t narrow, size_t n, size_t count, double *rows)
{
    for (double *row = rows; row < rows + count * n; row += n)
        for (const double *direction = law->directions; direction < law->directions + narrow * n;
             direction += n)
            keel_axpy(n, -keel_dot(n, direction, row), direction, row);
}

/* For each narrow direction, the second derivatives of the readings that it changes, across all of them. They
 * are rows of quadratic forms, of norm 1 or 0. `work` holds two matrices. */
static void find_shapes(const keel_expansion *readings, const keel_component *law, size_t narrow, size_t n,
                        double *work, double *shapes)
{
    size_t width = keel_quadratic_size(n);
    for (size_t k = 0; k < narrow; k++) {
        double *matrix = work + n * n, *shape = shapes + k * width;
        memset(work, 0, n * n * sizeof *work);
        for (size_t r = 0; r < readings->count; r++)
            keel_axpy(n * n, keel_dot(n, readings->slopes + r * n, law->directions + k * n),
                      readings->hessians + r * n * n, work);
        project_rows(law, narrow, n, n, work);
        keel_transpose(n, n, work, n, matrix, n);
        project_rows(law, narrow, n, n, matrix);
        double norm = keel_norm(n * n, matrix);
        for (size_t j = 0; j < n && norm > 0; j++)
            for (size_t i = 0; i <= j; i++)
                shape[keel_quadratic_size(j) + 1 + i] = (i < j ? 2 : 1) * matrix[j * n + i] / norm;
    }
}

/* Least squares for each narrow coordinate on a constant, the other coordinates and the shapes. `bends` stay
 * 0 if that fails. */
static keel_status fit_bends(keel_arena *arena, const keel_component *law, size_t narrow, size_t n,
                             const double *shapes, size_t count, const double *const *points, double *bends,
                             keel_error *err)
{
    size_t terms = 1 + n + narrow, width = keel_quadratic_size(n);
    double *matrix = KEEL_NEW(arena, double, count *terms);
    double *sides = KEEL_NEW(arena, double, count *narrow);
    double *linear = KEEL_NEW(arena, double, n);
    lapack_int *pivots = KEEL_NEW(arena, lapack_int, terms);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        double *row = matrix + i * terms;
        row[0] = 1;
        memcpy(row + 1, points[i], n * sizeof *row);
        project_rows(law, narrow, n, 1, row + 1);
        for (size_t k = 0; k < narrow; k++) {
            row[1 + n + k] = keel_quadratic_at(n, shapes + k * width, points[i]);
            sides[i * narrow + k] =
                keel_dot(n, law->directions + k * n, points[i]) - law->scales[law->rank + k];
        }
    }
    lapack_int rank;
    if (LAPACKE_dgelsy(LAPACK_ROW_MAJOR, (lapack_int)count, (lapack_int)terms, (lapack_int)narrow, matrix,
                       (lapack_int)terms, sides, (lapack_int)narrow, pivots, COLLINEAR, &rank) != 0)
        return KEEL_OK;
    for (size_t k = 0; k < narrow; k++) {
        double *bend = bends + k * width;
        for (size_t j = 0; j < n; j++) linear[j] = sides[(1 + j) * narrow + k];
        project_rows(law, narrow, n, 1, linear);
        bend[0] = sides[k];
        for (size_t j = 0; j < n; j++) bend[keel_quadratic_size(j)] = linear[j];
        for (size_t s = 0; s < narrow; s++)
            keel_axpy(width, sides[(1 + n + s) * narrow + k], shapes + s * width, bend);
    }
    return KEEL_OK;
}

/* Turns the narrow directions into the principal axes of what the bends leave, and gives them that spread
 * times `inflation`. */
static keel_status apply_bends(keel_arena *arena, keel_component *law, size_t narrow, size_t n,
                               const double *bends, size_t count, const double *const *points,
                               double inflation, double *turned, keel_error *err)
{
    size_t width = keel_quadratic_size(n);
    double *axes = KEEL_NEW(arena, double, narrow *narrow);
    double *values = KEEL_NEW(arena, double, narrow);
    const double *directions = keel_copy(arena, law->directions, narrow * n, sizeof *directions);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < narrow; k++)
            values[k] = keel_dot(n, directions + k * n, points[i]) - law->scales[law->rank + k] -
                        keel_quadratic_at(n, bends + k * width, points[i]);
        for (size_t k = 0; k < narrow; k++)
            keel_axpy(narrow, values[k] / (double)count, values, axes + k * narrow);
    }
    if (!keel_symmetric_eigen(narrow, axes, values) || !(values[0] > 0)) return KEEL_OK;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)narrow, (int)n, (int)narrow, 1, axes,
                (int)narrow, directions, (int)n, 0, law->directions, (int)n);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)narrow, (int)width, (int)narrow, 1, axes,
                (int)narrow, bends, (int)width, 0, turned, (int)width);
    for (size_t k = 0; k < narrow; k++) law->scales[k] = inflation * sqrt(values[k]);
    law->bent = narrow;
    law->bends = turned;
    return KEEL_OK;
}

/* Far along the sheet the terms of third order take over. A thicker copy of the law covers them; without it,
 * particles there would hardly ever move. */
static keel_status add_thick_copy(keel_arena *arena, keel_normal_mixture *mixture, keel_error *err)
{
    const double share = 0.2, thickness = 3;
    keel_component *law = mixture->components, *copy = &mixture->components[mixture->count++];
    *copy = *law;
    copy->scales = keel_copy(arena, law->scales, 2 * law->rank, sizeof *law->scales);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < law->bent; k++) copy->scales[k] *= thickness;
    copy->share = share;
    law->share = 1 - share;
    keel_normal_mixture_refresh(mixture);
    return KEEL_OK;
}

keel_status keel_normal_mixture_bend(keel_arena *arena, const keel_expansion *readings, size_t count,
                                     const double *const *points, double effective,
                                     keel_normal_mixture *mixture, keel_error *err)
{
    size_t n = mixture->dimension, width = keel_quadratic_size(n), narrow = 0;
    /* The share of the points' worth that the fit uses up, by which new points miss it further. */
    double used = (double)(n + 1) / fmin(effective, (double)count);
    if (readings->count == 0 || used > 0.5) return KEEL_OK;
    keel_normal_mixture bent;
    KEEL_TRY(keel_normal_mixture_fit(arena, n, count, points, effective, 1, &bent, err));
    keel_component *law = bent.components;
    while (narrow < law->rank && law->scales[narrow] < NARROW) narrow++;
    if (narrow == 0 || narrow == n) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(arena);
    double *work = KEEL_NEW(scratch, double, 2 * n * n);
    double *shapes = KEEL_NEW(scratch, double, narrow *width);
    double *bends = KEEL_NEW(scratch, double, narrow *width);
    double *turned = KEEL_NEW(arena, double, narrow *width);
    KEEL_TRY(keel_arena_check(arena, err));
    find_shapes(readings, law, narrow, n, work, shapes);
    KEEL_TRY(fit_bends(scratch, law, narrow, n, shapes, count, points, bends, err));
    KEEL_TRY(apply_bends(scratch, law, narrow, n, bends, count, points, 1 / (1 - used), turned, err));
    keel_normal_mixture_refresh(&bent);
    double before, after;
    KEEL_TRY(keel_normal_mixture_score(scratch, mixture, count, points, effective, &before, err));
    KEEL_TRY(keel_normal_mixture_score(scratch, &bent, count, points, effective, &after, err));
    keel_arena_destroy(scratch);
    if (!(after > before + LEAST_GAIN)) return KEEL_OK;
    *mixture = bent;
    return add_thick_copy(arena, mixture, err);
}
