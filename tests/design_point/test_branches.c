/* Extremes inside a model, against the series systems that they stand for. `sampled_check` is off, as it is
 * on a dear model. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

static const char METHODS[] =
    "analyses: [{method: form, sampled_check: false}, {method: sorm, sampled_check: "
    "false}]";

static void assert_pf(test_run run, double expected, double tolerance)
{
    converged(run);
    assert_relative(result_number(run, "form/limit_states/g/pf"), expected, tolerance);
    assert_relative(result_number(run, "sorm/limit_states/g/pf"), expected, tolerance);
    assert_relative(keel_pf_of_beta(result_number(run, "form/limit_states/g/beta")), expected, tolerance);
}

static double either(double first, double second)
{
    return 1 - (1 - keel_pf_of_beta(first)) * (1 - keel_pf_of_beta(second));
}

/* Each side of the section has its own lowest frequency, in proportion to it. */
static void repeated_frequency(void **state)
{
    (void)state;
    test_run run = run_text("variables:\n  b: {distribution: normal, mean: 0.1, std: 0.005}\n"
                            "  h: {distribution: normal, mean: 0.1, std: 0.005}\n"
                            "models:\n  m:\n    type: finite-element\n    nodes: [[0, 0, 0], [4, 0, 0]]\n"
                            "    material: {young: 210e9, poisson: 0.3, density: 7850}\n"
                            "    members: [{nodes: [1, 2], shape: rectangle, width: b, height: h, divisions: "
                            "6, shear_deformation: false}]\n"
                            "    supports: [{node: 1, fix: all}]\n    outputs: {f: {frequency: 1}}\n"
                            "limit_states: {g: m.f - 4.44}\n%s",
                            METHODS);
    double side = 4.44 * 2 * M_PI * 16 / (pow(1.875104, 2) * sqrt(210e9 / 7850 / 12));
    assert_pf(run, either((0.1 - side) / 0.005, (0.1 - side) / 0.005), 2e-3);
}

static void either_sign(void **state)
{
    (void)state;
    test_run run = run_text("variables: {P: {distribution: normal, mean: 0.1, std: 1}}\n"
                            "models:\n  m:\n    type: finite-element\n    nodes: [[0, 0], [2, 0]]\n"
                            "    members: [{nodes: [1, 2], area: 1, inertia: 1, young: 1}]\n"
                            "    supports: [{node: 1, fix: all}]\n    loads: [{node: 2, force: [0, P]}]\n"
                            "    outputs: {M: {force: moment}}\nlimit_states: {g: 6 - m.M}\n%s",
                            METHODS);
    assert_pf(run, keel_pf_of_beta(2.9) + keel_pf_of_beta(3.1), 1e-4);
}

/* One half of a body carries a steady load, and governs at the means. The other carries the sum of many small
 * ones, none of which fails it alone, so that no probe along an axis sees it. */
static const char *two_halves(const char *model, const char *first, const char *second, const char *output)
{
    enum { LOADS = 25 };
    keel_buffer text = {.arena = test_arena()}, sum = {.arena = test_arena()};
    keel_buffer_print(&text, "variables:\n  G: {distribution: normal, mean: 8, std: 0.5}\n");
    for (int i = 0; i < LOADS; i++) {
        keel_buffer_print(&text, "  W%d: {distribution: normal, mean: 0.16, std: 0.4}\n", i);
        keel_buffer_print(&sum, " + W%d", i);
    }
    keel_buffer_print(
        &text, "models:\n  m: {%s, loads: [{%s: [G, 0]}, {%s: [0%s, 0]}], outputs: {s: {stress: %s}}}\n",
        model, first, second, (const char *)sum.data, output);
    return text.data;
}

static void branch_of_many_variables(void **state)
{
    (void)state;
    const char *body = "grid: {size: [2, 1], cells: [8, 4]}, material: {young: 1, poisson: 0}, supports: "
                       "[{where: {x: 1}, fix: all}]";
    const char *const studies[] = {
        two_halves("type: finite-element, nodes: [[0, 0], [1, 0], [2, 0]], section: {area: 1, young: 1}, "
                   "members: [[1, 2], [2, 3]], supports: [{nodes: all, fix: y}, {node: 2, fix: x}]",
                   "node: 1, force", "node: 3, force", "axial"),
        two_halves(test_format("type: finite-element, %s", body), "group: left, traction",
                   "group: right, traction", "von-mises")};
    for (size_t i = 0; i < sizeof studies / sizeof *studies; i++)
        assert_pf(run_text("%slimit_states: {g: 10 - m.s}\n%s", studies[i], METHODS), either(3, 4), 1e-3);
}

