/* Shells, from the study's section to the outputs, against closed forms and published solutions. */
#include <math.h>

#include "finite_element/model.h"

static const char *const ELEMENTS[] = {"tri3", "quad4", "tri6", "quad8", "quad9"};
enum { ELEMENT_COUNT = 5, FIRST_QUADRATIC = 2 };
static const double EXACT = 1e-8;

/* A grid of `steps` node spacings each way, on a surface in u and v, which run from 0 to 1. Unless `twist` is
 * 0 its inner lines are bent, so that no two cells have one shape. */
static const char *grid_of(int element, int steps, double twist, const char *surface)
{
    keel_buffer text = {.arena = test_arena()};
    int cells = element < FIRST_QUADRATIC ? steps : steps / 2;
    keel_buffer_print(&text,
                      "mesh_check: false\ngrid: {size: [1, 1], cells: [%d, %d], element: %s, surface: [",
                      cells, cells, ELEMENTS[element]);
    for (; *surface; surface++)
        if (*surface == 'U' || *surface == 'V')
            keel_buffer_print(
                &text, *surface == 'U' ? "(x + %g*x*(1 - x)*(2*y - 1))" : "(y + %g*y*(1 - y)*(1 - 2*x))",
                twist);
        else
            keel_buffer_print(&text, "%c", *surface);
    keel_buffer_print(&text, "]}\n");
    return text.data;
}

/* The references are those of MacNeal and Harder (1985) and Belytschko et al. (1985). */
static void the_obstacle_course(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * ELEMENT_COUNT; i++) {
        int element = i / 2;
        double twist = i % 2 * 0.3;
        test_run roof = solve("%sthickness: 0.25\nmaterial: {young: 4.32e8, poisson: 0}\n"
                              "supports: [{group: left, fix: [x, ry, rz]}, {group: right, fix: [y, z, rx]}, "
                              "{group: bottom, fix: [y, rx, rz]}]\n"
                              "loads: [{traction: [0, 0, -90]}]\noutputs: {w: {displacement: z, where: {x: "
                              "0, y: [16.069, 17]}}}",
                              grid_of(element, 18, twist, "25*U, 25*sin(V*2*pi/9), 25*cos(V*2*pi/9)"));
        assert_relative(output(roof, "w"), -0.3024, 0.02);
        test_run dome =
            solve("%sthickness: 0.04\nmaterial: {young: 6.825e7, poisson: 0.3}\n"
                  "supports: [{group: left, fix: [y, rx, rz]}, {group: right, fix: [x, ry, rz]}, {at: [10, "
                  "0, 0], fix: z}]\n"
                  "loads: [{at: [10, 0, 0], force: [1, 0, 0]}, {at: [0, 10, 0], force: [0, -1, 0]}]\n"
                  "outputs: {u: {displacement: x, at: [10, 0, 0]}}",
                  grid_of(element, 16, twist,
                          "10*cos(U*pi/2)*cos(V*0.4*pi), 10*sin(U*pi/2)*cos(V*0.4*pi), 10*sin(V*0.4*pi)"));
        assert_relative(output(dome, "u"), 0.094, 0.02);
        test_run cylinder =
            solve("%sthickness: 3\nmaterial: {young: 3e6, poisson: 0.3}\n"
                  "supports: [{group: left, fix: [x, ry, rz]}, {group: right, fix: [y, z, rx]},\n"
                  "  {group: bottom, fix: [y, rx, rz]}, {group: top, fix: [z, rx, ry]}]\n"
                  "loads: [{at: [0, 0, 300], force: [0, 0, -0.25]}]\noutputs: {w: {displacement: z, at: [0, "
                  "0, 300]}}",
                  grid_of(element, element == FIRST_QUADRATIC ? 40 : 28, twist,
                          "300*U, 300*sin(V*pi/2), 300*cos(V*pi/2)"));
        assert_relative(output(cylinder, "w"), -1.8248e-5, 0.02);
    }
}

