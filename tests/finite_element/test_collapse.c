/* Nonlinear trusses and continua against closed forms, and their gradients against differences. */
#include <math.h>
#include <string.h>

#include "finite_element/model.h"

static double *solved(const char *inputs, const char *lines)
{
    return outputs_of(model_of(inputs, lines));
}

static const char *joined(const char *first, const char *second)
{
    return keel_format(test_arena(), "%s%s", first, second);
}

static const char THREE_BARS[] = "nodes: {a: [-4, 3], b: [0, 3], c: [4, 3], d: [0, 0]}\n"
                                 "material: {young: E, yield_stress: fy}\n"
                                 "members: {left: {nodes: [a, d], area: A}, middle: {nodes: [b, d], area: "
                                 "2}, right: {nodes: [c, d], area: A}}\n"
                                 "supports: [{nodes: [a, b, c], fix: all}]\n";

static void three_bars_collapse_when_all_have_yielded_whatever_the_size_of_the_load(void **state)
{
    (void)state;
    const char *lines =
        joined(THREE_BARS, "loads: [{node: d, force: [0, -P]}]\noutputs: {reserve: collapse_factor}\n");
    static const double LOADS[] = {1e-3, 300, 1e3, 1e7};
    for (size_t i = 0; i < sizeof LOADS / sizeof *LOADS; i++) {
        test_model m = model_of(keel_format(test_arena(), "E=2e5 fy=250 A=1 P=%g", LOADS[i]), lines);
        assert_relative(evaluate_at(m, m.point, NULL)[0], 250 * (2 + 2 * 0.6) / LOADS[i], 1e-8);
        assert_gradients_within(m, 1e-3, 1e-4);
    }
}

static void a_margin_stays_signed_when_the_held_load_is_too_much(void **state)
{
    (void)state;
    const char *lines =
        joined(THREE_BARS,
               "loads: [{node: d, force: [0, -G], case: dead}, {node: d, force: [0, -100], case: live}]\n"
               "outputs: {reserve: {collapse_factor: live, preload: dead}, sag: {displacement: y, node: d, "
               "case: live, preload: dead}}\n");
    double *carried = solved("E=2e5 fy=250 A=1 G=650", lines),
           *lost = solved("E=2e5 fy=250 A=1 G=1000", lines);
    assert_relative(carried[0], 1.5, 1e-8);
    assert_relative(carried[1], -(750 - 500) / (2 * 2e5 / 5 * 0.36), 1e-8);
    assert_relative(lost[0], 0.8 - 1, 1e-8);
    assert_true(isinf(lost[1]) && lost[1] < 0);
}

static void a_shallow_truss_snaps_through(void **state)
{
    (void)state;
    test_model m =
        model_of("E=2e5 h=0.3 P=10", "large_displacements: true\n"
                                     "nodes: {a: [-2, 0], b: [0, h], c: [2, 0]}\nmaterial: {young: E}\n"
                                     "members: [{nodes: [a, b], area: 1}, {nodes: [b, c], area: 1}]\n"
                                     "supports: [{nodes: [a, c], fix: all}]\nloads: [{node: b, force: [0, "
                                     "-P]}]\noutputs: {reserve: collapse_factor}\n");
    double first = hypot(2, 0.3), length = cbrt(4 * first);
    assert_relative(evaluate_at(m, m.point, NULL)[0],
                    2 * 2e5 * (1 - length / first) * sqrt(length * length - 4) / length / 10, 2e-6);
    assert_gradients_within(m, 1e-2, 1e-3);
}

static void a_braced_strut_bifurcates(void **state)
{
    (void)state;
    test_model m = model_of(
        "k=5 L=3 P=2",
        "large_displacements: true\n"
        "nodes: {a: [0, 0], b: [0, L]}\nmaterial: {young: 1e7}\nmembers: [{nodes: [a, b], area: 1}]\n"
        "springs: [{node: b, direction: x, stiffness: k}]\n"
        "supports: [{node: a, fix: all}]\nloads: [{node: b, force: [0, -P]}]\noutputs: {reserve: "
        "collapse_factor}\n");
    assert_relative(evaluate_at(m, m.point, NULL)[0], 5 * 3 / (1 + 5 * 3 / 1e7) / 2, 1e-6);
    assert_gradients_within(m, 1e-2, 1e-3);
}

