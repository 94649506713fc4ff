/* The rigid motion of a two-node element, taken out by axes that follow its chord (Battini and Pacoste,
 * 2002). */
#ifndef KEEL_MECHANICS_ELEMENT_COROTATION_H
#define KEEL_MECHANICS_ELEMENT_COROTATION_H

#include <stdbool.h>

/** What is left: the stretch of the chord, then the rotation vector of each end in those axes. */
enum { KEEL_DEFORMATIONS = 7, KEEL_END_MOTIONS = 12 };

typedef struct {
    double length, axes[3][3]; /* unloaded; its unit axes as rows */
    bool is_large, is_plane;   /* the second: it moves in the x-y plane, with its third axis along z */
} keel_chord;

typedef struct {
    const keel_chord *chord;
    double motions[KEEL_END_MOTIONS];
    double length, axes[3][3], sides[2][3]; /* as they are now; the last is each end's own y axis */
    double deformations[KEEL_DEFORMATIONS];
} keel_corotation;

/** False if the chord has no length left, or an end has turned a quarter against it. */
bool keel_corotation_open(const keel_chord *chord, const double motions[KEEL_END_MOTIONS],
                          keel_corotation *out);
/** From what works on the deformations to the nodal forces. */
void keel_corotation_forces(const keel_corotation *frame, const double own[KEEL_DEFORMATIONS],
                            double forces[KEEL_END_MOTIONS]);
/** The tangent over the listed motions, from the tangent `stiffness` over the deformations and the forces
 * `own`. Its rows stand `stride` apart. */
void keel_corotation_tangent(const keel_corotation *frame, const double own[KEEL_DEFORMATIONS],
                             const double *stiffness, int count, const int *slots, int stride,
                             double *tangent);

#endif
