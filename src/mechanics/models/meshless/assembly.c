/* Stiffness and mass. Both are linear in the integrals of products of shape functions and of their slopes.
 * While the body has one uniform section and its geometry is at most stretched, those are summed over the
 * cells once; otherwise each point sums them anew from the cells' tables. */
#include <cblas.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"

enum { SLOPES, VALUES };

typedef struct {
    keel_buffer starts, members;
} clique_list;

static void add_clique(clique_list *list, size_t count, const size_t *nodes)
{
    int *members = keel_buffer_append(&list->members, NULL, count * sizeof(int));
    for (size_t i = 0; members && i < count; i++) members[i] = (int)nodes[i];
    keel_buffer_append(&list->starts, &(size_t){list->members.size / sizeof(int)}, sizeof(size_t));
}

static keel_status list_cliques(keel_meshless *m, keel_arena *scratch, clique_list *list, keel_error *err)
{
    add_clique(list, 0, NULL);
    for (size_t cell = 0; cell < m->structure.mesh.cell_count; cell++) {
        keel_arena *brief = keel_arena_child(scratch);
        const keel_table *table;
        KEEL_TRY(keel_meshless_tabulate(m, brief, cell, KEEL_INTERIOR, NULL, false, &table, err));
        add_clique(list, table->node_count, table->nodes);
        keel_arena_destroy(brief);
    }
    for (size_t i = 0; i < m->edge_count; i++)
        add_clique(list, m->edges[i].table->node_count, m->edges[i].table->nodes);
    for (size_t i = 0; i < m->condition_count; i++)
        add_clique(list, m->conditions[i].count, m->conditions[i].nodes);
    return keel_arena_check(scratch, err);
}

keel_status keel_meshless_couple(keel_meshless *m, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(m->arena);
    clique_list list = {{.arena = scratch}, {.arena = scratch}};
    KEEL_TRY(list_cliques(m, scratch, &list, err));
    keel_cliques cliques = {list.starts.size / sizeof(size_t) - 1, list.starts.data, list.members.data};
    KEEL_TRY(keel_sparse_create(m->arena, (int)m->cloud.count, &cliques, NULL, 1, &m->couplings, err));
    keel_arena_destroy(scratch);
    size_t entries = m->dimension * m->dimension * keel_sparse_entries(&m->couplings);
    if (entries > INT_MAX)
        return keel_fail_at(
            err, &m->structure.place,
            "the stiffness would have %zu entries, and the limit is %d; use fewer nodes or a lower 'dmax'",
            entries, INT_MAX);
    m->pattern = (keel_sparse){(int)m->size, 0, (int)m->size, KEEL_NEW(m->arena, int, m->size + 1),
                               KEEL_NEW(m->arena, int, entries)};
    m->stiffness = KEEL_NEW(m->arena, double, entries);
    for (int k = 0; k < 2; k++) m->lines[k] = KEEL_NEW(m->arena, keel_scatter_line, m->size);
    if (m->mode_count > 0) m->mass = KEEL_NEW(m->arena, double, keel_sparse_entries(&m->couplings));
    KEEL_TRY(keel_arena_check(m->arena, err));
    int next = 0, width = (int)m->dimension;
    for (int row = 0; row < m->pattern.size; row++) {
        for (int entry = m->couplings.starts[row / width]; entry < m->couplings.starts[row / width + 1];
             entry++)
            for (int b = 0; b < width; b++)
                m->pattern.columns[next++] = width * m->couplings.columns[entry] + b;
        m->pattern.starts[row + 1] = next;
    }
    return KEEL_OK;
}

