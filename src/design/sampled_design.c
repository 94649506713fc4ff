#include "design/sampled_design.h"

#include <math.h>
#include <string.h>

#include "automatic/automatic.h"
#include "design/response.h"
#include "design/sampled_step.h"
#include "numeric/normal.h"

/* First-order indices above the target. FORM is seldom off by 1, which a rough sample would show, and has not
 * been seen off by 3 on a smooth problem. */
static const double NEAR_TARGET = 1, FAR_FROM_TARGET = 3;
static const double ROUGH_COV = 0.25;
static const double LEAST_SAVING = 1e-3; /* of the cost, by a sampled step: about the noise of the samples */
static const double FURTHER = 0.04;      /* half a sampled step */
static const double ACTIVE_SLACK = 0.02; /* in beta, as in the check */
enum { DEFAULT_STARTS = 4 };             /* the user's, the middle, the largest design and one more */
enum { MOST_SAMPLED_STEPS = 6 };         /* together they may change a variable by half */

int64_t keel_sampled_design_calls(const keel_value *options, keel_cost cost)
{
    static const int64_t calls[] = {20000000, 200000, 10000, 2000};
    return keel_get(options, "max_calls") ? keel_get_integer(options, "max_calls") : calls[cost];
}

keel_status keel_sampled_design_create(keel_analysis *analysis, keel_sampled_design *out, keel_error *err)
{
    static const double covs[] = {0.005, 0.02, 0.05, 0.1};
    const keel_value *options = analysis->options;
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, keel_target_kind_of(options), &design, err));
    keel_cost cost = design->states->evaluator->cost;
    *out = (keel_sampled_design){
        .design = design,
        .goals = keel_copy(analysis->arena, design->targets, design->state_count + 1, sizeof(double)),
        .first_order_targets = KEEL_NEW(analysis->arena, double, design->state_count + 1),
        .target_cov = keel_get(options, "target_cov") ? keel_get_real(options, "target_cov") : covs[cost],
        .max_calls = keel_sampled_design_calls(options, cost),
        .starts = keel_get_integer(options, "starts"),
        .most_corrections = keel_get_integer(options, "max_corrections"),
        .samples_all =
            cost == KEEL_COST_FORMULA || keel_problem_stepped(design->problem) || analysis->collapses};
    if (out->starts == 0) out->starts = cost == KEEL_COST_FORMULA && design->exact ? DEFAULT_STARTS : 1;
    return keel_arena_check(analysis->arena, err);
}

/* Further starts guard against a poor local optimum. */
static keel_status first_optimum(keel_sampled_design *work, keel_error *err)
{
    keel_design *design = work->design;
    keel_arena *arena = design->arena;
    double *start = keel_copy(arena, design->analysis->design, design->size, sizeof *start);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_design_search(design, &(keel_design_plan){0}, start, err));
    KEEL_TRY(keel_design_optimise(arena, design, NULL, start, &work->outcome, err));
    for (int64_t index = 1; index < work->starts && work->outcome.converged; index++) {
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
    if (work->starts > 1) keel_design_reset(design);
    return keel_design_try_carriers(arena, design, NULL, &work->outcome, err);
}

static keel_event event_at(const keel_design *design, size_t index)
{
    return index < design->state_count ? (keel_event){.output = index}
                                       : (keel_event){.system = &design->system};
}

static keel_status sample(keel_sampled_design *self, size_t index, double cov, keel_estimate *out,
                          keel_error *err)
{
    keel_design *design = self->design;
    keel_surface *surface = self->outcome.check.surface;
    if (keel_text_is(design->options, "gradient", "finite-difference")) surface->gradient = NULL;
    keel_auto_settings settings = {.stream = keel_stream_child(design->analysis->stream, index),
                                   .target_cov = cov,
                                   .max_calls = self->max_calls};
    keel_auto_result result;
    KEEL_TRY(keel_auto(surface, event_at(design, index), &settings, &result, err));
    self->outcome.check.calls += result.calls;
    *out = result.estimate;
    return KEEL_OK;
}

/* Samples an event as closely as its distance from the target calls for. */
static keel_status assess(void *context, size_t index, keel_assessment *out, keel_error *err)
{
    keel_sampled_design *self = context;
    const keel_limit *limit = keel_check_limit_of(self->design, &self->outcome.check, index);
    if (!limit || limit->is_margin) return KEEL_OK;
    double clearance = limit->value - self->design->targets[index];
    if (clearance > FAR_FROM_TARGET && !self->samples_all) return KEEL_OK;
    *out =
        (keel_assessment){.is_sampled = true, .is_active = limit->active, .first_order_beta = limit->value};
    if (clearance > NEAR_TARGET) {
        KEEL_TRY(sample(self, index, fmax(ROUGH_COV, self->target_cov), &out->estimate, err));
        if (out->estimate.upper <= keel_pf_of_beta(self->goals[index])) return KEEL_OK;
    }
    return sample(self, index, self->target_cov, &out->estimate, err);
}

