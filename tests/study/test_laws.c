/* Fitted and discrete laws in whole studies. */
#include <math.h>
#include <string.h>

#include "support/support.h"

static const char WAVES[] =
    "x 4.37 4.85 6 6.71 4.78 4.65 4.92 4.35 5.6 4.26 4.94 7.58 4.66 5.89 5.03 6.57 5.5 6.08 4.7 4.51 "
    "4.02 5.77 5.49 5.82 5.21 5.11 5.13 5.12 4.19 6.67 6.02 4.26 6.06 7.37 4.56 5.35 4.41 5.84 6.65 "
    "5.5 5.96 5.76 5.33 6.34 4.85 6.57 8.32 4.54 6.85 5.28 5.03 4.56 7.42 4.4 6.06 5.15 6.96 5.76 "
    "8.2 4.56";

static void write_column(const char *numbers)
{
    char *text = keel_strdup(test_arena(), numbers);
    for (char *space = strchr(text, ' '); space; space = strchr(space, ' ')) *space = '\n';
    test_write("tests.csv", text);
}

static test_run fitted(const char *law, const char *keys, const char *rest)
{
    return run_text("variables:\n  x: {distribution: %s, fit: {file: tests.csv, %s}}\n%s\n", law, keys, rest);
}

/* By SciPy: quadrature gives 1.9482e-4, and the nearest point of the same laws 1.2261e-4. */
static void five_coupons_carry_their_uncertainty(void **state)
{
    (void)state;
    write_column("coupon,x 1,268 2,281 3,259 4,290 5,274");
    const char *rest = "  S: {distribution: gumbel, mean: 150, cov: 0.1}\nlimit_states: {g: x - S}\n"
                       "analyses: [form, {method: auto, target_cov: 0.02}]";
    test_run run = fitted("lognormal", "", rest);
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 1.9482e-4, 0.06);
    assert_relative(result_number(run, "form/limit_states/g/pf"), 1.2261e-4, 1e-4);
    assert_relative(result_number(fitted("lognormal", "uncertainty: false", rest), "form/limit_states/g/pf"),
                    2.0e-5, 0.01);

    /* The law has no variance, so the correlation is that of its best fit. */
    run = fitted("lognormal", "", test_format("%s\ncorrelation: [[x, S, 0.5]]", rest));
    assert_true(result_number(run, "form/limit_states/g/pf") < 1e-4);
    /* Student's law with 4 degrees of freedom exceeds 7.173182 with a probability of 0.001. */
    run = fitted(
        "lognormal", "",
        "design: {a: {lower: 0.1, upper: 10, start: 1}}\nobjective: a*x\nlimit_states: {g: a*x - 100}\n"
        "analyses: [{method: sora, target_beta: 3.090232}]");
    double area = 100 / exp(5.6138369 - 7.173182 * 0.0387677 * sqrt(1.5));
    assert_relative(result_number(run, "sora/design/a"), area, 1e-4);
    assert_relative(result_number(run, "sora/objective"), 274.4 * area, 1e-4);
}

/* The values are SciPy's. */
static void run_outs_and_ends_are_fitted(void **state)
{
    (void)state;
    write_column("410 560 640 730 820 905 1010 1130 1260 1420 1610 1850 >2000 >2000 >2000 >2000 >2000 >2000");
    const char *rest = "limit_states: {g: x - 200}\nanalyses: form";
    assert_relative(result_number(fitted("weibull", "uncertainty: false", rest), "form/limit_states/g/pf"),
                    0.019562, 1e-4);
    assert_relative(result_number(fitted("weibull", "", rest), "form/limit_states/g/pf"), 0.03530768, 1e-5);

    write_column(WAVES);
    rest = "limit_states: {g: 11 - x}\nanalyses: form";
    test_run run = fitted("weibull", "free: [location], uncertainty: false", rest);
    assert_relative(result_number(run, "form/limit_states/g/pf"), 1.511e-4, 1e-3);
    assert_relative(keel_value_real(keel_find(run.tree, "inputs/variables/x/location")), 3.9783, 2e-5);
    assert_contains(fitted("normal", "free: [location]", rest).message, "no `location`");
    assert_contains(fitted("weibull", "threshold: 6", rest).message, "generalized-pareto");
    assert_contains(fitted("gumbel", "periods: 6", rest).message, "goes with a 'threshold'");
}

