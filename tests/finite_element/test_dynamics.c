/* Frequencies, buckling and harmonic response against closed forms. */
#include <complex.h>
#include <math.h>

#include "finite_element/model.h"

static const char *const SOLVERS[] = {"auto", "direct"};

/* A round cantilever has each bending frequency twice. */
static void repeated_frequencies_are_all_found(void **state)
{
    (void)state;
    const double roots[] = {1.8751040687, 4.6940911330, 7.8547574382};
    for (int i = 0; i < 2; i++) {
        test_run run = solve(
            "solver: %s\nnodes: [[0, 0, 0], [0.6, 0, 0.8]]\n"
            "members: [{nodes: [1, 2], shape: circle, diameter: 0.004, divisions: 24, shear_deformation: "
            "false}]\n"
            "material: {young: 2e11, poisson: 0.3, density: 8000}\nsupports: [{node: 1, fix: all}]\n"
            "outputs: {f1: {frequency: 1}, f2: {frequency: 2}, f3: {frequency: 3}, f4: {frequency: 4},\n"
            "  f5: {frequency: 5}, f6: {frequency: 6}}",
            SOLVERS[i]);
        for (int mode = 0; mode < 6; mode++)
            assert_relative(output(run, test_format("f%d", mode + 1)),
                            pow(roots[mode / 2], 2) * 5 / (2 * M_PI), 2e-5);
    }
}

static void free_beam(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        test_run run = solve(
            "solver: %s\nnodes: [[0, 0], [1, 0]]\n"
            "members: [{nodes: [1, 2], area: 1, inertia: 1e-4, young: 1e4, density: 1, divisions: 30}]\n"
            "outputs: {f3: {frequency: 3}, f4: {frequency: 4}}",
            SOLVERS[i]);
        assert_near(output(run, "f3"), 0, 1e-3);
        assert_relative(output(run, "f4"), pow(4.7300407449, 2) / (2 * M_PI), 1e-5);
    }
}

static void euler_column(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        test_run run = solve(
            "solver: %s\nnodes: [[0, 0], [0, 1]]\n"
            "members: [{nodes: [1, 2], area: 1, inertia: 1e-4, young: 1e4, density: 1, divisions: 30}]\n"
            "supports: [{node: 1, fix: pinned}, {node: 2, fix: x}]\n"
            "loads: [{node: 2, force: [0, -2]}, {node: 2, force: [0, -5], case: dead}, {node: 2, force: [0, "
            "1], case: pull}]\n"
            "outputs: {b1: {buckling_factor: 1}, b2: {buckling_factor: 2}, rest: {buckling_factor: 1, "
            "preload: dead},\n"
            "  f: {frequency: 1, preload: dead}, taut: {frequency: 1, preload: pull}}",
            SOLVERS[i]);
        double euler = M_PI * M_PI;
        assert_relative(output(run, "b1"), euler / 2, 1e-6);
        assert_relative(output(run, "b2"), 2 * euler, 1e-5);
        assert_relative(output(run, "rest"), (euler - 5) / 2, 1e-6);
        assert_relative(output(run, "f"), M_PI / 2 * sqrt(1 - 5 / euler), 1e-6);
        assert_relative(output(run, "taut"), M_PI / 2 * sqrt(1 + 1 / euler), 1e-6);
    }
}

static void tension_never_buckles_and_a_buckled_preload_fails(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        const char *column = test_format(
            "solver: %s\nnodes: [[0, 0], [0, 1]]\nsupports: [{node: 1, fix: all}]\n"
            "members: [{nodes: [1, 2], area: 1, inertia: 1e-4, young: 1e4, density: 1, divisions: 30}]\n",
            SOLVERS[i]);
        test_model pulled = model_of(
            "P=1",
            test_format("%sloads: [{node: 2, force: [0, P]}]\noutputs: {b: {buckling_factor: 1}}", column));
        assert_true(evaluate_at(pulled, pulled.point, NULL)[0] == INFINITY);
        test_run run = solve(
            "%sloads: [{node: 2, force: [0, -3]}]\noutputs: {f: {frequency: 1, preload: default}}", column);
        assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    }
}

/* A soft pulled column has negative factors that are ten million times nearer zero than the one that counts.
 */
