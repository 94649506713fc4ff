/* Posteriors, evidence and tail probabilities against closed forms and quadrature. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

static const double TWO_PI = 6.283185307179586;

static void assert_evidence(test_run run, double exact)
{
    double error = result_number(run, "update/log_evidence_error");
    assert_true(error < 0.05);
    assert_near(result_number(run, "update/log_evidence"), exact, 4 * error);
}

static const char LINE[] = "variables: {a: {distribution: normal, mean: 0, std: 2}, "
                           "b: {distribution: normal, mean: 0, std: 2}%s}\n%s\n"
                           "analyses: [{method: update, observations: [%s]}]";

/* Bayesian regression of y = a + b x on seeded rows, with a known error. */
static void a_line_has_the_conjugate_posterior(void **state)
{
    (void)state;
    enum { ROWS = 40 };
    const double error = 0.3;
    keel_rng rng = {keel_stream_create(3, "line")};
    const char *rows = "place (m),sensor,y (mm)\n";
    double aa = 0.25;
    double ab = 0;
    double bb = 0.25;
    double ay = 0;
    double by = 0;
    double yy = 0;
    for (int i = 0; i < ROWS; i++) {
        double x = 1 + 2 * keel_rng_uniform(&rng);
        double y = 1 - 0.5 * x + error * keel_rng_normal(&rng);
        rows = test_format("%s%.17g,s%d,%.17g\n", rows, x, i, y);
        aa += 1 / (error * error);
        ab += x / (error * error);
        bb += x * x / (error * error);
        ay += y / (error * error);
        by += x * y / (error * error);
        yy += y * y / (error * error);
    }
    test_write("line.csv", rows);
    double determinant = aa * bb - ab * ab;
    double a = (bb * ay - ab * by) / determinant;
    double b = (aa * by - ab * ay) / determinant;
    double std = sqrt(aa / determinant);
    test_run run = converged(run_text(LINE, "", "limit_states: {g: 0.05 - b}",
                                      "{measured: a + b*place, file: line.csv, column: y, error: 0.3}"));
    assert_string_equal(result_warnings(run, "update"), "");
    assert_near(result_number(run, "update/posterior/a/mean"), a, 0.02 * sqrt(bb / determinant));
    assert_relative(result_number(run, "update/posterior/b/std"), std, 0.015);
    assert_near(result_number(run, "update/posterior/b/lower"), b - 1.959964 * std, 0.05 * std);
    assert_near(result_number(run, "update/posterior/b/upper"), b + 1.959964 * std, 0.05 * std);
    assert_near(result_number(run, "update/strongest_correlations/a and b"), -ab / sqrt(aa * bb), 0.003);
    assert_evidence(
        run, -0.5 * (ROWS * log(TWO_PI * error * error) + log(16 * determinant) + yy - a * ay - b * by));
    assert_sampled(run, "update/limit_states/g", keel_pf_of_beta((0.05 - b) / std), 0);
    assert_int_equal(keel_find(run.tree, "analyses/update/posterior_samples/a")->count, 4096);
}

static const double READINGS[] = {0.9, 1.4, 1.1, 0.6, 1.2};

/* The prior of log(sigma) times the likelihood with `a` integrated out; the tail is that of a below -1. */
static double joint_with_error(double log_sigma, bool in_tail)
{
    double variance = exp(2 * log_sigma);
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < 5; i++) {
        sum += READINGS[i] / variance;
        squares += READINGS[i] * READINGS[i] / variance;
    }
    double precision = 0.25 + 5 / variance;
    double likelihood =
        pow(TWO_PI * variance, -2.5) / sqrt(4 * precision) * exp(-0.5 * (squares - sum * sum / precision));
    double tail = in_tail ? keel_normal_cdf((-1 - sum / precision) * sqrt(precision)) : 1;
    return keel_normal_pdf(log_sigma + 1) * likelihood * tail;
}

static double error_density(double log_sigma)
{
    return joint_with_error(log_sigma, false);
}

static double error_moment(double log_sigma)
{
    return exp(log_sigma) * error_density(log_sigma);
}

static double error_tail(double log_sigma)
{
    return joint_with_error(log_sigma, true);
}

