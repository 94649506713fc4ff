/* The method `auto`: its budget for each event, and its account of what it did. */
#include <inttypes.h>
#include <math.h>

#include "automatic/automatic.h"
#include "automatic/importance.h"
#include "automatic/mechanisms.h"
#include "engine/loop.h"
#include "engine/precision.h"
#include "numeric/normal.h"
#include "reliability/sampling/pf_sensitivity.h"
#include "surrogate/kriging/branches.h"
#include "surrogate/kriging/kriging.h"

/* For an event, besides those for its variables: the fewest calls with which sampling can explore and then
 * meet the usual target, and those after which a surrogate is unlikely to. */
enum { LEAST_SAMPLED_CALLS = 2000, LEARNING_CALLS = 1000 };
enum { EASY_CALLS = 12000 };              /* what an easy event takes, at most */
static const double MEMBERS_SHARE = 0.4;  /* of the budget, the most that is kept back from a system */
static const double FORM_TOLERANCE = 0.1; /* twice the usual target */

static const char *const ROUTE_NAMES[] = {"none", "monte-carlo", "sobol-points", "importance", "subset"};
static const char *const ROUTE_PHRASES[] = {"nothing", "crude Monte Carlo", "Monte Carlo on Sobol points",
                                            "importance sampling from a fitted mixture", "subset simulation"};

static void tell_form(keel_buffer *text, const keel_auto_result *result)
{
    double form_pf = keel_pf_of_beta(result->form_beta);
    double ratio = form_pf / result->estimate.pf;
    if (isnan(form_pf))
        keel_buffer_print(text, " FORM from the mean does not converge here.");
    else if (fabs(ratio - 1) <= FORM_TOLERANCE)
        keel_buffer_print(text, " FORM from the mean gives %.3g, within 10 %%: it would not have misled.",
                          form_pf);
    else if (form_pf >= result->estimate.lower && form_pf <= result->estimate.upper)
        keel_buffer_print(text, " FORM from the mean gives %.3g, which this estimate is too rough to judge.",
                          form_pf);
    else if (ratio > 0.5 && ratio < 2)
        keel_buffer_print(text, " FORM from the mean would have misled: it gives %.3g, %.0f %% too %s.",
                          form_pf, 100 * fabs(ratio - 1), ratio > 1 ? "high" : "low");
    else
        keel_buffer_print(text, " FORM from the mean would have misled: it gives %.3g, %.2g times too %s.",
                          form_pf, fmax(ratio, 1 / ratio), ratio > 1 ? "high" : "low");
}

static void tell(keel_analysis *analysis, const char *what, bool is_system, const keel_auto_result *result)
{
    keel_buffer text = {.arena = analysis->arena};
    keel_buffer_print(&text, "For %s, ", what);
    if (result->route == KEEL_ROUTE_MONTE_CARLO)
        keel_buffer_print(&text, "failure is frequent enough to count.");
    else if (result->design_points == 0)
        keel_buffer_print(&text, "a wide search found failures but no design point.");
    else
        keel_buffer_print(&text, "a wide search found %" PRId64 " design point%s.", result->design_points,
                          result->design_points == 1 ? " that matters" : "s that matter");
    keel_buffer_print(&text, " pf comes from %s", ROUTE_PHRASES[result->route]);
    if (result->verdict == KEEL_AGREES)
        keel_buffer_print(&text, ", and an independent estimate by %s agrees (%.3g, cov %.2g)",
                          result->check_route == KEEL_ROUTE_IMPORTANCE ? "sampling a wider density"
                                                                       : ROUTE_PHRASES[result->check_route],
                          result->check.pf, result->check.cov);
    keel_buffer_print(&text, ".");
    if (!is_system && !keel_problem_stepped(analysis->problem)) tell_form(&text, result);
    if (text.data) keel_note(analysis, "%s", (const char *)text.data);
}

