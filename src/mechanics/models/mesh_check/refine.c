/* Carrying supports, ties, loads and outputs over to a finer mesh. What acted along an edge or over a face
 * must still do so, and not at the old nodes alone, where it would act as a row of points. */
#include "mechanics/models/mesh_check/refine.h"

#include <string.h>

#include "base/hash.h"
#include "mechanics/models/mesh_check/between.h"
#include "mechanics/models/mesh_check/nodal_loads.h"
#include "mechanics/models/mesh_check/temperatures.h"
#include "mechanics/operator/body.h"
#include "numeric/dense.h"

typedef struct {
    const keel_structure *source;
    const keel_refine_plan *plan;
    const keel_subdivision *cells;
    keel_structure *out;
    keel_arena *scratch;
    keel_adjacency adjacency;
    /* By node of the source. */
    unsigned char *attached; /* the directions in which a tie, a spring or a mass acts on it */
    bool *is_on_member;
    uint64_t *imposers; /* by direction too: a hash of the displacements that are imposed on it */
    bool *stays_flat;   /* by node of the result: it follows the old ones, and so must lie between them */
} refiner;

static const keel_section *section_of(const keel_structure *structure, size_t cell)
{
    size_t section = structure->cell_sections[cell];
    return section == KEEL_NONE ? NULL : &structure->sections[section];
}

static unsigned directions_of(const keel_structure *structure, size_t cell)
{
    const keel_section *section = section_of(structure, cell);
    return section ? keel_element_type_of(section)->directions(section, structure->dimension, 0) : 0;
}

static void find_attachments(const refiner *r)
{
    const keel_structure *source = r->source;
    for (size_t i = 0; i < source->tie_count; i++)
        for (size_t k = 0; k < source->ties[i].count; k++)
            r->attached[source->ties[i].terms[k].node] |= 1U << source->ties[i].terms[k].direction;
    for (size_t cell = 0; cell < source->mesh.cell_count; cell++) {
        if (r->cells->actions[cell] != KEEL_CELL_KEPT || !section_of(source, cell)) continue;
        for (size_t at = source->mesh.first[cell]; at < source->mesh.first[cell + 1]; at++) {
            if (keel_section_is_member(section_of(source, cell)))
                r->is_on_member[source->mesh.nodes[at]] = true;
            else
                r->attached[source->mesh.nodes[at]] |= directions_of(source, cell);
        }
    }
    for (size_t i = 0; i < source->load_count; i++) {
        const keel_load *load = &source->loads[i];
        if (load->kind != KEEL_LOAD_DISPLACEMENT || keel_is_zero(load->values[0])) continue;
        for (size_t k = 0; k < load->count; k++)
            r->imposers[KEEL_DIRECTIONS * load->targets[k] + load->direction] += keel_hash(0, &i, sizeof i);
    }
}

static bool lies_on_member(const refiner *r, const keel_parents *parents)
{
    const keel_mesh *mesh = &r->source->mesh;
    for (int i = 0; i < parents->count; i++)
        if (!r->is_on_member[parents->nodes[i]]) return false;
    const size_t *around = r->adjacency.first + parents->nodes[0];
    for (size_t at = around[0]; parents->count == 2 && at < around[1]; at++) {
        size_t cell = r->adjacency.cells[at];
        const size_t *ends = mesh->nodes + mesh->first[cell];
        if (mesh->types[cell] == KEEL_CELL_LINE2 &&
            (ends[0] == parents->nodes[1] || ends[1] == parents->nodes[1]))
            return true;
    }
    return parents->count == 3; /* the middle of a quadratic edge is on it */
}

static void impose(const refiner *r, size_t node, int direction, double motion)
{
    r->out->held[node] |= 1U << direction;
    keel_load load = keel_load_of(KEEL_LOAD_DISPLACEMENT, r->plan->load_case, &r->source->place);
    load.count = 1;
    load.direction = (keel_direction)direction;
    load.values[0] = keel_fixed(motion);
    load.targets = motion == 0 ? NULL : keel_copy(r->out->arena, &node, 1, sizeof node);
    if (load.targets) keel_structure_add_load(r->out, &load);
}