static keel_status optimise(void *context, bool *is_found, keel_error *err)
{
    keel_sampled_design *self = context;
    KEEL_TRY(
        keel_design_optimise(self->design->arena, self->design, NULL, self->outcome.d, &self->outcome, err));
    *is_found = self->outcome.converged;
    return KEEL_OK;
}

/* FORM describes the design after a sampled step, but its targets no longer bind: they follow the step. */
static keel_status check_step(keel_sampled_design *self, const keel_sampled_event *events, double *d,
                              keel_error *err)
{
    keel_design *design = self->design;
    keel_check *check = &self->outcome.check;
    int64_t calls = check->calls;
    for (size_t index = 0; index <= design->state_count; index++)
        if (!isnan(events[index].beta)) design->targets[index] = 0;
    self->outcome.d = d;
    KEEL_TRY(keel_design_check(design->arena, design, d, check, err));
    check->calls += calls;
    check->residual = 0;
    self->outcome.converged = check->meets_targets && check->meets_constraints;
    for (size_t index = 0; index <= design->state_count; index++) {
        if (isnan(events[index].beta)) continue;
        keel_limit *limit = check->limits + (keel_check_limit_of(design, check, index) - check->limits);
        limit->target = design->targets[index] = limit->value - events[index].slack;
        limit->active = events[index].slack < ACTIVE_SLACK;
        limit->price = events[index].price;
    }
    return KEEL_OK;
}

/* Whether the start is where earlier steps had led, away from the first-order optimum. */
static bool is_start_further(const keel_sampled_design *self)
{
    const keel_design *design = self->design;
    return self->is_start_refined && !design->levels &&
           keel_design_change(design, self->outcome.d, design->analysis->design) > FURTHER;
}

/* Takes sampled steps from a confirmed design, and keeps the cheapest that sampling confirms too. */
static keel_status refine(keel_sampled_design *self, keel_correction_task task, keel_error *err)
{
    keel_design *design = self->design;
    keel_sampled_design best = *self;
    keel_sampled_event *events = KEEL_NEW(design->arena, keel_sampled_event, task.count);
    double *targets = keel_copy(design->arena, design->targets, task.count, sizeof *targets);
    task.most_corrections = 0;
    for (int step = 0; step < MOST_SAMPLED_STEPS && self->outcome.converged; step++) {
        double *d = KEEL_NEW(design->arena, double, design->size), cost, now = self->outcome.check.cost;
        KEEL_TRY(keel_arena_check(design->arena, err));
        for (size_t index = 0; index < task.count; index++) {
            const keel_assessment *seen = &self->correction.assessments[index];
            double beta = keel_beta_of_pf(seen->estimate.pf), goal = self->goals[index];
            events[index] = (keel_sampled_event){
                .beta = seen->is_sampled && beta > 0 && beta < goal + NEAR_TARGET ? beta : NAN,
                .aim = keel_correction_aim(goal, self->target_cov)};
        }
        KEEL_TRY(keel_sampled_step(design, &self->outcome, events, d, &cost, err));
        bool is_stale = self->correction.is_safe && cost > now - LEAST_SAVING * fabs(now);
        if (step == 0 && is_start_further(self))
            memcpy(d, design->analysis->design, design->size * sizeof *d);
        else if (isnan(cost) || is_stale)
            break;
        KEEL_TRY(check_step(self, events, d, err));
        KEEL_TRY(keel_correct_targets(design->arena, &task, self->outcome.converged, &self->correction, err));
        bool is_confirmed = self->outcome.converged && self->correction.is_safe && self->correction.is_sure;
        if (!is_confirmed || self->outcome.check.cost >= best.outcome.check.cost) continue;
        keel_design_record(design, d, self->outcome.check.cost, 0,
                           keel_design_change(design, best.outcome.d, d));
        self->correction.corrections = best.correction.corrections;
        self->correction.is_tight = true;
        best = *self;
        memcpy(targets, design->targets, task.count * sizeof *targets);
    }
    best.outcome.check.calls = self->outcome.check.calls;
    *self = best;
    memcpy(design->targets, targets, task.count * sizeof *targets);
    return KEEL_OK;
}

