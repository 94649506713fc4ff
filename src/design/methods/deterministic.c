/* Ordinary optimisation at the design values of a code. It does not aim at a reliability, so the check says
 * which it has. */
#include <math.h>

#include "design/driver.h"
#include "design/factors.h"

static keel_status solve(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    keel_factors factors;
    KEEL_TRY(keel_factors_read(design, &factors, err));
    return keel_factors_solve(&factors, d, stop, err);
}

static keel_status violation(keel_design *design, const double *d, double *out, keel_error *err)
{
    keel_factors factors;
    KEEL_TRY(keel_factors_read(design, &factors, err));
    KEEL_TRY(keel_factors_evaluate(&factors, d, NULL, err));
    *out = 0;
    for (size_t state = 0; state < design->state_count; state++)
        if (!(factors.requests[state].g >= 0)) *out += asinh(-factors.requests[state].g);
    return KEEL_OK;
}

static keel_status report_margins(keel_design *design, const double *d, keel_error *err)
{
    keel_factors factors;
    double *gradients = KEEL_NEW(design->arena, double, (design->state_count * design->size));
    KEEL_TRY(keel_factors_read(design, &factors, err));
    KEEL_TRY(keel_factors_evaluate(&factors, d, gradients, err));
    for (size_t state = 0; state < design->state_count; state++) {
        keel_value *out = keel_result_of(design->analysis, state);
        keel_set_real(out, "margin", factors.requests[state].g);
        keel_set_bool(out, "active", keel_factors_is_active(&factors, d, state));
        if (factors.combination_count == 1) continue;
        size_t leading, worst = keel_factors_combination_of(&factors, &factors.requests[state]);
        keel_set_text(out, "equation", keel_factors_equation(&factors, worst, &leading));
        if (leading != SIZE_MAX) keel_set_text(out, "leading_load", design->problem->variables[leading].name);
    }
    return KEEL_OK;
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    keel_design *design;
    keel_factors factors;
    KEEL_TRY(keel_design_validate_as(analysis, KEEL_TARGET_OPTIONAL, err));
    KEEL_TRY(keel_design_create(analysis->arena, analysis, KEEL_TARGET_OPTIONAL, &design, err));
    return keel_factors_read(design, &factors, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_design_plan plan = {solve, KEEL_TARGET_OPTIONAL, true, violation, report_margins};
    return keel_design_run(analysis, &plan, err);
}

static const keel_option options[] = {{.fields = keel_factor_options}, {.fields = keel_rbdo_options}, {0}};

const keel_method keel_method_deterministic = {
    .name = "deterministic",
    .help = "Ordinary optimisation at the means, or with characteristic values and partial factors",
    .options = options,
    .flags = KEEL_NEEDS_DESIGN | KEEL_TAKES_STEPS,
    .check = validate,
    .run = run,
    .forecast = keel_design_forecast};
