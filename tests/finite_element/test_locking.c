/* Default and reduced elements against beam theory: slender cells, one layer, and rubber. */
#include <math.h>

#include "finite_element/model.h"

/* A steel cantilever of 1000 x 10 x 10 under 100 at its tip: F L^3 / (3 E I), and M / W half way along. */
static const double TIP = -100 * 1e9 / (3 * 210e3 * 1e4 / 12), STRESS = 300;

static void check_cantilever(const char *grid, const char *rest, bool is_solid)
{
    const char *z = is_solid ? ", 5" : "";
    test_run run =
        solve("grid: {size: [1000, 10%s], %s}\n%s\nmaterial: {young: 210e3, poisson: 0.3}\n"
              "supports: [{group: left, fix: all}]\nloads: [{group: right, force: {y: -100}}]\n"
              "outputs: {tip: {displacement: y, at: [1000, 5%s]}, s: {stress: xx, at: [500, 10%s]}}",
              is_solid ? ", 10" : "", grid, rest, z, z);
    assert_relative(output(run, "tip"), TIP, 0.012);
    assert_relative(output(run, "s"), STRESS, 0.002);
}

static void slender_cells_bend_freely(void **state)
{
    (void)state;
    check_cantilever("cells: [20, 2, 2], element: hex8", "", true);
    check_cantilever("cells: [20, 1]", "thickness: 10", false);
    check_cantilever("cells: [20, 1]", "thickness: 10\nplane: bending", false);
}

static void one_reduced_layer_does_not_hourglass(void **state)
{
    (void)state;
    check_cantilever("cells: [100, 1]", "thickness: 10\nintegration: reduced", false);
    check_cantilever("cells: [20, 1], element: quad8", "thickness: 10\nintegration: reduced", false);
    check_cantilever("cells: [20, 1, 1], element: hex8", "integration: reduced", true);
    check_cantilever("cells: [20, 1, 1], element: hex20", "integration: reduced", true);
}

/* A force on one corner excites the modes that a single row of hex20 has no strain for. */
static void a_point_load_does_not_excite_a_row_of_reduced_bricks(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [200, 10, 10], cells: [10, 1, 1], element: hex20}\nintegration: reduced\n"
              "material: {young: 1000, poisson: 0}\nsupports: [{group: left, fix: all}]\n"
              "loads: [{at: [200, 10, 10], force: {y: -1}}]\noutputs: {u: {displacement: y}}");
    assert_relative(output(run, "u"), 8e6 / (3 * 1000 * 1e4 / 12), 0.012);
}

/* A strip in plane strain whose end is turned by 1 has the stress E y / (L (1 - nu^2)). */
static void rubber_bends_as_a_plate_does(void **state)
{
    (void)state;
    static const char *const ELEMENTS[] = {"quad4", "quad8", "quad9", "tri6"};
    for (size_t i = 0; i < sizeof ELEMENTS / sizeof *ELEMENTS; i++) {
        test_run run = solve("grid: {size: [10, 1], cells: [10, 4], element: %s}\nplane: strain\n"
                             "material: {young: 12, poisson: 0.49999}\n"
                             "supports: [{group: left, fix: x}, {at: [0, 0.5], fix: y}]\n"
                             "loads: [{group: right, displacement: {x: 1}, profile: 0.5 - y}]\n"
                             "outputs: {tip: {displacement: y, at: [10, 0.5]}, s: {stress: xx, at: [5, 0]},\n"
                             "  z: {stress: zz, at: [5, 0]}}",
                             ELEMENTS[i]);
        double stress = 0.6 / (1 - 0.49999 * 0.49999);
        double tolerance = i < 3 ? 1e-6 : 0.03;
        assert_relative(output(run, "tip"), 5, tolerance);
        assert_relative(output(run, "s"), stress, tolerance);
        assert_relative(output(run, "z"), 0.49999 * stress, 2 * tolerance);
    }
}

/* Prandtl's load at which a narrow cantilever tips over: 4.013 sqrt(E I G J) / L^2. */
static void a_plate_bends_freely_in_its_plane_and_tips_over(void **state)
{
    (void)state;
    test_run run = solve("grid: {size: [100, 2], cells: [20, 2]}\nplane: bending\nthickness: 0.1\n"
                         "material: {young: 1e6, poisson: 0}\nsupports: [{group: left, fix: all}]\n"
                         "loads: [{group: right, force: {y: -1}}]\noutputs: {P: {buckling_factor: 1}}");
    assert_relative(output(run, "P"), 4.013 * sqrt(1e6 * 2e-3 / 12 * 0.5e6 * 2e-3 / 3) / 1e4, 0.025);
}

/* A Poisson's ratio that varies takes other paths to the stiffness and its gradient than a fixed one. */
static void a_varying_poisson_ratio_gives_what_a_fixed_one_does(void **state)
{
    (void)state;
    static const char *const ELEMENTS[] = {"hex8", "hex20", "tet10"};
    static const double RATIOS[] = {0.3, 0.36, 0.499};
    for (size_t i = 0; i < 9; i++) {
        const char *lines =
            test_format("grid: {size: [3, 1, 1], cells: [3, 1, 1], element: %s}\n"
                        "material: {young: 5, poisson: nu}\nsupports: [{group: left, fix: all}]\n"
                        "loads: [{group: right, force: {y: 1}}]\n"
                        "outputs: {u: {displacement: y}, s: {stress: xx, at: [0.4, 0.1, 0.3]}}",
                        ELEMENTS[i / 3]);
        double ratio = RATIOS[i % 3];
        test_model varying = model_of(test_format("nu=%g", ratio), lines);
        double slopes[2] = {0};
        evaluate_at(varying, &ratio, slopes);
        const double *found = evaluate_at(varying, &ratio, NULL);
        const double *fixed[2];
        for (int side = 0; side < 2; side++) {
            test_model m = model_of(test_format("unused=1 | nu=%.17g", ratio + (side ? 1e-6 : -1e-6)), lines);
            fixed[side] = evaluate_at(m, m.point, NULL);
        }
        for (int k = 0; k < 2; k++) {
            assert_relative(found[k], (fixed[0][k] + fixed[1][k]) / 2, 1e-8);
            assert_near(slopes[k], (fixed[1][k] - fixed[0][k]) / 2e-6, 1e-3 * fabs(found[k]));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(slender_cells_bend_freely),
                                       cmocka_unit_test(one_reduced_layer_does_not_hourglass),
                                       cmocka_unit_test(a_point_load_does_not_excite_a_row_of_reduced_bricks),
                                       cmocka_unit_test(a_varying_poisson_ratio_gives_what_a_fixed_one_does),
                                       cmocka_unit_test(rubber_bends_as_a_plate_does),
                                       cmocka_unit_test(a_plate_bends_freely_in_its_plane_and_tips_over)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
