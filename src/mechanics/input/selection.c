/* Picking nodes, elements, faces and points. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "mechanics/input/reader.h"

static const char SELECTORS[] = "node|nodes|member|members|element|elements|group|at|where";
enum { NODE, NODES, MEMBER, MEMBERS, ELEMENT, ELEMENTS, GROUP, AT, WHERE };

/* A typed coordinate is rounded; this share of the mesh's size is still the same place. */
static const double SAME_PLACE = 1e-5;

static keel_status find_named(keel_reader *r, const keel_value *name, const char *what,
                              const keel_value *numbers, size_t *out)
{
    KEEL_TRY(keel_expect(name, KEEL_TEXT, what, "a name or a number", r->err));
    const keel_value *known = keel_get(numbers, name->text);
    *out = known ? (size_t)known->integer : 0;
    if (known) return KEEL_OK;
    KEEL_TRY(keel_reader_label(r, name, numbers == r->cell_numbers, out));
    if (*out != KEEL_NONE) return KEEL_OK;
    keel_error_write(r->err, KEEL_ERR_INPUT, &name->place, "there is no %s '%s'", what, name->text);
    keel_suggestion suggestion = {.typed = name->text};
    for (size_t i = 0; i < keel_count(numbers); i++)
        keel_suggestion_offer(&suggestion, numbers->items[i]->key);
    if (suggestion.offered > 0)
        keel_suggestion_advise(&suggestion, r->err);
    else
        keel_error_append(r->err, "; write its number in the mesh or deck, or a position with 'at'");
    return KEEL_ERR_INPUT;
}

keel_status keel_reader_node(keel_reader *r, const keel_value *name, size_t *out)
{
    return find_named(r, name, "node", r->node_numbers, out);
}

keel_status keel_reader_member(keel_reader *r, const keel_value *name, size_t *first, size_t *count)
{
    const keel_structure *structure = r->structure;
    const char *what = structure->mesh.dimension > 1 ? "element" : "member";
    KEEL_TRY(find_named(r, name, what, r->cell_numbers, first));
    const char **names = structure->cell_names;
    for (*count = 1; *first + *count < structure->named_cell_count; ++*count)
        if (!names[*first] || names[*first + *count] != names[*first]) break;
    /* A beam of three nodes is two cells, the second of which starts where the first ends. */
    const keel_mesh *mesh = &structure->mesh;
    size_t next = *first + 1;
    if (next < structure->deck_cell_count && mesh->cell_labels[next] == mesh->cell_labels[*first] &&
        mesh->nodes[mesh->first[next]] == mesh->nodes[mesh->first[next] - 1])
        *count = 2;
    return KEEL_OK;
}

typedef struct {
    keel_reader *r;
    keel_buffer nodes, cells, faces;
    keel_selection *out;
} picker;

static void pick_cells(picker *p, size_t first, size_t count)
{
    const keel_mesh *mesh = &p->r->structure->mesh;
    for (size_t cell = first; cell < first + count; cell++) {
        keel_buffer_append(&p->cells, &cell, sizeof cell);
        keel_buffer_append(&p->nodes, mesh->nodes + mesh->first[cell],
                           (mesh->first[cell + 1] - mesh->first[cell]) * sizeof cell);
    }
}

/* The auxiliary nodes come last. */
static size_t nodes_to_pick(const keel_structure *structure)
{
    return structure->mesh.node_count - structure->auxiliary_node_count;
}

static void pick_all(picker *p, bool with_cells)
{
    const keel_mesh *mesh = &p->r->structure->mesh;
    for (size_t node = 0; node < nodes_to_pick(p->r->structure); node++)
        keel_buffer_append(&p->nodes, &node, sizeof node);
    for (size_t cell = 0; with_cells && cell < mesh->cell_count; cell++)
        keel_buffer_append(&p->cells, &cell, sizeof cell);
    p->out->is_single = false;
}

static keel_status pick_named(picker *p, int kind, const keel_value *name)
{
    keel_reader *r = p->r;
    bool is_shadowed = kind == GROUP
                           ? keel_mesh_group(&r->structure->mesh, "all") != NULL
                           : keel_get(kind <= NODES ? r->node_numbers : r->cell_numbers, "all") != NULL;
    size_t first = 0, count = 0;
    if (keel_is_word(name, "all") && !is_shadowed) {
        pick_all(p, kind > NODES);
    } else if (kind <= NODES) {
        KEEL_TRY(keel_reader_node(r, name, &first));
        keel_buffer_append(&p->nodes, &first, sizeof first);
    } else if (kind < GROUP) {
        KEEL_TRY(keel_reader_member(r, name, &first, &count));
        pick_cells(p, first, count);
    } else {
        const keel_group *group;
        KEEL_TRY(keel_expect(name, KEEL_TEXT, "group", "a group's name", r->err));
        KEEL_TRY(keel_mesh_find_group(&r->structure->mesh, name, &group, r->err));
        keel_buffer_append(&p->nodes, group->nodes, group->node_count * sizeof(size_t));
        keel_buffer_append(&p->cells, group->cells, group->cell_count * sizeof(size_t));
        keel_buffer_append(&p->faces, group->faces, group->face_count * sizeof(keel_face));
    }
    return KEEL_OK;
}

