/* Methods on the collapse factor of a portal, against its three rigid-plastic mechanisms listed by hand. */
#include "support/support.h"

#include <string.h>

#include "numeric/normal.h"

static const char PORTAL[] =
    "  H: {distribution: lognormal, mean: 50, cov: 0.3}\n  V: {distribution: lognormal, mean: 60, cov: 0.2}\n"
    "models:\n  portal:\n    type: finite-element\n"
    "    nodes: {A: [0, 0], B: [0, 5], C: [5, 5], D: [10, 5], E: [10, 0]}\n"
    "    material: {young: 2.1e8, yield_stress: 2.35e5}\n"
    "    sections: {left: {area: 1, inertia: 1e-4, plastic_modulus: M1/2.35e5},\n"
    "      beam: {area: 1, inertia: 1e-4, plastic_modulus: M2/2.35e5},\n"
    "      right: {area: 1, inertia: 1e-4, plastic_modulus: M3/2.35e5}}\n"
    "    members: [[A, B, left], [B, C, beam], [C, D, beam], [E, D, right]]\n"
    "    supports: [{nodes: [A, E], fix: all}]\n"
    "    loads: [{node: B, force: [H, 0]}, {node: C, force: [0, -V]}]\n"
    "    outputs: {reserve: collapse_factor}\nlimit_states: {g: portal.reserve - 1}\n";
static const char MOMENTS[] = "variables:\n  M1: &moment {distribution: lognormal, mean: 134.9, cov: 0.1}\n"
                              "  M2: *moment\n  M3: *moment\n";

/* The shares are those of a million samples of the three formulas, by NumPy. */
static void auto_lists_the_mechanisms_with_their_shares(void **state)
{
    (void)state;
    static const struct {
        const char *description;
        double share;
    } EXPECTED[] = {{"yielding at node A, node C, node D, node E", 0.791},
                    {"yielding at node B, node C, node D", 0.120},
                    {"yielding at node A, node B, node D, node E", 0.089}};
    test_run run = converged(run_text("%s%sanalyses: [{method: auto, mechanisms: 400}]", MOMENTS, PORTAL));
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 0.0226, 0.1);
    const keel_value *table = keel_find(run.tree, "analyses/auto/limit_states/g/mechanisms"),
                     *descriptions = keel_get(table, "description");
    const double *shares = keel_get(table, "share")->data;
    for (size_t e = 0; e < 3; e++) {
        double share = 0;
        for (size_t i = 0; i < descriptions->count; i++)
            if (strcmp(descriptions->items[i]->text, EXPECTED[e].description) == 0) share += shares[i];
        assert_near(share, EXPECTED[e].share, 0.055);
    }
}

static void the_list_is_the_same_on_any_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *path =
        test_write("portal.yaml",
                   test_format("%s%sanalyses: [{method: auto, mechanisms: 20, batch: 4, target_cov: 0.1}]",
                               MOMENTS, PORTAL));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 3);
}

/* Two cantilevers in one model, of which the stronger has the wilder load. Each fails where its load is 100.
 */
static void form_in_many_variables_finds_a_second_mechanism_in_few_calls(void **state)
{
    (void)state;
    static const char STUDY[] =
        "variables:\n  e: {distribution: normal, mean: 1, std: 1e-4, count: 30}\n"
        "  P: {distribution: normal, mean: 70, std: 10}\n"
        "  Q: {distribution: normal, mean: 20, std: %g}\n"
        "models:\n  m:\n    type: finite-element\n    nodes: {a: [0, 0], b: [1, 0], c: [0, 1], d: [1, 1]}\n"
        "    material: {young: 2e8, yield_stress: 1e5}\n    section: {area: 1, inertia: 1e-4, "
        "plastic_modulus: 1e-3}\n"
        "    members: [[a, b], [c, d]]\n    supports: [{nodes: [a, c], fix: all}]\n"
        "    loads: [{node: b, force: [0, P]}, {node: d, force: [0, Q]}]\n    outputs: {reserve: "
        "collapse_factor}\n"
        "limit_states: {g: 'm.reserve - sum(e[i] for i in 1..30)/30'}\nanalyses: [{method: form}]";
    test_run one = converged(run_text(STUDY, 2.)), two = converged(run_text(STUDY, 25.));
    assert_relative(result_number(one, "form/limit_states/g/pf"), keel_pf_of_beta(3), 0.01);
    assert_true(result_number(one, "form/model_calls") < 15);
    assert_relative(result_number(two, "form/limit_states/g/pf"), keel_pf_of_beta(3) + keel_pf_of_beta(3.2),
                    0.01);
}

/* The optimum is SciPy's, with pf by quadrature. */
static void rbdo_finds_the_lightest_portal(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "design: {column: {start: 250, lower: 80, upper: 400}, beam: {start: 250, lower: 80, upper: 400}}\n"
        "define: {M1: column*s, M2: beam*s, M3: column*s}\nobjective: 2*column + 2*beam\n"
        "variables:\n  s: {distribution: lognormal, mean: 1, cov: 0.1}\n%s"
        "analyses: [{method: rbdo, target_beta: 3}]",
        PORTAL));
    assert_relative(result_number(run, "rbdo/objective"), 673.77, 0.01);
    assert_true(result_number(run, "rbdo/model_calls") <= 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_lists_the_mechanisms_with_their_shares),
        cmocka_unit_test(the_list_is_the_same_on_any_ranks_and_after_stops),
        cmocka_unit_test(form_in_many_variables_finds_a_second_mechanism_in_few_calls),
        cmocka_unit_test(rbdo_finds_the_lightest_portal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
