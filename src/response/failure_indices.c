/* Sobol and Shapley indices of the failure event. Let c(A) be the probability that a failing point still
 * fails when the variables outside A are drawn afresh, given those in A. Then Var(P(failure | A)) = pf (c(A)
 * - pf), so every index is a mean over the failure domain, which `auto` samples however small pf is.
 * Shapley's (Owen, 2014) is the gain in c as a variable joins those before it in a random order. */
#include <math.h>
#include <string.h>

#include "automatic/automatic.h"
#include "engine/precision.h"
#include "engine/tasks.h"
#include "response/redraw.h"

enum { FIRST, TOTAL, SHAPLEY, KINDS };
enum { MOST_VARIABLES = 200, MOST_DEPENDENT = 40 }; /* the work grows as their square, and fourth power */
static const double USUAL_COV[] = {0.01, 0.05, 0.1, 0.1}; /* by keel_cost, like the next */
static const int64_t USUAL_CALLS[] = {10000000, 100000, 10000, 5000};
static const double SLOW_COV = 0.03; /* for many variables, or a Markov chain for each draw */

typedef struct {
    keel_surface *surface;
    keel_redraw *redraw;
    keel_failure_means means; /* KINDS for each axis, and then whether a fresh point is safe */
    double target_cov;
    int64_t max_calls;
    size_t *order, *shuffled;
    double *fresh, *points, *g, *fails;
} indices;

/* The rows: each variable kept alone; each redrawn alone; and the first k of a random order kept, from 0 on.
 */
static void place_points(const indices *self, const double *u)
{
    size_t n = self->surface->dimension;
    keel_stream stream = self->surface->analysis->stream;
    for (size_t j = 0; j < n; j++) {
        uint64_t bits;
        memcpy(&bits, &u[j], sizeof bits);
        stream = keel_stream_child(stream, bits);
    }
    keel_rng rng = {.stream = keel_stream_child(stream, 0)};
    keel_random_normals(stream, 0, 1, n, 1, self->fresh);
    for (size_t j = 0; j < n; j++) {
        size_t place = keel_rng_below(&rng, j + 1);
        self->shuffled[j] = self->shuffled[place];
        self->shuffled[place] = j;
    }
    for (size_t j = 0; j < n; j++) {
        for (size_t k = 0; k < n; k++) self->order[k] = (j + k) % n;
        keel_redraw_point(self->redraw, self->order, 1, u, self->fresh, &rng, self->points + j * n);
        for (size_t k = 0; k < n; k++) self->order[k] = k + 1 == n ? j : k + (k >= j);
        keel_redraw_point(self->redraw, self->order, n - 1, u, self->fresh, &rng, self->points + (n + j) * n);
    }
    for (size_t k = 0; k < n; k++)
        keel_redraw_point(self->redraw, self->shuffled, k, u, self->fresh, &rng,
                          self->points + (2 * n + k) * n);
}

static keel_status evaluate(const keel_failure_means *means, const double *u, double *values, double *calls,
                            keel_error *err)
{
    const indices *self = means->context;
    keel_surface *surface = self->surface;
    size_t n = surface->dimension, outputs = surface->output_count;
    keel_event event = keel_event_of(surface->analysis->problem, means->event);
    place_points(self, u);
    KEEL_TRY(keel_surface_evaluate(surface, 3 * n, self->points, self->g, err));
    *calls += 3 * (double)n;
    for (size_t i = 0; i < 3 * n; i++) {
        double g = 0;
        KEEL_TRY(keel_event_check(surface, event, 1, 1, self->points + i * n, self->g + i * outputs, err));
        keel_event_values(event, 1, 1, self->g + i * outputs, 0, &g);
        self->fails[i] = g <= 0;
    }
    const double *chain = self->fails + 2 * n;
    self->fails[3 * n] = 1;
    for (size_t j = 0; j < n; j++) {
        values[KINDS * j + FIRST] = self->fails[j] - chain[0];
        values[KINDS * j + TOTAL] = 1 - self->fails[n + j];
        values[KINDS * self->shuffled[j] + SHAPLEY] = chain[j + 1] - chain[j];
    }
    values[KINDS * n] = 1 - chain[0];
    return KEEL_OK;
}

