/* Keys of laws that are intervals give bounds on pf. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

#define MARGIN                                                                                               \
    "variables:\n  r: {distribution: normal, mean: [9, 11], std: [0.5, 1]}\n  s: {distribution: normal, "    \
    "mean: 5, std: 1}\nlimit_states: {g: r - s}\n"

static void a_study_with_no_options_gives_the_bounds(void **state)
{
    (void)state;
    test_run run = converged(run_text(MARGIN));
    assert_relative(result_number(run, "auto/limit_states/g/pf_most"), keel_pf_of_beta(4 / sqrt(2)), 0.15);
    assert_relative(result_number(run, "auto/limit_states/g/pf_least"), keel_pf_of_beta(6 / sqrt(1.25)),
                    0.15);
    assert_null(keel_find(run.tree, "analyses/auto/limit_states/g/pf"));
    assert_null(keel_find(run.tree, "analyses/auto/limit_states/g/beta"));
    test_write("margin.yaml", MARGIN "analyses: [form]");
    assert_contains(assert_succeeded(run_keel(1, "run margin.yaml")).out, "2.8284 to 5.3666");
    const char *table = assert_succeeded(run_keel(1, "show margin.h5 --csv --table results")).out;
    assert_contains(table, ",pf_least,pf_most\n");
    assert_contains(table, ",0.0023388");
}

static void combined_loads_indices_and_fatigue_have_bounds(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("variables: {s: {distribution: normal, mean: [0, 1], std: 1}}\nlimit_states: {g: 4.5 - s}\n"
                 "analyses: [{method: load-combination, repetitions: {s: 10}}, failure-indices]"));
    assert_relative(result_number(run, "load-combination/limit_states/g/pf_most"),
                    1 - pow(keel_normal_cdf(3.5), 10), 0.08);
    assert_relative(result_number(run, "failure-indices/limit_states/g/pf_least"), keel_pf_of_beta(4.5), 0.1);
    /* The detail fails within the 2e6 cycles of its category if the range exceeds that. */
    run = converged(run_text(
        "variables: {s: {distribution: lognormal, log_mean: [3.8, 4], log_std: 0.1},\n"
        "  c: {distribution: lognormal, log_mean: 4.5, log_std: 0.1}}\n"
        "analyses: [{method: fatigue, ranges: {weld: s}, curve: {range: c, slopes: [3]}, cycles: 2e6}]"));
    assert_relative(result_number(run, "fatigue/system/pf_most"), keel_pf_of_beta(5 / sqrt(2)), 0.05);
    assert_relative(result_number(run, "fatigue/system/pf_least"), keel_pf_of_beta(7 / sqrt(2)), 0.05);
}

/* A constant with an interval is a plain interval variable. The worst case of the first state lies inside the
 * box, on a slanting ridge, and the best of the second lies just inside an end. */
static void extremes_inside_the_intervals_are_found(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("variables:\n  p: {distribution: constant, value: [0, 1]}\n  q: {distribution: constant, "
                 "value: [0, 1]}\n"
                 "  r: {distribution: normal, mean: 2 + 5*(p - q + 0.3)^2 + (p + q - 0.96)^2/2, std: 1}\n"
                 "  s: {distribution: normal, mean: 0, std: 1}\n"
                 "limit_states: {g: r, h: 4 - 3*(p - 0.95)^2 - s}\nsystem: series\nanalyses: [form]"));
    assert_near(result_number(run, "form/limit_states/g/beta_least"), 2, 1e-3);
    assert_near(result_number(run, "form/limit_states/g/worst/intervals/p/value"), 0.33, 0.02);
    assert_near(result_number(run, "form/limit_states/g/beta_most"), 2 + 5 * 1.3 * 1.3 + 0.0008, 1e-6);
    assert_near(result_number(run, "form/limit_states/h/beta_most"), 4, 2e-4);
    assert_true(result_number(run, "form/system/pf_most") >
                result_number(run, "form/limit_states/h/pf_most"));
}

/* The band from 1 to 2 holds most where the variance is 1.5 / log 2. */
static void sampling_finds_an_inner_extreme_too(void **state)
{
    (void)state;
    double std = sqrt(1.5 / log(2));
    test_run run = converged(
        run_text("variables: {x: {distribution: normal, mean: 0, std: [0.4, 9]}}\n"
                 "limit_states: {g: abs(x - 1.5) - 0.5}\nanalyses: [{method: monte-carlo, samples: 3e5}]"));
    assert_relative(result_number(run, "monte-carlo/limit_states/g/pf_most"),
                    keel_normal_cdf(2 / std) - keel_normal_cdf(1 / std), 0.02);
    assert_relative(result_number(run, "monte-carlo/limit_states/g/pf_least"), keel_normal_cdf(-2.5), 0.08);
}

static void the_search_survives_ranks_and_stops(void **state)
{
    (void)state;
    const char *path = test_write("bounds.yaml", MARGIN "analyses: [form, {method: subset, samples: 2000}]");
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 4);
}

static void faults_are_explained(void **state)
{
    (void)state;
#define LAW(keys) "variables: {x: {distribution: lognormal, " keys "}}\nlimit_states: {g: x - 1}\n"
    assert_refused(run_text(LAW("mean: [5, 4], std: 1")), "the lower first");
    assert_refused(run_text(LAW("mean: [4, 5, 6], std: 1")), "[lower, upper]");
    assert_refused(run_text(LAW("mean: [-1, 5], std: 1")), "with mean -1");
    assert_refused(run_text("variables: {x: {distribution: discrete, values: [1, 2], maximum_of: [2, 4]}}\n"),
                   "given by lists");
    assert_refused(run_text(MARGIN "analyses: [sobol]"), "needs one law");
    test_run run = run_text(LAW("mean: [4, 5], std: 1") "analyses: [{method: form, max_iterations: 1, "
                                                        "tolerance: 1e-12, gradient: finite-difference}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "form"), "there are no bounds");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_study_with_no_options_gives_the_bounds),
                                       cmocka_unit_test(extremes_inside_the_intervals_are_found),
                                       cmocka_unit_test(combined_loads_indices_and_fatigue_have_bounds),
                                       cmocka_unit_test(sampling_finds_an_inner_extreme_too),
                                       cmocka_unit_test(the_search_survives_ranks_and_stops),
                                       cmocka_unit_test(faults_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
