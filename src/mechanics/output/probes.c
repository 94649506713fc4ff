/* Where an output is read: the cells behind each of its places. */
#include <math.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/operator/span_loads.h"
#include "mechanics/output/recovery.h"
#include "mechanics/solver/ranks.h"

typedef struct {
    keel_arena *scratch;
    keel_body *body;
    const keel_output *output;
    keel_buffer probes;
    size_t place_count;
    bool *reacts;
    keel_error *err;
    keel_buffer nodes;
    keel_share cells; /* whose stresses this rank reads */
} builder;

static void add_probe(builder *b, keel_probe probe)
{
    keel_buffer_append(&b->probes, &probe, sizeof probe);
}

static bool *marked(keel_arena *arena, size_t size, const size_t *items, size_t count)
{
    bool *marks = KEEL_NEW(arena, bool, size);
    for (size_t i = 0; marks && i < count; i++) marks[items[i]] = true;
    return marks;
}

static bool has_motion(const builder *b, size_t node, int direction, bool must_be_held)
{
    size_t motion = KEEL_DIRECTIONS * node + (size_t)direction;
    return must_be_held ? b->reacts[motion] : b->body->unknowns.of_motion[motion] != KEEL_ABSENT;
}

static keel_status require_direction(const builder *b, bool must_be_held)
{
    const keel_output *output = b->output;
    const keel_group *members = &output->where.members;
    bool is_one = output->measure < KEEL_MEASURE_MAGNITUDE;
    for (size_t i = 0; i < members->node_count; i++)
        for (int d = 0; d < KEEL_DIRECTIONS; d++)
            if ((is_one ? d == (int)output->measure : d < KEEL_RX) &&
                has_motion(b, members->nodes[i], d, must_be_held))
                return KEEL_OK;
    return keel_fail_at(b->err, &output->place,
                        "output '%s': %s in %s there; ask for another direction or place", output->name,
                        must_be_held ? "no support holds the structure" : "no element moves",
                        is_one ? keel_direction_name((int)output->measure) : "x, y or z");
}

/* The section that the output names, or else the worst one. */
static double station_of(const keel_output *output, size_t index)
{
    return output->stations ? output->stations[index] : output->station;
}

static void add_station(builder *b, size_t cell, double place)
{
    keel_probe probe = {.cell = cell, .place = b->place_count++, .weight = 1, .searches = isnan(place)};
    if (!probe.searches) probe.station = (keel_station){.place = place, .is_before = b->output->is_before};
    add_probe(b, probe);
}

/* A meshless bar has no members between its nodes: like a plane body, it is read at them. */
static bool is_smooth_bar(const builder *b)
{
    return b->body->structure->is_on_line && b->body->structure->reads_between_nodes;
}

/* A truss bar has no rotation, and only a load along it takes its worst displacement away from its ends. */
static bool moves_between_nodes(const builder *b, size_t cell)
{
    const keel_output *output = b->output;
    keel_element element;
    if (output->where.is_point || output->where.is_listed || is_smooth_bar(b) ||
        !keel_element_outline(b->body, cell, &element) || !keel_section_is_member(element.section))
        return false;
    bool is_one = output->measure < KEEL_MEASURE_MAGNITUDE, is_placed = !isnan(output->station);
    unsigned directions = element.type->directions(&(keel_section){.kind = element.section->kind},
                                                   b->body->structure->dimension, 0);
    if (is_one && !(directions >> output->measure & 1)) return false;
    if (!is_placed && (output->take == KEEL_TAKE_SUM || output->take == KEEL_TAKE_MEAN)) return false;
    return is_placed || element.section->kind == KEEL_FRAME ||
           keel_spans_are_loaded(b->body, cell, output->load_case);
}

