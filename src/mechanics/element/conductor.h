/* The conductor: a line, sheet, ring or solid of any cell type, with one temperature at each node, in the
 * place of x. Its stiffness is its conductance, its strain the gradient of temperature, and its stress the
 * flux of heat. */
#ifndef KEEL_MECHANICS_ELEMENT_CONDUCTOR_H
#define KEEL_MECHANICS_ELEMENT_CONDUCTOR_H

#include "mechanics/element/element.h"

/** The conductor that takes the place of a member or a continuum. */
keel_section keel_conductor_section(const keel_section *section);

enum { KEEL_CONDUCTOR_POINTS = 27 };

/** A quadrature over a conductor or one of its sides. */
typedef struct {
    int point_count, node_count;
    int nodes[KEEL_CELL_MAX_NODES];        /* positions in the cell */
    double weights[KEEL_CONDUCTOR_POINTS]; /* with a ring's circumference, but no thickness or area */
    const double (*values)[KEEL_CELL_MAX_NODES];
} keel_quadrature;

/** A negative `side` is the whole. */
void keel_conductor_quadrature(const keel_element *element, int side, keel_quadrature *out);
/** The part of the conductance that one point of the whole's quadrature gives. */
void keel_conductor_point_matrix(const keel_element *element, int point, double *matrix);

#endif
