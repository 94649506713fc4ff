/* Latin hypercube and Sobol points, and the exact binomial interval. */
#include "support/support.h"

#include <math.h>
#include <string.h>

#include "reliability/sampling/estimate.h"
#include "reliability/sampling/points.h"

static double *make_points(keel_point_kind kind, size_t dimension, size_t size, uint64_t seed)
{
    keel_error err;
    keel_points points;
    assert_ok(keel_points_create(test_arena(), kind, dimension, size, &points, &err), err);
    double *out = keel_alloc(test_arena(), dimension * size, sizeof *out);
    keel_points_uniform(&points, keel_stream_create(seed, "points"), 0, size, size, out);
    return out;
}

/* Each cell of a grid over two coordinates holds one point. */
static void assert_stratified(const double *first, size_t across, const double *second, size_t down)
{
    bool *is_taken = keel_alloc(test_arena(), across * down, sizeof *is_taken);
    for (size_t i = 0; i < across * down; i++) {
        assert_true(first[i] > 0 && first[i] < 1);
        size_t cell = (size_t)(first[i] * (double)across) * down + (size_t)(second[i] * (double)down);
        assert_false(is_taken[cell]);
        is_taken[cell] = true;
    }
}

static void a_latin_hypercube_of_any_size_fills_every_stratum(void **state)
{
    (void)state;
    const size_t sizes[] = {1, 2, 7, 64, 1000, 1025};
    for (size_t s = 0; s < sizeof sizes / sizeof *sizes; s++) {
        const double *points = make_points(KEEL_POINTS_LATIN_HYPERCUBE, 5, sizes[s], s);
        for (size_t j = 0; j < 5; j++) assert_stratified(points + j * sizes[s], sizes[s], points, 1);
    }
}

static void sobol_points_are_a_net(void **state)
{
    (void)state;
    const size_t size = 1024;
    const double *points = make_points(KEEL_POINTS_SOBOL, 300, size, 1);
    for (size_t j = 0; j < 300; j++) assert_stratified(points + j * size, size, points, 1);
    for (size_t across = 1; across <= size; across *= 2)
        assert_stratified(points, across, points + size, size / across);
}

static void a_part_of_a_set_equals_that_part_of_the_whole(void **state)
{
    (void)state;
    for (keel_point_kind kind = KEEL_POINTS_RANDOM; kind <= KEEL_POINTS_SOBOL; kind++) {
        const double *whole = make_points(kind, 3, 100, 5);
        keel_error err;
        keel_points points;
        assert_ok(keel_points_create(test_arena(), kind, 3, 100, &points, &err), err);
        double part[3][20];
        keel_points_uniform(&points, keel_stream_create(5, "points"), 37, 20, 20, part[0]);
        for (size_t j = 0; j < 3; j++) assert_memory_equal(part[j], whole + j * 100 + 37, sizeof part[j]);
    }
}

/* The product of 1 + (x_j - 1/2) / j over ten coordinates has mean 1, and this variance. */
static void stratified_points_beat_random_ones_without_bias(void **state)
{
    (void)state;
    enum { DIMENSION = 10, SIZE = 256, SEEDS = 100 };
    double variance = 1;
    for (int j = 1; j <= DIMENSION; j++) variance *= 1 + 1.0 / (12 * j * j);
    const double random_error = (variance - 1) / SIZE;
    const double most_error[] = {1.5 * random_error, random_error / 15, random_error / 100};
    for (keel_point_kind kind = KEEL_POINTS_RANDOM; kind <= KEEL_POINTS_SOBOL; kind++) {
        double bias = 0;
        double squares = 0;
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            const double *points = make_points(kind, DIMENSION, SIZE, seed);
            double error = -1;
            for (size_t i = 0; i < SIZE; i++) {
                double product = 1;
                for (size_t j = 0; j < DIMENSION; j++)
                    product *= 1 + (points[j * SIZE + i] - 0.5) / (double)(j + 1);
                error += product / SIZE;
            }
            bias += error / SEEDS;
            squares += error * error / SEEDS;
        }
        assert_true(squares < most_error[kind]);
        assert_near(bias, 0, 4 * sqrt(squares / SEEDS));
    }
}

/* From SciPy's inverse beta law, and for 1e15 samples its inverse gamma law. */
static void the_binomial_interval_is_exact_for_counts_of_any_size(void **state)
{
    (void)state;
    const struct {
        int64_t samples, failures;
        double lower, upper;
    } cases[] = {{10, 3, 0.06673951117773447, 0.6524528500599973},
                 {20, 10, 0.27195784956079183, 0.7280421504392082},
                 {100, 1, 0.00025314603297742064, 0.05445938539208066},
                 {100, 99, 0.9455406146079194, 0.9997468539670226},
                 {1000000, 250, 0.00021997118892110425, 0.00028298303725031096},
                 {1000000000, 10000000, 0.009993834035566116, 0.010006168801159338},
                 {1000000000000000, 7, 2.8143630515198654e-15, 14.422675361702382e-15}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        keel_estimate estimate = keel_estimate_of_counts(cases[k].samples, cases[k].failures, 0);
        assert_relative(estimate.lower, cases[k].lower, 1e-8);
        assert_relative(estimate.upper, cases[k].upper, 1e-8);
    }
    assert_relative(keel_estimate_of_counts(50, 0, 0).upper, 1 - pow(0.025, 1.0 / 50), 1e-12);
    assert_relative(keel_estimate_of_counts(50, 50, 0).lower, pow(0.025, 1.0 / 50), 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_latin_hypercube_of_any_size_fills_every_stratum),
        cmocka_unit_test(sobol_points_are_a_net),
        cmocka_unit_test(a_part_of_a_set_equals_that_part_of_the_whole),
        cmocka_unit_test(stratified_points_beat_random_ones_without_bias),
        cmocka_unit_test(the_binomial_interval_is_exact_for_counts_of_any_size)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
