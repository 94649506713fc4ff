/* Streams, and the layout of their draws: one Philox counter gives two neighbouring coordinates of a sample.
 */
#include "numeric/random.h"

#include <Random123/philox.h>
#include <string.h>

#include "base/hash.h"
#include "numeric/kernel/kernel.h"
#include "numeric/normal.h"

enum { HALF_BITS = 32, FEW_SAMPLES = 8, PAIRS_AT_ONCE = 64 };

/** The first 64 bits of the counter (position, 0, kind). */
static uint64_t random_bits(keel_stream stream, uint64_t position, keel_draw_kind kind)
{
    const philox4x32_ctr_t counter = {{(uint32_t)position, (uint32_t)(position >> HALF_BITS), 0, kind}};
    const philox4x32_key_t key = {{(uint32_t)stream.key, (uint32_t)(stream.key >> HALF_BITS)}};
    const philox4x32_ctr_t bits = philox4x32(counter, key);
    return bits.v[0] | (uint64_t)bits.v[1] << HALF_BITS;
}

keel_stream keel_stream_create(uint64_t seed, const char *name)
{
    return keel_stream_child((keel_stream){seed}, keel_hash(0, name, strlen(name)));
}

keel_stream keel_stream_child(keel_stream parent, uint64_t index)
{
    return (keel_stream){random_bits(parent, index, KEEL_DRAW_CHILD)};
}

/** One sample, with the lanes running along its coordinates. */
static void draw_sample(keel_counters counters, size_t dimension, size_t stride, double *out)
{
    const size_t pairs = (dimension + 1) / 2;
    counters.along_pairs = true;
    for (size_t start = 0; start < pairs; start += PAIRS_AT_ONCE) {
        double draws[2][PAIRS_AT_ONCE];
        const size_t count = pairs - start < PAIRS_AT_ONCE ? pairs - start : PAIRS_AT_ONCE;
        counters.pair = (uint32_t)start;
        keel_kernel_in_use()->draw(&counters, count, draws[0], draws[1]);
        for (size_t j = 2 * start; j < dimension && j < 2 * (start + count); j++)
            out[j * stride] = draws[j % 2][j / 2 - start];
    }
}

static void draw_block(keel_counters counters, size_t count, size_t dimension, size_t stride, double *out)
{
    if (count < FEW_SAMPLES && 2 * count < dimension) {
        for (size_t i = 0; i < count; i++, counters.sample++)
            draw_sample(counters, dimension, stride, out + i);
        return;
    }
    for (size_t j = 0; j < dimension; j += 2, counters.pair++) {
        double *odd = j + 1 < dimension ? out + (j + 1) * stride : NULL;
        keel_kernel_in_use()->draw(&counters, count, out + j * stride, odd);
    }
}

void keel_random_normals(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                         double *out)
{
    const keel_counters counters = {.key = stream.key, .sample = first, .kind = KEEL_DRAW_NORMAL};
    draw_block(counters, count, dimension, stride, out);
}

void keel_random_uniforms(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                          double *out)
{
    const keel_counters counters = {.key = stream.key, .sample = first, .kind = KEEL_DRAW_UNIFORM};
    draw_block(counters, count, dimension, stride, out);
}

static uint64_t next_bits(keel_rng *rng)
{
    return random_bits(rng->stream, rng->position++, KEEL_DRAW_SINGLE);
}

double keel_rng_uniform(keel_rng *rng)
{
    const int unused_bits = 12;
    return ((double)(next_bits(rng) >> unused_bits) + 0.5) * 0x1p-52;
}

double keel_rng_normal(keel_rng *rng)
{
    return keel_normal_quantile(keel_rng_uniform(rng));
}

uint64_t keel_rng_below(keel_rng *rng, uint64_t bound)
{
    if (bound == 0) return 0;
    const uint64_t surplus = -bound % bound; /* these few values would favour the low remainders */
    uint64_t bits = next_bits(rng);
    while (bits < surplus) bits = next_bits(rng);
    return bits % bound;
}
