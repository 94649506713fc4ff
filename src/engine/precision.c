/* The rounding of each output of an outside model is read from its digits, or from the stairs that it climbs
 * along a line. Carried through the formulas, it is set against their spread. */
#include "engine/precision.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/internal.h"

static const double SMALLEST_STEP = 1e-5, LARGEST_STEP = 0.5;
static const double CLEAR_SIGNAL = 100; /* a difference of this many rounding errors is good to 1 % */
/* Past this, rounding is a third of a standard deviation, and no step gives a slope. */
static const double COARSEST_PRECISION = 0.03;
/* Probes 0 to LINE_PROBES - 1 lie along one line, the first two a difference's step apart; the rest scatter.
 */
enum { FIRST_PROBES = 2, LINE_PROBES = 5, PROBES = 8, MOST_DIGITS = 13 };
static const double LINE_SHIFTS[LINE_PROBES] = {0, 0, 0.03, 0.12, 0.5};

double keel_difference_step(double precision)
{
    /* Balances noise against truncation for KEEL_USUAL_SPREAD. */
    return fmin(fmax(6 * sqrt(precision), SMALLEST_STEP), LARGEST_STEP);
}

typedef struct {
    keel_analysis *analysis;
    keel_arena *arena;
    keel_evaluator *evaluator;
    double *inputs, *g; /* columns of PROBES */
    double **outputs;   /* of each model, likewise; NULL for one that is not needed */
    const double **columns;
    size_t first; /* the probe that the batch begins with */
    /* While `error` is not 0, the first probe is replayed with it added to this output of this model. */
    size_t model, output;
    double error;
} probing;

static keel_status run_model(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    probing *self = context;
    size_t count = self->analysis->problem->models[index].model.output_count;
    if (self->error != 0 && index <= self->model) {
        for (size_t k = 0; k < count; k++)
            batch->outputs[k * batch->stride] = self->outputs[index][k * PROBES] +
                                                (index == self->model && k == self->output ? self->error : 0);
        return KEEL_OK;
    }
    KEEL_TRY(keel_run_model(self->analysis, index, batch, err));
    if (self->error != 0) return KEEL_OK;
    if (!self->outputs[index]) self->outputs[index] = KEEL_NEW(self->arena, double, (count * PROBES));
    KEEL_TRY(keel_arena_check(self->arena, err));
    for (size_t k = 0; k < count; k++)
        memcpy(self->outputs[index] + k * PROBES + self->first, batch->outputs + k * batch->stride,
               batch->count * sizeof(double));
    return KEEL_OK;
}

static keel_status run_probes(probing *self, size_t first, size_t end, double *g, keel_error *err)
{
    self->first = first;
    for (size_t j = 0; j < self->evaluator->input_count; j++)
        self->columns[j] = self->inputs + j * PROBES + first;
    if (self->error == 0) self->analysis->calls.model += (int64_t)(end - first);
    return keel_evaluator_run(self->evaluator, &(keel_model_runner){run_model, self}, end - first,
                              self->columns, g + first, PROBES, NULL, err);
}

/* From 0.5 to 1.4 standard deviations, of either sign: no round number, and no far point. */
static double draw_offset(keel_rng *rng)
{
    double draw = 2 * keel_rng_uniform(rng) - 1;
    return 0.9 * draw + copysign(0.5, draw);
}

static double place_coordinate(keel_rng *rng, size_t probe, double step)
{
    const double start = 0.05;
    double offsets[PROBES - LINE_PROBES + 2];
    for (size_t k = 0; k < sizeof offsets / sizeof *offsets; k++) offsets[k] = draw_offset(rng);
    if (probe >= LINE_PROBES) return offsets[2 + probe - LINE_PROBES];
    return start * offsets[0] + (probe == 1 ? step : LINE_SHIFTS[probe]) * offsets[1];
}

/* The probes move either the variables or the design. */
static keel_status place_probes(probing *self, bool moves_design, keel_error *err)
{
    const keel_analysis *analysis = self->analysis;
    const keel_problem *problem = analysis->problem;
    double *u = KEEL_NEW(self->arena, double, problem->dimension);
    double *point = KEEL_NEW(self->arena, double, problem->input_count);
    KEEL_TRY(keel_arena_check(self->arena, err));
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, self->arena, analysis->design, analysis->time, &joint, err));
    double step = keel_difference_step(self->evaluator->precision);
    for (size_t probe = 0; probe < PROBES; probe++) {
        keel_rng rng = {keel_stream_create(0, "precision"), 0};
        for (size_t j = 0; j < problem->dimension; j++)
            u[j] = place_coordinate(&rng, moves_design ? 0 : probe, step);
        keel_joint_map(joint, u, point);
        for (size_t k = 0; k < problem->design_count; k++) {
            const keel_design_variable *variable = &problem->design[k];
            double start = analysis->design[k];
            double size = fmin(start != 0 ? fabs(start) : 1, variable->upper - variable->lower);
            double shift = moves_design ? KEEL_DESIGN_COV * size * place_coordinate(&rng, probe, step) : 0;
            if (variable->is_integer || variable->values) shift = 0;
            bool is_inside = start + shift >= variable->lower && start + shift <= variable->upper;
            point[problem->variable_count + k] = is_inside ? start + shift : start - shift;
        }
        point[problem->time_index] = analysis->time;
        for (size_t j = 0; j < problem->input_count; j++) self->inputs[j * PROBES + probe] = point[j];
    }
    return KEEL_OK;
}

