/* Evaluators: for each model that is needed a program that computes its inputs, then one for the outputs. */
#include "problem/evaluator.h"

#include <math.h>
#include <string.h>

#include "problem/names.h"

typedef struct {
    bool needed;
    size_t entry;                      /* of the problem's models: the model itself, or */
    const keel_model_variant *variant; /* this, unless it is NULL */
    keel_program *program;             /* NULL for a model without inputs */
    bool *reads;                       /* by input of the evaluator */
    bool *read_outputs;                /* by output of the model: a formula reads it */
    bool *upstream;                    /* by model: its inputs read that one, directly or not */
    keel_buffer extremes;              /* that its inputs read */
    double *inputs, *outputs, *jacobian;
    double *totals; /* at one point: d output / d input of the evaluator */
} stage;

/* A limit state that reads an output which a collapse leaves without a value. */
typedef struct {
    size_t limit_state, symbol;
} loss;

struct keel_pipeline {
    const keel_problem *problem;
    keel_arena *arena, *batch_arena;
    size_t symbol_count, capacity;
    bool has_jacobian_space;
    stage *stages; /* by model */
    keel_program *program;
    const keel_expr *exprs;
    size_t *reading_symbols;
    keel_buffer losses;     /* of `loss` */
    bool *fails_with;       /* [output][model]: the output is a limit state that reads the model */
    size_t *symbol_inputs;  /* by symbol; NO_INPUT for a model output */
    const double **columns; /* by symbol */
    double *point, *row, *values, *partials;
};

#define NO_INPUT SIZE_MAX

static keel_status need_model(keel_evaluator *evaluator, size_t model, keel_error *err);

static const keel_problem_model *entry_of(const keel_pipeline *pipeline, size_t model)
{
    return &pipeline->problem->models[pipeline->stages[model].entry];
}

/* The place of a model's output among those of its stage. */
static size_t place_of(const keel_pipeline *pipeline, const keel_name *output)
{
    const keel_model_variant *variant = pipeline->stages[output->model].variant;
    return variant ? variant->outputs[output->index] : output->index;
}

static void add_extreme(keel_buffer *extremes, keel_extreme extreme)
{
    const keel_extreme *known = extremes->data;
    for (size_t i = 0; i < extremes->size / sizeof extreme; i++)
        if (known[i].model == extreme.model && known[i].output == extreme.output) return;
    keel_buffer_append(extremes, &extreme, sizeof extreme);
}

static void trace_extremes(const keel_pipeline *pipeline, const keel_name *output, keel_buffer *extremes)
{
    const bool *is_extreme = pipeline->problem->models[output->model].model.is_extreme;
    const keel_buffer *behind = &pipeline->stages[output->model].extremes;
    if (is_extreme && is_extreme[output->index] && !pipeline->stages[output->model].variant)
        add_extreme(extremes, (keel_extreme){.model = output->model, .output = output->index});
    for (size_t i = 0; i < behind->size / sizeof(keel_extreme); i++)
        add_extreme(extremes, ((const keel_extreme *)behind->data)[i]);
}

/* Marks the inputs and models and lists the extremes that these expressions read, and prepares the models. */
static keel_status trace(keel_evaluator *evaluator, const keel_expr *exprs, size_t count, bool *reads,
                         bool *models, keel_buffer *extremes, keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    bool *used = KEEL_NEW(pipeline->arena, bool, pipeline->symbol_count);
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    keel_graph_symbols(pipeline->problem->graph, exprs, count, used);
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        if (!used[symbol]) continue;
        if (pipeline->symbol_inputs[symbol] != NO_INPUT) {
            reads[pipeline->symbol_inputs[symbol]] = true;
            continue;
        }
        size_t model = keel_symbol_name(pipeline->problem, symbol)->model;
        KEEL_TRY(need_model(evaluator, model, err));
        trace_extremes(pipeline, keel_symbol_name(pipeline->problem, symbol), extremes);
        pipeline->stages[model].read_outputs[keel_symbol_name(pipeline->problem, symbol)->index] = true;
        for (size_t j = 0; j < evaluator->input_count; j++)
            reads[j] = reads[j] || pipeline->stages[model].reads[j];
        for (size_t m = 0; m <= model; m++) models[m] |= m == model || pipeline->stages[model].upstream[m];
    }
    keel_free(used);
    return KEEL_OK;
}

