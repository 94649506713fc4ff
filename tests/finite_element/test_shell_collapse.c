/* Shells that move far or yield, against closed forms and the benchmarks of Sze, Liu and Lo (2004). */
#include <math.h>

#include "finite_element/model.h"

static const struct {
    const char *name;
    int order;
} CELLS[] = {{"quad4", 1}, {"tri3", 1}, {"quad8", 2}, {"quad9", 2}, {"tri6", 2}};
enum { CELL_COUNT = sizeof CELLS / sizeof *CELLS, QUAD4 = 0, TRI3 = 1, QUAD8 = 2, TRI6 = 4 };

/* A grid with these many gaps between nodes. */
static test_model shell_of(int cell, int along, int across, const char *inputs, const char *grid,
                           const char *rest)
{
    return model_of(inputs, keel_format(test_arena(), "grid: {cells: [%d, %d], element: %s, %s}\n%s",
                                        along / CELLS[cell].order, across / CELLS[cell].order,
                                        CELLS[cell].name, grid, rest));
}

/* Under the sanitizers each test takes one kind of cell, and the next test the next kind. */
static int first_cell(void)
{
    static int turn;
    return test_is_sanitized() ? turn++ % CELL_COUNT : 0;
}

#define STRIP                                                                                                \
    "size: [10, 1]", "plane: shell\nlarge_displacements: true\nthickness: 0.1\nmaterial: {young: E, "        \
                     "poisson: 0}\nsupports: [{group: left, fix: all}]\n"                                    \
                     "outputs: {u: {displacement: x, at: [10, 0, 0]}, w: {displacement: z, at: [10, 0, "     \
                     "0]}, moment: {resultant: m11, at: [5, 0, 0]}, stress: {stress: von-mises}}\n"

static void a_strip_rolls_up(void **state)
{
    (void)state;
    const double angle = 1.9 * M_PI, radius = 10 / angle;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(shell_of(cell, cell == TRI6 ? 32 : 16, 2,
                                          keel_format(test_arena(), "E=1.2e6 M=%.17g", 100 / radius),
                                          STRIP "loads: [{group: right, moment: [0, -M, 0]}]\n"));
        assert_near(out[0], radius * sin(angle) - 10, 0.01);
        assert_near(out[1], radius * (1 - cos(angle)), 0.01);
        assert_relative(out[2], -100 / radius, 0.01);
        assert_relative(out[3], 600 * 100 / radius, 0.01);
    }
}

static void a_strip_bends_into_the_elastica(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out =
            outputs_of(shell_of(cell, 12, 2, "E=1.2e6", STRIP "loads: [{group: right, force: [0, 0, 4]}]\n"));
        assert_relative(out[0], -3.2894, 2e-3);
        assert_relative(out[1], 6.6996, 2e-3);
    }
}

static void a_slit_ring_lifts(void **state)
{
    (void)state;
    for (int cell = QUAD4; cell <= QUAD8; cell += QUAD8) {
        double *out = outputs_of(shell_of(
            cell, 4, 40, "E=21e6", "size: [4, 6.282], origin: [6, 0], surface: [x*cos(y), x*sin(y), 0]",
            "plane: shell\npasses: all\nlarge_displacements: true\nthickness: 0.03\nmaterial: {young: E, "
            "poisson: "
            "0}\nsupports: [{group: top, fix: all}]\n"
            "loads: [{group: bottom, force: [0, 0, 3.2]}]\noutputs: {a: {displacement: z, at: [6, 0, 0]}, b: "
            "{displacement: z, at: [10, 0, 0]}}\n"));
        assert_relative(out[0], 13.891, 0.02);
        assert_relative(out[1], 17.528, 0.02);
    }
}

static void a_hemisphere_is_pinched(void **state)
{
    (void)state;
    for (int cell = QUAD4; cell <= TRI6; cell += 2) {
        double *out = outputs_of(shell_of(
            cell, cell == TRI6 ? 20 : 16, cell == TRI6 ? 20 : 16, "E=6.825e7",
            "size: [pi/2, 0.4*pi], surface: [10*cos(x)*cos(y), 10*sin(x)*cos(y), 10*sin(y)]",
            "large_displacements: true\nthickness: 0.04\nmaterial: {young: E, poisson: 0.3}\n"
            "supports: [{group: left, fix: [y, rx, rz]}, {group: right, fix: [x, ry, rz]}, {at: [10, 0, 0], "
            "fix: z}]\n"
            "loads: [{at: [10, 0, 0], force: [200, 0, 0]}, {at: [0, 10, 0], force: [0, -200, 0]}]\n"
            "outputs: {a: {displacement: x, at: [10, 0, 0]}, b: {displacement: y, at: [0, 10, 0]}}\n"));
        assert_relative(out[0], 4.067, 0.03);
        assert_relative(out[1], -8.178, 0.03);
    }
}