static void peaks_give_the_largest_of_a_period(void **state)
{
    (void)state;
    write_column("3 12 11 4 15 10.5 2 11.5");
    test_run run = fitted("gumbel", "threshold: 10, periods: 2, uncertainty: false",
                          "limit_states: {g: 30 - x}\nanalyses: form");
    assert_relative(result_number(run, "form/limit_states/g/pf"), -expm1(-2.5 * exp(-20 / 2.0)), 1e-4);
}

static void candidates_are_ranked(void **state)
{
    (void)state;
    write_column(WAVES);
    test_run run = fitted("exponential", "candidates: [normal, gumbel, beta]", "analyses: evaluate");
    const keel_value *ranking = keel_find(run.tree, "inputs/variables/x/fit/ranking");
    const char *order[] = {"gumbel", "normal", "exponential", "beta"};
    for (size_t i = 0; i < 4; i++) assert_true(keel_text_is(ranking->items[i], "distribution", order[i]));
    assert_contains(keel_get_text(ranking->items[3], "refused"), "no beta law");
    assert_int_equal(keel_count(keel_find(ranking, "0/plot/fitted")),
                     keel_count(keel_find(ranking, "0/plot/observed")));
    assert_contains(keel_find(run.tree, "analyses/evaluate/warnings/0")->text, "far better");
}

static void the_report_draws_the_ranking(void **state)
{
    (void)state;
    write_column(WAVES);
    test_write(
        "waves.yaml",
        "variables: {x: {distribution: gumbel, unit: <m>, fit: {file: tests.csv, candidates: normal}}}\n"
        "analyses: evaluate\n");
    assert_succeeded(run_keel(1, "run waves.yaml"));
    assert_succeeded(run_shell("'%s' waves.h5", source_path("tools/keel-report")));
    const char *page = test_read(test_path("waves.html"));
    assert_contains(page, "<td>normal</td><td>176.085</td>");
    assert_contains(page, "<img alt=\"The tests of x");
    assert_contains(page, "&lt;m&gt;");
}

static test_run stepped(const char *analyses)
{
    return run_text(
        "variables:\n"
        "  n: {distribution: poisson, mean: 3, unit: lorries, description: On the span}\n"
        "  d: {distribution: discrete, values: [0, 1, 5], probabilities: [0.9, 0.09999, 1e-5]}\n"
        "  m: {distribution: mixture, components: [{weight: 0.7, distribution: constant, value: 0},\n"
        "      {weight: 0.3, distribution: lognormal, mean: 50, cov: 0.5}]}\n"
        "  R: {distribution: normal, mean: 400, std: 50}\n"
        "limit_states: {lorries: R - 30*n, rare: R - 100 - 70*d, snow: R - m}\nanalyses: %s\n",
        analyses);
}

/* By sums and quadrature in SciPy. */
static void steps_are_sampled_and_never_searched(void **state)
{
    (void)state;
    test_run run = stepped("[{method: auto, target_cov: 0.02}]");
    assert_relative(result_number(run, "auto/limit_states/lorries/pf"), 7.5729e-5, 0.06);
    assert_relative(result_number(run, "auto/limit_states/rare/pf"), 8.6256e-6, 0.06);
    assert_relative(result_number(run, "auto/limit_states/snow/pf"), 1.3968e-6, 0.06);
    assert_string_equal(keel_find(run.tree, "inputs/variables/n/unit")->text, "lorries");
    const char *searches[] = {"form", "sorm", "fosm", "line", "importance", "chaos"};
    for (size_t i = 0; i < sizeof searches / sizeof *searches; i++)
        assert_contains(stepped(searches[i]).message, "the poisson law of 'n' has steps");
}

static void an_empirical_law_says_that_it_has_no_tails(void **state)
{
    (void)state;
    write_column("5 1 2 2");
    test_run run = fitted("empirical", "", "limit_states: {g: 4 - x}");
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 0.25, 0.15);
    assert_contains(keel_find(run.tree, "analyses/auto/warnings/0")->text, "nothing outside 1 to 5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(five_coupons_carry_their_uncertainty),
                                       cmocka_unit_test(run_outs_and_ends_are_fitted),
                                       cmocka_unit_test(peaks_give_the_largest_of_a_period),
                                       cmocka_unit_test(candidates_are_ranked),
                                       cmocka_unit_test(the_report_draws_the_ranking),
                                       cmocka_unit_test(steps_are_sampled_and_never_searched),
                                       cmocka_unit_test(an_empirical_law_says_that_it_has_no_tails)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
