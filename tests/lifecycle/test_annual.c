/* The annual beta, and the intervals of sampled curves, against closed forms. */
#include <math.h>

#include "lifecycle/results.h"
#include "numeric/normal.h"

/* A life of Weibull's law: it has failed by t with probability 1 - exp(-(t/100)^3). */
#define WEAR                                                                                                 \
    "variables: {L: {distribution: weibull, shape: 3, scale: 100%s}}\nlimit_states: {g: L - %s}\nanalyses: " \
    "[{%s}]"

static double wear_pf(double from, double to)
{
    return -expm1(pow(from / 100, 3) - pow(to / 100, 3));
}

static void a_year_is_given_survival_to_its_start(void **state)
{
    (void)state;
    const char *const methods[] = {"method: phi2", "method: path-monte-carlo, samples: 2e5"};
    for (size_t k = 0; k < 2; k++) {
        test_run run =
            converged(run_text(WEAR, "", "t - 1e-9", test_format("name: a, horizon: 120.5, %s", methods[k])));
        assert_relative(table_cell(run, "a/annual/pf", 79), wear_pf(79, 80), k ? 0.08 : 0.02);
        assert_near(table_cell(run, "a/annual/time", 120), 120.5, 0);
        assert_relative(table_cell(run, "a/annual/pf", 120), wear_pf(119.5, 120.5), k ? 0.08 : 0.02);
        assert_near(result_number(run, "a/limit_states/g/lowest_annual_beta"),
                    keel_beta_of_pf(wear_pf(119.5, 120.5)), 0.04);
    }
    test_run run = converged(run_text(WEAR, "", "t/12 - 1e-9", "method: phi2, horizon: 600, year: 12"));
    assert_relative(table_cell(run, "phi2/annual/pf", 49), wear_pf(49, 50), 0.02);
    run = converged(
        run_text(WEAR, "", "t", "name: a, method: path-monte-carlo, age: 60, horizon: 70, samples: 2e5"));
    assert_relative(table_cell(run, "a/annual/pf", 0), wear_pf(60, 61), 0.08);
    assert_refused(
        run_text(WEAR, "", "t", "method: rbmo, horizon: 5000, renewal_cost: 1, target_annual_beta: 3"),
        "give `year`");
}

static void a_plan_starts_the_years_anew(void **state)
{
    (void)state;
    const char *plan =
        "method: rbmo, horizon: 100, dates: [60], failure_cost: 1, renewal_cost: 1, probabilities: sampling";
    test_run run = converged(run_text(WEAR, ", renewal: replaced", "t", plan));
    assert_relative(table_cell(run, "rbmo/annual/pf", 59), wear_pf(59, 60), 0.05);
    assert_relative(table_cell(run, "rbmo/annual/pf", 99), wear_pf(39, 40), 0.05);
    run = converged(run_text(WEAR, ", renewal: kept", "t", plan));
    assert_relative(table_cell(run, "rbmo/annual/pf", 59), wear_pf(59, 60), 0.05);
    assert_near(table_cell(run, "rbmo/annual/pf", 99), 0, 1e-12);
}

/* Yearly pulses of Gumbel's law cross the level d - t/20 at the rate 1.05 exp(t/20 - d). */
static double least_design(double age)
{
    return log(21 * (exp(age / 20) - exp((age - 1) / 20)) / keel_pf_of_beta(4.2));
}

static void designs_and_plans_meet_an_annual_target(void **state)
{
    (void)state;
    const char *study = "design: {d: {lower: 5, upper: 25}}\nobjective: d\nlimit_states: {g: d - t/20 - Q}\n"
                        "processes: {Q: {distribution: gumbel, location: 0, scale: 1, pulse_rate: 1}}\n"
                        "analyses: [{name: a, target_annual_beta: 4.2, %s}]";
    const char *const methods[] = {"tv-rbdo", "sotvra"};
    for (size_t k = 0; k < 2; k++) {
        test_run run =
            converged(run_text(study, test_format("method: %s, horizon: 50, check_samples: 0", methods[k])));
        assert_near(result_number(run, "a/design/d"), least_design(50), 0.01);
        assert_near(result_number(run, "a/lowest_annual_beta"), 4.2, 0.003);
    }
    test_run run =
        converged(run_text(study, "method: tv-rbdo, horizon: 20, steps: 200, probabilities: sampling"));
    assert_near(result_number(run, "a/design/d"), least_design(20), 0.15);
    run = converged(run_text(study, "method: rblcco, horizon: 50, renewal_cost: 0.3, check_samples: 0"));
    assert_near(table_cell(run, "a/candidates/total_cost", 1), least_design(25) + 0.3, 0.02);
    assert_near(result_number(run, "a/objective"), least_design(50.0 / 3) + 0.6, 0.02);
    /* Discounting puts the one renewal off for as long as the target allows. */
    run = converged(
        run_text(WEAR, ", renewal: replaced", "t - 1e-9",
                 "method: rbmo, horizon: 50, renewal_cost: 1, discount_rate: 0.02, target_annual_beta: 2.7"));
    double date = table_cell(run, "rbmo/plan/dates", 0);
    assert_near(keel_beta_of_pf(wear_pf(date - 1, date)), 2.7, 0.02);
}

static void the_intervals_of_curves_hold_the_truth(void **state)
{
    (void)state;
    const char *const methods[] = {"method: path-monte-carlo, samples: 2000, importance: false",
                                   "method: path-monte-carlo, samples: 2000, importance: true",
                                   "method: rbmo, dates: [], renewal_cost: 1, failure_cost: 1, "
                                   "probabilities: sampling, samples: 64, check_samples: 2048"};
    const struct {
        const char *column;
        size_t rows[3];
        double exact;
    } points[] = {{"curves/cumulative_pf", {40, 40, 8}, wear_pf(0, 40)},
                  {"curves/instantaneous_pf", {25, 25, 5}, wear_pf(0, 25)},
                  {"annual/pf", {44, 44, 44}, wear_pf(44, 45)}};
    int seeds = test_is_sanitized() ? 10 : 60;
    for (size_t k = 0; k < 3; k++) {
        int held[3] = {0};
        for (int seed = 1; seed <= seeds; seed++) {
            test_run run = run_text(
                "seed: %d\n%s", seed,
                test_format(WEAR, "", "t - 1e-9", test_format("name: a, horizon: 50, %s", methods[k])));
            for (size_t i = 0; i < 3; i++) {
                double lower =
                    table_cell(run, test_format("a/%s_lower", points[i].column), points[i].rows[k]);
                double upper =
                    table_cell(run, test_format("a/%s_upper", points[i].column), points[i].rows[k]);
                held[i] += lower < points[i].exact && points[i].exact < upper && upper < 10 * lower;
            }
        }
        for (size_t i = 0; i < 3; i++) assert_true(held[i] >= 0.95 * seeds - 3 * sqrt(0.05 * seeds));
    }
}

static void a_small_pf_needs_no_option(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("variables: {X: {distribution: normal, mean: 0, std: 1}}\nlimit_states: {g: 7 - t/10 - X}\n"
                 "analyses: [{name: a, method: path-monte-carlo, horizon: 10}]"));
    assert_sampled(run, "a/limit_states/g", keel_pf_of_beta(6), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_year_is_given_survival_to_its_start),
                                       cmocka_unit_test(a_plan_starts_the_years_anew),
                                       cmocka_unit_test(designs_and_plans_meet_an_annual_target),
                                       cmocka_unit_test(the_intervals_of_curves_hold_the_truth),
                                       cmocka_unit_test(a_small_pf_needs_no_option)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
