/* A logarithm with no special cases, which is three times quicker than the general one. */
#ifndef KEEL_NUMERIC_KERNEL_LOGARITHM_H
#define KEEL_NUMERIC_KERNEL_LOGARITHM_H

#include "numeric/kernel/lanes.h"

#define MANTISSA_BITS 52
#define MANTISSA ((UINT64_C(1) << MANTISSA_BITS) - 1)

/** `power`, a power of two, plus `mantissa` units in its last place. */
INLINE reals with_mantissa(double power, words mantissa)
{
    return (reals)((words)splat(power) | mantissa);
}

/** -log x for a finite x above 2^-1022, where `excess`, if given, is x - 1 with the digits that x may have
 * lost near 1. With x written m 2^e and m near 1, log m = 2 atanh(s) for s = (m - 1) / (m + 1). The table
 * interpolates -2 atanh(s) / s at Chebyshev points, in s^2. */
INLINE reals minus_log_of(reals x, const reals *excess)
{
    static const double minus_two_atanh[] = {-2.0000000000000004, -0.6666666666655292,  -0.40000000061741614,
                                             -0.2857141602110767, -0.22223434547517906, -0.18121934431215214,
                                             -0.16837659970680488};
    const double exponent_bias = 1023;
    const words least = (words)splat(M_SQRT1_2);
    const words shifted = (words)x + ((words)splat(1) - least);
    const reals exponent = with_mantissa(0x1p52, shifted >> MANTISSA_BITS) - (0x1p52 + exponent_bias);
    const reals mantissa = (reals)((shifted & MANTISSA) + least);
    const reals above_one = excess ? choose((words)(exponent == 0), *excess, mantissa - 1) : mantissa - 1;
    const reals ratio = above_one / (mantissa + 1);
    return multiply_add(ratio, POLYNOMIAL(ratio * ratio, minus_two_atanh), exponent * -M_LN2);
}

INLINE reals minus_log(reals x)
{
    return minus_log_of(x, NULL);
}

INLINE reals minus_log_near_one(reals x, reals excess)
{
    return minus_log_of(x, &excess);
}

#endif
