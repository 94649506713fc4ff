/* A cell keeps the rows of its linear strains, inner modes included, and uses them in axes that turn with it.
 *
 * There its stretch gains the quadratic terms of Green's strain, so that it buckles as its geometric
 * stiffness says. Those are averaged over a facet (Crisfield, 1991), and tied like the linear ones in a
 * quadratic cell, so that its motions can cancel them; otherwise it would lock as it bends far. */
#include "mechanics/element/shell/response.h"

#include <cblas.h>
#include <string.h>

#include "mechanics/element/finite_strain.h"
#include "mechanics/element/shell/corotation.h"
#include "mechanics/element/shell/layers.h"
#include "mechanics/material/shell_section.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* The rows at a point are the strains and the drilling less its mean. The mean follows the last point. With
 * large displacements a facet then has the two slopes of its bent shape at each point. */
enum {
    ROWS = KEEL_SHELL_DRILL + 1,
    POINTS = KEEL_SHELL_POINTS,
    SAMPLES = KEEL_SHELL_SAMPLES,
    MOST_ROWS = POINTS * ROWS + 1 + 2 * POINTS,
    MOST = KEEL_SHELL_MOTIONS
};
/* In a mechanism the drilling cannot follow the material at every point, so what ties it there slips at this
 * share of the yield stress. Only the moment of a beam that frames into one node comes near it elastically.
 */
static const double DRILLING_STRENGTH = 0.1;

/* The plan's fixed numbers. */
typedef struct {
    keel_shell_datum datum;
    double weights[POINTS], area, drilling_rigidity;
    /* After the rows: the gradient of each shape function at each sample, and the matrix from the quadratic
     * terms there to the stretch at the points. */
    double rows[];
} cell_plan;

typedef struct {
    int size, nodes, width, points, samples;
    int axes; /* along which the gradient of the motion is that of the shape functions */
    int mean_row, slope_row, rows;
    int gradients_at, tying_at; /* counted from the first row's first entry */
} layout;

static layout layout_of(const keel_element *element, bool is_large)
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    bool is_facet = element->node_count == tables->corners;
    layout n = {.size = element->size,
                .nodes = element->node_count,
                .width = element->kernel->node_unknowns,
                .points = tables->point_count,
                .axes = is_facet ? 2 : 3};
    n.samples = is_large ? n.points + (is_facet ? 0 : 2 * tables->corners) : 0;
    n.mean_row = ROWS * n.points;
    n.slope_row = n.mean_row + 1;
    n.rows = n.slope_row + (is_facet ? 2 * n.samples : 0);
    n.gradients_at = n.rows * n.size;
    n.tying_at = n.gradients_at + 2 * n.nodes * n.samples;
    return n;
}

static void set_rows(const layout *n, keel_shell_cell *cell, cell_plan *out)
{
    const size_t size = (size_t)n->size;
    double *mean = out->rows + n->size * n->mean_row;
    memset(mean, 0, size * sizeof *mean);
    for (int p = 0; p < n->points; p++)
        keel_axpy(size, out->weights[p] / out->area, keel_shell_row(cell, p, KEEL_SHELL_DRILL), mean);
    for (int p = 0; p < n->points; p++) {
        double *rows = out->rows + n->size * ROWS * p;
        for (int k = 0; k < ROWS; k++)
            memcpy(rows + n->size * k, keel_shell_row(cell, p, k), size * sizeof *rows);
        keel_axpy(size, -1, mean, rows + size * KEEL_SHELL_DRILL);
    }
}

/* Leaves all rows over the motions in the axes of the centre. */
static void add_large_displacements(const keel_element *element, const layout *n, keel_shell_cell *cell,
                                    cell_plan *out)
{
    double *tying = out->rows + n->tying_at, *gradient = out->rows + n->gradients_at;
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_shell_frame centre, frame;
    keel_shell_centre_frame(element, &centre);
    keel_shell_datum_of(element, &out->datum);
    for (int s = 0; s < n->samples; s++) {
        const keel_shell_shape *shape = s < n->points ? &tables->points[s] : &tables->tying[s - n->points];
        keel_shell_frame_at(element, &centre, shape, &frame);
        for (int node = 0; node < n->nodes; node++, gradient += 2)
            keel_shell_gradient(&frame, shape->slopes + 3 * node, gradient);
    }
    for (int k = 0; k < n->rows - n->slope_row; k++)
        memcpy(out->rows + n->size * (n->slope_row + k),
               keel_shell_row(cell, k / 2, KEEL_SHELL_SLOPE + k % 2), (size_t)n->size * sizeof(double));
    for (double *at = out->rows; at < out->rows + n->gradients_at; at += 3) {
        const double global[3] = {at[0], at[1], at[2]};
        for (int i = 0; i < 3; i++) at[i] = keel_dot3(centre.axes[i], global);
    }
    if (n->samples > n->points) {
        keel_shell_curved_tying(element, &centre, cell, tying);
        return;
    }
    for (int i = 0; i < 3 * n->points; i++)
        for (int j = 0; j < 3 * n->points; j++)
            *tying++ = i % 3 == j % 3 ? out->weights[j / 3] / out->area : 0;
}

