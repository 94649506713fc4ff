/* The modes of the full model at one point, for ParaView, and how far a synthesis is from it there. */
#include <math.h>

#include "mechanics/models/fluid/model.h"

typedef struct {
    keel_modal_model *model;
    keel_spectra full;
    keel_value *structure_data, *fluid_data;
    size_t node_count, *nodes; /* of the structure's own cells */
    double *motions, *pressures;
} modal_picture;

static keel_status draw_structure(modal_picture *picture, keel_value *out, keel_error *err)
{
    keel_arena *arena = picture->full.arena;
    const keel_body *body = picture->model->dynamics.statics->body;
    const keel_structure *structure = body->structure;
    size_t cell_count = body->section_cells.starts[structure->section_count];
    keel_mesh mesh;
    KEEL_TRY(keel_mesh_extract(arena, &structure->mesh, body->section_cells.items, cell_count, &mesh,
                               &picture->nodes, err));
    for (size_t node = 0; node < mesh.node_count; node++)
        keel_body_position(body, picture->nodes[node], &mesh.points[3 * node]);
    keel_mesh_export(&mesh, NULL, out);
    picture->node_count = mesh.node_count;
    picture->structure_data = keel_map(out, "point_data");
    return KEEL_OK;
}

/* A mode's largest displacement is 1, and the pressure goes with it; without a structure the largest pressure
 * is 1. */
static double mode_scale(const modal_picture *picture, const keel_fluid *fluid)
{
    double largest = 0;
    for (size_t i = 0; i < 3 * picture->node_count; i++) {
        double motion = picture->motions[KEEL_DIRECTIONS * picture->nodes[i / 3] + i % 3];
        if (fabs(motion) > fabs(largest)) largest = motion;
    }
    bool moves = largest != 0;
    for (int i = 0; !moves && fluid && i < fluid->count; i++)
        if (fabs(picture->pressures[i]) > fabs(largest)) largest = picture->pressures[i];
    return largest != 0 ? 1 / largest : 1;
}

static keel_status draw_mode(const modal_picture *picture, const keel_modal_output *output, int mode,
                             keel_error *err)
{
    keel_coupled system = keel_modal_system(picture->model, output);
    const keel_fluid *fluid = system.fluid;
    KEEL_TRY(keel_coupled_shape(&system, &picture->full.modes[output->is_dry], mode, picture->motions,
                                picture->pressures, err));
    double scale = mode_scale(picture, fluid);
    keel_arena *arena = picture->full.arena;
    const char *mode_name = keel_format(arena, "mode_%s", output->name);
    const char *pressure_name = keel_format(arena, "pressure_%s", output->name);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_value *motions = keel_set_reals(picture->structure_data, mode_name, NULL, picture->node_count, 3);
    for (size_t i = 0; motions && motions->data && i < 3 * picture->node_count; i++)
        ((double *)motions->data)[i] =
            scale * picture->motions[KEEL_DIRECTIONS * picture->nodes[i / 3] + i % 3];
    keel_value *pressures =
        fluid ? keel_set_reals(picture->fluid_data, pressure_name, NULL, fluid->mesh.node_count, 0) : NULL;
    for (size_t node = 0; pressures && pressures->data && node < fluid->mesh.node_count; node++)
        if (fluid->unknown_of[node] >= 0)
            ((double *)pressures->data)[node] = scale * picture->pressures[fluid->unknown_of[node]];
    return KEEL_OK;
}

static keel_status draw(modal_picture *picture, const double *point, keel_value *out, keel_error *err)
{
    keel_modal_model *model = picture->model;
    keel_fluid *fluid = model->system.fluid;
    keel_arena *arena = picture->full.arena;
    if (model->synthesis) KEEL_TRY(keel_modal_reduce(model, point, err));
    KEEL_TRY(keel_modal_move(model, point, err));
    picture->motions = KEEL_NEW(arena, double, KEEL_DIRECTIONS * model->structure.mesh.node_count);
    picture->pressures = KEEL_NEW(arena, double, fluid ? fluid->count : 0);
    KEEL_TRY(keel_arena_check(arena, err));
    if (model->system.dynamics) KEEL_TRY(draw_structure(picture, keel_map(out, "structure"), err));
    if (fluid) {
        KEEL_TRY(keel_fluid_move(fluid, point, err));
        keel_mesh_export(&fluid->mesh, fluid->points, keel_map(out, "fluid"));
        picture->fluid_data = keel_map(keel_map(out, "fluid"), "point_data");
    }
    keel_spectra reduced = {arena, true};
    for (const keel_modal_output *output = model->outputs; output < model->outputs + model->output_count;
         output++) {
        double exact;
        double approximate;
        int mode;
        KEEL_TRY(keel_modal_measure(model, &picture->full, output, &exact, &mode, NULL, err));
        KEEL_TRY(draw_mode(picture, output, mode, err));
        if (!model->synthesis) continue;
        KEEL_TRY(keel_modal_measure(model, &reduced, output, &approximate, &mode, NULL, err));
        keel_set_real(keel_map(out, "full_model"), output->name, exact);
        keel_set_real(keel_map(out, "synthesis_error"), output->name, approximate - exact);
    }
    return keel_arena_check(out->arena, err);
}

keel_status keel_modal_fields(keel_modal_model *model, const double *point, keel_value *out, keel_error *err)
{
    modal_picture picture = {model, {keel_arena_child(model->system.arena), false}};
    keel_status status = draw(&picture, point, out, err);
    keel_arena_destroy(picture.full.arena);
    return status;
}
