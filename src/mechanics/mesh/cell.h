/* Reference cells: their nodes, sides, shape functions and quadrature rules.
 *
 * Nodes are ordered as in Abaqus and VTK: corners, then edges, then faces and centre. Natural coordinates run
 * over [-1, 1] along lines, quadrilaterals, hexahedra and the axis of a wedge, and over [0, 1] in a simplex.
 */
#ifndef KEEL_MECHANICS_MESH_CELL_H
#define KEEL_MECHANICS_MESH_CELL_H

#include <stdbool.h>

typedef enum {
    KEEL_CELL_POINT,
    KEEL_CELL_LINE2,
    KEEL_CELL_LINE3,
    KEEL_CELL_TRI3,
    KEEL_CELL_TRI6,
    KEEL_CELL_QUAD4,
    KEEL_CELL_QUAD8,
    KEEL_CELL_QUAD9,
    KEEL_CELL_TET4,
    KEEL_CELL_TET10,
    KEEL_CELL_HEX8,
    KEEL_CELL_HEX20,
    KEEL_CELL_HEX27,
    KEEL_CELL_WEDGE6,
    KEEL_CELL_WEDGE15,
    KEEL_CELL_TYPES
} keel_cell_type;

/** The names of the types in their order, for a KEEL_OPTION_CHOICE or keel_read_choice. */
#define KEEL_CELL_NAMES                                                                                      \
    "point|line2|line3|tri3|tri6|quad4|quad8|quad9|tet4|tet10|hex8|hex20|hex27|wedge6|wedge15"

enum { KEEL_CELL_MAX_NODES = 27, KEEL_SIDE_MAX_NODES = 9, KEEL_RULE_MAX_POINTS = 64 };

typedef struct {
    const char *name;
    int dimension, order;
    int node_count, corner_count, side_count;
    int xdmf_code;
    keel_cell_type linear, quadratic; /* the types of the same shape with corners only, and with edge nodes */
    int simplex_axes;                 /* how many of the first natural axes span a simplex */
} keel_cell_info;

const keel_cell_info *keel_cell(keel_cell_type type);
void keel_cell_node_position(keel_cell_type type, int node, double natural[3]);
void keel_cell_centre(keel_cell_type type, double natural[3]);
/** How far a natural point lies outside the cell; zero or less inside. */
double keel_cell_excess(keel_cell_type type, const double natural[3]);
/** Side `side` (Abaqus's face number less one) as a cell of its own, in positions of the parent's nodes. Seen
 * from outside a face runs counter-clockwise; an edge has its cell on the left. Returns the side's type. */
keel_cell_type keel_cell_side(keel_cell_type type, int side, int nodes[KEEL_SIDE_MAX_NODES]);

/** The shape functions and, unless NULL, their natural derivatives: slopes[3 * node + axis]. */
void keel_cell_shape(keel_cell_type type, const double natural[3], double *values, double *slopes);

typedef struct {
    int count;
    double natural[KEEL_RULE_MAX_POINTS][3];
    double weight[KEEL_RULE_MAX_POINTS];
} keel_rule;

/** A rule that is exact for polynomials of `degree`: in each direction up to 7, in a simplex in all up to 5
 * (6 in a triangle). */
void keel_cell_rule(keel_cell_type type, int degree, keel_rule *out);
/** The same with one degree over the simplex and another along the other axes, as a wedge needs. */
void keel_cell_layered_rule(keel_cell_type type, int simplex_degree, int axial_degree, keel_rule *out);

/* In what follows `points` holds x, y and z of each of the cell's nodes. */

/** The position of a natural point, given the shape functions there. */
void keel_cell_position(keel_cell_type type, const double *points, const double *values, double position[3]);
/** The length, area or volume per natural unit, of a cell that may lie anywhere in space. */
double keel_cell_measure(keel_cell_type type, const double *points, const double *slopes);
/** From natural derivatives to gradients[3 * node + axis] along the first `dimension` axes, the others zero.
 * Returns the Jacobian determinant; the gradients mean nothing unless it is positive. */
double keel_cell_gradients(keel_cell_type type, const double *points, const double *slopes,
                           double *gradients);
/** The outward normal of a side, times its area or length per natural unit. An edge lies in the x-y plane. */
void keel_cell_normal(keel_cell_type type, const double *points, const double *slopes, double normal[3]);
/** The determinant at or under which the cell counts as flat. */
double keel_cell_least_jacobian(keel_cell_type type, const double *points);
/** 1 if the Jacobian is positive at every point of a full rule, -1 if it is negative at each, else 0. */
int keel_cell_orientation(keel_cell_type type, const double *points);
/** The natural coordinates of `position`, which may lie outside. False if Newton's method fails. */
bool keel_cell_invert(keel_cell_type type, const double *points, const double position[3], double natural[3]);

#endif