static void an_unknown_error_gives_heavy_tails(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        LINE, ", sigma: {distribution: lognormal, mean: exp(-0.5), cov: sqrt(exp(1) - 1)}",
        "limit_states: {g: a + 1}", "{measured: a, value: [0.9, 1.4, 1.1, 0.6, 1.2], error: sigma}"));
    double evidence = integral(error_density, -6, 6);
    assert_evidence(run, log(evidence));
    assert_relative(result_number(run, "update/posterior/sigma/mean"),
                    integral(error_moment, -6, 6) / evidence, 0.015);
    assert_sampled(run, "update/limit_states/g", integral(error_tail, -6, 6) / evidence, 0);
}

static double root_of_reading;

static double peaks(double x)
{
    return keel_normal_pdf(x - 1.5) * keel_normal_pdf((x * x - root_of_reading * root_of_reading) / 0.1) /
           0.1;
}

static double failing_peaks(double x)
{
    return peaks(x) * keel_normal_cdf(-2 * (x + 3));
}

static double over_peaks(double (*function)(double))
{
    return integral(function, -root_of_reading - 0.45, -root_of_reading + 0.45) +
           integral(function, root_of_reading - 0.45, root_of_reading + 0.45);
}

/* The peak that fails holds a twentieth of the mass, and then too little for any sample to fall in it. */
static void both_peaks_count_however_small(void **state)
{
    (void)state;
    for (int root = 1; root <= 4; root += 3) {
        root_of_reading = root;
        test_run run = converged(run_text("variables: {x: {distribution: normal, mean: 1.5, std: 1}, S: "
                                          "{distribution: normal, mean: 0, std: 0.5}}\n"
                                          "limit_states: {g: x + 3 - S}\n"
                                          "analyses: [{method: update, samples: 2e4, observations: "
                                          "[{measured: x^2, value: %d, error: 0.1}]}]",
                                          root * root));
        assert_evidence(run, log(over_peaks(peaks)));
        assert_sampled(run, "update/limit_states/g", over_peaks(failing_peaks) / over_peaks(peaks), 0);
    }
}

static void failure_may_be_sure_or_impossible(void **state)
{
    (void)state;
    test_run run = converged(run_text(LINE, "", "limit_states: {nearly: a - 1.3, never: b - 0.5}",
                                      "{measured: a, value: 1, error: 0.1}, {survived: b > 1}"));
    double safe = keel_pf_of_beta((1.3 - 100 / 100.25) * sqrt(100.25));
    assert_relative(1 - result_number(run, "update/limit_states/nearly/pf"), safe, 0.03);
    assert_near(result_number(run, "update/limit_states/never/pf"), 0, 0);
    assert_true(result_number(run, "update/limit_states/never/pf_upper") < 1e-9);
}

/* Each row sets the load, so E = P / deflection in each. */
static void columns_set_the_conditions_of_a_test(void **state)
{
    (void)state;
    const char *study = "parameters: {L: 1}\nvariables: {c: {distribution: normal, mean: 1, std: 1}, "
                        "P: {distribution: gumbel, mean: 5, std: 1}}\ndefine: {sag: L*c*P*(1 + t)}\n"
                        "analyses: [{method: update, time: 9, particles: 1024, observations: [{measured: "
                        "sag, error: 1, %s}]}]";
    const char *files[] = {"P,t,sag\n2,0,3\n2,1,7\n",
                           "Load test\n\nsag (mm);time;P [kN]\nmm;years;kN\n3,0;0;2\n;5;4\n7,0;1;2\n"};
    double mean = (1 + 2 * 3 + 4 * 7) / 21.0;
    for (size_t k = 0; k < 2; k++) {
        test_write("load.csv", files[k]);
        test_run run = converged(run_text(study, "file: load.csv"));
        assert_near(result_number(run, "update/posterior/c/mean"), mean, 0.01);
        assert_null(keel_find(run.tree, "analyses/update/posterior/P"));
    }
    test_run run = converged(run_text(study, "value: 7, time: 1, conditions: {P: 2}"));
    assert_near(result_number(run, "update/posterior/c/mean"), 29 / 17.0, 0.01);
    const char *faults[][2] = {{"P,sag\n2,3\n,7\n", "has no 'P'"},
                               {"p,sag\n2,3\n", "in its case alone"},
                               {"L,sag\n2,3\n", "is a parameter"},
                               {"P,P,sag\n2,2,3\n", "two columns"},
                               {"P,reading\n2,3\n", "column"},
                               {"P,sag\n2,3\nabout 2,7\n", "about 2"},
                               {"P,sag\n", "no rows"}};
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        test_write("load.csv", faults[k][0]);
        assert_refused(run_text(study, "file: load.csv"), faults[k][1]);
    }
    assert_refused(run_text(study, "value: 1, conditions: {Q: 2}"), "neither a variable");
}

