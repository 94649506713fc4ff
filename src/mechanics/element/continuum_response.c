/* Plane, axisymmetric and solid elements that yield or move far, in total Lagrangian form.
 *
 * An elastic material is Saint Venant's and Kirchhoff's in Green's strain; one that yields takes Hencky's.
 * Incompatible modes add to that strain (Klinkel and Wagner, 1997), so that the energy stays convex in them,
 * and are iterated inside the element.
 *
 * Plastic flow keeps the volume, so such a material sees only the projection of the dilatation (Nagtegaal et
 * al., 1974). What the projection leaves out, the fluctuation, has a spring of its own: it gives the element
 * its linear stiffness, and holds no more than half the yield stress, so that a mechanism does not lock. */
#include <cblas.h>
#include <math.h>
#include <string.h>

#include "mechanics/element/area_and_volume.h"
#include "mechanics/element/finite_strain.h"
#include "mechanics/element/kernels.h"
#include "mechanics/material/expansion.h"
#include "mechanics/solver/line_search.h"
#include "numeric/dense.h"

enum {
    POINTS = KEEL_ELEMENT_MAX_POINTS,
    MOST = KEEL_ELEMENT_SIZE,
    MOST_MODES = 9,
    FLUCTUATION = 6,
    ROWS = 7
};
static const size_t COMPONENT[3][3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}};

typedef struct {
    const keel_element *element;
    keel_trial *trial;
    const keel_material_model *model;
    keel_kinematics cell;
    keel_dilatation dilatation;
    size_t count, kept, size; /* points; nodal unknowns, and those with the modes */
    size_t rows;              /* of the material */
    const size_t *picks;      /* where each stands among the six */
    bool is_hencky, projects;
    double spring, spring_limit;
    double weights[POINTS], deformations[POINTS][3][3], free[POINTS][6];
    double compatible[POINTS][6]; /* the strain of the nodes' motions */
    keel_hencky hencky[POINTS];
    double slopes[POINTS][36];

    /* At the present modes. */
    double strains[POINTS * 6], stresses[POINTS * 6], tangents[POINTS * 36], spring_tangents[POINTS];
    double conjugates[POINTS][6], piola[POINTS][6]; /* the stresses that work on the two strains */
    double energy;                                  /* a scale for it */
} response;

static bool is_sheet(const keel_section *section)
{
    return section->kind == KEEL_PLANE_STRESS;
}

void keel_continuum_plan(const keel_element *element, keel_element_plan *plan)
{
    const keel_section *section = element->section;
    const keel_reference *kernel = element->kernel;
    plan->group_count = 1;
    plan->groups[0].count = kernel->tables->stiffness.rule.count;
    plan->own_size = kernel->tables->has_modes ? (size_t)(kernel->node_unknowns * kernel->node_unknowns) : 0;
    if (keel_material_yields(&section->material)) {
        plan->models[0] = keel_von_mises_model(&section->material, element->point,
                                               is_sheet(section) ? KEEL_BIAXIAL : KEEL_TRIAXIAL);
        return;
    }
    keel_rigidity law = element->rigidity;
    plan->fixed_size = 36;
    if (section->kind == KEEL_PLANE_STRAIN) keel_solid_rigidity(section, 3, element->point, &law);
    for (int i = 0; plan->fixed && i < 36; i++) plan->fixed[i] = law.at[i] / law.at[KEEL_BULK];
    plan->models[0] =
        keel_elastic_model(is_sheet(section) ? 3 : 6, plan->fixed ? plan->fixed : element->rigidity.at);
}

/* The derivative of Green's strain by unknown i of a shape with this gradient. */
static inline void green_column(const response *r, double deformation[3][3], const double *gradient, size_t i,
                                double column[6])
{
    const double *f = deformation[i];
    double across = r->cell.dimension == 3 ? gradient[2] : 0;
    column[0] = f[0] * gradient[0];
    column[1] = f[1] * gradient[1];
    column[2] = r->cell.is_ring && i == 0 ? deformation[2][2] * gradient[2] : f[2] * across;
    column[3] = f[0] * gradient[1] + f[1] * gradient[0];
    column[4] = f[0] * across + f[2] * gradient[0];
    column[5] = f[1] * across + f[2] * gradient[1];
}

