/* The runs of every level, and the fit to them. */
#include "multifidelity/levels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/dense.h"

/* A fit takes the cube of its runs, and past this many it takes longer than most variants do. */
enum { MOST_FITTED = 500 };

static int by_cost(const void *first, const void *second)
{
    const keel_level *a = first, *b = second;
    return a->cost != b->cost ? (a->cost > b->cost) - (a->cost < b->cost) : strcmp(a->name, b->name);
}

static keel_status add_level(keel_levels *levels, const char *name, keel_evaluator *readings, keel_error *err)
{
    keel_analysis *analysis = levels->analysis;
    for (size_t l = 0; name && l < levels->count; l++)
        if (!strcmp(levels->items[l].name, name)) return KEEL_OK;
    if (name) KEEL_TRY(keel_evaluator_on_variant(analysis->arena, readings, name, &readings, err));
    if (name && readings->relative_cost >= 1) return KEEL_OK;
    keel_level *level = &levels->items[levels->count++];
    *level = (keel_level){.name = name,
                          .cost = readings->relative_cost,
                          .corrections = KEEL_NEW(analysis->arena, keel_correction *, levels->reading_count)};
    return keel_surface_create(analysis->arena, analysis, readings, analysis->design, analysis->time,
                               &level->readings, err);
}

keel_status keel_levels_open(keel_analysis *analysis, keel_levels *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    *out = (keel_levels){.analysis = analysis,
                         .dimension = problem->dimension,
                         .items = KEEL_NEW(arena, keel_level, problem->variant_count + 1),
                         .rows = {.arena = arena},
                         .retries = {.last_call = INT64_MAX}};
    KEEL_TRY(keel_surface_create(arena, analysis, NULL, analysis->design, analysis->time, &out->states, err));
    out->reading_count = out->states->evaluator->reading_count;
    keel_evaluator *readings;
    KEEL_TRY(keel_evaluator_create(arena, problem, out->states->evaluator->readings, out->reading_count, 0,
                                   &readings, err));
    for (size_t v = 0; v < problem->variant_count; v++)
        KEEL_TRY(add_level(out, problem->variants[v].name, readings, err));
    qsort(out->items, out->count, sizeof *out->items, by_cost);
    return add_level(out, NULL, readings, err);
}

static size_t row_width(const keel_levels *levels)
{
    return levels->dimension + levels->count * levels->reading_count;
}

static size_t row_count(const keel_levels *levels)
{
    KEEL_KNOWN(row_width(levels) > 0);
    return levels->rows.size / (row_width(levels) * sizeof(double));
}

static double *row_at(const keel_levels *levels, size_t row)
{
    return (double *)levels->rows.data + row * row_width(levels);
}

const double *keel_levels_readings(const keel_levels *levels, size_t row, size_t level)
{
    return row_at(levels, row) + levels->dimension + level * levels->reading_count;
}

keel_status keel_levels_add(keel_levels *levels, size_t count, const double *u, size_t *rows, keel_error *err)
{
    size_t n = levels->dimension;
    for (size_t i = 0; i < count; i++) {
        rows[i] = row_count(levels);
        double *row = keel_buffer_append(&levels->rows, NULL, row_width(levels) * sizeof *row);
        if (!row) return keel_arena_check(NULL, err);
        for (size_t j = 0; j < row_width(levels); j++) row[j] = j < n ? u[i * n + j] : NAN;
    }
    return KEEL_OK;
}

keel_status keel_levels_evaluate(keel_levels *levels, size_t level, size_t count, const double *u, double *y,
                                 keel_error *err)
{
    keel_analysis *analysis = levels->analysis;
    size_t width = levels->reading_count;
    keel_runs made = {.surface = levels->items[level].readings,
                      .rows = {.arena = keel_arena_child(analysis->arena)}};
    int64_t scattered = levels->retries.scattered;
    KEEL_TRY(level + 1 < levels->count ? keel_runs_add(&made, count, u, true, err)
                                       : keel_budget_run(&levels->retries, &made, count, u, err));
    for (size_t i = 0; i < count; i++) memcpy(y + i * width, keel_run_values(&made, i), width * sizeof *y);
    levels->items[level].runs += count + (size_t)(levels->retries.scattered - scattered);
    keel_arena_destroy(made.rows.arena);
    for (size_t at = 0; level + 1 == levels->count && !analysis->bound_failures && at < count * width; at++)
        if (isnan(y[at]))
            return keel_surface_fail(levels->states, 0, u + at / width * levels->dimension, err);
    return KEEL_OK;
}

keel_status keel_levels_run(keel_levels *levels, size_t level, size_t count, const size_t *rows,
                            keel_error *err)
{
    keel_analysis *analysis = levels->analysis;
    size_t n = levels->dimension, width = levels->reading_count;
    double *u = KEEL_NEW(analysis->arena, double, (count * (n + width)));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double *y = u + count * n;
    for (size_t i = 0; i < count; i++) memcpy(u + i * n, row_at(levels, rows[i]), n * sizeof *u);
    KEEL_TRY(keel_levels_evaluate(levels, level, count, u, y, err));
    for (size_t i = 0; i < count; i++)
        memcpy(row_at(levels, rows[i]) + n + level * width, y + i * width, width * sizeof *y);
    keel_free(u);
    return KEEL_OK;
}

static keel_status fit_surrogate(keel_levels *levels, double *u, double *y, keel_error *err)
{
    size_t n = levels->dimension, width = levels->reading_count;
    size_t count = row_count(levels) < MOST_FITTED ? row_count(levels) : MOST_FITTED;
    if (count == levels->fitted_runs) return KEEL_OK;
    if (!levels->surrogate)
        KEEL_TRY(keel_surrogate_create(levels->analysis->arena, n, width, &levels->surrogate, err));
    for (size_t i = 0; i < count; i++) {
        memcpy(u + i * n, row_at(levels, i), n * sizeof *u);
        memcpy(y + i * width, keel_levels_readings(levels, i, 0), width * sizeof *y);
    }
    levels->fitted_runs = count;
    return keel_surrogate_fit(levels->surrogate, levels->analysis, count, u, y, err);
}

