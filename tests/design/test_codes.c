/* Load combination and the formats of codes, against closed forms. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static test_run combine(const char *limit_state, const char *options)
{
    return run_text(
        "variables:\n  a: {distribution: normal, mean: 0, std: 1}\n  b: {distribution: normal, mean: 0, "
        "std: 1}\n  r: {distribution: normal, mean: 0, std: 1}\nlimit_states:\n  g: %s\n"
        "analyses: [{name: c, method: load-combination, %s}]",
        limit_state, options);
}

static double any_of(double count, double p)
{
    return -expm1(count * log1p(-p));
}

static double two_loads_at(double a)
{
    return keel_normal_pdf(a) * any_of(100, keel_normal_cdf(a - 7));
}

static double weak_member_at(double r)
{
    return keel_normal_pdf(r) * any_of(600, keel_normal_cdf((-4.5 - r) / 0.2));
}

static void histories_give_the_exact_probability(void **state)
{
    (void)state;
    const char *const event = "c/limit_states/g";
    assert_sampled(converged(combine("7 - a - b", "repetitions: {b: 700, a: 7}, target_cov: 0.04")), event,
                   any_of(7, integral(two_loads_at, -9, 9)), 0);
    assert_sampled(converged(combine("7 + a + b", "repetitions: {b: 700, a: 7}, target_cov: 0.04")), event,
                   any_of(7, integral(two_loads_at, -9, 9)), 0);
    /* Failures come in clusters where the resistance governs. */
    assert_sampled(converged(combine("4.5 + r - 0.2*a", "repetitions: {a: 600}, target_cov: 0.04")), event,
                   integral(weak_member_at, -9, 9), 0);
    assert_sampled(converged(combine("4.5 - abs(a)", "repetitions: {a: 20}")), event,
                   any_of(20, 2 * keel_normal_cdf(-4.5)), 0);
    assert_sampled(converged(combine("1 - a", "repetitions: {a: 10}")), event,
                   any_of(10, keel_normal_cdf(-1)), 0);
}

static double either_side_at(double a)
{
    return keel_normal_pdf(a) * any_of(10, fmin(1, 2 * keel_normal_cdf(a - 6.5)));
}

/* The combinations take a load from one side, and the histories must find the other. */
static void histories_meet_every_region_of_failure(void **state)
{
    (void)state;
    const char *const event = "c/limit_states/g", *const options =
                                                      "repetitions: {a: 10, b: 100}, target_cov: 0.04";
    assert_sampled(converged(combine("6.5 - a - abs(b)", options)), event,
                   any_of(10, integral(either_side_at, -9, 9)), 0);
    assert_sampled(converged(combine("6.5 - abs(a) - abs(b)", options)), event,
                   any_of(10, 2 * integral(either_side_at, 0, 9)), 0);
    /* At one instant the suction is far less likely than the lasting failure. */
    assert_sampled(converged(combine("min(3.5 + r, 5.3 + b)", "repetitions: {b: 5000}, target_cov: 0.06")),
                   event, 1 - keel_normal_cdf(3.5) * (1 - any_of(5000, keel_normal_cdf(-5.3))), 0);
}

static void turkstras_rule_is_checked_by_histories(void **state)
{
    (void)state;
    test_run run = combine("7 - a - b", "repetitions: {a: 6.5, b: 695}, rule: turkstra");
    assert_sampled(run, "c/limit_states/g/sampled", any_of(7, integral(two_loads_at, -9, 9)), 0);
    run = combine("6.5 - abs(a) - abs(b)", "repetitions: {a: 10, b: 100}, rule: turkstra");
    assert_sampled(run, "c/limit_states/g/sampled", any_of(10, 2 * integral(either_side_at, 0, 9)), 0);
    assert_contains(result_warnings(run, "c"), "by Turkstra's rule");
}

static void turkstras_rule_takes_the_worst_leading_load(void **state)
{
    (void)state;
    const double exact = keel_beta_of_pf(any_of(7.5, keel_normal_cdf(-4)));
    for (int exactly = 0; exactly < 2; exactly++) {
        const char *options = test_format("repetitions: {a: 7.5, b: 50}, rule: turkstra, gradient: %s",
                                          exactly ? "exact" : "finite-difference");
        assert_near(result_number(combine("4 + a", options), "c/limit_states/g/beta"), exact, 1e-4);
    }
    assert_refused(combine("4 - a", "repetitions: {a: 7, b: 50}"), "must nest");
    assert_refused(combine("4 - a", "repetitions: {a: 0.5}"), "1 or more");
    assert_refused(combine("4 - a", "rule: turkstra"), "how many values");
}

static test_run size_by_code(double permanent, const char *equations)
{
    return run_text(
        "design: {z: {lower: 0.1, upper: 99}}\nvariables:\n  G: {distribution: normal, mean: %g, cov: 0.1}\n"
        "  Q: {distribution: gumbel, mean: 1, cov: 0.2}\n  W: {distribution: gumbel, mean: 1, cov: 0.2}\n"
        "limit_states: {g: z - G - Q - W}\nobjective: z\nanalyses:\n  - method: deterministic\n"
        "    equations: %s\n    loads:\n      G: {factor: 1.35, fractile: 0.5, reduction: 0.85}\n"
        "      Q: {factor: 1.5, characteristic: 2, combination: 0.7}\n"
        "      W: {factor: 1.5, characteristic: 3, combination: 0.6}",
        permanent, equations);
}

