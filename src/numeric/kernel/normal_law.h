/* The standard normal density, distribution function and quantile on vectors, to a few units in the last
 * place. */
#ifndef KEEL_NUMERIC_KERNEL_NORMAL_LAW_H
#define KEEL_NUMERIC_KERNEL_NORMAL_LAW_H

#include <gsl/gsl_cdf.h>

#include "numeric/kernel/exponential.h"

/** exp(-u^2 / 2). Rounding u^2 would cost u^2 units in the last place, so u is split into a head, whose
 * square is exact, and a rest, whose effect is a short series (Cody, 1969). */
INLINE reals bell(reals u)
{
    static const double rest_series[] = {1, -1.0 / 2, 1.0 / 8, -1.0 / 48};
    const double underflow = 40;
    const uint64_t head_bits = ~UINT64_C(0) << 27;
    const reals size = at_most(magnitude(u), splat(underflow));
    const reals head = (reals)((words)size & head_bits);
    const reals lifted = lifted_exponential(-0.5 * (head * head), 200).value; /* so that it underflows last */
    return lifted * POLYNOMIAL((size - head) * (size + head), rest_series) * 0x1p-200;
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

/** One logarithm serves both sides. Above 0 it is log(1 - tail); below, `scaled` is never near 1.
 * `scaled` is the scaled tail of u, and `tail` that times its bell. */
INLINE reals normal_log_cdf(reals u, reals scaled, reals tail)
{
    const words above = (words)(u > 0);
    const reals logarithm = minus_log_near_one(choose(above, 1 - tail, scaled), -tail);
    return -logarithm - choose(above, splat(0), 0.5 * u * u);
}

/** GSL implements Wichura (1988). */
static double tail_quantile(double p)
{
    return p >= 0 && p <= 1 ? gsl_cdf_ugaussian_Pinv(p) : NAN;
}

INLINE reals quantile_argument(reals p)
{
    return multiply_add(minus_log(4 * p * (1 - p)), splat(1.0 / 3), splat(-1));
}

/** Divided by 2 p - 1, the quantile is smooth in w = -log(4 p (1 - p)) (Giles, 2011). The table interpolates
 * it at Chebyshev points, in `argument`, w / 3 - 1. That leaves about one p in a thousand to the scalar code.
 */
INLINE reals normal_quantile(reals p, reals argument)
{
    static const double table[] = {
        2.2960351246249897,      1.0251509839604205,     -0.0730345378704964,     -0.03192856945688851,
        0.02234452800890853,     -0.004370048178612899,  -0.0018021231904440332,  0.0013917532000237343,
        -0.0002197995227302967,  -0.0001521842058505037, 9.276035640995057e-05,   -7.872845064853838e-06,
        -1.3023628392845899e-05, 6.085392557851101e-06,  4.1875310334441505e-08,  -1.0740720587611666e-06,
        3.8590107569391784e-07,  5.005194887054138e-08,  -8.905891868919991e-08,  2.1161477428193535e-08,
        1.0064924991954835e-08,  -5.793224769004353e-09, -4.5305184509886685e-10, 5.773568143398369e-10};
    const double least_spread = 0.0025; /* just above exp(-6) */
    const reals spread = 4 * p * (1 - p);
    reals u = (2 * p - 1) * POLYNOMIAL(argument, table);
    if (!any_lane(~(words)(spread >= least_spread))) return u;
    for (int lane = 0; lane < LANES; lane++)
        if (!(spread[lane] >= least_spread)) u[lane] = tail_quantile(p[lane]);
    return u;
}

#endif
