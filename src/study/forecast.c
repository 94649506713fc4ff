/* Each method foresees its calls; a few timed calls at random points turn them into seconds. */
#include "study/forecast.h"

#include <math.h>

#include "base/clock.h"
#include "problem/evaluator.h"

enum { LARGEST_BATCH = 1024, MOST_BATCH_VALUES = 1 << 20 };
static const double TIMING_SECONDS = 0.05;

typedef struct {
    const keel_analysis *analysis;
    const keel_joint *joint;
    keel_evaluator *evaluator;
    size_t capacity;
    double *normals, *inputs, *outputs;
    const double **columns;
} trial;

static keel_status run_model(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    keel_model *model = &((const trial *)context)->analysis->problem->models[index].model;
    return model->evaluate(model, batch, err);
}

/* The limit states and every model output: all that a call may ask for. */
static keel_status create_evaluator(const keel_problem *problem, keel_arena *arena, keel_evaluator **out,
                                    keel_error *err)
{
    keel_buffer exprs = {arena};
    for (size_t i = 0; i < problem->limit_state_count; i++)
        keel_buffer_append(&exprs, &problem->limit_states[i].expr, sizeof(keel_expr));
    for (size_t i = 0; i < problem->model_count; i++)
        keel_buffer_append(&exprs, problem->models[i].outputs,
                           problem->models[i].model.output_count * sizeof(keel_expr));
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_evaluator_create(arena, problem, exprs.data, exprs.size / sizeof(keel_expr), 0, out, err);
}

static keel_status prepare_trial(trial *t, keel_error *err)
{
    const keel_analysis *analysis = t->analysis;
    const keel_problem *problem = analysis->problem;
    KEEL_TRY(keel_problem_joint(problem, analysis->arena, analysis->design, 0, &t->joint, err));
    size_t width = problem->input_count + t->evaluator->output_count;
    t->capacity = (size_t)fmin(LARGEST_BATCH, 1 + MOST_BATCH_VALUES / (double)width);
    t->normals = KEEL_NEW(analysis->arena, double, t->capacity * problem->dimension);
    t->inputs = KEEL_NEW(analysis->arena, double, t->capacity * problem->input_count);
    t->outputs = KEEL_NEW(analysis->arena, double, t->capacity * t->evaluator->output_count);
    t->columns = KEEL_NEW(analysis->arena, const double *, problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t j = 0; j < problem->input_count; j++) t->columns[j] = t->inputs + j * t->capacity;
    for (size_t k = 0; k < problem->design_count * t->capacity; k++)
        t->inputs[problem->variable_count * t->capacity + k] = analysis->design[k / t->capacity];
    return KEEL_OK;
}

/* Batches double until the time is spent, so a large model is solved once. The fastest batch counts. */
static keel_status time_one_call(trial *t, double *seconds, keel_error *err)
{
    KEEL_TRY(prepare_trial(t, err));
    *seconds = INFINITY;
    size_t count = 1;
    for (double end = keel_clock() + TIMING_SECONDS; isinf(*seconds) || keel_clock() < end;) {
        double start = keel_clock();
        keel_random_normals(keel_stream_child(t->analysis->stream, count), 0, count,
                            t->analysis->problem->dimension, t->capacity, t->normals);
        keel_joint_map_block(t->joint, count, t->normals, t->capacity, t->inputs, t->capacity);
        KEEL_TRY(keel_evaluator_run(t->evaluator, &(keel_model_runner){run_model, t}, count, t->columns,
                                    t->outputs, t->capacity, NULL, err));
        *seconds = fmin(*seconds, (keel_clock() - start) / (double)count);
        if (2 * count > t->capacity && t->evaluator->cost == KEEL_COST_FORMULA) break;
        if (2 * count <= t->capacity) count *= 2;
    }
    return KEEL_OK;
}

static bool can_be_timed(const keel_problem *problem)
{
    for (size_t i = 0; i < problem->model_count; i++)
        if (problem->models[i].model.type->is_outside) return false;
    return problem->model_count + problem->limit_state_count > 0;
}

keel_status keel_plan_forecast(const keel_plan *study, keel_value *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(study->arena);
    keel_analysis analysis;
    trial t = {&analysis};
    double seconds = NAN;
    KEEL_TRY(keel_plan_prepare(study, 0, scratch, &analysis, err));
    KEEL_TRY(create_evaluator(study->problem, scratch, &t.evaluator, err));
    if (can_be_timed(study->problem)) KEEL_TRY(time_one_call(&t, &seconds, err));
    if (isfinite(seconds)) keel_set_real(out, "seconds_per_call", seconds);
    for (size_t i = 0; i < study->analysis_count; i++) {
        const keel_method *method = study->analyses[i].method;
        if (!method->forecast) continue;
        KEEL_TRY(keel_plan_prepare(study, i, scratch, &analysis, err));
        bool is_exact =
            t.evaluator->has_gradient && !keel_text_is(analysis.options, "gradient", "finite-difference");
        keel_forecast calls =
            method->forecast(&analysis, is_exact ? 1 : (double)study->problem->dimension + 1);
        keel_value *entry = keel_map(keel_map(out, "analyses"), analysis.name);
        keel_set_real(entry, "least_calls", ceil(calls.least));
        keel_set_real(entry, "most_calls", ceil(calls.most));
        if (!isfinite(seconds)) continue;
        keel_set_real(entry, "least_seconds", calls.least * seconds);
        keel_set_real(entry, "most_seconds", calls.most * seconds);
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(out->arena, err);
}
