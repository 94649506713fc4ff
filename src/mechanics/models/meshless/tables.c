/* Shape functions at quadrature points, and the geometry there. */
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "numeric/dense.h"

enum { MOST_POINTS = KEEL_MOST_GAUSS * KEEL_MOST_GAUSS, MOST_COVERING = 2000, KEPT_BYTES = 1 << 30 };

void keel_meshless_locate(const keel_mesh *mesh, size_t cell, const double natural[3], double position[3],
                          double inside[3])
{
    /* Towards a point off the centre, so that no line between two such places meets a node of a regular grid.
     */
    static const double STEP = 1e-7, ASKEW[3] = {0.0731, -0.0417, 0};
    double points[3 * KEEL_CELL_MAX_NODES], shapes[KEEL_CELL_MAX_NODES], moved[3];
    keel_cell_type type = mesh->types[cell];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    keel_cell_shape(type, natural, shapes, NULL);
    keel_cell_position(type, points, shapes, position);
    keel_cell_centre(type, moved);
    for (int axis = 0; axis < 3; axis++)
        moved[axis] = natural[axis] + STEP * (moved[axis] + ASKEW[axis] - natural[axis]);
    keel_cell_shape(type, moved, shapes, NULL);
    keel_cell_position(type, points, shapes, inside);
}

/* A side of a 2-D cell runs from `middle - half` to `middle + half` in natural coordinates. */
static void side_line(keel_cell_type type, int side, double middle[3], double half[3])
{
    int ends[KEEL_SIDE_MAX_NODES];
    keel_cell_side(type, side, ends);
    keel_cell_node_position(type, ends[0], middle);
    keel_cell_node_position(type, ends[1], half);
    for (int axis = 0; axis < 3; axis++) {
        half[axis] = (half[axis] - middle[axis]) / 2;
        middle[axis] += half[axis];
    }
}

/* Gauss points; in a triangle, those of a square with one side collapsed. */
static size_t make_rule(const keel_meshless *m, keel_cell_type type, int side, double *naturals,
                        double *weights)
{
    size_t along = (size_t)m->gauss,
           count = m->dimension == 2 && side == KEEL_INTERIOR ? along * along : along;
    if (m->dimension == 1 && side != KEEL_INTERIOR) {
        keel_cell_node_position(type, side, naturals);
        weights[0] = 1;
        return 1;
    }
    double middle[3] = {0}, half[3] = {1, 0, 0};
    if (side != KEEL_INTERIOR) side_line(type, side, middle, half);
    for (size_t i = 0; i < count; i++) {
        double *natural = naturals + 3 * i;
        for (int axis = 0; axis < 3; axis++)
            natural[axis] = middle[axis] + m->abscissae[i % along] * half[axis];
        weights[i] = m->gauss_weights[i % along];
        if (m->dimension == 1 || side != KEEL_INTERIOR) continue;
        natural[1] = m->abscissae[i / along];
        weights[i] *= m->gauss_weights[i / along];
        if (keel_cell(type)->simplex_axes < 2) continue;
        natural[1] = (1 + natural[1]) / 2;
        natural[0] = (1 + natural[0]) / 2 * (1 - natural[1]);
        weights[i] *= (1 - natural[1]) / 4;
    }
    return count;
}

/* d position[k] / d natural[j], completed to 2 x 2 on a line. Returns its determinant. */
static double jacobian(const keel_meshless *m, const double *points, size_t cell, const double *slopes,
                       double out[2][2])
{
    const keel_mesh *mesh = &m->structure.mesh;
    out[0][0] = out[0][1] = out[1][0] = 0;
    out[1][1] = m->dimension == 1;
    for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++, slopes += 3)
        for (size_t k = 0; k < m->dimension; k++)
            for (size_t j = 0; j < m->dimension; j++)
                out[k][j] += points[3 * mesh->nodes[at] + k] * slopes[j];
    return out[0][0] * out[1][1] - out[0][1] * out[1][0];
}

static size_t position_in(const keel_table *table, size_t from, size_t node)
{
    while (table->nodes[from] != node) from++;
    return from;
}

