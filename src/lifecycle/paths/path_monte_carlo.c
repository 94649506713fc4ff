/* The method `path-monte-carlo`: the probability of failure up to a horizon, from sampled lives. */
#include <math.h>

#include "lifecycle/paths/tally.h"
#include "lifecycle/timing/features.h"

/* Halving a grid loses about three times what the grid itself loses to the true path. */
static const double COARSE_GRID = 0.08;
static const double FEW_FAILURES = 100; /* a cov of 10 % */

static const keel_option options[] = {
    {.fields = keel_horizon_options},
    {"samples", KEEL_OPTION_INTEGER, "1e5", "Paths; with a target_cov, the most",
     KEEL_POSITIVE | KEEL_BUDGET},
    {"target_cov", KEEL_OPTION_REAL, NULL, "Stop once the coefficient of variation of pf is this small",
     KEEL_POSITIVE},
    {"importance", KEEL_OPTION_BOOL, NULL,
     "Draw the paths near the design points of each age, for a small pf; by default, on a cheap model, after "
     "plain paths have shown few failures"},
    {.fields = keel_path_options},
    {.fields = keel_existing_options},
    {0}};

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    keel_observations observations;
    const keel_variable *stepped = keel_problem_stepped(analysis->problem);
    if (stepped && keel_get_bool(analysis->options, "importance"))
        return keel_fail_at(err, &stepped->place,
                            "the law of '%s' has steps or gaps, so there are no design points to draw paths "
                            "near; remove 'importance'",
                            stepped->name);
    if (analysis->collapses && keel_get_bool(analysis->options, "importance"))
        return keel_fail_at(err, &keel_get(analysis->options, "importance")->place,
                            "design points do not lead to the failed runs that 'on_failure: fails' counts; "
                            "remove 'importance'");
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    KEEL_TRY(keel_features_check_quasi_static(&life, err));
    KEEL_TRY(keel_path_grid_check(&life, err));
    return keel_observations_read(life.analysis, life.start, life.horizon, &observations, err);
}

static size_t rough_processes(const keel_life *life)
{
    size_t count = 0;
    for (size_t k = 0; k < life->process_count; k++)
        count += life->processes[k].process.kind == KEEL_PROCESS_EXPONENTIAL;
    return count;
}

static void write_curves(const keel_tally *tally, size_t event)
{
    const keel_life *life = tally->source->life;
    size_t count = tally->source->grid.mark_count;
    const keel_mark_sums *marks = tally->marks + event * count;
    const double *times = tally->source->grid.marks;
    keel_value *curves = keel_set(keel_result_of(life->analysis, event), "curves", KEEL_MAP);
    for (size_t i = 0; i < count; i++) {
        size_t before = i - (i > 0);
        size_t after = i + (i + 1 < count);
        double rate = (marks[after].crossings - marks[before].crossings) / (times[after] - times[before]);
        keel_curve_point instantaneous = keel_tally_share(tally, marks[i].is_failing, (keel_weight_sums){0});
        keel_curve_point cumulative = keel_tally_share(tally, marks[i].has_failed, (keel_weight_sums){0});
        keel_append_real(curves, "time", times[i]);
        keel_life_append(curves, "instantaneous_", instantaneous.pf);
        keel_append_real(curves, "crossing_rate",
                         rough_processes(life) > 0 ? NAN : rate / tally->total->weight);
        keel_life_append(curves, "cumulative_", cumulative.pf);
        keel_life_append_interval(curves, "cumulative_", cumulative);
        keel_life_append_interval(curves, "instantaneous_", instantaneous);
    }
}

static void write_years(const keel_tally *tally, size_t event)
{
    const keel_life *life = tally->source->life;
    size_t count = life->years.count;
    const keel_weight_sums *sums = tally->years + event * (count + 1);
    keel_curve_point annual[KEEL_MAX_YEARS];
    keel_weight_sums before = {0};
    for (size_t year = 0; year < count; year++) {
        annual[year] = keel_tally_share(tally, sums[year], year + 1 == count ? sums[count] : before);
        before.weight += sums[year].weight;
        before.square += sums[year].square;
    }
    keel_life_write_years(life, annual, keel_result_of(life->analysis, event));
}

static void warn_of_grid(const keel_tally *tally, size_t event)
{
    const keel_life *life = tally->source->life;
    const keel_path_grid *grid = &tally->source->grid;
    const keel_event_sums *sums = &tally->events[event];
    double failed = tally->marks[(event + 1) * grid->mark_count - 1].has_failed.weight;
    if (keel_walk_is_corrected(tally->source) ||
        sums->missed - 2 * sqrt(sums->missed_square) <= COARSE_GRID * failed)
        return;
    keel_warn(
        life->analysis,
        "pf of %s is too low, because failures between the %zu time steps are missed: half as many steps "
        "would lose %.0f %% of them; raise steps",
        keel_life_event_name(life, event), grid->node_count - 1 - grid->lead, 100 * sums->missed / failed);
}

static keel_status sample(const keel_life *life, keel_tally *out, keel_error *err)
{
    const keel_value *given = life->analysis->options;
    KEEL_TRY(keel_tally_lives(life, keel_get_bool(given, "importance"), out, err));
    if (keel_get(given, "importance") || out->source->is_guided || life->states->cost > KEEL_COST_SMALL ||
        life->analysis->collapses)
        return KEEL_OK;
    size_t rarest = life->failure;
    for (size_t event = life->failure; event < life->event_count; event++)
        if (out->events[event].failures < out->events[rarest].failures) rarest = event;
    if (out->events[rarest].failures >= FEW_FAILURES) return KEEL_OK;
    keel_tally guided;
    KEEL_TRY(keel_tally_lives(life, true, &guided, err));
    if (!(keel_tally_estimate(&guided, rarest).cov < keel_tally_estimate(out, rarest).cov)) return KEEL_OK;
    keel_note(life->analysis,
              "Plain paths showed few failures, so as many again were drawn near the design points; "
              "`importance: true` begins with those.");
    *out = guided;
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    keel_tally tally;
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    KEEL_TRY(sample(&life, &tally, err));
    if (!keel_tally_report(&tally)) return KEEL_OK;
    for (size_t event = 0; event < life.event_count; event++) {
        write_curves(&tally, event);
        write_years(&tally, event);
        warn_of_grid(&tally, event);
    }
    const keel_path_grid *grid = &tally.source->grid;
    keel_set_integer(analysis->result, "steps", (int64_t)(grid->node_count - 1 - grid->lead));
    if (life.has_survived)
        keel_note(analysis, "pf is cumulative from t = %g to %g, given no failure before.", life.start,
                  life.horizon);
    else
        keel_note(analysis, "pf is cumulative: the share of lives that fail at any time up to t = %g.",
                  life.horizon);
    if (tally.events[life.failure].failures == 0 && !tally.source->is_guided)
        keel_note(analysis, "For a small pf, set `importance: true`.");
    keel_life_show_curves(&life);
    return KEEL_OK;
}

const keel_method keel_method_path_monte_carlo = {
    .name = "path-monte-carlo",
    .help = "Probability of failure up to a horizon, from sampled paths of the processes and of the ageing",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_USES_TIME | KEEL_TAKES_STEPS |
             KEEL_COUNTS_COLLAPSE,
    .check = check,
    .run = run,
    .forecast = keel_tally_forecast};
