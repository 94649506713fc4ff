/* The sampling methods of a study: their options, and their results. */

#include <math.h>
#include <string.h>

#include "engine/sure_sign.h"
#include "reliability/design_point/branches.h"
#include "reliability/design_point/report.h"
#include "reliability/sampling/pf_sensitivity.h"
#include "reliability/sampling/sampled_check.h"
#include "reliability/sampling/strata.h"

#define MOST_SAMPLES 4e18
#define TARGET_COV_OPTION                                                                                    \
    {                                                                                                        \
        "target_cov", KEEL_OPTION_REAL, NULL,                                                                \
            "stop at this coefficient of variation of pf: the system's if there is one, else every limit "   \
            "state's",                                                                                       \
            KEEL_POSITIVE, 0, 1                                                                              \
    }

enum { NEEDS = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES };

/* A method's samples by default and with a target, and the range of calls that each takes. */
typedef struct {
    int64_t samples, most_for_formula;
    double least_calls, most_calls;
} plan;

static const plan CRUDE = {100000, 1000000000, 1, 1}, IMPORTANCE = {10000, 10000000, 1, 1};
static const plan DIRECTIONAL = {2000, 1000000, 10, 40}, LINE = {1000, 1000000, 5, 30};
static const int64_t SUBSET_SAMPLES[] = {10000, 2000, 1000, 500}; /* by keel_cost, like the next */
static const int64_t SUBSET_CALLS[] = {100000000, 10000000, 100000, 100000};

/* `samples` as given; or else the usual number, or with a target as many as the model's cost makes bearable.
 */
static keel_sampling read_sampling(const keel_analysis *analysis, keel_cost cost, plan usual)
{
    const int64_t most_for_model = cost == KEEL_COST_SMALL ? 10000000 : 100000;
    keel_sampling settings = {analysis->stream, keel_get_integer(analysis->options, "samples")};
    if (keel_get(analysis->options, "target_cov"))
        settings.target_cov = keel_get_real(analysis->options, "target_cov");
    if (settings.samples > 0) return settings;
    settings.samples = usual.samples;
    if (settings.target_cov > 0)
        settings.samples = cost == KEEL_COST_FORMULA ? usual.most_for_formula : most_for_model;
    return settings;
}

/* `events` are sampled one after another, and `search` calls may go before each. */
static keel_forecast forecast_of(const keel_analysis *analysis, plan usual, size_t events, double search)
{
    enum { FIRST_LOOK = 100 };
    keel_sampling settings = read_sampling(analysis, keel_problem_cost(analysis->problem), usual);
    double most = (double)settings.samples, least = settings.target_cov > 0 ? fmin(most, FIRST_LOOK) : most;
    return (keel_forecast){least * usual.least_calls, (double)events * (most * usual.most_calls + search)};
}

static double search_calls(const keel_analysis *analysis, double step)
{
    enum { ITERATIONS = 20, PROBES = 5000 };
    return PROBES + ITERATIONS * step * (1 + 2 * (double)analysis->problem->dimension);
}

static keel_status create_surface(keel_analysis *analysis, keel_surface **out, keel_error *err)
{
    return keel_surface_create(analysis->arena, analysis, NULL, analysis->design, analysis->time, out, err);
}

static keel_status run_monte_carlo(keel_analysis *analysis, keel_error *err)
{
    keel_surface *surface = NULL;
    if (keel_get_bool(analysis->options, "sensitivities"))
        KEEL_TRY(create_surface(analysis, &surface, err));
    else
        KEEL_TRY(keel_surface_sure_in_sign(analysis->arena, analysis, analysis->design, analysis->time,
                                           &surface, err));
    size_t count = keel_event_count(analysis->problem);
    keel_event *events = KEEL_NEW(analysis->arena, keel_event, count);
    keel_estimate *estimates = KEEL_NEW(analysis->arena, keel_estimate, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t e = 0; e < count; e++) events[e] = keel_event_of(analysis->problem, e);
    int kind = 0;
    KEEL_TRY(
        keel_read_choice(keel_get(analysis->options, "points"), "points", KEEL_POINT_CHOICES, &kind, err));
    keel_sampling settings = read_sampling(analysis, surface->cost, CRUDE);
    KEEL_TRY(keel_pf_sensitivity_prepare(analysis, &settings.means, err));
    KEEL_TRY(keel_monte_carlo(surface, events, count, (keel_point_kind)kind, &settings, estimates, err));

    analysis->converged = true;
    for (size_t e = 0; e < count; e++) {
        const char *what = keel_event_name(analysis->arena, surface, events[e]);
        keel_estimate_write(&estimates[e], keel_result_of(analysis, e));
        keel_estimate_warn(analysis, &estimates[e], what, estimates[e].converged ? 0 : settings.target_cov,
                           "samples");
        if (settings.means) keel_pf_sensitivity_write(&settings.means[e], &estimates[e], what);
        analysis->converged &= estimates[e].converged;
    }
    return KEEL_OK;
}

