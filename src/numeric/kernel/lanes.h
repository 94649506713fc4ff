/* The vector type of a kernel, and the few operations that differ between instruction sets.
 * Define LANES before including this: 8 for AVX-512, 4 for AVX2 with FMA, 2 for any processor. */
#ifndef KEEL_NUMERIC_KERNEL_LANES_H
#define KEEL_NUMERIC_KERNEL_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#ifndef LANES
#define LANES 2
#endif
#if LANES > 2
#include <immintrin.h>
#include <sleef.h>
#endif

#define INLINE static inline __attribute__((always_inline, unused))

typedef double reals __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t words __attribute__((vector_size(LANES * sizeof(double))));

#define SIGN_BIT (UINT64_C(1) << 63)
#define LOW_HALF UINT64_C(0xffffffff)

INLINE reals splat(double x)
{
    return x - (reals){0}; /* unlike a sum, keeps the sign of zero */
}

INLINE reals load(const double *from)
{
    reals x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(double *to, reals x)
{
    memcpy(to, &x, sizeof x);
}

INLINE reals each_lane(double (*function)(double), reals x)
{
    for (int lane = 0; lane < LANES; lane++) x[lane] = function(x[lane]);
    return x;
}

INLINE reals each_lane2(double (*function)(double, double), reals a, reals b)
{
    for (int lane = 0; lane < LANES; lane++) a[lane] = function(a[lane], b[lane]);
    return a;
}

/* Each instruction set supplies:
 *   LIBRARY, LIBRARY2      a function of <math.h>. SLEEF's `finz` versions keep the lanes independent.
 *   load_part, store_part  the first `count` < LANES elements; the others load as 0
 *   multiply_add           a * b + c, fused where the processor can
 *   multiply_halves        the 64-bit product of the low 32 bits of each argument */
#if LANES == 8

#define LIBRARY(name, accuracy, x) Sleef_finz_##name##d8_##accuracy##avx512f(x)
#define LIBRARY2(name, accuracy, a, b) Sleef_finz_##name##d8_##accuracy##avx512f(a, b)

INLINE reals load_part(const double *from, size_t count)
{
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
}

INLINE void store_part(double *to, reals x, size_t count)
{
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), x);
}

INLINE reals multiply_add(reals a, reals b, reals c)
{
    return _mm512_fmadd_pd(a, b, c);
}

INLINE reals square_root(reals x)
{
    return _mm512_sqrt_pd(x);
}

INLINE words multiply_halves(words a, words b)
{
    return (words)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

#else

INLINE reals load_part(const double *from, size_t count)
{
    reals x = {0};
#pragma GCC unroll 4
    for (size_t lane = 0; lane < LANES - 1; lane++)
        if (lane < count) x[lane] = from[lane];
    return x;
}

INLINE void store_part(double *to, reals x, size_t count)
{
#pragma GCC unroll 4
    for (size_t lane = 0; lane < LANES - 1; lane++)
        if (lane < count) to[lane] = x[lane];
}

#endif
#if LANES == 4

#define LIBRARY(name, accuracy, x) Sleef_finz_##name##d4_##accuracy##avx2(x)
#define LIBRARY2(name, accuracy, a, b) Sleef_finz_##name##d4_##accuracy##avx2(a, b)

INLINE reals multiply_add(reals a, reals b, reals c)
{
    return _mm256_fmadd_pd(a, b, c);
}

INLINE reals square_root(reals x)
{
    return _mm256_sqrt_pd(x);
}

INLINE words multiply_halves(words a, words b)
{
    return (words)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

#elif LANES == 2

#define LIBRARY(name, accuracy, x) each_lane(name, x)
#define LIBRARY2(name, accuracy, a, b) each_lane2(name, a, b)

INLINE reals multiply_add(reals a, reals b, reals c)
{
    return a * b + c;
}

INLINE reals square_root(reals x)
{
    return each_lane(sqrt, x);
}

INLINE words multiply_halves(words a, words b)
{
    return (words){(a[0] & LOW_HALF) * (b[0] & LOW_HALF), (a[1] & LOW_HALF) * (b[1] & LOW_HALF)};
}

#endif

/** `mask` is the result of a comparison: all ones or all zeros in each lane. */
INLINE reals choose(words mask, reals if_set, reals otherwise)
{
    return (reals)((mask & (words)if_set) | (~mask & (words)otherwise));
}

INLINE words is_undefined(reals x)
{
    return ~(words)(x <= INFINITY);
}

INLINE reals magnitude(reals x)
{
    return (reals)((words)x & ~SIGN_BIT);
}

/** The sum of coefficients[k] x^k for an even number of terms, as two chains that run side by side. */
INLINE reals polynomial(reals x, const double *coefficients, int terms)
{
    const reals square = x * x;
    reals even = splat(coefficients[terms - 2]);
    reals odd = splat(coefficients[terms - 1]);
#pragma GCC unroll 16
    for (int k = terms - 4; k >= 0; k -= 2) {
        even = multiply_add(even, square, splat(coefficients[k]));
        odd = multiply_add(odd, square, splat(coefficients[k + 1]));
    }
    return multiply_add(odd, x, even);
}

#define POLYNOMIAL(x, table) polynomial(x, table, (int)(sizeof(table) / sizeof(double)))

#endif
