/* Sources, fluxes, Newton's law of cooling, and the Stefan-Boltzmann law for a grey surface in large
 * surroundings. */
#include "mechanics/operator/heat.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/conductor.h"
#include "mechanics/material/expansion.h"
#include "mechanics/structure/load_profile.h"

static keel_status add_conductors(const keel_structure *source, keel_structure *out, keel_error *err)
{

    size_t *numbers = KEEL_NEW(out->arena, size_t, source->section_count);
    KEEL_TRY(keel_arena_check(out->arena, err));
    for (size_t i = 0; i < source->section_count; i++) numbers[i] = KEEL_NONE;
    for (size_t cell = 0; cell < source->mesh.cell_count; cell++) {
        size_t number = source->cell_sections[cell];
        out->cell_sections[cell] = KEEL_NONE;
        if (number == KEEL_NONE) continue;
        const keel_section *section = &source->sections[number];
        const keel_quantity *k = section->material.conductivity;
        int dimension = keel_cell(source->mesh.types[cell])->dimension;
        if (keel_is_zero(k[0]) && (keel_section_expands(section) || dimension == source->mesh.dimension) &&
            (keel_section_is_member(section) || keel_section_is_continuum(section)))
            return keel_fail_at(err, &section->place,
                                "heat is conducted, so the material of %s needs a 'conductivity'",
                                keel_structure_cell_name(source, cell).text);
        if (keel_is_zero(k[0])) continue;
        if (dimension < source->dimension &&
            !(keel_same_quantity(k[0], k[1]) && keel_same_quantity(k[0], k[2])))
            return keel_fail_at(err, &section->place,
                                "%s conducts alike in all directions; give it one 'conductivity'",
                                keel_structure_cell_name(source, cell).text);
        if (numbers[number] == KEEL_NONE) {
            keel_section conductor = keel_conductor_section(section);
            numbers[number] = keel_structure_add_section(out, &conductor);
        }
        out->cell_sections[cell] = numbers[number];
    }
    return keel_arena_check(out->arena, err);
}

static void add_condition(keel_structure *out, keel_heat heat)
{
    heat.load_case = 0;
    if (heat.kind != KEEL_HEAT_FIXED && heat.kind != KEEL_HEAT_POWER) {
        keel_structure_add_heat(out, &heat);
        return;
    }
    keel_load load =
        keel_load_of(heat.kind == KEEL_HEAT_FIXED ? KEEL_LOAD_DISPLACEMENT : KEEL_LOAD_NODAL, 0, &heat.place);
    load.count = heat.count;
    load.targets = heat.targets;
    load.profile = heat.profile;
    load.values[0] = heat.value;
    for (size_t i = 0; heat.kind == KEEL_HEAT_FIXED && i < heat.count; i++)
        out->held[heat.targets[i]] = 1 << KEEL_X;
    keel_structure_add_load(out, &load);
}

keel_status keel_structure_conduct(keel_arena *arena, const keel_structure *source, size_t load_case,
                                   keel_structure *out, keel_error *err)
{
    keel_structure_start(out, arena, source->dimension, &source->place);
    keel_structure_adopt(out, &source->mesh);
    keel_structure_add_case(out, source->case_names[load_case]);
    KEEL_TRY(keel_arena_check(arena, err));
    out->shifts = source->shifts, out->shift_count = source->shift_count;
    out->anchors = source->anchors, out->anchor_count = source->anchor_count;
    out->fields = source->fields, out->field_count = source->field_count;
    out->node_names = source->node_names, out->named_node_count = source->named_node_count;
    out->cell_names = source->cell_names, out->named_cell_count = source->named_cell_count;
    out->absolute_zero = source->absolute_zero, out->stefan_boltzmann = source->stefan_boltzmann;
    for (size_t i = 0; i < source->heat_count; i++)
        if (source->heat[i].load_case == load_case) add_condition(out, source->heat[i]);
    return add_conductors(source, out, err);
}

