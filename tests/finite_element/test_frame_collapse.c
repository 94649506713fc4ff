/* Nonlinear frames and springs against closed forms, and their gradients against differences. */
#include <math.h>

#include "finite_element/model.h"

static const char SPAN[] =
    "nodes: {a: [0, 0], b: [6, 0]}\nmaterial: {young: 2e8, yield_stress: fy}\n"
    "members: {m: {nodes: [a, b], %s}}\nsupports: [{node: a, fix: %s}, {node: b, fix: %s}]\n"
    "loads: [%s]\noutputs: {reserve: collapse_factor}\n";

static void every_shape_has_its_plastic_moment(void **state)
{
    (void)state;
    static const struct {
        const char *section;
        double modulus, tolerance;
    } SHAPES[] = {
        {"shape: rectangle, width: 0.1, height: 0.3", 0.1 * 0.09 / 4, 2e-4},
        {"shape: i, width: 0.15, height: 0.3, web: 0.007, flange: 0.01",
         0.15 * 0.01 * 0.29 + 0.007 * 0.14 * 0.14, 2e-4},
        {"shape: i, width: 0.15, height: 0.3, web: 0.007, flange: 0.01, residual_stress: 0.5",
         0.15 * 0.01 * 0.29 + 0.007 * 0.14 * 0.14, 2e-4},
        {"shape: box, width: 0.2, height: 0.3, wall: 0.01", (0.2 * 0.09 - 0.18 * 0.28 * 0.28) / 4, 2e-4},
        {"shape: circle, diameter: 0.2", 0.008 / 6, 2e-3},
        {"shape: tube, diameter: 0.2, wall: 0.01", (0.008 - 0.18 * 0.18 * 0.18) / 6, 2e-3},
        {"shape: tee, width: 0.2, height: 0.21, web: 0.01, flange: 0.01", 0.002 * (0.005 + 0.1), 2e-4},
        {"area: 5e-3, inertia: 8e-5, plastic_modulus: 6e-4", 6e-4, 2e-4},
        {"area: 1, inertia: 8e-5, plastic_modulus: 6e-4", 6e-4, 2e-4}};
    for (size_t i = 0; i < sizeof SHAPES / sizeof *SHAPES; i++)
        assert_relative(outputs_of(model_from("fy=3e5", SPAN, SHAPES[i].section, "all", "z",
                                              "{node: b, force: [0, -10]}"))[0],
                        3e5 * SHAPES[i].modulus / 60, SHAPES[i].tolerance);
}

static void hinges_form_inside_a_member(void **state)
{
    (void)state;
    static const char SECTION[] = "area: 5e-3, inertia: 8e-5, plastic_modulus: 6e-4",
                      SPREAD[] = "{member: m, distributed: [0, -10]}";
    assert_relative(outputs_of(model_from("fy=3e5", SPAN, SECTION, "all", "y", SPREAD))[0],
                    (6 + 4 * M_SQRT2) * 180 / 360, 1e-3);
    assert_relative(outputs_of(model_from("fy=3e5", SPAN, SECTION, "all", "all", SPREAD))[0], 16 * 180. / 360,
                    1e-3);
    test_model m = model_from("fy=3e5 P=50 s=0.23", SPAN, SECTION, "all", "all",
                              "{member: m, force: [0, -P], position: s}");
    assert_relative(outputs_of(m)[0], 2 * 180 / (6 * 0.23 * 0.77) / 50, 1e-3);
    assert_gradients_within(m, 1e-2, 2e-3);
}

static void an_axial_force_lowers_the_moment_on_a_parabola(void **state)
{
    (void)state;
    for (int tenths = 1; tenths < 10; tenths += 2) {
        test_model m =
            model_from("",
                       "nodes: {a: [0, 0], b: [2, 0]}\nmaterial: {young: 2e8, yield_stress: 3e5}\n"
                       "members: [{nodes: [a, b], shape: rectangle, width: 0.1, height: 0.2}]\nsupports: "
                       "[{node: a, fix: all}]\n"
                       "loads: [{node: b, force: [-%d, 0], case: dead}, {node: b, force: [0, 150], case: "
                       "live}]\noutputs: {reserve: {collapse_factor: live, preload: dead}}\n",
                       600 * tenths);
        assert_near(outputs_of(m)[0], 1 - tenths * tenths / 100.0, 5e-3);
    }
}

