/* Later analyses at a posterior, against closed forms and quadrature. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

/* R is normal (276, sqrt(180)) after the reading. */
static const char CONJUGATE[] =
    "variables: {R: {distribution: normal, mean: 300, std: 30}, S: {distribution: normal, mean: 150, std: "
    "20}}\n"
    "design: {d: {start: 1, lower: 0.3, upper: 3}}\nobjective: d*R\nlimit_states: {g: d*R - S%s}\n"
    "analyses: [{method: update, %s particles: 1024, samples: 2e4, observations: [{measured: R, value: 270, "
    "error: 15}]}, %s]";

static void a_conjugate_posterior_reaches_every_kind_of_method(void **state)
{
    (void)state;
    test_run run = converged(
        run_text(CONJUGATE, "", "",
                 "{method: form, at: update}, {method: fosm, at: update}, {method: auto, at: update},"
                 "{method: sora, target_beta: 4, at: update}, {name: after, method: form, at: sora}"));
    double beta = 126 / sqrt(580);
    assert_near(result_number(run, "form/limit_states/g/beta"), beta, 1e-4);
    assert_near(result_number(run, "form/limit_states/g/importance/R"), 180 / 580.0, 1e-4);
    assert_near(result_number(run, "fosm/limit_states/g/beta"), beta, 0.02);
    assert_sampled(run, "auto/limit_states/g", keel_pf_of_beta(beta), 0);
    double d = result_number(run, "sora/design/d");
    assert_near((276 * d - 150) / sqrt(180 * d * d + 400), 4, 2e-3);
    assert_relative(result_number(run, "sora/objective"), 276 * d, 1e-4);
    assert_near(result_number(run, "after/limit_states/g/beta"), 4, 2e-3);
    run = converged(run_text(CONJUGATE, " - t", "time: 0,", "{method: phi2, horizon: 30, at: update}"));
    assert_near(result_number(run, "phi2/limit_states/g/beta"), 96 / sqrt(580), 2e-3);
}

static void a_second_update_adds_to_the_first(void **state)
{
    (void)state;
    test_run run = converged(
        run_text(CONJUGATE, "", "",
                 "{name: again, method: update, at: update, particles: 1024, samples: 1e4, observations: "
                 "[{measured: R, value: 290, error: 15}]}, {method: form, at: again}"));
    assert_near(result_number(run, "form/limit_states/g/beta"), (2540 / 9.0 - 150) / sqrt(500), 1e-4);
}

static double peaks(double x)
{
    return keel_normal_pdf(x - 1.5) * keel_normal_pdf((x * x - 4) / 0.1);
}

static double failing_peaks(double x)
{
    return peaks(x) * keel_normal_cdf(-2 * (x + 3));
}

/* With four more informed variables there is no exact map, and the fitted one has to be corrected. */
static void the_small_peak_is_kept_or_the_method_refused(void **state)
{
    (void)state;
    double pf = (integral(failing_peaks, -2.5, -1.5) + integral(failing_peaks, 1.5, 2.5)) /
                (integral(peaks, -2.5, -1.5) + integral(peaks, 1.5, 2.5));
    for (int is_fitted = 0; is_fitted < 2; is_fitted++) {
        test_run run = run_text("variables: {x: {distribution: normal, mean: 1.5, std: 1}, S: {distribution: "
                                "normal, mean: 0, std: 0.5},\n"
                                "  a: &law {distribution: gumbel, mean: 1, std: 1}, b: *law, c: *law, e: "
                                "*law}\nlimit_states: {g: x + 3 - S}\n"
                                "analyses: [{method: update, samples: 2e4, observations: [{measured: x^2, "
                                "value: 4, error: 0.1}%s]},\n"
                                "  {method: auto, at: update}, {method: fosm, at: update}]",
                                is_fitted ? ", {measured: a + b + c + e, value: 4, error: 3}" : "");
        assert_sampled(run, "auto/limit_states/g", pf, 0);
        assert_false(keel_find(run.tree, "analyses/fosm/converged")->integer);
        assert_null(keel_find(run.tree, "analyses/fosm/limit_states"));
        assert_contains(result_warnings(run, "fosm"), "by the likelihood");
    }
}

static double proved(double r)
{
    return keel_normal_pdf((r - 300) / 30);
}

static double failing_proved(double r)
{
    return proved(r) * keel_pf_of_beta((r - 220) / 8);
}

/* Failure lies at the very edge that the proof load cuts across two variables. */
static void a_proof_load_cuts_the_tail(void **state)
{
    (void)state;
    test_run run =
        converged(run_text("variables: {a: {distribution: normal, mean: 200, std: 18}, b: {distribution: "
                           "normal, mean: 100, std: 24},\n"
                           "  S: {distribution: normal, mean: 220, std: 8}}\nlimit_states: {g: a + b - S}\n"
                           "analyses: [{method: update, particles: 1024, samples: 2e4, observations: "
                           "[{survived: a + b > 250}]},\n"
                           "  {method: auto, at: update, target_cov: 0.01}]"));
    assert_sampled(run, "auto/limit_states/g",
                   integral(failing_proved, 250, 350) / integral(proved, 250, 600), 0.01);
    assert_contains(keel_find(run.tree, "analyses/auto/notes")
                        ->items[keel_find(run.tree, "analyses/auto/notes")->count - 1]
                        ->text,
                    "an exact map");
}

