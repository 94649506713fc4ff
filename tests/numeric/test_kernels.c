/* Every kernel that runs on this processor, against the portable one, plain Philox and the C library. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/kernel/kernel.h"
#include "numeric/philox.h"
#include "numeric/random.h"
#include "support/support.h"

enum { COUNT = 1003, SPECIALS = 16, LONGEST_PIECE = 43 };

static const keel_kernel *kernel_of(void **state)
{
    const keel_kernel *kernel = keel_kernel_find(*state);
    if (!kernel) skip();
    return kernel;
}

/** Every pair of special values, then sizes from 1e-8 to 1e16 of both signs, mixed within each vector. */
static void fill_arguments(double *a, double *b)
{
    static const double specials[SPECIALS] = {0,   -0.0,   1,     -1,     0.5,  -0.5,     2,         -3,
                                              2.5, 1e-310, 1e300, -1e300, 1000, INFINITY, -INFINITY, NAN};
    keel_rng rng = {keel_stream_create(1, "arguments"), 0};
    for (size_t i = 0; i < COUNT; i++) {
        const double scale = i % 3 ? 1.5 : pow(10, 24 * keel_rng_uniform(&rng) - 8);
        const bool special = i < (size_t)SPECIALS * SPECIALS;
        a[i] = special ? specials[i % SPECIALS] : scale * keel_rng_normal(&rng);
        b[i] = special ? specials[i / SPECIALS] : 3 * keel_rng_normal(&rng);
    }
}

static bool same(double a, double b)
{
    return (isnan(a) && isnan(b)) || (a == b && signbit(a) == signbit(b));
}

static bool agree(double value, double expected)
{
    return same(value, expected) ||
           (isfinite(expected) && fabs(value - expected) <= 1e-15 * fabs(expected) + 1e-310);
}

static void functions_agree_and_ignore_position(void **state)
{
    const keel_kernel *kernel = kernel_of(state);
    double x[COUNT];
    double expected[COUNT];
    double whole[COUNT];
    double pieces[COUNT];
    fill_arguments(x, whole);
    for (keel_unary function = 0; function < KEEL_UNARY_COUNT; function++) {
        keel_kernel_portable.unary(function, COUNT, x, expected);
        kernel->unary(function, COUNT, x, whole);
        memcpy(pieces, x, sizeof x);
        for (size_t end = COUNT, size = 1; end > 0; end -= size) { /* backwards, so that an overrun shows */
            size = 1 + end % 11 < end ? 1 + end % 11 : end;
            kernel->unary(function, size, pieces + end - size, pieces + end - size);
        }
        for (size_t i = 0; i < COUNT; i++)
            if (!agree(whole[i], expected[i]) || !same(whole[i], pieces[i]) ||
                (isnan(x[i]) && !isnan(whole[i])))
                fail_msg("function %d of %.17g: %.17g, %.17g in pieces, not %.17g", function, x[i], whole[i],
                         pieces[i], expected[i]);
    }
}

static void check_repeated(const keel_kernel *kernel, keel_binary operation, const double *a, const double *b)
{
    double left[LONGEST_PIECE];
    double right[LONGEST_PIECE];
    kernel->binary(operation, LONGEST_PIECE, (keel_operand){a, true}, (keel_operand){b, false}, left);
    kernel->binary(operation, LONGEST_PIECE, (keel_operand){a, false}, (keel_operand){b, true}, right);
    for (size_t i = 0; i < LONGEST_PIECE; i++) {
        double alone = 0;
        kernel->binary(operation, 1, (keel_operand){a, false}, (keel_operand){b + i, false}, &alone);
        assert_true(same(left[i], alone));
        kernel->binary(operation, 1, (keel_operand){a + i, false}, (keel_operand){b, false}, &alone);
        assert_true(same(right[i], alone));
    }
}

