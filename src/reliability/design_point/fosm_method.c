/* The method `fosm`: the mean-value first-order second-moment index (Cornell, 1969). */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/survey.h"
#include "reliability/system/report.h"

static const double FLAT =
    1e-4; /* a std of g, as a share of its mean, that is no more than a difference's error */

static const keel_option options[] = {{.fields = keel_gradient_options},
                                      {.fields = keel_integration_options},
                                      {.fields = keel_sampled_check_options},
                                      {0}};

/** The variables by their first two moments. */
typedef struct {
    const keel_joint_spec *spec;
    double *u;      /* of the means */
    double *dx;     /* room for a gradient by the variables */
    double *factor; /* of the Pearson matrix; NULL for independent variables */
} moments;

static keel_status factor_correlations(keel_arena *arena, const keel_joint *joint, moments *out,
                                       keel_error *err)
{
    size_t count;
    const keel_correlation *pairs = keel_joint_correlations(joint, &count);
    if (count == 0) return KEEL_OK;
    const keel_joint_spec *spec = out->spec;
    size_t n = spec->dimension;
    out->factor = KEEL_NEW(arena, double, n *n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < n; i++) out->factor[i * n + i] = 1;
    for (size_t k = 0; k < count; k++) {
        size_t i = keel_joint_axis_of(spec, pairs[k].first);
        size_t j = keel_joint_axis_of(spec, pairs[k].second);
        if (i < n && j < n) out->factor[i * n + j] = out->factor[j * n + i] = pairs[k].value;
    }
    if (keel_cholesky(n, out->factor)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "FOSM uses the correlations as typed, which are not positive definite");
}

static keel_status read_moments(const keel_surface *surface, moments *out, keel_error *err)
{
    keel_arena *arena = surface->analysis->arena;
    const keel_joint_spec *spec = keel_joint_spec_of(surface->joint);
    *out = (moments){spec, KEEL_NEW(arena, double, spec->dimension),
                     KEEL_NEW(arena, double, spec->variable_count)};
    double *means = KEEL_NEW(arena, double, spec->variable_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < spec->variable_count; k++) means[k] = keel_law_mean(spec->laws[k]);
    for (size_t axis = 0; axis < spec->dimension; axis++) {
        size_t variable = spec->axes[axis];
        const keel_law *law = spec->laws[variable];
        if (!isfinite(keel_law_std(law)))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "FOSM needs a standard deviation, and variable '%s' has none; use method 'form'",
                             spec->names[variable]);
    }
    keel_joint_unmap(surface->joint, means, out->u);
    return factor_correlations(arena, surface->joint, out, err);
}

/** Writes one limit state, and turns its gradient into its alpha. Returns beta, or NaN. */
static double report(const keel_surface *surface, const moments *variables, size_t output, double mean,
                     double *gradient)
{
    keel_analysis *analysis = surface->analysis;
    size_t n = surface->dimension;
    keel_value *out = keel_result_of(analysis, output);
    keel_joint_push_forward(surface->joint, variables->u, gradient, variables->dx);
    for (size_t j = 0; j < n; j++) {
        size_t k = variables->spec->axes[j];
        double std = keel_law_std(variables->spec->laws[k]);
        gradient[j] = std > 0 ? variables->dx[k] * std : 0;
    }
    double length = keel_norm(n, gradient);
    bool is_difference =
        !surface->gradient || keel_text_is(analysis->options, "gradient", "finite-difference");
    if (!(length > (is_difference ? FLAT : 0) * fabs(mean))) {
        keel_warn(analysis,
                  "limit state '%s' has no FOSM index: its gradient at the means is zero; use method 'form'",
                  surface->names[output]);
        return NAN;
    }
    keel_value *shares = keel_map(out, "importance");
    for (size_t k = 0; k < variables->spec->variable_count; k++) {
        size_t axis = keel_joint_axis_of(variables->spec, k);
        keel_set_real(shares, variables->spec->names[k], axis < n ? pow(gradient[axis] / length, 2) : 0);
    }
    for (size_t j = 0; variables->factor && j < n; j++) {
        gradient[j] *= variables->factor[j * n + j];
        for (size_t i = j + 1; i < n; i++) gradient[j] += variables->factor[i * n + j] * gradient[i];
    }
    double std = keel_norm(n, gradient);
    for (size_t j = 0; j < n; j++) gradient[j] /= -std;
    keel_set_real(out, "pf", keel_pf_of_beta(mean / std));
    keel_set_real(out, "beta", mean / std);
    keel_set_real(out, "mean", mean);
    keel_set_real(out, "std", std);
    return mean / std;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survey survey;
    moments variables;
    KEEL_TRY(keel_survey_open(analysis, &survey, err));
    keel_surface *surface = survey.surface;
    KEEL_TRY(read_moments(surface, &variables, err));
    size_t n = surface->dimension;
    size_t count = surface->output_count;
    double *beta = KEEL_NEW(analysis->arena, double, count);
    double *alpha = KEEL_NEW(analysis->arena, double, count *n);
    keel_system each = keel_system_series(analysis->arena, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_surface_gradient(surface, survey.form.exact, 1, variables.u, false, beta, alpha, err));
    for (size_t k = 0; k < count; k++) {
        if (!isfinite(beta[k]) || !keel_all_finite(n, alpha + k * n))
            return keel_surface_fail(surface, k, variables.u, err);
        beta[k] = report(surface, &variables, k, beta[k], alpha + k * n);
    }
    keel_note(
        analysis,
        "FOSM is exact only for a linear g of normal variables. It ignores the laws' shapes and changes "
        "when g is rewritten, so confirm it with method 'form' or 'auto'.");
    if (!keel_all_finite(count, beta)) return KEEL_OK;
    if (analysis->problem->system.set_count > 0)
        KEEL_TRY(keel_report_planes(analysis, &(keel_planes){count, n, beta, alpha},
                                    &analysis->problem->system, each.members, err));
    KEEL_TRY(keel_survey_sample(&survey, err));
    keel_sampled_check_report(&survey.sampled);
    analysis->converged = true;
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)analysis;
    return (keel_forecast){step, 2 * step};
}

const keel_method keel_method_fosm = {
    .name = "fosm",
    .help =
        "The mean of g over its standard deviation, from one gradient at the means; a first estimate only",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = keel_survey_check,
    .run = run,
    .forecast = forecast};
