/* The method `multifidelity`: its options, its results, and the cases that it leaves to `auto`. */
#include <math.h>

#include "multifidelity/estimate.h"
#include "numeric/normal.h"
#include "surrogate/audit.h"

extern const keel_method keel_method_auto;

enum {
    MOST_READINGS = 64, /* each has a surrogate of its own, and a round then takes seconds */
    USUAL_COST = 500    /* for each event: past it the full models alone would do as well */
};
/* The members of a system only explain its pf, and this cov still tells them within 30 %. */
static const double MEMBER_COV = 0.15;

static double budget_of(const keel_analysis *analysis)
{
    int64_t given = keel_get_integer(analysis->options, "max_calls");
    return given > 0 ? (double)given : USUAL_COST * (double)keel_event_count(analysis->problem);
}

static const char *obstacle_of(const keel_levels *levels)
{
    const keel_analysis *analysis = levels->analysis;
    if (levels->count < 2) return "no variant makes the limit states cheaper";
    if (analysis->collapses) return "only the model itself can tell where its runs fail";
    if (keel_problem_stepped(analysis->problem))
        return "a law has steps, which their surrogate cannot follow";
    if (levels->dimension > KEEL_SURROGATE_MAX_INPUTS)
        return "there are too many variables for their surrogate";
    return levels->reading_count > MOST_READINGS ? "the limit states read too many outputs" : NULL;
}

static keel_status leave_to_auto(const keel_levels *levels, const char *reason, keel_error *err)
{
    keel_analysis *analysis = levels->analysis;
    const keel_value *own = analysis->options;
    keel_value *options = NULL;
    KEEL_TRY(keel_options_read(analysis->arena, NULL, keel_method_auto.options, "method 'auto'", NULL,
                               &options, err));
    keel_set_copy(options, "target_cov", keel_get(own, "target_cov"));
    if (keel_get(own, "max_calls"))
        keel_set_integer(options, "max_calls",
                         analysis->calls.model + (int64_t)(budget_of(analysis) - keel_levels_cost(levels)));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_note(analysis, "The variants are of no use here, since %s. So method 'auto' ran the model itself.",
              reason);
    analysis->options = options;
    keel_status status = keel_method_auto.run(analysis, err);
    analysis->options = own;
    return status;
}

static void write_costs(const keel_levels *levels)
{
    keel_analysis *analysis = levels->analysis;
    keel_buffer text = {.arena = analysis->arena};
    for (size_t l = 0; l + 1 < levels->count; l++) {
        const keel_level *level = &levels->items[l];
        keel_value *out = keel_map(keel_map(analysis->result, "variants"), level->name);
        keel_set_integer(out, "runs", (int64_t)level->runs);
        keel_set_real(out, "cost", level->cost);
        keel_buffer_print(&text, "%s%zu of '%s'", l + 2 < levels->count ? ", " : " and ", level->runs,
                          level->name);
    }
    size_t full_runs = levels->items[levels->count - 1].runs;
    keel_set_integer(analysis->result, "full_runs", (int64_t)full_runs);
    keel_set_real(analysis->result, "total_cost", keel_levels_cost(levels));
    if (text.data)
        keel_note(analysis,
                  "pf is that of the model itself. %zu of its runs%s cost as much as %.3g of its runs.",
                  full_runs, (const char *)text.data, keel_levels_cost(levels));
}

static void report(const keel_levels *levels, const keel_multilevel_result *results, double target_cov)
{
    keel_analysis *analysis = levels->analysis;
    size_t count = keel_event_count(analysis->problem);
    bool has_system = count > analysis->problem->limit_state_count;
    analysis->converged = true;
    for (size_t e = 0; e < count; e++) {
        const keel_estimate *estimate = &results[e].estimate;
        const char *what =
            keel_event_name(analysis->arena, levels->states, keel_event_of(analysis->problem, e));
        bool decides = !has_system || e + 1 == count;
        if (decides) analysis->converged &= estimate->converged;
        if (!(estimate->pf > 0)) {
            keel_warn(analysis, "the budget ran out before %s had an estimate; raise 'max_calls'", what);
            continue;
        }
        keel_value *out = keel_result_of(analysis, e);
        keel_estimate_write(estimate, out);
        keel_set_real(out, "predicted_pf", results[e].predicted_pf);
        keel_set_integer(out, "fresh_runs", results[e].fresh_runs);
        keel_estimate_warn(analysis, estimate, what, decides ? target_cov : 0, "max_calls");
    }
    write_costs(levels);
}

