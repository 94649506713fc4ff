/* Design to the true probabilities of failure. A first-order optimum is sampled, each first-order target is
 * moved by the error that sampling shows, and so on until the samples meet the targets. */
#include <math.h>
#include <string.h>

#include "automatic/automatic.h"
#include "design/driver.h"
#include "design/response.h"
#include "numeric/normal.h"

/* A sampled pf may not exceed its target, so the aim is a little below it, and a design counts as too safe
 * only well below that. Both are in standard errors. */
static const double AIM = 1.5, TOO_SAFE = 4.5;
static const double NEAR_TARGET = 1, FAR_FROM_TARGET = 3; /* first-order indices above the target */
static const double ROUGH_COV = 0.25; /* enough to confirm a limit state that is not near */
static const double LARGEST_CORRECTION = 1.5;
enum { DEFAULT_STARTS = 4 };

typedef struct {
    keel_design *design;
    double *goals;            /* the user's targets; the design holds the first-order ones */
    keel_estimate *estimates; /* of each limit state and the system */
    bool *sampled;
    double target_cov;
    int64_t max_calls;
    keel_design_outcome outcome;
    bool safe, tight, sure;
} correction;

static int64_t calls_for_one_pf(const keel_value *given, keel_cost cost)
{
    static const int64_t calls[] = {20000000, 200000, 10000, 2000};
    return keel_get(given, "max_calls") ? keel_get_integer(given, "max_calls") : calls[cost];
}

static void read_accuracy(correction *work)
{
    static const double covs[] = {0.005, 0.02, 0.05, 0.1};
    const keel_design *design = work->design;
    keel_cost cost = design->states->evaluator->cost;
    work->target_cov =
        keel_get(design->options, "target_cov") ? keel_get_real(design->options, "target_cov") : covs[cost];
    work->max_calls = calls_for_one_pf(design->options, cost);
}

/* Where calls are cheap, further starts guard against a poor local optimum. */
static keel_status first_optimum(correction *work, keel_error *err)
{
    keel_design *design = work->design;
    keel_arena *arena = design->arena;
    double *start = keel_copy(arena, design->analysis->design, design->size, sizeof *start);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_design_search(design, &(keel_design_plan){0}, start, err));
    KEEL_TRY(keel_design_optimise(arena, design, NULL, start, &work->outcome, err));
    int64_t starts = keel_get_integer(design->options, "starts");
    if (starts == 0)
        starts = design->states->evaluator->cost == KEEL_COST_FORMULA && design->exact ? DEFAULT_STARTS : 1;
    for (int64_t index = 1; index < starts && work->outcome.converged; index++) {
        keel_design_outcome outcome;
        keel_design_other_start(design, (size_t)index - 1, start);
        keel_design_reset(design);
        keel_value *history = keel_value_clone(arena, design->history);
        int64_t iterations = design->progress->iterations;
        KEEL_TRY(keel_design_optimise(arena, design, NULL, start, &outcome, err));
        if (outcome.converged &&
            outcome.check.cost < work->outcome.check.cost - 1e-4 * fabs(outcome.check.cost)) {
            work->outcome = outcome;
        } else { /* the history tells how the reported design was reached */
            keel_value_assign(design->history, history);
            design->progress->iterations = iterations;
        }
    }
    if (starts > 1) keel_design_reset(design);
    return KEEL_OK;
}

static keel_event event_at(const keel_design *design, size_t index)
{
    return index < design->state_count ? (keel_event){.output = index}
                                       : (keel_event){.system = &design->system};
}

static keel_status sample(correction *work, size_t index, double cov, keel_error *err)
{
    keel_design *design = work->design;
    keel_auto_settings settings = {keel_stream_child(design->analysis->stream, index), cov, work->max_calls};
    keel_auto_result result;
    KEEL_TRY(keel_auto(work->outcome.check.surface, event_at(design, index), &settings, &result, err));
    work->estimates[index] = result.estimate;
    work->sampled[index] = true;
    return KEEL_OK;
}