void keel_shell_plan(const keel_element *element, keel_element_plan *plan)
{
    const layout n = layout_of(element, plan->is_large);
    keel_shell_layers_plan(element, n.points, plan);
    plan->fixed_size = sizeof(cell_plan) / sizeof(double) + (size_t)(n.tying_at + 9 * n.points * n.samples);
    if (!plan->fixed) return;
    cell_plan *out = (cell_plan *)plan->fixed;
    keel_shell_cell cell;
    keel_shell_open(element, &cell);
    out->drilling_rigidity = keel_shell_drilling_rigidity(element);
    out->area = 0;
    for (int p = 0; p < n.points; p++) out->area += out->weights[p] = cell.weights[p];
    set_rows(&n, &cell, out);
    if (plan->is_large) add_large_displacements(element, &n, &cell, out);
}

typedef struct {
    const keel_element *element;
    keel_trial *trial;
    const cell_plan *cell;
    const double *shape_gradients, *tying;
    layout n;
    double gradients[SAMPLES][2][3]; /* of the motion */
    double values[MOST_ROWS];        /* of the rows */
    keel_shell_section sections[POINTS];
    double tensions[3 * SAMPLES];   /* the weighted forces that work on the quadratic terms */
    double drilling_slopes[POINTS]; /* weighted */
} response;

static void differentiate_motion(response *r, const double *deformations)
{
    const layout *n = &r->n;
    const double *shape = r->shape_gradients;
    memset(r->gradients, 0, sizeof r->gradients);
    for (int s = 0; s < n->samples; s++) {
        for (int node = 0; node < n->nodes; node++, shape += 2)
            for (int by = 0; by < 2; by++)
                for (int i = 0; i < 3; i++)
                    r->gradients[s][by][i] += shape[by] * deformations[n->width * node + i];
        for (int by = 0; n->axes == 2 && by < 2; by++)
            r->gradients[s][by][2] = r->values[n->slope_row + 2 * s + by];
    }
}

static bool stress_sections(response *r)
{
    const layout *n = &r->n;
    double thermal[POINTS][KEEL_SHELL_STRAINS], squares[3 * SAMPLES] = {0};
    if (r->element->heating) {
        keel_shell_cell cell;
        keel_shell_open(r->element, &cell);
        keel_shell_free_strains(r->element, &cell, thermal);
    }
    for (int s = 0; s < n->samples; s++) {
        const double *first = r->gradients[s][0], *second = r->gradients[s][1];
        squares[3 * s] = keel_dot3(first, first) / 2;
        squares[3 * s + 1] = keel_dot3(second, second) / 2;
        squares[3 * s + 2] = keel_dot3(first, second);
    }
    for (int p = 0; p < n->points; p++) {
        keel_shell_section *section = &r->sections[p];
        memcpy(section->strains, r->values + ROWS * p, sizeof section->strains);
        for (int j = 0; j < 3 * n->samples; j++)
            for (int k = 0; k < 3; k++)
                section->strains[k] += r->tying[3 * n->samples * (3 * p + k) + j] * squares[j];
        if (!keel_shell_section_respond(r->element, r->trial, p, r->cell->weights[p],
                                        r->element->heating ? thermal[p] : NULL, section))
            return false;
    }
    return true;
}

static double drilling_moment(response *r, int point)
{
    const keel_material_model *model = r->trial->plan->models;
    double rigidity = r->cell->drilling_rigidity, weight = r->cell->weights[point];
    double moment = rigidity * r->values[ROWS * point + KEEL_SHELL_DRILL], most = INFINITY;
    if (r->trial->plan->group_count > 0)
        most = DRILLING_STRENGTH * model->modulus * model->strain_scale * r->element->rigidity.at[KEEL_BULK];
    bool slips = fabs(moment) > most;
    r->drilling_slopes[point] = weight * rigidity * (slips ? KEEL_LEAST_TANGENT : 1);
    return weight * (slips ? copysign(most, moment) : moment);
}