static keel_status project(keel_body *body, keel_heat_patch *patch, keel_error *err)
{
    const keel_mesh *mesh = &body->structure->mesh;
    const keel_load shaped = {.profile = patch->heat->profile, .place = patch->heat->place};
    double points[3 * KEEL_CELL_MAX_NODES];
    keel_patch covered;
    keel_mesh_cell_points(mesh, mesh->points, patch->cell, points);
    keel_patch_open(mesh->types[patch->cell], points, patch->side, &covered);
    double *values = KEEL_NEW(body->arena, double, (size_t)covered.count);
    KEEL_TRY(keel_arena_check(body->arena, err));
    patch->profile = values;
    values[0] = keel_load_profile(&shaped, covered.points);
    return covered.count == 1
               ? KEEL_OK
               : keel_profile_project(&shaped, covered.type, covered.points, patch->heat->count, values, err);
}

keel_status keel_heat_prepare(keel_body *body, keel_heat_patches *out, keel_error *err)
{
    const keel_structure *structure = body->structure;
    keel_buffer patches = {.arena = body->arena};
    for (const keel_heat *heat = structure->heat; heat < structure->heat + structure->heat_count; heat++) {
        size_t before = patches.size;
        for (size_t i = 0; i < heat->count; i++) {
            keel_heat_patch patch = {.heat = heat,
                                     .cell = heat->faces ? heat->faces[i].cell : heat->targets[i],
                                     .side = heat->faces ? heat->faces[i].side : -1};
            if (structure->cell_sections[patch.cell] == KEEL_NONE) continue;
            if (heat->profile) KEEL_TRY(project(body, &patch, err));
            keel_buffer_append(&patches, &patch, sizeof patch);
        }
        KEEL_TRY(keel_arena_check(body->arena, err));
        if (patches.size == before)
            return keel_fail_at(err, &heat->place,
                                "nothing there conducts heat; give its material a 'conductivity'");
    }
    *out = (keel_heat_patches){.count = patches.size / sizeof(keel_heat_patch), .patches = patches.data};
    return KEEL_OK;
}

keel_status keel_heat_open(keel_body *body, const keel_heat_patch *patch, keel_element *element,
                           keel_error *err)
{
    const keel_heat *heat = patch->heat;
    keel_element_at(body, patch->cell, element);
    keel_element_load_fields(body, patch->cell);
    double value = keel_number(heat->value, body->point);
    const char *wrong = NULL;
    if (keel_heat_has_ambient(heat) && !(value >= 0)) wrong = "a negative coefficient";
    if (heat->has_perimeter && !(keel_number(heat->perimeter, body->point) >= 0))
        wrong = "a negative perimeter";
    if (heat->kind == KEEL_HEAT_RADIATION &&
        keel_number(heat->ambient, body->point) < body->structure->absolute_zero)
        wrong = "surroundings below absolute zero";
    if (!wrong) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the condition on line %d has %s; correct it, or bound the law behind it",
                     heat->place.line, wrong);
}

/* The inflow per size at a temperature, and minus its derivative. The fourth power keeps its sign, so that it
 * still rises where an iteration passes absolute zero. */
static double intensity(const keel_body *body, const keel_heat *heat, double temperature, double *slope)
{
    double value = keel_number(heat->value, body->point);
    *slope = 0;
    if (!keel_heat_has_ambient(heat)) return value;
    double ambient = keel_number(heat->ambient, body->point);
    *slope = value;
    if (heat->kind == KEEL_HEAT_CONVECTION) return value * (ambient - temperature);
    double own = temperature - body->structure->absolute_zero,
           other = ambient - body->structure->absolute_zero;
    double strength = value * body->structure->stefan_boltzmann, cube = fabs(own * own * own);
    *slope = 4 * strength * cube;
    return strength * (other * other * other * other - own * cube);
}

