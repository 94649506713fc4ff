#include "mechanics/output/envelope.h"

#include "mechanics/output/measure.h"

/* Values stand `stride` apart. */
static size_t governing_part(const keel_output *outputs, size_t index, const double *values, size_t stride)
{
    keel_take take = outputs[index].over_cases;
    size_t worst = index - outputs[index].part_count;
    for (size_t part = worst + 1; part < index; part++)
        if (keel_take_score(take, values[part * stride]) > keel_take_score(take, values[worst * stride]))
            worst = part;
    return worst;
}

void keel_envelopes_settle(const keel_model *model, const keel_output *outputs, keel_batch *batch)
{
    size_t inputs = model->input_count;
    for (size_t index = 0; index < model->output_count; index++)
        for (size_t i = 0; outputs[index].part_count > 0 && i < batch->count; i++) {
            size_t worst = governing_part(outputs, index, batch->outputs + i, batch->stride);
            double value = batch->outputs[worst * batch->stride + i];
            double sign = outputs[index].over_cases == KEEL_TAKE_MAX_ABS && value < 0 ? -1 : 1;
            batch->outputs[index * batch->stride + i] = sign * value;
            if (!batch->jacobian) continue;
            double *rows = batch->jacobian + i * model->output_count * inputs;
            for (size_t k = 0; k < inputs; k++) rows[index * inputs + k] = sign * rows[worst * inputs + k];
        }
}

keel_status
keel_envelopes_survey(keel_model *model, const keel_output *outputs, const keel_mesh_survey *survey,
                      keel_status (*survey_parts)(keel_model *, const keel_mesh_survey *, keel_error *),
                      keel_error *err)
{
    size_t count = model->output_count;
    bool *is_used = keel_copy(survey->arena, survey->is_used, count, sizeof *is_used);
    double *values = KEEL_NEW(survey->arena, double, count);
    KEEL_TRY(keel_arena_check(survey->arena, err));
    for (size_t i = 0; i < count; i++) {
        for (size_t part = i - outputs[i].part_count; part < i; part++) is_used[part] |= is_used[i];
        is_used[i] &= outputs[i].part_count == 0;
    }
    keel_mesh_survey of_parts = *survey;
    of_parts.is_used = is_used;
    KEEL_TRY(survey_parts(model, &of_parts, err));
    for (keel_mesh_error *errors = survey->errors; errors < survey->errors + survey->point_count * count;
         errors += count) {
        for (size_t i = 0; i < count; i++) {
            values[i] = errors[i].value;
            if (outputs[i].part_count == 0 || !survey->is_used[i]) continue;
            errors[i] = errors[governing_part(outputs, i, values, 1)];
            if (outputs[i].over_cases != KEEL_TAKE_MAX_ABS || errors[i].value >= 0) continue;
            errors[i].value *= -1;
            errors[i].correction *= -1;
        }
        for (size_t i = 0; i < count; i++) errors[i].is_estimated &= survey->is_used[i];
    }
    return KEEL_OK;
}
