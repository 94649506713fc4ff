/* From stored runs to points of a surface. A variable that the model does not read is drawn. */
#include "engine/stored.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "engine/internal.h"
#include "numeric/dense.h"

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    keel_engine *engine;
    size_t most, row_size;
    keel_buffer candidates; /* each a key, then a physical point */
    double *u;
} collection;

/* Whether every way of running this study has this run by now. */
static bool is_settled(const keel_origins *origins, const keel_model_run *run)
{
    for (size_t i = 0; i < origins->count; i++)
        if (origins->all[i] == (run->origin & ~(uint64_t)KEEL_RUN_AHEAD))
            return i < origins->current && !(run->origin & KEEL_RUN_AHEAD);
    return true;
}

static int by_key(const void *first, const void *second)
{
    uint64_t a = *(const uint64_t *)first;
    uint64_t b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

/* Keeps the smallest distinct keys: a random choice that does not depend on the order of the store. */
static void thin(collection *c)
{
    char *rows = c->candidates.data;
    size_t count = c->candidates.size / c->row_size;
    size_t kept = 0;
    if (count > 0) qsort(rows, count, c->row_size, by_key);
    for (size_t i = 0; i < count && kept < c->most; i++)
        if (kept == 0 || by_key(rows + (kept - 1) * c->row_size, rows + i * c->row_size) != 0)
            memmove(rows + kept++ * c->row_size, rows + i * c->row_size, c->row_size);
    c->candidates.size = kept * c->row_size;
}

static keel_status add_candidate(void *context, const keel_model_run *run, keel_error *err)
{
    collection *c = context;
    keel_analysis *analysis = c->surface->analysis;
    const keel_layout *layout = keel_store_layout(c->engine->store, run->model);
    if (run->failure[0] || !is_settled(&c->engine->origins, run) ||
        !keel_all_finite(layout->variable_count, run->numbers))
        return KEEL_OK;
    uint64_t *key = keel_buffer_append(&c->candidates, NULL, c->row_size);
    KEEL_TRY(keel_arena_check(c->arena, err));
    *key = keel_hash(0, run->numbers, layout->variable_count * sizeof(double));
    double *point = (double *)(key + 1);
    keel_random_normals(keel_stream_child(analysis->stream, *key), 0, 1, c->surface->dimension, 1, c->u);
    c->surface->locate(c->surface, c->u, point);
    bool belongs = true; /* to this design, this time and these constants */
    for (size_t j = 0, axis = 0; j < layout->variable_count; j++) {
        size_t input = layout->variables[j];
        while (axis < analysis->problem->dimension && analysis->problem->axes[axis] < input) axis++;
        if (axis < analysis->problem->dimension && analysis->problem->axes[axis] == input)
            point[input] = run->numbers[j];
        belongs = belongs && point[input] == run->numbers[j];
    }
    if (!belongs) c->candidates.size -= c->row_size;
    if (c->candidates.size >= 2 * c->most * c->row_size) thin(c);
    return KEEL_OK;
}

/* A keel_model_runner for one point, with NaN where a dear model would have to run. */
static keel_status recall(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    const collection *c = context;
    keel_model *model = &c->surface->analysis->problem->models[index].model;
    const keel_layout *layout = keel_store_layout(c->engine->store, index);
    if (!layout && keel_all_finite(model->input_count, batch->inputs))
        return model->evaluate(model, batch, err);
    double *inputs = KEEL_NEW(c->arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(c->arena, err));
    for (size_t j = 0; j < model->input_count; j++) inputs[j] = batch->inputs[j] + 0.0; /* -0 is 0 */
    keel_model_run run;
    bool is_known = layout && keel_store_find(c->engine->store, index, inputs, &run) &&
                    is_settled(&c->engine->origins, &run);
    for (size_t k = 0; k < model->output_count; k++)
        batch->outputs[k] = is_known ? run.numbers[layout->variable_count + model->input_count + k] : NAN;
    keel_free(inputs);
    return KEEL_OK;
}

static keel_status collect(collection *c, keel_buffer *rows, keel_error *err)
{
    keel_surface *surface = c->surface;
    const keel_problem *problem = surface->analysis->problem;
    size_t width = surface->dimension + surface->output_count;
    c->u = KEEL_NEW(c->arena, double, width);
    const double **columns = KEEL_NEW(c->arena, const double *, problem->input_count);
    KEEL_TRY(keel_arena_check(c->arena, err));
    for (size_t m = 0; m < problem->model_count; m++)
        if (keel_store_layout(c->engine->store, m))
            KEEL_TRY(keel_store_visit(c->engine->store, m, add_candidate, c, err));
    thin(c);
    for (size_t at = 0; at < c->candidates.size; at += c->row_size) {
        const double *point = (const double *)((const char *)c->candidates.data + at + sizeof(uint64_t));
        for (size_t j = 0; j < problem->input_count; j++) columns[j] = point + j;
        KEEL_TRY(keel_evaluator_run(surface->evaluator, &(keel_model_runner){.run = recall, .context = c}, 1,
                                    columns, c->u + surface->dimension, 1, NULL, err));
        keel_joint_unmap(surface->joint, point, c->u);
        if (keel_all_finite(width, c->u)) keel_buffer_append(rows, c->u, width * sizeof *c->u);
    }
    return keel_arena_check(rows->arena, err);
}

keel_status keel_surface_stored(keel_surface *surface, size_t most, keel_buffer *rows, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    keel_engine *engine = analysis->engine;
    if (!engine->store || surface->cost != KEEL_COST_EXPENSIVE || !surface->evaluator || !surface->joint)
        return KEEL_OK;
    keel_arena *scratch = keel_arena_child(analysis->arena);
    collection c = {.arena = scratch,
                    .surface = surface,
                    .engine = engine,
                    .most = most,
                    .row_size = sizeof(uint64_t) + analysis->problem->input_count * sizeof(double),
                    .candidates = {.arena = scratch}};
    keel_buffer found = {.arena = scratch};
    if (engine->in_task || engine->everyone.worker == 0) KEEL_TRY(collect(&c, &found, err));
    keel_value *shared = keel_value_create(scratch, KEEL_MAP);
    keel_set_bytes(shared, "rows", found.data, found.size);
    KEEL_TRY(keel_arena_check(scratch, err));
    if (!engine->in_task) KEEL_TRY(keel_engine_share(engine, shared, err));
    keel_buffer_append(rows, keel_get(shared, "rows")->data, keel_get(shared, "rows")->count);
    keel_arena_destroy(scratch);
    return keel_arena_check(rows->arena, err);
}
