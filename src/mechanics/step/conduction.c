/* K T = q(T), by Newton's method. Without radiation its first step is exact. */
#include "mechanics/step/conduction.h"

#include <math.h>
#include <string.h>

#include "mechanics/step/chain.h"
#include "numeric/dense.h"

static void mark(const keel_body *body, keel_quantity quantity, bool *reads)
{
    if (quantity.input >= 0) reads[quantity.input] = true;
    if (quantity.input >= -1) return;
    const keel_structure_field *field = &body->structure->fields[keel_field_of(quantity.input)];
    for (size_t k = 0; k < field->term_count + 2; k++) {
        keel_quantity part = k < field->term_count    ? field->normals[k]
                             : k == field->term_count ? field->mean
                                                      : field->spread;
        if (part.input >= 0) reads[part.input] = true;
    }
}

static keel_status list_inputs(keel_arena *arena, keel_conduction *c, keel_error *err)
{
    const keel_body *body = c->statics->body;
    bool *reads = keel_copy(arena, body->stiffens, body->input_count, sizeof *reads);
    int *inputs = KEEL_NEW(arena, int, body->input_count);
    c->position_of_input = KEEL_NEW(arena, int, body->input_count);
    c->solved_at = KEEL_NEW(arena, double, body->input_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < c->structure.load_count; i++) mark(body, c->structure.loads[i].values[0], reads);
    for (const keel_heat *heat = c->structure.heat; heat < c->structure.heat + c->structure.heat_count;
         heat++) {
        c->radiates |= heat->kind == KEEL_HEAT_RADIATION;
        mark(body, heat->value, reads);
        if (keel_heat_has_ambient(heat)) mark(body, heat->ambient, reads);
        if (heat->has_perimeter) mark(body, heat->perimeter, reads);
    }
    for (size_t i = 0; i < body->input_count; i++) {
        c->position_of_input[i] = reads[i] ? (int)c->solution.input_count : -1;
        if (reads[i]) inputs[c->solution.input_count++] = (int)i;
    }
    c->solution.inputs = inputs;
    return KEEL_OK;
}

keel_status keel_conduction_create(keel_arena *arena, const keel_structure *structure, size_t load_case,
                                   const keel_host *host, keel_conduction **out, keel_error *err)
{
    keel_conduction *c = *out = KEEL_NEW(arena, keel_conduction, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_structure_conduct(arena, structure, load_case, &c->structure, err));
    KEEL_TRY(keel_statics_create(arena, &c->structure, host, KEEL_CHOICE_AUTO, &c->statics, err));
    KEEL_TRY(keel_heat_prepare(c->statics->body, &c->patches, err));
    return list_inputs(arena, c, err);
}

static keel_status make_room(keel_conduction *c, keel_error *err)
{
    keel_statics *statics = c->statics;
    size_t count = (size_t)statics->pattern.size;
    c->state = statics->cases[0];
    c->solution.temperatures = c->state.motions;
    c->tangent = KEEL_NEW(statics->arena, double, keel_sparse_entries(&statics->pattern));
    c->right = KEEL_NEW(statics->arena, double, count);
    c->unknowns = KEEL_NEW(statics->arena, double, count);
    c->step = KEEL_NEW(statics->arena, double, count);
    return keel_arena_check(statics->arena, err);
}

static keel_status refuse_floating(keel_conduction *c, keel_error *err)
{
    const keel_unknowns *unknowns = &c->statics->body->unknowns;
    int unknown = -1;
    KEEL_TRY(keel_solver_softest(c->statics->solver, c->tangent, &unknown, err));
    c->is_checked = unknown < 0;
    if (c->is_checked) return KEEL_OK;
    while (unknowns->motions[unknown] == KEEL_NONE) unknown = (unknown + 1) % unknowns->count;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "nothing sets the temperature of %s; add a 'temperature', 'convection' or 'emissivity' to its part",
        keel_structure_node_name(&c->structure, unknowns->motions[unknown] / KEEL_DIRECTIONS).text);
}