static void a_twisted_beam_does_not_lock_when_thin(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * ELEMENT_COUNT; i++) {
        bool is_thin = i % 2;
        test_run run =
            solve("mesh_check: false\ngrid: {size: [12, 1.1], origin: [0, -0.55], cells: [%s], element: %s,\n"
                  "  surface: [x, y*cos(x*pi/24), y*sin(x*pi/24)]}\nthickness: %g\nmaterial: {young: 29e6, "
                  "poisson: 0.22}\n"
                  "supports: [{group: left, fix: all}]\nloads: [{group: right, force: {z: %g}}]\n"
                  "outputs: {w: {displacement: z, group: right, take: mean}}",
                  i / 2 < FIRST_QUADRATIC ? "24, 4" : "12, 2", ELEMENTS[i / 2], is_thin ? 0.0032 : 0.32,
                  is_thin ? 1e-6 : 1);
        assert_relative(output(run, "w"), is_thin ? 5.256e-3 : 5.424e-3, 0.02);
    }
}

/* Navier's series for a square of D = t^3, with Mindlin's shear term. */
static void plates_from_thin_to_thick(void **state)
{
    (void)state;
    static const char PLATE[] =
        "material: {young: 10.92, poisson: 0.3, density: 1}\n"
        "supports: [{group: left, fix: [x, z, rx]}, {group: right, fix: [z, rx]}, {group: bottom, fix: [y, "
        "z, ry]}, {group: top, fix: [z, ry]}]\n"
        "loads: [{pressure: 1}, {group: right, distributed: [-1, 0, 0], case: thrust}]\n";
    for (int i = 0; i < 2 * ELEMENT_COUNT; i++) {
        double t = i % 2 ? 0.2 : 1e-3, bending = t * t * t, shear = 3.5 * t;
        test_run run = solve(
            "%s%sthickness: %g\noutputs: {w: {displacement: z}, m: {resultant: m11, at: [0.5, 0.5, 0]},\n"
            "  s: {stress: xx, surface: bottom, at: [0.5, 0.5, 0]}, b: {buckling_factor: 1, case: thrust}%s}",
            grid_of(i / 2, 16, 0.3, "U, V, 0"), PLATE, t, i % 2 ? "" : ", f: {frequency: 1}");
        assert_relative(output(run, "w"), 0.00406235 / bending + 0.073671 / shear, 0.005);
        assert_relative(output(run, "m"), -0.047886, 0.025);
        assert_relative(output(run, "s"), -6 * output(run, "m") / (t * t), EXACT);
        assert_relative(output(run, "b"), 4 * M_PI * M_PI * bending / (1 + 2 * M_PI * M_PI * bending / shear),
                        i % 2 ? 0.015 : 0.005);
        if (i % 2 == 0) assert_relative(output(run, "f"), M_PI * t, 0.005);
    }
}

static void a_sphere_under_pressure_closes_at_its_poles(void **state)
{
    (void)state;
    for (int element = FIRST_QUADRATIC; element < ELEMENT_COUNT; element++)
        for (int sense = -1; sense <= 1; sense += 2) {
            test_run run = solve(
                "%sthickness: 0.02\ndirection: z\nmaterial: {young: 1e4, poisson: 0.3}\n"
                "supports: [{where: {z: 0}, fix: z}, {where: {x: 0}, fix: x}, {where: {y: 0}, fix: "
                "y}]\nloads: [{pressure: -1}]\n"
                "outputs: {u: {displacement: z, at: [0, 0, 1]}, n: {resultant: n11, take: mean}, v: volume}",
                grid_of(element, 24, 0,
                        test_format("cos(2*pi*U)*sin(pi*V), %d*sin(2*pi*U)*sin(pi*V), cos(pi*V)", sense)));
            assert_relative(output(run, "v"), 4 * M_PI * 0.02, 1e-3);
            assert_relative(output(run, "n"), 0.5, 0.01);
            assert_relative(output(run, "u"), 0.7 * 25 / 1e4, 0.03);
        }
}

/* 3 E I / R^3; a pressure that kept its direction would give 4. */
static void a_pressure_follows_a_ring_as_it_buckles(void **state)
{
    (void)state;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_run run = solve("mesh_check: false\ngrid: {size: [2*pi, 0.2], cells: [%d, 1], element: %s, "
                             "surface: [cos(x), sin(x), y]}\n"
                             "thickness: 0.01\nmaterial: {young: 12e6, poisson: 0}\nloads: [{pressure: 1}]\n"
                             "supports: [{nodes: all, fix: z}, {where: {y: 0}, fix: y}, {where: {x: 0}, fix: "
                             "x}]\noutputs: {b: {buckling_factor: 1}}",
                             element < FIRST_QUADRATIC ? 48 : 16, ELEMENTS[element]);
        assert_relative(output(run, "b"), 3, 0.01);
    }
}

