/* `auto` on hard problems with exact answers. tools/benchmarks/sampling.py has many more, on many seeds. */
#include "support/support.h"

#include <math.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define AUTO "method: auto, target_cov: 0.03, max_calls: 100000"

/* Standard normal x1, x2..., with two orthonormal oblique coordinates `a` and `b` (for an even dimension),
 * and `s`, the sum of the squares of all but the first. */
static const char *space(int dimension)
{
    keel_buffer text = {.arena = test_arena()};
    keel_buffer_print(&text, "variables:\n");
    for (int k = 1; k <= dimension; k++)
        keel_buffer_print(&text, "  x%d: {distribution: normal, mean: 0, std: 1}\n", k);
    keel_buffer_print(&text, "define:\n  a: (x1");
    for (int k = 2; k <= dimension; k++) keel_buffer_print(&text, " + x%d", k);
    keel_buffer_print(&text, ")/sqrt(%d)\n  b: (x1", dimension);
    for (int k = 2; k <= dimension; k++) keel_buffer_print(&text, " %c x%d", k % 2 ? '+' : '-', k);
    keel_buffer_print(&text, ")/sqrt(%d)\n  s: 0", dimension);
    for (int k = 2; k <= dimension; k++) keel_buffer_print(&text, " + x%d^2", k);
    keel_buffer_print(&text, "\n");
    return text.data;
}

static test_run run_auto(int dimension, const char *g, const char *options)
{
    return run_text("%slimit_states:\n  g: %s\nanalyses: [{%s}]\n", space(dimension), g, options);
}

static double tail(double beta)
{
    return 0.5 * erfc(beta / sqrt(2));
}

static const char *notes_of(test_run run)
{
    const keel_value *notes = keel_find(run.tree, "analyses/auto/notes");
    assert_true(keel_count(notes) > 0);
    return notes->items[0]->text;
}

/* Figures that are not closed forms come from quadrature by SciPy. */
static void hard_problems_come_within_a_tenth(void **state)
{
    (void)state;
    const struct {
        int dimension;
        const char *g;
        double pf;
    } cases[] = {
        {2, "x1 - 0.25", tail(-0.25)},
        {2, "3 - x1*x2", 9.8193e-3},
        {2, "12.5 - abs(x1*x2)", 8.03509e-7},
        {2, "4 - x1 + 5*x2^2", 4.73186e-6},
        {2, "min(4 - x1, 6 - x2^2 + 0.5*x2)", 1.685e-2},
        {2, "min(if(a <= 3.5, 0.85 - 0.1*a, 4 - a), if(b <= 2, 2.3 - b, 0.5 - 0.1*b))", tail(4) + tail(5)},
        {2, "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)", 4.14856e-5},
        {2, "abs(sqrt(x1^2 + x2^2) - 4) - 0.02", exp(-3.98 * 3.98 / 2) - exp(-4.02 * 4.02 / 2)},
        {4, "abs(a - 3) - 0.01", tail(2.99) - tail(3.01)},
        {10, "if(a > 4.5, -1, 1)", tail(4.5)},
        {10, "50 - x1^2 - s", 2.66908e-7},
        {30, "if(b > 4.6, -1, 5 - a)", tail(5) + tail(4.6)},
        {50, "3 - x1 + 0.05*s", 2.92544e-7},
        {100, "5.2 - a", tail(5.2)},
        {100, "min(4.8 - abs(a), 0.2*(5 - abs(b)))", 2 * tail(4.8) + 2 * tail(5)},
        {100, "min(6.5 - a, if(b < 4.8, 20 - 0.1*b, 5 - b))", tail(5) + tail(6.5)},
        {100, "0.1*s - x1 - 4.5", 3.76944e-4},
        {100,
         "min(0.3*(9.1282 - abs(x3*x5)), if(4.8 - x9 + if(x4 > 2, -1.66, 0) > 0.5, 5, 4.8 - x9 + if(x4 > 2, "
         "-1.66, 0)),"
         " 129 - 0.56*s)",
         2.7e-5 + tail(4.8) + tail(2) * tail(3.14)},
        {100,
         "min(5.07 - x8, if(max(2.6 - x1, 2.4 - x2, 2.4 - x3) > 1.5, 5, max(2.6 - x1, 2.4 - x2, 2.4 - x3)))",
         tail(5.07) + tail(2.6) * tail(2.4) * tail(2.4)},
        {100, "9 - x1 - 0.035*s", 6.01747e-7}};
    for (size_t c = 0; c < COUNT(cases); c++) {
        if (test_is_sanitized() && cases[c].dimension > 30) continue;
        test_run run = run_auto(cases[c].dimension, cases[c].g, AUTO);
        double pf = result_number(run, "auto/limit_states/g/pf");
        if (run.status != KEEL_OK || !(fabs(pf / cases[c].pf - 1) < 0.1))
            fail_msg("%s: %g, not %g. %s", cases[c].g, pf, cases[c].pf, result_warnings(run, "auto"));
        assert_true(result_number(run, "auto/limit_states/g/cov") <= 0.03);
        assert_true(result_number(run, "auto/model_calls") <= 100000);
    }
}