/* Makes a new node move with its parents. `beyond` is what a patch adds to that. */
static void follow(const refiner *r, size_t node, const keel_parents *parents, int direction, bool is_held,
                   double beyond)
{
    keel_tie_term terms[1 + KEEL_CELL_MAX_NODES + KEEL_MOST_BENDING_TERMS] = {
        {.node = node, .direction = (keel_direction)direction, .factor = -1}};
    size_t count = 1;
    for (int i = 0; i < parents->count; i++)
        terms[count++] = (keel_tie_term){
            .node = parents->nodes[i], .direction = (keel_direction)direction, .factor = parents->weights[i]};
    keel_cell_point at = r->cells->origins[node];
    if (!is_held)
        count += keel_between_bending(&r->source->mesh, at, directions_of(r->source, at.cell), direction,
                                      terms + count);
    double motion = is_held ? 0 : beyond;
    for (size_t i = 1; i < count; i++) {
        if (r->plan->motions)
            motion +=
                terms[i].factor * r->plan->motions[KEEL_DIRECTIONS * terms[i].node + terms[i].direction];
        terms[i].node = r->cells->node_of[terms[i].node];
    }
    r->stays_flat[node] |= !is_held || motion != 0;
    if (r->plan->motions)
        impose(r, node, direction, motion);
    else
        keel_structure_add_tie(r->out, terms, count, &r->source->place);
}

static unsigned held_at_corners(const keel_structure *structure, size_t cell)
{
    unsigned held = ~0U;
    for (size_t at = structure->mesh.first[cell]; at < structure->mesh.first[cell + 1]; at++)
        held &= structure->held[structure->mesh.nodes[at]];
    return held;
}

/* Where two supported edges meet, the third side of a triangle has both its ends held and no support along
 * it. Returns the directions in which an edge is such a chord. */
static unsigned chord_directions(const refiner *r, const keel_parents *ends)
{
    const keel_mesh *mesh = &r->source->mesh;
    const size_t *around = r->adjacency.first + ends->nodes[0];
    unsigned directions = 0;
    for (size_t at = around[0]; ends->count == 2 && at < around[1]; at++) {
        keel_face own = {.cell = r->adjacency.cells[at]}, other;
        unsigned lone = mesh->types[own.cell] == KEEL_CELL_TRI3 ? held_at_corners(r->source, own.cell) : 0;
        double longest = 0;
        bool is_chord = false;
        for (; lone && own.side < 3; own.side++) {
            if (!keel_mesh_neighbour(mesh, &r->adjacency, own, &other)) continue;
            size_t nodes[KEEL_SIDE_MAX_NODES];
            keel_mesh_face_nodes(mesh, own, nodes);
            lone &= ~held_at_corners(r->source, other.cell);
            double length = keel_distance(3, mesh->points + 3 * nodes[0], mesh->points + 3 * nodes[1]);
            if (length <= longest) continue;
            longest = length;
            is_chord = (nodes[0] == ends->nodes[0] && nodes[1] == ends->nodes[1]) ||
                       (nodes[0] == ends->nodes[1] && nodes[1] == ends->nodes[0]);
        }
        if (is_chord) directions |= lone;
    }
    return directions;
}

static void constrain_new_node(const refiner *r, size_t node, const keel_parents *parents)
{
    unsigned held = ~0U, bound = ~0U, directions = directions_of(r->source, r->cells->origins[node].cell);
    for (int i = 0; i < parents->count; i++) {
        size_t parent = parents->nodes[i];
        held &= r->source->held[parent];
        bound &= r->source->held[parent] | r->attached[parent];
    }
    unsigned chord = held ? chord_directions(r, parents) : 0;
    for (size_t d = 0; d < KEEL_DIRECTIONS; d++)
        if (r->imposers[KEEL_DIRECTIONS * parents->nodes[0] + d]) chord &= ~(1U << d);
    held &= ~chord;
    bound &= ~chord;
    bool is_on_rim = r->plan->motions && r->cells->is_cut[node];
    double beyond[KEEL_DIRECTIONS] = {0};
    if (is_on_rim)
        keel_between_stretching(r->cells, &r->adjacency, node, directions, r->plan->motions, beyond);
    if (is_on_rim || lies_on_member(r, parents)) bound = ~0U;
    for (int d = 0; d < KEEL_DIRECTIONS; d++) {
        const uint64_t *imposers = r->imposers + d;
        bool is_held = held >> d & 1, is_alike = true;
        for (int i = 1; i < parents->count; i++)
            is_alike &= imposers[KEEL_DIRECTIONS * parents->nodes[i]] ==
                        imposers[KEEL_DIRECTIONS * parents->nodes[0]];
        if (is_held && !r->plan->motions && (is_alike || r->plan->is_meshless))
            r->out->held[node] |= 1U << d;
        else if ((bound & directions) >> d & 1)
            follow(r, node, parents, d, is_held, beyond[d]);
    }
}

