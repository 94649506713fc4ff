/* The policy for failed runs: who decides it, and which methods can follow it. */
#include "study/failures.h"

#include <math.h>

#include "engine/evaluate.h"

/* The analysis's own word wins over the study's, and that over the model's. But a model's `fails` is a fact
 * about the structure, which a default for all analyses does not undo. */
static keel_failure_policy policy_for(const keel_value *sections, const keel_value *options,
                                      keel_failure_policy of_model)
{
    if (keel_get(options, "on_failure")) return keel_failure_policy_of(options);
    if (of_model == KEEL_ON_FAILURE_FAILS || !keel_get(sections, "on_failure")) return of_model;
    return keel_failure_policy_of(sections);
}

static keel_status refuse_collapse(const keel_analysis *analysis, const keel_method *method,
                                   const keel_model *model, keel_error *err)
{
    return keel_fail_at(
        err, &analysis->options->place,
        "method '%s' follows the values of g, and cannot count the failed runs of model '%s' "
        "as failures of the structure; use a method that can, such as auto, monte-carlo, directional "
        "or path-monte-carlo, or give this analysis 'on_failure: stop' to leave them out",
        method->name, model->name);
}

keel_status keel_failures_prepare(const keel_value *sections, const keel_method *method,
                                  keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    bool *collapses = KEEL_NEW(analysis->arena, bool, keel_runnable_count(problem));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    analysis->bound_failures =
        policy_for(sections, analysis->options, KEEL_ON_FAILURE_STOP) == KEEL_ON_FAILURE_BOUND;
    for (size_t m = 0; m < problem->model_count; m++) {
        const keel_model *model = &problem->models[m].model;
        keel_failure_policy policy = policy_for(sections, analysis->options, model->on_failure);
        analysis->bound_failures |= policy == KEEL_ON_FAILURE_BOUND;
        collapses[m] = policy == KEEL_ON_FAILURE_FAILS;
        if (!collapses[m]) continue;
        if (method->flags & KEEL_COUNTS_COLLAPSE)
            analysis->collapses = collapses;
        else if (method->flags & KEEL_NEEDS_LIMIT_STATES)
            return refuse_collapse(analysis, method, model, err);
    }
    return KEEL_OK;
}

keel_status keel_failures_check_means(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const bool *collapses = analysis->collapses;
    if (!collapses) return KEEL_OK;
    keel_evaluator *evaluator;
    const keel_joint *joint;
    KEEL_TRY(keel_evaluator_of_limit_states(analysis->arena, problem, &evaluator, err));
    KEEL_TRY(keel_problem_joint(problem, analysis->arena, analysis->design, analysis->time, &joint, err));
    double *point = KEEL_NEW(analysis->arena, double, problem->input_count);
    double *g = KEEL_NEW(analysis->arena, double, evaluator->output_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_problem_mean_point(problem, joint, analysis->design, analysis->time, point);
    /* As without the policy, so that a resume tries the run again once its cause is mended. */
    bool was_bounding = analysis->bound_failures;
    analysis->collapses = NULL;
    analysis->bound_failures = false;
    keel_status status = keel_evaluate(analysis, evaluator, 1, point, g, err);
    analysis->collapses = collapses;
    analysis->bound_failures = was_bounding;
    if (status != KEEL_OK && status != KEEL_ERR_ANALYSIS) return status;
    if (status == KEEL_OK && !keel_latest_failure(analysis)) return KEEL_OK;
    keel_warn(analysis,
              "a run fails with every variable at its mean, which 'on_failure: fails' does not take "
              "for a collapse");
    return status != KEEL_OK ? status
                             : keel_fail(err, KEEL_ERR_ANALYSIS, "%s", keel_latest_failure(analysis));
}
