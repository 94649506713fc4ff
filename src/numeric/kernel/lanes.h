/* The vector type of a kernel, and the few operations that differ between instruction sets.
 * Define LANES before including this: 8 for AVX-512, 4 for AVX2 with FMA, 2 for any processor. */
#ifndef KEEL_NUMERIC_KERNEL_LANES_H
#define KEEL_NUMERIC_KERNEL_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifndef LANES
#define LANES 2
#endif
#if LANES > 2
#include <immintrin.h>
#include <sleef.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline, unused))

typedef double reals __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t words __attribute__((vector_size(LANES * sizeof(double))));

#define SIGN_BIT (UINT64_C(1) << 63)
#define IDLE_LANE 0.5 /* an argument that sends no function down a slow path */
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
 *   load_part, store_part  the first `count` < LANES elements; the others load as IDLE_LANE
 *   multiply_add           a * b + c, fused where the processor can
 *   at_most, at_least      x held to a bound; NaN stays NaN
 *   any_lane               whether a comparison holds in any lane
 *   multiply_halves        the 64-bit product of the low 32 bits of each argument
 *   join_halves            the low 32 bits of `low`, below those of `high`
 *   INTERLEAVE_EVEN, _ODD  a[0], b[0], a[2], b[2]... and a[1], b[1], a[3], b[3]... */
#if LANES == 8

#define LIBRARY(name, accuracy, x) Sleef_finz_##name##d8_##accuracy##avx512f(x)
#define LIBRARY2(name, accuracy, a, b) Sleef_finz_##name##d8_##accuracy##avx512f(a, b)

INLINE reals load_part(const double *from, size_t count)
{
    return _mm512_mask_loadu_pd(splat(IDLE_LANE), (__mmask8)((1U << count) - 1), from);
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

INLINE reals at_most(reals x, reals bound)
{
    return _mm512_min_pd(bound, x);
}

INLINE reals at_least(reals x, reals bound)
{
    return _mm512_max_pd(bound, x);
}

INLINE bool any_lane(words mask)
{
    return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask) != 0;
}

INLINE words multiply_halves(words a, words b)
{
    return (words)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

INLINE words join_halves(words low, words high)
{
    return (words)_mm512_mask_shuffle_epi32((__m512i)low, 0xAAAA, (__m512i)high, _MM_PERM_CCAA);
}

#define INTERLEAVE_EVEN(a, b) _mm512_unpacklo_pd(a, b)
#define INTERLEAVE_ODD(a, b) _mm512_unpackhi_pd(a, b)

#else

INLINE reals load_part(const double *from, size_t count)
{
    reals x = splat(IDLE_LANE);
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

INLINE reals at_most(reals x, reals bound)
{
    return _mm256_min_pd(bound, x);
}

INLINE reals at_least(reals x, reals bound)
{
    return _mm256_max_pd(bound, x);
}

INLINE bool any_lane(words mask)
{
    return _mm256_movemask_pd((__m256d)mask) != 0;
}

INLINE words multiply_halves(words a, words b)
{
    return (words)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

INLINE words join_halves(words low, words high)
{
    return (words)_mm256_blend_epi32((__m256i)low, (__m256i)(high << 32), 0xAA);
}

#define INTERLEAVE_EVEN(a, b) _mm256_unpacklo_pd(a, b)
#define INTERLEAVE_ODD(a, b) _mm256_unpackhi_pd(a, b)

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

INLINE reals at_most(reals x, reals bound)
{
    return (reals){x[0] > bound[0] ? bound[0] : x[0], x[1] > bound[1] ? bound[1] : x[1]};
}

INLINE reals at_least(reals x, reals bound)
{
    return -at_most(-x, -bound);
}

INLINE bool any_lane(words mask)
{
    return (mask[0] | mask[1]) != 0;
}

INLINE words multiply_halves(words a, words b)
{
#ifdef __SSE2__
    return (words)_mm_mul_epu32((__m128i)a, (__m128i)b);
#else
    return (a & LOW_HALF) * (b & LOW_HALF);
#endif
}

INLINE words join_halves(words low, words high)
{
    return (low & LOW_HALF) | high << 32;
}

#define INTERLEAVE_EVEN(a, b) ((reals){(a)[0], (b)[0]})
#define INTERLEAVE_ODD(a, b) ((reals){(a)[1], (b)[1]})

#endif

/* A long formula takes a piece of an array through one function at a time. The processor overlaps the turns
 * of such short loops, which makes them up to twice as quick as one long loop. */
enum { PIECE_VECTORS = 32, PIECE = PIECE_VECTORS * LANES };

INLINE reals load_some(const double *from, size_t left)
{
    return left >= LANES ? load(from) : load_part(from, left);
}

INLINE void store_some(double *to, reals x, size_t left)
{
    if (left >= LANES)
        store(to, x);
    else
        store_part(to, x, left);
}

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

/** The sum of coefficients[k] x^k. A long one runs as two or four chains side by side, if they share it
 * evenly. */
INLINE reals polynomial(reals x, const double *coefficients, int terms)
{
    const int chains = terms > 16 && terms % 4 == 0 ? 4 : terms > 8 && terms % 2 == 0 ? 2 : 1;
    const reals square = x * x, step = chains == 4 ? square * square : chains == 2 ? square : x;
    reals sums[4] = {{0}};
#pragma GCC unroll 32
    for (int k = terms - 1; k >= 0; k--) {
        const reals term = splat(coefficients[k]);
        sums[k % chains] = k >= terms - chains ? term : multiply_add(sums[k % chains], step, term);
    }
    if (chains == 4) {
        sums[0] = multiply_add(sums[2], square, sums[0]);
        sums[1] = multiply_add(sums[3], square, sums[1]);
    }
    return chains > 1 ? multiply_add(sums[1], x, sums[0]) : sums[0];
}

#define POLYNOMIAL(x, table) polynomial(x, table, (int)(sizeof(table) / sizeof(double)))

#endif
