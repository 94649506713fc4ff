#include "design/learning_points.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/sampling.h"
#include "surrogate/audit.h"

enum {
    LEVEL_SAMPLES = 500,   /* of subset simulation: 50 chains, so that no mode of a tenth of pf is lost */
    MOST_CANDIDATES = 150, /* more than the check of a hundred variables draws */
    TIME_STEPS = 1000      /* an event shorter than this share of a life may be passed over */
};
static const double CONFIDENCE = 2;    /* standard errors, as in Echard et al. (2011) */
static const double REACH = 0.5;       /* in beta: an event this far above its goal has a fifth of its pf */
static const double SPACING = 2;       /* in standard space: runs nearer than this tell much the same */
static const double DESIGN_STEP = 0.1; /* long enough for a slope to stand out of a model's noise */

double keel_learned_distance(const keel_design *design, size_t index, const double *g, const double *slopes,
                             double *work)
{
    if (index < design->state_count) return g[index] / slopes[index];
    for (size_t k = 0; k < design->state_count; k++) work[k] = g[k] / slopes[k];
    return keel_system_value(&design->system, work, 1);
}

static void add(keel_run_plan *plan, keel_planned_run run)
{
    if (run.d) keel_buffer_append(&plan->runs, &run, sizeof run);
}

static double any_time(keel_run_plan *plan)
{
    return plan->task->first_time +
           keel_rng_uniform(&plan->rng) * (plan->task->last_time - plan->task->first_time);
}

static double within_level(const keel_levels *levels, double position, double value)
{
    keel_level level = keel_level_at(levels, (size_t)fmin(fmax(position, 0), (double)levels->count - 1));
    return fmin(fmax(value, level.lower), level.upper);
}

static bool is_discrete(const keel_design *design, size_t k)
{
    return design->levels && design->levels[k].count > 0;
}

keel_status keel_plan_first_runs(keel_run_plan *plan, double reach, size_t count, keel_error *err)
{
    const keel_design *design = plan->task->design;
    size_t width = design->size + design->dimension;
    double *rows = KEEL_NEW(plan->arena, double, (count * width));
    KEEL_TRY(keel_arena_check(plan->arena, err));
    KEEL_TRY(keel_latin_complete(plan->arena, plan->rng.stream, width, 0, count, rows, err));
    /* The corners of a few variables reach a usual design point; many keep the variance of their laws. */
    double half_side = fmin(fmax(6 / sqrt((double)design->dimension), sqrt(3)), 3);
    add(plan, (keel_planned_run){.d = plan->d, .time = plan->task->first_time});
    for (double *row = rows; row < rows + count * width; row += width) {
        for (size_t k = 0; k < design->size; k++) {
            double from = keel_design_moved(design, k, plan->d[k], -reach);
            double to = keel_design_moved(design, k, plan->d[k], reach), share = row[k];
            row[k] = from > 0 ? from * pow(to / from, share) : from + share * (to - from);
            if (is_discrete(design, k))
                row[k] = within_level(&design->levels[k], share * (double)design->levels[k].count, row[k]);
        }
        for (size_t j = design->size; j < width; j++) row[j] = half_side * (2 * row[j] - 1);
        add(plan, (keel_planned_run){.d = row, .u = row + design->size, .time = any_time(plan)});
    }
    return keel_arena_check(plan->arena, err);
}

typedef struct {
    keel_learned_models *models;
    keel_surface *surface;
} pessimist;

/* `*g` and `*deviations` are [point][limit state], for the rows u[point][axis]. */
static keel_status predict(keel_arena *arena, const pessimist *self, size_t count, const double *u,
                           double **g, double **deviations, keel_error *err)
{
    const keel_surface *surface = self->surface;
    size_t inputs = surface->analysis->problem->input_count;
    double *points = KEEL_NEW(arena, double, (count * inputs));
    *g = KEEL_NEW(arena, double, (count * surface->output_count));
    *deviations = KEEL_NEW(arena, double, (count * surface->output_count));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        surface->locate(surface, u + i * surface->dimension, points + i * inputs);
    return keel_learned_predict(self->models, count, points, *g, *deviations, err);
}

