/* Principal curvatures by differences in the tangent plane, and the formulas of SORM. */
#include "reliability/design_point/curvature.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"

static const double GRADIENT_STEP = 1e-3, VALUE_STEP = 1e-2, ROUGH_STEP = 0.5, LONGEST_STEP = 1.5;

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    const keel_design_point *point;
    size_t n, m;     /* the dimensions of the space and of the plane */
    double *basis;   /* m rows */
    double *hessian; /* m x m */
} tangent_plane;

/** The Householder reflection that takes alpha's largest axis to alpha takes the others to the plane. */
static void fill_basis(tangent_plane *plane)
{
    size_t n = plane->n;
    const double *alpha = plane->point->alpha;
    size_t pivot = 0;
    for (size_t j = 0; j < n; j++)
        if (fabs(alpha[j]) > fabs(alpha[pivot])) pivot = j;
    for (size_t k = 0; k < plane->m; k++) {
        size_t axis = k + (k >= pivot);
        double *row = plane->basis + k * n;
        double factor = -alpha[axis] / (1 + fabs(alpha[pivot]));
        keel_axpy(n, factor, alpha, row);
        row[pivot] += factor * copysign(1, alpha[pivot]);
        row[axis] += 1;
    }
}

/** Writes the two points u +- step (t_i + t_j), or u +- step t_i if j is i. */
static void place_pair(const tangent_plane *plane, size_t i, size_t j, double step, double *pair)
{
    size_t n = plane->n;
    for (size_t axis = 0; axis < n; axis++) {
        double shift = step * (plane->basis[i * n + axis] + (j == i ? 0 : plane->basis[j * n + axis]));
        pair[axis] = plane->point->u[axis] + shift;
        pair[n + axis] = plane->point->u[axis] - shift;
    }
}

static keel_status difference_gradients(tangent_plane *plane, keel_error *err)
{
    size_t n = plane->n;
    size_t m = plane->m;
    double *points = KEEL_NEW(plane->arena, double, 2 * m * n);
    double *gradients = KEEL_NEW(plane->arena, double, 2 * m * n);
    keel_query *queries = KEEL_NEW(plane->arena, keel_query, 2 * m);
    KEEL_TRY(keel_arena_check(plane->arena, err));
    for (size_t i = 0; i < m; i++) place_pair(plane, i, i, GRADIENT_STEP, points + 2 * i * n);
    for (size_t k = 0; k < 2 * m; k++)
        queries[k] = (keel_query){plane->point->output, points + k * n, .gradient = gradients + k * n};
    KEEL_TRY(keel_surface_query(plane->surface, true, 2 * m, queries, err));
    for (size_t i = 0; i < m; i++) {
        double *change = gradients + 2 * i * n;
        keel_axpy(n, -1, change + n, change);
        for (size_t j = 0; j < m; j++) {
            double half = keel_dot(n, plane->basis + j * n, change) / (4 * GRADIENT_STEP);
            plane->hessian[i * m + j] += half;
            plane->hessian[j * m + i] += half;
        }
    }
    return KEEL_OK;
}