keel_status keel_sampled_design_solve(keel_sampled_design *self, keel_error *err)
{
    keel_design *design = self->design;
    KEEL_TRY(first_optimum(self, err));
    /* A limit state that is not sampled because FORM puts it far above its target is searched here. */
    keel_sampled_check wide = {0};
    if (!self->samples_all)
        KEEL_TRY(keel_design_sample(design->arena, design, NULL, &self->outcome, &wide, err));
    if (wide.calls > 0) keel_sampled_check_account(design->analysis, wide.calls);
    keel_correction_task task = {.count = design->state_count + 1,
                                 .goals = self->goals,
                                 .targets = design->targets,
                                 .least_cov = self->target_cov,
                                 .most_corrections = self->most_corrections,
                                 .is_discrete = design->levels != NULL,
                                 .optimise = optimise,
                                 .assess = assess,
                                 .context = self};
    KEEL_TRY(keel_correct_targets(design->arena, &task, self->outcome.converged, &self->correction, err));
    memcpy(self->first_order_targets, design->targets, task.count * sizeof *design->targets);
    /* A step takes thousands of gradients of smooth laws. */
    bool may_refine = self->samples_all && design->exact &&
                      design->states->evaluator->cost <= KEEL_COST_SMALL &&
                      !keel_problem_stepped(design->problem) && !design->analysis->collapses;
    return may_refine && self->outcome.converged && self->correction.is_safe ? refine(self, task, err)
                                                                             : KEEL_OK;
}

static void report_event(keel_sampled_design *self, size_t index)
{
    keel_design *design = self->design;
    const keel_limit *limit = keel_check_limit_of(design, &self->outcome.check, index);
    if (!limit || limit->is_margin || isnan(self->goals[index])) return;
    keel_value *out = keel_result_of(design->analysis, index);
    const char *name = keel_event_name(design->arena, self->outcome.check.surface, event_at(design, index));
    const keel_estimate *estimate = &self->correction.assessments[index].estimate;
    keel_set_real(out, "target_beta", self->goals[index]);
    keel_set_real(out, "form_target_beta", design->targets[index]);
    static const char *const first_order[] = {"beta",       "design_point",   "design_point_u",  "alpha",
                                              "importance", "safety_factors", "form_target_beta"};
    for (size_t k = 0; k < sizeof first_order / sizeof *first_order && keel_problem_stepped(design->problem);
         k++)
        keel_remove(out, first_order[k]);
    if (!self->outcome.converged) return;
    if (!self->correction.assessments[index].is_sampled) {
        keel_note(design->analysis, "FORM puts %s far above its target, so it was not sampled.", name);
        return;
    }
    if (keel_get(out, "beta")) keel_set_real(out, "form_beta", limit->value);
    keel_remove(out, "beta");
    keel_remove(out, "pf");
    keel_estimate_write(estimate, out);
    double goal = keel_pf_of_beta(self->goals[index]);
    if (estimate->upper <= goal) return;
    keel_estimate_warn(design->analysis, estimate, name, self->target_cov, "max_calls");
    if (estimate->lower > goal && estimate->converged)
        keel_warn(design->analysis,
                  "this design must not be used: sampling gives %s a beta of %.4g for a target of %.4g; "
                  "raise max_corrections",
                  name, keel_beta_of_pf(estimate->pf), self->goals[index]);
    else if (estimate->pf > goal)
        keel_warn(design->analysis,
                  "sampling cannot tell whether %s meets its target of %.4g: its beta is between %.4g and "
                  "%.4g; raise max_calls or max_corrections",
                  name, self->goals[index], keel_beta_of_pf(estimate->upper),
                  keel_beta_of_pf(estimate->lower));
}

void keel_sampled_design_report(keel_sampled_design *self)
{
    keel_design *design = self->design;
    keel_analysis *analysis = design->analysis;
    const keel_correction *correction = &self->correction;
    keel_set_text(analysis->result, "solver", self->outcome.solver);
    keel_set_integer(analysis->result, "corrections", correction->corrections);
    keel_design_report(design, &self->outcome);
    keel_design_warn(design, &(keel_design_plan){0}, &self->outcome);
    for (size_t index = 0; index <= design->state_count; index++) report_event(self, index);
    analysis->converged = self->outcome.converged && correction->is_safe && correction->is_sure;
    if (!self->outcome.converged && correction->corrections > 0)
        keel_warn(analysis,
                  "sampling showed FORM to be in error, and no design was found for the corrected targets");
    if (self->outcome.converged && !correction->is_sure)
        keel_warn(analysis, "sampling could not confirm the design; raise max_calls or target_cov");
    if (analysis->converged && !correction->is_tight)
        keel_warn(analysis, "the design is safer than its targets ask, and the corrections ran out before a "
                            "cheaper one could be tried; raise max_corrections");
    if (analysis->converged)
        keel_note(analysis,
                  "The probabilities are sampled: none is above its target, and the true ones lie in the "
                  "intervals given.");
}
