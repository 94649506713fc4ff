/* Rules for the mean of a function of a few independent standard normal variables. */
#include "numeric/normal_rule.h"

#include <gsl/gsl_qrng.h>
#include <math.h>

#include "numeric/dense.h"
#include "numeric/random.h"
#include "numeric/vector.h"

enum { MOST_GRID_AXES = 4, SPREAD_POINTS = 2048 };
static const double STEPS[MOST_GRID_AXES + 1] = {1, 1.0 / 16, 0.4, 0.75, 1};
static const double RADII[MOST_GRID_AXES + 1] = {0, 8.5, 7.5, 6.8, 6};
static const double STEP_FOR_JUMPS = 1.0 / 2048;

/* The grid is turned, which leaves the law as it is, so that each axis alone sees finely spread values. */
static void turn(size_t dimension, double *node)
{
    const double cosine = 1 / sqrt(M_PI - 1.5), sine = sqrt(1 - cosine * cosine);
    for (size_t j = 0; j + 1 < dimension; j++)
        for (size_t k = j + 1; k < dimension; k++) {
            double first = node[j];
            node[j] = cosine * first - sine * node[k];
            node[k] = sine * first + cosine * node[k];
        }
}

static keel_status create_grid(keel_arena *arena, size_t dimension, double step, keel_normal_rule *out,
                               keel_error *err)
{
    double radius = RADII[dimension], total = 0;
    size_t half = (size_t)(radius / step), side = 2 * half + 1;
    keel_buffer points = {.arena = arena}, weights = {.arena = arena};
    for (size_t index = 0; index < (size_t)pow((double)side, (double)dimension); index++) {
        double node[MOST_GRID_AXES] = {0};
        for (size_t j = 0, rest = index; j < dimension; j++, rest /= side)
            node[j] = step * ((double)(rest % side) - (double)half);
        double square = keel_dot(dimension, node, node), weight = exp(-square / 2);
        if (square > radius * radius) continue;
        turn(dimension, node);
        keel_buffer_append(&points, node, sizeof node);
        keel_buffer_append(&weights, &weight, sizeof weight);
        total += weight;
    }
    size_t count = weights.size / sizeof(double);
    double *nodes = KEEL_NEW(arena, double, (dimension * count));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_transpose(count, dimension, points.data, MOST_GRID_AXES, nodes, count);
    keel_free(points.data);
    keel_vector_affine(count, 0, 1 / total, weights.data, weights.data);
    *out = (keel_normal_rule){count, nodes, weights.data};
    return KEEL_OK;
}

/* Sobol points, each in the middle of its cell. GSL's sequence leaves out its first point, 0. */
static keel_status place_sobol_points(size_t dimension, double *nodes, keel_error *err)
{
    gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)dimension);
    if (!sequence) return keel_fail(err, KEEL_ERR_SYSTEM, "out of memory");
    double point[40];
    for (size_t i = 1; i < SPREAD_POINTS; i++) {
        gsl_qrng_get(sequence, point);
        keel_transpose(1, dimension, point, dimension, nodes + i, SPREAD_POINTS);
    }
    gsl_qrng_free(sequence);
    keel_vector_affine(dimension * SPREAD_POINTS, 0.5 / SPREAD_POINTS, 1, nodes, nodes);
    keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, dimension * SPREAD_POINTS, nodes, nodes);
    return KEEL_OK;
}

keel_status keel_normal_rule_create(keel_arena *arena, size_t dimension, bool has_jumps,
                                    keel_normal_rule *out, keel_error *err)
{
    if (dimension <= MOST_GRID_AXES)
        return create_grid(arena, dimension, has_jumps && dimension == 1 ? STEP_FOR_JUMPS : STEPS[dimension],
                           out, err);
    double *nodes = KEEL_NEW(arena, double, (dimension * SPREAD_POINTS));
    double *weights = KEEL_NEW(arena, double, SPREAD_POINTS);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < SPREAD_POINTS; i++) weights[i] = 1.0 / SPREAD_POINTS;
    *out = (keel_normal_rule){SPREAD_POINTS, nodes, weights};
    if (dimension <= gsl_qrng_sobol->max_dimension) return place_sobol_points(dimension, nodes, err);
    /* Random points and their opposites, which gives a linear function exactly. */
    keel_random_normals(keel_stream_create(0, "normal rule"), 0, SPREAD_POINTS / 2, dimension, SPREAD_POINTS,
                        nodes);
    for (double *row = nodes; row < nodes + dimension * SPREAD_POINTS; row += SPREAD_POINTS)
        keel_vector_unary(KEEL_FN_NEGATE, SPREAD_POINTS / 2, row, row + SPREAD_POINTS / 2);
    return KEEL_OK;
}
