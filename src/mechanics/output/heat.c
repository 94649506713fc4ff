#include "mechanics/output/heat.h"

#include <string.h>

#include "mechanics/element/conductor.h"
#include "mechanics/output/picture.h"
#include "mechanics/step/chain.h"
#include "numeric/dense.h"

static bool lies_within(keel_body *body, const keel_heat_patch *patch, const bool *is_picked)
{
    keel_element element;
    int nodes[KEEL_CELL_MAX_NODES];
    keel_element_outline(body, patch->cell, &element);
    int count = patch->side < 0
                    ? element.node_count
                    : keel_cell(keel_cell_side(element.kernel->cell, patch->side, nodes))->node_count;
    for (int i = 0; i < count; i++)
        if (!is_picked[element.nodes[patch->side < 0 ? i : nodes[i]]]) return false;
    return patch->heat->kind != KEEL_HEAT_SOURCE;
}

/* A surface that only touches a fixed temperature, at a corner, leaves that corner's heat to it. */
static keel_status choose_boundary(keel_arena *arena, const keel_output *output, keel_heat_reading *out,
                                   keel_error *err)
{
    const keel_conduction *c = out->conduction;
    keel_body *body = c->statics->body;
    bool *is_picked = KEEL_NEW(arena, bool, c->structure.mesh.node_count), has_surface = false,
         has_nodes = false;
    out->held = KEEL_NEW(arena, double, body->unknowns.motion_count);
    out->is_chosen = KEEL_NEW(arena, bool, c->patches.count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < output->where.members.node_count; i++)
        is_picked[output->where.members.nodes[i]] = true;
    for (size_t i = 0; i < c->patches.count; i++)
        has_surface |= out->is_chosen[i] = lies_within(body, &c->patches.patches[i], is_picked);
    for (const keel_load *load = c->structure.loads; load < c->structure.loads + c->structure.load_count;
         load++) {
        bool is_whole = true;
        for (size_t i = 0; i < load->count; i++) is_whole &= is_picked[load->targets[i]];
        for (size_t i = 0;
             load->kind == KEEL_LOAD_DISPLACEMENT && (is_whole || !has_surface) && i < load->count; i++) {
            out->held[KEEL_DIRECTIONS * load->targets[i]] = is_picked[load->targets[i]];
            has_nodes |= is_picked[load->targets[i]];
        }
    }
    if (has_surface || has_nodes) return KEEL_OK;
    return keel_fail_at(err, &output->place,
                        "output '%s': no heat passes there; pick a boundary that has a 'temperature', "
                        "'flux', 'convection' or 'emissivity'",
                        output->name);
}

keel_status keel_heat_reading_create(keel_arena *arena, keel_conduction *conduction,
                                     const keel_output *output, keel_heat_reading *out, keel_error *err)
{
    keel_body *body = conduction->statics->body;
    *out = (keel_heat_reading){.conduction = conduction,
                               .twin = *output,
                               .by_temperature = KEEL_NEW(arena, double, body->unknowns.motion_count)};
    if (output->kind == KEEL_OUTPUT_HEAT_FLOW) return choose_boundary(arena, output, out, err);
    keel_group *members = &out->twin.where.members;
    size_t *nodes = KEEL_NEW(arena, size_t, members->node_count), count = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < members->node_count; i++)
        if (body->unknowns.of_motion[KEEL_DIRECTIONS * members->nodes[i]] != KEEL_ABSENT)
            nodes[count++] = members->nodes[i];
    if (count == 0 ||
        (output->where.is_point && conduction->structure.cell_sections[members->cells[0]] == KEEL_NONE))
        return keel_fail_at(err, &output->place,
                            "output '%s': nothing there conducts heat; pick another place", output->name);
    members->nodes = nodes;
    members->node_count = count;
    out->twin.kind = output->kind == KEEL_OUTPUT_TEMPERATURE ? KEEL_OUTPUT_DISPLACEMENT : KEEL_OUTPUT_STRESS;
    out->twin.load_case = 0;
    return keel_recovery_create(arena, body, &out->twin, NULL, &out->recovery, err);
}

typedef struct {
    keel_body *body;
    const double *weights; /* by the element's nodes */
    double *gradient;
} weighted_patch;

static void add_weighted(void *context, const keel_slope_entries *entries)
{
    const weighted_patch *own = context;
    keel_body_credit(own->body, entries->input, entries->cell,
                     keel_dot((size_t)entries->count, own->weights, entries->values), own->gradient);
}

