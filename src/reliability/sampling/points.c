/* Latin hypercubes (McKay et al., 1979) and Sobol (1967) points with the nested scrambling of Owen (1995). */
#include "reliability/sampling/points.h"

#include <inttypes.h>

#include "numeric/vector.h"

enum { BITS = 32, FEISTEL_ROUNDS = 6, MAX_SOBOL_DIMENSION = 20000 };
static const uint64_t MAX_SIZE = UINT64_C(1) << BITS;

/* The finaliser of SplitMix64 (Steele et al., 2014). */
static uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* a b modulo a polynomial over GF(2); bit k is the coefficient of x^k. */
static uint32_t multiply_modulo(uint32_t a, uint32_t b, uint32_t polynomial, int degree)
{
    uint32_t product = 0;
    for (; b; b >>= 1) {
        if (a >> degree) a ^= polynomial;
        if (b & 1) product ^= a;
        a <<= 1;
    }
    return product;
}

static bool power_of_x_is_one(uint32_t exponent, uint32_t polynomial, int degree)
{
    uint32_t power = 1;
    for (uint32_t square = multiply_modulo(2, 1, polynomial, degree); exponent; exponent >>= 1) {
        if (exponent & 1) power = multiply_modulo(power, square, polynomial, degree);
        square = multiply_modulo(square, square, polynomial, degree);
    }
    return power == 1;
}

static int degree_of(uint32_t polynomial)
{
    return BITS - 1 - __builtin_clz(polynomial);
}

/* True if x has the full order 2^degree - 1. */
static bool is_primitive(uint32_t polynomial)
{
    int degree = degree_of(polynomial);
    uint32_t order = (UINT32_C(1) << degree) - 1;
    if (!power_of_x_is_one(order, polynomial, degree)) return false;
    for (uint32_t factor = 3; factor * factor <= order; factor += 2)
        if (order % factor == 0 && (power_of_x_is_one(factor, polynomial, degree) ||
                                    power_of_x_is_one(order / factor, polynomial, degree)))
            return false;
    return true;
}

/* The free initial numbers are odd and pseudo-random (Jaeckel, 2002); the rest follow Sobol's recurrence. */
static void fill_directions(uint32_t polynomial, uint32_t *directions)
{
    int degree = degree_of(polynomial);
    for (int k = 0; k < BITS; k++) {
        if (k < degree) {
            directions[k] = ((uint32_t)mix((uint64_t)polynomial * BITS + (uint64_t)k) | 1) << (BITS - 1 - k);
            continue;
        }
        directions[k] = directions[k - degree] >> degree;
        for (int back = 1; back <= degree; back++)
            if ((polynomial >> (degree - back)) & 1) directions[k] ^= directions[k - back];
    }
}

keel_status keel_points_create(keel_arena *arena, keel_point_kind kind, size_t dimension, uint64_t size,
                               keel_points *out, keel_error *err)
{
    *out = (keel_points){.kind = kind, .dimension = dimension, .size = size > 0 ? size : 1};
    if (kind != KEEL_POINTS_RANDOM && size > MAX_SIZE)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "a Latin hypercube or Sobol set holds at most %" PRIu64 " points; use random points",
                         MAX_SIZE);
    if (kind != KEEL_POINTS_SOBOL || dimension == 0) return KEEL_OK;
    if (dimension > MAX_SOBOL_DIMENSION)
        return keel_fail(err, KEEL_ERR_INPUT, "Sobol points take at most %d variables; use a Latin hypercube",
                         MAX_SOBOL_DIMENSION);
    uint32_t *directions = keel_alloc(arena, dimension, BITS * sizeof *directions);
    KEEL_TRY(keel_arena_check(arena, err));
    for (int k = 0; k < BITS; k++) directions[k] = UINT32_C(1) << (BITS - 1 - k);
    uint32_t polynomial = 3;
    for (size_t j = 1; j < dimension; j++) {
        while (!is_primitive(polynomial)) polynomial += 2;
        fill_directions(polynomial, directions + j * BITS);
        polynomial += 2;
    }
    out->directions = directions;
    return KEEL_OK;
}