/* Factorises the tangent at the present unknowns, and finds their step. */
static keel_status newton_step(keel_conduction *c, keel_error *err)
{
    keel_statics *statics = c->statics;
    keel_body *body = statics->body;
    size_t count = (size_t)statics->pattern.size;
    memcpy(c->tangent, statics->stiffness, keel_sparse_entries(&statics->pattern) * sizeof *c->tangent);
    memset(statics->nodal, 0, body->unknowns.motion_count * sizeof *statics->nodal);
    KEEL_TRY(keel_heat_assemble(body, &c->patches, &statics->pattern, c->state.motions, statics->nodal,
                                c->tangent, err));
    keel_unknowns_reduce(&body->unknowns, statics->nodal, c->step, 1);
    keel_sparse_multiply(&statics->pattern, statics->stiffness, c->unknowns, statics->reduced);
    for (size_t i = 0; i < count; i++) c->step[i] += c->right[i] - statics->reduced[i];
    if (!c->is_checked) KEEL_TRY(refuse_floating(c, err));
    bool is_definite = false;
    KEEL_TRY(keel_solver_factor(statics->solver, c->tangent, &is_definite, err));
    if (!is_definite) KEEL_TRY(refuse_floating(c, err));
    return keel_solver_solve(statics->solver, c->step, c->step, err);
}

/* Newton's method falls steadily on a convex law from above. So it starts at the highest temperature that is
 * given, or at that which would radiate all the heat that is brought, if that is higher. */
static keel_status start_hot(keel_conduction *c, double *start, keel_error *err)
{
    keel_body *body = c->statics->body;
    double zero = c->structure.absolute_zero, power = 0, emission = 0, *uniform = c->statics->nodal;
    *start = zero + 1;
    for (size_t i = 0; i < body->unknowns.motion_count; i++) {
        uniform[i] = zero + 1;
        power += fabs(c->state.forces[i]);
        if (body->unknowns.of_motion[i] == KEEL_HELD) *start = fmax(*start, c->state.motions[i]);
    }
    for (const keel_heat_patch *patch = c->patches.patches; patch < c->patches.patches + c->patches.count;
         patch++) {
        keel_element element;
        double inflow[KEEL_CELL_MAX_NODES], tangent[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES];
        KEEL_TRY(keel_heat_open(body, patch, &element, err));
        keel_heat_inflow(body, &element, patch, uniform, inflow, tangent);
        if (keel_heat_has_ambient(patch->heat))
            *start = fmax(*start, keel_number(patch->heat->ambient, body->point));
        for (int i = 0; !keel_heat_has_ambient(patch->heat) && i < element.size; i++)
            power += fabs(inflow[i]);
        for (int i = 0; patch->heat->kind == KEEL_HEAT_RADIATION && i < element.size * element.size; i++)
            emission += tangent[i] / 4;
    }
    if (emission > 0) *start = fmax(*start, zero + pow(power / emission, 0.25));
    return KEEL_OK;
}

static keel_status iterate(keel_conduction *c, keel_error *err)
{
    enum { MOST_STEPS = 100 };            /* far from the root, each takes off a quarter */
    static const double TOLERANCE = 1e-9; /* on a step, after which the error is its square */
    const keel_unknowns *unknowns = &c->statics->body->unknowns;
    size_t count = (size_t)unknowns->count;
    double start = 0, zero = c->structure.absolute_zero;
    if (c->radiates) KEEL_TRY(start_hot(c, &start, err));
    for (size_t i = 0; i < count; i++) c->unknowns[i] = unknowns->motions[i] == KEEL_NONE ? 0 : start;
    keel_unknowns_expand(unknowns, c->unknowns, 1, c->state.motions);
    for (int round = 0; round < MOST_STEPS; round++) {
        KEEL_TRY(newton_step(c, err));
        keel_axpy(count, 1, c->step, c->unknowns);
        keel_unknowns_expand(unknowns, c->unknowns, 1, c->state.motions);
        if (!c->radiates) return KEEL_OK;
        double change = 0, highest = 0, lowest = INFINITY;
        for (size_t i = 0; i < count; i++) {
            if (unknowns->motions[i] == KEEL_NONE) continue;
            change = fmax(change, fabs(c->step[i]));
            highest = fmax(highest, fabs(c->unknowns[i] - zero));
            lowest = fmin(lowest, c->unknowns[i] - zero);
        }
        if (change > TOLERANCE * highest) continue;
        if (lowest >= 0) return KEEL_OK;
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the temperature falls below 'absolute_zero'; check that, and the heat that is drawn");
    }
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the balance of radiation was not found; check 'absolute_zero' and the units");
}

