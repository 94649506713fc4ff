/* The probabilities of systems of planes, against closed forms and one-dimensional integrals. */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "numeric/random.h"
#include "reliability/system/bivariate.h"
#include "reliability/system/disjoint.h"
#include "support/support.h"

enum { MOST = 64, GRID = 8000 };

typedef struct {
    keel_planes planes;
    double beta[MOST], alpha[MOST * (MOST + 1)];
} plane_table;

static plane_table *new_table(size_t count, size_t dimension)
{
    plane_table *table = KEEL_NEW(test_arena(), plane_table, 1);
    table->planes = (keel_planes){count, dimension, table->beta, table->alpha};
    return table;
}

/** Components that share one variable, with correlation r between any two. */
static plane_table *equicorrelated(size_t count, double beta, double r)
{
    plane_table *table = new_table(count, count + 1);
    for (size_t i = 0; i < count; i++) {
        table->beta[i] = beta;
        table->alpha[i * (count + 1)] = sqrt(r);
        table->alpha[i * (count + 1) + i + 1] = sqrt(1 - r);
    }
    return table;
}

/** Given the shared variable they are independent: the probability that at least `needed` of them fail. */
static double equicorrelated_pf(size_t count, size_t needed, double beta, double r)
{
    double sum = 0;
    for (int k = 0; k <= GRID / 4; k++) {
        double t = -10 + 100.0 * k / GRID;
        double p = keel_normal_cdf((sqrt(r) * t - beta) / sqrt(1 - r));
        double ways = 1;
        for (size_t failed = count; failed >= needed; failed--) {
            sum += keel_normal_pdf(t) * ways * pow(p, (double)failed) * pow(1 - p, (double)(count - failed));
            ways *= (double)failed / (double)(count - failed + 1);
        }
    }
    return sum * 100 / GRID;
}

static keel_system_probability solve(const plane_table *table, keel_system system, keel_integrator integrator,
                                     double *sensitivity)
{
    keel_error err;
    keel_system_probability result;
    assert_ok(keel_first_order(test_arena(), &table->planes, &system, &(keel_integration){integrator},
                               &result, sensitivity, &err),
              err);
    return result;
}

static keel_system series(size_t count)
{
    return keel_system_series(test_arena(), count);
}

static keel_system parallel(size_t count)
{
    return keel_system_parallel(test_arena(), count);
}

static keel_system_bounds bounds_of(const plane_table *table, keel_system system)
{
    keel_error err;
    keel_system_bounds bounds;
    assert_ok(keel_first_order_bounds(test_arena(), &table->planes, &system, &bounds, &err), err);
    return bounds;
}

static void bivariate_law_holds_in_the_tails(void **state)
{
    (void)state;
    assert_relative(keel_bivariate_cdf(-3, -3, 0.5), 8.1889662e-5, 1e-7);
    assert_relative(keel_bivariate_cdf(-3, -2, -0.5), 2.0701707e-8, 1e-7);
    assert_relative(keel_bivariate_cdf(-4, -4, 0.99), 2.4214295e-5, 1e-7);
    assert_relative(keel_bivariate_cdf(1, -2, 0.3), 2.1905816e-2, 1e-7);
    assert_relative(keel_bivariate_cdf(-8, -8, 0.7), equicorrelated_pf(2, 2, 8, 0.7), 1e-8);
    assert_relative(keel_bivariate_cdf(0, 0, -0.9999), acos(0.9999) / (2 * M_PI), 1e-9);
    assert_relative(keel_bivariate_cdf(-1, 2, 1), keel_normal_cdf(-1), 1e-14);
    assert_relative(keel_bivariate_cdf(9, -8, -1), keel_normal_cdf(-8) - keel_normal_cdf(-9), 1e-12);
    assert_relative(keel_bivariate_cdf(INFINITY, -2, -0.3), keel_normal_cdf(-2), 1e-14);
    keel_rng rng = {keel_stream_create(1, "bivariate"), 0};
    for (int k = 0; k < 300; k++) {
        double x = 3 * keel_rng_normal(&rng);
        double y = k % 3 ? 3 * keel_rng_normal(&rng) : x + pow(10, -k % 7);
        double r = tanh(4 * keel_rng_normal(&rng));
        assert_relative(keel_bivariate_cdf(x, y, r) + keel_bivariate_cdf(x, -y, -r), keel_normal_cdf(x),
                        1e-9);
    }
}