static bool touches_strip(const keel_meshless *m, size_t cell)
{
    const keel_mesh *mesh = &m->structure.mesh;
    for (size_t at = mesh->first[cell]; m->is_stripped && at < mesh->first[cell + 1]; at++)
        if (m->is_stripped[mesh->nodes[at]]) return true;
    return false;
}

/* (1 - R) N + R phi, where the ramp R sums the element functions N of the nodes that are not held (Krongauz
 * and Belytschko, 1996). */
static void blend(const keel_meshless *m, keel_table *table, size_t point)
{
    const keel_mesh *mesh = &m->structure.mesh;
    const size_t *nodes = mesh->nodes + mesh->first[table->cell];
    size_t count = mesh->first[table->cell + 1] - mesh->first[table->cell], row = point * table->node_count;
    double shapes[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES], j[2][2], own[KEEL_CELL_MAX_NODES][3],
        ramp[3] = {0};
    keel_cell_shape(mesh->types[table->cell], table->naturals + 3 * point, shapes, slopes);
    double determinant = jacobian(m, mesh->points, table->cell, slopes, j);
    for (size_t a = 0; a < count; a++) {
        double across = m->dimension == 2 ? slopes[3 * a + 1] : 0;
        own[a][0] = shapes[a];
        own[a][1] = (j[1][1] * slopes[3 * a] - j[1][0] * across) / determinant;
        own[a][2] = (j[0][0] * across - j[0][1] * slopes[3 * a]) / determinant;
        if (!m->is_stripped[nodes[a]]) keel_axpy(3, 1, own[a], ramp);
    }
    for (size_t i = row; i < row + table->node_count; i++) {
        for (int k = 1; k < 3; k++)
            table->values[k][i] = ramp[0] * table->values[k][i] + ramp[k] * table->values[0][i];
        table->values[0][i] *= ramp[0];
    }
    for (size_t a = 0; a < count; a++) {
        size_t i = row + position_in(table, 0, nodes[a]);
        for (int k = 0; k < 3; k++)
            table->values[k][i] += (1 - ramp[0]) * own[a][k] - (k ? ramp[k] * own[a][0] : 0);
    }
}

static keel_status refuse_cover(const keel_meshless *m, const double *position, size_t count, keel_error *err)
{
    if (count > MOST_COVERING)
        return keel_fail_at(err, &m->structure.place,
                            "%zu nodes cover [%g, %g], and the limit is %d; lower 'dmax' or 'spacing', or "
                            "grade the nodes more gently",
                            count, position[0], position[1], MOST_COVERING);
    return keel_fail_at(err, &m->structure.place,
                        "the moment matrix is singular at [%g, %g]: %zu nodes cover it, and the basis needs "
                        "%d that lie on no one %s; raise 'dmax' (now %g) or add nodes there",
                        position[0], position[1], count, keel_cloud_terms(&m->cloud),
                        m->cloud.degree == 1 ? "line" : "conic", m->dmax);
}

/* Leaves the functions of one point after another in m->shapes, and the nodes of all in m->work. */
static keel_status collect(keel_meshless *m, const keel_table *table, bool has_values, size_t *counts,
                           keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    m->shapes.size = m->work.size = 0;
    for (size_t point = 0; point < table->point_count; point++) {
        double position[3], inside[3];
        size_t start = m->shapes.size / sizeof(keel_shape);
        keel_meshless_locate(mesh, table->cell, table->naturals + 3 * point, position, inside);
        counts[point] = keel_cloud_weights(&m->cloud, position, inside, &m->found, &m->shapes);
        KEEL_TRY(keel_arena_check(m->arena, err));
        if (counts[point] == 0 || counts[point] > MOST_COVERING ||
            (has_values &&
             !keel_cloud_fit(&m->cloud, position, counts[point], (keel_shape *)m->shapes.data + start)))
            return refuse_cover(m, position, counts[point], err);
    }
    const keel_shape *shapes = m->shapes.data;
    size_t total = m->shapes.size / sizeof *shapes, first = mesh->first[table->cell];
    for (size_t i = 0; i < total; i++) {
        if (!m->marks[shapes[i].node]) keel_buffer_append(&m->work, &shapes[i].node, sizeof(size_t));
        m->marks[shapes[i].node] = true;
    }
    for (size_t i = 0; i < total; i++) m->marks[shapes[i].node] = false;
    if (touches_strip(m, table->cell))
        keel_buffer_append(&m->work, mesh->nodes + first,
                           (mesh->first[table->cell + 1] - first) * sizeof(size_t));
    return keel_arena_check(m->arena, err);
}

