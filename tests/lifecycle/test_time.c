/* phi2 and path-monte-carlo against Rice's formula, closed forms and the published cases. */
#include <math.h>

#include "lifecycle/results.h"
#include "numeric/normal.h"

static const char PHI2[] = "phi2/limit_states/g";
static const char PATHS[] = "paths/limit_states/g";

/* Both methods on one problem. */
static test_run run_both(const char *problem, double horizon, const char *sampling)
{
    return converged(run_text("%s\nanalyses: [{method: phi2, horizon: %g},\n"
                              "  {name: paths, method: path-monte-carlo, horizon: %g, %s}]",
                              problem, horizon, horizon, sampling));
}

static double rice(double level, double frequency)
{
    return frequency / (2 * M_PI) * exp(-0.5 * level * level);
}

static void the_linear_case_follows_rice(void **state)
{
    (void)state;
    const char *event = "phi2/limit_states/margin";
    const double rows[][4] = {{1, 0.104601, 0.125470, 1.152169},
                              {0.1, 1.01872, 1.22197, 11.22116},
                              {0.01, 10.1602, 12.1873, 111.9138}};
    for (size_t k = 0; k < 3; k++) {
        test_run run = converged(run_shipped("lifecycle/phi2-linear", test_format("length=%g", rows[k][0]),
                                             "[{method: phi2, horizon: 10}]"));
        assert_relative(curve_at(run, event, "crossing_rate", 0), rows[k][1], 5e-4);
        assert_relative(curve_at(run, event, "crossing_rate", 10), rows[k][2], 5e-4);
        assert_relative(result_number(run, "%s/upper_bound", event), 0.180905 + rows[k][3], 5e-4);
        assert_near(curve_at(run, event, "instantaneous_pf", 10), 0.247006, 1e-6);
        assert_near(result_number(run, "%s/pf", event), 1, 0);
        assert_contains(result_warnings(run, "phi2"), "above 1");
    }
    test_run run =
        converged(run_shipped("lifecycle/phi2-linear", NULL,
                              "[{method: phi2, horizon: 10, time_step: 0.5},"
                              " {name: old, method: phi2, horizon: 10, rate: original},"
                              " {name: series, method: path-monte-carlo, horizon: 10},"
                              " {name: fourier, method: path-monte-carlo, horizon: 10, paths: circulant}]"));
    assert_near(curve_at(run, event, "crossing_rate", 0) / 0.104601 - 1, -0.058, 1e-3);
    assert_relative(curve_at(run, "old/limit_states/margin", "crossing_rate", 0), 0.104601, 5e-4);
    assert_near(result_number(run, "series/limit_states/margin/pf"), 0.660, 0.005);
    assert_near(result_number(run, "fourier/limit_states/margin/pf"), 0.660, 0.005);
}

static void the_corroding_beam_matches(void **state)
{
    (void)state;
    const char *event = "phi2/limit_states/bending";
    const double rows[][3] = {
        {0, 4.3092, 1.689e-5}, {10, 4.2496, 2.214e-5}, {25, 4.0290, 5.543e-5}, {50, 3.6092, 2.732e-4}};
    test_run run = converged(run_shipped("lifecycle/rc-beam-profile", NULL, NULL));
    for (size_t k = 0; k < 4; k++) {
        assert_near(curve_at(run, event, "instantaneous_beta", rows[k][0]), rows[k][1], 1e-3);
        assert_relative(curve_at(run, event, "crossing_rate", rows[k][0]), rows[k][2], 2e-3);
    }
    assert_relative(result_number(run, "%s/pf", event), 4.13e-3, 5e-3);
    assert_true(result_number(run, "path-monte-carlo/limit_states/bending/pf_lower") <
                4.28e-3); /* the exact bound */
}

static void the_pipeline_keeps_the_nearer_design_point(void **state)
{
    (void)state;
    const double times[] = {0, 10, 25, 50};
    const double rows[][9] = {{9.18, 4.9845, 4.7910, 4.4127, 3.3458, 5.002, 4.790, 4.296, 3.342},
                              {12.18, 6.9096, 6.7497, 5.4759, 4.1316, 6.926, 6.749, 5.480, 4.156}};
    for (size_t k = 0; k < 2; k++) {
        test_run run =
            converged(run_shipped("lifecycle/pipeline-profile", test_format("wall=%g", rows[k][0]), NULL));
        for (size_t i = 0; i < 4; i++) {
            assert_near(curve_at(run, "phi2/limit_states/burst", "cumulative_beta", times[i]), rows[k][1 + i],
                        1e-3);
            assert_near(curve_at(run, "path-monte-carlo/limit_states/burst", "cumulative_beta", times[i]),
                        rows[k][5 + i], 0.02);
        }
        if (k == 1)
            assert_near(curve_at(run, "phi2/limit_states/burst", "instantaneous_beta", 18), 6.2745, 1e-3);
    }
}

