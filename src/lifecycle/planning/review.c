/* Tests what a search took for granted. */
#include "lifecycle/planning/review.h"

#include <math.h>

#include "lifecycle/crossing/doubts.h"

/* Factors on pf, and a share of the total, that are worth a warning. */
static const double MISLEADING_PF = 1.25, MISLEADING_TOTAL = 0.01, NOTABLE_PF = 1.03;
/* Factors by which FORM may miss a target's pf: before the search turns to sampling, and where it cannot. */
static const double CORRECTED_MISS = 1.1, UNUSABLE_MISS = 1.5;
static const char STATE_RENEWAL[] = "write `renewal: replaced` on each variable that a renewal draws anew, "
                                    "or `renewal: kept` on each that belongs to the site";

static bool may_turn_to_sampling(const keel_brief *brief)
{
    const keel_value *options = brief->analysis->options;
    return !brief->is_sampled && brief->check_samples > 0 && keel_get(options, "samples") &&
           !keel_get(options, "probabilities");
}

static void turn_to_sampling(keel_brief *brief, const char *reason)
{
    keel_note(brief->analysis, "The probabilities are sampled, because %s.", reason);
    keel_brief_use_sampling(brief);
    brief->is_revised = true;
}

void keel_review_refute(keel_brief *brief)
{
    turn_to_sampling(brief, "the check of a first search found FORM far off");
}

void keel_review_failure(keel_odds *odds)
{
    if (may_turn_to_sampling(odds->brief) && odds->brief->life.states->cost == KEEL_COST_FORMULA)
        turn_to_sampling(odds->brief, "FORM found no design point at some age");
    else
        keel_profile_warn_failure(odds->profiles[0],
                                  "start from another design, or sample the probabilities");
}

static keel_verdict compare(const keel_brief *brief, const keel_figures *value, const keel_figures *check,
                            double tolerated)
{
    size_t failure = brief->life.failure;
    return keel_estimate_compare(&value->lifetime[failure], &check->lifetime[failure], tolerated);
}

static double pf_of(const keel_brief *brief, const keel_figures *figures)
{
    return figures->lifetime[brief->life.failure].pf;
}

static bool is_higher(const keel_brief *brief, const keel_figures *figures, const keel_figures *than,
                      double tolerated)
{
    return pf_of(brief, figures) > pf_of(brief, than) &&
           compare(brief, than, figures, tolerated) == KEEL_DIFFERS;
}

static bool refutes_target(const keel_brief *brief, const keel_figures *first_order,
                           const keel_figures *sampled, double tolerated)
{
    return keel_figures_miss(brief, first_order, (keel_miss_rule){0}) <= KEEL_FINAL_SLACK &&
           keel_figures_miss(brief, sampled, (keel_miss_rule){.at_best = true, .tolerated = tolerated}) > 0;
}

/* A study that does not say what a renewal replaces is first read as by Aoues (2008): every variable is drawn
 * anew, and a new unit stands at age 0. It is read otherwise where that would be on the unsafe side. */
static keel_status review_renewal(keel_odds *odds, const keel_plan *plan, const double *terms,
                                  const keel_figures *own, keel_review *out, keel_error *err)
{
    keel_brief *brief = odds->brief;
    keel_renewal *renewal = &brief->renewal;
    bool keeps = renewal->keeps_any;
    keel_renewal_assume(&brief->life, !keeps, renewal);
    if (renewal->keeps_any == keeps) return KEEL_OK; /* there are only processes */
    KEEL_TRY(keel_figures_of(odds, plan, terms, true, &out->other, err));
    keel_renewal_assume(&brief->life, keeps, renewal);
    if (keeps) return KEEL_OK;
    if (!renewal->may_fail_at_once) {
        renewal->may_fail_at_once = true;
        KEEL_TRY(keel_figures_of(odds, plan, terms, true, &out->at_once, err));
        brief->is_revised = renewal->may_fail_at_once =
            is_higher(brief, &out->at_once, own, KEEL_CHECKED_FACTOR);
    }
    if (brief->is_revised || !brief->is_sampled || !is_higher(brief, &out->other, own, NOTABLE_PF))
        return KEEL_OK;
    keel_renewal_assume(&brief->life, true, renewal);
    brief->is_revised = true;
    return KEEL_OK;
}

keel_status keel_review_run(keel_odds *odds, const keel_plan *plan, const double *terms,
                            const keel_figures *figures, keel_review *out, keel_error *err)
{
    keel_brief *brief = odds->brief;
    *out = (keel_review){0};
    if (brief->check_samples == 0) return KEEL_OK;
    if (!brief->is_sampled) KEEL_TRY(keel_figures_of(odds, plan, terms, true, &out->sampled, err));
    bool shares_process = keel_renewal_shares_any(&brief->life, &brief->renewal, plan);
    if (may_turn_to_sampling(brief) && shares_process &&
        compare(brief, figures, &out->sampled, MISLEADING_PF) == KEEL_DIFFERS) {
        turn_to_sampling(brief, "FORM cannot carry a slow process through a renewal");
        return KEEL_OK;
    }
    bool is_far_off =
        !brief->is_sampled && compare(brief, figures, &out->sampled, KEEL_CHECKED_FACTOR) == KEEL_DIFFERS;
    if (may_turn_to_sampling(brief) &&
        (is_far_off || refutes_target(brief, figures, &out->sampled, CORRECTED_MISS))) {
        /* A search on paths of a process is dear. Several plans are compared by one method only. */
        out->needs_correction = !is_far_off && brief->life.process_count > 0 && brief->most_count == 0;
        if (!out->needs_correction) keel_review_refute(brief);
        return KEEL_OK;
    }
    if (!brief->renewal.is_unstated || plan->count == 0) return KEEL_OK;
    return review_renewal(odds, plan, terms, brief->is_sampled ? figures : &out->sampled, out, err);
}

