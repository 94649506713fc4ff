/* Imperfections against closed forms, and their gradients against differences. */
#include <math.h>

#include "finite_element/model.h"

/* Pinned, with E I = 1000 and A = 12. */
static const char *column_of(const char *member, const char *imperfections, const char *outputs)
{
    return keel_format(test_arena(),
                       "large_displacements: true\nmaterial: {young: 1e6, poisson: 0}\nnodes: {a: [0, 0], m: "
                       "[0, L/2], b: [0, L]}\n"
                       "members: {c: {%s, shape: rectangle, width: 12, height: 0.1}}\n"
                       "supports: [{node: a, fix: [x, y]}, {at: [0, L], fix: x}]\nloads: [{node: b, force: "
                       "[0, -P]}]\nimperfections: [%s]\noutputs: {%s}\n",
                       member, imperfections, outputs);
}

static void a_bow_is_amplified_as_perry_and_robertson_have_it(void **state)
{
    (void)state;
    static const char *const WAYS[] = {"bow: e", "bow: 1/1000", "mode: 1, amplitude: e*L",
                                       "shape: sin(pi*y/10), direction: x, amplitude: e*L"};
    const double ratio = 60 / (M_PI * M_PI * 10), bow = 0.01;
    for (size_t way = 0; way < sizeof WAYS / sizeof *WAYS; way++) {
        test_model m = model_of("e=0.001 L=10 P=60",
                                column_of("nodes: [b, m, a]", keel_format(test_arena(), "{%s}", WAYS[way]),
                                          "sway: {displacement: x, node: m}, stress: {stress: combined}"));
        double *out = outputs_of(m);
        assert_relative(out[0], bow * ratio / (1 - ratio), way < 2 ? 2e-3 : 0.015);
        assert_relative(out[1], 60 / 1.2 + 60 * bow / (1 - ratio) / 0.02, 0.01);
        assert_gradients_within(m, 1e-3, 1e-3);
    }
}

static void a_bow_bends_a_linear_member_too(void **state)
{
    (void)state;
    test_model m =
        model_of("e=0.001 L=10", "material: {young: 1e6}\nnodes: {a: [0, 0], b: [L, 0]}\nmembers: [{nodes: "
                                 "[a, b], type: truss, shape: circle, diameter: 0.3}]\n"
                                 "supports: [{node: a, fix: [x, y]}, {node: b, fix: y}]\nloads: [{node: b, "
                                 "force: [-5, 0]}]\nimperfections: [{bow: e}]\noutputs: {moment: {force: "
                                 "moment}, critical: {buckling_factor: 1}}\n");
    assert_relative(outputs_of(m)[0], 5 * 0.01, 0.015);
    assert_relative(outputs_of(m)[1], M_PI * M_PI * 1e6 * M_PI * pow(0.3, 4) / 64 / 100 / 5, 2e-3);
    assert_gradients_within(m, 1e-3, 1e-3);
}

/* The reference integrates the deflection curve, with 400 fibres and 300 steps. Perry's first yield is at
 * 0.681. */
static void a_bowed_bar_collapses_after_its_first_yield(void **state)
{
    (void)state;
    static const char *const LINES[] = {
        "nodes: {a: [0, 0], b: [3, 0]}\nsupports: [{node: a, fix: [x, y]}, {node: b, fix: y}]\nloads: "
        "[{node: b, force: [-1, 0]}]\n",
        "nodes: {a: [0, 0, 0], b: [0, 0, 3]}\nsupports: [{node: a, fix: [x, y, z]}, {node: b, fix: [x, "
        "y]}]\nloads: [{node: b, force: [0, 0, -1]}]\n"};
    for (int i = 0; i < 2; i++) {
        test_model m = model_of(
            "e=0.002 fy=200",
            keel_format(
                test_arena(),
                "%slarge_displacements: true\nmaterial: {young: 2e5, poisson: 0.3, yield_stress: fy}\n"
                "members: [{nodes: [a, b], type: truss, shape: circle, diameter: 0.1}]\nimperfections: "
                "[{bow: e}]\noutputs: {reserve: collapse_factor}\n",
                LINES[i]));
        assert_relative(outputs_of(m)[0], 0.7382, 5e-3);
    }
}