/* Owen's scrambling: each digit is flipped by a coin that depends on the digits before it. One hash holds
 * the coins of a subtree of six levels. */
static uint32_t scramble(uint32_t digits, uint64_t key)
{
    enum { LEVELS = 6, PADDED = (BITS + LEVELS - 1) / LEVELS * LEVELS };
    /* A leading 1 makes each prefix the number of its node, so that no level waits for the one before. */
    uint64_t path = (UINT64_C(1) << BITS | digits) << (PADDED - BITS), flips = 0;
#pragma GCC unroll 6
    for (int rest = PADDED - LEVELS; rest >= 0; rest -= LEVELS) {
        uint64_t coins = mix(key ^ path >> (rest + LEVELS));
        uint64_t leaf = 1U << LEVELS | (path >> rest & ((1U << LEVELS) - 1));
#pragma GCC unroll 6
        for (int level = LEVELS; level > 0; level--) flips = 2 * flips + (coins >> (leaf >> level) & 1);
    }
    return digits ^ (uint32_t)(flips >> (PADDED - BITS));
}

/* The cells of one coordinate, in Gray-code order (Antonov and Saleev, 1979), added to `column`. */
static void add_sobol_cells(const uint32_t *directions, uint64_t key, uint64_t first, size_t count,
                            double *column)
{
    uint64_t gray = first ^ (first >> 1);
    uint32_t digits = 0;
    for (int k = 0; k < BITS; k++)
        if ((gray >> k) & 1) digits ^= directions[k];
    for (size_t i = 0; i < count; i++) {
        column[i] += scramble(digits, key);
        digits ^= directions[__builtin_ctzll(first + i + 1) % BITS];
    }
}

/* A keyed permutation of 0..size-1: a Feistel network, repeated until it lands in range (Black and Rogaway,
 * 2002). The last shift makes every stratum exactly as likely as any other. */
static uint64_t permute(uint64_t index, uint64_t size, int half_bits, uint64_t key)
{
    uint64_t mask = (UINT64_C(1) << half_bits) - 1;
    do {
        uint64_t left = index >> half_bits;
        uint64_t right = index & mask;
        for (uint64_t round = 0; round < FEISTEL_ROUNDS; round++) {
            uint64_t next = left ^ (mix(key ^ (round << BITS) ^ right) & mask);
            left = right;
            right = next;
        }
        index = (left << half_bits) | right;
    } while (index >= size);
    return (index + (key >> 1)) % size;
}

static void add_latin_cells(uint64_t size, uint64_t key, uint64_t first, size_t count, double *column)
{
    int half_bits = 2;
    while ((UINT64_C(1) << (2 * half_bits)) < size) half_bits++;
    for (size_t i = 0; i < count; i++) column[i] += (double)permute((first + i) % size, size, half_bits, key);
}

void keel_points_uniform(const keel_points *points, keel_stream stream, uint64_t first, size_t count,
                         size_t stride, double *out)
{
    keel_random_uniforms(stream, first, count, points->dimension, stride, out);
    if (points->kind == KEEL_POINTS_RANDOM) return;
    const double below_one = 1 - 0x1p-53;
    bool is_sobol = points->kind == KEEL_POINTS_SOBOL;
    double cells = (double)(is_sobol ? MAX_SIZE : points->size);
    for (size_t j = 0; j < points->dimension; j++) {
        double *column = out + j * stride; /* holds the place within the cell */
        uint64_t key = keel_stream_child(stream, j).key;
        if (is_sobol)
            add_sobol_cells(points->directions + j * BITS, key, first, count, column);
        else
            add_latin_cells(points->size, key, first, count, column);
        for (size_t i = 0; i < count; i++) column[i] = column[i] < cells ? column[i] / cells : below_one;
    }
}

void keel_points_normal(const keel_points *points, keel_stream stream, uint64_t first, size_t count,
                        size_t stride, double *out)
{
    if (points->kind == KEEL_POINTS_RANDOM) {
        keel_random_normals(stream, first, count, points->dimension, stride, out);
        return;
    }
    keel_points_uniform(points, stream, first, count, stride, out);
    for (size_t j = 0; j < points->dimension; j++)
        keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, count, out + j * stride, out + j * stride);
}