static void column_at(response *r, size_t point, size_t unknown, double column[6])
{
    double identity[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    size_t dimension = r->cell.dimension;
    green_column(r, unknown < r->kept ? r->deformations[point] : identity,
                 &r->cell.gradients[point][3 * (unknown / dimension)], unknown % dimension, column);
}

static bool deform(response *r, size_t point)
{
    size_t dimension = r->cell.dimension;
    const double *gradients = r->cell.gradients[point], *motions = r->trial->motions;
    double h[3][3] = {{0}};
    for (size_t node = 0; node < (size_t)r->element->node_count; node++) {
        for (size_t i = 0; i < dimension; i++)
            for (size_t j = 0; j < dimension; j++)
                h[i][j] += motions[dimension * node + i] * gradients[3 * node + j];
        if (r->cell.is_ring) h[2][2] += motions[dimension * node] * gradients[3 * node + 2];
    }
    double large = r->trial->plan->is_large;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++) {
            r->deformations[point][i][j] = (i == j) + large * h[i][j];
            double square = h[0][i] * h[0][j] + h[1][i] * h[1][j] + h[2][i] * h[2][j];
            if (j <= i)
                r->compatible[point][COMPONENT[i][j]] =
                    (h[i][j] + h[j][i] + large * square) / (i == j ? 2 : 1);
        }
    if (!(keel_determinant3(r->deformations[point]) > 0)) return false;
    if (!r->is_hencky) return true;
    if (!keel_hencky_strain(r->compatible[point], &r->hencky[point])) return false;
    keel_hencky_slope(&r->hencky[point], r->slopes[point]);
    memcpy(r->compatible[point], r->hencky[point].strain, sizeof r->compatible[point]);
    return true;
}

/* A linear cell without modes takes its mean temperature, as the linear element does. */
static void heat(response *r)
{
    const keel_element *element = r->element;
    const keel_reference_tables *tables = element->kernel->tables;
    memset(r->free, 0, r->count * sizeof *r->free);
    if (!element->heating) return;
    double unit[6], rises[POINTS], mean = 0, volume = 0;
    if (is_sheet(element->section))
        memcpy(unit, keel_sheet_expand(element->section, element->point).by_rise, 3 * sizeof *unit);
    else
        memcpy(unit, keel_bulk_expand(&element->section->material, element->point, 6).strain, sizeof unit);
    for (size_t p = 0; p < r->count; p++) {
        rises[p] = keel_dot((size_t)element->node_count, tables->stiffness.values[p], element->heating->rise);
        mean += r->weights[p] * rises[p];
        volume += r->weights[p];
    }
    bool takes_mean = keel_cell(element->kernel->cell)->order == 1 && !tables->has_modes;
    for (size_t p = 0; p < r->count; p++)
        for (size_t k = 0; k < r->rows; k++)
            r->free[p][r->picks[k]] = unit[k] * (takes_mean ? mean / volume : rises[p]);
}

static bool open_response(const keel_element *element, keel_trial *trial, response *r)
{
    static const size_t ALL[] = {0, 1, 2, 3, 4, 5}, IN_PLANE[] = {0, 1, 3};
    r->element = element;
    r->trial = trial;
    r->model = trial->plan->models;
    keel_continuum_kinematics(element->kernel, element->points, &r->cell);
    r->count = r->cell.point_count;
    r->kept = (size_t)element->size;
    r->size = r->cell.dimension * r->cell.shape_count;
    r->rows = (size_t)r->model->type->strain_count;
    r->picks = r->rows == 6 ? ALL : IN_PLANE;
    bool yields = keel_material_yields(&element->section->material);
    r->is_hencky = yields && trial->plan->is_large;
    keel_dilatation_prepare(element->kernel, &r->cell, element->points, element->rigidity.at, &r->dilatation);
    double thickness = element->rigidity.at[KEEL_BULK];
    r->projects = yields && r->rows == 6 && r->dilatation.shape_count > 0;
    r->spring = -r->dilatation.excess / thickness;
    r->spring_limit = INFINITY;
    if (r->projects) {
        keel_dilatation_shapes(element->kernel, &r->cell, element->points, &r->dilatation);
        r->spring += r->model->modulus /
                     (3 - 6 * keel_number(element->section->material.constants[1], element->point));
        r->spring_limit = r->model->modulus * r->model->strain_scale / 2;
    }
    for (size_t p = 0; p < r->count; p++) {
        r->weights[p] = thickness * r->cell.weights[p];
        if (!deform(r, p)) return false;
    }
    heat(r);
    return true;
}

