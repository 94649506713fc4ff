/* A structure over its life: what every time-variant method reads of the study, and the curves it writes. */
#include "lifecycle/life.h"

#include <math.h>
#include <stdio.h>

#include "numeric/normal.h"
#include "reliability/system/first_order.h"

const keel_option keel_horizon_options[] = {
    {"horizon", KEEL_OPTION_REAL, NULL, "End of the service life, in the units of t; it starts at t = 0",
     KEEL_REQUIRED | KEEL_POSITIVE},
    {"year", KEEL_OPTION_REAL, "1", "The length of a year in the units of t, for the annual pf and beta",
     KEEL_POSITIVE},
    {0}};

static keel_status read_ages(keel_life *life, keel_error *err)
{
    const keel_value *horizon = keel_get(life->analysis->options, "horizon");
    const keel_value *age = keel_get(life->analysis->options, "age");
    life->start = life->horizon = life->analysis->time;
    if (!horizon) return KEEL_OK;
    life->horizon = horizon->real;
    life->start = age ? age->real : 0;
    life->has_survived = life->start > 0;
    if (!isfinite(life->horizon)) return keel_fail_at(err, &horizon->place, "give a finite horizon");
    if (age && !(age->real >= 0 && age->real < life->horizon))
        return keel_fail_at(err, &age->place, "age is %g; it must be from 0 to below the horizon, %g",
                            age->real, life->horizon);
    life->years = keel_years_of(life->start, life->horizon, keel_get_real(life->analysis->options, "year"));
    return KEEL_OK;
}

static keel_status find_ageing_laws(keel_life *life, keel_error *err)
{
    const keel_problem *problem = life->problem;
    keel_arena *scratch = keel_arena_child(life->analysis->arena);
    keel_buffer exprs = {scratch};
    for (size_t k = 0; k < problem->variable_count; k++) {
        const keel_variable *variable = &problem->variables[k];
        for (size_t i = 0; variable->exprs && i < keel_count(variable->given); i++) {
            double value;
            if (!keel_graph_is_constant(problem->graph, variable->exprs[i], &value))
                keel_buffer_append(&exprs, &variable->exprs[i], sizeof(keel_expr));
        }
    }
    KEEL_TRY(keel_arena_check(scratch, err));
    size_t count = exprs.size / sizeof(keel_expr);
    keel_evaluator *keys = NULL;
    if (count > 0) KEEL_TRY(keel_evaluator_create(scratch, problem, exprs.data, count, 0, &keys, err));
    for (size_t i = 0; i < count; i++)
        life->laws_age |= keys->reads[i * keys->input_count + problem->time_index];
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_life_create(keel_analysis *analysis, bool as_one, keel_life *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    size_t states = problem->limit_state_count;
    *out = (keel_life){analysis, problem, .state_count = states, .system = problem->system,
                       .processes = KEEL_NEW(analysis->arena, keel_life_process, problem->dimension)};
    KEEL_TRY(read_ages(out, err));
    if (out->system.set_count == 0 && states > 1 && (as_one || out->has_survived))
        out->system = keel_system_series(analysis->arena, states);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    out->event_count = states + (out->system.set_count > 0);
    out->failure = out->system.set_count > 0 ? states : 0;
    for (size_t axis = 0; axis < problem->dimension; axis++) {
        const keel_value *section = problem->variables[problem->axes[axis]].process;
        if (section)
            out->processes[out->process_count++] =
                (keel_life_process){keel_process_of(section), problem->axes[axis], axis};
    }
    KEEL_TRY(find_ageing_laws(out, err));
    KEEL_TRY(keel_time_parts_of_problem(analysis->arena, problem, &out->time_parts, err));
    return keel_evaluator_of_limit_states(analysis->arena, problem, &out->states, err);
}

bool keel_life_reads(const keel_life *life, size_t state, size_t input)
{
    return life->states->reads[state * life->states->input_count + input];
}

const char *keel_life_event_name(const keel_life *life, size_t event)
{
    if (event == life->state_count) return "the system";
    const char *name =
        keel_format(life->analysis->arena, "limit state '%s'", life->problem->limit_states[event].name);
    return name ? name : "a limit state";
}

double keel_life_beta(double pf)
{
    if (isnan(pf)) return pf;
    return fmax(-KEEL_LIFE_MAX_BETA, fmin(keel_beta_of_pf(fmax(0, fmin(pf, 1))), KEEL_LIFE_MAX_BETA));
}

double keel_life_shown_pf(double pf)
{
    /* The cap, summed over all the stages of a plan, is still below this. */
    return pf < keel_pf_of_beta(KEEL_LIFE_MAX_BETA - 0.5) ? 0 : pf;
}

keel_curve_point keel_curve_point_of(double pf)
{
    return (keel_curve_point){.pf = pf, .lower = NAN, .upper = NAN};
}

static void append(keel_value *table, const char *prefix, const char *name, double value)
{
    char key[64];
    snprintf(key, sizeof key, "%s%s", prefix, name);
    keel_append_real(table, key, value);
}

void keel_life_append(keel_value *table, const char *prefix, double pf)
{
    pf = fmin(keel_life_shown_pf(pf), 1);
    append(table, prefix, "pf", pf);
    append(table, prefix, "beta", keel_beta_of_pf(pf));
}

void keel_life_append_interval(keel_value *table, const char *prefix, keel_curve_point point)
{
    if (isnan(point.lower)) return;
    append(table, prefix, "pf_lower", point.lower);
    append(table, prefix, "pf_upper", point.upper);
    append(table, prefix, "beta_lower", keel_beta_of_pf(point.upper));
    append(table, prefix, "beta_upper", keel_beta_of_pf(point.lower));
}

void keel_life_write_years(const keel_life *life, const keel_curve_point *annual, keel_value *out)
{
    if (life->years.count == 0) return;
    keel_value *table = keel_set(out, "annual", KEEL_MAP);
    double highest = 0;
    for (size_t year = 0; year < life->years.count; year++) {
        keel_append_real(table, "time", keel_years_boundary(&life->years, year));
        keel_life_append(table, "", annual[year].pf);
        keel_life_append_interval(table, "", annual[year]);
        highest = fmax(highest, annual[year].pf);
    }
    keel_set_real(out, "lowest_annual_beta", keel_beta_of_pf(keel_life_shown_pf(highest)));
}

void keel_life_show_curves(const keel_life *life)
{
    const keel_value *shown = keel_result_of(life->analysis, life->failure);
    for (size_t k = 1; life->failure == 0 && k < life->state_count; k++) {
        const keel_value *other = keel_result_of(life->analysis, k);
        if (keel_get_real(other, "pf") > keel_get_real(shown, "pf")) shown = other;
    }
    if (!keel_get(shown, "curves")) return;
    keel_set_copy(life->analysis->result, "curves", keel_get(shown, "curves"));
    if (keel_get(shown, "annual")) keel_set_copy(life->analysis->result, "annual", keel_get(shown, "annual"));
    if (life->event_count > 1)
        keel_note(life->analysis, "The curves shown are those of '%s'; the result file holds all.",
                  shown->key);
}
