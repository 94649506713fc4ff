/* Each model is learnt twice: on linear scales, which suit sums, and on logarithmic ones, which suit products
 * and powers. For each output, the one that has better foretold the latest runs is used. */
#include "design/learned_models.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "reliability/design_point/mechanisms.h"
#include "surrogate/surrogate.h"

enum { LINEAR, LOGARITHMIC, SCALE_COUNT };
enum { MOST_OUTPUTS = 200 }; /* each has its own fit, which takes up to seconds */
/* The logarithm of an input turns linear below this share of its least size in the first runs, so that a
 * sample which changes sign is still defined. */
static const double LINEAR_SHARE = 0.3;
static const double MEMORY = 0.5; /* the weight of earlier rounds in a score; the design moves on */

/* How an input is put on the two scales. */
typedef struct {
    double knee; /* 0 if it changes sign, and is linear on both */
    double centres[SCALE_COUNT], spreads[SCALE_COUNT];
} input_scale;

static const keel_datatype scale_type =
    KEEL_STRUCT(input_scale, KEEL_MEMBERS(input_scale, knee, centres, spreads));

typedef struct {
    keel_learned_models *owner;
    size_t model;
    size_t width, output_count; /* of the outputs that anything reads */
    size_t *outputs;
    size_t column; /* where its inputs, and then those outputs, are in a run */
    keel_surrogate *surrogates[SCALE_COUNT];
    input_scale *scales;
    double *scores; /* [output][scale]: squared errors of prediction */
    double *signs;  /* by output: 1 or -1 if its logarithm is fitted, and otherwise 0 */
} learned_model;

struct keel_learned_models {
    keel_analysis *analysis;
    keel_arena *arena;
    keel_problem problem;
    size_t count, widest;
    learned_model *items;
    keel_evaluator *truth;  /* of a run: the limit states, then the columns of each model */
    keel_evaluator *states; /* of the learned problem */
    keel_buffer runs;
    bool is_fitted;
};

static double on_scale(const input_scale *input, int scale, double x, double *slope)
{
    bool is_bent = scale == LOGARITHMIC && input->knee > 0;
    if (slope) *slope = (is_bent ? 1 / hypot(x, input->knee) : 1) / input->spreads[scale];
    return ((is_bent ? asinh(x / input->knee) : x) - input->centres[scale]) / input->spreads[scale];
}

/* Input j of point i is inputs[j * stride + i * step]. */
typedef struct {
    size_t count, stride, step;
    const double *inputs;
    double *rows[SCALE_COUNT], *slopes[SCALE_COUNT]; /* made when first needed */
} query;

static const double *rows_on(keel_arena *arena, const learned_model *model, query *at, int scale,
                             bool has_slopes)
{
    if (at->rows[scale]) return at->rows[scale];
    at->rows[scale] = KEEL_NEW(arena, double, (at->count * model->width));
    if (has_slopes) at->slopes[scale] = KEEL_NEW(arena, double, (at->count * model->width));
    if (!at->rows[scale] || (has_slopes && !at->slopes[scale])) return NULL;
    for (size_t i = 0; i < at->count; i++)
        for (size_t j = 0, cell = i * model->width; j < model->width; j++, cell++)
            at->rows[scale][cell] =
                on_scale(&model->scales[j], scale, at->inputs[j * at->stride + i * at->step],
                         has_slopes ? &at->slopes[scale][cell] : NULL);
    return at->rows[scale];
}

static keel_status predict(keel_arena *arena, const learned_model *model, query *at, size_t output, int scale,
                           double *values, double *deviations, double *gradients, keel_error *err)
{
    const double *rows = rows_on(arena, model, at, scale, gradients != NULL);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_surrogate_predict(model->surrogates[scale], output, at->count, rows, values, deviations, gradients);
    double sign = scale == LOGARITHMIC ? model->signs[output] : 0;
    for (size_t i = 0; i < at->count; i++) {
        if (sign != 0) values[i] = sign * exp(fmin(values[i], 300));
        double slope = sign != 0 ? values[i] : 1;
        if (deviations) deviations[i] *= fabs(slope);
        for (size_t cell = i * model->width; gradients && cell < (i + 1) * model->width; cell++)
            gradients[cell] *= slope * at->slopes[scale][cell];
    }
    return KEEL_OK;
}

