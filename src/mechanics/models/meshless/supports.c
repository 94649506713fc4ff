/* From the held nodes of the mesh to supported edges and to conditions with multipliers. */
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "mechanics/operator/loads.h"

/* The positions in its cell of the nodes of a side; returns their number. A line's sides are its ends. */
static int side_nodes(const keel_meshless *m, size_t cell, int side, int own[KEEL_SIDE_MAX_NODES])
{
    own[0] = side;
    return m->dimension == 1
               ? 1
               : keel_cell(keel_cell_side(m->structure.mesh.types[cell], side, own))->node_count;
}

static size_t node_of(const keel_meshless *m, size_t cell, int own)
{
    return m->structure.mesh.nodes[m->structure.mesh.first[cell] + (size_t)own];
}

/* Those in which a side on the boundary is held at all its nodes. */
static unsigned held_directions(const keel_meshless *m, size_t cell, int side)
{
    int own[KEEL_SIDE_MAX_NODES], count = side_nodes(m, cell, side, own);
    unsigned directions = (1U << m->dimension) - 1;
    for (int a = 0; a < count; a++) directions &= m->structure.held[node_of(m, cell, own[a])];
    if (!directions) return 0;
    keel_face across;
    const size_t *around = m->adjacency.first + node_of(m, cell, own[0]);
    bool is_inner = m->dimension == 1 ? around[1] - around[0] > 1
                                      : keel_mesh_neighbour(&m->structure.mesh, &m->adjacency,
                                                            (keel_face){cell, side}, &across);
    return is_inner ? 0 : directions;
}

/* The spacing is the least of that along the side, that across it, and that of a separate cloud. */
static double slenderness_of(const keel_meshless *m, const keel_table *table)
{
    const keel_mesh *mesh = &m->structure.mesh;
    double length = 0;
    for (size_t point = 0; point < table->point_count; point++) {
        keel_spot spot;
        keel_meshless_spot(m, table, point, &spot);
        length += spot.nominal_size;
    }
    double across = keel_mesh_cell_size(mesh, table->cell) / length;
    double spacing =
        (m->dimension == 1 ? across : fmin(length, across)) / keel_cell(mesh->types[table->cell])->order;
    for (size_t i = 0; m->has_own_cloud && i < 2 * table->node_count; i++)
        spacing = fmin(spacing, m->cloud.half_widths[2 * table->nodes[i / 2] + i % 2] / m->dmax);
    return length / spacing;
}

static keel_status find_edges(keel_meshless *m, keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    keel_buffer edges = {.arena = m->arena};
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (int side = 0; side < (m->dimension == 1 ? 2 : keel_cell(mesh->types[cell])->side_count);
             side++) {
            keel_edge edge = {.directions = held_directions(m, cell, side)};
            if (!edge.directions) continue;
            KEEL_TRY(keel_meshless_table(m, cell, side, true, &edge.table, err));
            edge.slenderness = slenderness_of(m, edge.table);
            edge.imposed = KEEL_NEW(m->arena, double, 2 * edge.table->point_count);
            keel_buffer_append(&edges, &edge, sizeof edge);
        }
    m->edges = edges.data;
    m->edge_count = edges.size / sizeof(keel_edge);
    return keel_arena_check(m->arena, err);
}

/* Adds a multiple of the functions at one point of a table to a condition. */
static keel_status add_functions(keel_meshless *m, keel_condition *condition, const keel_table *table,
                                 size_t point, double factor, keel_error *err)
{
    size_t most = condition->count + table->node_count;
    keel_condition sum = {condition->motion, 0, KEEL_NEW(m->arena, size_t, most),
                          KEEL_NEW(m->arena, double, most)};
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t i = 0, k = 0; i < condition->count || k < table->node_count; sum.count++) {
        size_t old = i < condition->count ? condition->nodes[i] : KEEL_NONE,
               added = k < table->node_count ? table->nodes[k] : KEEL_NONE;
        sum.nodes[sum.count] = old < added ? old : added;
        if (old <= added) sum.weights[sum.count] += condition->weights[i++];
        if (added <= old)
            sum.weights[sum.count] += factor * table->values[0][point * table->node_count + k++];
    }
    keel_free(condition->nodes);
    keel_free(condition->weights);
    *condition = sum;
    return KEEL_OK;
}

