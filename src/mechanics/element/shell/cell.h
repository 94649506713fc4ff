/* A shell cell at its integration points: the linear forms of its generalised strains.
 *
 * Each node has three translations and three rotations in the global axes, and the normal is the cell's own,
 * so folds and branches need nothing special. The strains are those of the mid-surface of a Cosserat shell
 * (Reissner, 1974), in axes 1 and 2 of the tangent plane. A section reads nothing but these, at each point.
 */
#ifndef KEEL_MECHANICS_ELEMENT_SHELL_CELL_H
#define KEEL_MECHANICS_ELEMENT_SHELL_CELL_H

#include "mechanics/element/element.h"

/** The rows at one point. */
enum {
    KEEL_SHELL_STRETCH = 0,   /* 11, 22 and twice 12 */
    KEEL_SHELL_CURVATURE = 3, /* likewise */
    KEEL_SHELL_SHEAR = 6,     /* transverse: 13 and 23 */
    KEEL_SHELL_STRAINS = 8,
    KEEL_SHELL_DRILL = 8, /* the rotation about the normal, less that of the material; already weighted */
    KEEL_SHELL_SLOPE = 9, /* of the motion along the normal, by axes 1 and 2 */
    KEEL_SHELL_ROWS = 11
};

enum {
    KEEL_SHELL_NODES = 9,
    KEEL_SHELL_POINTS = 9,
    KEEL_SHELL_TYING_POINTS = 8,
    KEEL_SHELL_SAMPLES = KEEL_SHELL_POINTS + KEEL_SHELL_TYING_POINTS,
    KEEL_SHELL_MOTIONS = KEEL_DIRECTIONS * KEEL_SHELL_NODES
};

/** The shape functions at a natural point. */
typedef struct {
    double natural[3], weight;
    double values[KEEL_SHELL_NODES], slopes[3 * KEEL_SHELL_NODES];
    /* What the nodes lack: a parabola on each side of a linear cell, a bubble inside a quadratic one. */
    double extra_values[4], extra_slopes[4][2];
} keel_shell_shape;

/** What all cells of one type share. */
typedef struct {
    keel_cell_type type;
    int corners, point_count, mass_point_count;
    keel_shell_shape centre, nodes[KEEL_SHELL_NODES], points[KEEL_SHELL_POINTS];
    keel_shell_shape mass_points[KEEL_SHELL_POINTS];
    keel_shell_shape tying[KEEL_SHELL_TYING_POINTS];      /* Gauss's two points on each side */
    double to_nodes[KEEL_SHELL_NODES][KEEL_SHELL_POINTS]; /* extrapolates from the points */
} keel_shell_tables;

/** The surface at a point. */
typedef struct {
    double axes[3][3];     /* 1, 2 and the normal */
    double tangents[2][2]; /* of each natural axis, along axes 1 and 2 */
    double duals[2][2];    /* the gradient of each natural coordinate */
    double area;           /* per natural unit */
} keel_shell_frame;

typedef struct {
    int point_count, node_count;
    int size, columns; /* six for each node; and with its inner modes, which end up eliminated */
    double weights[KEEL_SHELL_POINTS];
    keel_shell_frame frames[KEEL_SHELL_POINTS];
    double rows[KEEL_SHELL_POINTS * KEEL_SHELL_ROWS * KEEL_SHELL_MOTIONS];
} keel_shell_cell;

static inline double *keel_shell_row(keel_shell_cell *cell, int point, int row)
{
    return cell->rows + (point * KEEL_SHELL_ROWS + row) * cell->columns;
}

static inline const keel_shell_tables *keel_shell_tables_of(const keel_element *element)
{
    return element->kernel->own;
}

/** A membrane has translations only. */
static inline bool keel_shell_bends(const keel_element *element)
{
    return keel_section_bends(element->section);
}

/* geometry.c */
void keel_shell_shape_at(keel_cell_type type, const double natural[3], keel_shell_shape *out);
void keel_shell_tabulate(keel_cell_type type, keel_shell_tables *out);
/** At the centre, with axis 1 along the projection of the section's direction. */
void keel_shell_centre_frame(const keel_element *element, keel_shell_frame *out);
/** Elsewhere, with the axes of the centre turned as little as the normal needs. A linear cell counts as flat.
 * The area is negative where the cell folds over. */
void keel_shell_frame_at(const keel_element *element, const keel_shell_frame *centre,
                         const keel_shell_shape *shape, keel_shell_frame *out);
/** From derivatives by the natural axes to those by axes 1 and 2. */
static inline void keel_shell_gradient(const keel_shell_frame *frame, const double *slope, double out[2])
{
    for (int i = 0; i < 2; i++) out[i] = slope[0] * frame->duals[0][i] + slope[1] * frame->duals[1][i];
}
/** From 1 on a flat mesh down to 0: how fully the drilling rotation may be tied to the membrane where the
 * normal turns by `angle` over `length`. */
double keel_shell_flatness(double angle, double length, double thickness);

/* facet.c and curved.c: these fill the rows of a linear and of a quadratic cell, given its frames. */
void keel_shell_facet(const keel_element *element, const keel_shell_frame *centre, keel_shell_cell *cell);
void keel_shell_curved(const keel_element *element, const keel_shell_frame *centre, keel_shell_cell *cell);

/** A quadratic cell's stretch at its points, as a matrix over the true one at those and then at the tying
 * points. */
void keel_shell_curved_tying(const keel_element *element, const keel_shell_frame *centre,
                             const keel_shell_cell *cell, double *matrix);

/* cell.c */
void keel_shell_open(const keel_element *element, keel_shell_cell *cell);
void keel_shell_strains(keel_shell_cell *cell, int point, const double *motions,
                        double strains[KEEL_SHELL_STRAINS]);
/** The free thermal strain at each point; with `heating` only. */
void keel_shell_free_strains(const keel_element *element, keel_shell_cell *cell,
                             double strains[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS]);
/** The penalty on drilling: the shear rigidity (Hughes and Brezzi, 1989). */
double keel_shell_drilling_rigidity(const keel_element *element);
/** Adds the nodal forces that balance KEEL_SHELL_STRAINS resultants at each point. */
void keel_shell_forces(keel_shell_cell *cell, const double *resultants, double *forces);
void keel_shell_stiffness(const keel_element *element, keel_shell_cell *cell, double *matrix);
/** Under such resultants. */
void keel_shell_geometric_stiffness(const keel_element *element, keel_shell_cell *cell,
                                    const double *resultants, double *matrix);

/** These add the products of those two matrices with a vector. */
void keel_shell_stiffness_times(const keel_element *element, keel_shell_cell *cell, const double *vector,
                                double *out);
void keel_shell_geometric_times(const keel_element *element, keel_shell_cell *cell, const double *resultants,
                                const double *vector, double *out);
/** The derivatives of a motion by axes 1 and 2 at a point, each along the three axes there. */
void keel_shell_motion_gradient(const keel_element *element, keel_shell_cell *cell, int point,
                                const double *motions, double out[2][3]);

#endif
