/* The Gmsh reader, on files that Gmsh 4.8 made from the .geo files in data/, and on damaged ones. */
#include <math.h>

#include "mesh/checks.h"
#include "support/support.h"

static const char *const STRIPS[] = {"strip-22", "strip-41", "strip-22-binary", "strip-41-binary"};

static const char TWO_TRIANGLES[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    "$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n$EndNodes\n"
    "$Elements\n3\n1 1 2 5 1 10 20\n2 2 2 6 1 10 20 30\n3 2 2 6 1 10 30 40\n$EndElements\n";

static const char *data_path(const char *name)
{
    return source_path(test_format("tests/mesh/data/%s.msh", name));
}

static keel_status read_mesh(keel_arena *arena, const char *path, keel_mesh *mesh, keel_error *err)
{
    return keel_mesh_read_gmsh(arena, &(keel_files){arena, ".", NULL}, path, NULL, mesh, err);
}

/* In a mesh of straight cells each node lies where the corners put it, if the nodes are in the right order.
 */
static double checked_size(const keel_mesh *mesh, const keel_group *group)
{
    double size = 0;
    for (size_t i = 0; i < group->cell_count; i++) {
        keel_cell_type type = mesh->types[group->cells[i]];
        double points[3 * KEEL_CELL_MAX_NODES];
        int count = keel_mesh_cell_points(mesh, mesh->points, group->cells[i], points);
        assert_int_equal(keel_cell_orientation(type, points), 1);
        for (int node = 0; node < count; node++) {
            double natural[3];
            double shares[KEEL_CELL_MAX_NODES];
            double position[3];
            keel_cell_node_position(type, node, natural);
            keel_cell_shape(keel_cell(type)->linear, natural, shares, NULL);
            keel_cell_position(keel_cell(type)->linear, points, shares, position);
            for (int axis = 0; axis < 3; axis++) assert_near(points[3 * node + axis], position[axis], 1e-9);
        }
        size += keel_mesh_cell_size(mesh, group->cells[i]);
    }
    return size;
}

static void all_four_formats_give_the_same_strip(void **state)
{
    (void)state;
    for (size_t i = 0; i < 4; i++) {
        keel_mesh mesh;
        keel_error err;
        assert_ok(read_mesh(test_arena(), data_path(STRIPS[i]), &mesh, &err), err);
        assert_int_equal(mesh.dimension, 2);
        assert_int_equal(keel_mesh_group(&mesh, "body")->cell_count, mesh.cell_count);
        assert_int_equal(keel_mesh_group(&mesh, "body")->node_count, mesh.node_count);
        assert_relative(checked_size(&mesh, keel_mesh_group(&mesh, "body")), 3, 1e-9);
        assert_relative(checked_size(&mesh, keel_mesh_group(&mesh, "soft part")), 2, 1e-9);
        const keel_group *end = keel_mesh_group(&mesh, "end");
        assert_relative(outflow_of_position(&mesh, end->faces, end->face_count), 3, 1e-9);
        assert_int_equal(keel_mesh_group(&mesh, "joint")->face_count, 2);
        assert_non_null(keel_mesh_group(&mesh, "30"));
        assert_int_equal(mesh.node_labels[keel_mesh_group(&mesh, "corner")->nodes[0]], 4);
        assert_null(keel_mesh_group(&mesh, "apart"));
    }
}

static void quadratic_solids_have_their_nodes_in_order(void **state)
{
    (void)state;
    static const char *const BLOCKS[] = {"block-wedge15", "block-hex27", "block-tet10"};
    static const keel_cell_type LAST_TYPES[] = {KEEL_CELL_WEDGE15, KEEL_CELL_HEX27, KEEL_CELL_TET10};
    for (size_t i = 0; i < 3; i++) {
        keel_mesh mesh;
        keel_error err;
        assert_ok(read_mesh(test_arena(), data_path(BLOCKS[i]), &mesh, &err), err);
        assert_int_equal(mesh.types[mesh.cell_count - 1], LAST_TYPES[i]);
        assert_relative(checked_size(&mesh, keel_mesh_group(&mesh, "body")), 6, 1e-9);
        assert_int_equal(keel_mesh_group(&mesh, "base")->face_count, i == 0 ? 3 : 2 * i);
        assert_int_equal(keel_mesh_group(&mesh, "edge")->node_count, 5);
    }
}

static void faults_are_named_with_their_line(void **state)
{
    (void)state;
    static const char *const FAULTS[][3] = {
        {"2.2 0", "4 0", "bad.msh:2: this is Gmsh's format 4"},
        {"$Nodes\n4", "$Nodes\n4000000000",
         "bad.msh:5: $Nodes announces 4000000000 nodes; there may be at most"},
        {"$Nodes\n4", "$Nodes\n5", "bad.msh:10: $Nodes holds fewer"},
        {"$Nodes\n4", "$Nodes\n3", "bad.msh:9: '40' stands where $EndNodes should"},
        {"30 1 1 0", "30 1,5 1 0", "bad.msh:8: '1,5' in $Nodes is not a number"},
        {"30 1 1 0", "20 1 1 0", "bad.msh:8: node 20 is defined twice"},
        {"10 30 40", "10 30 41", "bad.msh:15: element 3 uses node 41"},
        {"40 0 1 0", "40 0.9 0.1 0", "bad.msh:15: element 3 lies over its neighbour"},
        {"40 0 1 0", "40 2 2 0", "bad.msh:15: element 3 is inverted or flat"},
        {"$Nodes", "$PhysicalNames\n2\n1 -5 \"a\"\n1 5 \"b\"\n$EndPhysicalNames\n$Nodes",
         "'a' and 'b' both have the number 5"},
        {"3 2 2 6", "3 7 2 6", "bad.msh:15: Gmsh's element type 7 is not supported"},
        {"1 10 20\n", "1 20 40\n", "bad.msh:13: element 1 of group '5' does not lie on any cell"},
        {"$EndElements\n", "", "the file ends before $EndElements"},
        {"$MeshFormat\n2.2 0 8\n$EndMeshFormat", "", "this is not a Gmsh mesh"},
    };
    keel_mesh mesh;
    keel_error err;
    assert_ok(read_mesh(test_arena(), test_write("good.msh", TWO_TRIANGLES), &mesh, &err), err);
    for (size_t i = 0; i < sizeof FAULTS / sizeof *FAULTS; i++) {
        const char *path = test_write("bad.msh", replaced(TWO_TRIANGLES, FAULTS[i][0], FAULTS[i][1]));
        assert_int_equal(read_mesh(test_arena(), path, &mesh, &err), KEEL_ERR_INPUT);
        assert_contains(err.message, FAULTS[i][2]);
    }
}

/* Uniform tension: F L / (E A) = 10 / 1000. */
static void cells_may_run_either_way_and_tags_have_either_sign(void **state)
{
    (void)state;
    const char *mixed = replaced(TWO_TRIANGLES, "3 2 2 6 1 10 30 40", "3 2 2 -6 -1 10 40 30");
    test_write("mixed.msh", replaced(mixed, "1 1 2 5 1 10 20", "1 1 2 -5 1 30 40"));
    test_run run = run_text("models: {m: {type: finite-element, mesh: mixed.msh,\n"
                            "  regions: [{group: 6, material: {young: 1000, poisson: 0}}],\n"
                            "  supports: [{where: {y: 0}, fix: all}], loads: [{group: -5, pressure: -10}],\n"
                            "  outputs: {u: {displacement: y, node: 40}}}}\nanalyses: [evaluate]");
    assert_relative(result_number(run, "evaluate/outputs/m.u"), 0.01, 1e-12);
}

static void damaged_files_are_refused_or_give_a_sound_mesh(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(11, "gmsh"), 0};
    int accepted = 0;
    for (int trial = 0; trial < 1600; trial++) {
        keel_arena *arena = keel_arena_create();
        keel_file file;
        keel_mesh mesh;
        keel_error err;
        assert_ok(keel_file_read(&(keel_files){arena, ".", NULL}, data_path(STRIPS[trial % 4]), NULL, 1 << 20,
                                 &file, &err),
                  err);
        keel_status status =
            read_mesh(arena, write_mutant("mutant.msh", file.data, file.size, &rng), &mesh, &err);
        accepted += status == KEEL_OK;
        if (status != KEEL_OK) {
            assert_int_equal(status, KEEL_ERR_INPUT);
            assert_contains(err.message, "mutant.msh");
        }
        for (size_t cell = 0; status == KEEL_OK && cell < mesh.cell_count; cell++)
            assert_true(keel_mesh_cell_size(&mesh, cell) > 0);
        keel_arena_destroy(arena);
    }
    assert_in_range(accepted, 50, 800);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_four_formats_give_the_same_strip),
        cmocka_unit_test(quadratic_solids_have_their_nodes_in_order),
        cmocka_unit_test(faults_are_named_with_their_line),
        cmocka_unit_test(cells_may_run_either_way_and_tags_have_either_sign),
        cmocka_unit_test(damaged_files_are_refused_or_give_a_sound_mesh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