/* Takes from `width` columns, whose points stand `stride` apart, their projection on the pressure's shapes.
 */
static void keep_fluctuation(const response *r, size_t width, size_t stride, double *values)
{
    for (size_t k = 0; k < r->dilatation.shape_count; k++) {
        const double *shape = r->dilatation.shapes[k];
        double moments[MOST];
        memset(moments, 0, width * sizeof *moments);
        for (size_t p = 0; p < r->count; p++)
            keel_axpy(width, r->cell.weights[p] * shape[p], values + stride * p, moments);
        for (size_t p = 0; p < r->count; p++) keel_axpy(width, -shape[p], moments, values + stride * p);
    }
}

static void strain_points(response *r, double strains[][6], double *fluctuations)
{
    for (size_t p = 0; p < r->count; p++) {
        memcpy(strains[p], r->compatible[p], sizeof strains[p]);
        for (size_t unknown = r->kept; unknown < r->size; unknown++) {
            double column[6];
            column_at(r, p, unknown, column);
            for (size_t k = 0; k < 6; k++) strains[p][k] += r->trial->own[unknown - r->kept] * column[k];
        }
        for (size_t k = 0; k < 6; k++) strains[p][k] -= r->free[p][k];
        fluctuations[p] = r->spring != 0 ? strains[p][0] + strains[p][1] + strains[p][2] : 0;
    }
    if (r->spring != 0) keep_fluctuation(r, 1, 1, fluctuations);
}

static void stress_points(response *r)
{
    double strains[POINTS][6], fluctuations[POINTS] = {0}, tensions[POINTS];
    strain_points(r, strains, fluctuations);
    for (size_t p = 0; p < r->count; p++)
        for (size_t k = 0; k < r->rows; k++)
            r->strains[r->rows * p + k] =
                strains[p][r->picks[k]] - (r->projects && k < 3 ? fluctuations[p] / 3 : 0);
    r->trial->update(r->trial, 0, r->strains, r->weights, r->stresses, r->tangents);
    r->energy = 0;
    for (size_t p = 0; p < r->count; p++) {
        const double *stress = r->stresses + r->rows * p;
        double pull = r->spring * fluctuations[p];
        bool slips = fabs(pull) > r->spring_limit;
        r->spring_tangents[p] = slips ? KEEL_LEAST_TANGENT * r->spring : r->spring;
        tensions[p] = (slips ? copysign(r->spring_limit, pull) : pull) -
                      (r->projects ? (stress[0] + stress[1] + stress[2]) / 3 : 0);
        r->energy += r->weights[p] * r->model->modulus *
                     (keel_dot(6, strains[p], strains[p]) + keel_dot(6, r->free[p], r->free[p]) +
                      keel_dot(6, r->compatible[p], r->compatible[p]));
    }
    if (r->spring != 0) keep_fluctuation(r, 1, 1, tensions);
    for (size_t p = 0; p < r->count; p++) {
        double *conjugate = r->conjugates[p];
        for (size_t k = 0; k < 6; k++) conjugate[k] = k < 3 ? tensions[p] : 0;
        for (size_t k = 0; k < r->rows; k++) conjugate[r->picks[k]] += r->stresses[r->rows * p + k];
    }
}

static void pull_back(response *r)
{
    memcpy(r->piola, r->conjugates, r->count * sizeof *r->piola);
    for (size_t p = 0; r->is_hencky && p < r->count; p++)
        for (size_t k = 0; k < 6; k++) {
            r->piola[p][k] = 0;
            for (size_t l = 0; l < 6; l++) r->piola[p][k] += r->slopes[p][6 * l + k] * r->conjugates[p][l];
        }
}

static void integrate_forces(response *r, size_t first, size_t end, double *forces)
{
    memset(forces, 0, (end - first) * sizeof *forces);
    for (size_t p = 0; p < r->count; p++)
        for (size_t unknown = first; unknown < end; unknown++) {
            double column[6], sum = 0;
            column_at(r, p, unknown, column);
            for (size_t k = 0; k < 6; k++)
                sum += column[k] * (unknown < r->kept ? r->piola : r->conjugates)[p][k];
            forces[unknown - first] += r->weights[p] * sum;
        }
}

