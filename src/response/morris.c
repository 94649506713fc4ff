/* Screening by elementary effects (Morris, 1991), ranked by their mean size (Campolongo et al., 2007). */
#include <math.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/estimate.h"
#include "response/quantities.h"

static const double OUTER_PROBABILITY = 0.01; /* of the first level, since a law may have no end */
static const int64_t USUAL_TRAJECTORIES[] = {1000, 100, 20, 10}; /* by keel_cost */
enum { PIECE = 256 }; /* points of a trajectory evaluated at once */

typedef struct {
    double count, sum, sizes, squares;
} effects;

static const keel_datatype effects_type =
    KEEL_STRUCT(effects, KEEL_MEMBERS(effects, count, sum, sizes, squares));

typedef struct {
    keel_surface *surface;
    size_t levels;
    uint64_t trajectories;
    double *grid;    /* [axis][level]: the variable's values */
    size_t *order;   /* of the axes */
    size_t *starts;  /* by axis, the level at which the trajectory begins */
    double *current; /* a point */
    double *points, *values;
} screening;

static void begin_trajectory(const screening *self, uint64_t index)
{
    const keel_analysis *analysis = self->surface->analysis;
    keel_rng rng = {.stream = keel_stream_child(analysis->stream, index)};
    for (size_t j = 0; j < self->surface->dimension; j++) {
        size_t place = keel_rng_below(&rng, j + 1);
        self->order[j] = self->order[place];
        self->order[place] = j;
        self->starts[j] = keel_rng_below(&rng, self->levels);
        self->current[analysis->problem->axes[j]] = self->grid[j * self->levels + self->starts[j]];
    }
}

/* Point `step` of a trajectory differs from the one before in the axis order[step - 1], by half the levels.
 */
static keel_status evaluate_piece(const screening *self, size_t first, size_t count, keel_error *err)
{
    keel_surface *surface = self->surface;
    keel_analysis *analysis = surface->analysis;
    size_t inputs = analysis->problem->input_count, outputs = surface->output_count;
    for (size_t step = first; step < first + count; step++) {
        size_t axis = step > 0 ? self->order[step - 1] : 0;
        if (step > 0)
            self->current[analysis->problem->axes[axis]] =
                self->grid[axis * self->levels + (self->starts[axis] + self->levels / 2) % self->levels];
        for (size_t j = 0; j < inputs; j++) self->points[(step - first) * inputs + j] = self->current[j];
    }
    double *values = self->values + first * outputs;
    KEEL_TRY(keel_evaluate(analysis, surface->evaluator, count, self->points, values, err));
    for (size_t at = 0; at < count * outputs && !analysis->bound_failures; at++)
        if (!isfinite(values[at]))
            return keel_fail_at_point(analysis,
                                      keel_format(analysis->arena, "'%s'", surface->names[at % outputs]),
                                      self->points + at / outputs * inputs, err);
    return KEEL_OK;
}

static keel_status run_trajectory(void *context, uint64_t index, void *result, keel_error *err)
{
    const screening *self = context;
    size_t dimension = self->surface->dimension, outputs = self->surface->output_count;
    begin_trajectory(self, index);
    for (size_t first = 0; first <= dimension; first += PIECE)
        KEEL_TRY(
            evaluate_piece(self, first, dimension + 1 - first < PIECE ? dimension + 1 - first : PIECE, err));
    double jump = (1 - 2 * OUTER_PROBABILITY) * (double)self->levels / (2 * ((double)self->levels - 1));
    for (size_t step = 0; step < dimension; step++) {
        size_t axis = self->order[step];
        for (size_t k = 0; k < outputs; k++) {
            double effect = (self->values[(step + 1) * outputs + k] - self->values[step * outputs + k]) /
                            (self->starts[axis] < self->levels / 2 ? jump : -jump);
            if (isfinite(effect))
                ((effects *)result)[k * dimension + axis] =
                    (effects){.count = 1, .sum = effect, .sizes = fabs(effect), .squares = effect * effect};
        }
    }
    return KEEL_OK;
}

static bool add_trajectory(void *context, void *state, uint64_t index, const void *result)
{
    const screening *self = context;
    keel_axpy(self->surface->output_count * self->surface->dimension * (sizeof(effects) / sizeof(double)), 1,
              result, state);
    keel_progress(self->surface->analysis, (double)(index + 1) / (double)self->trajectories, "screening");
    return false;
}

