/* Stiffness for the modes that reduced integration cannot see, and for those alone.
 *
 * A quad8, and each face of a hex20, has one: u = x (3 y^2 - 1), v = -y (3 x^2 - 1). A wedge6 twists about
 * its axis. Each gets the energy that it has in the material, with no free coefficient (Belytschko and
 * Bindeman, 1993). A neighbour at its side holds such a mode, so only a lone cell or a single row needs this.
 */
#include <math.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"
#include "mechanics/mesh/vector.h"

typedef struct {
    const keel_kinematics *cell;
    const double *points;
    double size, shear;
    double natural[KEEL_CELL_MAX_NODES][3];
    double gradients[3 * KEEL_CELL_MAX_NODES], tangents[3][3]; /* at the centre */
} reduced_cell;

static void open_cell(const keel_reference *element, reduced_cell *out)
{
    double centre[3];
    double values[KEEL_CELL_MAX_NODES];
    double slopes[3 * KEEL_CELL_MAX_NODES];
    keel_cell_centre(element->cell, centre);
    keel_cell_shape(element->cell, centre, values, slopes);
    for (size_t point = 0; point < out->cell->point_count; point++) out->size += out->cell->weights[point];
    for (size_t node = 0; node < out->cell->shape_count; node++) {
        keel_cell_node_position(element->cell, (int)node, out->natural[node]);
        for (size_t axis = 0; axis < 3; axis++) {
            for (size_t point = 0; point < out->cell->point_count; point++)
                out->gradients[3 * node + axis] +=
                    out->cell->weights[point] * out->cell->gradients[point][3 * node + axis] / out->size;
            for (size_t a = 0; a < out->cell->dimension; a++)
                out->tangents[a][axis] +=
                    slopes[3 * node + a] * (out->points[3 * node + axis] - out->points[axis]);
        }
    }
}

/* Adds to a mode's amplitude the weighted nodal motions along a natural axis. Their linear part is left out,
 * so that a curved cell passes the patch test (Flanagan and Belytschko, 1981). */
static void add_component(const reduced_cell *own, const double *weights, size_t axis, double factor,
                          double *amplitude)
{
    size_t dimension = own->cell->dimension;
    double moment[3] = {0};
    for (size_t node = 0; node < own->cell->shape_count; node++)
        for (size_t i = 0; i < 3; i++)
            moment[i] += weights[node] * (own->points[3 * node + i] - own->points[i]);
    for (size_t node = 0; node < own->cell->shape_count; node++)
        for (size_t i = 0; i < dimension; i++)
            amplitude[dimension * node + i] += factor * own->tangents[axis][i] *
                                               (weights[node] - keel_dot3(moment, &own->gradients[3 * node]));
}

static void add_mode(const reduced_cell *own, double stiffness, const double *amplitude, double *matrix)
{
    size_t size = own->cell->dimension * own->cell->shape_count;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++) matrix[i * size + j] += stiffness * (amplitude[i] * amplitude[j]);
}

/* The face where natural axis `normal` is `level`. Each half of its mode strains by c (y^2 - 1/3) / |g|^2,
 * where c is the coefficient of x y^2 in the motion along the tangent g. */
static void stiffen_face(const reduced_cell *own, size_t normal, double level, double *matrix)
{
    static const double MEAN_SQUARE = 4.0 / 45; /* of y^2 - 1/3 */
    double amplitude[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    double total = 0;
    for (size_t half = 0; half < 2; half++) {
        size_t along = (normal + 1 + half) % 3;
        size_t across = (normal + 2 - half) % 3;
        double weights[KEEL_CELL_MAX_NODES] = {0};
        for (size_t node = 0; node < own->cell->shape_count; node++) {
            const double *at = own->natural[node];
            if (at[normal] == level) weights[node] = at[along] * (at[across] == 0 ? -0.5 : 0.25);
        }
        double square = keel_dot3(own->tangents[along], own->tangents[along]);
        add_component(own, weights, along, (half ? -1 : 1) / (square * square), amplitude);
        total += 1 / (square * square);
    }
    /* The mode of a face fades linearly to the opposite one. */
    double size = own->cell->dimension == 3 ? own->size / 3 : own->size;
    add_mode(own, 2 * own->shear * MEAN_SQUARE * size / total, amplitude, matrix);
}

/* Torsion, with the polar moment of the triangle about its centroid. */
static void stiffen_twist(const reduced_cell *own, double *matrix)
{
    double amplitude[KEEL_ELEMENT_MAX_UNKNOWNS] = {0};
    for (size_t axis = 0; axis < 2; axis++) {
        double weights[KEEL_CELL_MAX_NODES] = {0};
        for (size_t node = 0; node < own->cell->shape_count; node++) {
            const double *at = own->natural[node];
            weights[node] = (at[0] + at[1] == 0 ? -1 : at[1 - axis]) * at[2] / 2;
        }
        add_component(own, weights, axis, axis ? -1 : 1, amplitude);
    }
    const double *first = own->tangents[0];
    const double *second = own->tangents[1];
    double gyration = (keel_dot3(first, first) + keel_dot3(second, second) - keel_dot3(first, second)) / 18;
    /* The twist per length is the amplitude over twice the volume. */
    add_mode(own, own->shear * gyration / (4 * own->size), amplitude, matrix);
}

bool keel_cell_may_hourglass(keel_cell_type cell, const int *sharing)
{
    const keel_cell_info *info = keel_cell(cell);
    bool is_shared[3] = {false}; /* an edge along this natural axis */
    int most = 0;
    for (int node = 0; node < info->node_count; node++) {
        double natural[3];
        keel_cell_node_position(cell, node, natural);
        for (int axis = 0; axis < 3; axis++) is_shared[axis] |= natural[axis] == 0 && sharing[node] > 1;
        if (sharing[node] > most) most = sharing[node];
    }
    if (cell == KEEL_CELL_HEX20) return !(is_shared[0] && is_shared[1] && is_shared[2]);
    if (cell == KEEL_CELL_QUAD8) return !is_shared[0] && !is_shared[1];
    return cell == KEEL_CELL_WEDGE6 && most <= 2;
}

void keel_hourglass_stiffen(const keel_reference *element, const keel_kinematics *cell, const double *points,
                            const double *law, double *matrix)
{
    reduced_cell own = {
        .cell = cell, .points = points, .shear = keel_elastic_mean_shear(element->strain_count, law)};
    open_cell(element, &own);
    if (element->cell == KEEL_CELL_WEDGE6) stiffen_twist(&own, matrix);
    if (element->cell == KEEL_CELL_QUAD8) stiffen_face(&own, 2, 0, matrix);
    for (size_t face = 0; element->cell == KEEL_CELL_HEX20 && face < 6; face++)
        stiffen_face(&own, face / 2, face % 2 ? 1 : -1, matrix);
}