static keel_status need_model(keel_evaluator *evaluator, size_t model, keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    const keel_problem_model *entry = entry_of(pipeline, model);
    stage *step = &pipeline->stages[model];
    if (step->needed) return KEEL_OK;
    step->needed = true;
    step->reads = KEEL_NEW(pipeline->arena, bool, evaluator->input_count);
    step->read_outputs = KEEL_NEW(pipeline->arena, bool, pipeline->problem->models[model].model.output_count);
    step->upstream = KEEL_NEW(pipeline->arena, bool, pipeline->problem->model_count);
    step->extremes.arena = pipeline->arena;
    evaluator->is_model_call = true;
    evaluator->has_outside_model |= entry->model.type->is_outside;
    evaluator->has_gradient = evaluator->has_gradient && entry->model.has_gradient;
    evaluator->precision = fmax(evaluator->precision, entry->model.precision);
    if (entry->model.cost > evaluator->cost) evaluator->cost = entry->model.cost;
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    if (entry->model.input_count == 0) return KEEL_OK;
    KEEL_TRY(trace(evaluator, entry->inputs, entry->model.input_count, step->reads, step->upstream,
                   &step->extremes, err));
    return keel_program_compile(pipeline->arena, pipeline->problem->graph, entry->inputs,
                                entry->model.input_count, &step->program, err);
}

/* The search starts at `guess`, which also tells apart limit states with one formula. */
static const char *limit_state_name(const keel_problem *problem, keel_expr expr, size_t guess)
{
    for (size_t i = 0; i < problem->limit_state_count; i++) {
        const keel_limit_state *state = &problem->limit_states[(guess + i) % problem->limit_state_count];
        if (state->expr == expr) return state->name;
    }
    return NULL;
}

static keel_status list_losses(keel_pipeline *pipeline, size_t limit_state, keel_error *err)
{
    const keel_problem *problem = pipeline->problem;
    bool any = false;
    for (size_t m = 0; m < problem->model_count; m++)
        any |= problem->models[m].model.is_lost_in_collapse != NULL;
    if (!any) return KEEL_OK;
    bool *used = KEEL_NEW(pipeline->arena, bool, pipeline->symbol_count);
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    keel_graph_symbols(problem->graph, &pipeline->exprs[limit_state], 1, used);
    pipeline->losses.arena = pipeline->arena;
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        if (!used[symbol] || pipeline->symbol_inputs[symbol] != NO_INPUT) continue;
        const keel_name *output = keel_symbol_name(problem, symbol);
        const bool *is_lost = problem->models[output->model].model.is_lost_in_collapse;
        if (is_lost && is_lost[output->index])
            keel_buffer_append(&pipeline->losses, &(loss){.limit_state = limit_state, .symbol = symbol},
                               sizeof(loss));
    }
    keel_free(used);
    return keel_arena_check(pipeline->arena, err);
}

static void choose_entries(keel_pipeline *pipeline, const char *variant)
{
    const keel_problem *problem = pipeline->problem;
    for (size_t m = 0; m < problem->model_count; m++) pipeline->stages[m].entry = m;
    for (size_t v = 0; variant && v < problem->variant_count; v++) {
        if (strcmp(problem->variants[v].name, variant) != 0) continue;
        pipeline->stages[problem->variants[v].model].entry = problem->model_count + v;
        pipeline->stages[problem->variants[v].model].variant = &problem->variants[v];
    }
}

static keel_status list_readings(keel_evaluator *evaluator, keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    if (pipeline->problem->model_count == 0) return KEEL_OK;
    keel_buffer exprs = {.arena = pipeline->arena}, symbols = {.arena = pipeline->arena};
    bool *used = KEEL_NEW(pipeline->arena, bool, pipeline->symbol_count);
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    keel_graph_symbols(pipeline->problem->graph, pipeline->exprs, evaluator->output_count, used);
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        if (!used[symbol] || pipeline->symbol_inputs[symbol] != NO_INPUT) continue;
        keel_buffer_append(&exprs, &keel_symbol_name(pipeline->problem, symbol)->expr, sizeof(keel_expr));
        keel_buffer_append(&symbols, &symbol, sizeof symbol);
    }
    keel_free(used);
    evaluator->reading_count = exprs.size / sizeof(keel_expr);
    evaluator->readings = exprs.data;
    pipeline->reading_symbols = symbols.data;
    return keel_arena_check(pipeline->arena, err);
}

