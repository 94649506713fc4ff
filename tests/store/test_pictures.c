/* Every cell type, and every model that writes fields, as VTK sees it. KEEL_VTK_PYTHON may name a Python
 * whose VTK has the XDMF readers, which Debian's lacks. */
#include <stdlib.h>

#include "support/support.h"

static const char *picture_of(const char *model, const char *analyses)
{
    test_require(run_shell("/usr/bin/python3 -c 'import vtkmodules, h5py'").exit_code == 0, "python3-vtk9");
    test_write("study.yaml", test_format("models:\n%sanalyses: [%s]\n", model, analyses));
    assert_succeeded(run_shell("rm -f out.* && %s run study.yaml -o out.h5", keel_command()));
    const char *python = getenv("KEEL_VTK_PYTHON");
    return assert_succeeded(run_shell("%s '%s' %s out.xdmf", python ? python : "/usr/bin/python3",
                                      source_path("tests/store/read_pictures.py"),
                                      python ? "readers" : "cells"))
        .out;
}

/* With a modulus of 1 and no Poisson's ratio these motions give xx = 1, yy = 2, zz = 3, xy = 4, yz = 5, xz
 * = 6. */
static const char *strained(const char *name, const char *type, const char *element, bool is_solid)
{
    const char *solid = "{group: boundary, displacement: {x: 1}, profile: x + 8*y + 12*z},\n"
                        "    {group: boundary, displacement: {y: 1}, profile: 2*y + 10*z},\n"
                        "    {group: boundary, displacement: {z: 1}, profile: 3*z}";
    const char *plane = "{group: boundary, displacement: {x: 1}, profile: x + 8*y},\n"
                        "    {group: boundary, displacement: {y: 1}, profile: 2*y}";
    return test_format("  %s: {type: %s, grid: {size: [1, 2%s], cells: [2, 2%s], element: %s},\n"
                       "    material: {young: 1, poisson: 0}, supports: [%s], outputs: {s: {stress: xx}}}\n",
                       name, type, is_solid ? ", 3" : "", is_solid ? ", 2" : "", element,
                       is_solid ? solid : plane);
}

static void each_cell_faces_out_and_has_its_stresses_in_order(void **state)
{
    (void)state;
    static const char *const CELLS[][2] = {{"tri3", "Triangle"},
                                           {"tri6", "QuadraticTriangle"},
                                           {"quad4", "Quad"},
                                           {"quad8", "QuadraticQuad"},
                                           {"quad9", "BiQuadraticQuad"},
                                           {"tet4", "Tetra"},
                                           {"tet10", "QuadraticTetra"},
                                           {"hex8", "Hexahedron"},
                                           {"hex20", "QuadraticHexahedron"},
                                           {"wedge6", "Wedge"},
                                           {"hex27", "TriQuadraticHexahedron"},
                                           {"wedge15", "QuadraticWedge"}};
    enum { PLANE_CELLS = 5, COUNT = sizeof CELLS / sizeof *CELLS };
    const char *models = "";
    for (int i = 0; i < COUNT; i++)
        models = test_format("%s%s", models,
                             strained(CELLS[i][0], "finite-element", CELLS[i][0], i >= PLANE_CELLS));
    const char *seen = picture_of(models, "evaluate");
    for (int i = 0; i < COUNT; i++)
        assert_contains(seen, test_format("vtk%s displacement stress von_mises xx=1 yy=2 %s\n", CELLS[i][1],
                                          i < PLANE_CELLS ? "zz=0 xy=4 yz=0 xz=0" : "zz=3 xy=4 yz=5 xz=6"));
}

static void meshless_member_and_fluid_models_open(void **state)
{
    (void)state;
    const char *seen = picture_of(
        test_format(
            "%s  frame: {type: finite-element, nodes: [[0, 0], [1, 0]], material: {young: 1},\n"
            "    members: [{nodes: [1, 2], area: 1, inertia: 1}], masses: [{node: 2, mass: 1}],\n"
            "    supports: [{node: 1, fix: all}], loads: [{node: 2, force: [1, 1]}], outputs: {c: "
            "compliance}}\n"
            "  pipe: {type: fluid-structure, outputs: {f: {frequency: 1}},\n"
            "    fluid: {grid: {size: [1], cells: [4], element: line3}, density: 1, sound_speed: 1}}\n"
            "  block: {type: fluid-structure, grid: {size: [1, 1, 1], cells: [1, 1, 1], element: wedge6},\n"
            "    material: {young: 1, poisson: 0, density: 1}, supports: [{group: left, fix: all}],\n"
            "    fluid: {grid: {origin: [1, 0, 0], size: [1, 1, 1], cells: [1, 1, 1], element: wedge15},\n"
            "      density: 1, free_surface: right}, outputs: {f: {frequency: 1}}}\n",
            strained("cloud", "meshless", "quad4", false)),
        "evaluate");
    assert_contains(seen, "xx=1 yy=2 zz=0 xy=4 yz=0 xz=0");
    assert_contains(seen, "axial_force");
    assert_contains(seen, "vtkQuadraticEdge pressure_f");
    assert_contains(seen, "vtkWedge mode_f");
    assert_contains(seen, "vtkQuadraticWedge pressure_f");
}

static void layouts_open(void **state)
{
    (void)state;
    const char *seen = picture_of(
        "  m: {type: finite-element, grid: {size: [4, 2], cells: [4, 2]}, material: {young: 1, poisson: 0},\n"
        "    supports: [{group: left, fix: all}], loads: [{at: [4, 1], force: [0, -1]}],\n"
        "    outputs: {c: compliance}}\n",
        "{method: simp, penalty: 1}, ground-structure");
    assert_contains(seen, "vtkQuad density");
    assert_contains(seen, "Line area stress");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_cell_faces_out_and_has_its_stresses_in_order),
                                       cmocka_unit_test(meshless_member_and_fluid_models_open),
                                       cmocka_unit_test(layouts_open)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
