/* Plane and solid isoparametric elements. */
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* A hexahedron with incompatible modes has 8 + 3 shapes. */
enum { MOST_ENRICHED_UNKNOWNS = 33 };

/* The strain component that holds the derivative of displacement i along axis j, by dimension. */
static const size_t COMPONENT[4][3][3] = {[2] = {{0, 2}, {2, 1}}, [3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}};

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

static void differentiate(const keel_reference *element, const double *points, keel_kinematics *cell)
{
    const keel_shape_table *table = &element->tables->stiffness;
    cell->dimension = element->continuum == KEEL_SOLID ? 3 : 2;
    cell->strain_count = element->continuum == KEEL_SOLID ? 6 : 3;
    cell->point_count = (size_t)table->rule.count;
    cell->shape_count = (size_t)element->node_count;
    for (size_t point = 0; point < cell->point_count; point++)
        cell->weights[point] =
            table->rule.weight[point] *
            keel_cell_gradients(element->cell, points, table->slopes[point], cell->gradients[point]);
    if (element->tables->has_modes) add_incompatible_modes(element, points, cell);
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

static inline double contract(size_t dimension, const double *law, double moments[3][3], size_t i, size_t k)
{
    size_t rows = dimension == 3 ? 6 : 3;
    double sum = 0;
#pragma GCC unroll 3
    for (size_t j = 0; j < dimension; j++) {
#pragma GCC unroll 3
        for (size_t l = 0; l < dimension; l++)
            sum += law[rows * COMPONENT[dimension][i][j] + COMPONENT[dimension][k][l]] * moments[j][l];
    }
    return sum;
}

/* The law is constant over the cell, so the geometry is integrated first and meets it once for each pair of
 * shapes. Inlined for each dimension, which lets the small loops unroll. */
__attribute__((always_inline)) static inline void
integrate_in(size_t dimension, const keel_kinematics *cell, const double *law, size_t first, double *matrix)
{
    size_t size = dimension * cell->shape_count;
    for (size_t a = first; a < cell->shape_count; a++) {
        for (size_t b = 0; b <= a; b++) {
            double moments[3][3];
            integrate_pair(cell, dimension, a, b, moments);
#pragma GCC unroll 9
            for (size_t entry = 0; entry < dimension * dimension; entry++) {
                size_t row = dimension * a + entry / dimension;
                size_t column = dimension * b + entry % dimension;
                matrix[row * size + column] = matrix[column * size + row] =
                    contract(dimension, law, moments, entry / dimension, entry % dimension);
            }
        }
    }
}

/* One cell with its law. */
typedef struct {
    keel_kinematics cell;
    keel_dilatation dilatation;
    const double *law;
    size_t kept, size; /* the nodal unknowns, and those with any incompatible modes */
} material_cell;

static void open_cell(const keel_reference *element, const double *points, const double *law,
                      material_cell *out)
{
    differentiate(element, points, &out->cell);
    keel_dilatation_prepare(element, &out->cell, points, law, &out->dilatation);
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
    for (size_t i = 0; i < cell->dimension; i++)
        /* NOLINTNEXTLINE(*.uninitialized.Assign): the whole array is initialised */
        for (size_t j = 0; j < cell->dimension; j++) law[cell->strain_count * i + j] -= dilatation->excess;
    if (cell->dimension == 3)
        integrate_in(3, cell, law, first / 3, matrix);
    else
        integrate_in(2, cell, law, first / 2, matrix);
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
    double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS];
    integrate_stiffness(&own, 0, enriched);
    condense(own.size, own.kept, 0, enriched);
    for (size_t i = 0; i < own.kept; i++)
        for (size_t j = 0; j <= i; j++)
            matrix[i * own.kept + j] = matrix[j * own.kept + i] = enriched[i * own.size + j];
}

/* Row r past the nodal unknowns gives mode r from the unknowns before it. */
static void solve_modes(const material_cell *own, double *enriched)
{
    if (own->size == own->kept) return;
    integrate_stiffness(own, own->kept, enriched);
    condense(own->size, own->kept, own->kept, enriched);
}

/* The displacements, followed by the amplitudes of any incompatible modes. */
static void enrich(const material_cell *own, const double *displacements, double *amplitudes)
{
    double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS];
    solve_modes(own, enriched);
    memcpy(amplitudes, displacements, own->kept * sizeof *amplitudes);
    for (size_t mode = own->kept; mode < own->size; mode++)
        amplitudes[mode] = keel_dot(mode, &enriched[mode * own->size], amplitudes);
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
                /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): differentiate() fills them */
                gradient[i][j] += amplitudes[dimension * shape + i] * cell->gradients[point][3 * shape + j];
    for (size_t i = 0; i < dimension; i++)
        for (size_t j = 0; j <= i; j++)
            strain[COMPONENT[dimension][i][j]] = i == j ? gradient[i][i] : gradient[i][j] + gradient[j][i];
    if (own->dilatation.excess == 0) return;
    double relief[KEEL_ELEMENT_MAX_UNKNOWNS];
    keel_dilatation_relief(&own->dilatation, cell, point, relief);
    keel_axpy(cell->strain_count, keel_dot(own->size, relief, amplitudes), own->dilatation.swelling, strain);
}

void keel_continuum_strains(const keel_reference *element, const double *points, const double *law,
                            const double *displacements, double *strains)
{
    material_cell own;
    double amplitudes[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    open_cell(element, points, law, &own);
    enrich(&own, displacements, amplitudes);
    for (size_t point = 0; point < own.cell.point_count; point++)
        strain_at(&own, point, amplitudes, &strains[point * own.cell.strain_count]);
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
                for (size_t j = 0; j < dimension; j++)
                    rows[COMPONENT[dimension][i][j]][dimension * shape + i] +=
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
    double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS];
    open_cell(element, points, law, &own);
    solve_modes(&own, enriched);
    for (size_t point = 0; point < own.cell.point_count; point++) {
        double shares[KEEL_ELEMENT_MAX_POINTS] = {0};
        shares[point] = 1;
        sum_strain_matrices(&own, enriched, shares, &matrices[point * own.cell.strain_count * own.kept]);
    }
}

void keel_continuum_geometric_stiffness(const keel_reference *element, const double *points,
                                        const double *law, const double *displacements, double *matrix)
{
    material_cell own;
    double amplitudes[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    open_cell(element, points, law, &own);
    enrich(&own, displacements, amplitudes);
    const keel_kinematics *cell = &own.cell;
    size_t count = (size_t)element->node_count;
    double nodal[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    for (size_t point = 0; point < cell->point_count; point++) {
        const double *gradients = cell->gradients[point];
        double strain[KEEL_ELEMENT_MAX_STRAINS] = {0};
        double stress[KEEL_ELEMENT_MAX_STRAINS] = {0};
        strain_at(&own, point, amplitudes, strain);
        keel_elastic_apply(element->strain_count, law, strain, stress);
        for (size_t a = 0; a < count; a++) {
            double pull[3] = {0};
            for (size_t i = 0; i < cell->dimension; i++)
                for (size_t j = 0; j < cell->dimension; j++)
                    pull[i] +=
                        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): as above */
                        cell->weights[point] * stress[COMPONENT[cell->dimension][i][j]] *
                        gradients[3 * a + j];
            for (size_t b = 0; b <= a; b++)
                nodal[b * count + a] = nodal[a * count + b] += keel_dot3(pull, &gradients[3 * b]);
        }
    }
    keel_reference_spread(element, nodal, matrix);
}
