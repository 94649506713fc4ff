/* Plane bodies, solids and plates, from the study's section to the outputs. */
#include <math.h>

#include "finite_element/model.h"

static const double EXACT = 1e-9;

static void uniform_stress_in_the_plane(void **state)
{
    (void)state;
    const char *const elements[] = {"tri3", "tri6", "quad4", "quad8"};
    for (int i = 0; i < 8; i++) {
        bool is_strain = i >= 4;
        test_run run = solve(
            "grid: {lines: [[0, 1, 4], [0, 0.5, 2]], element: %s}\nplane: %s\nthickness: 0.5\n"
            "material: {young: 100, poisson: 0.25, density: 3}\n"
            "supports: [{group: left, fix: x}, {where: {y: 0}, fix: y}]\n"
            "loads: [{group: right, force: [6, 0]}, {group: top, pressure: 2}]\n"
            "outputs: {u: {displacement: x, at: [3.3, 1.1]}, sx: {stress: xx, at: [0.3, 0.2]}, M: mass,\n"
            "  sy: {stress: yy, take: min}, sz: {stress: zz, at: [1, 2]}, T: {stress: tresca},\n"
            "  s3: {stress: min-principal}, R: {reaction: y, group: bottom}}",
            elements[i % 4], is_strain ? "strain" : "stress");
        double through = is_strain ? 0.25 * (6 - 2) : 0;
        assert_relative(output(run, "u"), 3.3 * (6 - 0.25 * (through - 2)) / 100, EXACT);
        assert_relative(output(run, "sx"), 6, EXACT);
        assert_relative(output(run, "sy"), -2, EXACT);
        assert_near(output(run, "sz"), through, EXACT);
        assert_relative(output(run, "T"), 8, EXACT);
        assert_relative(output(run, "s3"), -2, EXACT);
        assert_relative(output(run, "R"), 4, EXACT);
        assert_relative(output(run, "M"), 12, EXACT);
    }
}

static void uniform_stress_in_an_orthotropic_solid(void **state)
{
    (void)state;
    const char *const elements[] = {"tet4", "tet10", "hex8", "hex20"};
    for (int i = 0; i < 4; i++) {
        test_run run = solve(
            "grid: {size: [2, 1, 1], cells: [2, 1, 1], element: %s}\n"
            "material: {young: [100, 20, 10], poisson: [0.3, 0.2, 0.1], shear: [5, 5, 4], angle: 90}\n"
            "supports: [{group: left, fix: x}, {group: bottom, fix: y}, {group: back, fix: z}]\n"
            "loads: [{where: {x: 2}, traction: [4, 0, 0]}]\n"
            "outputs: {u: {displacement: x, group: right, take: mean}, w: {displacement: z, at: [1, 1, 1]},\n"
            "  s: {stress: von_mises}, C: compliance}",
            elements[i]);
        assert_relative(output(run, "u"), 2 * 4 / 20.0, EXACT);
        assert_relative(output(run, "w"), -0.1 * 4 / 20, EXACT);
        assert_relative(output(run, "s"), 4, EXACT);
        assert_relative(output(run, "C"), 1.6, EXACT);
    }
}

/* Two materials side by side, stretched together: the stress jumps, and is not averaged across the jump. */
static void regions_keep_their_own_stress(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [2, 2], cells: [2, 2]}\n"
              "materials: {soft: {young: 10, poisson: 0}, hard: {young: 30, poisson: 0}}\nmaterial: soft\n"
              "groups: {upper: {where: {y: [1, 2]}}}\n"
              "regions: [{group: upper, material: hard, thickness: 2}]\n"
              "supports: [{group: left, fix: all}, {group: right, displacement: {x: 0.2}}]\n"
              "outputs: {joint: {stress: xx, at: [1, 1]}, least: {stress: xx, take: min},\n"
              "  R: {reaction: x, group: right}, V: {volume: upper}}");
    assert_relative(output(run, "joint"), 3, EXACT);
    assert_relative(output(run, "least"), 1, EXACT);
    assert_relative(output(run, "R"), 7, EXACT);
    assert_relative(output(run, "V"), 4, EXACT);
}

static void body_loads_and_a_load_between_nodes(void **state)
{
    (void)state;
    test_run run = solve(
        "grid: {size: [1, 4], cells: [1, 2], element: quad8}\nthickness: 2\n"
        "material: {young: 50, poisson: 0, density: 3}\n"
        "supports: [{group: bottom, fix: all}]\n"
        "loads: [{gravity: [0, -10], case: own}, {body_force: [0, -30], case: body}, {spin: 2, axis: x, "
        "case: spin},\n"
        "  {at: [0.3, 2.9], force: [5, 0], case: point}, {group: top, distributed: [0, 7], case: edge}]\n"
        "outputs: {v: {displacement: y, at: [0, 4], case: own}, b: {displacement: y, at: [0, 4], case: "
        "body},\n"
        "  pull: {reaction: y, case: spin}, R: {reaction: x, case: point}, s: {stress: yy, case: edge}}");
    assert_relative(output(run, "v"), -30 * 16 / 100.0, EXACT);
    assert_relative(output(run, "b"), -30 * 16 / 100.0, EXACT);
    assert_relative(output(run, "pull"), -6 * 4 * 8, EXACT);
    assert_relative(output(run, "R"), -5, EXACT);
    assert_relative(output(run, "s"), 3.5, EXACT);
}