/* Between diaphragms: the frequency is that of Sanders's equations for four waves, and the load the classical
 * E t^2 / (R sqrt(3 (1 - nu^2))). */
static void a_cylinder_vibrates_and_buckles(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        test_run run =
            solve("mesh_check: false\ngrid: {size: [2*pi, %g], cells: [%s], element: quad9, surface: "
                  "[cos(x), sin(x), y]}\n"
                  "thickness: 0.01\nmaterial: {young: 1e4, poisson: 0.3, density: 1}\n"
                  "supports: [{group: [bottom, top], fix: [x, y]}, {where: {z: %g}, fix: z}]\n"
                  "loads: [{group: top, distributed: [0, 0, -1]}, {group: bottom, distributed: [0, 0, "
                  "1]}]\noutputs: {o: {%s: 1}}",
                  i ? 0.5 : 2, i ? "32, 6" : "20, 4", i ? 0.25 : 1, i ? "buckling_factor" : "frequency");
        assert_relative(output(run, "o"), i ? 1 / sqrt(3 * 0.91) : 1.8724, 0.02);
    }
}

/* Bredt's formula, on a square tube that is folded from one sheet. No stress is averaged round a corner. */
static void a_box_in_torsion(void **state)
{
    (void)state;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_run run = solve(
            "mesh_check: false\ngrid: {size: [4, 4], cells: [8, 16], element: %s,\n"
            "  surface: [x, \"min(max(1.5 - abs(y - 1.5), 0), 1)\", \"min(max(1.5 - abs(y - 2.5), 0), "
            "1)\"]}\n"
            "thickness: 0.01\nmaterial: {young: 260, poisson: 0.3}\nsupports: [{group: left, fix: pinned}]\n"
            "loads: [{where: {x: 4, z: 0}, force: {y: 1}}, {where: {x: 4, y: 1}, force: {z: 1}},\n"
            "  {where: {x: 4, z: 1}, force: {y: -1}}, {where: {x: 4, y: 0}, force: {z: -1}}]\n"
            "outputs: {c: compliance, s: {stress: von-mises, where: {x: 2}},\n"
            "  m: {stress: von-mises, where: {x: 2}, take: mean}}",
            ELEMENTS[element]);
        assert_relative(output(run, "c"), 16 / (100 * 0.01), 0.01);
        assert_relative(output(run, "s"), sqrt(3) * (100 + 2), 0.01); /* outside, with G t times the twist */
        assert_relative(output(run, "m"), sqrt(3) * 100, 0.01);
    }
}

static const char STRIP[] = "mesh_check: false\nplane: shell\nsupports: [{group: left, fix: all}]\n";

/* Pulled at its top face, a strip has the moment F t / 2 about its mid-surface. */
static void an_offset_is_a_lever(void **state)
{
    (void)state;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_run run =
            solve("%sgrid: {size: [4, 1], cells: [4, 1], element: %s}\nthickness: 0.1\noffset: top\n"
                  "material: {young: 1000, poisson: 0}\nloads: [{group: right, force: [1, 0, 0]}]\n"
                  "outputs: {top: {stress: xx, surface: top, take: min}, bottom: {stress: xx, surface: "
                  "bottom, take: max}, c: compliance}",
                  STRIP, ELEMENTS[element]);
        assert_relative(output(run, "top"), 40, EXACT);
        assert_relative(output(run, "bottom"), -20, EXACT);
        assert_relative(output(run, "c"), 4 * 40 / 1000.0, EXACT);
    }
}

