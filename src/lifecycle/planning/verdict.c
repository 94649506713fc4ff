/* Judges a design and its plan, and writes them. */
#include "lifecycle/planning/verdict.h"

#include <math.h>

#include "design/driver.h"
#include "lifecycle/crossing/doubts.h"
#include "numeric/normal.h"
#include "reliability/sampling/estimate.h"

enum { MOST_CORRECTIONS = 3 };
static const double SLACK = 2 * KEEL_LIFETIME_SLACK; /* the time grid is not that of the search */
static const double MISLEADING_PF = 1.25, MISLEADING_TOTAL = 0.01, ROUGH_COV = 0.15;
static const char REMEDY[] = "use `probabilities: sampling`";

static double half_width(double standard_error)
{
    return keel_student_factor(KEEL_CHECK_REPLICATES - 1) * standard_error;
}

static double lowest_beta(const keel_expectation *expected, const keel_plan *plan)
{
    double peak = 0;
    for (size_t i = 0; i <= plan->count; i++) peak = fmax(peak, expected->stages[i].peak);
    return keel_life_beta(peak);
}

/* The most that a target is missed by. With `headline`, warns of each miss. */
static double find_misses(const keel_brief *brief, const keel_plan *plan, const keel_figures *figures,
                          const char *headline)
{
    const keel_life *life = &brief->life;
    double worst = 0;
    for (size_t event = 0; event <= life->event_count; event++) {
        bool is_lowest = event == life->event_count;
        double target = is_lowest ? brief->min_beta : brief->targets[event];
        double beta = is_lowest ? lowest_beta(&figures->events[life->failure], plan)
                                : keel_life_beta(figures->events[event].pf);
        worst = fmax(worst, target - beta);
        if (headline && target - beta > SLACK)
            keel_warn(brief->analysis, "%s: %s has a %s beta of %.4g, for a target of %.4g", headline,
                      keel_life_event_name(life, is_lowest ? life->failure : event),
                      is_lowest ? "lowest" : "lifetime", beta, target);
    }
    return worst;
}

static void write_probability(const keel_figures *figures, size_t event, keel_value *out)
{
    double pf = fmin(figures->events[event].pf, 1);
    keel_set_real(out, "pf", pf);
    keel_set_real(out, "beta", keel_beta_of_pf(pf));
    if (figures->samples == 0) return;
    double factor = exp(half_width(figures->pf_errors[event]) / pf);
    keel_set_real(out, "cov", pf > 0 ? figures->pf_errors[event] / pf : INFINITY);
    keel_set_real(out, "pf_lower", pf > 0 ? pf / factor : 0);
    keel_set_real(out, "pf_upper",
                  pf > 0 ? fmin(pf * factor, 1)
                         : keel_estimate_of_counts((int64_t)figures->samples, 0, 0).upper);
}

static void write_total(const keel_figures *figures, keel_value *out)
{
    keel_set_real(out, "objective", figures->costs.total);
    if (figures->samples == 0) return;
    keel_set_real(out, "objective_lower", figures->costs.total - half_width(figures->total_error));
    keel_set_real(out, "objective_upper", figures->costs.total + half_width(figures->total_error));
}

/* A date stands twice, before and after the work. */
static void write_saw_tooth(const keel_plan *plan, const keel_expectation *expected, keel_value *curves)
{
    double earlier = 0;
    for (size_t i = 0; i <= plan->count; i++) {
        const keel_stage *stage = &expected->stages[i];
        double from = keel_plan_time(plan, i);
        for (int k = 0; k < KEEL_STAGE_POINTS; k++) {
            keel_append_real(curves, "time",
                             from + (keel_plan_time(plan, i + 1) - from) * k / (KEEL_STAGE_POINTS - 1));
            keel_append_real(curves, "instantaneous_beta", keel_beta_of_pf(stage->is_failing[k]));
            keel_append_real(curves, "cumulative_beta",
                             keel_beta_of_pf(fmin(earlier + stage->has_failed[k], 1)));
            keel_append_real(curves, "cumulative_pf", fmin(earlier + stage->has_failed[k], 1));
        }
        earlier += stage->fails;
    }
}