/* At a level of 4.5 a second crossing is rare, so the bound is the probability. */
static void each_correlation_has_its_frequency(void **state)
{
    (void)state;
    const char *const names[] = {"squared-exponential", "matern-3/2", "matern-5/2", "cauchy", "sinc"};
    const double squares[] = {2, 3, 5.0 / 3, 2, 1.0 / 3};
    for (size_t k = 0; k < 5; k++) {
        test_run run =
            run_both(test_format("processes: {S: {distribution: lognormal, log_mean: 0, log_std: 1, "
                                 "correlation: %s, length: 2}}\nlimit_states: {g: exp(4.5) - S}",
                                 names[k]),
                     20, "importance: true, samples: 4000");
        double exact = keel_pf_of_beta(4.5) + 20 * rice(4.5, sqrt(squares[k]) / 2);
        assert_relative(result_number(run, "%s/pf", PHI2), exact, 2e-3);
        assert_sampled(run, PATHS, exact, 0.02);
    }
}

static void a_long_horizon_and_two_processes(void **state)
{
    (void)state;
    test_run run =
        run_both("processes: {A: {mean: 0, std: 3, length: 0.1}, B: {mean: 1, std: 4, length: 0.4}}\n"
                 "limit_states: {g: 26 - A - B}",
                 30, "importance: true, samples: 4000");
    double exact = keel_pf_of_beta(5) + 30 * rice(5, sqrt(0.36 * 200 + 0.64 * 12.5));
    assert_relative(result_number(run, "%s/pf", PHI2), exact, 1e-3);
    assert_sampled(run, PATHS, exact, 0.01);
}

static double seasonal_rate(double time)
{
    double level = 5 - 0.8 * cos(2 * M_PI * time);
    double drift = 1.6 * M_PI * sin(2 * M_PI * time) / (10 * M_SQRT2);
    return 10 * M_SQRT2 * keel_normal_pdf(level) * (keel_normal_pdf(drift) - drift * keel_normal_cdf(-drift));
}

/* Every node of the first grid falls on the same phase. */
static void a_seasonal_load_is_resolved(void **state)
{
    (void)state;
    test_run run =
        run_both("processes: {S: {mean: 0, std: 1, length: 0.1}}\nlimit_states: {g: 5 - 0.8*cos(2*pi*t) - S}",
                 16, "importance: true, samples: 12000");
    double exact = keel_pf_of_beta(4.2) + 16 * integral(seasonal_rate, 0, 1);
    assert_relative(result_number(run, "%s/pf", PHI2), exact, 0.01);
    assert_sampled(run, PATHS, exact, 0.01);
}

static void ageing_needs_no_process(void **state)
{
    (void)state;
    const char *two =
        "variables: {X: {distribution: normal, mean: 0, std: 1}, Y: {distribution: normal, mean: 0, std: 1}}";
    const struct {
        const char *g;
        double exact;
    } rows[] = {{"3 - X*cos(t/5) - Y*sin(t/5)", keel_pf_of_beta(3) + 10 * rice(3, 0.2)}, /* it only turns */
                {"'4 - if(abs(t - 4.4) < 1, 1, 0) - X'", keel_pf_of_beta(3)},
                {"3 + t - X", keel_pf_of_beta(3)},
                {"3 - 0.5*t - X", keel_pf_of_beta(-2)},
                {"3 - X", keel_pf_of_beta(3)}};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        test_run run = run_both(test_format("%s\nlimit_states: {g: %s}", two, rows[k].g), 10,
                                "importance: true, samples: 1e4");
        assert_relative(result_number(run, "%s/pf", PHI2), rows[k].exact, 2e-3);
        assert_sampled(run, PATHS, rows[k].exact, 0);
    }
    test_run run = run_both(
        "variables: {R: {distribution: normal, mean: 10 - 0.2*t, cov: 0.1}}\nlimit_states: {g: R - 6}", 10,
        "samples: 1e5");
    assert_relative(result_number(run, "%s/beta", PHI2), 2.5, 1e-6);
    assert_sampled(run, PATHS, keel_pf_of_beta(2.5), 0);
}