/* Models of the dearest class are taken to cost the same, and the others nothing. An error cannot be followed
 * through a later model without running it. */
static void describe_variants(keel_evaluator *evaluator)
{
    const keel_pipeline *pipeline = evaluator->pipeline;
    const keel_problem *problem = pipeline->problem;
    keel_cost dearest = KEEL_COST_FORMULA;
    for (size_t m = 0; m < problem->model_count; m++)
        if (pipeline->stages[m].needed && problem->models[m].model.cost > dearest)
            dearest = problem->models[m].model.cost;
    double sum = 0, count = 0;
    bool is_followed = true;
    for (size_t m = 0; m < problem->model_count; m++) {
        const stage *step = &pipeline->stages[m];
        if (!step->needed) continue;
        for (size_t earlier = 0; earlier < m; earlier++)
            is_followed &= !step->upstream[earlier] || !pipeline->stages[earlier].variant;
        if (problem->models[m].model.cost < dearest) continue;
        sum += step->variant ? step->variant->cost : 1;
        count++;
    }
    for (size_t r = 0; r < evaluator->reading_count; r++) {
        const keel_name *output = keel_symbol_name(problem, pipeline->reading_symbols[r]);
        const keel_model_variant *variant = pipeline->stages[output->model].variant;
        is_followed &= !variant || variant->errors[output->index] != KEEL_NO_OUTPUT;
    }
    evaluator->relative_cost = count > 0 ? sum / count : 1;
    evaluator->has_errors = is_followed && evaluator->relative_cost < 1;
}

static keel_status create(keel_arena *arena, const keel_problem *problem, const char *variant,
                          const keel_expr *outputs, size_t output_count, size_t extra_count,
                          keel_evaluator **out, keel_error *err)
{
    size_t inputs = problem->input_count + extra_count;
    size_t symbols = keel_symbol_count(problem) + extra_count;
    keel_pipeline draft = {problem,
                           arena,
                           .symbol_count = symbols,
                           .stages = KEEL_NEW(arena, stage, problem->model_count),
                           .exprs = keel_copy(arena, outputs, output_count, sizeof *outputs),
                           .fails_with = keel_alloc(arena, output_count, problem->model_count * sizeof(bool)),
                           .symbol_inputs = KEEL_NEW(arena, size_t, symbols),
                           .columns = KEEL_NEW(arena, const double *, symbols)};
    keel_pipeline *pipeline = keel_copy(arena, &draft, 1, sizeof draft);
    keel_evaluator *evaluator = *out = KEEL_NEW(arena, keel_evaluator, 1);
    bool *reads = keel_alloc(arena, output_count, inputs * sizeof(bool));
    const char **names = KEEL_NEW(arena, const char *, output_count);
    keel_extremes *extremes = KEEL_NEW(arena, keel_extremes, output_count);
    KEEL_TRY(keel_arena_check(arena, err));
    *evaluator = (keel_evaluator){inputs,
                                  output_count,
                                  reads,
                                  .has_gradient = true,
                                  .names = names,
                                  .pipeline = pipeline,
                                  .extremes = extremes};
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const keel_name *name = keel_symbol_name(problem, symbol);
        bool is_output = name && name->kind == KEEL_NAME_OUTPUT;
        pipeline->symbol_inputs[symbol] = is_output ? NO_INPUT : keel_symbol_input(problem, symbol);
    }
    choose_entries(pipeline, variant);
    for (size_t k = 0; k < output_count; k++) {
        keel_buffer found = {.arena = arena};
        bool *models = pipeline->fails_with + k * problem->model_count;
        KEEL_TRY(trace(evaluator, &outputs[k], 1, reads + k * inputs, models, &found, err));
        extremes[k] = (keel_extremes){.count = found.size / sizeof(keel_extreme), .items = found.data};
        const char *name = limit_state_name(problem, outputs[k], k);
        for (size_t m = 0; !name && m < problem->model_count; m++) models[m] = false;
        if (name) KEEL_TRY(list_losses(pipeline, k, err));
        names[k] = name ? name : "(a formula of the analysis)";
        evaluator->is_model_call = evaluator->is_model_call || name;
    }
    KEEL_TRY(list_readings(evaluator, err));
    describe_variants(evaluator);
    return keel_program_compile(arena, problem->graph, outputs, output_count, &pipeline->program, err);
}