static const char PORTAL[] =
    "nodes: {a: [0, 0], b: [0, 4], c: [4, 4], d: [8, 4], e: [8, 0]}\nmaterial: {young: 2e8}\n"
    "sections: {column: {area: 1, inertia: 2e-4, plastic_modulus: 1e-3, yield_stress: fc}, beam: {area: 1, "
    "inertia: 2e-4, plastic_modulus: 1e-3, yield_stress: fb}}\n"
    "members: [[a, b, column], [b, c, beam], [c, d, beam], [e, d, column]]\nsupports: [{nodes: [a, e], fix: "
    "all}]\n"
    "loads: [{node: b, force: [H, 0]}, {node: c, force: [0, -V]}]\noutputs: {reserve: collapse_factor}\n";

static void a_portal_takes_the_weakest_of_its_mechanisms(void **state)
{
    (void)state;
    static const double LOADS[][2] = {{100, 10}, {10, 100}, {100, 120}};
    for (size_t i = 0; i < 3; i++) {
        double h = LOADS[i][0], v = LOADS[i][1];
        test_model m = model_of(keel_format(test_arena(), "fc=2e5 fb=3e5 H=%g V=%g", h, v), PORTAL);
        assert_relative(
            outputs_of(m)[0],
            fmin(fmin(4 * 200 / (4 * h), (400 + 600) / (4 * v)), (4 * 200 + 600) / (4 * h + 4 * v)), 5e-4);
        assert_gradients_within(m, 1e-2, 2e-3);
    }
}

/* Timoshenko and Gere (1961), section 1.5, at three quarters of Euler's load. */
static void a_beam_column_has_its_second_order_moment_with_default_divisions(void **state)
{
    (void)state;
    static const char *const MATERIALS[] = {"", ", yield_stress: 1e6"};
    double load = 0.75 * M_PI * M_PI * 2e4 / 100, u = M_PI / 2 * sqrt(0.75);
    for (size_t i = 0; i < 2; i++) {
        test_model m =
            model_from("q=0.1 I=1e-4",
                       "large_displacements: true\nnodes: {a: [0, 0], b: [10, 0]}\nmaterial: {young: 2e8%s}\n"
                       "members: {m: {nodes: [a, b], area: 0.1, inertia: I, plastic_modulus: "
                       "1e-3}}\nsupports: [{node: a, fix: pinned}, {node: b, fix: y}]\n"
                       "loads: [{node: b, force: [-%.15g, 0]}, {member: m, distributed: [0, -q]}]\n"
                       "outputs: {M: {force: moment, member: m}, w: {displacement: y, member: m}}\n",
                       MATERIALS[i], load);
        double *found = outputs_of(m), moment = 0.1 * 100 / 8 * 2 * (1 / cos(u) - 1) / (u * u);
        assert_relative(found[0], moment, 2e-3);
        assert_relative(found[1], (moment - 0.1 * 100 / 8) / load, 2e-3);
        assert_gradients_within(m, 1e-3, 1e-4);
    }
}

/* Mattiasson (1981), at P L^2 / EI = 10, in the plane and askew in space. */
static void a_cantilever_bends_into_the_elastica(void **state)
{
    (void)state;
    static const char *const MODELS[] = {
        "nodes: {a: [0, 0], b: [1, 0]}\nloads: [{node: b, force: [0, 10]}]\n",
        "nodes: {a: [0, 0, 0], b: [1, 0, 0]}\nloads: [{node: b, force: [0, 8, 6]}]\n"};
    for (size_t i = 0; i < 2; i++) {
        double *tip =
            outputs_of(model_from("",
                                  "%slarge_displacements: true\nmaterial: {young: 1, poisson: 0.3}\nmembers: "
                                  "[{nodes: [a, b], area: 1e6, inertia: 1, torsion: 2}]\n"
                                  "supports: [{node: a, fix: all}]\noutputs: {w: {displacement: y, node: b}, "
                                  "u: {displacement: x, node: b}}\n",
                                  MODELS[i]));
        assert_relative(tip[0], 0.81061 * (i ? 0.8 : 1), 1e-3);
        assert_relative(tip[1], -0.55500, 1e-3);
    }
}

