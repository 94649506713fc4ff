/* Predictive laws against closed forms, and against brute-force quadrature in SciPy. */
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "probability/fit.h"
#include "probability/laws.h"

static const double STRENGTHS[] = {31.2, 28.4, 35.9, 33.0, 26.7, 30.5, 38.8, 29.9, 32.3, 34.6,
                                   27.8, 31.7, 41.5, 30.1, 33.8, 29.0, 36.4, 32.9, 25.1, 31.0};
enum { COUNT = sizeof STRENGTHS / sizeof *STRENGTHS };

static keel_fit fit_of(const char *text, keel_fit_request request)
{
    keel_value *known;
    request.type = parse_law(text, &known);
    request.variable = text;
    request.known = known;
    request.uncertainty = true;
    if (!request.sample.values) request.sample = (keel_sample){.count = COUNT, .values = STRENGTHS};
    keel_fit fit;
    keel_error err;
    assert_ok(keel_law_fit(test_arena(), &request, &fit, &err), err);
    return fit;
}

static const keel_law *predictive(const char *text, size_t count, const double *values)
{
    return fit_of(text, (keel_fit_request){.sample = {.count = count, .values = values}}).law;
}

static double mean_of(size_t count, const double *x, double *squares)
{
    double mean = 0;
    for (size_t i = 0; i < count; i++) mean += x[i] / (double)count;
    *squares = 0;
    for (size_t i = 0; i < count; i++) *squares += pow(x[i] - mean, 2);
    return mean;
}

static void a_normal_sample_gives_students_law(void **state)
{
    (void)state;
    enum { LARGE = 5000 };
    double *sample = KEEL_NEW(test_arena(), double, 2 * LARGE);
    keel_random_normals(keel_stream_create(1, "fit"), 0, LARGE, 1, LARGE, sample);
    for (size_t i = 0; i < LARGE; i++) sample[LARGE + i] = exp(0.1 * sample[i]);
    const size_t counts[] = {3, 5, 30, LARGE};
    for (size_t k = 0; k < 4; k++) {
        double n = (double)counts[k];
        double squares;
        double mean = mean_of(counts[k], sample, &squares);
        double scale = sqrt(squares / (n - 1) * (1 + 1 / n));
        const keel_law *normal = predictive("normal", counts[k], sample);
        const keel_law *lognormal = predictive("lognormal", counts[k], sample + LARGE);
        for (int z = -9; z <= 9; z += 2) {
            double t = (keel_law_from_normal(normal, z) - mean) / scale;
            assert_relative(gsl_cdf_tdist_Q(fabs(t), n - 1), keel_normal_cdf(-fabs(1.0 * z)), 1e-5);
            assert_near(keel_law_to_normal(normal, mean + scale * t), z, 1e-9);
            double x = mean + scale * t;
            /* The grid ends at a log_mean of 700, which shows at absurd values. */
            if (fabs(x) < (n > 3 ? 400 : 40))
                assert_near(keel_law_to_normal(lognormal, exp(0.1 * x)), z, 1e-5);
            double rise = keel_law_from_normal(normal, z + 1e-6) - keel_law_from_normal(normal, z - 1e-6);
            assert_relative(keel_law_slope(normal, z), rise / 2e-6, 1e-5);
        }
        assert_relative(keel_law_mean(lognormal), keel_law_mean(keel_law_best_fit(lognormal)), 0);
        assert_true(keel_law_from_normal(lognormal, -40) > 0 &&
                    isfinite(keel_law_from_normal(lognormal, 40)));
    }
}

static void a_known_scatter_and_a_prior_are_conjugate(void **state)
{
    (void)state;
    /* Table D.1 of EN 1990 prints k_n = 2.31 and 1.80 for one test and for five, with V known. */
    const keel_law *law = predictive("normal cov=0.1", 1, STRENGTHS);
    assert_relative(keel_law_cdf(law, 31.2 * (1 - 0.1 * 1.6448536 * M_SQRT2)), 0.05, 1e-5);
    double squares;
    double mean = mean_of(5, STRENGTHS, &squares);
    assert_near(keel_law_from_normal(predictive("normal std=3", 5, STRENGTHS), -4), mean - 12 * sqrt(1.2),
                1e-5);

    law = fit_of("normal", (keel_fit_request){.sample = {5, STRENGTHS}, .prior = {7, 35, 4}}).law;
    double pooled = (5 * mean + 7 * 35) / 12;
    squares += 7 * 16 + 5 * pow(mean - pooled, 2) + 7 * pow(35 - pooled, 2);
    assert_relative(keel_law_cdf(law, 10), gsl_cdf_tdist_P((10 - pooled) / sqrt(squares / 11 * 13 / 12), 11),
                    1e-5);
}