void keel_meshless_scatter(keel_meshless *m, const keel_sparse *pattern, const keel_table *table,
                           const double *matrix, double *values)
{
    size_t width = (size_t)pattern->size / m->cloud.count, size = width * table->node_count;
    for (size_t i = 0, k = 0; i < table->node_count; i++)
        for (size_t a = 0; a < width; a++, k++) {
            m->lines[0][k] = m->lines[1][k] = (keel_scatter_line){
                .unknown = (int)(width * table->nodes[i] + a), .local = (int)k, .weight = 1};
            m->lines[0][k].local *= (int)size;
        }
    keel_scatter((keel_scatter_target){.pattern = pattern, .values = values, .stride = 1},
                 (keel_scatter_lines){size, m->lines[0]}, (keel_scatter_lines){size, m->lines[1]}, matrix);
}

/* The integrals over one cell of the products of slopes, by node and axis, or of values: a square matrix in
 * m->work, in the nominal geometry or the present one. */
static double *integrate(keel_meshless *m, const keel_table *table, const keel_spot *spots, int kind,
                         bool is_nominal)
{
    size_t count = table->node_count, width = kind == SLOPES ? m->dimension : 1, size = width * count;
    m->work.size = 0;
    double *products =
        keel_buffer_append(&m->work, NULL, (size + table->point_count) * size * sizeof(double));
    if (!products) return NULL;
    double *scaled = products + size * size, *next = scaled;
    for (size_t point = 0; point < table->point_count; point++) {
        double root = sqrt(is_nominal ? spots[point].nominal_size : spots[point].size);
        for (size_t i = 0, at = point * count; i < count; i++, at++) {
            double own[2] = {table->values[kind == SLOPES][at], table->values[2][at]};
            if (kind == SLOPES && !is_nominal) keel_table_gradient(table, point, i, &spots[point], own);
            *next++ = root * own[0];
            if (width == 2) *next++ = root * own[1];
        }
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)size, (int)size, (int)table->point_count, 1,
                scaled, (int)size, scaled, (int)size, 1, products, (int)size);
    return products;
}

/* What multiplies each integral: in the stiffness between axes a and b, and in the mass. */
typedef struct {
    double stiffness[2][4][2], mass; /* [a][product][b] */
} multiples;

/* `pull` takes the gradients of the integrals to the present geometry. */
static multiples multiples_of(keel_meshless *m, size_t cell, double pull[2][2])
{
    keel_element element;
    keel_element_at(m->body, cell, &element);
    double swelling = 1 / fabs(pull[0][0] * pull[1][1] - pull[0][1] * pull[1][0]);
    multiples out = {.mass = swelling * element.rigidity.at[KEEL_INERTIA]};
    for (size_t pair = 0; pair < m->dimension * m->dimension; pair++)
        for (size_t slopes = 0; slopes < m->dimension * m->dimension; slopes++)
            for (size_t product = 0; product < 4; product++) {
                size_t a = pair / 2, b = pair % 2, k = slopes / 2, l = slopes % 2;
                out.stiffness[a][product][b] += swelling * keel_elasticity(&element.rigidity, a, k, b, l) *
                                                pull[product / 2][k] * pull[product % 2][l];
            }
    return out;
}

/* From the integrals of slopes to the stiffness, in the rows of one node, each `length` long. The two may be
 * one array. */
static void apply_law(size_t dimension, multiples by, size_t length, const double *integrals, double *out)
{
    double(*x)[2] = by.stiffness[0], (*y)[2] = by.stiffness[1];
    for (size_t i = 0; dimension == 1 && i < length; i++) out[i] = x[0][0] * integrals[i];
    for (size_t i = 0; dimension == 2 && i < length; i += 2) {
        double xx = integrals[i], xy = integrals[i + 1], yx = integrals[length + i],
               yy = integrals[length + i + 1];
        for (size_t b = 0; b < 2; b++) out[i + b] = x[0][b] * xx + x[1][b] * xy + x[2][b] * yx + x[3][b] * yy;
        for (size_t b = 0; b < 2; b++)
            out[length + i + b] = y[0][b] * xx + y[1][b] * xy + y[2][b] * yx + y[3][b] * yy;
    }
}