/* out = factor * matrix * rows, for `count` rows of a `width`. */
static void multiply(size_t count, size_t width, double factor, const double *matrix, const double *rows,
                     double *out)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)count, (int)width, (int)count, factor, matrix,
                (int)count, rows, (int)width, 0, out, (int)width);
}

/* matrix += left' * right */
static void add_product(size_t count, size_t width, const double *left, const double *right, double *matrix)
{
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)width, (int)width, (int)count, 1, left,
                (int)width, right, (int)width, 1, matrix, (int)width);
}

/* The derivatives of the material's strains and of the fluctuation, by point. Adds the curvature of Hencky's.
 */
static void strain_rows(response *r, size_t first, double *rows, double *matrix)
{
    size_t width = r->size - first;
    for (size_t p = 0; p < r->count; p++) {
        double *own = rows + ROWS * width * p, green[6 * MOST], column[6], curvature[36];
        bool is_curved = r->is_hencky && first == 0;
        for (size_t j = 0; is_curved && j < width; j++) {
            column_at(r, p, j, column);
            for (size_t k = 0; k < 6; k++) green[width * k + j] = j < r->kept ? column[k] : 0;
        }
        if (is_curved) {
            keel_hencky_curvature(&r->hencky[p], r->conjugates[p], curvature);
            multiply(6, width, r->weights[p], curvature, green, own);
            add_product(6, width, green, own, matrix);
            multiply(6, width, 1, r->slopes[p], green, own);
        }
        for (size_t j = is_curved ? r->kept : 0; j < width; j++) {
            column_at(r, p, first + j, column);
            for (size_t k = 0; k < 6; k++) own[width * k + j] = column[k];
        }
        for (size_t j = 0; j < width; j++)
            own[FLUCTUATION * width + j] = own[j] + own[width + j] + own[2 * width + j];
    }
    if (r->spring != 0) keep_fluctuation(r, width, ROWS * width, rows + FLUCTUATION * width);
    for (size_t p = 0; r->projects && p < r->count; p++)
        for (size_t k = 0; k < 3; k++)
            keel_axpy(width, -1.0 / 3, rows + width * (ROWS * p + FLUCTUATION),
                      rows + width * (ROWS * p + k));
}

/* Over the unknowns from `first` on, without the initial stress. */
static void integrate_tangent(response *r, size_t first, double *matrix)
{
    size_t width = r->size - first;
    double rows[POINTS * ROWS * MOST], weighted[POINTS * ROWS * MOST];
    memset(matrix, 0, width * width * sizeof *matrix);
    strain_rows(r, first, rows, matrix);
    for (size_t p = 0; p < r->count; p++) {
        double law[ROWS * ROWS] = {[ROWS * ROWS - 1] = r->spring_tangents[p]};
        for (size_t k = 0; k < r->rows; k++)
            for (size_t l = 0; l < r->rows; l++)
                law[ROWS * r->picks[k] + r->picks[l]] = r->tangents[r->rows * (r->rows * p + k) + l];
        multiply(ROWS, width, r->weights[p], law, rows + ROWS * width * p, weighted + ROWS * width * p);
    }
    add_product(ROWS * r->count, width, rows, weighted, matrix);
}

static void add_initial_stress(const response *r, double *matrix)
{
    size_t dimension = r->cell.dimension, nodes = (size_t)r->element->node_count;
    for (size_t p = 0; p < r->count; p++)
        for (size_t a = 0; a < nodes; a++) {
            const double *gradients = r->cell.gradients[p];
            double pull[3] = {0};
            for (size_t i = 0; i < dimension; i++)
                for (size_t j = 0; j < dimension; j++)
                    pull[i] += r->weights[p] * r->piola[p][COMPONENT[i][j]] * gradients[3 * a + j];
            double hoop = r->cell.is_ring ? r->weights[p] * r->piola[p][2] * gradients[3 * a + 2] : 0;
            for (size_t b = 0; b < nodes; b++) {
                double *corner = matrix + dimension * (r->kept * a + b);
                double sum = pull[0] * gradients[3 * b] + pull[1] * gradients[3 * b + 1] +
                             pull[2] * gradients[3 * b + 2];
                for (size_t i = 0; i < dimension; i++) corner[(r->kept + 1) * i] += sum;
                corner[0] += hoop * gradients[3 * b + 2];
            }
        }
}