/* Allen (1969): the core carries the shear. The faces' fibres run along the strip, which runs along y. */
static void a_sandwich_is_as_soft_as_its_core(void **state)
{
    (void)state;
    for (int element = 1; element < ELEMENT_COUNT; element += 2) {
        test_run run =
            solve("%sgrid: {size: [1, 0.1], cells: [4, 1], element: %s, surface: [0, x, y]}\ndirection: z\n"
                  "materials: {face: {young: [1e5, 1e4], poisson: 0, shear: 5e3}, core: {young: [1, 1], "
                  "poisson: 0, shear: [1, 7, 20]}}\n"
                  "material: face\nplies: [90, {material: core, thickness: 0.05}, 90]\nply_thickness: 1e-3\n"
                  "loads: [{group: right, force: [0.1, 0, 0]}]\n"
                  "outputs: {w: {displacement: x, group: right}, s: {stress: 11, ply: 3, surface: top, at: "
                  "[0, 0.5, 0.05]},\n"
                  "  q: {resultant: %s, at: [0, 0.5, 0.05]}}",
                  STRIP, ELEMENTS[element], element == 1 ? "m22" : "q2");
        double arm = 0.051, bending = 1e5 * 1e-3 * arm * arm / 2, shear = 20 * arm * arm / 0.05;
        assert_relative(output(run, "w"), 1 / (3 * bending) + 1 / shear, 0.002);
        assert_relative(output(run, "s"), -1e5 * 0.5 * 0.026 / bending, 0.002);
        assert_relative(fabs(output(run, "q")), element == 1 ? 0.5 : 1, 0.002);
    }
}

/* A plate with a rib beneath it bends as a T. */
static void a_stiffener_works_with_its_plate(void **state)
{
    (void)state;
    double centroid = 0.002 * 0.055 / 0.004;
    double inertia = 0.2 * 1e-6 / 12 + 0.02 * 1e-3 / 12 + 0.004 * centroid * centroid;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_run run = solve("%sgrid: {size: [4, 0.2], cells: [32, 2], element: %s}\nthickness: 0.01\n"
                             "material: {young: 2e11, poisson: 0}\n"
                             "stiffeners: [{name: rib, where: {y: 0.1}, shape: rectangle, width: 0.02, "
                             "height: 0.1, offset: [0, -0.055]}]\n"
                             "loads: [{at: [4, 0.1, 0], force: [0, 0, -1]}]\noutputs: {c: compliance, v: "
                             "volume, n: {force: axial, member: rib, position: 0.51}}",
                             STRIP, ELEMENTS[element]);
        assert_relative(output(run, "c"), 64 / (3 * 2e11 * inertia), 0.01);
        assert_relative(output(run, "v"), 4 * 0.004, EXACT);
        assert_relative(output(run, "n"), -1.96 * centroid * 0.002 / inertia, 0.04);
    }
}

/* A moment about the normal, at one node, turns that node no more than it would a rigid disc whose radius is
 * a tenth of the nodes' spacing: M / (4 pi G t r^2). */
static void a_beam_frames_into_the_plane_of_a_shell(void **state)
{
    (void)state;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_run run = solve(
            "mesh_check: false\nplane: shell\ngrid: {size: [8, 8], cells: [8, 8], element: %s}\nthickness: "
            "0.01\n"
            "material: {young: 260, poisson: 0.3}\nsupports: [{group: boundary, fix: pinned}]\n"
            "loads: [{at: [4, 4, 0], moment: [0, 0, 1]}]\noutputs: {r: {displacement: rz, at: [4, 4, 0]}}",
            ELEMENTS[element]);
        double radius = element < FIRST_QUADRATIC ? 0.1 : 0.05;
        assert_true(output(run, "r") > 0 && output(run, "r") < 1 / (4 * M_PI * radius * radius));
    }
}

static void a_thickness_varies_with_the_position(void **state)
{
    (void)state;
    static const char *const WAYS[] = {"thickness: 0.1 + 0.1*x", "thickness: 0.1\nthickness_profile: 1 + x"};
    for (int i = 0; i < 4; i++) {
        test_run run = solve(
            "mesh_check: false\nplane: %s\ngrid: {size: [1, 1], cells: [20, 1]}\n%s\nmaterial: {young: 10, "
            "poisson: 0}\n"
            "supports: [{group: left, fix: all}, {nodes: all, fix: z}]\nmasses: [{group: right, mass: 1}]\n"
            "loads: [{group: right, force: [1, 0, 0]}]\noutputs: {c: compliance, v: volume}",
            i < 2 ? "shell" : "membrane", WAYS[i % 2]);
        assert_relative(output(run, "c"), log(2), 2e-4);
        assert_relative(output(run, "v"), 0.15, EXACT);
    }
}

