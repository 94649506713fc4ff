/* The rounds of a design on surrogates. */
#include "design/learning.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "design/laws.h"
#include "design/learning_points.h"
#include "design/modes.h"
#include "design/move_limit.h"
#include "engine/engine.h"
#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/sampling/estimate.h"
#include "surrogate/audit.h"
#include "surrogate/kriging/kriging.h"

enum {
    RUNS_PER_VARIABLE = 50,
    RUNS_PER_INPUT = 15,
    LEAST_BATCH = 4,    /* so that one to four ranks give the same result */
    FEWEST_CHECKS = 4,  /* of one event, for a standard error that means something */
    USUAL_CHECKS = 12,  /* and one more for each variable */
    FEWEST_ROUNDS = 12, /* a batch for many ranks must leave the design room to move */
    RETRIES = 2         /* with one run in twenty failing at random, three in a row is one in 8000 */
};
static const double FIRST_LIMIT = 1.2, LEAST_LIMIT = 0.1; /* on the logarithm of a design variable */
static const double STILL_COST = 0.003;   /* a relative change; a third of what the cost may be off */
static const double STILL_DESIGN = 0.003; /* the same, for a cost that is near zero */
static const double FAR_DESIGN = 0.3;     /* an exploration does not hold for a design this far away */
/* Of a design: above noise, and within a move limit. */
static const double LEAST_SCATTER = 0.03, MOST_SCATTER = 0.25;
static const double LARGEST_ERROR = 3; /* in beta; one surprise must not swamp a mean */
static const double SURPRISE = 0.15;   /* at a doubtful point; a tenth of pf so far off adds 5 % to it */
static const double NEIGHBOUR = 0.05;  /* standard deviations: other digits, but the same region */
static const double JUST_SAFE = 0.1;   /* in beta: twice that scatter */
static const double MOST_FAILED = 0.3; /* of the runs; more than that is no accident */
/* A cheaper discrete design that the surrogates reject by less than this may be rejected wrongly. */
static const double RELAXATIONS[] = {0.5, 0.15};

typedef struct {
    int64_t stop, round, fitted, relaxed, failed_runs, check_runs, batch;
    bool is_explored, is_still, was_surprised;
    bool is_audited, has_new_mode; /* the latter as the latest audit found */
    double cost;
    char failure[1024];
} learning_state;

static const keel_datatype state_type =
    KEEL_STRUCT(learning_state,
                KEEL_MEMBERS(learning_state, stop, round, fitted, relaxed, failed_runs, check_runs, batch),
                KEEL_MEMBERS(learning_state, is_explored, is_still, was_surprised),
                KEEL_MEMBERS(learning_state, is_audited, has_new_mode, cost, failure));
static const keel_datatype error_type =
    KEEL_STRUCT(keel_surrogate_error, KEEL_MEMBERS(keel_surrogate_error, runs, bias, half_width, clearance));

typedef struct {
    const keel_learned_task *task;
    keel_design *design;
    learning_state state;
    double *d, *explored, *limits, *last_step; /* kept */
    keel_surrogate_error *errors;              /* kept */
    keel_run_plan plan;                        /* of this round, like the rest */
    double *next, cost, relaxation;
} learner;

int64_t keel_learned_default_runs(const keel_problem *problem)
{
    size_t usual = RUNS_PER_VARIABLE * (problem->dimension + 1);
    size_t least = RUNS_PER_INPUT * (problem->design_count + 1);
    return (int64_t)(usual > least ? usual : least);
}

keel_forecast keel_learned_forecast(const keel_problem *problem, int64_t most_runs)
{
    double exploration = 4 * ((double)problem->dimension + 1);
    return (keel_forecast){.least = fmin(exploration, (double)most_runs), .most = (double)most_runs};
}