/* The sums follow the result. */
static keel_status sample_event(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)index;
    indices *self = context;
    keel_analysis *analysis = self->surface->analysis;
    keel_auto_settings settings = {.stream = keel_stream_child(analysis->stream, self->means.event),
                                   .target_cov = self->target_cov,
                                   .max_calls = self->max_calls,
                                   .means = &self->means};
    KEEL_TRY(keel_auto(self->surface, keel_event_of(analysis->problem, self->means.event), &settings, result,
                       err));
    memcpy((keel_auto_result *)result + 1, self->means.sums, keel_failure_sums_size(&self->means));
    return KEEL_OK;
}

/* Returns the greatest half-width of an interval. */
static double write_indices(const indices *self, keel_value *out)
{
    static const char *const keys[KINDS][3] = {{"sobol_first", "sobol_first_lower", "sobol_first_upper"},
                                               {"sobol_total", "sobol_total_lower", "sobol_total_upper"},
                                               {"shapley", "shapley_lower", "shapley_upper"}};
    const keel_problem *problem = self->surface->analysis->problem;
    keel_failure_mean safe = keel_failure_mean_of(&self->means, KINDS * problem->dimension);
    double units = keel_failure_means_units(&self->means), widest = 0;
    for (size_t at = 0; at < KINDS * problem->dimension; at++) {
        keel_failure_mean mean = keel_failure_mean_of(&self->means, at);
        double index = fmin(1, fmax(0, mean.value / safe.value));
        /* The last term leaves room for an outcome too rare to have been met. */
        double half = (keel_student_factor(units - 1) * sqrt(mean.variance + index * index * safe.variance) +
                       2 / units) /
                      safe.value;
        double values[] = {index, fmax(0, index - half), fmin(1, index + half)};
        for (int k = 0; k < 3; k++)
            keel_set_real(keel_map(out, keys[at % KINDS][k]),
                          problem->variables[problem->axes[at / KINDS]].name, values[k]);
        widest = fmax(widest, half);
    }
    return widest;
}

static bool report(const indices *self, const keel_auto_result *result)
{
    const double rough = 0.2;
    keel_analysis *analysis = self->surface->analysis;
    size_t index = self->means.event;
    const char *what =
        keel_event_name(analysis->arena, self->surface, keel_event_of(analysis->problem, index));
    keel_value *out = keel_result_of(analysis, index);
    keel_estimate_write(&result->estimate, out);
    keel_estimate_warn(analysis, &result->estimate, what, self->target_cov, "max_calls");
    const char *obstacle = NULL;
    if (result->verdict == KEEL_DIFFERS) obstacle = "two estimates of its pf disagree; raise 'max_calls'";
    if (keel_failure_means_units(&self->means) < 2)
        obstacle = "too few samples fail; raise 'max_calls'";
    else if (!(keel_failure_mean_of(&self->means, self->means.count - 1).value > 0))
        obstacle = "it nearly always fails";
    if (result->estimate.failed_runs > 0) obstacle = "some runs failed";
    if (obstacle) {
        keel_warn(analysis, "%s has no indices, because %s", what, obstacle);
        return false;
    }
    double widest = write_indices(self, out);
    keel_note(analysis, "The indices are those of the failure of %s, and lie within %.2g, at 95 %%.", what,
              widest);
    if (widest > rough) keel_warn(analysis, "the indices of %s are rough; lower 'target_cov'", what);
    return result->estimate.converged;
}

static int64_t budget_of(const keel_analysis *analysis)
{
    int64_t given = keel_get_integer(analysis->options, "max_calls");
    return given > 0 ? given : USUAL_CALLS[keel_problem_cost(analysis->problem)];
}

