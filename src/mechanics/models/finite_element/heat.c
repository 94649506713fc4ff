/* The conduction of each load case that has any, for the outputs that read it and the loads that follow it.
 */
#include "mechanics/models/finite_element/heat.h"

#include "mechanics/output/heat.h"
#include "mechanics/output/picture.h"

struct keel_heat_model {
    const keel_structure *structure;
    keel_conduction **cases;     /* NULL for one that is not needed */
    bool *strains;               /* by case: its temperatures load the structure */
    keel_heat_reading *readings; /* by output */
};

static keel_status conduct(void *context, const double *point, bool with_slopes, keel_error *err)
{
    const keel_heat_model *heat = context;
    for (size_t i = 0; i < heat->structure->case_count; i++) {
        if (!heat->strains[i]) continue;
        KEEL_TRY(keel_conduction_solve(heat->cases[i], point, err));
        if (with_slopes) KEEL_TRY(keel_conduction_differentiate(heat->cases[i], err));
    }
    return KEEL_OK;
}

static keel_status open_case(keel_heat_model *heat, const keel_statics *statics, size_t load_case,
                             keel_error *err)
{
    if (heat->cases[load_case]) return KEEL_OK;
    return keel_conduction_create(statics->arena, heat->structure, load_case, statics->settings.host,
                                  &heat->cases[load_case], err);
}

keel_status keel_heat_model_create(keel_statics *statics, const keel_output *outputs, size_t count,
                                   keel_heat_model **out, keel_error *err)
{
    const keel_structure *structure = statics->body->structure;
    keel_arena *arena = statics->arena;
    const keel_heat_model draft = {.structure = structure,
                                   .cases = KEEL_NEW(arena, keel_conduction *, structure->case_count),
                                   .strains = KEEL_NEW(arena, bool, structure->case_count),
                                   .readings = KEEL_NEW(arena, keel_heat_reading, count)};
    keel_heat_model *heat = *out = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        if (load->kind != KEEL_LOAD_CONDUCTED) continue;
        KEEL_TRY(open_case(heat, statics, load->source_case, err));
        heat->strains[load->source_case] = true;
        keel_temperatures_follow(statics->body, load->source_case, &heat->cases[load->source_case]->solution);
        statics->conduction = (keel_prior_step){.run = conduct, .context = heat};
    }
    for (size_t i = 0; i < count; i++) {
        if (keel_output_step(outputs[i].kind) != KEEL_STEP_CONDUCTION) continue;
        KEEL_TRY(open_case(heat, statics, outputs[i].load_case, err));
        KEEL_TRY(keel_heat_reading_create(arena, heat->cases[outputs[i].load_case], &outputs[i],
                                          &heat->readings[i], err));
    }
    return KEEL_OK;
}

keel_status keel_heat_model_solve(keel_heat_model *heat, const double *point, keel_error *err)
{
    for (size_t i = 0; i < heat->structure->case_count; i++)
        if (heat->cases[i]) KEEL_TRY(keel_conduction_solve(heat->cases[i], point, err));
    return KEEL_OK;
}

keel_status keel_heat_model_value(keel_heat_model *heat, size_t output, const double *point, double *value,
                                  double *gradient, keel_error *err)
{
    KEEL_TRY(keel_conduction_solve(heat->readings[output].conduction, point, err));
    return keel_heat_reading_value(&heat->readings[output], value, gradient, err);
}

const keel_recovery *keel_heat_model_recovery(const keel_heat_model *heat, size_t output)
{
    return &heat->readings[output].recovery;
}

keel_status keel_heat_model_freeze(const keel_heat_model *heat, keel_arena *arena,
                                   const keel_structure *structure, keel_structure *out, keel_error *err)
{
    *out = *structure;
    if (!heat) return KEEL_OK;
    size_t count = structure->mesh.node_count, *nodes = KEEL_NEW(arena, size_t, count);
    out->heat_count = 0;
    out->loads = keel_copy(arena, structure->loads, structure->load_count, sizeof *out->loads);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t node = 0; node < count; node++) nodes[node] = node;
    for (keel_load *load = out->loads; load < out->loads + out->load_count; load++) {
        if (load->kind != KEEL_LOAD_CONDUCTED) continue;
        double *shares = KEEL_NEW(arena, double, count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t node = 0; node < count; node++)
            shares[node] = heat->cases[load->source_case]->solution.temperatures[KEEL_DIRECTIONS * node];
        load->kind = KEEL_LOAD_NODAL_TEMPERATURE;
        load->values[0] = keel_fixed(1);
        load->targets = nodes;
        load->count = count;
        load->shares = shares;
    }
    return KEEL_OK;
}

keel_status keel_heat_model_draw(keel_heat_model *heat, keel_arena *scratch, const double *point,
                                 keel_value *point_data, keel_error *err)
{
    KEEL_TRY(keel_heat_model_solve(heat, point, err));
    for (size_t i = 0; i < heat->structure->case_count; i++)
        if (heat->cases[i])
            KEEL_TRY(keel_heat_picture(
                heat->cases[i], scratch, keel_picture_name(scratch, heat->structure, "temperature", i),
                keel_picture_name(scratch, heat->structure, "heat_flux", i), point_data, err));
    return KEEL_OK;
}