static void write_figures(const keel_brief *brief, const keel_plan *plan, const keel_figures *figures)
{
    const keel_life *life = &brief->life;
    const keel_expectation *expected = &figures->events[life->failure];
    keel_value *result = brief->analysis->result;
    bool is_maintained = keel_get(brief->analysis->options, "renewal_cost") != NULL;
    write_total(figures, result);
    for (size_t event = 0; event < life->event_count; event++) {
        keel_value *out = keel_result_of(brief->analysis, event);
        write_probability(figures, event, out);
        keel_set_real(out, "lowest_beta", lowest_beta(&figures->events[event], plan));
        if (isnan(brief->targets[event])) continue;
        keel_set_real(out, "target_beta", brief->targets[event]);
        keel_set_bool(out, "active",
                      keel_get_real(out, "beta") < brief->targets[event] + brief->allowance + 0.02);
    }
    keel_set_real(result, "lowest_beta", lowest_beta(expected, plan));
    keel_value *costs = keel_map(result, "costs");
    keel_set_real(costs, "initial", figures->costs.initial);
    if (brief->inspected) keel_set_real(costs, "inspections", figures->costs.inspections);
    if (is_maintained) keel_set_real(costs, "renewals", figures->costs.renewals);
    keel_set_real(costs, "failure", figures->costs.failure);
    keel_set_real(costs, "total", figures->costs.total);
    if (is_maintained) keel_set_integer(result, "interventions", (int64_t)plan->count);
    if (plan->count > 0 && !isnan(plan->threshold)) keel_set_real(result, "threshold", plan->threshold);
    for (size_t i = 0; i < plan->count; i++) {
        keel_append_real(keel_map(result, "plan"), "dates", plan->dates[i]);
        keel_append_real(keel_map(result, "plan"), "renewal_probability", expected->stages[i].is_renewed);
    }
    write_saw_tooth(plan, expected, keel_map(result, "curves"));
}

/* True if they all hold. */
static bool write_constraints(const keel_brief *brief, const double *d, const double *terms,
                              const double *slopes, bool is_design_free)
{
    const keel_problem *problem = brief->life.problem;
    bool all_hold = true;
    for (size_t c = 0; c < problem->constraint_count; c++) {
        size_t term = KEEL_TERM_OBJECTIVE + 1 + c;
        double near = 0;
        for (size_t k = 0; k < problem->design_count; k++)
            near += 1e-4 * fabs(slopes[term * problem->design_count + k]) *
                    keel_design_size(brief->design, k, d[k]);
        keel_value *out =
            keel_map(keel_map(brief->analysis->result, "constraints"), problem->constraints[c].name);
        keel_set_real(out, "margin", terms[term]);
        keel_set_bool(out, "active", terms[term] <= near);
        if (terms[term] >= -near) continue;
        keel_warn(brief->analysis, "the design breaks constraint '%s' by %.4g", problem->constraints[c].name,
                  -terms[term]);
        all_hold &= !is_design_free;
    }
    return all_hold;
}

static keel_status check_form(keel_odds *odds, const keel_plan *plan, const double *terms,
                              const keel_figures *first_order, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    size_t failure = brief->life.failure;
    double oldest = 0;
    for (size_t i = 0; i <= plan->count; i++)
        oldest = fmax(oldest, keel_plan_time(plan, i + 1) - keel_plan_time(plan, i));
    const char *remedy = keel_get(analysis->options, "samples")
                             ? REMEDY
                             : "use method 'tv-rbdo' with `probabilities: sampling`";
    if (brief->check_samples == 0 || !odds->profiles[0]->is_resolved)
        keel_profile_warn(odds->profiles[0], odds->units->first.events, oldest, remedy);
    if (brief->check_samples == 0) {
        keel_note(analysis,
                  "The probabilities are FORM's, and were not checked; set check_samples to sample them.");
        return KEEL_OK;
    }
    keel_figures sampled;
    KEEL_TRY(keel_figures_of(odds, plan, terms, true, &sampled, err));
    keel_value *out = keel_map(analysis->result, "sampling_check");
    write_total(&sampled, out);
    write_probability(&sampled, failure, out);
    keel_set_real(out, "lowest_beta", lowest_beta(&sampled.events[failure], plan));
    double pf = first_order->events[failure].pf;
    double gap = fabs(sampled.costs.total - first_order->costs.total) - half_width(sampled.total_error);
    if (keel_get_real(out, "pf_lower") > MISLEADING_PF * pf ||
        keel_get_real(out, "pf_upper") * MISLEADING_PF < pf ||
        gap > MISLEADING_TOTAL * fabs(sampled.costs.total))
        keel_warn(analysis,
                  "sampling finds %.2g times the pf of FORM, and a total of %.6g; to plan on that, %s",
                  sampled.events[failure].pf / pf, sampled.costs.total, remedy);
    for (size_t event = 0; event < brief->life.event_count; event++)
        sampled.events[event].pf -= half_width(sampled.pf_errors[event]);
    find_misses(brief, plan, &sampled, "the target is met by FORM but not by sampling, even at best");
    return KEEL_OK;
}

