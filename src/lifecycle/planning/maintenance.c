/* The methods `rbmo`, a plan for a fixed design, and `rblcco`, design and plan together (Aoues, 2008). */
#include <math.h>

#include "design/driver.h"
#include "lifecycle/planning/contest.h"
#include "lifecycle/planning/verdict.h"

static const keel_option rblcco_options[] = {{.fields = keel_lifetime_options},
                                             {.fields = keel_maintenance_options},
                                             {.fields = keel_sampled_plan_options},
                                             {0}};
static const keel_option rbmo_options[] = {
    {.fields = rblcco_options}, {.fields = keel_existing_options}, {0}};

static void write_candidates(const keel_contest *contest, bool with_designs)
{
    const keel_brief *brief = contest->brief;
    const keel_problem *problem = brief->life.problem;
    keel_value *table = keel_map(brief->analysis->result, "candidates");
    for (size_t i = brief->least_count > 0; i < contest->count; i++) {
        const keel_candidate *entry = keel_contest_entry(contest, i);
        bool is_sound = entry->stop == KEEL_DESIGN_SETTLED;
        keel_append_real(table, "interventions", (double)entry->plan.count);
        keel_append_real(table, "total_cost", is_sound ? entry->outcome.total : NAN);
        keel_append_real(table, "first_date", is_sound && entry->plan.count > 0 ? entry->plan.dates[0] : NAN);
        if (brief->seeks_threshold)
            keel_append_real(table, "threshold", is_sound ? entry->plan.threshold : NAN);
        for (size_t k = 0; with_designs && k < problem->design_count; k++) {
            const char *key = keel_format(brief->analysis->arena, "design.%s", problem->design[k].name);
            if (key) keel_append_real(table, key, is_sound ? entry->d[k] : NAN);
        }
        if (entry->stop == KEEL_DESIGN_INFEASIBLE)
            keel_note(brief->analysis, "Candidates without a total cannot meet the targets.");
        else if (!is_sound)
            keel_warn(brief->analysis,
                      "the search with %zu interventions did not settle, so a cheaper plan may exist",
                      entry->plan.count);
    }
}

static void write_baseline(const keel_brief *brief, const char *name, const keel_candidate *baseline,
                           const keel_candidate *best)
{
    if (!baseline || best->stop != KEEL_DESIGN_SETTLED) return;
    bool is_sound = baseline->stop == KEEL_DESIGN_SETTLED;
    double total = is_sound ? baseline->outcome.total : NAN;
    keel_value *out = keel_map(keel_map(brief->analysis->result, "baselines"), name);
    keel_set_real(out, "objective", total);
    keel_set_real(out, "saving", total - best->outcome.total);
    keel_set_real(out, "saving_percent", 100 * (1 - best->outcome.total / total));
    keel_set_bool(out, "meets_targets", is_sound);
}

/* Every total on the page, and the choice among them, rests on the final sample. */
static keel_status reprice(keel_odds *odds, const keel_contest *contest, bool is_design_free, keel_error *err)
{
    keel_candidate *entries[KEEL_MAX_INTERVENTIONS + 1];
    for (size_t i = 0; i < contest->count; i++) {
        entries[i] = keel_contest_entry(contest, i);
        if (is_design_free) KEEL_TRY(keel_candidates_reprice(odds, 1, &entries[i], true, err));
    }
    return is_design_free ? KEEL_OK : keel_candidates_reprice(odds, contest->count, entries, false, err);
}

static keel_status conclude(keel_odds *odds, const keel_contest *contest, keel_candidate *best,
                            bool is_design_free, keel_error *err)
{
    const keel_brief *brief = contest->brief;
    KEEL_TRY(keel_candidate_conclude(odds, best, is_design_free, err));
    if (!odds->is_defined || brief->is_revised) return KEEL_OK;
    write_candidates(contest, is_design_free);
    write_baseline(brief, "no_maintenance", keel_contest_entry(contest, 0), best);
    if (brief->is_count_capped && best->plan.count == brief->most_count)
        keel_warn(brief->analysis,
                  "the best plan has the most interventions that were tried; raise max_interventions");
    return KEEL_OK;
}

