/* The history is run again with the edges halved. A mesh far coarser than the layer that has been entered
 * changes little at one halving, so the halving goes on while an output still moves. */
#include <math.h>

#include "mechanics/models/diffusion/model.h"
#include "mechanics/models/mesh_check/estimate.h"

typedef struct {
    keel_diffusion_input input;
    keel_diffusion diffusion;
    keel_diffusion_history *history;
    double *values;
} level;

static keel_heat refine_condition(keel_arena *arena, const keel_subdivision *cells, keel_heat heat)
{
    keel_group on = heat.faces ? (keel_group){.face_count = heat.count, .faces = (keel_face *)heat.faces}
                               : (keel_group){.node_count = heat.count, .nodes = (size_t *)heat.targets};
    on = keel_subdivision_group(arena, cells, &on);
    heat.count = heat.faces ? on.face_count : on.node_count;
    heat.targets = heat.faces ? NULL : on.nodes;
    heat.faces = heat.faces ? on.faces : NULL;
    return heat;
}

static void refine_output(keel_arena *arena, const keel_subdivision *cells, keel_diffusion_output *output)
{
    output->members = keel_subdivision_group(arena, cells, &output->members);
    if (!output->is_chosen) return;
    bool *is_chosen = KEEL_NEW(arena, bool, cells->mesh.cell_count);
    for (size_t i = 0; is_chosen && output->members.cells && i < output->members.cell_count; i++)
        is_chosen[output->members.cells[i]] = true;
    output->is_chosen = is_chosen;
}

static keel_status halve(keel_arena *arena, const keel_diffusion_input *coarse, const keel_host *host,
                         bool keeps_facets, level *out, keel_error *err)
{
    keel_structure *bare = keel_copy(arena, &coarse->problem.structure, 1, sizeof *bare);
    keel_refined *refined = KEEL_NEW(arena, keel_refined, 1);
    keel_boundary *boundaries =
        keel_copy(arena, coarse->problem.boundaries, coarse->problem.boundary_count, sizeof *boundaries);
    keel_diffusion_output *outputs = keel_copy(arena, coarse->outputs, coarse->output_count, sizeof *outputs);
    *out = (level){.input = *coarse, .values = KEEL_NEW(arena, double, coarse->output_count)};
    KEEL_TRY(keel_arena_check(arena, err));
    bare->heat_count = 0; /* keel_diffusion_create makes it of the boundaries */
    KEEL_TRY(keel_structure_refine(
        arena, bare, &(keel_refine_plan){.splits_lines = true, .keeps_facets = keeps_facets}, refined, err));
    for (size_t i = 0; i < coarse->problem.boundary_count; i++)
        boundaries[i].heat = refine_condition(arena, &refined->subdivision, boundaries[i].heat);
    for (size_t i = 0; i < coarse->output_count; i++)
        refine_output(arena, &refined->subdivision, &outputs[i]);
    KEEL_TRY(keel_arena_check(arena, err));
    out->input.problem.structure = refined->structure;
    out->input.problem.boundaries = boundaries;
    out->input.outputs = outputs;
    KEEL_TRY(keel_diffusion_create(arena, &out->input.problem, host, &out->diffusion, err));
    return keel_diffusion_history_create(arena, &out->input, &out->diffusion, &out->history, err);
}

/* As for the other models: a tenth of the largest reading of its kind, or a hundredth of the body. */
static double least_size(const keel_diffusion_output *output, const keel_diffusion *d)
{
    double lower[3], upper[3];
    if (output->kind == KEEL_DIFFUSION_DEPTH)
        return 0.01 * keel_mesh_bounds(&d->statics->body->structure->mesh, lower, upper);
    return output->kind == KEEL_DIFFUSION_VALUE ? 0.1 * keel_diffusion_range(d) : 0;
}

/* Returns whether every output in use has settled. */
static bool extrapolate(const keel_mesh_survey *survey, const double *before, const level *fine,
                        keel_mesh_error *errors)
{
    static const double SETTLED = 0.02; /* then the rest is far under the 10 % that a mesh may be off */
    bool is_settled = true;
    for (size_t i = 0; i < fine->input.output_count; i++) {
        keel_mesh_error *error = &errors[i];
        double now = fine->values[i];
        if (!survey->is_used[i] || !isfinite(error->value)) continue;
        /* A level that only the given mesh reaches is wholly its error. */
        error->correction = isfinite(now) && isfinite(before[i])
                                ? before[i] + keel_extrapolate(before[i], now, 1, 4) - error->value
                                : error->value;
        is_settled &= !(fabs(now - before[i]) > SETTLED * fmax(fabs(now), error->least_size));
    }
    return is_settled;
}

keel_status keel_diffusion_survey(const keel_diffusion_input *input, const keel_diffusion *diffusion,
                                  keel_diffusion_history *history, size_t input_count,
                                  const keel_mesh_survey *survey, keel_error *err)
{
    enum { MOST_HALVINGS = 3, FEW_NODES = 500 }; /* beyond which one more halving would take seconds */
    const keel_host *host = diffusion->statics->settings.host;
    if (!keel_mesh_is_cheap_to_refine(&input->problem.structure, 1))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "it is too large to be solved again with its edges halved");
    level *levels = KEEL_NEW(survey->arena, level, MOST_HALVINGS);
    double *values = KEEL_NEW(survey->arena, double, input->output_count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t k = 0; k < survey->point_count; k++) {
        const double *point = survey->points + k * input_count;
        keel_mesh_error *errors = survey->errors + k * input->output_count;
        KEEL_TRY(keel_diffusion_history_run(history, point, values, NULL, err));
        for (size_t i = 0; i < input->output_count; i++)
            errors[i] = (keel_mesh_error){.is_estimated = survey->is_used[i],
                                          .value = values[i],
                                          .least_size = least_size(&input->outputs[i], diffusion)};
        for (level *fine = levels; fine < levels + MOST_HALVINGS; fine++) {
            const keel_diffusion_input *coarse = fine == levels ? input : &fine[-1].input;
            keel_status status =
                fine->history ? KEEL_OK : halve(survey->arena, coarse, host, false, fine, err);
            /* A slender cell on a curve may have turned over. */
            KEEL_TRY(status == KEEL_ERR_INPUT ? halve(survey->arena, coarse, host, true, fine, err) : status);
            KEEL_TRY(keel_diffusion_history_run(fine->history, point, fine->values, NULL, err));
            if (extrapolate(survey, fine == levels ? values : fine[-1].values, fine, errors) ||
                fine->input.problem.structure.mesh.node_count > FEW_NODES)
                break;
        }
    }
    return KEEL_OK;
}
