/* The problem's limit states as functions of standard normal variables. */
#include "engine/surface.h"

#include <stdio.h>
#include <string.h>

#include "numeric/dense.h"

/* Formulas are evaluated in pieces that stay in the first-level cache. */
enum { PIECE_BYTES = 16 << 10, SMALLEST_PIECE = 64 };

typedef struct {
    keel_arena *arena;
    double *fixed; /* the design, then time */
    size_t capacity;
    double *space; /* a column of `capacity` for each input */
    const double **columns;
} physical;

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const keel_problem *problem = surface->analysis->problem;
    const physical *self = surface->self;
    keel_joint_map(surface->joint, u, point);
    memcpy(point + problem->variable_count, self->fixed, (problem->design_count + 1) * sizeof *point);
}

static void lay_out(const keel_surface *surface, size_t count, double *space, const double **columns)
{
    const keel_problem *problem = surface->analysis->problem;
    const physical *self = surface->self;
    for (size_t j = 0; j < problem->input_count; j++) {
        double *column = space + j * count;
        columns[j] = column;
        for (size_t i = 0; j >= problem->variable_count && i < count; i++)
            column[i] = self->fixed[j - problem->variable_count];
    }
}

void keel_surface_inputs(const keel_surface *surface, size_t count, size_t stride, const double *u,
                         double *space, const double **columns)
{
    lay_out(surface, count, space, columns);
    keel_joint_map_block(surface->joint, count, u, stride, space, count);
}

static keel_status reserve(const keel_surface *surface, size_t count, keel_error *err)
{
    const keel_problem *problem = surface->analysis->problem;
    physical *self = surface->self;
    if (count <= self->capacity) return KEEL_OK;
    keel_free(self->space);
    self->capacity = 0;
    self->space = KEEL_NEW(self->arena, double, count * problem->input_count);
    KEEL_TRY(keel_arena_check(self->arena, err));
    self->capacity = count;
    lay_out(surface, count, self->space, self->columns);
    return KEEL_OK;
}

static keel_status block(keel_surface *surface, size_t count, size_t stride, const double *u, double *g,
                         keel_error *err)
{
    physical *self = surface->self;
    size_t piece = PIECE_BYTES / (surface->analysis->problem->input_count * sizeof(double)) / SMALLEST_PIECE *
                   SMALLEST_PIECE;
    if (piece < 4 * (size_t)SMALLEST_PIECE) piece = 4 * (size_t)SMALLEST_PIECE;
    if (surface->evaluator->cost != KEEL_COST_FORMULA || count < piece) piece = count;
    KEEL_TRY(reserve(surface, piece, err));
    for (size_t first = 0; first < count; first += piece) {
        size_t size = count - first < piece ? count - first : piece;
        keel_joint_map_block(surface->joint, size, u + first, stride, self->space, self->capacity);
        KEEL_TRY(keel_evaluate_columns(surface->analysis, surface->evaluator, size, self->columns, g + first,
                                       stride, err));
    }
    return KEEL_OK;
}

static keel_status gradient(keel_surface *surface, size_t count, const double *u, double *g, double *slopes,
                            keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    size_t inputs = analysis->problem->input_count;
    size_t outputs = surface->output_count;
    size_t dimension = surface->dimension;
    double *points = KEEL_NEW(analysis->arena, double, count *inputs *(1 + outputs));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double *jacobian = points + count * inputs;
    for (size_t i = 0; i < count; i++) locate(surface, u + i * dimension, points + i * inputs);
    KEEL_TRY(keel_evaluate_gradients(analysis, surface->evaluator, count, points, g, jacobian, err));
    for (size_t i = 0; i < count; i++)
        keel_joint_pull_back(surface->joint, u + i * dimension, outputs, jacobian + i * outputs * inputs,
                             inputs, slopes + i * outputs * dimension);
    keel_free(points);
    return KEEL_OK;
}

keel_status keel_surface_create(keel_arena *arena, keel_analysis *analysis, keel_evaluator *evaluator,
                                const double *design, double time, keel_surface **out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    if (!evaluator) KEEL_TRY(keel_evaluator_of_limit_states(arena, problem, &evaluator, err));
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, arena, design, time, &joint, err));
    physical *self = KEEL_NEW(arena, physical, 1);
    double *fixed = KEEL_NEW(arena, double, problem->design_count + 1);
    const double **columns = KEEL_NEW(arena, const double *, evaluator->input_count);
    *out = KEEL_NEW(arena, keel_surface, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < problem->design_count; i++) fixed[i] = design[i];
    fixed[problem->design_count] = time;
    *self = (physical){arena, fixed, .columns = columns};
    **out = (keel_surface){analysis,
                           problem->dimension,
                           evaluator->output_count,
                           evaluator->names,
                           evaluator->cost,
                           evaluator->precision,
                           block,
                           evaluator->has_gradient ? gradient : NULL,
                           locate,
                           joint,
                           evaluator,
                           self};
    return KEEL_OK;
}

keel_status keel_surface_evaluate(keel_surface *surface, size_t count, const double *u, double *g,
                                  keel_error *err)
{
    if (count <= 1) return count ? surface->block(surface, 1, 1, u, g, err) : KEEL_OK;
    keel_arena *arena = surface->analysis->arena;
    double *columns = KEEL_NEW(arena, double, count *(surface->dimension + surface->output_count));
    KEEL_TRY(keel_arena_check(arena, err));
    double *values = columns + count * surface->dimension;
    keel_transpose(count, surface->dimension, u, surface->dimension, columns, count);
    KEEL_TRY(surface->block(surface, count, count, columns, values, err));
    keel_transpose(surface->output_count, count, values, count, g, surface->output_count);
    keel_free(columns);
    return KEEL_OK;
}

keel_status keel_surface_fail(keel_surface *surface, size_t output, const double *u, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    char what[256] = "the system's limit state";
    if (surface->names && output < surface->output_count)
        snprintf(what, sizeof what, "limit state '%s'", surface->names[output]);
    if (!surface->locate) {
        keel_error_write(err, KEEL_ERR_ANALYSIS, NULL, "%s is not a number at the standard normal point",
                         what);
        for (size_t j = 0; j < surface->dimension && j < 30; j++)
            keel_error_append(err, "%s %.6g", j ? "," : "", u[j]);
        return KEEL_ERR_ANALYSIS;
    }
    double *point = KEEL_NEW(analysis->arena, double, analysis->problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    surface->locate(surface, u, point);
    keel_status status = keel_fail_at_point(analysis, what, point, err);
    keel_free(point);
    return status;
}
