/* Axisymmetric models against closed forms (Timoshenko and Goodier, 1970). */
#include <math.h>

#include "finite_element/model.h"

static const char *const CELLS[] = {"tri3", "quad4", "tri6", "quad8", "quad9"};

/* Lame's cylinder of radii 1 and 2 under a unit pressure, in plane strain. */
static test_run cylinder(const char *cell, double poisson)
{
    return solve("grid: {origin: [1, 0], size: [1, 0.1], cells: [16, 2], element: %s}\nplane: axisymmetric\n"
                 "material: {young: 1, poisson: %.10g}\nsupports: [{group: [bottom, top], fix: y}]\n"
                 "loads: [{group: left, pressure: 1}]\n"
                 "outputs:\n  u: {displacement: x, at: [1, 0.05]}\n  hoop: {stress: zz, at: [1.5, 0.05]}\n"
                 "  pull: {reaction: y, group: top}",
                 cell, poisson);
}

static void a_thick_cylinder_does_not_lock(void **state)
{
    (void)state;
    for (int i = 0; i < 5; i++)
        for (int is_rubber = 0; is_rubber < (i == 0 ? 1 : 2); is_rubber++) {
            double poisson = is_rubber ? 0.49999 : 0.3;
            test_run run = cylinder(CELLS[i], poisson);
            assert_relative(output(run, "u"), (1 + poisson) * (5 - 2 * poisson) / 3, i == 0 ? 5e-3 : 1e-3);
            assert_relative(output(run, "hoop"), (1 + 4 / 2.25) / 3, 5e-3);
            assert_relative(output(run, "pull"), 2 * poisson * M_PI, 2e-3);
        }
}

static void a_disc_spins_and_weighs_as_a_whole(void **state)
{
    (void)state;
    for (int i = 0; i < 5; i++) {
        test_run run = solve(
            "grid: {size: [2, 0.02], cells: [40, 1], element: %s}\nplane: axisymmetric\n"
            "material: {young: 100, poisson: 0.3, density: 3}\nsupports: [{group: bottom, fix: y}]\n"
            "loads: [{spin: 5}, {gravity: [0, -10], case: own}, {group: top, force: [0, -7], case: lid}]\n"
            "outputs:\n  rim: {displacement: x, at: [2, 0]}\n  hub: {stress: zz, at: [0, 0]}\n  V: volume\n"
            "  M: mass\n  weight: {reaction: y, case: own}\n  low: {stress: yy, case: lid, take: min}\n"
            "  high: {stress: yy, case: lid, take: max}",
            CELLS[i]);
        assert_relative(output(run, "rim"), 0.7 * 75 * 8 / 400, 1e-3);
        assert_relative(output(run, "hub"), 3.3 * 75 * 4 / 8, 0.02);
        assert_relative(output(run, "V"), 0.08 * M_PI, 1e-12);
        assert_relative(output(run, "M"), 0.24 * M_PI, 1e-12);
        assert_relative(output(run, "weight"), 2.4 * M_PI, 1e-9);
        assert_relative(output(run, "low"), -7 / (4 * M_PI), 1e-8);
        assert_relative(output(run, "high"), -7 / (4 * M_PI), 1e-8);
    }
}

/* One layer of cells through a clamped circular plate. */
static void a_circular_plate_bends_vibrates_and_buckles_when_hot(void **state)
{
    (void)state;
    double rigidity = 1e-6 / (12 * 0.91);
    for (int i = 1; i < 5; i++) {
        test_run run = solve("grid: {size: [1, 0.01], cells: [100, 1], element: %s}\nplane: axisymmetric\n"
                             "material: {young: 1, poisson: 0.3, density: 1, expansion: 1}\n"
                             "supports: [{group: right, fix: x}, {at: [1, 0], fix: y}]\n"
                             "loads: [{group: top, pressure: 1}, {temperature: 1, case: hot}]\n"
                             "outputs: {w: {displacement: y, at: [0, 0]}, f: {frequency: 1}, T: "
                             "{buckling_factor: 1, case: hot}}",
                             CELLS[i]);
        assert_relative(output(run, "w"), -1 / (64 * rigidity), 5e-3);
        assert_relative(output(run, "f"), 10.2158 * sqrt(rigidity / 0.01) / (2 * M_PI), 3e-3);
        assert_relative(output(run, "T"), 14.682 * rigidity * 0.7 / 0.01, 3e-3);
    }
}

static void gradients_are_exact(void **state)
{
    (void)state;
    for (int i = 0; i < 5; i++)
        assert_gradients_within(
            model_of(
                "a=1 t=0.6 E=200 nu=0.45 rho=2 p=3 w=1.5",
                test_format(
                    "grid: {origin: [a, 0], size: [t, 1], cells: [2, 3], element: %s}\nplane: axisymmetric\n"
                    "material: {young: E, poisson: nu, density: rho}\nsupports: [{group: bottom, fix: all}]\n"
                    "loads: [{group: left, pressure: p, profile: 2 - y}, {spin: w}, {gravity: [0, -9]}]\n"
                    "outputs: {u: {displacement: x}, s: {stress: von-mises}, M: mass, f: {frequency: 1}}",
                    CELLS[i])),
            3e-4, 2e-6);
}

static void what_is_not_axisymmetric_is_refused(void **state)
{
    (void)state;
    static const char RING[] = "grid: {origin: [%g, 0], size: [1, 1], cells: [2, 2]}\nplane: axisymmetric\n"
                               "material: {young: 1, poisson: 0.3, density: 1}\nsupports: [{group: bottom, "
                               "fix: y}]\n%s\noutputs: {V: volume}";
    assert_refused(solve(RING, -0.5, ""), "x is the radius");
    assert_refused(solve(RING, 1.0, "thickness: 2"), "whole ring");
    assert_refused(solve(RING, 1.0, "loads: [{spin: 1, axis: z}]"), "spins about y");
    assert_refused(solve(RING, 1.0, "loads: [{gravity: [-9, 0]}]"), "not axisymmetric");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thick_cylinder_does_not_lock),
        cmocka_unit_test(a_disc_spins_and_weighs_as_a_whole),
        cmocka_unit_test(a_circular_plate_bends_vibrates_and_buckles_when_hot),
        cmocka_unit_test(gradients_are_exact),
        cmocka_unit_test(what_is_not_axisymmetric_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
