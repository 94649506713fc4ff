/* A quick sampled pf beside that of the crossing rates. */
#include "lifecycle/crossing/check.h"

#include <math.h>

#include "lifecycle/paths/tally.h"

/* Guided lives give a cov of about 3 / sqrt(their number), which tells a factor of 2 from LEAST_LIVES on. */
enum { LEAST_LIVES = 256, USUAL_LIVES = 2048 };
/* The calls that a check aims at, and the most that it makes unasked: about a second. */
static const double USUAL_CALLS = 3e5, MOST_FORMULA_CALLS = 3e7, MOST_SMALL_CALLS = 4e4;

static void judge(const keel_tally *tally, size_t event, const char *remedy)
{
    const keel_life *life = tally->source->life;
    keel_analysis *analysis = life->analysis;
    keel_value *result = keel_result_of(analysis, event);
    double pf = keel_get_real(result, "pf");
    keel_estimate sampled = keel_tally_estimate(tally, event);
    keel_verdict verdict = keel_estimate_compare(&(keel_estimate){.pf = pf, .lower = pf, .upper = pf},
                                                 &sampled, KEEL_CHECKED_FACTOR);
    sampled.converged = false; /* so that no pf of 0 is written */
    keel_estimate_write(&sampled, keel_map(result, "sampled"));
    keel_set_text(keel_map(result, "sampled"), "verdict", keel_verdict_name(verdict));
    if (verdict == KEEL_INCONCLUSIVE && pf > 0)
        keel_note(analysis, "The sampled pf of %s is too rough to confirm this method's; %s.",
                  keel_life_event_name(life, event), remedy);
    if (verdict != KEEL_DIFFERS) return;
    bool is_unsafe = sampled.pf > pf;
    keel_warn(analysis, "sampled lives give %s a pf from %.3g to %.3g, so %.3g is far too %s; %s",
              keel_life_event_name(life, event), sampled.lower, sampled.upper, pf, is_unsafe ? "low" : "high",
              remedy);
    analysis->converged &= !is_unsafe;
}

static keel_status sample(const keel_profile *profile, bool is_asked, bool *is_done, const char *remedy,
                          keel_error *err)
{
    const keel_life *life = profile->life;
    keel_analysis *analysis = life->analysis;
    double most = life->states->cost == KEEL_COST_FORMULA ? MOST_FORMULA_CALLS
                  : life->states->cost == KEEL_COST_SMALL ? MOST_SMALL_CALLS
                                                          : 0;
    if (!is_asked && LEAST_LIVES * keel_path_grid_forecast(analysis) > most) return KEEL_OK;
    keel_path_grid grid;
    KEEL_TRY(keel_path_grid_create(analysis->arena, life, profile->design, 0, NULL, &grid, err));
    if (!is_asked && LEAST_LIVES * (double)grid.time_count > most) return KEEL_OK;
    keel_path_source source;
    KEEL_TRY(keel_path_source_create(analysis->arena, life, &grid, profile, &(keel_observations){0},
                                     KEEL_POINTS_RANDOM, &source, err));
    double lives = fmax(LEAST_LIVES, fmin(fmin(USUAL_CALLS, most) / (double)grid.time_count, USUAL_LIVES));
    keel_tally tally;
    KEEL_TRY(keel_tally_source(&source, (uint64_t)lives, 0, &tally, err));
    for (size_t event = 0; event < life->event_count; event++) judge(&tally, event, remedy);
    *is_done = true;
    return KEEL_OK;
}

keel_status keel_profile_check_by_sampling(const keel_profile *profile, const char *remedy, keel_error *err)
{
    keel_analysis *analysis = profile->life->analysis;
    const keel_value *option = keel_get(analysis->options, "sampled_check");
    if (option && !keel_get_bool(analysis->options, "sampled_check")) return KEEL_OK;
    /* A life that cannot be evaluated widens the check's interval, and does not end the analysis. */
    bool bound_failures = analysis->bound_failures;
    keel_calls before = analysis->calls;
    bool is_done = false;
    analysis->bound_failures = true;
    keel_status status = sample(profile, option != NULL, &is_done, remedy, err);
    analysis->bound_failures = bound_failures;
    KEEL_TRY(status);
    if (is_done)
        keel_set_integer(analysis->result, "sampled_calls", analysis->calls.model - before.model);
    else
        keel_note(analysis,
                  "This pf is unchecked, because sampled lives would be dear; `sampled_check: true` "
                  "samples them all the same.");
    analysis->calls = before;
    return KEEL_OK;
}
