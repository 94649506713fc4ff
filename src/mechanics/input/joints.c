/* Nodes that lie on a member or a shell which does not list them: a missing joint, unless the study says
 * otherwise. */
#include <math.h>

#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "mechanics/mesh/buckets.h"
#include "mechanics/mesh/surface.h"
#include "numeric/dense.h"

/* Shares of a run's length. A typed node on a slope is rounded to three or four digits; a mesh's is not. */
static const double NEAR_TYPED = 5e-4, NEAR_MESHED = 1e-6;

typedef struct {
    keel_reader *r;
    const keel_member_run *runs;
    size_t count;
    size_t *leaders; /* by node: those that springs, dampers and ties link have one leader */
    const unsigned char *directions;
} joints;

static size_t leader_of(size_t *leaders, size_t node)
{
    while (leaders[node] != node) node = leaders[node] = leaders[leaders[node]];
    return node;
}

static void link_nodes(size_t *leaders, size_t a, size_t b)
{
    size_t first = leader_of(leaders, a), second = leader_of(leaders, b);
    leaders[first] = second;
}

/* Also lists the lines of a mesh as runs. A deck's are left as it has them. */
static void survey_cells(keel_reader *r, size_t *leaders)
{
    const keel_structure *structure = r->structure;
    const keel_mesh *mesh = &structure->mesh;
    for (size_t node = 0; node < mesh->node_count; node++) leaders[node] = node;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE || mesh->types[cell] != KEEL_CELL_LINE2) continue;
        const size_t *ends = mesh->nodes + mesh->first[cell];
        bool is_named = cell < structure->named_cell_count && structure->cell_names[cell];
        if (!keel_section_is_member(&structure->sections[structure->cell_sections[cell]]))
            link_nodes(leaders, ends[0], ends[1]);
        else if (!is_named && cell >= structure->deck_cell_count && keel_mesh_cell_size(mesh, cell) > 0)
            keel_buffer_append(&r->runs, &(keel_member_run){.ends = {ends[0], ends[1]}, .cell = cell},
                               sizeof(keel_member_run));
    }
    for (size_t i = 0; i < structure->tie_count; i++)
        for (size_t k = 1; k < structure->ties[i].count; k++)
            link_nodes(leaders, structure->ties[i].terms[0].node, structure->ties[i].terms[k].node);
}

/* With KEEL_NONE for the node, only checks the names. */
static keel_status is_passed(keel_reader *r, const keel_value *passes, size_t node, bool *out)
{
    *out |= keel_is_word(passes, "all");
    for (size_t i = 0; !*out && i < keel_item_count(passes); i++) {
        size_t listed;
        KEEL_TRY(keel_reader_node(r, keel_item(passes, i), &listed));
        *out = listed == node;
    }
    return KEEL_OK;
}

/* A member may come back to a node of its own, and a link may stand for the joint. */
static bool is_linked(const joints *j, const keel_member_run *run, size_t node)
{
    const keel_member_run *first = run;
    while (first > j->runs && first[-1].cell == run->cell) first--;
    for (const keel_member_run *own = first; own < j->runs + j->count && own->cell == run->cell; own++)
        for (int end = 0; end < 2; end++)
            if (leader_of(j->leaders, own->ends[end]) == leader_of(j->leaders, node)) return true;
    return false;
}

/* The end of the run at which a node lies, `inside`, or KEEL_NONE if it is off the run. */
static size_t find_on_run(const keel_structure *structure, const keel_member_run *run, size_t node,
                          size_t inside)
{
    const double *points = structure->mesh.points, *from = points + 3 * run->ends[0],
                 *to = points + 3 * run->ends[1], *position = points + 3 * node;
    bool is_typed = node < structure->named_node_count && structure->node_names[node];
    double length = keel_distance(3, from, to), along = 0, foot[3];
    for (int axis = 0; axis < 3; axis++) along += (position[axis] - from[axis]) * (to[axis] - from[axis]);
    along /= length * length;
    for (int axis = 0; axis < 3; axis++) foot[axis] = from[axis] + along * (to[axis] - from[axis]);
    if (keel_distance(3, position, from) <= NEAR_MESHED * length) return run->ends[0];
    if (keel_distance(3, position, to) <= NEAR_MESHED * length) return run->ends[1];
    double near = is_typed ? NEAR_TYPED : NEAR_MESHED;
    return along > near && along < 1 - near && keel_distance(3, position, foot) <= near * length ? inside
                                                                                                 : KEEL_NONE;
}

