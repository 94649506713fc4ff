/* Releases, sloping supports, foundations (Hetenyi, 1946), curved lines and catalogues of sections. */
#include <math.h>

#include "finite_element/model.h"

static const double EXACT = 1e-9, PROMISED = 0.005;
#define BAR "section: {young: 1, shear: 0.5, density: 1, area: 100, inertia: 2, torsion: 3}\n"

static void hinges_stand_on_both_sides_of_a_node(void **state)
{
    (void)state;
    const char *nodes[] = {"[0, 0], [3, 0], [6, 0]", "[0, 0, 0], [3, 0, 0], [6, 0, 0]",
                           "[0, 0, 0], [1.8, 2.4, 0], [3.6, 4.8, 0]"};
    const char *lines =
        "nodes: [%s]\n" BAR "members: [{nodes: [1, 2], hinge: end}, {nodes: [2, 3], hinge: start}]\n"
        "supports: [{nodes: [1, 3], fix: all}]\nloads: [{node: 2, %s}]\n"
        "outputs: {w: {displacement: magnitude, node: 2}, f: {frequency: 1}%s}";
    for (int i = 0; i < 3; i++) {
        test_run run = solve(lines, nodes[i], i ? "force: {z: 1}" : "force: {y: 1}", "");
        assert_relative(output(run, "w"), 27 / 12.0, EXACT);
        assert_relative(output(run, "f"), 3.516015 / 9 * sqrt(0.02) / (2 * M_PI), PROMISED);
    }
    assert_relative(
        output(solve(lines, nodes[2], "moment: [3, 4, 0]", ", T: {force: torque, member: 1}"), "T"), 2.5,
        EXACT);
    assert_refused(solve(lines, nodes[2], "moment: [0, 0, 1]", ""), "mechanism");
    /* A tripod of members that are all hinged is a truss. */
    test_run run = solve("nodes: [[3, 0, 0], [0, 3, 0], [-3, 0, 0], [0, 0, 4]]\n" BAR
                         "members: [{nodes: [1, 4], hinge: both}, {nodes: [2, 4], hinge: both}, {nodes: [3, "
                         "4], hinge: both}]\n"
                         "supports: [{nodes: [1, 2, 3], fix: pinned}]\nloads: [{node: 4, force: {z: -8}}]\n"
                         "outputs: {N: {force: axial, member: 1}}");
    assert_relative(output(run, "N"), -5, EXACT);
}

static void ends_are_released_by_direction(void **state)
{
    (void)state;
    const char *lines =
        "nodes: [[0, 0, 0], [4, 0, 0]]\n" BAR "members: [{nodes: [1, 2], release: {%s}, divisions: %d}]\n"
        "supports: [{nodes: [1, 2], fix: all}]\n"
        "loads: [{member: 1, distributed: [1, 1, 1]}, {member: 1, moment: {x: 1}, position: 0.25}]\n"
        "outputs: {N: {force: axial, member: 1}, T: {force: torque, member: 1}, My: {force: moment-y, "
        "member: 1},\n"
        "  Mz: {force: moment-z, member: 1}, u: {displacement: x, member: 1}, v: {displacement: y, member: "
        "1},\n"
        "  w: {displacement: z, member: 1}, r: {displacement: rx, member: 1}}";
    for (int i = 0; i < 4; i++) {
        const char *end = i % 2 ? "end" : "start", *other = i % 2 ? "start" : "end";
        test_run run = solve(lines, test_format("%s: [x, rx, y, ry]", end), 1 + i / 2);
        assert_relative(fabs(output(run, "N")), 4, EXACT);
        assert_relative(output(run, "u"), 8 / 100.0, EXACT);
        assert_relative(output(run, "T"), 1, EXACT);
        assert_relative(output(run, "r"), (i % 2 ? 1 : 3) / 1.5, EXACT);
        assert_relative(output(run, "My"), 16 / 8.0, EXACT);
        assert_relative(output(run, "Mz"), 16 / 3.0, EXACT);
        assert_relative(output(run, "v"), 256 / 24.0 / 2, EXACT);
        run = solve(lines, test_format("%s: [z, y, rz], %s: ry", end, other), 1 + i / 2);
        assert_relative(output(run, "w"), 5 * 256 / 24.0 / 2, EXACT);
        assert_relative(output(run, "v"), 256 / 8.0 / 2, EXACT);
    }
    assert_refused(solve(lines, "start: rx, end: rx", 1), "move freely");
    assert_refused(solve(lines, "start: [y, rz], end: rz", 1), "move freely");
    assert_refused(solve(lines, "start: rx, end: rx", 3), "mechanism");
}

