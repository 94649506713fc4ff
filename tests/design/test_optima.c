/* Optima against closed forms, and what is said of a design that misses its target. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

/* Ties in series, each with lognormal strength and load. The least area of one is exp(beta s - m), where m
 * and s are the mean and std of ln(R/S). Their sizes lie up to ten orders apart. */
static void independent_ties_reach_their_closed_form(void **state)
{
    (void)state;
    static const char *const METHODS[] = {"ria", "pma", "sla", "sfa", "sora", "sap", "kkt", "hybrid"};
    keel_rng rng = {keel_stream_create(1, "ties")};
    for (int trial = 0; trial < (test_is_sanitized() ? 8 : 32); trial++) {
        keel_buffer design = {test_arena()}, variables = {test_arena()}, states = {test_arena()},
                    cost = {test_arena()};
        int count = 1 + (int)keel_rng_below(&rng, 10);
        double least = 0;
        for (int i = 0; i < count; i++) {
            double size = pow(10, 10 * keel_rng_uniform(&rng) - 3), beta = 2 + 2.5 * keel_rng_uniform(&rng),
                   cov = 0.05 + 0.25 * keel_rng_uniform(&rng);
            least += exp(beta * sqrt(log1p(0.01) + log1p(cov * cov)) + (log1p(0.01) - log1p(cov * cov)) / 2);
            keel_buffer_print(&design, "  a%d: {start: %.17g, lower: %.17g, upper: %.17g}\n", i,
                              (0.5 + 6 * keel_rng_uniform(&rng)) * size, 0.1 * size, 20 * size);
            keel_buffer_print(&variables, "  S%d: {distribution: lognormal, mean: %.17g, cov: %.17g}\n", i,
                              size, cov);
            keel_buffer_print(&states, "  g%d: {g: a%d*R - S%d, target_beta: %.17g}\n", i, i, i, beta);
            keel_buffer_print(&cost, " + a%d/%.17g", i, size);
        }
        test_run run =
            run_text("design:\n%svariables:\n  R: {distribution: lognormal, mean: 1, cov: "
                     "0.1}\n%slimit_states:\n%sobjective: 0%s\n"
                     "analyses: [{name: a, method: %s, gradient: %s}]\n",
                     (char *)design.data, (char *)variables.data, (char *)states.data, (char *)cost.data,
                     METHODS[trial % 8], trial / 8 % 2 ? "finite-difference" : "exact");
        assert_relative(result_number(converged(run), "a/objective"), least, 1e-3);
    }
}

static void the_published_failures_converge_from_every_start(void **state)
{
    (void)state;
    const double costs[] = {6.010073, 6.290416, 6.517815};
    const char *methods = "[{method: pma, target_beta: target}, {method: sla, target_beta: target}, {method: "
                          "sora, target_beta: target}]";
    for (int target = 2; target <= 4; target++) {
        test_run run = converged(
            run_shipped("design/three-state-normal-3", test_format("law=gumbel target=%d", target), methods));
        assert_relative(result_number(run, "pma/objective"), costs[target - 2], 1e-4);
        assert_relative(result_number(run, "sla/objective"), costs[target - 2], 1e-4);
        assert_relative(result_number(run, "sora/objective"), costs[target - 2], 1e-4);
    }
    test_run run = run_shipped("design/product-log", "start=12",
                               "[{method: pma, target_pf: 0.01}, {method: sora, target_pf: 0.01}]");
    assert_relative(result_number(converged(run), "pma/objective"), 3.675928, 1e-4);
    assert_relative(result_number(run, "sora/objective"), 3.675928, 1e-4);
}

#define MARGIN                                                                                               \
    "variables: {R: {distribution: normal, mean: d, std: 0.6}, S: {distribution: normal, mean: 3, std: "     \
    "0.8}}\nlimit_states: {g: R - S}\nobjective: d\n"