/* The moment at the foot is P phi L tan(k L) / (k L), about the axis that the upright column has. */
static void a_sway_leans_a_column_and_does_not_turn_its_section(void **state)
{
    (void)state;
    for (int axis = 0; axis < 2; axis++) {
        test_model m = model_of(
            "phi=0.005 L=5",
            keel_format(test_arena(),
                        "large_displacements: true\nmaterial: {young: 1.2e7, poisson: 0}\nnodes: {a: [0, 0, "
                        "1], b: [0, 0, 1 + L]}\n"
                        "members: [{nodes: [a, b], shape: rectangle, width: 0.1, height: 0.2}]\nsupports: "
                        "[{node: a, fix: all}]\nloads: [{node: b, force: [0, 0, -10]}]\n"
                        "imperfections: [{sway: phi, direction: %c}]\noutputs: {moment: {force: moment}}\n",
                        "xy"[axis]));
        double angle = 5 * sqrt(10.0 / (axis ? 200 : 800));
        assert_relative(outputs_of(m)[0], 10 * 0.005 * 5 * tan(angle) / angle, 2e-3);
        assert_gradients_within(m, 1e-3, 1e-3);
    }
}

static void each_storey_has_a_bow_of_its_own(void **state)
{
    (void)state;
    test_model m = model_of(
        "P=1", "material: {young: 1e6}\nnodes: {a: [0, 0], b: [0, 4], c: [0, 6]}\nmembers: {column: {nodes: "
               "[a, b, c], area: 1, inertia: 1e-4}}\n"
               "supports: [{node: a, fix: [x, y]}, {nodes: [b, c], fix: x}]\nloads: [{node: c, force: [0, "
               "-P]}]\nimperfections: [{bow: 0, std: 0.001}]\noutputs: {moment: {force: moment}}\n");
    assert_int_equal(m.model->input_count, 3);
}

/* Koiter (1963): a cylinder with the axisymmetric mode, of amplitude mu t, bifurcates where (1 - p)^2 = 1.5 c
 * mu p, with c^2 = 3 (1 - nu^2). The law holds as mu tends to 0. */
static void a_cylinder_follows_koiters_law(void **state)
{
    (void)state;
    static const double AMPLITUDES[] = {0.002, 0.01};
    /* Half a wave each way of the square mode, which has 20 waves round it. */
    const double c = sqrt(3 * 0.91), thickness = 2 * c / (40 * 40);
    for (size_t i = 0; i < sizeof AMPLITUDES / sizeof *AMPLITUDES; i++) {
        test_model m = model_of(
            keel_format(test_arena(), "mu=%g | t=%.17g c=%.17g", AMPLITUDES[i], thickness, c),
            "large_displacements: true\nthickness: t\nmaterial: {young: 1e6, poisson: 0.3}\n"
            "grid: {size: [pi/20, pi/20], cells: [4, 8], element: quad9, surface: [cos(x), sin(x), y]}\n"
            "supports: [{group: left, fix: [y, rx, rz]}, {group: right, fix: [y, rx, rz], angle: 9}, {group: "
            "bottom, fix: [z, rx, ry]}, {group: top, fix: [rx, ry]}]\n"
            "ties: [{group: top, directions: z}]\n"
            "loads: [{group: top, force: [0, 0, -1e6*t*t/c*pi/20]}]\nimperfections: [{shape: -cos(40*z), "
            "amplitude: mu*t}]\noutputs: {reserve: collapse_factor}\n");
        double half = 1 + 0.75 * c * AMPLITUDES[i];
        assert_relative(outputs_of(m)[0], half - sqrt(half * half - 1), 0.01);
        if (i > 0) assert_gradients_within(m, 1e-2, 1e-2);
    }
}

/* Under a unit force, the moment at the middle of a strip is its shift from the line of the ends. */
static void a_field_has_its_deviation_along_the_normal(void **state)
{
    (void)state;
    test_model m = model_of(
        "s=0.001", "grid: {size: [4, 0.5], cells: [16, 1], surface: [x, 0, y]}\nthickness: 0.1\nmaterial: "
                   "{young: 1e6, poisson: 0}\n"
                   "supports: [{group: left, fix: [x, y, z]}, {group: right, fix: y}]\nloads: [{group: "
                   "right, force: [-0.5, 0, 0]}]\n"
                   "imperfections: [{field: {correlation: gaussian, length: [1, .inf, .inf], variance: "
                   "0.9999}, std: s}]\noutputs: {moment: {resultant: m11, at: [2, 0, 0]}}\n");
    double *slopes = KEEL_NEW(test_arena(), double, m.model->input_count), square = 0;
    evaluate_at(m, m.point, slopes);
    for (size_t i = 0; i < m.model->input_count; i++) square += slopes[i] * slopes[i];
    assert_relative(square, 1.5 - 2 * exp(-4) + exp(-16) / 2, 0.03);
}