void keel_heat_inflow(const keel_body *body, const keel_element *element, const keel_heat_patch *patch,
                      const double *temperatures, double *inflow, double *tangent)
{
    const keel_heat *heat = patch->heat;
    keel_quadrature rule;
    keel_conductor_quadrature(element, patch->side, &rule);
    double across = heat->has_perimeter ? keel_number(heat->perimeter, body->point) : 1;
    if (patch->side >= 0 || heat->kind == KEEL_HEAT_SOURCE) across = element->rigidity.at[KEEL_BULK];
    memset(inflow, 0, (size_t)element->size * sizeof *inflow);
    if (tangent) memset(tangent, 0, (size_t)(element->size * element->size) * sizeof *tangent);
    for (int k = 0; k < rule.point_count; k++) {
        const double *shape = rule.values[k];
        double temperature = 0, profile = patch->profile ? 0 : 1, slope;
        for (int i = 0; i < rule.node_count; i++) {
            temperature += shape[i] * temperatures[element->motions[rule.nodes[i]]];
            if (patch->profile) profile += shape[i] * patch->profile[i];
        }
        double weight = rule.weights[k] * across * profile,
               heating = intensity(body, heat, temperature, &slope);
        for (int i = 0; i < rule.node_count; i++) {
            inflow[rule.nodes[i]] += weight * heating * shape[i];
            for (int j = 0; tangent && j < rule.node_count; j++)
                tangent[element->size * rule.nodes[i] + rule.nodes[j]] +=
                    weight * slope * (shape[i] * shape[j]);
        }
    }
}

typedef struct {
    const keel_heat_patch *patch;
    const double *temperatures;
} heated_patch;

static void compute_inflow(keel_body *body, const keel_element *element, const void *context, double *out)
{
    const heated_patch *own = context;
    keel_heat_inflow(body, element, own->patch, own->temperatures, out, NULL);
}

void keel_heat_slopes(keel_body *body, keel_element *element, const keel_heat_patch *patch,
                      const double *temperatures, const keel_slope_sink *sink)
{
    const keel_heat *heat = patch->heat;
    const keel_quantity none = keel_fixed(0),
                        numbers[] = {heat->value, keel_heat_has_ambient(heat) ? heat->ambient : none,
                                     heat->has_perimeter ? heat->perimeter : none};
    size_t count = keel_element_dependences(body, element);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        double size = fabs(keel_number(numbers[i], body->point));
        /* The inflow is at most a quartic of each, so the step only has to stand out from rounding. */
        if (i == 1) size = fmax(fmax(size, 1), fabs(temperatures[element->motions[0]]));
        if (keel_varies(numbers[i]))
            count = keel_element_depend(body, count,
                                        (keel_dependence){.input = numbers[i].input,
                                                          .scale = keel_range_scale(KEEL_RANGE_ANY, size)});
    }
    const keel_element_function function = {
        .compute = compute_inflow, .context = &(heated_patch){patch, temperatures}, .size = element->size};
    keel_element_send_slopes(body, element, count, &function, sink);
}

keel_status keel_heat_assemble(keel_body *body, const keel_heat_patches *patches, const keel_sparse *pattern,
                               const double *temperatures, double *inflow, double *tangent, keel_error *err)
{
    for (const keel_heat_patch *patch = patches->patches; patch < patches->patches + patches->count;
         patch++) {
        keel_element element;
        double local[KEEL_CELL_MAX_NODES], matrix[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES];
        KEEL_TRY(keel_heat_open(body, patch, &element, err));
        keel_heat_inflow(body, &element, patch, temperatures, local,
                         keel_heat_has_ambient(patch->heat) ? matrix : NULL);
        keel_element_add_to(&element, local, inflow);
        if (keel_heat_has_ambient(patch->heat))
            keel_assembly_add(body, pattern, &element, matrix, tangent, 1);
    }
    return KEEL_OK;
}
