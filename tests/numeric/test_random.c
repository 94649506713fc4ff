/* The layout and the statistics of random draws. Seeds are fixed; limits are five standard errors. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

enum { BLOCK = 4096, BINS = 16 };
static const double limit = 5;

static void a_draw_depends_on_sample_and_coordinate_alone(void **state)
{
    (void)state;
    enum { SAMPLES = 300, DIMENSION = 141, STRIDE = 40 };
    const keel_stream stream = keel_stream_create(3, "layout");
    const uint64_t first = (UINT64_C(2) << 32) - 100; /* a word of the counter carries here */
    double *all = KEEL_NEW(test_arena(), double, (size_t)SAMPLES *DIMENSION);
    double *part = KEEL_NEW(test_arena(), double, (size_t)STRIDE *DIMENSION);
    keel_rng rng = {stream, 0};
    for (int trial = 0; trial < 200; trial++) {
        void (*draw)(keel_stream, uint64_t, size_t, size_t, size_t, double *) =
            trial < 100 ? keel_random_normals : keel_random_uniforms;
        if (trial % 100 == 0) draw(stream, first, SAMPLES, DIMENSION, SAMPLES, all);
        const size_t count = keel_rng_below(&rng, trial % 2 ? 8 : STRIDE);
        const size_t dimension = keel_rng_below(&rng, DIMENSION + 1);
        const size_t offset = keel_rng_below(&rng, SAMPLES - count);
        for (size_t i = 0; i < (size_t)STRIDE * DIMENSION; i++) part[i] = -99;
        draw(stream, first + offset, count, dimension, STRIDE, part);
        for (size_t j = 0; j < DIMENSION; j++)
            for (size_t i = 0; i < STRIDE; i++)
                assert_true(part[j * STRIDE + i] ==
                            (i < count && j < dimension ? all[j * SAMPLES + offset + i] : -99));
    }
}

static void normals_have_the_right_moments_and_tails(void **state)
{
    (void)state;
    static const double moments[] = {1, 0, 1, 0, 3, 0, 15, 0, 105};
    static const double tails[] = {0.5, 0.158655254, 0.0227501319, 1.34989803e-3, 3.16712418e-5};
    const size_t blocks = test_is_sanitized() ? 200 : 2000;
    double sums[5] = {0};
    double beyond[2][5] = {{0}};
    double draws[2 * BLOCK];
    for (size_t block = 0; block < blocks; block++) {
        keel_random_normals(keel_stream_create(1, "moments"), block * BLOCK, BLOCK, 2, BLOCK, draws);
        for (size_t i = 0; i < (size_t)2 * BLOCK; i++) {
            double power = 1;
            for (int k = 0; k < 5; k++) {
                sums[k] += power;
                power *= draws[i];
                beyond[draws[i] > 0][k] += fabs(draws[i]) > k;
            }
        }
    }
    const double total = sums[0];
    for (size_t k = 0; k < 5; k++) {
        assert_near(sums[k] / total, moments[k],
                    limit * sqrt((moments[2 * k] - moments[k] * moments[k]) / total));
        for (int side = 0; side < 2; side++)
            assert_near(beyond[side][k], tails[k] * total, limit * sqrt(tails[k] * total));
    }
}

/** Pearson's test that pairs are uniform on the unit square: each uniform, and the two independent. */
static void assert_independent(size_t count, const double *a, const double *b)
{
    double cells[BINS * BINS] = {0};
    for (size_t i = 0; i < count; i++) {
        assert_true(a[i] > 0 && a[i] < 1 && b[i] > 0 && b[i] < 1);
        cells[(int)(a[i] * BINS) * BINS + (int)(b[i] * BINS)]++;
    }
    const double expected = (double)count / (BINS * BINS);
    const double freedom = BINS * BINS - 1;
    double statistic = 0;
    for (int cell = 0; cell < BINS * BINS; cell++)
        statistic += (cells[cell] - expected) * (cells[cell] - expected) / expected;
    assert_near(statistic, freedom, limit * sqrt(2 * freedom));
}

static void coordinates_samples_and_streams_are_independent(void **state)
{
    (void)state;
    enum { NORMAL_ROWS = 9, ROWS = 13 };
    const size_t count = 50000;
    double *rows = KEEL_NEW(test_arena(), double, ROWS *count);
    const keel_stream stream = keel_stream_create(1, "a");
    keel_random_normals(stream, 0, count, 3, count, rows);
    keel_random_normals(keel_stream_create(2, "a"), 0, count, 1, count, rows + 3 * count);
    keel_random_normals(keel_stream_create(1, "b"), 0, count, 1, count, rows + 4 * count);
    keel_random_normals(keel_stream_child(stream, 0), 0, count, 1, count, rows + 5 * count);
    keel_random_normals(keel_stream_child(stream, 1), 0, count, 1, count, rows + 6 * count);
    keel_rng rng = {stream, 0};
    for (size_t i = 0; i < count; i++) {
        keel_random_normals(keel_stream_child(stream, i + 2), 0, 1, 1, 1, rows + 7 * count + i);
        rows[8 * count + i] = keel_rng_normal(&rng);
        rows[11 * count + i] = keel_rng_uniform(&rng);
        rows[12 * count + i] = ((double)keel_rng_below(&rng, 48) + 0.5) / 48;
    }
    for (size_t i = 0; i < NORMAL_ROWS * count; i++) rows[i] = keel_normal_cdf(rows[i]);
    keel_random_uniforms(stream, 0, count, 2, count, rows + NORMAL_ROWS * count);
    for (size_t a = 0; a < ROWS; a++) {
        for (size_t lag = 1; lag <= 8; lag *= 2)
            assert_independent(count - lag, rows + a * count, rows + a * count + lag);
        for (size_t b = 0; b < a; b++) assert_independent(count, rows + a * count, rows + b * count);
    }
}

static void a_huge_bound_has_no_remainder_bias(void **state)
{
    (void)state;
    const uint64_t third = UINT64_C(1) << 62;
    keel_rng rng = {keel_stream_create(1, "bound"), 0};
    double low = 0;
    for (int i = 0; i < 3000; i++) low += keel_rng_below(&rng, 3 * third) < third;
    assert_near(low, 1000, limit * sqrt(3000 * 2.0 / 9));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_draw_depends_on_sample_and_coordinate_alone),
                                       cmocka_unit_test(normals_have_the_right_moments_and_tails),
                                       cmocka_unit_test(coordinates_samples_and_streams_are_independent),
                                       cmocka_unit_test(a_huge_bound_has_no_remainder_bias)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