static void write_result(const keel_auto_result *result, bool is_system, keel_value *out)
{
    keel_estimate_write(&result->estimate, out);
    keel_set_text(out, "route", ROUTE_NAMES[result->route]);
    keel_set_integer(out, "model_calls", result->calls);
    if (result->check_route != KEEL_ROUTE_NONE) {
        keel_value *check = keel_map(out, "check");
        keel_set_text(check, "route", ROUTE_NAMES[result->check_route]);
        keel_set_bool(check, "agrees", result->verdict == KEEL_AGREES);
        keel_set_text(check, "verdict", keel_verdict_name(result->verdict));
        keel_estimate_write(&result->check, check);
    }
    if (is_system || isnan(result->form_beta)) return;
    double form_pf = keel_pf_of_beta(result->form_beta);
    keel_value *form = keel_map(out, "form");
    keel_set_real(form, "beta", result->form_beta);
    keel_set_real(form, "pf", form_pf);
    if (result->estimate.pf > 0)
        keel_set_bool(form, "misleads",
                      fabs(form_pf / result->estimate.pf - 1) > FORM_TOLERANCE &&
                          (form_pf < result->estimate.lower || form_pf > result->estimate.upper));
}

static void report(keel_surface *surface, size_t index, const keel_auto_result *result, double target_cov)
{
    keel_analysis *analysis = surface->analysis;
    keel_event event = keel_event_of(analysis->problem, index);
    const char *what = keel_event_name(analysis->arena, surface, event);
    write_result(result, event.system != NULL, keel_result_of(analysis, index));
    keel_estimate_warn(analysis, &result->estimate, what, target_cov, "max_calls");
    if (!(result->estimate.pf > 0)) {
        if (!result->estimate.converged)
            keel_warn(analysis,
                      "the budget ran out, or the search came to a stop, before %s was seen to fail; "
                      "if it can fail, raise 'max_calls'",
                      what);
        return;
    }
    tell(analysis, what, event.system != NULL, result);
    if (result->check_route == KEEL_ROUTE_NONE)
        keel_warn(analysis, "the budget left no room to check the estimate for %s; raise 'max_calls'", what);
    else if (result->verdict == KEEL_INCONCLUSIVE)
        keel_warn(
            analysis,
            "the check of the estimate for %s, %.3g with a cov of %.2g, is too rough to confirm it; raise "
            "'max_calls'",
            what, result->check.pf, result->check.cov);
    else if (result->verdict == KEEL_DIFFERS)
        keel_warn(
            analysis,
            "two independent estimates for %s disagree, %.3g and %.3g, so the interval spans both; raise "
            "'max_calls', or use 'monte-carlo'",
            what, result->estimate.pf, result->check.pf);
}

/* All that is left, less what the events still to come need if they are easy. */
static int64_t calls_for(int64_t left, size_t others, bool is_system)
{
    double fair =
        is_system ? MEMBERS_SHARE * (double)left / (double)others : (double)left / (double)(others + 1);
    return left - (int64_t)(fmin(fair, EASY_CALLS) * (double)others);
}

static int64_t calls_of_means(const keel_failure_means *means, size_t count)
{
    double calls = 0;
    for (size_t e = 0; e < count; e++) calls += means[e].sums->calls;
    return (int64_t)calls;
}

/* Twice what learning plans to take for each variable. */
static int64_t calls_for_variables(const keel_problem *problem)
{
    return 30 * (int64_t)problem->dimension;
}

static int64_t budget_of(const keel_analysis *analysis, keel_cost cost)
{
    static const int64_t usual_calls[] = {1000000, 100000, 10000, 1000};
    int64_t given = keel_get_integer(analysis->options, "max_calls");
    int64_t each = usual_calls[cost] + calls_for_variables(analysis->problem);
    return given > 0 ? given : each * (int64_t)keel_event_count(analysis->problem);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    double most = (double)budget_of(analysis, keel_problem_cost(analysis->problem));
    return (keel_forecast){fmin(10 * step, most), most};
}