static void pulses_follow_their_closed_form(void **state)
{
    (void)state;
    const char *problem = "processes: {Q: {distribution: gumbel, location: 0, scale: 1, pulse_rate: "
                          "2}}\nlimit_states: {g: %g - Q}";
    for (int level = 4; level <= 14; level += 10) {
        double tail = -expm1(-exp(-level));
        test_run run = run_both(test_format(problem, (double)level), 5,
                                level > 4 ? "importance: true, samples: 2e4" : "samples: 5e4");
        assert_relative(result_number(run, "%s/pf", PHI2), tail + 10 * tail * (1 - tail), 1e-5);
        assert_sampled(run, PATHS, 1 - (1 - tail) * exp(-10 * tail), 0);
    }
}

/* The Ornstein-Uhlenbeck process stays below 0 with probability asin(exp(-T)) / pi. */
static void a_rough_process_is_sampled_and_has_no_rate(void **state)
{
    (void)state;
    const char *problem =
        "processes: {S: {mean: 0, std: 1, correlation: exponential, length: 2}}\nlimit_states: {g: -S}";
    test_run run =
        converged(run_text("%s\nanalyses: [{name: paths, method: path-monte-carlo, horizon: 1}]", problem));
    assert_sampled(run, PATHS, 1 - asin(exp(-0.5)) / M_PI, 0);
    assert_refused(run_text("%s\nanalyses: [{method: phi2, horizon: 1}]", problem), "infinitely often");
    /* The sum of two of one length is another. */
    run = converged(
        run_text("processes: {A: {mean: 0, std: 1, correlation: exponential, length: 2},\n"
                 "  B: {mean: 0, std: 2, correlation: exponential, length: 2}}\nlimit_states: {g: A - B}\n"
                 "analyses: [{name: paths, method: path-monte-carlo, horizon: 1}]"));
    assert_sampled(run, PATHS, 1 - asin(exp(-0.5)) / M_PI, 0);
}

static void systems_have_their_own_curves(void **state)
{
    (void)state;
    const char *problem = "processes: {A: {mean: 0, std: 1, length: 1}, B: {mean: 0, std: 1, length: 2}}\n"
                          "limit_states: {a: 4 - A, b: 1e6*(4.2 - B)}\nsystem: %s";
    double first = rice(4, M_SQRT2);
    double second = rice(4.2, M_SQRT1_2);
    double tails[] = {keel_pf_of_beta(4), keel_pf_of_beta(4.2)};
    const double exact[] = {tails[0] + tails[1] + 10 * (first + second),
                            tails[0] * tails[1] + 10 * (first * tails[1] + second * tails[0])};
    for (size_t k = 0; k < 2; k++) {
        test_run run = run_both(test_format(problem, k ? "parallel" : "series"), 10,
                                "importance: true, samples: 2e4, steps: 250");
        assert_relative(result_number(run, "phi2/system/pf"), exact[k], 5e-3);
        assert_sampled(run, "paths/system", exact[k], 0.02);
    }
    test_run run = run_both("variables: {M: {distribution: normal, mean: 500, std: 50}, V: {distribution: "
                            "normal, mean: 700, std: 105}}\n"
                            "processes: {w: {mean: 90, std: 22.5, length: 10}}\nsystem: series\n"
                            "limit_states: {g1: M*exp(-0.0005*t) - 25*w/8, g2: V*exp(-0.0005*t) - 2.5*w}",
                            20, "samples: 5e4");
    assert_near(curve_at(run, "phi2/limit_states/g1", "instantaneous_beta", 0), 2.5354, 1e-4);
    assert_near(curve_at(run, "phi2/limit_states/g2", "instantaneous_beta", 0), 3.9876, 1e-4);
    assert_sampled(run, "paths/system", result_number(run, "phi2/system/pf"), 0.03);
}

