/* Axes that turn with a shell cell, and in which it deforms little (Felippa and Haugen, 2005).
 *
 * They are those of the polar decomposition at its centre, so that the order of the nodes does not matter. */
#ifndef KEEL_MECHANICS_ELEMENT_SHELL_COROTATION_H
#define KEEL_MECHANICS_ELEMENT_SHELL_COROTATION_H

#include "mechanics/element/rotation.h"
#include "mechanics/element/shell/cell.h"

/** The unloaded cell, in the axes of its centre. */
typedef struct {
    keel_rotation axes; /* as rows */
    double places[KEEL_SHELL_NODES][3];
    double gradients[KEEL_SHELL_NODES][2]; /* of the shape functions there */
} keel_shell_datum;

typedef struct {
    int node_count, width;
    const double *motions;
    keel_rotation axes; /* as rows */
    /* The rest is in those axes. */
    double deformations[KEEL_SHELL_MOTIONS];
    double places[KEEL_SHELL_NODES][3];
    double spins[KEEL_SHELL_NODES][3][3]; /* the turn of the axes by each translation of a node */
} keel_shell_corotation;

void keel_shell_datum_of(const keel_element *element, keel_shell_datum *out);
/** Borrows the motions. False if the cell has collapsed, or a node has turned too far from it. */
bool keel_shell_corotate(const keel_element *element, const keel_shell_datum *datum, const double *motions,
                         keel_shell_corotation *out);
/** Replaces the first and second derivatives of an energy by the deformations with those by the motions.
 * `tangent` may be NULL. */
void keel_shell_corotation_pull_back(const keel_shell_corotation *turned, double *forces, double *tangent);

#endif
