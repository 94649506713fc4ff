/* Fields for ParaView: each model at the mean, and at the likeliest design points. */
#include <math.h>
#include <string.h>

#include "problem/evaluator.h"
#include "study/runner.h"

enum { MOST_DESIGN_POINTS = 4 };

typedef struct {
    keel_analysis *analysis;
    keel_model *model;
    keel_evaluator *inputs;
    keel_value *out;
    keel_value *warnings; /* of the result; a model adds to them with a `warning` among its fields */
} field_writer;

/* These runs are not the analysis's: they are neither counted nor spread. */
static keel_status run_directly(void *context, size_t index, keel_batch *batch, keel_error *err)
{
    keel_model *model = &((const keel_analysis *)context)->problem->models[index].model;
    return model->evaluate(model, batch, err);
}

static keel_status write_at(const field_writer *writer, const double *point, const char *name,
                            keel_error *err)
{
    keel_analysis *analysis = writer->analysis;
    const double **columns = KEEL_NEW(analysis->arena, const double *, analysis->problem->input_count);
    double *inputs = KEEL_NEW(analysis->arena, double, writer->model->input_count);
    keel_value *mesh = keel_set(writer->out, name, KEEL_MAP);
    KEEL_TRY(keel_arena_check(writer->out ? writer->out->arena : NULL, err));
    for (size_t j = 0; j < analysis->problem->input_count; j++) columns[j] = &point[j];
    KEEL_TRY(keel_evaluator_run(writer->inputs, &(keel_model_runner){run_directly, analysis}, 1, columns,
                                inputs, 1, NULL, err));
    keel_status status = writer->model->fields(writer->model, inputs, mesh, err);
    if (status == KEEL_ERR_SYSTEM) return status;
    if (status != KEEL_OK)
        keel_remove(writer->out, name); /* the model has no solution there, so nothing to show */
    const char *warning = keel_get_text(keel_get(writer->out, name), "warning");
    if (warning)
        keel_set_text(
            writer->warnings, NULL,
            keel_format(analysis->arena, "model '%s', at %s: %s", writer->model->name, name, warning));
    return KEEL_OK;
}

/* The limit state with a design point and the least beta that is not yet written. */
static const keel_value *next_design_point(const keel_value *states, bool *written)
{
    size_t best = keel_count(states);
    for (size_t i = 0; i < keel_count(states); i++) {
        if (written[i] || !keel_get(states->items[i], "design_point")) continue;
        if (best == states->count ||
            keel_get_real(states->items[i], "beta") < keel_get_real(states->items[best], "beta"))
            best = i;
    }
    if (best == keel_count(states)) return NULL;
    written[best] = true;
    return states->items[best];
}

static keel_status write_model(const field_writer *writer, const double *mean, keel_error *err)
{
    keel_analysis *analysis = writer->analysis;
    const keel_problem *problem = analysis->problem;
    const keel_value *states = keel_get(analysis->result, "limit_states");
    double *point = keel_copy(analysis->arena, mean, problem->input_count, sizeof *point);
    bool *written = KEEL_NEW(analysis->arena, bool, keel_count(states));
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(write_at(writer, mean, "mean", err));
    const keel_value *state;
    for (int count = 0; count < MOST_DESIGN_POINTS && (state = next_design_point(states, written)); count++) {
        for (size_t j = 0; j < problem->variable_count; j++) {
            double x = keel_get_real(keel_get(state, "design_point"), problem->variables[j].name);
            point[j] = isnan(x) ? mean[j] : x;
        }
        KEEL_TRY(write_at(writer, point, keel_format(analysis->arena, "design_point_%s", state->key), err));
    }
    return KEEL_OK;
}

static bool has_fields_to_show(const keel_analysis *analysis)
{
    const keel_value *states = keel_get(analysis->result, "limit_states");
    for (size_t i = 0; i < keel_count(states); i++)
        if (keel_get(states->items[i], "design_point")) return true;
    return keel_get(analysis->result, "outputs") != NULL;
}

void keel_take_design(const keel_problem *problem, const keel_value *result, double *design)
{
    for (size_t i = 0; i < problem->design_count; i++) {
        const keel_value *value = keel_get(keel_get(result, "design"), problem->design[i].name);
        if (value) design[i] = keel_value_real(value);
    }
}

static keel_status mean_point(const keel_analysis *analysis, double **out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    double *design = keel_copy(analysis->arena, analysis->design, problem->design_count, sizeof *design);
    *out = KEEL_NEW(analysis->arena, double, problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_take_design(problem, analysis->result, design);
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, analysis->arena, design, analysis->time, &joint, err));
    keel_problem_mean_point(problem, joint, design, analysis->time, *out);
    return KEEL_OK;
}

keel_status keel_write_fields(keel_analysis *analysis, keel_value *tree, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    if (!analysis->converged || !has_fields_to_show(analysis)) return KEEL_OK;
    double *mean = NULL;
    for (size_t i = 0; i < problem->model_count; i++) {
        keel_problem_model *entry = &problem->models[i];
        if (!entry->model.fields) continue;
        field_writer writer = {analysis, &entry->model};
        KEEL_TRY(keel_evaluator_create(analysis->arena, problem, entry->inputs, entry->model.input_count, 0,
                                       &writer.inputs, err));
        if (writer.inputs->cost == KEEL_COST_EXPENSIVE) continue;
        if (!mean) KEEL_TRY(mean_point(analysis, &mean, err));
        writer.out = keel_map(keel_map(keel_map(tree, "fields"), analysis->name), entry->model.name);
        writer.warnings = keel_list(keel_map(keel_map(tree, "analyses"), analysis->name), "warnings");
        KEEL_TRY(write_model(&writer, mean, err));
    }
    return KEEL_OK;
}