/* Navier's square plate (Timoshenko and Woinowsky-Krieger, 1959, table 8), with D = 1. */
static void simply_supported_plate(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [1, 1], cells: [12, 12]}\nplane: bending\nthickness: 0.01\n"
              "material: {young: 10.92e6, poisson: 0.3, density: 100}\n"
              "supports: [{group: [left, right], fix: [z, rx]}, {group: [bottom, top], fix: [z, ry]}]\n"
              "loads: [{pressure: 1}]\n"
              "outputs: {w: {displacement: z, at: [0.5, 0.5]}, R: {reaction: z}, f: {frequency: 1},\n"
              "  under: {stress: xx, at: [0.5, 0.5], surface: bottom}, over: {stress: xx, at: [0.5, 0.5], "
              "surface: top}}");
    assert_relative(output(run, "w"), -0.00406235, 0.005);
    assert_relative(output(run, "R"), 1, EXACT);
    assert_relative(output(run, "f"), M_PI, 0.01);
    assert_relative(output(run, "under"), 6 * 0.0479 / 1e-4, 0.015);
    assert_relative(output(run, "over"), -output(run, "under"), EXACT);
}

/* A specially orthotropic plate buckles at pi^2 (D11 + 2 D12 + 4 D66 + D22) (Jones, 1999). */
static void cross_ply_laminate(void **state)
{
    (void)state;
    test_run run = solve(
        "grid: {size: [1, 1], cells: [10, 10]}\nplane: bending\n"
        "material: {young: [140e9, 10e9], poisson: 0.3, shear: 5e9}\n"
        "plies: [0, 90, 90, 0]\nply_thickness: 0.001\n"
        "supports: [{group: [left, right], fix: [z, rx]}, {group: [bottom, top], fix: [z, ry]},\n"
        "  {group: left, fix: x}, {at: [0, 0], fix: y}]\n"
        "loads: [{group: right, distributed: [-1, 0]}]\n"
        "outputs: {N: {buckling_factor: 1}, along: {stress: xx, ply: 1}, across: {stress: xx, ply: 2}}");
    double keep = 1 / (1 - 0.09 / 14), sum = keep * (140e9 + 10e9 + 2 * 3e9) + 4 * 5e9;
    assert_relative(output(run, "N"), M_PI * M_PI * sum * pow(0.004, 3) / 12, 0.01);
    assert_relative(0.002 * (output(run, "along") + output(run, "across")), 1, EXACT);
    assert_true(output(run, "along") > 13 * output(run, "across"));
}

static void isotropic_plies_make_a_plain_plate(void **state)
{
    (void)state;
    const char *const sections[] = {"thickness: 0.3",
                                    "plies: [{thickness: 0.1}, {thickness: 0.2, angle: 30}]"};
    double deflections[2], stresses[2];
    for (int i = 0; i < 2; i++) {
        test_run run = solve("grid: {size: [2, 1], cells: [4, 2], element: tri3}\nplane: plate\n%s\n"
                             "material: {young: 1000, poisson: 0.3}\nsupports: [{group: left, fix: all}]\n"
                             "loads: [{at: [1.9, 0.8], force: [0, 0, 1]}]\n"
                             "outputs: {w: {displacement: z}, s: {stress: von-mises}}",
                             sections[i]);
        deflections[i] = output(run, "w");
        stresses[i] = output(run, "s");
    }
    assert_relative(deflections[1], deflections[0], EXACT);
    assert_relative(stresses[1], stresses[0], EXACT);
}

/* The stretch of a bar is the integral of its compliance. With an exponential correlation over a unit length,
 * that of a Gaussian field has the variance 2/e. */
static void random_field_along_a_bar(void **state)
{
    (void)state;
    test_run run = run_text(
        "%s",
        study_of("grid: {size: [1, 0.001], cells: [60, 1]}\n"
                 "fields: {E: {distribution: normal, mean: 1000, cov: 0.01, correlation: exponential, "
                 "length: 1, terms: 20}}\n"
                 "material: {young: E, poisson: 0}\nsupports: [{group: left, fix: x}, {group: all, fix: y}]\n"
                 "loads: [{group: right, force: [1, 0]}]\noutputs: {u: {displacement: x, group: right}}",
                 "limit_states: {g: 1.02 - m.u}\nanalyses: [{method: fosm}]"));
    assert_relative(result_number(run, "fosm/limit_states/g/beta"), 2 / sqrt(2 / M_E), 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(uniform_stress_in_the_plane),
                                       cmocka_unit_test(uniform_stress_in_an_orthotropic_solid),
                                       cmocka_unit_test(regions_keep_their_own_stress),
                                       cmocka_unit_test(body_loads_and_a_load_between_nodes),
                                       cmocka_unit_test(simply_supported_plate),
                                       cmocka_unit_test(cross_ply_laminate),
                                       cmocka_unit_test(isotropic_plies_make_a_plain_plate),
                                       cmocka_unit_test(random_field_along_a_bar)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
