/* Thermal strain against closed forms (Boley and Weiner, 1960). */
#include <math.h>

#include "finite_element/model.h"

#define STEEL "material: {young: 200, poisson: 0.3, expansion: 0.01}\n"

static const char *const FLAT[] = {"tri3", "quad4", "tri6", "quad8", "quad9"};
static const char *const SOLID[] = {"tet4", "wedge6", "hex8", "tet10", "wedge15", "hex20", "hex27"};

static void solids_are_free_or_stressed_as_they_are_held(void **state)
{
    (void)state;
    for (int i = 0; i < 7; i++) {
        static const char BLOCK[] =
            "grid: {size: [2, 1, 1], cells: [2, 1, 1], element: %s}\n"
            "material: {young: 200, poisson: %g, expansion: 0.01}\nreference_temperature: 20\n"
            "supports: [{group: %s, fix: x}, {at: [0, 0, 0], fix: [y, z]}, {at: [0, 1, 0], fix: z}]\n"
            "loads: [{temperature: 25}%s]\n"
            "outputs: {s: {stress: von-mises}, v: {displacement: y, at: [0, 1, 0]}, R: {reaction: x, group: "
            "left}}";
        test_run run = solve(BLOCK, SOLID[i], 0.3, "[left, right]", "");
        assert_relative(output(run, "s"), 10, 1e-10);
        assert_relative(output(run, "R"), 10, 1e-10);
        assert_relative(output(run, "v"), 1.3 * 0.05, 1e-10);
        /* A linear temperature causes no stress, in any cell that can bend. */
        if (i >= 2)
            assert_near(output(solve(BLOCK, SOLID[i], 0.4999, "left", ", {temperature: 7, profile: y}"), "s"),
                        0, 1e-7);
    }
}

static void plane_strain_has_a_stress_across_its_plane(void **state)
{
    (void)state;
    for (int i = 0; i < 5; i++) {
        static const char SHEET[] =
            "grid: {size: [2, 1], cells: [2, 2], element: %s}\nplane: %s\nthickness: 3\n" STEEL
            "supports: [{group: %s, fix: all}, {group: left, fix: x}]\ngroups: {corner: {at: [0, "
            "0]}}\nloads: [{temperature: 5}]\n"
            "outputs: {xx: {stress: xx, at: [1, 0.3]}, zz: {stress: zz, at: [1, 0.3]}, u: {displacement: x, "
            "at: [2, 1]}}";
        test_run run = solve(SHEET, FLAT[i], "strain", "corner");
        assert_near(output(run, "xx"), 0, 1e-10);
        assert_relative(output(run, "zz"), -10, 1e-10);
        assert_relative(output(run, "u"), 1.3 * 0.1, 1e-10);
        assert_relative(output(solve(SHEET, FLAT[i], "strain", "boundary"), "zz"), -10 / 0.4, 1e-10);
        assert_relative(output(solve(SHEET, FLAT[i], "stress", "boundary"), "xx"), -10 / 0.7, 1e-10);
    }
}

/* Far from its ends, a free strip at T = y^2 has the stress E alpha (1/3 - y^2). */
static void a_curved_profile_stresses_a_free_strip(void **state)
{
    (void)state;
    for (int i = 1; i < 5; i++) {
        test_run run = solve("grid: {size: [6, 1], cells: [12, 16], element: %s}\n" STEEL
                             "supports: [{group: left, fix: x}, {group: bottom, fix: y}]\nloads: "
                             "[{temperature: 1, profile: y^2}]\n"
                             "outputs: {core: {stress: xx, at: [0, 0]}, skin: {stress: xx, at: [0, 1]}}",
                             FLAT[i]);
        assert_relative(output(run, "core"), 2.0 / 3, 5e-3);
        assert_relative(output(run, "skin"), -4.0 / 3, 5e-3);
    }
}

static const char *const SURFACES[] = {
    "tri3}\nplane: bending", "quad4}\nplane: bending", "tri3}\nplane: shell", "quad4}\nplane: shell",
    "tri6}\nplane: shell",   "quad8}\nplane: shell",   "quad9}\nplane: shell"};

static void plates_and_shells_curl_and_buckle(void **state)
{
    (void)state;
    for (int i = 0; i < 7; i++) {
        static const char PLATE[] =
            "grid: {size: [1, 1], cells: [%d, %d], element: %s\nthickness: 0.002\n" STEEL
            "supports: [%s]\nloads: [%s]\noutputs: {a: {%s}}";
        const char *corner = i < 2 ? "at: [0, 0], fix: all}, {at: [1, 0], fix: y"
                                   : "at: [0, 0, 0], fix: all}, {at: [1, 0, 0], fix: y";
        const char *held = test_format("{%s}", corner), *gradient = "{temperature_gradient: 3}";
        assert_relative(
            output(solve(PLATE, 2, 2, SURFACES[i], held, gradient, "displacement: z, take: min"), "a"), -0.03,
            1e-7);
        assert_near(output(solve(PLATE, 2, 2, SURFACES[i], held, gradient, "stress: von-mises"), "a"), 0,
                    1e-9);
        assert_relative(output(solve(PLATE, 2, 2, SURFACES[i], "{group: boundary, fix: all}", gradient,
                                     "stress: xx, surface: top, take: max"),
                               "a"),
                        -2 * 0.003 / 0.7, 1e-8);
        int count = i < 4 ? 16 : 6;
        assert_relative(output(solve(PLATE, count, count, SURFACES[i], "{group: boundary, fix: pinned}",
                                     "{temperature: 1}", "buckling_factor: 1"),
                               "a"),
                        M_PI * M_PI * 4e-6 / (6 * 1.3 * 0.01), 0.01);
    }
}