keel_status keel_learned_enter(keel_analysis *analysis, keel_learned_models *models, const double *d,
                               keel_status (*run)(void *context, keel_error *err), void *context,
                               keel_error *err)
{
    const keel_analysis whole = *analysis;
    analysis->problem = keel_learned_problem(models);
    analysis->design = d;
    analysis->options = keel_value_clone(analysis->arena, whole.options);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    /* These are the user's word on the true models. */
    static const char *const keys[] = {"gradient", "max_calls", "target_cov"};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
        keel_remove((keel_value *)analysis->options, keys[k]);
    keel_status status = run(context, err);
    analysis->problem = whole.problem;
    analysis->design = whole.design;
    analysis->options = whole.options;
    analysis->calls = whole.calls;
    return status;
}

static keel_status solve_and_sample(void *context, keel_error *err)
{
    learner *self = context;
    KEEL_TRY(self->task->solve(self->task->context, self->relaxation, self->next, &self->cost, err));
    if (isnan(self->cost)) memcpy(self->next, self->d, self->design->size * sizeof *self->d);
    return keel_plan_sample_failures(&self->plan, err);
}

static void repeat_messages(keel_analysis *analysis, const keel_value *messages)
{
    const keel_value *warnings = keel_get(messages, "warnings"), *notes = keel_get(messages, "notes");
    for (size_t i = 0; i < keel_count(warnings); i++) keel_warn(analysis, "%s", warnings->items[i]->text);
    for (size_t i = 0; i < keel_count(notes); i++) keel_note(analysis, "%s", notes->items[i]->text);
}

static bool is_limited(const keel_design *design, size_t k)
{
    return !design->levels || design->levels[k].count == 0;
}

static keel_status solve_within_limits(learner *self, keel_error *err)
{
    keel_design *design = self->design;
    keel_analysis *analysis = design->analysis;
    keel_arena *arena = self->plan.arena, *own_arena = analysis->arena;
    keel_value *own_result = analysis->result, *earlier = keel_value_create(arena, KEEL_MAP);
    keel_design_variable *variables =
        keel_copy(arena, design->problem->design, design->size, sizeof *variables);
    keel_value *result = keel_value_create(arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < design->size; k++) {
        if (!is_limited(design, k)) continue;
        variables[k].lower = fmin(keel_design_moved(design, k, self->d[k], -self->limits[k]), self->d[k]);
        variables[k].upper = fmax(keel_design_moved(design, k, self->d[k], self->limits[k]), self->d[k]);
    }
    keel_problem *learned = keel_learned_problem(self->task->models);
    learned->design = variables;
    analysis->arena = arena;
    analysis->result = result;
    keel_engine_take_messages(analysis->engine, earlier);
    keel_status status =
        keel_learned_enter(analysis, self->task->models, self->d, solve_and_sample, self, err);
    learned->design = design->problem->design;
    analysis->arena = own_arena;
    analysis->result = own_result;
    analysis->converged = false;
    if (status == KEEL_OK) keel_engine_take_messages(analysis->engine, result);
    if (status != KEEL_STOPPED) repeat_messages(analysis, earlier);
    return status;
}

