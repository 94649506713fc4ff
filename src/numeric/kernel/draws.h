/* Random draws on vectors: Philox4x32-10 (Salmon et al., 2011), then the transform of Box and Muller (1958).
 * Each stage is a short loop over a chunk, which lets the processor overlap its iterations. */
#ifndef KEEL_NUMERIC_KERNEL_DRAWS_H
#define KEEL_NUMERIC_KERNEL_DRAWS_H

#include "numeric/kernel/kernel.h"
#include "numeric/kernel/logarithm.h"
#include "numeric/philox.h"

enum { CHUNK_VECTORS = 32, HALF_BITS = 32 };
enum { PAIRED_LANES = 2 * LANES, CHUNK = CHUNK_VECTORS * PAIRED_LANES };
enum { INTERLEAVED = 4 }; /* vectors of counters in flight, to hide the latency of a round */

typedef struct {
    words first[KEEL_PHILOX_ROUNDS], second[KEEL_PHILOX_ROUNDS];
} round_keys;

INLINE void schedule_keys(uint64_t key, round_keys *keys)
{
    for (uint64_t round = 0; round < KEEL_PHILOX_ROUNDS; round++) {
        keys->first[round] = (words){0} + (key + round * KEEL_PHILOX_FIRST_KEY_STEP);
        keys->second[round] = (words){0} + ((key >> HALF_BITS) + round * KEEL_PHILOX_SECOND_KEY_STEP);
    }
}

/** Each 32-bit word sits in the low half of a lane. The high halves hold leftovers that nothing reads. */
typedef struct {
    words word[4];
} philox_state;

INLINE philox_state philox_round(philox_state in, words first_key, words second_key)
{
    const words first = multiply_halves(in.word[0], (words){0} + KEEL_PHILOX_FIRST_MULTIPLIER);
    const words second = multiply_halves(in.word[2], (words){0} + KEEL_PHILOX_SECOND_MULTIPLIER);
    return (philox_state){{(second >> HALF_BITS) ^ (in.word[1] ^ first_key), second,
                           (first >> HALF_BITS) ^ (in.word[3] ^ second_key), first}};
}

/** Only one word varies along a run. Along samples it is one that the first round does not multiply, so the
 * compiler lifts most of three rounds out of the loop. The lanes are in the order that store_pairs undoes. */
INLINE philox_state counters_from(const keel_counters *counters, bool along_coordinates, size_t position)
{
    const words zero = {0};
    words offset = zero;
#pragma GCC unroll 8
    for (uint64_t lane = 0; lane < LANES; lane++) offset[lane] = lane / 2 + lane % 2 * (LANES / 2);
    offset += position;
    return (philox_state){{(along_coordinates ? offset : zero) + counters->coordinate,
                           (along_coordinates ? zero : offset) + counters->couple,
                           zero + (counters->couple >> HALF_BITS), zero + (uint64_t)counters->kind}};
}

/** Two 64-bit words for each counter of `vectors` <= INTERLEAVED vectors. */
INLINE void philox(const keel_counters *counters, bool along_coordinates, const round_keys *keys,
                   size_t position, size_t vectors, words *first, words *second)
{
    philox_state states[INTERLEAVED];
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++)
        states[v] = counters_from(counters, along_coordinates, position + v * LANES);
#pragma GCC unroll 10
    for (int round = 0; round < KEEL_PHILOX_ROUNDS; round++) {
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++)
            states[v] = philox_round(states[v], keys->first[round], keys->second[round]);
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v++) {
        first[v] = join_halves(states[v].word[0], states[v].word[1]);
        second[v] = join_halves(states[v].word[2], states[v].word[3]);
    }
}

/** (k + 1/2) / 2^52 from the low 52 bits: inside (0, 1), and symmetric about 1/2. */
INLINE reals open_uniform(words bits)
{
    return with_mantissa(1, bits & MANTISSA) - (1 - 0x1p-53);
}

/** The low bits give an angle within pi/4 of the diagonal, and the top two bits give the quadrant. The tables
 * interpolate at Chebyshev points, in the square of the angle. */
INLINE void place_on_circle(words bits, reals radius_over_root_two, reals pair[2])
{
    static const double sine[] = {1.5707963267948966,    -0.6459640975062443,   0.07969262624604301,
                                  -0.004681754132340976, 0.0001604411507421909, -3.59864335298231e-06,
                                  5.633933781537854e-08};
    static const double cosine[] = {1.0,
                                    -1.2337005501361513,
                                    0.25366950789986475,
                                    -0.02086348073494657,
                                    0.000919259950041661,
                                    -2.520013526428479e-05,
                                    4.6552961874867623e-07};
    const reals right_angles = with_mantissa(1, bits & MANTISSA) - 1.5;
    const reals square = right_angles * right_angles;
    const reals along = POLYNOMIAL(square, cosine);
    const reals across = POLYNOMIAL(square, sine);
    pair[0] = (reals)((words)(multiply_add(across, -right_angles, along) * radius_over_root_two) ^
                      (bits & SIGN_BIT));
    pair[1] = (reals)((words)(multiply_add(across, right_angles, along) * radius_over_root_two) ^
                      ((bits + bits) & SIGN_BIT));
}

/** Stores the two draws of each counter side by side, but no more than `room` of them. */
INLINE void store_pairs(double *to, size_t room, const reals pair[2])
{
    const reals low = INTERLEAVE_EVEN(pair[0], pair[1]);
    const reals high = INTERLEAVE_ODD(pair[0], pair[1]);
    if (room >= PAIRED_LANES) {
        store(to, low);
        store(to + LANES, high);
    } else if (room >= LANES) {
        store(to, low);
        store_part(to + LANES, high, room - LANES);
    } else {
        store_part(to, low, room);
    }
}

/** `count` <= CHUNK draws, from the counter at `position` of the run on. */
INLINE void draw_chunk(const keel_counters *counters, const round_keys *keys, size_t position, size_t count,
                       double *out)
{
    const size_t vectors = (count + PAIRED_LANES - 1) / PAIRED_LANES;
    words first[CHUNK_VECTORS];
    words second[CHUNK_VECTORS];
    size_t done = 0;
    for (; !counters->along_coordinates && done + INTERLEAVED <= vectors; done += INTERLEAVED)
        philox(counters, false, keys, position + done * LANES, INTERLEAVED, first + done, second + done);
    for (; done < vectors; done++)
        philox(counters, counters->along_coordinates, keys, position + done * LANES, 1, first + done,
               second + done);

    if (counters->kind == KEEL_DRAW_UNIFORM) {
        for (size_t v = 0; v < vectors; v++)
            store_pairs(out + v * PAIRED_LANES, count - v * PAIRED_LANES,
                        (reals[]){open_uniform(first[v]), open_uniform(second[v])});
        return;
    }
    reals exponentials[CHUNK_VECTORS]; /* half the squared radius, which reaches 8.57 */
    for (size_t v = 0; v < vectors; v++) exponentials[v] = minus_log(open_uniform(first[v]));
    for (size_t v = 0; v < vectors; v++) {
        reals pair[2];
        place_on_circle(second[v], square_root(exponentials[v]), pair);
        store_pairs(out + v * PAIRED_LANES, count - v * PAIRED_LANES, pair);
    }
}

static void draw(keel_counters counters, size_t count, double *out)
{
    round_keys keys;
    schedule_keys(counters.key, &keys);
    for (size_t done = 0; done < count; done += CHUNK)
        draw_chunk(&counters, &keys, done / 2, count - done < CHUNK ? count - done : CHUNK, out + done);
}

#endif