/* Calls `visit` for each multiplier of each point of each edge, with the weight of its hat function there. */
typedef keel_status (*hat_visitor)(keel_meshless *m, size_t condition, const keel_edge *edge, size_t point,
                                   double weight, keel_error *err);

static keel_status visit_hats(keel_meshless *m, hat_visitor visit, keel_error *err)
{
    for (size_t index = 0; m->essential == KEEL_LAGRANGE && index < m->edge_count; index++) {
        const keel_edge *edge = &m->edges[index];
        int own[KEEL_SIDE_MAX_NODES], count = side_nodes(m, edge->table->cell, edge->table->side, own);
        for (size_t point = 0; point < edge->table->point_count; point++) {
            keel_spot spot;
            keel_meshless_spot(m, edge->table, point, &spot);
            for (size_t i = 0; i < 2 * (size_t)count; i++) {
                size_t motion = KEEL_DIRECTIONS * node_of(m, edge->table->cell, own[i / 2]) + i % 2;
                if (edge->directions >> i % 2 & 1)
                    KEEL_TRY(visit(m, m->condition_of[motion], edge, point,
                                   spot.nominal_size * spot.shapes[own[i / 2]], err));
            }
        }
    }
    return KEEL_OK;
}

static keel_status measure_hat(keel_meshless *m, size_t condition, const keel_edge *edge, size_t point,
                               double weight, keel_error *err)
{
    (void)edge, (void)point, (void)err;
    m->condition_sizes[condition] += weight;
    return KEEL_OK;
}

static keel_status integrate_hat(keel_meshless *m, size_t condition, const keel_edge *edge, size_t point,
                                 double weight, keel_error *err)
{
    return add_functions(m, &m->conditions[condition], edge->table, point,
                         weight / m->condition_sizes[condition], err);
}

static keel_status impose_hat(keel_meshless *m, size_t index, const keel_edge *edge, size_t point,
                              double weight, keel_error *err)
{
    (void)err;
    keel_condition *condition = &m->conditions[index];
    condition->imposed +=
        weight / m->condition_sizes[index] * edge->imposed[2 * point + condition->motion % KEEL_DIRECTIONS];
    return KEEL_OK;
}

/* Each held motion gets a multiplier, unless a supported edge looks after it in another way. */
static keel_status number_conditions(keel_meshless *m, keel_error *err)
{
    size_t node_count = m->structure.mesh.node_count;
    unsigned char *left = keel_copy(m->arena, m->structure.held, node_count, 1);
    keel_buffer conditions = {.arena = m->arena};
    m->condition_of = KEEL_NEW(m->arena, size_t, KEEL_DIRECTIONS * node_count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t index = 0; m->essential != KEEL_LAGRANGE && index < m->edge_count; index++) {
        const keel_table *table = m->edges[index].table;
        int own[KEEL_SIDE_MAX_NODES], count = side_nodes(m, table->cell, table->side, own);
        for (int a = 0; a < count; a++)
            left[node_of(m, table->cell, own[a])] &= (unsigned char)~m->edges[index].directions;
    }
    for (size_t motion = 0; motion < KEEL_DIRECTIONS * node_count; motion++) {
        size_t axis = motion % KEEL_DIRECTIONS;
        bool is_held = axis < m->dimension && left[motion / KEEL_DIRECTIONS] >> axis & 1;
        m->condition_of[motion] = is_held ? m->condition_count++ : KEEL_NONE;
        if (is_held) keel_buffer_append(&conditions, &(keel_condition){motion}, sizeof(keel_condition));
    }
    m->conditions = conditions.data;
    m->condition_sizes = KEEL_NEW(m->arena, double, m->condition_count);
    return keel_arena_check(m->arena, err);
}