static void constrain_old_node(const refiner *r, size_t old)
{
    size_t node = r->cells->node_of[old];
    if (!r->plan->motions) {
        r->out->held[node] = r->source->held[old];
        return;
    }
    unsigned bound = r->cells->is_cut[node] ? ~0U : r->source->held[old] | r->attached[old];
    bound &= directions_of(r->source, r->cells->origins[node].cell);
    for (int d = 0; d < KEEL_DIRECTIONS; d++)
        if (bound >> d & 1) impose(r, node, d, r->plan->motions[KEEL_DIRECTIONS * old + (size_t)d]);
}

static void shift_node(const refiner *r, const keel_index *shifts, size_t node, const keel_parents *parents)
{
    keel_structure *out = r->out;
    size_t first = out->shift_count;
    for (int i = 0; i < parents->count; i++)
        for (size_t at = shifts->starts[parents->nodes[i]]; at < shifts->starts[parents->nodes[i] + 1];
             at++) {
            keel_shift shift = r->source->shifts[shifts->items[at]];
            shift.coordinate = 3 * node + shift.coordinate % 3;
            shift.factor *= parents->weights[i];
            size_t k = first;
            while (k < out->shift_count &&
                   (out->shifts[k].coordinate != shift.coordinate || out->shifts[k].input != shift.input))
                k++;
            if (k < out->shift_count)
                out->shifts[k].factor += shift.factor;
            else
                keel_structure_add_shift(out, shift);
        }
}

static keel_status add_nodes(const refiner *r, keel_error *err)
{
    const keel_structure *source = r->source;
    keel_index shifts = keel_index_shifts(r->scratch, source);
    KEEL_TRY(keel_arena_check(r->scratch, err));
    for (size_t old = 0; old < source->mesh.node_count; old++) {
        if (r->cells->node_of[old] == KEEL_NONE) continue;
        constrain_old_node(r, old);
        shift_node(r, &shifts, r->cells->node_of[old],
                   &(keel_parents){.count = 1, .nodes = {old}, .weights = {1}});
    }
    for (size_t node = r->cells->old_count; node < r->cells->mesh.node_count; node++) {
        keel_parents parents;
        keel_subdivision_parents(r->cells, node, &parents);
        constrain_new_node(r, node, &parents);
        shift_node(r, &shifts, node, &parents);
    }
    for (size_t i = 0; !r->plan->motions && i < source->tie_count; i++)
        keel_structure_add_tie(r->out, source->ties[i].terms, source->ties[i].count, &source->ties[i].place);
    return KEEL_OK;
}

/* A section without mass can be all that a patch holds. */
static bool has_effect(const keel_structure *structure, const keel_load *load)
{
    bool needs_mass = load->kind == KEEL_LOAD_GRAVITY || load->kind == KEEL_LOAD_SPIN ||
                      load->kind == KEEL_LOAD_SPIN_SQUARED;
    for (size_t i = 0; i < load->count; i++) {
        const keel_section *section = needs_mass ? section_of(structure, load->targets[i]) : NULL;
        if (!needs_mass || (section && keel_section_has_mass(section))) return true;
    }
    return false;
}