static keel_status check_node(const joints *j, const keel_member_run *run, size_t node)
{
    keel_reader *r = j->r;
    const keel_structure *structure = r->structure;
    if (node == run->ends[0] || node == run->ends[1]) return KEEL_OK;
    size_t found = find_on_run(structure, run, node, node);
    if (found == KEEL_NONE || is_linked(j, run, node)) return KEEL_OK;
    /* On a line, bars side by side can only overlap; and two supports may stand at one place. */
    bool is_free = structure->is_on_line ? j->directions[node] != 0
                                         : found != node && structure->held[node] && structure->held[found];
    KEEL_TRY(is_passed(r, keel_get(run->entry, "passes"), node, &is_free));
    KEEL_TRY(is_passed(r, keel_get(r->options, "passes"), node, &is_free));
    if (is_free) return KEEL_OK;
    keel_label name = keel_structure_node_name(structure, node);
    const char *word = name.text + sizeof "node";
    keel_error_write(
        r->err, KEEL_ERR_INPUT, run->entry ? &run->entry->place : &structure->place,
        "%s lies on %s%s and is not joined to it. To join them, ", name.text, run->entry ? "member " : "",
        run->entry ? structure->cell_names[run->cell] : keel_structure_cell_name(structure, run->cell).text);
    if (found != node)
        keel_error_append(r->err, "use %s in its place, or link the two with 'ties'",
                          keel_structure_node_name(structure, found).text);
    else if (run->entry)
        keel_error_append(r->err, "list it in the member's 'nodes', as in {nodes: [%s, %s, %s]}",
                          keel_structure_node_name(structure, run->ends[0]).text + sizeof "node", word,
                          keel_structure_node_name(structure, run->ends[1]).text + sizeof "node");
    else
        keel_error_append(r->err, "split the line there in the mesh");
    keel_error_append(r->err, "; to leave it free, give the %s 'passes: [%s]'",
                      run->entry ? "member" : "model", word);
    return KEEL_ERR_INPUT;
}

/* A gap in a shell's plane under this share of a cell's width is rounding, as of 6.283 for a full turn. */
static const double NEAR_EDGE = 0.02;

static double cell_radius(const keel_mesh *mesh, size_t cell, double centre[3])
{
    double radius = 0;
    keel_mesh_cell_centre(mesh, cell, centre);
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        radius = fmax(radius, keel_distance(3, centre, mesh->points + 3 * mesh->nodes[at]));
    return radius;
}

/* A node lies on a cell if it is within the middle half of its thickness. `width` is the least of the node's
 * own cells, so that the next row of those never counts. */
static bool lies_on_cell(const joints *j, size_t node, double width, size_t cell, double radius)
{
    const keel_structure *structure = j->r->structure;
    const keel_mesh *mesh = &structure->mesh;
    const double *position = mesh->points + 3 * node;
    double points[3 * KEEL_CELL_MAX_NODES], shape[KEEL_CELL_MAX_NODES], natural[3], foot[3];
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        if (leader_of(j->leaders, mesh->nodes[at]) == leader_of(j->leaders, node)) return false;
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    if (!keel_cell_invert(mesh->types[cell], points, position, natural) ||
        keel_cell_excess(mesh->types[cell], natural) * radius > NEAR_EDGE * fmin(width, radius))
        return false;
    keel_cell_shape(mesh->types[cell], natural, shape, NULL);
    keel_cell_position(mesh->types[cell], points, shape, foot);
    double thickness = structure->sections[structure->cell_sections[cell]].nominal_thickness;
    return keel_distance(3, position, foot) <= fmin(thickness, width) / 4;
}

static size_t nearest_node_of(const keel_mesh *mesh, size_t cell, const double position[3])
{
    size_t nearest = mesh->nodes[mesh->first[cell]];
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
        if (keel_distance(3, position, mesh->points + 3 * mesh->nodes[at]) <
            keel_distance(3, position, mesh->points + 3 * nearest))
            nearest = mesh->nodes[at];
    return nearest;
}

/* For a node of a shell's free edge, or of a member. */
static keel_status check_on_shells(const joints *j, const keel_surface_mesh *surface,
                                   const keel_buckets *cells, size_t node, keel_buffer *found)
{
    keel_reader *r = j->r;
    const keel_mesh *mesh = surface->mesh;
    const double *position = mesh->points + 3 * node;
    double width = INFINITY;
    bool is_free = (r->structure->held[node] & KEEL_IN_SPACE) == KEEL_IN_SPACE;
    for (size_t at = surface->adjacency.first[node]; at < surface->adjacency.first[node + 1]; at++) {
        size_t cell = surface->adjacency.cells[at];
        if (surface->is_chosen[cell])
            width = fmin(width, keel_mesh_cell_size(mesh, cell) / (2 * cells->radii[cell]));
    }
    for (size_t i = keel_buckets_find(cells, position, found); !is_free && i-- > 0;) {
        size_t cell = ((size_t *)found->data)[i];
        if (!surface->is_chosen[cell] || !lies_on_cell(j, node, width, cell, cells->radii[cell])) continue;
        KEEL_TRY(is_passed(r, keel_get(r->options, "passes"), node, &is_free));
        if (is_free) break;
        if (isinf(width))
            return keel_fail_at(
                r->err, &r->structure->place,
                "%s lies on the shell and is not joined to it. To join them, mesh with a node "
                "there and use its number, or link the two with 'ties'; the nearest is %s. To leave it free, "
                "list it "
                "in the model's 'passes'",
                keel_structure_node_name(r->structure, node).text,
                keel_structure_node_name(r->structure, nearest_node_of(mesh, cell, position)).text);
        return keel_fail_at(
            r->err, &r->structure->place,
            "the edge of a shell touches %s at [%g, %g, %g] and is not joined to it. Make the surfaces share "
            "their nodes there, %s; for a slit that is meant, give the model 'passes: all'",
            keel_structure_cell_name(r->structure, cell).text, position[0], position[1], position[2],
            keel_get(r->options, "grid") ? "with 'pi' in the size of a grid that goes round"
                                         : "in Gmsh with BooleanFragments or Coherence");
    }
    return KEEL_OK;
}

