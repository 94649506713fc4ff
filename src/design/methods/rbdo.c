/* Design to the true probabilities of failure: on the study's own models where these are cheap or have exact
 * gradients, and otherwise on surrogates that true runs check. */
#include <math.h>
#include <string.h>

#include "design/learning.h"
#include "design/response.h"
#include "design/sampled_design.h"
#include "engine/precision.h"
#include "numeric/normal.h"
#include "reliability/sampling/event.h"
#include "surrogate/kriging/kriging.h"

/* All in beta. The rounds aim at the first error, which is worth about 0.5 % of a usual cost. If the runs
 * run out, a margin makes up for what goes beyond the second, and beyond the third nothing is confirmed. */
static const double WANTED_ERROR = 0.015, ALLOWED_ERROR = 0.03, LARGEST_ERROR = 0.15;
static const double ROUND_COV = 0.03, FINAL_COV = 0.01; /* of samples on surrogates: 0.01 and 0.003 in beta */
static const double MARGIN_ERROR =
    2e-3; /* of a constraint by its surrogate, as a relative change of the design */
static const double CHECKED_REACH =
    0.15; /* a relative change of the design within which a check still holds */
/* A few seconds; as for formulas. */
enum { SURROGATE_CALLS = 2000000, SURROGATE_STARTS = 4 };

static int64_t most_runs(const keel_analysis *analysis)
{
    return keel_get(analysis->options, "max_calls") ? keel_get_integer(analysis->options, "max_calls")
                                                    : keel_learned_default_runs(analysis->problem);
}

typedef struct {
    keel_analysis *analysis;
    keel_sampled_design *truth; /* never solved: it has the true bounds, goals and costs */
    double *offsets;            /* kept: each first-order target less its goal */
    keel_learned_task task;
    keel_learned_design learning;
    keel_sampled_design last;
} learned_design;

/* `shifts` is added to the goals. */
static keel_status solve_learned(learned_design *self, const double *shifts, bool is_last, keel_error *err)
{
    keel_sampled_design *work = &self->last;
    KEEL_TRY(keel_sampled_design_create(self->analysis, work, err));
    keel_design *design = work->design;
    double *goals = KEEL_NEW(design->arena, double, design->state_count + 1);
    KEEL_TRY(keel_arena_check(design->arena, err));
    for (size_t k = 0; k <= design->state_count; k++) {
        goals[k] = work->goals[k] + fmax(shifts[k], -work->goals[k]);
        design->targets[k] = goals[k] + fmax(self->offsets[k], -goals[k]);
    }
    design->is_silent = true;
    /* A surrogate's gradient is exact, but not to the last digits. */
    if (!keel_get(design->options, "tolerance"))
        design->progress->tolerance = fmax(design->progress->tolerance, 1e-4);
    work->goals = goals;
    work->target_cov = is_last ? FINAL_COV : ROUND_COV;
    work->max_calls = is_last ? SURROGATE_CALLS : SURROGATE_CALLS / 50;
    work->samples_all = true;
    work->is_start_refined = is_last || self->truth->design->progress->iterations > 2;
    if (is_last || !keel_get(design->options, "starts"))
        work->starts = is_last || design->levels ? 1 : SURROGATE_STARTS;
    if (is_last) keel_remove((keel_value *)design->options, "search");
    if (!is_last && work->most_corrections > 2) work->most_corrections = 2;
    for (size_t k = 0; is_last && k < design->size; k++) {
        if (design->levels && design->levels[k].count > 0) continue;
        design->lower[k] =
            keel_design_moved(self->truth->design, k, self->learning.d[k], -0.8 * CHECKED_REACH);
        design->upper[k] =
            keel_design_moved(self->truth->design, k, self->learning.d[k], 0.8 * CHECKED_REACH);
    }
    KEEL_TRY(keel_sampled_design_solve(work, err));
    design->lower = self->truth->design->lower;
    design->upper = self->truth->design->upper;
    return KEEL_OK;
}

static keel_status solve_round(void *context, double relaxation, double *d, double *cost, keel_error *err)
{
    learned_design *self = context;
    size_t count = self->truth->design->state_count + 1;
    double *shifts = KEEL_NEW(self->analysis->arena, double, count);
    KEEL_TRY(keel_arena_check(self->analysis->arena, err));
    for (size_t k = 0; k < count; k++) shifts[k] = -relaxation;
    keel_status status = solve_learned(self, shifts, false, err);
    *cost = NAN;
    if (status == KEEL_ERR_ANALYSIS) return KEEL_OK; /* an early surrogate may lead a formula astray */
    KEEL_TRY(status);
    const keel_sampled_design *work = &self->last;
    if (work->outcome.stop == KEEL_DESIGN_UNDEFINED) return KEEL_OK;
    memcpy(d, work->outcome.d, work->design->size * sizeof *d);
    *cost = work->outcome.check.cost;
    for (size_t k = 0; k < count && relaxation == 0; k++)
        self->offsets[k] = work->outcome.converged ? work->first_order_targets[k] - work->goals[k] : 0;
    return KEEL_OK;
}

