/* The options and results of a first-order system analysis. */
#include "reliability/system/report.h"

#include <math.h>

#include "numeric/normal.h"
#include "reliability/design_point/report.h"

static const double DOUBTFUL_ERROR = 0.01;
enum { MAX_SENSITIVE_PLANES = 200 };

const keel_option keel_integration_options[] = {
    {"integrator", KEEL_OPTION_CHOICE, "genz",
     "For a system's first-order pf; the last three are approximations without an error estimate",
     .choices = "genz|scis|lattice|adaptive|fomn|pcm|hyperplane|compounding"},
    {"integration_tolerance", KEEL_OPTION_REAL, "1e-3", "Relative error allowed in that integral",
     .lower = 1e-8, .upper = 0.1},
    {0}};

keel_integration keel_integration_read(const keel_value *options)
{
    static const char *const names[] = {"genz", "scis", "lattice", "adaptive", "fomn", "pcm", "hyperplane"};
    keel_integration integration = {0};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        if (keel_text_is(options, "integrator", names[k])) integration.integrator = (keel_integrator)k;
    if (keel_get(options, "integration_tolerance"))
        integration.tolerance = keel_get_real(options, "integration_tolerance");
    return integration;
}

/** d beta_sys / d beta of each limit state: which of them it pays to strengthen. */
static keel_status report_sensitivities(keel_analysis *analysis, const keel_planes *planes,
                                        const keel_system *system, const size_t *outputs, keel_value *out,
                                        keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    double *by_plane = KEEL_NEW(analysis->arena, double, planes->count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_system_probability coarse;
    KEEL_TRY(keel_first_order(analysis->arena, planes, system, &(keel_integration){.tolerance = 3e-3},
                              &coarse, by_plane, err));
    keel_value *shares = keel_map(out, "sensitivity");
    for (size_t k = 0; k < problem->limit_state_count; k++) {
        double sum = 0;
        for (size_t i = 0; i < planes->count; i++) sum -= outputs[i] == k ? by_plane[i] : 0;
        keel_set_real(shares, problem->limit_states[k].name, sum / keel_normal_pdf(coarse.beta));
    }
    return KEEL_OK;
}

keel_status keel_report_planes(keel_analysis *analysis, const keel_planes *planes, const keel_system *system,
                               const size_t *outputs, keel_error *err)
{
    keel_value *out = keel_result_of(analysis, analysis->problem->limit_state_count);
    keel_integration integration = keel_integration_read(analysis->options);
    keel_system_probability result;
    keel_system_bounds bounds;
    KEEL_TRY(keel_first_order(analysis->arena, planes, system, &integration, &result, NULL, err));
    KEEL_TRY(keel_first_order_bounds(analysis->arena, planes, system, &bounds, err));
    keel_set_real(out, "pf", result.pf);
    keel_set_real(out, "beta", result.beta);
    if (!isnan(result.error)) keel_set_real(out, "integration_error", result.error);
    keel_value *limits = keel_map(out, "bounds");
    keel_set_real(limits, "simple_lower", bounds.simple_lower);
    keel_set_real(limits, "simple_upper", bounds.simple_upper);
    keel_set_real(limits, "lower", bounds.lower);
    keel_set_real(limits, "upper", bounds.upper);
    if (isnan(result.error))
        keel_warn(
            analysis,
            "integrator '%s' is an approximation that can err on the unsafe side; 'genz' controls its error",
            keel_get_text(analysis->options, "integrator"));
    else if (result.error > fmax(DOUBTFUL_ERROR, integration.tolerance) * result.pf)
        keel_warn(
            analysis,
            "the system's first-order integral is only accurate to %.2g %%; check it with method 'auto'",
            100 * result.error / result.pf);
    if (result.pf > 1e-300 && result.pf < 1 - 1e-9 && planes->count <= MAX_SENSITIVE_PLANES)
        KEEL_TRY(report_sensitivities(analysis, planes, system, outputs, out, err));
    return KEEL_OK;
}

keel_status keel_report_system(keel_surface *surface, const keel_linear_system *linear, bool *answered,
                               keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    *answered = linear->points.unexplained == 0 && linear->system.set_count > 0;
    if (linear->points.unexplained > 0)
        keel_warn(analysis,
                  "the system has no first-order pf: no design point was found for %zu of its cut sets; use "
                  "method 'hbrm' or 'auto'",
                  linear->points.unexplained);
    if (linear->impossible > 0)
        keel_warn(
            analysis,
            "no point was found at which all the limit states of a cut set fail together, for %zu of the "
            "system's cut sets; %s",
            linear->impossible, *answered ? "they count as impossible" : "it may never fail");
    if (!*answered) return KEEL_OK;
    if (linear->rough > 0)
        keel_warn(analysis,
                  "a cut set is not smooth at its design point and stands as one plane, so the system's "
                  "first-order pf may be far too high; sample it with method 'auto'");
    KEEL_TRY(keel_report_planes(analysis, &linear->planes, &linear->system, linear->outputs, err));
    keel_report_point_set(surface, &linear->points,
                          keel_result_of(analysis, analysis->problem->limit_state_count));
    return KEEL_OK;
}
