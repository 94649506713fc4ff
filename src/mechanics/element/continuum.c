/* Plane, axisymmetric and solid isoparametric elements. */
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* The strain component that holds the derivative of displacement i along axis j. */
static const size_t COMPONENT[][3][3] = {[KEEL_PLANE] = {{0, 2}, {2, 1}},
                                         [KEEL_SOLID] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}},
                                         [KEEL_RING] = {{0, 3, 2}, {3, 1}}};

/* How many of those derivatives displacement i has. */
static inline size_t derivative_count(keel_continuum continuum, size_t i)
{
    return continuum == KEEL_SOLID || (continuum == KEEL_RING && i == 0) ? 3 : 2;
}

/* The modes 1 - x^2, differentiated with the Jacobian of the centre so that they pass the patch test. */
static void add_incompatible_modes(const keel_reference *element, const double *points, keel_kinematics *cell)
{
    const keel_rule *rule = &element->tables->stiffness.rule;
    double values[KEEL_CELL_MAX_NODES];
    double slopes[3 * KEEL_CELL_MAX_NODES];
    double gradients[3 * KEEL_CELL_MAX_NODES];
    keel_cell_shape(element->cell, (double[3]){0}, values, slopes);
    double central = keel_cell_gradients(element->cell, points, slopes, gradients);
    double natural_gradients[3][3] = {{0}};
    for (size_t node = 0; node < cell->shape_count; node++) {
        double corner[3];
        keel_cell_node_position(element->cell, (int)node, corner);
        for (size_t mode = 0; mode < 3; mode++)
            for (size_t axis = 0; axis < 3; axis++)
                natural_gradients[mode][axis] += corner[mode] * gradients[3 * node + axis];
    }
    for (size_t point = 0; point < cell->point_count; point++) {
        double ratio = central * rule->weight[point] / cell->weights[point];
        for (size_t mode = 0; mode < cell->dimension; mode++)
            for (size_t axis = 0; axis < 3; axis++)
                cell->gradients[point][3 * (cell->shape_count + mode) + axis] =
                    -2 * rule->natural[point][mode] * ratio * natural_gradients[mode][axis];
    }
    cell->shape_count += cell->dimension;
}

/* The modes lose their mean strain over the ring, and so pass the patch test (Ibrahimbegovic and Wilson,
 * 1991). */
static void turn_into_ring(const keel_reference *element, const double *points, keel_kinematics *cell)
{
    const keel_shape_table *table = &element->tables->stiffness;
    size_t nodes = (size_t)element->node_count;
    double volume = 0;
    for (size_t point = 0; point < cell->point_count; point++) {
        double position[3];
        keel_cell_position(element->cell, points, table->values[point], position);
        volume += cell->weights[point] *= keel_reference_sweep(element, position);
        for (size_t shape = 0; shape < cell->shape_count; shape++) {
            double along = shape < nodes ? 0 : table->rule.natural[point][shape - nodes];
            cell->gradients[point][3 * shape + 2] =
                (shape < nodes ? table->values[point][shape] : 1 - along * along) / position[0];
        }
    }
    for (size_t entry = 3 * nodes; entry < 3 * cell->shape_count; entry++) {
        double mean = 0;
        for (size_t point = 0; point < cell->point_count; point++)
            mean += cell->weights[point] * cell->gradients[point][entry] / volume;
        for (size_t point = 0; point < cell->point_count; point++) cell->gradients[point][entry] -= mean;
    }
}

void keel_continuum_kinematics(const keel_reference *element, const double *points, keel_kinematics *cell)
{
    const keel_shape_table *table = &element->tables->stiffness;
    cell->dimension = element->continuum == KEEL_SOLID ? 3 : 2;
    cell->strain_count = (size_t)element->strain_count;
    cell->is_ring = element->continuum == KEEL_RING;
    cell->point_count = (size_t)table->rule.count;
    cell->shape_count = (size_t)element->node_count;
    for (size_t point = 0; point < cell->point_count; point++)
        cell->weights[point] =
            table->rule.weight[point] *
            keel_cell_gradients(element->cell, points, table->slopes[point], cell->gradients[point]);
    if (element->tables->has_modes) add_incompatible_modes(element, points, cell);
    if (cell->is_ring) turn_into_ring(element, points, cell);
}

