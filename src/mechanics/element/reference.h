/* The reference element of a plane, solid or plate cell: its shape functions at its integration points.
 *
 * `points` holds x, y and z of each node. Unknowns run node by node. A matrix is square, row-major and filled
 * whole; every output is overwritten. Thickness is never an argument: a plane element takes its law, density,
 * stress and loads already multiplied by it, and so does a plate. */
#ifndef KEEL_MECHANICS_ELEMENT_REFERENCE_H
#define KEEL_MECHANICS_ELEMENT_REFERENCE_H

#include <math.h>

#include "mechanics/mesh/cell.h"
#include "mechanics/structure/section.h"

typedef enum {
    KEEL_PLANE, /* unknowns x y; any 2-D cell in the x-y plane */
    KEEL_SOLID, /* unknowns x y z; any 3-D cell */
    /* Unknowns x y; any 2-D cell, turned once about the y axis. It has a solid's law and strains, of which zz
     * is the hoop strain. Sizes, masses and forces are those of the whole ring. */
    KEEL_RING,
    /* Unknowns x y z rx ry, with rx = dw/dy and ry = -dw/dx; tri3 or quad4 in the x-y plane. A discrete
     * Kirchhoff plate (Batoz et al., 1980; Batoz and Ben Tahar, 1982) with a membrane, which carries the
     * forces that buckle it. For bending alone, hold x and y at every node. */
    KEEL_PLATE
} keel_continuum;

enum { KEEL_ELEMENT_MAX_UNKNOWNS = 3 * KEEL_CELL_MAX_NODES, KEEL_ELEMENT_MAX_STRAINS = 8 };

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
    const keel_reference_tables *tables; /* from keel_reference_create */
    const void *own;                     /* or whatever another type of element prepares */
} keel_reference;

keel_status keel_reference_create(keel_arena *arena, keel_cell_type cell, keel_continuum continuum,
                                  keel_integration integration, keel_reference *out, keel_error *err);

/** What a length or an area of the cell at a position stands for: the circumference of a ring, and
 * otherwise 1. */
static inline double keel_reference_sweep(const keel_reference *element, const double position[3])
{
    return element->continuum == KEEL_RING ? 2 * M_PI * position[0] : 1;
}

/** False if its pressure changes nothing under this law. A projected element is then the full one. */
bool keel_reference_has_excess(const keel_reference *element, const double *law);
/** With reduced integration, true unless neighbours hold the cell's hourglass modes. `sharing` is the number
 * of cells at each of its nodes. */
bool keel_cell_may_hourglass(keel_cell_type cell, const int *sharing);

/** False if the cell is inverted or flat at an integration point. The other functions assume it is true. */
bool keel_reference_is_valid(const keel_reference *element, const double *points);
/** Its area or volume. */
double keel_reference_size(const keel_reference *element, const double *points);

/** Consistent, for a plane or solid element. */
void keel_reference_mass(const keel_reference *element, const double *points, double density, double *matrix);

/** The nodal loads of a force per volume (or area) of constant + slope * position; `slope` is 3 x 3 and may
 * be NULL. It covers gravity, spin, and the pressure on a plate's surface (along z). */
void keel_reference_body_load(const keel_reference *element, const double *points, const double constant[3],
                              const double *slope, double *loads);
/** The nodal loads, over all the element's unknowns, of a pressure that pushes on a side and of a `traction`
 * (may be NULL), both per area of a face or per length of an edge. */
void keel_reference_side_load(const keel_reference *element, const double *points, int side, double pressure,
                              const double *traction, double *loads);

/** Extrapolates strains from the integration points: strains[node * strain_count + component]. */
void keel_reference_to_nodes(const keel_reference *element, const double *at_points, double *strains);

#endif
