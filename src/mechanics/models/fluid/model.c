/* The model type `fluid-structure`. */
#include "mechanics/models/fluid/model.h"

#include <math.h>
#include <stdio.h>

#include "mechanics/models/finite_element/lower_bound.h"
#include "mechanics/models/mesh_check/estimate.h"

/* Where one point passes about a millisecond, and a tenth of a second. */
enum { SMALL_ORDER = 100, EXPENSIVE_UNKNOWNS = 3000 };

static keel_status solve_in_batch(keel_modal_model *model, keel_arena *arena, keel_batch *batch, size_t index,
                                  keel_error *err)
{
    double *point = KEEL_NEW(arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < model->input_count; i++) point[i] = batch->inputs[i * batch->stride + index];
    size_t entries = model->output_count * model->input_count;
    return keel_modal_solve(model, arena, point, batch->outputs + index, batch->stride,
                            batch->jacobian ? batch->jacobian + index * entries : NULL, err);
}

static keel_modal_model *self_of(keel_model *model)
{
    keel_modal_model *self = model->self;
    self->input_count = model->input_count;
    return self;
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    keel_modal_model *self = self_of(model);
    for (size_t index = 0; index < batch->count; index++) {
        keel_arena *arena = keel_arena_child(self->system.arena);
        keel_status status = solve_in_batch(self, arena, batch, index, err);
        keel_arena_destroy(arena);
        if (status != KEEL_OK) KEEL_TRY(keel_batch_settle(model, batch, index, NULL, status, err));
    }
    return KEEL_OK;
}

static keel_cost cost_of(const keel_modal_model *model)
{
    int unknowns = keel_modal_unknowns(model);
    if (model->is_dense)
        return !model->synthesis && unknowns <= SMALL_ORDER ? KEEL_COST_SMALL : KEEL_COST_LARGE;
    unknowns += model->system.fluid ? model->system.fluid->count : 0;
    return unknowns > EXPENSIVE_UNKNOWNS ? KEEL_COST_EXPENSIVE : KEEL_COST_LARGE;
}

static keel_status check_lower_bound(keel_modal_model *model, const double *point, keel_error *err)
{
    double *values = KEEL_NEW(model->system.arena, double, model->output_count);
    KEEL_TRY(keel_arena_check(model->system.arena, err));
    KEEL_TRY(keel_modal_values(model, point, values, err));
    for (size_t k = 0; k < model->output_count; k++) {
        const keel_modal_output *output = &model->outputs[k];
        if (output->kind == KEEL_MODAL_BAND) continue; /* it counts no modes */
        double frequency =
            output->kind == KEEL_MODAL_FREQUENCY ? values[k] : keel_frequency_of(1 / values[k]);
        KEEL_TRY(keel_lower_bound_admit(&model->structure, output->name, output->mode, frequency, err));
    }
    return KEEL_OK;
}

static keel_status check_point(keel_model *model, const double *point, keel_error *err)
{
    keel_modal_model *self = self_of(model);
    KEEL_TRY(keel_modal_move(self, point, err));
    if (self->system.fluid) KEEL_TRY(keel_fluid_check(self->system.fluid, point, err));
    if (self->system.dynamics) KEEL_TRY(keel_statics_check(self->dynamics.statics, err));
    KEEL_TRY(keel_modal_divide(&self, point, err));
    model->self = self;
    model->cost = cost_of(self);
    if (self->synthesis) KEEL_TRY(keel_modal_reduce(self, point, err));
    return self->structure.least_frequency > 0 ? check_lower_bound(self, point, err) : KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    const keel_modal_model *self = model->self;
    keel_error cause;
    keel_status status = check_point(model, point, &cause);
    if (status == KEEL_ERR_ANALYSIS)
        return keel_fail_at(err, &self->place, "model '%s': %s", model->name, cause.message);
    if (status != KEEL_OK) *err = cause;
    return status;
}

static void describe(const keel_model *model, keel_value *out)
{
    const keel_modal_model *self = model->self;
    const keel_fluid *fluid = self->system.fluid;
    if (self->system.dynamics) keel_set_integer(out, "unknowns", keel_modal_unknowns(self));
    if (fluid) {
        keel_set_integer(out, "pressure_unknowns", fluid->count);
        keel_set_integer(out, "sealed_cavities", fluid->cavity_count);
        if (fluid->body) keel_set_real(out, "wet_area", fluid->wet_area);
    }
    if (self->synthesis) keel_set_integer(out, "junction_unknowns", self->synthesis->junction_count);
    if (self->synthesis && self->reduced) keel_set_integer(out, "reduced_order", self->order);
    for (size_t i = 0; i < self->structure.field_count; i++) {
        char key[256];
        snprintf(key, sizeof key, "%s_captured_variance", self->structure.fields[i].name);
        keel_set_real(out, key, self->structure.fields[i].captured_variance);
    }
}

static keel_status fields(keel_model *model, const double *point, keel_value *out, keel_error *err)
{
    return keel_modal_fields(self_of(model), point, out, err);
}

static keel_status survey_mesh(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    return keel_modal_survey(self_of(model), survey, err);
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    static const double PRECISION = 1e-11;
    keel_modal_model *self = model->self = KEEL_NEW(setup->arena, keel_modal_model, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    self->host = (keel_host){.ranks_per_model = 1};
    if (setup->host) self->host.petsc_argc = setup->host->petsc_argc;
    if (setup->host) self->host.petsc_argv = setup->host->petsc_argv;
    self->place = setup->options->key_place.line ? setup->options->key_place : setup->options->place;
    self->system = (keel_coupled){setup->arena, &self->host};
    KEEL_TRY(keel_modal_read(setup, self, err));
    self->is_dense = keel_modal_suits_basis(self);
    const char **names = KEEL_NEW(setup->arena, const char *, self->output_count);
    bool *is_extreme = KEEL_NEW(setup->arena, bool, self->output_count);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    for (size_t i = 0; i < self->output_count; i++) names[i] = self->outputs[i].name;
    for (size_t i = 0; i < self->output_count; i++) is_extreme[i] = true; /* each is an eigenvalue */
    model->is_extreme = is_extreme;
    model->output_count = self->output_count;
    model->output_names = names;
    model->cost = cost_of(self);
    model->has_gradient = true;
    model->precision = PRECISION;
    model->evaluate = evaluate;
    model->check = check;
    model->describe = describe;
    model->fields = fields;
    if ((self->system.fluid || self->structure.mesh.dimension > 1) &&
        keel_mesh_check_is_wanted(setup->options))
        model->survey_mesh = survey_mesh;
    return KEEL_OK;
}

const keel_model_type keel_model_type_fluid_structure = {
    .name = "fluid-structure",
    .help = "natural frequencies of a structure in or around a fluid, of a cavity, or by modal synthesis",
    .options = keel_modal_options,
    .create = create};
