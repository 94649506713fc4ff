/* FORM on a whole study, with the checks that say how far its answer can be trusted. */
#include "reliability/design_point/survey.h"

#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/branches.h"
#include "reliability/design_point/mechanisms.h"
#include "reliability/design_point/report.h"
#include "reliability/design_point/sensitivity.h"
#include "reliability/system/report.h"

/* How far past beta the opposite side is probed. From beta = 2.3 on, a plane that is farther off has less
 * than KEEL_OTHER_POINTS_MATTER of pf. */
static const double OPPOSITE_REACH = 1;
static const double REMOTE_BETA = 8; /* past it, pf is under 1e-15 and its size of no concern */
enum { SUSPICIOUS = KEEL_SIGN_STATIONARY | KEEL_SIGN_CONCAVE | KEEL_SIGN_NEARER };

const keel_option keel_survey_report_options[] = {
    {"characteristic", KEEL_OPTION_REAL, "0.05",
     "Probability beyond a characteristic value, on its unfavourable side, for the partial factors",
     .lower = 1e-9, .upper = 0.5},
    {"linearise", KEEL_OPTION_CHOICE, "joint",
     "Where the members of a cut set are made linear: at their joint design point, or each at its own",
     .choices = "joint|components"},
    {.fields = keel_integration_options},
    {.fields = keel_sampled_check_options},
    {0}};

const keel_option keel_survey_options[] = {
    {.fields = keel_form_options},
    {"design_points", KEEL_OPTION_CHOICE, NULL,
     "Look for more design points: when there is reason to (the default), always, or never (the default for "
     "external programs)",
     .choices = "auto|all|first"},
    {.fields = keel_survey_report_options},
    {0}};

keel_status keel_survey_check(keel_analysis *analysis, keel_error *err)
{
    if (!keel_text_is(analysis->options, "gradient", "exact")) return KEEL_OK;
    keel_evaluator *evaluator;
    bool exact;
    KEEL_TRY(keel_evaluator_of_limit_states(analysis->arena, analysis->problem, &evaluator, err));
    return keel_gradient_choose(analysis->options, evaluator->has_gradient, &exact, err);
}

keel_status keel_survey_open(keel_analysis *analysis, keel_survey *out, keel_error *err)
{
    *out = (keel_survey){.analysis = analysis,
                         .sets =
                             KEEL_NEW(analysis->arena, keel_point_set, analysis->problem->limit_state_count)};
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, NULL, analysis->design, analysis->time,
                                 &out->surface, err));
    return keel_form_read_settings(out->surface, analysis->options, &out->form, err);
}

/* A far probe may crash an outside program, but not a built-in model. */
static bool explores(const keel_survey *survey, size_t output)
{
    const keel_surface *surface = survey->surface;
    const keel_value *options = survey->analysis->options;
    if (keel_get(options, "design_points")) return !keel_text_is(options, "design_points", "first");
    return survey->form.algorithm != KEEL_FORM_GRACE &&
           (surface->cost != KEEL_COST_EXPENSIVE ||
            (keel_surface_has_extreme(surface, output) && !surface->evaluator->has_outside_model));
}

static bool has_branches(const keel_survey *survey, size_t output)
{
    const keel_problem *problem = survey->analysis->problem;
    return keel_graph_has_branches(problem->graph, problem->limit_states[output].expr) ||
           keel_surface_has_extreme(survey->surface, output);
}

static bool gives_reason(const keel_survey *survey, const keel_design_point *point)
{
    return point->stop != KEEL_FORM_CONVERGED || point->signs & SUSPICIOUS ||
           has_branches(survey, point->output) ||
           keel_text_is(survey->analysis->options, "design_points", "all");
}

/** One call opposite each design point that gives no other reason: many structures also fail the other way.
 */
static keel_status probe_opposite(const keel_survey *survey, keel_design_point *points, keel_error *err)
{
    size_t n = survey->surface->dimension;
    size_t count = survey->surface->output_count;
    keel_query *queries = KEEL_NEW(survey->analysis->arena, keel_query, count);
    double *probes = KEEL_NEW(survey->analysis->arena, double, count *n);
    KEEL_TRY(keel_arena_check(survey->analysis->arena, err));
    size_t size = 0;
    for (size_t k = 0; k < count; k++) {
        bool is_linear = points[k].signs & KEEL_SIGN_LINEAR && survey->surface->cost == KEEL_COST_FORMULA;
        if (is_linear || !explores(survey, k) || gives_reason(survey, &points[k])) continue;
        double radius = fmin(fabs(points[k].beta) + OPPOSITE_REACH, REMOTE_BETA);
        keel_axpy(n, -copysign(radius, points[k].beta), points[k].alpha, probes + k * n);
        queries[size++] = (keel_query){k, probes + k * n};
    }
    KEEL_TRY(keel_surface_query(survey->surface, false, size, queries, err));
    for (size_t k = 0; k < size; k++) {
        keel_design_point *point = &points[queries[k].output];
        if (queries[k].g * copysign(1, point->beta) <= 0) point->signs |= KEEL_SIGN_NEARER;
    }
    return KEEL_OK;
}