static void integrate_forces(response *r)
{
    const layout *n = &r->n;
    double conjugates[MOST_ROWS];
    memset(r->tensions, 0, sizeof r->tensions);
    for (int p = 0; p < n->points; p++) {
        double *own = conjugates + ROWS * p;
        for (int k = 0; k < KEEL_SHELL_STRAINS; k++)
            own[k] = r->cell->weights[p] * r->sections[p].resultants[k];
        own[KEEL_SHELL_DRILL] = drilling_moment(r, p);
        for (int k = 0; k < 3; k++)
            for (int j = 0; j < 3 * n->samples; j++)
                r->tensions[j] += own[k] * r->tying[3 * n->samples * (3 * p + k) + j];
    }
    conjugates[n->mean_row] = r->cell->area * r->cell->drilling_rigidity * r->values[n->mean_row];
    double *forces = memset(r->trial->forces, 0, (size_t)n->size * sizeof *forces);
    const double *shape = r->shape_gradients;
    for (int s = 0; s < n->samples; s++) {
        const double *tension = r->tensions + 3 * s;
        double pulls[2][3];
        for (int by = 0; by < 2; by++) {
            for (int i = 0; i < 3; i++)
                pulls[by][i] = tension[by] * r->gradients[s][by][i] + tension[2] * r->gradients[s][1 - by][i];
            if (n->axes == 2) conjugates[n->slope_row + 2 * s + by] = pulls[by][2];
        }
        for (int node = 0; node < n->nodes; node++, shape += 2)
            for (int i = 0; i < n->axes; i++)
                forces[n->width * node + i] += shape[0] * pulls[0][i] + shape[1] * pulls[1][i];
    }
    cblas_dgemv(CblasRowMajor, CblasTrans, n->rows, n->size, 1, r->cell->rows, n->size, conjugates, 1, 1,
                forces, 1);
}

static inline void combine(int size, double a, const double *restrict first, double b,
                           const double *restrict second, double *restrict out)
{
    for (int j = 0; j < size; j++) out[j] = a * first[j] + b * second[j];
}

/* Adds the derivatives of the quadratic terms to the rows of the stretch. */
static void add_quadratic_rows(const response *r, double *rows)
{
    const layout *n = &r->n;
    const int size = n->size;
    const double *shape = r->shape_gradients;
    double squares[SAMPLES * 3 * MOST], tied[POINTS * 3 * MOST];
    memset(squares, 0, (size_t)(3 * n->samples * size) * sizeof *squares);
    for (int s = 0; s < n->samples; s++) {
        const double *a = r->gradients[s][0], *b = r->gradients[s][1];
        double *own = squares + 3 * size * s;
        if (n->axes == 2) {
            const double *first = rows + size * (n->slope_row + 2 * s), *second = first + size;
            combine(size, a[2], first, 0, second, own);
            combine(size, 0, first, b[2], second, own + size);
            combine(size, b[2], first, a[2], second, own + 2 * size);
        }
        for (int node = 0; node < n->nodes; node++, shape += 2, own += n->width)
            for (int i = 0; i < n->axes; i++) {
                own[i] += a[i] * shape[0];
                own[size + i] += b[i] * shape[1];
                own[2 * size + i] += a[i] * shape[1] + b[i] * shape[0];
            }
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 3 * n->points, size, 3 * n->samples, 1, r->tying,
                3 * n->samples, squares, size, 0, tied, size);
    for (int p = 0; p < n->points; p++)
        keel_axpy(3 * (size_t)size, 1, tied + 3 * size * p, rows + size * ROWS * p);
}

/* The part that the shape functions give, which is the same along each axis. */
static void add_initial_stress(const response *r, double *tangent)
{
    const layout *n = &r->n;
    double works[KEEL_SHELL_NODES][KEEL_SHELL_NODES] = {{0}};
    for (int s = 0; s < n->samples; s++) {
        const double *shape = r->shape_gradients + 2 * n->nodes * s, *tension = r->tensions + 3 * s;
        for (int a = 0; a < n->nodes; a++) {
            double first = tension[0] * shape[2 * a] + tension[2] * shape[2 * a + 1],
                   second = tension[2] * shape[2 * a] + tension[1] * shape[2 * a + 1];
            for (int b = 0; b < n->nodes; b++)
                works[a][b] += first * shape[2 * b] + second * shape[2 * b + 1];
        }
    }
    for (int a = 0; a < n->nodes; a++)
        for (int b = 0; b < n->nodes; b++)
            for (int i = 0; i < n->axes; i++)
                tangent[n->size * (n->width * a + i) + n->width * b + i] += works[a][b];
}