static void operations_agree_and_ignore_position(void **state)
{
    const keel_kernel *kernel = kernel_of(state);
    double a[COUNT];
    double b[COUNT];
    double expected[COUNT];
    double whole[COUNT];
    fill_arguments(a, b);
    for (keel_binary operation = 0; operation < KEEL_BINARY_COUNT; operation++) {
        keel_kernel_portable.binary(operation, COUNT, (keel_operand){a, false}, (keel_operand){b, false},
                                    expected);
        kernel->binary(operation, COUNT, (keel_operand){a, false}, (keel_operand){b, false}, whole);
        for (size_t i = 0; i < COUNT; i++) {
            double alone = 0;
            kernel->binary(operation, 1, (keel_operand){a + i, false}, (keel_operand){b + i, false}, &alone);
            const bool hides_nan = (isnan(a[i]) || isnan(b[i])) && !isnan(alone);
            if (!agree(whole[i], expected[i]) || !same(whole[i], alone) || hides_nan)
                fail_msg("operation %d of %.17g, %.17g: %.17g, %.17g alone, not %.17g", operation, a[i], b[i],
                         whole[i], alone, expected[i]);
        }
        check_repeated(kernel, operation, a + COUNT - LONGEST_PIECE, b + COUNT - LONGEST_PIECE);
    }
}

static void affine_select_and_count_follow_their_definitions(void **state)
{
    const keel_kernel *kernel = kernel_of(state);
    double a[COUNT];
    double b[COUNT];
    double scaled[COUNT];
    double chosen[COUNT];
    fill_arguments(a, b);
    kernel->affine(COUNT, 0.1, 1.7, a, scaled);
    kernel->select(COUNT, a, scaled, b, chosen);
    size_t below = 0;
    size_t undefined = 0;
    for (size_t i = 0; i < COUNT; i++) {
        assert_true(same(scaled[i], 0.1 + 1.7 * a[i]));
        assert_true(same(chosen[i], a[i] == 0 ? b[i] : scaled[i]));
        below += a[i] <= 0.5;
        undefined += isnan(a[i]) != 0;
        size_t counted = 0;
        assert_int_equal(kernel->count_at_most(i + 1, a, 0.5, &counted), below);
        assert_int_equal(counted, undefined);
    }
}

static void combines_rows_in_place(void **state)
{
    const keel_kernel *kernel = kernel_of(state);
    const double weights[3] = {0.3, -1.1, 0.7};
    double rows[3 * LONGEST_PIECE];
    double alone[LONGEST_PIECE];
    keel_random_normals(keel_stream_create(2, "rows"), 0, LONGEST_PIECE, 3, LONGEST_PIECE, rows);
    double *last = rows + (size_t)2 * LONGEST_PIECE;
    for (size_t i = 0; i < LONGEST_PIECE; i++) {
        kernel->combine(1, 3, weights, rows + i, LONGEST_PIECE, alone + i);
        assert_near(alone[i], 0.3 * rows[i] - 1.1 * rows[LONGEST_PIECE + i] + 0.7 * last[i], 2e-15);
    }
    kernel->combine(LONGEST_PIECE, 3, weights, rows, LONGEST_PIECE, last);
    assert_memory_equal(last, alone, sizeof alone);
}

/* The known answers that Salmon et al. (2011) publish with their generators. */
static void philox_gives_the_published_answers(void **state)
{
    (void)state;
    static const struct {
        keel_philox_block counter, answer;
        uint64_t key;
    } known[] = {{.counter = {{0}}, .key = 0, .answer = {{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}}},
                 {.counter = {{UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX}},
                  .key = UINT64_MAX,
                  .answer = {{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}}},
                 {.counter = {{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}},
                  .key = UINT64_C(0x299f31d0a4093822),
                  .answer = {{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}}}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        const keel_philox_block found = keel_philox(known[i].counter, known[i].key);
        assert_memory_equal(&found, &known[i].answer, sizeof found);
    }
}

static void reference_bits(keel_counters counters, size_t offset, uint64_t bits[2])
{
    const uint64_t couple = counters.couple + (counters.along_coordinates ? 0 : offset);
    const uint32_t coordinate = counters.coordinate + (counters.along_coordinates ? (uint32_t)offset : 0);
    const keel_philox_block counter = {
        {coordinate, (uint32_t)couple, (uint32_t)(couple >> 32), counters.kind}};
    const keel_philox_block words = keel_philox(counter, counters.key);
    bits[0] = words.word[0] | (uint64_t)words.word[1] << 32;
    bits[1] = words.word[2] | (uint64_t)words.word[3] << 32;
}

static double uniform_of(uint64_t bits)
{
    return ((double)(bits << 12 >> 12) + 0.5) * 0x1p-52;
}

