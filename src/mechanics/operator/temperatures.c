#include "mechanics/operator/temperatures.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/expansion.h"
#include "mechanics/structure/load_profile.h"

enum { THERMAL_VALUES = KEEL_THERMAL_FACTOR + 1 };

/* One load on one cell. */
typedef struct {
    const keel_load *load;
    size_t first_share; /* of those at the cell's nodes; KEEL_NONE if each is 1 */
} thermal_entry;

struct keel_temperatures {
    keel_index by_cell;
    const thermal_entry *entries;
    const double *shares;
    const keel_conducted **conducted; /* by source case */
    keel_heating heating;
    keel_dependence *dependences;
    size_t listed_case;
};

typedef struct {
    const keel_structure *structure;
    keel_buffer cells, entries, shares;
    bool *expands; /* by section */
} builder;

static bool expands(const builder *b, size_t cell)
{
    size_t section = b->structure->cell_sections[cell];
    return section != KEEL_NONE && b->expands[section];
}

static void add_entry(builder *b, const keel_load *load, size_t cell, const double *shares)
{
    const size_t *first = b->structure->mesh.first + cell;
    thermal_entry entry = {.load = load, .first_share = shares ? b->shares.size / sizeof *shares : KEEL_NONE};
    if (shares) keel_buffer_append(&b->shares, shares, (first[1] - first[0]) * sizeof *shares);
    keel_buffer_append(&b->cells, &cell, sizeof cell);
    keel_buffer_append(&b->entries, &entry, sizeof entry);
}

/* A profile is projected on the cell's shapes. On a member that gives the exact forces at its ends. */
static keel_status add_on_cells(builder *b, const keel_load *load, keel_error *err)
{
    const keel_mesh *mesh = &b->structure->mesh;
    for (size_t i = 0; i < load->count; i++) {
        size_t cell = load->targets[i];
        double points[3 * KEEL_CELL_MAX_NODES], shares[KEEL_CELL_MAX_NODES];
        if (!expands(b, cell)) continue;
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        if (load->profile)
            KEEL_TRY(keel_profile_project(load, mesh->types[cell], points, load->count, shares, err));
        add_entry(b, load, cell, load->profile ? shares : NULL);
    }
    return KEEL_OK;
}

/* `nodal` is zeros before and after. */
static void add_on_nodes(builder *b, const keel_load *load, const keel_adjacency *around, double *nodal,
                         size_t *marks)
{
    const keel_mesh *mesh = &b->structure->mesh;
    size_t mark = 1 + (size_t)(load - b->structure->loads);
    for (size_t i = 0; i < load->count; i++) nodal[load->targets[i]] += load->shares ? load->shares[i] : 1;
    for (size_t i = 0; i < load->count; i++)
        for (size_t at = around->first[load->targets[i]]; at < around->first[load->targets[i] + 1]; at++) {
            size_t cell = around->cells[at];
            if (marks[cell] == mark || !expands(b, cell)) continue;
            marks[cell] = mark;
            double shares[KEEL_CELL_MAX_NODES];
            for (size_t k = mesh->first[cell]; k < mesh->first[cell + 1]; k++)
                shares[k - mesh->first[cell]] = nodal[mesh->nodes[k]];
            add_entry(b, load, cell, shares);
        }
    for (size_t i = 0; i < load->count; i++) nodal[load->targets[i]] = 0;
}

static keel_status add_loads(builder *b, keel_arena *scratch, keel_error *err)
{
    const keel_structure *structure = b->structure;
    keel_adjacency around;
    double *nodal = KEEL_NEW(scratch, double, structure->mesh.node_count);
    size_t *marks = KEEL_NEW(scratch, size_t, structure->mesh.cell_count);
    b->expands = KEEL_NEW(scratch, bool, structure->section_count);
    KEEL_TRY(keel_mesh_adjacency(scratch, &structure->mesh, &around, err));
    for (size_t i = 0; i < structure->section_count; i++)
        b->expands[i] = keel_section_expands(&structure->sections[i]);
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        if (load->kind == KEEL_LOAD_TEMPERATURE) KEEL_TRY(add_on_cells(b, load, err));
        if (load->kind == KEEL_LOAD_NODAL_TEMPERATURE) add_on_nodes(b, load, &around, nodal, marks);
        for (size_t cell = 0; load->kind == KEEL_LOAD_CONDUCTED && cell < structure->mesh.cell_count; cell++)
            if (expands(b, cell)) add_entry(b, load, cell, NULL);
    }
    return keel_arena_check(scratch, err);
}

