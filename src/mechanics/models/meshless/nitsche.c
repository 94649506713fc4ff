/* Supported edges by Nitsche's method (Fernandez-Mendez and Huerta, 2004). With traction t(u) and imposed
 * value g, the weak form gains the integral of  -v.t(u) - t(v).(u - g) + gamma v.(u - g)  in the held
 * directions. The penalty method keeps the last term alone. */
#include <cblas.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"

typedef struct {
    const keel_table *table;
    keel_rigidity rigidity;
    double gamma;
    keel_spot spots[KEEL_MOST_GAUSS];
} edge_state;

static bool prepare(keel_meshless *m, size_t index, edge_state *out)
{
    if (m->essential == KEEL_LAGRANGE || index >= m->edge_count) return false;
    keel_element element;
    double length = 0, stiffest = 0;
    out->table = m->edges[index].table;
    keel_element_at(m->body, out->table->cell, &element);
    out->rigidity = element.rigidity;
    for (size_t point = 0; point < out->table->point_count; point++) {
        keel_meshless_spot(m, out->table, point, &out->spots[point]);
        length += m->dimension == 1 ? 1 / out->spots[point].pull[0][0] : out->spots[point].size;
    }
    for (size_t a = 0; a < m->dimension; a++)
        stiffest = fmax(stiffest, keel_elasticity(&element.rigidity, a, a, a, a));
    out->gamma = m->penalty * stiffest * m->edges[index].slenderness / length;
    return true;
}

/* The traction along `axis` for a unit of each coefficient of the table's node i; zero for the penalty
 * method. */
static void traction_of(const keel_meshless *m, const edge_state *edge, size_t point, size_t i, size_t axis,
                        double out[2])
{
    const keel_spot *spot = &edge->spots[point];
    double gradient[2];
    keel_table_gradient(edge->table, point, i, spot, gradient);
    out[0] = out[1] = 0;
    for (size_t b = 0; m->essential == KEEL_NITSCHE && b < m->dimension; b++)
        for (size_t k = 0; k < m->dimension; k++)
            for (size_t l = 0; l < m->dimension; l++)
                out[b] += spot->normal[k] * keel_elasticity(&edge->rigidity, axis, k, b, l) * gradient[l];
}

/* The edge's matrix is H + H', where H = phi' (gamma phi/2 - t) has rows in the held directions. This fills
 * those along one axis. */
static void fill_direction(const keel_meshless *m, const edge_state *edge, size_t axis, double *rows,
                           double *half)
{
    const keel_table *table = edge->table;
    size_t count = table->node_count, width = m->dimension * count;
    for (size_t point = 0; point < table->point_count; point++)
        for (size_t i = 0; i < count; i++) {
            double traction[2];
            traction_of(m, edge, point, i, axis, traction);
            traction[axis] -= edge->gamma / 2 * table->values[0][point * count + i];
            for (size_t b = 0; b < m->dimension; b++)
                rows[point * width + m->dimension * i + b] = -edge->spots[point].size * traction[b];
        }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)count, (int)width, (int)table->point_count, 1,
                table->values[0], (int)count, rows, (int)width, 1, half + axis * width,
                (int)(m->dimension * width));
}

keel_status keel_meshless_edge_stiffness(keel_meshless *m, keel_error *err)
{
    edge_state edge;
    for (size_t index = 0; prepare(m, index, &edge); index++) {
        size_t width = m->dimension * edge.table->node_count;
        m->work.size = 0;
        double *matrix =
            keel_buffer_append(&m->work, NULL, (width + edge.table->point_count) * width * sizeof(double));
        if (!matrix) return keel_arena_check(NULL, err);
        for (size_t axis = 0; axis < 2; axis++)
            if (m->edges[index].directions >> axis & 1)
                fill_direction(m, &edge, axis, matrix + width * width, matrix);
        for (size_t i = 0; i < width; i++)
            for (size_t j = 0; j <= i; j++)
                matrix[j * width + i] = matrix[i * width + j] += matrix[j * width + i];
        keel_meshless_scatter(m, &m->pattern, edge.table, matrix, m->stiffness);
    }
    return KEEL_OK;
}

static bool imposes_any(const keel_meshless *m)
{
    for (size_t index = 0; index < m->edge_count; index++)
        for (size_t i = 0; i < 2 * m->edges[index].table->point_count; i++)
            if (m->edges[index].imposed[i] != 0) return true;
    return false;
}

void keel_meshless_edge_forces(keel_meshless *m, double *forces)
{
    edge_state edge;
    size_t dimension = m->dimension;
    KEEL_KNOWN(dimension <= 2);
    if (!imposes_any(m)) return;
    for (size_t index = 0; prepare(m, index, &edge); index++)
        for (size_t at = 0; at < 2 * edge.table->point_count; at++) {
            size_t point = at / 2, axis = at % 2, count = edge.table->node_count;
            double imposed = edge.spots[point].size * m->edges[index].imposed[at], traction[2];
            for (size_t i = 0; (m->edges[index].directions >> axis & 1) && i < count; i++) {
                traction_of(m, &edge, point, i, axis, traction);
                traction[axis] -= edge.gamma * edge.table->values[0][point * count + i];
                for (size_t b = 0; b < dimension; b++)
                    forces[dimension * edge.table->nodes[i] + b] -= imposed * traction[b];
            }
        }
}

/* The flux t(u) - gamma (u - g) balances the loads exactly. */
void keel_meshless_edge_reactions(keel_meshless *m, const double *coefficients, double *reactions)
{
    const keel_mesh *mesh = &m->structure.mesh;
    edge_state edge;
    for (size_t index = 0; prepare(m, index, &edge); index++)
        for (size_t at = 0; at < 2 * edge.table->point_count; at++) {
            size_t point = at / 2, axis = at % 2, count = edge.table->node_count,
                   first = mesh->first[edge.table->cell];
            if (!(m->edges[index].directions >> axis & 1)) continue;
            double flux = edge.gamma * m->edges[index].imposed[at], traction[2];
            for (size_t i = 0; i < count; i++) {
                traction_of(m, &edge, point, i, axis, traction);
                traction[axis] -= edge.gamma * edge.table->values[0][point * count + i];
                for (size_t b = 0; b < m->dimension; b++)
                    flux += traction[b] * coefficients[m->dimension * edge.table->nodes[i] + b];
            }
            for (size_t a = first; a < mesh->first[edge.table->cell + 1]; a++)
                reactions[KEEL_DIRECTIONS * mesh->nodes[a] + axis] +=
                    edge.spots[point].size * edge.spots[point].shapes[a - first] * flux;
        }
}
