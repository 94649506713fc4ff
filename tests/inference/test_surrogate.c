/* Posteriors through a surrogate, on a finite-element model whose response is known in closed form. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

/* A cantilever that stretches by load exp(-0.3 x) and bends by load (1 + x^2), which two values of x share.
 */
static const char BAR[] =
    "variables: {x: {distribution: normal, mean: 0.4, std: 1}, load: {distribution: lognormal, mean: 1, cov: "
    "0.1}}\n"
    "models:\n  bar:\n    type: finite-element\n    nodes: {a: [0, 0], b: [1, 0]}\n"
    "    material: {young: exp(0.3*x)}\n    members: [{nodes: [a, b], area: 1, inertia: 1/(1 + "
    "x^2)/exp(0.3*x)}]\n"
    "    supports: [{node: a, fix: all}]\n    loads: [{node: b, force: [load, 3*load]}]\n"
    "    outputs: {stretch: {displacement: x, node: b}, tip: {displacement: y, node: b}}\n"
    "limit_states: {g: 2.1 - bar.stretch}\n"
    "analyses:\n- {method: update, surrogate: true, particles: 1024, samples: 1e4, %s\n"
    "   observations: [{measured: bar.tip, value: 3, error: 0.1, conditions: {load: 1}}]}\n"
    "- {method: auto, at: update}\n";

static double density(double x)
{
    return keel_normal_pdf(x - 0.4) * keel_normal_pdf((1 + x * x - 3) / 0.1) / 0.1;
}

static double moment(double x)
{
    return x * density(x);
}

static double failing(double x)
{
    double spread = sqrt(log(1.01));
    return density(x) * keel_pf_of_beta((log(2.1) + 0.3 * x) / spread + 0.5 * spread);
}

static void two_peaks_are_found_in_a_few_hundred_runs(void **state)
{
    (void)state;
    test_run run = converged(run_text(BAR, ""));
    double evidence = integral(density, -3, 3);
    assert_true(result_number(run, "update/model_calls") < 400);
    assert_near(result_number(run, "update/log_evidence"), log(evidence), 0.03);
    assert_near(result_number(run, "update/posterior/x/mean"), integral(moment, -3, 3) / evidence, 0.05);
    assert_sampled(run, "update/limit_states/g", integral(failing, -3, 3) / evidence, 0);
    assert_sampled(run, "auto/limit_states/g", integral(failing, -3, 3) / evidence, 0);
}

static void an_unconfirmed_surrogate_gives_no_posterior(void **state)
{
    (void)state;
    test_run run = run_text(
        "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
        "models:\n  bar:\n    type: finite-element\n    nodes: {a: [0, 0], b: [1, 0]}\n"
        "    material: {young: 2 + sin(1000*x)}\n    members: [{nodes: [a, b], area: 1, inertia: 1}]\n"
        "    supports: [{node: a, fix: all}]\n    loads: [{node: b, force: [1, 0]}]\n"
        "    outputs: {stretch: {displacement: x, node: b}}\n"
        "analyses: [{method: update, surrogate: true, particles: 256, max_runs: 40,\n"
        "  observations: [{measured: bar.stretch, value: 0.5, error: 0.05}]}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "update"), "surrogate is still off");
    assert_null(keel_find(run.tree, "analyses/update/posterior"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_peaks_are_found_in_a_few_hundred_runs),
                                       cmocka_unit_test(an_unconfirmed_surrogate_gives_no_posterior)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