static test_model roof_of(int cell, int gaps, const char *more)
{
    return shell_of(
        cell, gaps, gaps, "E=3102.75 t=12.7 R=2540 P=250",
        "size: [254, 0.1], surface: [x, sin(y), cos(y)], scale: [1, R, R]",
        keel_format(test_arena(),
                    "large_displacements: true\nthickness: t\nmaterial: {young: E, poisson: 0.3%s}\n"
                    "supports: [{group: left, fix: [x, ry, rz]}, {group: bottom, fix: [y, rx, rz]}, {group: "
                    "top, fix: [x, y, z]}]\n"
                    "loads: [{at: [0, 0, R], force: [0, 0, -P]}]\noutputs: {reserve: collapse_factor, sag: "
                    "{displacement: z}}\n",
                    more));
}

static void a_hinged_roof_snaps_through(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        assert_relative(outputs_of(roof_of(cell, 8, ""))[0], 2.225, 0.015);
    }
    assert_gradients_within(roof_of(QUAD4, 4, ""), 1e-2, 2e-3);
    assert_gradients_within(roof_of(QUAD8, 4, ", yield_stress: E/300, hardening: 300"), 1e-2, 2e-2);
}

/* A strip with ends that are free to move, so that the yield stress holds along it. */
static void a_section_has_its_plastic_moment_and_its_interaction(void **state)
{
    (void)state;
    static const double RATIOS[] = {0, 0.2, 0.5, 1, 2, 5};
    for (size_t i = 0; i < sizeof RATIOS / sizeof *RATIOS; i++) {
        double n = RATIOS[i],
               *out = outputs_of(shell_of(
                   (int)i % CELL_COUNT, 2, 2, keel_format(test_arena(), "N=%g", 4 * n), "size: [1, 1]",
                   "plane: shell\nthickness: 1\nmaterial: {young: 4000, poisson: 0.3, yield_stress: "
                   "4}\nsupports: [{group: left, fix: x}, {at: [0, 0, 0], fix: [y, z, rx, ry]}]\n"
                   "loads: [{group: right, force: [N, 0, 0], moment: [0, 1, 0]}, {group: left, moment: [0, "
                   "-1, 0]}]\noutputs: {reserve: collapse_factor}\n"));
        assert_relative(out[0], 2 / (1 + sqrt(1 + 4 * n * n)), n == 0 ? 1e-3 : 0.025);
    }
}

/* Hopkins and Wang (1954), for von Mises's condition: p R^2 / Mp = 6.51. */
static void a_round_plate_forms_its_mechanism(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(
            shell_of(cell, 8, 8, "fy=4e4", "size: [1, pi/2], surface: [x*cos(y), x*sin(y), 0]",
                     "plane: shell\nthickness: 0.01\nmaterial: {young: 4e7, poisson: 0.3, yield_stress: fy}\n"
                     "supports: [{group: right, fix: z}, {group: bottom, fix: [y, rx, rz]}, {group: top, "
                     "fix: [x, ry, rz]}]\n"
                     "loads: [{pressure: 1}]\noutputs: {reserve: collapse_factor}\n"));
        assert_relative(out[0], 6.51, 0.01);
    }
}

/* p a^2 / Mp is 25.02 with simple supports (Capsoni and Corradi, 1999). */
static void a_square_plate_forms_its_mechanism(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(
            shell_of(cell, 8, 8, "fy=4e4", "size: [0.5, 0.5]",
                     "plane: shell\nthickness: 0.01\nmaterial: {young: 4e7, poisson: 0.3, yield_stress: fy}\n"
                     "supports: [{group: left, fix: [x, ry, rz]}, {group: bottom, fix: [y, rx, rz]}, {group: "
                     "right, fix: [z, rx]}, {group: top, fix: [z, ry]}]\n"
                     "loads: [{pressure: 1}]\noutputs: {reserve: collapse_factor}\n"));
        assert_relative(out[0], 25.02, 0.02);
    }
}