/* The integral of each derivative of shape a times each derivative of shape b. */
static inline void integrate_pair(const keel_kinematics *cell, size_t dimension, size_t a, size_t b,
                                  double moments[3][3])
{
    memset(moments, 0, 9 * sizeof(double));
    for (size_t point = 0; point < cell->point_count; point++) {
        const double *left = &cell->gradients[point][3 * a];
        const double *right = &cell->gradients[point][3 * b];
#pragma GCC unroll 3
        for (size_t j = 0; j < dimension; j++) {
            double weighted = cell->weights[point] * left[j];
#pragma GCC unroll 3
            for (size_t l = 0; l < dimension; l++) moments[j][l] += weighted * right[l];
        }
    }
}

static inline double contract(keel_continuum continuum, const double *law, double moments[3][3], size_t i,
                              size_t k)
{
    size_t rows = continuum == KEEL_PLANE ? 3 : 6, lefts = derivative_count(continuum, i),
           rights = derivative_count(continuum, k);
    double sum = 0;
#pragma GCC unroll 3
    for (size_t j = 0; j < lefts; j++) {
#pragma GCC unroll 3
        for (size_t l = 0; l < rights; l++)
            sum += law[rows * COMPONENT[continuum][i][j] + COMPONENT[continuum][k][l]] * moments[j][l];
    }
    return sum;
}

/* The law is constant over the cell, so the geometry is integrated first and meets it once for each pair of
 * shapes. Inlined for each continuum, which lets the small loops unroll. */
__attribute__((always_inline)) static inline void integrate_in(keel_continuum continuum,
                                                               const keel_kinematics *cell, const double *law,
                                                               size_t first, double *matrix)
{
    size_t dimension = continuum == KEEL_SOLID ? 3 : 2, size = dimension * cell->shape_count;
    for (size_t a = first; a < cell->shape_count; a++) {
        for (size_t b = 0; b <= a; b++) {
            double moments[3][3];
            integrate_pair(cell, derivative_count(continuum, 0), a, b, moments);
#pragma GCC unroll 9
            for (size_t entry = 0; entry < dimension * dimension; entry++) {
                size_t row = dimension * a + entry / dimension;
                size_t column = dimension * b + entry % dimension;
                matrix[row * size + column] = matrix[column * size + row] =
                    contract(continuum, law, moments, entry / dimension, entry % dimension);
            }
        }
    }
}

/* One cell with its law. */
typedef struct {
    keel_kinematics cell;
    keel_continuum continuum;
    keel_dilatation dilatation;
    const double *law;
    size_t kept, size; /* the nodal unknowns, and those with any incompatible modes */
} material_cell;

static void open_cell(const keel_reference *element, const double *points, const double *law,
                      material_cell *out)
{
    keel_continuum_kinematics(element, points, &out->cell);
    keel_dilatation_prepare(element, &out->cell, points, law, &out->dilatation);
    out->continuum = element->continuum;
    out->law = law;
    out->kept = (size_t)element->unknown_count;
    out->size = out->cell.dimension * out->cell.shape_count;
}

/* Fills the rows from unknown `first` on. */
static void integrate_stiffness(const material_cell *own, size_t first, double *matrix)
{
    const keel_kinematics *cell = &own->cell;
    const keel_dilatation *dilatation = &own->dilatation;
    double law[KEEL_ELEMENT_MAX_STRAINS * KEEL_ELEMENT_MAX_STRAINS] = {0};
    memcpy(law, own->law, cell->strain_count * cell->strain_count * sizeof *law);
    size_t normals = keel_normal_count(cell->strain_count);
    for (size_t i = 0; i < normals; i++)
        /* NOLINTNEXTLINE(*.uninitialized.Assign): the whole array is initialised */
        for (size_t j = 0; j < normals; j++) law[cell->strain_count * i + j] -= dilatation->excess;
    if (cell->dimension == 3)
        integrate_in(KEEL_SOLID, cell, law, first / 3, matrix);
    else if (cell->is_ring)
        integrate_in(KEEL_RING, cell, law, first / 2, matrix);
    else
        integrate_in(KEEL_PLANE, cell, law, first / 2, matrix);
    /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): keel_dilatation_prepare always sets it */
    for (size_t k = 0; dilatation->excess != 0 && k < dilatation->shape_count; k++) {
        const double *moments = dilatation->moments[k];
        for (size_t i = first; i < own->size; i++)
            for (size_t j = 0; j < own->size; j++)
                matrix[i * own->size + j] += dilatation->excess * (moments[i] * moments[j]);
    }
}

