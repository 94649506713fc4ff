#include "mechanics/structure/output.h"

#include <math.h>

static const struct {
    keel_step_kind step;
    bool has_readings;
} TRAITS[] = {
    [KEEL_OUTPUT_DISPLACEMENT] = {KEEL_STEP_STATIC, true},
    [KEEL_OUTPUT_REACTION] = {KEEL_STEP_STATIC, true},
    [KEEL_OUTPUT_STRESS] = {KEEL_STEP_STATIC, true},
    [KEEL_OUTPUT_MEMBER_FORCE] = {KEEL_STEP_STATIC, true},
    [KEEL_OUTPUT_MEMBER_STRESS] = {KEEL_STEP_STATIC, true},
    [KEEL_OUTPUT_COMPLIANCE] = {KEEL_STEP_STATIC, false},
    [KEEL_OUTPUT_VOLUME] = {KEEL_STEP_SIZE, false},
    [KEEL_OUTPUT_MASS] = {KEEL_STEP_SIZE, false},
    [KEEL_OUTPUT_LENGTH] = {KEEL_STEP_SIZE, false},
    [KEEL_OUTPUT_FREQUENCY] = {KEEL_STEP_MODAL, false},
    [KEEL_OUTPUT_BUCKLING] = {KEEL_STEP_BUCKLING, false},
    [KEEL_OUTPUT_HARMONIC] = {KEEL_STEP_HARMONIC, false},
    [KEEL_OUTPUT_COLLAPSE] = {KEEL_STEP_COLLAPSE, false},
    [KEEL_OUTPUT_TEMPERATURE] = {KEEL_STEP_CONDUCTION, true},
    [KEEL_OUTPUT_HEAT_FLUX] = {KEEL_STEP_CONDUCTION, true},
    [KEEL_OUTPUT_HEAT_FLOW] = {KEEL_STEP_CONDUCTION, false},
};

keel_step_kind keel_output_step(keel_output_kind kind)
{
    return TRAITS[kind].step;
}

bool keel_output_has_readings(keel_output_kind kind)
{
    return TRAITS[kind].has_readings;
}

bool keel_output_is_dynamic(keel_output_kind kind)
{
    keel_step_kind step = keel_output_step(kind);
    return step == KEEL_STEP_MODAL || step == KEEL_STEP_BUCKLING || step == KEEL_STEP_HARMONIC;
}

bool keel_outputs_have_static(const keel_output *outputs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if ((keel_output_step(outputs[i].kind) == KEEL_STEP_STATIC && !outputs[i].is_in_time) ||
            outputs[i].kind == KEEL_OUTPUT_BUCKLING || outputs[i].kind == KEEL_OUTPUT_COLLAPSE)
            return true;
    return false;
}

/* An absolute value or a resultant has a branch for each sign, even at one place. */
static bool is_extreme(const keel_output *output)
{
    if (output->part_count > 0 || (output->is_in_time && isnan(output->time))) return true;
    if (!keel_output_has_readings(output->kind))
        return keel_output_is_dynamic(output->kind) || output->kind == KEEL_OUTPUT_COLLAPSE;
    return output->take <= KEEL_TAKE_MAX_ABS || output->measure >= KEEL_MEASURE_MAGNITUDE;
}

keel_status keel_outputs_name(keel_arena *arena, const keel_output *outputs, size_t count, keel_model *model,
                              keel_error *err)
{
    const char **names = KEEL_NEW(arena, const char *, count);
    bool *extremes = KEEL_NEW(arena, bool, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) names[i] = outputs[i].name;
    for (size_t i = 0; i < count; i++) extremes[i] = is_extreme(&outputs[i]);
    keel_buffer shapes = {.arena = arena};
    for (size_t i = 0; i < count; i++) {
        if (!outputs[i].shape || outputs[i].element > 0) continue;
        keel_output_shape shape = *outputs[i].shape;
        shape.first = i;
        keel_buffer_append(&shapes, &shape, sizeof shape);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    model->shapes = shapes.data;
    model->shape_count = shapes.size / sizeof *model->shapes;
    model->is_extreme = extremes;
    model->output_count = count;
    model->output_names = names;
    return KEEL_OK;
}
