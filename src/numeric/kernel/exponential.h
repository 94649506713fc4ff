/* An exponential with no special cases, which is inlined and gives exp(x) - 1 from the same Taylor series. */
#ifndef KEEL_NUMERIC_KERNEL_EXPONENTIAL_H
#define KEEL_NUMERIC_KERNEL_EXPONENTIAL_H

#include "numeric/kernel/logarithm.h"

#define LARGEST_EXPONENT 700.0

typedef struct {
    reals value, less_one;
} exponential;

/** Those of x + log(2) `lift`, which must be within LARGEST_EXPONENT of 0. */
INLINE exponential lifted_exponential(reals x, int lift)
{
    static const double series[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                                    1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                                    1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    const double log_two_head = 0x1.62e42fee00000p-1, log_two_rest = 0x1.a39ef35793c76p-33;
    const double rounder = 0x1.8p52 + 1023 + lift; /* leaves the biased exponent in the low bits of a sum */
    const reals shifted = multiply_add(x, splat(M_LOG2E), splat(rounder));
    const reals twos = shifted - rounder;
    const reals rest = multiply_add(twos, splat(-log_two_rest), multiply_add(twos, splat(-log_two_head), x));
    const reals power = (reals)((words)shifted << MANTISSA_BITS);
    const reals growth = multiply_add(rest * rest, POLYNOMIAL(rest, series), rest);
    return (exponential){multiply_add(power, growth, power), multiply_add(power, growth, power - 1)};
}

/** With x held to that range. */
INLINE exponential exponential_of(reals x)
{
    return lifted_exponential(at_least(at_most(x, splat(LARGEST_EXPONENT)), splat(-LARGEST_EXPONENT)), 0);
}

#endif
