/* A shell cell's rows, made ready and integrated. */
#include "mechanics/element/shell/cell.h"

#include <cblas.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/material/expansion.h"
#include "mechanics/material/shell_section.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

enum { ENERGY_ROWS = KEEL_SHELL_DRILL + 1 };

/* keel_axpy, for rows so short that a call would cost as much. */
static inline void add_row(int count, double factor, const double *restrict from, double *restrict to)
{
    for (int j = 0; factor != 0 && j < count; j++) to[j] += factor * from[j];
}

double keel_shell_drilling_rigidity(const keel_element *element)
{
    double plane[9];
    keel_elastic_membrane(element->rigidity.at, plane);
    return keel_shell_bends(element) ? keel_elastic_mean_shear(3, plane) : 0;
}

/* The section's law, and then the penalty on drilling. */
static void whole_law(const keel_element *element, double law[ENERGY_ROWS][ENERGY_ROWS])
{
    memset(law, 0, sizeof(double[ENERGY_ROWS][ENERGY_ROWS]));
    for (int i = 0; i < KEEL_SHELL_SHEAR; i++)
        memcpy(law[i], element->rigidity.at + KEEL_SHELL_SHEAR * i, sizeof(double[KEEL_SHELL_SHEAR]));
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            law[KEEL_SHELL_SHEAR + i][KEEL_SHELL_SHEAR + j] =
                element->rigidity.at[KEEL_TRANSVERSE_SHEAR + (i == j ? i : 2)];
    law[KEEL_SHELL_DRILL][KEEL_SHELL_DRILL] = keel_shell_drilling_rigidity(element);
}

/* The mean drilling is tied in full: that is one constraint for each cell. The rest carries the moment of a
 * beam that frames into one node, and is tied as far as the curvature allows. */
static void weigh_drilling(const keel_element *element, keel_shell_cell *cell)
{
    /* Along a fold the rotation is the slope of the other wall, which differs from that of the material by
     * half the shear. A full tie would stiffen a box in torsion by some per cent. */
    static const double AT_JOINT = 0.1;
    double mean[KEEL_SHELL_MOTIONS] = {0}, area = 0;
    for (int point = 0; point < cell->point_count; point++) area += cell->weights[point];
    for (int point = 0; point < cell->point_count; point++)
        keel_axpy((size_t)cell->columns, cell->weights[point] / area,
                  keel_shell_row(cell, point, KEEL_SHELL_DRILL), mean);
    double thickness = keel_shell_thickness(element->section, element->point);
    double share = sqrt((element->surroundings->has_joint ? AT_JOINT : 1) *
                        keel_shell_flatness(element->surroundings->angle, sqrt(area), thickness));
    for (int point = 0; point < cell->point_count; point++) {
        double *row = keel_shell_row(cell, point, KEEL_SHELL_DRILL);
        for (int j = 0; j < cell->columns; j++) row[j] = mean[j] + share * (row[j] - mean[j]);
    }
}

/* Makes the other columns orthogonal in energy to each inner mode, which is static condensation. */
static void eliminate_modes(const keel_element *element, keel_shell_cell *cell)
{
    const int columns = cell->columns;
    double law[ENERGY_ROWS][ENERGY_ROWS];
    whole_law(element, law);
    for (int mode = columns - 1; mode >= cell->size; mode--) {
        double coupling[KEEL_SHELL_MOTIONS] = {0};
        for (int point = 0; point < cell->point_count; point++) {
            const double *rows = keel_shell_row(cell, point, 0);
            double forces[ENERGY_ROWS] = {0};
            for (int k = 0; k < ENERGY_ROWS; k++)
                add_row(ENERGY_ROWS, cell->weights[point] * rows[k * columns + mode], law[k], forces);
            for (int k = 0; k < ENERGY_ROWS; k++) add_row(columns, forces[k], rows + k * columns, coupling);
        }
        double flexibility = 1 / coupling[mode];
        for (int i = 0; i < cell->point_count * KEEL_SHELL_ROWS; i++) {
            double *row = cell->rows + i * columns;
            add_row(mode, -row[mode] * flexibility, coupling, row);
        }
    }
}

/* Moves the columns of a membrane's translations together. */
static void drop_rotations(keel_shell_cell *cell)
{
    cell->size = 3 * cell->node_count;
    for (int i = 0; i < cell->point_count * KEEL_SHELL_ROWS; i++) {
        double *row = keel_shell_row(cell, 0, i);
        for (int j = 3; j < cell->size; j++) row[j] = row[KEEL_DIRECTIONS * (j / 3) + j % 3];
    }
}

void keel_shell_open(const keel_element *element, keel_shell_cell *cell)
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_shell_frame centre;
    keel_shell_centre_frame(element, &centre);
    cell->point_count = tables->point_count;
    cell->node_count = element->node_count;
    cell->size = KEEL_DIRECTIONS * element->node_count;
    for (int point = 0; point < cell->point_count; point++) {
        keel_shell_frame_at(element, &centre, &tables->points[point], &cell->frames[point]);
        cell->weights[point] = tables->points[point].weight * cell->frames[point].area;
    }
    (element->node_count > tables->corners ? keel_shell_curved : keel_shell_facet)(element, &centre, cell);
    if (keel_shell_bends(element)) weigh_drilling(element, cell);
    if (cell->columns > cell->size) eliminate_modes(element, cell);
    if (!keel_shell_bends(element)) drop_rotations(cell);
}

