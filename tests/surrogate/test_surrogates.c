/* Surrogates on problems with closed forms, and what they say when they cannot be trusted. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

#define XY                                                                                                   \
    "variables: {x: {distribution: normal, mean: 0, std: 1}, y: {distribution: normal, mean: 0, std: 1}}\n"

/* a x + b y^2 + c x y has the variance a^2 + 2 b^2 + c^2. */
static void chaos_recovers_any_quadratic(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "quadratics")};
    for (int trial = 0; trial < 10; trial++) {
        double a = keel_rng_uniform(&rng) + 0.1, b = keel_rng_uniform(&rng) + 0.1,
               c = keel_rng_uniform(&rng) + 0.1, variance = a * a + 2 * b * b + c * c;
        test_run run = converged(run_text(
            "seed: %d\n" XY
            "limit_states: {g: %.17g*x + %.17g*y^2 + %.17g*x*y}\nanalyses: [{method: chaos, pf: false}]",
            trial, a, b, c));
        assert_relative(result_number(run, "chaos/limit_states/g/mean"), b, 1e-8);
        assert_relative(result_number(run, "chaos/limit_states/g/variance"), variance, 1e-8);
        assert_near(result_number(run, "chaos/limit_states/g/sobol_total/x"), (a * a + c * c) / variance,
                    1e-8);
    }
}

/* No polynomial follows these far out. E sqrt(1 + x^2) is 1.35453, and E sin(2 y)^2 is (1 - exp(-8))/2. */
static void chaos_takes_no_variance_from_beyond_its_runs(void **state)
{
    (void)state;
    const struct {
        const char *g;
        double variance;
    } cases[] = {{"sqrt(1 + x^2) + y", 3 - 1.35453 * 1.35453}, {"x + sin(2*y)*z", 1.5 - exp(-8) / 2}};
    for (size_t i = 0; i < 2; i++) {
        for (int seed = 1; seed <= 6; seed++) {
            test_run run = converged(run_text(
                "seed: %d\nvariables: {x: &u {distribution: normal, mean: 0, std: 1}, y: *u, z: *u}\n"
                "limit_states: {g: %s}\nanalyses: [{method: chaos, pf: false}]",
                seed, cases[i].g));
            assert_relative(result_number(run, "chaos/limit_states/g/std"), sqrt(cases[i].variance), 0.1);
        }
    }
}

static void a_poor_fit_and_a_short_budget_are_not_converged(void **state)
{
    (void)state;
    test_run run = run_text(
        XY "limit_states: {g: 'if(x > 3, -1, 5 + sin(7*y))'}\nanalyses: [{method: chaos, max_calls: 60}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    run = run_shipped("surrogates/four-branch", NULL, "[{method: kriging, split: false, max_calls: 16}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "kriging"), "max_calls");
}

static void kriging_reaches_rare_events_and_systems(void **state)
{
    (void)state;
    test_run run =
        converged(run_text(XY "limit_states: {g: exp(5.2/4) - exp((0.6*x + 0.8*y)/4)}\nanalyses: [kriging]"));
    assert_relative(result_number(run, "kriging/limit_states/g/pf"), keel_pf_of_beta(5.2), 0.1);
    run = converged(
        run_text(XY "limit_states: {g: 8 - x^3, h: 2.5 - y}\nsystem: parallel\nanalyses: [kriging]"));
    assert_relative(result_number(run, "kriging/system/pf"), keel_pf_of_beta(2) * keel_pf_of_beta(2.5), 0.1);
}

static void auto_takes_kriging_for_a_small_budget(void **state)
{
    (void)state;
    test_run run = converged(run_shipped("surrogates/four-branch", NULL, "[{method: auto, max_calls: 200}]"));
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 2.2228e-3, 0.1);
    assert_true(result_number(run, "auto/model_calls") <= 200);
}

static void a_failed_run_never_counts_silently(void **state)
{
    (void)state;
    test_run run = run_text(XY "limit_states: {g: sqrt(1 + x) + 2 - y}\nanalyses: [chaos]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "chaos"), "not a number");
    run = run_text(XY "limit_states: {g: sqrt(1 + x) + 2 - y}\nanalyses: [kriging]");
    assert_contains(result_warnings(run, "kriging"), "not a number");
}

/* The cantilever deflects by 4 F L^3/(E h^4), a product of lognormal variables. */
static void chaos_rbdo_sizes_a_finite_element_model(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("design: {h: {start: 0.2, lower: 0.05, upper: 0.4}}\nobjective: h^2\n"
                 "variables: {E: {distribution: lognormal, mean: 2e11*sqrt(1.01), cov: 0.1}, F: "
                 "{distribution: lognormal, mean: 1e4*sqrt(1.04), cov: 0.2}}\n"
                 "models:\n  m:\n    type: finite-element\n    nodes: [[0, 0], [2, 0]]\n"
                 "    members: [{nodes: [1, 2], shape: rectangle, width: h, height: h, young: E}]\n"
                 "    supports: [{node: 1, fix: all}]\n    loads: [{node: 2, force: [0, F]}]\n    outputs: "
                 "{v: {displacement: y, node: 2}}\n"
                 "limit_states: {g: 0.01/m.v - 1}\nanalyses: [{method: chaos-rbdo, target_beta: 3}]"));
    assert_relative(result_number(run, "chaos-rbdo/design/h"),
                    pow(1.6e-4 * exp(3 * sqrt(log(1.01 * 1.04))), 0.25), 0.005);
    assert_true(result_number(run, "chaos-rbdo/model_calls") < 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(chaos_recovers_any_quadratic),
                                       cmocka_unit_test(chaos_takes_no_variance_from_beyond_its_runs),
                                       cmocka_unit_test(a_poor_fit_and_a_short_budget_are_not_converged),
                                       cmocka_unit_test(kriging_reaches_rare_events_and_systems),
                                       cmocka_unit_test(auto_takes_kriging_for_a_small_budget),
                                       cmocka_unit_test(a_failed_run_never_counts_silently),
                                       cmocka_unit_test(chaos_rbdo_sizes_a_finite_element_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