keel_status keel_evaluator_create(keel_arena *arena, const keel_problem *problem, const keel_expr *outputs,
                                  size_t output_count, size_t extra_count, keel_evaluator **out,
                                  keel_error *err)
{
    return create(arena, problem, NULL, outputs, output_count, extra_count, out, err);
}

keel_status keel_evaluator_on_variant(keel_arena *arena, const keel_evaluator *full, const char *variant,
                                      keel_evaluator **out, keel_error *err)
{
    const keel_problem *problem = full->pipeline->problem;
    return create(arena, problem, variant, full->pipeline->exprs, full->output_count,
                  full->input_count - problem->input_count, out, err);
}

keel_status keel_evaluator_of_limit_states(keel_arena *arena, const keel_problem *problem,
                                           keel_evaluator **out, keel_error *err)
{
    keel_expr *exprs = KEEL_NEW(arena, keel_expr, problem->limit_state_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < problem->limit_state_count; i++) exprs[i] = problem->limit_states[i].expr;
    return keel_evaluator_create(arena, problem, exprs, problem->limit_state_count, 0, out, err);
}

const bool *keel_evaluator_model_reads(const keel_evaluator *evaluator, size_t model)
{
    return evaluator->pipeline->stages[model].reads;
}

size_t keel_evaluator_branches(const keel_evaluator *evaluator, keel_extreme extreme, double *scores)
{
    const keel_model *model = &evaluator->pipeline->problem->models[extreme.model].model;
    return model->branches ? model->branches(model, extreme.output, scores) : 0;
}

static keel_status reserve(const keel_evaluator *evaluator, size_t count, bool jacobian, keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    if (count <= pipeline->capacity && (!jacobian || pipeline->has_jacobian_space)) return KEEL_OK;
    keel_arena_destroy(pipeline->batch_arena);
    keel_arena *arena = pipeline->batch_arena = keel_arena_child(pipeline->arena);
    size_t widest = evaluator->output_count;
    for (size_t m = 0; m < pipeline->problem->model_count; m++) {
        const keel_model *model = &entry_of(pipeline, m)->model;
        stage *step = &pipeline->stages[m];
        if (!step->needed) continue;
        step->inputs = KEEL_NEW(arena, double, count * model->input_count);
        step->outputs = KEEL_NEW(arena, double, count * model->output_count);
        if (!jacobian) continue;
        step->jacobian = KEEL_NEW(arena, double, count * model->output_count * model->input_count);
        step->totals = KEEL_NEW(arena, double, model->output_count * evaluator->input_count);
        if (model->input_count > widest) widest = model->input_count;
    }
    if (jacobian) {
        pipeline->point = KEEL_NEW(arena, double, pipeline->symbol_count);
        pipeline->row = KEEL_NEW(arena, double, pipeline->symbol_count);
        pipeline->values = KEEL_NEW(arena, double, widest);
        pipeline->partials = KEEL_NEW(arena, double, widest * pipeline->symbol_count);
    }
    pipeline->capacity = 0;
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    pipeline->capacity = count;
    pipeline->has_jacobian_space = jacobian;
    return KEEL_OK;
}

/* y += factor * x, where a zero on either side cancels even an infinite or NaN partner. */
static void accumulate(size_t count, double factor, const double *x, double *y)
{
    if (factor == 0) return;
    for (size_t j = 0; j < count; j++) y[j] += x[j] == 0 ? 0 : factor * x[j];
}

/* The chain rule: from partial derivatives by symbol to total derivatives by input. */
static void fold(const keel_evaluator *evaluator, const double *partials, double *totals)
{
    const keel_pipeline *pipeline = evaluator->pipeline;
    size_t inputs = evaluator->input_count;
    memset(totals, 0, inputs * sizeof *totals);
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        if (partials[symbol] == 0) continue;
        if (pipeline->symbol_inputs[symbol] != NO_INPUT) {
            totals[pipeline->symbol_inputs[symbol]] += partials[symbol];
        } else {
            const keel_name *output = keel_symbol_name(pipeline->problem, symbol);
            accumulate(inputs, partials[symbol],
                       pipeline->stages[output->model].totals + place_of(pipeline, output) * inputs, totals);
        }
    }
}