static void warn_of_stop(const keel_odds *odds, const keel_candidate *candidate, bool is_design_free)
{
    keel_analysis *analysis = odds->brief->analysis;
    if (candidate->stop == KEEL_DESIGN_ITERATION_CAP)
        keel_warn(analysis,
                  "the design had not settled after %lld iterations, so it is no optimum; raise "
                  "max_iterations, or bound every design variable",
                  (long long)candidate->iterations);
    if (candidate->stop == KEEL_DESIGN_INFEASIBLE)
        keel_warn(analysis,
                  "the problem seems infeasible, and what is shown is the nearest that was found; %s",
                  is_design_free ? "widen the bounds (see active_bounds) or lower the targets"
                                 : "allow more interventions, strengthen the design or lower the targets");
}

/* Aims higher by what the search's own sample was too kind, and searches on. */
static keel_status correct(keel_odds *odds, keel_brief *brief, keel_candidate *candidate, double miss,
                           bool is_design_free, keel_error *err)
{
    brief->allowance += miss + KEEL_LIFETIME_SLACK;
    if (!is_design_free) return keel_candidate_plan(odds, candidate, err);
    candidate->stop = KEEL_DESIGN_RUNNING;
    return keel_candidate_settle(odds, candidate, NULL, NULL, (keel_kept){0}, err);
}

keel_status keel_candidate_conclude(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                    keel_error *err)
{
    keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    keel_plan *plan = &candidate->plan;
    double *terms = KEEL_NEW(odds->arena, double, brief->term_count *(brief->design->size + 1));
    KEEL_TRY(keel_arena_check(odds->arena, err));
    keel_figures figures;
    int64_t search_calls;
    for (int round = 0;; round++) {
        if (is_design_free || !brief->is_sampled) KEEL_TRY(keel_odds_analyse(odds, candidate->d, plan, err));
        if (!odds->is_defined) {
            keel_profile_warn_failure(odds->profiles[0],
                                      "start from another design, or sample the probabilities");
            return KEEL_OK;
        }
        search_calls = analysis->calls.model;
        KEEL_TRY(keel_brief_terms(brief, candidate->d, terms, terms + brief->term_count, err));
        KEEL_TRY(keel_brief_check_terms(brief, terms, err));
        plan->error = terms[KEEL_TERM_ERROR];
        KEEL_TRY(keel_figures_of(odds, plan, terms, brief->is_sampled, &figures, err));
        double miss = find_misses(brief, plan, &figures, NULL);
        if (miss <= SLACK || candidate->stop != KEEL_DESIGN_SETTLED || round == MOST_CORRECTIONS) break;
        KEEL_TRY(correct(odds, brief, candidate, miss, is_design_free, err));
    }
    keel_design_report_variables(brief->design, candidate->d);
    write_figures(brief, plan, &figures);
    warn_of_stop(odds, candidate, is_design_free);
    bool meets_targets = find_misses(brief, plan, &figures, "this must not be used") <= SLACK;
    bool holds = write_constraints(brief, candidate->d, terms, terms + brief->term_count, is_design_free);
    if (!brief->is_sampled) KEEL_TRY(check_form(odds, plan, terms, &figures, err));
    size_t failure = brief->life.failure;
    if (brief->is_sampled && !(figures.pf_errors[failure] < ROUGH_COV * figures.events[failure].pf))
        keel_warn(analysis,
                  "too few sampled lives fail for the plan to be trusted; raise samples and check_samples");
    keel_note(analysis, "pf is cumulative from t = %g to %g, and costs are discounted to t = %g.",
              plan->start, plan->end, plan->start);
    keel_set_integer(analysis->result, "search_calls", search_calls);
    keel_set_integer(analysis->result, "check_calls", analysis->calls.model - search_calls);
    analysis->converged = candidate->stop == KEEL_DESIGN_SETTLED && meets_targets && holds &&
                          (brief->is_sampled || odds->profiles[0]->is_resolved);
    return KEEL_OK;
}
