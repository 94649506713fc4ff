/* The standard normal density and distribution function on vectors, to a few units in the last place. */
#ifndef KEEL_NUMERIC_KERNEL_NORMAL_LAW_H
#define KEEL_NUMERIC_KERNEL_NORMAL_LAW_H

#include "numeric/kernel/lanes.h"

/** exp(-u^2 / 2). Rounding u^2 would cost u^2 units in the last place, so u is split into a head, whose
 * square is exact, and a rest, whose effect is a short series (Cody, 1969). */
INLINE reals bell(reals u)
{
    static const double rest_series[] = {1, -1.0 / 2, 1.0 / 8, -1.0 / 48};
    const double underflow = 40;
    const uint64_t head_bits = ~UINT64_C(0) << 27;
    const reals size = choose((words)(magnitude(u) > underflow), splat(underflow), magnitude(u));
    const reals head = (reals)((words)size & head_bits);
    return LIBRARY(exp, u10, -0.5 * (head * head)) * POLYNOMIAL((size - head) * (size + head), rest_series);
}

/** Phi(-a) exp(a^2 / 2) for a >= 0. Times a + 5 it is smooth in t = (a - 5) / (a + 5) on the whole half-line
 * (Shepherd and Laframboise, 1981). The table interpolates that product at 24 Chebyshev points of [-1, 1]. */
INLINE reals scaled_tail(reals a)
{
    static const double table[] = {
        0.769193049750063,      -0.6653825028900568,    0.49530561596998063,    -0.31353315667128584,
        0.16502036617018967,    -0.06911863870695671,   0.02079506680331947,    -0.002993376760347635,
        -0.0007978694284287859, 0.0005448989774454378,  -5.937558516344277e-05, -4.976236467508187e-05,
        1.6680843519646194e-05, 3.979457180806132e-06,  -2.768861633384181e-06, -3.337060351091711e-07,
        4.3345610196177315e-07, 3.87533092545406e-08,   -6.740161180882785e-08, -7.0680456762835304e-09,
        9.268659041926676e-09,  1.3221029721513332e-09, -7.842796372949199e-10, -1.419192206432849e-10};
    const double centre = 5;
    const reals inverse = 1 / (a + centre);
    const reals t = multiply_add(inverse, splat(-2 * centre), splat(1));
    return choose((words)(a == 0), splat(0.5), POLYNOMIAL(t, table) * inverse);
}

INLINE reals normal_pdf(reals u)
{
    return bell(u) * (0.5 * M_2_SQRTPI * M_SQRT1_2);
}

INLINE reals normal_cdf(reals u)
{
    const reals tail = scaled_tail(magnitude(u)) * bell(u);
    return choose((words)(u > 0), 1 - tail, tail);
}

/** One logarithm serves both sides. Above 0 it is log(1 - tail), with the rounding of 1 - tail put back. */
INLINE reals normal_log_cdf(reals u)
{
    const words above = (words)(u > 0);
    const reals scaled = scaled_tail(magnitude(u));
    const reals tail = scaled * bell(u);
    const reals rounded = 1 - tail;
    const reals logarithm = LIBRARY(log, u10, choose(above, rounded, scaled));
    return logarithm - choose(above, (tail - (1 - rounded)) / rounded, 0.5 * u * u);
}

#endif