static void a_missed_target_is_never_converged(void **state)
{
    (void)state;
    test_run run = run_text("design: {d: {start: 4, lower: 1, upper: 5}}\n" MARGIN
                            "analyses: [{method: rbdo, target_beta: 3}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "rbdo"), "'g'");
    assert_contains(result_warnings(run, "rbdo"), "upper");
    run = run_shipped("design/column-normal-0", NULL, "[{method: ama, target_beta: 3}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_true(result_number(run, "ama/limit_states/plastic/beta") < 2.9);
}

/* d + C Phi(3 - d) is least where C phi(d - 3) = 1. */
static void an_expected_cost_of_failure_sets_its_own_beta(void **state)
{
    (void)state;
    test_run run = run_text("design: {d: {start: 8, lower: 4, upper: 12}}\n" MARGIN
                            "analyses: [{method: ria, failure_cost: 1e4}]");
    assert_near(result_number(converged(run), "ria/design/d"), 3 + sqrt(2 * log(1e4 / sqrt(2 * M_PI))), 2e-3);
}

/* Two equal and independent members, each of index d - 3. */
static void series_and_parallel_targets(void **state)
{
    (void)state;
    for (int is_parallel = 0; is_parallel < 2; is_parallel++) {
        test_run run = converged(
            run_text("design: {a: {start: 9, lower: 3, upper: 12}, b: {start: 7, lower: 3, upper: 12}}\n"
                     "variables: {x: {distribution: normal, mean: 3, std: 1}, y: {distribution: normal, "
                     "mean: 3, std: 1}}\n"
                     "limit_states: {g: a - x, h: b - y}\nsystem: %s\nobjective: (a - 3)^4 + (b - 3)^4\n"
                     "analyses: [{method: system-rbdo, target_pf: 1e-4}, {method: sosra, target_pf: 1e-4}]",
                     is_parallel ? "parallel" : "series"));
        double least = 2 * pow(keel_beta_of_pf(is_parallel ? 1e-2 : 1 - sqrt(1 - 1e-4)), 4);
        assert_relative(result_number(run, "system-rbdo/objective"), least, 2e-3);
        assert_relative(result_number(run, "sosra/objective"), least, 5e-3);
    }
}

static void a_population_search_leaves_a_local_optimum(void **state)
{
    (void)state;
    const char *study = "design: {d: {start: 9, lower: 1, upper: 12}, a: {start: 2, lower: -4, upper: 4}}\n"
                        "variables: {S: {distribution: normal, mean: 3, std: 1}}\nlimit_states: {g: d - S}\n"
                        "objective: d + 2 - 2*cos(pi*a) + 0.1*(a + 2)^2\n";
    assert_true(
        result_number(run_text("%sanalyses: [{method: sora, target_beta: 3}]", study), "sora/objective") > 7);
    assert_near(result_number(run_text("%sanalyses: [{method: sora, target_beta: 3, search: pso}]", study),
                              "sora/objective"),
                6, 1e-4);
}

/* The cheapest pair leaves its dear member at its bound, where it all but surely fails. The system is then
 * the cheap member in series with the third, two independent modes of equal price that share the risk
 * equally. */
static void a_parallel_member_may_shrink_to_its_bound(void **state)
{
    (void)state;
    test_run run =
        run_text("design: {a: {count: 3, start: [9, 4, 9], lower: -5, upper: 20}}\n"
                 "variables: {x: {count: 3, distribution: normal, mean: 0, std: 1}}\n"
                 "limit_states: {g: a - x}\nsystem: [[g_1, g_2], [g_3]]\nobjective: 40 + 2*a_1 + a_2 + a_3\n"
                 "analyses: [{method: sosra, target_beta: 3}]");
    double each = keel_beta_of_pf(1 - sqrt(1 - keel_pf_of_beta(3)));
    assert_near(result_number(converged(run), "sosra/objective"), 30 + 2 * each, 5e-3);
    assert_near(result_number(run, "sosra/limit_states/g_1/beta"), -5, 1e-3);
}

static void the_branches_of_a_formula_meet_its_target_together(void **state)
{
    (void)state;
    static const char *const methods[] = {"sora", "sla", "ria", "pma, gradient: finite-difference", "sfa"};
    for (size_t k = 0; k < 5; k++) {
        test_run run = run_text("design: {d: {start: 6, lower: 1, upper: 20}}\n"
                                "variables: {x: {count: 3, distribution: normal, mean: 0, std: 1}}\n"
                                "limit_states: {g: 'min(d - x_1, d - x_2, d - abs(x_3))'}\nobjective: d\n"
                                "analyses: [{name: a, method: %s, target_beta: 3}]",
                                methods[k]);
        double p = keel_pf_of_beta(result_number(converged(run), "a/objective"));
        assert_near(keel_beta_of_pf(1 - (1 - p) * (1 - p) * (1 - 2 * p)), 3, 0.01);
    }
}

static void finite_differences_take_no_exact_gradient(void **state)
{
    (void)state;
    test_run run = run_text("design: {d: {start: 4, lower: 1, upper: 9}}\n" MARGIN
                            "analyses: [{method: rbdo, target_beta: 3, gradient: finite-difference}]");
    assert_near(result_number(converged(run), "rbdo/objective"), 6, 0.01);
    assert_true(result_number(run, "rbdo/gradient_calls") == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_parallel_member_may_shrink_to_its_bound),
                                       cmocka_unit_test(the_branches_of_a_formula_meet_its_target_together),
                                       cmocka_unit_test(finite_differences_take_no_exact_gradient),
                                       cmocka_unit_test(independent_ties_reach_their_closed_form),
                                       cmocka_unit_test(the_published_failures_converge_from_every_start),
                                       cmocka_unit_test(a_missed_target_is_never_converged),
                                       cmocka_unit_test(an_expected_cost_of_failure_sets_its_own_beta),
                                       cmocka_unit_test(series_and_parallel_targets),
                                       cmocka_unit_test(a_population_search_leaves_a_local_optimum)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