static void weigh_rows(const response *r, int point, const double *rows, double *out)
{
    const int size = r->n.size;
    const double *shear = r->sections[point].shear_tangent, weight = r->cell->weights[point];
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 6, size, 6, weight, r->sections[point].tangent, 6,
                rows, size, 0, out, size);
    for (int k = 0; k < 2; k++)
        combine(size, weight * shear[k], rows + size * (KEEL_SHELL_SHEAR + k), weight * shear[2],
                rows + size * (KEEL_SHELL_SHEAR + 1 - k), out + size * (KEEL_SHELL_SHEAR + k));
    for (int j = size * KEEL_SHELL_DRILL; j < size * ROWS; j++) out[j] = r->drilling_slopes[point] * rows[j];
}

static void integrate_tangent(const response *r)
{
    const layout *n = &r->n;
    const int size = n->size;
    double rows[MOST_ROWS * MOST], weighted[MOST_ROWS * MOST];
    memcpy(rows, r->cell->rows, (size_t)(n->rows * size) * sizeof *rows);
    if (n->samples > 0) add_quadratic_rows(r, rows);
    for (int p = 0; p < n->points; p++) weigh_rows(r, p, rows + size * ROWS * p, weighted + size * ROWS * p);
    for (int j = size * n->mean_row; j < size * n->slope_row; j++)
        weighted[j] = r->cell->area * r->cell->drilling_rigidity * rows[j];
    for (int k = 0; k < n->rows - n->slope_row; k++) {
        const double *tension = r->tensions + 3 * (k / 2);
        combine(size, tension[k % 2], rows + size * (n->slope_row + k), tension[2],
                rows + size * (n->slope_row + (k ^ 1)), weighted + size * (n->slope_row + k));
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, n->rows, 1, rows, size, weighted, size,
                0, r->trial->tangent, size);
    if (n->samples > 0) add_initial_stress(r, r->trial->tangent);
}

/* Global stresses turn with the cell; `axes` is NULL if it does not turn. */
static void read_stresses(const response *r, const keel_rotation *axes)
{
    const keel_element *element = r->element;
    const int nodes = element->node_count;
    keel_stress_view view = r->trial->view;
    double strains[KEEL_SHELL_NODES][KEEL_SHELL_STRAINS] = {{0}}, turn[3][3] = {{0}};
    for (int node = 0; node < nodes; node++)
        for (int p = 0; p < r->n.points; p++)
            keel_axpy(KEEL_SHELL_STRAINS, keel_shell_tables_of(element)->to_nodes[node][p],
                      view < KEEL_VIEW_FORCES ? r->sections[p].of_faces : r->sections[p].of_resultants,
                      strains[node]);
    for (int k = 0; axes && k < 3; k++)
        for (int i = 0; i < 3; i++) keel_axpy(3, axes->at[k][i], r->cell->datum.axes.at[k], turn[i]);
    for (int layer = 0; layer < keel_section_layer_count(element->section); layer++) {
        double *out = r->trial->stresses + 6 * nodes * layer;
        if (view != KEEL_VIEW_GLOBAL) {
            element->type->own_values(element, view, layer, nodes, strains[0], out);
            continue;
        }
        element->type->stresses(element, layer, nodes, strains[0], out);
        for (int node = 0; axes && node < nodes; node++) keel_push_forward(turn, out + 6 * node);
    }
}

bool keel_shell_respond(const keel_element *element, keel_trial *trial)
{
    bool is_large = trial->plan->is_large;
    response r;
    keel_shell_corotation turned;
    r.element = element;
    r.trial = trial;
    r.cell = (const cell_plan *)trial->plan->fixed;
    r.n = layout_of(element, is_large);
    r.shape_gradients = r.cell->rows + r.n.gradients_at;
    r.tying = r.cell->rows + r.n.tying_at;
    if (is_large && !keel_shell_corotate(element, &r.cell->datum, trial->motions, &turned)) return false;
    cblas_dgemv(CblasRowMajor, CblasNoTrans, r.n.rows, r.n.size, 1, r.cell->rows, r.n.size,
                is_large ? turned.deformations : trial->motions, 1, 0, r.values, 1);
    if (is_large) differentiate_motion(&r, turned.deformations);
    if (!stress_sections(&r)) return false;
    integrate_forces(&r);
    if (trial->tangent) integrate_tangent(&r);
    if (is_large) keel_shell_corotation_pull_back(&turned, trial->forces, trial->tangent);
    if (trial->stresses) read_stresses(&r, is_large ? &turned.axes : NULL);
    return true;
}
