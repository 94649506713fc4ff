/* Point sets that fill space: random, Latin hypercube and scrambled Sobol. Any part of a set can be made on
 * its own, so sets of any size take no memory and split over ranks. */
#ifndef KEEL_RELIABILITY_SAMPLING_POINTS_H
#define KEEL_RELIABILITY_SAMPLING_POINTS_H

#include "base/arena.h"
#include "numeric/random.h"

typedef enum { KEEL_POINTS_RANDOM, KEEL_POINTS_LATIN_HYPERCUBE, KEEL_POINTS_SOBOL } keel_point_kind;
#define KEEL_POINT_CHOICES "random|latin-hypercube|sobol"

typedef struct {
    keel_point_kind kind;
    size_t dimension;
    uint64_t size;              /* the strata of a Latin hypercube; the others go on past it */
    const uint32_t *directions; /* Sobol's direction numbers */
} keel_points;

/** Latin hypercube and Sobol sets hold at most 2^32 points. Sobol points are best in powers of two. */
keel_status keel_points_create(keel_arena *arena, keel_point_kind kind, size_t dimension, uint64_t size,
                               keel_points *out, keel_error *err);
/** Points first..first+count-1 of the randomisation that `stream` chooses, each uniform on the open unit
 * cube: coordinate j of the i-th goes to out[j * stride + i]. */
void keel_points_uniform(const keel_points *points, keel_stream stream, uint64_t first, size_t count,
                         size_t stride, double *out);
/** The same in standard normal space. */
void keel_points_normal(const keel_points *points, keel_stream stream, uint64_t first, size_t count,
                        size_t stride, double *out);

#endif
