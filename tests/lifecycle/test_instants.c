/* A study whose time cannot be followed as written is refused. */
#include <math.h>

#include "support/support.h"

static void an_instant_is_never_assumed(void **state)
{
    (void)state;
    const char *normal = "variables: {R: {distribution: normal, mean: 10, std: 1}}\n";
    const char *loaded =
        "processes: {S: {mean: 4, std: 1, length: 1}}\nlimit_states: {g: R*(1 - 0.01*t) - S}\n";
    assert_refused(run_text("%s%s", normal, loaded), "neither a horizon nor an instant");
    assert_refused(run_text("%s%sanalyses: [{method: phi2, horizon: 5}, form]", normal, loaded),
                   "analysis 'form'");
    assert_refused(run_text("%slimit_states: {g: R - t}", normal), "horizon");
    assert_refused(run_text("%slimit_states: {g: R - t}\nanalyses: [{method: form, time: 7}, sorm]", normal),
                   "limit state 'g' changes with time");
    assert_refused(
        run_text("variables: {R: {distribution: normal, mean: 10 - t, std: 1}}\nlimit_states: {g: R}\n"
                 "analyses: [{method: phi2, horizon: 5}, form]"),
        "the law of 'R'");
    assert_refused(run_text("%s%sanalyses: [{method: phi2, horizon: 5, time: 2}]", normal, loaded),
                   "no meaning");
    test_run run = converged(run_text("%s%sanalyses: [{method: form, time: 50}]", normal, loaded));
    assert_relative(result_number(run, "form/limit_states/g/beta"), 1 / hypot(0.5, 1), 1e-6);
}

static test_run load(const char *process, const char *model)
{
    return run_text(
        "processes: {F: {mean: 0, std: 1000, %s}}\nmodels:\n  m: {%s}\nlimit_states: {g: 0.13 - m.u}\n"
        "analyses: [{method: form, time: 0}]",
        process, model);
}

static void a_load_that_would_make_a_model_vibrate_is_refused(void **state)
{
    (void)state;
    const char *spring =
        "type: finite-element, nodes: {a: [0], b: [1]}, springs: [{nodes: [a, b], stiffness: 39478}],"
        " supports: [{node: a, fix: all}], loads: [{node: b, force: [F]}],"
        " outputs: {u: {displacement: x, node: b}}";
    const char *oscillator = test_format("%s, masses: [{node: b, mass: 1000}]", spring);
    assert_refused(load("length: 0.1", oscillator), "natural period, 1,");
    assert_refused(load("length: 20, correlation: exponential", oscillator), "quasi_static: true");
    assert_refused(load("pulse_rate: 0.001", oscillator), "overshoot");
    const test_run static_runs[] = {load("length: 20", oscillator), load("length: 0.1", spring),
                                    load("pulse_rate: 1", spring),
                                    load("length: 0.1", test_format("%s, quasi_static: true", oscillator))};
    for (size_t k = 0; k < sizeof static_runs / sizeof *static_runs; k++)
        assert_relative(result_number(converged(static_runs[k]), "form/limit_states/g/beta"), 0.13 * 39.478,
                        1e-6);
}

/* The periods are 4 L sqrt(density / young) for the bar, and Navier's for the plate. */
static void every_structural_model_knows_its_period(void **state)
{
    (void)state;
    const char *bar = "type: meshless, grid: {size: [2], cells: [20]}, section: {area: 1, young: 1e4%s},"
                      " supports: [{group: left, fix: x}], loads: [{group: right, force: [F]}],"
                      " outputs: {u: {displacement: x, group: right}}";
    assert_refused(load("length: 1", test_format(bar, ", density: 1e4")), "natural period, 8,");
    assert_int_equal(load("length: 1", test_format(bar, "")).status, KEEL_OK);
    assert_relative(
        result_number(load("length: 100", test_format(bar, ", density: 1e4")), "form/limit_states/g/beta"),
        0.65, 1e-3);
    assert_refused(load("length: 1",
                        "type: ritz-plate, size: [1, 1], thickness: 1, pressure: F,"
                        " material: {young: 12, poisson: 0, density: 100}, outputs: {u: {displacement: z}}"),
                   "natural period, 3.18,");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_instant_is_never_assumed),
                                       cmocka_unit_test(a_load_that_would_make_a_model_vibrate_is_refused),
                                       cmocka_unit_test(every_structural_model_knows_its_period)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