/* The unit of the last decimal or binary digit that these values show, at the largest of them. */
static double last_digit(size_t count, const double *values)
{
    int digits = 0;
    double largest = 0;
    bool is_single = true;
    for (size_t i = 0; i < count; i++) {
        if (!isnormal(values[i])) continue;
        char text[32];
        (void)snprintf(text, sizeof text, "%.*e", MOST_DIGITS - 1, fabs(values[i]));
        int shown = MOST_DIGITS;
        while (shown > 1 && text[shown] == '0') shown--;
        if (shown > digits) digits = shown;
        largest = fmax(largest, fabs(values[i]));
        is_single &= fabs(values[i]) < FLT_MAX && (double)(float)values[i] == values[i];
    }
    if (largest == 0) return 0;
    return fmax(pow(10, floor(log10(largest)) - digits + 1), is_single ? FLT_EPSILON * largest : 0);
}

/* Half the step between an output's values, which a formula in the solver may have given many digits. With
 * only the first probes, an output that has not moved is suspect; with all, it is a constant. */
static double rounding_of(size_t count, const double *values)
{
    size_t same = 1;
    while (same < count && values[same] == values[0]) same++;
    if (same == count) return count == PROBES ? 0 : fmax(fabs(values[0]), 1);
    bool is_stair = same > 1 && same < LINE_PROBES && isfinite(values[same]);
    double unit = last_digit(count, values);
    double stair = is_stair ? fabs(values[same] - values[0]) : 0;
    /* Digits are the surer sign, where they explain the stair. */
    const double most_units = 10;
    return (stair > most_units * unit ? stair : unit) / 2;
}

/* The size of each formula's change: over the first step, or else over one standard deviation. */
static double change_of(size_t count, const double *g)
{
    if (count == FIRST_PROBES) return fabs(g[1] - g[0]);
    double squares = 0;
    size_t known = 0;
    for (size_t i = LINE_PROBES - 1; i < PROBES; i++) {
        double change = (g[i] - g[0]) / (i < LINE_PROBES ? LINE_SHIFTS[i] : 1);
        if (!isfinite(change)) continue;
        squares += change * change;
        known++;
    }
    return known > 0 ? sqrt(squares / (double)known) : 0;
}

/* The most that the rounding of one of a model's outputs moves a formula, as a share of the formula's change.
 */
static keel_status measure_model(probing *self, size_t index, size_t count, double *share, keel_error *err)
{
    const keel_model *model = &self->analysis->problem->models[index].model;
    size_t formulas = self->evaluator->output_count;
    double *moved = KEEL_NEW(self->arena, double, (formulas * PROBES));
    KEEL_TRY(keel_arena_check(self->arena, err));
    *share = 0;
    self->model = index;
    for (size_t k = 0; model->type->is_outside && self->outputs[index] && k < model->output_count; k++) {
        const double *values = self->outputs[index] + k * PROBES;
        self->output = k;
        self->error = rounding_of(count, values);
        if (self->error == 0) continue;
        KEEL_TRY(run_probes(self, 0, 1, moved, err));
        for (size_t f = 0; f < formulas; f++) {
            double noise = fabs(moved[f * PROBES] - self->g[f * PROBES]);
            double change = change_of(count, self->g + f * PROBES);
            if (noise > 0 && (change > 0 || count == FIRST_PROBES)) *share = fmax(*share, noise / change);
        }
    }
    self->error = 0;
    return KEEL_OK;
}

typedef struct {
    keel_model *model;
    double precision;
} stated_precision;

static void restore_precision(void *resource)
{
    const stated_precision *stated = resource;
    stated->model->precision = stated->precision;
}