void keel_shell_strains(keel_shell_cell *cell, int point, const double *motions,
                        double strains[KEEL_SHELL_STRAINS])
{
    const double *rows = keel_shell_row(cell, point, 0);
    double sums[KEEL_SHELL_STRAINS] = {0};
    for (int j = 0; j < cell->size; j++)
#pragma GCC unroll 8
        for (int i = 0; i < KEEL_SHELL_STRAINS; i++) sums[i] += rows[i * cell->columns + j] * motions[j];
    memcpy(strains, sums, sizeof sums);
}

/* Takes from a free strain at each point the part that the inner modes follow without stress. */
static void relax(const keel_element *element, keel_shell_cell *cell, double strains[][KEEL_SHELL_STRAINS])
{
    double law[ENERGY_ROWS][ENERGY_ROWS];
    whole_law(element, law);
    for (int mode = KEEL_DIRECTIONS * cell->node_count; mode < cell->columns; mode++) {
        double shapes[KEEL_SHELL_POINTS][ENERGY_ROWS], work = 0, energy = 0;
        for (int point = 0; point < cell->point_count; point++) {
            double forces[ENERGY_ROWS];
            for (int i = 0; i < ENERGY_ROWS; i++) shapes[point][i] = keel_shell_row(cell, point, i)[mode];
            keel_elastic_apply(ENERGY_ROWS, law[0], shapes[point], forces);
            work += cell->weights[point] * keel_dot(KEEL_SHELL_STRAINS, forces, strains[point]);
            energy += cell->weights[point] * keel_dot(ENERGY_ROWS, forces, shapes[point]);
        }
        for (int point = 0; point < cell->point_count; point++)
            keel_axpy(KEEL_SHELL_STRAINS, -work / energy, shapes[point], strains[point]);
    }
}

/* A triangle of three nodes cannot follow a stretch that varies, and takes its mean.
 */
void keel_shell_free_strains(const keel_element *element, keel_shell_cell *cell,
                             double strains[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS])
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_sheet_expansion unit = keel_sheet_expand(element->section, element->point);
    size_t nodes = (size_t)element->node_count;
    memset(strains, 0, sizeof(double[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS]));
    for (int point = 0; point < cell->point_count; point++)
        for (int k = 0; k < (keel_shell_bends(element) ? KEEL_SHELL_SHEAR : KEEL_SHELL_CURVATURE); k++) {
            const double *shape =
                nodes == 3 && k < KEEL_SHELL_CURVATURE ? tables->centre.values : tables->points[point].values;
            strains[point][k] = unit.by_rise[k] * keel_dot(nodes, shape, element->heating->rise) +
                                unit.by_gradient[k] * keel_dot(nodes, shape, element->heating->gradient[1]);
        }
    relax(element, cell, strains);
}

void keel_shell_forces(keel_shell_cell *cell, const double *resultants, double *forces)
{
    for (int point = 0; point < cell->point_count; point++)
        for (int i = 0; i < KEEL_SHELL_STRAINS; i++)
            keel_axpy((size_t)cell->size, cell->weights[point] * *resultants++,
                      keel_shell_row(cell, point, i), forces);
}

/* The integral of rows' law rows, for `count` rows from `first` on. The points' laws stand `stride` apart. */
static void integrate_energy(keel_shell_cell *cell, int first, int count, const double *laws, int stride,
                             double *matrix)
{
    const int size = cell->size, total = cell->point_count * count;
    double strains[KEEL_SHELL_POINTS * ENERGY_ROWS * KEEL_SHELL_MOTIONS],
        forces[KEEL_SHELL_POINTS * ENERGY_ROWS * KEEL_SHELL_MOTIONS];
    memset(forces, 0, (size_t)(total * size) * sizeof *forces);
    for (int point = 0; point < cell->point_count; point++, laws += stride)
        for (int i = 0; i < count; i++) {
            const double *row = keel_shell_row(cell, point, first + i);
            memcpy(strains + (point * count + i) * size, row, (size_t)size * sizeof *row);
            for (int k = 0; k < count; k++)
                add_row(size, cell->weights[point] * laws[count * i + k], row,
                        forces + (point * count + k) * size);
        }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, total, 1, strains, size, forces, size, 0,
                matrix, size);
}

static void mirror(int size, double *matrix)
{
    for (int i = 0; i < size; i++)
        for (int j = 0; j < i; j++) matrix[size * j + i] = matrix[size * i + j];
}

void keel_shell_stiffness(const keel_element *element, keel_shell_cell *cell, double *matrix)
{
    double law[ENERGY_ROWS][ENERGY_ROWS];
    whole_law(element, law);
    integrate_energy(cell, 0, ENERGY_ROWS, law[0], 0, matrix);
    mirror(cell->size, matrix);
}

