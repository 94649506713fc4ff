/* Discrete Kirchhoff plates, DKT (Batoz et al., 1980) and DKQ (Batoz and Ben Tahar, 1982), with a membrane.
 *
 * The slopes of the deflection are interpolated over the quadratic cell. At the middle of an edge they follow
 * from the cubic deflection along it and a linear slope across it. */
#include <math.h>
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"

enum { MOVE_X, MOVE_Y, DEFLECTION, TURN_X, TURN_Y, NODE_UNKNOWNS };
enum {
    MOST_CORNERS = 4,
    MOST_NODES = 2 * MOST_CORNERS,
    MOST_UNKNOWNS = MOST_CORNERS * NODE_UNKNOWNS,
    STRAINS = 6
};

/* A quantity as a linear function of the element's unknowns. */
typedef double linear_form[MOST_UNKNOWNS];

typedef struct {
    keel_cell_type type;
    size_t corners, size;
    double points[3 * MOST_NODES];
    linear_form deflection[MOST_NODES], slope[MOST_NODES][2];
    /* NULL, or a membrane with incompatible modes, and its strain matrix at each integration point. */
    const keel_reference *membrane;
    double stretching[MOST_CORNERS * 3 * 2 * MOST_CORNERS];
} plate_cell;

typedef struct {
    double determinant;
    linear_form motion[NODE_UNKNOWNS], strain[STRAINS], slope[2];
} plate_point;

static void constrain_edge(plate_cell *plate, size_t from)
{
    size_t to = (from + 1) % plate->corners;
    size_t middle = plate->corners + from;
    double edge[2];
    for (size_t axis = 0; axis < 2; axis++) {
        edge[axis] = plate->points[3 * to + axis] - plate->points[3 * from + axis];
        plate->points[3 * middle + axis] = plate->points[3 * from + axis] + edge[axis] / 2;
    }
    double square = edge[0] * edge[0] + edge[1] * edge[1];
    for (size_t i = 0; i < plate->size; i++) {
        double rise = plate->deflection[to][i] - plate->deflection[from][i];
        double start = edge[0] * plate->slope[from][0][i] + edge[1] * plate->slope[from][1][i];
        double end = edge[0] * plate->slope[to][0][i] + edge[1] * plate->slope[to][1][i];
        double bulge = (1.5 * rise - 0.75 * (start + end)) / square;
        plate->deflection[middle][i] = plate->deflection[from][i] + rise / 2 + (start - end) / 8;
        for (size_t axis = 0; axis < 2; axis++)
            plate->slope[middle][axis][i] =
                (plate->slope[from][axis][i] + plate->slope[to][axis][i]) / 2 + bulge * edge[axis];
    }
}

static void open_plate(const keel_reference *element, const double *points, plate_cell *plate)
{
    *plate =
        (plate_cell){.type = element->cell, .corners = element->cell == KEEL_CELL_TRI3 ? 3 : MOST_CORNERS};
    plate->size = plate->corners * NODE_UNKNOWNS;
    memcpy(plate->points, points, 3 * plate->corners * sizeof *points);
    for (size_t node = 0; node < plate->corners; node++) {
        plate->deflection[node][NODE_UNKNOWNS * node + DEFLECTION] = 1;
        plate->slope[node][0][NODE_UNKNOWNS * node + TURN_Y] = -1;
        plate->slope[node][1][NODE_UNKNOWNS * node + TURN_X] = 1;
    }
    for (size_t node = 0; node < plate->corners; node++) constrain_edge(plate, node);
}

static void open_with_law(const keel_reference *element, const double *points, const double *law,
                          plate_cell *plate)
{
    open_plate(element, points, plate);
    if (!element->tables->has_modes) return;
    double plane[9];
    keel_elastic_membrane(law, plane);
    plate->membrane = &element->tables->membrane;
    keel_continuum_point_matrices(plate->membrane, points, plane, plate->stretching);
}

static void sample_membrane(const plate_cell *plate, const double natural[3], plate_point *out)
{
    double values[MOST_CORNERS];
    double slopes[3 * MOST_CORNERS];
    double gradients[3 * MOST_CORNERS];
    keel_cell_shape(plate->type, natural, values, slopes);
    out->determinant = keel_cell_gradients(plate->type, plate->points, slopes, gradients);
    for (size_t node = 0; node < plate->corners; node++) {
        for (size_t axis = 0; axis < 2; axis++) {
            size_t unknown = NODE_UNKNOWNS * node + axis;
            out->motion[axis][unknown] = values[node];
            if (plate->membrane) continue;
            out->strain[axis][unknown] = gradients[3 * node + axis];
            out->strain[2][unknown] = gradients[3 * node + 1 - axis];
        }
    }
    if (!plate->membrane) return;
    double shares[KEEL_ELEMENT_MAX_POINTS];
    keel_reference_extrapolation(plate->membrane, natural, shares);
    const double *entry = plate->stretching;
    for (size_t point = 0; point < MOST_CORNERS; point++)
        for (size_t k = 0; k < 3; k++)
            for (size_t i = 0; i < 2 * plate->corners; i++)
                out->strain[k][NODE_UNKNOWNS * (i / 2) + i % 2] += shares[point] * *entry++;
}

