/* `auto` where runs are dear or few, on problems with closed forms. tools/benchmarks/dear.py has many more.
 */
#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/normal.h"

#define FEW_CALLS "analyses: [{method: auto, split: false, max_calls: 1500"
#define G "auto/limit_states/g/"

/* Standard normal x[1..n], for an even n, with the orthonormal coordinates a and b. */
static const char *space(int dimension)
{
    return test_format(
        "variables: {x: {distribution: normal, mean: 0, std: 1, count: %d}}\ndefine:\n"
        "  a: sum(x[i] for i in 1..%d)/sqrt(%d)\n  b: sum((-1)^i*x[i] for i in 1..%d)/sqrt(%d)\n",
        dimension, dimension, dimension, dimension, dimension);
}

/* A black box of x[1..n] that prints `expression` of their sum s. */
static const char *program(int dimension, const char *expression, const char *keys)
{
    keel_buffer sum = {.arena = test_arena()};
    for (int j = 1; j <= dimension; j++) keel_buffer_print(&sum, " + (<x_%d>)", j);
    return test_format("variables: {x: {distribution: normal, mean: 0, std: 1, count: %d}}\n"
                       "models:\n  m:\n    type: external\n    command: awk -f in.awk\n    outputs: {y: {}}\n"
                       "    templates: {in.awk: {text: 'BEGIN {s = (0%s)/sqrt(%d); %s}'}}\n%s",
                       dimension, (const char *)sum.data, dimension, expression, keys);
}

static void assert_checked(test_run run, double pf, double most_calls)
{
    assert_relative(result_number(converged(run), G "pf"), pf, 0.1);
    assert_true(result_number(run, G "check/samples") >= 16);
    assert_true(result_number(run, "auto/model_calls") <= most_calls);
}

static void many_variables_take_hundreds_of_runs(void **state)
{
    (void)state;
    /* The second is from quadrature by SciPy, and the third is a chi-square tail. */
    const struct {
        int dimension;
        const char *g;
        double pf;
    } cases[] = {{60, "min(4 - a, 3*(4.1 - b))", keel_pf_of_beta(4) + keel_pf_of_beta(4.1)},
                 {30, "4 - a + 5*b^2", 4.73186e-6},
                 {20, "55 - sum(x[i]^2 for i in 1..20)", 4.10614e-5},
                 {200, "exp(1.1) - exp(a/4)", keel_pf_of_beta(4.4)}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        test_run run =
            run_text("%slimit_states: {g: '%s'}\n" FEW_CALLS "}]", space(cases[c].dimension), cases[c].g);
        assert_checked(run, cases[c].pf, 15 * cases[c].dimension + 100);
    }
}

/* No fit follows this ripple, whose period is a thousandth: it acts as noise of the arcsine law, and raises
 * pf by a factor of I0(beta/3) or so. The value is from quadrature. */
static void the_check_corrects_a_biased_surrogate(void **state)
{
    (void)state;
    const double pf = 3.23000e-04;
    int held = 0, seeds = test_is_sanitized() ? 1 : 2;
    for (int seed = 1; seed <= seeds; seed++) {
        test_run run = run_text("seed: %d\n%slimit_states: {g: 3.5 - a + sin(6000*b)/3}\n" FEW_CALLS
                                ", target_cov: 0.1}]",
                                seed, space(2));
        assert_relative(result_number(converged(run), G "pf"), pf, 0.2);
        assert_true(result_number(run, G "check/misclassified") > 10);
        held += result_number(run, G "pf_lower") <= pf && pf <= result_number(run, G "pf_upper");
    }
    assert_true(held > 0);
}

/* The sum of four uniform variables passes 4 - t with the probability t^4/24. */
static void uniform_variables_are_fitted_by_their_values(void **state)
{
    (void)state;
    test_run run =
        run_text("variables: {x: {distribution: uniform, lower: 0, upper: 1, count: 4}}\n"
                 "limit_states: {g: '3.7 - sum(x[i] for i in 1..4)'}\n" FEW_CALLS ", sensitivities: true}]");
    assert_checked(run, pow(0.3, 4) / 24, 70);
    assert_string_equal(keel_find(run.tree, "analyses/" G "surrogate/space")->text, "values");
    const keel_value *upper = keel_get(keel_find(run.tree, "analyses/" G "pf_sensitivity"), "x_1.upper");
    assert_near(keel_get_real(upper, "derivative"), pow(0.3, 3) / 6 - pow(0.3, 4) / 24,
                3 * keel_get_real(upper, "standard_error"));
    assert_true(keel_get_real(upper, "standard_error") < 1e-3);
}

static void every_route_gives_importance_factors(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"4 - 0.6*x[1] - 0.8*x[2]", "100"},
                                    {"4 - 0.6*x[1] - 0.8*x[2]", "100000"},
                                    {"4 - abs(0.6*x[1] - 0.8*x[2])", "100000"},
                                    {"1 - 0.6*x[1] - 0.8*x[2]", "100000"}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        test_run run =
            converged(run_text("%slimit_states: {g: '%s'}\nanalyses: [{method: auto, max_calls: %s}]",
                               space(4), cases[c][0], cases[c][1]));
        assert_near(result_number(run, G "importance/x_1"), 0.36, 0.05);
        assert_near(result_number(run, G "importance/x_2"), 0.64, 0.05);
    }
}

