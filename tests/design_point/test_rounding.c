/* Differences on a solver that prints few digits. All variables are lognormal, so beta has a closed form. */
#include <math.h>

#include "design_point/studies.h"

static const double BETA = 2.71943;

/* The solver prints `printed`, a formula of the buckling load p, and `load` gives that load back. */
static test_run run_solver(const char *format, const char *printed, const char *load, const char *rest)
{
    return run_text("design: {d: {start: 1, lower: 0.5, upper: 3}}\nobjective: d\nvariables:\n"
                    "  E: {distribution: lognormal, mean: 210e9, cov: 0.15}\n"
                    "  I: {distribution: lognormal, mean: 8e-6, cov: 0.15}\n"
                    "  S: {distribution: lognormal, mean: 540e3, cov: 0.1}\n"
                    "models:\n  c:\n    type: external\n"
                    "    command: awk '{p = 9.869604401*$1*$2*$3/16; printf \"%s\\n\", %s}' in.txt\n"
                    "    templates: {in.txt: {text: '<E> <I> <d>'}}\n"
                    "    outputs: {p: {pattern: '(\\S+)'}}\n"
                    "limit_states: {g: '%s - S'}\n%s",
                    format, printed, load, rest);
}

static void form_sees_through_every_kind_of_rounding(void **state)
{
    (void)state;
    const char *solvers[][3] = {{"%.3g", "p", "c.p"},
                                {"%.3f", "p/1e6", "1e6*c.p"},
                                {"%.7g", "1e9 + p", "c.p - 1e9"},
                                {"%.16g", "sprintf(\"%.3g\", p)/3.14159", "3.14159*c.p"}};
    for (size_t k = 0; k < sizeof solvers / sizeof *solvers; k++) {
        test_run run =
            converged(run_solver(solvers[k][0], solvers[k][1], solvers[k][2],
                                 "analyses: [form, {name: grace, method: form, algorithm: grace}]"));
        assert_near(result_number(run, "form/limit_states/g/beta"), BETA, 0.01);
        assert_near(result_number(run, "form/limit_states/g/importance/E"), 0.409, 0.02);
        assert_near(result_number(run, "grace/limit_states/g/beta"), BETA, 0.01);
    }
}

static void so_do_the_other_methods(void **state)
{
    (void)state;
    test_run run = converged(run_solver("%.3g", "p", "c.p",
                                        "analyses: [sorm, fosm, perturbation, {method: sora, target_beta: 3},"
                                        " {method: ria, target_beta: 3}]"));
    double mean = 9.869604401 * 210e9 * 8e-6 / 16, std = hypot(mean * 0.15 * sqrt(2), 54e3);
    assert_near(result_number(run, "sorm/limit_states/g/beta"), BETA, 0.02);
    assert_relative(result_number(run, "fosm/limit_states/g/beta"), (mean - 540e3) / std, 0.03);
    assert_relative(result_number(run, "perturbation/limit_states/g/std"), std, 0.03);
    double size = exp((3 - BETA) * sqrt(2 * log1p(0.15 * 0.15) + log1p(0.1 * 0.1)));
    assert_relative(result_number(run, "sora/design/d"), size, 0.003);
    assert_relative(result_number(run, "ria/design/d"), size, 0.003);
}

static void a_plug_in_may_work_in_single_precision(void **state)
{
    (void)state;
    assert_succeeded(
        run_shell("sed 's/y\\[i\\] = factor.*/y[i] = (float)(1e7 + factor * point[YOUNG] * point[INERTIA]);/;"
                  "s/has_gradient = 1/has_gradient = 0/' '%s' > single.c && "
                  "cc -shared -fPIC -I '%s' single.c -o single.so",
                  source_path("examples/plugin/column.c"), source_path("include")));
    test_run run = converged(run_text("parameters: {L: 4}\nvariables:\n"
                                      "  E: {distribution: lognormal, mean: 210e9, cov: 0.15}\n"
                                      "  I: {distribution: lognormal, mean: 8e-6, cov: 0.15}\n"
                                      "  S: {distribution: lognormal, mean: 540e3, cov: 0.1}\n"
                                      "models: {c: {type: plugin, library: single.so}}\n"
                                      "limit_states: {g: c.critical - 1e7 - S}\n"
                                      "analyses: [{method: sorm, sampled_check: false}]"));
    assert_near(result_number(run, "sorm/limit_states/g/beta"), BETA, 1e-3);
    assert_string_equal(result_warnings(run, "sorm"), "");
}

static void a_dear_model_is_said_to_be_unchecked(void **state)
{
    (void)state;
    test_run run = converged(run_solver("%.15g", "p", "c.p", "analyses: [form]"));
    assert_near(result_number(run, "form/limit_states/g/beta"), BETA, 1e-4);
    assert_null(result_entry(run, "form/limit_states/g/sampled"));
    assert_int_equal(keel_count(result_entry(run, "form/notes")), 1);
    assert_contains(result_entry(run, "form/notes")->items[0]->text, "unchecked");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(form_sees_through_every_kind_of_rounding),
                                       cmocka_unit_test(so_do_the_other_methods),
                                       cmocka_unit_test(a_plug_in_may_work_in_single_precision),
                                       cmocka_unit_test(a_dear_model_is_said_to_be_unchecked)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