static void doubts_are_spoken(void **state)
{
    (void)state;
    test_run run = run_both("processes: {S: {mean: 0, std: 1, length: 1}}\nlimit_states: {g: 4 - abs(S)}",
                            100, "importance: true, samples: 2000");
    assert_relative(curve_at(run, PHI2, "crossing_rate", 50), 2 * rice(4, M_SQRT2), 1e-3);
    assert_sampled(run, PATHS, -expm1(-2 * keel_pf_of_beta(4) - 200 * rice(4, M_SQRT2)), 0.01);
    run = run_both("variables: {R: {distribution: normal, mean: 16, std: 3}}\nprocesses: {S: {mean: 0, std: "
                   "1, length: 1}}\n"
                   "limit_states: {g: R - S}",
                   50, "importance: true, samples: 4000, steps: 25");
    assert_contains(result_warnings(run, "phi2"), "loose upper bound");
    assert_contains(result_warnings(run, "paths"), "raise steps");
    const char *broken =
        "variables: {X: {distribution: normal, mean: 2, std: 1}}\nlimit_states: {g: %s}\nanalyses: [%s]";
    run = run_text(broken, "1 + X^2 + t", "{method: phi2, horizon: 1}");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_null(keel_find(run.tree, "analyses/phi2/limit_states/g/pf"));
    run = run_text(broken, "2 - sqrt(X - t)", "{method: path-monte-carlo, horizon: 1}");
    assert_contains(result_warnings(run, "path-monte-carlo"), "not a number");
    run = run_text(broken, "2 - sqrt(X - t)",
                   "{name: paths, method: path-monte-carlo, horizon: 1, on_failure: bound}");
    assert_near(result_number(run, "%s/pf_lower", PATHS), keel_pf_of_beta(2), 3e-3);
    assert_near(result_number(run, "%s/pf_upper", PATHS), keel_pf_of_beta(2) + keel_pf_of_beta(1), 7e-3);
}

static void guided_intervals_hold_the_truth(void **state)
{
    (void)state;
    int seeds = test_is_sanitized() ? 20 : 100;
    int held = 0;
    double tail = keel_pf_of_beta(4);
    for (int seed = 1; seed <= seeds; seed++) {
        test_run run =
            run_text("seed: %d\nprocesses: {Q: {mean: 0, std: 1, pulse_rate: 1}}\nlimit_states: {g: 4 - Q}\n"
                     "analyses: [{name: paths, method: path-monte-carlo, horizon: 3, importance: true, "
                     "samples: 1000}]",
                     seed);
        double exact = 1 - (1 - tail) * exp(-3 * tail);
        held += result_number(run, "%s/pf_lower", PATHS) < exact &&
                exact < result_number(run, "%s/pf_upper", PATHS);
    }
    assert_true(held >= 0.95 * seeds - 3 * sqrt(0.05 * seeds));
}

static void bad_input_is_explained(void **state)
{
    (void)state;
    const char *study =
        "processes: {S: {mean: 0, std: 1, %s}}\nlimit_states: {g: 3 - S}\nanalyses: [{horizon: 10, %s}]";
    assert_refused(run_text(study, "correlation: cauchy", "method: phi2"), "needs `length`");
    assert_refused(run_text(study, "length: 1, pulse_rate: 1", "method: phi2"), "not both");
    assert_refused(run_text(study, "length: 1", "method: phi2, times: [11]"), "outside the life");
    assert_refused(run_text(study, "length: 1e-9", "method: path-monte-carlo"), "the limit is");
    assert_refused(run_text(study, "length: 1", "method: path-monte-carlo, age: 10"), "below the horizon");
}

static void results_do_not_depend_on_ranks_or_stops(void **state)
{
    (void)state;
    const char *path = test_write(
        "time.yaml",
        "variables: {R: {distribution: lognormal, mean: 8, cov: 0.1}, k: {distribution: gamma, "
        "mean: 0.1, cov: 0.4}}\n"
        "processes: {S: {mean: 2, std: 1, length: 1}, Q: {mean: 0.5, std: 0.3, pulse_rate: 0.5}}\n"
        "limit_states: {g: R - k*t - S - Q, h: 7 - S - 2*Q}\nsystem: series\n"
        "analyses:\n- {method: phi2, horizon: 10}\n"
        "- {method: path-monte-carlo, horizon: 10, samples: 3500, age: 2, observations: "
        "[{measured: k*t, value: 0.3, error: 0.05}]}\n"
        "- {method: update, time: 0, particles: 256, samples: 5000, observations: [{survived: R > 8}]}\n");
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_linear_case_follows_rice),
                                       cmocka_unit_test(the_corroding_beam_matches),
                                       cmocka_unit_test(the_pipeline_keeps_the_nearer_design_point),
                                       cmocka_unit_test(each_correlation_has_its_frequency),
                                       cmocka_unit_test(a_long_horizon_and_two_processes),
                                       cmocka_unit_test(a_seasonal_load_is_resolved),
                                       cmocka_unit_test(ageing_needs_no_process),
                                       cmocka_unit_test(pulses_follow_their_closed_form),
                                       cmocka_unit_test(a_rough_process_is_sampled_and_has_no_rate),
                                       cmocka_unit_test(systems_have_their_own_curves),
                                       cmocka_unit_test(doubts_are_spoken),
                                       cmocka_unit_test(guided_intervals_hold_the_truth),
                                       cmocka_unit_test(bad_input_is_explained),
                                       cmocka_unit_test(results_do_not_depend_on_ranks_or_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
