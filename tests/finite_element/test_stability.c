/* Truss bars between their pins, and beams that tip sideways (Timoshenko and Gere, 1961); the work of loads
 * inside members. */
#include <math.h>

#include "finite_element/model.h"

static const double PROMISED = 0.005;

/* Each rafter is 2.5 long and carries 5/6 of the load; the tie is 4 long. */
static void truss_bars_bend_between_their_pins(void **state)
{
    (void)state;
    const char *nodes[] = {"[[0, 0], [4, 0], [2, 1.5]]", "[[0, 0, 0], [4, 0, 0], [2, 1.5, 0]]"};
    const char *sections[] = {"shape: circle, diameter: 0.03", "area: 7.0685835e-4, inertia: 3.9760782e-8"};
    double bending = 2e11 * M_PI * pow(0.03, 4) / 64, mass = 7850 * M_PI * 0.03 * 0.03 / 4;
    for (int i = 0; i < 4; i++) {
        test_run run = solve("nodes: %s\nsection: {type: truss, young: 2e11, density: 7850, %s}\n"
                             "members: [[1, 2], [1, 3], [2, 3]]\n"
                             "supports: [{node: 1, fix: pinned}, {node: 2, fix: y}, {nodes: all, fix: z}]\n"
                             "loads: [{node: 3, force: {y: -30e3}}]\n"
                             "outputs: {b: {buckling_factor: 1}, f: {frequency: 1}}",
                             nodes[i / 2], sections[i % 2]);
        assert_relative(output(run, "b"), M_PI * M_PI * bending / 6.25 / 25e3, PROMISED);
        assert_relative(output(run, "f"), M_PI / 32 * sqrt(bending / mass), PROMISED);
    }
}

/* sqrt(EIz GJ) = 6 and L = 4. The strong axis is stiff, so that bending before buckling plays no part. */
#define BEAM                                                                                                 \
    "nodes: [[0, 0, 0], [%s]]\nmembers: [[1, 2]]\n"                                                          \
    "section: {young: 1, shear: 1, area: 1e4, inertia_y: 1e4, inertia_z: 4, torsion: 9}\n"                   \
    "supports: %s\nloads: %s\noutputs: {b: {buckling_factor: 1}}"

static void beams_tip_sideways(void **state)
{
    (void)state;
    const char *forks = "[{node: 1, fix: [x, y, z, rx]}, {node: 2, fix: [y, z, rx]}]",
               *wall = "[{node: 1, fix: all}]";
    const struct {
        const char *end, *supports, *loads;
        double factor;
    } cases[] = {{"4, 0, 0", forks, "[{node: 1, moment: {y: 1}}, {node: 2, moment: {y: -1}}]", M_PI * 6 / 4},
                 {"4, 0, 0", forks, "[{member: 1, force: {z: -1}, position: middle}]", 16.94 * 6 / 16},
                 {"4, 0, 0", forks, "[{member: 1, distributed: {z: -1}}]", 28.31 * 6 / 64},
                 {"2.4, 3.2, 0", wall, "[{node: 2, force: {z: -1}}]", 4.013 * 6 / 16},
                 {"-3.2, 2.4, 0", wall, "[{member: 1, distributed: {z: -1}}]", 12.85 * 6 / 64}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_relative(output(solve(BEAM, cases[i].end, cases[i].supports, cases[i].loads), "b"),
                        cases[i].factor, PROMISED);
}

/* The right-angled frame of Argyris et al. (1979), which needs the moments to balance at its corner. */
static void corner_tips_sideways(void **state)
{
    (void)state;
    const char *lines =
        "nodes: [[0, 0, 0], [240, 0, 0], [240, 240, 0]]\nmaterial: {young: 71240, poisson: 0.31}\n"
        "members: [{nodes: [1, 2, 3], shape: rectangle, width: 30, height: 0.6}]\n"
        "supports: [{node: 1, fix: all}]\nloads: [{node: 3, force: {x: %d}}]\n"
        "outputs: {b: {buckling_factor: 1}}";
    assert_relative(output(solve(lines, 1), "b"), 1.088, PROMISED);
    assert_relative(output(solve(lines, -1), "b"), 0.680, PROMISED);
}

/* Greenhill's shaft with clamped ends: tan(x) = x for x = T L / (2 EI). */
static void shaft_coils(void **state)
{
    (void)state;
    test_run run = solve("nodes: [[0, 0, 0], [4, 0, 0]]\nmembers: [[1, 2]]\n"
                         "section: {young: 1, shear: 1, area: 1e4, inertia: 3, torsion: 6}\n"
                         "supports: [{node: 1, fix: all}, {node: 2, fix: [y, z, ry, rz]}]\n"
                         "loads: [{node: 2, moment: {x: 1}}]\noutputs: {b: {buckling_factor: 1}}");
    assert_relative(output(run, "b"), 2 * 4.493409 * 3 / 4, PROMISED);
}

/* Ties of no bending stiffness hold a column's head. The first is rigidly joined, and must not clamp it; the
 * second carries 3e4 times the column's load, and must not hide its buckling. */
static void slender_ties(void **state)
{
    (void)state;
    const char *lines =
        "nodes: [[0, 0], [0, 4], %s]\nmaterial: {young: 2e11}\n"
        "members: [{nodes: [1, 2], area: 5e-3, inertia: 1e-5}, {nodes: [2, 3], area: 3e-2, %s}]\n"
        "supports: [{nodes: [1, 3], fix: pinned}]\nloads: [{node: 2, force: %s}]\n"
        "outputs: {b: {buckling_factor: 1}}";
    double euler = M_PI * M_PI * 2e6 / 16;
    assert_relative(output(solve(lines, "[30, 0]", "inertia: 1e-13", "[-3e5, -6e4]"), "b"), euler / 1e5,
                    PROMISED);
    assert_relative(output(solve(lines, "[30, 4]", "inertia: 1e-13, hinge: both", "[-3e6, -1e2]"), "b"),
                    euler / 1e2, PROMISED);
}

static void compliance_of_loads_inside_a_member(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[0, 0], [4, 0]]\nmembers: [{nodes: [1, 2], young: 2, area: 5, inertia: 3}]\n"
              "supports: [{node: 1, fix: pinned}, {node: 2, fix: y}]\n"
              "loads: [{member: 1, distributed: [3, -2], case: q}, "
              "{member: 1, force: [0, -7], position: 0.25, case: p}]\n"
              "outputs: {q: {compliance: q}, p: {compliance: p}}");
    assert_relative(output(run, "q"), 4 * 1024 / (120.0 * 6) + 9 * 64 / (3.0 * 10), 1e-12);
    assert_relative(output(run, "p"), 49 * 9 / (3.0 * 6 * 4), 1e-12);
}

