/* Where it is cheap, the model is solved again with its edges halved. Otherwise the jumps of stress say how
 * much too stiff each cell is, and the factors at hand give the effect of that. Members are exact as they
 * are. */
#include "mechanics/models/finite_element/mesh_errors.h"

#include <math.h>
#include <string.h>

#include "mechanics/models/finite_element/harmonic.h"
#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/models/mesh_check/smoothing.h"
#include "mechanics/models/mesh_check/zoom.h"
#include "numeric/dense.h"

typedef struct {
    const keel_mesh_survey *survey;
    size_t input_count;
    keel_host alone;
    int order;                   /* the lowest of its cells */
    keel_finite_element *coarse; /* whose outputs of `sets` are surveyed */
    unsigned sets;
    keel_finite_element *fine; /* NULL if it is too dear; it has those outputs alone */
    keel_arena *arena;         /* of one point */
    const double *point;
    keel_eigenpairs *modes;
    keel_error *err;
} surveyor;

static bool is_surveyed(const surveyor *s, size_t index)
{
    bool is_dynamic = keel_output_is_dynamic(s->coarse->outputs[index].kind);
    return s->survey->is_used[index] && s->sets & (is_dynamic ? KEEL_DYNAMIC_OUTPUTS : KEEL_STATIC_OUTPUTS);
}

static keel_status refine(surveyor *s, keel_arena *arena, const keel_refine_plan *plan)
{
    keel_refined *refined = KEEL_NEW(arena, keel_refined, 1);
    keel_finite_element *fine = s->fine = KEEL_NEW(arena, keel_finite_element, 1);
    keel_output *outputs = KEEL_NEW(arena, keel_output, s->coarse->output_count);
    KEEL_TRY(keel_arena_check(arena, s->err));
    KEEL_TRY(keel_structure_refine(arena, &s->coarse->structure, plan, refined, s->err));
    *fine = (keel_finite_element){.arena = arena, .structure = refined->structure, .outputs = outputs};
    for (size_t i = 0; i < s->coarse->output_count; i++)
        if (is_surveyed(s, i))
            outputs[fine->output_count++] = keel_output_refine(arena, refined, &s->coarse->outputs[i]);
    KEEL_TRY(keel_arena_check(arena, s->err));
    fine->dynamics.floats = s->coarse->dynamics.floats;
    return keel_finite_element_prepare(fine, &s->alone, KEEL_CHOICE_AUTO, s->err);
}

/* See keel_zoom_on_peak. */
static keel_status zoom_in(const surveyor *s, const keel_finite_element *fe, const keel_recovery *recovery,
                           const double *motions, double *limit, keel_mesh_error *error)
{
    /* A patch is solved as linear. */
    if (recovery->output->kind != KEEL_OUTPUT_STRESS || keel_structure_is_nonlinear(&fe->structure))
        return KEEL_OK;
    keel_structure frozen, *structure = &frozen; /* a patch cannot conduct by itself */
    KEEL_TRY(keel_heat_model_freeze(fe->heat, s->arena, &fe->structure, structure, s->err));
    keel_cell_point *places = KEEL_NEW(s->arena, keel_cell_point, recovery->place_count);
    KEEL_TRY(keel_arena_check(s->arena, s->err));
    for (const keel_probe *probe = recovery->probes; probe < recovery->probes + recovery->probe_count;
         probe++) {
        places[probe->place].cell = probe->cell;
        keel_cell_node_position(structure->mesh.types[probe->cell], probe->node,
                                places[probe->place].natural);
    }
    keel_zoom zoom = {.structure = structure,
                      .host = &s->alone,
                      .point = s->point,
                      .motions = motions,
                      .output = recovery->output,
                      .place_count = recovery->place_count,
                      .places = places,
                      .readings = recovery->readings};
    return keel_zoom_on_peak(s->arena, &zoom, limit, error, s->err);
}

/* From the output's mode, or else from the static response to its loads. */
static keel_status find_energy_error(const surveyor *s, size_t index, keel_energy_error *out,
                                     keel_mesh_error *error)
{
    keel_finite_element *fe = s->coarse;
    const keel_output *output = &fe->outputs[index];
    keel_step_kind step = keel_output_step(output->kind);
    const double *shape = fe->by_motion;
    *out = (keel_energy_error){.worst_cell = KEEL_NONE};
    if (step == KEEL_STEP_MODAL || step == KEEL_STEP_BUCKLING) {
        KEEL_TRY(keel_finite_element_modes(fe, s->arena, index, s->modes, s->err));
        keel_modes_shape(&fe->dynamics, output, &s->modes[index], fe->by_motion);
    } else if (step == KEEL_STEP_STATIC || (step == KEEL_STEP_HARMONIC && !s->fine)) {
        KEEL_TRY(keel_statics_solve(fe->statics, output->load_case, s->err));
        shape = fe->statics->cases[output->load_case].motions;
    } else {
        return KEEL_OK;
    }
    KEEL_TRY(keel_energy_error_find(s->arena, fe->statics->body,
                                    step == KEEL_STEP_STATIC ? output->load_case : KEEL_NONE, shape, out,
                                    s->err));
    keel_mesh_error_place_in(error, &fe->structure.mesh, fe->structure.dimension, out->worst_cell);
    return KEEL_OK;
}