/* Takes the step to the round's design, and returns its length. */
static double move(learner *self)
{
    keel_design *design = self->design;
    learning_state *state = &self->state;
    double change = keel_design_change(design, self->d, self->next);
    bool is_held = false;
    for (size_t k = 0; k < design->size; k++) {
        if (!is_limited(design, k)) continue;
        double end =
            keel_design_moved(design, k, self->d[k], copysign(self->limits[k], self->next[k] - self->d[k]));
        double step = self->next[k] == self->d[k]
                          ? 0
                          : (self->next[k] - self->d[k]) / fabs(end - self->d[k]) * self->limits[k];
        if (keel_design_bound_side(design, k, end) != 0) step *= 0.9; /* a bound is no move limit */
        is_held |= keel_move_limit_holds(self->limits[k], step, self->last_step[k]);
        self->limits[k] =
            keel_move_limit_after(self->limits[k], step, self->last_step[k], LEAST_LIMIT, FIRST_LIMIT);
        self->last_step[k] = step;
    }
    double allowed = STILL_COST * fmax(1, self->task->tolerance / 0.02);
    for (size_t e = 0; e < self->task->event_count; e++) /* a noisy model moves the optimum for ever */
        allowed = fmax(allowed, fmin(0.3 * self->errors[e].half_width, 10 * STILL_COST));
    state->is_still =
        !is_held && change < FAR_DESIGN && state->round > 1 &&
        (fabs(self->cost - state->cost) <= allowed * fabs(self->cost) || change <= STILL_DESIGN);
    state->cost = self->cost;
    memcpy(self->d, self->next, design->size * sizeof *self->d);
    state->is_explored &= keel_design_change(design, self->explored, self->d) < FAR_DESIGN;
    state->is_audited &= state->is_explored;
    keel_design_record(design, self->d, self->cost, 0, change);
    return change;
}