keel_status keel_meshless_find_supports(keel_meshless *m, keel_error *err)
{
    size_t node_count = m->structure.mesh.node_count;
    for (size_t i = 0; i < m->structure.load_count; i++)
        if (m->structure.loads[i].kind == KEEL_LOAD_FOUNDATION)
            return keel_fail_at(err, &m->structure.loads[i].place,
                                "a meshless model has no foundations; write 'type: finite-element'");
    if (m->essential == KEEL_STRIP) {
        m->is_stripped = KEEL_NEW(m->arena, bool, node_count);
        KEEL_TRY(keel_arena_check(m->arena, err));
        for (size_t node = 0; node < node_count; node++)
            m->is_stripped[node] = m->structure.held[node] & ((1U << m->dimension) - 1);
    } else {
        KEEL_TRY(find_edges(m, err));
    }
    KEEL_TRY(number_conditions(m, err));
    KEEL_TRY(visit_hats(m, measure_hat, err));
    KEEL_TRY(visit_hats(m, integrate_hat, err));
    for (size_t i = 0; i < m->condition_count; i++) {
        const keel_table *table;
        KEEL_KNOWN(m->conditions);
        if (m->conditions[i].count > 0) continue;
        KEEL_TRY(
            keel_meshless_node_table(m, m->conditions[i].motion / KEEL_DIRECTIONS, KEEL_NONE, &table, err));
        KEEL_TRY(add_functions(m, &m->conditions[i], table, 0, 1, err));
    }
    return KEEL_OK;
}

/* With `load`, whose nodes are marked, its own value on an edge that it covers. Otherwise that between the
 * nodes. */
static void impose_on_edge(keel_meshless *m, keel_edge *edge, const keel_load *load)
{
    const keel_table *table = edge->table;
    int own[KEEL_SIDE_MAX_NODES], count = side_nodes(m, table->cell, table->side, own);
    for (int a = 0; load && a < count; a++)
        if (!m->marks[node_of(m, table->cell, own[a])]) return;
    for (size_t point = 0; point < table->point_count; point++) {
        keel_spot spot;
        double *imposed = edge->imposed + 2 * point;
        keel_meshless_spot(m, table, point, &spot);
        if (load)
            imposed[load->direction] =
                keel_number(load->values[0], m->body->point) * keel_load_profile(load, spot.nominal);
        for (size_t i = 0; !load && i < 2 * (size_t)count; i++)
            imposed[i % 2] += spot.shapes[own[i / 2]] *
                              m->nodal[KEEL_DIRECTIONS * node_of(m, table->cell, own[i / 2]) + i % 2];
    }
}

void keel_meshless_impose(keel_meshless *m, size_t load_case)
{
    const keel_structure *structure = &m->structure;
    bool imposes = keel_loads_imposed(m->body, load_case, -1, m->nodal);
    for (size_t i = 0; i < m->edge_count; i++) {
        memset(m->edges[i].imposed, 0, 2 * m->edges[i].table->point_count * sizeof(double));
        if (imposes) impose_on_edge(m, &m->edges[i], NULL);
    }
    for (size_t index = 0; imposes && index < structure->load_count; index++) {
        const keel_load *load = &structure->loads[index];
        if (load->kind != KEEL_LOAD_DISPLACEMENT || load->load_case != load_case ||
            load->direction >= m->dimension)
            continue;
        for (size_t i = 0; i < load->count; i++) m->marks[load->targets[i]] = true;
        for (size_t i = 0; i < m->edge_count; i++) impose_on_edge(m, &m->edges[i], load);
        for (size_t i = 0; i < load->count; i++) m->marks[load->targets[i]] = false;
    }
    for (size_t i = 0; i < m->condition_count; i++)
        m->conditions[i].imposed = m->condition_sizes[i] > 0 ? 0 : m->nodal[m->conditions[i].motion];
    if (imposes) visit_hats(m, impose_hat, NULL);
}