static keel_status displacement_probes(builder *b)
{
    /* A complex amplitude is read at fixed sections, close enough on elements that follow the wave. */
    enum { HARMONIC_STEPS = 4 };
    const keel_output *output = b->output;
    const keel_group *members = &output->where.members;
    const keel_mesh *mesh = &b->body->structure->mesh;
    if (output->where.is_point) {
        add_probe(b, (keel_probe){.cell = members->cells[0], .place = b->place_count++, .weight = 1});
        return require_direction(b, false);
    }
    bool *is_covered = KEEL_NEW(b->scratch, bool, mesh->node_count);
    KEEL_TRY(keel_arena_check(b->scratch, b->err));
    for (size_t i = 0; i < members->cell_count; i++) {
        if (!moves_between_nodes(b, members->cells[i])) continue;
        const size_t *ends = mesh->nodes + mesh->first[members->cells[i]];
        is_covered[ends[0]] = is_covered[ends[1]] = true;
    }
    for (size_t i = 0; isnan(output->station) && i < members->node_count; i++)
        if (!is_covered[members->nodes[i]]) keel_buffer_append(&b->nodes, &members->nodes[i], sizeof(size_t));
    b->place_count = b->nodes.size / sizeof(size_t);
    bool is_swept = output->kind == KEEL_OUTPUT_HARMONIC && isnan(output->station);
    for (size_t i = 0; i < members->cell_count; i++) {
        if (!moves_between_nodes(b, members->cells[i])) continue;
        for (int step = 0; step <= (is_swept ? HARMONIC_STEPS : 0); step++)
            add_station(b, members->cells[i],
                        is_swept ? (double)step / HARMONIC_STEPS : station_of(output, i));
    }
    if (b->probes.size > 0) return KEEL_OK;
    if (isnan(output->station)) return require_direction(b, false);
    return keel_fail_at(b->err, &output->place,
                        "output '%s': no member there moves that way; ask for another direction or place",
                        output->name);
}

/* A support acts on what it holds, and on every motion of a tie in which a held one takes part. */
static void find_reacting(builder *b, const bool *is_chosen)
{
    const keel_unknowns *unknowns = &b->body->unknowns;
    for (size_t i = 0; i < unknowns->motion_count; i++) b->reacts[i] = unknowns->of_motion[i] == KEEL_HELD;
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count;
         tied++) {
        for (size_t i = 0; i < tied->count; i++)
            b->reacts[tied->motion] |= unknowns->of_motion[tied->terms[i].motion] == KEEL_HELD;
        for (size_t i = 0; i < tied->count; i++) b->reacts[tied->terms[i].motion] |= b->reacts[tied->motion];
    }
    for (size_t i = 0; i < unknowns->motion_count; i++) b->reacts[i] &= is_chosen[i / KEEL_DIRECTIONS];
}

/* The cells at the chosen nodes, and at those that are tied to them. */
static keel_status reaction_probes(builder *b)
{
    const keel_mesh *mesh = &b->body->structure->mesh;
    const keel_group *members = &b->output->where.members;
    const keel_unknowns *unknowns = &b->body->unknowns;
    bool *reaches = marked(b->scratch, mesh->node_count, members->nodes, members->node_count);
    b->reacts = KEEL_NEW(b->probes.arena, bool, unknowns->motion_count);
    KEEL_TRY(keel_arena_check(b->probes.arena, b->err));
    find_reacting(b, reaches);
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++)
            reaches[tied->motion / KEEL_DIRECTIONS] |= reaches[tied->terms[i].motion / KEEL_DIRECTIONS];
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        bool touches = false;
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            touches |= reaches[mesh->nodes[at]];
        if (touches && b->body->structure->cell_sections[cell] != KEEL_NONE)
            add_probe(b, (keel_probe){.cell = cell});
    }
    b->place_count = b->output->take == KEEL_TAKE_SUM ? 1 : members->node_count;
    return require_direction(b, true);
}

static keel_status check_member(const builder *b, const keel_element *element)
{
    const keel_output *output = b->output;
    const keel_section *section = element->section;
    const char *name = output->name;
    keel_label label = keel_structure_cell_name(b->body->structure, element->cell);
    if (output->kind != KEEL_OUTPUT_MEMBER_STRESS || output->measure == KEEL_MEASURE_FIRST ||
        section->kind != KEEL_FRAME)
        return KEEL_OK;
    bool lacks_y = b->body->structure->dimension == 3 && keel_is_zero(section->sizes[KEEL_MODULUS_Y]);
    if (section->profile == KEEL_PROFILE_GENERAL && (lacks_y || keel_is_zero(section->sizes[KEEL_MODULUS_Z])))
        return keel_fail_at(
            b->err, &output->place,
            "output '%s': the bending stress of %s is not known; give its section a 'shape' or a "
            "'section_modulus'",
            name, label.text);
    return KEEL_OK;
}

