/* Preparing a structure, and moving it from point to point. */
#include "mechanics/operator/body.h"

#include <math.h>
#include <string.h>

#include "mechanics/operator/elements.h"
#include "mechanics/operator/loads.h"
#include "mechanics/operator/span_loads.h"
#include "mechanics/operator/temperatures.h"
#include "numeric/dense.h"

static void count_input(keel_body *body, int input)
{
    if (input >= (int)body->input_count) body->input_count = (size_t)input + 1;
}

static const char UNSTABLE[] =
    "the section makes no sense: its material is not stable, or its walls do not fit";

static keel_status prepare_section(keel_body *body, size_t index, keel_error *err)
{
    const keel_section *section = &body->structure->sections[index];
    keel_section_state *state = &body->sections[index];
    keel_buffer listed = {.arena = body->arena};
    keel_element_type_of(section)->numbers(section, &listed);
    KEEL_TRY(keel_arena_check(body->arena, err));
    keel_section_number *numbers = listed.data;
    state->numbers = numbers;
    for (size_t i = 0; i < listed.size / sizeof *numbers; i++) {
        keel_section_number number = numbers[i];
        if (keel_varies(number.quantity)) {
            numbers[state->number_count++] = number;
            count_input(body, number.quantity.input);
            state->has_field |= number.quantity.input < 0;
            state->stiffness_varies |= number.stiffens;
            continue;
        }
        const char *wanted = keel_range_violation(number.range, number.quantity.constant);
        if (wanted)
            return keel_fail_at(err, &section->place, "%s is %g; it must be %s", number.name,
                                number.quantity.constant, wanted);
    }
    if (state->number_count == 0 &&
        !keel_section_rigidity(section, body->structure->dimension, NULL, &state->rigidity))
        return keel_fail_at(err, &section->place, "%s", UNSTABLE);
    return KEEL_OK;
}

static void count_other_inputs(keel_body *body)
{
    const keel_structure *structure = body->structure;
    for (size_t i = 0; i < structure->shift_count; i++) count_input(body, structure->shifts[i].input);
    for (size_t i = 0; i < structure->load_count; i++) {
        for (int k = 0; k < KEEL_DIRECTIONS; k++) count_input(body, structure->loads[i].values[k].input);
        count_input(body, structure->loads[i].from.input);
        count_input(body, structure->loads[i].to.input);
        for (int k = 0; k < 2; k++) count_input(body, structure->loads[i].arm[k].input);
    }
    for (size_t i = 0; i < structure->heat_count; i++) {
        const keel_heat *heat = &structure->heat[i];
        count_input(body, heat->value.input);
        if (keel_heat_has_ambient(heat)) count_input(body, heat->ambient.input);
        if (heat->has_perimeter) count_input(body, heat->perimeter.input);
    }
    for (size_t i = 0; i < structure->field_count; i++) {
        const keel_structure_field *field = &structure->fields[i];
        count_input(body, field->mean.input);
        count_input(body, field->spread.input);
        for (size_t k = 0; k < field->term_count; k++) count_input(body, field->normals[k].input);
    }
}

static void mark_stiffening(keel_body *body, keel_quantity quantity)
{
    if (quantity.input >= 0) body->stiffens[quantity.input] = true;
}

static void find_stiffening_inputs(keel_body *body)
{
    const keel_structure *structure = body->structure;
    for (size_t i = 0; i < structure->shift_count; i++)
        if (structure->shifts[i].input >= 0) body->stiffens[structure->shifts[i].input] = true;
    for (size_t s = 0; s < structure->section_count; s++)
        for (size_t i = 0; i < body->sections[s].number_count; i++) {
            const keel_section_number *number = &body->sections[s].numbers[i];
            if (!number->stiffens) continue;
            mark_stiffening(body, number->quantity);
            if (number->quantity.input >= 0) continue;
            const keel_structure_field *field = &structure->fields[keel_field_of(number->quantity.input)];
            mark_stiffening(body, field->mean);
            mark_stiffening(body, field->spread);
            for (size_t k = 0; k < field->term_count; k++) mark_stiffening(body, field->normals[k]);
        }
}

static keel_status find_foundations(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    for (size_t index = 0; index < structure->load_count; index++) {
        const keel_load *load = &structure->loads[index];
        if (load->kind != KEEL_LOAD_FOUNDATION) continue;
        if (!body->foundations)
            body->foundations = KEEL_NEW(body->arena, const keel_foundation *, structure->mesh.cell_count);
        keel_foundation *own = KEEL_NEW(body->arena, keel_foundation, load->count);
        KEEL_TRY(keel_arena_check(body->arena, err));
        bool varies = false;
        for (int k = 0; k < KEEL_DIRECTIONS; k++) {
            mark_stiffening(body, load->values[k]);
            varies |= keel_varies(load->values[k]);
        }
        for (size_t i = 0; i < load->count; i++) {
            size_t cell = load->faces ? load->faces[i].cell : load->targets[i],
                   section = structure->cell_sections[cell];
            if (section == KEEL_NONE) continue;
            own[i] = (keel_foundation){.load = load,
                                       .side = load->faces ? load->faces[i].side : -1,
                                       .next = body->foundations[cell]};
            body->foundations[cell] = &own[i];
            body->cell_moves[cell] |= varies || body->sections[section].stiffness_varies;
        }
    }
    return KEEL_OK;
}

