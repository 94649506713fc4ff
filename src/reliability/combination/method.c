/* The method `load-combination`: each limit state over a period in which several loads vary. */
#include <math.h>

#include "numeric/normal.h"
#include "reliability/combination/loads.h"
#include "reliability/design_point/report.h"
#include "reliability/sampling/sampled_check.h"

static void report_cases(const keel_load_cases *cases)
{
    keel_analysis *analysis = cases->instant->analysis;
    keel_value *table = keel_map(analysis->result, "combinations");
    for (const keel_load_case *own = cases->cases; own < cases->cases + cases->case_count; own++) {
        keel_set_text(keel_list(table, "limit_state"), NULL, cases->instant->names[0]);
        keel_append_real(table, "beta", own->beta);
        for (size_t k = 0; k < cases->loads->count; k++) {
            const char *name = analysis->problem->variables[cases->loads->items[k].variable].name;
            keel_append_real(table, keel_format(analysis->arena, "%s_worst_of", name), own->worst_of[k]);
        }
    }
}

static keel_status report_governing(keel_arena *arena, const keel_load_cases *cases, size_t state,
                                    keel_value *out, keel_error *err)
{
    const keel_load_case *own = cases->governing;
    keel_report_first_order(own->surface, &cases->form,
                            own->set.count > 0 ? own->set.points : &own->set.first, out);
    if (own->set.count == 0) return KEEL_OK;
    keel_analysis *analysis = own->surface->analysis;
    keel_estimate sampled;
    int64_t calls;
    KEEL_TRY(keel_load_histories_check(arena, cases, keel_stream_child(analysis->stream, state), &sampled,
                                       &calls, err));
    if (calls == 0) return KEEL_OK;
    keel_sampled_check_account(analysis, keel_get_integer(analysis->result, "sampled_calls") + calls);
    keel_estimate_write(&sampled, keel_map(out, "sampled"));
    const double pf = keel_pf_of_beta(own->beta);
    const keel_verdict verdict = keel_estimate_compare(&(keel_estimate){.pf = pf, .lower = pf, .upper = pf},
                                                       &sampled, KEEL_CHECKED_FACTOR);
    keel_set_text(keel_map(out, "sampled"), "verdict", keel_verdict_name(verdict));
    if (verdict == KEEL_DIFFERS)
        keel_warn(
            analysis,
            "histories of the loads give limit state '%s' a pf of %.3g, beside %.3g by Turkstra's rule; "
            "leave out `rule: turkstra` unless a code asks for it",
            own->surface->names[0], sampled.pf, pf);
    return KEEL_OK;
}

static keel_status report_histories(keel_arena *arena, const keel_load_cases *cases, size_t state,
                                    keel_value *out, keel_error *err)
{
    keel_analysis *analysis = cases->instant->analysis;
    const keel_sampling settings = {.stream = keel_stream_child(analysis->stream, state),
                                    .samples = keel_get_integer(analysis->options, "samples"),
                                    .target_cov = keel_get_real(analysis->options, "target_cov")};
    keel_estimate estimate;
    KEEL_TRY(keel_load_histories_sample(arena, cases, &settings, &estimate, err));
    keel_estimate_write(&estimate, out);
    keel_estimate_warn(analysis, &estimate, keel_event_name(arena, cases->instant, (keel_event){0}),
                       settings.target_cov, "samples");
    analysis->converged &= estimate.converged;
    if (cases->governing->set.count > 0)
        keel_report_design_point(cases->governing->surface, cases->governing->set.points, out);
    return KEEL_OK;
}

