/* Stiffness and mass. Both are linear in five integrals of products of shape functions. While the body has
 * one uniform section and its geometry is at most stretched, those are summed over the cells once; otherwise
 * each point sums them anew from the cells' tables. */
#include <cblas.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"

enum { PRODUCTS = 5, VALUE_PRODUCT = 4 };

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

/* The five integrals over one cell, as square matrices in m->work, in the nominal geometry or the present
 * one. */
static double *integrate(keel_meshless *m, const keel_table *table, bool is_nominal)
{
    static const size_t LEFT[PRODUCTS] = {1, 1, 2, 2, 0}, RIGHT[PRODUCTS] = {1, 2, 1, 2, 0};
    size_t count = table->node_count, block = table->point_count * count;
    m->work.size = 0;
    double *products =
        keel_buffer_append(&m->work, NULL, (PRODUCTS * count * count + 3 * block) * sizeof(double));
    if (!products) return NULL;
    double *scaled = products + PRODUCTS * count * count;
    for (size_t point = 0; point < table->point_count; point++) {
        keel_spot spot;
        keel_meshless_spot(m, table, point, &spot);
        double root = sqrt(is_nominal ? spot.nominal_size : spot.size);
        for (size_t i = 0, at = point * count; i < count; i++, at++) {
            double own[3] = {table->values[0][at], table->values[1][at], table->values[2][at]};
            if (!is_nominal) keel_table_gradient(table, point, i, &spot, own + 1);
            for (size_t k = 0; k < 3; k++) scaled[k * block + at] = root * own[k];
        }
    }
    for (size_t k = 0; k < (m->mass ? PRODUCTS : VALUE_PRODUCT); k++)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)count, (int)count, (int)table->point_count,
                    1, scaled + LEFT[k] * block, (int)count, scaled + RIGHT[k] * block, (int)count, 0,
                    products + k * count * count, (int)count);
    return products;
}

/* What multiplies each integral: in the stiffness between axes a and b, and in the mass. */
typedef struct {
    double stiffness[2][2][VALUE_PRODUCT], mass;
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
            for (size_t product = 0; product < VALUE_PRODUCT; product++) {
                size_t a = pair / 2, b = pair % 2, k = slopes / 2, l = slopes % 2;
                out.stiffness[a][b][product] += swelling * keel_elasticity(&element.rigidity, a, k, b, l) *
                                                pull[product / 2][k] * pull[product % 2][l];
            }
    return out;
}

/* Adds `count` couplings of a node, from `entry` on, whose integrals start at `at`. */
static inline void add_couplings(keel_meshless *m, const multiples *by, size_t node, int entry, size_t count,
                                 double *const *integrals, size_t at)
{
    const double *xx = integrals[0] + at, *xy = integrals[1] + at, *yx = integrals[2] + at,
                 *yy = integrals[3] + at;
    for (size_t a = 0; a < m->dimension; a++) {
        double *restrict out = keel_meshless_entry(m, node, a, entry);
        const double *x = by->stiffness[a][0], *y = by->stiffness[a][1];
        for (size_t i = 0; m->dimension == 1 && i < count; i++) out[i] += x[0] * xx[i];
        for (size_t i = 0; m->dimension == 2 && i < count; i++) {
            out[2 * i] += x[0] * xx[i] + x[1] * xy[i] + x[2] * yx[i] + x[3] * yy[i];
            out[2 * i + 1] += y[0] * xx[i] + y[1] * xy[i] + y[2] * yx[i] + y[3] * yy[i];
        }
    }
    for (size_t i = 0; m->mass && i < count; i++)
        m->mass[(size_t)entry + i] += by->mass * integrals[VALUE_PRODUCT][at + i];
}

/* Into m->integrals if `is_nominal`, and otherwise into the stiffness and mass. */
static keel_status sum_cells(keel_meshless *m, bool is_nominal, keel_error *err)
{
    double unmoved[2][2] = {{1, 0}, {0, 1}};
    for (size_t cell = 0; cell < m->structure.mesh.cell_count; cell++) {
        const keel_table *table;
        KEEL_TRY(keel_meshless_table(m, cell, KEEL_INTERIOR, !is_nominal, &table, err));
        double *local[PRODUCTS] = {integrate(m, table, is_nominal)};
        KEEL_TRY(keel_arena_check(m->arena, err));
        size_t count = table->node_count;
        for (size_t k = 1; k < PRODUCTS; k++) local[k] = local[k - 1] + count * count;
        multiples by = is_nominal ? (multiples){.mass = 0} : multiples_of(m, cell, unmoved);
        for (size_t i = 0; i < count; i++) {
            int entry = m->couplings.starts[table->nodes[i]];
            for (size_t j = 0; j < count; j++) {
                while ((size_t)m->couplings.columns[entry] != table->nodes[j]) entry++;
                if (!is_nominal) add_couplings(m, &by, table->nodes[i], entry, 1, local, i * count + j);
                for (size_t k = 0; is_nominal && k < (m->mass ? PRODUCTS : VALUE_PRODUCT); k++)
                    m->integrals[k][entry] += local[k][i * count + j];
            }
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
    size_t entries = keel_sparse_entries(&m->couplings);
    memset(m->stiffness, 0, keel_sparse_entries(&m->pattern) * sizeof(double));
    if (m->mass) memset(m->mass, 0, entries * sizeof(double));
    keel_spot spot;
    if (!is_uniform(m, &spot)) return sum_cells(m, false, err);
    if (!m->integrals[0]) {
        for (size_t k = 0; k < (m->mass ? PRODUCTS : VALUE_PRODUCT); k++)
            m->integrals[k] = KEEL_NEW(m->arena, double, entries);
        KEEL_TRY(keel_arena_check(m->arena, err));
        KEEL_TRY(sum_cells(m, true, err));
    }
    multiples by = multiples_of(m, 0, spot.pull);
    const int *starts = m->couplings.starts;
    for (size_t node = 0; node < m->cloud.count; node++)
        add_couplings(m, &by, node, starts[node], (size_t)(starts[node + 1] - starts[node]), m->integrals,
                      (size_t)starts[node]);
    return KEEL_OK;
}