static void a_beam_tips_and_a_column_twists_at_their_buckling_loads(void **state)
{
    (void)state;
    static const char *const SECTIONS[] = {
        "shape: i, width: 0.15, height: 0.3, web: 0.007, flange: 0.01",
        "shape: tee, width: 0.15, height: 0.2, web: 0.007, flange: 0.01",
        "shape: channel, width: 0.15, height: 0.2, web: 0.005, flange: 0.005",
        "shape: i, width: 0.2, height: 0.4, web: 0.007, flange: 0.01, bottom_width: 0.1"};
    static const char *const LOADS[] = {"{node: a, moment: [0, 10, 0]}, {node: b, moment: [0, -10, 0]}",
                                        "{node: b, force: [-100, 0, 0]}",
                                        "{member: m, distributed: [0, 0, -10], height: top}"};
    for (size_t i = 0; i < 12; i++) {
        if (i % 3 != 1 && (i / 3 == 1 || i / 3 == 2)) continue; /* these deflect too much before they tip */

        double *found =
            outputs_of(model_from("",
                                  "large_displacements: true\nnodes: {a: [0, 0, 0], b: [5, 0, 0]}\nmaterial: "
                                  "{young: 2e8, poisson: 0.3}\n"
                                  "members: {m: {nodes: [a, b], %s}}\nsupports: [{node: a, fix: [x, y, z, "
                                  "rx]}, {node: b, fix: [y, z, rx]}]\nloads: [%s]\n"
                                  "outputs: {reserve: collapse_factor, linear: {buckling_factor: 1}}\n",
                                  SECTIONS[i / 3], LOADS[i % 3]));
        /* The deflection before it tips raises the load by 1 / sqrt(1 - Iz / Iy) (Trahair, 1993). */
        double raised = i % 3 == 1 ? 1 : 1 / sqrt(1 - (i < 3 ? 0.0735 : 0.047));
        assert_relative(found[0], raised * found[1], i % 3 == 1 ? 5e-3 : 3e-2);
    }
}

static void a_frame_that_sways_has_the_gradient_of_its_peak(void **state)
{
    (void)state;
    assert_gradients_within(
        model_of(
            "E=2e8 fy=3e5 G=25 P=500 H=40 h=0.25 L=6",
            "large_displacements: true\nnodes: {a: [0, 0], b: [0, 4], c: [L, 4], d: [L, 0]}\n"
            "material: {young: E, poisson: 0.3, yield_stress: fy, hardening: E/200}\nsection: {shape: i, "
            "width: 0.2, height: h, web: 0.008, flange: 0.012, residual_stress: 0.3}\n"
            "members: {l: [a, b], m: [b, c], r: {nodes: [d, c], hinge: start}}\nsupports: [{nodes: [a, d], "
            "fix: all}]\n"
            "loads: [{member: m, distributed: [0, -G], case: dead}, {nodes: [b, c], force: [0, -P], case: "
            "dead}, {node: b, force: [H, 0], case: wind}]\n"
            "outputs: {reserve: {collapse_factor: wind, preload: dead}, sway: {displacement: x, node: b, "
            "case: wind, preload: dead}, M: {force: moment, member: m, case: wind, preload: dead}}\n"),
        1e-2, 1e-2);
}

/* Equal sections put two hinges at a joint, of which one must unload. Rigid-plastic theory is an upper bound.
 */
static void a_portal_of_one_section_collapses_under_any_mix_of_loads(void **state)
{
    (void)state;
    test_model m =
        model_of("W=1", "large_displacements: true\nnodes: {a: [0, 0], b: [0, 4], c: [8, 4], d: [8, 0]}\n"
                        "material: {young: 2.1e8, yield_stress: 3e5}\n"
                        "section: {shape: i, height: 0.3, width: 0.15, web: 0.007, flange: 0.011}\n"
                        "members: {l: [a, b], m: [b, c], r: [d, c]}\nsupports: [{nodes: [a, d], fix: all}]\n"
                        "loads: [{member: m, distributed: [0, -25]}, {node: b, force: [W, 0]}]\n"
                        "outputs: {reserve: collapse_factor}\n");
    double moment = 3e5 * (0.15 * 0.011 * 0.289 + 0.007 * 0.278 * 0.278 / 4), last = INFINITY;
    for (int i = 0; i < 30; i++) {
        double wind = 20 * pow(1.1, i), reserve = evaluate_at(m, &wind, NULL)[0];
        double bound = moment * fmin(fmin(16. / 1600, 1 / wind), 6 / (4 * wind + 400));
        assert_true(reserve < bound && reserve > 0.85 * bound && reserve < last + 1e-3);
        last = reserve;
    }
}

/* With the parabola and plateau of power 2, the compression is 17/21 of the strength over the depth x, and
 * acts 99/238 of x below the top. */