static keel_status member_probes(builder *b)
{
    const keel_output *output = b->output;
    for (size_t i = 0; i < output->where.members.cell_count; i++) {
        keel_element element;
        size_t cell = output->where.members.cells[i];
        if (!keel_element_outline(b->body, cell, &element)) continue;
        bool is_spring = element.section->kind == KEEL_SPRING && !keel_section_is_arm(element.section) &&
                         output->kind == KEEL_OUTPUT_MEMBER_FORCE;
        if (!is_spring && !keel_section_is_member(element.section)) continue;
        KEEL_TRY(check_member(b, &element));
        add_station(b, cell, station_of(output, i));
    }
    if (b->place_count > 0) return KEEL_OK;
    return keel_fail_at(b->err, &output->place,
                        "output '%s' picks no truss or frame member; name one with 'member'", output->name);
}

static bool reads_layer(const keel_output *output, const keel_section *section, int layer)
{
    if (output->view >= KEEL_VIEW_FORCES) return layer == 0;
    bool is_plate = keel_section_bends(section);
    if (is_plate && output->surface != KEEL_SURFACE_BOTH) {
        int outermost = output->surface == KEEL_SURFACE_TOP ? keel_section_layer_count(section) - 1 : 0;
        if (output->ply == 0 ? layer != outermost : layer % 2 != (int)output->surface) return false;
    }
    return output->ply == 0 || output->ply == 1 + (is_plate ? layer / 2 : layer);
}

/* Stresses are averaged at a node over the cells of one part: they jump where the section changes, and
 * where a shell folds or branches. */
typedef struct {
    size_t part, first_place, cell_count, next, first_cell;
} node_average;

typedef struct {
    size_t *first; /* by node, one more than its first entry */
    keel_buffer entries;
    const bool *jumps; /* NULL, or by node: each of its cells is read alone */
} node_averages;

static size_t part_of(const keel_body *body, size_t cell)
{
    size_t sheet = body->surroundings ? body->surroundings[cell].sheet : 0;
    return sheet * body->structure->section_count + body->structure->cell_sections[cell];
}

static bool is_transverse_force(const keel_output *output)
{
    enum { FIRST_TRANSVERSE = 4 };
    return output->view == KEEL_VIEW_FORCES && (int)output->measure >= FIRST_TRANSVERSE;
}

/* A transverse force changes sign at an inner support or a stiffener, just where it is largest. */
static const bool *find_jumps(const builder *b)
{
    const keel_structure *structure = b->body->structure;
    const keel_mesh *mesh = &structure->mesh;
    if (!is_transverse_force(b->output) || b->output->where.is_point) return NULL;
    bool *jumps = KEEL_NEW(b->scratch, bool, mesh->node_count);
    if (!jumps) return NULL;
    for (size_t node = 0; node < mesh->node_count; node++)
        jumps[node] = structure->held[node] & KEEL_IN_SPACE;
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (structure->cell_sections[cell] != KEEL_NONE && keel_cell(mesh->types[cell])->dimension < 2)
            for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
                jumps[mesh->nodes[at]] = true;
    return jumps;
}

static node_average *average_at(node_averages *averages, const keel_body *body, size_t node, size_t cell)
{
    size_t part = averages->jumps && averages->jumps[node] ? cell : part_of(body, cell);
    node_average *entries = averages->entries.data;
    for (size_t at = averages->first[node]; entries && at > 0; at = entries[at - 1].next)
        if (entries[at - 1].part == part) return &entries[at - 1];
    node_average *added = keel_buffer_append(
        &averages->entries, &(node_average){part, KEEL_NONE, 0, averages->first[node]}, sizeof *added);
    if (added) averages->first[node] = averages->entries.size / sizeof *added;
    return added;
}

static bool gives_stress(const builder *b, const bool *is_chosen, size_t cell, keel_element *element)
{
    const keel_selection *where = &b->output->where;
    if (where->is_point ? part_of(b->body, cell) != part_of(b->body, where->members.cells[0])
                        : is_chosen && !is_chosen[cell])
        return false;
    return keel_element_outline(b->body, cell, element) && (element->kernel || is_smooth_bar(b)) &&
           (b->output->view == KEEL_VIEW_GLOBAL || element->type->own_values);
}

