/* The model of the benchmarks on many ranks: the sum of three inputs, after a sleep. */
#ifndef KEEL_BENCHMARKS_SLEEP_H
#define KEEL_BENCHMARKS_SLEEP_H

#include <math.h>

/** Seconds with that mean, spread evenly over a tenfold range by the far digits of the inputs. */
static inline double sleep_at(const double *x, double mean)
{
    return mean * (2 + 18 * fmod(1e6 * fabs(x[0] + x[1] + x[2]), 1)) / 11;
}

#endif
