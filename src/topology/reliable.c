/* The least material that meets a reliability target. The layout is held safe at each scenario, as in SORA,
 * and the radius of the scenarios is corrected until sampling finds the target met. */
#include <math.h>
#include <string.h>

#include "design/correction.h"
#include "design/design.h"
#include "numeric/normal.h"
#include "reliability/sampling/sampling.h"
#include "topology/layout.h"
#include "topology/scenarios.h"

enum { CYCLE = 10 };                    /* steps between searches for the scenarios, which cost as much */
enum { MOST_CORRECTIONS = 8 };          /* as in `rbdo`; two are usual */
static const double SETTLED = 1e-3;     /* relative change of the volume in a cycle */
static const double SHORTFALL = 0.01;   /* in beta, at a scenario: about the error of the samples */
static const double ACTIVE = 0.05;      /* in beta; a layout still drifts by less than this */
static const double LEAST_RADIUS = 0.1; /* a scenario needs a direction */
static const double LEAST_COV = 0.04;   /* that drift, in pf: no correction aims finer */

const keel_option keel_reliable_layout_options[] = {
    {.fields = keel_target_options},
    {"samples", KEEL_OPTION_INTEGER, "2000", "with a target: the samples that confirm each limit state", 0,
     100, 1e9},
    {0}};

bool keel_has_reliability_target(const keel_analysis *analysis)
{
    return keel_get(analysis->options, "target_beta") || keel_get(analysis->options, "target_pf");
}

double keel_layout_target(const keel_analysis *analysis, size_t state)
{
    double own = analysis->problem->limit_states[state].target_beta,
           given = keel_get_real(analysis->options, "target_beta");
    return !isnan(own)     ? own
           : !isnan(given) ? given
                           : keel_beta_of_pf(keel_get_real(analysis->options, "target_pf"));
}

keel_status keel_reliable_layout_check(const keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options;
    if (!keel_has_reliability_target(analysis)) return KEEL_OK;
    if (keel_get(options, "target_beta") && keel_get(options, "target_pf"))
        return keel_fail_at(err, &options->place, "give target_beta or target_pf, not both");
    if (analysis->problem->limit_state_count == 0 || analysis->problem->dimension == 0)
        return keel_fail_at(err, &options->place,
                            "a reliability target needs random variables, and a limit state on a "
                            "displacement or a compliance of the model");
    return KEEL_OK;
}

typedef struct {
    int64_t iteration, is_settled, is_stuck;
    double volume;
} progress;

static const keel_datatype progress_type =
    KEEL_STRUCT(progress, KEEL_MEMBERS(progress, iteration, is_settled, is_stuck, volume));

typedef struct {
    keel_layout *layout;
    keel_analysis *analysis;
    keel_scenarios scenarios;
    progress state;
    double *limits, *last, *work;
    double *goals, *targets;
    keel_correction correction;
    keel_value *history;
} search;