static double target_of(const keel_analysis *analysis, bool is_slow)
{
    const size_t many = 20;
    if (keel_get(analysis->options, "target_cov")) return keel_get_real(analysis->options, "target_cov");
    return fmax(USUAL_COV[keel_problem_cost(analysis->problem)],
                is_slow || analysis->problem->dimension > many ? SLOW_COV : 0);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    if (analysis->supervise)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "failure-indices cannot redraw the variables of a posterior; remove 'at'");
    size_t n = problem->dimension, events = keel_event_count(problem);
    indices self = {.means = {.count = KINDS * n + 1, .evaluate = evaluate, .context = &self},
                    .max_calls = budget_of(analysis),
                    .order = KEEL_NEW(arena, size_t, n),
                    .shuffled = KEEL_NEW(arena, size_t, n),
                    .fresh = KEEL_NEW(arena, double, n),
                    .points = KEEL_NEW(arena, double, 3 * n * n),
                    .g = KEEL_NEW(arena, double, 3 * n * problem->limit_state_count),
                    .fails = KEEL_NEW(arena, double, 3 * n + 1)};
    size_t size = sizeof(keel_auto_result) + keel_failure_sums_size(&self.means);
    keel_auto_result *result = keel_alloc(arena, 1, size);
    KEEL_TRY(keel_failure_means_prepare(arena, &self.means, err));
    KEEL_TRY(
        keel_surface_create(arena, analysis, NULL, analysis->design, analysis->time, &self.surface, err));
    KEEL_TRY(keel_measure_precision(analysis, self.surface->evaluator, false, err));
    self.surface->precision = self.surface->evaluator->precision;
    KEEL_TRY(keel_redraw_create(arena, problem, self.surface->joint,
                                keel_stream_child(analysis->stream, events), &self.redraw, err));
    self.target_cov = target_of(analysis, keel_redraw_is_chain(self.redraw));
    bool converged = true;
    for (self.means.event = 0; self.means.event < events; self.means.event++) {
        keel_tasks task = {.label = "failure indices",
                           .count = 1,
                           .result_size = size,
                           .run = sample_event,
                           .context = &self};
        KEEL_TRY(keel_tasks_map(analysis, &task, result, err));
        keel_failure_means_store(&self.means, result + 1);
        bool has_answer = report(&self, result);
        if (events == problem->limit_state_count || self.means.event == events - 1) converged &= has_answer;
    }
    analysis->converged = converged;
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    size_t dependent = 0;
    for (size_t k = 0; k < problem->variable_count; k++) {
        const keel_variable *variable = &problem->variables[k];
        dependent += variable->is_dependent;
        if (variable->is_dependent && variable->has_steps)
            return keel_fail_at(err, &variable->place,
                                "failure-indices cannot redraw '%s', whose law has steps and is dependent; "
                                "give it a smooth law, or use 'morris'",
                                variable->name);
    }
    if (problem->dimension <= MOST_VARIABLES && dependent <= MOST_DEPENDENT) return KEEL_OK;
    return keel_fail_at(
        err, &analysis->options->place,
        "failure-indices takes at most %d random variables, %d of them dependent, and there are %zu "
        "and %zu; screen them with 'morris', or rank them by the importance factors of 'form'",
        MOST_VARIABLES, MOST_DEPENDENT, problem->dimension, dependent);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    const double most_failures = 10; /* over 1 / cov^2, for a poor density */
    double least = 3 * (double)analysis->problem->dimension / pow(target_of(analysis, false), 2);
    double events = (double)keel_event_count(analysis->problem);
    return (keel_forecast){.least = least,
                           .most = events * (most_failures * least + (double)budget_of(analysis))};
}

static const keel_option options[] = {{.name = "target_cov",
                                       .type = KEEL_OPTION_REAL,
                                       .help = "of pf, which is about the half-width of the indices' "
                                               "intervals; by default 0.01 for formulas, up to "
                                               "0.1 for dear models",
                                       .lower = 1e-4,
                                       .upper = 1},
                                      {.name = "max_calls",
                                       .type = KEEL_OPTION_INTEGER,
                                       .help = "the most calls for the pf of each limit state; each failing "
                                               "sample then takes three for each variable",
                                       .lower = 100,
                                       .upper = 1e15},
                                      {0}};

const keel_method keel_method_failure_indices = {
    .name = "failure-indices",
    .help = "Sobol and Shapley indices of the failure event, for any pf and any dependence.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS |
             KEEL_COUNTS_COLLAPSE,
    .check = check,
    .run = run,
    .forecast = forecast};
