/* Design on surrogates of an outside program, against closed forms. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

/* Two ties of lognormal strength under lognormal loads. `guard` is a statement of awk that runs first. */
static const char *ties(const char *design, const char *guard, const char *policy, const char *analysis)
{
    return test_format(
        "design: {a: %s, b: {start: 6, lower: 0.5, upper: 20}}\n"
        "variables:\n  R: {distribution: lognormal, mean: 1, cov: 0.1}\n"
        "  P: {distribution: lognormal, mean: 1, cov: 0.2}\n  Q: {distribution: lognormal, mean: 2, cov: "
        "0.2}\n"
        "models:\n  m:\n    type: external\n    command: awk -f in.awk\n%s"
        "    templates: {in.awk: {text: 'BEGIN{a=<a>;b=<b>;R=<R>;P=<P>;Q=<Q>; %s; "
        "printf \"s %%.7g\\nt %%.7g\\nv %%.7g\\n\", P/a-R, Q/b/R, a+b}'}}\n"
        "    outputs: {s: {pattern: 's (.+)'}, t: {pattern: 't (.+)'}, v: {pattern: 'v (.+)'}}\n"
        "limit_states: {first: -m.s, second: 1 - m.t}\nobjective: m.v\nanalyses: [{name: a, target_beta: "
        "3.5, %s}]\n",
        design, policy, guard, analysis);
}

#define FREE "{start: 1, lower: 0.5, upper: 20}"

static double index_of(double ratio)
{
    return (log(ratio) - (log1p(0.01) - log1p(0.04)) / 2) / sqrt(log1p(0.01) + log1p(0.04));
}

static void assert_optimal(test_run run)
{
    double first = index_of(result_number(converged(run), "a/design/a"));
    assert_near(first, 3.5, 0.03);
    assert_near(index_of(result_number(run, "a/design/b") / 2), 3.5, 0.03);
    assert_true(result_number(run, "a/model_calls") <= 200);
    assert_true(result_number(run, "a/gradient_calls") == 0);
    assert_near(result_number(run, "a/limit_states/first/beta"), first, 0.02);
}

static void two_ties_reach_their_closed_form(void **state)
{
    (void)state;
    test_run run = run_text("%s", ties(FREE, "", "", "method: rbdo"));
    assert_optimal(run);
    assert_string_equal(result_warnings(run, "a"), "");
    assert_true(result_number(run, "a/limit_states/first/check/runs") >= 4);
}

static void the_program_sees_only_listed_values(void **state)
{
    (void)state;
    test_run run = run_text(
        "%s", ties("{values: [1, 2, 2.25, 3, 5]}", "if (4*a != int(4*a)) exit 1", "", "method: rbdo"));
    assert_true(index_of(2) < 3.5 && index_of(2.25) > 3.5);
    assert_true(result_number(converged(run), "a/design/a") == 2.25);
    assert_string_equal(result_warnings(run, "a"), "");
}

static void scattered_crashes_cost_only_their_runs(void **state)
{
    (void)state;
    test_run run = run_text("%s", ties(FREE, "if (int(1e6*P) % 15 == 0) exit 1", "", "method: rbdo"));
    assert_optimal(run);
    assert_contains(result_warnings(run, "a"), "gave no value");
}

/* The strength passes 1.3 with a probability of 0.004, on the side where the outputs are safest. */
static void a_region_without_values_is_never_taken_as_safe(void **state)
{
    (void)state;
    test_run run = run_text("%s", ties(FREE, "if (R > 1.3) exit 1", "", "method: rbdo"));
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "a"), "whole region");
}

static void too_few_runs_are_not_converged(void **state)
{
    (void)state;
    test_run run = run_text("%s", ties(FREE, "", "", "method: rbdo, max_calls: 15"));
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_true(result_number(run, "a/model_calls") <= 15);
    assert_contains(result_warnings(run, "a"), "max_calls");
}

/* The section only shrinks, so the life has the index of its last instant. */
static void a_life_takes_as_few_runs(void **state)
{
    (void)state;
    test_run run =
        run_text("design: {a: " FREE "}\nvariables:\n  R: {distribution: lognormal, mean: 1, cov: 0.1}\n"
                 "  P: {distribution: lognormal, mean: 1, cov: 0.2}\n"
                 "models:\n  m:\n    type: external\n    command: awk -f in.awk\n"
                 "    templates: {in.awk: {text: 'BEGIN{printf \"%%.7g\", <P>/(<a>*(1 - 0.004*<t>))}'}}\n    "
                 "outputs: {s: {}}\n"
                 "limit_states: {g: R - m.s}\nobjective: a\nanalyses: [{name: a, method: tv-rbdo, horizon: "
                 "50, target_beta: 3.5}]");
    assert_near(index_of(0.8 * result_number(converged(run), "a/design/a")), 3.5, 0.03);
    assert_true(result_number(run, "a/model_calls") <= 150);
}

/* Two like modes, each with the index d. The second is oblique, and shows only where it has all but failed.
 */
static void a_steep_mode_gets_its_share_of_the_target(void **state)
{
    (void)state;
    test_run run = run_text(
        "design: {d: {lower: 2, upper: 12}}\nvariables: {x: {distribution: normal, mean: 0, std: 1, count: "
        "6}}\n"
        "models:\n  m:\n    type: external\n    command: exec awk -f in.awk\n    outputs: {y: {}}\n"
        "    templates: {in.awk: {text: 'BEGIN{a = <d - x_1>; b = <20*(d - (x_2 + x_3 - x_4 + x_5 - "
        "x_6)/sqrt(5))>; "
        "print (a < b ? a : b)}'}}\n"
        "limit_states: {g: m.y}\nobjective: d\nanalyses: [{name: a, method: rbdo, target_beta: 3.5}]\n");
    double beta = keel_beta_of_pf(2 * keel_pf_of_beta(result_number(run, "a/design/d")));
    assert_true(run.status != KEEL_OK || beta > 3.5 - 0.04);
}

static void ranks_and_stops_change_nothing(void **state)
{
    (void)state;
    const char *path = test_write("ties.yaml", ties(FREE, "", "", "method: rbdo"));
    assert_same_on_ranks(path, 2);
    assert_same_after_stops(path, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_ties_reach_their_closed_form),
                                       cmocka_unit_test(the_program_sees_only_listed_values),
                                       cmocka_unit_test(scattered_crashes_cost_only_their_runs),
                                       cmocka_unit_test(a_region_without_values_is_never_taken_as_safe),
                                       cmocka_unit_test(too_few_runs_are_not_converged),
                                       cmocka_unit_test(a_steep_mode_gets_its_share_of_the_target),
                                       cmocka_unit_test(a_life_takes_as_few_runs),
                                       cmocka_unit_test(ranks_and_stops_change_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