/* Eliminates the incompatible modes, last first, from the lower triangle, in the rows from `first` on. */
static void condense(size_t size, size_t kept, size_t first, double *matrix)
{
    for (size_t pivot = size; pivot-- > kept;) {
        double *restrict row = &matrix[pivot * size];
        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): the rows of the modes are filled */
        double flexibility = row[pivot] != 0 ? 1 / row[pivot] : 0;
        for (size_t i = first; i < pivot; i++) {
            double *restrict other = &matrix[i * size];
            double factor = flexibility * row[i];
            for (size_t j = 0; j <= i; j++) other[j] -= factor * row[j];
        }
        for (size_t j = 0; j < pivot; j++) row[j] *= -flexibility;
    }
}

void keel_continuum_condense(size_t size, size_t kept, double *enriched, double *matrix)
{
    condense(size, kept, 0, enriched);
    for (size_t i = 0; i < kept; i++)
        for (size_t j = 0; j <= i; j++) matrix[i * kept + j] = matrix[j * kept + i] = enriched[i * size + j];
}

void keel_continuum_stiffness(const keel_reference *element, const double *points, const double *law,
                              double *matrix)
{
    material_cell own;
    open_cell(element, points, law, &own);
    if (!element->tables->has_modes) {
        integrate_stiffness(&own, 0, matrix);
        if (element->integration == KEEL_INTEGRATION_STABILISED)
            keel_hourglass_stiffen(element, &own.cell, points, law, matrix);
        return;
    }
    double enriched[KEEL_MOST_ENRICHED_UNKNOWNS * KEEL_MOST_ENRICHED_UNKNOWNS];
    integrate_stiffness(&own, 0, enriched);
    keel_continuum_condense(own.size, own.kept, enriched, matrix);
}

/* Row r past the nodal unknowns gives mode r from the unknowns before it. */
static void solve_modes(const material_cell *own, double *enriched)
{
    if (own->size == own->kept) return;
    integrate_stiffness(own, own->kept, enriched);
    condense(own->size, own->kept, own->kept, enriched);
}

/* The free strain at the points. A linear cell without modes cannot follow one that varies, and takes its
 * mean, as in Abaqus and CalculiX: the rest would be a stress that is not there. */
static void sample_free_strains(const keel_reference *element, const material_cell *own,
                                const double *at_nodes, double *at_points)
{
    const keel_kinematics *cell = &own->cell;
    size_t rows = cell->strain_count;
    double mean[KEEL_ELEMENT_MAX_STRAINS] = {0}, size = 0;
    memset(at_points, 0, cell->point_count * rows * sizeof *at_points);
    for (size_t point = 0; point < cell->point_count; point++) size += cell->weights[point];
    for (size_t point = 0; point < cell->point_count; point++) {
        for (size_t node = 0; node < (size_t)element->node_count; node++)
            keel_axpy(rows, element->tables->stiffness.values[point][node], at_nodes + rows * node,
                      at_points + rows * point);
        keel_axpy(rows, cell->weights[point] / size, at_points + rows * point, mean);
    }
    bool takes_mean = keel_cell(element->cell)->order == 1 && !element->tables->has_modes;
    for (size_t point = 0; takes_mean && point < cell->point_count; point++)
        memcpy(at_points + rows * point, mean, rows * sizeof *mean);
    keel_dilatation_project(&own->dilatation, cell, at_points);
}

/* The forces that cause strains at the points. Those on the modes are passed on as `condense` eliminates
 * them. */
static void straining_forces(const material_cell *own, const double *enriched, const double *strains,
                             double *forces)
{
    const keel_kinematics *cell = &own->cell;
    memset(forces, 0, own->size * sizeof *forces);
    for (size_t point = 0; point < cell->point_count; point++) {
        double stress[KEEL_ELEMENT_MAX_STRAINS] = {0};
        keel_elastic_apply((int)cell->strain_count, own->law, strains + cell->strain_count * point, stress);
        for (size_t shape = 0; shape < cell->shape_count; shape++)
            for (size_t i = 0; i < cell->dimension; i++)
                for (size_t j = 0; j < derivative_count(own->continuum, i); j++)
                    forces[cell->dimension * shape + i] += cell->weights[point] *
                                                           stress[COMPONENT[own->continuum][i][j]] *
                                                           cell->gradients[point][3 * shape + j];
    }
    for (size_t mode = own->size; mode-- > own->kept;)
        keel_axpy(mode, forces[mode], &enriched[mode * own->size], forces);
}

