/* What the element files share. */
#ifndef KEEL_MECHANICS_ELEMENTS_KERNELS_H
#define KEEL_MECHANICS_ELEMENTS_KERNELS_H

#include "mechanics/elements/element.h"

enum { KEEL_ELEMENT_MAX_POINTS = 27 };

/** A rule with the shape functions at its points. */
typedef struct {
    keel_rule rule;
    double values[KEEL_ELEMENT_MAX_POINTS][KEEL_CELL_MAX_NODES];
    double slopes[KEEL_ELEMENT_MAX_POINTS][3 * KEEL_CELL_MAX_NODES];
} keel_shape_table;

struct keel_element_tables {
    keel_shape_table stiffness, mass;
    bool mean_strain;   /* one strain for the whole cell, with hourglass control */
    int simplex_points; /* the stiffness rule has this many points across the simplex, or 1 */
    int axial_points;   /* and this many along each other axis */
    double to_nodes[KEEL_CELL_MAX_NODES][KEEL_ELEMENT_MAX_POINTS]; /* extrapolates from the points */
};

/** The share of each integration point in the strain at a natural point. */
void keel_element_extrapolation(const keel_element *element, const double natural[3], double *shares);

/** The strain at each integration point: strains[point * strain_count + component]. */
void keel_continuum_strains(const keel_element *element, const double *points, const double *law,
                            const double *displacements, double *strains);
/** The sum of the strain matrices of the integration points, each times its share. */
void keel_continuum_strain_matrix(const keel_element *element, const double *points, const double *law,
                                  const double *shares, double *matrix);
void keel_continuum_stiffness(const keel_element *element, const double *points, const double *law,
                              double *matrix);
void keel_continuum_geometric_stiffness(const keel_element *element, const double *points, const double *law,
                                        const double *displacements, double *matrix);
/** Copies a matrix over the nodes into each direction of a matrix over the unknowns. */
void keel_element_spread(const keel_element *element, const double *nodal, double *matrix);

/* The same for plates. */
void keel_plate_strains(const keel_element *element, const double *points, const double *displacements,
                        double *strains);
void keel_plate_strain_matrix(const keel_element *element, const double *points, const double *shares,
                              double *matrix);
void keel_plate_stiffness(const keel_element *element, const double *points, const double *law,
                          double *matrix);
void keel_plate_geometric_stiffness(const keel_element *element, const double *points, const double *law,
                                    const double *displacements, double *matrix);
void keel_plate_mass(const keel_element *element, const double *points, double density, double *matrix);
void keel_plate_motion_matrix(const keel_element *element, const double *points, const double natural[3],
                              double *matrix);

#endif