static keel_status anchor(keel_reader *r, keel_anchor given)
{
    if (!keel_varies(given.coordinate)) return KEEL_OK;
    if (r->structure->shift_count == 0)
        return keel_fail_at(r->err, &given.place,
                            "this place varies and the mesh does not; write numbers or formulas of "
                            "parameters, or put a node there whose coordinate is the same formula");
    given.nodes = keel_copy(r->arena, given.nodes, given.count, sizeof(size_t));
    if (given.weights) given.weights = keel_copy(r->arena, given.weights, given.count, sizeof(double));
    keel_structure_add_anchor(r->structure, &given);
    return KEEL_OK;
}

static double tolerance_of(const keel_mesh *mesh)
{
    double lower[3], upper[3];
    return SAME_PLACE * keel_mesh_bounds(mesh, lower, upper);
}

static keel_status refuse_position(keel_reader *r, const keel_value *at, size_t nearest, bool allow_point)
{
    const keel_structure *structure = r->structure;
    const double *position = structure->mesh.points + 3 * nearest;
    keel_error_write(r->err, KEEL_ERR_INPUT, &at->place, "%s; the nearest is %s, at [%.9g, %.9g",
                     allow_point && structure->mesh.dimension > 1
                         ? "this position is outside the mesh, and at no node"
                         : "there is no node at this position",
                     keel_structure_node_name(structure, nearest).text, position[0], position[1]);
    keel_error_append(r->err, structure->dimension == 3 ? ", %.9g]" : "]", position[2]);
    if (allow_point && structure->mesh.dimension == 1)
        keel_error_append(r->err, "; inside a member write 'member' and 'position'");
    return KEEL_ERR_INPUT;
}

static bool lies_in_xy_plane(const keel_mesh *mesh)
{
    for (size_t node = 0; node < mesh->node_count; node++)
        if (mesh->points[3 * node + 2] != 0) return false;
    return true;
}

static keel_status pick_position(picker *p, const keel_value *at, bool allow_point)
{
    keel_reader *r = p->r;
    const keel_mesh *mesh = &r->structure->mesh;
    keel_selection *out = p->out;
    keel_quantity coordinates[3];
    int least = r->structure->is_on_line ? 1 : r->structure->dimension;
    if (least == 3 && keel_item_count(at) == 2 && lies_in_xy_plane(mesh)) least = 2;
    KEEL_TRY(keel_reader_vector(r, at, least, coordinates));
    for (int axis = 0; axis < 3; axis++)
        KEEL_TRY(keel_nominal(r->setup, coordinates[axis], &at->place, &out->position[axis], r->err));
    if (r->structure->dimension == 2 && keel_is_zero(coordinates[2])) out->position[2] = mesh->points[2];
    double distance = 0, shape[KEEL_CELL_MAX_NODES];
    size_t node = keel_mesh_nearest_node(mesh, out->position, &distance), cell = 0;
    keel_anchor tied = {.count = 1, .nodes = &node, .place = at->place};
    if (distance <= tolerance_of(mesh)) {
        keel_buffer_append(&p->nodes, &node, sizeof node);
    } else if (allow_point && (mesh->dimension > 1 || r->structure->reads_between_nodes) &&
               keel_mesh_locate(mesh, out->position, &cell, out->natural) &&
               r->structure->cell_sections[cell] != KEEL_NONE) {
        out->is_point = true;
        pick_cells(p, cell, 1);
        keel_cell_shape(mesh->types[cell], out->natural, shape, NULL);
        tied.count = mesh->first[cell + 1] - mesh->first[cell];
        tied.nodes = mesh->nodes + mesh->first[cell];
        tied.weights = shape;
    } else {
        return refuse_position(r, at, node, allow_point);
    }
    for (tied.axis = 0; tied.axis < 3; tied.axis++) {
        tied.coordinate = coordinates[tied.axis];
        tied.nominal = out->position[tied.axis];
        KEEL_TRY(anchor(r, tied));
    }
    return KEEL_OK;
}