static keel_status check_foundations(const keel_body *body, keel_error *err)
{
    for (size_t i = 0; body->foundations && i < body->structure->load_count; i++) {
        const keel_load *load = &body->structure->loads[i];
        for (int k = 0; load->kind == KEEL_LOAD_FOUNDATION && k < KEEL_DIRECTIONS; k++)
            if (keel_number(load->values[k], body->point) < 0)
                return keel_fail(err, KEEL_ERR_ANALYSIS,
                                 "the foundation on line %d of the study has a negative stiffness; bound the "
                                 "law or the design variable behind it",
                                 load->place.line);
    }
    return KEEL_OK;
}

static keel_status find_hourglasses(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    const keel_mesh *mesh = &structure->mesh;
    int *sharing = KEEL_NEW(body->arena, int, mesh->node_count);
    body->cell_hourglasses = KEEL_NEW(body->arena, bool, mesh->cell_count);
    KEEL_TRY(keel_arena_check(body->arena, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        size_t section = structure->cell_sections[cell];
        if (section == KEEL_NONE || !keel_section_is_continuum(&structure->sections[section])) continue;
        body->cell_hourglasses[cell] = structure->sections[section].integration == KEEL_INTEGRATION_REDUCED;
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++) sharing[mesh->nodes[at]]++;
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (!body->cell_hourglasses[cell]) continue;
        int own[KEEL_CELL_MAX_NODES];
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            own[at - mesh->first[cell]] = sharing[mesh->nodes[at]];
        body->cell_hourglasses[cell] = keel_cell_may_hourglass(mesh->types[cell], own);
    }
    keel_free(sharing);
    return KEEL_OK;
}

static keel_status prepare_cell(keel_body *body, size_t cell, keel_error *err)
{
    const keel_structure *structure = body->structure;
    const keel_mesh *mesh = &structure->mesh;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        body->cell_moves[cell] |=
            body->node_shifts.starts[mesh->nodes[at] + 1] > body->node_shifts.starts[mesh->nodes[at]];
    for (int is_layout = 0; is_layout < 2 && keel_section_is_continuum(section); is_layout++) {

        keel_integration integration = keel_element_integration(body, cell, is_layout);
        keel_reference *kernel = &body->kernels[mesh->types[cell]][section->kind][integration];
        if (kernel->node_count == 0)
            KEEL_TRY(keel_element_type_of(section)->prepare(body->arena, mesh->types[cell], section,
                                                            integration, kernel, err));
    }
    const char *fault = keel_element_fault(body, cell, true);
    if (fault)
        return keel_fail_at(err, &section->place, "%s %s", keel_structure_cell_name(structure, cell).text,
                            fault);
    return KEEL_OK;
}

keel_index keel_index_shifts(keel_arena *arena, const keel_structure *structure)
{
    size_t *nodes = KEEL_NEW(arena, size_t, structure->shift_count);
    for (size_t i = 0; nodes && i < structure->shift_count; i++)
        nodes[i] = structure->shifts[i].coordinate / 3;
    keel_index index = keel_index_by(arena, structure->mesh.node_count, structure->shift_count, nodes);
    keel_free(nodes);
    return index;
}

static keel_status allocate_state(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    keel_arena *arena = body->arena;
    size_t before = KEEL_CELL_MAX_NODES + structure->field_count + 1, slots = before + body->input_count;
    size_t cell_count = structure->mesh.cell_count;
    double *point = KEEL_NEW(arena, double, slots);
    body->stiffens = KEEL_NEW(arena, bool, body->input_count);
    body->cell_moves = KEEL_NEW(arena, bool, cell_count);
    body->field_values = KEEL_NEW(arena, double, structure->field_count *cell_count);
    body->dependences = KEEL_NEW(arena, keel_dependence, slots);
    body->chain_inputs = KEEL_NEW(arena, int, slots);
    body->chain_weights = KEEL_NEW(arena, double, slots);
    KEEL_TRY(keel_arena_check(arena, err));
    body->point = point + before;
    body->node_shifts = keel_index_shifts(arena, structure);
    body->section_cells =
        keel_index_by(arena, structure->section_count, cell_count, structure->cell_sections);
    return keel_arena_check(arena, err);
}

