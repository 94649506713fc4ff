/* Inverse FORM as an analysis: the lowest value that each limit state takes at its target index. */
#include <math.h>

#include "design/driver.h"
#include "design/inverse_form.h"
#include "reliability/design_point/gradient.h"

static const double POINT_TOLERANCE = 1e-4; /* relative to the target */

static void report_point(keel_design *design, const keel_joint *joint, const keel_target_point *point,
                         double *x)
{
    const keel_problem *problem = design->problem;
    keel_value *out = keel_result_of(design->analysis, point->state);
    keel_set_real(out, "target_beta", design->targets[point->state]);
    keel_set_integer(out, "iterations", point->iterations);
    if (!point->converged) {
        design->analysis->converged = false;
        keel_warn(design->analysis, "inverse FORM did not converge on limit state '%s'%s%s",
                  problem->limit_states[point->state].name, isnan(point->g) ? ": " : "; try 'mptp: secant'",
                  isnan(point->g) ? design->progress->undefined : "");
        return;
    }
    keel_set_real(out, "performance", point->g);
    keel_set_real(keel_map(design->analysis->result, "performance"), problem->limit_states[point->state].name,
                  point->g);
    keel_joint_map(joint, point->u, x);
    for (size_t j = 0; j < problem->variable_count; j++)
        keel_set_real(keel_map(out, "target_point"), problem->variables[j].name, x[j]);
    for (size_t k = 0; k < design->size; k++)
        keel_set_real(keel_map(out, "gradient"), problem->design[k].name, point->dd[k]);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, KEEL_TARGET_STATES, &design, err));
    keel_target_point *points = KEEL_NEW(analysis->arena, keel_target_point, design->state_count);
    double *gradients =
        KEEL_NEW(analysis->arena, double, (design->state_count * (design->dimension + design->size)));
    double *x = KEEL_NEW(analysis->arena, double, analysis->problem->variable_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double tolerance = POINT_TOLERANCE;
    for (size_t state = 0; state < design->state_count;
         state++, gradients += design->dimension + design->size) {
        points[state] = (keel_target_point){state, design->targets[state], keel_watch_point(design, state),
                                            gradients, gradients + design->dimension};
        tolerance = fmax(tolerance, POINT_TOLERANCE * design->targets[state]);
    }
    tolerance = fmax(tolerance, 10 * sqrt(design->states->evaluator->precision));
    KEEL_TRY(keel_inverse_form(design, analysis->design, keel_mptp_rule_of(analysis->options), tolerance,
                               design->state_count, points, err));
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, analysis->design, &joint, err));
    analysis->converged = true;
    for (size_t state = 0; state < design->state_count; state++)
        report_point(design, joint, &points[state], x);
    return keel_arena_check(analysis->arena, err);
}

static const keel_option options[] = {
    {.fields = keel_target_options}, {.fields = keel_mptp_options}, {.fields = keel_gradient_options}, {0}};

const keel_method keel_method_inverse_form = {
    .name = "inverse-form",
    .help = "The lowest value of each limit state at its target index, and where it lies (a local search)",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = keel_design_validate,
    .run = run,
    .forecast = keel_design_forecast};