keel_status keel_survey_sample(keel_survey *survey, keel_error *err)
{
    const keel_system *system = &survey->analysis->problem->system;
    return keel_sampled_check_run(survey->analysis->arena, survey->surface, &survey->form, survey->sets,
                                  system->set_count > 0 ? system : NULL, &survey->sampled, err);
}

static keel_status explore(keel_survey *survey, const keel_explore_settings *settings,
                           const keel_design_point *first, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    keel_point_set *set = &survey->sets[first->output];
    /* A far probe at which a large mesh has no value must not end the analysis. */
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures |= !survey->surface->evaluator->has_outside_model;
    bool is_short = settings->effort == 0 && first->stop == KEEL_FORM_CONVERGED && first->beta > 0 &&
                    !(first->signs & SUSPICIOUS) && keel_mechanisms_suit(survey->surface, first->output);
    keel_status status = (is_short ? keel_explore_mechanisms : keel_explore_from)(
        analysis->arena, survey->surface, settings, first, set, err);
    if (status == KEEL_OK)
        status = keel_explore_branches(analysis->arena, survey->surface, settings, first->output, set, err);
    analysis->bound_failures = was_bounding;
    return status;
}

keel_status keel_survey_search(keel_survey *survey, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    keel_surface *surface = survey->surface;
    keel_design_point *points =
        keel_design_points_create(analysis->arena, surface->output_count, surface->dimension);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_explore_settings settings = keel_explore_defaults(surface);
    settings.form = survey->form;
    settings.form.checkpoint = true;
    settings.effort = keel_text_is(analysis->options, "design_points", "all") ? 2 : 0;
    KEEL_TRY(keel_form_search(surface, &settings.form, surface->output_count, points, err));
    /* Nothing follows a spent budget, so that a larger one can carry on from here. */
    bool is_spent = false;
    for (size_t k = 0; k < surface->output_count; k++) is_spent |= points[k].stop == KEEL_FORM_ITERATION_CAP;
    if (!is_spent) KEEL_TRY(probe_opposite(survey, points, err));
    for (size_t k = 0; k < surface->output_count; k++) {
        survey->sets[k].first = points[k];
        if (!is_spent && explores(survey, k) && gives_reason(survey, &points[k]))
            KEEL_TRY(explore(survey, &settings, &points[k], err));
        else if (points[k].stop == KEEL_FORM_CONVERGED)
            keel_point_set_add(analysis->arena, &survey->sets[k], &points[k], surface->dimension);
    }
    if (!is_spent) KEEL_TRY(keel_survey_sample(survey, err));
    if (!is_spent && !keel_text_is(analysis->options, "design_points", "first"))
        survey->sets = survey->sampled.sets;
    for (keel_point_set *set = survey->sets; set < survey->sets + surface->output_count; set++) {
        bool is_overtaken = set->count > 0 || keel_form_answered(&set->first);
        if (!is_overtaken) set->nearest_crossing = 0;
        if (set->nearest_crossing == 0) continue;
        keel_warn(
            analysis,
            "limit state '%s' changes sign %.2f standard deviations from the origin, nearer than any design "
            "point that the search converged to; use method 'hbrm' or 'auto'",
            surface->names[set->first.output], set->nearest_crossing);
        set->count = 0;
        set->first.stop = KEEL_FORM_STALLED;
    }
    return keel_arena_check(analysis->arena, err);
}

keel_status keel_survey_report(const keel_survey *survey, size_t output, bool *answered, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    const keel_point_set *set = &survey->sets[output];
    const keel_design_point *point = set->count > 0 ? &set->points[0] : &set->first;
    keel_value *out = keel_result_of(analysis, output);
    *answered = set->count > 0 || point->stop == KEEL_FORM_BEYOND_CAP;
    if (set->count == 0 && point->stop == KEEL_FORM_CONVERGED) {
        keel_warn(analysis, "limit state '%s' has no design point on the origin's side",
                  survey->surface->names[output]);
        return KEEL_OK;
    }
    keel_report_first_order(survey->surface, &survey->form, point, out);
    keel_set_integer(out, "iterations", set->first.iterations);
    if (set->count > 0) {
        keel_set_real(out, "g", point->g);
        keel_report_point_set(survey->surface, set, out);
        KEEL_TRY(keel_report_sensitivities(survey->surface, point, out, err));
        return keel_report_partial_factors(survey->surface, point,
                                           keel_get_real(analysis->options, "characteristic"), out, err);
    }
    if (*answered)
        keel_note(analysis, "Limit state '%s' %s as far as the search went, to max_beta = %g.",
                  survey->surface->names[output], point->beta > 0 ? "does not fail" : "fails",
                  survey->form.max_beta);
    else if (set->nearest_crossing == 0)
        keel_form_warn(survey->surface, point);
    return KEEL_OK;
}

