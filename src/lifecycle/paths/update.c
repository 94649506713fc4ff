/* The method `update`: the probability of failure at one instant, given what has been observed. */
#include "lifecycle/paths/tally.h"

static const keel_option options[] = {{.fields = keel_observation_options},
                                      {"samples", KEEL_OPTION_INTEGER, "1e5",
                                       "Samples; with a target_cov, the most", KEEL_POSITIVE | KEEL_BUDGET},
                                      {"target_cov", KEEL_OPTION_REAL, NULL,
                                       "Stop once the coefficient of variation of pf is this small",
                                       KEEL_POSITIVE},
                                      {0}};

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    keel_observations observations;
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    KEEL_TRY(keel_observations_read(life.analysis, life.start, life.horizon, &observations, err));
    if (observations.count > 0) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "analysis '%s' has nothing to update with; add `observations`, such as "
                        "[{measured: R, value: 310, error: 10}]",
                        analysis->name);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_life life;
    keel_tally tally;
    KEEL_TRY(keel_life_create(analysis, false, &life, err));
    KEEL_TRY(keel_tally_lives(&life, true, &tally, err));
    if (keel_tally_report(&tally))
        keel_note(analysis, "pf and the moments are conditional on the observations.");
    return KEEL_OK;
}

const keel_method keel_method_update = {
    .name = "update",
    .help =
        "Probability of failure of an existing structure, given measurements, proof tests and inspections",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = check,
    .run = run,
    .forecast = keel_tally_forecast};