static void series_systems_match_the_exact_integral(void **state)
{
    (void)state;
    static const struct {
        size_t count;
        double pf, fomn, pcm, least_beta, most_beta;
    } cases[] = {{10, 1.098668e-2, 2.2386, 2.2521, 2.2334, 2.3334},
                 {20, 1.905660e-2, 1.9841, 2.0140, 1.9525, 2.2632},
                 {50, 3.657552e-2, 1.6341, 1.7108, 1.5262, 2.2632}};
    for (size_t k = 0; k < (test_is_sanitized() ? 2 : 3); k++) {
        plane_table *table = equicorrelated(cases[k].count, 3, 0.5);
        keel_system system = series(cases[k].count);
        assert_relative(solve(table, system, KEEL_INTEGRATOR_GENZ, NULL).pf, cases[k].pf, 1e-3);
        assert_near(solve(table, system, KEEL_INTEGRATOR_FOMN, NULL).beta, cases[k].fomn, 1e-3);
        assert_near(solve(table, system, KEEL_INTEGRATOR_PCM, NULL).beta, cases[k].pcm, 1e-3);
        keel_system_bounds bounds = bounds_of(table, system);
        assert_near(keel_beta_of_pf(bounds.upper), cases[k].least_beta, 1e-3);
        assert_near(keel_beta_of_pf(bounds.lower), cases[k].most_beta, 1e-3);
    }
}

static void each_integrator_meets_its_tolerance(void **state)
{
    (void)state;
    for (keel_integrator rule = KEEL_INTEGRATOR_GENZ; rule <= KEEL_INTEGRATOR_ADAPTIVE; rule++) {
        assert_relative(solve(equicorrelated(6, 3, 0.5), series(6), rule, NULL).pf,
                        equicorrelated_pf(6, 1, 3, 0.5), 1.5e-3);
        assert_relative(solve(equicorrelated(5, 2, 0.5), parallel(5), rule, NULL).pf, 3.479873e-4, 1.5e-3);
    }
    assert_relative(solve(equicorrelated(10, 3, 0.5), parallel(10), KEEL_INTEGRATOR_PCM, NULL).pf, 9.98e-8,
                    5e-3);
    assert_relative(solve(equicorrelated(10, 3, 0.5), parallel(10), KEEL_INTEGRATOR_FOMN, NULL).pf, 4.04e-8,
                    5e-3);
}

static void small_probabilities_keep_their_accuracy(void **state)
{
    (void)state;
    static const double correlations[] = {0.05, 0.5, 0.95, 0.9999};
    for (size_t k = 0; k < 4; k++) {
        double r = correlations[k];
        assert_relative(solve(equicorrelated(8, 6.6, r), series(8), 0, NULL).pf,
                        equicorrelated_pf(8, 1, 6.6, r), 4e-3);
        double beta = 1.2 + 5 * r;
        assert_relative(solve(equicorrelated(12, beta, r), parallel(12), 0, NULL).pf,
                        equicorrelated_pf(12, 12, beta, r), 4e-3);
    }
}

