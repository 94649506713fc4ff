/* Continuum and plate elements: pure functions of a cell's coordinates and its law (material.h).
 *
 * `points` holds x, y and z of each node. Unknowns run node by node. A matrix is square, row-major and filled
 * whole; every output is overwritten. Thickness is never an argument: a plane element takes its law, density,
 * stress and loads already multiplied by it, and so does a plate. */
#ifndef KEEL_MECHANICS_ELEMENT_REFERENCE_H
#define KEEL_MECHANICS_ELEMENT_REFERENCE_H

#include "base/arena.h"
#include "mechanics/mesh/cell.h"

typedef enum {
    KEEL_PLANE, /* unknowns x y; any 2-D cell in the x-y plane */
    KEEL_SOLID, /* unknowns x y z; any 3-D cell */
    /* Unknowns x y z rx ry, with rx = dw/dy and ry = -dw/dx; tri3 or quad4 in the x-y plane. A discrete
     * Kirchhoff plate (Batoz et al., 1980; Batoz and Ben Tahar, 1982) with a membrane, which carries the
     * forces that buckle it. For bending alone, hold x and y at every node. */
    KEEL_PLATE
} keel_continuum;

typedef enum {
    KEEL_INTEGRATION_FULL,
    /* quad8, hex20 and wedge6. A quad4 or hex8 whose hourglass modes have their true stiffness is the mixed
     * one. */
    KEEL_INTEGRATION_REDUCED,
    KEEL_INTEGRATION_INCOMPATIBLE, /* quad4 and hex8 with bending modes (Taylor et al., 1976) */
    KEEL_INTEGRATION_MIXED,        /* those modes, and in any cell a pressure of low order */
    KEEL_INTEGRATION_PROJECTED,    /* that pressure alone; a study cannot name this or the next */
    KEEL_INTEGRATION_STABILISED,   /* reduced, with stiffness for its hourglass modes */
    KEEL_INTEGRATIONS
} keel_integration;
#define KEEL_INTEGRATION_NAMES "full|reduced|incompatible|mixed"

enum { KEEL_ELEMENT_MAX_UNKNOWNS = 3 * KEEL_CELL_MAX_NODES, KEEL_ELEMENT_MAX_STRAINS = 6 };

typedef struct keel_reference_tables keel_reference_tables;

/** One for each kind of element, shared by all its cells. */
typedef struct {
    keel_cell_type cell;
    keel_continuum continuum;
    keel_integration integration; /* FULL where the cell has no such variant */
    int node_count, node_unknowns, unknown_count;
    int strain_count; /* the rows of its law: 3 or 6 */
    /* The stiffness is linear in the law, so it may be called with a derivative or a part of one. False for
     * incompatible modes and a projected pressure, where it is only proportional to it. */
    bool linear_in_law;
    const keel_reference_tables *tables;
} keel_reference;

/** Refuses, at `cited`, a cell that does not suit the continuum. */
keel_status keel_reference_create(keel_arena *arena, keel_cell_type cell, keel_continuum continuum,
                                  keel_integration integration, const keel_place *cited, keel_reference *out,
                                  keel_error *err);

/** False if its pressure changes nothing under this law. A projected element is then the full one. */
bool keel_reference_has_excess(const keel_reference *element, const double *law);
/** With reduced integration, true unless neighbours hold the cell's hourglass modes. `sharing` is the number
 * of cells at each of its nodes. */
bool keel_cell_may_hourglass(keel_cell_type cell, const int *sharing);

/** False if the cell is inverted or flat at an integration point. The other functions assume it is true. */
bool keel_reference_is_valid(const keel_reference *element, const double *points);
/** Its area or volume. */
double keel_reference_size(const keel_reference *element, const double *points);

void keel_reference_stiffness(const keel_reference *element, const double *points, const double *law,
                              double *matrix);
/** Consistent; a plate has no rotary inertia. */
void keel_reference_mass(const keel_reference *element, const double *points, double density, double *matrix);
/** The initial-stress stiffness under the stress that `displacements` cause, in which it is linear. */
void keel_reference_geometric_stiffness(const keel_reference *element, const double *points,
                                        const double *law, const double *displacements, double *matrix);

/** The nodal loads of a force per volume (or area) of constant + slope * position; `slope` is 3 x 3 and may
 * be NULL. It covers gravity, spin, and the pressure on a plate's surface (along z). */
void keel_reference_body_load(const keel_reference *element, const double *points, const double constant[3],
                              const double *slope, double *loads);
/** The nodal loads, over all the element's unknowns, of a pressure that pushes on a side and of a `traction`
 * (may be NULL), both per area of a face or per length of an edge. */
void keel_reference_side_load(const keel_reference *element, const double *points, int side, double pressure,
                              const double *traction, double *loads);

/** The strain_count x unknown_count matrix from displacements to the strain at a natural point. It is
 * extrapolated from the integration points, and `law` is read unless the element is linear in it. A plate's
 * strain at height z is its membrane strain plus z times its curvature. */
void keel_reference_strain_matrix(const keel_reference *element, const double *points, const double *law,
                                  const double natural[3], double *matrix);
/** The strain at each node: strains[node * strain_count + component]. */
void keel_reference_nodal_strains(const keel_reference *element, const double *points, const double *law,
                                  const double *displacements, double *strains);
/** The node_unknowns x unknown_count matrix from displacements to the motion at a natural point. Its
 * transpose spreads a point load over the nodes. */
void keel_reference_motion_matrix(const keel_reference *element, const double *points,
                                  const double natural[3], double *matrix);

#endif
