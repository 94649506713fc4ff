/* Vectors in space. */
#ifndef KEEL_MECHANICS_MESH_VECTOR_H
#define KEEL_MECHANICS_MESH_VECTOR_H

#include <math.h>
#include <stdbool.h>

static inline double keel_dot3(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double keel_length3(const double a[3])
{
    return sqrt(keel_dot3(a, a));
}

/** out = a - b */
static inline void keel_subtract3(const double a[3], const double b[3], double out[3])
{
    for (int axis = 0; axis < 3; axis++) out[axis] = a[axis] - b[axis];
}

static inline void keel_cross3(const double a[3], const double b[3], double out[3])
{
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/** Scales to unit length; false for a zero vector. */
static inline bool keel_normalise3(double a[3])
{
    double length = keel_length3(a);
    if (!(length > 0) || !isfinite(length)) return false;
    for (int axis = 0; axis < 3; axis++) a[axis] /= length;
    return true;
}

#endif