/* It is left out where the budget cannot pay for it, or has run out before an estimate. */
static keel_status audit(keel_levels *levels, const keel_multilevel_result *results, bool *lacks_mode,
                         keel_error *err)
{
    keel_analysis *analysis = levels->analysis;
    size_t count = analysis->problem->limit_state_count;
    double *betas = KEEL_NEW(analysis->arena, double, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t k = 0; k < count; k++) {
        if (!(results[k].estimate.pf > 0)) return KEEL_OK;
        betas[k] = keel_beta_of_pf(results[k].estimate.pf);
    }
    keel_audit search = {.dimension = levels->dimension,
                         .state_count = count,
                         .evaluate = keel_levels_cheapest,
                         .context = levels,
                         .betas = betas,
                         .most_runs =
                             (budget_of(analysis) - keel_levels_cost(levels)) / levels->items[0].cost,
                         .stream = keel_stream_child(analysis->stream, count + 2)};
    size_t modes = 0;
    const double *points = NULL;
    if (search.most_runs >= KEEL_AUDIT_PROBES)
        KEEL_TRY(keel_audit_modes(analysis->arena, &search, &modes, &points, err));
    else
        keel_warn(analysis, "the budget left no room to probe for other ways to fail; raise 'max_calls'");
    *lacks_mode = modes > 0;
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_levels levels;
    size_t count = keel_event_count(analysis->problem);
    bool has_system = count > analysis->problem->limit_state_count;
    keel_multilevel_result *results = KEEL_NEW(analysis->arena, keel_multilevel_result, count);
    KEEL_TRY(keel_levels_open(analysis, &levels, err));
    if (obstacle_of(&levels)) return leave_to_auto(&levels, obstacle_of(&levels), err);
    double target_cov = keel_get_real(analysis->options, "target_cov");
    keel_multilevel_settings settings = {.stream = keel_stream_child(analysis->stream, count),
                                         .max_cost = budget_of(analysis)};
    KEEL_TRY(keel_multilevel_start(&levels, &settings, err));
    for (size_t done = 0; done < count; done++) {
        size_t e = has_system ? (done + count - 1) % count : done; /* the system first */
        settings.stream = keel_stream_child(analysis->stream, e);
        settings.target_cov = has_system && done > 0 ? fmax(target_cov, MEMBER_COV) : target_cov;
        keel_status status = keel_multilevel_estimate(&levels, keel_event_of(analysis->problem, e), &settings,
                                                      &results[e], err);
        if (status == KEEL_ERR_ANALYSIS && analysis->bound_failures)
            return leave_to_auto(&levels, "runs fail, and pf is to be bracketed", err);
        KEEL_TRY(status);
        if (results[e].never_fails)
            return leave_to_auto(&levels, "they show no failure of a limit state", err);
    }
    bool lacks_mode = false;
    KEEL_TRY(audit(&levels, results, &lacks_mode, err));
    if (lacks_mode) return leave_to_auto(&levels, "they show a way to fail that their surrogate lacks", err);
    report(&levels, results, target_cov);
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double cheapest = 1;
    for (size_t v = 0; v < analysis->problem->variant_count; v++)
        cheapest = fmin(cheapest, analysis->problem->variants[v].cost);
    double budget = budget_of(analysis);
    /* A variant's runs grow with the full models' as the root of its cheapness. */
    return (keel_forecast){.least = fmin(2 * (double)analysis->problem->dimension + 20, budget),
                           .most = budget / sqrt(cheapest)};
}

static const keel_option options[] = {
    {"target_cov", KEEL_OPTION_REAL, "0.05",
     "The coefficient of variation of pf to reach: the system's if there is one, else every limit state's", 0,
     1e-3, 1},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "The most that all runs may cost, in runs of the model itself; by default 500 for each limit state", 0,
     10, 1e15},
    {0}};

const keel_method keel_method_multifidelity = {
    .name = "multifidelity",
    .help = "The pf of a dear model, without bias, from its cheaper variants and a few of its own runs.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS |
             KEEL_COUNTS_COLLAPSE,
    .run = run,
    .forecast = forecast};
