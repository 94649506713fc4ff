/* Evaluating points in physical space, and counting the calls. */
#include "engine/evaluate.h"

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
    keel_model_runner runner = {keel_run_model, analysis};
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
