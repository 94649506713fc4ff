/* Beams that shear, warp and tip, against Timoshenko and Gere (1961) and Vlasov (1961). */
#include <math.h>

#include "finite_element/model.h"

static const double EXACT = 1e-9, PROMISED = 0.005, E = 210e9, G = 210e9 / 2.6;
#define STEEL "material: {young: 210e9, poisson: 0.3, density: 7850}\n"
#define FORKS "supports: [{node: 1, fix: [x, y, z, rx]}, {node: 2, fix: [y, z, rx]}]\n"
#define WALL "supports: [{node: 1, fix: all}]\n"

/* The plates of an IPE 400. */
#define IPE "shape: i, height: 0.4, width: 0.18, web: 0.0086, flange: 0.0135"
static const double IZ = (2 * 0.0135 * 0.18 * 0.18 * 0.18 + 0.373 * 0.0086 * 0.0086 * 0.0086) / 12;
static const double J = (2 * 0.18 * 0.0135 * 0.0135 * 0.0135 + 0.373 * 0.0086 * 0.0086 * 0.0086) / 3;
static const double IW = 0.0135 * 0.18 * 0.18 * 0.18 / 24 * 0.3865 * 0.3865;

static void deep_beams_shear(void **state)
{
    (void)state;
    double bending = E * 0.1 * 0.125 / 12, shear = G * 0.05 * 5 / 6, phi = 3 * bending / (shear * 4);
    for (int divisions = 1; divisions <= 3; divisions += 2) {
        test_run run = solve(
            "nodes: [[0, 0], [2, 0], [0, 1], [2, 1]]\n" STEEL
            "section: {shape: rectangle, width: 0.1, height: 0.5}\n"
            "members: [[1, 2], {nodes: [3, 4], hinge: end}]\ndivisions: %d\n"
            "supports: [{nodes: [1, 3, 4], fix: all}]\n"
            "loads: [{member: 1, force: [0, 1e5], position: 0.75}, {member: 2, distributed: [0, -1e5]},\n"
            "  {member: 1, moment: 1e4, position: 0.25, case: turn}, {member: 1, distributed: [0, 1e5], "
            "case: even}]\n"
            "outputs: {under: {displacement: y, member: 1, position: 0.75}, prop: {reaction: y, node: 4},\n"
            "  turned: {displacement: y, node: 2, case: turn}, work: {compliance: even}}",
            divisions);
        assert_relative(output(run, "under"), 1e5 * (pow(1.5, 3) / (3 * bending) + 1.5 / shear), EXACT);
        assert_relative(output(run, "prop"), 2e5 * (3 + 4 * phi) / (8 * (1 + phi)), EXACT);
        assert_relative(output(run, "turned"), 1e4 * 0.5 * 1.75 / bending, EXACT);
        assert_relative(output(run, "work"), 1e10 * (32 / (20 * bending) + 8 / (3 * shear)), EXACT);
    }
    test_run run =
        solve("nodes: [[0, 0], [2, 0]]\n" STEEL
              "members: [{nodes: [1, 2], shape: rectangle, width: 0.1, height: 0.5}]\n"
              "supports: [{node: 1, fix: pinned}, {node: 2, fix: y}]\nloads: [{node: 2, force: [-1, 0]}]\n"
              "outputs: {b: {buckling_factor: 1}, f1: {frequency: 1}, f2: {frequency: 3}}");
    assert_relative(output(run, "b"), 1 / (4 / (M_PI * M_PI * bending) + 1 / shear), PROMISED); /* Engesser */
    for (int n = 1; n <= 2; n++) {
        double k2 = pow(n * M_PI / 2, 2), mass = 7850 * 0.05, rotary = 7850 * bending / E;
        double a = mass * rotary / shear, b = mass + k2 * (rotary + mass * bending / shear);
        double square = (b - sqrt(b * b - 4 * a * bending * k2 * k2)) / (2 * a);
        assert_relative(output(run, test_format("f%d", n)), sqrt(square) / (2 * M_PI), PROMISED);
    }
}