static double spread_of(const keel_levels *levels, size_t reading)
{
    double count = 0, mean = 0, squares = 0;
    for (size_t row = 0; row < row_count(levels); row++) {
        double y = keel_levels_readings(levels, row, 0)[reading], step = y - mean;
        if (!isfinite(y)) continue;
        mean += step / ++count;
        squares += step * (y - mean);
    }
    return sqrt(squares / count);
}

keel_status keel_levels_fit(keel_levels *levels, keel_error *err)
{
    size_t n = levels->dimension;
    keel_arena_destroy(levels->fit_arena);
    keel_arena *arena = levels->fit_arena = keel_arena_child(levels->analysis->arena);
    double *u = KEEL_NEW(arena, double, (MOST_FITTED * n));
    double *cheap = KEEL_NEW(arena, double, (MOST_FITTED * levels->reading_count));
    double *dear = KEEL_NEW(arena, double, MOST_FITTED);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(fit_surrogate(levels, u, cheap, err));
    for (size_t l = 1; l < levels->count; l++)
        for (size_t r = 0; r < levels->reading_count; r++) {
            size_t count = 0;
            for (size_t row = 0; row < row_count(levels) && count < MOST_FITTED; row++) {
                cheap[count] = keel_levels_readings(levels, row, l - 1)[r];
                dear[count] = keel_levels_readings(levels, row, l)[r];
                if (isfinite(cheap[count] + dear[count]))
                    memcpy(u + count++ * n, row_at(levels, row), n * sizeof *u);
            }
            KEEL_TRY(keel_correction_fit(arena, n, count, u, cheap, dear, spread_of(levels, r),
                                         &levels->items[l].corrections[r], err));
        }
    return KEEL_OK;
}

double keel_levels_cost(const keel_levels *levels)
{
    double cost = 0;
    for (size_t l = 0; l < levels->count; l++) cost += levels->items[l].cost * (double)levels->items[l].runs;
    return cost;
}

keel_status keel_levels_combine(const keel_levels *levels, size_t count, const double *u,
                                const double *readings, double *g, keel_error *err)
{
    keel_arena *arena = levels->analysis->arena;
    size_t n = levels->dimension, inputs = levels->analysis->problem->input_count;
    double *axes = KEEL_NEW(arena, double, (count * (n + inputs)));
    const double **columns = KEEL_NEW(arena, const double *, inputs);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_transpose(count, n, u, n, axes, count);
    keel_surface_inputs(levels->states, count, count, axes, axes + count * n, columns);
    keel_evaluator_combine(levels->states->evaluator, count, columns, readings, g);
    keel_free(columns);
    keel_free(axes);
    return KEEL_OK;
}

keel_status keel_levels_cheapest(void *context, keel_arena *arena, size_t count, const double *u,
                                 bool by_runs, double *g, keel_error *err)
{
    keel_levels *levels = context;
    size_t width = levels->reading_count, states = levels->states->output_count;
    double *readings = KEEL_NEW(arena, double, (count * (2 * width + states)));
    KEEL_TRY(keel_arena_check(arena, err));
    double *rows = readings + count * width, *values = rows + count * width;
    if (by_runs) {
        KEEL_TRY(keel_levels_evaluate(levels, 0, count, u, rows, err));
        keel_transpose(count, width, rows, width, readings, count);
    }
    for (size_t r = 0; !by_runs && r < width; r++)
        keel_surrogate_predict(levels->surrogate, r, count, u, readings + r * count, NULL, NULL);
    KEEL_TRY(keel_levels_combine(levels, count, u, readings, values, err));
    keel_transpose(states, count, values, count, g, states);
    return KEEL_OK;
}

static keel_status predict_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                 double *g, keel_error *err)
{
    const keel_levels *levels = surface->self;
    keel_arena *arena = levels->analysis->arena;
    size_t n = levels->dimension;
    double *rows = KEEL_NEW(arena, double, (count * (n + levels->reading_count + surface->output_count)));
    KEEL_TRY(keel_arena_check(arena, err));
    double *readings = rows + count * n, *values = readings + count * levels->reading_count;
    keel_transpose(n, count, u, stride, rows, n);
    for (size_t r = 0; r < levels->reading_count; r++) {
        double *y = readings + r * count;
        keel_surrogate_predict(levels->surrogate, r, count, rows, y, NULL, NULL);
        for (size_t l = 1; l < levels->count; l++)
            for (size_t i = 0; i < count; i++)
                y[i] =
                    keel_correction_apply(levels->items[l].corrections[r], rows + i * n, y[i], false).value;
    }
    KEEL_TRY(keel_levels_combine(levels, count, rows, readings, values, err));
    /* A formula that has no value at predicted readings only misses a part of the density here. */
    for (size_t k = 0; k < surface->output_count; k++)
        for (size_t i = 0; i < count; i++)
            g[k * stride + i] = isnan(values[k * count + i]) ? INFINITY : values[k * count + i];
    keel_free(rows);
    return KEEL_OK;
}

keel_surface keel_levels_surface(keel_levels *levels)
{
    return (keel_surface){.analysis = levels->analysis,
                          .dimension = levels->dimension,
                          .output_count = levels->states->output_count,
                          .names = levels->states->names,
                          .cost = KEEL_COST_SMALL,
                          .block = predict_block,
                          .self = levels};
}
