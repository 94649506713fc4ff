/* A function of time through given points: cubic, smooth, and monotone between any two (Steffen, 1990). */
#ifndef KEEL_LIFECYCLE_CURVE_H
#define KEEL_LIFECYCLE_CURVE_H

#include "base/arena.h"

typedef struct {
    size_t count;
    const double *times; /* increasing; borrowed */
    double *values, *slopes;
} keel_curve;

/** Fill `values`, then call keel_curve_fit. A failed allocation marks the arena. */
keel_curve keel_curve_create(keel_arena *arena, size_t count, const double *times);
void keel_curve_fit(keel_curve *curve);
/** Constant outside its times. */
double keel_curve_at(const keel_curve *curve, double time);
/** The least and the greatest value between two times. */
double keel_curve_least(const keel_curve *curve, double from, double to);
double keel_curve_greatest(const keel_curve *curve, double from, double to);

#endif
