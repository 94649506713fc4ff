/* Indices of the failure of a linear limit state in normal variables, where each is an integral in one
 * variable. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static double beta, explained;

static double squared_conditional_pf(double t)
{
    return keel_normal_pdf(t) * pow(keel_normal_cdf((sqrt(explained) * t - beta) / sqrt(1 - explained)), 2);
}

/* The closed Sobol index of variables that explain this share of the variance of g. */
static double closed_index(double share)
{
    explained = share;
    double pf = keel_pf_of_beta(beta);
    return (integral(squared_conditional_pf, -10, 10) - pf * pf) / (pf * (1 - pf));
}

static void assert_index(test_run run, const char *kind, const char *variable, double exact)
{
    const char *path = "failure-indices/limit_states/g/%s%s/%s";
    double value = result_number(run, path, kind, "", variable);
    double half = fmax(result_number(run, path, kind, "_upper", variable) - value,
                       value - result_number(run, path, kind, "_lower", variable));
    assert_true(half < 0.1);
    assert_near(value, exact, 2 * half);
}

/* g = beta * std - 2 a - b, where a and b are standard normal with correlation rho. */
static void check_pair(const char *laws, double rho, double target)
{
    double variance = 5 + 4 * rho;
    beta = target;
    test_run run = converged(run_text("variables:\n  idle: {distribution: gumbel, mean: 1, std: 1}\n"
                                      "  a: {distribution: normal, mean: 0, std: 1}\n%s"
                                      "limit_states: {g: %.17g - 2 * a - b}\n"
                                      "analyses: [{method: failure-indices, target_cov: 0.03}]\n",
                                      laws, beta * sqrt(variance)));
    double of_a = closed_index(pow(2 + rho, 2) / variance),
           of_b = closed_index(pow(1 + 2 * rho, 2) / variance);
    assert_index(run, "sobol_first", "a", of_a);
    assert_index(run, "sobol_first", "b", of_b);
    assert_index(run, "sobol_total", "a", 1 - of_b);
    assert_index(run, "sobol_total", "b", 1 - of_a);
    assert_index(run, "shapley", "a", (1 + of_a - of_b) / 2);
    assert_index(run, "shapley", "b", (1 + of_b - of_a) / 2);
    assert_index(run, "shapley", "idle", 0);
    assert_index(run, "sobol_total", "idle", 0);
}

#define B "  b: {distribution: normal, mean: 0, std: 1}\n"

static void independent_variables_at_any_pf(void **state)
{
    (void)state;
    check_pair(B, 0, 0.5);
    check_pair(B, 0, 5.5);
}

/* One joint law, written in three ways. */
static void dependent_variables(void **state)
{
    (void)state;
    check_pair(B "correlation: [[a, b, 0.6]]\n", 0.6, 4);
    check_pair(B "copulas: [{variables: [a, b], type: gaussian, rho: 0.6}]\n", 0.6, 4);
    check_pair("  b: {distribution: normal, mean: 0.6 * a, std: 0.8}\n", 0.6, 4);
}

static void an_event_that_never_fails_has_no_indices(void **state)
{
    (void)state;
    test_run run =
        run_text("variables: {a: {distribution: uniform, lower: 0, upper: 1}}\n"
                 "limit_states: {g: 2 - a}\nanalyses: [{method: failure-indices, max_calls: 20000}]\n");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "failure-indices"), "has no indices");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(independent_variables_at_any_pf),
                                       cmocka_unit_test(dependent_variables),
                                       cmocka_unit_test(an_event_that_never_fails_has_no_indices)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
