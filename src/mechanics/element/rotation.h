/* Finite rotations, as vectors whose length is the angle (Ibrahimbegovic et al., 1995). A node's three
 * rotations are such a vector, so that they add like any other unknown; it must stay under a full turn. */
#ifndef KEEL_MECHANICS_ELEMENT_ROTATION_H
#define KEEL_MECHANICS_ELEMENT_ROTATION_H

typedef struct {
    double at[3][3];
} keel_rotation;

keel_rotation keel_rotation_of(const double vector[3]);
/** For an angle well under a half turn. */
void keel_rotation_vector(const keel_rotation *rotation, double vector[3]);
/** From a moment, which works on a small turn about fixed axes, to what works on the vector; and back. */
void keel_moment_to_conjugate(const double vector[3], const double moment[3], double conjugate[3]);
void keel_conjugate_to_moment(const double vector[3], const double conjugate[3], double moment[3]);
/** The second derivatives by the vector of the work of a moment on the turn from here. */
void keel_rotation_curvature(const double vector[3], const double moment[3], double curvature[3][3]);

#endif
