#include "mechanics/mesh/buckets.h"

#include <math.h>

static double radius_of(const keel_buckets *buckets, size_t ball)
{
    return buckets->radii ? buckets->radii[ball] : buckets->radius;
}

static size_t box_on(const keel_buckets *buckets, int axis, double coordinate)
{
    return (size_t)fmin(fmax((coordinate - buckets->origin[axis]) / buckets->step, 0),
                        (double)buckets->counts[axis] - 1);
}

/* Counts the ball in each box that it reaches or, once there is room, lists it. */
static void enter(keel_buckets *buckets, size_t ball)
{
    size_t low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        low[axis] =
            box_on(buckets, axis, buckets->centres[3 * ball + (size_t)axis] - radius_of(buckets, ball));
        high[axis] =
            box_on(buckets, axis, buckets->centres[3 * ball + (size_t)axis] + radius_of(buckets, ball));
    }
    for (size_t k = low[2]; k <= high[2]; k++)
        for (size_t j = low[1]; j <= high[1]; j++)
            for (size_t i = low[0]; i <= high[0]; i++) {
                size_t box = (k * buckets->counts[1] + j) * buckets->counts[0] + i;
                if (buckets->balls)
                    buckets->balls[buckets->starts[box + 1]++] = ball;
                else
                    buckets->starts[box + 2]++;
            }
}

keel_status keel_buckets_create(keel_arena *arena, size_t count, const double *centres, const double *radii,
                                double radius, keel_buckets *out, keel_error *err)
{
    *out = (keel_buckets){centres, radii, radius, {INFINITY, INFINITY, INFINITY}};
    double upper[3] = {-INFINITY, -INFINITY, -INFINITY}, logarithms = 0, boxes = INFINITY;
    for (size_t i = 0; i < 3 * count; i++) {
        out->origin[i % 3] = fmin(out->origin[i % 3], centres[i]);
        upper[i % 3] = fmax(upper[i % 3], centres[i]);
        logarithms += log(radius_of(out, i / 3));
    }
    for (out->step = exp(logarithms / (double)(3 * count)) / 2; boxes > 4 * (double)count;) {
        out->step *= 2;
        boxes = 1;
        for (int axis = 0; axis < 3; axis++)
            boxes *= floor((upper[axis] - out->origin[axis]) / out->step) + 1;
    }
    for (int axis = 0; axis < 3; axis++)
        out->counts[axis] = (size_t)((upper[axis] - out->origin[axis]) / out->step) + 1;
    out->starts = KEEL_NEW(arena, size_t, (size_t)boxes + 2);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t ball = 0; ball < count; ball++) enter(out, ball);
    for (size_t box = 0; box < (size_t)boxes; box++) out->starts[box + 2] += out->starts[box + 1];
    out->balls = KEEL_NEW(arena, size_t, out->starts[(size_t)boxes + 1]);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t ball = 0; ball < count; ball++) enter(out, ball);
    return KEEL_OK;
}

size_t keel_buckets_find(const keel_buckets *buckets, const double position[3], keel_buffer *found)
{
    size_t box = 0;
    for (int axis = 2; axis >= 0; axis--)
        box = box * buckets->counts[axis] + box_on(buckets, axis, position[axis]);
    found->size = 0;
    for (size_t at = buckets->starts[box]; at < buckets->starts[box + 1]; at++) {
        size_t ball = buckets->balls[at];
        const double *centre = buckets->centres + 3 * ball;
        double square = 0, radius = radius_of(buckets, ball);
        for (int axis = 0; axis < 3; axis++)
            square += (position[axis] - centre[axis]) * (position[axis] - centre[axis]);
        if (square < radius * radius) keel_buffer_append(found, &ball, sizeof ball);
    }
    return found->size / sizeof(size_t);
}
