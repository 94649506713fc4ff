/* The outputs of a fluid-structure model at one point: natural frequencies and their margins from a band. */
#include <math.h>
#include <string.h>

#include "mechanics/models/fluid/model.h"

enum {
    DENSE_UNKNOWNS = 200,
    FIRST_BAND_MODES = 4
}; /* up to the first, a structure has its added mass formed */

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
    keel_basis basis = {.size = model->dynamics.statics->pattern.size,
                        .order = model->dynamics.statics->pattern.size};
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
        if (modes->count > 0 && keel_frequency_of(modes->values[modes->count - 1]) >= top) return KEEL_OK;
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
        double below = keel_number(output->band[0], point) - keel_frequency_of(modes->values[k]);
        double above = keel_frequency_of(modes->values[k]) - keel_number(output->band[1], point);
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
    double factor = -side * keel_frequency_of(eigenvalue) / (2 * eigenvalue);
    if (output->kind == KEEL_MODAL_FREQUENCY) *value = keel_frequency_of(eigenvalue);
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

keel_status keel_modal_solve(keel_modal_model *model, keel_arena *arena, const double *point, double *values,
                             size_t stride, double *jacobian, keel_error *err)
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
    keel_status status = keel_modal_solve(model, arena, point, values, 1, NULL, err);
    keel_arena_destroy(arena);
    return status;
}

int keel_modal_unknowns(const keel_modal_model *model)
{
    return model->system.dynamics ? model->dynamics.statics->body->unknowns.count : 0;
}

bool keel_modal_suits_basis(const keel_modal_model *model)
{
    const keel_fluid *fluid = model->system.fluid;
    bool has_fixed_added_mass = !fluid || (!fluid->is_compressible && fluid->moving_count == 0);
    int unknowns = keel_modal_unknowns(model);
    return model->synthesis || (has_fixed_added_mass && unknowns > 0 && unknowns <= DENSE_UNKNOWNS);
}
