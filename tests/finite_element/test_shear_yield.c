/* Members that yield in shear and in torsion, against plastic theory. */
#include <math.h>

#include "finite_element/model.h"

static const double SHEAR_STRESS = 3e5 / 1.7320508075688772;

static test_model member_of(const char *inputs, const char *section, const char *rest)
{
    return model_of(inputs, keel_format(test_arena(),
                                        "material: {young: 2e8, poisson: 0.3, yield_stress: fy}\n"
                                        "members: {m: {nodes: [a, b], %s}}\n%s\n"
                                        "outputs: {reserve: collapse_factor}\n",
                                        section, rest));
}

static double reserve_of(test_model m)
{
    return evaluate_at(m, m.point, NULL)[0];
}

static void a_short_girder_yields_in_shear(void **state)
{
    (void)state;
    static const char GIRDER[] =
        "area: 0.02, inertia: 1e-3, plastic_modulus: 4e-3, torsion: 1e-5, shear_area: s";
    static const struct {
        const char *rest;
        double shear;
    } CASES[] = {
        {"nodes: {a: [0, 0], b: [1, 0]}\nsupports: [{node: a, fix: all}]\nloads: [{node: b, force: [0, P]}]",
         100},
        {"nodes: {a: [0, 0], b: [3, 0]}\nsupports: [{nodes: [a, b], fix: all}]\n"
         "loads: [{member: m, distributed: [0, -P]}]",
         150},
        {"nodes: {a: [0, 0], b: [2, 0]}\nsupports: [{nodes: [a, b], fix: all}]\n"
         "loads: [{member: m, force: [0, -P], position: 0.3}]",
         50},
        {"nodes: {a: [0, 0, 0], b: [3, 0, 0]}\nsupports: [{node: a, fix: [x, y, z, rx]}, {node: b, fix: [y, "
         "z]}]\n"
         "loads: [{member: m, force: [0, 0, -P], position: 0.7}]",
         70}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        test_model m = member_of("fy=3e5 s=4e-3 P=100", GIRDER, CASES[i].rest);
        assert_relative(reserve_of(m), 4e-3 * SHEAR_STRESS / CASES[i].shear, 5e-4);
        assert_gradients_within(m, 1e-2, 2e-3);
    }
}

static void every_shape_has_its_plastic_torque(void **state)
{
    (void)state;
    static const struct {
        const char *section;
        double modulus;
    } SHAPES[] = {{"shape: circle, diameter: 0.2", M_PI * 0.008 / 12},
                  {"shape: tube, diameter: 0.2, wall: 0.01", M_PI * (0.008 - 0.005832) / 12},
                  {"shape: rectangle, width: 0.1, height: 0.1", 0.001 / 3},
                  {"shape: box, width: 0.2, height: 0.3, wall: 0.01", 2 * 0.19 * 0.29 * 0.01},
                  {"shape: i, width: 0.3, height: 0.4, web: 0.002, flange: 0.002", 0.996 * 4e-6 / 2}};
    for (size_t i = 0; i < sizeof SHAPES / sizeof *SHAPES; i++)
        assert_relative(reserve_of(member_of(
                            "fy=3e5", SHAPES[i].section,
                            "nodes: {a: [0, 0, 0], b: [3, 0, 0]}\nloads: [{node: b, moment: [10, 0, 0]}]\n"
                            "supports: [{node: a, fix: [x, y, z, rx]}, {node: b, fix: [y, z]}]")),
                        SHAPES[i].modulus * SHEAR_STRESS / 10, 5e-3);
}

/* The ellipse of Hill and Siebel (1953) is a lower bound. */
static void a_torque_lowers_the_plastic_moment(void **state)
{
    (void)state;
    static const double CUBES = 0.008 - 0.005832;
    for (int torque = 10; torque < 100; torque *= 3) {
        test_model m = member_of(keel_format(test_arena(), "fy=3e5 t=0.01 T=%d", torque),
                                 "shape: tube, diameter: 0.2, wall: t",
                                 "nodes: {a: [0, 0, 0], b: [3, 0, 0]}\nsupports: [{node: a, fix: all}]\n"
                                 "loads: [{node: b, force: [0, 0, -10]}, {node: b, moment: [T, 0, 0]}]");
        double bound = 1 / hypot(30 / (3e5 * CUBES / 6), torque / (SHEAR_STRESS * M_PI * CUBES / 12));
        assert_near(reserve_of(m) / bound, 1.02, 0.02);
        assert_gradients_within(m, 1e-2, 5e-3);
    }
}

/* A table takes the general return mapping, and a slope the closed form. */
static void a_twisted_bar_hardens_alike_by_a_slope_and_by_a_table(void **state)
{
    (void)state;
    static const char *const LAWS[] = {"yield_stress: 3e5, hardening: 4e7",
                                       "plastic: [[3e5, 0], [53e5, 0.1]]"};
    double twists[2];
    for (int i = 0; i < 2; i++)
        twists[i] = output(solve("material: {young: 2e8, poisson: 0.3, isotropic: 0.5, %s}\nnodes: {a: [0, "
                                 "0, 0], b: [3, 0, 0]}\n"
                                 "members: [{nodes: [a, b], shape: tube, diameter: 0.2, wall: "
                                 "0.01}]\nsupports: [{node: a, fix: all}]\n"
                                 "loads: [{node: b, force: [0, 0, -50], case: bend}, {node: b, moment: [150, "
                                 "0, 0], case: twist}]\n"
                                 "steps: [bend, twist]\noutputs: {twist: {displacement: rx, node: b}}\n",
                                 LAWS[i]),
                           "twist");
    assert_relative(twists[0], twists[1], 1e-7);
    assert_true(twists[0] > 2 * 150 * 3 / (2e8 / 2.6 * M_PI * (0.0016 - 0.00104976) / 32));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_girder_yields_in_shear),
        cmocka_unit_test(every_shape_has_its_plastic_torque),
        cmocka_unit_test(a_torque_lowers_the_plastic_moment),
        cmocka_unit_test(a_twisted_bar_hardens_alike_by_a_slope_and_by_a_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
