/* Plane and solid isoparametric elements. */
#include <string.h>

#include "mechanics/elements/kernels.h"
#include "mechanics/elements/material.h"
#include "mechanics/mesh/vector.h"

/* CalculiX's hourglass stiffness, as a share of the normal stiffness. */
static const double HOURGLASS_SHARE = 0.0005;
/* A hexahedron with incompatible modes has 8 + 3 shapes. */
enum { MOST_ENRICHED_UNKNOWNS = 33 };

/* The strain component that holds the derivative of displacement i along axis j, by dimension. */
static const size_t COMPONENT[4][3][3] = {[2] = {{0, 2}, {2, 1}}, [3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}};

/* The gradients of the shapes at the integration points. Incompatible modes follow the nodes' shapes. */
typedef struct {
    size_t dimension, point_count, shape_count, strain_count;
    double weights[KEEL_ELEMENT_MAX_POINTS];
    double gradients[KEEL_ELEMENT_MAX_POINTS][3 * KEEL_CELL_MAX_NODES];
} kinematics;

/* One gradient for the whole cell, its mean (Flanagan and Belytschko, 1981). */
static void take_mean(kinematics *cell)
{
    double size = 0;
    for (size_t point = 0; point < cell->point_count; point++) size += cell->weights[point];
    for (size_t i = 0; i < 3 * cell->shape_count; i++) {
        double sum = 0;
        for (size_t point = 0; point < cell->point_count; point++)
            sum += cell->weights[point] * cell->gradients[point][i];
        cell->gradients[0][i] = sum / size;
    }
    cell->weights[0] = size;
    cell->point_count = 1;
}

/* The modes 1 - x^2, differentiated with the Jacobian of the centre so that they pass the patch test. */
static void add_incompatible_modes(const keel_element *element, const double *points, kinematics *cell)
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

static void differentiate(const keel_element *element, const double *points, kinematics *cell)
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
    if (element->tables->mean_strain) take_mean(cell);
    if (!element->linear_in_law) add_incompatible_modes(element, points, cell);
}