/* Newton's method; a linear material needs one step. */
static bool settle_modes(response *r)
{
    enum { MOST_ITERATIONS = 40, MOST_TRIALS = 30 };
    size_t count = r->size - r->kept;
    double *modes = r->trial->own, forces[MOST_MODES], step[MOST_MODES], matrix[MOST_MODES * MOST_MODES];
    stress_points(r);
    integrate_forces(r, r->kept, r->size, forces);
    for (int iteration = 0; count > 0 && iteration < MOST_ITERATIONS; iteration++) {
        integrate_tangent(r, r->kept, matrix);
        memcpy(step, forces, count * sizeof *step);
        if (!keel_solve(count, matrix, step)) return false;
        double work = fabs(keel_dot(count, step, forces)), taken = 0;
        if (iteration > 0 && work <= 1e-25 * r->energy) return true;
        keel_line_search search = keel_line_search_start(work, 1);
        do {
            if (search.trials == MOST_TRIALS) return false;
            keel_axpy(count, taken - search.length, step, modes);
            taken = search.length;
            stress_points(r);
            integrate_forces(r, r->kept, r->size, forces);
            if (work <= 1e-20 * r->energy || r->model->type->state_count == 0) return true;
        } while (!keel_line_search_accepts(&search, keel_dot(count, step, forces)));
    }
    return count == 0;
}

static void condensed_tangent(response *r, double *tangent)
{
    double whole[KEEL_MOST_ENRICHED_UNKNOWNS * KEEL_MOST_ENRICHED_UNKNOWNS];
    integrate_tangent(r, 0, r->size > r->kept ? whole : tangent);
    if (r->size > r->kept) keel_continuum_condense(r->size, r->kept, whole, tangent);
    if (r->trial->plan->is_large) add_initial_stress(r, tangent);
}

static void read_stresses(response *r)
{
    const keel_element *element = r->element;
    size_t nodes = (size_t)element->node_count;
    for (int layer = 0; layer < keel_section_layer_count(element->section); layer++) {
        double at_points[POINTS * 6], *out = r->trial->stresses + 6 * nodes * (size_t)layer;
        if (element->section->ply_count > 0)
            keel_sheet_stresses(element->section, element->point, layer, (int)r->count, r->strains,
                                at_points);
        else
            memcpy(at_points, r->piola, r->count * sizeof *r->piola);
        memset(out, 0, 6 * nodes * sizeof *out);
        for (size_t p = 0; p < r->count; p++) {
            /* A sheet that yields thins so as to keep its volume. */
            double(*deformation)[3] = r->deformations[p];
            if (r->is_hencky && r->rows == 3) deformation[2][2] /= keel_determinant3(deformation);
            keel_push_forward(deformation, at_points + 6 * p);
            for (size_t node = 0; node < nodes; node++)
                keel_axpy(6, element->kernel->tables->to_nodes[node][p], at_points + 6 * p, out + 6 * node);
        }
    }
}

/* The modes that reduced integration cannot see are at right angles to every linear motion. */
static void add_hourglass_forces(const response *r)
{
    double matrix[MOST * MOST];
    const keel_trial *trial = r->trial;
    memset(matrix, 0, r->kept * r->kept * sizeof *matrix);
    keel_hourglass_stiffen(r->element->kernel, &r->cell, r->element->points, r->element->rigidity.at, matrix);
    for (size_t i = 0; i < r->kept; i++)
        trial->forces[i] += keel_dot(r->kept, matrix + r->kept * i, trial->motions);
    if (trial->tangent) keel_axpy(r->kept * r->kept, 1, matrix, trial->tangent);
}

bool keel_continuum_respond(const keel_element *element, keel_trial *trial)
{
    response r;
    if (!open_response(element, trial, &r) || !settle_modes(&r)) return false;
    pull_back(&r);
    integrate_forces(&r, 0, r.kept, trial->forces);
    if (trial->tangent) condensed_tangent(&r, trial->tangent);
    if (element->kernel->integration == KEEL_INTEGRATION_STABILISED) add_hourglass_forces(&r);
    if (trial->stresses) read_stresses(&r);
    return true;
}