static void add_load(const refiner *r, keel_load load)
{
    keel_arena *arena = r->out->arena;
    keel_group targets = {.name = NULL};
    if (load.faces)
        targets = (keel_group){.face_count = load.count, .faces = (keel_face *)load.faces};
    else if (keel_load_is_on_nodes(&load))
        targets = (keel_group){.node_count = load.count, .nodes = (size_t *)load.targets};
    else
        targets = (keel_group){.cell_count = load.count, .cells = (size_t *)load.targets};
    if (load.kind == KEEL_LOAD_POINT && r->cells->actions[load.targets[0]] == KEEL_CELL_SPLIT) {
        keel_cell_point at = {.cell = load.targets[0]};
        memcpy(at.natural, load.natural, sizeof at.natural);
        at = keel_subdivision_locate(r->cells, at);
        memcpy(load.natural, at.natural, sizeof at.natural);
        targets.cells = keel_copy(arena, &at.cell, 1, sizeof at.cell);
    } else {
        targets = keel_subdivision_group(arena, r->cells, &targets);
    }
    if (load.spread) {
        keel_group over = keel_subdivision_group(arena, r->cells, load.spread);
        load.spread = keel_copy(arena, &over, 1, sizeof over);
        load.shares = NULL;
    }
    load.count = targets.node_count + targets.cell_count + targets.face_count;
    load.faces = targets.faces;
    load.targets = targets.nodes ? targets.nodes : targets.cells;
    if (has_effect(r->out, &load)) keel_structure_add_load(r->out, &load);
}

static keel_status add_loads(const refiner *r, keel_error *err)
{
    keel_buffer nodal = {.arena = r->scratch};
    for (size_t i = 0; i < r->source->load_count; i++) {
        const keel_load *load = &r->source->loads[i];
        if (r->plan->motions &&
            ((load->load_case != r->plan->load_case && load->kind != KEEL_LOAD_FOUNDATION) ||
             load->kind == KEEL_LOAD_DISPLACEMENT || load->stretches))
            continue;
        bool is_total = r->plan->is_meshless && load->spread && !r->source->is_on_line;
        if (load->kind == KEEL_LOAD_NODAL && !is_total)
            keel_buffer_append(&nodal, load, sizeof *load);
        else if (load->kind == KEEL_LOAD_CONDUCTED)
            keel_structure_add_load(r->out, load);
        else if (load->kind != KEEL_LOAD_NODAL_TEMPERATURE)
            add_load(r, *load);
    }
    KEEL_TRY(keel_nodal_temperatures_refine(r->source, r->cells, r->out, err));
    if (!r->plan->motions) KEEL_TRY(keel_heat_refine(r->source, r->cells, r->out, err));
    KEEL_TRY(keel_arena_check(r->scratch, err));
    return keel_nodal_loads_refine(r->cells, &r->adjacency, nodal.data, nodal.size / sizeof(keel_load),
                                   r->out, err);
}

/* Each child takes its parent's section, warping and value of each field. */
static void hand_down(const refiner *r)
{
    const keel_structure *source = r->source;
    const size_t *first = r->cells->first_child;
    for (size_t cell = 0; cell < source->mesh.cell_count; cell++)
        for (size_t child = first[cell]; child < first[cell + 1]; child++)
            r->out->cell_sections[child] = source->cell_sections[cell];
    if (source->warping_nodes)
        r->out->warping_nodes = KEEL_NEW(r->out->arena, size_t, 2 * r->out->mesh.cell_count);
    for (size_t i = 0; source->warping_nodes && r->out->warping_nodes && i < 2 * source->mesh.cell_count; i++)
        if (r->cells->actions[i / 2] == KEEL_CELL_KEPT)
            r->out->warping_nodes[2 * first[i / 2] + i % 2] = source->warping_nodes[i];
    for (size_t i = 0; i < source->field_count; i++) {
        keel_structure_field field = source->fields[i];
        size_t count = field.term_count;
        double *modes = KEEL_NEW(r->out->arena, double, r->out->mesh.cell_count *count);
        for (size_t cell = 0; modes && count > 0 && cell < source->mesh.cell_count; cell++)
            for (size_t child = first[cell]; child < first[cell + 1]; child++)
                memcpy(modes + child * count, field.modes + cell * count, count * sizeof *modes);
        field.modes = modes;
        keel_structure_add_field(r->out, &field);
    }
}