keel_status keel_meshless_tabulate(keel_meshless *m, keel_arena *arena, size_t cell, int side,
                                   const double *natural, bool has_values, const keel_table **out,
                                   keel_error *err)
{
    double naturals[3 * MOST_POINTS], weights[MOST_POINTS];
    size_t counts[MOST_POINTS];
    keel_table table = {cell, side, 1, 0, naturals};
    weights[0] = 1;
    if (natural)
        memcpy(naturals, natural, 3 * sizeof *natural);
    else
        table.point_count = make_rule(m, m->structure.mesh.types[cell], side, naturals, weights);
    KEEL_TRY(collect(m, &table, has_values, counts, err));
    table.node_count = keel_indices_sort(m->work.data, m->work.size / sizeof(size_t));
    table.nodes = keel_copy(arena, m->work.data, table.node_count, sizeof(size_t));
    table.naturals = keel_copy(arena, naturals, 3 * table.point_count, sizeof(double));
    table.weights = keel_copy(arena, weights, table.point_count, sizeof(double));
    for (int k = 0; has_values && k < 3; k++)
        table.values[k] = KEEL_NEW(arena, double, table.point_count *table.node_count);
    *out = keel_copy(arena, &table, 1, sizeof table);
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_shape *shape = m->shapes.data;
    for (size_t point = 0; has_values && point < table.point_count; point++) {
        for (size_t i = 0, at = 0; i < counts[point]; i++, shape++) {
            at = position_in(&table, at, shape->node);
            for (int k = 0; k < 3; k++) table.values[k][point * table.node_count + at] = shape->at[k];
        }
        if (touches_strip(m, cell)) blend(m, &table, point);
    }
    return KEEL_OK;
}

keel_status keel_meshless_table(keel_meshless *m, size_t cell, int side, bool keep, const keel_table **out,
                                keel_error *err)
{
    const keel_table **slot = side == KEEL_INTERIOR ? &m->cell_tables[cell]
                                                    : &m->side_tables[KEEL_MOST_SIDES * cell + (size_t)side];
    *out = *slot;
    if (*out) return KEEL_OK;
    if (side == KEEL_INTERIOR && (!keep || m->kept_bytes > KEPT_BYTES)) {
        keel_arena_destroy(m->passing);
        m->passing = keel_arena_child(m->arena);
        return keel_meshless_tabulate(m, m->passing, cell, side, NULL, true, out, err);
    }
    KEEL_TRY(keel_meshless_tabulate(m, m->arena, cell, side, NULL, true, out, err));
    m->kept_bytes += 3 * sizeof(double) * (*out)->point_count * (*out)->node_count;
    *slot = *out;
    return KEEL_OK;
}

keel_status keel_meshless_node_table(keel_meshless *m, size_t node, size_t cell, const keel_table **out,
                                     keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    size_t first = m->adjacency.cells[m->adjacency.first[node]];
    if (cell == KEEL_NONE) cell = first;
    *out = cell == first ? m->node_tables[node] : NULL;
    if (*out) return KEEL_OK;
    int own = 0;
    while (mesh->nodes[mesh->first[cell] + (size_t)own] != node) own++;
    double natural[3];
    keel_cell_node_position(mesh->types[cell], own, natural);
    KEEL_TRY(keel_meshless_tabulate(m, m->arena, cell, KEEL_ONE_POINT, natural, true, out, err));
    if (cell == first) m->node_tables[node] = *out;
    return KEEL_OK;
}