static const keel_option monte_carlo_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "how many (default 1e5); with target_cov, the most (default 1e9 for formulas, 1e7 for small models, "
     "else 1e5)",
     KEEL_BUDGET, 1, MOST_SAMPLES},
    TARGET_COV_OPTION,
    {.fields = keel_pf_sensitivity_options},
    {"points", KEEL_OPTION_CHOICE, "random",
     "how the samples are placed; the last two are drawn as 20 or more independent sets",
     .choices = KEEL_POINT_CHOICES},
    {0}};

static keel_forecast forecast_monte_carlo(const keel_analysis *analysis, double step)
{
    (void)step;
    return forecast_of(analysis, CRUDE, 1, 0);
}

const keel_method keel_method_monte_carlo = {
    .name = "monte-carlo",
    .help =
        "Crude Monte Carlo: counts failures, with an exact interval. Takes about 100/pf samples for 10 %.",
    .options = monte_carlo_options,
    .flags = NEEDS | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS | KEEL_COUNTS_COLLAPSE,
    .check = keel_pf_sensitivity_check,
    .run = run_monte_carlo,
    .forecast = forecast_monte_carlo};

/* The methods below take the events one at a time. */
typedef struct {
    keel_surface *surface;
    size_t index;
    keel_event event;
    const char *what;
    keel_value *out;
    keel_sampling settings;
    keel_point_set *sets; /* the design points of each event, for the methods that need them */
    const char *budget;   /* the option that limits the work */
    bool is_settled;      /* no estimate is needed: the result is written, or the reason for none is given */
    bool has_answer;
    bool follows_slope; /* the sampler found its way to failure by g alone */
} event_job;

typedef keel_status event_sampler(event_job *job, keel_estimate *estimate, keel_error *err);

/* A sampler that follows the slope of g can be led past the region that matters, with a small error to show
 * for it. The sampled check ignores the slope. */
static keel_status look_elsewhere(keel_surface *surface, const keel_estimate *estimates, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    const keel_system *system = analysis->problem->system.set_count > 0 ? &analysis->problem->system : NULL;
    keel_form_settings form;
    keel_sampled_check check;
    KEEL_TRY(keel_form_read_settings(surface, analysis->options, &form, err));
    KEEL_TRY(keel_sampled_check_run(analysis->arena, surface, &form, NULL, system, &check, err));
    if (check.calls > 0) keel_sampled_check_account(analysis, check.calls);
    for (size_t e = 0; e < keel_event_count(analysis->problem); e++) {
        const keel_estimate *other = &check.estimates[e];
        if (!(other->lower > estimates[e].upper) ||
            keel_estimate_compare(&estimates[e], other, KEEL_CHECKED_FACTOR) != KEEL_DIFFERS)
            continue;
        keel_value *out = keel_result_of(analysis, e);
        keel_estimate_write(other, keel_map(out, "sampled"));
        keel_set_text(keel_map(out, "sampled"), "verdict", keel_verdict_name(KEEL_DIFFERS));
        keel_set_bool(out, "converged", false);
        analysis->converged &= system && e < surface->output_count;
        keel_warn(
            analysis,
            "the slope of %s led this method past a region where it fails: a wider search gives a pf of "
            "%.3g; use method 'auto'",
            keel_event_name(analysis->arena, surface, keel_event_of(analysis->problem, e)), other->pf);
    }
    return KEEL_OK;
}

