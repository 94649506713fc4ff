/* Random draws on vectors: Philox4x32-10 (Salmon et al., 2011), then the transform of Box and Muller (1958).
 * Each stage is a short loop over a chunk, which lets the processor overlap its iterations. */
#ifndef KEEL_NUMERIC_KERNEL_DRAWS_H
#define KEEL_NUMERIC_KERNEL_DRAWS_H

#include "numeric/kernel/kernel.h"
#include "numeric/kernel/lanes.h"

enum { PHILOX_ROUNDS = 10, CHUNK_VECTORS = 32, MANTISSA_BITS = 52, HALF_BITS = 32 };
enum { INTERLEAVED = LANES == 8 ? 4 : 2 }; /* vectors of counters in flight: as many as the registers hold */

typedef struct {
    words first[PHILOX_ROUNDS], second[PHILOX_ROUNDS];
} round_keys;

INLINE void schedule_keys(uint64_t key, round_keys *keys)
{
    const uint64_t golden_ratio = 0x9E3779B9;
    const uint64_t root_of_three = 0xBB67AE85;
    for (uint64_t round = 0; round < PHILOX_ROUNDS; round++) {
        keys->first[round] = (words){0} + (key + round * golden_ratio);
        keys->second[round] = (words){0} + ((key >> HALF_BITS) + round * root_of_three);
    }
}

/** Each 32-bit word sits in the low half of a lane. The high halves hold leftovers that nothing reads. */
typedef struct {
    words word[4];
} philox_state;

INLINE philox_state philox_round(philox_state in, words first_key, words second_key)
{
    const words first = multiply_halves(in.word[0], (words){0} + 0xD2511F53U);
    const words second = multiply_halves(in.word[2], (words){0} + 0xCD9E8D57U);
    return (philox_state){{(second >> HALF_BITS) ^ (in.word[1] ^ first_key), second,
                           (first >> HALF_BITS) ^ (in.word[3] ^ second_key), first}};
}

INLINE philox_state counters_from(const keel_counters *counters, size_t position)
{
    words offset = {0};
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) offset[lane] = (uint64_t)lane;
    offset += position;
    const uint64_t along_pairs = counters->along_pairs ? ~UINT64_C(0) : 0;
    const words sample = (offset & ~along_pairs) + counters->sample;
    const words pair = (offset & along_pairs) + counters->pair;
    return (philox_state){{sample, sample >> HALF_BITS, pair, (words){0} + (uint64_t)counters->kind}};
}

/** Two 64-bit words for each counter of `vectors` <= INTERLEAVED vectors. */
INLINE void philox(const keel_counters *counters, const round_keys *keys, size_t position, size_t vectors,
                   words *first, words *second)
{
    philox_state states[INTERLEAVED];
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++) states[v] = counters_from(counters, position + v * LANES);
#pragma GCC unroll 10
    for (int round = 0; round < PHILOX_ROUNDS; round++) {
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++)
            states[v] = philox_round(states[v], keys->first[round], keys->second[round]);
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++) {
        first[v] = (states[v].word[0] & LOW_HALF) | (states[v].word[1] << HALF_BITS);
        second[v] = (states[v].word[2] & LOW_HALF) | (states[v].word[3] << HALF_BITS);
    }
}

/** `power`, a power of two, plus `mantissa` units in its last place. */
INLINE reals with_mantissa(double power, words mantissa)
{
    return (reals)((words)splat(power) | mantissa);
}

/** (k + 1/2) / 2^52 from the top 52 bits: inside (0, 1), and symmetric about 1/2. */
INLINE reals open_uniform(words bits)
{
    return with_mantissa(1, bits >> (64 - MANTISSA_BITS)) - (1 - 0x1p-53);
}

/** -2 log((bits + 1/2) / 2^64). All 64 bits count, so that the radius reaches 9.49.
 * With the uniform written m 2^e and m near 1, log m = 2 atanh((m - 1) / (m + 1)). */