/* A bound that varies must be carried along by a node that lies on it. */
static keel_status read_bound(keel_reader *r, const keel_value *given, int axis, double *bound)
{
    const keel_mesh *mesh = &r->structure->mesh;
    size_t nearest = 0;
    keel_anchor tied = {.axis = axis, .count = 1, .nodes = &nearest, .place = given->place};
    KEEL_TRY(keel_bind(r->setup, given, &tied.coordinate, r->err));
    *bound = tied.coordinate.constant;
    if (!keel_varies(tied.coordinate)) return KEEL_OK;
    KEEL_TRY(keel_nominal(r->setup, tied.coordinate, &given->place, bound, r->err));
    tied.nominal = *bound;
    for (size_t node = 0; node < mesh->node_count; node++)
        if (fabs(mesh->points[3 * node + (size_t)axis] - *bound) <
            fabs(mesh->points[3 * nearest + (size_t)axis] - *bound))
            nearest = node;
    return anchor(r, tied);
}

static keel_status pick_box(picker *p, const keel_value *where)
{
    static const keel_option AXES[] = {
        {"x", KEEL_OPTION_ANY}, {"y", KEEL_OPTION_ANY}, {"z", KEEL_OPTION_ANY}, {0}};
    keel_reader *r = p->r;
    const keel_mesh *mesh = &r->structure->mesh;
    double lower[3] = {-INFINITY, -INFINITY, -INFINITY}, upper[3] = {INFINITY, INFINITY, INFINITY};
    keel_value *checked;
    KEEL_TRY(keel_reader_check(r, where, AXES, "'where'", &checked));
    for (size_t i = 0; i < checked->count; i++) {
        const keel_value *range = checked->items[i];
        int axis = range->key[0] - 'x';
        size_t count = keel_item_count(range);
        if (count < 1 || count > 2)
            return keel_fail_at(r->err, &range->place, "write one coordinate, or a range [from, to]");
        KEEL_TRY(read_bound(r, keel_item(range, 0), axis, &lower[axis]));
        KEEL_TRY(read_bound(r, keel_item(range, count - 1), axis, &upper[axis]));
    }
    double tolerance = tolerance_of(mesh);
    for (size_t node = 0; node < nodes_to_pick(r->structure); node++) {
        bool is_inside = true;
        for (size_t axis = 0; axis < 3; axis++)
            is_inside &= mesh->points[3 * node + axis] >= lower[axis] - tolerance &&
                         mesh->points[3 * node + axis] <= upper[axis] + tolerance;
        if (is_inside) keel_buffer_append(&p->nodes, &node, sizeof node);
    }
    return KEEL_OK;
}

static int compare_faces(const void *first, const void *second)
{
    const keel_face *a = first, *b = second;
    return a->cell != b->cell ? (a->cell > b->cell) - (a->cell < b->cell) : a->side - b->side;
}

static size_t sort_faces(keel_face *faces, size_t count)
{
    size_t kept = 0;
    if (count > 0) qsort(faces, count, sizeof *faces, compare_faces);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || compare_faces(&faces[kept - 1], &faces[i]) != 0) faces[kept++] = faces[i];
    return kept;
}

bool keel_reader_selects(const keel_value *entry)
{
    for (const keel_option *option = keel_selection_options; option->name; option++)
        if (keel_get(entry, option->name)) return true;
    return false;
}

keel_status keel_reader_select(keel_reader *r, const keel_value *entry, bool allow_point, keel_selection *out)
{
    const keel_value *given;
    int kind = 0;
    KEEL_TRY(keel_reader_one_of(r, entry, SELECTORS, &kind, &given));
    if (r->structure->mesh.node_count == 0)
        return keel_fail_at(r->err, &entry->place,
                            "the model has no nodes; give it a 'mesh', a 'grid', a 'deck' or 'nodes'");
    *out = (keel_selection){.is_single = kind == AT || (kind < GROUP && keel_item_count(given) == 1),
                            .is_listed = kind == AT || kind == NODE || kind == NODES};
    picker p = {r, {.arena = r->arena}, {.arena = r->arena}, {.arena = r->arena}, out};
    if (!given) pick_all(&p, true);
    if (kind == AT) KEEL_TRY(pick_position(&p, given, allow_point));
    if (kind == WHERE) KEEL_TRY(pick_box(&p, given));
    for (size_t i = 0; kind <= GROUP && i < keel_item_count(given); i++)
        KEEL_TRY(pick_named(&p, kind, keel_item(given, i)));
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    if (p.nodes.size == 0)
        return keel_fail_at(r->err, given ? &given->place : &entry->place,
                            "this picks no node; check the names or the coordinates");
    out->members = (keel_group){
        .node_count = keel_indices_sort(p.nodes.data, p.nodes.size / sizeof(size_t)),
        .cell_count = p.cells.size ? keel_indices_sort(p.cells.data, p.cells.size / sizeof(size_t)) : 0,
        .face_count = sort_faces(p.faces.data, p.faces.size / sizeof(keel_face)),
        .nodes = p.nodes.data,
        .cells = p.cells.data,
        .faces = p.faces.data};
    out->is_single |= out->members.node_count == 1;
    return KEEL_OK;
}