static keel_status solve_last(void *context, keel_error *err)
{
    learned_design *self = context;
    double *shifts = KEEL_NEW(self->analysis->arena, double, self->truth->design->state_count + 1);
    KEEL_TRY(keel_arena_check(self->analysis->arena, err));
    for (size_t e = 0; e < self->task.event_count; e++) {
        const keel_surrogate_error *error = &self->learning.errors[e];
        double margin = keel_surrogate_doubt(error) - fmax(ALLOWED_ERROR, self->task.tolerance);
        shifts[self->task.events[e].index] = fmin(fmax(margin, 0), LARGEST_ERROR) - error->bias;
    }
    return solve_learned(self, shifts, true, err);
}

/* Takes the measured bias out of an estimate on the surrogates, and widens its interval by the bias's. */
static void add_error(const keel_surrogate_error *error, keel_estimate *estimate)
{
    if (!(estimate->pf > 0) || error->runs == 0) return;
    double beta = keel_beta_of_pf(estimate->pf), own = beta - keel_beta_of_pf(estimate->upper);
    double half_width = hypot(own, error->half_width + 0.5 * fabs(error->bias));
    estimate->pf = estimate->pf_min = keel_pf_of_beta(beta + error->bias);
    estimate->lower = keel_pf_of_beta(beta + error->bias + half_width);
    estimate->upper = keel_pf_of_beta(beta + error->bias - half_width);
    if (own > 0) estimate->cov *= half_width / own;
}