static void hardening_is_kinematic_or_isotropic_and_ends_at_the_ultimate_strain(void **state)
{
    (void)state;
    static const char BAR[] =
        "nodes: {a: [0], b: [1]}\nmembers: [{nodes: [a, b], area: 1}]\nsupports: [{node: a, fix: x}]\n"
        "loads: [{node: b, force: [300], case: pull}, {node: b, force: [-300], case: push}]\nsteps: [pull, "
        "push]\n"
        "outputs: {out: {displacement: x, node: b, case: pull}, back: {displacement: x, node: b}, reserve: "
        "{collapse_factor: pull}}\n";
    double stretch = 250 / 2e5 + 50 / 2e3, modulus = 2e5 * 2e3 / (2e5 - 2e3);
    double *kinematic =
        solved("", joined(BAR, "material: {young: 2e5, yield_stress: 250, hardening: 2e3}\n"));
    assert_relative(kinematic[0], stretch, 1e-8);
    assert_relative(kinematic[1], -stretch, 1e-8);
    assert_relative(kinematic[2], (250 + 0.05 * modulus) / 300, 1e-8);
    double *table =
        solved("", joined(BAR, "material: {young: 2e5, plastic: [[250, 0], [280, 0.01], [320, 0.03]]}\n"));
    assert_relative(table[0], 300 / 2e5 + 0.02, 1e-8);
    assert_relative(table[1], -300 / 2e5 + 0.02, 1e-6);
    assert_relative(table[2], 320. / 300, 1e-8);
    test_model m = model_of("fy=250 H=2e3 limit=0.04",
                            joined(BAR, "material: {young: 2e5, yield_stress: fy, hardening: H, isotropic: "
                                        "0.3, ultimate_strain: limit + 0.03}\n"));
    assert_gradients_within(m, 1e-3, 1e-4);
}

/* Hill (1950). */
static void a_thick_cylinder_reaches_its_limit_pressure_in_every_cell(void **state)
{
    (void)state;
    static const char *const CELLS[] = {"quad4", "quad8", "quad9", "tri6"};
    for (size_t i = 0; i < sizeof CELLS / sizeof *CELLS; i++) {
        const char *lines = keel_format(
            test_arena(),
            "grid: {origin: [1, 0], size: [1, 0.1], cells: [10, 1], element: %s}\nplane: axisymmetric\n"
            "material: {young: 2e5, poisson: 0.3, yield_stress: 250}\nsupports: [{group: bottom, fix: y}, "
            "{group: top, fix: y}]\n"
            "loads: [{group: left, pressure: 100}]\noutputs: {reserve: collapse_factor}\n",
            CELLS[i]);
        assert_relative(solved("", lines)[0], 2 / sqrt(3) * 250 * log(2) / 100, 1e-3);
    }
}

/* Prandtl's punch, whose mechanism a locking element cannot form. */
static void a_punch_does_not_lock(void **state)
{
    (void)state;
    double limit = solved(
        "", "grid: {size: [4, 2], cells: [16, 8]}\nplane: strain\n"
            "material: {young: 2e5, poisson: 0.3, yield_stress: 1}\n"
            "supports: [{group: left, fix: x}, {group: right, fix: all}, {group: bottom, fix: all}]\n"
            "loads: [{where: {y: 2, x: [0, 1]}, pressure: 1}]\noutputs: {reserve: collapse_factor}\n")[0];
    assert_relative(limit, (2 + M_PI) / sqrt(3), 0.01);
}

/* Mattiasson (1981), at P L^2 / EI = 5. */
static void a_strip_bends_into_the_elastica(void **state)
{
    (void)state;
    static const char *const GRIDS[] = {
        "grid: {size: [100, 1], cells: [25, 1], element: quad8}\nsupports: [{group: left, fix: all}]\n",
        "grid: {size: [100, 1, 1], cells: [100, 1, 1]}\nsupports: [{group: left, fix: all}]\n"};
    for (size_t i = 0; i < 2; i++) {
        double *tip =
            solved("", joined(GRIDS[i], "large_displacements: true\nmaterial: {young: 12e4, poisson: "
                                        "0}\nloads: [{group: right, force: {y: 5}}]\n"
                                        "outputs: {w: {displacement: y, group: right, take: mean}, u: "
                                        "{displacement: x, group: right, take: mean}}\n"));
        assert_relative(tip[0], 71.379, 2e-3);
        assert_relative(tip[1], -38.763, 4e-3);
    }
}