static void warping_is_held_at_a_wall(void **state)
{
    (void)state;
    double k = sqrt(G * J / (E * IW));
    const char *lines =
        "nodes: [[0, 0, 0], [0.6, 0.8, 0], [1.8, 2.4, 0]]\n" STEEL "section: {" IPE "}\n"
        "members: [[1, 2], {nodes: [3, 2]%s}]\nsupports: [{node: 1, fix: %s}]\n"
        "loads: [{node: 3, moment: [600, 800, 0]}]\n"
        "outputs: {turn: {displacement: ry, node: 3}, B: {force: bimoment, member: 1, position: start},\n"
        "  inside: {displacement: ry, member: 1, position: 0.5}, s: {stress: combined}, w: {stress: "
        "warping}}";
    test_run run = solve(lines, "", "all");
    assert_relative(output(run, "turn"), 800 / (G * J) * (3 - tanh(3 * k) / k), EXACT);
    assert_relative(output(run, "inside"),
                    800 / (G * J) * (0.5 - (sinh(3 * k) - sinh(2.5 * k)) / (k * cosh(3 * k))), EXACT);
    assert_relative(output(run, "B"), -1000 * tanh(3 * k) / k, EXACT);
    assert_relative(output(run, "w"), 1000 * tanh(3 * k) / k * 0.09 * 0.3865 / 2 / IW, EXACT);
    assert_relative(output(run, "s"), output(run, "w"), EXACT);
    assert_relative(output(solve(lines, "", "[x, y, z, rx, ry, rz]"), "turn"), 800 * 3 / (G * J), EXACT);
    assert_relative(output(solve(lines, ", release: {end: warping}", "all"), "turn"),
                    800 / (G * J) * (3 - tanh(k) / k), EXACT);
}

static void torques_along_a_member_warp_it(void **state)
{
    (void)state;
    double k = sqrt(G * J / (E * IW)), u = 3 * k;
    for (int divisions = 1; divisions <= 3; divisions += 2) {
        const char *lines =
            "nodes: [[0, 0, 0], [6, 0, 0]]\n" STEEL "members: [{nodes: [1, 2], divisions: %d, " IPE "}]\n%s"
            "loads: [{member: 1, distributed: {z: 1000}, eccentricity: 0.1},\n"
            "  {member: 1, moment: {x: 100}, position: middle, case: point}]\n"
            "outputs: {turn: {displacement: rx, member: 1}, B: {force: bimoment, member: 1},\n"
            "  turn2: {displacement: rx, member: 1, case: point}, work: {compliance: point}}";
        test_run run = solve(lines, divisions, FORKS);
        assert_relative(output(run, "turn"), 100 / (G * J * k * k) * (u * u / 2 + 1 / cosh(u) - 1), 1e-7);
        assert_relative(output(run, "B"), 100 / (k * k) * (1 - 1 / cosh(u)), 1e-7);
        assert_relative(output(run, "turn2"), 50 / (G * J * k) * (u - tanh(u)), EXACT);
        assert_relative(output(run, "work"), 100 * output(run, "turn2"), 1e-5);
        run = solve(lines, divisions, "supports: [{nodes: [1, 2], fix: all}]\n");
        assert_relative(output(run, "B"), 100 / (k * k) * (u / tanh(u) - 1), 1e-7);
        assert_relative(output(run, "turn2"), 50 / (G * J * k) * (u - 2 * tanh(u / 2)), EXACT);
    }
}

static double buckling(const char *section, double length, const char *supports, const char *loads)
{
    return output(solve("nodes: [[0, 0, 0], [%g, 0, 0]]\n" STEEL
                        "members: [{nodes: [1, 2], shear_deformation: false, %s}]\n%sloads: %s\n"
                        "outputs: {b: {buckling_factor: 1}}",
                        length, section, supports, loads),
                  "b");
}

/* `lever` is C2 times the height of the load, less C3 times the asymmetry. */
static double three_factor_moment(double length, double iz, double j, double iw, double c1, double lever)
{
    double euler = M_PI * M_PI * E * iz / (length * length);
    return c1 * euler * (sqrt(iw / iz + G * j / euler + lever * lever) - lever);
}