static void an_imperfect_panel_has_its_gradient(void **state)
{
    (void)state;
    test_model m = model_of(
        "a=0.004 b=0.001 t=0.01 fy=300",
        "plane: shell\nlarge_displacements: true\ngrid: {size: [0.6, 0.6], cells: [4, 4]}\nthickness: "
        "t\nmaterial: {young: 2e5, poisson: 0.3, yield_stress: fy, hardening: 2000}\n"
        "stiffeners: [{where: {y: 0.3}, shape: rectangle, width: 0.006, height: 0.03, offset: [0, -0.02]}]\n"
        "supports: [{group: boundary, fix: z}, {group: left, fix: x}, {at: [0, 0, 0], fix: y}]\nloads: "
        "[{group: right, force: [-1, 0, 0]}]\n"
        "imperfections: [{shape: sin(pi*x/0.6)*sin(pi*y/0.6), amplitude: a}, {shape: "
        "sin(2*pi*x/0.6)*sin(pi*y/0.6), amplitude: b}]\noutputs: {reserve: collapse_factor}\n");
    assert_gradients_within(m, 2e-3, 0.01);
}

/* With more terms than a cell has coordinates, and the thickness and the pressure among the inputs. */
static void a_roof_with_a_field_has_its_gradient(void **state)
{
    (void)state;
    test_model m = model_of(
        "t=12 p=0.002",
        "large_displacements: true\ngrid: {size: [500, 0.2], origin: [0, -0.1], cells: [3, 3], surface: [x, "
        "2500*sin(y), 2500*cos(y)]}\nthickness: t\nmaterial: {young: 3100, poisson: 0.3}\n"
        "supports: [{group: [top, bottom], fix: [x, y, z]}]\nloads: [{pressure: p}]\n"
        "imperfections: [{field: {correlation: gaussian, length: 100, terms: 14}, std: 3}, {shape: "
        "cos(x/100), amplitude: t}]\noutputs: {sag: {displacement: z, at: [0, 2500*sin(0.1/3), "
        "2500*cos(0.1/3)]}}\n");
    assert_gradients_within(m, 1e-3, 1e-5);
}

static void mistakes_are_named(void **state)
{
    (void)state;
    static const char *const CASES[][2] = {{"{sway: 200}", "such as 1/300"},
                                           {"{mode: 1}", "has no size"},
                                           {"{amplitude: 1}", "say what this imperfection is"},
                                           {"{bow: 0.01, amplitude: 1}", "takes no 'amplitude'"},
                                           {"{bow: 0.01, direction: y}", "no member can take this bow"},
                                           {"{sway: 0.01, direction: z}", "x-y plane"},
                                           {"{sway: 0.01, direction: y}", "right angles"},
                                           {"{mode: 90, amplitude: 1}", "ask for fewer"},
                                           {"{shape: y, amplitude: 1}", "add a 'direction'"},
                                           {"{shape: 1/y, direction: x, amplitude: 1}", "no finite value"},
                                           {"{bow: 0, std: 0.001}, {bow: 0, std: 0.001}", "another 'name'"},
                                           {"{sway: 0.01, member: c}", "whole structure"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        test_run run =
            run_text("%s", study_of(column_of("nodes: [a, m, b]", CASES[i][0], "u: {displacement: x}"),
                                    "parameters: {L: 10, P: 1}\nanalyses: [{method: evaluate}]"));
        assert_int_equal(run.status, KEEL_ERR_INPUT);
        assert_contains(run.message, CASES[i][1]);
    }
}

static void an_imperfection_that_changes_nothing_is_refused(void **state)
{
    (void)state;
    static const char STRUT[] = "nodes: {a: [2, 0], b: [2, 4]}\nmaterial: {young: 1}\nmembers: [{nodes: [a, "
                                "b], area: 1, inertia: 1}]\n"
                                "supports: [{node: a, fix: all}]\nloads: [{node: b, force: [0, -1]}]\n"
                                "outputs: {u: {displacement: x, node: b}}\nimperfections: [%s]";
    assert_refused(solve(STRUT, "{shape: sin(pi*x/4), amplitude: 0.01, direction: x}"), "same at every node");
    assert_refused(solve(STRUT, "{sway: 1/200, up: x, direction: y}"), "at one height");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_imperfection_that_changes_nothing_is_refused),
        cmocka_unit_test(a_bow_is_amplified_as_perry_and_robertson_have_it),
        cmocka_unit_test(a_bow_bends_a_linear_member_too),
        cmocka_unit_test(a_bowed_bar_collapses_after_its_first_yield),
        cmocka_unit_test(a_sway_leans_a_column_and_does_not_turn_its_section),
        cmocka_unit_test(each_storey_has_a_bow_of_its_own),
        cmocka_unit_test(a_cylinder_follows_koiters_law),
        cmocka_unit_test(a_field_has_its_deviation_along_the_normal),
        cmocka_unit_test(an_imperfect_panel_has_its_gradient),
        cmocka_unit_test(a_roof_with_a_field_has_its_gradient),
        cmocka_unit_test(mistakes_are_named),

    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