/* What the fixed temperatures supply is K T less all else that enters at their nodes. */
static keel_status heat_flow(keel_heat_reading *reading, double *value, double *gradient, keel_error *err)
{
    keel_conduction *c = reading->conduction;
    keel_body *body = c->statics->body;
    size_t length = body->unknowns.motion_count;
    keel_assembly_apply(body, 1, reading->held, reading->by_temperature);
    *value = keel_dot(length, reading->by_temperature, c->state.motions) -
             keel_dot(length, reading->held, c->state.forces);
    for (size_t k = 0; k < c->patches.count; k++) {
        keel_element element;
        double weights[KEEL_CELL_MAX_NODES], inflow[KEEL_CELL_MAX_NODES],
            tangent[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES];
        const keel_heat_patch *patch = &c->patches.patches[k];
        KEEL_TRY(keel_heat_open(body, patch, &element, err));
        if (!keel_element_gather(&element, reading->held, weights) && !reading->is_chosen[k]) continue;
        for (int i = 0; i < element.size; i++) weights[i] = reading->is_chosen[k] - weights[i];
        keel_heat_inflow(body, &element, patch, c->state.motions, inflow, tangent);
        *value += keel_dot((size_t)element.size, weights, inflow);
        if (!gradient) continue;
        for (int i = 0; i < element.size; i++)
            reading->by_temperature[element.motions[i]] -=
                keel_dot((size_t)element.size, tangent + element.size * i, weights);
        weighted_patch sum = {.body = body, .weights = weights, .gradient = gradient};
        keel_heat_slopes(body, &element, patch, c->state.motions,
                         &(keel_slope_sink){.add = add_weighted, .context = &sum});
    }
    if (!gradient) return KEEL_OK;
    keel_form_slopes(
        body,
        &(keel_form){.kind = KEEL_STIFFNESS, .factor = 1, .left = reading->held, .right = c->state.motions},
        gradient);
    keel_work_slopes(body, 0, -1, reading->held, gradient);
    return KEEL_OK;
}

keel_status keel_heat_reading_value(keel_heat_reading *reading, double *value, double *gradient,
                                    keel_error *err)
{
    keel_conduction *c = reading->conduction;
    keel_body *body = c->statics->body;
    size_t length = body->unknowns.motion_count;
    if (gradient) KEEL_TRY(keel_conduction_differentiate(c, err));
    if (gradient || reading->held)
        memset(reading->by_temperature, 0, length * sizeof *reading->by_temperature);
    if (reading->held) {
        KEEL_TRY(heat_flow(reading, value, gradient, err));
    } else {
        *value = keel_recovery_value(&reading->recovery, body, &c->state, c->statics->nodal);
        if (gradient)
            keel_recovery_slopes(&reading->recovery, body, &c->state, c->statics->nodal,
                                 reading->by_temperature, gradient);
    }
    for (size_t k = 0; gradient && k < c->solution.input_count; k++)
        gradient[c->solution.inputs[k]] +=
            keel_dot(length, reading->by_temperature, c->solution.slopes + k * length);
    return KEEL_OK;
}

keel_status keel_heat_picture(keel_conduction *conduction, keel_arena *scratch, const char *temperature_name,
                              const char *flux_name, keel_value *point_data, keel_error *err)
{
    const keel_mesh *mesh = &conduction->structure.mesh;
    double *temperatures = keel_picture_array(point_data, temperature_name, mesh->node_count, 0);
    double *fluxes = keel_picture_array(point_data, flux_name, mesh->node_count, 3);
    double *counts = KEEL_NEW(scratch, double, mesh->node_count);
    if (!temperatures || !fluxes || !counts) return keel_arena_check(NULL, err);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_element element;
        double local[KEEL_CELL_MAX_NODES], gradients[3 * KEEL_CELL_MAX_NODES],
            own[KEEL_READINGS * KEEL_CELL_MAX_NODES];
        if (!keel_element_at(conduction->statics->body, cell, &element)) continue;
        keel_element_gather(&element, conduction->state.motions, local);
        element.type->strains(&element, local, gradients);
        element.type->stresses(&element, 0, element.node_count, gradients, own);
        for (int i = 0; i < element.node_count; i++) {
            size_t node = element.nodes[i];
            temperatures[node] = local[i];
            counts[node]++;
            for (size_t axis = 0; axis < 3; axis++) /* a running mean over its cells */
                fluxes[3 * node + axis] +=
                    (own[KEEL_READINGS * (size_t)i + axis] - fluxes[3 * node + axis]) / counts[node];
        }
    }
    return KEEL_OK;
}