/** Second differences along t_i + t_j, for j <= i and the rows from `first` to `end`, as one batch. */
static keel_status difference_rows(tangent_plane *plane, size_t first, size_t end, double step,
                                   keel_error *err)
{
    size_t n = plane->n;
    size_t outputs = plane->surface->output_count;
    size_t pairs = (end * (end + 1) - first * (first + 1)) / 2;
    keel_arena *arena = keel_arena_child(plane->arena);
    double *points = KEEL_NEW(arena, double, 2 * pairs * n);
    double *g = KEEL_NEW(arena, double, 2 * pairs * outputs);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t k = 0;
    for (size_t i = first; i < end; i++)
        for (size_t j = 0; j <= i; j++) place_pair(plane, i, j, step, points + 2 * k++ * n);
    KEEL_TRY(keel_surface_evaluate(plane->surface, 2 * pairs, points, g, err));
    const double *pair = g + plane->point->output;
    for (size_t i = first; i < end; i++)
        for (size_t j = 0; j <= i; j++, pair += 2 * outputs)
            plane->hessian[i * plane->m + j] =
                (pair[0] + pair[outputs] - 2 * plane->point->g) / (step * step);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status difference_values(tangent_plane *plane, keel_error *err)
{
    size_t m = plane->m;
    double step = fmin(fmax(VALUE_STEP, 5 * pow(plane->surface->precision, 0.25)), LONGEST_STEP);
    if (plane->point->signs & KEEL_SIGN_ROUGH) step = fmax(step, ROUGH_STEP);
    size_t rows = (1U << 21U) / (m * plane->n) + 1; /* of a batch, to bound memory */
    for (size_t first = 0; first < m; first += rows)
        KEEL_TRY(difference_rows(plane, first, first + rows < m ? first + rows : m, step, err));
    double *hessian = plane->hessian;
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < i; j++)
            hessian[j * m + i] = hessian[i * m + j] =
                (hessian[i * m + j] - hessian[i * m + i] - hessian[j * m + j]) / 2;
    return KEEL_OK;
}

keel_status keel_curvatures(keel_surface *surface, bool exact, const keel_design_point *point,
                            double *curvatures, double *directions, keel_error *err)
{
    size_t n = surface->dimension;
    if (n < 2) return KEEL_OK;
    size_t m = n - 1;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    tangent_plane plane = {
        arena, surface, point, n, m, KEEL_NEW(arena, double, m *n), KEEL_NEW(arena, double, m *m)};
    KEEL_TRY(keel_arena_check(arena, err));
    fill_basis(&plane);
    bool use_gradients = exact && surface->gradient && !(point->signs & KEEL_SIGN_ROUGH);
    KEEL_TRY(use_gradients ? difference_gradients(&plane, err) : difference_values(&plane, err));
    for (size_t k = 0; k < m * m; k++) plane.hessian[k] /= point->slope;
    bool found = keel_all_finite(m * m, plane.hessian) && keel_symmetric_eigen(m, plane.hessian, curvatures);
    for (size_t k = 0; !found && k < m; k++) curvatures[k] = NAN;
    for (size_t k = 0; directions && k < m; k++) {
        memset(directions + k * n, 0, n * sizeof *directions);
        for (size_t i = 0; i < m; i++)
            keel_axpy(n, found ? plane.hessian[k * m + i] : i == k, plane.basis + i * n, directions + k * n);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/** The product of (1 + factor kappa)^(-1/2); NaN unless the real part of each term is positive. */
static double curvature_product(double complex factor, size_t count, const double *curvatures)
{
    double complex logarithm = 0;
    for (size_t k = 0; k < count; k++) {
        double complex term = 1 + factor * curvatures[k];
        if (!(creal(term) > 0)) return NAN;
        logarithm += clog(term);
    }
    return creal(cexp(-0.5 * logarithm));
}

double keel_sorm_probability(keel_sorm_formula formula, double beta, size_t count, const double *curvatures)
{
    /* If the origin fails, the formulas give the safe domain, whose curvatures have the other sign. */
    double sign = beta < 0 ? -1 : 1;
    double distance = fabs(beta);
    double tail = keel_pf_of_beta(distance);
    double breitung = curvature_product(sign * distance, count, curvatures);
    double result = tail * breitung;
    if (formula == KEEL_SORM_HOHENBICHLER) {
        double hazard = exp(-0.5 * distance * distance - keel_normal_log_cdf(-distance)) / sqrt(2 * M_PI);
        result = tail * curvature_product(sign * hazard, count, curvatures);
    } else if (formula == KEEL_SORM_TVEDT) {
        double weight = distance * tail - keel_normal_pdf(distance);
        result += weight * (breitung - curvature_product(sign * (distance + 1), count, curvatures));
        result += (distance + 1) * weight *
                  (breitung - curvature_product(sign * (distance + I), count, curvatures));
    }
    if (!(result >= 0 && result <= 1)) return NAN;
    return beta < 0 ? 1 - result : result;
}
