/* Supports, ties, load cases and loads. */
#include <math.h>
#include <string.h>

#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "mechanics/material/expansion.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

static const char DEFAULT_CASE[] = "default";
enum {
    PINNED = 7,
    CLAMPED = KEEL_EVERY_WAY | KEEL_WARPING_BIT,
    IN_PLANE = 1 << KEEL_X | 1 << KEEL_Y,
    FOURTH_VALUE = 3
};

keel_status keel_reader_case(keel_reader *r, const keel_value *name, size_t *out)
{
    KEEL_TRY(keel_expect(name, KEEL_TEXT, name->key ? name->key : "case", "the name of a load case", r->err));
    *out = keel_structure_case(r->structure, name->text);
    if (*out != KEEL_NONE) return KEEL_OK;
    keel_error_write(r->err, KEEL_ERR_INPUT, &name->place, "there is no load case '%s'", name->text);
    keel_suggestion suggestion = {.typed = name->text};
    for (size_t i = 0; i < r->structure->case_count; i++)
        keel_suggestion_offer(&suggestion, r->structure->case_names[i]);
    keel_suggestion_advise(&suggestion, r->err);
    return KEEL_ERR_INPUT;
}

/* The loads of an amplitude are a case of its name. */
static const keel_value *cases_of(const keel_value *entry)
{
    return keel_get(entry, keel_get(entry, "amplitude") ? "amplitude" : "case");
}

static keel_status list_cases_of(keel_reader *r, const keel_value *entries, bool *needs_default)
{
    for (size_t i = 0; i < keel_count(entries); i++) {
        const keel_value *names = cases_of(entries->items[i]);
        *needs_default |= keel_item_count(names) == 0;
        for (size_t k = 0; k < keel_item_count(names); k++) {
            const keel_value *name = keel_item(names, k);
            KEEL_TRY(keel_expect(name, KEEL_TEXT, "case", "a name", r->err));
            if (keel_structure_case(r->structure, name->text) == KEEL_NONE)
                keel_structure_add_case(r->structure, name->text);
            KEEL_TRY(keel_arena_check(r->arena, r->err));
        }
    }
    return KEEL_OK;
}