static void supports_slope(void **state)
{
    (void)state;
    const char *lines =
        "nodes: [[0, 0], [6, 0]]\ndimension: %d\n" BAR "members: [[1, 2]]\n"
        "supports: [{node: 1, fix: [x, y, z, rx]}, {node: 2, %s}]\nloads: [{member: 1, distributed: {y: "
        "-5}}]\n"
        "outputs: {H: {reaction: x, node: 1}, R: {reaction: magnitude, node: 2}, all: {reaction: y},\n"
        "  u: {displacement: x, node: 2}, v: {displacement: y, node: 2}}";
    const char *supports[] = {"fix: y, angle: 30", "fix: x, angle: 120", "fix: y, axes: {x: [sqrt(3), 1]}",
                              "fix: [x, y], axes: {x: [-1, sqrt(3), 0], y: z}",
                              "fix: [x, y], axes: {z: [sqrt(3), 1, 0]}"};
    for (int i = 0; i < 5; i++) {
        test_run run = solve(lines, i < 3 ? 2 : 3, supports[i]);
        assert_relative(output(run, "H"), 15 / sqrt(3), EXACT);
        assert_relative(output(run, "R"), 30 / sqrt(3), EXACT);
        assert_relative(output(run, "all"), 30, EXACT);
        assert_relative(output(run, "v"), output(run, "u") / sqrt(3), EXACT);
    }
    test_run run = solve(lines, 2, "displacement: {y: 0.1}, angle: 30");
    assert_relative(output(run, "v") * sqrt(3) / 2 - output(run, "u") / 2, 0.1, EXACT);
    assert_refused(solve(lines, 3, "fix: x, axes: {z: [1, 1, 0]}"), "give one of those axes too");
}

static void beams_rest_on_foundations(void **state)
{
    (void)state;
    double lambda = pow(8 / (4 * 2.0), 0.25);
    test_run run =
        solve("nodes: [[0, 0], [30, 0]]\n" BAR "members: [[1, 2]]\nfoundations: [{member: 1, stiffness: 8}]\n"
              "supports: [{node: 1, fix: x}]\nloads: [{member: 1, force: [0, -1], position: 0.503}]\n"
              "outputs: {w: {displacement: y, member: 1}, M: {force: moment, member: 1}}");
    assert_relative(output(run, "w"), lambda / 16, 1e-4);
    assert_relative(output(run, "M"), 1 / (4 * lambda), 1e-4);
    run = solve("nodes: [[0, 0, 0], [10, 0, 0]]\n" BAR
                "members: [[1, 2]]\nfoundations: [{member: 1, stiffness: [0, 0.5, 2]}]\n"
                "supports: [{node: 1, fix: [x, y, z, rx]}, {node: 2, fix: [y, z]}]\nloads: [{node: 2, force: "
                "{x: -1}}]\n"
                "outputs: {b: {buckling_factor: 1}, f: {frequency: 1}}");
    double wave = pow(M_PI / 10, 2);
    assert_relative(output(run, "b"), 2 * 4 * wave + 0.5 / (4 * wave), PROMISED);
    assert_relative(output(run, "f"), sqrt((2 * wave * wave + 0.5) / 100) / (2 * M_PI), PROMISED);
}

