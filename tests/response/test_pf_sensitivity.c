/* The derivatives of pf by the keys of the laws, from each sampler, against those of closed forms. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static const char *const SAMPLERS[] = {"monte-carlo, samples: 1e6",
                                       "importance",
                                       "importance, density: cross-entropy",
                                       "subset",
                                       "line",
                                       "directional",
                                       "auto"};
enum { SAMPLER_COUNT = sizeof SAMPLERS / sizeof *SAMPLERS };

static test_run run_sampler(const char *study, const char *sampler)
{
    print_message("%s\n", sampler);
    return converged(run_text("%sanalyses: [{name: s, sensitivities: true, method: %s}]\n", study, sampler));
}

/* Within four standard errors, which are themselves at most `roughest` of the value. */
static void assert_derivative(test_run run, const char *event, const char *key, double exact, double roughest)
{
    double error = result_number(run, "s/%s/pf_sensitivity/%s/standard_error", event, key);
    assert_near(result_number(run, "s/%s/pf_sensitivity/%s/derivative", event, key), exact, 4 * error);
    assert_true(error < roughest * fabs(exact));
}

#define G "limit_states/g"

static void correlated_normal_variables(void **state)
{
    (void)state;
    const char *study = "variables: {r: {distribution: normal, mean: 10, cov: 0.2}, s: {distribution: "
                        "normal, mean: 3, std: 1}}\n"
                        "correlation: [[r, s, -0.25]]\nlimit_states: {g: r - s}\n";
    double std = sqrt(6), beta = 7 / std, density = keel_normal_pdf(beta);
    double by_r_std = density * beta * 2.25 / 6;
    for (size_t i = 0; i < SAMPLER_COUNT; i++) {
        test_run run = run_sampler(study, SAMPLERS[i]);
        assert_derivative(run, G, "r.mean", -density / std + 0.2 * by_r_std, 0.15);
        assert_derivative(run, G, "r.cov", 10 * by_r_std, 0.15);
        assert_derivative(run, G, "s.mean", density / std, 0.15);
        assert_derivative(run, G, "s.std", density * beta * 1.5 / 6, 0.2);
    }
}

/* pf = (s.upper - r.lower)^2 / (2 (r.upper - r.lower) (s.upper - s.lower)). The score sees none of its rise.
 */
static void supports_that_move(void **state)
{
    (void)state;
    const char *study = "variables: {r: {distribution: uniform, lower: 1.9, upper: 3.9}, s: {distribution: "
                        "uniform, lower: 1, upper: 2}}\n"
                        "limit_states: {g: r - s}\n";
    double pf = 0.01 / 4;
    for (size_t i = 0; i < SAMPLER_COUNT; i++) {
        test_run run = run_sampler(study, SAMPLERS[i]);
        assert_derivative(run, G, "r.lower", pf * (0.5 - 20), 0.3);
        assert_derivative(run, G, "s.upper", pf * (20 - 1), 0.3);
        assert_derivative(run, G, "r.upper", -pf / 2, 0.5);
    }
}

static void a_conditional_law_a_discrete_one_and_a_system(void **state)
{
    (void)state;
    const char *study = "variables:\n  a: {distribution: normal, mean: 0, std: 1}\n"
                        "  b: {distribution: normal, mean: 0.6 * a, std: 0.8}\n"
                        "  flaw: {distribution: bernoulli, mean: 0.1}\n"
                        "limit_states: {g: 2 - b, flawed: 0.5 - flaw}\nsystem: parallel\n";
    for (size_t i = 0; i < SAMPLER_COUNT; i += SAMPLER_COUNT - 1) {
        test_run run = run_sampler(study, SAMPLERS[i]);
        assert_derivative(run, G, "a.mean", 0.6 * keel_normal_pdf(2), 0.15);
        assert_derivative(run, G, "b.mean", keel_normal_pdf(2), 0.15);
        assert_derivative(run, "system", "b.std", 0.1 * keel_normal_pdf(2) * 2 * 0.8, 0.15);
        assert_derivative(run, "system", "flaw.mean", keel_normal_cdf(-2), 0.15);
    }
}

static void a_nearly_certain_failure_is_sampled_from_the_safe_side(void **state)
{
    (void)state;
    test_run run = run_sampler("variables: {a: {distribution: normal, mean: 0, std: 1}, b: {distribution: "
                               "uniform, lower: 0, upper: 1}}\n"
                               "limit_states: {g: a - 3 + b}\n",
                               "importance");
    double by_shift = keel_normal_cdf(2) - keel_normal_cdf(3);
    assert_derivative(run, G, "a.mean", by_shift, 0.05);
    /* By the upper end: P(failure | b = 1) - pf. */
    double pf = 3 * keel_normal_cdf(3) + keel_normal_pdf(3) - 2 * keel_normal_cdf(2) - keel_normal_pdf(2);
    assert_derivative(run, G, "b.upper", keel_normal_cdf(2) - pf, 0.2);
}

static void asking_for_them_leaves_pf_as_it_is(void **state)
{
    (void)state;
    const char *study = "variables: {r: {distribution: lognormal, mean: 4, cov: 0.1}, s: {distribution: "
                        "uniform, lower: 1, upper: 3.4}}\n"
                        "limit_states: {g: r - s}\n";
    for (size_t i = 0; i < SAMPLER_COUNT; i++)
        assert_near(result_number(run_sampler(study, SAMPLERS[i]), "s/" G "/pf"),
                    result_number(run_text("%sanalyses: [{name: s, method: %s}]\n", study, SAMPLERS[i]),
                                  "s/" G "/pf"),
                    0);
}

static void where_there_are_none_a_warning_says_why(void **state)
{
    (void)state;
    const char *study = "variables: {r: {distribution: normal, mean: 4, std: 1}, s: {distribution: normal, "
                        "mean: 1, std: 1}}\n"
                        "%s\nanalyses: [%s{name: s, sensitivities: true, %s}]";
    test_run run = run_text(study, "limit_states: {g: r - s}",
                            "{method: update, observations: [{measured: r, value: 4, error: 1}]}, ",
                            "method: importance, at: update");
    assert_contains(result_warnings(run, "s"), "under a posterior");
    assert_null(keel_find(run.tree, "analyses/s/" G "/pf_sensitivity"));
    assert_relative(result_number(run, "s/" G "/pf"), keel_normal_cdf(-3 / sqrt(1.5)), 0.2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(where_there_are_none_a_warning_says_why),
        cmocka_unit_test(correlated_normal_variables),
        cmocka_unit_test(supports_that_move),
        cmocka_unit_test(a_conditional_law_a_discrete_one_and_a_system),
        cmocka_unit_test(a_nearly_certain_failure_is_sampled_from_the_safe_side),
        cmocka_unit_test(asking_for_them_leaves_pf_as_it_is)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