static keel_status locate(learner *self, const keel_planned_run *run, double scatter, double *point,
                          keel_error *err)
{
    const keel_design *design = self->design;
    keel_arena *arena = keel_arena_child(self->plan.arena);
    const keel_joint *joint;
    const double *d = run->d;
    keel_status status = keel_problem_joint(design->problem, arena, d, run->time, &joint, err);
    if (status == KEEL_ERR_INPUT) { /* a law is not valid at that design */
        d = self->plan.d;
        status = keel_problem_joint(design->problem, arena, d, run->time, &joint, err);
    }
    KEEL_TRY(status);
    double *u = KEEL_NEW(arena, double, design->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_problem_mean_point(design->problem, joint, d, run->time, point);
    for (size_t j = 0; run->u && j < design->dimension; j++)
        u[j] = run->u[j] + scatter * keel_rng_normal(&self->plan.rng);
    if (run->u) keel_joint_map(joint, u, point);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static int64_t runs_left(const learner *self)
{
    return self->task->most_runs - self->design->analysis->calls.model;
}

static keel_status run_points(learner *self, size_t count, const double *points, double *g, keel_error *err)
{
    const keel_design *design = self->design;
    KEEL_TRY(keel_learned_run(self->task->models, count, points, g, err));
    bool is_noted = false; /* the engine keeps the reason of a batch's first failure */
    for (size_t i = 0; i < count; i++) {
        if (keel_all_finite(design->state_count, g + i * design->state_count)) continue;
        self->state.failed_runs++;
        if (is_noted) continue;
        is_noted = true;
        keel_error first;
        keel_fail_at_point(design->analysis, "a limit state", points + i * design->problem->input_count,
                           &first);
        (void)snprintf(self->state.failure, sizeof self->state.failure, "%.1000s", first.message);
    }
    return KEEL_OK;
}

static void stop_without_values(learner *self, const double *g)
{
    self->state.stop = g[0] == -INFINITY ? KEEL_LEARNED_COLLAPSED : KEEL_LEARNED_BLIND;
}

/* A run that fails where the surrogates are safe may be an accident, or a way to fail that they cannot learn.
 * Its neighbours tell which. For a failure point they are taken just on the safe side. */
static keel_status retry(learner *self, const keel_planned_run *run, const double *predicted, keel_error *err)
{
    const keel_design *design = self->design;
    for (size_t k = 0; k < design->state_count && !run->sample; k++)
        if (predicted[k] <= 0 && keel_fails_system_alone(design, k)) return KEEL_OK;
    keel_planned_run inner = *run;
    double *u = KEEL_NEW(self->plan.arena, double, design->dimension), share = 1;
    double *point = KEEL_NEW(self->plan.arena, double, design->problem->input_count);
    double *g = KEEL_NEW(self->plan.arena, double, design->state_count);
    KEEL_TRY(keel_arena_check(self->plan.arena, err));
    if (run->sample) {
        size_t index = self->task->events[run->sample - self->plan.samples].index;
        double distance = keel_learned_distance(design, index, predicted,
                                                run->sample->slopes + run->member * design->state_count, g);
        share = fmax(1 + fmin(distance - JUST_SAFE, 0) / keel_norm(design->dimension, run->u), 0);
    }
    keel_axpy(design->dimension, share, run->u, u);
    inner.u = u;
    for (int attempt = 1; attempt <= RETRIES; attempt++) {
        if (runs_left(self) <= 0) return KEEL_OK;
        KEEL_TRY(locate(self, &inner, NEIGHBOUR, point, err));
        KEEL_TRY(run_points(self, 1, point, g, err));
        if (keel_all_finite(design->state_count, g)) return KEEL_OK;
    }
    stop_without_values(self, g);
    return KEEL_OK;
}

/* The error of an index is the mean shift of the failure surface under the law of the failure points. */
static void measure_errors(learner *self, size_t count, const double *g, const double *predicted,
                           double *work)
{
    const keel_design *design = self->design;
    const keel_planned_run *runs = self->plan.runs.data;
    size_t states = design->state_count;
    self->state.was_surprised = false;
    for (size_t e = 0; e < self->task->event_count; e++) {
        const keel_failure_sample *sample = &self->plan.samples[e];
        double sum = 0, squares = 0, n = 0, clearance = fmax(sample->clearance, 0), worst = 0;
        for (size_t i = 0; i < count; i++) {
            if (runs[i].sample != sample || !keel_all_finite(states, g + i * states)) continue;
            const double *slopes = sample->slopes + runs[i].member * states;
            size_t index = self->task->events[e].index;
            double error = keel_learned_distance(design, index, g + i * states, slopes, work) -
                           keel_learned_distance(design, index, predicted + i * states, slopes, work);
            error = fmin(fmax(error, -LARGEST_ERROR), LARGEST_ERROR);
            worst = fmax(worst, fabs(error));
            if (!runs[i].is_random) continue;
            n++;
            sum += error;
            squares += error * error;
        }
        self->state.was_surprised |= worst > SURPRISE + clearance;
        self->errors[e] = (keel_surrogate_error){0};
        if (sample->count == 0) continue;
        self->errors[e] = (keel_surrogate_error){
            .runs = (int64_t)n,
            .bias = sum / fmax(n, 1),
            .half_width =
                n < 2 ? LARGEST_ERROR
                      : keel_student_factor(n - 1) * sqrt(fmax(squares - sum * sum / n, 0) / (n - 1) / n),
            .clearance = clearance};
    }
}

static keel_status run_plan(learner *self, bool is_check, keel_error *err)
{
    const keel_design *design = self->design;
    keel_arena *arena = self->plan.arena;
    const keel_planned_run *runs = self->plan.runs.data;
    size_t count = self->plan.runs.size / sizeof *runs, inputs = design->problem->input_count;
    size_t states = design->state_count;
    if ((int64_t)count > runs_left(self)) count = (size_t)fmax((double)runs_left(self), 0);
    double *points = KEEL_NEW(arena, double, (count * inputs)),
           *g = KEEL_NEW(arena, double, (count * states));
    double *predicted = KEEL_NEW(arena, double, (2 * count + 1) * states), *work = predicted + count * states;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) KEEL_TRY(locate(self, &runs[i], 0, points + i * inputs, err));
    if (count > 0 && self->state.round > 0)
        KEEL_TRY(keel_learned_predict(self->task->models, count, points, predicted, work, err));
    if (count > 0) KEEL_TRY(run_points(self, count, points, g, err));
    double made = (double)keel_learned_run_count(self->task->models);
    /* The first runs may lie far from any sensible design, so twice as many of those may fail. */
    bool is_hopeless = (double)self->state.failed_runs > MOST_FAILED * made * (self->state.round < 3 ? 2 : 1);
    for (size_t i = 0; i < count && self->state.stop == KEEL_LEARNED_RUNNING; i++) {
        if (keel_all_finite(states, g + i * states)) continue;
        if (is_hopeless)
            stop_without_values(self, g + i * states);
        else if (runs[i].is_probe)
            KEEL_TRY(retry(self, &runs[i], predicted + i * states, err));
    }
    if (is_check) {
        measure_errors(self, count, g, predicted, work);
        self->state.check_runs = (int64_t)count;
    }
    return KEEL_OK;
}

double keel_surrogate_doubt(const keel_surrogate_error *error)
{
    /* The bias is measured to first order, so half of it counts as doubt too. */
    return fmax(error->half_width + 0.5 * fabs(error->bias) - 0.5 * error->clearance, 0);
}

static int64_t first_batch(const keel_learned_task *task)
{
    const keel_analysis *analysis = task->design->analysis;
    if (keel_get(analysis->options, "batch")) return keel_get_integer(analysis->options, "batch");
    double workers = fmin((double)keel_worker_count(analysis), (double)task->most_runs / FEWEST_ROUNDS);
    return (int64_t)fmax(fmin(workers, keel_batch_options[0].upper), LEAST_BATCH);
}

static size_t batch_size(const learner *self, size_t least)
{
    return (size_t)self->state.batch > least ? (size_t)self->state.batch : least;
}

static keel_status check(learner *self, size_t each, bool is_last, keel_error *err)
{
    keel_plan_check(&self->plan, each);
    keel_plan_means(&self->plan, 0);
    if (self->plan.event_count > 0) keel_plan_doubtful(&self->plan, self->plan.event_count * (each / 4), 0);
    KEEL_TRY(run_plan(self, true, err));
    bool is_passed = !self->state.was_surprised;
    for (size_t e = 0; e < self->task->event_count; e++)
        is_passed &= keel_surrogate_doubt(&self->errors[e]) <= self->task->tolerance;
    if (self->state.stop == KEEL_LEARNED_RUNNING && (is_passed || is_last))
        self->state.stop = self->state.has_new_mode ? KEEL_LEARNED_UNSETTLED : KEEL_LEARNED_CHECKED;
    return KEEL_OK;
}

/* Among three variables the exploration meets any mode. Among more, its probes see too little of one that is
 * oblique to the axes. An audit that finds a mode is repeated once that is learnt, until one finds none. */
static keel_status audit(learner *self, double spare, bool *has_planned, keel_error *err)
{
    enum { EXPLORED_DIMENSION = 3 };
    learning_state *state = &self->state;
    bool is_due = self->design->dimension > EXPLORED_DIMENSION && state->is_explored &&
                  (state->is_still || spare < 4 * (double)(KEEL_AUDIT_PROBES + self->design->dimension)) &&
                  (!state->is_audited || state->has_new_mode);
    size_t modes = 0;
    if (!is_due || spare < KEEL_AUDIT_PROBES || (state->has_new_mode && !state->is_still)) return KEEL_OK;
    KEEL_TRY(keel_plan_new_modes(&self->plan, spare, &modes, err));
    state->is_audited = true;
    state->has_new_mode = state->was_surprised = *has_planned = modes > 0;
    return KEEL_OK;
}

static keel_status plan_and_run(learner *self, double change, keel_error *err)
{
    learning_state *state = &self->state;
    keel_run_plan *plan = &self->plan;
    double left = (double)runs_left(self), events = fmax((double)plan->event_count, 1);
    size_t width = keel_learned_width(self->task->models);
    size_t batch = batch_size(
        self, (size_t)fmax(fmax(2 * events, 0.5 * (double)width + 2), 0.08 * (double)state->fitted));
    /* A check takes a quarter more runs than it draws at random, and the last run is the caller's. */
    double each =
        fmin((double)(USUAL_CHECKS + self->design->dimension), (double)self->task->most_runs / 8 / events);
    each = fmax(fmax(each, FEWEST_CHECKS), (double)batch / 1.25 / events);
    double one_check = 1.25 * each * events + 2;
    bool has_planned = false;
    if (self->relaxation == 0 && !state->was_surprised)
        KEEL_TRY(audit(self, left - one_check, &has_planned, err));
    if (has_planned) return run_plan(self, false, err);
    left = (double)runs_left(self);
    bool is_late = left < 3 * one_check + (double)batch;
    if (left < 1.25 * FEWEST_CHECKS * events + 2) {
        state->stop = KEEL_LEARNED_UNSETTLED;
        return KEEL_OK;
    }
    if (left < 2 * one_check && state->is_explored) {
        KEEL_TRY(check(self, (size_t)((left - 2) / 1.25 / events), true, err));
        if (state->stop == KEEL_LEARNED_CHECKED && !state->is_still && change > MOST_SCATTER / 2)
            state->stop = KEEL_LEARNED_UNSETTLED;
        return KEEL_OK;
    }
    if (!state->is_explored && (state->is_still || is_late || (state->round > 2 && change < LEAST_SCATTER))) {
        /* One batch will do if it holds every axis, both ways, and half as many other directions. */
        bool fits_batch = (size_t)state->batch >= 3 * self->design->dimension + 4;
        keel_plan_exploration(plan, (size_t)fmin(left / 3, fits_batch ? (double)state->batch : INFINITY));
        keel_plan_means(plan, LEAST_SCATTER);
        state->is_explored = true;
        memcpy(self->explored, self->d, self->design->size * sizeof *self->d);
    } else if (state->is_still && self->relaxation == 0 && !state->was_surprised) {
        return check(self, (size_t)each, false, err);
    } else {
        double scatter = fmin(fmax(0.5 * change, LEAST_SCATTER), MOST_SCATTER);
        keel_plan_doubtful(plan, (size_t)fmin((double)batch, left / 3), scatter);
        keel_plan_means(plan, scatter);
        state->was_surprised = false;
    }
    return run_plan(self, false, err);
}

static keel_status run_round(learner *self, keel_error *err)
{
    learning_state *state = &self->state;
    keel_design *design = self->design;
    keel_arena *arena = keel_arena_child(design->analysis->arena);
    keel_stream streams = keel_stream_child(design->analysis->stream, UINT32_MAX);
    self->next = keel_copy(arena, self->d, design->size, sizeof *self->d);
    KEEL_TRY(keel_arena_check(arena, err));
    self->plan = (keel_run_plan){.task = self->task,
                                 .arena = arena,
                                 .rng = {.stream = keel_stream_child(streams, (uint64_t)state->round)},
                                 .d = self->next,
                                 .runs = {.arena = arena}};
    if (state->round == 0) {
        double count =
            fmin(2 * (double)keel_learned_width(self->task->models) + 6, 0.3 * (double)runs_left(self));
        KEEL_TRY(
            keel_plan_first_runs(&self->plan, FIRST_LIMIT, batch_size(self, (size_t)fmax(count, 4)), err));
        KEEL_TRY(run_plan(self, false, err));
    } else {
        bool relaxes = design->levels && state->is_explored && state->relaxed < 2 &&
                       runs_left(self) > self->task->most_runs / 3;
        self->relaxation = relaxes ? RELAXATIONS[state->relaxed++] : 0;
        state->fitted = (int64_t)keel_learned_run_count(self->task->models);
        KEEL_TRY(keel_learned_fit(self->task->models, (size_t)state->fitted, err));
        KEEL_TRY(solve_within_limits(self, err));
        KEEL_TRY(plan_and_run(self, relaxes ? 0 : move(self), err));
    }
    state->round++;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static void warn(const learner *self)
{
    keel_analysis *analysis = self->design->analysis;
    const learning_state *state = &self->state;
    if (state->stop == KEEL_LEARNED_UNSETTLED && state->has_new_mode)
        keel_warn(
            analysis,
            "the model has further ways to fail that %lld runs were too few to learn, so the design may be "
            "unsafe; raise max_calls, or have the model print each margin and make each a limit state",
            (long long)analysis->calls.model);
    else if (state->stop == KEEL_LEARNED_UNSETTLED)
        keel_warn(analysis,
                  "the design had not settled after %lld runs, so it is no optimum; raise max_calls",
                  (long long)analysis->calls.model);
    if (state->stop == KEEL_LEARNED_BLIND)
        keel_warn(analysis,
                  "the model gives no value in a whole region, so no design can be confirmed: %s. Narrow the "
                  "bounds, truncate the variables, or write 'on_failure: fails' if that is a collapse",
                  state->failure);
    else if (state->failed_runs > 0 && state->stop != KEEL_LEARNED_COLLAPSED)
        keel_warn(analysis,
                  "%lld of %lld runs gave no value, and the surrogates do without them; for one, %s",
                  (long long)state->failed_runs, (long long)analysis->calls.model, state->failure);
}

keel_status keel_design_learn(const keel_learned_task *task, keel_learned_design *out, keel_error *err)
{
    keel_design *design = task->design;
    keel_arena *arena = design->analysis->arena;
    size_t size = design->size;
    learner self = {.task = task,
                    .design = design,
                    .d = keel_copy(arena, design->analysis->design, size, sizeof(double)),
                    .explored = KEEL_NEW(arena, double, size),
                    .limits = KEEL_NEW(arena, double, size),
                    .last_step = KEEL_NEW(arena, double, size),
                    .errors = KEEL_NEW(arena, keel_surrogate_error, task->event_count)};
    keel_kept own[] = {KEEL_KEEP_AS("learning", &self.state, 1, &state_type),
                       KEEL_KEEP("design", self.d, size),
                       KEEL_KEEP("explored", self.explored, size),
                       KEEL_KEEP("move_limits", self.limits, size),
                       KEEL_KEEP("last_step", self.last_step, size),
                       KEEL_KEEP_AS("errors", self.errors, task->event_count, &error_type),
                       task->own};
    keel_buffer kept = {.arena = arena};
    keel_buffer_append(&kept, own, sizeof own);
    keel_learned_keep(task->models, &kept);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < size; k++) self.limits[k] = FIRST_LIMIT;
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(design, arena, "design on surrogates", kept.data,
                                   kept.size / sizeof(keel_kept), &loop, err));
    if (self.state.batch == 0) {
        self.state.batch = first_batch(task);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    while (self.state.stop == KEEL_LEARNED_RUNNING) {
        KEEL_TRY(run_round(&self, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    keel_set_integer(design->analysis->result, "batch", self.state.batch);
    if (!task->has_fallback || self.state.stop == KEEL_LEARNED_CHECKED) warn(&self);
    *out = (keel_learned_design){.stop = (keel_learned_stop)self.state.stop,
                                 .d = self.d,
                                 .errors = self.errors,
                                 .check_runs = self.state.check_runs};
    return self.state.fitted > 0 ? keel_learned_fit(task->models, (size_t)self.state.fitted, err) : KEEL_OK;
}

void keel_learned_report(const keel_learned_task *task, const keel_learned_design *learning)
{
    keel_analysis *analysis = task->design->analysis;
    keel_note(analysis,
              "The design was found on surrogates, and %lld further true runs measured their error.",
              (long long)learning->check_runs);
    for (size_t e = 0; e < task->event_count; e++) {
        const keel_surrogate_error *error = &learning->errors[e];
        if (error->runs == 0) continue;
        keel_value *out = keel_map(keel_result_of(analysis, task->events[e].index), "check");
        if (keel_get_real(out, "beta_error") >= error->half_width) continue;
        keel_set_integer(out, "runs", error->runs);
        keel_set_real(out, "beta_bias", error->bias);
        keel_set_real(out, "beta_error", error->half_width);
    }
}