#define SAGGING "[{node: 1, moment: {y: 1}}, {node: 2, moment: {y: -1}}]"
#define HOGGING "[{node: 1, moment: {y: -1}}, {node: 2, moment: {y: 1}}]"

static void i_beams_tip_with_the_height_of_the_load(void **state)
{
    (void)state;
    const char *heights[] = {"bottom", "0", "top"};
    for (int length = 2; length <= 32; length *= 4)
        assert_relative(buckling(IPE, length, FORKS, SAGGING), three_factor_moment(length, IZ, J, IW, 1, 0),
                        PROMISED);
    for (int i = 0; i < 3; i++) { /* the factors of the formula are themselves good to about 1 % */
        const char *even = test_format("[{member: 1, distributed: {z: -1}, height: %s}]", heights[i]);
        const char *point =
            test_format("[{member: 1, force: {z: -1}, position: middle, height: %s}]", heights[i]);
        assert_relative(buckling(IPE, 7, FORKS, even) * 49 / 8,
                        three_factor_moment(7, IZ, J, IW, 1.132, 0.459 * 0.2 * (i - 1)), 0.01);
        assert_relative(buckling(IPE, 7, FORKS, point) * 7 / 4,
                        three_factor_moment(7, IZ, J, IW, 1.365, 0.553 * 0.2 * (i - 1)), 0.015);
    }
    const char *fixed =
        "supports: [{node: 1, fix: [x, y, z, rx, rz, warping]}, {node: 2, fix: [y, z, rx, rz, warping]}]\n";
    assert_relative(buckling(IPE, 7, fixed, SAGGING), three_factor_moment(3.5, IZ, J, IW, 1, 0), PROMISED);
    /* Table 6-3 of Timoshenko and Gere, at L^2 GJ / EIw = 4 and 10; and their first-order effect of a height.
     */
    const char *general = "area: 1, inertia_y: 1, inertia_z: 1e-5, torsion: 2.6e-6, warping: %g",
               *tip = "[{node: 2, force: {z: -1}}]";
    double unit = E * sqrt(1e-11) / 4;
    assert_relative(buckling(test_format(general, 1e-6), 2, WALL, tip), 9.76 * unit, PROMISED);
    assert_relative(buckling(test_format(general, 4e-7), 2, WALL, tip), 7.58 * unit, PROMISED);
    assert_relative(buckling(test_format(general, 0.0), 2, WALL, "[{node: 2, force: {z: -1}, height: 0.01}]"),
                    4.013 * unit * (1 - 0.01 / 2 * sqrt(10)), PROMISED);
}

/* A tee of a flange 200 x 12 on a stem 188 x 8, by its plates. */
#define TEE "shape: tee, width: 0.2, height: 0.2, web: 0.008, flange: 0.012"

static void monosymmetric_sections_have_wagners_term(void **state)
{
    (void)state;
    double flange = 0.0024, stem = 0.001504, area = flange + stem, up = 0.1 * stem / area, down = up - 0.1;
    double iy = flange * (up * up + 1.2e-5) + stem * (down * down + 0.188 * 0.188 / 12);
    double iz = (flange * 0.04 + stem * 6.4e-5) / 12, j = (flange * 1.44e-4 + stem * 6.4e-5) / 3;
    double iw = pow(flange, 3) / 144 + pow(0.194 * 0.008, 3) / 36;
    double third = flange * up * (up * up + 3.6e-5 + 0.04 / 12) +
                   stem * down * (down * down + 0.188 * 0.188 / 4 + 6.4e-5 / 12);
    double asymmetry = up - third / (2 * iy);
    assert_relative(buckling(TEE, 4, FORKS, SAGGING), three_factor_moment(4, iz, j, iw, 1, -asymmetry),
                    PROMISED);
    assert_relative(buckling(TEE, 4, FORKS, HOGGING), three_factor_moment(4, iz, j, iw, 1, asymmetry),
                    PROMISED);
    for (int length = 1; length <= 4; length++) {
        double polar = (iy + iz) / area + up * up, share = 1 - up * up / polar, wave = pow(M_PI / length, 2);
        double flexural = E * iz * wave, torsional = (G * j + E * iw * wave) / polar,
               sum = flexural + torsional;
        assert_relative(buckling(TEE, length, FORKS, "[{node: 2, force: {x: -1}}]"),
                        (sum - sqrt(sum * sum - 4 * share * flexural * torsional)) / (2 * share), PROMISED);
    }
    /* An I whose top flange has 8 times the bottom one's inertia, with a web too thin to count. */
    double top = 0.2 * 0.01, bottom = top / 2, lateral = 1.125 * top * 0.04 / 12, above = 0.5 / 3,
           centre = above - 0.5 / 9;
    third = top * above * (above * above + 0.04 / 12) - bottom * 2 * above * (4 * above * above + 0.01 / 12);
    asymmetry = centre - third / (2 * 3 * top * above * above);
    assert_relative(buckling("shape: i, height: 0.51, width: 0.2, bottom_width: 0.1, flange: 0.01, web: 1e-6",
                             5, FORKS, HOGGING),
                    three_factor_moment(5, lateral, 1e-7, lateral * 0.25 * 8 / 81, 1, asymmetry), PROMISED);
}

