#include "surrogate/kriging/slopes.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "reliability/design_point/differences.h"

/* In standard deviations. Over such a step a usual curvature turns a gradient by about 2 %, and an output of
 * five digits still shows each of a hundred variables. */
static const double STEP = 0.2;
/* Of the differences of the map to another space: they are then good to about 1e-4, and far from rounding. */
static const double EXACT_STEP = 1e-4;

/* A row holds the point, beta of each output, and the directions by space and output. */
static size_t width_of(const keel_slopes *self)
{
    size_t dimension = self->surface->dimension;
    return dimension + self->surface->output_count * (1 + KEEL_SPACE_COUNT * dimension);
}

static size_t direction_at(const keel_slopes *self, keel_space space, size_t output)
{
    size_t dimension = self->surface->dimension, outputs = self->surface->output_count;
    return dimension + outputs + (space * outputs + output) * dimension;
}

keel_kept keel_slopes_kept(keel_slopes *slopes)
{
    return KEEL_KEEP_BUFFER("gradients", &slopes->rows, width_of(slopes), &keel_double_type);
}

size_t keel_slopes_count(const keel_slopes *slopes)
{
    return slopes->rows.size / (width_of(slopes) * sizeof(double));
}

const double *keel_slopes_point(const keel_slopes *slopes, size_t index)
{
    return (const double *)slopes->rows.data + index * width_of(slopes);
}

const double *keel_slopes_direction(const keel_slopes *slopes, size_t index, keel_space space, size_t output)
{
    return keel_slopes_point(slopes, index) + direction_at(slopes, space, output);
}

double keel_slopes_beta(const keel_slopes *slopes, size_t index, size_t output)
{
    return keel_slopes_point(slopes, index)[slopes->surface->dimension + output];
}

size_t keel_slopes_cost(const keel_slopes *slopes)
{
    const keel_surface *surface = slopes->surface;
    return surface->gradient && !keel_problem_stepped(surface->analysis->problem) ? 0 : surface->dimension;
}

/* For a discrete law, the shortest step that changes the value. */
static double step_along(const keel_slopes *self, size_t axis, double *u)
{
    const keel_problem *problem = self->surface->analysis->problem;
    size_t variable = keel_joint_spec_of(self->spaces->joint)->axes[axis];
    /* Noise takes a longer step, at the root of the precision, which balances it against curvature. */
    double usual = fmin(fmax(STEP, 30 * sqrt(self->surface->precision)), 1), start = u[axis];
    if (variable >= problem->variable_count || !problem->variables[variable].has_steps) return usual;
    double *x = self->spaces->work;
    keel_joint_map(self->spaces->joint, u, x);
    double value = x[variable], step = usual;
    /* Half a deviation farther each time, both ways, up to 8: nothing of concern lies beyond. */
    for (int trial = 0; trial < 32 && x[variable] == value; trial++) {
        step = (trial % 2 ? -0.5 : 0.5) * (1 + floor(trial / 2.0));
        u[axis] = start + step;
        keel_joint_map(self->spaces->joint, u, x);
    }
    u[axis] = start;
    return step;
}

void keel_slopes_points(const keel_slopes *slopes, const double *centre, double *u)
{
    size_t dimension = slopes->surface->dimension;
    for (size_t j = 0; j < keel_slopes_cost(slopes); j++) {
        double *point = memcpy(u + j * dimension, centre, dimension * sizeof *u);
        double step = step_along(slopes, j, point);
        point[j] += step;
    }
}

/* `points` gets the centre and a neighbour along each axis, and `changes` the outputs' differences. */
static keel_status take_differences(const keel_slopes *self, const keel_runs *runs, size_t first,
                                    double *points, double *changes, keel_error *err)
{
    keel_surface *surface = self->surface;
    size_t dimension = surface->dimension, outputs = surface->output_count;
    bool is_exact = keel_slopes_cost(self) == 0;
    for (size_t j = 0; j <= dimension; j++) {
        memcpy(points + j * dimension, keel_run_point(runs, first + (is_exact ? 0 : j)),
               dimension * sizeof *points);
        if (is_exact && j > 0) points[j * dimension + j - 1] += EXACT_STEP;
        for (size_t k = 0; !is_exact && j > 0 && k < outputs; k++)
            changes[k * dimension + j - 1] =
                keel_run_values(runs, first + j)[k] - keel_run_values(runs, first)[k];
    }
    if (is_exact) {
        bool was_bounding = surface->analysis->bound_failures;
        surface->analysis->bound_failures = true;
        keel_status status = surface->gradient(surface, 1, points, NULL, changes, err);
        surface->analysis->bound_failures = was_bounding;
        KEEL_TRY(status);
    }
    for (size_t i = 0; i < outputs * dimension; i++)
        changes[i] = isfinite(changes[i]) ? changes[i] * (is_exact ? EXACT_STEP : 1) : 0;
    return KEEL_OK;
}

