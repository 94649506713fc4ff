#ifndef KEEL_MECHANICS_MESH_TRANSLATION_H
#define KEEL_MECHANICS_MESH_TRANSLATION_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

/** True if two cells, with x, y and z of each node, differ by their place alone, to rounding. */
static inline bool keel_is_translation(int node_count, const double *a, const double *b)
{
    for (int i = 3; i < 3 * node_count; i++)
        if (fabs((a[i] - a[i % 3]) - (b[i] - b[i % 3])) > 4 * DBL_EPSILON * (fabs(a[i]) + fabs(b[i])))
            return false;
    return true;
}

#endif
