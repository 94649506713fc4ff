/* The probabilities at one design, and their first-order prediction, in beta, at others. */
#include "lifecycle/planning/odds.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"

/* Relative to a design variable. A sampled step must move many lives across the limit. */
static const double FORM_STEP = 1e-6, SAMPLED_STEP = 0.02;
static const uint64_t SEARCH_STREAM = 0;
enum { MOST_AGES = 300 };

keel_status keel_odds_create(keel_arena *arena, keel_brief *brief, keel_odds **out, keel_error *err)
{
    size_t size = brief->design->size;
    size_t longest = keel_outlook_size(brief, &(keel_plan){.count = KEEL_MAX_INTERVENTIONS});
    keel_odds odds = {brief,
                      arena,
                      .units = KEEL_NEW(arena, keel_units, size + 2),
                      .steps = KEEL_NEW(arena, double, size),
                      .predicted_design = KEEL_NEW(arena, double, size),
                      .outlooks = KEEL_NEW(arena, double, (size + 1) * longest)};
    KEEL_TRY(keel_profile_create(arena, &brief->life, !brief->is_sampled, &odds.profiles[0], err));
    odds.profiles[1] = odds.profiles[0];
    if (brief->is_existing)
        KEEL_TRY(keel_profile_create(arena, &brief->new_life, false, &odds.profiles[1], err));
    odds.profiles[0]->is_quiet = odds.profiles[1]->is_quiet = true;
    *out = keel_copy(arena, &odds, 1, sizeof odds);
    return keel_arena_check(arena, err);
}

static keel_status predict_units(const keel_odds *odds, keel_arena *arena, const keel_prediction *prediction,
                                 keel_units *out, keel_error *err)
{
    *out = (keel_units){0};
    KEEL_TRY(keel_ageing_of(arena, odds->profiles[0], prediction, odds->brief->life.event_count,
                            &out->first.events, err));
    out->next = out->first;
    return KEEL_OK;
}

/* Those of each stage first, in case there is no room for all. */
static size_t visited_ages(const keel_brief *brief, const keel_plan *plan, double ages[MOST_AGES])
{
    size_t count = 0;
    for (size_t stages = 1; plan->count > 0 && stages <= (brief->inspected ? plan->count + 1 : 1); stages++)
        for (size_t birth = 0; birth + stages <= plan->count + 1 && count < MOST_AGES; birth++)
            ages[count++] =
                keel_plan_time(plan, birth + stages) - (birth > 0 ? keel_plan_time(plan, birth) : 0);
    return count;
}

keel_status keel_odds_open_sources(keel_arena *arena, const keel_odds *odds, const keel_plan *plan,
                                   keel_path_source sources[2], keel_error *err)
{
    const keel_brief *brief = odds->brief;
    double ages[MOST_AGES];
    size_t count = visited_ages(brief, plan, ages);
    keel_observations observations = brief->observations;
    KEEL_TRY(keel_observations_open(brief->life.analysis, &observations, err));
    for (int unit = 0; unit <= brief->is_existing; unit++) {
        const keel_profile *profile = odds->profiles[unit];
        keel_path_grid grid;
        KEEL_TRY(keel_path_grid_create(arena, profile->life, profile->design, count, ages, &grid, err));
        KEEL_TRY(keel_path_source_create(arena, profile->life, &grid, profile, &observations,
                                         KEEL_POINTS_SOBOL, &sources[unit], err));
        observations = (keel_observations){0};
    }
    return KEEL_OK;
}

static keel_status sample_units(keel_odds *odds, const double *d, keel_units *out, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    return keel_units_sample(odds->analysed, brief, odds->sources, d,
                             keel_stream_child(brief->analysis->stream, SEARCH_STREAM), brief->samples, NULL,
                             odds->most_dates, out, err);
}

static keel_status take_profiles(keel_odds *odds, keel_error *err)
{
    keel_arena_destroy(odds->analysed);
    odds->analysed = keel_arena_child(odds->arena);
    odds->predicted = NULL;
    odds->remembers = odds->is_differentiated = false;
    odds->is_defined = odds->brief->is_sampled || !keel_profile_has_failed(odds->profiles[0]);
    if (!odds->is_defined) return KEEL_OK;
    if (!odds->brief->is_sampled) return predict_units(odds, odds->analysed, NULL, odds->units, err);
    KEEL_TRY(keel_odds_open_sources(odds->analysed, odds, &odds->brief->given, odds->sources, err));
    return sample_units(odds, odds->profiles[0]->design, odds->units, err);
}

keel_status keel_odds_analyse(keel_odds *odds, const double *d, const keel_plan *plan, keel_error *err)
{
    double ages[KEEL_MAX_INTERVENTIONS + 1];
    odds->most_dates = plan ? plan->count : odds->brief->most_count;
    size_t count = plan && !odds->brief->is_sampled ? plan->count + 1 : 0;
    for (size_t i = 0; i < count; i++) ages[i] = keel_plan_time(plan, i + 1) - keel_plan_time(plan, i);
    for (int unit = 0; unit <= odds->brief->is_existing; unit++) {
        if (keel_profile_has_failed(odds->profiles[unit])) odds->profiles[unit]->nodes.size = 0;
        KEEL_TRY(keel_profile_adapt(odds->profiles[unit], d, count, ages, err));
    }
    return take_profiles(odds, err);
}

