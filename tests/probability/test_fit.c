/* Maximum-likelihood fits against SciPy's. */
#include <math.h>

#include "numeric/random.h"
#include "probability/fit.h"
#include "probability/laws.h"

static const double STRENGTHS[] = {31.2, 28.4, 35.9, 33.0, 26.7, 30.5, 38.8, 29.9, 32.3, 34.6,
                                   27.8, 31.7, 41.5, 30.1, 33.8, 29.0, 36.4, 32.9, 25.1, 31.0};
enum { COUNT = sizeof STRENGTHS / sizeof *STRENGTHS };

static keel_status try_fit(const char *text, size_t count, const double *sample, keel_fit *fit,
                           keel_error *err)
{
    keel_value *known;
    const keel_law_type *type = parse_law(text, &known);
    const keel_fit_request request = {type, text, .known = known, .sample = {count, sample}};
    return keel_law_fit(test_arena(), &request, fit, err);
}

static keel_fit fit_of(const char *text, size_t count, const double *sample)
{
    keel_fit fit;
    keel_error err;
    assert_ok(try_fit(text, count, sample, &fit, &err), err);
    return fit;
}

static void fits_match_references(void **state)
{
    (void)state;
    const struct {
        const char *law, *key;
        double value, log_likelihood, distance;
    } rows[] = {{"normal", "std", 3.93854034, -55.79497431, 0.1027311},
                {"lognormal", "log_std", 0.12093347, -55.31434239, 0.0791458},
                {"gumbel", "scale", 3.37830119, -55.39853707, 0.0892363},
                {"weibull", "shape", 8.11065822, -57.35390220, 0.1409003},
                {"gamma", "shape", 67.9202051, -55.43037794, 0.0868776},
                {"gev", "shape", -0.11866784, -55.16628551, 0.0675649},
                {"logistic", "scale", 2.21742724, -55.84470950, 0.0666335},
                {"student", "scale", 3.90446651, -55.79460137, 0.1003099},
                {"frechet", "shape", 8.95043887, -55.94627552, 0.1104687},
                {"beta lower=20 upper=50", "alpha", 5.33200465, -55.40603656, 0.0970062}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        keel_fit fit = fit_of(rows[i].law, COUNT, STRENGTHS);
        assert_relative(keel_get_real(fit.given, rows[i].key), rows[i].value, 2e-5);
        assert_near(keel_get_real(fit.quality, "log_likelihood"), rows[i].log_likelihood, 1e-7);
        assert_near(keel_get_real(fit.quality, "kolmogorov_smirnov"), rows[i].distance, 1e-5);
        assert_null(fit.warning);
    }
    keel_fit fit = fit_of("normal", COUNT, STRENGTHS);
    assert_near(keel_get_real(fit.quality, "anderson_darling"), 0.1955004, 1e-6);
    /* From 1e5 samples in NumPy, to three standard errors of the bootstrap. */
    assert_near(keel_get_real(fit.quality, "p_value"), 0.907, 0.062);
    assert_near(keel_get_real(fit_of("uniform", COUNT, STRENGTHS).given, "upper"), 41.5, 0);
    assert_near(keel_get_real(fit_of("pareto", COUNT, STRENGTHS).given, "shape"),
                1 / log(31.7945000386 / 25.1), 1e-5);
    fit = fit_of("exponential", COUNT, STRENGTHS);
    assert_relative(keel_get_real(fit.given, "scale"), 32.03, 1e-7);
    assert_contains(fit.warning, "does not look like");
}

static void a_fit_does_not_depend_on_units(void **state)
{
    (void)state;
    double sample[COUNT];
    for (int i = 0; i < COUNT; i++) sample[i] = 1e-12 * pow(STRENGTHS[i], 1e-3);
    assert_relative(keel_get_real(fit_of("weibull", COUNT, sample).given, "shape"), 8110.65822, 1e-5);
    for (int i = 0; i < COUNT; i++) sample[i] = 1e9 * (STRENGTHS[i] - 1000);
    assert_relative(keel_get_real(fit_of("gumbel", COUNT, sample).given, "scale"), 3.37830119e9, 1e-5);
}

static void a_truncated_sample_gives_back_its_parent(void **state)
{
    (void)state;
    enum { LARGE = 20000 };
    double *sample = KEEL_NEW(test_arena(), double, LARGE);
    keel_random_normals(keel_stream_create(1, "fit"), 0, LARGE, 1, LARGE, sample);
    keel_law_map(law_of("normal mean=2 std=3 lower=0"), LARGE, sample, sample);
    keel_fit fit = fit_of("normal lower=0", LARGE, sample);
    assert_near(keel_get_real(fit.given, "mean"), 2, 0.2);
    assert_near(keel_get_real(fit.given, "std"), 3, 0.1);
}

static void bad_samples_are_explained(void **state)
{
    (void)state;
    keel_fit fit;
    keel_error err;
    assert_int_equal(try_fit("normal", 2, STRENGTHS, &fit, &err), KEEL_ERR_INPUT);
    assert_contains(err.message, "at least 3");
    assert_int_equal(try_fit("normal", 3, (double[]){2, 2, 2}, &fit, &err), KEEL_ERR_INPUT);
    assert_contains(err.message, "constant");
    assert_int_equal(try_fit("lognormal", 3, (double[]){2, -1, 3}, &fit, &err), KEEL_ERR_INPUT);
    assert_contains(err.message, "runs from -1 to 3");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(fits_match_references),
                                       cmocka_unit_test(a_fit_does_not_depend_on_units),
                                       cmocka_unit_test(a_truncated_sample_gives_back_its_parent),
                                       cmocka_unit_test(bad_samples_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
