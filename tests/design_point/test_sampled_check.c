/* The sampled pf beside a first-order one, and the rule by which a check agrees. Right values are closed
 * forms, or integrals in one variable by SciPy. */
#include <math.h>
#include <string.h>

#include "design_point/studies.h"
#include "numeric/normal.h"
#include "reliability/sampling/estimate.h"

#define DESIGN "design: {d: {start: 6, lower: 0, upper: 20}}\nobjective: d\n"
static const char HIDDEN[] = "d - X - exp(4*(Y - 3))", CURVED[] = "d - X - 0.25*(Y^2 + Z^2)";

static test_run run_design(const char *g, const char *analysis)
{
    return run_text(DESIGN "%slimit_states: {g: '%s'}\nanalyses: [{name: a, %s}]", STANDARD_XYZ, g, analysis);
}

static const char *sum_of(int first, int end, const char *power)
{
    const char *text = "0";
    for (int k = first; k < end; k++) text = test_format("%s + u%d%s", text, k, power);
    return text;
}

static const char *standard_variables(int count)
{
    const char *text = "variables:\n";
    for (int k = 0; k < count; k++)
        text = test_format("%s  u%d: {distribution: normal, mean: 0, std: 1}\n", text, k);
    return text;
}

static void a_check_agrees_only_if_it_could_have_differed(void **state)
{
    (void)state;
    keel_estimate value = keel_estimate_of_counts(1000000, 1000, 0);
    const struct {
        int64_t samples, failures;
        keel_verdict verdict;
    } checks[] = {{100000, 105, KEEL_AGREES},   {100000, 200, KEEL_DIFFERS}, {1000, 1, KEEL_INCONCLUSIVE},
                  {1000, 0, KEEL_INCONCLUSIVE}, {100000, 0, KEEL_DIFFERS},   {1000, 30, KEEL_DIFFERS}};
    for (size_t k = 0; k < sizeof checks / sizeof *checks; k++) {
        keel_estimate check = keel_estimate_of_counts(checks[k].samples, checks[k].failures, 0);
        assert_int_equal(keel_estimate_compare(&value, &check, 1), checks[k].verdict);
    }
    keel_estimate wild = {.pf = 1e-3, .cov = 16, .lower = 1e-6, .upper = 1};
    assert_int_equal(keel_estimate_compare(&value, &wild, 1), KEEL_INCONCLUSIVE);
}

static void auto_confirms_nothing_by_a_rough_check(void **state)
{
    (void)state;
    for (int calls = 2100; calls < 20000; calls += calls / 2) {
        test_run run = run_on_xyz("5.5 - X - 0.05*Y^2", test_format("method: auto, max_calls: %d", calls));
        const keel_value *check = result_entry(run, "a/limit_states/g/check");
        if (keel_get_bool(check, "agrees"))
            assert_true(keel_get_real(check, "cov") < 0.4);
        else
            assert_true(strlen(result_warnings(run, "a")) > 0);
    }
}

static void a_region_that_no_slope_leads_to_is_found(void **state)
{
    (void)state;
    const char *methods[] = {"form", "sorm", "form, algorithm: grace"};
    for (size_t k = 0; k < 3; k++) {
        test_run run = converged(run_design(HIDDEN, test_format("method: %s", methods[k])));
        assert_relative(result_number(run, "a/limit_states/g/pf"), 2.897e-4, 0.03);
        assert_relative(result_number(run, "a/limit_states/g/sampled/pf"), 2.897e-4, 0.2);
        assert_true(result_number(run, "a/model_calls") < 40 && result_number(run, "a/sampled_calls") > 1000);
    }
    test_run held = run_design(HIDDEN, "method: form, design_points: first");
    assert_near(result_number(held, "a/limit_states/g/beta"), 6, 1e-3);
    assert_contains(result_warnings(held, "a"), "too low");
}

static void it_is_found_off_the_axes_among_many_variables(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 5; seed++) {
        test_run run =
            converged(run_text("seed: %d\n%slimit_states: {g: '6 - (%s)/5 - exp(4*((%s)/5 - 3))'}\n"
                               "analyses: [form]",
                               seed, standard_variables(50), sum_of(0, 25, ""), sum_of(25, 50, "")));
        assert_relative(result_number(run, "form/limit_states/g/pf"), 2.897e-4, 0.03);
    }
}

static void curvature_is_shown_and_warned_of(void **state)
{
    (void)state;
    test_run run = run_text("%slimit_states: {g: '5 - u0 - 0.02*(%s)'}\nanalyses: [form]",
                            standard_variables(101), sum_of(1, 101, "^2"));
    assert_relative(result_number(run, "form/limit_states/g/sampled/pf"), 1.99e-3, 0.35);
    assert_contains(result_warnings(run, "form"), "too low");
    test_run plane = run_on_xyz("4 - X", "method: form");
    assert_string_equal(result_entry(plane, "a/limit_states/g/sampled/verdict")->text, "agrees");
    assert_string_equal(result_warnings(plane, "a"), "");
}

static void a_sampler_that_the_slope_misleads_is_not_converged(void **state)
{
    (void)state;
    const char *methods[] = {"subset", "importance, density: cross-entropy"};
    for (int seed = 1; seed <= 6; seed++) {
        test_run run = run_text("seed: %d\n%slimit_states: {g: 5 - X - exp(8*(Y - 3.8))}\n"
                                "analyses: [{name: a, method: %s}]",
                                seed, STANDARD_XYZ, methods[seed % 2]);
        if (run.status == KEEL_OK)
            assert_true(result_number(run, "a/limit_states/g/pf_upper") > 3.2e-5 / 2);
        else
            assert_relative(result_number(run, "a/limit_states/g/sampled/pf"), 3.2e-5, 0.2);
    }
}

