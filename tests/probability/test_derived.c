/* Discrete, tabulated and mixture laws, and the maximum of repetitions. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "numeric/normal.h"
#include "probability/laws.h"
#include "probability/nataf.h"

static const keel_law *listed(const char *text, size_t count, const double *values, const char *key,
                              size_t key_count, const double *numbers)
{
    keel_value *given;
    const keel_law_type *type = parse_law(text, &given);
    keel_set_reals(given, "values", values, count, 0);
    keel_set_reals(given, key, numbers, key_count, 0);
    const keel_law *law;
    keel_error err;
    assert_ok(keel_law_create(test_arena(), type, text, given, &law, &err), err);
    return law;
}

static const keel_law *mixed(const char *text, double weight, const char *first, const char *second)
{
    keel_value *given;
    const keel_law_type *type = parse_law(text, &given);
    const keel_law_lists lists = {.given = given,
                                  .count = 2,
                                  .laws = (const keel_law *[]){law_of(first), law_of(second)},
                                  .weights = (double[]){weight, 1 - weight}};
    const keel_law *law;
    keel_error err;
    assert_ok(keel_law_create_listed(test_arena(), type, text, &lists, &law, &err), err);
    return law;
}

static void counts_match_their_formulas(void **state)
{
    (void)state;
    const keel_law *poisson = law_of("poisson mean=3");
    const keel_law *binomial = law_of("binomial trials=60 mean=6");
    for (unsigned k = 0; k < 60; k++) {
        assert_relative(keel_law_survival(poisson, k + 0.5), gsl_cdf_poisson_Q(k, 3), 1e-11);
        assert_relative(keel_law_pdf(poisson, k), gsl_ran_poisson_pdf(k, 3), 1e-11);
        assert_relative(keel_law_survival(binomial, k), gsl_cdf_binomial_Q(k, 0.1, 60), 1e-11);
        assert_relative(keel_law_pdf(binomial, k + 1), gsl_ran_binomial_pdf(k + 1, 0.1, 60), 1e-11);
    }
    const char *laws[] = {"poisson mean=0.01",
                          "poisson mean=500",
                          "poisson mean=1e9",
                          "bernoulli mean=1e-9",
                          "binomial trials=1e6 probability=0.999",
                          "poisson mean=3 lower=2 upper=7.5",
                          "poisson mean=3 maximum_of=50"};
    for (size_t i = 0; i < sizeof laws / sizeof *laws; i++) {
        const keel_law *law = law_of(laws[i]);
        assert_true(keel_law_is_discrete(law) && !keel_law_is_smooth(law));
        for (int step = -24; step <= 24; step++) {
            double z = 0.5 * step + 0.01;
            double k = keel_law_from_normal(law, z);
            assert_true(k == floor(k) && keel_law_pdf(law, k) > 0);
            if (z < 0)
                assert_true(keel_law_cdf(law, k - 1) < keel_normal_cdf(z) &&
                            keel_law_cdf(law, k) >= keel_normal_cdf(z));
            if (z > 0)
                assert_true(keel_law_survival(law, k) <= keel_normal_cdf(-z) &&
                            keel_law_survival(law, k - 1) > keel_normal_cdf(-z));
            assert_near(keel_law_from_normal(law, keel_law_to_normal(law, k)), k, 0);
        }
    }
    assert_relative(keel_law_mean(law_of("poisson mean=2 lower=1")), 2 / -expm1(-2), 1e-9);
    assert_relative(keel_law_pdf(law_of("bernoulli mean=0.02 maximum_of=10"), 1), 1 - pow(0.98, 10), 1e-12);
    assert_true(keel_law_is_smooth(law_of("bernoulli mean=0")));
    assert_true(keel_law_is_constant(law_of("poisson mean=3 lower=1.5 upper=2")));
    assert_contains(law_refusal("bernoulli mean=1.2"), "between 0 and 1");
    assert_contains(law_refusal("binomial trials=2.5 mean=1"), "whole number");
}

static void tables_match_the_laws_that_they_draw(void **state)
{
    (void)state;
    const keel_law *table =
        listed("tabulated", 4, (double[]){-1, 0, 1, 4}, "densities", 4, (double[]){0, 0, 7, 0});
    const keel_law *triangle = law_of("triangular lower=0 mode=1 upper=4");
    for (int z = -9; z <= 6; z++) {
        double x = keel_law_from_normal(triangle, z);
        assert_relative(keel_law_from_normal(table, z), x, 1e-12);
        assert_near(keel_law_to_normal(table, x), z, 1e-9);
        assert_relative(keel_law_slope(table, z), keel_law_slope(triangle, z), 1e-9);
    }
    assert_relative(keel_law_std(table), keel_law_std(triangle), 1e-12);
    assert_true(keel_law_is_smooth(table));
    table = listed("tabulated", 4, (double[]){0, 1, 2, 4}, "cumulative", 4, (double[]){0, 0.2, 0.2, 1});
    assert_relative(keel_law_from_normal(table, keel_normal_quantile(0.6)), 3, 1e-12);
    assert_false(keel_law_is_smooth(table));
    table =
        listed("discrete", 4, (double[]){9, 1, 2, 1}, "probabilities", 4, (double[]){1e-30, 0.25, 0.5, 0.25});
    assert_relative(keel_law_survival(table, 2), 1e-30, 1e-12);
    assert_relative(keel_law_std(table), 0.5, 1e-12);
    assert_near(keel_law_from_normal(table, 12), 9, 0);
}

static void mixtures_invert_the_sum_of_their_parts(void **state)
{
    (void)state;
    const char *pairs[][2] = {{"normal mean=0 std=1", "normal mean=30 std=0.1"},
                              {"lognormal mean=1 cov=2", "weibull shape=3 scale=100"},
                              {"gumbel mean=20 std=3", "frechet shape=4 scale=15"},
                              {"uniform lower=0 upper=1", "exponential location=2 scale=1"}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        const keel_law *law = mixed("mixture", 0.9, pairs[i][0], pairs[i][1]);
        const keel_law *a = law_of(pairs[i][0]);
        const keel_law *b = law_of(pairs[i][1]);
        for (int step = -120; step <= 120; step++) {
            double z = 0.1 * step;
            double x = keel_law_from_normal(law, z);
            double (*tail)(const keel_law *, double) = z < 0 ? keel_law_cdf : keel_law_survival;
            assert_relative(0.9 * tail(a, x) + 0.1 * tail(b, x), keel_normal_cdf(-fabs(z)), 1e-7);
            assert_relative(keel_law_slope(law, z) * keel_law_pdf(law, x), keel_normal_pdf(z), 1e-5);
        }
        assert_true(keel_law_is_smooth(law) == (i < 3));
    }
    const keel_law *snow = mixed("mixture", 0.7, "constant value=0", "exponential scale=2");
    assert_near(keel_law_from_normal(snow, keel_normal_quantile(0.69999)), 0, 0);
    assert_relative(keel_law_from_normal(snow, -keel_normal_quantile(0.3 * exp(-20))), 40, 1e-8);
    assert_relative(keel_law_mean(snow), 0.6, 1e-12);
    snow = mixed("mixture maximum_of=2", 0.7, "constant value=0", "exponential scale=2");
    assert_relative(keel_law_mean(snow), 2 * (2 * 0.3 - 0.09 / 2), 1e-6);
    assert_relative(keel_law_pdf(snow, 0), 0.49, 1e-12);
    const keel_law *inside = mixed("mixture", 0.2, "constant value=1", "normal mean=0 std=1");
    assert_near(keel_law_from_normal(inside, keel_normal_quantile(0.8)), 1, 0);
    assert_near(keel_law_from_normal(inside, keel_normal_quantile(0.2 + 0.8 * keel_normal_cdf(1.01))), 1.01,
                1e-8);
    assert_relative(keel_law_pdf(mixed("mixture", 0.5, "constant value=0", "poisson mean=2"), 0),
                    0.5 + 0.5 * exp(-2), 1e-12);
}

/* The largest of n Gumbel variables is one too, moved by scale log n. */
static void a_maximum_changes_the_reference_period(void **state)
{
    (void)state;
    const double counts[] = {0.02, 50, 1e9};
    for (size_t i = 0; i < 3; i++) {
        const keel_law *law = law_of(test_format("gumbel location=20 scale=3 maximum_of=%g", counts[i]));
        const keel_law *moved = law_of(test_format("gumbel location=%.17g scale=3", 20 + 3 * log(counts[i])));
        for (int z = -40; z <= 40; z += 4) {
            double x = keel_law_from_normal(moved, z);
            assert_near(keel_law_from_normal(law, z), x, 1e-9);
            assert_near(keel_law_to_normal(law, x), z, 1e-9);
            assert_relative(keel_law_slope(law, z), keel_law_slope(moved, z), 1e-9);
            assert_near(keel_law_log_pdf(law, x), keel_law_log_pdf(moved, x), 1e-8);
        }
        assert_relative(keel_law_mean(law), keel_law_mean(moved), 1e-10);
        assert_relative(keel_law_std(law), keel_law_std(moved), 1e-9);
    }
    assert_relative(keel_law_mean(law_of("normal mean=0 std=1 maximum_of=2")), 1 / sqrt(M_PI), 1e-10);
    assert_contains(law_refusal("normal mean=0 std=1 maximum_of=0"), "above 0");
}

/* Two fair coins whose scores have the correlation r have (2 / pi) asin r (Sheppard, 1899). */
static void steps_keep_their_correlation(void **state)
{
    (void)state;
    keel_nataf_margin coin = {.law = law_of("bernoulli mean=0.5")};
    keel_nataf_margin normal = {.law = law_of("normal mean=0 std=1")};
    assert_near(keel_nataf_pearson(&coin, &coin, 0.8), M_2_PI * asin(0.8), 1e-5);
    assert_near(keel_nataf_pearson(&coin, &normal, 0.8), 0.8 * sqrt(M_2_PI), 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(counts_match_their_formulas),
                                       cmocka_unit_test(tables_match_the_laws_that_they_draw),
                                       cmocka_unit_test(mixtures_invert_the_sum_of_their_parts),
                                       cmocka_unit_test(a_maximum_changes_the_reference_period),
                                       cmocka_unit_test(steps_keep_their_correlation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