static void columns_buckle_by_twisting(void **state)
{
    (void)state;
    const char *thrust = "[{node: 2, force: {x: -1}}]",
               *section = "area: 0.01, inertia: 1e-4, torsion: 3e-7, warping: %g";
    assert_relative(buckling(test_format(section, 0.0), 2, FORKS, thrust), G * 3e-7 / 0.02, PROMISED);
    assert_relative(buckling(test_format(section, 1e-7), 2, FORKS, thrust),
                    (G * 3e-7 + E * 1e-7 * M_PI * M_PI / 4) / 0.02, PROMISED);
    assert_relative(buckling(test_format(section, 1e-10), 2, WALL, thrust),
                    (G * 3e-7 + E * 1e-10 * M_PI * M_PI / 16) / 0.02, PROMISED);
    /* A long equal angle of thin legs buckles about its weak principal axis. */
    assert_relative(buckling("shape: angle, width: 0.1, height: 0.1, wall: 1e-3", 40, FORKS, thrust),
                    M_PI * M_PI * E * 1e-3 * pow(0.0995, 3) / 12 / 1600, PROMISED);
}

/* Thin walls: its web is 0.2 high and its flanges reach 0.1, so the shear centre is 0.0375 behind the web. */
#define CHANNEL                                                                                              \
    "shape: channel, height: 0.201, width: 0.1005, web: 0.001, flange: 0.001, shear_deformation: false"

static void channels_twist_about_their_shear_centre(void **state)
{
    (void)state;
    double centre = 0.0625, j = 0.4e-9 / 3, iw = 1e-3 * 1e-3 * 0.04 / 12 * 0.7 / 0.8,
           k = sqrt(G * j / (E * iw));
    test_run run = solve(
        "nodes: [[0, 0, 0], [2, 0, 0]]\n" STEEL "members: [{nodes: [1, 2], " CHANNEL "}]\n" WALL
        "loads: [{node: 2, force: {z: 1}}, {node: 2, force: {z: 1}, eccentricity: shear-centre, case: c}]\n"
        "outputs: {turn: {displacement: rx, node: 2}, T: {force: torque, member: 1}, s: {stress: combined},\n"
        "  none: {displacement: rx, node: 2, case: c}, R: {reaction: rx, node: 1}}");
    assert_relative(output(run, "T"), centre, 1e-4);
    assert_relative(output(run, "turn"), centre / (G * j) * (2 - tanh(2 * k) / k), 1e-4);
    assert_near(output(run, "none"), 0, 1e-9 * output(run, "turn"));
    assert_near(output(run, "R"), 0, 1e-9);
    /* At the heel the flange's own bending adds to the beam's. */
    double iy = 1e-3 * 0.008 / 12 + 2e-4 * 0.01;
    assert_relative(output(run, "s"), 2 * 0.1005 / iy + centre * tanh(2 * k) / k * 0.00375 / iw, 1e-3);

    run = solve("nodes: [[0, 0, 0], [3, 0, 0]]\n" STEEL "members: [{nodes: [1, 2], " CHANNEL "}]\n" FORKS
                "outputs: {f: {frequency: 1}}");
    double wave = M_PI * M_PI / 9, mass = 7850 * 4e-4,
           polar = (iy + 2e-3 * 1e-3 / 3 - 4e-4 * 0.025 * 0.025) / 4e-4 + centre * centre;
    double flexural = E * iy * wave * wave / mass,
           torsional = (G * j + E * iw * wave) * wave / (mass * polar);
    double share = 1 - centre * centre / polar, sum = flexural + torsional;
    assert_relative(output(run, "f"),
                    sqrt((sum - sqrt(sum * sum - 4 * share * flexural * torsional)) / (2 * share)) /
                        (2 * M_PI),
                    PROMISED);
}