/** In the plane, the failed part of each ray is a union of intervals, whose probability has a closed form. */
static double polar_pf(const plane_table *table, const keel_system *system)
{
    double sum = 0;
    for (int k = 0; k < GRID; k++) {
        double direction[] = {cos(2 * M_PI * (k + 0.5) / GRID), sin(2 * M_PI * (k + 0.5) / GRID)};
        for (double from = 0; from < 40;) {
            double to = 40;
            double margins[MOST];
            for (size_t i = 0; i < table->planes.count; i++) {
                double crossing = table->beta[i] / keel_dot(2, table->alpha + 2 * i, direction);
                if (crossing > from && crossing < to) to = crossing;
            }
            for (size_t i = 0; i < table->planes.count; i++)
                margins[i] =
                    table->beta[i] - 0.5 * (from + to) * keel_dot(2, table->alpha + 2 * i, direction);
            if (keel_system_value(system, margins, 1) <= 0) sum += exp(-from * from / 2) - exp(-to * to / 2);
            from = to;
        }
    }
    return sum / GRID;
}

static void singular_systems_of_any_shape_are_exact(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(2, "singular"), 0};
    for (int trial = 0; trial < (test_is_sanitized() ? 12 : 36); trial++) {
        size_t count = 3 + keel_rng_below(&rng, 6);
        plane_table *table = new_table(count, 2);
        for (size_t i = 0; i < count; i++) {
            double angle = (trial % 3 == 0 ? 6.3 : 2) * keel_rng_uniform(&rng);
            table->beta[i] = (trial % 4) * 1.7 + keel_rng_normal(&rng);
            table->alpha[2 * i] = cos(angle);
            table->alpha[2 * i + 1] = sin(angle);
        }
        keel_system_builder builder = keel_system_builder_open(test_arena());
        for (size_t i = 0; i < 2 * count; i++) {
            keel_system_builder_add(&builder, keel_rng_below(&rng, count));
            if (i % 2 && (i + 1 == 2 * count || keel_rng_uniform(&rng) < 0.7))
                keel_system_builder_end_set(&builder, true);
        }
        keel_system system =
            trial % 3 == 2 ? keel_system_built(&builder) : (trial % 3 ? parallel : series)(count);
        double exact = polar_pf(table, &system);
        assert_relative(solve(table, system, KEEL_INTEGRATOR_GENZ, NULL).pf, exact, 3e-3);
        keel_system_bounds bounds = bounds_of(table, system);
        assert_true(bounds.lower <= exact * 1.003 && bounds.upper >= exact / 1.003);
        assert_true(bounds.simple_lower <= exact * 1.003 && bounds.simple_upper >= exact / 1.003);
    }
}

static void equal_opposite_and_remote_planes_are_handled(void **state)
{
    (void)state;
    plane_table *table = new_table(4, 1);
    static const double betas[] = {3, 3, -3.5, INFINITY};
    for (size_t i = 0; i < 4; i++) {
        table->beta[i] = betas[i];
        table->alpha[i] = i == 2 ? -1 : 1;
    }
    double sensitivity[4];
    assert_relative(solve(table, series(2), 0, sensitivity).pf, keel_pf_of_beta(3), 1e-12);
    assert_relative(sensitivity[0] + sensitivity[1], -keel_normal_pdf(3), 1e-9);
    assert_relative(solve(table, parallel(3), 0, sensitivity).pf, keel_pf_of_beta(3) - keel_pf_of_beta(3.5),
                    1e-12);
    assert_relative(sensitivity[0] + sensitivity[1], -keel_normal_pdf(3), 1e-9);
    assert_relative(solve(table, series(4), 0, NULL).pf, 1, 1e-12);
    assert_true(solve(table, parallel(4), 0, NULL).pf < 1e-300);
}

static void many_cut_sets_are_tested_point_by_point(void **state)
{
    (void)state;
    /* Any three of six, and then pairs with nothing in common, whose disjoint products are too many to list.
     */
    keel_system_builder builder = keel_system_builder_open(test_arena());
    for (unsigned mask = 0; mask < 1U << 6U; mask++) {
        for (size_t i = 0; i < 6; i++)
            if (mask >> i & 1U) keel_system_builder_add(&builder, i);
        keel_system_builder_end_set(&builder, __builtin_popcount(mask) == 3);
    }
    assert_relative(solve(equicorrelated(6, 4, 0.6), keel_system_built(&builder), 0, NULL).pf,
                    equicorrelated_pf(6, 3, 4, 0.6), 2e-3);
    builder = keel_system_builder_open(test_arena());
    for (size_t i = 0; i < 16; i++) {
        keel_system_builder_add(&builder, i);
        if (i % 2) keel_system_builder_end_set(&builder, true);
    }
    double pair = pow(keel_pf_of_beta(0.7), 2);
    assert_relative(solve(equicorrelated(16, 0.7, 0), keel_system_built(&builder), 0, NULL).pf,
                    1 - pow(1 - pair, 8), 2e-3);
}