static void check_draws(const keel_kernel *kernel, keel_counters counters)
{
    double draws[COUNT];
    kernel->draw(counters, COUNT, draws);
    for (size_t i = 0; i < COUNT; i++) {
        uint64_t bits[2];
        reference_bits(counters, i / 2, bits);
        if (counters.kind == KEEL_DRAW_UNIFORM) {
            assert_true(draws[i] == uniform_of(bits[i % 2]));
            continue;
        }
        const double radius = sqrt(-2 * log(uniform_of(bits[0])));
        const double angle = uniform_of(bits[1]) * M_PI_2;
        const double size = radius * (i % 2 ? sin(angle) : cos(angle));
        assert_near(draws[i], bits[1] >> (63 - i % 2) & 1 ? -size : size, 1e-15 * radius);
    }
}

static void draws_follow_philox_and_box_muller(void **state)
{
    for (int variant = 0; variant < 4; variant++)
        check_draws(kernel_of(state),
                    (keel_counters){.key = UINT64_C(0xfedcba98f6543210),
                                    .couple = UINT64_C(0x7f0000123),
                                    .coordinate = 5,
                                    .kind = variant & 1 ? KEEL_DRAW_NORMAL : KEEL_DRAW_UNIFORM,
                                    .along_coordinates = variant & 2});
}

/** Philox is a bijection: this undoes its rounds, to find the counter that gives chosen bits. */
static keel_philox_block counter_giving(keel_philox_block words)
{
    const uint32_t first = 0xD2511F53U;
    const uint32_t second = 0xCD9E8D57U;
    uint32_t first_inverse = first;
    uint32_t second_inverse = second;
    for (int newton = 0; newton < 4; newton++) {
        first_inverse *= 2 - first * first_inverse;
        second_inverse *= 2 - second * second_inverse;
    }
    for (uint32_t round = 10; round-- > 0;) {
        const uint32_t zeroth = words.word[3] * first_inverse;
        const uint32_t middle = words.word[1] * second_inverse;
        words = (keel_philox_block){
            {zeroth, words.word[0] ^ (uint32_t)((uint64_t)middle * second >> 32) ^ round * 0x9E3779B9U,
             middle, words.word[2] ^ (uint32_t)((uint64_t)zeroth * first >> 32) ^ round * 0xBB67AE85U}};
    }
    return words;
}

static void the_smallest_bits_reach_past_eight_sigma(void **state)
{
    const keel_philox_block counter = counter_giving((keel_philox_block){{0}});
    const keel_counters counters = {.coordinate = counter.word[0],
                                    .couple = counter.word[1] | (uint64_t)counter.word[2] << 32,
                                    .kind = (keel_draw_kind)counter.word[3]};
    double draw = 0;
    kernel_of(state)->draw(counters, 1, &draw);
    assert_relative(draw, sqrt(2 * 53 * M_LN2), 1e-15);
}

static void an_unknown_kernel_is_refused(void **state)
{
    (void)state;
    keel_error err;
    assert_non_null(keel_kernel_find(keel_kernel_name()));
    setenv("KEEL_KERNEL", "sse9", 1);
    assert_int_equal(keel_kernel_check(&err), KEEL_ERR_INPUT);
    assert_contains(err.message, "give portable");
    setenv("KEEL_KERNEL", "portable", 1);
    assert_ok(keel_kernel_check(&err), err);
}

#define ON_KERNEL(test, kernel)                                                                              \
    {                                                                                                        \
#test " (" kernel ")", test, NULL, NULL, kernel                                                      \
    }
#define ON_EACH_KERNEL(test) ON_KERNEL(test, "portable"), ON_KERNEL(test, "avx2"), ON_KERNEL(test, "avx512")

int main(void)
{
    const struct CMUnitTest tests[] = {ON_EACH_KERNEL(functions_agree_and_ignore_position),
                                       ON_EACH_KERNEL(operations_agree_and_ignore_position),
                                       ON_EACH_KERNEL(affine_select_and_count_follow_their_definitions),
                                       ON_EACH_KERNEL(combines_rows_in_place),
                                       ON_EACH_KERNEL(draws_follow_philox_and_box_muller),
                                       ON_EACH_KERNEL(the_smallest_bits_reach_past_eight_sigma),
                                       cmocka_unit_test(philox_gives_the_published_answers),
                                       cmocka_unit_test(an_unknown_kernel_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
