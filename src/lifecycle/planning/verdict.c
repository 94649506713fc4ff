/* Judges a design and its plan, and writes them. */
#include "lifecycle/planning/verdict.h"

#include <math.h>

#include "design/driver.h"
#include "lifecycle/planning/learned.h"
#include "lifecycle/planning/review.h"

enum { MOST_CORRECTIONS = 4 };
static const double ROUGH_COV = 0.15;
static const double WASTEFUL = 0.02; /* in beta, above a target that holds the search back: 8 % in pf */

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

/* Moves the aim by what the search's own sample was off, and searches on. */
static keel_status correct(keel_odds *odds, keel_brief *brief, keel_candidate *candidate, double miss,
                           bool is_design_free, keel_error *err)
{
    brief->allowance += miss + KEEL_LIFETIME_SLACK;
    if (!is_design_free) return keel_candidate_plan(odds, candidate, err);
    keel_candidate_reopen(brief, candidate);
    return keel_candidate_settle(odds, candidate, NULL, NULL, (keel_kept){0}, err);
}

/* `terms` has room for their slopes too, and is left alone where FORM fails. */
static keel_status analyse(keel_odds *odds, keel_candidate *candidate, bool is_design_free, double *terms,
                           keel_error *err)
{
    const keel_brief *brief = odds->brief;
    if (is_design_free || !brief->is_sampled)
        KEEL_TRY(keel_odds_analyse(odds, candidate->d, &candidate->plan, err));
    if (!odds->is_defined) return KEEL_OK;
    KEEL_TRY(keel_brief_terms(brief, candidate->d, terms, terms + brief->term_count, err));
    candidate->plan.error = terms[KEEL_TERM_ERROR];
    return keel_brief_check_terms(brief, terms, err);
}

static double *room_for_terms(const keel_odds *odds)
{
    return KEEL_NEW(odds->arena, double, odds->brief->term_count *(odds->brief->design->size + 1));
}

keel_status keel_candidates_reprice(keel_odds *odds, size_t count, keel_candidate *const *candidates,
                                    bool is_design_free, keel_error *err)
{
    double *terms = room_for_terms(odds);
    double *totals = KEEL_NEW(odds->arena, double, count);
    const keel_plan **plans = KEEL_NEW(odds->arena, const keel_plan *, count);
    KEEL_TRY(keel_arena_check(odds->arena, err));
    size_t settled = 0;
    for (size_t i = 0; odds->brief->is_sampled && i < count; i++) {
        if (candidates[i]->stop != KEEL_DESIGN_SETTLED) continue;
        KEEL_TRY(analyse(odds, candidates[i], is_design_free && settled == 0, terms, err));
        plans[settled++] = &candidates[i]->plan;
    }
    if (settled == 0) return KEEL_OK;
    /* The lives of units that share a process hold for one set of dates only. */
    size_t together =
        keel_renewal_shares_any(&odds->brief->life, &odds->brief->renewal, plans[settled - 1]) ? 1 : settled;
    for (size_t k = 0; k < settled; k += together)
        KEEL_TRY(keel_figures_totals(odds, together, plans + k, terms, totals + k, err));
    for (size_t i = 0, k = 0; i < count; i++)
        if (candidates[i]->stop == KEEL_DESIGN_SETTLED) candidates[i]->outcome.total = totals[k++];
    return KEEL_OK;
}

/* The history ends at the design that is shown, so it ends with that one's cost. */
static void write_history(const keel_brief *brief, double total)
{
    const keel_value *totals = keel_find(brief->design->history, "history/objective");
    if (totals && totals->count > 0) ((double *)totals->data)[totals->count - 1] = total;
    keel_design_report_history(brief->design);
}

/* The final figures, after as many corrections of the aim as they need to meet the targets. */
static keel_status meet_targets(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                bool is_sampled, double *terms, keel_figures *figures, int64_t *search_calls,
                                keel_error *err)
{
    keel_brief *brief = odds->brief;
    for (int round = 0;; round++) {
        KEEL_TRY(analyse(odds, candidate, is_design_free, terms, err));
        if (!odds->is_defined) return KEEL_OK;
        *search_calls = brief->analysis->calls.model;
        KEEL_TRY(keel_figures_of(odds, &candidate->plan, terms, is_sampled, figures, err));
        double miss = keel_figures_miss(brief, figures, (keel_miss_rule){0});
        bool is_wasteful =
            round == 0 && is_sampled && miss < -WASTEFUL && candidate->outcome.margin < KEEL_FINAL_SLACK;
        if ((miss <= KEEL_FINAL_SLACK && !is_wasteful) || candidate->stop != KEEL_DESIGN_SETTLED ||
            round == MOST_CORRECTIONS)
            return KEEL_OK;
        KEEL_TRY(correct(odds, brief, candidate, miss, is_design_free, err));
    }
}