keel_status keel_odds_move(keel_odds *odds, const double *d, keel_error *err)
{
    KEEL_TRY(keel_profile_move(odds->profiles[0], d, err));
    return take_profiles(odds, err);
}

keel_status keel_odds_differentiate(keel_odds *odds, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    const keel_design *design = brief->design;
    const double *d = odds->profiles[0]->design;
    if (odds->is_differentiated) return KEEL_OK;
    odds->is_differentiated = true;
    odds->remembers = false;
    double share = brief->is_sampled ? SAMPLED_STEP : fmax(FORM_STEP, sqrt(brief->life.states->precision));
    for (size_t k = 0; k < design->size; k++) {
        double step =
            fmin(share * keel_design_size(design, k, d[k]), 0.5 * (design->upper[k] - design->lower[k]));
        odds->steps[k] = d[k] + step > design->upper[k] ? -step : step;
    }
    if (!brief->is_sampled) return keel_profile_differentiate(odds->profiles[0], odds->steps, err);
    double *shifted = odds->predicted_design;
    for (size_t k = 0; k < design->size; k++) {
        memcpy(shifted, d, design->size * sizeof *d);
        shifted[k] += odds->steps[k];
        KEEL_TRY(sample_units(odds, shifted, &odds->units[k + 1], err));
    }
    return KEEL_OK;
}

size_t keel_outlook_size(const keel_brief *brief, const keel_plan *plan)
{
    size_t years = isnan(brief->annual_target) ? 0 : brief->life.years.count + plan->count + 1;
    return KEEL_OUTLOOK_EVENTS + brief->life.event_count + plan->count + 1 + years;
}

static void outlook_of(const keel_brief *brief, const keel_units *units, const keel_plan *plan, double *out)
{
    const keel_life *life = &brief->life;
    keel_expectation expected;
    memset(out, 0, keel_outlook_size(brief, plan) * sizeof *out);
    for (size_t event = 0; event < life->event_count; event++) {
        if (event != life->failure && isnan(brief->targets[event])) continue;
        const keel_question question = {.event = event,
                                        .with_instants = !isnan(brief->min_beta),
                                        .with_years = !isnan(brief->annual_target)};
        keel_units_expect(brief, units, plan, question, &expected);
        out[KEEL_OUTLOOK_EVENTS + event] = expected.pf;
        if (event != life->failure) continue;
        out[KEEL_OUTLOOK_FAILURES] = expected.discounted_failures;
        out[KEEL_OUTLOOK_VISITS] = expected.discounted_visits / fmax((double)plan->count, 1);
        out[KEEL_OUTLOOK_RENEWALS] = expected.discounted_renewals / fmax((double)plan->count, 1);
        double *next = out + KEEL_OUTLOOK_EVENTS + life->event_count;
        for (size_t i = 0; i <= plan->count; i++) *next++ = expected.stages[i].peak;
        if (question.with_years) keel_expectation_annual(&expected, &life->years, plan, next);
    }
}

static void extrapolate(keel_odds *odds, const double *d, const keel_plan *plan, double *out)
{
    size_t size = keel_outlook_size(odds->brief, plan);
    size_t shifts = odds->is_differentiated ? odds->brief->design->size : 0;
    if (!odds->remembers || memcmp(plan, &odds->remembered, sizeof *plan) != 0)
        for (size_t k = 0; k <= shifts; k++)
            outlook_of(odds->brief, &odds->units[k], plan, odds->outlooks + k * size);
    odds->remembered = *plan;
    odds->remembers = true;
    for (size_t j = 0; j < size; j++) {
        double here = keel_life_beta(odds->outlooks[j]);
        double beta = here;
        for (size_t k = 0; k < shifts; k++) {
            double there = keel_life_beta(odds->outlooks[(k + 1) * size + j]);
            if (odds->steps[k] != 0 && fmax(fabs(here), fabs(there)) < KEEL_LIFE_MAX_BETA)
                beta += (there - here) / odds->steps[k] * (d[k] - odds->profiles[0]->design[k]);
        }
        out[j] = keel_pf_of_beta(beta);
    }
}

keel_status keel_odds_outlook(keel_odds *odds, const double *d, const keel_plan *plan, double *out,
                              keel_error *err)
{
    size_t bytes = odds->brief->design->size * sizeof *d;
    if (odds->brief->is_sampled) {
        extrapolate(odds, d, plan, out);
        return KEEL_OK;
    }
    bool has_moved = odds->is_differentiated && memcmp(d, odds->profiles[0]->design, bytes) != 0;
    if (has_moved && (!odds->predicted || memcmp(d, odds->predicted_design, bytes) != 0)) {
        keel_arena_destroy(odds->predicted);
        odds->predicted = keel_arena_child(odds->analysed);
        memcpy(odds->predicted_design, d, bytes);
        KEEL_TRY(predict_units(odds, odds->predicted, &(keel_prediction){d}, &odds->units[1], err));
    }
    outlook_of(odds->brief, &odds->units[has_moved], plan, out);
    return KEEL_OK;
}
