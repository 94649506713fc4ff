/* Gradients against differences of whole solutions, by adjoints and directly. */
#include <math.h>
#include <string.h>

#include "finite_element/model.h"

static void assert_gradients(test_model m)
{
    assert_gradients_within(m, 3e-4, 2e-6);
}

static const char SPACE_FRAME[] =
    "nodes: {a: [0, 0, 0], b: [0, lean, H], c: [L, 0.5, H], d: [L, 0, 0], e: [1, 3, 0], bob: [9, 9, 9]}\n"
    "material: {young: E, poisson: nu, density: rho}\n"
    "members:\n"
    "  post: {nodes: [a, b], shape: rectangle, width: w, height: 0.3, divisions: 2}\n"
    "  beam: {nodes: [b, c], shape: i, width: w, height: h, web: 0.02, flange: 0.03, hinge: end, divisions: "
    "2}\n"
    "  pipe: {nodes: [d, c], shape: tube, diameter: h, wall: 0.02}\n"
    "  stay: {nodes: [e, b], area: A}\n"
    "springs: [{name: link, nodes: [c, bob], direction: y, stiffness: k, damped: false}, {nodes: [e, c], "
    "stiffness: k}]\n"
    "dampers: [{nodes: [c, bob], direction: y, damping: viscous}]\n"
    "masses: [{node: bob, mass: weight}, {node: b, mass: 1, inertia: weight}]\n"
    "damping: {loss_factor: loss, mass: alpha, stiffness: beta}\n"
    "supports: [{nodes: [a, d, e], fix: all}]\n"
    "loads:\n"
    "  - {node: b, force: [P, 2, -40], moment: [0, P, 0], case: [default, shake]}\n"
    "  - {member: beam, distributed: [0, 1, q], case: [default, shake]}\n"
    "  - {member: pipe, distributed: [0, q, 0], axes: local}\n"
    "  - {gravity: [0, 1, g]}\n  - {spin: omega}\n  - {node: d, displacement: {z: settle}}\n"
    "outputs:\n"
    "  u: {displacement: magnitude, node: c}\n  R: {reaction: z, nodes: [d]}\n  Rmax: {reaction: magnitude, "
    "take: max}\n"
    "  N: {force: axial, member: stay}\n  M: {force: moment, member: beam}\n  sag: {force: moment-y, member: "
    "beam, take: min}\n"
    "  s: {stress: combined, member: pipe}\n  corner: {stress: combined, member: post}\n  S: {force: axial, "
    "member: link}\n"
    "  C: compliance\n  V: volume\n  W: mass\n  length: {length: all}\n  f: {frequency: 2, preload: "
    "default}\n"
    "  b: {buckling_factor: 1, case: shake, preload: default}\n"
    "  H: {harmonic: y, node: c, case: shake, preload: default, frequencies: [0.1, hertz]}\n";

static const char FIRST_INPUTS[] = "H=3 E=2e6 w=0.2 settle=-1e-4 ";
static const char OTHER_INPUTS[] =
    "lean=0 L=4 nu=0.3 rho=2 h=0.25 A=1e-3 k=30 viscous=2 weight=0.5 loss=0.02 alpha=0.1 "
    "beta=0.001 P=3 q=-5 g=-9.8 omega=1.5 hertz=2.5";

static void space_frame_by_adjoints(void **state)
{
    (void)state;
    assert_gradients(model_of(test_format("%s%s", FIRST_INPUTS, OTHER_INPUTS), SPACE_FRAME));
}

/* With fewer inputs than outputs. */
static void space_frame_directly(void **state)
{
    (void)state;
    test_model m = model_of(test_format("%s| %s", FIRST_INPUTS, OTHER_INPUTS), SPACE_FRAME);
    assert_int_equal(m.model->input_count, 4);
    assert_gradients(m);
}

static void solids(void **state)
{
    (void)state;
    const char *const integrations[] = {"full", "reduced", "incompatible"};
    for (int i = 0; i < 3; i++)
        assert_gradients(model_of(
            "L=3 h=0.7 E=900 nu=0.3 rho=2 p=4 F=1",
            test_format("grid: {size: [L, h, 1], cells: [3, 2, 2]}\nintegration: %s\nmaterial: {young: E, "
                        "poisson: nu, density: rho}\n"
                        "supports: [{group: left, fix: all}]\n"
                        "loads: [{group: right, pressure: p}, {at: [L, h, 0], force: [0, F, 0.3]}, {gravity: "
                        "[0, 0, -0.1]}]\n"
                        "outputs: {u: {displacement: y, at: [L, 0.3, 0.4]}, s: {stress: von-mises}, s1: "
                        "{stress: max-principal, at: [0.6, 0.1, 0.2]},\n"
                        "  R: {reaction: z, group: left}, f: {frequency: 1}, b: {buckling_factor: 1}}",
                        integrations[i])));
}

