/* Members of a fluid-structure model that divide themselves. The added mass is not a property of one member,
 * so its wavelength is not known: the cuts are doubled until four times as many no longer move the outputs.
 */
#include <math.h>

#include "mechanics/models/finite_element/divide.h"
#include "mechanics/models/fluid/model.h"

enum { FINER = 4, MOST_PARTS = 256 };
/* The promise is 0.5 %, and the finer model keeps up to a sixteenth of the error. */
static const double TOLERANCE = 0.003;

keel_modal_model *keel_modal_copy(keel_arena *arena, const keel_modal_model *whole)
{
    keel_modal_model *copy = KEEL_NEW(arena, keel_modal_model, 1);
    if (!copy) return NULL;
    *copy = (keel_modal_model){.host = whole->host,
                               .place = whole->place,
                               .system = {.arena = arena, .host = &copy->host},
                               .is_divided = true,
                               .input_count = whole->input_count,
                               .output_count = whole->output_count,
                               .outputs = whole->outputs,
                               .fluid_cells = whole->fluid_cells,
                               .free_nodes = whole->free_nodes,
                               .wet_nodes = whole->wet_nodes};
    return copy;
}

keel_status keel_modal_wet(const keel_modal_model *whole, const keel_structure *source,
                           keel_modal_model *copy, keel_error *err)
{
    keel_arena *arena = copy->system.arena;
    if (whole->system.dynamics) {
        copy->system.dynamics = &copy->dynamics;
        KEEL_TRY(keel_statics_create(arena, &copy->structure, &copy->host, whole->dynamics.statics->choice,
                                     &copy->dynamics.statics, err));
    }
    const keel_fluid *like = whole->system.fluid;
    if (!like) return KEEL_OK;
    keel_fluid draft = {.arena = arena,
                        .place = like->place,
                        .density = like->density,
                        .sound_speed = like->sound_speed,
                        .width = like->width,
                        .is_compressible = like->is_compressible,
                        .body = like->body ? copy->dynamics.statics->body : NULL,
                        .settings = like->settings,
                        .source = source,
                        .moving_count = like->moving_count,
                        .moving_inputs = like->moving_inputs,
                        .moving_steps = like->moving_steps};
    copy->system.fluid = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_fluid_shape(copy->system.fluid, &copy->fluid_cells, copy->free_nodes, copy->wet_nodes, err);
}

static keel_status part_again(const keel_modal_model *whole, const keel_index *parts, keel_modal_model *model,
                              keel_error *err)
{
    keel_arena *arena = model->system.arena;
    model->synthesis = keel_copy(arena, whole->synthesis, 1, sizeof *whole->synthesis);
    model->cell_parts = KEEL_NEW(arena, int, model->structure.mesh.cell_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t cell = 0; cell < whole->structure.mesh.cell_count; cell++)
        for (size_t at = parts->starts[cell]; at < parts->starts[cell + 1]; at++)
            model->cell_parts[parts->items[at]] = whole->cell_parts[cell];
    model->synthesis->junction_count = 0;
    return keel_synthesis_divide(arena, model->dynamics.statics->body, model->cell_parts, model->synthesis,
                                 err);
}

/* A trial is solved without the synthesis, whose own error would hide that of the elements. */
static keel_status cut(keel_arena *arena, const keel_modal_model *whole, int count, bool is_trial,
                       keel_modal_model **out, keel_error *err)
{
    const keel_statics *statics = whole->dynamics.statics;
    size_t cell_count = whole->structure.mesh.cell_count;
    keel_modal_model *model = *out = keel_modal_copy(arena, whole);
    keel_cut *cuts = KEEL_NEW(arena, keel_cut, cell_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t cell = 0; cell < cell_count; cell++)
        cuts[cell].count = keel_structure_may_cut(&whole->structure, cell) ? count : 1;
    keel_index parts;
    KEEL_TRY(keel_structure_divide(arena, statics->body, cuts, &model->structure, &parts, err));
    KEEL_TRY(keel_modal_wet(whole, whole->system.fluid ? whole->system.fluid->source : NULL, model, err));
    if (whole->synthesis && !is_trial) KEEL_TRY(part_again(whole, &parts, model, err));
    model->is_dense = keel_modal_suits_basis(model);
    return KEEL_OK;
}

static keel_status try_count(const keel_modal_model *whole, int count, const double *point, double *values,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(whole->system.arena);
    keel_modal_model *trial;
    keel_status status = cut(arena, whole, count, true, &trial, err);
    if (status == KEEL_OK) status = keel_modal_values(trial, point, values, err);
    keel_arena_destroy(arena);
    return status;
}

static bool agree(const keel_modal_model *model, const double *point, const double *coarse,
                  const double *fine)
{
    for (size_t k = 0; k < model->output_count; k++) {
        const keel_modal_output *output = &model->outputs[k];
        double scale = output->kind == KEEL_MODAL_BAND ? keel_number(output->band[1], point) : fine[k];
        if (!(fabs(coarse[k] - fine[k]) <= TOLERANCE * scale)) return false;
    }
    return true;
}

static keel_status choose_count(const keel_modal_model *whole, const double *point, int *count,
                                keel_error *err)
{
    double *coarse = KEEL_NEW(whole->system.arena, double, 2 * whole->output_count);
    KEEL_TRY(keel_arena_check(whole->system.arena, err));
    double *fine = coarse + whole->output_count;
    for (*count = whole->dynamics.statics->body->unknowns.count > 0 ? 1 : 2; *count <= MOST_PARTS;
         *count *= 2) {
        keel_status status = try_count(whole, *count, point, coarse, err);
        if (status == KEEL_ERR_ANALYSIS && *count < MOST_PARTS) continue; /* too few unknowns for the mode */
        KEEL_TRY(status);
        status = try_count(whole, FINER * *count, point, fine, err);
        /* Elements so short that rounding spoils their stiffness are short enough. */
        if (status == KEEL_ERR_ANALYSIS) return KEEL_OK;
        if (status != KEEL_OK || agree(whole, point, coarse, fine)) return status;
    }
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "the waves in its members are too short for them to follow; ask for a lower mode, or give "
        "them more 'divisions'");
}

keel_status keel_modal_divide(keel_modal_model **model, const double *point, keel_error *err)
{
    const keel_modal_model *whole = *model;
    bool may_cut = false;
    for (size_t cell = 0; !whole->is_divided && cell < whole->structure.mesh.cell_count; cell++)
        may_cut |= keel_structure_may_cut(&whole->structure, cell);
    int count = 1;
    if (may_cut) KEEL_TRY(choose_count(whole, point, &count, err));
    (*model)->is_divided = true;
    keel_modal_model *divided = *model;
    if (count > 1) KEEL_TRY(cut(whole->system.arena, whole, count, false, &divided, err));
    *model = divided;
    return KEEL_OK;
}