void keel_meshless_spot(const keel_meshless *m, const keel_table *table, size_t point, keel_spot *out)
{
    const keel_mesh *mesh = &m->structure.mesh;
    keel_cell_type type = mesh->types[table->cell];
    const double *natural = table->naturals + 3 * point;
    double slopes[3 * KEEL_CELL_MAX_NODES], before[2][2], now[2][2];
    keel_cell_shape(type, natural, out->shapes, slopes);
    for (size_t axis = 0; axis < 3; axis++) {
        out->nominal[axis] = out->position[axis] = 0;
        for (size_t at = mesh->first[table->cell], a = 0; at < mesh->first[table->cell + 1]; at++, a++) {
            out->nominal[axis] += out->shapes[a] * mesh->points[3 * mesh->nodes[at] + axis];
            out->position[axis] += out->shapes[a] * m->points[3 * mesh->nodes[at] + axis];
        }
    }
    out->nominal_size = fabs(jacobian(m, mesh->points, table->cell, slopes, before));
    double determinant = jacobian(m, m->points, table->cell, slopes, now);
    for (int k = 0; k < 2; k++) {
        out->pull[k][0] = (before[k][0] * now[1][1] - before[k][1] * now[1][0]) / determinant;
        out->pull[k][1] = (before[k][1] * now[0][0] - before[k][0] * now[0][1]) / determinant;
    }
    out->size = fabs(determinant);
    out->normal[0] = copysign(1, determinant * natural[0]);
    out->normal[1] = 0;
    if (table->side >= 0) out->nominal_size = out->size = 1;
    if (table->side >= 0 && m->dimension == 2) {
        double middle[3], half[3];
        side_line(type, table->side, middle, half);
        out->nominal_size = hypot(keel_dot(2, before[0], half), keel_dot(2, before[1], half));
        out->size = hypot(keel_dot(2, now[0], half), keel_dot(2, now[1], half));
        out->normal[0] = keel_dot(2, now[1], half) / out->size;
        out->normal[1] = -keel_dot(2, now[0], half) / out->size;
    }
    out->nominal_size *= table->weights[point];
    out->size *= table->weights[point];
}

void keel_table_gradient(const keel_table *table, size_t point, size_t i, const keel_spot *spot,
                         double out[2])
{
    size_t at = point * table->node_count + i;
    for (int k = 0; k < 2; k++)
        out[k] = table->values[1][at] * spot->pull[0][k] + table->values[2][at] * spot->pull[1][k];
}

void keel_meshless_read(const keel_meshless *m, const keel_table *table, size_t point,
                        const double *coefficients, double displacement[2], double strain[3])
{
    keel_spot spot;
    displacement[0] = displacement[1] = 0;
    if (strain) {
        keel_meshless_spot(m, table, point, &spot);
        strain[0] = strain[1] = strain[2] = 0;
    }
    for (size_t i = 0; i < table->node_count; i++) {
        const double *own = coefficients + m->dimension * table->nodes[i];
        double gradient[2];
        for (size_t a = 0; a < m->dimension; a++)
            displacement[a] += table->values[0][point * table->node_count + i] * own[a];
        if (!strain) continue;
        keel_table_gradient(table, point, i, &spot, gradient);
        for (size_t a = 0; a < m->dimension; a++)
            for (size_t k = 0; k < m->dimension; k++) strain[a == k ? a : 2] += own[a] * gradient[k];
    }
}

keel_status keel_meshless_motions(keel_meshless *m, const double *coefficients, keel_error *err)
{
    memset(m->nodal, 0, m->body->unknowns.motion_count * sizeof *m->nodal);
    for (size_t node = 0; node < m->structure.mesh.node_count; node++) {
        const keel_table *table;
        KEEL_TRY(keel_meshless_node_table(m, node, KEEL_NONE, &table, err));
        keel_meshless_read(m, table, 0, coefficients, m->nodal + KEEL_DIRECTIONS * node, NULL);
    }
    return KEEL_OK;
}
