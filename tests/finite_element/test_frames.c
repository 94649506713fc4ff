/* Trusses, frames and springs against closed forms. */
#include <math.h>

#include "finite_element/model.h"

static const double EXACT = 1e-10;

/* The five-bar truss of Aoues (2008), with forces from an independent program. */
static void redundant_truss(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: {0: [0, 0], 1: [3.048, 0], 2: [0, 3.048], 3: [3.048, 3.048]}\n"
              "section: {area: 9e-4, young: 68950e3, density: 2}\n"
              "members: [[0, 2], [1, 3], [2, 3], [0, 3], [1, 2]]\n"
              "supports: [{nodes: [0, 1], fix: pinned}]\n"
              "loads: [{node: 2, force: {x: 20}}, {nodes: [2, 3], force: [0, -15]}]\n"
              "outputs: {N: {force: axial, member: each}, worst: {stress: axial}, V: volume, M: mass,\n"
              "  most: {force: axial, take: max}, up: {reaction: y, nodes: [0, 1]}, L: {length: all}}");
    const double forces[] = {-0.379384, -20.379384, -5.379384, 7.607598, -20.676674};
    for (int i = 0; i < 5; i++) assert_near(output(run, test_format("N_%d", i + 1)), forces[i], 1e-6);
    assert_relative(output(run, "worst"), 20.676674 / 9e-4, 1e-7);
    assert_near(output(run, "most"), forces[3], 1e-6);
    assert_relative(output(run, "up"), 30, EXACT);
    double length = 3.048 * (3 + 2 * M_SQRT2);
    assert_relative(output(run, "L"), length, EXACT);
    assert_relative(output(run, "V"), 9e-4 * length, EXACT);
    assert_relative(output(run, "M"), 18e-4 * length, EXACT);
}

static void tripod(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[0, 0, 4], [3, 0, 0], [-1.5, 1.5*sqrt(3), 0], [-1.5, -1.5*sqrt(3), 0]]\n"
              "section: {area: 2, young: 100}\n"
              "members: [[1, 2], [1, 3], [4, 1]]\n"
              "supports: [{where: {z: 0}, fix: all}]\n"
              "loads: [{at: [0, 0, 4], force: [0, 0, -12]}]\n"
              "outputs: {N: {force: axial, member: 3}, w: {displacement: z, node: 1}, C: compliance}");
    assert_relative(output(run, "N"), -5, EXACT);
    assert_relative(output(run, "w"), -5.0 * 5 / 200 / 0.8, EXACT);
    assert_relative(output(run, "C"), -12 * output(run, "w"), EXACT);
}

/* The largest sagging moment, 9 q L^2 / 128, lies between the nodes; a hinge is the same as a free rotation.
 */
static void propped_cantilever(void **state)
{
    (void)state;
    const char *const variants[] = {
        "members: [[a, b]]\nsupports: [{node: a, fix: all}, {node: b, fix: y}]",
        "members: [{nodes: [a, b], hinge: end, divisions: 3}]\nsupports: {nodes: [a, b], fix: all}",
        "members: [{nodes: [a, b], hinge: end}]\nsupports: [{nodes: [a, b], fix: all}]"};
    for (int i = 0; i < 3; i++) {
        test_run run =
            solve("nodes: {a: [0, 0], b: [8, 0]}\n"
                  "section: {shape: rectangle, width: 0.2, height: 0.5, young: 3e7}\n%s\n"
                  "loads: [{member: 1, distributed: [0, -10]}]\n"
                  "outputs: {sag: {force: moment, member: 1, take: max}, hog: {force: moment, member: 1, "
                  "position: start},\n"
                  "  worst: {force: moment, member: 1}, mid: {force: moment, member: 1, position: middle},\n"
                  "  V: {force: shear}, prop: {reaction: y, node: b}, wall: {reaction: rz, node: a}, s: "
                  "{stress: combined}}",
                  variants[i]);
        assert_relative(output(run, "sag"), 45, EXACT);
        assert_relative(output(run, "hog"), -80, EXACT);
        assert_relative(output(run, "worst"), 80, EXACT);
        assert_relative(output(run, "mid"), 40, EXACT);
        assert_relative(output(run, "V"), 50, EXACT);
        assert_relative(output(run, "prop"), 30, EXACT);
        assert_relative(output(run, "wall"), 80, EXACT);
        assert_relative(output(run, "s"), 80 * 6 / (0.2 * 0.25), EXACT);
    }
}

static void inclined_member_under_its_weight_and_a_local_load(void **state)
{
    (void)state;
    test_run run = solve(
        "nodes: [[0, 0], [3, 4]]\n"
        "members: [{nodes: [1, 2], area: 2, inertia: 0.5, young: 1000, density: 0.25}]\n"
        "supports: [{node: 1, fix: clamped}]\n"
        "loads: [{gravity: [0, -10], case: own}, {member: 1, distributed: [0, 2], axes: local, case: wind},\n"
        "  {node: 2, moment: 7, case: turn}]\n"
        "outputs: {N: {force: axial, member: 1, case: own}, M: {reaction: rz, case: own},\n"
        "  d: {displacement: magnitude, node: 2, case: wind}, r: {displacement: rz, node: 2, case: turn}}");
    assert_relative(output(run, "N"), -25 * 0.8, EXACT);
    assert_relative(output(run, "M"), 25 * 1.5, EXACT);
    assert_relative(output(run, "d"), 2 * 625.0 / (8 * 500), EXACT);
    assert_relative(output(run, "r"), 7 * 5.0 / 500, EXACT);
}