static void differentiate_point(const keel_evaluator *evaluator, size_t point, double *jacobian)
{
    const keel_pipeline *pipeline = evaluator->pipeline;
    size_t symbols = pipeline->symbol_count;
    for (size_t symbol = 0; symbol < symbols; symbol++)
        pipeline->point[symbol] = pipeline->columns[symbol] ? pipeline->columns[symbol][point] : 0;
    for (size_t m = 0; m < pipeline->problem->model_count; m++) {
        const keel_model *model = &entry_of(pipeline, m)->model;
        const stage *step = &pipeline->stages[m];
        if (!step->program) continue;
        keel_program_differentiate(step->program, pipeline->point, symbols, pipeline->values,
                                   pipeline->partials);
        /* A model's input mostly reads one name, so this goes input by input. */
        const double *slopes = step->jacobian + point * model->output_count * model->input_count;
        size_t inputs = evaluator->input_count;
        memset(step->totals, 0, model->output_count * inputs * sizeof(double));
        for (size_t j = 0; j < model->input_count; j++) {
            fold(evaluator, pipeline->partials + j * symbols, pipeline->row);
            for (size_t i = 0; i < inputs; i++)
                for (size_t k = 0; pipeline->row[i] != 0 && k < model->output_count; k++)
                    accumulate(1, slopes[k * model->input_count + j], pipeline->row + i,
                               step->totals + k * inputs + i);
        }
    }
    keel_program_differentiate(pipeline->program, pipeline->point, symbols, pipeline->values,
                               pipeline->partials);
    for (size_t k = 0; k < evaluator->output_count; k++) {
        double *totals = jacobian + k * evaluator->input_count;
        fold(evaluator, pipeline->partials + k * symbols, totals);
        for (size_t j = 0; isnan(pipeline->values[k]) && j < evaluator->input_count; j++) totals[j] = NAN;
    }
}

static void lay_out_columns(keel_pipeline *pipeline, size_t count, const double *const *columns)
{
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        if (pipeline->symbol_inputs[symbol] != NO_INPUT) {
            pipeline->columns[symbol] = columns[pipeline->symbol_inputs[symbol]];
        } else {
            const keel_name *output = keel_symbol_name(pipeline->problem, symbol);
            const stage *step = &pipeline->stages[output->model];
            pipeline->columns[symbol] =
                step->needed ? step->outputs + place_of(pipeline, output) * count : NULL;
        }
    }
}

/* A point whose inputs are no numbers was never run, so it tells nothing of the structure. */
static bool has_failed(const keel_model *model, const stage *step, size_t count, size_t point)
{
    if (model->output_count == 0 || !isnan(step->outputs[point])) return false;
    for (size_t k = 1; k < model->output_count; k++)
        if (!isnan(step->outputs[k * count + point])) return false;
    for (size_t j = 0; j < model->input_count; j++)
        if (!isfinite(step->inputs[j * count + point])) return false;
    return true;
}

static void mark_collapses(const keel_evaluator *evaluator, const bool *collapses, size_t count, double *out,
                           size_t stride)
{
    const keel_pipeline *pipeline = evaluator->pipeline;
    size_t models = pipeline->problem->model_count;
    for (size_t m = 0; m < models; m++)
        for (size_t i = 0; collapses[pipeline->stages[m].entry] && pipeline->stages[m].needed && i < count;
             i++) {
            if (!has_failed(&entry_of(pipeline, m)->model, &pipeline->stages[m], count, i)) continue;
            for (size_t k = 0; k < evaluator->output_count; k++)
                if (pipeline->fails_with[k * models + m]) out[k * stride + i] = -INFINITY;
        }
}