static keel_status compare(const surveyor *s, size_t index, size_t fine_index, keel_mesh_error *error)
{
    static const double WORTH_PLACING = 1e-3; /* of the value; no less could double a probability */
    const keel_finite_element *fine = s->fine;
    const keel_output *output = &fine->outputs[fine_index];
    error->correction = keel_output_extrapolate(output, error->value, fine->values[fine_index], s->order, 2);
    if (output->kind == KEEL_OUTPUT_STRESS)
        KEEL_TRY(zoom_in(s, fine, &fine->recoveries[fine_index],
                         fine->statics->cases[output->load_case].motions, NULL, error));
    if (error->is_singular) error->correction = fine->values[fine_index] - error->value;
    if (error->dimension > 0 || fabs(error->correction) <= WORTH_PLACING * fabs(error->value)) return KEEL_OK;
    return find_energy_error(s, index, &(keel_energy_error){.share = 0}, error);
}

/* To first order, cells that lose a share of their stiffness shed that share of their forces on the rest. */
static keel_status soften_static(const surveyor *s, size_t index, const double *shares,
                                 keel_mesh_error *error)
{
    keel_statics *statics = s->coarse->statics;
    const keel_output *output = &s->coarse->outputs[index];
    const keel_case_state *solved = &statics->cases[output->load_case];
    size_t count = statics->body->unknowns.motion_count;
    keel_case_state soft = {.forces = KEEL_NEW(s->arena, double, count),
                            .motions = KEEL_NEW(s->arena, double, count)};
    KEEL_TRY(keel_arena_check(s->arena, s->err));
    keel_energy_error_shed(statics->body, shares, output->load_case, solved->motions, soft.forces);
    KEEL_TRY(keel_statics_respond(statics, soft.forces, soft.motions, s->err));
    keel_axpy(count, 1, solved->motions, soft.motions);
    if (output->kind != KEEL_OUTPUT_REACTION) memset(soft.forces, 0, count * sizeof(double));
    keel_axpy(count, 1, solved->forces, soft.forces);
    keel_recovery recovery;
    KEEL_TRY(keel_recovery_create(s->arena, statics->body, output, NULL, &recovery, s->err));
    double value = keel_recovery_value(&recovery, statics->body, &soft, statics->nodal);
    KEEL_TRY(zoom_in(s, s->coarse, &recovery, soft.motions, &value, error));
    error->correction = value - error->value;
    return KEEL_OK;
}

/* A body that is softer all over by some factor responds that much more, as if driven faster by its root. */
static keel_status soften_harmonic(const surveyor *s, size_t index, double factor, keel_mesh_error *error)
{
    keel_finite_element *fe = s->coarse;
    keel_output faster = fe->outputs[index];
    keel_quantity *frequencies = KEEL_NEW(s->arena, keel_quantity, faster.frequency_count);
    KEEL_TRY(keel_arena_check(s->arena, s->err));
    for (size_t i = 0; i < faster.frequency_count; i++)
        frequencies[i] = keel_fixed(sqrt(factor) * keel_number(faster.frequencies[i], s->point));
    faster.frequencies = frequencies;
    keel_recovery recovery = fe->recoveries[index];
    recovery.output = &faster;
    double value;
    KEEL_TRY(keel_harmonic_value(s->arena, &fe->dynamics, &recovery, s->point, NULL, &value, NULL, s->err));
    error->correction = factor * value - error->value;
    return KEEL_OK;
}

static keel_status soften(const surveyor *s, size_t index, keel_mesh_error *error)
{
    keel_energy_error lack;
    KEEL_TRY(find_energy_error(s, index, &lack, error));
    keel_step_kind step = keel_output_step(s->coarse->outputs[index].kind);
    if (step == KEEL_STEP_CONDUCTION)
        error->obstacle = "it is too large for its conduction to be solved again with halved edges";
    if (step == KEEL_STEP_STATIC) return soften_static(s, index, lack.shares, error);
    if (step == KEEL_STEP_HARMONIC) return soften_harmonic(s, index, 1 + lack.share, error);
    if (isfinite(error->value))
        error->correction = error->value * (pow(1 + lack.share, step == KEEL_STEP_MODAL ? -0.5 : -1) - 1);
    return KEEL_OK;
}