static keel_status plan_for(keel_odds *odds, const double *d, keel_contest *out, keel_error *err)
{
    KEEL_TRY(keel_odds_analyse(odds, d, NULL, err));
    return keel_contest_run(odds->brief, odds, d, out, err);
}

static keel_status search_plan(keel_odds *odds, keel_error *err)
{
    keel_contest plans;
    KEEL_TRY(plan_for(odds, odds->brief->analysis->design, &plans, err));
    KEEL_TRY(reprice(odds, &plans, false, err));
    return conclude(odds, &plans, keel_contest_winner(&plans), false, err);
}

/* The usual order: the best design for a structure that does not age, and then the best plan for it. `*out`
 * is NULL if there is no such design. */
static keel_status design_then_plan(keel_odds *odds, keel_candidate **out, keel_error *err)
{
    keel_brief *brief = odds->brief;
    const keel_plan instant = {.threshold = NAN};
    keel_candidate *ageless = keel_candidate_create(brief, brief->analysis->design, &instant);
    KEEL_TRY(keel_arena_check(brief->analysis->arena, err));
    KEEL_TRY(keel_candidate_settle(odds, ageless, NULL, NULL, (keel_kept){0}, err));
    keel_brief_forget_history(brief);
    *out = NULL;
    if (ageless->stop != KEEL_DESIGN_SETTLED) return KEEL_OK;
    keel_contest plans;
    KEEL_TRY(plan_for(odds, ageless->d, &plans, err));
    *out = keel_contest_winner(&plans);
    return KEEL_OK;
}

static keel_status search_design_and_plan(keel_odds *odds, keel_error *err)
{
    keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    keel_candidate *sequential;
    keel_contest designs;
    KEEL_TRY(design_then_plan(odds, &sequential, err));
    if (sequential) KEEL_TRY(keel_candidates_reprice(odds, 1, &sequential, false, err));
    KEEL_TRY(keel_contest_run(brief, NULL, analysis->design, &designs, err));
    KEEL_TRY(reprice(odds, &designs, true, err));
    keel_candidate *best = keel_contest_winner(&designs);
    if (sequential && sequential->stop == KEEL_DESIGN_SETTLED && keel_candidate_beats(sequential, best)) {
        /* The search fell into a poorer valley: the coupled optimum can be no dearer. */
        best = keel_candidate_create(brief, sequential->d, &sequential->plan);
        KEEL_TRY(keel_arena_check(analysis->arena, err));
        KEEL_TRY(keel_candidate_settle(odds, best, NULL, NULL, (keel_kept){0}, err));
        KEEL_TRY(keel_candidates_reprice(odds, 1, &best, true, err));
        if (keel_candidate_beats(sequential, best)) best = sequential;
    }
    KEEL_TRY(conclude(odds, &designs, best, true, err));
    if (odds->is_defined && !brief->is_revised) write_baseline(brief, "design_then_plan", sequential, best);
    return KEEL_OK;
}

static keel_status run_rbmo(keel_analysis *analysis, keel_error *err)
{
    return keel_planning_run(analysis, search_plan, err);
}

static keel_status run_rblcco(keel_analysis *analysis, keel_error *err)
{
    return keel_planning_run(analysis, search_design_and_plan, err);
}

const keel_method keel_method_rbmo = {
    .name = "rbmo",
    .help = "The maintenance plan of least expected cost for a fixed design, new or existing",
    .options = rbmo_options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_USES_TIME,
    .check = keel_brief_check,
    .run = run_rbmo,
    .forecast = keel_brief_forecast};

const keel_method keel_method_rblcco = {
    .name = "rblcco",
    .help = "The design and the maintenance plan that together cost least over the life",
    .options = rblcco_options,
    .flags = KEEL_DESIGN_NEEDS | KEEL_USES_TIME,
    .check = keel_brief_check,
    .run = run_rblcco,
    .forecast = keel_brief_forecast};