static void doubt_shape(const keel_survey *survey, size_t output)
{
    keel_analysis *analysis = survey->analysis;
    const keel_design_point *point = &survey->sets[output].points[0];
    const char *name = survey->surface->names[output];
    if (point->signs & KEEL_SIGN_ROUGH)
        keel_warn(
            analysis,
            "limit state '%s' has a kink, a jump or noise at its design point, so the first-order pf is only "
            "a rough guide; check it with method 'auto'",
            name);
    else if (point->signs & (KEEL_SIGN_CONCAVE | KEEL_SIGN_CONVEX))
        keel_warn(
            analysis,
            "limit state '%s' is strongly curved at its design point, so the first-order pf is probably too "
            "%s; check it with method 'sorm' or 'auto'",
            name, (point->beta > 0) == ((point->signs & KEEL_SIGN_CONVEX) != 0) ? "high" : "low");
    if (!explores(survey, output) && (point->signs & SUSPICIOUS || has_branches(survey, output)))
        keel_note(analysis,
                  "Limit state '%s' is of a kind that can have several design points; 'design_points: all' "
                  "looks for them.",
                  name);
}

bool keel_survey_report_union(const keel_survey *survey, size_t output, double pf)
{
    keel_value *out = keel_result_of(survey->analysis, output);
    keel_set_real(out, "pf_all_points", pf);
    if (!has_branches(survey, output)) return false;
    /* Where the formula has branches of its own, beta is the index of the nearest, as for any formula. */
    const keel_problem *problem = survey->analysis->problem;
    bool keeps_beta = keel_graph_has_branches(problem->graph, problem->limit_states[output].expr);
    if (pf > 0 && pf < 1) {
        keel_set_real(out, "pf", pf);
        if (!keeps_beta) keel_set_real(out, "beta", keel_beta_of_pf(pf));
    }
    keel_note(survey->analysis,
              "The pf of limit state '%s' is that of its %zu design points together, and %s.",
              survey->surface->names[output], survey->sets[output].count,
              keeps_beta ? "beta that of the nearest" : "so is beta");
    return true;
}

keel_status keel_survey_doubt(const keel_survey *survey, size_t output, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    const keel_point_set *set = &survey->sets[output];
    const char *name = survey->surface->names[output];
    if (set->count == 0) return KEEL_OK;
    double pf = keel_pf_of_beta(set->points[0].beta);
    double all = pf;
    if (set->count > 1) {
        KEEL_TRY(keel_point_set_probability(analysis->arena, set, survey->surface->dimension, &all, err));
        if (keel_survey_report_union(survey, output, all)) pf = all;
    }
    if (fabs(set->points[0].beta) > REMOTE_BETA) return KEEL_OK;
    if (fabs(all - pf) > KEEL_OTHER_POINTS_MATTER * fmin(pf, 1 - pf))
        keel_warn(
            analysis,
            "limit state '%s' has %zu design points: pf is that of the nearest alone, and all together give "
            "%.4g to first order; check it with method 'auto'",
            name, set->count, all);
    if (set->unexplained > 0)
        keel_warn(analysis,
                  "limit state '%s' also fails in a region where no design point was found, so pf may be too "
                  "low; check it with method 'auto'",
                  name);
    doubt_shape(survey, output);
    return KEEL_OK;
}

keel_status keel_survey_system(const keel_survey *survey, const keel_point_set *hints, bool *answered,
                               keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    const keel_system *system = &analysis->problem->system;
    *answered = system->set_count == 0;
    if (*answered) return KEEL_OK;
    for (size_t k = 0; k < system->starts[system->set_count]; k++) {
        const keel_point_set *set = &survey->sets[system->members[k]];
        if (set->count > 0 || set->first.stop == KEEL_FORM_BEYOND_CAP) continue;
        keel_warn(analysis, "the system has no pf, because limit state '%s' has none",
                  survey->surface->names[system->members[k]]);
        return KEEL_OK;
    }
    keel_linear_system linear;
    bool joint = !keel_text_is(analysis->options, "linearise", "components");
    KEEL_TRY(keel_system_linearise(analysis->arena, survey->surface, &survey->form, system, survey->sets,
                                   hints, joint, &linear, err));
    return keel_report_system(survey->surface, &linear, answered, err);
}

keel_forecast keel_survey_forecast(const keel_analysis *analysis, double step)
{
    /* A plane takes one step and one to confirm it; a strongly curved surface, ten times as many. */
    enum { FEW_ITERATIONS = 2, MANY_ITERATIONS = 20 };
    double searches = (double)analysis->problem->limit_state_count;
    if (keel_text_is(analysis->options, "design_points", "all"))
        searches *= 1 + 2 * (double)analysis->problem->dimension;
    return (keel_forecast){FEW_ITERATIONS * step, MANY_ITERATIONS * (step + 1) * searches};
}
