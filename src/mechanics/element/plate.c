/* Discrete Kirchhoff plates, DKT (Batoz et al., 1980) and DKQ (Batoz and Ben Tahar, 1982), with a membrane.
 *
 * The slopes of the deflection are interpolated over the quadratic cell. At the middle of an edge they follow
 * from the cubic deflection along it and a linear slope across it. */
#include <math.h>
#include <string.h>

#include "mechanics/element/area_and_volume.h"
#include "mechanics/element/kernels.h"
#include "mechanics/element/shell/layers.h"
#include "mechanics/material/elastic.h"
#include "mechanics/material/expansion.h"
#include "numeric/dense.h"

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

static void stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    const keel_rule *rule = &element->kernel->tables->stiffness.rule;
    plate_cell plate;
    open_with_law(element->kernel, element->points, element->rigidity.at, &plate);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        add_energy(plate.size, STRAINS, point.strain, element->rigidity.at,
                   rule->weight[i] * point.determinant, matrix);
    }
}

/* Consistent, with no rotary inertia. */
static void mass(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    static const double IDENTITY[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const keel_rule *rule = &element->kernel->tables->mass.rule;
    plate_cell plate;
    open_plate(element->kernel, element->points, &plate);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        add_energy(plate.size, 3, point.motion, IDENTITY,
                   element->rigidity.at[KEEL_INERTIA] * rule->weight[i] * point.determinant, matrix);
    }
}

/* The free thermal strain at each integration point, less what the membrane's modes take up of it. A membrane
 * without modes cannot follow one that varies, and takes its mean. */
static void free_strains(const keel_element *element, double *at_points)
{
    const keel_reference_tables *tables = element->kernel->tables;
    const keel_heating *heating = element->heating;
    keel_sheet_expansion unit = keel_sheet_expand(element->section, element->point);
    double stretch[3 * MOST_CORNERS] = {0}, held[3 * MOST_CORNERS], plane[9];
    memset(at_points, 0, MOST_CORNERS * STRAINS * sizeof *at_points);
    for (int node = 0; node < element->node_count; node++)
        for (int k = 0; k < STRAINS; k++) {
            double strain =
                heating->rise[node] * unit.by_rise[k] + heating->gradient[1][node] * unit.by_gradient[k];
            if (k < 3) stretch[3 * node + k] = strain;
            for (int i = 0; i < tables->stiffness.rule.count; i++)
                at_points[STRAINS * i + k] +=
                    strain * (k < 3 ? 1.0 / element->node_count : tables->stiffness.values[i][node]);
        }
    if (!tables->has_modes) return;
    keel_elastic_membrane(element->rigidity.at, plane);
    keel_continuum_strains(&tables->membrane, element->points, plane, (double[2 * MOST_CORNERS]){0}, stretch,
                           held);
    for (int i = 0; i < 3 * MOST_CORNERS; i++) at_points[STRAINS * (i / 3) + i % 3] = -held[i];
}

static void thermal_load(const keel_element *element, double *forces)
{
    const keel_rule *rule = &element->kernel->tables->stiffness.rule;
    double thermal[MOST_CORNERS * STRAINS];
    plate_cell plate;
    open_with_law(element->kernel, element->points, element->rigidity.at, &plate);
    free_strains(element, thermal);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        double held[STRAINS];
        sample(&plate, rule->natural[i], &point);
        keel_elastic_apply(STRAINS, element->rigidity.at, thermal + STRAINS * i, held);
        for (size_t k = 0; k < STRAINS; k++)
            keel_axpy(plate.size, rule->weight[i] * point.determinant * held[k], point.strain[k], forces);
    }
}

static void subtract_free_strain(const keel_reference *kernel, const double *at_points,
                                 const double natural[3], double *strain)
{
    double shares[KEEL_ELEMENT_MAX_POINTS];
    keel_reference_extrapolation(kernel, natural, shares);
    for (int i = 0; i < kernel->tables->stiffness.rule.count; i++)
        keel_axpy(STRAINS, -shares[i], at_points + STRAINS * i, strain);
}

static void geometric_stiffness(const keel_element *element, const double *displacements, double *matrix)
{
    const keel_rule *rule = &element->kernel->tables->mass.rule;
    plate_cell plate;
    open_with_law(element->kernel, element->points, element->rigidity.at, &plate);
    double thermal[MOST_CORNERS * STRAINS];
    if (element->heating) free_strains(element, thermal);
    memset(matrix, 0, plate.size * plate.size * sizeof *matrix);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        double strain[STRAINS];
        double forces[STRAINS];
        sample(&plate, rule->natural[i], &point);
        strain_of(&point, plate.size, displacements, strain);
        if (element->heating) subtract_free_strain(element->kernel, thermal, rule->natural[i], strain);
        keel_elastic_apply(STRAINS, element->rigidity.at, strain, forces);
        add_energy(plate.size, 2, point.slope, (double[]){forces[0], forces[2], forces[2], forces[1]},
                   rule->weight[i] * point.determinant, matrix);
    }
}