/* The integral of each derivative of shape a times each derivative of shape b. */
static inline void integrate_pair(const kinematics *cell, size_t dimension, size_t a, size_t b,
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
__attribute__((always_inline)) static inline void integrate_in(size_t dimension, const kinematics *cell,
                                                               const double *law, double *matrix)
{
    size_t size = dimension * cell->shape_count;
    for (size_t a = 0; a < cell->shape_count; a++) {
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

static void integrate_stiffness(const kinematics *cell, const double *law, double *matrix)
{
    if (cell->dimension == 3)
        integrate_in(3, cell, law, matrix);
    else
        integrate_in(2, cell, law, matrix);
}

/* The hourglass mode that is the product of the natural coordinates in the bit set `axes`, less its linear
 * part. */
static void hourglass_vector(const keel_element *element, const kinematics *cell, const double *points,
                             int axes, double *vector)
{
    double moment[3] = {0};
    for (size_t node = 0; node < cell->shape_count; node++) {
        double corner[3];
        keel_cell_node_position(element->cell, (int)node, corner);
        vector[node] = 1;
        for (int axis = 0; axis < 3; axis++)
            if (axes >> axis & 1) vector[node] *= corner[axis];
        for (size_t axis = 0; axis < 3; axis++)
            moment[axis] += vector[node] * (points[3 * node + axis] - points[axis]);
    }
    for (size_t node = 0; node < cell->shape_count; node++)
        vector[node] -= keel_dot3(moment, &cell->gradients[0][3 * node]);
}

static void control_hourglass(const keel_element *element, const kinematics *cell, const double *points,
                              const double *law, double *matrix)
{
    size_t dimension = cell->dimension;
    size_t size = dimension * cell->shape_count;
    double modulus = 0;
    for (size_t i = 0; i < dimension; i++) modulus += law[i * cell->strain_count + i] / (double)dimension;
    double squares = 0;
    for (size_t i = 0; i < 3 * cell->shape_count; i++)
        squares += cell->gradients[0][i] * cell->gradients[0][i];
    double stiffness = HOURGLASS_SHARE * modulus * squares * cell->weights[0];
    for (int axes = 3; axes < 1 << dimension; axes++) {
        if ((axes & (axes - 1)) == 0) continue;
        double vector[KEEL_CELL_MAX_NODES];
        hourglass_vector(element, cell, points, axes, vector);
        for (size_t a = 0; a < cell->shape_count; a++)
            for (size_t b = 0; b < cell->shape_count; b++)
                for (size_t i = 0; i < dimension; i++)
                    matrix[(a * dimension + i) * size + b * dimension + i] +=
                        stiffness * (vector[a] * vector[b]);
    }
}

/* Eliminates the incompatible modes, last first. Row r past the `kept` nodal unknowns then gives mode r from
 * the unknowns before it, and the leading block is the condensed stiffness. */
static void condense(const kinematics *cell, const double *law, size_t kept, double *enriched)
{
    size_t size = cell->dimension * cell->shape_count;
    integrate_stiffness(cell, law, enriched);
    for (size_t pivot = size; pivot-- > kept;) {
        double *row = &enriched[pivot * size];
        double flexibility = row[pivot] != 0 ? 1 / row[pivot] : 0;
        for (size_t i = 0; i < pivot; i++)
            for (size_t j = 0; j < pivot; j++) enriched[i * size + j] -= flexibility * (row[i] * row[j]);
        for (size_t j = 0; j < pivot; j++) row[j] *= -flexibility;
    }
}

void keel_continuum_stiffness(const keel_element *element, const double *points, const double *law,
                              double *matrix)
{
    kinematics cell;
    differentiate(element, points, &cell);
    if (element->linear_in_law) {
        integrate_stiffness(&cell, law, matrix);
        if (element->tables->mean_strain) control_hourglass(element, &cell, points, law, matrix);
        return;
    }
    double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS];
    size_t kept = (size_t)element->unknown_count;
    condense(&cell, law, kept, enriched);
    for (size_t row = 0; row < kept; row++)
        memcpy(&matrix[row * kept], &enriched[row * cell.dimension * cell.shape_count],
               kept * sizeof *matrix);
}

/* The displacements, followed by the amplitudes of any incompatible modes. */
static void enrich(const keel_element *element, const kinematics *cell, const double *law,
                   const double *displacements, double *amplitudes)
{
    size_t kept = (size_t)element->unknown_count;
    size_t size = cell->dimension * cell->shape_count;
    memcpy(amplitudes, displacements, kept * sizeof *amplitudes);
    if (element->linear_in_law) return;
    double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS] = {0};
    condense(cell, law, kept, enriched);
    for (size_t mode = kept; mode < size; mode++) {
        amplitudes[mode] = 0;
        for (size_t j = 0; j < mode; j++) amplitudes[mode] += enriched[mode * size + j] * amplitudes[j];
    }
}

static void strain_at(const kinematics *cell, size_t point, const double *amplitudes, double *strain)
{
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
}

void keel_continuum_strains(const keel_element *element, const double *points, const double *law,
                            const double *displacements, double *strains)
{
    kinematics cell;
    double amplitudes[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    differentiate(element, points, &cell);
    enrich(element, &cell, law, displacements, amplitudes);
    for (size_t point = 0; point < (size_t)element->tables->stiffness.rule.count; point++)
        strain_at(&cell, element->tables->mean_strain ? 0 : point, amplitudes,
                  &strains[point * cell.strain_count]);
}

void keel_continuum_strain_matrix(const keel_element *element, const double *points, const double *law,
                                  const double *shares, double *matrix)
{
    kinematics cell;
    differentiate(element, points, &cell);
    size_t dimension = cell.dimension;
    size_t kept = (size_t)element->unknown_count;
    size_t size = dimension * cell.shape_count;
    double rows[KEEL_ELEMENT_MAX_STRAINS][KEEL_ELEMENT_MAX_UNKNOWNS] = {{0}};
    for (size_t point = 0; point < cell.point_count; point++) {
        double share = element->tables->mean_strain ? 1 : shares[point];
        for (size_t shape = 0; shape < cell.shape_count; shape++)
            for (size_t i = 0; i < dimension; i++)
                for (size_t j = 0; j < dimension; j++)
                    rows[COMPONENT[dimension][i][j]][dimension * shape + i] +=
                        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): as above */
                        share * cell.gradients[point][3 * shape + j];
    }
    if (!element->linear_in_law) {
        double enriched[MOST_ENRICHED_UNKNOWNS * MOST_ENRICHED_UNKNOWNS] = {0};
        condense(&cell, law, kept, enriched);
        for (size_t k = 0; k < cell.strain_count; k++)
            for (size_t mode = size; mode-- > kept;)
                for (size_t j = 0; j < mode; j++) rows[k][j] += rows[k][mode] * enriched[mode * size + j];
    }
    for (size_t k = 0; k < cell.strain_count; k++) memcpy(&matrix[k * kept], rows[k], kept * sizeof *matrix);
}

void keel_continuum_geometric_stiffness(const keel_element *element, const double *points, const double *law,
                                        const double *displacements, double *matrix)
{
    kinematics cell;
    double amplitudes[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    differentiate(element, points, &cell);
    enrich(element, &cell, law, displacements, amplitudes);
    size_t count = (size_t)element->node_count;
    double nodal[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    for (size_t point = 0; point < cell.point_count; point++) {
        const double *gradients = cell.gradients[point];
        double strain[KEEL_ELEMENT_MAX_STRAINS] = {0};
        double stress[KEEL_ELEMENT_MAX_STRAINS] = {0};
        strain_at(&cell, point, amplitudes, strain);
        keel_law_apply(element->strain_count, law, strain, stress);
        for (size_t a = 0; a < count; a++) {
            double pull[3] = {0};
            for (size_t i = 0; i < cell.dimension; i++)
                for (size_t j = 0; j < cell.dimension; j++)
                    pull[i] +=
                        /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): as above */
                        cell.weights[point] * stress[COMPONENT[cell.dimension][i][j]] * gradients[3 * a + j];
            for (size_t b = 0; b <= a; b++)
                nodal[b * count + a] = nodal[a * count + b] += keel_dot3(pull, &gradients[3 * b]);
        }
    }
    keel_element_spread(element, nodal, matrix);
}
