/* Maintenance plans against quadrature and closed forms. */
#include <math.h>

#include "lifecycle/results.h"

static test_run plan(const char *study, const char *wall, const char *options)
{
    return run_shipped(
        study, wall,
        test_format(
            "[{name: a, horizon: 50, discount_rate: 0.01, failure_cost: 487400, renewal_cost: 4.874, %s}]",
            options));
}

static void each_number_of_renewals_has_its_best_design(void **state)
{
    (void)state;
    const double totals[] = {65.676, 51.641, 53.497, 57.186};
    test_run run =
        converged(plan("lifecycle/pipeline-rblcco", NULL, "method: rblcco, dates: even, check_samples: 0"));
    for (size_t i = 0; i < 4; i++)
        assert_relative(table_cell(run, "a/candidates/total_cost", i), totals[i], 0.003);
    assert_relative(result_number(run, "a/costs/renewals"), 3.801, 0.001);
    assert_relative(result_number(run, "a/baselines/no_maintenance/objective"), 65.676, 0.003);
    assert_true(result_number(run, "a/baselines/design_then_plan/objective") >
                result_number(run, "a/objective"));
    run = converged(
        plan("lifecycle/pipeline-rblcco", NULL, "method: rblcco, initial_failure: every, check_samples: 0"));
    assert_relative(result_number(run, "a/objective"), 51.696, 3e-4);
}

static void sampling_corrects_form(void **state)
{
    (void)state;
    test_run run = converged(
        plan("lifecycle/pipeline-rblcco", NULL, "method: rblcco, probabilities: sampling, interventions: 1"));
    assert_relative(result_number(run, "a/objective"), 52.631, 0.01);
    assert_near(result_number(run, "a/design/e"), 9.606, 0.1);
    assert_contains(
        result_warnings(plan("lifecycle/pipeline-rblcco", NULL, "method: rblcco, interventions: 1"), "a"),
        "probabilities: sampling");
}

static void a_given_inspection_plan_has_its_costs(void **state)
{
    (void)state;
    test_run run = converged(plan("lifecycle/pipeline-inspection", "wall=9.2",
                                  "method: rbmo, dates: even, interventions: 2, inspection: {cost: 0.4874, "
                                  "measured: loss, error: 0.2, threshold: 0.6}"));
    assert_relative(result_number(run, "a/objective"), 48.226, 0.003);
    assert_relative(result_number(run, "a/costs/inspections"), 0.763, 0.002);
    assert_near(table_cell(run, "a/plan/renewal_probability", 0), 0.163, 0.005);
    assert_near(table_cell(run, "a/plan/renewal_probability", 1), 0.222, 0.005);
}

/* A member fails at an exponential age, so renewing it gains nothing. In series with a second, their rates
 * add. */
static void a_constant_hazard_is_never_worth_a_renewal(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {A: {distribution: exponential, mean: 1e4}, B: {distribution: exponential, mean: 2e4}}\n"
        "limit_states: {a: A - t - 0.01, b: B - t - 0.01}\nsystem: series\n"
        "analyses: [{method: rbmo, horizon: 40, discount_rate: 0.03, failure_cost: 1000, renewal_cost: "
        "0.5}]"));
    double decay = 1.5e-4 + log(1.03);
    assert_near(result_number(run, "rbmo/interventions"), 0, 0);
    assert_relative(result_number(run, "rbmo/objective"), 1000 * 1.5e-4 / decay * (1 - exp(-40 * decay)),
                    0.01);
}

static void sotvra_needs_few_cycles(void **state)
{
    (void)state;
    test_run run = converged(run_shipped("lifecycle/rc-beam-tvrbdo", NULL,
                                         "[{method: sotvra, horizon: 50, discount_rate: 0.01, failure_cost: "
                                         "280000, target_beta: 3.8, check_samples: 0}]"));
    assert_true(result_number(run, "sotvra/iterations") <= 6);
    assert_relative(result_number(run, "sotvra/objective"), 2815.1, 0.005);
}

static void senseless_plans_are_refused(void **state)
{
    (void)state;
    assert_refused(plan("lifecycle/pipeline-rblcco", NULL, "method: rbmo, dates: [30, 20]"), "dates");
    assert_refused(plan("lifecycle/pipeline-rblcco", NULL, "method: rbmo, dates: [60]"), "horizon");
    assert_refused(plan("lifecycle/pipeline-rblcco", NULL, "method: rbmo, inspection: {cost: 1}"),
                   "measured");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_number_of_renewals_has_its_best_design),
                                       cmocka_unit_test(sampling_corrects_form),
                                       cmocka_unit_test(a_given_inspection_plan_has_its_costs),
                                       cmocka_unit_test(a_constant_hazard_is_never_worth_a_renewal),
                                       cmocka_unit_test(sotvra_needs_few_cycles),
                                       cmocka_unit_test(senseless_plans_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