/* One more test falls outside n others once in n + 1 times, and beyond that a power law follows. */
static void a_fitted_end_allows_values_beyond_the_sample(void **state)
{
    (void)state;
    double excess = 32.03 - 25.1;
    const keel_law *law = fit_of("exponential", (keel_fit_request){.free_location = true}).law;
    assert_relative(keel_law_cdf(law, 25.1 - excess), pow(2, -19) / 21, 0.01);
    assert_relative(keel_law_survival(predictive("exponential", COUNT, STRENGTHS), 640.6), pow(2, -20), 1e-5);
    assert_relative(keel_law_survival(predictive("uniform lower=0", COUNT, STRENGTHS), 83), pow(2, -20) / 21,
                    0.01);
    assert_relative(keel_law_cdf(predictive("pareto", COUNT, STRENGTHS), 25.1 * 25.1 / 31.7945000386),
                    pow(2, -19) / 21, 0.01);
}

static void other_families_match_quadrature(void **state)
{
    (void)state;
    const struct {
        const char *law;
        double x, tail, tolerance;
        keel_fit_request request;
    } rows[] = {{"gumbel", 15, 1.017915e-06, 1e-5},
                {"gumbel", 70, 7.076761e-05, 1e-5},
                {"gamma", 70, 4.856267e-07, 1e-5},
                {"gev", 100, 3.327309e-04, 1e-3},
                {"weibull", 20, 1.461177e-03, 2e-3, {.free_location = true}},
                {"generalized-pareto", 150, 8.673854e-04, 5e-3, {.has_threshold = true, .threshold = 29}},
                {"gumbel", 150, 1.973471e-06, 1e-4, {.has_threshold = true, .threshold = 29, .periods = 5}}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        double z = keel_law_to_normal(fit_of(rows[i].law, rows[i].request).law, rows[i].x);
        assert_relative(keel_normal_cdf(-fabs(z)), rows[i].tail, rows[i].tolerance);
    }
}

/* The parameters are the same in every year: P(max <= x) = E[(1 - exp(-rate x))^2], with a gamma rate. */
static void repetitions_share_their_parameters(void **state)
{
    (void)state;
    const keel_law *law = predictive("exponential maximum_of=2", 3, (double[]){1, 2, 7});
    assert_relative(keel_law_survival(law, 10), 2 * pow(2, -3) - pow(3, -3), 1e-5);
}

static void counts_have_conjugate_laws(void **state)
{
    (void)state;
    const double counts[] = {2, 0, 3, 1, 4};
    const keel_law *law = predictive("poisson", 5, counts);
    assert_relative(keel_law_survival(law, 20), gsl_cdf_negative_binomial_Q(20, 5.0 / 6, 10.5), 1e-9);
    assert_relative(keel_law_pdf(predictive("bernoulli", 4, (double[]){0, 0, 0, 0}), 1), 0.5 / 5, 1e-12);
    assert_relative(keel_law_pdf(predictive("binomial trials=4", 5, counts), 4),
                    10.5 * 11.5 * 12.5 * 13.5 / (21.0 * 22 * 23 * 24), 1e-12);
}

/* Whatever the family, the units and the size, the law is increasing and wider than its best fit. */
static void every_family_widens_its_best_fit(void **state)
{
    (void)state;
    const char *laws[][2] = {{"weibull", "weibull shape=12 scale=2e11"},
                             {"weibull-max location=9", "weibull-max location=9 shape=2 scale=1e-3"},
                             {"frechet", "frechet shape=3 scale=1e-9"},
                             {"gumbel-min", "gumbel-min mean=-1e6 std=1"},
                             {"logistic", "logistic mean=0 std=1"},
                             {"rayleigh", "rayleigh scale=4"},
                             {"beta", "beta alpha=0.7 beta=5"},
                             {"student", "student dof=4"},
                             {"normal lower=0", "normal mean=3 std=1 lower=0"}};
    for (size_t k = 0; k < sizeof laws / sizeof *laws; k++) {
        double sample[12];
        size_t count = 4 + k;
        keel_random_normals(keel_stream_create(k, "widens"), 0, count, 1, count, sample);
        keel_law_map(law_of(laws[k][1]), count, sample, sample);
        const keel_law *law = predictive(laws[k][0], count, sample);
        const keel_law *best = keel_law_best_fit(law);
        for (int i = -800; i < 800; i++)
            assert_true(keel_law_from_normal(law, 0.05 * i) <= keel_law_from_normal(law, 0.05 * (i + 1)));
        assert_true(keel_law_from_normal(law, 4) > keel_law_from_normal(best, 4));
        /* With only a scale to fit, the two lower tails agree to first order. */
        if (strcmp(laws[k][0], "rayleigh") != 0)
            assert_true(keel_law_from_normal(law, -4) < keel_law_from_normal(best, -4));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_normal_sample_gives_students_law),
                                       cmocka_unit_test(a_known_scatter_and_a_prior_are_conjugate),
                                       cmocka_unit_test(a_fitted_end_allows_values_beyond_the_sample),
                                       cmocka_unit_test(other_families_match_quadrature),
                                       cmocka_unit_test(repetitions_share_their_parameters),
                                       cmocka_unit_test(counts_have_conjugate_laws),
                                       cmocka_unit_test(every_family_widens_its_best_fit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