static const keel_cell_action *usual_actions(keel_arena *arena, const keel_structure *source,
                                             int least_dimension)
{
    keel_cell_action *actions = KEEL_NEW(arena, keel_cell_action, source->mesh.cell_count);
    for (size_t cell = 0; actions && cell < source->mesh.cell_count; cell++)
        actions[cell] = keel_cell(source->mesh.types[cell])->dimension >= least_dimension ? KEEL_CELL_SPLIT
                                                                                          : KEEL_CELL_KEPT;
    return actions;
}

static void start_from(const keel_structure *source, keel_arena *arena, keel_refined *refined)
{
    keel_structure *out = &refined->structure;
    *out = *source;
    out->arena = arena;
    out->shifts = NULL;
    out->ties = NULL;
    out->loads = NULL;
    out->fields = NULL;
    out->heat = NULL;
    out->heat_count = 0;
    out->shift_count = out->anchor_count = out->tie_count = out->load_count = out->field_count = 0;
    out->named_node_count = out->named_cell_count = out->instance_count = out->auxiliary_node_count = 0;
    out->deck_cell_count = refined->subdivision.first_child[source->deck_cell_count];
    keel_structure_adopt(out, &refined->subdivision.mesh);
}

keel_status keel_structure_refine(keel_arena *arena, const keel_structure *source,
                                  const keel_refine_plan *plan, keel_refined *out, keel_error *err)
{
    const keel_cell_action *actions =
        plan->actions ? plan->actions : usual_actions(arena, source, plan->splits_lines ? 1 : 2);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_mesh_subdivide(arena, &source->mesh, actions, &out->subdivision, err));
    start_from(source, arena, out);
    keel_arena *scratch = keel_arena_child(arena);
    size_t old_count = source->mesh.node_count;
    keel_mesh *mesh = &out->structure.mesh;
    refiner r = {.source = source,
                 .plan = plan,
                 .cells = &out->subdivision,
                 .out = &out->structure,
                 .scratch = scratch,
                 .attached = KEEL_NEW(scratch, unsigned char, old_count),
                 .is_on_member = KEEL_NEW(scratch, bool, old_count),
                 .imposers = KEEL_NEW(scratch, uint64_t, KEEL_DIRECTIONS * old_count),
                 .stays_flat = KEEL_NEW(scratch, bool, mesh->node_count)};
    KEEL_TRY(keel_mesh_adjacency(scratch, &source->mesh, &r.adjacency, err));
    KEEL_TRY(keel_arena_check(arena, err));
    hand_down(&r);
    find_attachments(&r);
    KEEL_TRY(add_nodes(&r, err));
    KEEL_TRY(add_loads(&r, err));
    for (size_t node = 0; !plan->keeps_facets && node < mesh->node_count; node++)
        if (!r.stays_flat[node]) keel_axpy(3, 1, r.cells->bulges + 3 * node, mesh->points + 3 * node);
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

keel_output keel_output_refine(keel_arena *arena, const keel_refined *refined, const keel_output *output)
{
    const keel_subdivision *cells = &refined->subdivision;
    keel_output out = *output;
    keel_group *members = &out.where.members;
    if (output->where.is_point) {
        keel_cell_point at = {.cell = members->cells[0]};
        memcpy(at.natural, output->where.natural, sizeof at.natural);
        at = keel_subdivision_locate(cells, at);
        memcpy(out.where.natural, at.natural, sizeof at.natural);
        *members = (keel_group){.node_count = cells->mesh.first[at.cell + 1] - cells->mesh.first[at.cell],
                                .nodes = cells->mesh.nodes + cells->mesh.first[at.cell],
                                .cell_count = 1,
                                .cells = keel_copy(arena, &at.cell, 1, sizeof at.cell)};
        return out;
    }
    *members = keel_subdivision_group(arena, cells, members);
    /* A mean is over the same nodes, whereas the new ones carry their part of a reaction. */
    bool is_over_nodes = output->take == KEEL_TAKE_SUM || output->take == KEEL_TAKE_MEAN;
    bool is_total = output->kind == KEEL_OUTPUT_REACTION && output->take == KEEL_TAKE_SUM;
    if (!is_total && (is_over_nodes || output->where.is_listed))
        members->node_count = output->where.members.node_count;
    return out;
}