static void sensitivities_and_equivalent_planes_are_right(void **state)
{
    (void)state;
    double sensitivity[5];
    for (size_t needed = 1; needed <= 5; needed += 4) {
        solve(equicorrelated(5, 2.5, 0.5), (needed == 1 ? series : parallel)(5), 0, sensitivity);
        double slope =
            (equicorrelated_pf(5, needed, 2.501, 0.5) - equicorrelated_pf(5, needed, 2.499, 0.5)) / 0.002;
        for (size_t i = 0; i < 5; i++) assert_relative(sensitivity[i], slope / 5, 5e-3);
    }
    keel_planes planes = {2, 3, (double[]){2.5, 2}, (double[]){1, 0, 0, 0.6, 0.8, 0}};
    keel_system both = parallel(2);
    keel_error err;
    double beta;
    double alpha[3];
    assert_ok(keel_equivalent_plane(test_arena(), &planes, &both, &(keel_integration){0}, &beta, alpha, &err),
              err);
    assert_near(beta, 2.8488, 2e-4);
    assert_near(alpha[0], 0.9426, 2e-4);
    assert_near(alpha[1], 0.3340, 2e-4);
}

static void frozen_points_give_a_smooth_probability(void **state)
{
    (void)state;
    keel_system system = series(6);
    keel_error err;
    double pf[3];
    for (int k = 0; k < 3; k++) {
        plane_table *table = equicorrelated(6, 3, 0.7);
        table->beta[3] += 1e-5 * (k - 1);
        keel_system_probability result;
        assert_ok(keel_first_order(test_arena(), &table->planes, &system,
                                   &(keel_integration){.frozen_points = 256}, &result, NULL, &err),
                  err);
        pf[k] = result.pf;
    }
    assert_relative(pf[1], equicorrelated_pf(6, 1, 3, 0.7), 0.01);
    assert_relative(pf[2] - pf[1], pf[1] - pf[0], 1e-3);
}

static void a_correlation_matrix_may_be_singular(void **state)
{
    (void)state;
    static const double matrix[] = {1, 0.5, 1, 0.5, 1, 0.5, 1, 0.5, 1};
    keel_error err;
    keel_system_probability result;
    assert_ok(keel_multinormal_cdf(test_arena(), 3, (double[]){-2, -3, -3}, matrix, &(keel_integration){0},
                                   &result, &err),
              err);
    assert_relative(result.pf, 8.1889662e-5, 1e-3);
    static const double invalid[] = {1, 1.2, 1.2, 1};
    assert_int_equal(keel_multinormal_cdf(test_arena(), 2, (double[]){0, 0}, invalid, &(keel_integration){0},
                                          &result, &err),
                     KEEL_ERR_ANALYSIS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(bivariate_law_holds_in_the_tails),
                                       cmocka_unit_test(series_systems_match_the_exact_integral),
                                       cmocka_unit_test(each_integrator_meets_its_tolerance),
                                       cmocka_unit_test(small_probabilities_keep_their_accuracy),
                                       cmocka_unit_test(singular_systems_of_any_shape_are_exact),
                                       cmocka_unit_test(equal_opposite_and_remote_planes_are_handled),
                                       cmocka_unit_test(many_cut_sets_are_tested_point_by_point),
                                       cmocka_unit_test(sensitivities_and_equivalent_planes_are_right),
                                       cmocka_unit_test(frozen_points_give_a_smooth_probability),
                                       cmocka_unit_test(a_correlation_matrix_may_be_singular)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