static void raise_precision(probing *self, keel_model *model, double precision)
{
    const double tolerated = 4; /* the step goes as the root, so it is then within a factor of two */
    keel_analysis *analysis = self->analysis;
    if (precision <= tolerated * model->precision || keel_difference_step(precision) == SMALLEST_STEP) return;
    stated_precision *stated = KEEL_NEW(analysis->arena, stated_precision, 1);
    if (!stated) return;
    *stated = (stated_precision){.model = model, .precision = model->precision};
    keel_arena_defer(analysis->arena, restore_precision, stated);
    model->precision = precision;
    self->evaluator->precision = fmax(self->evaluator->precision, precision);
    if (precision > COARSEST_PRECISION)
        keel_warn(analysis,
                  "model '%s' rounds its outputs so coarsely that slopes from differences are rough, and the "
                  "result with them; have it print more digits",
                  model->name);
    else
        keel_note(analysis,
                  "Model '%s' gives few digits, so differences take steps of %.2g standard deviations.",
                  model->name, keel_difference_step(precision));
}

static keel_status measure_all(probing *self, keel_error *err)
{
    const keel_problem *problem = self->analysis->problem;
    double worst = 0;
    double share = 0;
    for (size_t m = 0; m < problem->model_count; m++) {
        KEEL_TRY(measure_model(self, m, FIRST_PROBES, &share, err));
        worst = fmax(worst, share);
    }
    if (CLEAR_SIGNAL * worst <= 1) return KEEL_OK;
    KEEL_TRY(run_probes(self, FIRST_PROBES, PROBES, self->g, err));
    for (size_t m = 0; m < problem->model_count; m++) {
        KEEL_TRY(measure_model(self, m, PROBES, &share, err));
        raise_precision(self, &problem->models[m].model, KEEL_USUAL_SPREAD * share);
    }
    return KEEL_OK;
}

static keel_status measure(probing *self, bool moves_design, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    KEEL_TRY(place_probes(self, moves_design, err));
    KEEL_TRY(run_probes(self, 0, FIRST_PROBES, self->g, err));
    /* The method itself might never go where the other probes do, so a failure there ends nothing. */
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = measure_all(self, err);
    analysis->bound_failures = was_bounding;
    return status;
}

static bool has_outside_model(const keel_problem *problem)
{
    for (size_t m = 0; m < problem->model_count; m++)
        if (problem->models[m].model.type->is_outside) return true;
    return false;
}

static bool reads_any(const keel_evaluator *evaluator, size_t first, size_t end)
{
    for (size_t i = 0; i < evaluator->output_count * evaluator->input_count; i++)
        if (evaluator->reads[i] && i % evaluator->input_count >= first && i % evaluator->input_count < end)
            return true;
    return false;
}

keel_status keel_measure_precision(keel_analysis *analysis, keel_evaluator *evaluator, bool with_design,
                                   keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    bool is_exact = evaluator->has_gradient &&
                    !keel_text_is(analysis->options, "gradient", "finite-difference") &&
                    !keel_text_is(analysis->options, "algorithm", "grace");
    if (is_exact || evaluator->cost == KEEL_COST_FORMULA || !has_outside_model(problem)) return KEEL_OK;
    keel_arena *arena = keel_arena_child(analysis->arena);
    probing self = {.analysis = analysis,
                    .arena = arena,
                    .evaluator = evaluator,
                    .inputs = KEEL_NEW(arena, double, (evaluator->input_count * PROBES)),
                    .g = KEEL_NEW(arena, double, (evaluator->output_count * PROBES)),
                    .outputs = KEEL_NEW(arena, double *, problem->model_count),
                    .columns = KEEL_NEW(arena, const double *, evaluator->input_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    if (problem->dimension > 0) KEEL_TRY(measure(&self, false, err));
    if (with_design && reads_any(evaluator, problem->variable_count, problem->time_index))
        KEEL_TRY(measure(&self, true, err));
    keel_arena_destroy(arena);
    return keel_arena_check(analysis->arena, err);
}

keel_status keel_measure_study_precision(keel_analysis *analysis, bool with_design, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    if (!has_outside_model(problem)) return KEEL_OK;
    keel_expr *exprs =
        KEEL_NEW(analysis->arena, keel_expr, problem->limit_state_count + problem->constraint_count + 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    size_t count = 0;
    for (size_t k = 0; k < problem->limit_state_count; k++) exprs[count++] = problem->limit_states[k].expr;
    for (size_t k = 0; with_design && k < problem->constraint_count; k++)
        exprs[count++] = problem->constraints[k].margin;
    if (with_design && problem->objective != KEEL_NO_EXPR) exprs[count++] = problem->objective;
    if (count == 0) return KEEL_OK;
    keel_evaluator *evaluator;
    KEEL_TRY(keel_evaluator_create(analysis->arena, problem, exprs, count, 0, &evaluator, err));
    return keel_measure_precision(analysis, evaluator, with_design, err);
}
