/* The standard normal law against 60-digit arithmetic and the C library's long double. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static void matches_high_precision_values(void **state)
{
    (void)state;
    static const struct {
        double u, pdf, cdf, log_cdf;
    } cases[] = {{-100000.0, 0.0, 0.0, -5000000012.431864},
                 {-100, 0.0, 0.0, -5005.524208694205},
                 {-37.3, 3.062846290695667e-303, 8.205494844930773e-305, -700.1836493302922},
                 {-20.7, 3.5932612209698675e-94, 1.7318518790197378e-95, -218.1963925481476},
                 {-12, 2.1463837356630605e-32, 1.776482112077679e-33, -75.4106730015688},
                 {-8.1, 2.2588094031543087e-15, 2.7479593923982286e-16, -35.83050289080147},
                 {-3.3, 0.0017225689390536812, 0.0004834241423837775, -7.634616148071127},
                 {-1, 0.24197072451914334, 0.15865525393145705, -1.8410216450092636},
                 {-0.001, 0.39894208093034234, 0.49960105778608893, -0.6939453834669652},
                 {0.4, 0.3682701403033233, 0.6554217416103242, -0.42247637022777607},
                 {2.6, 0.013582969233685615, 0.9953388119762813, -0.004672085236439403},
                 {9.2, 1.6655880323799283e-19, 1.0, -1.7897488120140525e-20},
                 {30.1, 7.300259384280611e-198, 1.0, -2.4226672179857586e-199}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_relative(keel_normal_pdf(cases[i].u), cases[i].pdf, 1e-15);
        assert_relative(keel_normal_cdf(cases[i].u), cases[i].cdf, 1e-15);
        assert_relative(keel_normal_log_cdf(cases[i].u), cases[i].log_cdf, 1e-15);
    }
}

static void is_accurate_everywhere_and_inverts(void **state)
{
    (void)state;
    for (int step = -37000; step <= 0; step += 7) {
        const double u = step / 1000.0;
        const double exact = (double)(erfcl(-u / sqrtl(2)) / 2);
        assert_relative(keel_normal_cdf(u), exact, 2e-15);
        assert_relative(keel_normal_cdf(-u), 1 - exact, 1e-15);
        assert_relative(keel_normal_log_cdf(-u), log1p(-exact), 2e-15);
        assert_near(keel_normal_quantile(exact), u, 2e-15 * (1 - u));
    }
}

static void has_exact_ends_and_centre(void **state)
{
    (void)state;
    assert_true(keel_normal_cdf(0) == 0.5 && keel_normal_cdf(-INFINITY) == 0 &&
                keel_normal_cdf(INFINITY) == 1);
    assert_true(keel_normal_log_cdf(-INFINITY) == -INFINITY && keel_normal_log_cdf(INFINITY) == 0);
    assert_true(keel_normal_pdf(INFINITY) == 0 && keel_normal_pdf(-1e300) == 0);
    assert_true(keel_normal_quantile(0) == -INFINITY && keel_normal_quantile(1) == INFINITY);
    assert_true(isnan(keel_normal_quantile(-0.1)) && isnan(keel_normal_quantile(1.1)));
    assert_true(keel_beta_of_pf(0.5) == 0 && !signbit(keel_beta_of_pf(0.5)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(matches_high_precision_values),
                                       cmocka_unit_test(is_accurate_everywhere_and_inverts),
                                       cmocka_unit_test(has_exact_ends_and_centre)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