/* Into m->integrals if `is_nominal`, and otherwise into the stiffness and mass. */
static keel_status sum_cells(keel_meshless *m, bool is_nominal, keel_error *err)
{
    double unmoved[2][2] = {{1, 0}, {0, 1}};
    double *own[] = {m->stiffness, m->mass}, **sums = is_nominal ? m->integrals : own;
    for (size_t cell = 0; cell < m->structure.mesh.cell_count; cell++) {
        const keel_table *table;
        keel_spot spots[KEEL_MOST_GAUSS * KEEL_MOST_GAUSS];
        KEEL_TRY(keel_meshless_table(m, cell, KEEL_INTERIOR, !is_nominal, &table, err));
        for (size_t point = 0; point < table->point_count; point++)
            keel_meshless_spot(m, table, point, &spots[point]);
        multiples by = is_nominal ? (multiples){.mass = 1} : multiples_of(m, cell, unmoved);
        for (int kind = SLOPES; kind <= (m->mass ? VALUES : SLOPES); kind++) {
            size_t count = table->node_count, width = kind == SLOPES ? m->dimension : 1, size = width * count;
            double *local = integrate(m, table, spots, kind, is_nominal);
            if (!local) return keel_arena_check(NULL, err);
            if (kind == VALUES) cblas_dscal((int)(size * size), by.mass, local, 1);
            for (size_t row = 0; kind == SLOPES && !is_nominal && row < size; row += width)
                apply_law(width, by, size, local + row * size, local + row * size);
            keel_meshless_scatter(m, kind == SLOPES ? &m->pattern : &m->couplings, table, local, sums[kind]);
        }
    }
    return KEEL_OK;
}

/* Whether one section and one linear map, which `spot` gets, serve the whole body. */
static bool is_uniform(const keel_meshless *m, keel_spot *spot)
{
    static const double ROUNDING = 1e-11;
    const keel_mesh *mesh = &m->structure.mesh;
    size_t section = m->structure.cell_sections[0];
    const size_t *cells = m->body->section_cells.starts + section;
    if (cells[1] - cells[0] < mesh->cell_count || m->body->sections[section].has_field) return false;
    double natural[3], weight = 1;
    keel_cell_centre(mesh->types[0], natural);
    keel_meshless_spot(m, &(keel_table){0, KEEL_ONE_POINT, 1, 0, natural, &weight}, 0, spot);
    for (size_t node = 0; m->structure.shift_count > 0 && node < mesh->node_count; node++)
        for (size_t k = 0; k < m->dimension; k++) {
            double miss = mesh->points[3 * node + k] - spot->nominal[k];
            for (size_t l = 0; l < m->dimension; l++)
                miss -= spot->pull[k][l] * (m->points[3 * node + l] - spot->position[l]);
            if (!(fabs(miss) <= ROUNDING * m->body->extent)) return false;
        }
    return true;
}

keel_status keel_meshless_assemble(keel_meshless *m, keel_error *err)
{
    size_t entries = keel_sparse_entries(&m->pattern),
           masses = m->mass ? keel_sparse_entries(&m->couplings) : 0;
    keel_spot spot;
    if (!is_uniform(m, &spot)) {
        memset(m->stiffness, 0, entries * sizeof(double));
        if (m->mass) memset(m->mass, 0, masses * sizeof(double));
        return sum_cells(m, false, err);
    }
    if (!m->integrals[SLOPES]) {
        m->integrals[SLOPES] = KEEL_NEW(m->arena, double, entries);
        m->integrals[VALUES] = KEEL_NEW(m->arena, double, masses);
        KEEL_TRY(keel_arena_check(m->arena, err));
        KEEL_TRY(sum_cells(m, true, err));
    }
    multiples by = multiples_of(m, 0, spot.pull);
    for (const int *row = m->pattern.starts; row < m->pattern.starts + m->size; row += m->dimension)
        apply_law(m->dimension, by, (size_t)(row[1] - row[0]), m->integrals[SLOPES] + *row,
                  m->stiffness + *row);
    for (size_t i = 0; i < masses; i++) m->mass[i] = by.mass * m->integrals[VALUES][i];
    return KEEL_OK;
}