static int better_scale(const learned_model *model, size_t output)
{
    const double *scores = model->scores + output * SCALE_COUNT;
    return scores[LINEAR] < scores[LOGARITHMIC] ? LINEAR : LOGARITHMIC;
}

/* `deviations` is NULL or [output that is read][point]. */
static keel_status fill_batch(const learned_model *model, size_t all_outputs, keel_batch *batch,
                              double *deviations, keel_error *err)
{
    keel_arena *arena = keel_arena_child(model->owner->arena);
    size_t count = batch->count, width = model->width;
    query at = {.count = count, .stride = batch->stride, .step = 1, .inputs = batch->inputs};
    double *gradients = batch->jacobian ? KEEL_NEW(arena, double, (count * width)) : NULL;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < all_outputs; k++)
        for (size_t i = 0; i < count; i++) batch->outputs[k * batch->stride + i] = NAN;
    for (size_t k = 0; k < model->output_count; k++) {
        size_t output = model->outputs[k];
        KEEL_TRY(predict(arena, model, &at, k, better_scale(model, k),
                         batch->outputs + output * batch->stride, deviations ? deviations + k * count : NULL,
                         gradients, err));
        for (size_t i = 0; gradients && i < count; i++)
            memcpy(batch->jacobian + (i * all_outputs + output) * width, gradients + i * width,
                   width * sizeof *gradients);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    return fill_batch(model->self, model->output_count, batch, NULL, err);
}

static const keel_model_type surrogate_type = {.name = "surrogate"};

static size_t run_width(const keel_learned_models *models)
{
    return models->truth->output_count;
}

/* A model with more inputs than they have variables, such as one that takes a whole field, is learnt over the
 * variables. */
static keel_status choose_inputs(keel_arena *arena, const keel_problem *problem, keel_problem_model *entry,
                                 keel_error *err)
{
    keel_buffer read = {.arena = arena};
    keel_problem_list_sources(problem, entry->inputs, entry->model.input_count, &read);
    if (read.size / sizeof(keel_expr) < entry->model.input_count) {
        entry->inputs = read.data;
        entry->model.input_count = read.size / sizeof(keel_expr);
    }
    return keel_arena_check(arena, err);
}

/* Leaves `out->output_count` at 0 for a model that no surrogate can take. */
static keel_status replace_model(keel_learned_models *self, size_t index, const keel_buffer *read,
                                 keel_buffer *columns, learned_model *out, keel_error *err)
{
    keel_arena *arena = self->arena;
    keel_problem_model *entry = &self->problem.models[index];
    KEEL_TRY(choose_inputs(arena, &self->problem, entry, err));
    size_t width = entry->model.input_count;
    *out = (learned_model){.owner = self,
                           .model = index,
                           .width = width,
                           .outputs = KEEL_NEW(arena, size_t, entry->model.output_count),
                           .column = columns->size / sizeof(keel_expr),
                           .scales = KEEL_NEW(arena, input_scale, width)};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_buffer_append(columns, entry->inputs, width * sizeof(keel_expr));
    for (size_t k = 0; k < entry->model.output_count; k++)
        for (size_t i = 0; i < read->size / sizeof(keel_expr); i++) {
            if (((const keel_expr *)read->data)[i] != entry->outputs[k]) continue;
            out->outputs[out->output_count++] = k;
            keel_buffer_append(columns, &entry->outputs[k], sizeof(keel_expr));
        }
    if (width == 0 || width > KEEL_SURROGATE_MAX_INPUTS || out->output_count > MOST_OUTPUTS) {
        out->output_count = 0;
        return KEEL_OK;
    }
    out->scores = KEEL_NEW(arena, double, (SCALE_COUNT * out->output_count));
    out->signs = KEEL_NEW(arena, double, out->output_count);
    for (int scale = 0; scale < SCALE_COUNT; scale++)
        KEEL_TRY(keel_surrogate_create(arena, width, out->output_count, &out->surrogates[scale], err));
    entry->model = (keel_model){.type = &surrogate_type,
                                .name = entry->model.name,
                                .input_count = width,
                                .self = out,
                                .output_count = entry->model.output_count,
                                .output_names = entry->model.output_names,
                                .cost = KEEL_COST_SMALL,
                                .has_gradient = true,
                                .evaluate = evaluate};
    self->widest = width > self->widest ? width : self->widest;
    return KEEL_OK;
}