/* The strain at height z is the membrane strain plus z times the curvature. */
static void nodal_strains(const keel_element *element, const double *displacements, double *strains)
{
    double at_points[KEEL_ELEMENT_MAX_POINTS * STRAINS];
    const keel_rule *rule = &element->kernel->tables->stiffness.rule;
    plate_cell plate;
    open_with_law(element->kernel, element->points, element->rigidity.at, &plate);
    for (size_t i = 0; i < (size_t)rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        strain_of(&point, plate.size, displacements, &at_points[STRAINS * i]);
    }
    if (element->heating) {
        double thermal[MOST_CORNERS * STRAINS];
        free_strains(element, thermal);
        keel_axpy(STRAINS * (size_t)rule->count, -1, thermal, at_points);
    }
    keel_reference_to_nodes(element->kernel, at_points, strains);
}

static void motion(const keel_element *element, const double natural[3], double *matrix)
{
    plate_cell plate;
    plate_point point;
    open_plate(element->kernel, element->points, &plate);
    sample(&plate, natural, &point);
    for (size_t k = 0; k < NODE_UNKNOWNS; k++)
        memcpy(&matrix[k * plate.size], point.motion[k], plate.size * sizeof *matrix);
}

static unsigned directions(const keel_section *section, int dimension, int node)
{
    (void)section, (void)dimension, (void)node;
    return KEEL_IN_SPACE | 1 << KEEL_RX | 1 << KEEL_RY;
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    return keel_lame_terms(section, 2, 2, out);
}

static keel_status prepare(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err)
{
    if (cell != KEEL_CELL_TRI3 && cell != KEEL_CELL_QUAD4)
        return keel_fail_at(err, &section->place,
                            "a plate cannot be made of %s cells; mesh it with tri3 or quad4 (order 1)",
                            keel_cell(cell)->name);
    return keel_reference_create(arena, cell, KEEL_PLATE, integration, out, err);
}

static void surface_load(const keel_element *element, const keel_element_load *load, double *forces)
{
    keel_element_load along_z = *load;
    if (load->side < 0) along_z.constant[KEEL_Z] -= load->pressure;
    keel_isoparametric_load(element, &along_z, forces);
}

/* At each integration point: its area, and its strains. */
typedef struct {
    double area;
    linear_form strain[STRAINS];
} planned_point;

static void plan(const keel_element *element, keel_element_plan *out)
{
    const keel_rule *rule = &element->kernel->tables->stiffness.rule;
    keel_shell_layers_plan(element, rule->count, out);
    out->fixed_size = (size_t)rule->count * sizeof(planned_point) / sizeof(double);
    if (!out->fixed) return;
    planned_point *points = (planned_point *)out->fixed;
    plate_cell plate;
    open_with_law(element->kernel, element->points, element->rigidity.at, &plate);
    for (int i = 0; i < rule->count; i++) {
        plate_point point;
        sample(&plate, rule->natural[i], &point);
        points[i].area = rule->weight[i] * point.determinant;
        memcpy(points[i].strain, point.strain, sizeof point.strain);
    }
}

static void read_faces(const keel_element *element, const double *at_points, double *stresses)
{
    double at_nodes[MOST_CORNERS * STRAINS];
    keel_reference_to_nodes(element->kernel, at_points, at_nodes);
    for (int layer = 0; layer < keel_section_layer_count(element->section); layer++)
        keel_sheet_element_stresses(element, layer, element->node_count, at_nodes,
                                    stresses + 6 * element->node_count * layer);
}

/* In small displacements: with large ones a plate is read as a shell. */
static bool respond(const keel_element *element, keel_trial *trial)
{
    const size_t size = (size_t)element->size;
    double thermal[MOST_CORNERS * STRAINS] = {0}, of_faces[MOST_CORNERS * STRAINS];
    if (element->heating) free_strains(element, thermal);
    memset(trial->forces, 0, size * sizeof *trial->forces);
    if (trial->tangent) memset(trial->tangent, 0, size * size * sizeof *trial->tangent);
    for (int i = 0; i < element->kernel->tables->stiffness.rule.count; i++) {
        planned_point *point = (planned_point *)trial->plan->fixed + i;
        keel_shell_section section = {0};
        for (int k = 0; k < STRAINS; k++)
            section.strains[k] = keel_dot(size, point->strain[k], trial->motions) - thermal[STRAINS * i + k];
        if (!keel_shell_section_respond(element, trial, i, point->area, NULL, &section)) return false;
        for (int k = 0; k < STRAINS; k++)
            keel_axpy(size, point->area * section.resultants[k], point->strain[k], trial->forces);
        if (trial->tangent)
            add_energy(size, STRAINS, point->strain, section.tangent, point->area, trial->tangent);
        memcpy(of_faces + STRAINS * i, section.of_faces, sizeof(double[STRAINS]));
    }
    if (trial->stresses) read_faces(element, of_faces, trial->stresses);
    return true;
}

const keel_element_type keel_plate_element = {.directions = directions,
                                              .numbers = keel_sheet_numbers,
                                              .rigidity = keel_sheet_rigidity,
                                              .terms = terms,
                                              .prepare = prepare,
                                              .fault = keel_isoparametric_fault,
                                              .measure = keel_isoparametric_measure,
                                              .matrices = {[KEEL_STIFFNESS] = stiffness,
                                                           [KEEL_MASS_MATRIX] = mass,
                                                           [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},
                                              .load = surface_load,
                                              .thermal_load = thermal_load,
                                              .plan = plan,
                                              .respond = respond,
                                              .motion = motion,
                                              .strains = nodal_strains,
                                              .stresses = keel_sheet_element_stresses};