/* With a system, convergence is the system's: a member that hardly ever fails must not spoil it. */
static keel_status run_events(keel_analysis *analysis, event_sampler *sample, plan usual, keel_error *err)
{
    keel_surface *surface = NULL;
    KEEL_TRY(create_surface(analysis, &surface, err));
    size_t count = keel_event_count(analysis->problem);
    bool has_system = count > analysis->problem->limit_state_count;
    keel_point_set *sets = KEEL_NEW(analysis->arena, keel_point_set, count);
    keel_estimate *estimates = KEEL_NEW(analysis->arena, keel_estimate, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_failure_means *means = NULL;
    KEEL_TRY(keel_pf_sensitivity_prepare(analysis, &means, err));
    bool converged = true;
    bool follows_slope = false;
    for (size_t e = 0; e < count; e++) {
        event_job job = {surface, e, keel_event_of(analysis->problem, e), .sets = sets, .budget = "samples"};
        job.what = keel_event_name(analysis->arena, surface, job.event);
        job.out = keel_result_of(analysis, e);
        job.settings = read_sampling(analysis, surface->cost, usual);
        job.settings.stream = keel_stream_child(analysis->stream, e);
        job.settings.means = means ? &means[e] : NULL;
        keel_estimate estimate = {0};
        KEEL_TRY(sample(&job, &estimate, err));
        if (!job.is_settled) {
            keel_estimate_write(&estimate, job.out);
            keel_estimate_warn(analysis, &estimate, job.what, job.settings.target_cov, job.budget);
            keel_pf_sensitivity_write(job.settings.means, &estimate, job.what);
            job.has_answer = estimate.converged;
        }
        estimates[e] = estimate;
        follows_slope |= job.follows_slope;
        if (job.event.system || !has_system) converged &= job.has_answer;
    }
    analysis->converged = converged;
    return converged && follows_slope ? look_elsewhere(surface, estimates, err) : KEEL_OK;
}

static keel_status sample_subset(event_job *job, keel_estimate *estimate, keel_error *err)
{
    const keel_analysis *analysis = job->surface->analysis;
    keel_subset_settings settings = {job->settings, keel_get_real(analysis->options, "level_probability"),
                                     keel_get_integer(analysis->options, "max_calls"),
                                     .history = keel_map(job->out, "levels")};
    if (!keel_get(analysis->options, "samples"))
        settings.sampling.samples = SUBSET_SAMPLES[job->surface->cost];
    if (settings.max_calls > 0) { /* what is left, shared between the events that are left */
        int64_t events_left = (int64_t)(keel_event_count(analysis->problem) - job->index);
        settings.max_calls = (settings.max_calls - analysis->calls.model) / events_left;
        if (settings.max_calls < 1) settings.max_calls = 1;
    } else if (settings.sampling.target_cov > 0) {
        settings.max_calls = SUBSET_CALLS[job->surface->cost];
    }
    job->follows_slope = true;
    const keel_variable *left_out = NULL;
    KEEL_TRY(keel_stratified_subset(job->surface, job->event, &settings, estimate, &left_out, err));
    if (left_out)
        keel_warn(job->surface->analysis,
                  "'%s' has values that are too rare for the first level and that no slope leads to, so pf "
                  "may be too low; use method 'auto'",
                  left_out->name);
    if (!estimate->is_doubtful) job->budget = "max_calls";
    return KEEL_OK;
}

static keel_status run_subset(keel_analysis *analysis, keel_error *err)
{
    return run_events(analysis, sample_subset, (plan){0}, err);
}

static const keel_option subset_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "per level (default 10000 for formulas, and 2000 down to 500 for dearer models)", 0, 10, 5e7},
    TARGET_COV_OPTION,
    {.fields = keel_pf_sensitivity_options},
    {"level_probability", KEEL_OPTION_REAL, "0.1", "the share of a level's samples that seed the next", 0,
     0.001, 0.5},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "the most model calls; to meet target_cov, runs are repeated and pooled within it", 0, 10, MOST_SAMPLES},
    {.fields = keel_sampled_check_options},
    {0}};