/* Two sides of a roof, in triangles of every winding. */
static void the_winding_of_a_mesh_does_not_matter(void **state)
{
    (void)state;
    static const int CORNERS[4][3] = {{1, 2, 5}, {1, 5, 4}, {2, 3, 6}, {2, 6, 5}};
    for (int turned = 0; turned < 16; turned++) {
        keel_buffer cells = {.arena = test_arena()};
        for (int i = 0; i < 4; i++)
            keel_buffer_print(&cells, "%d 2 2 1 1 %d %d %d\n", i + 1, CORNERS[i][0],
                              CORNERS[i][1 + (turned >> i & 1)], CORNERS[i][2 - (turned >> i & 1)]);
        const char *path = test_write(
            "roof.msh",
            test_format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 1\n3 2 0 0\n"
                        "4 0 3 0\n5 1 3 1\n6 2 3 0\n$EndNodes\n$Elements\n4\n%s$EndElements\n",
                        (char *)cells.data));
        test_run run = solve(
            "mesh_check: false\nmesh: %s\nthickness: 0.1\nmaterial: {young: 1, poisson: 0.3}\n"
            "supports: [{where: {z: 0}, fix: all}]\nloads: [{pressure: 1}]\noutputs: {r: {reaction: z}}",
            path);
        assert_relative(output(run, "r"), 6, EXACT);
    }
}

static void gradients_agree_with_differences(void **state)
{
    (void)state;
    for (int element = 0; element < ELEMENT_COUNT; element++) {
        test_model m = model_of(
            "R=2 t=0.05 a=25 p=0.3 h=0.2 E=900 rho=2",
            test_format("mesh_check: false\ngrid: {size: [1, 1], cells: [2, 2], element: %s, surface: "
                        "[sin(0.7*x), y + 0.2*x, cos(0.7*x) + 0.1*x*y], scale: [R, 1, R]}\n"
                        "material: {young: [E, 300], poisson: 0.25, shear: 120, density: rho}\noffset: h\n"
                        "plies: [{angle: a, thickness: t}, {angle: -40, thickness: 0.03}]\ndamping: "
                        "{loss_factor: 0.05}\n"
                        "supports: [{group: [left, right], fix: all}]\nloads: [{pressure: p}, {gravity: [0, "
                        "0.1, -1]}]\n"
                        "outputs: {w: {displacement: z}, s: {stress: 22, ply: 1}, n: {resultant: n11}, m: "
                        "{resultant: m12}, b: {buckling_factor: 1},\n"
                        "  f: {frequency: 1, preload: default}, a: {harmonic: z, frequencies: 0.1}, M: mass}",
                        ELEMENTS[element]));
        size_t inputs = m.model->input_count, outputs = m.model->output_count;
        double *jacobian = KEEL_NEW(test_arena(), double, inputs *outputs);
        const double *values = evaluate_at(m, m.point, jacobian);
        for (size_t j = 0; j < inputs; j++) {
            double centre = m.point[j], step = 1e-5 * centre;
            m.point[j] = centre + step;
            const double *ahead = evaluate_at(m, m.point, NULL);
            m.point[j] = centre - step;
            const double *behind = evaluate_at(m, m.point, NULL);
            m.point[j] = centre;
            for (size_t i = 0; i < outputs; i++)
                assert_near(jacobian[i * inputs + j], (ahead[i] - behind[i]) / (2 * step),
                            1e-5 * fabs(values[i] / centre));
        }
    }
}

/* Thin-walled beam theory at the middle of the first bay, which leaves out the taper. The upper skin is a
 * square panel whose edges are between hinged and clamped. */
static void the_wing_box_at_its_start(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/wingbox-shell", NULL, "[{method: evaluate}]");
    double area = 0.6 * 0.031 + 0.18 * 0.018, centroid = 0.6 * 0.18 * 0.007 / (2 * area);
    double inertia = 0.6 * 0.031 * 0.09 * 0.09 + 0.018 * pow(0.18, 3) / 12 - area * centroid * centroid;
    double tension = 0.2 * (0.09 + centroid + 0.006) / inertia, shear = 0.048 / (2 * 0.6 * 0.18 * 0.012);
    assert_relative(result_number(run, "evaluate/outputs/box.lower1"), hypot(tension, sqrt(3) * shear), 0.05);
    double euler = M_PI * M_PI * 72000 / (12 * (1 - 0.33 * 0.33)) * pow(0.019 / 0.6, 2);
    double k = result_number(run, "evaluate/outputs/box.upper1") * 0.2 * (0.09 - centroid) / inertia / euler;
    assert_true(k > 4 && k < 10.07);
}

