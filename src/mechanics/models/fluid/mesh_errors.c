/* The discretisation errors of a fluid-structure model: by halving the edges of both meshes where that is
 * cheap, and otherwise from the jumps in the stress and in the gradient of the pressure. Both leave out any
 * synthesis, whose own error is reported with the fields. */
#include <string.h>

#include "mechanics/models/fluid/model.h"
#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/models/mesh_check/smoothing.h"
#include "numeric/dense.h"

static bool *refine_marks(keel_arena *arena, const keel_subdivision *cells, const bool *marks)
{
    if (!marks) return NULL;
    keel_buffer nodes = {.arena = arena};
    for (size_t node = 0; node < cells->source->node_count; node++)
        if (marks[node]) keel_buffer_append(&nodes, &node, sizeof node);
    keel_group group = {.node_count = nodes.size / sizeof(size_t), .nodes = nodes.data};
    group = keel_subdivision_group(arena, cells, &group);
    bool *out = KEEL_NEW(arena, bool, cells->mesh.node_count);
    for (size_t i = 0; out && i < group.node_count; i++) out[group.nodes[i]] = true;
    return out;
}

static keel_status refine(keel_arena *arena, const keel_modal_model *whole, bool keeps_facets,
                          keel_modal_model **out, keel_error *err)
{
    const keel_fluid *fluid = whole->system.fluid;
    keel_modal_model *fine = *out = keel_modal_copy(arena, whole);
    keel_refined *solid = KEEL_NEW(arena, keel_refined, 1), *liquid = KEEL_NEW(arena, keel_refined, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_refine_plan plan = {.keeps_facets = keeps_facets};
    if (whole->system.dynamics) KEEL_TRY(keel_structure_refine(arena, &whole->structure, &plan, solid, err));
    fine->structure = solid->structure;
    if (fluid) {
        plan.splits_lines = fluid->mesh.dimension == 1;
        KEEL_TRY(keel_structure_refine(arena, fluid->source, &plan, liquid, err));
        fine->fluid_cells = keel_subdivision_group(arena, &liquid->subdivision, &whole->fluid_cells);
        fine->free_nodes = refine_marks(arena, &liquid->subdivision, whole->free_nodes);
        fine->wet_nodes = refine_marks(arena, &liquid->subdivision, whole->wet_nodes);
        KEEL_TRY(keel_arena_check(arena, err));
    }
    return keel_modal_wet(whole, &liquid->structure, fine, err);
}

typedef struct {
    const keel_fluid *fluid;
    const double *pressures;
} pressure_field;

static void read_gradients(void *context, size_t cell, double *values)
{
    const pressure_field *field = context;
    const keel_mesh *mesh = &field->fluid->mesh;
    double points[3 * KEEL_CELL_MAX_NODES], shape[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    int count = keel_mesh_cell_points(mesh, field->fluid->points, cell, points);
    for (int node = 0; node < count; node++) {
        double natural[3], gradients[3 * KEEL_CELL_MAX_NODES];
        keel_cell_node_position(mesh->types[cell], node, natural);
        keel_cell_shape(mesh->types[cell], natural, shape, slopes);
        if (!(keel_cell_gradients(mesh->types[cell], points, slopes, gradients) > 0)) continue;
        for (int i = 0; i < count; i++) {
            int unknown = field->fluid->unknown_of[mesh->nodes[mesh->first[cell] + (size_t)i]];
            if (unknown >= 0) keel_axpy(3, field->pressures[unknown], gradients + 3 * i, values + 3 * node);
        }
    }
}

/* The share by which an eigenvalue, one over a squared frequency, is too low: the energy that the structure
 * lacks, and the kinetic energy that the fluid does. */
static keel_status find_lack(const keel_coupled *system, const keel_spectra *spectra, bool is_dry, int mode,
                             double *lack, keel_mesh_error *error, keel_error *err)
{
    keel_arena *arena = spectra->arena;
    const keel_fluid *fluid = system->fluid;
    keel_body *body = system->dynamics ? system->dynamics->statics->body : NULL;
    double *motions = KEEL_NEW(arena, double, body ? body->unknowns.motion_count : 0);
    double *pressures = KEEL_NEW(arena, double, fluid ? fluid->count : 0);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_coupled_shape(system, &spectra->modes[is_dry], mode, motions, pressures, err));
    keel_energy_error solid = {.worst_cell = KEEL_NONE};
    if (body) KEEL_TRY(keel_energy_error_find(arena, body, KEEL_NONE, motions, &solid, err));
    if (body)
        keel_mesh_error_place_in(error, &body->structure->mesh, body->structure->dimension, solid.worst_cell);
    *lack = solid.share * solid.energy;
    if (!fluid || !(keel_number(fluid->density, system->point) > 0)) return KEEL_OK;
    pressure_field source = {.fluid = fluid, .pressures = pressures};
    keel_roughness rough;
    KEEL_TRY(keel_field_roughness(
        arena,
        &(keel_rough_field){
            .mesh = &fluid->mesh, .components = 3, .read = read_gradients, .context = &source},
        &rough, err));
    double scale = spectra->modes[is_dry].values[mode] * keel_number(fluid->width, system->point) /
                   keel_number(fluid->density, system->point),
           sum = 0;
    size_t worst = 0;
    for (size_t cell = 0; cell < fluid->mesh.cell_count; cell++) {
        sum += scale * rough.errors[cell];
        if (rough.errors[cell] > rough.errors[worst]) worst = cell;
    }
    if (sum > *lack) keel_mesh_error_place_in(error, &fluid->mesh, fluid->mesh.dimension, worst);
    *lack += sum;
    return KEEL_OK;
}

static keel_status survey_output(keel_modal_model *model, keel_modal_model *fine, keel_spectra spectra[2],
                                 const keel_modal_output *output, keel_mesh_error *error, keel_error *err)
{
    /* A wave of two cells has the same frequency on twice as many, which would pass for convergence. */
    static const double UNRESOLVED = 0.2;
    int mode, fine_mode;
    double lack = 0, finer;
    KEEL_TRY(keel_modal_measure(model, &spectra[0], output, &error->value, &mode, NULL, err));
    keel_coupled system = keel_modal_system(model, output);
    KEEL_TRY(find_lack(&system, &spectra[0], output->is_dry, mode, &lack, error, err));
    double frequency = keel_frequency_of(spectra[0].modes[output->is_dry].values[mode]);
    error->is_estimated = true;
    if (output->kind == KEEL_MODAL_BAND) error->least_size = frequency;
    const double *point = model->system.point;
    bool is_below = output->kind == KEEL_MODAL_BAND &&
                    2 * frequency < keel_number(output->band[0], point) + keel_number(output->band[1], point);
    error->correction = output->kind == KEEL_MODAL_EIGENVALUE
                            ? error->value * (1 / (1 + lack) - 1)
                            : (is_below ? -frequency : frequency) * (1 / sqrt(1 + lack) - 1);
    if (!fine) return KEEL_OK;
    KEEL_TRY(keel_modal_measure(fine, &spectra[1], output, &finer, &fine_mode, NULL, err));
    double correction =
        keel_extrapolate(error->value, finer, output->kind == KEEL_MODAL_FREQUENCY ? 2 : 1, 4);
    if (lack < UNRESOLVED || fabs(correction) > fabs(error->correction)) error->correction = correction;
    return KEEL_OK;
}

keel_status keel_modal_survey(keel_modal_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    const keel_fluid *fluid = model->system.fluid;
    keel_modal_model *fine = NULL;
    if ((!fluid || keel_mesh_is_cheap_to_refine(fluid->source, 1)) &&
        keel_mesh_is_cheap_to_refine(&model->structure, model->structure.dimension)) {
        keel_status status = refine(survey->arena, model, false, &fine, err);
        /* Two curved walls may have moved apart. */
        KEEL_TRY(status == KEEL_ERR_INPUT ? refine(survey->arena, model, true, &fine, err) : status);
    }
    for (size_t k = 0; k < survey->point_count; k++) {
        const double *point = survey->points + k * model->input_count;
        keel_arena *arena = keel_arena_child(survey->arena);
        keel_spectra spectra[2] = {{.arena = arena}, {.arena = arena}};
        KEEL_TRY(keel_modal_move(model, point, err));
        if (fine) KEEL_TRY(keel_modal_move(fine, point, err));
        for (size_t i = 0; i < model->output_count; i++)
            if (survey->is_used[i])
                KEEL_TRY(survey_output(model, fine, spectra, &model->outputs[i],
                                       &survey->errors[k * model->output_count + i], err));
        keel_arena_destroy(arena);
    }
    return KEEL_OK;
}