/* Samples one target's event as closely as its distance from the target calls for. */
static keel_status sample_enough(correction *work, const keel_limit *limit, keel_error *err)
{
    size_t index = limit->index;
    double clearance = limit->value - work->design->targets[index];
    bool cheap = work->design->states->evaluator->cost == KEEL_COST_FORMULA;
    if (clearance > FAR_FROM_TARGET && !cheap && !keel_problem_stepped(work->design->problem)) return KEEL_OK;
    if (clearance > NEAR_TARGET) {
        KEEL_TRY(sample(work, index, fmax(ROUGH_COV, work->target_cov), err));
        if (work->estimates[index].upper <= keel_pf_of_beta(work->goals[index])) return KEEL_OK;
    }
    return sample(work, index, work->target_cov, err);
}

/* Judges a sampled event, and gives the first-order target that should make it just safe. */
static double corrected_target(correction *work, const keel_limit *limit)
{
    const keel_estimate *estimate = &work->estimates[limit->index];
    double target = work->design->targets[limit->index];
    double goal = keel_pf_of_beta(work->goals[limit->index]);
    bool clearly_safe = estimate->upper <= goal;
    bool usable = estimate->pf > 0 && isfinite(estimate->cov);
    work->sure &= clearly_safe || (usable && estimate->converged);
    if (!usable) return target;
    double cov = fmin(fmax(estimate->cov, work->target_cov), 0.5);
    work->safe &= estimate->pf <= goal;
    work->tight &= !limit->active || target == 0 || estimate->pf >= goal * exp(-TOO_SAFE * cov);
    double gap = keel_beta_of_pf(goal * exp(-AIM * cov)) - keel_beta_of_pf(estimate->pf);
    if (gap < -NEAR_TARGET && !limit->active) return target;
    return fmax(0, limit->value + fmax(fmin(gap, LARGEST_CORRECTION), -LARGEST_CORRECTION));
}

static keel_status assess(correction *work, double *next_targets, keel_error *err)
{
    keel_design *design = work->design;
    work->safe = work->tight = work->sure = true;
    for (size_t index = 0; index <= design->state_count; index++) {
        const keel_limit *limit = keel_check_limit_of(design, &work->outcome.check, index);
        next_targets[index] = design->targets[index];
        work->sampled[index] = false;
        if (!limit || limit->is_margin || isnan(work->goals[index])) continue;
        KEEL_TRY(sample_enough(work, limit, err));
        if (work->sampled[index]) next_targets[index] = corrected_target(work, limit);
    }
    return KEEL_OK;
}

static void report_sampled(correction *work, size_t index)
{
    keel_design *design = work->design;
    const keel_limit *limit = keel_check_limit_of(design, &work->outcome.check, index);
    if (!limit || limit->is_margin || isnan(work->goals[index])) return;
    keel_value *out = keel_result_of(design->analysis, index);
    const char *name = keel_event_name(design->arena, work->outcome.check.surface, event_at(design, index));
    const keel_estimate *estimate = &work->estimates[index];
    keel_set_real(out, "target_beta", work->goals[index]);
    keel_set_real(out, "form_target_beta", design->targets[index]);
    static const char *const first_order[] = {"beta",       "design_point",   "design_point_u",  "alpha",
                                              "importance", "safety_factors", "form_target_beta"};
    for (size_t k = 0; k < sizeof first_order / sizeof *first_order && keel_problem_stepped(design->problem);
         k++)
        keel_remove(out, first_order[k]);
    if (!work->outcome.converged) return;
    if (!work->sampled[index]) {
        keel_note(design->analysis, "FORM puts %s far above its target, so it was not sampled.", name);
        return;
    }
    if (keel_get(out, "beta")) keel_set_real(out, "form_beta", limit->value);
    keel_remove(out, "beta");
    keel_remove(out, "pf");
    keel_estimate_write(estimate, out);
    double goal = keel_pf_of_beta(work->goals[index]);
    if (estimate->upper <= goal) return;
    keel_estimate_warn(design->analysis, estimate, name, work->target_cov, "max_calls");
    if (estimate->pf > goal)
        keel_warn(design->analysis,
                  "this design must not be used: sampling gives %s a beta of %.4g for a target of %.4g; "
                  "raise max_corrections",
                  name, keel_beta_of_pf(estimate->pf), work->goals[index]);
}