static void add_stress_probes(builder *b, const keel_element *element, const double *weights,
                              node_averages *averages)
{
    size_t layers = 0, rank = 0;
    int layer_count = keel_section_layer_count(element->section);
    for (int layer = 0; layer < layer_count; layer++)
        layers += reads_layer(b->output, element->section, layer);
    for (int layer = 0; layer < layer_count; layer++) {
        if (!reads_layer(b->output, element->section, layer)) continue;
        for (int node = 0; node < element->node_count; node++) {
            double weight = weights[element->nodes[node]];
            if (weight == 0) continue;
            node_average *average = average_at(averages, b->body, element->nodes[node], element->cell);
            if (average->first_place == KEEL_NONE) {
                average->first_place = b->output->where.is_point ? 0 : b->place_count;
                b->place_count = average->first_place + layers;
            }
            if (element->cell < b->cells.first || element->cell >= b->cells.end) continue;
            add_probe(b, (keel_probe){element->cell, average->first_place + rank, node, layer,
                                      weight / (double)average->cell_count});
        }
        rank++;
    }
}

static double *node_weights(const builder *b)
{
    const keel_mesh *mesh = &b->body->structure->mesh;
    const keel_selection *where = &b->output->where;
    double *weights = KEEL_NEW(b->scratch, double, mesh->node_count), shape[KEEL_CELL_MAX_NODES];
    if (!weights) return NULL;
    for (size_t i = 0; i < where->members.node_count; i++) weights[where->members.nodes[i]] = 1;
    if (!where->is_point) return weights;
    size_t cell = where->members.cells[0];
    keel_cell_shape(mesh->types[cell], where->natural, shape, NULL);
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        weights[mesh->nodes[at]] = shape[at - mesh->first[cell]];
    return weights;
}

/* A thin linear cell bends well without a true transverse force, and has about half of it in a square plate.
 */
static keel_status check_shear(const builder *b, const keel_element *element, const double *weights)
{
    bool is_read = false;
    for (int node = 0; node < element->node_count; node++) is_read |= weights[element->nodes[node]] != 0;
    if (!is_read || !is_transverse_force(b->output) || keel_cell(element->kernel->cell)->order > 1)
        return KEEL_OK;
    return keel_fail_at(
        b->err, &b->output->place,
        "output '%s': linear cells do not resolve the transverse force; mesh with quad8, quad9 or "
        "tri6, or read a 'reaction'",
        b->output->name);
}

/* The default axis 1 swings round where a dome or a cone faces x, and a mean over cells whose axes differ
 * would mix hoop and meridian. At this sine, of 20 degrees, it takes 3 % of their difference. */
