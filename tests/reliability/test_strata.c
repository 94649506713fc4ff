/* Subset simulation with rare values of discrete laws, against sums over those values. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static test_run run_subset(const char *variables, const char *g, int seed)
{
    return converged(run_text("variables: {x: {distribution: normal, mean: 0, std: 1}, %s}\n"
                              "limit_states: {g: '%s'}\n"
                              "analyses: [subset]\nseed: %d\n",
                              variables, g, seed));
}

static void assert_right(const char *variables, const char *g, double exact)
{
    for (int seed = 1; seed <= 3; seed++) {
        test_run run = run_subset(variables, g, seed);
        double cov = result_number(run, "subset/limit_states/g/cov");
        assert_true(cov < 0.12);
        assert_relative(result_number(run, "subset/limit_states/g/pf"), exact, 3.5 * cov);
        assert_string_equal(result_warnings(run, "subset"), "");
    }
}

static void a_flaw_that_the_first_level_never_meets(void **state)
{
    (void)state;
    assert_right("flaw: {distribution: bernoulli, mean: 1e-5}", "5 - 4*flaw - x",
                 keel_pf_of_beta(5) + 1e-5 * keel_pf_of_beta(1));
    assert_right("sound: {distribution: bernoulli, mean: 0.99999}", "1 + 4*sound - x",
                 keel_pf_of_beta(5) + 1e-5 * keel_pf_of_beta(1));
}

static void two_flaws_that_matter_only_together(void **state)
{
    (void)state;
    assert_right("a: {distribution: bernoulli, mean: 1e-3}, b: {distribution: bernoulli, mean: 2e-3}",
                 "5 - 5*a*b - x", keel_pf_of_beta(5) + 2e-6 * 0.5);
}

static void a_count_of_rare_events(void **state)
{
    (void)state;
    double exact = 0;
    for (int k = 0; k < 8; k++)
        exact += exp(-0.005) * pow(0.005, k) / tgamma(k + 1) * keel_pf_of_beta(6 - k * k);
    assert_right("n: {distribution: poisson, mean: 0.005}", "6 - n^2 - x", exact);
}

static void strata_give_the_same_bits_on_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *path = test_write("flaw.yaml", "variables: {x: {distribution: normal, mean: 0, std: 1},\n"
                                               "            flaw: {distribution: bernoulli, mean: 1e-4}}\n"
                                               "limit_states: {g: 4.5 - 3*flaw - x}\n"
                                               "analyses: [{method: subset, samples: 2000}]\n");
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_flaw_that_the_first_level_never_meets),
                                       cmocka_unit_test(two_flaws_that_matter_only_together),
                                       cmocka_unit_test(a_count_of_rare_events),
                                       cmocka_unit_test(strata_give_the_same_bits_on_ranks_and_after_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