static void an_easy_problem_takes_few_calls_and_clears_form(void **state)
{
    (void)state;
    test_run run = run_auto(2, "5 - x1 - x2", AUTO);
    assert_true(result_number(run, "auto/model_calls") < 10000);
    assert_near(result_number(run, "auto/limit_states/g/form/beta"), 5 / sqrt(2), 1e-3);
    assert_contains(notes_of(run), "would not have misled");
    assert_contains(notes_of(run), "agrees");
}

static void it_says_when_form_would_have_misled(void **state)
{
    (void)state;
    test_run run = run_auto(2, "min(4 - x1, 6 - x2^2 + 0.5*x2)", AUTO);
    assert_contains(notes_of(run), "would have misled");
    assert_true(keel_get_bool(keel_find(run.tree, "analyses/auto/limit_states/g/form"), "misleads"));
}

static void a_budget_is_kept_and_its_end_is_told(void **state)
{
    (void)state;
    const int budgets[] = {10, 70, 300, 1000, 4000};
    for (size_t b = 0; b < COUNT(budgets); b++) {
        test_run run = run_auto(20, "floor(3*(5 - abs(a)))",
                                test_format("method: auto, target_cov: 0.01, max_calls: %d", budgets[b]));
        assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
        assert_true(result_number(run, "auto/model_calls") <= budgets[b]);
        assert_contains(result_warnings(run, "auto"), "max_calls");
    }
}

static void what_cannot_fail_gets_a_bound_and_what_must_gets_one(void **state)
{
    (void)state;
    test_run run = run_auto(2, "1 + x1^2", AUTO);
    assert_true(result_number(run, "auto/limit_states/g/pf_upper") > 0);
    assert_contains(result_warnings(run, "auto"), "no failure");
    assert_near(result_number(run_auto(2, "x1 - 5000", AUTO), "auto/limit_states/g/pf"), 1, 0);
}

static void points_without_a_value_stop_it_only_where_they_matter(void **state)
{
    (void)state;
    test_run run = run_auto(2, "2 - sqrt(x1 + 1)", AUTO);
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "auto"), "x1 = -");
    run = run_auto(2, "sqrt(11) - sqrt(x1 + 8)", AUTO);
    assert_int_equal(run.status, KEEL_OK);
    assert_relative(result_number(run, "auto/limit_states/g/pf"), tail(3), 0.1);
}

static void a_study_without_analyses_runs_it_on_systems_too(void **state)
{
    (void)state;
    const char *study = test_format("%slimit_states: {p: 2.5 - x1, q: 1e6*(2.5 - x2), r: 4 - x3}\n"
                                    "system: [[p, q], [r]]\n",
                                    space(4));
    test_run run = run_text("%s", study);
    assert_int_equal(run.status, KEEL_OK);
    assert_relative(result_number(run, "auto/system/pf"), tail(2.5) * tail(2.5) + tail(4), 0.15);
    assert_relative(result_number(run, "auto/limit_states/r/pf"), tail(4), 0.15);
    const char *path = test_write("system.yaml", study);
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 6);
}