/* A web that stands on the middle of a flange, and a tube whose seam is a rounding apart. */
static void surfaces_that_touch_must_be_joined(void **state)
{
    (void)state;
    const char *lines = "%s\nthickness: 0.01\nmaterial: {young: 1, poisson: 0.3}\n%s\n"
                        "supports: [{where: {x: 0}, fix: all}]\noutputs: {v: volume}";
    for (int gap = 0; gap < 2; gap++) {
        const char *path = test_write(
            "tee.msh",
            test_format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n1 0 0 0\n2 1 0 0\n3 1 1 0\n"
                        "4 0 1 0\n5 0 0.5 %g\n6 1 0.5 %g\n7 1 0.5 1\n8 0 0.5 1\n$EndNodes\n$Elements\n"
                        "2\n1 3 2 1 1 1 2 3 4\n2 3 2 1 2 5 6 7 8\n$EndElements\n",
                        0.02 * gap, 0.02 * gap));
        test_run run = solve(lines, test_format("mesh: %s", path), gap ? "" : "passes: all");
        assert_relative(output(run, "v"), 0.01 * (2 - 0.02 * gap), EXACT);
        if (!gap)
            assert_contains(solve(lines, test_format("mesh: %s", path), "").message,
                            "at [1, 0.5, 0] and is not joined");
    }
    for (int element = 0; element < ELEMENT_COUNT; element++)
        assert_contains(solve(lines, grid_of(element, 24, 0, "U, cos(6.283*V), sin(6.283*V)"), "").message,
                        "is not joined");
}

static void a_post_on_a_shell_must_be_joined(void **state)
{
    (void)state;
    const char *lines =
        "%sgrid: {size: [2, 2], cells: [2, 2]}\nthickness: 0.1\nmaterial: {young: 1, poisson: 0}\n"
        "nodes: {top: [1, 1, 1], foot: [%g, 1, 0]}\n"
        "members: [{nodes: [top, foot], shape: circle, diameter: 0.1}]\noutputs: {v: volume}";
    for (int i = 0; i < 2; i++) {
        const char *message = solve(lines, STRIP, 1 + 0.2 * i).message;
        assert_contains(message, "node foot lies on the shell and is not joined");
        assert_contains(message, "the nearest is node 5");
    }
}

/* Under its weight the forces at the foot of a hemisphere are -w R along the meridian and w R round it. */
static void the_axes_of_a_dome_are_not_mixed(void **state)
{
    (void)state;
    const char *lines =
        "%s%sthickness: 0.005\nmaterial: {young: 1e4, poisson: 0.3}\nloads: [{traction: {z: -1}}]\n"
        "supports: [{where: {z: 0}, fix: z}, {where: {x: 0}, fix: x}, {where: {y: 0}, fix: y}]\n"
        "outputs: {a: {resultant: n11, at: [1, 0, 0]}, b: {resultant: n22, at: [1, 0, 0]}}";
    const char *grid = grid_of(3, 32, 0, "cos(2*pi*U)*sin(pi*V/2), sin(2*pi*U)*sin(pi*V/2), cos(pi*V/2)");
    assert_contains(solve(lines, grid, "").message, "'direction: z'");
    test_run run = solve(lines, grid, "direction: z\n");
    assert_relative(output(run, "a"), -1, 0.02);
    assert_relative(output(run, "b"), 1, 0.02);
}

/* Its facets lean, so that on those that face x the projection of x is far from the hoop. */
static void axis_1_is_the_hoop_all_round_an_irregular_tank(void **state)
{
    (void)state;
    test_run run =
        solve("mesh_check: false\ngrid: {size: [2*pi, 1], cells: [40, 6], element: tri3,\n"
              "  surface: [cos(x + 0.05*sin(9*y)*sin(5*x + 1)), sin(x + 0.05*sin(9*y)*sin(5*x + 1)), y]}\n"
              "thickness: 0.01\nmaterial: {young: 1e4, poisson: 0}\nloads: [{pressure: -1}]\n"
              "supports: [{group: bottom, fix: pinned}]\n"
              "outputs: {n: {resultant: n11, where: {z: [0.5, 1]}, take: min}}");
    assert_relative(output(run, "n"), 1, 0.03);
}

