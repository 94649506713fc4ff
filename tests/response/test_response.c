/* The method `response`, against laws that are known in closed form. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

#define NORMALS                                                                                              \
    "variables: {a: {distribution: normal, mean: 0, std: 1}, b: {distribution: normal, mean: 0, std: 1}}\n"

static const keel_value *column(test_run run, const char *path)
{
    const keel_value *found = keel_find(run.tree, test_format("analyses/response/%s", path));
    if (!found) fail_msg("no %s: %s", path, result_warnings(run, "response"));
    return found;
}

static double cell(test_run run, const char *path, size_t row)
{
    assert_true(row < column(run, path)->count);
    return ((const double *)column(run, path)->data)[row];
}

/* The estimate is within about four standard errors. */
static void assert_row(test_run run, const char *table, const char *key, size_t row, double exact)
{
    double width =
        cell(run, test_format("%s/upper", table), row) - cell(run, test_format("%s/lower", table), row);
    assert_near(cell(run, test_format("%s/%s", table, key), row), exact, 1.1 * width);
}

static void a_lognormal_response_is_right_in_both_tails(void **state)
{
    (void)state;
    test_run run =
        converged(run_text(NORMALS "limit_states: {y: exp(0.3 * a + 0.4 * b)}\nanalyses: [response]\n"));
    assert_string_equal(result_warnings(run, "response"), "");
    double w = exp(0.25);
    assert_near(result_number(run, "response/responses/y/mean"), sqrt(w), 0.003);
    assert_near(result_number(run, "response/responses/y/std"), sqrt(w * (w - 1)), 0.004);
    assert_near(result_number(run, "response/responses/y/skewness"), (w + 2) * sqrt(w - 1), 0.06);
    assert_int_equal(column(run, "responses/y/quantiles/value")->count, 15);
    for (size_t i = 0; i < 15; i++) {
        double exact = exp(0.5 * keel_normal_quantile(cell(run, "responses/y/quantiles/probability", i)));
        assert_row(run, "responses/y/quantiles", "value", i, exact);
        assert_relative(cell(run, "responses/y/quantiles/value", i), exact, 0.015);
    }
    for (int side = -1; side <= 1; side += 2) {
        const char *table = side > 0 ? "responses/y/exceedance" : "responses/y/non_exceedance";
        const keel_value *values = column(run, test_format("%s/value", table));
        for (size_t i = 0; i < values->count; i++)
            assert_row(run, table, "probability", i,
                       keel_normal_cdf(-side * 2 * log(((double *)values->data)[i])));
        assert_true(cell(run, test_format("%s/probability", table), values->count - 1) <= 1e-8);
    }
}

static void the_intervals_hold_the_truth_as_often_as_they_claim(void **state)
{
    (void)state;
    int seeds = test_is_sanitized() ? 4 : 40, held = 0;
    for (int seed = 0; seed < seeds; seed++) {
        test_run run = converged(run_text(
            NORMALS "seed: %d\nanalyses: [{method: response, of: {y: 0.6 * a + 0.8 * b}, "
                    "samples: 1000, max_calls: 50000, tail: 1e-4, quantiles: [1e-4, 0.05, 0.5, 0.9999]}]\n",
            seed));
        for (size_t i = 0; i < 4; i++) {
            double exact = keel_normal_quantile(cell(run, "responses/y/quantiles/probability", i));
            held += cell(run, "responses/y/quantiles/lower", i) <= exact &&
                    exact <= cell(run, "responses/y/quantiles/upper", i);
        }
        assert_true(result_number(run, "response/model_calls") <= 50000);
    }
    assert_true(held >= 0.95 * 4 * seeds - 3 * sqrt(0.05 * 4 * seeds));
}

/* The slope leads the chains along `a`, but beyond 4.4 it is `b` that matters. */
static void a_region_that_takes_over_is_found(void **state)
{
    (void)state;
    test_run run =
        converged(run_text(NORMALS "analyses: [{method: response, of: {y: 'max(a, 100 * (b - 4.9))'}, "
                                   "samples: 10000, quantiles: 0.99999999}]\n"));
    assert_row(run, "responses/y/quantiles", "value", 0, 100 * (keel_beta_of_pf(1e-8) - 4.9));
    assert_near(cell(run, "responses/y/quantiles/value", 0), 71.2, 3);
}

static void atoms_and_ends_are_kept(void **state)
{
    (void)state;
    test_run run = converged(
        run_text(NORMALS "analyses: [{method: response, of: {steps: floor(a), capped: 'min(a, 1)', "
                         "fixed: 2}, samples: 20000, max_calls: 5e5, quantiles: [1e-3, 0.3, 0.9]}]\n"));
    assert_near(cell(run, "responses/steps/quantiles/value", 0), -4, 0);
    assert_near(cell(run, "responses/steps/quantiles/value", 1), -1, 0);
    assert_near(cell(run, "responses/capped/quantiles/lower", 2), 1, 0);
    assert_near(cell(run, "responses/fixed/quantiles/value", 1), 2, 0);
    assert_near(result_number(run, "response/responses/fixed/std"), 0, 0);
}