/* Timoshenko's (1925) bimetal of equal layers: a curvature of 3/2 and, at the joint, half the stress of the
 * misfit. */
static void unlike_plies_bend_and_stress_each_other(void **state)
{
    (void)state;
    for (int i = 0; i < 7; i++) {
        test_run run =
            solve("grid: {size: [1, 1], cells: [2, 2], element: %s\nply_thickness: 0.05\n"
                  "plies: [{material: {young: 200, poisson: 0.3, expansion: 0.01}}, {material: {young: 200, "
                  "poisson: 0.3, expansion: 0.03}}]\n"
                  "supports: [{node: 1, fix: all}, {where: {y: 0}, fix: y}]\nloads: [{temperature: 1}]\n"
                  "outputs:\n  w: {displacement: z, take: min}\n  joint: {stress: xx, ply: 1, surface: top, "
                  "take: min}\n"
                  "  face: {stress: yy, ply: 2, surface: top, take: max}",
                  SURFACES[i]);
        assert_relative(output(run, "w"), -1.5 * 0.02 / 0.1, 1e-8);
        assert_relative(output(run, "joint"), 200 * 0.02 / 0.7 / 2, 1e-8);
        assert_relative(output(run, "face"), 200 * 0.02 / 0.7 / 4, 1e-8);
    }
}

static void expansion_turns_with_the_material(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [1, 1], cells: [1, 1]}\n"
              "material: {young: [9, 1], poisson: 0.3, shear: 0.5, angle: 30, expansion: [1, 5]}\n"
              "supports: [{at: [0, 0], fix: all}, {at: [1, 0], fix: y}]\nloads: [{temperature: 1}]\n"
              "outputs: {u: {displacement: x, at: [1, 0]}, lean: {displacement: x, at: [0, 1]}, s: {stress: "
              "von-mises}}");
    assert_relative(output(run, "u"), 0.75 + 5 * 0.25, 1e-12);
    assert_relative(output(run, "lean"), (1 - 5) * sin(M_PI / 3), 1e-12);
    assert_near(output(run, "s"), 0, 1e-12);
}

static void members_strain_bow_and_buckle(void **state)
{
    (void)state;
    static const char BEAM[] =
        "nodes: {a: [0, 0], b: [3, 4]}\n" STEEL
        "members: {beam: {nodes: [a, b], area: 2, inertia: 0.1, %s}}\n"
        "supports: [{node: a, fix: %s}, {node: b, fix: %s}]\nloads: [{%s}]\noutputs: {a: {%s}}";
    static const char *const TYPES[] = {"type: truss", "type: frame", "hinge: both"};
    for (int i = 0; i < 3; i++) {
        assert_relative(output(solve(BEAM, TYPES[i], "pinned", "pinned", "temperature: 2, profile: x^2",
                                     "force: axial, member: beam"),
                               "a"),
                        -4 * 2 * 3, 1e-9);
        assert_relative(
            output(solve(BEAM, TYPES[i], "pinned", "pinned", "temperature: 2", "reaction: y, node: a"), "a"),
            8 * 0.8, 1e-12);
        assert_relative(
            output(solve(BEAM, TYPES[i], "pinned", "pinned", "temperature: 2", "buckling_factor: 1"), "a"),
            M_PI * M_PI * 20 / 25 / 8, 5e-3);
    }
    static const char GRADIENT[] = "temperature_gradient: 3",
                      MOMENT[] = "force: moment, member: beam, position: start";
    assert_relative(output(solve(BEAM, "", "all", "all", GRADIENT, MOMENT), "a"), 20 * 0.03, 1e-12);
    assert_relative(output(solve(BEAM, "hinge: end", "all", "all", GRADIENT, MOMENT), "a"), 1.5 * 20 * 0.03,
                    1e-12);
    assert_relative(
        output(solve(BEAM, "", "pinned", "y", GRADIENT, "displacement: y, member: beam, position: middle"),
               "a"),
        0.6 * 0.03 * 25 / 8, 1e-12);
    test_run run = solve(
        "nodes: {a: [0, 0, 0], b: [2, 0, 0]}\n" STEEL
        "members: [{nodes: [a, b], shape: channel, width: 0.1, height: 0.3, web: 0.01, flange: 0.02}]\n"
        "supports: [{node: a, fix: all}]\nloads: [{temperature_gradient: [5, 7], temperature: 1}]\n"
        "outputs: {v: {displacement: y, node: b}, w: {displacement: z, node: b}, s: {stress: combined}}");
    assert_relative(output(run, "v"), -0.1, 1e-9);
    assert_relative(output(run, "w"), -0.14, 1e-9);
    assert_near(output(run, "s"), 0, 1e-9);
    /* A held bar with only an area topples against a spring when N / L is its stiffness. */
    run = solve("nodes: {a: [0, 0], b: [2, 0]}\n" STEEL
                "members: [{nodes: [a, b], area: 1}]\nsprings: [{node: b, direction: y, stiffness: 7}]\n"
                "supports: [{node: a, fix: all}, {node: b, fix: x}]\nloads: [{temperature: 1}]\noutputs: {b: "
                "{buckling_factor: 1}}");
    assert_relative(output(run, "b"), 7, 1e-10);
    assert_gradients_within(
        model_of(
            "L=5 h=0.3 alpha=1e-5 T=30 g=40 k=50 q=900",
            "nodes: {a: [0, 0], b: [0, 3], c: [L, 3.5], d: [L, 0]}\nmaterial: {young: 2e8, poisson: "
            "0.3, expansion: alpha, conductivity: k}\n"
            "section: {shape: rectangle, width: 0.1, height: h}\nmembers: {post: [a, b], roof: [b, c], "
            "leg: [d, c], tie: {nodes: [a, c], shape: rectangle, width: 0.1, height: 0.2, hinge: both}}\n"
            "supports: [{nodes: [a, d], fix: all}]\nreference_temperature: 10\n"
            "heat: [{node: a, temperature: T}, {member: roof, source: q}, {members: all, convection: 5, "
            "ambient: 20, perimeter: 2*h}]\n"
            "loads: [{member: roof, temperature_gradient: g, distributed: [0, -9]}]\n"
            "outputs: {s: {stress: combined}, u: {displacement: y, member: roof, position: 0.4}, N: {force: "
            "axial, "
            "member: tie}, b: {buckling_factor: 1}}"),
        3e-4, 2e-6);
}

