/* The method `phi2`: the cumulative probability of failure from first-order crossing rates. */
#include <math.h>

#include "lifecycle/crossing/check.h"
#include "lifecycle/crossing/doubts.h"
#include "numeric/normal.h"
#include "reliability/design_point/report.h"
#include "reliability/sampling/sampled_check.h"

static const char REMEDY[] = "use method 'path-monte-carlo', with `importance: true` if pf is small";

static const keel_option options[] = {{.fields = keel_horizon_options},
                                      {.fields = keel_profile_options},
                                      {.fields = keel_sampled_check_options},
                                      {0}};

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    return keel_profile_check(&life, true, err);
}

static keel_status write_design_point(const keel_profile *profile, size_t state, size_t index,
                                      keel_error *err)
{
    keel_analysis *analysis = profile->life->analysis;
    keel_node *node = keel_node_at(profile, index);
    keel_branch *branch = keel_branch_of(profile, node, state, 0);
    if (branch->points[0].slope == 0) return KEEL_OK;
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, profile->life->states, profile->design,
                                 node->time, &surface, err));
    const keel_design_point point = {.u = keel_branch_u(profile, branch, 0),
                                     .alpha = keel_branch_alpha(branch)};
    keel_report_design_point(surface, &point, keel_result_of(analysis, state));
    return KEEL_OK;
}

static void write_years(const keel_life *life, const keel_ageing *ageing, keel_value *out)
{
    double failed_by[KEEL_MAX_YEARS + 1];
    keel_curve_point annual[KEEL_MAX_YEARS];
    for (size_t k = 0; k <= life->years.count; k++)
        failed_by[k] = keel_curve_at(&ageing->cumulative, keel_years_boundary(&life->years, k));
    for (size_t year = 0; year < life->years.count; year++)
        annual[year] = keel_curve_point_of(keel_years_pf(&life->years, failed_by, year));
    keel_life_write_years(life, annual, out);
}

static keel_status write_event(const keel_profile *profile, const keel_ageing *ageing, size_t event,
                               keel_error *err)
{
    const keel_life *life = profile->life;
    size_t count = keel_node_count(profile);
    size_t weakest = 0;
    for (size_t i = 0; i < count; i++)
        if (ageing->beta.values[i] <= ageing->beta.values[weakest]) weakest = i;
    bool is_beyond = ageing->beta.values[weakest] >= KEEL_LIFE_MAX_BETA;
    double bound = is_beyond ? 0 : keel_curve_at(&ageing->cumulative, life->horizon);
    keel_value *out = keel_result_of(life->analysis, event);
    keel_set_real(out, "pf", fmin(bound, 1));
    keel_set_real(out, "beta", keel_beta_of_pf(fmin(bound, 1)));
    keel_set_real(out, "upper_bound", bound);
    keel_set_real(out, "lower_bound", is_beyond ? 0 : keel_pf_of_beta(ageing->beta.values[weakest]));
    keel_set_real(out, "lowest_beta", is_beyond ? INFINITY : ageing->beta.values[weakest]);
    keel_set_real(out, "lowest_beta_time", ageing->beta.times[weakest]);
    keel_value *curves = keel_set(out, "curves", KEEL_MAP);
    for (size_t i = 0; i < count; i++) {
        keel_append_real(curves, "time", ageing->beta.times[i]);
        keel_life_append(curves, "instantaneous_", keel_pf_of_beta(ageing->beta.values[i]));
        keel_append_real(curves, "crossing_rate", ageing->rate[i]);
        keel_life_append(curves, "cumulative_", ageing->cumulative.values[i * KEEL_AGEING_STEPS]);
    }
    write_years(life, ageing, out);
    if (is_beyond)
        keel_warn(life->analysis, "%s does not fail within %g standard deviations, so its pf is given as 0",
                  keel_life_event_name(life, event), KEEL_LIFE_MAX_BETA);
    return event < life->state_count ? write_design_point(profile, event, weakest, err) : KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    keel_profile *profile;
    keel_ageing *events;
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    KEEL_TRY(keel_profile_create(analysis->arena, &life, true, &profile, err));
    KEEL_TRY(keel_profile_adapt(profile, analysis->design, 0, NULL, err));
    if (keel_profile_has_failed(profile)) {
        keel_profile_warn_failure(profile, "use method 'path-monte-carlo'");
        return KEEL_OK;
    }
    KEEL_TRY(keel_ageing_of(analysis->arena, profile, NULL, life.event_count, &events, err));
    keel_profile_warn(profile, events, life.horizon, REMEDY);
    if (!profile->is_resolved) return KEEL_OK;
    bool is_monotone = true;
    for (size_t event = 0; event < life.event_count; event++) {
        KEEL_TRY(write_event(profile, &events[event], event, err));
        is_monotone &= event == life.state_count || profile->is_monotone[event];
    }
    keel_note(analysis, "pf is cumulative up to t = %g: %s. Design points are those of the lowest beta.",
              life.horizon,
              is_monotone ? "the structure only worsens, so it is the instantaneous pf then"
                          : "the first-order upper bound, pf at t = 0 plus the expected number of crossings");
    keel_life_show_curves(&life);
    analysis->converged = true;
    return keel_profile_check_by_sampling(profile, REMEDY, err);
}

const keel_method keel_method_phi2 = {
    .name = "phi2",
    .help = "Probability of failure up to a horizon, from FORM crossing rates on an adaptive time grid",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_USES_TIME,
    .check = check,
    .run = run,
    .forecast = keel_profile_forecast};