static keel_status check_axes(const builder *b, const keel_element *element, int node, size_t other)
{
    static const double MOST_TURN = 0.342;
    if (b->output->view == KEEL_VIEW_GLOBAL || !b->body->surroundings ||
        keel_length3(element->section->direction) > 0)
        return KEEL_OK;
    const keel_mesh *mesh = &b->body->structure->mesh;
    double points[3 * KEEL_CELL_MAX_NODES], values[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    double centre[3], normal[3], second[3];
    keel_mesh_cell_points(mesh, mesh->points, element->cell, points);
    keel_cell_centre(element->kernel->cell, centre);
    keel_cell_shape(element->kernel->cell, centre, values, slopes);
    keel_cell_normal(element->kernel->cell, points, slopes, normal);
    keel_normalise3(normal);
    keel_cross3(normal, b->body->surroundings[element->cell].direction, second);
    if (fabs(keel_dot3(second, b->body->surroundings[other].direction)) <= MOST_TURN) return KEEL_OK;
    const double *place = points + 3 * node;
    return keel_fail_at(
        b->err, &b->output->place,
        "output '%s': axis 1, the projection of x, turns sharply near [%.4g, %.4g, %.4g]. Give "
        "the axis of a dome or a cone, as in 'direction: z'; axis 1 is then the meridian, and "
        "axis 2 the hoop",
        b->output->name, place[0], place[1], place[2]);
}

static keel_status stress_probes(builder *b)
{
    const keel_structure *structure = b->body->structure;
    const keel_group *members = &b->output->where.members;
    size_t cell_count = structure->mesh.cell_count;
    const double *weights = node_weights(b);
    const bool *is_chosen =
        members->cell_count ? marked(b->scratch, cell_count, members->cells, members->cell_count) : NULL;
    node_averages averages = {
        KEEL_NEW(b->scratch, size_t, structure->mesh.node_count), {.arena = b->scratch}, find_jumps(b)};
    KEEL_TRY(keel_arena_check(b->scratch, b->err));
    keel_element element;
    for (size_t cell = 0; cell < cell_count; cell++) {
        if (!gives_stress(b, is_chosen, cell, &element)) continue;
        KEEL_TRY(check_shear(b, &element, weights));
        for (int node = 0; node < element.node_count; node++) {
            if (weights[element.nodes[node]] == 0) continue;
            node_average *average = average_at(&averages, b->body, element.nodes[node], cell);
            if (!average) return keel_arena_check(NULL, b->err);
            if (average->cell_count++ == 0) average->first_cell = cell;
            KEEL_TRY(check_axes(b, &element, node, average->first_cell));
        }
    }
    for (size_t cell = 0; cell < cell_count; cell++)
        if (gives_stress(b, is_chosen, cell, &element)) add_stress_probes(b, &element, weights, &averages);
    if (b->place_count > 0) return KEEL_OK;
    if (b->output->view != KEEL_VIEW_GLOBAL)
        return keel_fail_at(b->err, &b->output->place, "output '%s' picks no shell%s", b->output->name,
                            b->output->ply ? " with that ply" : "; for a flat mesh add 'plane: shell'");
    return keel_fail_at(
        b->err, &b->output->place, "output '%s' picks no plane, plate or solid element%s", b->output->name,
        b->output->ply ? " with that ply" : "; for a member write 'stress: axial', 'bending' or 'combined'");
}

static keel_status size_probes(builder *b)
{
    const keel_output *output = b->output;
    for (size_t i = 0; i < output->where.members.cell_count; i++) {
        keel_element element;
        if (!keel_element_outline(b->body, output->where.members.cells[i], &element)) continue;
        if (output->kind != KEEL_OUTPUT_LENGTH || keel_section_is_member(element.section))
            add_probe(b, (keel_probe){.cell = element.cell});
    }
    if (b->probes.size > 0) return KEEL_OK;
    return keel_fail_at(b->err, &output->place, "output '%s' picks no %s; name a group of them", output->name,
                        output->kind == KEEL_OUTPUT_LENGTH ? "members" : "elements");
}

static keel_status place_probes(builder *b)
{
    switch (b->output->kind) {
    case KEEL_OUTPUT_DISPLACEMENT:
    case KEEL_OUTPUT_HARMONIC:
        return displacement_probes(b);
    case KEEL_OUTPUT_REACTION:
        return reaction_probes(b);
    case KEEL_OUTPUT_COMPLIANCE:
        for (size_t cell = 0; cell < b->body->structure->mesh.cell_count; cell++)
            if (keel_spans_are_loaded(b->body, cell, b->output->load_case))
                add_probe(b, (keel_probe){.cell = cell});
        return KEEL_OK;
    case KEEL_OUTPUT_STRESS:
        return stress_probes(b);
    case KEEL_OUTPUT_MEMBER_FORCE:
    case KEEL_OUTPUT_MEMBER_STRESS:
        return is_smooth_bar(b) && isnan(b->output->station) ? stress_probes(b) : member_probes(b);
    case KEEL_OUTPUT_VOLUME:
    case KEEL_OUTPUT_MASS:
    case KEEL_OUTPUT_LENGTH:
        return size_probes(b);
    default:
        return KEEL_OK;
    }
}

keel_status keel_recovery_create(keel_arena *arena, keel_body *body, const keel_output *output, void *group,
                                 keel_recovery *out, keel_error *err)
{
    builder b = {keel_arena_child(arena), body, output, {.arena = arena}, 0, NULL, err, {.arena = arena}};
    if (output->kind != KEEL_OUTPUT_STRESS || output->where.is_point) group = NULL;
    b.cells = keel_ranks_share(group, body->structure->mesh.cell_count);
    KEEL_TRY(place_probes(&b));
    keel_arena_destroy(b.scratch);
    *out = (keel_recovery){.output = output,
                           .place_count = b.place_count,
                           .probe_count = b.probes.size / sizeof(keel_probe),
                           .node_count = b.nodes.size / sizeof(size_t),
                           .nodes = b.nodes.data,
                           .probes = b.probes.data,
                           .reacts = b.reacts,
                           .group = group,
                           .readings = KEEL_NEW(arena, double, KEEL_READINGS *b.place_count),
                           .slopes = KEEL_NEW(arena, double, KEEL_READINGS *b.place_count)};
    return keel_arena_check(arena, err);
}
