/* The isoparametric map from a reference cell to a real one. */
#include <string.h>

#include "mechanics/mesh/cell.h"
#include "mechanics/mesh/vector.h"

/* A cell whose Jacobian is under this share of its extent to the power of its dimension is flat. */
static const double FLATNESS = 1e-13;
static const double NEWTON_TOLERANCE = 1e-11, NEWTON_REACH = 1e3;
enum { NEWTON_STEPS = 40 };

/* Row a is the derivative of the position along natural axis a. Measuring from the first node keeps the
 * digits of a cell that lies far from the origin. */
static void tangents_at(const keel_cell_info *cell, const double *points, const double *slopes,
                        double tangents[3][3])
{
    memset(tangents, 0, 9 * sizeof(double));
    for (size_t node = 1; node < (size_t)cell->node_count; node++) {
        double offset[3];
        keel_subtract3(&points[3 * node], points, offset);
        for (size_t a = 0; a < 3; a++)
            for (size_t axis = 0; axis < 3; axis++) tangents[a][axis] += slopes[3 * node + a] * offset[axis];
    }
}

/* Rows that give natural increments from increments of position. Returns the determinant. */
static double dual_basis(double tangents[3][3], double dual[3][3])
{
    for (int a = 0; a < 3; a++) keel_cross3(tangents[(a + 1) % 3], tangents[(a + 2) % 3], dual[a]);
    double determinant = keel_dot3(tangents[0], dual[0]);
    double scale = 1 / determinant;
    for (int a = 0; a < 3; a++)
        for (int axis = 0; axis < 3; axis++) dual[a][axis] *= scale;
    return determinant;
}

void keel_cell_position(keel_cell_type type, const double *points, const double *values, double position[3])
{
    size_t count = (size_t)keel_cell(type)->node_count;
    for (size_t axis = 0; axis < 3; axis++) {
        position[axis] = 0;
        for (size_t node = 0; node < count; node++) position[axis] += values[node] * points[3 * node + axis];
    }
}

double keel_cell_measure(keel_cell_type type, const double *points, const double *slopes)
{
    const keel_cell_info *cell = keel_cell(type);
    double tangents[3][3];
    double normal[3];
    tangents_at(cell, points, slopes, tangents);
    if (cell->dimension < 2) return cell->dimension == 0 ? 1 : keel_length3(tangents[0]);
    keel_cross3(tangents[0], tangents[1], normal);
    return cell->dimension == 2 ? keel_length3(normal) : fabs(keel_dot3(normal, tangents[2]));
}

double keel_cell_gradients(keel_cell_type type, const double *points, const double *slopes, double *gradients)
{
    const keel_cell_info *cell = keel_cell(type);
    double tangents[3][3];
    double dual[3][3];
    tangents_at(cell, points, slopes, tangents);
    for (int unused = cell->dimension; unused < 3; unused++)
        for (int a = 0; a < 3; a++) tangents[a][unused] = a == unused;
    double determinant = dual_basis(tangents, dual);
    for (size_t node = 0; node < (size_t)cell->node_count; node++) {
        const double *slope = &slopes[3 * node];
        for (size_t axis = 0; axis < 3; axis++)
            gradients[3 * node + axis] =
                slope[0] * dual[0][axis] + slope[1] * dual[1][axis] + slope[2] * dual[2][axis];
    }
    return determinant;
}

void keel_cell_normal(keel_cell_type type, const double *points, const double *slopes, double normal[3])
{
    const keel_cell_info *cell = keel_cell(type);
    double tangents[3][3];
    tangents_at(cell, points, slopes, tangents);
    if (cell->dimension == 1) tangents[1][2] = 1;
    keel_cross3(tangents[0], tangents[1], normal);
}

double keel_cell_least_jacobian(keel_cell_type type, const double *points)
{
    const keel_cell_info *cell = keel_cell(type);
    double extent = 0;
    for (int node = 1; node < cell->corner_count; node++)
        for (int axis = 0; axis < cell->dimension; axis++)
            extent = fmax(extent, fabs(points[3 * node + axis] - points[axis]));
    double least = FLATNESS;
    for (int axis = 0; axis < cell->dimension; axis++) least *= extent;
    return least;
}

int keel_cell_orientation(keel_cell_type type, const double *points)
{
    int order = keel_cell(type)->order;
    keel_rule rule;
    keel_cell_layered_rule(type, order, 2 * order, &rule);
    double least = keel_cell_least_jacobian(type, points);
    int sum = 0;
    for (int i = 0; i < rule.count; i++) {
        double values[KEEL_CELL_MAX_NODES];
        double slopes[3 * KEEL_CELL_MAX_NODES];
        double gradients[3 * KEEL_CELL_MAX_NODES];
        keel_cell_shape(type, rule.natural[i], values, slopes);
        double determinant = keel_cell_gradients(type, points, slopes, gradients);
        sum += (determinant > least) - (determinant < -least);
    }
    return sum / rule.count;
}

/* Adds directions across a line or a surface, so that Newton's method projects onto it. */
static void complete_tangents(int dimension, double tangents[3][3])
{
    if (dimension == 1) {
        double across[3] = {0};
        across[fabs(tangents[0][0]) < fabs(tangents[0][1]) ? 0 : 1] = 1;
        keel_cross3(tangents[0], across, tangents[1]);
    }
    if (dimension < 3) keel_cross3(tangents[0], tangents[1], tangents[2]);
}

bool keel_cell_invert(keel_cell_type type, const double *points, const double position[3], double natural[3])
{
    const keel_cell_info *cell = keel_cell(type);
    double local[3 * KEEL_CELL_MAX_NODES] = {0};
    for (size_t node = 0; node < (size_t)cell->node_count; node++)
        keel_subtract3(&points[3 * node], position, &local[3 * node]);
    keel_cell_centre(type, natural);
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double values[KEEL_CELL_MAX_NODES];
        double slopes[3 * KEEL_CELL_MAX_NODES];
        double miss[3];
        double tangents[3][3];
        double dual[3][3];
        keel_cell_shape(type, natural, values, slopes);
        keel_cell_position(type, local, values, miss);
        tangents_at(cell, local, slopes, tangents);
        complete_tangents(cell->dimension, tangents);
        dual_basis(tangents, dual);
        double change = 0;
        for (int a = 0; a < cell->dimension; a++) {
            double move = keel_dot3(dual[a], miss);
            natural[a] -= move;
            change += fabs(move);
        }
        if (!(change < NEWTON_REACH)) return false;
        if (change < NEWTON_TOLERANCE) return true;
    }
    return false;
}