static double log_load; /* the log of the design's capacity over its load */

static double skewed(double z)
{
    return keel_normal_pdf(z) * keel_normal_pdf((exp(0.4 * z) - 1) / 0.25);
}

static double failing_skewed(double z)
{
    return skewed(z) * keel_normal_cdf(-(log_load + 0.4 * z) / 0.05);
}

/* A reading of the product of four lognormal factors bounds it above and hardly below, where it fails. */
static void a_design_meets_its_target_in_a_tail_that_no_fit_has(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {a: &law {distribution: normal, mean: 0, std: 0.2}, b: *law, c: *law, e: *law,\n"
        "  s: {distribution: normal, mean: 0, std: 0.05}}\ndefine: {R: exp(a + b + c + e)}\n"
        "design: {d: {start: 3, lower: 1, upper: 20}}\nobjective: d\nlimit_states: {g: log(d*R) - s}\n"
        "analyses: [{method: update, particles: 1024, samples: 1e4, observations: [{measured: R, value: 1, "
        "error: 0.25}]},\n"
        "  {method: rbdo, target_beta: 4.2, at: update}]"));
    log_load = log(result_number(run, "rbdo/design/d"));
    assert_near(keel_beta_of_pf(integral(failing_skewed, -9, 9) / integral(skewed, -9, 9)), 4.2, 0.04);
}

/* A reading of 0.3 with an error of 0.4 multiplies the odds of a flaw by exp(-1.25). */
static void a_discrete_variable_is_updated_too(void **state)
{
    (void)state;
    test_run run =
        converged(run_text("variables: {flaw: {distribution: bernoulli, mean: 0.01}, S: {distribution: "
                           "normal, mean: 0, std: 1}}\n"
                           "limit_states: {g: 5 - 3*flaw - S}\nanalyses: [{method: update, particles: 1024, "
                           "samples: 2e4, observations: "
                           "[{measured: flaw, value: 0.3, error: 0.4}]}, {method: auto, at: update}]"));
    double flawed = 1 / (1 + 99 * exp(1.25));
    double pf = flawed * keel_pf_of_beta(2) + (1 - flawed) * keel_pf_of_beta(5);
    assert_sampled(run, "update/limit_states/g", pf, 0);
    assert_sampled(run, "auto/limit_states/g", pf, 0);
}

/* Without a flaw it fails only where a is near 0.2, which the map squeezes between the two peaks. The value
 * comes from quadrature over a in SciPy. */
static void a_thin_part_of_the_failure_domain_counts(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {a: &n {distribution: normal, mean: 0, std: 1}, b: *n, S: *n,\n"
        "  flaw: {distribution: bernoulli, mean: 0.01}}\nlimit_states: {g: 4.5 - b - 0.5*S - 2*flaw}\n"
        "analyses:\n- {method: update, particles: 1024, samples: 2e4, observations: [\n"
        "    {measured: a*b, value: 1, error: 0.05}, {measured: flaw, value: 0.3, error: 0.4}]}\n"
        "- {method: auto, at: update}"));
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 6.555e-5, 0.1);
}

static void what_cannot_be_taken_is_refused(void **state)
{
    (void)state;
    test_run run = run_text(
        "variables: {a: &law {distribution: normal, mean: 0, std: 1}, b: *law}\nlimit_states: {g: 4 - a}\n"
        "analyses: [{method: update, particles: 256, samples: 1e3, observations: [{measured: a + b, value: "
        "1, error: 1}]},"
        " {method: sobol, at: update}]");
    assert_contains(result_warnings(run, "sobol"), "depends on their order");
    run = run_text("design: {d: {start: 5, lower: 1, upper: 9}}\nvariables: {a: {distribution: normal, mean: "
                   "d, std: 1}}\n"
                   "objective: d\nlimit_states: {g: a}\nanalyses: [{method: update, particles: 256, samples: "
                   "1e3, observations: "
                   "[{measured: a, value: 5, error: 1}]}, {method: sora, target_beta: 3, at: update}]");
    assert_contains(result_warnings(run, "sora"), "follows the design");
}

static void results_do_not_depend_on_ranks_or_stops(void **state)
{
    (void)state;
    const char *path = test_write(
        "follow.yaml",
        "variables: {a: &law {distribution: lognormal, mean: 1, cov: 0.2}, b: *law, c: *law, e: *law}\n"
        "limit_states: {g: a*b - 0.5*c}\nanalyses:\n"
        "- {method: update, particles: 512, samples: 3000, observations: [{measured: a*b, value: 1, error: "
        "0.2*e}, {survived: c > 0.8}]}\n"
        "- {method: monte-carlo, samples: 5000, at: update}\n");
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_conjugate_posterior_reaches_every_kind_of_method),
                                       cmocka_unit_test(a_second_update_adds_to_the_first),
                                       cmocka_unit_test(the_small_peak_is_kept_or_the_method_refused),
                                       cmocka_unit_test(a_proof_load_cuts_the_tail),
                                       cmocka_unit_test(a_design_meets_its_target_in_a_tail_that_no_fit_has),
                                       cmocka_unit_test(a_discrete_variable_is_updated_too),
                                       cmocka_unit_test(a_thin_part_of_the_failure_domain_counts),
                                       cmocka_unit_test(what_cannot_be_taken_is_refused),
                                       cmocka_unit_test(results_do_not_depend_on_ranks_or_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