static void a_thin_plate_yields_and_stretches(void **state)
{
    (void)state;
    static const char PLATE[] = "plane: bending\nthickness: t\nloads: [{pressure: p}]\n";
    for (int cell = 0; cell <= TRI3; cell++) {
        test_model m =
            shell_of(cell, 12, 12, "fy=4e4 t=0.01 p=1", "size: [1, 1]",
                     keel_format(test_arena(),
                                 "%smaterial: {young: 4e7, poisson: 0.3, yield_stress: fy}\nsupports: "
                                 "[{group: boundary, fix: z}]\noutputs: {reserve: collapse_factor}\n",
                                 PLATE));
        assert_relative(outputs_of(m)[0], 25.02, 0.03);
        /* Levy (1942): clamped, at p a^4 / E t^4 = 402. */
        m = shell_of(
            cell, 12, 12, "t=0.001 p=402", "size: [1, 1]",
            keel_format(test_arena(),
                        "%slarge_displacements: true\nmaterial: {young: 1e12, poisson: 0.316}\nsupports: "
                        "[{group: boundary, fix: all}]\noutputs: {sag: {displacement: z}}\n",
                        PLATE));
        assert_relative(outputs_of(m)[0], 1.902e-3, 0.03);
    }
}

/* Bent in its plane, where the tie of the drilling rotation could lock it. */
static void a_web_forms_a_hinge(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(
            shell_of(cell, 24, 4, "fy=4", "size: [8, 1]",
                     "plane: shell\nthickness: 1\nmaterial: {young: 4e3, poisson: 0.3, yield_stress: fy}\n"
                     "supports: [{group: left, fix: [x, z, ry]}, {at: [0, 0.5, 0], fix: y}]\n"
                     "loads: [{group: right, force: [0, 0.125, 0]}, {group: left, force: [0, -0.125, "
                     "0]}]\noutputs: {reserve: collapse_factor}\n"));
        assert_relative(out[0], 1, 0.08); /* four gaps in its depth overestimate the plastic moment */
    }
}

static void a_perfect_plate_and_a_ring_bifurcate(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(shell_of(
            cell, 12, 12, "E=1.092e7", "size: [1, 1]",
            "plane: shell\nlarge_displacements: true\nthickness: 0.001\nmaterial: {young: E, poisson: 0.3}\n"
            "supports: [{group: boundary, fix: z}, {group: left, fix: [x, rx]}, {group: right, fix: rx}, "
            "{group: [top, bottom], fix: ry}, {at: [0, 0, 0], fix: y}]\n"
            "loads: [{group: right, force: [-1e-3, 0, 0]}]\noutputs: {reserve: collapse_factor, linear: "
            "{buckling_factor: 1}}\n"));
        assert_relative(out[0], out[1], 0.01);
        assert_relative(out[0], 4 * M_PI * M_PI, 0.01);
        /* A pressure that follows it gives 3 EI / R^3, and a dead one 4. */
        out = outputs_of(
            shell_of(cell, 12, 2, "E=12e6", "size: [pi/2, 0.2], surface: [cos(x), sin(x), y]",
                     "large_displacements: true\nthickness: 0.01\nmaterial: {young: E, poisson: 0}\n"
                     "supports: [{group: left, fix: [y, rx, rz]}, {group: right, fix: [x, ry, rz]}, {group: "
                     "[top, bottom], fix: [z, rx, ry]}]\n"
                     "loads: [{pressure: 1}]\noutputs: {reserve: collapse_factor}\n"));
        assert_relative(out[0], 3, 0.02);
    }
}

/* Two unlike plies curl by Timoshenko's (1925) curvature, here 1.5 (a2 - a1) T / h. */
static void a_heated_laminate_curls(void **state)
{
    (void)state;
    for (int cell = QUAD4; cell <= QUAD8; cell += QUAD8) {
        test_model m =
            shell_of(cell, 16, 2, "T=100 h=0.01", "size: [10, 1]",
                     "plane: shell\nlarge_displacements: true\nply_thickness: h/2\n"
                     "materials: {a: {young: [1e6, 1e6], poisson: 0, shear: 5e5, expansion: [1e-5, 0]}, b: "
                     "{young: [1e6, 1e6], poisson: 0, shear: 5e5, expansion: [-1e-5, 0]}}\n"
                     "plies: [{material: a}, {material: b}]\nsupports: [{group: left, fix: all}]\nloads: "
                     "[{temperature: T}]\n"
                     "outputs: {w: {displacement: z, at: [10, 0, 0]}, fibre: {stress: 11, ply: 1, surface: "
                     "top, at: [5, 0, 0]}}\n");
        double *out = outputs_of(m);
        assert_relative(out[0], (1 - cos(3)) / 0.3, 2e-3);
        assert_relative(out[1], -1e3, 2e-3);
        assert_gradients_within(m, 1e-3, 1e-3);
    }
}

