/* Streams, and the layout of their draws: one Philox counter gives a coordinate of two successive samples.
 */
#include "numeric/random.h"

#include <string.h>

#include "base/hash.h"
#include "numeric/kernel/kernel.h"
#include "numeric/normal.h"
#include "numeric/philox.h"

enum { HALF_BITS = 32, FEW_SAMPLES = 8, COORDINATES_AT_ONCE = 128 };

/** The first 64 bits of the counter (0, position, kind). */
static uint64_t random_bits(keel_stream stream, uint64_t position, keel_draw_kind kind)
{
    const keel_philox_block counter = {{0, (uint32_t)position, (uint32_t)(position >> HALF_BITS), kind}};
    const keel_philox_block bits = keel_philox(counter, stream.key);
    return bits.word[0] | (uint64_t)bits.word[1] << HALF_BITS;
}

keel_stream keel_stream_create(uint64_t seed, const char *name)
{
    return keel_stream_child((keel_stream){seed}, keel_hash(0, name, strlen(name)));
}

keel_stream keel_stream_child(keel_stream parent, uint64_t index)
{
    return (keel_stream){random_bits(parent, index, KEEL_DRAW_CHILD)};
}

/** One or both samples of a couple, from its member `first` on, with the lanes running along the coordinates.
 */
static void draw_couple(keel_counters counters, size_t first, size_t count, size_t dimension, size_t stride,
                        double *out)
{
    counters.along_coordinates = true;
    for (size_t start = 0; start < dimension; start += COORDINATES_AT_ONCE) {
        double draws[2 * COORDINATES_AT_ONCE];
        const size_t coordinates =
            dimension - start < COORDINATES_AT_ONCE ? dimension - start : COORDINATES_AT_ONCE;
        counters.coordinate = (uint32_t)start;
        keel_kernel_in_use()->draw(counters, 2 * coordinates, draws);
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < coordinates; j++) out[(start + j) * stride + i] = draws[2 * j + first + i];
    }
}

static void draw_block(keel_counters counters, uint64_t first, size_t count, size_t dimension, size_t stride,
                       double *out)
{
    const uint64_t wrap = UINT64_C(2) << HALF_BITS; /* samples in one run of counters */
    for (size_t done = 0, taken = 0; done < count; done += taken) {
        const uint64_t sample = first + done;
        const size_t left = count - done;
        const bool by_couple = sample % 2 == 1 || (left < FEW_SAMPLES && left < 2 * dimension);
        const uint64_t most = by_couple ? 2 - sample % 2 : wrap - sample % wrap;
        taken = left < most ? left : (size_t)most;
        counters.couple = sample / 2;
        if (by_couple) draw_couple(counters, sample % 2, taken, dimension, stride, out + done);
        for (size_t j = 0; j < dimension && !by_couple; j++) {
            counters.coordinate = (uint32_t)j;
            keel_kernel_in_use()->draw(counters, taken, out + j * stride + done);
        }
    }
}

void keel_random_normals(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                         double *out)
{
    draw_block((keel_counters){.key = stream.key, .kind = KEEL_DRAW_NORMAL}, first, count, dimension, stride,
               out);
}

void keel_random_uniforms(keel_stream stream, uint64_t first, size_t count, size_t dimension, size_t stride,
                          double *out)
{
    draw_block((keel_counters){.key = stream.key, .kind = KEEL_DRAW_UNIFORM}, first, count, dimension, stride,
               out);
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
