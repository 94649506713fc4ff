/* Nodes that lie on a member which does not list them: a missing joint, unless the study says otherwise. */
#include <math.h>

#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "mechanics/mesh/buckets.h"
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

keel_status keel_reader_check_joints(keel_reader *r)
{
    const keel_mesh *mesh = &r->structure->mesh;
    joints j = {.r = r, .leaders = KEEL_NEW(r->scratch, size_t, mesh->node_count)};
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    survey_cells(r, j.leaders);
    j.runs = r->runs.data;
    j.count = r->runs.size / sizeof *j.runs;
    KEEL_TRY(is_passed(r, keel_get(r->options, "passes"), KEEL_NONE, &(bool){false}));
    if (j.count == 0 || keel_is_word(keel_get(r->options, "passes"), "all")) return KEEL_OK;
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