static void sample(const plate_cell *plate, const double natural[3], plate_point *out)
{
    memset(out, 0, sizeof *out);
    sample_membrane(plate, natural, out);
    keel_cell_type quadratic = keel_cell(plate->type)->quadratic;
    double values[MOST_NODES];
    double slopes[3 * MOST_NODES];
    double gradients[3 * MOST_NODES];
    keel_cell_shape(quadratic, natural, values, slopes);
    keel_cell_gradients(quadratic, plate->points, slopes, gradients);
    for (size_t node = 0; node < 2 * plate->corners; node++) {
        const double *along_x = plate->slope[node][0];
        const double *along_y = plate->slope[node][1];
        const double *gradient = &gradients[3 * node];
        for (size_t i = 0; i < plate->size; i++) {
            out->motion[DEFLECTION][i] += values[node] * plate->deflection[node][i];
            out->slope[0][i] += values[node] * along_x[i];
            out->slope[1][i] += values[node] * along_y[i];
            out->strain[3][i] -= gradient[0] * along_x[i];
            out->strain[4][i] -= gradient[1] * along_y[i];
            out->strain[5][i] -= gradient[1] * along_x[i] + gradient[0] * along_y[i];
        }
    }
    for (size_t i = 0; i < plate->size; i++) {
        out->motion[TURN_X][i] = out->slope[1][i];
        out->motion[TURN_Y][i] = -out->slope[0][i];
    }
}

/* matrix += weight * forms^T * law * forms */
static void add_energy(size_t size, size_t count, linear_form *forms, const double *law, double weight,
                       double *matrix)
{
    for (size_t row = 0; row < size; row++) {
        double conjugate[STRAINS] = {0};
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count; j++) conjugate[i] += law[i * count + j] * forms[j][row];
        for (size_t column = 0; column <= row; column++) {
            double sum = 0;
            for (size_t i = 0; i < count; i++) sum += conjugate[i] * forms[i][column];
            matrix[column * size + row] = matrix[row * size + column] += weight * sum;
        }
    }
}

static void strain_of(const plate_point *point, size_t size, const double *displacements, double *strain)
{
    for (size_t k = 0; k < STRAINS; k++) {
        strain[k] = 0;
        for (size_t i = 0; i < size; i++) strain[k] += point->strain[k][i] * displacements[i];
    }
}

void keel_plate_stiffness(const keel_reference *element, const double *points, const double *law,
                          double *matrix)
{
    const keel_rule *rule = &element->tables->stiffness.rule;
    plate_cell plate;
    open_with_law(element, points, law, &plate);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        add_energy(plate.size, STRAINS, point.strain, law, rule->weight[i] * point.determinant, matrix);
    }
}

void keel_plate_mass(const keel_reference *element, const double *points, double density, double *matrix)
{
    static const double IDENTITY[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const keel_rule *rule = &element->tables->mass.rule;
    plate_cell plate;
    open_plate(element, points, &plate);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        add_energy(plate.size, 3, point.motion, IDENTITY, density * rule->weight[i] * point.determinant,
                   matrix);
    }
}

void keel_plate_geometric_stiffness(const keel_reference *element, const double *points, const double *law,
                                    const double *displacements, double *matrix)
{
    const keel_rule *rule = &element->tables->mass.rule;
    plate_cell plate;
    open_with_law(element, points, law, &plate);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        double strain[STRAINS];
        double forces[STRAINS];
        sample(&plate, rule->natural[i], &point);
        strain_of(&point, plate.size, displacements, strain);
        keel_elastic_apply(STRAINS, law, strain, forces);
        add_energy(plate.size, 2, point.slope, (double[]){forces[0], forces[2], forces[2], forces[1]},
                   rule->weight[i] * point.determinant, matrix);
    }
}

void keel_plate_strains(const keel_reference *element, const double *points, const double *law,
                        const double *displacements, double *strains)
{
    const keel_rule *rule = &element->tables->stiffness.rule;
    plate_cell plate;
    open_with_law(element, points, law, &plate);
    for (size_t i = 0; i < (size_t)rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        strain_of(&point, plate.size, displacements, &strains[STRAINS * i]);
    }
}

void keel_plate_strain_matrix(const keel_reference *element, const double *points, const double *law,
                              const double *shares, double *matrix)
{
    const keel_rule *rule = &element->tables->stiffness.rule;
    plate_cell plate;
    open_with_law(element, points, law, &plate);
    memset(matrix, 0, STRAINS * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        for (size_t k = 0; k < STRAINS; k++)
            for (size_t j = 0; j < plate.size; j++)
                matrix[k * plate.size + j] += shares[i] * point.strain[k][j];
    }
}

void keel_plate_motion_matrix(const keel_reference *element, const double *points, const double natural[3],
                              double *matrix)
{
    plate_cell plate;
    plate_point point;
    open_plate(element, points, &plate);
    sample(&plate, natural, &point);
    for (size_t k = 0; k < NODE_UNKNOWNS; k++)
        memcpy(&matrix[k * plate.size], point.motion[k], plate.size * sizeof *matrix);
}