/* Surfaces that were meshed one by one each carry their load alone. A deck's are left as it has them. */
static keel_status check_shells(const joints *j)
{
    keel_reader *r = j->r;
    const keel_structure *structure = r->structure;
    const keel_mesh *mesh = &structure->mesh;
    if (!keel_structure_has_shells(structure) || structure->deck_cell_count > 0) return KEEL_OK;
    bool *is_shell = KEEL_NEW(r->scratch, bool, mesh->cell_count);
    double *centres = KEEL_NEW(r->scratch, double, 3 * mesh->cell_count),
           *radii = KEEL_NEW(r->scratch, double, mesh->cell_count), largest = 0;
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        size_t section = structure->cell_sections[cell];
        is_shell[cell] = section != KEEL_NONE && keel_section_is_shell(&structure->sections[section]) &&
                         keel_cell(mesh->types[cell])->dimension == 2;
        radii[cell] = (1 + NEAR_EDGE) * cell_radius(mesh, cell, centres + 3 * cell);
        largest = fmax(largest, radii[cell]);
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (radii[cell] == 0) radii[cell] = largest > 0 ? NEAR_EDGE * largest : 1; /* a mass or a spring */
    keel_surface_mesh surface;
    keel_buckets cells;
    keel_buffer found = {.arena = r->scratch};
    KEEL_TRY(keel_surface_open(r->scratch, mesh, is_shell, &surface, r->err));
    KEEL_TRY(keel_buckets_create(r->scratch, mesh->cell_count, centres, radii, 0, &cells, r->err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (int side = 0; is_shell[cell] && side < keel_cell(mesh->types[cell])->side_count; side++) {
            keel_surface_joint joint;
            if (keel_surface_continue(&surface, (keel_face){cell, side}, &joint) || joint.is_branch) continue;
            KEEL_TRY(
                check_on_shells(j, &surface, &cells, mesh->nodes[mesh->first[cell] + (size_t)side], &found));
        }
    for (size_t i = 0; i < 2 * j->count; i++) {
        size_t node = j->runs[i / 2].ends[i % 2];
        bool is_free = false;
        KEEL_TRY(is_passed(r, keel_get(j->runs[i / 2].entry, "passes"), node, &is_free));
        if (!is_free) KEEL_TRY(check_on_shells(j, &surface, &cells, node, &found));
    }
    return KEEL_OK;
}

keel_status keel_reader_check_joints(keel_reader *r)
{
    const keel_mesh *mesh = &r->structure->mesh;
    joints j = {.r = r, .leaders = KEEL_NEW(r->scratch, size_t, mesh->node_count)};
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    survey_cells(r, j.leaders);
    j.runs = r->runs.data;
    j.count = r->runs.size / sizeof *j.runs;
    KEEL_TRY(is_passed(r, keel_get(r->options, "passes"), KEEL_NONE, &(bool){false}));
    if (keel_is_word(keel_get(r->options, "passes"), "all")) return KEEL_OK;
    KEEL_TRY(check_shells(&j));
    if (j.count == 0) return KEEL_OK;
    j.directions = keel_structure_directions(r->scratch, r->structure);
    double *centres = KEEL_NEW(r->scratch, double, 3 * j.count),
           *radii = KEEL_NEW(r->scratch, double, j.count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t i = 0; i < j.count; i++) {
        const double *from = mesh->points + 3 * j.runs[i].ends[0], *to = mesh->points + 3 * j.runs[i].ends[1];
        for (size_t axis = 0; axis < 3; axis++) centres[3 * i + axis] = (from[axis] + to[axis]) / 2;
        radii[i] = (0.5 + NEAR_TYPED) * keel_distance(3, from, to);
        KEEL_TRY(is_passed(r, keel_get(j.runs[i].entry, "passes"), KEEL_NONE, &(bool){false}));
    }
    keel_buckets buckets;
    keel_buffer found = {.arena = r->scratch};
    KEEL_TRY(keel_buckets_create(r->scratch, j.count, centres, radii, 0, &buckets, r->err));
    for (size_t node = 0; node < r->given_node_count; node++) {
        size_t count = keel_buckets_find(&buckets, mesh->points + 3 * node, &found);
        for (size_t i = 0; i < count; i++) KEEL_TRY(check_node(&j, &j.runs[((size_t *)found.data)[i]], node));
    }
    return KEEL_OK;
}