/* An L in plan, loaded at its tip: both legs bend and the first one twists. */
static void bent_cantilever_in_space(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[0, 0, 0], [3, 0, 0], [3, 2, 0]]\n"
              "section: {area: 1, inertia_y: 0.2, inertia_z: 0.05, torsion: 0.1, young: 260, poisson: 0.3}\n"
              "members: [[1, 2], [2, 3]]\n"
              "supports: [{node: 1, fix: all}]\n"
              "loads: [{node: 3, force: [0, 0, -4]}]\n"
              "outputs: {w: {displacement: z, node: 3}, T: {force: torque, member: 1, position: 0.3},\n"
              "  My: {force: moment-y, member: 1, position: 0.25}, M: {force: moment, member: 2}}");
    assert_relative(output(run, "w"), -4 * ((27 + 8) / (3 * 260 * 0.2) + 4 * 3 / (100 * 0.1)), EXACT);
    assert_relative(output(run, "T"), -8, EXACT);
    assert_relative(output(run, "My"), 9, EXACT);
    assert_relative(output(run, "M"), 8, EXACT);
}

static void profiles_and_their_axes(void **state)
{
    (void)state;
    const struct {
        const char *section;
        double inertia, torsion, tolerance; /* against a load along x */
    } cases[] = {
        {"shape: rectangle, width: 1, height: 2", 8.0 / 12, 0.229 * 2, 2e-3}, /* Timoshenko and Goodier */
        {"shape: rectangle, width: 1, height: 1", 1.0 / 12, 0.140577, 1e-5},
        {"shape: rectangle, width: 1, height: 2, up: y", 2.0 / 12, 0.229 * 2, 2e-3},
        {"shape: circle, diameter: 2", M_PI / 4, M_PI / 2, EXACT},
        {"shape: tube, diameter: 2, wall: 0.5", 15 * M_PI / 64, 15 * M_PI / 32, EXACT},
        {"shape: box, width: 2, height: 2, wall: 0.1", (16 - pow(1.8, 4)) / 12, 0.1 * pow(1.9, 3), EXACT}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_run run = solve("nodes: [[0, 0, 0], [0, 0, 3]]\n"
                             "members: [{nodes: [1, 2], young: 9, shear: 3, shear_deformation: false, %s}]\n"
                             "supports: [{node: 1, fix: all}]\n"
                             "loads: [{node: 2, force: [1, 0, 0], moment: [0, 0, 1]}]\n"
                             "outputs: {u: {displacement: x, node: 2}, twist: {displacement: rz, node: 2}}",
                             cases[i].section);
        assert_relative(output(run, "u"), 1 / cases[i].inertia, EXACT);
        assert_relative(output(run, "twist"), 1 / cases[i].torsion, cases[i].tolerance);
    }
}

static void settlement_springs_and_ties(void **state)
{
    (void)state;
    test_run run = solve("nodes: [[0, 0], [2, 0]]\n"
                         "members: [{nodes: [1, 2], area: 1, inertia: 3, young: 5}]\n"
                         "supports: [{nodes: all, fix: all}, {node: 2, displacement: {y: -0.1}}]\n"
                         "outputs: {R: {reaction: y, node: 2}, M: {force: moment}}");
    assert_relative(output(run, "R"), -0.1 * 12 * 15 / 8, EXACT);
    assert_relative(output(run, "M"), 0.1 * 6 * 15 / 4, EXACT);
    run =
        solve("nodes: {wall: 0, a: 1, b: 2, c: 3}\n"
              "springs: [{name: first, nodes: [wall, a], stiffness: 2}, {nodes: [a, b], stiffness: 6}, "
              "{node: c, stiffness: 2.5}]\n"
              "ties: [{nodes: [b, c], directions: all}]\n"
              "supports: [{node: wall, fix: x}]\n"
              "loads: [{node: c, force: 8}]\n"
              "outputs: {u: {displacement: x, node: b}, N: {force: axial, member: first}, R: {reaction: x}}");
    assert_relative(output(run, "u"), 2, EXACT);
    assert_relative(output(run, "N"), 3, EXACT);
    assert_relative(output(run, "R"), -3, EXACT);
}

static void spinning_bar(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[1, 1], [1, 3]]\n"
              "members: [{nodes: [1, 2], area: 0.5, young: 100, density: 3}]\n"
              "masses: [{node: 2, mass: 0.25}]\n"
              "supports: [{node: 1, fix: all}, {node: 2, fix: x}]\n"
              "loads: [{spin: 4, origin: [1, 1]}]\n"
              "outputs: {N: {force: axial, member: 1, position: middle}, v: {displacement: y, node: 2}}");
    assert_relative(output(run, "N"), 16 * (1.5 * (4 - 1) / 2 + 0.5), EXACT);
    assert_relative(output(run, "v"), 16 * (1.5 * 8 / 3 + 0.5 * 2) / 50, EXACT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(redundant_truss),
                                       cmocka_unit_test(tripod),
                                       cmocka_unit_test(propped_cantilever),
                                       cmocka_unit_test(inclined_member_under_its_weight_and_a_local_load),
                                       cmocka_unit_test(bent_cantilever_in_space),
                                       cmocka_unit_test(profiles_and_their_axes),
                                       cmocka_unit_test(settlement_springs_and_ties),
                                       cmocka_unit_test(spinning_bar)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