/* The costs that need a model are reported, and judged, by a true run. */
static keel_status confirm_costs(learned_design *self, keel_error *err)
{
    keel_design *design = self->truth->design;
    keel_design_outcome *outcome = &self->last.outcome;
    if (!design->dear_costs || !outcome->converged) return KEEL_OK;
    double *costs = KEEL_NEW(design->arena, double, design->cost_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    KEEL_TRY(keel_design_costs(design, outcome->d, true, costs, NULL, err));
    if (design->is_dear_cost[0]) outcome->check.cost = costs[0];
    for (size_t k = 0; k < outcome->check.limit_count; k++) {
        keel_limit *limit = &outcome->check.limits[k];
        if (limit->kind != KEEL_LIMIT_CONSTRAINT || !design->is_dear_cost[limit->index + 1]) continue;
        double slope = 0;
        for (size_t j = 0; j < design->size; j++)
            slope = hypot(slope, limit->gradient[j] * keel_design_size(design, j, outcome->d[j]));
        limit->value = costs[limit->index + 1];
        limit->missed = !((limit->is_equality ? -fabs(limit->value) : limit->value) >= -MARGIN_ERROR * slope);
        outcome->converged &= !limit->missed;
    }
    return KEEL_OK;
}

static void report_learned(learned_design *self)
{
    keel_analysis *analysis = self->analysis;
    keel_sampled_design *last = &self->last;
    double doubt = 0;
    for (size_t e = 0; e < self->task.event_count; e++) {
        add_error(&self->learning.errors[e],
                  &last->correction.assessments[self->task.events[e].index].estimate);
        doubt = fmax(doubt, keel_surrogate_doubt(&self->learning.errors[e]));
    }
    last->goals = self->truth->goals;
    last->target_cov = 0; /* the doubt is judged below */
    last->design->history = self->truth->design->history;
    last->design->progress->iterations = self->truth->design->progress->iterations;
    last->outcome.check.calls = self->learning.check_runs;
    last->correction.is_sure &=
        doubt <= LARGEST_ERROR &&
        keel_design_change(self->truth->design, self->learning.d, last->outcome.d) <= CHECKED_REACH;
    keel_sampled_design_report(last);
    keel_learned_report(&self->task, &self->learning);
    if (doubt > fmax(ALLOWED_ERROR, self->task.tolerance))
        keel_warn(analysis,
                  "after %lld runs the surrogates still leave %.2g of doubt in beta, so the design has a "
                  "margin for it and may not be the cheapest; raise max_calls",
                  (long long)analysis->calls.model, doubt);
}

static keel_status run_on_surrogates(learned_design *self, keel_learned_models *models, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    keel_design *design = self->truth->design;
    size_t count = design->state_count + 1;
    keel_learned_event *events = KEEL_NEW(analysis->arena, keel_learned_event, count);
    self->offsets = KEEL_NEW(analysis->arena, double, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    self->task = (keel_learned_task){.design = design,
                                     .models = models,
                                     .events = events,
                                     .first_time = analysis->time,
                                     .last_time = analysis->time,
                                     .tolerance = WANTED_ERROR,
                                     .most_runs = most_runs(analysis) - (design->dear_costs != NULL),
                                     .solve = solve_round,
                                     .context = self,
                                     .own = KEEL_KEEP("offsets", self->offsets, count)};
    for (size_t k = 0; k < count; k++) {
        double goal = design->targets[k];
        if (isnan(goal)) continue;
        events[self->task.event_count++] =
            (keel_learned_event){.index = k, .time = analysis->time, .goal = goal};
        if (keel_get(analysis->options, "target_cov")) /* two standard errors of pf, in beta */
            self->task.tolerance =
                2 * self->truth->target_cov * keel_pf_of_beta(goal) / keel_normal_pdf(goal);
    }
    KEEL_TRY(keel_design_learn(&self->task, &self->learning, err));
    if (self->learning.stop == KEEL_LEARNED_UNSETTLED) {
        keel_design_report_variables(design, self->learning.d);
        keel_design_report_history(design);
    }
    if (self->learning.stop != KEEL_LEARNED_CHECKED) return KEEL_OK;
    KEEL_TRY(keel_learned_enter(analysis, models, self->learning.d, solve_last, self, err));
    KEEL_TRY(confirm_costs(self, err));
    report_learned(self);
    return keel_arena_check(analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_sampled_design work;
    keel_learned_models *models;
    KEEL_TRY(keel_learned_models_create(analysis->arena, analysis, &models, err));
    if (models) {
        KEEL_TRY(keel_sampled_design_create(analysis, &work, err));
        learned_design learned = {.analysis = analysis, .truth = &work};
        KEEL_TRY(run_on_surrogates(&learned, models, err));
        if (learned.learning.stop != KEEL_LEARNED_COLLAPSED) return KEEL_OK;
        keel_note(analysis, "The model collapses where its outputs give no warning, so the design was "
                            "searched on true runs.");
    }
    KEEL_TRY(keel_measure_study_precision(analysis, true, err));
    KEEL_TRY(keel_sampled_design_create(analysis, &work, err));
    KEEL_TRY(keel_sampled_design_solve(&work, err));
    keel_sampled_design_report(&work);
    return keel_arena_check(analysis->arena, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    return keel_design_validate_as(analysis, keel_target_kind_of(analysis->options), err);
}

static const keel_option options[] = {
    {.fields = keel_rbdo_options},
    {.fields = keel_target_kind_options},
    {.fields = keel_batch_options},
    {"target_cov", KEEL_OPTION_REAL, NULL,
     "relative error of each pf; from 0.005 for formulas to 0.1 for dear models, and about 0.03 on "
     "surrogates",
     .lower = 1e-4, .upper = 0.5},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "most model calls for one sampled pf, from 2e7 to 2000; on surrogates, most runs in all, by default 50 "
     "(n + 1) for n variables",
     KEEL_POSITIVE},
    {"max_corrections", KEEL_OPTION_INTEGER, "8", "most times that the targets are corrected", .lower = 0,
     .upper = 100},
    {"starts", KEEL_OPTION_INTEGER, NULL,
     "designs to start from; 4 for formulas with exact gradients and for surrogates, otherwise 1", .lower = 1,
     .upper = 1000},
    {0}};

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    enum { LEAST_SAMPLES = 100 };
    keel_arena *scratch = keel_arena_child(analysis->arena);
    keel_learned_models *models = NULL;
    keel_error ignored;
    bool is_learned =
        keel_learned_models_create(scratch, (keel_analysis *)analysis, &models, &ignored) == KEEL_OK &&
        models;
    keel_arena_destroy(scratch);
    keel_forecast learned = keel_learned_forecast(analysis->problem, most_runs(analysis));
    if (is_learned && !analysis->collapses) return learned;
    double rounds = 2 + (double)keel_get_integer(analysis->options, "max_corrections");
    keel_forecast one = keel_design_forecast(analysis, step);
    double sampled =
        (double)keel_sampled_design_calls(analysis->options, keel_problem_cost(analysis->problem)) *
        (double)keel_event_count(analysis->problem);
    return (keel_forecast){.least = is_learned ? learned.least : one.least + LEAST_SAMPLES,
                           .most = rounds * (one.most + sampled)};
}

const keel_method keel_method_rbdo = {
    .name = "rbdo",
    .help = "Design by a method that Keel chooses, corrected by sampling until the true pf meets each target",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS | KEEL_TAKES_STEPS | KEEL_VALUES_ONLY | KEEL_COUNTS_COLLAPSE,
    .check = validate,
    .run = run,
    .forecast = forecast};
