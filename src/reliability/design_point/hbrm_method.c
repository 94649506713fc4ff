/* The method `hbrm`: design points by population searches, for limit states that defeat a gradient search. */
#include <math.h>

#include "reliability/design_point/heuristic.h"
#include "reliability/design_point/survey.h"
#include "reliability/system/disjoint.h"

static const keel_option options[] = {
    {"search", KEEL_OPTION_CHOICE, "ga", "The population search: genetic, particle swarm or ant colony",
     .choices = KEEL_SEARCH_CHOICES},
    {"restarts", KEEL_OPTION_INTEGER, NULL,
     "Waves of searches; by default 16 for formulas, and 3 or 4 for models", .lower = 1, .upper = 1e4},
    {"population", KEEL_OPTION_INTEGER, NULL,
     "Members of a population; by default it grows with the variables", .lower = 4, .upper = 1e4},
    {"generations", KEEL_OPTION_INTEGER, NULL,
     "Generations of a wave; by default it grows with the variables", .lower = 1, .upper = 1e5},
    {"radius", KEEL_OPTION_REAL, "8", "Half the width of the box that is searched, in standard deviations",
     .lower = 1, .upper = 40},
    {.fields = keel_survey_report_options},
    {0}};

static void override_effort(keel_heuristic_settings *settings, const keel_value *given)
{
    if (keel_get(given, "restarts")) settings->waves = (size_t)keel_get_integer(given, "restarts");
    if (keel_get(given, "population")) settings->size = (size_t)keel_get_integer(given, "population");
    if (keel_get(given, "generations"))
        settings->generations = (size_t)keel_get_integer(given, "generations");
}

static keel_heuristic_settings read_settings(const keel_surface *surface, const keel_value *given)
{
    keel_heuristic_settings settings = keel_heuristic_defaults(surface);
    settings.search = keel_search_named(keel_get_text(given, "search"));
    settings.radius = keel_get_real(given, "radius");
    override_effort(&settings, given);
    return settings;
}

/** A cut set as one limit state: the largest of its members, each as a share of its size at the origin. */
typedef struct {
    keel_surface *whole;
    size_t count;
    const size_t *members;
    const double *origin; /* of every limit state */
} cut_set;

static keel_status evaluate_cut_set(keel_surface *surface, size_t count, size_t stride, const double *u,
                                    double *g, keel_error *err)
{
    const cut_set *cut = surface->self;
    double *all = KEEL_NEW(surface->analysis->arena, double, cut->whole->output_count *stride);
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    KEEL_TRY(cut->whole->block(cut->whole, count, stride, u, all, err));
    for (size_t i = 0; i < count; i++) {
        g[i] = -INFINITY;
        for (const size_t *member = cut->members; member < cut->members + cut->count; member++) {
            double share =
                all[*member * stride + i] / (cut->origin[*member] != 0 ? fabs(cut->origin[*member]) : 1);
            if (share > g[i] || isnan(share)) g[i] = share;
        }
    }
    keel_free(all);
    return KEEL_OK;
}

/** Points where each cut set of several members fails, for the joint searches to start from. */
static keel_status search_cut_sets(const keel_survey *survey, const keel_heuristic_settings *settings,
                                   keel_point_set *hints, int64_t *undefined, keel_error *err)
{
    keel_analysis *analysis = survey->analysis;
    keel_surface *whole = survey->surface;
    const keel_system *system = &analysis->problem->system;
    if (system->set_count == 0 || system->starts[system->set_count] == system->set_count) return KEEL_OK;
    double *centre = KEEL_NEW(analysis->arena, double, whole->dimension);
    double *origin = KEEL_NEW(analysis->arena, double, whole->output_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_surface_evaluate(whole, 1, centre, origin, err));
    for (size_t set = 0; set < system->set_count; set++) {
        cut_set cut = {whole, keel_cut_set_size(system, set), system->members + system->starts[set], origin};
        keel_surface surface = {
            analysis,         whole->dimension, 1,           whole->names + cut.members[0], whole->cost,
            whole->precision, evaluate_cut_set, .self = &cut};
        keel_heuristic_settings own = *settings;
        own.stream = keel_stream_child(settings->stream, whole->output_count + set);
        if (cut.count > 1)
            KEEL_TRY(keel_heuristic_search(analysis->arena, &surface, &own, 0, &hints[set], undefined, err));
    }
    return KEEL_OK;
}

/** A limit state that was never seen to change sign has no beta, and counts in a system as never doing so. */
static void report_no_crossing(const keel_survey *survey, size_t output, double radius)
{
    keel_design_point *first = &survey->sets[output].first;
    keel_set_text(keel_result_of(survey->analysis, output), "stop", "no-crossing");
    keel_warn(survey->analysis,
              "limit state '%s' has no beta: %s within %g standard deviations of the origin. A larger "
              "radius or more restarts may find one",
              survey->surface->names[output],
              first->beta > 0 ? "no failure was found" : "no safe point was found", radius);
    first->stop = KEEL_FORM_BEYOND_CAP;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survey survey;
    KEEL_TRY(keel_survey_open(analysis, &survey, err));
    keel_heuristic_settings settings = read_settings(survey.surface, analysis->options);
    survey.form = settings.form;
    keel_point_set *hints = KEEL_NEW(analysis->arena, keel_point_set, analysis->problem->system.set_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    int64_t undefined = 0;
    bool any_answered = false;
    bool answered = false;
    for (size_t k = 0; k < survey.surface->output_count; k++) {
        keel_point_set *set = &survey.sets[k];
        KEEL_TRY(keel_heuristic_search(analysis->arena, survey.surface, &settings, k, set, &undefined, err));
        if (!keel_form_answered(&set->first)) {
            report_no_crossing(&survey, k, settings.radius);
            continue;
        }
        KEEL_TRY(keel_survey_report(&survey, k, &answered, err));
        keel_remove(keel_result_of(analysis, k), "iterations");
        KEEL_TRY(keel_survey_doubt(&survey, k, err));
        any_answered |= answered;
    }
    if (any_answered) {
        KEEL_TRY(search_cut_sets(&survey, &settings, hints, &undefined, err));
        KEEL_TRY(keel_survey_system(&survey, hints, &answered, err));
        KEEL_TRY(keel_survey_sample(&survey, err));
        keel_sampled_check_report(&survey.sampled);
    }
    keel_set_integer(analysis->result, "undefined_points", undefined);
    if (undefined > 0)
        keel_warn(
            analysis,
            "a limit state was not a number at %lld of the points that were tried; they count as neither "
            "safe nor failed",
            (long long)undefined);
    analysis->converged = any_answered && answered;
    return KEEL_OK;
}

/* The waves alone at least; polishing may take as much again. */
static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    const keel_problem *problem = analysis->problem;
    keel_heuristic_settings effort = keel_heuristic_effort(problem->dimension, keel_problem_cost(problem));
    override_effort(&effort, analysis->options);
    double wave =
        (double)effort.colonies * (double)effort.size * (double)effort.generations + (double)effort.scatter;
    return (keel_forecast){wave, 2 * wave * (double)effort.waves * (double)(problem->limit_state_count + 1)};
}

const keel_method keel_method_hbrm = {
    .name = "hbrm",
    .help = "Global search for design points by genetic, swarm or ant-colony populations; needs no gradient",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .run = run,
    .forecast = forecast};