INLINE reals squared_radius(words bits)
{
    static const double atanh_series[] = {-4.0,      -4.0 / 3,  -4.0 / 5,  -4.0 / 7,  -4.0 / 9,
                                          -4.0 / 11, -4.0 / 13, -4.0 / 15, -4.0 / 17, -4.0 / 19};
    const double exponent_bias = 1023;
    const reals uniform = (with_mantissa(0x1p20, bits >> HALF_BITS) - 0x1p20) +
                          (with_mantissa(0x1p-12, bits & LOW_HALF) - (0x1p-12 - 0x1p-65));
    const words least = (words)splat(M_SQRT1_2);
    const words shifted = (words)uniform + ((words)splat(1) - least);
    const reals exponent = with_mantissa(0x1p52, shifted >> MANTISSA_BITS) - (0x1p52 + exponent_bias);
    const reals mantissa = (reals)((shifted & ((UINT64_C(1) << MANTISSA_BITS) - 1)) + least);
    const reals ratio = (mantissa - 1) / (mantissa + 1);
    return multiply_add(ratio, POLYNOMIAL(ratio * ratio, atanh_series), exponent * (-2 * M_LN2));
}

/** A point of the circle: the top bits give an angle within pi/4 of the first axis, bit 0 reflects it across
 * the second axis, and bit 1 across the diagonal. */
INLINE void place_on_circle(words bits, reals radius, reals *even, reals *odd)
{
    static const double sine_series[] = {
        1.0,          -1.0 / 6,        1.0 / 120,        -1.0 / 5040,
        1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000};
    static const double cosine_series[] = {
        -1.0 / 2,       1.0 / 24,        -1.0 / 720,         1.0 / 40320,
        -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000};
    const reals angle = (open_uniform(bits) - 0.5) * M_PI_2;
    const reals square = angle * angle;
    const reals sine = POLYNOMIAL(square, sine_series) * angle;
    const reals cosine = multiply_add(POLYNOMIAL(square, cosine_series), square, splat(1));
    const words along = (words)(radius * cosine) ^ (bits << 63);
    const words across = (words)(radius * sine);
    const words exchange = (along ^ across) & -((bits >> 1) & 1);
    *even = (reals)(along ^ exchange);
    *odd = (reals)(across ^ exchange);
}

INLINE void store_draws(double *to, size_t first, size_t count, reals draws)
{
    if (first + LANES <= count)
        store(to + first, draws);
    else
        store_part(to + first, draws, count - first);
}

static void draw_chunk(const keel_counters *counters, const round_keys *keys, size_t start, size_t end,
                       double *even, double *odd)
{
    const size_t vectors = (end - start + LANES - 1) / LANES;
    words first[CHUNK_VECTORS];
    words second[CHUNK_VECTORS];
    size_t done = 0;
    for (; done + INTERLEAVED <= vectors; done += INTERLEAVED)
        philox(counters, keys, start + done * LANES, INTERLEAVED, first + done, second + done);
    for (; done < vectors; done++)
        philox(counters, keys, start + done * LANES, 1, first + done, second + done);

    if (counters->kind == KEEL_DRAW_UNIFORM) {
        for (size_t v = 0; v < vectors; v++) {
            store_draws(even, start + v * LANES, end, open_uniform(first[v]));
            if (odd) store_draws(odd, start + v * LANES, end, open_uniform(second[v]));
        }
        return;
    }
    reals squares[CHUNK_VECTORS];
    for (size_t v = 0; v < vectors; v++) squares[v] = squared_radius(first[v]);
    for (size_t v = 0; v < vectors; v++) {
        reals pair[2];
        place_on_circle(second[v], square_root(squares[v]), &pair[0], &pair[1]);
        store_draws(even, start + v * LANES, end, pair[0]);
        if (odd) store_draws(odd, start + v * LANES, end, pair[1]);
    }
}

static void draw(const keel_counters *counters, size_t count, double *even, double *odd)
{
    const size_t chunk = (size_t)CHUNK_VECTORS * LANES;
    round_keys keys;
    schedule_keys(counters->key, &keys);
    for (size_t start = 0; start < count; start += chunk)
        draw_chunk(counters, &keys, start, count - start < chunk ? count : start + chunk, even, odd);
}

#endif