static bool is_read(const keel_problem_model *entry, const keel_buffer *read)
{
    for (size_t i = 0; i < read->size / sizeof(keel_expr); i++)
        for (size_t k = 0; k < entry->model.output_count; k++)
            if (((const keel_expr *)read->data)[i] == entry->outputs[k]) return true;
    return false;
}

/* The last model first, since it may read the outputs of those before it. */
static keel_status replace_models(keel_learned_models *self, keel_buffer *columns, bool *is_possible,
                                  keel_error *err)
{
    const keel_problem *problem = self->analysis->problem;
    keel_buffer roots = {.arena = self->arena};
    keel_buffer_append(&roots, columns->data, columns->size);
    if (problem->objective != KEEL_NO_EXPR)
        keel_buffer_append(&roots, &problem->objective, sizeof(keel_expr));
    for (size_t c = 0; c < problem->constraint_count; c++)
        keel_buffer_append(&roots, &problem->constraints[c].margin, sizeof(keel_expr));
    *is_possible = true;
    for (size_t index = problem->model_count; index-- > 0 && *is_possible;) {
        const keel_problem_model *entry = &problem->models[index];
        keel_buffer read = {.arena = self->arena};
        keel_problem_list_sources(problem, roots.data, roots.size / sizeof(keel_expr), &read);
        if (!is_read(entry, &read)) continue;
        keel_buffer_append(&roots, entry->inputs, entry->model.input_count * sizeof(keel_expr));
        if (entry->model.cost <= KEEL_COST_SMALL) continue;
        KEEL_TRY(replace_model(self, index, &read, columns, &self->items[self->count], err));
        *is_possible = self->items[self->count++].output_count > 0;
    }
    return keel_arena_check(self->arena, err);
}

/* A collapse factor is the least of many mechanisms, between which its exact gradient jumps. */
static bool has_competing_mechanisms(const keel_problem *problem)
{
    enum { MOST_VARIABLES = 30 }; /* past which gradients are the cheaper all the same */
    return keel_has_collapse_factor(problem) && problem->dimension + problem->design_count <= MOST_VARIABLES;
}