/* The part of the motions in the tangent plane, which buckles a web sideways or a tube as a column. */
static void add_tangential_part(const keel_shell_cell *cell, const keel_shell_shape *shape, int point,
                                const double force[4], double *matrix)
{
    const keel_shell_frame *frame = &cell->frames[point];
    int width = cell->size / cell->node_count;
    double gradients[KEEL_SHELL_NODES][2], projection[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) projection[i][j] = (i == j) - frame->axes[2][i] * frame->axes[2][j];
    for (int a = 0; a < cell->node_count; a++) {
        keel_shell_gradient(frame, shape->slopes + 3 * a, gradients[a]);
        double first = force[0] * gradients[a][0] + force[1] * gradients[a][1];
        double second = force[2] * gradients[a][0] + force[3] * gradients[a][1];
        for (int b = 0; b <= a; b++) {
            double work = cell->weights[point] * (first * gradients[b][0] + second * gradients[b][1]);
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++)
                    matrix[(width * a + i) * cell->size + width * b + j] += work * projection[i][j];
        }
    }
}

void keel_shell_geometric_stiffness(const keel_element *element, keel_shell_cell *cell,
                                    const double *resultants, double *matrix)
{
    double forces[KEEL_SHELL_POINTS][4];
    for (int point = 0; point < cell->point_count; point++, resultants += KEEL_SHELL_STRAINS)
        memcpy(forces[point], (double[]){resultants[0], resultants[2], resultants[2], resultants[1]},
               sizeof forces[point]);
    integrate_energy(cell, KEEL_SHELL_SLOPE, 2, forces[0], 4, matrix);
    for (int point = 0; point < cell->point_count; point++)
        add_tangential_part(cell, &keel_shell_tables_of(element)->points[point], point, forces[point],
                            matrix);
    mirror(cell->size, matrix);
}

void keel_shell_stiffness_times(const keel_element *element, keel_shell_cell *cell, const double *vector,
                                double *out)
{
    double law[ENERGY_ROWS][ENERGY_ROWS];
    whole_law(element, law);
    for (int point = 0; point < cell->point_count; point++) {
        double strains[ENERGY_ROWS], forces[ENERGY_ROWS] = {0};
        keel_shell_strains(cell, point, vector, strains);
        strains[KEEL_SHELL_DRILL] =
            keel_dot((size_t)cell->size, keel_shell_row(cell, point, KEEL_SHELL_DRILL), vector);
        for (int i = 0; i < ENERGY_ROWS; i++)
            add_row(ENERGY_ROWS, cell->weights[point] * strains[i], law[i], forces);
        for (int i = 0; i < ENERGY_ROWS; i++)
            add_row(cell->size, forces[i], keel_shell_row(cell, point, i), out);
    }
}

void keel_shell_motion_gradient(const keel_element *element, keel_shell_cell *cell, int point,
                                const double *motions, double out[2][3])
{
    const keel_shell_frame *frame = &cell->frames[point];
    for (int by = 0; by < 2; by++) {
        out[by][0] = out[by][1] = 0;
        out[by][2] =
            keel_dot((size_t)cell->size, keel_shell_row(cell, point, KEEL_SHELL_SLOPE + by), motions);
    }
    for (int node = 0; node < cell->node_count; node++, motions += element->kernel->node_unknowns) {
        double gradient[2];
        keel_shell_gradient(frame, keel_shell_tables_of(element)->points[point].slopes + 3 * node, gradient);
        for (int along = 0; along < 2; along++)
            for (int by = 0; by < 2; by++)
                out[by][along] += gradient[by] * keel_dot3(frame->axes[along], motions);
    }
}

void keel_shell_geometric_times(const keel_element *element, keel_shell_cell *cell, const double *resultants,
                                const double *vector, double *out)
{
    for (int point = 0; point < cell->point_count; point++, resultants += KEEL_SHELL_STRAINS) {
        const keel_shell_frame *frame = &cell->frames[point];
        double turn[2][3], pulls[2][3];
        keel_shell_motion_gradient(element, cell, point, vector, turn);
        for (int by = 0; by < 2; by++) {
            for (int along = 0; along < 3; along++)
                pulls[by][along] = cell->weights[point] *
                                   (resultants[by] * turn[by][along] + resultants[2] * turn[1 - by][along]);
            add_row(cell->size, pulls[by][2], keel_shell_row(cell, point, KEEL_SHELL_SLOPE + by), out);
        }
        for (int node = 0; node < cell->node_count; node++) {
            double gradient[2];
            keel_shell_gradient(frame, keel_shell_tables_of(element)->points[point].slopes + 3 * node,
                                gradient);
            for (int along = 0; along < 2; along++)
                add_row(3, gradient[0] * pulls[0][along] + gradient[1] * pulls[1][along], frame->axes[along],
                        out + element->kernel->node_unknowns * node);
        }
    }
}
