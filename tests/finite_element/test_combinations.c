/* Factored combinations of load cases, and their envelopes. */
#include <math.h>

#include "finite_element/model.h"

#define BEAM                                                                                                 \
    "nodes: {a: [0, 0], b: [8, 0]}\nmembers: {beam: {nodes: [a, b], area: 1, inertia: 0.01, young: 1e4, "    \
    "density: 2}}\n"                                                                                         \
    "supports: [{node: a, fix: pinned}, {node: b, fix: y}]\n"

static void the_worst_section_is_that_of_the_combined_loads(void **state)
{
    (void)state;
    test_run run =
        solve(BEAM "loads:\n  - {gravity: [0, -1], case: dead}\n  - {member: beam, force: [0, -4], position: "
                   "0.25, case: live}\n"
                   "  - {member: beam, distributed: [0, 9], case: wind}\n  - {node: b, force: [-1, 0], case: "
                   "[live, wind]}\n"
                   "combinations:\n  ULS 1: {dead: 1.5, live: 2}\n  uplift: {dead: 1, wind: 1.5}\n  nested: "
                   "{uplift: 2, dead: -2}\n"
                   "envelopes: {ULS: [ULS 1, uplift]}\n"
                   "outputs:\n  M: {force: moment, member: beam, case: ULS}\n  sag: {force: moment, member: "
                   "beam, case: ULS, take: max}\n"
                   "  hog: {force: moment, member: beam, case: ULS, over_cases: min}\n  R: {reaction: y, "
                   "node: a, case: ULS}\n"
                   "  bearing: {reaction: y, node: a, case: [ULS 1, uplift], over_cases: max}\n"
                   "  wind: {reaction: y, node: a, case: nested}\n  b: {buckling_factor: 1, case: ULS}");
    /* Under 3 per length and 8 at x = 2 the shear vanishes at x = 10/3, and neither case peaks there. */
    double x = 10.0 / 3, sag = 18 * x - 1.5 * x * x - 8 * (x - 2);
    assert_relative(output(run, "M_ULS_1"), sag, 1e-10);
    assert_relative(output(run, "sag"), sag, 1e-10);
    assert_relative(output(run, "M"), 11.5 * 8, 1e-10);
    assert_relative(output(run, "hog"), -11.5 * 8, 1e-10);
    assert_relative(output(run, "R"), 46, 1e-10);
    assert_relative(output(run, "bearing"), 18, 1e-10);
    assert_relative(output(run, "wind"), -3 * 36, 1e-10);
    assert_relative(output(run, "b"), M_PI * M_PI * 100 / 64 / 2, 5e-3);
}

static void displacements_add_and_a_support_settles_once(void **state)
{
    (void)state;
    test_run run = solve(
        "nodes: {a: [0], b: [1], c: [2]}\nmembers: [{nodes: [a, b, c], area: 1, young: 1, density: 3}]\n"
        "supports: [{node: a, displacement: {x: 1}}, {node: c, fix: x}]\n"
        "loads:\n  - {node: c, displacement: {x: 99}, case: one}\n  - {node: c, displacement: {x: 10}, case: "
        "one}\n"
        "  - {node: c, displacement: {x: 100}, case: two}\n  - {spin: 2, case: turn}\n"
        "combinations: {both: {one: 2, two: 3}, again: {both: 2, one: 1}, fast: {turn: 5}}\n"
        "outputs: {u: {displacement: x, node: b, case: [both, again, fast]}}");
    assert_relative(output(run, "u_both"), (1 + 320) / 2.0, 1e-12);
    assert_relative(output(run, "u_again"), (1 + 650) / 2.0, 1e-12);
    assert_relative(output(run, "u_fast"), 0.5 + 5 * 12 * 0.5, 1e-12);
}

static void factors_are_formulas_with_gradients(void **state)
{
    (void)state;
    assert_gradients_within(
        model_of("gamma=1.35 psi=0.7 P=4 q=9", BEAM
                 "loads:\n  - {gravity: [0, -1], case: dead}\n  - {member: beam, force: [-P, -P], position: "
                 "0.25, case: live}\n"
                 "  - {member: beam, distributed: [-0.1, q + 1], case: wind}\n"
                 "combinations: {one: {dead: gamma, live: 1.5, wind: 1 - psi}, two: {dead: -gamma, live: "
                 "psi, wind: 1.5}}\n"
                 "outputs:\n  M: {force: moment, member: beam, case: [two, one]}\n  R: {reaction: y, node: "
                 "a, case: [two, one]}\n"
                 "  C: {compliance: all, case: [two, one]}\n  b: {buckling_factor: 1, case: [one, two]}"),
        3e-4, 2e-6);
}

/* The beam fails downward under one combination and upward under the other, each at 3 standard deviations. */
static void an_envelope_has_the_failures_of_all_its_cases(void **state)
{
    (void)state;
    test_run run =
        run_text("%s", study_of(BEAM "loads: [{node: b, moment: p, case: P}, {node: b, moment: q, case: Q}]\n"
                                     "combinations: {one: {P: 2}, two: {Q: -1}}\n"
                                     "outputs: {M: {force: moment, member: beam, case: [one, two]}}",
                                "variables:\n  p: {distribution: normal, mean: 3.5, std: 0.5}\n  q: "
                                "{distribution: normal, mean: 4, std: 2}\n"
                                "limit_states: {g: 10 - m.M}\nanalyses: [{method: auto}]"));
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 2 * 1.3499e-3, 0.15);
}

static void unknown_cases_are_refused(void **state)
{
    (void)state;
    static const char MODEL[] =
        BEAM "loads: [{gravity: [0, -1], case: dead}]\n%s\noutputs: {u: {displacement: y, %s}}";
    assert_refused(solve(MODEL, "combinations: {c: {daed: 1}}", "case: c"), "dead");
    assert_refused(solve(MODEL, "combinations: {c: {c: 1}}", "case: c"), "no load case 'c'");
    assert_refused(solve(MODEL, "combinations: {dead: {dead: 1}}", "case: dead"), "already");
    assert_refused(solve(MODEL, "combinations: {c: 1.35*dead}", "case: c"), "cases and their factors");
    assert_refused(solve(MODEL, "envelopes: {e: []}", "case: e"), "list of load cases");
    assert_refused(solve(MODEL, "", "case: dead, over_cases: max"), "needs a list");
    static const char TWO[] =
        BEAM "loads: [{gravity: [0, -1], case: dead}, {gravity: [0, -2]%s}]\n"
             "combinations: {c: {dead: 1.35}}\noutputs: {u: {displacement: y, case: c}}";
    assert_refused(solve(TWO, ", case: daed"), "no output takes the load case 'daed'");
    assert_refused(solve(TWO, ""), "this load has no 'case'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_worst_section_is_that_of_the_combined_loads),
        cmocka_unit_test(displacements_add_and_a_support_settles_once),
        cmocka_unit_test(factors_are_formulas_with_gradients),
        cmocka_unit_test(an_envelope_has_the_failures_of_all_its_cases),
        cmocka_unit_test(unknown_cases_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