static const keel_datatype result_type =
    KEEL_STRUCT(keel_auto_result, KEEL_NESTED(keel_auto_result, estimate, &keel_estimate_type),
                KEEL_NESTED(keel_auto_result, check, &keel_estimate_type),
                KEEL_MEMBERS(keel_auto_result, route, check_route, verdict, form_beta, design_points, calls));

/* What the steps of the method share. */
typedef struct {
    keel_surface *surface;
    keel_branches branches;
    keel_failure_means *means;
    double target_cov;
    int64_t last_call;
} run;

static bool can_sample(const run *self)
{
    const keel_analysis *analysis = self->surface->analysis;
    return self->last_call - analysis->calls.model >
           (LEAST_SAMPLED_CALLS + calls_for_variables(analysis->problem)) *
               (int64_t)keel_event_count(analysis->problem);
}

/* Learning answers for the analysis if it converges, or if too few calls are left to do better by sampling.
 */
static keel_status learn(const run *self, bool *has_answered, keel_error *err)
{
    keel_analysis *analysis = self->surface->analysis;
    const keel_problem *problem = analysis->problem;
    size_t count = keel_event_count(problem), learnt = count > problem->limit_state_count ? 1 : count;
    int64_t left = self->last_call - analysis->calls.model;
    int64_t share =
        ((can_sample(self) ? 1 : 2) * LEARNING_CALLS + calls_for_variables(problem)) * (int64_t)learnt;
    keel_kriging_settings settings = {.max_calls = left < share ? left : share,
                                      .target_cov = self->target_cov,
                                      .samples = keel_kriging_first_size(problem->dimension),
                                      .batch = (size_t)keel_get_integer(analysis->options, "batch"),
                                      .split = keel_get_bool(analysis->options, "split"),
                                      .is_checked = true,
                                      .means = self->means};
    keel_learning *learning = NULL;
    KEEL_TRY(keel_kriging_learn(analysis, &settings, &learning, err));
    /* Only a built-in model is run thousands of times for this; a solver's collapses are learnt. */
    bool jumps = !analysis->collapses && keel_kriging_met_collapse(learning);
    *has_answered = (keel_kriging_has_converged(learning) && !jumps) || !can_sample(self);
    if (!*has_answered) {
        keel_set_integer(analysis->result, "batch", keel_kriging_batch(learning));
        keel_note(analysis, "A surrogate did not meet the target, so the model itself was sampled.");
        return KEEL_OK;
    }
    keel_note(analysis,
              "The runs are too dear or too few to sample the model itself, so a surrogate was learnt.");
    KEEL_TRY(keel_kriging_report(learning, err));
    for (size_t index = 0; index < count; index++) {
        keel_estimate estimate = *keel_kriging_estimate(learning, index);
        if (estimate.pf_min > (1 - 0.01) * estimate.pf) estimate.failed_runs = 0; /* none that bear on pf */
        keel_set_text(keel_result_of(analysis, index), "route", "kriging");
        keel_importance_write(self->surface, &self->means[index], &estimate);
    }
    return KEEL_OK;
}