static void a_system_is_sampled_too(void **state)
{
    (void)state;
    test_run run = run_text("%slimit_states: {a: 2 - X, b: 2 - Y, c: 3.5 - Z}\nsystem: [[a, b], [c]]\n"
                            "analyses: [form]",
                            STANDARD_XYZ);
    assert_relative(result_number(run, "form/system/sampled/pf"),
                    pow(keel_pf_of_beta(2), 2) + keel_pf_of_beta(3.5), 0.2);
}

static void undefined_samples_are_neither_safe_nor_failed(void **state)
{
    (void)state;
    test_run run = converged(run_on_xyz("4 - X + 1e-9*sqrt(2.5 - Y)", "method: form"));
    assert_contains(result_warnings(run, "a"), "not a number at some sampled points");
}

static void design_methods_show_the_sampled_index(void **state)
{
    (void)state;
    const char *methods[] = {"ria", "pma", "sora", "sla", "sap", "sfa", "kkt", "hybrid", "ama"};
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++) {
        test_run run =
            run_design("d - X - 0.15*(Y^2 + Z^2)", test_format("method: %s, target_beta: 3", methods[k]));
        assert_near(result_number(run, "a/limit_states/g/sampled/beta"), 2.531, 0.06);
        assert_contains(result_warnings(run, "a"), "too low");
    }
    test_run front = run_design("d - X - 0.15*(Y^2 + Z^2)", "method: pareto, targets: [3]");
    assert_near(((const double *)result_entry(front, "a/front/sampled_beta")->data)[0], 2.531, 0.06);
}

/* With differences the design's own check does not explore. The second plane needs d = 1.5 * 3 + 1. */
static void a_design_is_solved_again_for_a_nearer_point(void **state)
{
    (void)state;
    test_run run = converged(run_design("min(d - X, 10*(d - 1 - 1.5*Y))",
                                        "method: sora, target_beta: 3, gradient: finite-difference"));
    assert_near(result_number(run, "a/design/d"), 5.5, 0.01);
}

/* One run at the design point cannot see that the polynomial misses this curvature. The right d is 5.2715 by
 * conditional sampling in NumPy, and 0.07 less would make pf 1.3 times the target. */
static void chaos_rbdo_accepts_only_what_meets_its_target(void **state)
{
    (void)state;
    for (int seed = 1; seed <= (test_is_sanitized() ? 1 : 4); seed++) {
        test_run run = converged(
            run_text("seed: %d\n" DESIGN "%slimit_states: {g: 'd - u0 - 0.5*sqrt(1 + %s) - 0.1*abs(u4*u5)'}\n"
                     "analyses: [{method: chaos-rbdo, target_pf: 1e-4, sampled_check: false}]",
                     seed, standard_variables(6), sum_of(1, 6, "^2")));
        assert_near(result_number(run, "chaos-rbdo/design/d"), 5.32, 0.12);
    }
}

static void the_check_is_the_same_on_any_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *path =
        test_write("checked.yaml",
                   test_format(DESIGN "%slimit_states: {g: '%s', h: '%s'}\nsystem: series\nanalyses: [form, "
                                      "{method: sora, target_beta: 3}, {method: pareto, targets: [2, 3]}]",
                               STANDARD_XYZ, HIDDEN, CURVED));
    assert_same_on_ranks(path, 2);
    assert_same_after_stops(path, 4);
}

/* pf is the mean of Phi(0.1 q - 4) over a chi-squared q of five degrees. A true 95 % interval holds it fewer
 * than 35 times in 40 once in seventy seeds. */
static void interval_holds_on_a_concave_surface(void **state)
{
    (void)state;
    double pf = 0;
    for (int i = 0; i < 20000; i++) {
        double q = (i + 0.5) / 100;
        pf += keel_pf_of_beta(4 - 0.1 * q) * q * sqrt(q) * exp(-q / 2) / (3 * sqrt(2 * M_PI)) / 100;
    }
    int held = 0;
    for (int seed = 1; seed <= 40; seed++) {
        test_run run = run_text("seed: %d\nvariables:\n  x: {distribution: normal, mean: 0, std: 1}\n"
                                "  y: {distribution: normal, mean: 0, std: 1, count: 5}\n"
                                "limit_states: {g: 4 - x - 0.1*sum(y^2)}\nanalyses: [form]",
                                seed);
        held += result_number(run, "form/limit_states/g/sampled/pf_lower") <= pf &&
                pf <= result_number(run, "form/limit_states/g/sampled/pf_upper");
    }
    assert_true(held >= 35);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_check_agrees_only_if_it_could_have_differed),
                                       cmocka_unit_test(auto_confirms_nothing_by_a_rough_check),
                                       cmocka_unit_test(a_region_that_no_slope_leads_to_is_found),
                                       cmocka_unit_test(it_is_found_off_the_axes_among_many_variables),
                                       cmocka_unit_test(curvature_is_shown_and_warned_of),
                                       cmocka_unit_test(a_sampler_that_the_slope_misleads_is_not_converged),
                                       cmocka_unit_test(a_system_is_sampled_too),
                                       cmocka_unit_test(interval_holds_on_a_concave_surface),
                                       cmocka_unit_test(undefined_samples_are_neither_safe_nor_failed),
                                       cmocka_unit_test(design_methods_show_the_sampled_index),
                                       cmocka_unit_test(a_design_is_solved_again_for_a_nearer_point),
                                       cmocka_unit_test(chaos_rbdo_accepts_only_what_meets_its_target),
                                       cmocka_unit_test(the_check_is_the_same_on_any_ranks_and_after_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