/* 150 x 100 x 10, by its two plates: the centroid is 23.75 and 48.75 from the heel. */
static void angles_bend_about_their_principal_axes(void **state)
{
    (void)state;
    double iy = 5576250, iz = 2026250, iyz = -1968750, determinant = iy * iz - iyz * iyz;
    const char *sections[] = {
        "shape: angle, height: 150, width: 100, wall: 10",
        "area: 2400, inertia_y: 5576250, inertia_z: 2026250, inertia_yz: -1968750, torsion: 8e4"};
    for (int i = 0; i < 2; i++) {
        test_run run =
            solve("nodes: [[0, 0, 0], [1000, 0, 0]]\nmaterial: {young: 2e5, poisson: 0.3}\n"
                  "members: [{nodes: [1, 2], %s}]\n" WALL "loads: [{node: 2, moment: {y: 1e6}}]\n"
                  "outputs: {v: {displacement: y, node: 2}, w: {displacement: z, member: 1, position: 0.5},\n"
                  "  M: {force: moment-y, member: 1}%s}",
                  sections[i], i ? "" : ", s: {stress: bending}");
        assert_relative(output(run, "w"), -1e6 * iz / determinant / 2e5 * 500 * 500 / 2, EXACT);
        assert_relative(output(run, "v"), 1e6 * iyz / determinant / 2e5 * 1000 * 1000 / 2, EXACT);
        assert_relative(output(run, "M"), 1e6, EXACT);
        if (i == 0)
            assert_relative(output(run, "s"), 1e6 * (iz * 101.25 - iyz * -13.75) / determinant, EXACT);
    }
}

/* Two bars on one line of nodes, one above it and one below, act as the whole rectangle. */
static void offset_members_act_together(void **state)
{
    (void)state;
    for (int dimension = 2; dimension <= 3; dimension++) {
        test_run run =
            solve("nodes: [[0, 0], [4, 0]]\ndimension: %d\n" STEEL
                  "section: {shape: rectangle, width: 0.5, height: 0.05, shear_deformation: false}\n"
                  "members: [{nodes: [1, 2], offset: bottom}, {nodes: [1, 2], offset: -0.025}]\n" WALL
                  "loads: [{node: 2, moment: {%c: 1e3}}]\noutputs: {w: {displacement: magnitude, node: 2},\n"
                  "  N: {force: axial, members: all}, s: {stress: combined}}",
                  dimension, dimension == 2 ? 'z' : 'y');
        assert_relative(output(run, "w"), 1e3 * 8 / (E * 0.5e-3 / 12), EXACT);
        assert_relative(output(run, "s"), 1e3 / (0.5e-2 / 6), EXACT);
        assert_relative(output(run, "N"), 1e3 * 1.5 / 0.1, EXACT);
    }
    /* Where the nodes lie makes no difference to a member that is loaded at the same place. */
    assert_relative(buckling(IPE ", offset: top", 4, WALL, "[{node: 2, force: {z: -1}}]"),
                    buckling(IPE, 4, WALL, "[{node: 2, force: {z: -1}, height: top}]"), 1e-3);
}

