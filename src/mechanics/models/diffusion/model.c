#include "mechanics/models/diffusion/model.h"

#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/output/picture.h"
#include "numeric/dense.h"

typedef struct {
    keel_arena *arena;
    keel_diffusion_input input;
    keel_diffusion diffusion;
    keel_diffusion_history *history;
    double *point, *values;
    size_t nominal_steps;
} diffusion_model;

static keel_status solve(const keel_model *model, const double *point, double *last, keel_error *err)
{
    diffusion_model *self = model->self;
    if (!keel_all_finite(model->input_count, point))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "one of the model's formulas has no finite value");
    return keel_diffusion_history_run(self->history, point, self->values, last, err);
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    diffusion_model *self = model->self;
    if (!self->point) self->point = KEEL_NEW(self->arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(self->arena, err));
    for (size_t index = 0; index < batch->count; index++) {
        keel_batch_point(model, batch, index, self->point);
        KEEL_TRY(
            keel_batch_settle(model, batch, index, self->values, solve(model, self->point, NULL, err), err));
    }
    return KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    diffusion_model *self = model->self;
    keel_error cause;
    keel_status status = solve(model, point, NULL, &cause);
    self->nominal_steps = self->diffusion.step_count;
    if (status == KEEL_ERR_ANALYSIS)
        return keel_fail_at(err, &self->input.problem.structure.place, "model '%s': %s", model->name,
                            cause.message);
    if (status != KEEL_OK) *err = cause;
    return status;
}

static void describe(const keel_model *model, keel_value *out)
{
    const diffusion_model *self = model->self;
    const keel_structure *structure = &self->input.problem.structure;
    keel_set_integer(out, "nodes", (int64_t)structure->mesh.node_count);
    keel_set_integer(out, "elements", (int64_t)structure->mesh.cell_count);
    if (self->nominal_steps > 0) keel_set_integer(out, "time_steps", (int64_t)self->nominal_steps);
    keel_structure_describe_fields(structure, out);
}

static keel_status draw(const keel_model *model, keel_arena *scratch, const double *point, keel_value *out,
                        keel_error *err)
{
    const diffusion_model *self = model->self;
    const keel_body *body = self->diffusion.statics->body;
    size_t count = body->structure->mesh.node_count;
    double *last = KEEL_NEW(scratch, double, (size_t)body->unknowns.count);
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(solve(model, point, last, err));
    KEEL_TRY(keel_picture_start(body, scratch, out, err));
    double *values = keel_picture_array(keel_map(out, "point_data"), self->input.unknown, count, 0);
    for (size_t node = 0; values && node < count; node++)
        values[node] = last[body->unknowns.of_motion[KEEL_DIRECTIONS * node]];
    return keel_arena_check(out->arena, err);
}

static keel_status fields(keel_model *model, const double *point, keel_value *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(((diffusion_model *)model->self)->arena);
    keel_status status = draw(model, scratch, point, out, err);
    keel_arena_destroy(scratch);
    return status;
}

static keel_status survey_mesh(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    diffusion_model *self = model->self;
    return keel_diffusion_survey(&self->input, &self->diffusion, self->history, model->input_count, survey,
                                 err);
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    enum { EXPENSIVE_NODES = 1000 }; /* where a history takes about a tenth of a second */
    diffusion_model *self = model->self = KEEL_NEW(setup->arena, diffusion_model, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    keel_diffusion_input *input = &self->input;
    self->arena = setup->arena;
    KEEL_TRY(keel_diffusion_read(setup, input, err));
    const keel_host alone = keel_host_alone(setup->host);
    KEEL_TRY(keel_diffusion_create(setup->arena, &input->problem, &alone, &self->diffusion, err));
    KEEL_TRY(keel_diffusion_history_create(setup->arena, input, &self->diffusion, &self->history, err));
    const char **names = KEEL_NEW(setup->arena, const char *, input->output_count);
    self->values = KEEL_NEW(setup->arena, double, input->output_count);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    for (size_t i = 0; i < input->output_count; i++) names[i] = input->outputs[i].name;
    model->output_count = input->output_count;
    model->output_names = names;
    model->cost =
        input->problem.structure.mesh.node_count > EXPENSIVE_NODES ? KEEL_COST_EXPENSIVE : KEEL_COST_LARGE;
    model->precision = input->problem.tolerance;
    model->evaluate = evaluate;
    model->check = check;
    model->describe = describe;
    model->fields = fields;
    if (keel_mesh_check_is_wanted(setup->options)) model->survey_mesh = survey_mesh;
    return KEEL_OK;
}

const keel_model_type keel_model_type_diffusion = {
    .name = "diffusion",
    .help = "transient, nonlinear diffusion of heat, chlorides or carbon dioxide",
    .options = keel_diffusion_options,
    .create = create};