/* A chain of bars under one force, each with its own area, fails at its weakest. */
static void many_equal_branches(void **state)
{
    (void)state;
    enum { BARS = 30 };
    keel_buffer text = {.arena = test_arena()}, nodes = {.arena = test_arena()},
                bars = {.arena = test_arena()};
    keel_buffer_print(&text, "variables:\n");
    for (int i = 1; i <= BARS; i++) {
        keel_buffer_print(&text, "  A%d: {distribution: normal, mean: 1, std: 0.05}\n", i);
        keel_buffer_print(&nodes, ", %d", i);
        keel_buffer_print(&bars, "      - {nodes: [%d, %d], area: A%d, young: 1}\n", i, i + 1, i);
    }
    test_run run = run_text("%smodels:\n  m:\n    type: finite-element\n    nodes: [0%s]\n    members:\n%s"
                            "    supports: [{node: 1, fix: x}]\n    loads: [{node: %d, force: 0.8}]\n"
                            "    outputs: {s: {stress: axial}}\nlimit_states: {g: 1 - m.s}\n%s",
                            (const char *)text.data, (const char *)nodes.data, (const char *)bars.data,
                            BARS + 1, METHODS);
    assert_pf(run, 1 - pow(1 - keel_pf_of_beta(4), BARS), 0.01);
}

/* The second bar alone asks for A = (4 + 3 * 2) / 10; the first would be content with 0.95. */
static void design_meets_the_hidden_branch(void **state)
{
    (void)state;
    const char *study =
        two_halves("type: finite-element, nodes: [[0, 0], [1, 0], [2, 0]], section: {area: A, young: 1}, "
                   "members: [[1, 2], [2, 3]], supports: [{nodes: all, fix: y}, {node: 2, fix: x}]",
                   "node: 1, force", "node: 3, force", "axial");
    test_run run = converged(run_text("%sdesign: {A: {start: 2, lower: 0.1, upper: 5}}\nobjective: A\n"
                                      "limit_states: {g: 10 - m.s}\n"
                                      "analyses: [{method: sora, target_beta: 3, sampled_check: false}]",
                                      study));
    assert_relative(result_number(run, "sora/design/A"), 1, 2e-3);
}

/* Two equal bars in a chain: each may have half of the target's pf. */
static void design_holds_all_branches_together(void **state)
{
    (void)state;
    const char *const methods[] = {"sora", "sla", "pma", "ria"};
    double each = keel_beta_of_pf(1 - sqrt(1 - keel_pf_of_beta(3)));
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
        test_run run = converged(run_text(
            "design: {d: {start: 2, lower: 0.5, upper: 5}}\nobjective: d\nvariables:\n"
            "  A: {distribution: normal, mean: d, std: 0.1}\n  B: {distribution: normal, mean: d, std: 0.1}\n"
            "models:\n  m:\n    type: finite-element\n    nodes: [0, 1, 2]\n    material: {young: 1}\n"
            "    members: [{nodes: [1, 2], area: A}, {nodes: [2, 3], area: B}]\n"
            "    supports: [{node: 1, fix: x}]\n    loads: [{node: 3, force: 1}]\n"
            "    outputs: {s: {stress: axial}}\nlimit_states: {g: 1 - m.s}\n"
            "analyses: [{name: a, method: %s, target_beta: 3, sampled_check: false}]",
            methods[i]));
        assert_near(result_number(run, "a/design/d"), 1 + 0.1 * each, 3e-4);
        assert_near(result_number(run, "a/limit_states/g/beta"), 3, 3e-3);
        assert_near(result_number(run, "a/limit_states/g/target_beta"), 3, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(repeated_frequency),
                                       cmocka_unit_test(either_sign),
                                       cmocka_unit_test(branch_of_many_variables),
                                       cmocka_unit_test(many_equal_branches),
                                       cmocka_unit_test(design_holds_all_branches_together),
                                       cmocka_unit_test(design_meets_the_hidden_branch)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
