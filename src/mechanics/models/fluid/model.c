/* The model type `fluid-structure`: natural frequencies, their margins from a band, and their derivatives. */
#include "mechanics/models/fluid/model.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "mechanics/models/finite_element/lower_bound.h"

/* A structure of up to DENSE_UNKNOWNS has its added mass formed. The other two are where one point passes
 * about a millisecond, and a tenth of a second. */
enum { DENSE_UNKNOWNS = 200, SMALL_ORDER = 100, EXPENSIVE_UNKNOWNS = 3000, FIRST_BAND_MODES = 4 };

keel_status keel_modal_move(keel_modal_model *model, const double *point, keel_error *err)
{
    if (!model->system.point) model->system.point = KEEL_NEW(model->system.arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(model->system.arena, err));
    if (model->input_count > 0) memmove(model->system.point, point, model->input_count * sizeof *point);
    if (!model->system.dynamics) return KEEL_OK;
    keel_dynamics_reset(&model->dynamics);
    return keel_statics_move(model->dynamics.statics, point, err);
}

keel_status keel_modal_reduce(keel_modal_model *model, const double *point, keel_error *err)
{
    if (model->reduced || !model->is_dense) return KEEL_OK;
    KEEL_TRY(keel_modal_move(model, point, err));
    if (model->system.fluid) KEEL_TRY(keel_fluid_check(model->system.fluid, point, err));
    keel_basis basis = {model->dynamics.statics->pattern.size, NULL};
    if (model->synthesis) {
        keel_dynamics_reset(&model->dynamics);
        KEEL_TRY(keel_statics_move(model->dynamics.statics, model->synthesis->nominal, err));
        KEEL_TRY(keel_synthesis_basis(model->system.arena, &model->dynamics, model->synthesis, &basis, err));
    }
    model->order = basis.order;
    return keel_reduced_create(&model->system, basis, &model->reduced, err);
}

keel_coupled keel_modal_system(const keel_modal_model *model, const keel_modal_output *output)
{
    keel_coupled system = model->system;
    if (output->is_dry) system.fluid = NULL;
    return system;
}

static double frequency_of(double eigenvalue)
{
    return 1 / (2 * M_PI * sqrt(eigenvalue));
}

/* Solves once for all the outputs that share these modes, and again only if a band needs more. */
static keel_status solve(keel_modal_model *model, keel_spectra *spectra, const keel_modal_output *output,
                         int wanted, keel_error *err)
{
    int dry = output->is_dry;
    if (wanted <= spectra->asked[dry]) return KEEL_OK;
    for (const keel_modal_output *other = model->outputs; other < model->outputs + model->output_count;
         other++)
        if (other->is_dry == output->is_dry && other->mode > wanted) wanted = other->mode;
    spectra->asked[dry] = wanted;
    keel_coupled system = keel_modal_system(model, output);
    if (spectra->is_dense)
        return keel_reduced_modes(spectra->arena, &system, model->reduced, wanted, &spectra->modes[dry], err);
    return keel_coupled_modes(spectra->arena, &system, wanted, &spectra->modes[dry], err);
}

static keel_status solve_past_band(keel_modal_model *model, keel_spectra *spectra,
                                   const keel_modal_output *output, keel_error *err)
{
    const keel_eigenpairs *modes = &spectra->modes[output->is_dry];
    double top = keel_number(output->band[1], model->system.point);
    if (!(keel_number(output->band[0], model->system.point) <= top))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the band of output '%s' ends before it begins",
                         output->name);
    for (int wanted = FIRST_BAND_MODES; wanted < 2 * KEEL_MODAL_MAX_MODE; wanted *= 2) {
        KEEL_TRY(solve(model, spectra, output, wanted, err));
        if (modes->count > 0 && frequency_of(modes->values[modes->count - 1]) >= top) return KEEL_OK;
        if (modes->count >= spectra->asked[output->is_dry]) continue;
        if (!(spectra->is_dense && model->synthesis)) return KEEL_OK; /* the model has no more */
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the band of output '%s' lies above all the modes that 'synthesis' keeps; keep more",
                         output->name);
    }
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "more than %d frequencies lie below the top of the band of output '%s'",
                     KEEL_MODAL_MAX_MODE, output->name);
}

/* The least, over the modes, of the distance outside the band. Returns its derivative by that mode's
 * frequency. */