/* From one level to as many as a pf of 1e-8 needs. */
static keel_forecast forecast_subset(const keel_analysis *analysis, double step)
{
    (void)step;
    const keel_value *given = analysis->options;
    keel_cost cost = keel_problem_cost(analysis->problem);
    double level =
        (double)(keel_get(given, "samples") ? keel_get_integer(given, "samples") : SUBSET_SAMPLES[cost]);
    double most = keel_get(given, "target_cov")
                      ? (double)SUBSET_CALLS[cost]
                      : level * ceil(-8 / log10(keel_get_real(given, "level_probability")));
    most *= (double)keel_event_count(analysis->problem);
    if (keel_get(given, "max_calls")) most = fmin(most, (double)keel_get_integer(given, "max_calls"));
    return (keel_forecast){fmin(level, most), most};
}

const keel_method keel_method_subset = {
    .name = "subset",
    .help = "Subset simulation: reaches a small pf through nested levels of g, in any number of variables.",
    .options = subset_options,
    .flags = NEEDS | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS,
    .check = keel_pf_sensitivity_check,
    .run = run_subset,
    .forecast = forecast_subset};

static keel_status sample_directional(event_job *job, keel_estimate *estimate, keel_error *err)
{
    double step = keel_get_real(job->surface->analysis->options, "step");
    return keel_directional_sampling(job->surface, job->event, step, &job->settings, estimate, err);
}

static keel_status run_directional(keel_analysis *analysis, keel_error *err)
{
    return run_events(analysis, sample_directional, DIRECTIONAL, err);
}

#define STEP_OPTION                                                                                          \
    {                                                                                                        \
        "step", KEEL_OPTION_REAL, "1",                                                                       \
            "the spacing at which g is scanned for crossings, in standard deviations", 0, 0.01, 4            \
    }

static const keel_option directional_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "pairs of opposite directions (default 2000), of 20 to 30 calls each; with target_cov, the most",
     KEEL_BUDGET, 2, MOST_SAMPLES},
    TARGET_COV_OPTION,
    {.fields = keel_pf_sensitivity_options},
    STEP_OPTION,
    {0}};

static keel_forecast forecast_directional(const keel_analysis *analysis, double step)
{
    (void)step;
    return forecast_of(analysis, DIRECTIONAL, keel_event_count(analysis->problem), 0);
}

const keel_method keel_method_directional = {
    .name = "directional",
    .help =
        "Directional sampling: integrates along random rays from the origin. For up to about ten variables.",
    .options = directional_options,
    .flags = NEEDS | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS | KEEL_COUNTS_COLLAPSE,
    .check = keel_pf_sensitivity_check,
    .run = run_directional,
    .forecast = forecast_directional};

static void explain_no_points(event_job *job, const keel_form_settings *form, const keel_point_set *set)
{
    job->is_settled = true;
    job->has_answer = !job->event.system && keel_form_answered(&set->first);
    if (!job->event.system) {
        keel_report_first_order(job->surface, form, &set->first, job->out);
        keel_form_warn(job->surface, &set->first);
    }
    if (job->has_answer) return;
    keel_warn(job->surface->analysis,
              "%s has no design point to sample around; use method 'auto' or 'subset', or 'importance' with "
              "'density: cross-entropy'",
              job->what);
}

/* Finds and reports the event's design points; without any, the event is settled. */
static keel_status find_design_points(event_job *job, keel_error *err)
{
    keel_surface *surface = job->surface;
    keel_analysis *analysis = surface->analysis;
    keel_explore_settings settings = keel_explore_defaults(surface);
    KEEL_TRY(keel_form_read_settings(surface, analysis->options, &settings.form, err));
    settings.stream = keel_stream_child(job->settings.stream, 1);
    keel_point_set *set = &job->sets[job->index];
    if (job->event.system)
        KEEL_TRY(
            keel_explore_system(analysis->arena, surface, &settings, job->event.system, job->sets, set, err));
    else
        KEEL_TRY(keel_explore(analysis->arena, surface, &settings, job->index, set, err));
    if (!job->event.system)
        KEEL_TRY(keel_explore_branches(analysis->arena, surface, &settings, job->index, set, err));
    if (set->count == 0) {
        explain_no_points(job, &settings.form, set);
        return KEEL_OK;
    }
    keel_report_point_set(surface, set, job->out);
    if (set->unexplained > 0)
        keel_warn(analysis,
                  "%s also fails where no design point was found, so pf may be too low; check it with method "
                  "'auto'",
                  job->what);
    return KEEL_OK;
}

