/* The method `tv-rbdo`: a whole time-variant analysis at each design that the optimiser tries. */
#include "design/driver.h"
#include "lifecycle/planning/verdict.h"

static const keel_option options[] = {
    {.fields = keel_lifetime_options}, {.fields = keel_sampled_plan_options}, {0}};

static keel_status nested_step(void *context, keel_odds *odds, keel_candidate *candidate, keel_error *err)
{
    (void)context;
    return keel_candidate_move((keel_trial){odds, .is_nested = !odds->brief->is_sampled}, candidate, err);
}

static keel_status search(keel_odds *odds, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    keel_candidate *candidate = keel_candidate_create(brief, brief->analysis->design, &brief->given);
    KEEL_TRY(keel_arena_check(brief->analysis->arena, err));
    KEEL_TRY(keel_candidate_settle(odds, candidate, nested_step, NULL, (keel_kept){0}, err));
    return keel_candidate_conclude(odds, candidate, true, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_planning_run(analysis, search, err);
}

const keel_method keel_method_tv_rbdo = {
    .name = "tv-rbdo",
    .help = "The design of least initial plus expected failure cost over a life, by the two-level method",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS | KEEL_USES_TIME,
    .check = keel_brief_check,
    .run = run,
    .forecast = keel_brief_forecast};
