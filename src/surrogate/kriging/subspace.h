/* The few directions along which a limit state varies: the span of its gradients (Constantine et al., 2014).
 */
#ifndef KEEL_SURROGATE_KRIGING_SUBSPACE_H
#define KEEL_SURROGATE_KRIGING_SUBSPACE_H

#include "base/arena.h"

/** A process learns this many directions well from a few hundred runs. With no more variables than that, the
 * axes are its directions. */
enum { KEEL_MOST_DIRECTIONS = 11 };

typedef struct {
    size_t dimension, rank;
    double *basis;   /* orthonormal rows, the most important first; NULL for the axes */
    double *weights; /* of the variables in the remainder: see keel_gp_create_reduced */
} keel_subspace;

/** From `count` gradients of length 1 or 0, as rows. With none it is the axes. */
keel_status keel_subspace_create(keel_arena *arena, size_t dimension, size_t count, const double *gradients,
                                 size_t most, keel_subspace *out, keel_error *err);
/** The `rank` coordinates of a point. Returns the square of its distance from the subspace. */
double keel_subspace_project(const keel_subspace *subspace, const double *point, double *coordinates);
/** Moves a point, within the subspace's directions alone, to have these coordinates. */
void keel_subspace_place(const keel_subspace *subspace, const double *coordinates, double *point);

/** The width of a row of a process on the subspace. */
size_t keel_subspace_stride(const keel_subspace *subspace);
/** Those rows, from rows of points. */
void keel_subspace_rows(const keel_subspace *subspace, size_t count, const double *points, double *rows);

#endif