/* Loads at nodes on the top face are half a thickness off its middle: the secant formula. */
static void an_offset_is_an_eccentricity(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out = outputs_of(shell_of(cell, 16, 2, "P=0.006", "size: [10, 0.5]",
                                          "plane: shell\nlarge_displacements: true\nthickness: 0.01\noffset: "
                                          "top\nmaterial: {young: 2.4e6, poisson: 0}\n"
                                          "supports: [{group: left, fix: [x, y, z]}, {group: right, fix: "
                                          "z}]\nloads: [{group: right, force: [-P, 0, 0]}]\n"
                                          "outputs: {w: {displacement: z, at: [5, 0, 0]}}\n"));
        assert_relative(out[0], -0.005 * (1 / cos(5 * sqrt(0.06)) - 1), 0.01);
    }
}

/* The true stress follows the logarithmic strain, and the section shrinks as it stretches. */
static void a_membrane_thins_as_it_yields(void **state)
{
    (void)state;
    for (int cell = first_cell(); cell < CELL_COUNT; cell += test_is_sanitized() ? CELL_COUNT : 1) {
        double *out =
            outputs_of(shell_of(cell, 4, 4, "u=0.05", "size: [1, 1]",
                                "plane: membrane\nlarge_displacements: true\nthickness: 0.1\nmaterial: "
                                "{young: 1000, poisson: 0.3, yield_stress: 2, hardening: 10}\n"
                                "supports: [{group: all, fix: z}, {group: left, fix: x}, {group: bottom, "
                                "fix: y}, {group: right, displacement: {x: u}}]\n"
                                "outputs: {pull: {reaction: x, group: right}}\n"));
        assert_relative(out[0], 0.1 * (2 + 10 * (log(1.05) - 0.002)) / 1.05, 3e-3);
    }
}

/* A strip 0.1 x 0.01 and a rib 0.01 x 0.1 below it are a tee, with its plastic neutral axis between the two.
 */
static void a_stiffened_strip_is_a_tee(void **state)
{
    (void)state;
    static const char TEE[] =
        "plane: shell\nlarge_displacements: %s\nthickness: 0.01\nmaterial: {young: 2e8, poisson: 0%s}\n"
        "stiffeners: [{where: {y: 0.05}, shape: rectangle, width: 0.01, height: 0.1, offset: [0, -0.055]}]\n"
        "supports: [{group: left, fix: all}, {group: all, fix: [y, rx, rz]}]\nties: [{group: right, "
        "directions: [x, z, ry]}]\n"
        "loads: [{at: [4, 0.05, 0], moment: [0, -M, 0]}]\noutputs: {out: %s}\n";
    const double inertia = 1e-3 * (1e-4 + 1e-2) / 12 + 2e-3 * 0.0275 * 0.0275;
    for (int cell = QUAD4; cell <= QUAD8; cell += QUAD8) {
        test_model m = shell_of(cell, 16, 4, "M=11", "size: [4, 0.1]",
                                test_format(TEE, "false", ", yield_stress: 2e5", "collapse_factor"));
        assert_relative(outputs_of(m)[0], 1, 0.02);
        m = shell_of(cell, 16, 4, "M=50", "size: [4, 0.1]",
                     test_format(TEE, "true", "", "{displacement: ry, at: [4, 0.05, 0]}"));
        assert_relative(outputs_of(m)[0], -50 * 4 / (2e8 * inertia), 0.02);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_strip_rolls_up),
        cmocka_unit_test(a_strip_bends_into_the_elastica),
        cmocka_unit_test(a_slit_ring_lifts),
        cmocka_unit_test(a_hemisphere_is_pinched),
        cmocka_unit_test(a_hinged_roof_snaps_through),
        cmocka_unit_test(a_section_has_its_plastic_moment_and_its_interaction),
        cmocka_unit_test(a_round_plate_forms_its_mechanism),
        cmocka_unit_test(a_square_plate_forms_its_mechanism),
        cmocka_unit_test(a_thin_plate_yields_and_stretches),
        cmocka_unit_test(a_web_forms_a_hinge),
        cmocka_unit_test(a_perfect_plate_and_a_ring_bifurcate),
        cmocka_unit_test(a_heated_laminate_curls),
        cmocka_unit_test(an_offset_is_an_eccentricity),
        cmocka_unit_test(a_membrane_thins_as_it_yields),
        cmocka_unit_test(a_stiffened_strip_is_a_tee),

    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