keel_status keel_conduction_solve(keel_conduction *c, const double *point, keel_error *err)
{
    for (size_t k = 0; k < c->solution.input_count; k++) {
        double value = point[c->solution.inputs[k]];
        c->is_solved &= value == c->solved_at[k];
        c->solved_at[k] = value;
    }
    if (c->is_solved) return KEEL_OK;
    c->has_slopes = false;
    KEEL_TRY(keel_statics_move(c->statics, point, err));
    if (!c->tangent) KEEL_TRY(make_room(c, err));
    KEEL_TRY(keel_statics_assemble(c->statics, err));
    keel_statics_load(c->statics, 0, &c->state, c->right, 1);
    KEEL_TRY(iterate(c, err));
    c->is_solved = true;
    return KEEL_OK;
}

static void add_to_slopes(void *context, const keel_slope_entries *entries)
{
    keel_conduction *c = context;
    keel_body *body = c->statics->body;
    size_t count = keel_body_chain(body, entries->input, entries->cell);
    for (size_t k = 0; k < count; k++) {
        int position = c->position_of_input[body->chain_inputs[k]];
        for (int i = 0; position >= 0 && i < entries->count; i++)
            c->slopes[(size_t)position * body->unknowns.motion_count + entries->motions[i]] +=
                body->chain_weights[k] * entries->values[i];
    }
}

/* Takes from `inflow` what a change of the fixed temperatures drives through the cells and the surfaces. */
static keel_status drain(keel_conduction *c, const double *change, double *inflow, keel_error *err)
{
    keel_body *body = c->statics->body;
    keel_assembly_apply(body, -1, change, inflow);
    for (const keel_heat_patch *patch = c->patches.patches; patch < c->patches.patches + c->patches.count;
         patch++) {
        keel_element element;
        double local[KEEL_CELL_MAX_NODES], tangent[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES];
        KEEL_TRY(keel_heat_open(body, patch, &element, err));
        keel_heat_inflow(body, &element, patch, c->state.motions, local, tangent);
        keel_element_gather(&element, change, local);
        for (int i = 0; i < element.size; i++)
            inflow[element.motions[i]] -= keel_dot((size_t)element.size, tangent + element.size * i, local);
    }
    return KEEL_OK;
}

keel_status keel_conduction_differentiate(keel_conduction *c, keel_error *err)
{
    if (c->has_slopes) return KEEL_OK;
    keel_statics *statics = c->statics;
    keel_body *body = statics->body;
    size_t length = body->unknowns.motion_count;
    if (!c->slopes)
        c->solution.slopes = c->slopes = KEEL_NEW(statics->arena, double, c->solution.input_count *length);
    KEEL_TRY(keel_arena_check(statics->arena, err));
    memset(c->slopes, 0, c->solution.input_count * length * sizeof *c->slopes);
    const keel_slope_sink sink = {.add = add_to_slopes, .context = c};
    keel_pseudo_loads(body, 0, c->state.motions, &sink);
    for (const keel_heat_patch *patch = c->patches.patches; patch < c->patches.patches + c->patches.count;
         patch++) {
        keel_element element;
        KEEL_TRY(keel_heat_open(body, patch, &element, err));
        keel_heat_slopes(body, &element, patch, c->state.motions, &sink);
    }
    for (size_t k = 0; k < c->solution.input_count; k++) {
        double *slope = c->slopes + k * length;
        if (keel_loads_imposed(body, 0, c->solution.inputs[k], statics->nodal))
            KEEL_TRY(drain(c, statics->nodal, slope, err));
        keel_unknowns_reduce(&body->unknowns, slope, c->step, 1);
        KEEL_TRY(keel_solver_solve(statics->solver, c->step, c->step, err));
        memcpy(slope, statics->nodal, length * sizeof *slope);
        keel_unknowns_expand(&body->unknowns, c->step, 1, slope);
    }
    c->has_slopes = true;
    return KEEL_OK;
}