static keel_status list_cases(keel_reader *r, const keel_value *loads)
{
    keel_structure *structure = r->structure;
    if (structure->static_case == KEEL_NONE && structure->case_count == 1) structure->static_case = 0;
    bool needs_default = false;
    KEEL_TRY(list_cases_of(r, loads, &needs_default));
    KEEL_TRY(list_cases_of(r, keel_get(r->options, "heat"), &needs_default));
    if (structure->static_case == KEEL_NONE)
        structure->static_case = keel_structure_case(structure, DEFAULT_CASE);
    if (structure->static_case == KEEL_NONE && (needs_default || structure->case_count == 0))
        structure->static_case = keel_structure_add_case(structure, DEFAULT_CASE);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_directions(keel_reader *r, const keel_value *given, unsigned *out)
{
    static const unsigned SETS[] = {CLAMPED, CLAMPED, CLAMPED, PINNED, KEEL_WARPING_BIT};
    *out = 0;
    if (keel_item_count(given) == 0)
        return keel_fail_at(r->err, &given->place, "'%s' is empty; write directions, such as [x, y]",
                            given->key);
    for (size_t i = 0; i < keel_item_count(given); i++) {
        int choice = 0;
        KEEL_TRY(keel_read_word(keel_item(given, i), given->key,
                                KEEL_DIRECTION_NAMES "|all|clamped|fixed|pinned|warping", r->setup->constants,
                                &choice, r->err));
        *out |= choice < KEEL_DIRECTIONS ? 1U << choice : SETS[choice - KEEL_DIRECTIONS];
    }
    return KEEL_OK;
}

static keel_status select_required(keel_reader *r, const keel_value *entry, bool allow_point,
                                   keel_selection *out)
{
    if (!keel_reader_selects(entry))
        return keel_fail_at(r->err, &entry->place,
                            "say where this acts, with 'node', 'nodes', 'member', 'group', 'at' or 'where'");
    return keel_reader_select(r, entry, allow_point, out);
}

static void hold(keel_structure *structure, const keel_group *members, unsigned directions)
{
    for (size_t i = 0; i < members->node_count; i++)
        structure->held[members->nodes[i]] |= (unsigned char)directions;
}

/* One entry of `loads` or `supports`, on its way into the structure. */
typedef struct {
    keel_reader *r;
    const keel_value *entry;
    keel_selection where;
    bool is_support; /* and so acts in every case */
    keel_program *profile;
} loading;

static keel_load load_on(const loading *l, keel_load_kind kind, const size_t *targets, size_t count)
{
    keel_load load = keel_load_of(kind, l->r->structure->static_case, &l->entry->place);
    load.targets = targets;
    load.count = count;
    load.profile = l->profile;
    load.is_of_support = l->is_support;
    load.is_local = keel_text_is(l->entry, "axes", "local");
    return load;
}

static keel_status add_to_cases(const loading *l, keel_load load)
{
    keel_structure *structure = l->r->structure;
    const keel_value *names = cases_of(l->entry);
    KEEL_TRY(keel_reader_arm(l->r, l->entry, &load));
    if (!l->is_support && keel_item_count(names) == 0) keel_structure_add_load(structure, &load);
    for (size_t i = 0; i < (l->is_support ? structure->case_count : keel_item_count(names)); i++) {
        load.load_case = l->is_support ? i : keel_structure_case(structure, keel_item(names, i)->text);
        keel_structure_add_load(structure, &load);
    }
    return keel_arena_check(l->r->arena, l->r->err);
}

static keel_status read_displacement(loading *l, const keel_value *given)
{
    keel_reader *r = l->r;
    const keel_group *members = &l->where.members;
    KEEL_TRY(keel_expect(given, KEEL_MAP, "displacement", "its directions, such as {y: -0.01}", r->err));
    for (size_t i = 0; i < given->count; i++) {
        const keel_value *item = given->items[i],
                         key = {.type = KEEL_TEXT, .text = item->key, .place = item->key_place};
        int direction = 0;
        KEEL_TRY(keel_read_choice(&key, "a direction", KEEL_DIRECTION_NAMES, &direction, r->err));
        for (size_t k = 0; !l->is_support && r->structure->case_count > 1 && k < members->node_count; k++)
            if (!(r->structure->held[members->nodes[k]] >> direction & 1))
                return keel_fail_at(r->err, &item->key_place,
                                    "supports are the same in every load case; fix %s there under 'supports'",
                                    item->key);
        hold(r->structure, members, 1U << direction);
        keel_load load = load_on(l, KEEL_LOAD_DISPLACEMENT, members->nodes, members->node_count);
        load.direction = (keel_direction)direction;
        KEEL_TRY(keel_bind(r->setup, item, &load.values[0], r->err));
        KEEL_TRY(add_to_cases(l, load));
    }
    return KEEL_OK;
}

static keel_status read_support(keel_reader *r, const keel_value *entry)
{
    const keel_value *fix = keel_get(entry, "fix"), *displacement = keel_get(entry, "displacement");
    loading l = {r, entry, .is_support = true};
    unsigned directions = 0;
    if (!fix && !displacement)
        return keel_fail_at(r->err, &entry->place, "a support needs 'fix', such as [x, y] or all");
    KEEL_TRY(select_required(r, entry, false, &l.where));
    if (fix) KEEL_TRY(read_directions(r, fix, &directions));
    KEEL_TRY(keel_reader_turn_support(r, entry, directions, &l.where.members));
    hold(r->structure, &l.where.members, directions);
    KEEL_TRY(keel_reader_profile(r, entry, &l.where.members, &l.profile));
    if (l.profile && !displacement)
        return keel_fail_at(r->err, &entry->place,
                            "a support's 'profile' needs a 'displacement' to multiply");
    return displacement ? read_displacement(&l, displacement) : KEEL_OK;
}

static keel_status read_tie(keel_reader *r, const keel_value *entry, const unsigned char *present)
{
    keel_selection where;
    unsigned directions = 0;
    KEEL_TRY(select_required(r, entry, false, &where));
    KEEL_TRY(read_directions(r, keel_get(entry, "directions"), &directions));
    if (where.members.node_count < 2)
        return keel_fail_at(r->err, &entry->place, "a tie needs two nodes or more");
    const size_t *nodes = where.members.nodes;
    unsigned moving = 0;
    for (size_t i = 0; i < where.members.node_count; i++) moving |= present[nodes[i]];
    for (size_t i = 1; i < where.members.node_count; i++)
        for (keel_direction d = KEEL_X; d < KEEL_DIRECTIONS; d++)
            if ((directions & moving) >> d & 1)
                keel_structure_add_tie(r->structure,
                                       (const keel_tie_term[]){{nodes[i], d, 1}, {nodes[0], d, -1}}, 2,
                                       &entry->place);
    return KEEL_OK;
}

static keel_status read_force_vector(const loading *l, const keel_value *given, keel_quantity *out)
{
    keel_reader *r = l->r;
    KEEL_TRY(keel_reader_vector(r, given, r->structure->is_on_line ? 1 : r->structure->dimension, out));
    if (r->structure->is_on_line && !keel_is_zero(out[KEEL_Y]))
        return keel_fail_at(r->err, &given->place,
                            "the nodes have one coordinate, so loads act along x; give the nodes two");
    if (r->structure->dimension == 3 || keel_is_zero(out[KEEL_Z]) || keel_reader_has_plates(r) ||
        !strcmp(given->key, "force"))
        return KEEL_OK;
    return keel_fail_at(r->err, &given->place, "'%s' acts along z, and the model is 2-D; write [x, y]",
                        given->key);
}

static bool is_ring(const keel_structure *structure, size_t cell)
{
    size_t section = structure->cell_sections[cell];
    return section != KEEL_NONE && structure->sections[section].kind == KEEL_AXISYMMETRIC;
}

/* Adds the integral of each shape function, times the load's profile, over one of `count` cells or faces to
 * its node's weight. */
static keel_status add_tributary(const loading *l, const keel_load *load, size_t cell, keel_cell_type type,
                                 const size_t *nodes, size_t count, double *weights)
{
    const keel_cell_info *info = keel_cell(type);
    bool turns = is_ring(l->r->structure, cell);
    double points[3 * KEEL_CELL_MAX_NODES], values[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
    double profile[KEEL_CELL_MAX_NODES];
    for (int i = 0; i < info->node_count; i++)
        memcpy(points + 3 * i, l->r->structure->mesh.points + 3 * nodes[i], 3 * sizeof(double));
    if (load->profile && !turns) {
        KEEL_TRY(keel_profile_moments(load, type, points, count, values, l->r->err));
        for (int i = 0; i < info->node_count; i++) weights[nodes[i]] += values[i];
        return KEEL_OK;
    }
    if (load->profile) KEEL_TRY(keel_profile_project(load, type, points, count, profile, l->r->err));
    keel_rule rule;
    keel_cell_rule(type, 2 * info->order + turns, &rule);
    for (int k = 0; k < rule.count; k++) {
        double position[3];
        keel_cell_shape(type, rule.natural[k], values, slopes);
        keel_cell_position(type, points, values, position);
        double size = rule.weight[k] * keel_cell_measure(type, points, slopes) * (turns ? position[0] : 1);
        if (load->profile) size *= keel_dot((size_t)info->node_count, values, profile);
        for (int i = 0; i < info->node_count; i++) weights[nodes[i]] += size * values[i];
    }
    return KEEL_OK;
}

/* Weighs the nodes of the faces or cells under a total, and sets load->spread if there are any. */
static keel_status weigh_nodes(loading *l, keel_load *load, double *weights)
{
    keel_reader *r = l->r;
    const keel_mesh *mesh = &r->structure->mesh;
    keel_group members = l->where.members;
    KEEL_TRY(keel_reader_complete_faces(r, &members));
    bool is_spread = members.face_count > 0;
    for (size_t i = 0; i < members.face_count; i++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        keel_cell_type type = keel_mesh_face_nodes(mesh, members.faces[i], nodes);
        KEEL_TRY(add_tributary(l, load, members.faces[i].cell, type, nodes, members.face_count, weights));
    }
    for (size_t i = 0; members.face_count == 0 && i < members.cell_count; i++) {
        size_t cell = members.cells[i];
        if (keel_cell(mesh->types[cell])->dimension == 1)
            return keel_fail_at(r->err, &l->entry->place,
                                "along members write a load per length with 'distributed', or give this one "
                                "a 'position'");
        if (mesh->types[cell] == KEEL_CELL_POINT) continue;
        KEEL_TRY(add_tributary(l, load, cell, mesh->types[cell], mesh->nodes + mesh->first[cell],
                               members.cell_count, weights));
        is_spread = true;
    }
    if (is_spread) load->spread = keel_copy(r->arena, &members, 1, sizeof members);
    return KEEL_OK;
}

/* Listed nodes take the load each. A total is shared as a load on faces or cells would be, and otherwise
 * equally; under a profile it stays the total. */
static keel_status share_out(loading *l, keel_load *load)
{
    static const double CANCELLED = 1e-6;
    keel_reader *r = l->r;
    const keel_mesh *mesh = &r->structure->mesh;
    double *weights = KEEL_NEW(r->scratch, double, mesh->node_count);
    double *shares = KEEL_NEW(r->arena, double, load->count), sum = 0, size = 0;
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    if (!l->where.is_listed) KEEL_TRY(weigh_nodes(l, load, weights));
    for (size_t i = 0; i < load->count; i++) {
        size_t node = load->targets[i];
        shares[i] = load->spread ? weights[node] : keel_load_profile(load, mesh->points + 3 * node);
        sum += shares[i];
        size += fabs(shares[i]);
    }
    keel_free(weights);
    load->shares = shares;
    if (l->where.is_listed) return KEEL_OK;
    if (!(fabs(sum) > CANCELLED * size))
        return keel_fail_at(
            r->err, &load->place,
            "the profile sums to zero over these nodes, and cannot shape a total; write a 'traction'");
    for (size_t i = 0; i < load->count; i++) shares[i] /= sum;
    return KEEL_OK;
}

static keel_status check_directions(const loading *l, const keel_load *load, const keel_section *section)
{
    unsigned directions = keel_element_type_of(section)->directions(section, l->r->structure->dimension, 0);
    for (int d = 0; d < KEEL_DIRECTIONS; d++)
        if (!keel_is_zero(load->values[d]) && !(directions >> d & 1))
            return keel_fail_at(l->r->err, &load->place,
                                "this load acts in %s, but the element there does not move that way",
                                keel_direction_name(d));
    return KEEL_OK;
}

/* Keeps the members, or else the plates and shells. */
static keel_status keep_cells(const loading *l, keel_section_kind kind, keel_load *load)
{
    const keel_structure *structure = l->r->structure;
    keel_group members = l->where.members;
    KEEL_TRY(keel_reader_complete_cells(l->r, &members));
    size_t *kept = KEEL_NEW(l->r->arena, size_t, members.cell_count);
    KEEL_TRY(keel_arena_check(l->r->arena, l->r->err));
    load->targets = kept;
    for (size_t i = 0; i < members.cell_count; i++) {
        size_t number = structure->cell_sections[members.cells[i]];
        if (number == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[number];
        if (kind == KEEL_FRAME ? keel_section_is_member(section)
                               : section->kind == kind || keel_section_is_shell(section))
            kept[load->count++] = members.cells[i];
    }
    return KEEL_OK;
}

/* `position`, or `from` and `to`, on each of the members that the entry picks. */
static keel_status place_on_members(const loading *l, keel_load *load)
{
    keel_reader *r = l->r;
    const keel_value *position = keel_get(l->entry, "position");
    const keel_value *from = position ? position : keel_get(l->entry, "from");
    const keel_value *to = position ? position : keel_get(l->entry, "to");
    if (!from && !to) return KEEL_OK;
    const keel_value *cited = from ? from : to;
    if (load->count == 0 || l->where.is_listed || keel_get(l->entry, "where"))
        return keel_fail_at(r->err, &cited->key_place,
                            "'%s' is measured along members, so name them with 'member', 'members' or "
                            "'group'; on a mesh write a 'profile'",
                            cited->key);
    if (from) KEEL_TRY(keel_reader_fraction(r, from, &load->from));
    if (to) KEEL_TRY(keel_reader_fraction(r, to, &load->to));
    if (!position && !keel_varies(load->from) && !keel_varies(load->to) &&
        load->from.constant >= load->to.constant)
        return keel_fail_at(r->err, &cited->place, "'from' must be less than 'to'");
    load->stretches = keel_reader_stretches(r, load->targets, load->count);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_on_members(loading *l, keel_load *load)
{
    const keel_structure *structure = l->r->structure;
    if (l->profile)
        return keel_fail_at(l->r->err, &load->place,
                            "a load with a 'position' takes no 'profile'; remove one");
    load->kind = KEEL_LOAD_ON_MEMBER;
    load->count = 0;
    KEEL_TRY(keep_cells(l, KEEL_FRAME, load));
    KEEL_TRY(place_on_members(l, load));
    for (size_t i = 0; i < load->count; i++) {
        keel_section unhinged = {.kind =
                                     structure->sections[structure->cell_sections[load->targets[i]]].kind};
        KEEL_TRY(check_directions(l, load, &unhinged));
    }
    return add_to_cases(l, *load);
}

static keel_status read_concentrated(loading *l, const keel_value *given)
{
    const keel_group *members = &l->where.members;
    keel_load load = l->where.is_point ? load_on(l, KEEL_LOAD_POINT, members->cells, 1)
                                       : load_on(l, KEEL_LOAD_NODAL, members->nodes, members->node_count);
    memcpy(load.natural, l->where.natural, sizeof load.natural);
    memcpy(load.origin, l->where.position, sizeof load.origin);
    if (!strcmp(given->key, "force"))
        KEEL_TRY(read_force_vector(l, given, load.values));
    else if (given->type == KEEL_TEXT && l->r->structure->dimension == 2)
        KEEL_TRY(keel_bind(l->r->setup, given, &load.values[KEEL_RZ], l->r->err));
    else
        KEEL_TRY(keel_reader_vector(l->r, given, l->r->structure->dimension, load.values + KEEL_RX));
    if (keel_get(l->entry, "position")) return read_on_members(l, &load);
    const keel_structure *structure = l->r->structure;
    if (l->where.is_point)
        KEEL_TRY(check_directions(l, &load, &structure->sections[structure->cell_sections[load.targets[0]]]));
    else if (l->profile || !l->where.is_listed)
        KEEL_TRY(share_out(l, &load));
    return add_to_cases(l, load);
}

/* A pressure, a traction or a load per length. */
static keel_status read_spread(loading *l, const keel_value *given)
{
    keel_reader *r = l->r;
    bool is_per_length = !strcmp(given->key, "distributed");
    keel_load load = load_on(l, KEEL_LOAD_SPREAD, NULL, 0);
    KEEL_TRY(!strcmp(given->key, "pressure") ? keel_bind(r->setup, given, &load.values[FOURTH_VALUE], r->err)
                                             : read_force_vector(l, given, load.values));
    keel_group members = l->where.members;
    if (members.face_count == 0) KEEL_TRY(keep_cells(l, is_per_length ? KEEL_FRAME : KEEL_THIN_PLATE, &load));
    if (is_per_length) KEEL_TRY(place_on_members(l, &load));
    if (load.count == 0 && !load.is_local && !(is_per_length && r->structure->mesh.dimension == 3)) {
        KEEL_TRY(keel_reader_complete_faces(r, &members));
        load.kind = is_per_length ? KEEL_LOAD_SPREAD : KEEL_LOAD_FACE;
        load.faces = members.faces;
        load.count = members.face_count;
    }
    if (load.count > 0) return add_to_cases(l, load);
    return keel_fail_at(r->err, &given->key_place, "'%s' acts on %s, and this picks none", given->key,
                        is_per_length ? "members or on the edges of a 2-D mesh"
                                      : "edges, faces, plates or shells ('plane: shell')");
}

static keel_status read_body_load(loading *l, const keel_value *given)
{
    keel_reader *r = l->r;
    keel_group members = l->where.members;
    KEEL_TRY(keel_reader_complete_cells(r, &members));
    if (members.cell_count == 0)
        return keel_fail_at(r->err, &given->key_place, "'%s' acts on elements, and this picks none",
                            given->key);
    bool is_ground = !strcmp(given->key, "ground_acceleration");
    if (is_ground && keel_reader_selects(l->entry))
        return keel_fail_at(
            r->err, &given->key_place,
            "'ground_acceleration' shakes every support; remove the choice of nodes or elements");
    keel_load load =
        load_on(l, is_ground || !strcmp(given->key, "gravity") ? KEEL_LOAD_GRAVITY : KEEL_LOAD_BODY,
                members.cells, members.cell_count);
    load.is_local = false;
    if (strcmp(given->key, "spin") != 0) {
        if (load.kind == KEEL_LOAD_GRAVITY) load.values[FOURTH_VALUE] = keel_fixed(is_ground ? -1 : 1);
        KEEL_TRY(read_force_vector(l, given, load.values));
        if (load.kind == KEEL_LOAD_GRAVITY && is_ring(r->structure, members.cells[0]) &&
            !keel_is_zero(load.values[KEEL_X]))
            return keel_fail_at(
                r->err, &given->place,
                "gravity across the axis is not axisymmetric; write it along y, or mesh the body in 3-D");
        return add_to_cases(l, load);
    }
    load.kind = KEEL_LOAD_SPIN;
    bool turns = is_ring(r->structure, members.cells[0]);
    load.axis[turns ? KEEL_Y : KEEL_Z] = 1;
    if (keel_get(l->entry, "axis"))
        KEEL_TRY(keel_reader_fixed_vector(r, keel_get(l->entry, "axis"), true, load.axis));
    if (keel_get(l->entry, "origin"))
        KEEL_TRY(keel_reader_fixed_vector(r, keel_get(l->entry, "origin"), false, load.origin));
    if (turns && (load.axis[KEEL_X] != 0 || load.axis[KEEL_Z] != 0 || load.origin[KEEL_X] != 0))
        return keel_fail_at(r->err, &given->key_place,
                            "an axisymmetric model spins about y; remove 'axis' and 'origin'");
    KEEL_TRY(keel_bind(r->setup, given, &load.values[0], r->err));
    return add_to_cases(l, load);
}

/* Across the height of a member or the thickness of a surface; or along both axes of a member in space. */
static keel_status read_gradient(keel_reader *r, const keel_value *given, keel_load *load)
{
    if (given->type == KEEL_LIST && (given->count != 2 || r->structure->dimension != 3))
        return keel_fail_at(r->err, &given->place,
                            "write one gradient, or for members in 3-D those along their axes, [y, z]");
    KEEL_TRY(keel_reader_property(r, keel_item(given, 1), &load->values[2]));
    if (given->type == KEEL_LIST) return keel_reader_property(r, given->items[0], &load->values[1]);
    if (r->structure->dimension == 2) load->values[1] = load->values[2];
    return KEEL_OK;
}

static keel_status read_temperature(loading *l, const keel_value *given)
{
    keel_reader *r = l->r;
    const keel_structure *structure = r->structure;
    keel_group members = l->where.members;
    KEEL_TRY(keel_reader_complete_cells(r, &members));
    keel_load load = load_on(l, KEEL_LOAD_TEMPERATURE, members.cells, members.cell_count);
    load.is_absolute = !strcmp(given->key, "temperature");
    KEEL_TRY(load.is_absolute ? keel_reader_property(r, given, &load.values[0])
                              : read_gradient(r, given, &load));
    bool expands = false, bends = false;
    for (size_t i = 0; i < load.count; i++) {
        if (structure->cell_sections[load.targets[i]] == KEEL_NONE) continue;
        const keel_section *section = &structure->sections[structure->cell_sections[load.targets[i]]];
        expands |= keel_section_expands(section);
        bends |= section->kind == KEEL_FRAME || keel_section_bends(section);
    }
    if (load.count == 0)
        return keel_fail_at(r->err, &given->key_place,
                            "'%s' acts on whole elements, and this picks none; to hold a boundary at a "
                            "temperature write it under 'heat'",
                            given->key);
    if (!load.is_absolute && !bends)
        return keel_fail_at(
            r->err, &given->key_place,
            "'%s' acts across frame members, plates and shells; elsewhere give a 'temperature' a 'profile'",
            given->key);
    if (!expands)
        return keel_fail_at(r->err, &given->key_place,
                            "nothing there expands; give the material an 'expansion'");
    return add_to_cases(l, load);
}

static keel_status check_modifiers(keel_reader *r, const keel_value *entry)
{
    /* A key, and one or two others of which it needs one. */
    static const char *const OWNERS[][3] = {{"axes", "distributed", "position"},
                                            {"axis", "spin"},
                                            {"origin", "spin"},
                                            {"from", "distributed"},
                                            {"to", "distributed"},
                                            {"height", "force", "distributed"},
                                            {"eccentricity", "force", "distributed"},
                                            {"position", "force", "moment"}};
    for (size_t i = 0; i < sizeof OWNERS / sizeof *OWNERS; i++) {
        const keel_value *given = keel_get(entry, OWNERS[i][0]);
        const char *other = OWNERS[i][2];
        if (given && !keel_get(entry, OWNERS[i][1]) && !(other && keel_get(entry, other)))
            return keel_fail_at(r->err, &given->key_place, "'%s' goes with '%s'%s%s%s only; remove it",
                                OWNERS[i][0], OWNERS[i][1], other ? " or '" : "", other ? other : "",
                                other ? "'" : "");
    }
    if (keel_get(entry, "position") && keel_get(entry, "distributed"))
        return keel_fail_at(r->err, &entry->place,
                            "write the load at a 'position' and the 'distributed' one as two entries");
    return KEEL_OK;
}

static keel_status read_load(keel_reader *r, const keel_value *entry)
{
    static const struct {
        const char *key;
        keel_status (*read)(loading *, const keel_value *);
        bool needs_place, takes_point;
    } KINDS[] = {{"force", read_concentrated, true, true},
                 {"moment", read_concentrated, true, true},
                 {"displacement", read_displacement, true},
                 {"pressure", read_spread},
                 {"traction", read_spread},
                 {"distributed", read_spread, true},
                 {"gravity", read_body_load},
                 {"ground_acceleration", read_body_load},
                 {"body_force", read_body_load},
                 {"spin", read_body_load},
                 {"temperature", read_temperature},
                 {"temperature_gradient", read_temperature}};
    bool is_read = false;
    KEEL_TRY(check_modifiers(r, entry));
    for (size_t i = 0; i < sizeof KINDS / sizeof *KINDS; i++) {
        const keel_value *given = keel_get(entry, KINDS[i].key);
        if (!given) continue;
        loading l = {r, entry};
        KEEL_TRY(KINDS[i].needs_place ? select_required(r, entry, KINDS[i].takes_point, &l.where)
                                      : keel_reader_select(r, entry, false, &l.where));
        KEEL_TRY(keel_reader_profile(r, entry, &l.where.members, &l.profile));
        KEEL_TRY(KINDS[i].read(&l, given));
        is_read = true;
    }
    if (is_read) return KEEL_OK;
    return keel_fail_at(r->err, &entry->place,
                        "this load has no size; add 'force', 'moment', 'distributed', 'pressure', "
                        "'traction', 'gravity', 'spin' or 'temperature'");
}

static bool is_symmetric(const keel_section *section)
{
    bool is_same = true;
    for (size_t i = 0; i < section->ply_count / 2; i++) {
        const keel_section_ply *low = &section->plies[i], *high = &section->plies[section->ply_count - 1 - i];
        is_same &= keel_same_quantity(low->angle, high->angle) &&
                   keel_same_quantity(low->thickness, high->thickness);
        for (int k = 0; k < KEEL_LAMINA_CONSTANTS; k++)
            is_same &= keel_same_quantity(low->constants[k], high->constants[k]);
    }
    return is_same;
}

static bool acts_in_plane(const keel_load *load)
{
    if (load->kind == KEEL_LOAD_DISPLACEMENT) return load->direction <= KEEL_Y;
    if (keel_load_is_thermal(load)) return !keel_is_zero(load->values[0]);
    if (load->kind == KEEL_LOAD_FACE && !keel_is_zero(load->values[FOURTH_VALUE])) return true;
    return !keel_is_zero(load->values[KEEL_X]) || !keel_is_zero(load->values[KEEL_Y]);
}

/* A plate that nothing holds, loads or couples in its plane only bends. */
static bool only_bends(const keel_reader *r)
{
    const keel_structure *structure = r->structure;
    bool is_idle = structure->dimension == 2 && keel_reader_has_plates(r);
    for (size_t i = 0; i < structure->section_count; i++) {
        const keel_section *section = &structure->sections[i];
        is_idle &= section->kind == KEEL_THIN_PLATE ? is_symmetric(section)
                                                    : section->kind == KEEL_MASS || section->acts[0] > KEEL_Y;
    }
    for (size_t i = 0; i < structure->load_count; i++) is_idle &= !acts_in_plane(&structure->loads[i]);
    for (size_t i = 0; keel_get(r->options, "heat") && i < structure->section_count; i++)
        is_idle &= !keel_section_expands(&structure->sections[i]);
    for (size_t node = 0; node < structure->mesh.node_count; node++)
        is_idle &= !(structure->held[node] & IN_PLANE);
    return is_idle;
}

/* A node of a ring that lies on the axis cannot leave it. */
static void hold_axis(keel_structure *structure)
{
    static const double ON_AXIS = 1e-9; /* of the size of the mesh */
    const keel_mesh *mesh = &structure->mesh;
    double lower[3], upper[3], tolerance = ON_AXIS * keel_mesh_bounds(mesh, lower, upper);
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t at = mesh->first[cell]; is_ring(structure, cell) && at < mesh->first[cell + 1]; at++)
            if (fabs(mesh->points[3 * mesh->nodes[at]]) <= tolerance)
                structure->held[mesh->nodes[at]] |= 1 << KEEL_X;
}

keel_status keel_reader_loading(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *supports = keel_get(r->options, "supports"), *ties = keel_get(r->options, "ties"),
                     *loads = keel_get(r->options, "loads");
    KEEL_TRY(list_cases(r, loads));
    for (size_t i = 0; i < keel_count(supports); i++) KEEL_TRY(read_support(r, supports->items[i]));
    const unsigned char *present =
        keel_count(ties) > 0 ? keel_structure_directions(r->scratch, structure) : NULL;
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; present && i < keel_count(ties); i++) KEEL_TRY(read_tie(r, ties->items[i], present));
    for (size_t i = 0; i < keel_count(loads); i++) KEEL_TRY(read_load(r, loads->items[i]));
    if (!keel_get(r->options, "deck")) structure->may_float = keel_count(supports) == 0;
    hold_axis(structure);
    unsigned idle = only_bends(r) ? IN_PLANE : 0;
    /* A membrane that is held everywhere has no use for bending modes. */
    for (size_t i = 0; idle && i < structure->section_count; i++)
        structure->sections[i].integration = KEEL_INTEGRATION_FULL;
    if (r->structure->is_on_line) idle = 1 << KEEL_Y | 1 << KEEL_Z;
    for (size_t node = 0; node < structure->mesh.node_count; node++)
        structure->held[node] |= (unsigned char)idle;
    return KEEL_OK;
}