static void reinforced_concrete_crushes_at_its_ultimate_moment(void **state)
{
    (void)state;
    test_model m =
        model_of("fc=3e4 fy=5e5 As=1.5e-3 d=0.2",
                 "nodes: {a: [0, 0], b: [6, 0]}\nmaterials: {steel: {young: 2e8, yield_stress: fy}}\n"
                 "members: {m: {nodes: [a, b], shape: rectangle, width: 0.3, height: 0.5, young: 1000*fc, "
                 "compressive_strength: fc, bars: [{area: As, at: -d}], bar_material: steel}}\n"
                 "supports: [{node: a, fix: pinned}, {node: b, fix: y}]\nloads: [{member: m, distributed: "
                 "[0, -40]}]\noutputs: {reserve: collapse_factor}\n");
    double depth = 750 / (17. / 21 * 3e4 * 0.3);
    assert_relative(outputs_of(m)[0], 750 * (0.45 - 99. / 238 * depth) / 180, 1e-3);
    assert_gradients_within(m, 1e-2, 5e-3);
}

static void one_brace_of_a_cross_goes_slack_and_a_gap_closes(void **state)
{
    (void)state;
    test_model braced = model_of(
        "fy=3e5 H=100",
        "nodes: {a: [0, 0], b: [0, 3], c: [4, 3], d: [4, 0]}\nmaterial: {young: 2e8}\n"
        "members: {l: {nodes: [a, b], area: 1}, t: {nodes: [b, c], area: 1}, r: {nodes: [d, c], area: 1},\n"
        "  up: {nodes: [a, c], area: 1e-3, only: tension, yield_stress: fy}, down: {nodes: [b, d], area: "
        "1e-3, only: tension, yield_stress: fy}}\n"
        "supports: [{nodes: [a, d], fix: all}]\nloads: [{node: b, force: [H, 0]}]\noutputs: {N: {force: "
        "axial, member: up}, reserve: collapse_factor}\n");
    assert_relative(outputs_of(braced)[0], 125, 1e-6);
    assert_relative(outputs_of(braced)[1], 300 / 125., 1e-5);
    static const char *const OTHERS[] = {"", ", {node: a, stiffness: 10}"};
    for (size_t i = 0; i < 2; i++) {
        test_model m =
            model_from("k=1000 g=0.2 F=50",
                       "nodes: {a: [0]}\nsprings: [{node: a, stiffness: k, only: compression, gap: g}%s]\n"
                       "loads: [{node: a, force: [-F]}]\noutputs: {u: {displacement: x, node: a}}\n",
                       OTHERS[i]);
        assert_relative(outputs_of(m)[0], -(50 + 200) / (1000 + 10.0 * (double)i), 1e-6);
        assert_gradients_within(m, 1e-3, 1e-4);
    }
}

/* With a power of 1, z = y (1 - exp(-u / y)) on the way out; with beta = gamma it comes back straight to
 * zero. */
static void a_smooth_spring_follows_its_differential_equation(void **state)
{
    (void)state;
    test_model m =
        model_of("k=100 F=10 h=5 d=0.25",
                 "nodes: {a: [0]}\nsprings: [{name: s, node: a, stiffness: k, yield_force: F, hardening: h, "
                 "hysteresis: bouc-wen}]\n"
                 "supports: [{node: a, fix: x}]\nloads: [{node: a, displacement: {x: d}, case: out}, {node: "
                 "a, displacement: {x: -0.1}, case: back}]\nsteps: [out, back]\n"
                 "outputs: {out: {force: axial, member: s, case: out}, back: {reaction: x, node: a}}\n");
    double z = 0.1 * (1 - exp(-2.5)), *found = outputs_of(m);
    assert_relative(found[0], 5 * 0.25 + 95 * z, 1e-6);
    assert_relative(found[1], -5 * 0.1 - 95 * 0.1 * (1 - exp(-(0.35 - z) / 0.1)), 1e-4);
    assert_gradients_within(m, 1e-3, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_has_its_plastic_moment),
        cmocka_unit_test(hinges_form_inside_a_member),
        cmocka_unit_test(an_axial_force_lowers_the_moment_on_a_parabola),
        cmocka_unit_test(a_portal_takes_the_weakest_of_its_mechanisms),
        cmocka_unit_test(a_beam_column_has_its_second_order_moment_with_default_divisions),
        cmocka_unit_test(a_cantilever_bends_into_the_elastica),
        cmocka_unit_test(a_beam_tips_and_a_column_twists_at_their_buckling_loads),
        cmocka_unit_test(a_frame_that_sways_has_the_gradient_of_its_peak),
        cmocka_unit_test(a_portal_of_one_section_collapses_under_any_mix_of_loads),
        cmocka_unit_test(reinforced_concrete_crushes_at_its_ultimate_moment),
        cmocka_unit_test(one_brace_of_a_cross_goes_slack_and_a_gap_closes),
        cmocka_unit_test(a_smooth_spring_follows_its_differential_equation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