static void the_worst_equation_sizes_the_member(void **state)
{
    (void)state;
    const double wind_leads = 1.5 * (0.7 * 2 + 3), none_leads = 1.5 * (0.7 * 2 + 0.6 * 3);
    assert_relative(result_number(size_by_code(2, "6.10"), "deterministic/objective"), 2.7 + wind_leads,
                    1e-5);
    test_run light = size_by_code(2, "6.10ab"), heavy = size_by_code(20, "6.10ab");
    assert_relative(result_number(light, "deterministic/objective"), 0.85 * 2.7 + wind_leads, 1e-5);
    assert_relative(result_number(heavy, "deterministic/objective"), 27 + none_leads, 1e-5);
    assert_string_equal(keel_find(light.tree, "analyses/deterministic/limit_states/g/leading_load")->text,
                        "W");
    assert_string_equal(keel_find(heavy.tree, "analyses/deterministic/limit_states/g/equation")->text,
                        "6.10a");
}

static const char IDLE_VARIABLES[] =
    "parameters: {spread: 0.2, k: 1, aim: 3}\ndesign: {z: {start: 2, lower: 0.1, upper: 99}}\nvariables:\n"
    "  S: {distribution: normal, mean: 1, std: spread}\n  tiny: {distribution: normal, mean: 1, cov: 0.1}\n"
    "  unread: {distribution: gumbel, mean: 1, cov: 0.3}\ncorrelation: [[S, unread, 0.5]]\n"
    "limit_states: {g: z - S - 1e-9*tiny}\nobjective: z\nanalyses:\n";

/* The index is (factor k - 1) / spread, so the least squares are linear. */
static void situations_set_parameters_of_laws_and_of_the_analysis(void **state)
{
    (void)state;
    test_run run = run_text(
        "%s  - method: calibration\n    target_beta: aim\n    loads: {S: {factor: 1.5, "
        "characteristic: k}}\n    situations: [{values: {}}, {values: {spread: 0.4, k: 1.5, aim: 4}}]",
        IDLE_VARIABLES);
    assert_near(result_number(run, "calibration/partial_factors/S"),
                (5 * 8 + 3.75 * 6.5) / (25 + 3.75 * 3.75), 1e-3);
}

/* A beta of 3 on one side of the load leaves as much again on the other. */
static void a_calibration_by_turkstras_rule_shows_the_beta_of_histories(void **state)
{
    (void)state;
    test_run run =
        run_text("design: {z: {start: 2, lower: 0.1, upper: 99}}\n"
                 "variables: {W: {distribution: normal, mean: 0, std: 1}}\n"
                 "limit_states: {g: z - abs(W)}\nobjective: z\n"
                 "analyses: [{method: calibration, target_beta: 3, loads: {W: {characteristic: 3}}, "
                 "repetitions: {W: 50}, rule: turkstra}]");
    const keel_value *betas = keel_find(run.tree, "analyses/calibration/situations/sampled_beta");
    assert_int_equal(keel_count(betas), 1);
    assert_near(*(const double *)betas->data, keel_beta_of_pf(2 * keel_normal_cdf(-3)), 0.06);
}

static test_run calibrate_over(const char *models, const char *earlier, const char *keys)
{
    return run_text("parameters: {n: 1, k: 1}\ndesign: {z: {start: 2, lower: 0.1, upper: 99}}\n"
                    "variables: {S: {distribution: normal, mean: 1, std: 0.2, count: n}}\n%s\n"
                    "limit_states: {g: z - k*sum(S)}\nobjective: z\n"
                    "analyses: [%s{method: calibration, target_beta: 3, loads: {S_1: {}}, %s}]",
                    models, earlier, keys);
}

static void a_situation_may_not_change_what_the_analysis_rests_on(void **state)
{
    (void)state;
    assert_refused(calibrate_over("", "", "situations: [{values: {n: 2}}]"), "number of variables");
    assert_refused(
        calibrate_over("models: {m: {type: external, command: cat in, templates: {in: {text: '<k> <S_1>'}}, "
                       "outputs: {y: {}}}}",
                       "", "situations: [{values: {k: 2}}]"),
        "the model 'm' itself");
    assert_contains(
        result_warnings(
            calibrate_over("", "{method: update, observations: [{measured: S_1, value: 1, error: 0.3}]}, ",
                           "at: update, situations: [{values: {k: 2}}]"),
            "calibration"),
        "remove 'at'");
}

static void no_factor_is_given_to_a_variable_that_does_not_matter(void **state)
{
    (void)state;
    const char *const factors = "target_beta: 3, loads: {S: {}, tiny: {factor: 1.2}, unread: {factor: 1.3}}";
    test_run run =
        converged(run_text("%s  - form\n  - {method: osf, target_beta: 3}\n  - {method: calibration, %s}\n"
                           "  - {name: radial, method: calibration, approach: radial, %s}",
                           IDLE_VARIABLES, factors, factors));
    const char *const tables[] = {"form/limit_states/g/partial_factor", "osf/limit_states/g/safety_factors",
                                  "calibration/partial_factors", "radial/partial_factors"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        const keel_value *table = keel_find(run.tree, test_format("analyses/%s", tables[i]));
        assert_non_null(keel_get(table, "S"));
        assert_int_equal(keel_count(table), 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(histories_give_the_exact_probability),
        cmocka_unit_test(histories_meet_every_region_of_failure),
        cmocka_unit_test(turkstras_rule_is_checked_by_histories),
        cmocka_unit_test(turkstras_rule_takes_the_worst_leading_load),
        cmocka_unit_test(the_worst_equation_sizes_the_member),
        cmocka_unit_test(situations_set_parameters_of_laws_and_of_the_analysis),
        cmocka_unit_test(a_situation_may_not_change_what_the_analysis_rests_on),
        cmocka_unit_test(a_calibration_by_turkstras_rule_shows_the_beta_of_histories),
        cmocka_unit_test(no_factor_is_given_to_a_variable_that_does_not_matter)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