static void a_perfect_column_bifurcates_at_eulers_load(void **state)
{
    (void)state;
    static const char COLUMN[] = "grid: {size: [100, h], cells: [25, 1], element: "
                                 "quad8}\nlarge_displacements: true\nmaterial: {young: E, poisson: 0}\n"
                                 "supports: [{group: left, fix: all}]\nloads: [{group: right, force: [-P, "
                                 "0]}]\noutputs: {reserve: collapse_factor}\n";
    test_model m = model_of("E=12e4 h=1 P=1", COLUMN);
    assert_relative(evaluate_at(m, m.point, NULL)[0], M_PI * M_PI / 4, 1e-3);
    /* A slender strip of plane cells would round its own bending stiffness. */
    assert_gradients_within(model_of("E=12e4 h=5 P=100", COLUMN), 1e-2, 1e-3);
}

static void a_bar_that_flows_thins_at_a_constant_true_stress(void **state)
{
    (void)state;
    double *pulled = solved(
        "", "grid: {size: [1, 1, 1], cells: [1, 1, 1]}\nintegration: full\nlarge_displacements: true\n"
            "material: {young: 2e7, poisson: 0.3, yield_stress: 250, hardening: 500}\n"
            "supports: [{group: left, fix: x}, {group: bottom, fix: y}, {group: back, fix: z}, {group: "
            "right, displacement: {x: 0.25}}]\n"
            "outputs: {force: {reaction: x, group: right}, stress: {stress: xx, at: [1, 1, 1]}}\n");
    double stress = 250 + 500 * log(1.25);
    assert_relative(pulled[0], stress / 1.25, 1e-4);
    assert_relative(pulled[1], stress, 1e-4);
}

/* In a thin tube of Saint Venant's material the hoop stress E (s^2 - 1) / 2 at a stretch s is p R / t, where
 * a pressure that did not follow would give p R / t / s. */
static void pressure_follows_the_surface(void **state)
{
    (void)state;
    test_model m =
        model_of("E=1000 p=0.2", "grid: {origin: [999.5, 0], size: [1, 1], cells: [1, 1], element: "
                                 "quad8}\nplane: axisymmetric\nlarge_displacements: true\n"
                                 "material: {young: E, poisson: 0}\nsupports: [{group: bottom, fix: y}, "
                                 "{group: top, fix: y}]\nloads: [{group: left, pressure: p}]\n"
                                 "outputs: {growth: {displacement: x, at: [1000, 0]}}\n");
    assert_relative(evaluate_at(m, m.point, NULL)[0], 1000 * (sqrt(1.4) - 1), 1e-3);
    assert_gradients_within(m, 1e-3, 1e-5);
    assert_gradients_within(
        model_of("E=12e4 p=0.05",
                 "grid: {size: [100, 1], cells: [8, 1], element: quad8}\nlarge_displacements: "
                 "true\nmaterial: {young: E, poisson: 0.2}\n"
                 "supports: [{group: left, fix: all}]\nloads: [{group: top, pressure: p}]\noutputs: {w: "
                 "{displacement: y, at: [100, 0]}, u: {displacement: x, at: [100, 0]}}\n"),
        1e-3, 1e-5);
}

/* Imposed displacements take fixed increments, so that the differences see the very same path. */
static void gradients_follow_a_load_out_and_back(void **state)
{
    (void)state;
    static const char *const BODIES[] = {
        "grid: {size: [L, 1], cells: [3, 2]}\nplane: stress\nthickness: 0.5\n",
        "grid: {size: [L, 1], cells: [2, 1], element: quad8}\nplane: strain\nlarge_displacements: true\n",
        "grid: {size: [L, 1, 1], cells: [2, 1, 1]}\nlarge_displacements: true\n"};
    for (size_t i = 0; i < sizeof BODIES / sizeof *BODIES; i++)
        assert_gradients_within(
            model_of(
                "L=3 E=2e4 nu=0.3 fy=25 H=900 d=0.03 q=2",
                joined(
                    BODIES[i],
                    "material: {young: E, poisson: nu, yield_stress: fy, hardening: H, isotropic: 0.5}\n"
                    "supports: [{group: left, fix: all}, {group: right, fix: y}]\n"
                    "loads: [{group: right, displacement: {y: d}, case: out}, {group: right, displacement: "
                    "{y: -d/3}, case: back}, {group: top, pressure: q, case: back}]\nsteps: [out, back]\n"
                    "outputs: {R: {reaction: y, group: right}, s: {stress: xx, group: left, take: max}, u: "
                    "{displacement: x, group: top, take: mean}}\n")),
            1e-4, 1e-4);
}

