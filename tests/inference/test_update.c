/* Updating with observations against conjugate normal cases and quadrature. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static const char EVENT[] = "update/limit_states/g";

/* R is normal (300, 30), and the load normal (150, 20). */
static test_run update_with(const char *observations)
{
    return run_text("variables: {R: {distribution: normal, mean: 300, std: 30}, S: {distribution: normal, "
                    "mean: 150, std: 20}}\n"
                    "limit_states: {g: R - S}\nanalyses: [{method: update, observations: [%s]}]",
                    observations);
}

static void assert_conjugate(const char *observations, double value, double error)
{
    double variance = 1 / (1.0 / 900 + 1 / (error * error));
    double mean = variance * (300.0 / 900 + value / (error * error));
    test_run run = converged(update_with(observations));
    assert_sampled(run, EVENT, keel_pf_of_beta((mean - 150) / sqrt(variance + 400)), 0);
    assert_near(result_number(run, "update/updated_mean/R"), mean, 0.03 * sqrt(variance));
    assert_relative(result_number(run, "update/updated_std/R"), sqrt(variance), 0.02);
    assert_near(result_number(run, "update/updated_mean/S"), 150, 0.6);
}

static void measurements_give_the_conjugate_law(void **state)
{
    (void)state;
    assert_conjugate("{measured: R, value: 270, error: 15}", 270, 15);
    assert_conjugate("{measured: R, value: 330, error: 1e-3}", 330, 1e-3);
    assert_conjugate("{measured: R, value: 120, error: 5}", 120, 5);
    assert_conjugate("{measured: R, value: 250, error: 10}, {measured: 1e6*R, value: 270e6, error: 1e7}", 260,
                     sqrt(50));
    assert_conjugate("{likelihood: normal_pdf((R - 270)/15)}", 270, 15);
    assert_contains(result_warnings(update_with("{measured: R, value: 120, error: 5}"), "update"),
                    "very unlikely");
}

static double resistance(double r)
{
    return keel_normal_pdf((r - 300) / 30) / 30;
}

static double failing(double r)
{
    return resistance(r) * keel_pf_of_beta((r - 150) / 20);
}

static double undetected(double r)
{
    return resistance(r) * keel_normal_cdf((r - 240) / 15);
}

static double failing_undetected(double r)
{
    return undetected(r) * keel_pf_of_beta((r - 150) / 20);
}

static void proof_loads_and_inspections_match_quadrature(void **state)
{
    (void)state;
    double proved = integral(failing, 250, 600) / integral(resistance, 250, 600);
    assert_sampled(converged(update_with("{survived: R - 250}")), EVENT, proved, 0);
    assert_sampled(converged(update_with("{survived: 250 <= R}")), EVENT, proved, 0);
    assert_sampled(converged(update_with("{not_detected: normal_cdf((240 - R)/15)}")), EVENT,
                   integral(failing_undetected, 0, 600) / integral(undetected, 0, 600), 0);
}

/* The rate k is normal (0.1, 0.02), and its measurement at age 20 leaves it normal (0.116, 0.02^2 / 5). */
static void an_existing_structure_has_its_remaining_life(void **state)
{
    (void)state;
    const char *study = "variables: {R: {distribution: normal, mean: %g, std: 1}, k: {distribution: normal, "
                        "mean: 0.1, std: 0.02}}\n"
                        "limit_states: {g: R - k*t}\nanalyses: [{name: paths, method: path-monte-carlo, "
                        "horizon: 50, age: 20, %s}]";
    test_run run = converged(
        run_text(study, 10.0, "samples: 3e4, observations: [{measured: k*t, value: 2.4, error: 0.2}]"));
    assert_sampled(run, "paths/limit_states/g", keel_pf_of_beta(4.2 / sqrt(1.2)), 0);
    assert_near(result_number(run, "paths/updated_mean/k"), 0.116, 5e-4);
    double past = keel_pf_of_beta(1 / sqrt(1.16));
    run = converged(run_text(study, 3.0, "samples: 3e4"));
    assert_sampled(run, "paths/limit_states/g", (keel_pf_of_beta(-2 / sqrt(2)) - past) / (1 - past), 0);
    const keel_value *curve = keel_find(run.tree, "analyses/paths/limit_states/g/curves/cumulative_pf");
    assert_near(((const double *)curve->data)[0], 0, 0);
}

static void bad_observations_are_explained(void **state)
{
    (void)state;
    assert_refused(update_with(""), "nothing to update");
    assert_refused(update_with("{measured: R, value: 1}"), "`error`");
    assert_refused(update_with("{measured: R, survived: R}"), "exactly one");
    assert_refused(update_with("{survived: 1 > 0}"), "no random variable");
    assert_refused(update_with("{survived: Q - 1}"), "Q");
    assert_contains(result_warnings(update_with("{not_detected: R}"), "update"), "a probability");
    test_run run = update_with("{survived: R > 310}, {survived: R < 290}");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "update"), "contradict");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(measurements_give_the_conjugate_law),
                                       cmocka_unit_test(proof_loads_and_inspections_match_quadrature),
                                       cmocka_unit_test(an_existing_structure_has_its_remaining_life),
                                       cmocka_unit_test(bad_observations_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