static keel_status step(search *s, double *shortfall, keel_error *err)
{
    keel_layout *layout = s->layout;
    keel_domain *domain = layout->domain;
    keel_arena *arena = keel_arena_child(domain->arena);
    size_t count = keel_scenario_count(&s->scenarios);
    double *values = KEEL_NEW(arena, double, count),
           *slopes = KEEL_NEW(arena, double, (count + 1) * domain->count),
           *volume_slopes = slopes + count * domain->count;
    KEEL_TRY(keel_arena_check(arena, err));
    *shortfall = 0;
    for (size_t j = 0; j < count; j++) {
        KEEL_TRY(keel_scenario_margin(&s->scenarios, j, &values[j], s->work, err));
        layout->pull_back(layout, true, s->work, slopes + j * domain->count);
        *shortfall = fmax(*shortfall, -values[j]);
    }
    memcpy(s->work, domain->volumes, domain->count * sizeof *s->work);
    layout->pull_back(layout, false, s->work, volume_slopes);
    keel_append_real(s->history, "iteration", (double)++s->state.iteration);
    keel_append_real(s->history, "objective", keel_domain_volume(domain));
    keel_append_real(s->history, "beta_shortfall", *shortfall);
    KEEL_TRY(keel_layout_step(layout, volume_slopes, (keel_margins){count, values, slopes}, s->limits,
                              s->last, err));
    layout->apply(layout);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static double least_margin(const keel_scenarios *scenarios, size_t state)
{
    double least = INFINITY;
    for (size_t j = 0; j < keel_scenario_count(scenarios); j++)
        if (state == SIZE_MAX || keel_scenario(scenarios, j)[KEEL_SCENARIO_STATE] == (double)state)
            least = fmin(least, keel_scenario(scenarios, j)[KEEL_SCENARIO_MARGIN]);
    return least;
}

static keel_status assess(void *context, size_t state, keel_assessment *out, keel_error *err)
{
    search *s = context;
    double margin = least_margin(&s->scenarios, state);
    *out = (keel_assessment){.is_sampled = true,
                             .is_active = margin <= ACTIVE,
                             .first_order_beta = s->scenarios.radii[state] + margin};
    keel_surface *surface = s->scenarios.surface;
    keel_buffer centres = {s->layout->domain->arena};
    for (size_t j = 0; j < keel_scenario_count(&s->scenarios); j++) {
        const double *row = keel_scenario(&s->scenarios, j);
        if (row[KEEL_SCENARIO_STATE] != (double)state) continue;
        double *centre =
            keel_buffer_append(&centres, row + KEEL_SCENARIO_POINT, surface->dimension * sizeof *row);
        /* Out to where it fails. */
        for (size_t i = 0; centre && i < surface->dimension; i++)
            centre[i] *= 1 + fmin(fmax(row[KEEL_SCENARIO_MARGIN] / s->scenarios.radii[state], 0), 1);
    }
    KEEL_TRY(keel_arena_check(centres.arena, err));
    keel_sampling settings = {keel_stream_child(s->analysis->stream, state),
                              keel_get_integer(s->analysis->options, "samples")};
    KEEL_KNOWN(surface->dimension * sizeof(double) > 0);
    keel_point_list points = {centres.size / (surface->dimension * sizeof(double)), centres.data};
    return keel_importance(surface, (keel_event){.output = state}, points, &settings, &out->estimate, err);
}

static keel_status run_cycle(search *s, keel_error *err)
{
    keel_layout *layout = s->layout;
    int64_t cycle = s->state.iteration / CYCLE;
    double shortfall = 0;
    KEEL_TRY(keel_scenarios_update(&s->scenarios, (cycle & (cycle - 1)) == 0, err));
    for (int k = 0; k < CYCLE; k++) KEEL_TRY(step(s, &shortfall, err));
    double volume = keel_domain_volume(layout->domain);
    bool is_settled = fabs(volume - s->state.volume) < SETTLED * volume;
    s->state.volume = volume;
    keel_progress(s->analysis, NAN, "iteration %d, volume %.6g", (int)s->state.iteration, volume);
    if ((is_settled || cycle % 4 == 3) && layout->sharpen && layout->sharpen(layout)) {
        layout->apply(layout);
        return KEEL_OK;
    }
    if (!is_settled) return KEEL_OK;
    KEEL_TRY(keel_scenarios_update(&s->scenarios, true, err));
    s->state.is_stuck = shortfall > 10 * SHORTFALL;
    s->state.is_settled = s->state.is_stuck || least_margin(&s->scenarios, SIZE_MAX) > -SHORTFALL;
    return KEEL_OK;
}

/* Runs cycles until the layout has settled for the present targets. */
static keel_status optimise(void *context, bool *is_found, keel_error *err)
{
    search *s = context;
    keel_layout *layout = s->layout;
    size_t count = layout->domain->count;
    *is_found = true;
    if (s->state.is_stuck && s->correction.corrections > 0) return KEEL_OK; /* the domain is full */
    for (size_t state = 0; state < s->analysis->problem->limit_state_count; state++)
        s->scenarios.radii[state] = fmax(s->targets[state], LEAST_RADIUS);
    s->state.is_settled = false;
    keel_kept kept[] = {KEEL_KEEP_AS("progress", &s->state, 1, &progress_type),
                        KEEL_KEEP("layout", layout->x, count),
                        KEEL_KEEP("move_limits", s->limits, count),
                        KEEL_KEEP("last", s->last, count),
                        KEEL_KEEP_BUFFER("scenarios", &s->scenarios.rows,
                                         KEEL_SCENARIO_POINT + s->scenarios.surface->dimension,
                                         &keel_double_type),
                        KEEL_KEEP_TREE("history", s->history),
                        layout->sharpness ? KEEL_KEEP("sharpness", layout->sharpness, 1) : (keel_kept){0}};
    keel_loop *loop;
    KEEL_TRY(
        keel_loop_open(s->analysis, "layout at scenarios", kept, sizeof kept / sizeof *kept, &loop, err));
    layout->apply(layout);
    while (!s->state.is_settled &&
           s->state.iteration < keel_get_integer(s->analysis->options, "max_iterations")) {
        KEEL_TRY(run_cycle(s, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    *is_found = s->state.is_settled;
    return keel_loop_close(loop, err);
}

static void report(search *s)
{
    keel_analysis *analysis = s->analysis;
    analysis->converged = s->correction.is_found && s->correction.is_safe;
    if (!s->correction.is_found)
        keel_warn(analysis,
                  "the layout had not settled after %d iterations, and its reliability is not confirmed; "
                  "raise 'max_iterations'",
                  (int)s->state.iteration);
    for (size_t state = 0; state < analysis->problem->limit_state_count; state++) {
        keel_value *out = keel_result_of(analysis, state);
        const keel_estimate *estimate = &s->correction.assessments[state].estimate;
        double target = s->goals[state], beta = keel_beta_of_pf(estimate->pf);
        keel_set_real(out, "target_beta", target);
        if (!s->correction.is_found) continue;
        const char *what =
            keel_event_name(analysis->arena, s->scenarios.surface, (keel_event){.output = state});
        keel_estimate_write(estimate, out);
        keel_set_bool(out, "active", least_margin(&s->scenarios, state) <= ACTIVE);
        keel_estimate_warn(analysis, estimate, what, 0, "samples");
        if (!(beta >= target))
            keel_warn(analysis,
                      "this layout must not be used: by sampling, %s has beta %.3f, short of its target %g. "
                      "If the domain is full, enlarge it or lower the target",
                      what, beta, target);
    }
    keel_set_integer(analysis->result, "iterations", s->state.iteration);
    keel_set_copy(analysis->result, "history", s->history);
}

keel_status keel_reliable_layout(keel_layout *layout, keel_error *err)
{
    keel_domain *domain = layout->domain;
    keel_analysis *analysis = domain->analysis;
    keel_arena *arena = domain->arena;
    size_t states = analysis->problem->limit_state_count, count = domain->count;
    search s = {layout,
                analysis,
                {domain, NULL, KEEL_NEW(arena, double, states), {arena}},
                .limits = KEEL_NEW(arena, double, count),
                .last = KEEL_NEW(arena, double, count),
                .work = KEEL_NEW(arena, double, count),
                .goals = KEEL_NEW(arena, double, states),
                .targets = KEEL_NEW(arena, double, states),
                .history = keel_value_create(arena, KEEL_MAP)};
    KEEL_TRY(keel_surface_create(arena, analysis, NULL, analysis->design, analysis->time,
                                 &s.scenarios.surface, err));
    if (!s.scenarios.surface->gradient)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "a reliability target of a topology needs exact gradients, and a model in the limit "
                         "states has none");
    for (size_t state = 0; state < states; state++)
        s.goals[state] = s.targets[state] = keel_layout_target(analysis, state);
    keel_correction_task task = {.count = states,
                                 .goals = s.goals,
                                 .targets = s.targets,
                                 .least_cov = LEAST_COV,
                                 .most_corrections = MOST_CORRECTIONS,
                                 .optimise = optimise,
                                 .assess = assess,
                                 .context = &s};
    bool is_found;
    KEEL_TRY(optimise(&s, &is_found, err));
    KEEL_TRY(keel_correct_targets(arena, &task, is_found, &s.correction, err));
    report(&s);
    return keel_arena_check(analysis->arena, err);
}