static double band_margin(const keel_modal_output *output, const keel_eigenpairs *modes, const double *point,
                          double *margin, int *mode)
{
    double slope = 0;
    *margin = INFINITY;
    for (int k = 0; k < modes->count; k++) {
        double below = keel_number(output->band[0], point) - frequency_of(modes->values[k]);
        double above = frequency_of(modes->values[k]) - keel_number(output->band[1], point);
        if (fmax(below, above) >= *margin) continue;
        *margin = fmax(below, above);
        *mode = k;
        slope = below > above ? -1 : 1;
    }
    return slope;
}

keel_status keel_modal_measure(keel_modal_model *model, keel_spectra *spectra,
                               const keel_modal_output *output, double *value, int *mode, double *gradient,
                               keel_error *err)
{
    const keel_eigenpairs *modes = &spectra->modes[output->is_dry];
    bool is_band = output->kind == KEEL_MODAL_BAND;
    KEEL_TRY(is_band ? solve_past_band(model, spectra, output, err)
                     : solve(model, spectra, output, output->mode, err));
    *mode = is_band ? 0 : output->mode - 1;
    if (*mode >= modes->count)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "output '%s' asks for mode %d, and the model has %d; give it more elements or modes",
                         output->name, *mode + 1, modes->count);
    double side = is_band ? band_margin(output, modes, model->system.point, value, mode) : 1;
    double eigenvalue = modes->values[*mode];
    double factor = -side * frequency_of(eigenvalue) / (2 * eigenvalue);
    if (output->kind == KEEL_MODAL_FREQUENCY) *value = frequency_of(eigenvalue);
    if (output->kind == KEEL_MODAL_EIGENVALUE) {
        *value = 1 / eigenvalue;
        factor = -*value * *value;
    }
    if (!gradient) return KEEL_OK;
    keel_quantity edge = output->band[side > 0];
    if (is_band && keel_varies(edge)) gradient[edge.input] -= side;
    keel_coupled system = keel_modal_system(model, output);
    if (!spectra->is_dense) return keel_coupled_slopes(&system, modes, *mode, factor, gradient, err);
    keel_reduced_slopes(&system, model->reduced, modes, *mode, factor, gradient);
    return KEEL_OK;
}

static keel_status solve_point(keel_modal_model *model, keel_arena *arena, const double *point,
                               double *values, size_t stride, double *jacobian, keel_error *err)
{
    KEEL_TRY(keel_modal_reduce(model, point, err));
    KEEL_TRY(keel_modal_move(model, point, err));
    keel_spectra spectra = {arena, model->is_dense};
    for (size_t k = 0; k < model->output_count; k++) {
        int mode;
        KEEL_TRY(keel_modal_measure(model, &spectra, &model->outputs[k], &values[k * stride], &mode,
                                    jacobian ? jacobian + k * model->input_count : NULL, err));
    }
    return KEEL_OK;
}

keel_status keel_modal_values(keel_modal_model *model, const double *point, double *values, keel_error *err)
{
    keel_arena *arena = keel_arena_child(model->system.arena);
    keel_status status = solve_point(model, arena, point, values, 1, NULL, err);
    keel_arena_destroy(arena);
    return status;
}

static keel_status solve_in_batch(keel_modal_model *model, keel_arena *arena, keel_batch *batch, size_t index,
                                  keel_error *err)
{
    double *point = KEEL_NEW(arena, double, model->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < model->input_count; i++) point[i] = batch->inputs[i * batch->stride + index];
    size_t entries = model->output_count * model->input_count;
    return solve_point(model, arena, point, batch->outputs + index, batch->stride,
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

static int structure_unknowns(const keel_modal_model *model)
{
    return model->system.dynamics ? model->dynamics.statics->body->unknowns.count : 0;
}

bool keel_modal_suits_basis(const keel_modal_model *model)
{
    const keel_fluid *fluid = model->system.fluid;
    bool has_fixed_added_mass = !fluid || (!fluid->is_compressible && fluid->moving_count == 0);
    int unknowns = structure_unknowns(model);
    return model->synthesis || (has_fixed_added_mass && unknowns > 0 && unknowns <= DENSE_UNKNOWNS);
}

static keel_cost cost_of(const keel_modal_model *model)
{
    int unknowns = structure_unknowns(model);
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
        double frequency = output->kind == KEEL_MODAL_FREQUENCY ? values[k] : frequency_of(1 / values[k]);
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
    if (self->system.dynamics) keel_set_integer(out, "unknowns", structure_unknowns(self));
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
    return KEEL_OK;
}

const keel_model_type keel_model_type_fluid_structure = {
    .name = "fluid-structure",
    .help = "natural frequencies of a structure in or around a fluid, of a cavity, or by modal synthesis",
    .options = keel_modal_options,
    .create = create};