static keel_status sample(const run *self, keel_error *err)
{
    keel_surface *surface = self->surface;
    keel_analysis *analysis = surface->analysis;
    const keel_branches *branches = &self->branches;
    keel_failure_means *means = self->means;
    size_t count = keel_event_count(analysis->problem);
    bool has_system = count > analysis->problem->limit_state_count;
    keel_auto_result *results = KEEL_NEW(analysis->arena, keel_auto_result, count);
    keel_branches arms;
    keel_surface *arm_surface = NULL;
    if (keel_get_bool(analysis->options, "split"))
        KEEL_TRY(keel_arms_open(analysis->arena, analysis, &arms, &arm_surface, err));
    KEEL_TRY(keel_measure_precision(analysis, surface->evaluator, false, err));
    surface->precision = surface->evaluator->precision;
    uint64_t done = 0;
    size_t kept_count = 2 + count;
    keel_kept *kept = KEEL_NEW(analysis->arena, keel_kept, kept_count);
    const keel_datatype *sums_type = keel_failure_sums_type(analysis->arena, means);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    kept[0] = KEEL_KEEP("events_done", &done, 1);
    kept[1] = KEEL_KEEP_AS("results", results, count, &result_type);
    for (size_t e = 0; e < count; e++)
        kept[2 + e] =
            KEEL_KEEP_RECORDS(keel_format(analysis->arena, "means_%zu", e), means[e].sums, 1, sums_type);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_loop *loop = NULL;
    KEEL_TRY(keel_loop_open(analysis, "auto events", kept, kept_count, &loop, err));
    while (done < count) {
        size_t index = has_system ? (done + count - 1) % count : done; /* the system first */
        keel_event event = keel_event_of(analysis->problem, index);
        keel_auto_settings settings = {
            .stream = keel_stream_child(analysis->stream, index),
            .target_cov = self->target_cov,
            .max_calls = calls_for(self->last_call + calls_of_means(means, count) - analysis->calls.model,
                                   count - done - 1, event.system != NULL),
            .arm_surface = arm_surface,
            .arms = arm_surface ? &arms.events[index] : NULL,
            .means = &means[index]};
        if (branches->count > analysis->problem->limit_state_count &&
            branches->events[index].starts[branches->events[index].set_count] > 1)
            settings.branches = &branches->events[index];
        KEEL_TRY(keel_auto(surface, event, &settings, &results[index], err));
        done++;
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));

    analysis->converged = true;
    for (size_t index = 0; index < count; index++) {
        report(surface, index, &results[index], self->target_cov);
        keel_importance_write(surface, &means[index], &results[index].estimate);
        if (!has_system || index == count - 1) analysis->converged &= results[index].estimate.converged;
    }
    return KEEL_OK;
}

static keel_status run_auto(keel_analysis *analysis, keel_error *err)
{
    run self = {.target_cov = keel_get_real(analysis->options, "target_cov")};
    KEEL_TRY(keel_branches_open(analysis->arena, analysis, keel_get_bool(analysis->options, "split"),
                                &self.branches, &self.surface, err));
    KEEL_TRY(keel_importance_prepare(analysis, &self.means, err));
    self.last_call = budget_of(analysis, self.surface->cost);
    bool has_answered = false;
    if ((self.surface->cost >= KEEL_COST_LARGE || !can_sample(&self)) &&
        keel_kriging_suits(self.surface, self.last_call - analysis->calls.model))
        KEEL_TRY(learn(&self, &has_answered, err));
    if (!has_answered) KEEL_TRY(sample(&self, err));
    return keel_mechanisms_write(self.surface, self.means, self.last_call, err);
}

static const keel_option auto_options[] = {
    {"target_cov", KEEL_OPTION_REAL, "0.05",
     "The coefficient of variation of pf to reach: the system's if there is one, else every limit state's", 0,
     1e-4, 1},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "The most model calls; by default, for each limit state, 1e6 for formulas down to 1000 for external "
     "programs, and 30 more for each variable",
     0, 10, 1e15},
    {"split", KEEL_OPTION_BOOL, "true",
     "Search each branch of a limit state's min, max, abs and if by itself"},
    {"mechanisms", KEEL_OPTION_INTEGER, NULL,
     "The failing samples that are solved to list the mechanisms of a collapse factor; by default 100, or 24 "
     "for a dear model",
     0, 0, 10000},
    {.fields = keel_batch_options},
    {.fields = keel_pf_sensitivity_options},
    {0}};

const keel_method keel_method_auto = {.name = "auto",
                                      .help = "Explores, chooses a method, checks its estimate by another, "
                                              "and says whether FORM would have misled.",
                                      .options = auto_options,
                                      .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES |
                                               KEEL_VALUES_ONLY | KEEL_TAKES_STEPS | KEEL_COUNTS_COLLAPSE,
                                      .check = keel_pf_sensitivity_check,
                                      .run = run_auto,
                                      .forecast = forecast};