keel_status keel_temperatures_prepare(keel_body *body, keel_error *err)
{
    const keel_structure *structure = body->structure;
    keel_arena *arena = body->arena;
    if (!keel_structure_thermal_load(structure, KEEL_NONE)) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(arena);
    builder b = {.structure = structure,
                 .cells = {.arena = scratch},
                 .entries = {.arena = arena},
                 .shares = {.arena = arena}};
    KEEL_TRY(add_loads(&b, scratch, err));
    keel_temperatures made = {
        .by_cell =
            keel_index_by(arena, structure->mesh.cell_count, b.cells.size / sizeof(size_t), b.cells.data),
        .entries = b.entries.data,
        .shares = b.shares.data,
        .conducted = KEEL_NEW(arena, const keel_conducted *, structure->case_count),
        .dependences =
            KEEL_NEW(arena, keel_dependence, THERMAL_VALUES * structure->load_count + KEEL_CELL_MAX_NODES)};
    body->temperatures = keel_copy(arena, &made, 1, sizeof made);
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

void keel_temperatures_follow(keel_body *body, size_t source_case, const keel_conducted *conducted)
{
    body->temperatures->conducted[source_case] = conducted;
}

/* The next entry of a case in a cell, from position `*at` on; NULL past the last. */
static const thermal_entry *next_entry(const keel_temperatures *own, size_t cell, size_t load_case,
                                       size_t *at)
{
    while (own->by_cell.starts[cell] + *at < own->by_cell.starts[cell + 1]) {
        const thermal_entry *entry = &own->entries[own->by_cell.items[own->by_cell.starts[cell] + (*at)++]];
        if (entry->load->load_case == load_case) return entry;
    }
    return NULL;
}

bool keel_temperatures_act(const keel_body *body, size_t cell, size_t load_case)
{
    return body->temperatures && next_entry(body->temperatures, cell, load_case, &(size_t){0});
}

/* The input that a step of a derivative adds to the rise at one node of an element. */
static int nodal_input(const keel_body *body, int node)
{
    return keel_field_quantity(body->structure->field_count + (size_t)node).input;
}

const keel_heating *keel_temperatures_of(const keel_body *body, const keel_element *element, size_t load_case)
{
    keel_temperatures *own = body->temperatures;
    keel_heating *out = &own->heating;
    for (int node = 0; node < element->node_count; node++) {
        out->rise[node] = body->point[nodal_input(body, node)];
        out->gradient[0][node] = out->gradient[1][node] = 0;
    }
    size_t at = 0;
    for (const thermal_entry *entry; (entry = next_entry(own, element->cell, load_case, &at));) {
        const keel_load *load = entry->load;
        double values[THERMAL_VALUES];
        for (int i = 0; i < THERMAL_VALUES; i++) values[i] = keel_number(load->values[i], body->point);
        for (int node = 0; node < element->node_count; node++) {
            double share = values[KEEL_THERMAL_FACTOR];
            if (entry->first_share != KEEL_NONE) share *= own->shares[entry->first_share + (size_t)node];
            if (load->kind == KEEL_LOAD_CONDUCTED)
                values[0] =
                    own->conducted[load->source_case]->temperatures[KEEL_DIRECTIONS * element->nodes[node]];
            out->rise[node] += share * values[0];
            for (int axis = 0; axis < 2; axis++) out->gradient[axis][node] += share * values[1 + axis];
        }
    }
    return out;
}

/* Strain is linear in each of these, so any step would do but for rounding against the rest of it. */
size_t keel_temperatures_dependences(const keel_body *body, const keel_element *element, size_t load_case,
                                     const keel_dependence **out)
{
    keel_temperatures *own = body->temperatures;
    size_t count = 0, at = 0;
    double largest = 1;
    bool is_conducted = false;
    *out = own->dependences;
    own->listed_case = load_case;
    const keel_heating *heating = keel_temperatures_of(body, element, load_case);
    for (int node = 0; node < element->node_count; node++) largest = fmax(largest, fabs(heating->rise[node]));
    for (const thermal_entry *entry; (entry = next_entry(own, element->cell, load_case, &at));) {
        const keel_load *load = entry->load;
        for (int i = 0; i < THERMAL_VALUES; i++)
            if (keel_varies(load->values[i]))
                own->dependences[count++] =
                    (keel_dependence){.input = load->values[i].input,
                                      .scale = fmax(1, fabs(body->point[load->values[i].input]))};
        is_conducted |=
            load->kind == KEEL_LOAD_CONDUCTED && own->conducted[load->source_case]->input_count > 0;
    }
    for (int node = 0; is_conducted && node < element->node_count; node++)
        own->dependences[count++] = (keel_dependence){.input = nodal_input(body, node), .scale = largest};
    return count;
}

size_t keel_temperatures_chain(keel_body *body, int input, size_t cell)
{
    const keel_temperatures *own = body->temperatures;
    const keel_mesh *mesh = &body->structure->mesh;
    size_t node = mesh->nodes[mesh->first[cell] + (size_t)(nodal_input(body, 0) - input)], at = 0, count = 0;
    memset(body->chain_weights, 0, body->input_count * sizeof *body->chain_weights);
    for (const thermal_entry *entry; (entry = next_entry(own, cell, own->listed_case, &at));) {
        if (entry->load->kind != KEEL_LOAD_CONDUCTED) continue;
        const keel_conducted *conducted = own->conducted[entry->load->source_case];
        double factor = keel_number(entry->load->values[KEEL_THERMAL_FACTOR], body->point);
        for (size_t k = 0; k < conducted->input_count; k++)
            body->chain_weights[conducted->inputs[k]] +=
                factor * conducted->slopes[k * body->unknowns.motion_count + KEEL_DIRECTIONS * node];
    }
    for (size_t i = 0; i < body->input_count; i++) {
        if (body->chain_weights[i] == 0) continue;
        body->chain_inputs[count] = (int)i;
        body->chain_weights[count++] = body->chain_weights[i];
    }
    return count;
}