static keel_status analyse_state(keel_analysis *analysis, const keel_pulse_loads *loads, size_t state,
                                 keel_error *err)
{
    keel_arena *scratch = keel_arena_child(analysis->arena);
    keel_load_cases cases;
    KEEL_TRY(keel_load_cases_search(scratch, analysis, loads, analysis->design, state, &cases, err));
    keel_value *out = keel_result_of(analysis, state);
    if (!cases.governing) {
        analysis->converged = false;
        keel_warn(
            analysis,
            "FORM found no design point of limit state '%s' in some combination; run 'form' on it to see why",
            cases.instant->names[0]);
    } else if (loads->is_turkstra || isinf(cases.governing->beta)) {
        KEEL_TRY(report_governing(scratch, &cases, state, out, err));
    } else {
        KEEL_TRY(report_histories(scratch, &cases, state, out, err));
    }
    report_cases(&cases);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status read_loads(keel_analysis *analysis, keel_pulse_loads *loads, keel_error *err)
{
    KEEL_TRY(keel_pulse_loads_read(analysis, loads, err));
    if (loads->count == 0)
        return keel_fail_at(
            err, &analysis->options->place,
            "say how many values each load takes in the reference period, as in `repetitions: {Q: 10, "
            "W: 50}`");
    if (loads->is_turkstra || keel_problem_cost(analysis->problem) != KEEL_COST_EXPENSIVE) return KEEL_OK;
    return keel_fail_at(
        err, &analysis->options->place,
        "histories of the loads take too many runs of this model; use `rule: turkstra`, or combine the "
        "loads' effects in a formula");
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_pulse_loads loads;
    KEEL_TRY(read_loads(analysis, &loads, err));
    analysis->converged = true;
    for (size_t state = 0; state < analysis->problem->limit_state_count; state++)
        KEEL_TRY(analyse_state(analysis, &loads, state, err));
    if (loads.is_turkstra && loads.count > 1)
        keel_note(analysis,
                  "Turkstra's rule leaves out failures in which no load is at its worst, so pf is too low.");
    const bool is_sampled = keel_get(analysis->result, "sampled_calls") != NULL;
    if (loads.is_turkstra && !is_sampled) keel_note(analysis, "pf is unchecked: no histories were sampled.");
    if (is_sampled && keel_pulse_loads_nest(&loads))
        keel_note(analysis,
                  "For the sampled pf, the repetitions are rounded up until each divides the next.");
    if (analysis->problem->system.set_count > 0)
        keel_note(analysis, "The system is not analysed; write it as one limit state with min and max.");
    return keel_arena_check(analysis->arena, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    return read_loads(analysis, &(keel_pulse_loads){0}, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    enum { FEWEST_STEPS = 4, MOST_STEPS = 30, FEWEST_SAMPLES = 5000 };
    keel_pulse_loads loads;
    keel_error ignored;
    if (keel_pulse_loads_read(analysis, &loads, &ignored) != KEEL_OK || loads.count == 0)
        return (keel_forecast){0};
    const double states = (double)analysis->problem->limit_state_count;
    const double searches = 1 + (loads.is_turkstra ? (double)loads.count : ldexp(0.5, (int)loads.count));
    const double per_sample = loads.is_turkstra ? 0 : loads.items[loads.count - 1].repetitions / 2;
    const double samples = keel_get_real(analysis->options, "samples");
    return (keel_forecast){
        .least = states * (searches * FEWEST_STEPS * step + fmin(samples, FEWEST_SAMPLES) * per_sample),
        .most = states * (searches * MOST_STEPS * step + samples * per_sample)};
}

static const keel_option options[] = {
    {.fields = keel_pulse_load_options},
    {"target_cov", KEEL_OPTION_REAL, "0.02",
     "stop the simulation of histories at this coefficient of variation of pf", KEEL_POSITIVE, 0, 1},
    {"samples", KEEL_OPTION_INTEGER, "1e6", "the most histories", KEEL_BUDGET, 100, 1e12},
    {.fields = keel_gradient_options},
    {.fields = keel_sampled_check_options},
    {0}};

const keel_method keel_method_load_combination = {
    .name = "load-combination",
    .help = "Reliability over a period in which several loads vary, by Ferry Borges-Castanheta or Turkstra",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES,
    .check = validate,
    .run = run,
    .forecast = forecast};