static void gradients_match_differences(void **state)
{
    (void)state;
    enum { OUTPUTS = 9 };
    test_model m = model_of(
        "L=4 h=0.3 b=0.15 t=0.011 q=9000 a=0.37 e=0.04 k=2e5 E=2e11 nu=0.3 c=0.21 o=0.03",
        "nodes: [[0, 0, 0], [2, 0, 0], [L, 0, 0], [L, 2, 0.5], [3, 2, -2], [2, -2, 0], [2, -4, 0]]\n"
        "material: {young: E, poisson: nu, density: 7850}\nsection: {web: 0.008, flange: t, width: b, "
        "height: h}\n"
        "members: [{nodes: [1, 2, 3], shape: i}, {nodes: [3, 4], shape: channel, height: c, release: {end: "
        "rz}},\n"
        "  {nodes: [4, 5], shape: angle, height: c, offset: [o, 0.02]}, {nodes: [2, 6], shape: tee},\n"
        "  {nodes: [6, 7], shape: box, wall: t}]\nfoundations: [{member: 4, stiffness: k}]\n"
        "supports: [{nodes: [1, 5], fix: all}, {node: 7, fix: z, axes: {z: [1, 1, 3]}}]\ndamping: "
        "{loss_factor: 0.05}\n"
        "loads: [{members: [1, 2], distributed: {z: -q}, to: a, height: top, eccentricity: e},\n"
        "  {member: 1, force: {z: -q}, position: a + 0.2, height: e}, {gravity: {z: -9.81}}]\n"
        "outputs: {b: {buckling_factor: 1}, f: {frequency: 1, preload: default}, w: compliance,\n"
        "  s: {stress: combined, member: 1}, s2: {stress: combined, member: 2, position: 0.3}, R: {reaction: "
        "x, node: 7},\n"
        "  B: {force: bimoment, member: 1}, M: {force: moment, member: 4}, H: {harmonic: z, node: 3, "
        "frequencies: 9}}");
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
            assert_near(jacobian[k * count + i] * step, (ahead[k] - behind[k]) / 2, 1e-8 * fabs(values[k]));
    }
}

/* Samples of a frame that shears only scale the matrices of its natural modes; a moving node rules that out.
 */
static void sampled_stiffness_is_the_integrated_one(void **state)
{
    (void)state;
    const char *lines =
        "nodes: [[0, 0, 0], [0, 0, %s], [0, 0, 5], [4, 1, 5]]\nmaterial: {young: E, poisson: 0.3}\n"
        "section: {shape: i, height: h, width: 0.2, web: 0.01, flange: 0.015}\n"
        "members: [[1, 2], [2, 3], {nodes: [3, 4], release: {end: [rz, rx]}}]\n"
        "supports: [{node: 1, fix: all}, {node: 4, fix: z}]\nloads: [{member: 3, distributed: [1e3, 2e3, "
        "-5e3]}]\n"
        "outputs: {u: {displacement: y, node: 4}, s: {stress: combined}}";
    test_model scaled = model_of("E=2e11 h=0.3", test_format(lines, "2")),
               moving = model_of("E=2e11 h=0.3 a=2", test_format(lines, "a"));
    const double *values = evaluate_at(scaled, scaled.point, NULL),
                 *expected = evaluate_at(moving, moving.point, NULL);
    for (int i = 0; i < 2; i++) assert_relative(values[i], expected[i], EXACT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(deep_beams_shear),
                                       cmocka_unit_test(warping_is_held_at_a_wall),
                                       cmocka_unit_test(torques_along_a_member_warp_it),
                                       cmocka_unit_test(i_beams_tip_with_the_height_of_the_load),
                                       cmocka_unit_test(monosymmetric_sections_have_wagners_term),
                                       cmocka_unit_test(columns_buckle_by_twisting),
                                       cmocka_unit_test(channels_twist_about_their_shear_centre),
                                       cmocka_unit_test(angles_bend_about_their_principal_axes),
                                       cmocka_unit_test(offset_members_act_together),
                                       cmocka_unit_test(gradients_match_differences),
                                       cmocka_unit_test(sampled_stiffness_is_the_integrated_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