static void a_collapse_under_a_held_load_has_its_gradient(void **state)
{
    (void)state;
    assert_gradients_within(
        model_of(
            "L=12 fy=250 G=60 W=3",
            "grid: {size: [1, L], cells: [3, 6], element: quad8}\nlarge_displacements: true\n"
            "material: {young: 2e5, poisson: 0.3, yield_stress: fy}\nsupports: [{group: bottom, fix: all}]\n"
            "loads: [{group: top, force: [0, -G], case: dead}, {group: top, force: [W, 0], case: wind}]\n"
            "outputs: {reserve: {collapse_factor: wind, preload: dead}}\n"),
        1e-2, 1e-2);
}

static void heat_makes_a_held_body_yield_and_buckle(void **state)
{
    (void)state;
    static const char *const BODIES[] = {
        "grid: {size: [2, 0.1], cells: [2, 1]}\nsupports: [{group: left, fix: x}, {group: right, fix: x}, "
        "{at: [0, 0], fix: y}]\nthickness: 0.1\n",
        "nodes: [[0, 0], [2, 0]]\nmembers: [{nodes: [1, 2], area: 0.01}]\nsupports: [{nodes: all, fix: "
        "all}]\n",
        "nodes: [[0, 0], [2, 0]]\nmembers: [{nodes: [1, 2], shape: rectangle, width: 0.1, height: "
        "0.1}]\nsupports: [{nodes: all, fix: all}]\n"};
    for (size_t i = 0; i < sizeof BODIES / sizeof *BODIES; i++) {
        test_model m = model_of(
            "T=200 fy=250 alpha=1e-5",
            joined(
                BODIES[i],
                "material: {young: 2e5, poisson: 0.3, yield_stress: fy, hardening: 2e4, expansion: alpha}\n"
                "loads: [{temperature: T}, {where: {x: 2}, force: [0, 1e-12]}]\noutputs: {push: {reaction: "
                "x, where: {x: 0}}}\n"));
        assert_relative(evaluate_at(m, m.point, NULL)[0], 0.01 * (250 + 2e4 * (2e-3 - 250 / 2e5)), 1e-7);
        assert_gradients_within(m, 1e-3, 1e-4);
    }
    test_model strut = model_of(
        "T=100 I=1e-5",
        "large_displacements: true\nnodes: [[0, 0], [5, 0]]\nmaterial: {young: 2e5, expansion: 1e-5}\n"
        "members: [{nodes: [1, 2], area: 0.01, inertia: I}]\nsupports: [{nodes: all, fix: pinned}]\nloads: "
        "[{temperature: T}]\noutputs: {reserve: collapse_factor}\n");
    assert_relative(evaluate_at(strut, strut.point, NULL)[0], M_PI * M_PI * 1e-3 / 25 / 1e-3, 1e-4);
    assert_gradients_within(strut, 1e-2, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_bars_collapse_when_all_have_yielded_whatever_the_size_of_the_load),
        cmocka_unit_test(a_margin_stays_signed_when_the_held_load_is_too_much),
        cmocka_unit_test(a_shallow_truss_snaps_through),
        cmocka_unit_test(a_braced_strut_bifurcates),
        cmocka_unit_test(hardening_is_kinematic_or_isotropic_and_ends_at_the_ultimate_strain),
        cmocka_unit_test(a_thick_cylinder_reaches_its_limit_pressure_in_every_cell),
        cmocka_unit_test(a_punch_does_not_lock),
        cmocka_unit_test(a_strip_bends_into_the_elastica),
        cmocka_unit_test(a_perfect_column_bifurcates_at_eulers_load),
        cmocka_unit_test(a_bar_that_flows_thins_at_a_constant_true_stress),
        cmocka_unit_test(pressure_follows_the_surface),
        cmocka_unit_test(heat_makes_a_held_body_yield_and_buckle),
        cmocka_unit_test(gradients_follow_a_load_out_and_back),
        cmocka_unit_test(a_collapse_under_a_held_load_has_its_gradient),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
