/* Design points in the result tree, and the reasons why a search found none. */
#include "reliability/design_point/report.h"

#include <math.h>
#include <stdio.h>

#include "numeric/dense.h"
#include "numeric/normal.h"

enum { POINT_TEXT = 400 };

const char *keel_form_stop_name(keel_form_stop stop)
{
    static const char *const names[] = {"not-run",      "converged", "beyond-cap",    "zero-gradient",
                                        "not-a-number", "stalled",   "iteration-cap", "call-cap"};
    return names[stop];
}

static void name_point(const keel_surface *surface, const double *u, char text[POINT_TEXT])
{
    const keel_problem *problem = surface->analysis->problem;
    double *point = surface->locate ? KEEL_NEW(surface->analysis->arena, double, problem->input_count) : NULL;
    if (point) {
        surface->locate(surface, u, point);
        keel_problem_name_point(problem, point, text, POINT_TEXT);
    } else {
        (void)snprintf(text, POINT_TEXT, "%.3g standard deviations from the origin",
                       keel_norm(surface->dimension, u));
    }
    keel_free(point);
}

void keel_form_warn(keel_surface *surface, const keel_design_point *point)
{
    if (keel_form_answered(point)) return;
    keel_analysis *analysis = surface->analysis;
    const char *name = surface->names ? surface->names[point->output] : "g";
    char where[POINT_TEXT];
    name_point(surface, point->u, where);
    switch (point->stop) {
    case KEEL_FORM_ZERO_GRADIENT:
        keel_warn(
            analysis,
            "limit state '%s' has no design point that FORM can find: its gradient is zero at %s. If it "
            "is flat or stepped, use method 'hbrm' or 'auto'",
            name, where);
        break;
    case KEEL_FORM_NOT_A_NUMBER:
        keel_warn(
            analysis,
            "limit state '%s', or its gradient, is not a number at %s, and shorter steps did not get round "
            "it. Truncate the variables, or guard the formula with if() or max()",
            name, where);
        break;
    case KEEL_FORM_ITERATION_CAP:
        keel_warn(analysis,
                  "the search on limit state '%s' did not converge in %lld iteration%s; raise max_iterations",
                  name, (long long)point->iterations, point->iterations == 1 ? "" : "s");
        break;
    case KEEL_FORM_CALL_CAP:
        keel_warn(analysis, "the search on limit state '%s' did not converge before its calls ran out", name);
        break;
    default:
        keel_warn(
            analysis,
            "the search on limit state '%s' did not converge: it stalled at %s, where g = %.4g. The limit "
            "state may never fail, or have a kink, a jump or noise there; use method 'hbrm' or 'auto'",
            name, where, point->g);
    }
}

bool keel_report_is_brief(const keel_surface *surface)
{
    enum { MOST_ENTRIES = 5000 };
    size_t states = surface->analysis->problem->limit_state_count;
    return states > 1 && states * surface->dimension > MOST_ENTRIES;
}

void keel_report_design_point(const keel_surface *surface, const keel_design_point *point, keel_value *out)
{
    if (!surface->locate || !surface->joint) return;
    keel_arena *arena = surface->analysis->arena;
    const keel_joint_spec *spec = keel_joint_spec_of(surface->joint);
    size_t inputs = surface->analysis->problem->input_count;
    double *values = KEEL_NEW(arena, double, inputs + spec->variable_count);
    if (!values) return;
    double *importance = values + inputs;
    surface->locate(surface, point->u, values);
    keel_joint_importance(surface->joint, point->u, point->alpha, importance);
    keel_value *coordinates = keel_set(out, "design_point", KEEL_MAP);
    keel_value *shares = keel_set(out, "importance", KEEL_MAP);
    for (size_t k = 0; k < spec->variable_count; k++) {
        if (importance[k] == 0 && keel_report_is_brief(surface)) continue;
        keel_set_real(coordinates, spec->names[k], values[k]);
        keel_set_real(shares, spec->names[k], importance[k]);
    }
    keel_free(values);
}

void keel_report_point_set(const keel_surface *surface, const keel_point_set *set, keel_value *out)
{
    if (set->count == 0) return;
    keel_report_design_point(surface, &set->points[0], out);
    keel_value *list = keel_set(out, "design_points", KEEL_LIST);
    for (size_t k = 0; k < set->count; k++) {
        keel_value *entry = keel_set(list, NULL, KEEL_MAP);
        keel_set_real(entry, "beta", set->points[k].beta);
        keel_report_design_point(surface, &set->points[k], entry);
    }
}

void keel_report_first_order(const keel_surface *surface, const keel_form_settings *settings,
                             const keel_design_point *point, keel_value *out)
{
    if (point->stop == KEEL_FORM_CONVERGED ||
        (point->stop == KEEL_FORM_BEYOND_CAP && point->signs & KEEL_SIGN_LINEAR)) {
        keel_set_real(out, "pf", keel_pf_of_beta(point->beta));
        keel_set_real(out, "beta", point->beta);
    } else if (point->stop == KEEL_FORM_BEYOND_CAP) {
        keel_set_real(out, point->beta > 0 ? "beta_lower" : "beta_upper",
                      copysign(settings->max_beta, point->beta));
    }
    if (point->stop == KEEL_FORM_CONVERGED)
        keel_report_design_point(surface, point, out);
    else
        keel_set_text(out, "stop", keel_form_stop_name(point->stop));
}