static void surfaces_rest_on_foundations(void **state)
{
    (void)state;
    const char *bodies[] = {
        "grid: {size: [2, 3], cells: [2, 2], element: quad8}\nthickness: 0.3\nplane: stress",
        "grid: {size: [2, 3], cells: [2, 2]}\nplane: axisymmetric",
        "grid: {size: [2, 3, 1], cells: [2, 2, 1], element: tet10}"};
    for (int i = 0; i < 3; i++) {
        test_run run = solve(
            "%s\nmaterial: {young: 50, poisson: 0}\nfoundations: [{group: bottom, stiffness: 4, tangential: "
            "1}]\n"
            "loads: [{group: top, pressure: 2}]\noutputs: {v: {displacement: y, group: top, take: max}}",
            bodies[i]);
        assert_relative(output(run, "v"), -2 / 4.0 - 2 * 3 / 50.0, EXACT);
    }
    assert_refused(solve("type: meshless\n%s\nmaterial: {young: 50, poisson: 0}\nfoundations: [{group: "
                         "bottom, stiffness: 4}]\n"
                         "supports: [{group: left, fix: all}]\nloads: [{group: top, pressure: 2}]\noutputs: "
                         "{c: compliance}",
                         "grid: {size: [2, 3], cells: [4, 4]}"),
                   "no foundations");
    test_run large = solve(
        "%s\nlarge_displacements: true\nmaterial: {young: 5e6, poisson: 0}\n"
        "foundations: [{group: bottom, stiffness: 4, tangential: 1}]\nloads: [{group: top, pressure: 2}]\n"
        "outputs: {v: {displacement: y, group: bottom, take: max}}",
        bodies[0]);
    assert_relative(output(large, "v"), -2 / 4.0, 1e-5);
    /* Westergaard's slab under a point load, with D = 1. */
    for (int i = 0; i < 2; i++) {
        test_model m = model_of(
            "k=1",
            test_format("grid: {size: [6, 6], cells: [%s}\nthickness: 0.01\nplane: %s\nmaterial: {young: "
                        "12e6, poisson: 0}\n"
                        "foundations: [{stiffness: k}]\nsupports: [{group: left, fix: [x, ry]}, {group: "
                        "bottom, fix: [y, rx]}]\n"
                        "loads: [{at: [0, 0%s], force: {z: 0.25}}]\noutputs: {w: {displacement: z, node: 1}}",
                        i ? "12, 12], element: quad9" : "30, 30]", i ? "shell" : "bending", i ? ", 0" : ""));
        double slope = 0, deflection = *evaluate_at(m, m.point, &slope);
        assert_relative(deflection, 1 / 8.0, 0.01);
        assert_relative(slope, -1 / 16.0, 0.01);
    }
}