keel_status keel_learned_models_create(keel_arena *arena, keel_analysis *analysis, keel_learned_models **out,
                                       keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    *out = NULL;
    if (keel_problem_cost(problem) <= KEEL_COST_SMALL) return KEEL_OK;
    keel_evaluator *states;
    KEEL_TRY(keel_evaluator_of_limit_states(arena, problem, &states, err));
    bool is_exact = states->has_gradient && (keel_get(analysis->options, "gradient")
                                                 ? keel_text_is(analysis->options, "gradient", "exact")
                                                 : !has_competing_mechanisms(problem));
    if (states->cost <= KEEL_COST_SMALL || is_exact) return KEEL_OK;
    keel_learned_models *self = KEEL_NEW(arena, keel_learned_models, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (keel_learned_models){.analysis = analysis,
                                  .arena = arena,
                                  .problem = *problem,
                                  .items = KEEL_NEW(arena, learned_model, problem->model_count),
                                  .runs = {.arena = arena}};
    self->problem.models = keel_copy(arena, problem->models, problem->model_count, sizeof *problem->models);
    keel_buffer columns = {.arena = arena};
    for (size_t k = 0; k < problem->limit_state_count; k++)
        keel_buffer_append(&columns, &problem->limit_states[k].expr, sizeof(keel_expr));
    KEEL_TRY(keel_arena_check(arena, err));
    bool is_possible;
    KEEL_TRY(replace_models(self, &columns, &is_possible, err));
    if (!is_possible) return KEEL_OK;
    KEEL_TRY(keel_evaluator_create(arena, problem, columns.data, columns.size / sizeof(keel_expr), 0,
                                   &self->truth, err));
    *out = self;
    return keel_evaluator_of_limit_states(arena, &self->problem, &self->states, err);
}

keel_problem *keel_learned_problem(keel_learned_models *models)
{
    return &models->problem;
}

size_t keel_learned_width(const keel_learned_models *models)
{
    return models->widest;
}

size_t keel_learned_run_count(const keel_learned_models *models)
{
    return models->runs.size / (run_width(models) * sizeof(double));
}

void keel_learned_keep(keel_learned_models *models, keel_buffer *kept)
{
    keel_kept runs = KEEL_KEEP_BUFFER("runs", &models->runs, run_width(models), &keel_double_type);
    keel_buffer_append(kept, &runs, sizeof runs);
    for (size_t m = 0; m < models->count; m++) {
        learned_model *model = &models->items[m];
        keel_arena *arena = models->arena;
        keel_kept own[] = {
            KEEL_KEEP_AS(keel_format(arena, "input_scales_%zu", m), model->scales, model->width, &scale_type),
            KEEL_KEEP(keel_format(arena, "scores_%zu", m), model->scores, SCALE_COUNT * model->output_count),
            keel_surrogate_kept(model->surrogates[LINEAR], keel_format(arena, "linear_%zu", m)),
            keel_surrogate_kept(model->surrogates[LOGARITHMIC], keel_format(arena, "logarithmic_%zu", m))};
        keel_buffer_append(kept, own, sizeof own);
    }
}

static keel_status score(keel_arena *arena, learned_model *model, size_t count, const double *runs,
                         keel_error *err)
{
    size_t step = run_width(model->owner);
    query at = {.count = count, .stride = 1, .step = step, .inputs = runs + model->column};
    double *values = KEEL_NEW(arena, double, count);
    for (size_t cell = 0; cell < SCALE_COUNT * model->output_count; cell++) {
        size_t output = cell / SCALE_COUNT;
        KEEL_TRY(predict(arena, model, &at, output, (int)(cell % SCALE_COUNT), values, NULL, NULL, err));
        double squares = 0;
        for (size_t i = 0; i < count; i++) {
            double truth = at.inputs[i * step + model->width + output];
            if (isfinite(truth)) squares += (values[i] - truth) * (values[i] - truth);
        }
        /* In logarithms, so that one wild round does not decide all the later ones. */
        model->scores[cell] = MEMORY * model->scores[cell] + log(fmin(fmax(squares, 1e-300), 1e300));
    }
    return KEEL_OK;
}

keel_status keel_learned_run(keel_learned_models *models, size_t count, const double *points, double *g,
                             keel_error *err)
{
    keel_analysis *analysis = models->analysis;
    size_t width = run_width(models), states = models->problem.limit_state_count;
    keel_arena *arena = keel_arena_child(models->arena);
    double *runs = KEEL_NEW(arena, double, (count * width));
    KEEL_TRY(keel_arena_check(arena, err));
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = keel_evaluate(analysis, models->truth, count, points, runs, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    for (size_t i = 0; i < count; i++) memcpy(g + i * states, runs + i * width, states * sizeof *g);
    for (size_t m = 0; m < models->count && models->is_fitted; m++)
        KEEL_TRY(score(arena, &models->items[m], count, runs, err));
    keel_buffer_append(&models->runs, runs, count * width * sizeof *runs);
    keel_arena_destroy(arena);
    return keel_arena_check(models->arena, err);
}

/* From the first runs, and then for good: a fit starts from what the last one learnt on these scales. */
static void set_scale(input_scale *input, size_t count, size_t step, const double *x)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, x[i * step]);
        most = fmax(most, x[i * step]);
    }
    *input = (input_scale){.knee = least * most > 0 ? LINEAR_SHARE * fmin(fabs(least), fabs(most)) : 0,
                           .spreads = {1, 1}};
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        double from = on_scale(input, scale, least, NULL), to = on_scale(input, scale, most, NULL);
        input->centres[scale] = (from + to) / 2;
        input->spreads[scale] = to > from ? (to - from) / 6 : fmax(fabs(from), 1);
    }
}

static keel_status fit_model(keel_arena *arena, learned_model *model, size_t count, keel_error *err)
{
    size_t step = run_width(model->owner), outputs = model->output_count;
    const double *runs = (const double *)model->owner->runs.data + model->column;
    for (size_t j = 0; j < model->width; j++)
        if (model->scales[j].spreads[LINEAR] == 0) set_scale(&model->scales[j], count, step, runs + j);
    for (size_t k = 0; k < outputs; k++) {
        bool is_positive = true, is_negative = true;
        for (size_t i = 0; i < count; i++) {
            double value = runs[i * step + model->width + k];
            is_positive &= value > 0 || !isfinite(value);
            is_negative &= value < 0 || !isfinite(value);
        }
        model->signs[k] = is_positive - is_negative;
    }
    query at = {.count = count, .stride = 1, .step = step, .inputs = runs};
    double *y = KEEL_NEW(arena, double, (count * outputs));
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        const double *x = rows_on(arena, model, &at, scale, false);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t cell = 0; cell < count * outputs; cell++) {
            double value = runs[cell / outputs * step + model->width + cell % outputs];
            y[cell] = scale == LOGARITHMIC && model->signs[cell % outputs] != 0 ? log(fabs(value)) : value;
        }
        KEEL_TRY(keel_surrogate_fit(model->surrogates[scale], model->owner->analysis, count, x, y, err));
    }
    return KEEL_OK;
}