static void a_missing_value_never_counts_silently(void **state)
{
    (void)state;
    const char *study =
        NORMALS "analyses: [{method: response, of: {y: sqrt(a + %s)}, samples: 5000, max_calls: 2e5%s}]\n";
    test_run run = run_text(study, "2", "");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "response"), "'y' is not a number at a = ");
    run = converged(run_text(study, "1", ", on_failure: bound, quantiles: 0.5"));
    assert_contains(result_warnings(run, "response"), "could not be evaluated in");
    double lost = keel_normal_cdf(-1);
    assert_near(cell(run, "responses/y/quantiles/lower", 0), 1, 0.05);
    assert_near(cell(run, "responses/y/quantiles/upper", 0), sqrt(1 + keel_normal_quantile(0.5 + lost)),
                0.05);
    run = converged(run_text(study, "5", ""));
    assert_contains(result_warnings(run, "response"), "the lower tail of 'y' ends at");
}

static void samples_are_saved_and_a_small_budget_says_how_far_it_goes(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        NORMALS
        "define: {y: a / 2 + b}\nanalyses: [{method: response, max_calls: 1500, save_samples: true}]\n"));
    assert_int_equal(column(run, "saved_samples/y")->count, 1500);
    for (size_t i = 0; i < 1500; i++)
        assert_near(cell(run, "saved_samples/y", i),
                    cell(run, "saved_samples/a", i) / 2 + cell(run, "saved_samples/b", i), 1e-14);
    assert_contains(column(run, "notes")->items[0]->text, "as far as a probability of 0.00033");
    run = converged(
        run_text(NORMALS "analyses: [{method: response, of: [a, b], samples: 20000, max_calls: 80000}]\n"));
    assert_near(result_number(run, "response/model_calls"), 20000,
                0); /* the rest could not pass the samples */
    run = run_text(NORMALS "analyses: [{method: response, of: a, max_calls: 100, quantiles: 0.999}]\n");
    assert_contains(result_warnings(run, "response"), "lies beyond what was sampled");
    assert_refused(run_text(NORMALS "analyses: [{method: response, of: a, quantiles: [95]}]\n"),
                   "write 0.95");
    assert_refused(run_text(NORMALS "analyses: [response]\n"), "no response to look at");
    assert_refused(run_text(NORMALS "analyses: [{method: response, of: [a, a]}]\n"), "asked for twice");
}

/* With two levels the effects of a product are known: each is the other factor at one of its ends. */
static void morris_gives_the_elementary_effects(void **state)
{
    (void)state;
    test_run run = converged(run_text("variables:\n"
                                      "  a: {distribution: uniform, lower: 0, upper: 2}\n"
                                      "  b: {distribution: uniform, lower: -1, upper: 1}\n"
                                      "  c: {distribution: uniform, lower: -1, upper: 1}\n"
                                      "  idle: {distribution: gumbel, mean: 1, std: 1}\n"
                                      "analyses: [{method: morris, of: {y: b * c - 3 * a}, levels: 2}]\n"));
    assert_near(result_number(run, "morris/responses/y/mu/a"), -6, 1e-9);
    assert_near(result_number(run, "morris/responses/y/sigma/a"), 0, 1e-5);
    assert_near(result_number(run, "morris/responses/y/mu_star/b"), 2 * 0.98, 1e-9);
    assert_near(result_number(run, "morris/responses/y/mu/b"), 0, 0.25);
    assert_near(result_number(run, "morris/responses/y/sigma/b"), 2 * 0.98, 0.02);
    assert_near(result_number(run, "morris/responses/y/mu_star/idle"), 0, 0);
    assert_near(result_number(run, "morris/model_calls"), 5000, 0);
    assert_refused(run_text(NORMALS "analyses: [{method: morris, of: a, levels: 5}]\n"), "must be even");
}

static void any_vector_gets_a_band(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {x: {distribution: normal, mean: i, std: 1, count: 3}}\nlimit_states: {g: 9 - x}\n"
        "analyses: [{method: response, of: {x: x, y: 2*x, g: g}, samples: 10000}]"));
    assert_near(cell(run, "bands/x/mean", 1), 2, 0.04);
    assert_near(cell(run, "bands/y/index", 2), 3, 0);
    assert_near(cell(run, "bands/y/quantile_0.95", 2), 6 + 2 * keel_normal_quantile(0.95), 0.17);
    assert_near(cell(run, "bands/g/mean", 2), 6, 0.04);
}

static void a_predictive_law_is_said_to_lack_moments(void **state)
{
    (void)state;
    test_write("f.csv", "f\n30\n33\n28\n35\n31\n29\n34\n32\n");
    const char *study =
        "variables: {f: {distribution: lognormal, fit: f.csv}, a: {distribution: normal, mean: 0, "
        "std: 1}}\nanalyses: [{method: response, of: %s, samples: 1000, tail: 0.01}]";
    assert_contains(column(run_text(study, "f + a"), "notes")->items[0]->text, "no true moments");
    assert_null(keel_find(converged(run_text(study, "a")).tree, "analyses/response/notes"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_vector_gets_a_band),
        cmocka_unit_test(a_predictive_law_is_said_to_lack_moments),
        cmocka_unit_test(a_lognormal_response_is_right_in_both_tails),
        cmocka_unit_test(the_intervals_hold_the_truth_as_often_as_they_claim),
        cmocka_unit_test(a_region_that_takes_over_is_found),
        cmocka_unit_test(atoms_and_ends_are_kept),
        cmocka_unit_test(a_missing_value_never_counts_silently),
        cmocka_unit_test(samples_are_saved_and_a_small_budget_says_how_far_it_goes),
        cmocka_unit_test(morris_gives_the_elementary_effects)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