static void write_effects(const screening *self, const char *name, const effects *by_axis)
{
    keel_analysis *analysis = self->surface->analysis;
    const keel_problem *problem = analysis->problem;
    keel_value *out = keel_map(keel_map(analysis->result, "responses"), name);
    for (size_t j = 0; j < problem->dimension; j++) {
        const effects *own = &by_axis[j];
        const char *variable = problem->variables[problem->axes[j]].name;
        double n = own->count;
        if (n < (double)self->trajectories)
            keel_warn(analysis,
                      "'%s' could not be evaluated at some points; their effects are left out, which "
                      "biases the others",
                      name);
        if (n < 2) {
            analysis->converged = false;
            continue;
        }
        double half = keel_student_factor(n - 1) *
                      sqrt(fmax(0, own->squares - own->sizes * own->sizes / n) / (n * (n - 1)));
        keel_set_real(keel_map(out, "mu_star"), variable, own->sizes / n);
        keel_set_real(keel_map(out, "mu_star_lower"), variable, fmax(0, own->sizes / n - half));
        keel_set_real(keel_map(out, "mu_star_upper"), variable, own->sizes / n + half);
        keel_set_real(keel_map(out, "mu"), variable, own->sum / n);
        keel_set_real(keel_map(out, "sigma"), variable,
                      sqrt(fmax(0, own->squares - own->sum * own->sum / n) / (n - 1)));
    }
}

static uint64_t trajectories_of(const keel_analysis *analysis)
{
    int64_t given = keel_get_integer(analysis->options, "trajectories");
    return (uint64_t)(given > 0 ? given : USUAL_TRAJECTORIES[keel_problem_cost(analysis->problem)]);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    keel_responses responses;
    screening self = {.levels = (size_t)keel_get_integer(analysis->options, "levels"),
                      .trajectories = trajectories_of(analysis)};
    KEEL_TRY(keel_responses_read(analysis, &responses, err));
    KEEL_TRY(keel_responses_surface(arena, analysis, responses, &self.surface, err));
    size_t dimension = problem->dimension;
    self.grid = KEEL_NEW(arena, double, (dimension * self.levels));
    self.order = KEEL_NEW(arena, size_t, dimension);
    self.starts = KEEL_NEW(arena, size_t, dimension);
    self.current = KEEL_NEW(arena, double, problem->input_count);
    self.points = KEEL_NEW(arena, double, (PIECE * problem->input_count));
    self.values = KEEL_NEW(arena, double, (dimension + 1) * responses.count);
    effects *sums = KEEL_NEW(arena, effects, (dimension * responses.count));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_problem_mean_point(problem, self.surface->joint, analysis->design, analysis->time, self.current);
    const keel_joint_spec *spec = keel_joint_spec_of(self.surface->joint);
    for (size_t at = 0; at < dimension * self.levels; at++) {
        double share = (double)(at % self.levels) / ((double)self.levels - 1);
        self.grid[at] = keel_law_from_normal(
            spec->laws[spec->axes[at / self.levels]],
            keel_normal_quantile(OUTER_PROBABILITY + (1 - 2 * OUTER_PROBABILITY) * share));
    }
    keel_tasks tasks = {.label = "morris",
                        .count = self.trajectories,
                        .result_size = dimension * responses.count * sizeof *sums,
                        .run = run_trajectory,
                        .context = &self};
    keel_reduction reduction = {.combine = add_trajectory,
                                .state = sums,
                                .state_size = tasks.result_size,
                                .state_type = &effects_type,
                                .exhaustive = true};
    KEEL_TRY(keel_tasks_reduce(analysis, &tasks, &reduction, err));
    analysis->converged = true;
    keel_set_integer(analysis->result, "trajectories", (int64_t)self.trajectories);
    keel_set_text(keel_list(analysis->result, "summary"), NULL, "trajectories");
    for (size_t k = 0; k < responses.count; k++)
        write_effects(&self, responses.items[k].name, sums + k * dimension);
    if (problem->has_dependence)
        keel_note(analysis,
                  "Each variable moves alone over its own marginal law, so an effect is the model's, "
                  "whatever the dependence.");
    return KEEL_OK;
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    if (keel_get_integer(analysis->options, "levels") % 2 != 0)
        return keel_fail_at(err, &keel_get(analysis->options, "levels")->place,
                            "a step spans half of the levels, so their number must be even; write 4 or 6");
    keel_responses responses;
    return keel_responses_read(analysis, &responses, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double calls = (double)trajectories_of(analysis) * (double)(analysis->problem->dimension + 1);
    return (keel_forecast){.least = calls, .most = calls};
}

static const keel_option options[] = {
    {.fields = keel_responses_options},
    {.name = "trajectories",
     .type = KEEL_OPTION_INTEGER,
     .help =
         "each takes a call for each variable, and one more; by default 1000 for formulas, down to 10 for "
         "external programs",
     .flags = KEEL_BUDGET,
     .lower = 2,
     .upper = 1e9},
    {.name = "levels",
     .type = KEEL_OPTION_INTEGER,
     .fallback = "4",
     .help =
         "the values that a variable takes, evenly spaced in probability from 1 % to 99 %; an even number",
     .lower = 2,
     .upper = 100},
    {0}};

const keel_method keel_method_morris = {
    .name = "morris",
    .help = "Morris screening: ranks the variables by their effects on each response, in few calls.",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS,
    .check = check,
    .run = run,
    .forecast = forecast};
