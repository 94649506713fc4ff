/* The discretisation errors of a meshless model, from one whose nodes stand half as far apart. Finite
 * elements on the same cells tell whether a stress is singular, and where the body is strained most unevenly.
 */
#include <math.h>
#include <string.h>

#include "mechanics/models/mesh_check/estimate.h"
#include "mechanics/models/mesh_check/smoothing.h"
#include "mechanics/models/mesh_check/zoom.h"
#include "mechanics/models/meshless/meshless.h"

/* A separate cloud gives way to the nodes of the cells, which are refined until those are dense enough. */
static keel_status refine(keel_arena *arena, const keel_meshless *m, bool keeps_facets, keel_meshless *fine,
                          double *ratio, keel_error *err)
{
    static const double LEAST_RATIO = 1.6;
    *fine = (keel_meshless){.arena = arena,
                            .host = m->host,
                            .structure = m->structure,
                            .dimension = m->dimension,
                            .cloud = {.dimension = m->cloud.dimension,
                                      .degree = m->cloud.degree,
                                      .weight = m->cloud.weight,
                                      .gaussian_width = m->cloud.gaussian_width,
                                      .has_boxes = m->cloud.has_boxes},
                            .has_visibility = m->has_visibility,
                            .may_be_dense = m->may_be_dense,
                            .cloud_place = m->cloud_place,
                            .dmax = m->dmax,
                            .penalty = m->penalty,
                            .essential = m->essential,
                            .gauss = m->gauss,
                            .output_count = m->output_count,
                            .outputs = keel_copy(arena, m->outputs, m->output_count, sizeof *m->outputs)};
    memcpy(fine->abscissae, m->abscissae, sizeof m->abscissae);
    memcpy(fine->gauss_weights, m->gauss_weights, sizeof m->gauss_weights);
    for (int axis = 0; !m->has_own_cloud && axis < 2; axis++) fine->spacing[axis] = m->spacing[axis] / 2;
    keel_refine_plan plan = {.splits_lines = true, .is_meshless = true, .keeps_facets = keeps_facets};
    for (const keel_structure *source = &m->structure;;) {
        *ratio = pow((double)source->mesh.node_count / (double)m->cloud.count, 1.0 / (double)m->dimension);
        if (!m->has_own_cloud && source != &m->structure) *ratio = 2;
        if (*ratio >= LEAST_RATIO) break;
        keel_refined *refined = KEEL_NEW(arena, keel_refined, 1);
        KEEL_TRY(keel_arena_check(arena, err));
        KEEL_TRY(keel_structure_refine(arena, source, &plan, refined, err));
        for (size_t i = 0; i < m->output_count; i++)
            fine->outputs[i] = keel_output_refine(arena, refined, &fine->outputs[i]);
        fine->structure = refined->structure;
        source = &refined->structure;
    }
    KEEL_TRY(keel_mesh_adjacency(arena, &fine->structure.mesh, &fine->adjacency, err));
    return keel_meshless_prepare(fine, err);
}

static keel_status zoom_in(keel_arena *arena, keel_meshless *m, size_t index, const double *motions,
                           keel_mesh_error *error, keel_error *err)
{
    const keel_output *output = &m->outputs[index];
    const keel_sites *sites = &m->sites[index];
    size_t layers = output->ply > 0 ? 1 : sites->recovery.place_count / sites->count;
    keel_cell_point *places = KEEL_NEW(arena, keel_cell_point, layers * sites->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < layers * sites->count; i++) {
        places[i].cell = sites->tables[i / layers]->cell;
        memcpy(places[i].natural, sites->tables[i / layers]->naturals, sizeof places->natural);
    }
    keel_host alone = keel_host_alone(m->host);
    keel_zoom zoom = {.structure = &m->structure,
                      .host = &alone,
                      .point = m->body->point,
                      .motions = motions,
                      .output = output,
                      .place_count = layers * sites->count,
                      .places = places,
                      .readings = sites->recovery.readings};
    return keel_zoom_on_peak(arena, &zoom, NULL, error, err);
}

static keel_status compare(keel_arena *arena, const keel_meshless *m, keel_meshless *fine, double ratio,
                           size_t index, keel_mesh_error *error, keel_error *err)
{
    const keel_output *output = &m->outputs[index];
    *error = (keel_mesh_error){
        .is_estimated = true,
        .value = m->values[index],
        .correction = keel_output_extrapolate(output, m->values[index], fine->values[index], 2, ratio)};
    if (keel_output_step(output->kind) != KEEL_STEP_STATIC) return KEEL_OK;
    const double *motions = fine->nodal;
    KEEL_TRY(keel_meshless_motions(fine, fine->cases[output->load_case].coefficients, err));
    error->least_size = keel_output_least_size(output, m->sites[index].recovery.place_count,
                                               m->sites[index].recovery.readings,
                                               fine->body->unknowns.motion_count, NULL, motions);
    if (m->dimension == 1) return KEEL_OK;
    if (output->kind == KEEL_OUTPUT_STRESS) KEEL_TRY(zoom_in(arena, fine, index, motions, error, err));
    if (error->is_singular) error->correction = fine->values[index] - error->value;
    if (error->dimension > 0) return KEEL_OK;
    keel_energy_error lack;
    KEEL_TRY(keel_energy_error_find(arena, fine->body, KEEL_NONE, motions, &lack, err));
    keel_mesh_error_place_in(error, &fine->structure.mesh, 2, lack.worst_cell);
    return KEEL_OK;
}

keel_status keel_meshless_survey(keel_model *model, const keel_mesh_survey *survey, keel_error *err)
{
    keel_meshless *m = model->self, fine;
    keel_arena *arena = keel_arena_child(survey->arena);
    double ratio = 0;
    keel_status status = refine(arena, m, false, &fine, &ratio, err);
    if (status == KEEL_ERR_INPUT) status = refine(arena, m, true, &fine, &ratio, err);
    for (size_t k = 0; status == KEEL_OK && k < survey->point_count; k++) {
        const double *point = survey->points + k * model->input_count;
        keel_meshless *const both[] = {m, &fine};
        for (size_t i = 0; status == KEEL_OK && i < 2; i++) {
            status = keel_meshless_move(both[i], point, err);
            if (status == KEEL_OK) status = keel_meshless_outputs(both[i], err);
        }
        for (size_t i = 0; status == KEEL_OK && i < m->output_count; i++)
            if (survey->is_used[i])
                status = compare(arena, m, &fine, ratio, i, &survey->errors[k * m->output_count + i], err);
    }
    keel_arena_destroy(arena);
    return status;
}
