/* Fluid and structure, beyond the published cases. */
#include <math.h>

#include "finite_element/model.h"

static void a_cavity_converges_at_the_order_of_its_elements(void **state)
{
    (void)state;
    const char *const elements[] = {"tri3", "quad4", "tri6", "quad9"};
    for (int i = 0; i < 4; i++) {
        double errors[2];
        for (int level = 0; level < 2; level++)
            errors[level] =
                output(solve("type: fluid-structure\nfluid:\n  grid: {size: [1, 0.6], cells: [%d, %d], "
                             "element: %s}\n"
                             "  sound_speed: 340\n  free_surface: top\noutputs: {f: {frequency: 2}}",
                             5 << level, 3 << level, elements[i]),
                       "f") /
                    (170 * hypot(1, 1 / 1.2)) -
                1;
        assert_near(log2(errors[0] / errors[1]), i < 2 ? 2 : 4, 0.25);
    }
}

static void synthesis_converges_from_above(void **state)
{
    (void)state;
    static const char BEAM[] = "type: fluid-structure\ngrid: {size: [8, 1], cells: [16, 2], element: quad8}\n"
                               "material: {young: 1e4, poisson: 0.3, density: 1}\nsupports: [{group: left, "
                               "fix: all}]\noutputs: {f: {frequency: 5}}";
    double full = output(solve("%s", BEAM), "f"), last = INFINITY;
    for (int modes = 1; modes <= 27; modes *= 3) {
        double error =
            output(solve("%s\nsynthesis: {parts: [{where: {x: [0, 4]}}], modes: %d}", BEAM, modes), "f") /
                full -
            1;
        assert_true(error > -1e-10 && error < last);
        last = error;
    }
    assert_true(last < 1e-4);
}

static void a_stiff_fluid_is_an_added_mass_and_a_band_has_two_sides(void **state)
{
    (void)state;
    static const char BEAM[] =
        "type: fluid-structure\nnodes: {a: [0, 0], b: [3, 0]}\nmaterial: {young: 2.1e11, density: 7800}\n"
        "members: [{nodes: [a, b], shape: rectangle, width: 0.05, height: 0.2, divisions: 10}]\n"
        "supports: [{nodes: [a, b], fix: y}, {nodes: all, fix: x}]\n"
        "outputs: {f: {frequency: 1}, clear: {band: [50, 180]}, hit: {band: [40, 100]}}\n"
        "fluid:\n  grid: {size: [3, 6], cells: [10, 20], element: quad9}\n  width: 0.05\n  density: 1000\n  "
        "free_surface: [left, right, top]";
    test_run still = solve("%s", BEAM);
    assert_relative(output(solve("%s\n  sound_speed: 1e6", BEAM), "f"), 41.1793, 1e-4);
    assert_true(output(solve("%s\n  sound_speed: 500", BEAM), "f") < output(still, "f") - 0.1);
    assert_near(output(still, "clear"), 183.0022 - 180, 0.05);
    assert_near(output(still, "hit"), 40 - 41.1793, 0.005);
}

/* Between pressure-free walls, a sine of wave number k carries the added mass rho b tanh(k H) / k. */
static void members_divide_themselves(void **state)
{
    (void)state;
    const char *const extras[] = {"", "  sound_speed: 1e6", "synthesis: {parts: [{member: 1}], modes: 12}"};
    for (size_t i = 0; i < sizeof extras / sizeof *extras; i++) {
        test_run run = solve(
            "type: fluid-structure\nnodes: [[0, 0], [1, 0], [3, 0]]\nmaterial: {young: 2.1e11, density: "
            "7800}\n"
            "section: {shape: rectangle, width: 0.05, height: 0.02}\nmembers: [[1, 2], [2, 3]]\n"
            "supports: [{nodes: [1, 3], fix: pinned}]\n"
            "outputs: {f1: {frequency: 1}, f4: {frequency: 4}, dry: {frequency: 3, dry: true}}\n"
            "fluid:\n  grid: {size: [3, 1], cells: [21, 8], element: quad9}\n  width: 0.05\n  density: 1000\n"
            "  free_surface: [left, right, top]\n%s",
            extras[i]);
        double bending = 2.1e11 * 0.05 * 8e-6 / 12;
        for (int n = 1; n <= 4; n += 3) {
            double k = n * M_PI / 3;
            assert_relative(output(run, n == 1 ? "f1" : "f4"),
                            k * k * sqrt(bending / (7.8 + 50 * tanh(k) / k)) / (2 * M_PI), 0.005);
        }
        assert_relative(output(run, "dry"), M_PI / 2 * sqrt(bending / 7.8), 0.005);
    }
    test_run held =
        solve("type: fluid-structure\nnodes: [[0, 0], [4, 0]]\nsupports: [{nodes: all, fix: all}]\n"
              "members: [{nodes: [1, 2], young: 2, area: 1e5, inertia: 3, density: 3e-5}]\n"
              "outputs: {f: {frequency: 1}}");
    assert_relative(output(held, "f"), pow(4.730041 / 4, 2) * M_SQRT2 / (2 * M_PI), 0.005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cavity_converges_at_the_order_of_its_elements),
        cmocka_unit_test(members_divide_themselves), cmocka_unit_test(synthesis_converges_from_above),
        cmocka_unit_test(a_stiff_fluid_is_an_added_mass_and_a_band_has_two_sides)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