static keel_mesh_error as_solved(const keel_finite_element *fe, size_t index)
{
    const keel_output *output = &fe->outputs[index];
    keel_mesh_error error = {.is_estimated = true, .value = fe->values[index]};
    if (!keel_output_has_readings(output->kind) || keel_output_step(output->kind) != KEEL_STEP_STATIC)
        return error;
    const keel_case_state *state = &fe->statics->cases[output->load_case];
    error.least_size =
        keel_output_least_size(output, fe->recoveries[index].place_count, fe->recoveries[index].readings,
                               fe->statics->body->unknowns.motion_count, state->forces, state->motions);
    return error;
}

static keel_status survey_point(surveyor *s, keel_mesh_error *errors)
{
    keel_finite_element *coarse = s->coarse;
    s->modes = KEEL_NEW(s->arena, keel_eigenpairs, coarse->output_count);
    KEEL_TRY(keel_arena_check(s->arena, s->err));
    KEEL_TRY(keel_finite_element_solve_some(coarse, s->sets, s->point, s->input_count, coarse->values, NULL,
                                            s->err));
    if (s->fine)
        KEEL_TRY(keel_finite_element_solve_some(s->fine, s->sets, s->point, s->input_count, s->fine->values,
                                                NULL, s->err));
    for (size_t i = 0, fine_index = 0; i < coarse->output_count; i++) {
        if (!is_surveyed(s, i)) continue;
        errors[i] = as_solved(coarse, i);
        KEEL_TRY(s->fine ? compare(s, i, fine_index++, &errors[i]) : soften(s, i, &errors[i]));
    }
    return KEEL_OK;
}

static keel_status survey_outputs(surveyor s, keel_finite_element *coarse, unsigned sets)
{
    s.coarse = coarse;
    s.sets = sets;
    bool any = false, only_conducts = true;
    for (size_t i = 0; i < coarse->output_count; i++)
        only_conducts &=
            !is_surveyed(&s, i) || keel_output_step(coarse->outputs[i].kind) == KEEL_STEP_CONDUCTION;
    for (size_t i = 0; i < coarse->output_count; i++)
        any |= is_surveyed(&s, i) && keel_output_step(coarse->outputs[i].kind) != KEEL_STEP_SIZE;
    if (!any) return KEEL_OK;
    keel_arena *arena = keel_arena_child(s.survey->arena);
    if (keel_mesh_is_cheap_to_refine(&coarse->structure, only_conducts ? 1 : coarse->structure.dimension)) {
        keel_status status = refine(&s, arena, &(keel_refine_plan){.keeps_facets = false});
        /* A slender cell on a curve may have turned over. */
        KEEL_TRY(status == KEEL_ERR_INPUT ? refine(&s, arena, &(keel_refine_plan){.keeps_facets = true})
                                          : status);
    }
    if (!s.fine && keel_structure_is_nonlinear(&coarse->structure))
        return keel_fail(s.err, KEEL_ERR_ANALYSIS,
                         "it is nonlinear, and too large to be solved again with its edges halved");
    for (size_t k = 0; k < s.survey->point_count; k++) {
        s.arena = keel_arena_child(arena);
        s.point = s.survey->points + k * s.input_count;
        KEEL_TRY(survey_point(&s, s.survey->errors + k * coarse->output_count));
        keel_arena_destroy(s.arena);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_finite_element_survey(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    keel_finite_element *fe = keel_finite_element_of(model);
    surveyor s = {.survey = survey,
                  .input_count = model->input_count,
                  .alone = keel_host_alone(fe->statics->settings.host),
                  .order = 2,
                  .err = err};
    if (fe->statics->body->is_layout) return KEEL_OK; /* its cells are its design, and no approximation */
    if (fe->history) return keel_fail(err, KEEL_ERR_ANALYSIS, "the check does not cover a time history");
    for (size_t cell = 0; cell < fe->structure.mesh.cell_count; cell++) {
        const keel_cell_info *info = keel_cell(fe->structure.mesh.types[cell]);
        if (info->dimension > 1 && info->order == 1) s.order = 1;
    }
    if (!fe->divided) return survey_outputs(s, fe, KEEL_STATIC_OUTPUTS | KEEL_DYNAMIC_OUTPUTS);
    KEEL_TRY(survey_outputs(s, fe, KEEL_STATIC_OUTPUTS));
    return survey_outputs(s, fe->divided, KEEL_DYNAMIC_OUTPUTS);
}
