/* Evaluating points in physical space, and counting the calls. */
#include "engine/evaluate.h"

#include <math.h>

#include "engine/internal.h"
#include "numeric/dense.h"

static keel_status run(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                       const double *const *columns, double *values, size_t stride, double *jacobian,
                       keel_error *err)
{
    KEEL_TRY(keel_engine_poll(analysis->engine, false, err));
    analysis->engine->failure[0] = '\0';
    if (evaluator->is_model_call && values) analysis->calls.model += (int64_t)count;
    if (evaluator->is_model_call && jacobian) analysis->calls.gradient += (int64_t)count;
    keel_model_runner runner = {.run = keel_run_model, .context = analysis, .collapses = analysis->collapses};
    return keel_evaluator_run(evaluator, &runner, count, columns, values, stride, jacobian, err);
}

keel_status keel_evaluate_columns(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                                  const double *const *columns, double *values, size_t stride,
                                  keel_error *err)
{
    return run(analysis, evaluator, count, columns, values, stride, NULL, err);
}

keel_status keel_evaluate_gradients(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                                    const double *points, double *values, double *jacobian, keel_error *err)
{
    size_t inputs = evaluator->input_count;
    size_t outputs = evaluator->output_count;
    double *space = KEEL_NEW(analysis->arena, double, count *(inputs + outputs));
    const double **columns = KEEL_NEW(analysis->arena, const double *, inputs);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double *results = space + count * inputs;
    for (size_t j = 0; j < inputs; j++) columns[j] = space + j * count;
    keel_transpose(count, inputs, points, inputs, space, count);
    KEEL_TRY(run(analysis, evaluator, count, columns, values ? results : NULL, count, jacobian, err));
    if (values) keel_transpose(outputs, count, results, count, values, outputs);
    keel_free(columns);
    keel_free(space);
    return KEEL_OK;
}

keel_status keel_evaluate(keel_analysis *analysis, keel_evaluator *evaluator, size_t count,
                          const double *points, double *values, keel_error *err)
{
    return keel_evaluate_gradients(analysis, evaluator, count, points, values, NULL, err);
}

typedef struct {
    const keel_problem *problem;
    keel_extreme extreme;
    bool is_valid;
} branch_run;

static keel_status run_up_to_extreme(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    branch_run *own = context;
    keel_model *model = &own->problem->models[index].model;
    if (index > own->extreme.model || !keel_all_finite(model->input_count, batch->inputs)) {
        for (size_t k = 0; k < model->output_count; k++) batch->outputs[k] = NAN;
        return KEEL_OK;
    }
    KEEL_TRY(model->evaluate(model, batch, err));
    if (index == own->extreme.model) own->is_valid = !isnan(batch->outputs[own->extreme.output]);
    return KEEL_OK;
}

keel_status keel_evaluate_branches(keel_analysis *analysis, keel_evaluator *evaluator, keel_extreme extreme,
                                   const double *point, double *scores, bool *is_valid, keel_error *err)
{
    const double **columns = KEEL_NEW(analysis->arena, const double *, evaluator->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_engine_poll(analysis->engine, false, err));
    for (size_t j = 0; j < evaluator->input_count; j++) columns[j] = point + j;
    branch_run own = {.problem = analysis->problem, .extreme = extreme};
    analysis->calls.model++;
    KEEL_TRY(keel_evaluator_run(evaluator, &(keel_model_runner){.run = run_up_to_extreme, .context = &own}, 1,
                                columns, NULL, 1, NULL, err));
    keel_free(columns);
    *is_valid = own.is_valid;
    if (own.is_valid) keel_evaluator_branches(evaluator, extreme, scores);
    return KEEL_OK;
}

const char *keel_latest_failure(const keel_analysis *analysis)
{
    return analysis->engine->failure[0] ? analysis->engine->failure : NULL;
}

keel_status keel_fail_at_point(keel_analysis *analysis, const char *what, const double *point,
                               keel_error *err)
{
    char text[1200];
    keel_problem_name_point(analysis->problem, point, text, sizeof text);
    keel_error_write(err, KEEL_ERR_ANALYSIS, NULL, "%s is not a number at %s", what,
                     text[0] ? text : "the given values");
    if (analysis->engine->failure[0]) keel_error_append(err, " (%s)", analysis->engine->failure);
    return KEEL_ERR_ANALYSIS;
}