static void report(correction *work, int64_t corrections)
{
    keel_design *design = work->design;
    keel_analysis *analysis = design->analysis;
    keel_set_text(analysis->result, "solver", work->outcome.solver);
    keel_set_integer(analysis->result, "corrections", corrections);
    keel_design_report(design, &work->outcome);
    keel_design_warn(design, &(keel_design_plan){0}, &work->outcome);
    for (size_t index = 0; index <= design->state_count; index++) report_sampled(work, index);
    analysis->converged = work->outcome.converged && work->safe && work->sure;
    if (!work->outcome.converged && corrections > 0)
        keel_warn(analysis,
                  "sampling showed FORM to be in error, and no design was found for the corrected targets");
    if (work->outcome.converged && !work->sure)
        keel_warn(analysis, "sampling could not confirm the design; raise max_calls or target_cov");
    if (analysis->converged && !work->tight)
        keel_warn(analysis,
                  "the design is safer than its targets ask, so a cheaper one exists; raise max_corrections");
    if (analysis->converged)
        keel_note(analysis,
                  "The probabilities are sampled: none is above its target, and the true ones lie in the "
                  "intervals given.");
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    correction work = {0};
    KEEL_TRY(keel_design_create(analysis->arena, analysis, keel_target_kind_of(analysis->options),
                                &work.design, err));
    keel_design *design = work.design;
    size_t count = design->state_count + 1;
    work.goals = keel_copy(analysis->arena, design->targets, count, sizeof(double));
    work.estimates = KEEL_NEW(analysis->arena, keel_estimate, count);
    work.sampled = KEEL_NEW(analysis->arena, bool, count);
    double *next_targets = KEEL_NEW(analysis->arena, double, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    read_accuracy(&work);
    KEEL_TRY(first_optimum(&work, err));
    /* A limit state that FORM puts far above its target is not sampled on a model, so it is searched here. */
    keel_sampled_check wide = {0};
    if (design->states->evaluator->cost != KEEL_COST_FORMULA)
        KEEL_TRY(keel_design_sample(analysis->arena, design, NULL, &work.outcome, &wide, err));
    if (wide.calls > 0) keel_sampled_check_account(analysis, wide.calls);
    int64_t corrections = 0;
    for (; work.outcome.converged; corrections++) {
        int64_t calls_before = analysis->calls.model;
        KEEL_TRY(assess(&work, next_targets, err));
        work.outcome.check.calls += analysis->calls.model - calls_before;
        if ((work.safe && work.tight) || corrections == keel_get_integer(design->options, "max_corrections"))
            break;
        memcpy(design->targets, next_targets, count * sizeof *next_targets);
        KEEL_TRY(keel_design_optimise(analysis->arena, design, NULL, work.outcome.d, &work.outcome, err));
    }
    report(&work, corrections);
    return keel_arena_check(analysis->arena, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    return keel_design_validate_as(analysis, keel_target_kind_of(analysis->options), err);
}

static const keel_option options[] = {
    {.fields = keel_rbdo_options},
    {.fields = keel_target_kind_options},
    {"target_cov", KEEL_OPTION_REAL, NULL,
     "relative error of each sampled pf; from 0.005 for formulas to 0.1 for dear models", .lower = 1e-4,
     .upper = 0.5},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "most model calls for one sampled pf; from 2e7 for formulas to 2000 for dear models", KEEL_POSITIVE},
    {"max_corrections", KEEL_OPTION_INTEGER, "8", "most times that the targets are corrected", .lower = 0,
     .upper = 100},
    {"starts", KEEL_OPTION_INTEGER, NULL,
     "designs to start from; 4 for formulas with exact gradients, otherwise 1", .lower = 1, .upper = 1000},
    {0}};

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    enum { USUAL_ROUNDS = 3, LEAST_SAMPLES = 100 };
    keel_forecast one = keel_design_forecast(analysis, step);
    double sampled = (double)calls_for_one_pf(analysis->options, keel_problem_cost(analysis->problem)) *
                     (double)keel_event_count(analysis->problem);
    return (keel_forecast){one.least + LEAST_SAMPLES, USUAL_ROUNDS * (one.most + sampled)};
}

const keel_method keel_method_rbdo = {
    .name = "rbdo",
    .help = "Design by a method that Keel chooses, corrected by sampling until the true pf meets each target",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS | KEEL_TAKES_STEPS,
    .check = validate,
    .run = run,
    .forecast = forecast};