static void gradients_match_differences(void **state)
{
    (void)state;
    enum { OUTPUTS = 4 };
    test_model m = model_of(
        "L=4 w=0.05 d=0.04 q=900 a=0.33 P=3000",
        "nodes: [[0, 0, 0], [L, 0, 0], [L, 2, 0.5], [3, 2, -2]]\nmaterial: {young: 2e11, poisson: 0.3, "
        "density: 7850}\n"
        "members: [{nodes: [1, 2, 3], shape: rectangle, width: w, height: 0.3}, "
        "{nodes: [3, 4], type: truss, shape: rectangle, width: d, height: 0.07}]\n"
        "supports: [{nodes: [1, 4], fix: all}]\n"
        "loads: [{member: 1, distributed: {z: -q}, to: a}, {member: 1, force: {z: -P}, position: a + 0.1}]\n"
        "outputs: {b: {buckling_factor: 1}, c: {buckling_factor: 2}, f: {frequency: 1, preload: default}, "
        "w: compliance}");
    size_t count = m.model->input_count;
    double *jacobian = KEEL_NEW(test_arena(), double, OUTPUTS *count);
    const double *values = evaluate_at(m, m.point, jacobian);
    for (size_t i = 0; i < count; i++) {
        double centre = m.point[i], step = 1e-4 * centre;
        m.point[i] = centre + step;
        const double *ahead = evaluate_at(m, m.point, NULL);
        m.point[i] = centre - step;
        const double *behind = evaluate_at(m, m.point, NULL);
        m.point[i] = centre;
        for (size_t k = 0; k < OUTPUTS; k++)
            assert_true(fabs(jacobian[k * count + i] * step - (ahead[k] - behind[k]) / 2) < 1e-8 * values[k]);
    }
}

/* The matrix of a long chain is a narrow band, on which a factorisation may take another course. */
static void a_long_chain_that_has_buckled_says_so(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[0, 0, 0], [4, 0, 0]]\nmaterial: {young: 210e9, poisson: 0.3, density: 7850}\n"
              "members: [{nodes: [1, 2], shape: rectangle, width: 0.1, height: 0.12, divisions: 300}]\n"
              "supports: [{node: 1, fix: all}]\nloads: [{node: 2, force: [-5e5, 0, 0], case: thrust}]\n"
              "outputs: {f: {frequency: 1, preload: thrust}}");
    assert_contains(run.message, "has buckled under the preload");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_long_chain_that_has_buckled_says_so),
                                       cmocka_unit_test(truss_bars_bend_between_their_pins),
                                       cmocka_unit_test(beams_tip_sideways),
                                       cmocka_unit_test(shaft_coils),
                                       cmocka_unit_test(corner_tips_sideways),
                                       cmocka_unit_test(slender_ties),
                                       cmocka_unit_test(compliance_of_loads_inside_a_member),
                                       cmocka_unit_test(gradients_match_differences)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