keel_status keel_learned_fit(keel_learned_models *models, size_t count, keel_error *err)
{
    keel_arena *arena = keel_arena_child(models->arena);
    for (size_t m = 0; m < models->count; m++) KEEL_TRY(fit_model(arena, &models->items[m], count, err));
    models->is_fitted = true;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Runs each model once, and then replays its outputs with one of them moved by its standard error. */
typedef struct {
    keel_learned_models *models;
    keel_arena *arena;
    double **outputs, **deviations; /* by model of the problem */
    const learned_model *moved;     /* NULL on the first pass */
    size_t moved_output;
} replay;

static keel_status run_or_replay(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    replay *self = context;
    keel_model *model = &self->models->problem.models[index].model;
    if (model->evaluate != evaluate) return model->evaluate(model, batch, err);
    const learned_model *learned = model->self;
    size_t size = model->output_count * batch->stride;
    if (!self->moved) {
        self->deviations[index] = KEEL_NEW(self->arena, double, (learned->output_count * batch->count));
        KEEL_TRY(keel_arena_check(self->arena, err));
        KEEL_TRY(fill_batch(learned, model->output_count, batch, self->deviations[index], err));
        self->outputs[index] = keel_copy(self->arena, batch->outputs, size, sizeof(double));
        return keel_arena_check(self->arena, err);
    }
    if (index > self->moved->model) return evaluate(model, batch, err);
    memcpy(batch->outputs, self->outputs[index], size * sizeof(double));
    if (learned == self->moved)
        keel_axpy(batch->count, 1, self->deviations[index] + self->moved_output * batch->count,
                  batch->outputs + learned->outputs[self->moved_output] * batch->stride);
    return KEEL_OK;
}

keel_status keel_learned_predict(keel_learned_models *models, size_t count, const double *points, double *g,
                                 double *deviations, keel_error *err)
{
    keel_arena *arena = keel_arena_child(models->arena);
    size_t inputs = models->problem.input_count, cells = count * models->problem.limit_state_count;
    replay self = {.models = models,
                   .arena = arena,
                   .outputs = KEEL_NEW(arena, double *, models->problem.model_count),
                   .deviations = KEEL_NEW(arena, double *, models->problem.model_count)};
    keel_model_runner runner = {.run = run_or_replay, .context = &self};
    double *space = KEEL_NEW(arena, double, (count * inputs)), *plain = KEEL_NEW(arena, double, 3 * cells);
    const double **columns = KEEL_NEW(arena, const double *, inputs);
    KEEL_TRY(keel_arena_check(arena, err));
    double *moved = plain + cells, *errors = moved + cells;
    keel_transpose(count, inputs, points, inputs, space, count);
    for (size_t j = 0; j < inputs; j++) columns[j] = space + j * count;
    KEEL_TRY(keel_evaluator_run(models->states, &runner, count, columns, plain, count, NULL, err));
    for (self.moved = models->items; self.moved < models->items + models->count; self.moved++)
        for (self.moved_output = 0;
             self.outputs[self.moved->model] && self.moved_output < self.moved->output_count;
             self.moved_output++) {
            KEEL_TRY(keel_evaluator_run(models->states, &runner, count, columns, moved, count, NULL, err));
            for (size_t cell = 0; cell < cells; cell++)
                errors[cell] += fmax((moved[cell] - plain[cell]) * (moved[cell] - plain[cell]), 0);
        }
    keel_vector_unary(KEEL_FN_SQRT, cells, errors, errors);
    keel_transpose(models->problem.limit_state_count, count, plain, count, g,
                   models->problem.limit_state_count);
    keel_transpose(models->problem.limit_state_count, count, errors, count, deviations,
                   models->problem.limit_state_count);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