/* FORM goes on guiding the search, but aims higher by its error, and the figures are sampled. */
static keel_status correct_form(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                const keel_figures *sampled, double *terms, keel_figures *figures,
                                int64_t *search_calls, keel_error *err)
{
    keel_brief *brief = odds->brief;
    double error = keel_figures_miss(brief, sampled, (keel_miss_rule){0}) -
                   keel_figures_miss(brief, figures, (keel_miss_rule){0});
    KEEL_TRY(correct(odds, brief, candidate, error, is_design_free, err));
    KEEL_TRY(meet_targets(odds, candidate, is_design_free, true, terms, figures, search_calls, err));
    if (!odds->is_defined) return KEEL_OK;
    if (candidate->stop != KEEL_DESIGN_SETTLED ||
        keel_figures_miss(brief, figures, (keel_miss_rule){0}) > KEEL_FINAL_SLACK)
        keel_review_refute(brief);
    else
        keel_note(brief->analysis,
                  "The probabilities are sampled, because FORM missed a target; its search aimed %.2g higher "
                  "in beta.",
                  brief->allowance);
    return KEEL_OK;
}

keel_status keel_candidate_conclude(keel_odds *odds, keel_candidate *candidate, bool is_design_free,
                                    keel_error *err)
{
    keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    keel_plan *plan = &candidate->plan;
    double *terms = room_for_terms(odds);
    KEEL_TRY(keel_arena_check(odds->arena, err));
    keel_figures figures = {0};
    keel_review review = {0};
    int64_t search_calls = 0;
    KEEL_TRY(meet_targets(odds, candidate, is_design_free, brief->is_sampled, terms, &figures, &search_calls,
                          err));
    if (odds->is_defined) KEEL_TRY(keel_review_run(odds, plan, terms, &figures, &review, err));
    if (review.needs_correction)
        KEEL_TRY(correct_form(odds, candidate, is_design_free, &review.sampled, terms, &figures,
                              &search_calls, err));
    if (!odds->is_defined) keel_review_failure(odds);
    if (!odds->is_defined || brief->is_revised) return KEEL_OK;
    candidate->outcome.total = figures.costs.total;
    keel_design_report_variables(brief->design, candidate->d);
    keel_figures_write(brief, plan, &figures);
    warn_of_stop(odds, candidate, is_design_free);
    bool meets_targets =
        keel_figures_miss(brief, &figures, (keel_miss_rule){.headline = "this must not be used"}) <=
        KEEL_FINAL_SLACK;
    bool holds = write_constraints(brief, candidate->d, terms, terms + brief->term_count, is_design_free);
    bool is_trusted = keel_review_write(odds, plan, &figures, &review);
    if (figures.samples > 0 && !(figures.lifetime[brief->life.failure].cov < ROUGH_COV))
        keel_warn(analysis,
                  "too few sampled lives fail for the plan to be trusted; raise samples and check_samples");
    keel_note(analysis, "pf is cumulative from t = %g to %g, and costs are discounted to t = %g.",
              plan->start, plan->end, plan->start);
    keel_set_integer(analysis->result, "search_calls", search_calls);
    keel_set_integer(analysis->result, "check_calls", analysis->calls.model - search_calls);
    if (is_design_free) write_history(brief, figures.costs.total);
    analysis->converged = candidate->stop == KEEL_DESIGN_SETTLED && meets_targets && holds && is_trusted;
    return KEEL_OK;
}

typedef struct {
    keel_analysis *analysis;
    keel_status (*search)(keel_odds *odds, keel_error *err);
} planning;

static keel_status search_until_sure(void *context, keel_error *err)
{
    const planning *self = context;
    keel_analysis *analysis = self->analysis;
    keel_brief *brief;
    KEEL_TRY(keel_brief_read(analysis, &brief, err));
    do {
        keel_odds *odds;
        brief->is_revised = false;
        brief->allowance = 0;
        keel_brief_forget_history(brief);
        KEEL_TRY(keel_odds_create(analysis->arena, brief, &odds, err));
        KEEL_TRY(self->search(odds, err));
    } while (brief->is_revised);
    return KEEL_OK;
}

keel_status keel_planning_run(keel_analysis *analysis,
                              keel_status (*search)(keel_odds *odds, keel_error *err), keel_error *err)
{
    planning self = {.analysis = analysis, .search = search};
    bool is_done = false;
    if (keel_problem_cost(analysis->problem) > KEEL_COST_SMALL) {
        keel_brief *brief;
        KEEL_TRY(keel_brief_read(analysis, &brief, err));
        KEEL_TRY(keel_brief_run_learned(brief, search_until_sure, &self, &is_done, err));
    }
    return is_done ? KEEL_OK : search_until_sure(&self, err);
}