static int compare_indices(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

static bool holds_all(const keel_group *members, const size_t *nodes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!bsearch(&nodes[i], members->nodes, members->node_count, sizeof *nodes, compare_indices))
            return false;
    return true;
}

keel_status keel_group_complete_cells(keel_arena *arena, const keel_mesh *mesh, keel_group *members,
                                      keel_error *err)
{
    if (members->cell_count > 0) return KEEL_OK;
    keel_buffer cells = {.arena = arena};
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (holds_all(members, mesh->nodes + mesh->first[cell], mesh->first[cell + 1] - mesh->first[cell]))
            keel_buffer_append(&cells, &cell, sizeof cell);
    members->cells = cells.data;
    members->cell_count = cells.size / sizeof(size_t);
    return keel_arena_check(arena, err);
}

keel_status keel_reader_complete_cells(keel_reader *r, keel_group *members)
{
    return keel_group_complete_cells(r->arena, &r->structure->mesh, members, r->err);
}

keel_status keel_reader_complete_faces(keel_reader *r, keel_group *members)
{
    const keel_mesh *mesh = &r->structure->mesh;
    if (members->face_count > 0 || members->cell_count > 0 || mesh->dimension < 2) return KEEL_OK;
    if (!r->boundary)
        KEEL_TRY(keel_mesh_boundary(r->scratch, mesh, &r->boundary, &r->boundary_count, r->err));
    keel_buffer faces = {.arena = r->arena};
    for (size_t i = 0; i < r->boundary_count; i++) {
        size_t nodes[KEEL_SIDE_MAX_NODES];
        int count = keel_cell(keel_mesh_face_nodes(mesh, r->boundary[i], nodes))->node_count;
        if (holds_all(members, nodes, (size_t)count))
            keel_buffer_append(&faces, &r->boundary[i], sizeof(keel_face));
    }
    members->faces = faces.data;
    members->face_count = faces.size / sizeof(keel_face);
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_groups(keel_reader *r)
{
    const keel_value *groups = keel_get(r->options, "groups");
    for (size_t i = 0; i < keel_count(groups); i++) {
        const keel_value *entry = groups->items[i];
        if (keel_mesh_group(&r->structure->mesh, entry->key))
            return keel_fail_at(r->err, &entry->key_place,
                                "there is a group '%s' already; choose another name", entry->key);
        keel_selection selection;
        KEEL_TRY(keel_reader_select(r, entry, false, &selection));
        selection.members.name = keel_strdup(r->arena, entry->key);
        KEEL_TRY(keel_mesh_add_group(r->arena, &r->structure->mesh, &selection.members, r->err));
    }
    return KEEL_OK;
}

keel_status keel_reader_fraction(keel_reader *r, const keel_value *given, keel_quantity *out)
{
    static const char *const WORDS[] = {"start", "middle", "end"};
    for (int i = 0; i < 3; i++) {
        *out = keel_fixed(i / 2.0);
        if (keel_is_word(given, WORDS[i])) return KEEL_OK;
    }
    keel_status status = keel_bind(r->setup, given, out, r->err);
    if (status == KEEL_ERR_INPUT)
        keel_error_append(r->err, " (write '%s' as start, middle, end, or a fraction from 0 to 1)",
                          given->key);
    if (status != KEEL_OK || keel_varies(*out) || (out->constant >= 0 && out->constant <= 1)) return status;
    return keel_fail_at(r->err, &given->place,
                        "write '%s' as start, middle, end, or a fraction from 0 to 1; divide a distance by "
                        "the member's length, as in 2/8",
                        given->key);
}

keel_stretch *keel_reader_stretches(keel_reader *r, const size_t *cells, size_t count)
{
    const keel_structure *structure = r->structure;
    keel_stretch *stretches = KEEL_NEW(r->arena, keel_stretch, count);
    for (size_t first = 0, end = 0; stretches && first < count; first = end) {
        const char *name =
            cells[first] < structure->named_cell_count ? structure->cell_names[cells[first]] : NULL;
        double length = 0;
        do {
            stretches[end].start = length;
            length += keel_mesh_cell_size(&structure->mesh, cells[end]);
            stretches[end++].end = length;
        } while (name && end < count && cells[end] < structure->named_cell_count &&
                 structure->cell_names[cells[end]] == name);
        for (size_t i = first; i < end; i++)
            stretches[i] = length > 0 ? (keel_stretch){stretches[i].start / length, stretches[i].end / length}
                                      : (keel_stretch){0, 1};
    }
    return stretches;
}