/* A quarter of a ring of radius 2, as four lines of three nodes. */
static void curved_lines_are_members(void **state)
{
    (void)state;
    keel_buffer text = {.arena = test_arena()};
    keel_buffer_print(&text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n");
    for (int i = 0; i < 9; i++)
        keel_buffer_print(&text, "%d %.17g %.17g 0\n", i + 1, 2 * cos(i * M_PI / 16), 2 * sin(i * M_PI / 16));
    keel_buffer_print(&text, "$EndNodes\n$Elements\n4\n");
    for (int i = 0; i < 4; i++)
        keel_buffer_print(&text, "%d 8 2 %d 1 %d %d %d\n", i + 1, 1 + i / 2, 2 * i + 1, 2 * i + 3, 2 * i + 2);
    keel_buffer_print(&text, "$EndElements\n");
    test_run run = solve("mesh: %s\ndimension: 3\n" BAR "supports: [{node: 1, fix: all}]\n"
                         "loads: [{node: 9, force: [0, 1, 1]}]\noutputs: {v: {displacement: y, node: 9}, w: "
                         "{displacement: z, node: 9},\n"
                         "  M: {force: moment-z, element: 3, position: middle}, half: {length: '2'}}",
                         test_write("arch.msh", text.data));
    assert_relative(output(run, "v"), M_PI / 4 * (8 / 2.0 + 2 / 100.0), 3e-4);
    assert_relative(output(run, "w"), 8 * (M_PI / 4 / 2 + (3 * M_PI / 4 - 2) / 1.5), 3e-4);
    assert_relative(fabs(output(run, "M")), 2 * cos(5 * M_PI / 16), 1e-6);
    assert_relative(output(run, "half"), M_PI / 2, 1e-4);
    const char *bars =
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 3 4 0\n3 6 0 0\n4 1.5 2 0\n5 4.5 2 0\n"
        "$EndNodes\n$Elements\n2\n1 8 2 1 1 1 2 4\n2 8 2 1 1 2 3 5\n$EndElements\n";
    run = solve("mesh: %s\nsection: {young: 1, area: 1}\nsupports: [{nodes: [1, 3], fix: pinned}]\n"
                "loads: [{node: 2, force: [0, -8]}]\noutputs: {N: {force: axial, element: 2}}",
                test_write("bars.msh", bars));
    assert_relative(output(run, "N"), -5, EXACT);
}

static void sections_come_from_a_catalogue(void **state)
{
    (void)state;
    const char *files[] = {
        "name,area,inertia_y,inertia_z,torsion,section_modulus_y,section_modulus_z,maker\nA 1,1,1,1,1,1,1,x\n"
        "IPE 300,53.8e-4,8356e-8,604e-8,20.1e-8,557e-6,80.5e-6,y\n",
        "Rolled sections\r\nProfil;G [kg/m];A [cm²];Iy (cm4);Iz [cm^4];It [cm4];Wel,y [cm3];Wel,z [cm3]\r\n"
        "IPE 300;42,2;53,8;8356;604;20,1;557;80,5\r\n",
        "Shape\tA\tIx\tIy\tJ\tSx\tSy\nIPE 300\t53.8e-4\t8356e-8\t604e-8\t20.1e-8\t557e-6\t80.5e-6\n"};
    const char *lines =
        "nodes: [[0, 0], [3, 0]]\ndimension: %d\ncatalogue: %s\nmaterial: {young: 2e11, poisson: 0.3}\n"
        "members: [[1, 2, %s]]\nsupports: [{node: 1, fix: all}]\nloads: [{node: 2, force: {%c: 1e3}}]\n"
        "outputs: {w: {displacement: magnitude, node: 2}, s: {stress: bending}}";
    for (int i = 0; i < 6; i++) {
        const char *path = test_format("{file: %s, unit: m}", test_write("sections.csv", files[i / 2]));
        test_run run = solve(lines, 2 + i % 2, path, "IPE 300", 'y' + i % 2);
        assert_relative(output(run, "w"), 9e3 / (2e11 * 8356e-8), EXACT);
        assert_relative(output(run, "s"), 3e3 / 557e-6, EXACT);
    }
    assert_refused(solve(lines, 2, test_write("sections.csv", files[0]), "IPE300", 'y'), "IPE 300");
    assert_refused(solve(lines, 2, test_write("sections.csv", files[1]), "IPE 300", 'y'), "has a unit");
    test_run run =
        solve(lines, 2, test_write("sections.csv", "h,shape,name,b\n0.3,rectangle,R,0.1\n"), "R", 'y');
    assert_relative(output(run, "s"), 3e3 / 1.5e-3, EXACT);
}

/* No column names the shapes. The references take further tabulated numbers: the angle's least inertia, the
 * channel's shear centre of 39.4 mm from its centroid, and the warping constant of the I. */
static void a_catalogue_tells_its_shapes_by_their_numbers(void **state)
{
    (void)state;
    const char *path = test_write("rolled.csv", "name,h,b,tw,tf,A,Iy,Iz,It\n"
                                                "L,100,100,10,10,1920,177e4,177e4,6.3e4\n"
                                                "U,200,75,8.5,11.5,3220,1910e4,148e4,11.9e4\n"
                                                "T,150,150,7.1,10.7,2690,509e4,302e4,10e4\n"
                                                "I,400,180,8.6,13.5,8450,23130e4,1318e4,51.1e4\n");
    const char *lines =
        "nodes: [[0, 0, 0], [7000, 0, 0]]\ncatalogue: %s\nmaterial: {young: 2e5, shear: 8e4}\n"
        "members: [[1, 2, %s]]\nsupports: [{node: 1, fix: [x, y, z, rx]}, {node: 2, fix: [y, z, rx]}]\n"
        "loads: [%s]\noutputs: {o: {%s}}";
    const char *thrust = "{node: 2, force: {x: -1}}", *factor = "buckling_factor: 1";
    double euler = M_PI * M_PI * 2e5 / 49e6;
    assert_relative(output(solve(lines, path, "L", thrust, factor), "o"), euler * 73e4, 0.01);
    assert_relative(output(solve(lines, path, "U", thrust, factor), "o"), euler * 148e4, 0.005);
    assert_relative(output(solve(lines, path, "U", "{member: 1, distributed: {z: 1}}", "force: torque"), "o"),
                    3500 * 39.4, 0.15); /* its flanges taper */
    assert_relative(output(solve(lines, path, "T", "{member: 1, distributed: {y: 1}}", "force: torque"), "o"),
                    3500 * (33.2 - 10.7 / 2), 0.05);
    assert_relative(
        output(solve(lines, path, "I", "{node: 1, moment: {y: 1}}, {node: 2, moment: {y: -1}}", factor), "o"),
        sqrt(euler * 1318e4 * (8e4 * 51.1e4 + euler * 490e9)), 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(hinges_stand_on_both_sides_of_a_node),
                                       cmocka_unit_test(ends_are_released_by_direction),
                                       cmocka_unit_test(supports_slope),
                                       cmocka_unit_test(beams_rest_on_foundations),
                                       cmocka_unit_test(surfaces_rest_on_foundations),
                                       cmocka_unit_test(curved_lines_are_members),
                                       cmocka_unit_test(sections_come_from_a_catalogue),
                                       cmocka_unit_test(a_catalogue_tells_its_shapes_by_their_numbers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