/* Two equal spans have 5/8 of a span's load on each side of their inner support. */
static void the_shear_at_an_inner_support_is_not_averaged(void **state)
{
    (void)state;
    for (int element = FIRST_QUADRATIC; element < ELEMENT_COUNT; element++) {
        test_run run =
            solve("mesh_check: false\nplane: shell\ngrid: {size: [2, 0.05], cells: [64, 2], element: %s}\n"
                  "thickness: 0.01\nmaterial: {young: 1e9, poisson: 0}\nloads: [{pressure: 1}]\n"
                  "supports: [{group: [left, right], fix: z}, {where: {x: 1}, fix: pinned}]\n"
                  "outputs: {q: {resultant: q1}, at: {resultant: q1, at: [1, 0.025]}}",
                  ELEMENTS[element]);
        assert_relative(output(run, "q"), 0.625, 0.03);
        assert_relative(fabs(output(run, "at")), 0.625, 0.03);
    }
}

static void a_place_on_a_flat_shell_needs_two_coordinates(void **state)
{
    (void)state;
    test_run run =
        solve("%sgrid: {size: [4, 1], cells: [4, 1]}\nthickness: 1\nmaterial: {young: 1, poisson: 0}\n"
              "loads: [{group: right, force: {x: 1}}]\noutputs: {u: {displacement: x, at: [2.5, 0.5]}}",
              STRIP);
    assert_relative(output(run, "u"), 2.5, EXACT);
}

static void faults_are_named(void **state)
{
    (void)state;
    static const char *const CASES[][2] = {
        {"grid: {size: [1, 1], cells: [1, 1], surface: [x, y, x*y]}", "needs 'thickness' or 'plies'"},
        {"grid: {size: [1, 1], cells: [1, 1], surface: [x, y]}\nthickness: 1", "three formulas"},
        {"grid: {size: [1, 1], cells: [1, 1], surface: [x, y, 1/x]}\nthickness: 1", "no finite value"},
        {"grid: {size: [1, 1], cells: [1, 1], surface: [x, y, x]}\nthickness: 1\nplane: strain", "x-y plane"},
        {"grid: {size: [1, 1], cells: [1, 1]}\noffset: top", "add 'plane: shell'"},
        {"grid: {size: [1, 1], cells: [2, 1]}\nplane: shell\nthickness: x - 0.5", "must be above 0"},
        {"grid: {size: [1, 1], cells: [1, 1]}\nplane: shell\nthickness: 1\nstiffeners: [{area: 1}]",
         "a whole area"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        assert_contains(
            solve("%s\nmaterial: {young: 1, poisson: 0}\noutputs: {v: volume}", CASES[i][0]).message,
            CASES[i][1]);
    assert_contains(
        solve("%sgrid: {size: [1, 1], cells: [1, 1]}\nthickness: 1\nmaterial: {young: 1, poisson: 0}\n"
              "loads: [{pressure: 1}]\noutputs: {q: {resultant: q1}}",
              STRIP)
            .message,
        "linear cells do not resolve");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_obstacle_course),
        cmocka_unit_test(a_twisted_beam_does_not_lock_when_thin),
        cmocka_unit_test(plates_from_thin_to_thick),
        cmocka_unit_test(a_sphere_under_pressure_closes_at_its_poles),
        cmocka_unit_test(a_pressure_follows_a_ring_as_it_buckles),
        cmocka_unit_test(a_cylinder_vibrates_and_buckles),
        cmocka_unit_test(a_box_in_torsion),
        cmocka_unit_test(an_offset_is_a_lever),
        cmocka_unit_test(a_sandwich_is_as_soft_as_its_core),
        cmocka_unit_test(a_stiffener_works_with_its_plate),
        cmocka_unit_test(a_beam_frames_into_the_plane_of_a_shell),
        cmocka_unit_test(a_thickness_varies_with_the_position),
        cmocka_unit_test(the_winding_of_a_mesh_does_not_matter),
        cmocka_unit_test(gradients_agree_with_differences),
        cmocka_unit_test(the_wing_box_at_its_start),
        cmocka_unit_test(surfaces_that_touch_must_be_joined),
        cmocka_unit_test(a_place_on_a_flat_shell_needs_two_coordinates),
        cmocka_unit_test(a_post_on_a_shell_must_be_joined),
        cmocka_unit_test(the_axes_of_a_dome_are_not_mixed),
        cmocka_unit_test(axis_1_is_the_hoop_all_round_an_irregular_tank),
        cmocka_unit_test(the_shear_at_an_inner_support_is_not_averaged),
        cmocka_unit_test(faults_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