/* From the differences of take_differences, and the values at their centre. */
static keel_status add_row(keel_arena *arena, keel_slopes *slopes, const double *points,
                           const double *changes, const double *values, keel_error *err)
{
    size_t dimension = slopes->surface->dimension, outputs = slopes->surface->output_count;
    double *mapped = KEEL_NEW(arena, double, (dimension + 1) * dimension);
    double *row = KEEL_NEW(arena, double, width_of(slopes));
    int *pivots = KEEL_NEW(arena, int, dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    memcpy(row, points, dimension * sizeof *row);
    for (keel_space space = 0; space < KEEL_SPACE_COUNT; space++) {
        if (!slopes->spaces->is_distinct[space]) continue;
        keel_spaces_map(slopes->spaces, space, dimension + 1, points, mapped);
        for (size_t j = 1; j <= dimension; j++) keel_axpy(dimension, -1, mapped, mapped + j * dimension);
        double *gradient =
            memcpy(row + direction_at(slopes, space, 0), changes, outputs * dimension * sizeof *row);
        keel_simplex_gradients(dimension, outputs, mapped + dimension, pivots, gradient);
        for (size_t k = 0; k < outputs; k++, gradient += dimension) {
            double norm = keel_norm(dimension, gradient);
            if (space == KEEL_SPACE_STANDARD)
                row[dimension + k] = (values[k] - keel_dot(dimension, gradient, row)) / norm;
            if (isnormal(norm))
                keel_vector_affine(dimension, 0, 1 / norm, gradient, gradient);
            else
                memset(gradient, 0, dimension * sizeof *gradient);
        }
    }
    keel_buffer_append(&slopes->rows, row, width_of(slopes) * sizeof *row);
    return keel_arena_check(slopes->rows.arena, err);
}

keel_status keel_slopes_add(keel_slopes *slopes, const keel_runs *runs, size_t first, keel_error *err)
{
    size_t dimension = slopes->surface->dimension;
    keel_arena *arena = keel_arena_child(slopes->surface->analysis->arena);
    double *points = KEEL_NEW(arena, double, (dimension + 1) * dimension);
    double *changes = KEEL_NEW(arena, double, (slopes->surface->output_count * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(take_differences(slopes, runs, first, points, changes, err));
    KEEL_TRY(add_row(arena, slopes, points, changes, keel_run_values(runs, first), err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_slopes_add_edge(keel_slopes *slopes, const double *point, const double *normal,
                                 size_t output, keel_error *err)
{
    size_t dimension = slopes->surface->dimension, outputs = slopes->surface->output_count;
    keel_arena *arena = keel_arena_child(slopes->surface->analysis->arena);
    double *points = KEEL_NEW(arena, double, (dimension + 1) * dimension);
    double *changes = KEEL_NEW(arena, double, (outputs * dimension));
    double *values = KEEL_NEW(arena, double, outputs);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j <= dimension; j++) {
        memcpy(points + j * dimension, point, dimension * sizeof *points);
        if (j > 0) points[j * dimension + j - 1] += EXACT_STEP;
    }
    for (size_t k = 0; k < outputs; k++)
        if (output == SIZE_MAX || k == output)
            keel_axpy(dimension, -EXACT_STEP, normal, changes + k * dimension);
    KEEL_TRY(add_row(arena, slopes, points, changes, values, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_slopes_span(keel_arena *arena, const keel_slopes *slopes, keel_space space,
                             size_t output_count, const size_t *outputs, keel_subspace *out, keel_error *err)
{
    size_t dimension = slopes->surface->dimension, count = keel_slopes_count(slopes) * output_count;
    double *gradients = KEEL_NEW(arena, double, (count * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        memcpy(gradients + i * dimension,
               keel_slopes_direction(slopes, i / output_count, space, outputs[i % output_count]),
               dimension * sizeof *gradients);
    return keel_subspace_create(arena, dimension, count, gradients, KEEL_MOST_DIRECTIONS + output_count - 1,
                                out, err);
}