/* The rows u or alpha of the event's design points, and their betas. */
static keel_status list_points(const event_job *job, bool as_directions, keel_point_list *list,
                               double **betas, keel_error *err)
{
    keel_arena *arena = job->surface->analysis->arena;
    const keel_point_set *set = &job->sets[job->index];
    size_t dimension = job->surface->dimension;
    double *rows = KEEL_NEW(arena, double, set->count *dimension);
    *betas = KEEL_NEW(arena, double, set->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < set->count; k++) {
        const keel_design_point *point = &set->points[k];
        memcpy(rows + k * dimension, as_directions ? point->alpha : point->u, dimension * sizeof *rows);
        (*betas)[k] = point->beta;
    }
    *list = (keel_point_list){set->count, rows};
    return KEEL_OK;
}

static keel_status sample_importance(event_job *job, keel_estimate *estimate, keel_error *err)
{
    job->follows_slope = keel_text_is(job->surface->analysis->options, "density", "cross-entropy");
    if (job->follows_slope)
        return keel_cross_entropy(job->surface, job->event, &job->settings, estimate, err);
    KEEL_TRY(find_design_points(job, err));
    if (job->is_settled) return KEEL_OK;
    keel_point_list centres;
    double *betas = NULL;
    KEEL_TRY(list_points(job, false, &centres, &betas, err));
    return keel_importance(job->surface, job->event, centres, &job->settings, estimate, err);
}

static keel_status run_importance(keel_analysis *analysis, keel_error *err)
{
    return run_events(analysis, sample_importance, IMPORTANCE, err);
}

static const keel_option importance_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "how many (default 10000), besides the calls that place the density; with target_cov, the most",
     KEEL_BUDGET, 2, MOST_SAMPLES},
    TARGET_COV_OPTION,
    {.fields = keel_pf_sensitivity_options},
    {"density", KEEL_OPTION_CHOICE, "design-points",
     "unit normal laws at all design points, or a mixture fitted without gradients",
     .choices = "design-points|cross-entropy"},
    {.fields = keel_sampled_check_options},
    {.fields = keel_form_options},
    {0}};

static keel_forecast forecast_importance(const keel_analysis *analysis, double step)
{
    return forecast_of(analysis, IMPORTANCE, keel_event_count(analysis->problem),
                       search_calls(analysis, step));
}

const keel_method keel_method_importance = {
    .name = "importance",
    .help = "Importance sampling: draws where failure is likely, and weighs the samples.",
    .options = importance_options,
    .flags = NEEDS,
    .check = keel_pf_sensitivity_check,
    .run = run_importance,
    .forecast = forecast_importance};

static keel_status sample_line(event_job *job, keel_estimate *estimate, keel_error *err)
{
    KEEL_TRY(find_design_points(job, err));
    if (job->is_settled) return KEEL_OK;
    keel_point_list directions;
    double *betas = NULL;
    KEEL_TRY(list_points(job, true, &directions, &betas, err));
    double step = keel_get_real(job->surface->analysis->options, "step");
    return keel_line_sampling(job->surface, job->event, directions, betas, step, &job->settings, estimate,
                              err);
}

static keel_status run_line(keel_analysis *analysis, keel_error *err)
{
    return run_events(analysis, sample_line, LINE, err);
}

static const keel_option line_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "lines towards each design point (default 1000), of about 15 calls each; with target_cov, the most",
     KEEL_BUDGET, 2, MOST_SAMPLES},
    TARGET_COV_OPTION,
    {.fields = keel_pf_sensitivity_options},
    STEP_OPTION,
    {.fields = keel_form_options},
    {0}};

static keel_forecast forecast_line(const keel_analysis *analysis, double step)
{
    return forecast_of(analysis, LINE, keel_event_count(analysis->problem), search_calls(analysis, step));
}

const keel_method keel_method_line = {
    .name = "line",
    .help =
        "Line sampling: integrates along lines towards the design points. For mildly curved limit states.",
    .options = line_options,
    .flags = NEEDS,
    .check = keel_pf_sensitivity_check,
    .run = run_line,
    .forecast = forecast_line};