static keel_status lower_bounds(keel_surface *surface, size_t count, size_t stride, const double *u,
                                double *g, keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    double *rows = KEEL_NEW(arena, double, (count * surface->dimension)), *means, *deviations;
    KEEL_TRY(keel_arena_check(arena, err));
    keel_transpose(surface->dimension, count, u, stride, rows, surface->dimension);
    KEEL_TRY(predict(arena, surface->self, count, rows, &means, &deviations, err));
    /* Where a formula of the surrogates is no number, only a true run can tell. */
    for (size_t cell = 0; cell < count * surface->output_count; cell++)
        means[cell] = isnan(means[cell]) ? -1 : means[cell] - CONFIDENCE * deviations[cell];
    keel_transpose(count, surface->output_count, means, surface->output_count, g, stride);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Takes distinct points in random order, since a Markov chain repeats its states. */
static void thin(keel_run_plan *plan, keel_point_list failures, keel_failure_sample *out)
{
    size_t dimension = plan->task->design->dimension, bytes = dimension * sizeof(double);
    double *u = KEEL_NEW(plan->arena, double, (MOST_CANDIDATES * dimension));
    for (size_t draw = 0; u && draw < 2 * failures.count && out->count < MOST_CANDIDATES; draw++) {
        const double *point = failures.u + keel_rng_below(&plan->rng, failures.count) * dimension;
        size_t same = 0;
        while (same < out->count && memcmp(u + same * dimension, point, bytes) != 0) same++;
        if (same == out->count) memcpy(u + out->count++ * dimension, point, bytes);
    }
    out->u = u;
}

static keel_status measure(keel_run_plan *plan, const pessimist *self, size_t index,
                           keel_failure_sample *sample, keel_error *err)
{
    const keel_design *design = plan->task->design;
    size_t states = design->state_count, cells = sample->count * states;
    double *gradients = KEEL_NEW(plan->arena, double, (cells * design->dimension)), *g, *deviations;
    double *work = KEEL_NEW(plan->arena, double, states);
    sample->slopes = KEEL_NEW(plan->arena, double, cells);
    sample->doubts = KEEL_NEW(plan->arena, double, sample->count);
    KEEL_TRY(predict(plan->arena, self, sample->count, sample->u, &g, &deviations, err));
    KEEL_TRY(self->surface->gradient(self->surface, sample->count, sample->u, NULL, gradients, err));
    /* Steps have no slope, but few failure points lie deeper than 2 in the failure domain. */
    for (size_t cell = 0; cell < cells; cell++)
        sample->slopes[cell] = fmax(
            fmax(keel_norm(design->dimension, gradients + cell * design->dimension), -g[cell] / 2), 1e-300);
    keel_free(gradients);
    for (size_t i = 0; i < sample->count; i++) {
        const double *slopes = sample->slopes + i * states;
        double distance = keel_learned_distance(design, index, g + i * states, slopes, work);
        keel_axpy(states, 1, deviations + i * states, g + i * states);
        sample->doubts[i] =
            fmin(keel_learned_distance(design, index, g + i * states, slopes, work) - distance, 1);
    }
    return KEEL_OK;
}

/* NaN if that is at either end, which have events of their own. */
static keel_status find_worst_time(keel_run_plan *plan, keel_evaluator *states, size_t number, double *out,
                                   keel_error *err)
{
    const keel_learned_task *task = plan->task;
    const keel_design *design = task->design;
    size_t index = task->events[number].index;
    const double *u = KEEL_NEW(plan->arena, double, design->dimension);
    double *g = KEEL_NEW(plan->arena, double, design->state_count), least = INFINITY;
    KEEL_TRY(keel_arena_check(plan->arena, err));
    for (size_t e = 0; e < number; e++)
        if (task->events[e].index == index && plan->samples[e].count > 0) u = plan->samples[e].u;
    for (int step = 0; step <= TIME_STEPS; step++) {
        keel_arena *arena = keel_arena_child(plan->arena);
        double time = task->first_time + (task->last_time - task->first_time) * step / TIME_STEPS;
        keel_surface *surface;
        KEEL_TRY(keel_surface_create(arena, design->analysis, states, plan->d, time, &surface, err));
        KEEL_TRY(keel_surface_evaluate(surface, 1, u, g, err));
        keel_arena_destroy(arena);
        double value = index < design->state_count ? g[index] : keel_system_value(&design->system, g, 1);
        if (value < least) *out = step > 0 && step < TIME_STEPS ? time : NAN;
        least = fmin(least, value);
    }
    return KEEL_OK;
}

static keel_status sample_event(keel_run_plan *plan, keel_evaluator *states, size_t number, keel_error *err)
{
    const keel_design *design = plan->task->design;
    const keel_learned_event *event = &plan->task->events[number];
    keel_failure_sample *sample = &plan->samples[number];
    sample->time = event->time;
    if (isnan(event->time)) KEEL_TRY(find_worst_time(plan, states, number, &sample->time, err));
    if (isnan(sample->time)) return KEEL_OK;
    pessimist self = {.models = plan->task->models};
    KEEL_TRY(keel_surface_create(plan->arena, design->analysis, states, plan->d, sample->time, &self.surface,
                                 err));
    keel_surface lower = {.analysis = design->analysis,
                          .dimension = design->dimension,
                          .output_count = design->state_count,
                          .names = self.surface->names,
                          .cost = KEEL_COST_SMALL,
                          .block = lower_bounds,
                          .self = &self};
    double levels = 3 - floor(log10(keel_pf_of_beta(event->goal + REACH)));
    keel_subset_settings settings = {
        .sampling = {.stream = keel_stream_child(plan->rng.stream, number), .samples = LEVEL_SAMPLES},
        .max_calls = (int64_t)(levels * LEVEL_SAMPLES),
        .arena = plan->arena};
    keel_event failure = event->index < design->state_count ? (keel_event){.output = event->index}
                                                            : (keel_event){.system = &design->system};
    keel_estimate estimate;
    keel_point_list failures;
    KEEL_TRY(keel_subset(&lower, failure, &settings, &estimate, &failures, err));
    sample->clearance = keel_beta_of_pf(estimate.pf) - event->goal;
    if (failures.count == 0 || sample->clearance > REACH) return KEEL_OK;
    thin(plan, failures, sample);
    return measure(plan, &self, event->index, sample, err);
}

keel_status keel_plan_sample_failures(keel_run_plan *plan, keel_error *err)
{
    const keel_learned_task *task = plan->task;
    keel_evaluator *states;
    plan->samples = KEEL_NEW(plan->arena, keel_failure_sample, task->event_count);
    KEEL_TRY(keel_evaluator_of_limit_states(plan->arena, task->design->analysis->problem, &states, err));
    for (size_t e = 0; e < task->event_count; e++) KEEL_TRY(sample_event(plan, states, e, err));
    for (size_t e = 0; e < task->event_count; e++) plan->event_count += plan->samples[e].count > 0;
    return KEEL_OK;
}

/* A discrete variable moves by a level in one draw of three. */
static const double *scattered(keel_run_plan *plan, double scatter)
{
    const keel_design *design = plan->task->design;
    double *d = keel_copy(plan->arena, plan->d, design->size, sizeof *d);
    for (size_t k = 0; d && scatter > 0 && k < design->size; k++) {
        double draw = keel_rng_normal(&plan->rng), moved = keel_design_moved(design, k, d[k], scatter * draw);
        if (is_discrete(design, k))
            moved = within_level(&design->levels[k],
                                 (double)keel_level_nearest(&design->levels[k], d[k]) + trunc(draw), moved);
        d[k] = moved;
    }
    return d;
}

static keel_planned_run run_of(const keel_run_plan *plan, size_t event, size_t member)
{
    return (keel_planned_run){.d = plan->d,
                              .u = plan->samples[event].u + member * plan->task->design->dimension,
                              .time = plan->samples[event].time,
                              .sample = &plan->samples[event],
                              .member = member};
}

/* Makes the points near a run that is planned less worth running. */
static void discount(keel_failure_sample *sample, size_t dimension, const double *u)
{
    for (size_t i = 0; i < sample->count; i++)
        sample->doubts[i] *= fmin(keel_distance(dimension, sample->u + i * dimension, u) / SPACING, 1);
}

/* A direction at random, or along an axis, to just beyond the highest goal. */
static void add_probe(keel_run_plan *plan, size_t number, const double *d)
{
    size_t dimension = plan->task->design->dimension;
    double *u = KEEL_NEW(plan->arena, double, dimension), radius = 0;
    if (!u) return;
    for (size_t e = 0; e < plan->task->event_count; e++)
        if (plan->samples[e].count > 0 || plan->event_count == 0)
            radius = fmax(radius, plan->task->events[e].goal + fmax(fmin(plan->samples[e].clearance, 0), -2));
    for (size_t j = 0; j < dimension && number / 2 >= dimension; j++) u[j] = keel_rng_normal(&plan->rng);
    if (number / 2 < dimension) u[number / 2] = number % 2 ? 1 : -1;
    double factor = (radius + REACH) / keel_norm(dimension, u);
    for (size_t j = 0; j < dimension; j++) u[j] *= factor;
    add(plan, (keel_planned_run){.d = d, .u = u, .time = any_time(plan), .is_probe = d == plan->d});
}

void keel_plan_doubtful(keel_run_plan *plan, size_t count, double scatter)
{
    for (size_t k = 0; plan->event_count == 0 && k < count; k++)
        add_probe(plan, SIZE_MAX, scattered(plan, scatter));
    for (size_t turn = 0, made = 0; plan->event_count > 0 && made < count; turn++) {
        size_t event = turn % plan->task->event_count, best = 0;
        keel_failure_sample *sample = &plan->samples[event];
        if (sample->count == 0) continue;
        for (size_t i = 1; i < sample->count; i++)
            if (sample->doubts[i] > sample->doubts[best]) best = i;
        if (!(sample->doubts[best] > 0)) best = keel_rng_below(&plan->rng, sample->count);
        keel_planned_run run = run_of(plan, event, best);
        discount(sample, plan->task->design->dimension, run.u);
        if (scatter > 0)
            run = (keel_planned_run){.d = scattered(plan, scatter), .u = run.u, .time = run.time};
        add(plan, run);
        made++;
    }
}

void keel_plan_check(keel_run_plan *plan, size_t count)
{
    for (size_t event = 0; event < plan->task->event_count; event++)
        for (size_t i = 0; i < count && i < plan->samples[event].count; i++) {
            keel_planned_run run = run_of(plan, event, i);
            run.is_random = run.is_probe = true;
            discount(&plan->samples[event], plan->task->design->dimension, run.u);
            add(plan, run);
        }
}

void keel_plan_exploration(keel_run_plan *plan, size_t most)
{
    const keel_design *design = plan->task->design;
    size_t slopes = design->size + 2 < most / 3 ? design->size + 2 : most / 3;
    keel_plan_doubtful(plan, slopes, DESIGN_STEP);
    size_t probes = design->dimension > 1 ? 4 * design->dimension + 2 : 2;
    for (size_t k = 0; k < probes && slopes + k < most; k++) add_probe(plan, k, plan->d);
}

static keel_status evaluate_for_audit(void *context, keel_arena *arena, size_t count, const double *u,
                                      bool by_runs, double *g, keel_error *err)
{
    const pessimist *self = context;
    keel_runs runs = {.surface = self->surface, .rows = {.arena = arena}};
    size_t states = self->surface->output_count;
    double *means = NULL, *deviations = NULL;
    KEEL_TRY(by_runs ? keel_runs_add(&runs, count, u, true, err)
                     : predict(arena, self, count, u, &means, &deviations, err));
    for (size_t i = 0; i < count; i++)
        memcpy(g + i * states, by_runs ? keel_run_values(&runs, i) : means + i * states, states * sizeof *g);
    return KEEL_OK;
}

/* Runs on both sides of the plane through a design point, spread along it as its failures are. */
static void add_mode(keel_run_plan *plan, const double *centre)
{
    const double across = 0.4; /* standard deviations: most failures lie within this of the plane */
    size_t dimension = plan->task->design->dimension;
    double square = keel_dot(dimension, centre, centre);
    for (size_t k = 0; k < dimension / 2 + 8; k++) {
        double *u = KEEL_NEW(plan->arena, double, dimension);
        if (!u) return;
        for (size_t j = 0; j < dimension; j++) u[j] = keel_rng_normal(&plan->rng);
        keel_axpy(dimension, 1 - (1 - across) * keel_dot(dimension, u, centre) / square, centre, u);
        add(plan,
            (keel_planned_run){.d = scattered(plan, DESIGN_STEP / 2), .u = u, .time = plan->task->last_time});
    }
}

keel_status keel_plan_new_modes(keel_run_plan *plan, double most, size_t *modes, keel_error *err)
{
    const keel_learned_task *task = plan->task;
    const keel_design *design = task->design;
    pessimist self = {.models = task->models};
    double *betas = KEEL_NEW(plan->arena, double, design->state_count), highest = 0;
    KEEL_TRY(keel_surface_create(plan->arena, design->analysis, NULL, plan->d, task->last_time, &self.surface,
                                 err));
    for (size_t e = 0; e < task->event_count; e++) highest = fmax(highest, task->events[e].goal);
    for (size_t k = 0; k < design->state_count; k++) betas[k] = highest;
    keel_audit audit = {.dimension = design->dimension,
                        .state_count = design->state_count,
                        .evaluate = evaluate_for_audit,
                        .context = &self,
                        .betas = betas,
                        .most_runs = most,
                        .stream = keel_stream_child(plan->rng.stream, task->event_count)};
    const double *points = NULL;
    KEEL_TRY(keel_audit_modes(plan->arena, &audit, modes, &points, err));
    for (size_t k = 0; k < *modes; k++) add_mode(plan, points + k * design->dimension);
    return keel_arena_check(plan->arena, err);
}

void keel_plan_means(keel_run_plan *plan, double scatter)
{
    const keel_design *design = plan->task->design;
    bool is_needed = design->dear_costs != NULL;
    for (size_t k = 0; k < design->state_count; k++) is_needed |= design->is_certain[k];
    if (!is_needed) return;
    add(plan, (keel_planned_run){.d = plan->d, .time = design->analysis->time});
    if (scatter > 0)
        add(plan, (keel_planned_run){.d = scattered(plan, scatter), .time = design->analysis->time});
}