static void a_strut_is_found_beside_a_slender_tie(void **state)
{
    (void)state;
    test_model m = model_of(
        "P=1",
        "solver: direct\nnodes: [[0, 0], [0, 1], [1, 0], [1, 1]]\nsupports: [{nodes: [1, 3], fix: all}]\n"
        "section: {area: 1, young: 1e4}\ndivisions: 60\n"
        "members: [{nodes: [1, 2], inertia: 1e-11}, {nodes: [3, 4], inertia: 1e-4}]\n"
        "loads: [{node: 2, force: [0, 1]}, {node: 4, force: [0, -P]}]\noutputs: {b: {buckling_factor: 2}}");
    double slope = 0;
    assert_relative(evaluate_at(m, m.point, &slope)[0], 9 * M_PI * M_PI / 4, 1e-5);
    assert_relative(fabs(slope), 9 * M_PI * M_PI / 4, 1e-5);
}

static void solid_column_buckles_and_vibrates_like_a_beam(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [40, 1, 1], cells: [10, 1, 1], element: hex20}\n"
              "material: {young: 12e4, poisson: 0, density: 1}\nsupports: [{group: left, fix: all}]\n"
              "loads: [{group: right, pressure: 1}]\noutputs: {b: {buckling_factor: 2}, f: {frequency: 2}}");
    assert_relative(output(run, "b"), M_PI * M_PI * 1e4 / 6400, 0.002);
    assert_relative(output(run, "f"), 3.5160153 * 100 / 1600 / (2 * M_PI), 0.002);
}

/* Den Hartog's (1956) damped absorber on a mass with its own damping. */
static void two_masses(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: {main: 0, small: 1}\nmasses: [{node: main, mass: 10}, {node: small, mass: 0.5}]\n"
              "springs: [{node: main, stiffness: 400}, {nodes: [main, small], stiffness: 18}]\n"
              "dampers: [{nodes: [main, small], damping: 0.7}]\n"
              "damping: {loss_factor: 0.02, mass: 0.1, stiffness: 0.001}\nloads: [{node: main, force: 3}]\n"
              "outputs: {peak: {harmonic: x, node: main, frequencies: {from: 0, to: 2, step: 0.01}},\n"
              "  one: {harmonic: x, frequencies: 1}}");
    double peak = 0;
    for (int i = 0; i <= 2000000; i++) {
        double omega = 2 * M_PI * i / 1e6;
        double complex elastic = CMPLX(1, 0.02 + 0.001 * omega),
                       inertial = CMPLX(-omega * omega, 0.1 * omega);
        double complex link = 18 * elastic + I * omega * 0.7, follows = link / (link + 0.5 * inertial);
        double complex motion = 3 / (400 * elastic + 10 * inertial + link * (1 - follows));
        peak = fmax(peak, cabs(motion));
        if (i == 1000000) assert_relative(output(run, "one"), cabs(motion * follows), 1e-9);
    }
    assert_relative(output(run, "peak"), peak, 1e-9);
}

/* The end of a bar moves by tan(kL)/(EAk), here above ten of its natural frequencies. */
static void bar_shaken_at_a_high_frequency(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [1, 1], cells: [150, 1], element: quad8}\nmaterial: {young: 1, poisson: 0, "
              "density: 1}\n"
              "damping: {loss_factor: 0.01}\nsupports: [{group: left, fix: x}, {group: all, fix: y}]\n"
              "loads: [{group: right, force: [1, 0]}]\noutputs: {u: {harmonic: x, at: [1, 0.3], frequencies: "
              "5.1}}");
    double complex modulus = CMPLX(1, 0.01), wave = 2 * M_PI * 5.1 / csqrt(modulus);
    assert_relative(output(run, "u"), cabs(ctan(wave) / (modulus * wave)), 2e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(repeated_frequencies_are_all_found),
                                       cmocka_unit_test(free_beam),
                                       cmocka_unit_test(euler_column),
                                       cmocka_unit_test(tension_never_buckles_and_a_buckled_preload_fails),
                                       cmocka_unit_test(solid_column_buckles_and_vibrates_like_a_beam),
                                       cmocka_unit_test(a_strut_is_found_beside_a_slender_tie),
                                       cmocka_unit_test(two_masses),
                                       cmocka_unit_test(bar_shaken_at_a_high_frequency)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