/* Among 40 variables: a sphere in ten, with a chi-square tail; and a corner of three behind a flat branch. */
static void spheres_and_hidden_corners_in_many_variables(void **state)
{
    (void)state;
    keel_buffer variables = {test_arena()};
    for (int i = 1; i <= 40; i++)
        keel_buffer_print(&variables, "  x%d: {distribution: normal, mean: 0, std: 1}\n", i);
    double tail = 0, term = exp(-25), third = erfc(2.4 / sqrt(2)) / 2;
    for (int k = 1; k <= 5; k++) {
        tail += term;
        term *= 25.0 / k;
    }
    const char *const formulas[] = {
        "50 - (x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2 + x7^2 + x8^2 + x9^2 + x10^2)",
        "min(0.01*(5.2 - x4), 30*max(2.4 - x1, 2.4 + x2, 2*(2.4 - x3)))"};
    const double exact[] = {tail, pow(third, 3) + erfc(5.2 / sqrt(2)) / 2};
    for (int i = 0; i < 2; i++) {
        test_run run = converged(run_text("variables:\n%slimit_states: {g: '%s'}\nanalyses: [{method: auto, "
                                          "target_cov: 0.03, max_calls: 100000}]",
                                          (char *)variables.data, formulas[i]));
        assert_relative(result_number(run, "auto/limit_states/g/pf"), exact[i], 0.1);
    }
}

/* g = margin - a - effect k, where k counts rare flaws: pf is a binomial sum of normal tails. Each flaw, and
 * each pair of them, is a region that no slope leads to. */
static void rare_flaws_are_all_reached(void **state)
{
    (void)state;
    const struct {
        int count;
        double probability, margin, effect;
        bool is_by_if;
    } cases[] = {
        {10, 1e-5, 4, 4}, {40, 1e-5, 4, 4}, {30, 1e-4, 4, 2.5}, {10, 1e-3, 10, 5}, {10, 1e-5, 4, 4, true}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        int n = cases[i].count;
        double p = cases[i].probability, exact = 0, term = pow(1 - p, n);
        for (int k = 0; k <= n; k++) {
            exact += term * tail(cases[i].margin - cases[i].effect * k);
            term *= p / (1 - p) * (n - k) / (k + 1);
        }
        const char *study = test_format(
            "variables:\n  f: {distribution: %s, count: %d}\n  a: {distribution: normal, mean: 0, std: 1}\n"
            "limit_states: {g: '%g - a - %g*sum(%s for i in 1..%d)'}\n",
            cases[i].is_by_if ? "uniform, lower: 0, upper: 1" : test_format("bernoulli, mean: %g", p), n,
            cases[i].margin, cases[i].effect,
            cases[i].is_by_if ? test_format("if(f[i] < %g, 1, 0)", p) : "f[i]", n);
        assert_relative(result_number(converged(run_text("%s", study)), "auto/limit_states/g/pf"), exact,
                        0.12);
        if (i > 0) continue;
        assert_same_on_ranks(test_write("flaws.yaml", study), 2);
        test_run run = run_text("%sanalyses: [{method: subset, samples: 500}]", study);
        assert_relative(result_number(run, "subset/limit_states/g/pf"), exact,
                        3.5 * result_number(run, "subset/limit_states/g/cov"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spheres_and_hidden_corners_in_many_variables),
        cmocka_unit_test(rare_flaws_are_all_reached),
        cmocka_unit_test(hard_problems_come_within_a_tenth),
        cmocka_unit_test(an_easy_problem_takes_few_calls_and_clears_form),
        cmocka_unit_test(it_says_when_form_would_have_misled),
        cmocka_unit_test(a_budget_is_kept_and_its_end_is_told),
        cmocka_unit_test(what_cannot_fail_gets_a_bound_and_what_must_gets_one),
        cmocka_unit_test(points_without_a_value_stop_it_only_where_they_matter),
        cmocka_unit_test(a_study_without_analyses_runs_it_on_systems_too)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