void keel_continuum_free_load(const keel_reference *element, const double *points, const double *law,
                              const double *free_strains, double *forces)
{
    material_cell own;
    double enriched[KEEL_MOST_ENRICHED_UNKNOWNS * KEEL_MOST_ENRICHED_UNKNOWNS],
        whole[KEEL_ELEMENT_MAX_UNKNOWNS];
    double at_points[KEEL_ELEMENT_MAX_POINTS * KEEL_ELEMENT_MAX_STRAINS];
    open_cell(element, points, law, &own);
    solve_modes(&own, enriched);
    sample_free_strains(element, &own, free_strains, at_points);
    straining_forces(&own, enriched, at_points, whole);
    memcpy(forces, whole, own.kept * sizeof *forces);
}

/* The displacements, followed by the amplitudes of any incompatible modes. `free_strains` are at the points.
 */
static void enrich(const material_cell *own, const double *displacements, const double *free_strains,
                   double *amplitudes)
{
    double enriched[KEEL_MOST_ENRICHED_UNKNOWNS * KEEL_MOST_ENRICHED_UNKNOWNS],
        forces[KEEL_ELEMENT_MAX_UNKNOWNS];
    solve_modes(own, enriched);
    if (free_strains && own->size > own->kept) straining_forces(own, enriched, free_strains, forces);
    memcpy(amplitudes, displacements, own->kept * sizeof *amplitudes);
    for (size_t mode = own->kept; mode < own->size; mode++) {
        const double *row = &enriched[mode * own->size];
        amplitudes[mode] = keel_dot(mode, row, amplitudes);
        if (free_strains && row[mode] != 0) amplitudes[mode] += forces[mode] / row[mode];
    }
}

/* The strain that the law turns into the element's stress. */
static void strain_at(const material_cell *own, size_t point, const double *amplitudes, double *strain)
{
    const keel_kinematics *cell = &own->cell;
    size_t dimension = cell->dimension;
    double gradient[3][3] = {{0}};
    for (size_t shape = 0; shape < cell->shape_count; shape++)
        for (size_t i = 0; i < dimension; i++)
            for (size_t j = 0; j < 3; j++)
                /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): keel_continuum_kinematics() fills them */
                gradient[i][j] += amplitudes[dimension * shape + i] * cell->gradients[point][3 * shape + j];
    memset(strain, 0, cell->strain_count * sizeof *strain);
    for (size_t i = 0; i < dimension; i++)
        for (size_t j = 0; j < derivative_count(own->continuum, i); j++)
            strain[COMPONENT[own->continuum][i][j]] += gradient[i][j];
    if (own->dilatation.excess == 0) return;
    double relief[KEEL_ELEMENT_MAX_UNKNOWNS];
    keel_dilatation_relief(&own->dilatation, cell, point, relief);
    keel_axpy(cell->strain_count, keel_dot(own->size, relief, amplitudes), own->dilatation.swelling, strain);
}

static void elastic_strains(const keel_reference *element, const material_cell *own,
                            const double *displacements, const double *free_strains, double *strains)
{
    size_t rows = own->cell.strain_count;
    double amplitudes[KEEL_ELEMENT_MAX_UNKNOWNS] = {0},
           at_points[KEEL_ELEMENT_MAX_POINTS * KEEL_ELEMENT_MAX_STRAINS];
    if (free_strains) sample_free_strains(element, own, free_strains, at_points);
    enrich(own, displacements, free_strains ? at_points : NULL, amplitudes);
    for (size_t point = 0; point < own->cell.point_count; point++)
        strain_at(own, point, amplitudes, &strains[point * rows]);
    if (free_strains) keel_axpy(own->cell.point_count * rows, -1, at_points, strains);
}