static void mark_losses(const keel_evaluator *evaluator, size_t count, double *out, size_t stride,
                        double *jacobian)
{
    const keel_pipeline *pipeline = evaluator->pipeline;
    const loss *losses = pipeline->losses.data;
    for (size_t l = 0; l < pipeline->losses.size / sizeof *losses; l++)
        for (size_t i = 0, k = losses[l].limit_state; i < count; i++) {
            if (!isinf(pipeline->columns[losses[l].symbol][i])) continue;
            if (out) out[k * stride + i] = -INFINITY;
            for (size_t j = 0; jacobian && j < evaluator->input_count; j++)
                jacobian[(i * evaluator->output_count + k) * evaluator->input_count + j] = NAN;
        }
}

keel_status keel_evaluator_run(keel_evaluator *evaluator, const keel_model_runner *runner, size_t count,
                               const double *const *columns, double *out, size_t stride, double *jacobian,
                               keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    if (count == 0) return KEEL_OK;
    KEEL_TRY(reserve(evaluator, count, jacobian != NULL, err));
    lay_out_columns(pipeline, count, columns);
    for (size_t m = 0; m < pipeline->problem->model_count; m++) {
        const keel_model *model = &entry_of(pipeline, m)->model;
        const stage *step = &pipeline->stages[m];
        if (!step->needed) continue;
        if (step->program) keel_program_run(step->program, count, pipeline->columns, step->inputs, count);
        keel_batch batch = {count,
                            count,
                            step->inputs,
                            step->outputs,
                            jacobian ? step->jacobian : NULL,
                            .differentiated = step->variant ? NULL : step->read_outputs,
                            .points = columns};
        if (jacobian)
            memset(step->jacobian, 0, count * model->output_count * model->input_count * sizeof(double));
        KEEL_TRY(runner->run(runner->context, step->entry, &batch, err));
    }
    if (out) keel_program_run(pipeline->program, count, pipeline->columns, out, stride);
    if (out && runner->collapses) mark_collapses(evaluator, runner->collapses, count, out, stride);
    for (size_t i = 0; jacobian && i < count; i++)
        differentiate_point(evaluator, i, jacobian + i * evaluator->output_count * evaluator->input_count);
    mark_losses(evaluator, count, out, stride, jacobian);
    return KEEL_OK;
}

void keel_evaluator_combine(keel_evaluator *evaluator, size_t count, const double *const *columns,
                            const double *readings, double *out)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    for (size_t symbol = 0; symbol < pipeline->symbol_count; symbol++) {
        size_t input = pipeline->symbol_inputs[symbol];
        pipeline->columns[symbol] = input == NO_INPUT ? NULL : columns[input];
    }
    for (size_t r = 0; r < evaluator->reading_count; r++)
        pipeline->columns[pipeline->reading_symbols[r]] = readings + r * count;
    keel_program_run(pipeline->program, count, pipeline->columns, out, count);
}

/* Each reading is moved both ways, since a formula may have a kink, and their effects add up. */
keel_status keel_evaluator_errors(keel_evaluator *evaluator, size_t count, const double *values,
                                  double *errors, keel_error *err)
{
    keel_pipeline *pipeline = evaluator->pipeline;
    size_t size = count * evaluator->output_count;
    double *moved = KEEL_NEW(pipeline->arena, double, count + 2 * size);
    KEEL_TRY(keel_arena_check(pipeline->arena, err));
    double *sides = moved + count;
    memset(errors, 0, size * sizeof *errors);
    for (size_t r = 0; r < evaluator->reading_count; r++) {
        size_t symbol = pipeline->reading_symbols[r];
        const keel_name *output = keel_symbol_name(pipeline->problem, symbol);
        const stage *step = &pipeline->stages[output->model];
        if (!step->variant) continue;
        const double *reading = pipeline->columns[symbol];
        const double *error = step->outputs + step->variant->errors[output->index] * count;
        pipeline->columns[symbol] = moved;
        for (size_t side = 0; side < 2; side++) {
            for (size_t i = 0; i < count; i++) moved[i] = reading[i] + (side ? error[i] : -error[i]);
            keel_program_run(pipeline->program, count, pipeline->columns, sides + side * size, count);
        }
        pipeline->columns[symbol] = reading;
        for (size_t i = 0; i < size; i++) {
            double below = fabs(sides[i] - values[i]), above = fabs(sides[size + i] - values[i]);
            errors[i] += isnan(below + above) ? INFINITY : fmax(below, above);
        }
    }
    keel_free(moved);
    return KEEL_OK;
}
