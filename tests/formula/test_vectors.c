/* Vectors and indexed sums, against closed forms. */
#include <math.h>

#include "support/support.h"

static const char VECTORS[] = "parameters: {w: [1, 2, 3, 4], n: 4, twice: 2*w}\n"
                              "variables:\n  x: {distribution: normal, mean: 10*i, std: w, count: n}\n";

static test_run evaluate(const char *formula)
{
    return run_text("%sdefine:\n  y: %s\nanalyses: [evaluate]", VECTORS, formula);
}

static void reductions_have_their_values(void **state)
{
    (void)state;
    const struct {
        const char *formula;
        double value;
    } cases[] = {{"x[3] + x_1 + twice_4 + twice[n - 1]", 54},
                 {"sum(x)", 100},
                 {"sum(w*x^2)", 10000},
                 {"sum(w[i]*x[i]^2 for i in 1..n)", 10000},
                 {"mean(x) + prod(w) + min(x/w^2) + max(-x)", 41.5},
                 {"sum((x - mean(x))^2)", 500},
                 {"sum(sum(w[i]*w[j] for j in 1..i) for i in 1..n)", 65},
                 {"sum(x[i] for i in 1..0) + prod(k for k in 3..2)", 1},
                 {"sum(sum(x*w[j]) for j in 1..2)", 300},
                 {"sum(if(i > 1, x[i - 1], 0) for i in 1..n)", 60},
                 {"sum(max(x[i] - 25, 0) for i in 1..n)", 20},
                 {"max(x[i] for i in 1..2, 7)", 20},
                 {"sum(x[w])", 100},
                 {"sum(x > 15) + hypot(w)^2", 33}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_relative(result_number(evaluate(cases[i].formula), "evaluate/definitions/y"), cases[i].value,
                        1e-14);
    assert_near(result_number(evaluate("x[i] - w[i - 1] for i in 2..n"), "evaluate/definitions/y_3"), 37, 0);
}

static void mistakes_are_refused(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"x[0]", "numbered from 1 to 4"},
                                    {"x[1.5]", "whole number"},
                                    {"w[x_1]", "only numbers, parameters and indices"},
                                    {"sum(x*i for i in 1..2)", "as x[i]"},
                                    {"x(2)", "x[...]"},
                                    {"n[1]", "not a vector"},
                                    {"max(x, 0)", "ambiguous"},
                                    {"sum(x[i], i, 1, n)", "for i in 1..n"},
                                    {"min(x[i] for i in 1..0)", "empty"},
                                    {"sum(i for i in n..1)", "lesser end first"},
                                    {"sum(i for i in 1..1e9)", "limit"},
                                    {"sum(x*z)\n  z: [1, 2]", "'z' has 2 members and 'x' has 4"},
                                    {"z - 1\n  z_1: 1\n  z_2: 1", "unknown name 'z'"},
                                    {"min(z)\n  z_1: 1\n  z_2: 1", "unknown name 'z'"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(evaluate(cases[i][0]), cases[i][1]);
    assert_refused(run_text("%slimit_states: {g: x > 1}", VECTORS), "not a comparison");
    assert_refused(run_text("%sobjective: x", VECTORS), "one number is needed");
    assert_refused(run_text("variables: {x: {distribution: normal, mean: [1, 2], std: 1, count: 3}}"),
                   "one for each");
}

static void numbered_names_take_subscripts_and_hide_no_constant(void **state)
{
    (void)state;
    test_write("w.csv", "bar;weight\na;1,5\nb;2,25\n");
    test_run run = run_text("parameters: {e_1: 5, e_2: 7, for: 2, w: {file: w.csv}}\n"
                            "define: {a_1: 3, a_2: 'a[1] + 1', y: 'sum(a[i]*w[i] for i in 1..2) + e[2]', z: "
                            "'log(e) + max(for, 1)'}\n"
                            "analyses: [evaluate]");
    assert_near(result_number(run, "evaluate/definitions/y"), 20.5, 0);
    assert_near(result_number(run, "evaluate/definitions/z"), 3, 1e-15);
}

static void a_random_field_is_not_the_vector_of_its_terms(void **state)
{
    (void)state;
    const char *study =
        "models:\n  m:\n    type: finite-element\n    grid: {size: [4, 1], cells: [4, 1]}\n"
        "    fields: {E: {distribution: lognormal, mean: 30, cov: 0.2, length: 4, variance: 0.9}}\n"
        "    material: {young: E, poisson: 0.2}\n    outputs: {v: volume}\n%s\nanalyses: [evaluate]";
    assert_refused(run_text(study, "limit_states: {g: min(E) - 20}"), "unknown name 'E'");
    assert_refused(run_text(study, "correlation: [[E, 0.5]]"), "no correlation");
    assert_near(result_number(run_text(study, "define: {y: 'sum(1 + E[i]^2 for i in 1..2)'}"),
                              "evaluate/definitions/y"),
                2, 0);
}

static double beta_of_sum(const char *correlation)
{
    return result_number(
        run_text("variables: {x: {distribution: normal, mean: 1, std: 0.1, count: 100}}\n%s\n"
                 "limit_states: {g: sum(x) - 97}\nanalyses: [{method: form, sampled_check: false}]",
                 correlation),
        "form/limit_states/g/beta");
}

static void members_may_be_dependent(void **state)
{
    (void)state;
    assert_relative(beta_of_sum(""), 3, 1e-8);
    assert_relative(beta_of_sum("correlation: [[x, 0.3]]"), 3 / sqrt(1 + 99 * 0.3), 1e-8);
    double variance = 1;
    for (int lag = 1; lag < 100; lag++) variance += 0.02 * (100 - lag) * exp(-lag / 5.0);
    assert_relative(beta_of_sum("correlation: [[x, exp(-abs(i - j)/5)]]"), 3 / sqrt(variance), 1e-8);
    test_run walk =
        run_text("variables: {x: {distribution: normal, mean: 'if(i > 1, x[i-1], 0)', std: 1, count: 9}}\n"
                 "limit_states: {g: 6 - x}\nanalyses: [{method: form, sampled_check: false}]");
    assert_relative(result_number(walk, "form/limit_states/g_4/beta"), 3, 1e-5);
    assert_relative(result_number(walk, "form/limit_states/g_9/beta"), 2, 1e-5);
}

static void design_variables_make_vectors_too(void **state)
{
    (void)state;
    test_run run = converged(run_text("design: {a: {lower: 0, upper: [20, 20, 30], count: 3}}\n"
                                      "variables: {s: {distribution: normal, mean: i, std: 0.5, count: 3}}\n"
                                      "limit_states: {g: a - s}\nobjective: sum(a)\n"
                                      "analyses: [{method: sora, target_beta: 3}]"));
    assert_relative(result_number(run, "sora/objective"), 10.5, 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(reductions_have_their_values),
                                       cmocka_unit_test(mistakes_are_refused),
                                       cmocka_unit_test(numbered_names_take_subscripts_and_hide_no_constant),
                                       cmocka_unit_test(a_random_field_is_not_the_vector_of_its_terms),
                                       cmocka_unit_test(members_may_be_dependent),
                                       cmocka_unit_test(design_variables_make_vectors_too)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
