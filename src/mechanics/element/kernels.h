/* What the element files share. */
#ifndef KEEL_MECHANICS_ELEMENT_KERNELS_H
#define KEEL_MECHANICS_ELEMENT_KERNELS_H

#include "mechanics/element/reference.h"

enum { KEEL_ELEMENT_MAX_POINTS = 27 };

/** A rule with the shape functions at its points. */
typedef struct {
    keel_rule rule;
    double values[KEEL_ELEMENT_MAX_POINTS][KEEL_CELL_MAX_NODES];
    double slopes[KEEL_ELEMENT_MAX_POINTS][3 * KEEL_CELL_MAX_NODES];
} keel_shape_table;

struct keel_reference_tables {
    keel_shape_table stiffness, mass;
    keel_reference membrane; /* of a plate with incompatible modes */
    bool has_modes;          /* incompatible ones */
    int pressure_shapes;     /* 1 for a constant pressure, more for a linear one, 0 for none of its own */
    int simplex_points;      /* the stiffness rule has this many points across the simplex, or 1 */
    int axial_points;        /* and this many along each other axis */
    double to_nodes[KEEL_CELL_MAX_NODES][KEEL_ELEMENT_MAX_POINTS]; /* extrapolates from the points */
};

/** The gradients of the shapes at the integration points. Incompatible modes follow the nodes' shapes. In a
 * ring the third component is the shape over the radius: the hoop strain of a radial motion. */
typedef struct {
    size_t dimension, point_count, shape_count, strain_count;
    bool is_ring;
    double weights[KEEL_ELEMENT_MAX_POINTS];
    double gradients[KEEL_ELEMENT_MAX_POINTS][3 * KEEL_CELL_MAX_NODES];
} keel_kinematics;

/** The number of normal strains in a law of so many rows. */
static inline size_t keel_normal_count(size_t strain_count)
{
    return strain_count == 6 ? 3 : 2;
}

enum { KEEL_MAX_PRESSURE_SHAPES = 4 };

typedef struct {
    double excess; /* the bulk modulus that acts on the projection only; if 0, the rest is not filled */
    double swelling[KEEL_ELEMENT_MAX_STRAINS]; /* the strain under a unit tension along every axis */
    size_t shape_count;
    double shapes[KEEL_MAX_PRESSURE_SHAPES][KEEL_ELEMENT_MAX_POINTS];
    /* The integral of each shape times the dilatation, by unknown. */
    double moments[KEEL_MAX_PRESSURE_SHAPES][KEEL_ELEMENT_MAX_UNKNOWNS];
} keel_dilatation;

enum { KEEL_MOST_ENRICHED_UNKNOWNS = 33 }; /* a hexahedron with incompatible modes has 8 + 3 shapes */

void keel_continuum_kinematics(const keel_reference *element, const double *points, keel_kinematics *cell);
/** Eliminates the modes from a matrix of `size` unknowns, which it destroys, and leaves the `kept` nodal
 * ones. */
void keel_continuum_condense(size_t size, size_t kept, double *enriched, double *matrix);

/** Fills the shapes whatever the excess. */
void keel_dilatation_shapes(const keel_reference *element, const keel_kinematics *cell, const double *points,
                            keel_dilatation *out);
void keel_dilatation_prepare(const keel_reference *element, const keel_kinematics *cell, const double *points,
                             const double *law, keel_dilatation *out);
/** By unknown, the tension along every axis that the projection adds to the stress at a point. */
void keel_dilatation_relief(const keel_dilatation *dilatation, const keel_kinematics *cell, size_t point,
                            double *row);
/** Adds to the strains at the points what makes the excess act on their projection alone. */
void keel_dilatation_project(const keel_dilatation *dilatation, const keel_kinematics *cell, double *strains);
/** Adds to the stiffness of an element with reduced integration. */
void keel_hourglass_stiffen(const keel_reference *element, const keel_kinematics *cell, const double *points,
                            const double *law, double *matrix);

/** The share of each integration point in the strain at a natural point. */
void keel_reference_extrapolation(const keel_reference *element, const double natural[3], double *shares);

/* Below, `free_strains` is NULL, or the strain that causes no stress: [node * strain_count + component]. */

/** The strain that causes stress, at each integration point: strains[point * strain_count + component]. */
void keel_continuum_strains(const keel_reference *element, const double *points, const double *law,
                            const double *displacements, const double *free_strains, double *strains);
/** The nodal forces that cause the free strain. */
void keel_continuum_free_load(const keel_reference *element, const double *points, const double *law,
                              const double *free_strains, double *forces);
/** The strain matrix of each integration point, one after another. */
void keel_continuum_point_matrices(const keel_reference *element, const double *points, const double *law,
                                   double *matrices);
void keel_continuum_stiffness(const keel_reference *element, const double *points, const double *law,
                              double *matrix);
void keel_continuum_geometric_stiffness(const keel_reference *element, const double *points,
                                        const double *law, const double *displacements,
                                        const double *free_strains, double *matrix);
/** Copies a matrix over the nodes into each direction of a matrix over the unknowns. */
void keel_reference_spread(const keel_reference *element, const double *nodal, double *matrix);

#endif