static bool write_check(const keel_brief *brief, const keel_figures *first_order, const keel_figures *sampled,
                        const char *remedy)
{
    keel_analysis *analysis = brief->analysis;
    keel_value *out = keel_map(analysis->result, "sampling_check");
    keel_verdict verdict = compare(brief, first_order, sampled, MISLEADING_PF);
    keel_figures_write_total(sampled, out);
    keel_figures_write_probability(sampled, brief->life.failure, out);
    keel_set_text(out, "verdict", keel_verdict_name(verdict));
    double ratio = pf_of(brief, sampled) / pf_of(brief, first_order);
    double gap = fabs(sampled->costs.total - first_order->costs.total) - sampled->total_error;
    if (verdict == KEEL_DIFFERS || gap > MISLEADING_TOTAL * fabs(sampled->costs.total))
        keel_warn(analysis,
                  "sampling finds %.2g times the pf of FORM, and a total of %.6g; to plan on that, %s", ratio,
                  sampled->costs.total, remedy);
    else if (verdict == KEEL_INCONCLUSIVE && pf_of(brief, first_order) > 0)
        keel_warn(analysis, "the sampled check is too rough to confirm FORM's pf; raise check_samples");
    keel_figures_miss(
        brief, sampled,
        (keel_miss_rule){.at_best = true,
                         .headline = "the target is met by FORM but not by sampling, even at best"});
    return !refutes_target(brief, first_order, sampled, UNUSABLE_MISS) &&
           !is_higher(brief, sampled, first_order, KEEL_CHECKED_FACTOR);
}

static bool write_form(const keel_odds *odds, const keel_plan *plan, const keel_figures *figures,
                       const keel_review *review)
{
    const keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    double oldest = 0;
    for (size_t i = 0; i <= plan->count; i++)
        oldest = fmax(oldest, keel_plan_time(plan, i + 1) - keel_plan_time(plan, i));
    const char *remedy = keel_get(analysis->options, "samples")
                             ? "use `probabilities: sampling`"
                             : "use method 'tv-rbdo' with `probabilities: sampling`";
    bool is_resolved = odds->profiles[0]->is_resolved;
    if (review->sampled.samples == 0 || !is_resolved)
        keel_profile_warn(odds->profiles[0], odds->units->first.events, oldest, remedy);
    if (plan->count > 0 && brief->renewal.keeps_any)
        keel_note(analysis,
                  "FORM takes the units as independent, which overstates pf where they share their site.");
    if (review->sampled.samples > 0)
        return write_check(brief, figures, &review->sampled, remedy) && is_resolved;
    keel_note(analysis,
              "The probabilities are FORM's, and were not checked; set check_samples to sample them.");
    return is_resolved;
}

static void write_renewal(const keel_brief *brief, const keel_figures *own, const keel_review *review)
{
    keel_analysis *analysis = brief->analysis;
    bool keeps = brief->renewal.keeps_any;
    const char *taken = keeps ? "to persist" : "to be drawn anew";
    if (review->other.samples > 0 && compare(brief, own, &review->other, NOTABLE_PF) == KEEL_DIFFERS)
        keel_warn(
            analysis,
            "the study does not say what a renewal replaces, so every variable is taken %s; if they all "
            "%s, this plan's pf is %.3g; %s",
            taken, keeps ? "are drawn anew" : "persist", pf_of(brief, &review->other), STATE_RENEWAL);
    else
        keel_note(analysis, "At a renewal every variable is taken %s; to change that, %s.", taken,
                  STATE_RENEWAL);
    if (review->at_once.samples > 0 && is_higher(brief, &review->at_once, own, NOTABLE_PF))
        keel_warn(
            analysis,
            "a new unit is taken to stand at age 0, and if it may fail at once this plan's pf is %.3g; "
            "write `initial_failure: every` if it may, or `initial_failure: once` beside `renewal: replaced`",
            pf_of(brief, &review->at_once));
}

bool keel_review_write(const keel_odds *odds, const keel_plan *plan, const keel_figures *figures,
                       const keel_review *review)
{
    const keel_brief *brief = odds->brief;
    if (brief->renewal.is_unstated && plan->count > 0)
        write_renewal(brief, brief->is_sampled ? figures : &review->sampled, review);
    return figures->samples > 0 || write_form(odds, plan, figures, review);
}