static void gradients_are_exact(void **state)
{
    (void)state;
    static const char *const BODIES[] = {"[L, 1], cells: [3, 2]}\nplane: strain\nthickness: t",
                                         "[L, 1], cells: [2, 2], element: tri6}\nplane: axisymmetric",
                                         "[L, 1, t], cells: [2, 1, 1]}",
                                         "[L, 1], cells: [3, 3]}\nplane: bending\nthickness: t",
                                         "[L, 1], cells: [3, 3]}\nplane: shell\nthickness: t"};
    for (int i = 0; i < 5; i++)
        assert_gradients_within(
            model_of("L=2 t=0.2 E=200 nu=0.45 alpha=1e-4 T=30 T0=5 g=40",
                     test_format(
                         "grid: {size: %s\nmaterial: {young: E, poisson: nu, expansion: alpha, density: 1}\n"
                         "fields: {warmth: {distribution: normal, mean: T, std: 4, length: 2, terms: 3}}\n"
                         "reference_temperature: T0\nsupports: [{group: [left, right], fix: all}]\n"
                         "loads: [{temperature: warmth}, {temperature: T, profile: x*y}%s]\n"
                         "outputs:\n  s: {stress: von-mises}\n  R: {reaction: x, group: right}\n  u: "
                         "{displacement: magnitude}\n"
                         "  b: {buckling_factor: 1}\n  f: {frequency: 1, preload: default}",
                         BODIES[i], i >= 3 ? ", {temperature_gradient: g}" : "")),
            3e-4, 2e-6);
}

static void temperatures_without_effect_are_refused(void **state)
{
    (void)state;
    static const char SHEET[] = "grid: {size: [1, 1], cells: [2, 2]}\nmaterial: {young: 1, poisson: 0.3%s}\n"
                                "supports: [{group: left, fix: all}]\nloads: [{%s}]\noutputs: {a: %s}";
    assert_refused(solve(SHEET, "", "temperature: 1", "volume"), "give the material an 'expansion'");
    assert_refused(solve(SHEET, ", expansion: 1", "temperature: 1, group: left", "volume"), "under 'heat'");
    assert_refused(solve(SHEET, ", expansion: 1", "temperature_gradient: 1", "volume"), "a 'profile'");
    assert_refused(solve(SHEET, ", expansion: 1", "temperature: 1", "compliance"), "forces alone");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solids_are_free_or_stressed_as_they_are_held),
        cmocka_unit_test(plane_strain_has_a_stress_across_its_plane),
        cmocka_unit_test(a_curved_profile_stresses_a_free_strip),
        cmocka_unit_test(plates_and_shells_curl_and_buckle),
        cmocka_unit_test(unlike_plies_bend_and_stress_each_other),
        cmocka_unit_test(expansion_turns_with_the_material),
        cmocka_unit_test(members_strain_bow_and_buckle),
        cmocka_unit_test(gradients_are_exact),
        cmocka_unit_test(temperatures_without_effect_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