static void laminated_plate(void **state)
{
    (void)state;
    assert_gradients(model_of(
        "a=1.3 E1=140 nu=0.3 G=5 theta=35 t=0.02 p=1e-4 N=1e-3",
        "grid: {size: [a, 1], cells: [3, 3]}\nplane: bending\n"
        "material: {young: [E1, 10], poisson: nu, shear: G, density: 1}\nplies: [theta, -20, "
        "90]\nply_thickness: t\n"
        "supports: [{group: left, fix: all}, {group: top, fix: z}]\n"
        "loads: [{pressure: p}, {group: right, distributed: [-N, 0]}, {at: [0.7, 0.2], force: [0, 0, p]}]\n"
        "outputs: {w: {displacement: z, at: [1.1, 0.4]}, s: {stress: xy, ply: 1, surface: top}, T: {stress: "
        "tresca},\n"
        "  f: {frequency: 2, preload: default}, b: {buckling_factor: 1}, M: mass,\n"
        "  H: {harmonic: z, at: [1.1, 0.4], frequencies: 0.01}}"));
}

static void random_fields(void **state)
{
    (void)state;
    const char *const laws[] = {"lognormal, std: spread", "lognormal, cov: spread", "normal, std: spread",
                                "normal, cov: spread"};
    for (int i = 0; i < 4; i++) {
        test_model m = model_of(
            "mean=2 spread=0.15",
            test_format(
                "grid: {size: [4, 1], cells: [6, 2], element: tri3}\n"
                "fields: {t: {distribution: %s, mean: mean, length: 1.5, terms: 4},\n"
                "  E: {distribution: lognormal, mean: 100, cov: 0.2, length: 2, terms: 2}}\n"
                "thickness: t\nmaterial: {young: E, poisson: 0.3, density: 1}\nsupports: [{group: left, fix: "
                "all}]\n"
                "loads: [{group: top, pressure: 1}, {gravity: [1, 0]}]\n"
                "outputs: {v: {displacement: y, at: [4, 0]}, s: {stress: xx}, V: volume, f: {frequency: 1}}",
                laws[i]));
        for (size_t j = 0; j < m.model->input_count; j++)
            if (m.point[j] == 0) m.point[j] = sin((double)j);
        assert_gradients(m);
    }
}

/* A cantilever of one element deflects by P L^3 / (3 E I) exactly. */
static void to_rounding_on_a_closed_form(void **state)
{
    (void)state;
    test_model m =
        model_of("L=3000 E=2.1e5 h=200 P=1e4", "nodes: [[1e6, 0], [1e6, L]]\nmembers: [{nodes: [1, 2], "
                                               "shape: rectangle, width: 100, height: h, young: E}]\n"
                                               "supports: [{node: 1, fix: all}]\nloads: [{node: 2, force: "
                                               "[P, 0]}]\noutputs: {u: {displacement: x, node: 2}}");
    double gradient[4] = {0}, deflection = evaluate_at(m, m.point, gradient)[0];
    for (size_t j = 0; j < 4; j++) {
        const char *name = m.model->input_labels[j];
        double power = *name == 'L' ? 3 : *name == 'h' ? -3 : *name == 'E' ? -1 : 1;
        assert_relative(gradient[j], power * deflection / m.point[j], 1e-10);
    }
}

/* The worst section moves with a point load. */
static void loads_inside_members(void **state)
{
    (void)state;
    const char *lines =
        "nodes: {a: [0, 0, 0], b: [L, 1, 2], c: [6, 0, 0]}\n"
        "section: {young: E, poisson: 0.3, density: 0.01, shape: rectangle, width: 0.3, height: h}\n"
        "members: [{nodes: [a, b], hinge: start, divisions: %d}, [b, c]]\n"
        "supports: [{nodes: [a, c], fix: all}]\n"
        "loads: [{member: 1, force: [-3, 1, P], moment: [0.1, 0.2, 0], position: at},\n"
        "  {member: 1, distributed: [0, 0.1, q], from: start_at, to: end_at, profile: 1 + sin(x)}]\n"
        "outputs: {v: {displacement: magnitude}, w: {displacement: z, member: 1, position: 0.6},\n"
        "  r: {displacement: ry, member: 1}, M: {force: moment-y, member: 1, take: min}, V: {force: shear},\n"
        "  s: {stress: combined, member: 1}, R: {reaction: z, node: a}, b: {buckling_factor: 1},\n"
        "  f: {frequency: 1, preload: default}}";
    for (int divisions = 1; divisions <= 3; divisions += 2)
        assert_gradients(model_of("L=4 E=1e5 h=0.5 P=-9 q=-1 at=0.41 start_at=0.2 end_at=0.9",
                                  test_format(lines, divisions)));
    /* A load that stands on the node between two elements. */
    assert_gradients(model_of("at=0.5",
                              "nodes: [[0, 0], [0, 4]]\nsupports: [{node: 1, fix: all}]\n"
                              "members: [{nodes: [1, 2], area: 1, inertia: 1, young: 1, divisions: 8}]\n"
                              "loads: [{member: 1, force: [0, -1], position: at}]\n"
                              "outputs: {b: {buckling_factor: 1}}"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(loads_inside_members),
                                       cmocka_unit_test(space_frame_by_adjoints),
                                       cmocka_unit_test(space_frame_directly),
                                       cmocka_unit_test(solids),
                                       cmocka_unit_test(laminated_plate),
                                       cmocka_unit_test(random_fields),
                                       cmocka_unit_test(to_rounding_on_a_closed_form)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
