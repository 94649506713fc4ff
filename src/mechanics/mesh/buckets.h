/* Which of many balls hold a position, in a time that does not grow with their number. */
#ifndef KEEL_MECHANICS_MESH_BUCKETS_H
#define KEEL_MECHANICS_MESH_BUCKETS_H

#include "base/arena.h"

typedef struct {
    const double *centres, *radii;
    double radius, origin[3], step;
    size_t counts[3];
    size_t *starts, *balls; /* those that reach into each box of a grid */
} keel_buckets;

/** Borrows `centres` (x, y and z of each) and `radii`, which may be NULL for one `radius`. */
keel_status keel_buckets_create(keel_arena *arena, size_t count, const double *centres, const double *radii,
                                double radius, keel_buckets *out, keel_error *err);
/** Fills `found` with their numbers (size_t), increasing, and returns how many. */
size_t keel_buckets_find(const keel_buckets *buckets, const double position[3], keel_buffer *found);

#endif