static void doubts_are_voiced(void **state)
{
    (void)state;
    test_run run = run_text(LINE, "", "", "{measured: a, value: [0.2, 1.9, 1.1], error: 0.1}");
    assert_contains(result_warnings(run, "update"), "miss the updated model");
    run = run_text(LINE, "", "", "{measured: sqrt(a), value: 1, error: 0.1}");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "update"), "not a number at a = -");
    run = run_text(LINE, "", "", "{measured: a, value: 1, error: b}");
    assert_contains(result_warnings(run, "update"), "make it positive");
    /* Hundreds of needles, which no population of this size can weigh. */
    run = run_text("variables: {a: {distribution: normal, mean: 0, std: 1}, b: {distribution: normal, mean: "
                   "0, std: 1}}\n"
                   "analyses: [{method: update, particles: 256, observations: [{measured: sin(20*a), value: "
                   "0, error: 1e-4},"
                   " {measured: sin(20*b), value: 0, error: 1e-4}]}]");
    assert_contains(result_warnings(run, "update"), "raise `particles`");
}

/* Forty terms of which each reading sums two, so the posterior is known term by term. */
static void many_variables_are_updated_together(void **state)
{
    (void)state;
    enum { PAIRS = 20 };
    const char *variables = "";
    const char *observations = "";
    double evidence = 0;
    for (int k = 0; k < PAIRS; k++) {
        const char *law = "{distribution: normal, mean: 0, std: 1}";
        variables = test_format("%s  a%d: %s\n  b%d: %s\n", variables, k, law, k, law);
        observations =
            test_format("%s{measured: a%d + b%d, value: %g, error: 0.5}, ", observations, k, k, 0.1 * k - 1);
        evidence += log(keel_normal_pdf((0.1 * k - 1) / 1.5) / 1.5);
    }
    test_run run = converged(run_text("variables:\n%slimit_states: {g: 3 - a0}\nanalyses: [{method: update, "
                                      "particles: 1024, samples: 2e4, observations: [%s]}]",
                                      variables, observations));
    double std = sqrt(1 - 1 / 2.25);
    assert_evidence(run, evidence);
    assert_near(result_number(run, "update/posterior/b0/mean"), -1 / 2.25, 0.05);
    assert_sampled(run, "update/limit_states/g", keel_pf_of_beta((3 + 1 / 2.25) / std), 0);
}

/* A bar of twelve cells with lognormal compliances, whose stretch is read precisely at three places. The
 * values come from convolutions of the density in SciPy. */
static void precise_readings_leave_a_curved_sheet(void **state)
{
    (void)state;
    const char *study = "variables: {c: {distribution: lognormal, mean: 1, cov: 0.2, count: 12}}\n"
                        "analyses:\n- method: update\n  particles: 1024\n  observations:\n"
                        "  - {measured: 'sum(c[i] for i in 1..4)/4', value: 1.2, error: 0.002}\n"
                        "  - {measured: 'sum(c[i] for i in 1..8)/4', value: 2, error: 0.002}\n"
                        "  - {measured: sum(c)/4, value: 2.9, error: 0.002}\n";
    test_run run = converged(run_text("%s", study));
    assert_near(result_number(run, "update/log_evidence"), -0.358, 0.04);
    assert_near(result_number(run, "update/posterior/c_1/mean"), 1.2, 0.012);
    assert_relative(result_number(run, "update/posterior/c_1/std"), 0.22515, 0.04);
    assert_true(result_number(run, "update/effective_samples") > 4000);
    const char *path = test_write("sheet.yaml", study);
    assert_same_on_ranks(path, 2);
    assert_same_after_stops(path, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_line_has_the_conjugate_posterior),
                                       cmocka_unit_test(an_unknown_error_gives_heavy_tails),
                                       cmocka_unit_test(both_peaks_count_however_small),
                                       cmocka_unit_test(failure_may_be_sure_or_impossible),
                                       cmocka_unit_test(columns_set_the_conditions_of_a_test),
                                       cmocka_unit_test(precise_readings_leave_a_curved_sheet),
                                       cmocka_unit_test(doubts_are_voiced),
                                       cmocka_unit_test(many_variables_are_updated_together)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
