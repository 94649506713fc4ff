/* Giving cells their sections, and adding members, springs, dampers and masses. */
#include <inttypes.h>
#include <string.h>

#include "mechanics/element/member.h"
#include "mechanics/input/reader.h"

static keel_status add_mesh_section(keel_reader *r, const keel_value *entry, int dimension, size_t *number)
{
    keel_section section;
    KEEL_TRY(dimension == 1 ? keel_reader_member_section(r, entry, &section)
                            : keel_reader_continuum_section(r, entry, &section));
    *number = keel_structure_add_section(r->structure, &section);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_region(keel_reader *r, const keel_value *entry)
{
    keel_structure *structure = r->structure;
    keel_selection selection;
    size_t section = 0, count = 0;
    KEEL_TRY(keel_reader_select(r, entry, false, &selection));
    KEEL_TRY(keel_reader_complete_cells(r, &selection.members));
    KEEL_TRY(add_mesh_section(r, entry, structure->mesh.dimension, &section));
    for (size_t i = 0; i < selection.members.cell_count; i++) {
        size_t cell = selection.members.cells[i];
        if (keel_cell(structure->mesh.types[cell])->dimension != structure->mesh.dimension) continue;
        structure->cell_sections[cell] = section;
        count++;
    }
    return count > 0 ? KEEL_OK
                     : keel_fail_at(r->err, &entry->place,
                                    "this region holds no whole element; pick a group of elements");
}

/* Without a mesh of its own, or with a deck, the model has nothing for these keys to describe. */
static keel_status refuse_idle_keys(keel_reader *r, bool is_deck)
{
    static const char *const KEYS[] = {
        "plane",  "thickness", "plies",    "ply_thickness", "integration", "thickness_profile",
        "offset", "direction", "material", "section"};
    enum { CONTINUUM_KEYS = 8 };
    size_t count = is_deck && !keel_get(r->options, "members") ? sizeof KEYS / sizeof *KEYS : CONTINUUM_KEYS;
    for (size_t i = 0; i < count; i++) {
        const keel_value *given = keel_get(r->options, KEYS[i]);
        if (given)
            return keel_fail_at(r->err, &given->key_place, "'%s' has no effect here; %s", KEYS[i],
                                is_deck ? "write it in the deck, or under 'regions'"
                                        : "it describes a 2-D or 3-D mesh");
    }
    return KEEL_OK;
}

keel_status keel_reader_regions(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *regions = keel_get(r->options, "regions");
    bool is_deck = keel_get(r->options, "deck") && !r->has_bare_deck;
    if (is_deck || structure->mesh.dimension < 2) KEEL_TRY(refuse_idle_keys(r, is_deck));
    for (size_t i = 0; i < keel_count(regions); i++) KEEL_TRY(read_region(r, regions->items[i]));
    size_t sections[4] = {KEEL_NONE, KEEL_NONE, KEEL_NONE, KEEL_NONE}; /* by dimension */
    for (size_t cell = 0; !is_deck && cell < structure->mesh.cell_count; cell++) {
        if (structure->cell_sections[cell] != KEEL_NONE) continue;
        int dimension = keel_cell(structure->mesh.types[cell])->dimension;
        if (sections[dimension] == KEEL_NONE)
            KEEL_TRY(add_mesh_section(r, NULL, dimension, &sections[dimension]));
        structure->cell_sections[cell] = sections[dimension];
    }
    return KEEL_OK;
}

/* What was written for a member's section. Members that agree in it share one, which saves work at each
 * point. */
static const char *section_key(keel_reader *r, const keel_value *entry)
{
    keel_value *own = keel_value_clone(r->scratch, entry);
    static const char *const OTHERS[] = {"nodes", "name", "hinge", "release", "divisions", "group", "passes"};
    for (size_t i = 0; i < sizeof OTHERS / sizeof *OTHERS; i++) keel_remove(own, OTHERS[i]);
    keel_buffer packed = {.arena = r->scratch}, text = {.arena = r->scratch};
    keel_value_pack(own, &packed);
    for (size_t i = 0; i < packed.size; i++)
        keel_buffer_print(&text, "%02x", ((unsigned char *)packed.data)[i]);
    return text.data;
}

typedef struct {
    const char *name, *key;
    keel_section section;
    unsigned char released[2];
    int64_t divisions;
} member_plan;

static size_t section_for(keel_reader *r, const member_plan *plan, const size_t ends[2], bool is_first,
                          bool is_last)
{
    keel_section section = plan->section;
    section.released[0] = is_first ? plan->released[0] : 0;
    section.released[1] = is_last ? plan->released[1] : 0;
    if (section.kind == KEEL_FRAME && section.up[0] == 0 && section.up[1] == 0 && section.up[2] == 0) {
        double points[6];
        for (size_t end = 0; end < 2; end++)
            memcpy(points + 3 * end, r->structure->mesh.points + 3 * ends[end], 3 * sizeof(double));
        keel_member_default_up(points, section.up);
    }
    const char *key = keel_format(r->scratch, "%d %d %d%s", section.released[0], section.released[1],
                                  section.up[0] != 0, plan->key);
    if (!key) return 0;
    if (!keel_get(r->section_numbers, key))
        keel_set_integer(r->section_numbers, key,
                         (int64_t)keel_structure_add_section(r->structure, &section));
    return (size_t)keel_get_integer(r->section_numbers, key);
}

/* A node between two others, which follows them if they move. */
static size_t add_inner_node(keel_reader *r, const member_plan *plan, const size_t ends[2], double fraction,
                             size_t own_shifts)
{
    keel_structure *structure = r->structure;
    const double *points = structure->mesh.points;
    double position[3];
    for (size_t axis = 0; axis < 3; axis++)
        position[axis] = (1 - fraction) * points[3 * ends[0] + axis] + fraction * points[3 * ends[1] + axis];
    size_t node = keel_reader_add_node(
        r, keel_format(r->arena, "%zu (inside member %s)", structure->mesh.node_count + 1, plan->name),
        position);
    for (size_t i = 0; i < own_shifts; i++) {
        keel_shift shift = structure->shifts[i];
        size_t owner = shift.coordinate / 3;
        if (owner != ends[0] && owner != ends[1]) continue;
        shift.factor *= owner == ends[0] ? 1 - fraction : fraction;
        shift.coordinate = 3 * node + shift.coordinate % 3;
        keel_structure_add_shift(structure, shift);
    }
    return node;
}

static keel_status add_runs(keel_reader *r, const member_plan *plan, const keel_value *entry,
                            size_t own_shifts)
{
    const keel_value *nodes = keel_get(entry, "nodes");
    size_t first_cell = r->structure->mesh.cell_count;
    for (size_t run = 0; run + 1 < nodes->count; run++) {
        size_t ends[2], piece[2];
        for (size_t end = 0; end < 2; end++)
            KEEL_TRY(keel_reader_node(r, nodes->items[run + end], &ends[end]));
        const double *points = r->structure->mesh.points, *from = points + 3 * ends[0],
                     *to = points + 3 * ends[1];
        if (from[0] == to[0] && from[1] == to[1] && from[2] == to[2])
            return keel_fail_at(r->err, &nodes->place,
                                "member %s has no length: two of its nodes are at one place", plan->name);
        int64_t parts = plan->divisions;
        if (plan->section.kind == KEEL_FRAME && keel_section_is_nonlinear(&plan->section))
            KEEL_TRY(keel_reader_field_parts(
                r, &plan->section, (double[]){to[0] - from[0], to[1] - from[1], to[2] - from[2]}, &parts));
        keel_member_run listed = {.ends = {ends[0], ends[1]}, .cell = first_cell, .entry = entry};
        keel_buffer_append(&r->runs, &listed, sizeof listed);
        piece[1] = ends[0];
        for (int64_t i = 1; i <= parts; i++) {
            piece[0] = piece[1];
            piece[1] =
                i == parts ? ends[1] : add_inner_node(r, plan, ends, (double)i / (double)parts, own_shifts);
            bool is_last = run + 2 == nodes->count && i == parts;
            keel_reader_add_cell(r, plan->name, 2, piece,
                                 section_for(r, plan, ends, run == 0 && i == 1, is_last));
            KEEL_TRY(keel_arena_check(r->arena, r->err));
        }
    }
    return KEEL_OK;
}

static keel_status check_name(keel_reader *r, const char *name, const keel_place *place)
{
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    if (!name || !keel_get(r->cell_numbers, name)) return KEEL_OK;
    return keel_fail_at(r->err, place, "there is a member or spring '%s' already; choose another name", name);
}

static keel_status read_release(keel_reader *r, const keel_value *entry, int end, member_plan *plan)
{
    const char *word = end ? "end" : "start";
    const keel_value *hinge = keel_get(entry, "hinge"), *given = keel_get(keel_get(entry, "release"), word);
    unsigned released = keel_is_word(hinge, word) || keel_is_word(hinge, "both") ? KEEL_HINGE : 0;
    if (given && plan->section.kind != KEEL_FRAME)
        return keel_fail_at(r->err, &given->key_place,
                            "a truss bar has nothing to release; give it an 'inertia' or a 'shape'");
    for (size_t i = 0; i < keel_item_count(given); i++) {
        int direction = 0;
        KEEL_TRY(keel_read_word(keel_item(given, i), "release", KEEL_DIRECTION_NAMES "|warping",
                                r->setup->constants, &direction, r->err));
        bool is_plane = r->structure->dimension == 2;
        if (is_plane && direction > KEEL_Y && direction != KEEL_RZ)
            return keel_fail_at(r->err, &given->place,
                                "a member in 2-D has x, y and rz only; release among those");
        released |= is_plane && direction == KEEL_RZ ? KEEL_HINGE : 1U << direction;
    }
    plan->released[end] = (unsigned char)released;
    return KEEL_OK;
}

static keel_status plan_member(keel_reader *r, const keel_value *entry, size_t position, member_plan *plan)
{
    const char *name = keel_get_text(entry, "name") ? keel_get_text(entry, "name") : plan->name;
    plan->name = name ? keel_strdup(r->arena, name) : keel_format(r->arena, "%zu", position + 1);
    plan->key = section_key(r, entry);
    KEEL_TRY(check_name(r, plan->name, &entry->place));
    KEEL_TRY(keel_reader_member_section(r, entry, &plan->section));
    for (int end = 0; end < 2; end++) KEEL_TRY(read_release(r, entry, end, plan));
    const keel_value *divisions = keel_get(entry, "divisions");
    bool may_divide = plan->section.kind == KEEL_FRAME || r->structure->is_on_line;
    if (!may_divide && divisions && divisions->integer > 1)
        return keel_fail_at(
            r->err, &divisions->key_place,
            "a divided truss member would be a mechanism; make it a frame with 'hinge: both'");
    plan->divisions = may_divide ? keel_get_integer(divisions ? entry : r->options, "divisions") : 1;
    return KEEL_OK;
}

/* [a, b] and [a, b, section] as the maps that they stand for. */
static keel_status spell_out(keel_reader *r, const keel_value *given, keel_value **entry)
{
    if (given->type != KEEL_LIST) return keel_reader_check(r, given, keel_member_options, "a member", entry);
    if (given->count < 2 || given->count > 3)
        return keel_fail_at(r->err, &given->place,
                            "write a member as [a, b], as [a, b, section] or as {nodes: [a, b], ...}");
    *entry = keel_value_create(r->scratch, KEEL_MAP);
    keel_value *nodes = keel_list(*entry, "nodes");
    for (size_t i = 0; i < given->count; i++) {
        keel_value *copy = i < 2 ? keel_set_copy(nodes, NULL, given->items[i])
                                 : keel_set_copy(*entry, "section", given->items[i]);
        if (copy) copy->place = given->items[i]->place;
    }
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    (*entry)->place = nodes->place = given->place;
    return KEEL_OK;
}

static keel_status join_groups(keel_reader *r, const keel_value *names, size_t first_cell, keel_value *groups)
{
    for (size_t i = 0; i < keel_item_count(names); i++) {
        const keel_value *name = keel_item(names, i);
        KEEL_TRY(keel_expect(name, KEEL_TEXT, "group", "a name", r->err));
        if (keel_mesh_group(&r->structure->mesh, name->text))
            return keel_fail_at(r->err, &name->place,
                                "the mesh has a group '%s' already; choose another name", name->text);
        for (size_t cell = first_cell; cell < r->structure->mesh.cell_count; cell++)
            keel_set_integer(keel_list(groups, name->text), NULL, (int64_t)cell);
    }
    return KEEL_OK;
}

static keel_status add_groups(keel_reader *r, const keel_value *groups)
{
    for (size_t i = 0; i < keel_count(groups); i++) {
        const keel_value *cells = groups->items[i];
        keel_group group = {.name = keel_strdup(r->arena, cells->key),
                            .cell_count = cells->count,
                            .cells = KEEL_NEW(r->arena, size_t, cells->count)};
        KEEL_TRY(keel_arena_check(r->arena, r->err));
        for (size_t k = 0; k < cells->count; k++) group.cells[k] = (size_t)cells->items[k]->integer;
        KEEL_TRY(keel_mesh_add_group(r->arena, &r->structure->mesh, &group, r->err));
    }
    return KEEL_OK;
}

keel_status keel_reader_members(keel_reader *r)
{
    const keel_value *members = keel_get(r->options, "members");
    if (members && members->type != KEEL_MAP)
        KEEL_TRY(keel_expect(members, KEEL_LIST, "members", "one '- [a, b, section]' a line", r->err));
    keel_value *groups = keel_value_create(r->scratch, KEEL_MAP);
    size_t own_shifts = r->structure->shift_count;
    r->given_node_count = r->structure->mesh.node_count;
    for (size_t i = 0; i < keel_count(members); i++) {
        keel_value *entry;
        member_plan plan = {.name = members->type == KEEL_MAP ? members->items[i]->key : NULL};
        size_t first_cell = r->structure->mesh.cell_count;
        KEEL_TRY(spell_out(r, members->items[i], &entry));
        const keel_value *nodes = keel_get(entry, "nodes");
        if (nodes->type != KEEL_LIST || nodes->count < 2)
            return keel_fail_at(r->err, &nodes->place, "a member needs two nodes or more: [a, b]");
        KEEL_TRY(plan_member(r, entry, i, &plan));
        KEEL_TRY(add_runs(r, &plan, entry, own_shifts));
        KEEL_TRY(join_groups(r, keel_get(entry, "group"), first_cell, groups));
    }
    return add_groups(r, groups);
}

/* One cell on each of the nodes that an entry picks. */
static keel_status add_points(keel_reader *r, const keel_value *entry, const char *name,
                              const keel_section *section)
{
    if (!keel_reader_selects(entry))
        return keel_fail_at(r->err, &entry->place,
                            "say where this is, with 'node', 'nodes', 'group' or 'at'");
    keel_selection selection;
    KEEL_TRY(keel_reader_select(r, entry, false, &selection));
    size_t number = keel_structure_add_section(r->structure, section);
    for (size_t i = 0; i < selection.members.node_count; i++)
        keel_reader_add_cell(r, name, 1, &selection.members.nodes[i], number);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_link(keel_reader *r, const keel_value *entry, keel_section_kind kind, size_t position)
{
    const keel_value *nodes = keel_get(entry, "nodes"), *direction = keel_get(entry, "direction");
    const char *given = keel_get_text(entry, "name");
    const char *name =
        given ? keel_strdup(r->arena, given)
              : keel_format(r->arena, "%s %zu", kind == KEEL_SPRING ? "spring" : "damper", position + 1);
    KEEL_TRY(check_name(r, name, &entry->place));
    keel_section section = keel_section_of(kind, &entry->place);
    KEEL_TRY(keel_reader_property(r, keel_get(entry, kind == KEEL_SPRING ? "stiffness" : "damping"),
                                  &section.sizes[0]));
    if (kind == KEEL_SPRING) KEEL_TRY(keel_reader_spring_law(r, entry, &section));
    section.is_undamped = keel_get(entry, "damped") && !keel_get_bool(entry, "damped");
    if (r->structure->is_on_line) section.acts[0] = KEEL_X;
    if (direction)
        KEEL_TRY(keel_read_choice(direction, "direction", KEEL_DIRECTION_NAMES, &section.acts[0], r->err));
    section.acts[1] = section.acts[0];
    if (!nodes || keel_is_word(nodes, "all")) return add_points(r, entry, name, &section);
    int selector = 0;
    KEEL_TRY(keel_reader_one_of(r, entry, "nodes|node|group|at|where", &selector, &nodes));
    if (nodes->type != KEEL_LIST || nodes->count != 2)
        return keel_fail_at(r->err, &nodes->place,
                            "'nodes' are the two that it joins; to tie nodes to the ground write 'node'");
    size_t ends[2];
    for (size_t end = 0; end < 2; end++) KEEL_TRY(keel_reader_node(r, nodes->items[end], &ends[end]));
    if (ends[0] == ends[1])
        return keel_fail_at(r->err, &nodes->place, "this joins a node to itself; name two nodes");
    keel_reader_add_cell(r, name, 2, ends, keel_structure_add_section(r->structure, &section));
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_mass(keel_reader *r, const keel_value *entry, size_t position)
{
    keel_section section = keel_section_of(KEEL_MASS, &entry->place);
    const keel_value *inertia = keel_get(entry, "inertia");
    KEEL_TRY(keel_reader_property(r, keel_get(entry, "mass"), &section.sizes[0]));
    if (inertia && inertia->type != KEEL_TEXT) KEEL_TRY(keel_reader_vector(r, inertia, 3, &section.sizes[1]));
    for (int axis = 0; inertia && inertia->type == KEEL_TEXT && axis < 3; axis++)
        KEEL_TRY(keel_bind(r->setup, inertia, &section.sizes[1 + axis], r->err));
    return add_points(r, entry, keel_format(r->arena, "mass %zu", position + 1), &section);
}

keel_status keel_reader_attachments(keel_reader *r)
{
    const keel_value *springs = keel_get(r->options, "springs"), *dampers = keel_get(r->options, "dampers");
    const keel_value *masses = keel_get(r->options, "masses");
    for (size_t i = 0; i < keel_count(springs); i++)
        KEEL_TRY(read_link(r, springs->items[i], KEEL_SPRING, i));
    for (size_t i = 0; i < keel_count(dampers); i++)
        KEEL_TRY(read_link(r, dampers->items[i], KEEL_DAMPER, i));
    for (size_t i = 0; i < keel_count(masses); i++) KEEL_TRY(read_mass(r, masses->items[i], i));
    return KEEL_OK;
}