keel_status keel_body_create(keel_arena *arena, const keel_structure *structure, keel_numbering numbering,
                             keel_body **out, keel_error *err)
{
    keel_body *body = *out = KEEL_NEW(arena, keel_body, 1);
    keel_section_state *sections = KEEL_NEW(arena, keel_section_state, structure->section_count);
    KEEL_TRY(keel_arena_check(arena, err));
    body->arena = arena;
    body->structure = structure;
    body->sections = sections;
    double lower[3], upper[3];
    body->extent = keel_mesh_bounds(&structure->mesh, lower, upper);
    for (size_t i = 0; i < structure->section_count; i++) KEEL_TRY(prepare_section(body, i, err));
    count_other_inputs(body);
    KEEL_TRY(allocate_state(body, err));
    find_stiffening_inputs(body);
    KEEL_TRY(find_foundations(body, err));
    KEEL_TRY(find_hourglasses(body, err));
    KEEL_TRY(keel_structure_survey(arena, structure, &body->surroundings, err));
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++)
        if (structure->cell_sections[cell] != KEEL_NONE) KEEL_TRY(prepare_cell(body, cell, err));
    KEEL_TRY(keel_unknowns_number(arena, structure, numbering, &body->unknowns, err));
    KEEL_TRY(keel_temperatures_prepare(body, err));
    return keel_loads_prepare(body, err);
}

/* `cell` is the one that an error names. */
static keel_status move_section(keel_body *body, size_t index, size_t cell, keel_error *err)
{
    const keel_structure *structure = body->structure;
    keel_section_state *state = &body->sections[index];
    for (const keel_section_number *number = state->numbers; number < state->numbers + state->number_count;
         number++) {
        double value = body->point[number->quantity.input];
        const char *wanted = keel_range_violation(number->range, value);
        if (wanted)
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "%s of %s is %g, and must be %s; bound the law or the design variable behind it",
                             number->name, keel_structure_cell_name(structure, cell).text, value, wanted);
    }
    if (keel_section_rigidity(&structure->sections[index], structure->dimension, body->point,
                              &state->rigidity))
        return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS, "in %s, %s", keel_structure_cell_name(structure, cell).text,
                     UNSTABLE);
}

static keel_status move_sections(keel_body *body, keel_error *err)
{
    const keel_index *cells = &body->section_cells;
    for (size_t index = 0; index < body->structure->section_count; index++) {
        const keel_section_state *state = &body->sections[index];
        for (size_t at = cells->starts[index]; state->number_count > 0 && at < cells->starts[index + 1];
             at++) {
            if (state->has_field) keel_element_load_fields(body, cells->items[at]);
            KEEL_TRY(move_section(body, index, cells->items[at], err));
            if (!state->has_field) break;
        }
    }
    return KEEL_OK;
}

static keel_status check_anchor(const keel_body *body, const keel_anchor *anchor, const double *point,
                                keel_error *err)
{
    static const double TOLERANCE = 1e-9;
    double lag = point[anchor->coordinate.input] - anchor->nominal;
    for (size_t i = 0; i < anchor->count; i++) {
        const size_t *range = body->node_shifts.starts + anchor->nodes[i];
        for (size_t at = range[0]; at < range[1]; at++) {
            const keel_shift *shift = &body->structure->shifts[body->node_shifts.items[at]];
            if (shift->is_imperfection || shift->coordinate % 3 != (size_t)anchor->axis) continue;
            lag -= (anchor->weights ? anchor->weights[i] : 1) * shift->factor *
                   (body->point[shift->input] - shift->nominal);
        }
    }
    if (fabs(lag) <= TOLERANCE * body->extent) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "the place on line %d of the study does not move with the mesh; give the node there the same "
        "formula for its coordinate",
        anchor->place.line);
}

static keel_status check_geometry(keel_body *body, const double *point, keel_error *err)
{
    const keel_structure *structure = body->structure;
    const keel_mesh *mesh = &structure->mesh;
    for (size_t i = 0; i < structure->anchor_count; i++)
        KEEL_TRY(check_anchor(body, &structure->anchors[i], point, err));
    for (size_t cell = 0; structure->shift_count > 0 && cell < mesh->cell_count; cell++) {
        if (!body->cell_moves[cell]) continue;
        const char *fault = keel_element_fault(body, cell, false);
        if (fault)
            return keel_fail(err, KEEL_ERR_ANALYSIS, "%s %s", keel_structure_cell_name(structure, cell).text,
                             fault);
    }
    return KEEL_OK;
}

keel_status keel_body_move_sections(keel_body *body, const double *point, keel_error *err)
{
    if (body->input_count > 0) memcpy(body->point, point, body->input_count * sizeof *point);
    if (!keel_all_finite(body->input_count, point))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "one of the model's formulas has no finite value");
    for (size_t i = 0; i < body->structure->field_count; i++) KEEL_TRY(keel_body_move_field(body, i, err));
    KEEL_TRY(keel_spans_move(body, err));
    KEEL_TRY(check_foundations(body, err));
    return move_sections(body, err);
}

keel_status keel_body_move(keel_body *body, const double *point, keel_error *err)
{
    KEEL_TRY(keel_body_move_sections(body, point, err));
    return check_geometry(body, point, err);
}