/* One run in ten crashes, by a digit of its input that has nothing to do with its place. */
static void scattered_crashes_cost_only_themselves(void **state)
{
    (void)state;
    const char *model = program(14, "if (int((s + 50)*1e7) % 10 == 3) exit 1; printf \"%.7g\", exp(s/4)", "");
    test_run run = run_text("%slimit_states: {g: exp(1) - m.y}\n", model);
    assert_checked(run, keel_pf_of_beta(4), 125);
    assert_null(keel_find(run.tree, "analyses/" G "pf_min"));
}

static void a_region_of_collapse_is_learnt(void **state)
{
    (void)state;
    const char *model = program(2, "if (s > 3.2) exit 1; printf \"%.7g\", s", "    on_failure: fails\n");
    assert_checked(run_text("%slimit_states: {g: 4.5 - m.y}\n", model), keel_pf_of_beta(3.2), 400);
}

/* No gradient of g points to this region, which holds two thirds of pf. */
static void collapse_along_other_variables_is_found(void **state)
{
    (void)state;
    const char *model = program(14, "if (<x_1 - x_2 + x_5 - x_9> > 7.2) exit 1; printf \"%.7g\", s",
                                "    on_failure: fails\n");
    assert_checked(run_text("%slimit_states: {g: 3.8 - m.y}\n", model),
                   keel_pf_of_beta(3.6) + keel_pf_of_beta(3.8), 310);
}

static void a_jump_along_other_variables_is_found(void **state)
{
    (void)state;
    test_run run = run_text("%slimit_states: {g: '4 - a - if(b > 2, 2, 0)'}\n" FEW_CALLS "}]", space(20));
    assert_relative(result_number(converged(run), G "pf"), pow(keel_pf_of_beta(2), 2) + keel_pf_of_beta(4),
                    0.2);
}

/* g is far from 0 on the near side of the jump, behind which lies most of pf. */
static void failure_behind_a_jump_is_found_or_told(void **state)
{
    (void)state;
    double pf = keel_pf_of_beta(4.3) + keel_pf_of_beta(2) * keel_pf_of_beta(2.5);
    test_run run = run_text("%slimit_states: {g: 'min(if(x[2] > 2, 2.5, 9) - x[1], 0.1*(4.3 - x[3]))'}\n"
                            "analyses: [{method: auto, split: false, max_calls: 300}]",
                            space(4));
    if (run.status == KEEL_OK) assert_relative(result_number(run, G "pf"), pf, 0.2);
    assert_true(result_number(run, G "pf_upper") > pf / 2);
}

/* The plane alone has a hundredth of pf. */
static void a_very_small_pf_is_not_believed_without_probes(void **state)
{
    (void)state;
    double pf = keel_pf_of_beta(5.5) + pow(keel_pf_of_beta(3), 2);
    test_run run = run_text("%slimit_states: {g: 'min(5.5 - (x[1] - x[3])/sqrt(2), 30*max(3 - a, 3 - b))'}\n"
                            "analyses: [{method: auto, split: false, max_calls: 200}]",
                            space(4));
    if (run.status == KEEL_OK) assert_relative(result_number(run, G "pf"), pf, 0.2);
    assert_true(result_number(run, G "failing_runs") > 0);
}

static void the_batch_follows_the_first_ranks_and_fixes_the_result(void **state)
{
    (void)state;
    const char *study = test_format("%slimit_states: {g: 3 - m.y}\n", program(2, "printf \"%.7g\", s", ""));
    const char *path = test_write("batch.yaml", study);
    test_output first = run_keel(6, "run %s --json --quiet", path);
    assert_int_equal(first.exit_code, 0);
    assert_contains(first.out, "\"batch\": 6");
    test_run again = converged(run_text("%sanalyses: [{method: auto, batch: 6}]", study));
    const char *pf = strstr(first.out, "\"pf\":");
    assert_near(strtod(pf + strlen("\"pf\":"), NULL), result_number(again, G "pf"), 0);
}

static void learning_is_the_same_on_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *path = test_write(
        "ridge.yaml", test_format("%slimit_states: {g: 3.5 - a + 0.2*b^2}\n" FEW_CALLS "}]", space(14)));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_variables_take_hundreds_of_runs),
        cmocka_unit_test(the_check_corrects_a_biased_surrogate),
        cmocka_unit_test(uniform_variables_are_fitted_by_their_values),
        cmocka_unit_test(every_route_gives_importance_factors),
        cmocka_unit_test(scattered_crashes_cost_only_themselves),
        cmocka_unit_test(a_region_of_collapse_is_learnt),
        cmocka_unit_test(collapse_along_other_variables_is_found),
        cmocka_unit_test(a_jump_along_other_variables_is_found),
        cmocka_unit_test(failure_behind_a_jump_is_found_or_told),
        cmocka_unit_test(a_very_small_pf_is_not_believed_without_probes),
        cmocka_unit_test(the_batch_follows_the_first_ranks_and_fixes_the_result),
        cmocka_unit_test(learning_is_the_same_on_ranks_and_after_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