void keel_continuum_strains(const keel_reference *element, const double *points, const double *law,
                            const double *displacements, const double *free_strains, double *strains)
{
    material_cell own;
    open_cell(element, points, law, &own);
    elastic_strains(element, &own, displacements, free_strains, strains);
}

/* `enriched` is from solve_modes. */
static void sum_strain_matrices(const material_cell *own, const double *enriched, const double *shares,
                                double *matrix)
{
    const keel_kinematics *cell = &own->cell;
    size_t dimension = cell->dimension;
    double rows[KEEL_ELEMENT_MAX_STRAINS][KEEL_ELEMENT_MAX_UNKNOWNS] = {{0}};
    for (size_t point = 0; point < cell->point_count; point++) {
        if (shares[point] == 0) continue;
        for (size_t shape = 0; shape < cell->shape_count; shape++)
            for (size_t i = 0; i < dimension; i++)
                for (size_t j = 0; j < derivative_count(own->continuum, i); j++)
                    rows[COMPONENT[own->continuum][i][j]][dimension * shape + i] +=
                        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): as above */
                        shares[point] * cell->gradients[point][3 * shape + j];
        if (own->dilatation.excess == 0) continue;
        double relief[KEEL_ELEMENT_MAX_UNKNOWNS];
        keel_dilatation_relief(&own->dilatation, cell, point, relief);
        for (size_t k = 0; k < cell->strain_count; k++)
            keel_axpy(own->size, shares[point] * own->dilatation.swelling[k], relief, rows[k]);
    }
    for (size_t k = 0; k < cell->strain_count; k++) {
        for (size_t mode = own->size; mode-- > own->kept;)
            keel_axpy(mode, rows[k][mode], &enriched[mode * own->size], rows[k]);
        memcpy(&matrix[k * own->kept], rows[k], own->kept * sizeof *matrix);
    }
}

void keel_continuum_point_matrices(const keel_reference *element, const double *points, const double *law,
                                   double *matrices)
{
    material_cell own;
    double enriched[KEEL_MOST_ENRICHED_UNKNOWNS * KEEL_MOST_ENRICHED_UNKNOWNS];
    open_cell(element, points, law, &own);
    solve_modes(&own, enriched);
    for (size_t point = 0; point < own.cell.point_count; point++) {
        double shares[KEEL_ELEMENT_MAX_POINTS] = {0};
        shares[point] = 1;
        sum_strain_matrices(&own, enriched, shares, &matrices[point * own.cell.strain_count * own.kept]);
    }
}

void keel_continuum_geometric_stiffness(const keel_reference *element, const double *points,
                                        const double *law, const double *displacements,
                                        const double *free_strains, double *matrix)
{
    material_cell own;
    double strains[KEEL_ELEMENT_MAX_POINTS * KEEL_ELEMENT_MAX_STRAINS], hoop_forces[KEEL_ELEMENT_MAX_POINTS];
    open_cell(element, points, law, &own);
    elastic_strains(element, &own, displacements, free_strains, strains);
    const keel_kinematics *cell = &own.cell;
    size_t count = (size_t)element->node_count;
    double nodal[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    for (size_t point = 0; point < cell->point_count; point++) {
        const double *gradients = cell->gradients[point];
        double stress[KEEL_ELEMENT_MAX_STRAINS] = {0};
        keel_elastic_apply(element->strain_count, law, strains + cell->strain_count * point, stress);
        hoop_forces[point] = cell->weights[point] * stress[2];
        for (size_t a = 0; a < count; a++) {
            double pull[3] = {0};
            for (size_t i = 0; i < cell->dimension; i++)
                for (size_t j = 0; j < cell->dimension; j++)
                    pull[i] +=
                        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): as above */
                        cell->weights[point] * stress[COMPONENT[own.continuum][i][j]] * gradients[3 * a + j];
            for (size_t b = 0; b <= a; b++)
                nodal[b * count + a] = nodal[a * count + b] += keel_dot3(pull, &gradients[3 * b]);
        }
    }
    keel_reference_spread(element, nodal, matrix);
    for (size_t point = 0; cell->is_ring && point < cell->point_count; point++)
        for (size_t a = 0; a < count; a++)
            for (size_t b = 0; b < count; b++)
                matrix[2 * a * own.kept + 2 * b] += hoop_forces[point] * (cell->gradients[point][3 * a + 2] *
                                                                          cell->gradients[point][3 * b + 2]);
}
