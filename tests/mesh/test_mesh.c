/* Reference cells, generated grids, point location and parts of a mesh. */
#include <math.h>

#include "mesh/checks.h"
#include "numeric/random.h"
#include "support/support.h"

static void shape_functions_interpolate_and_have_the_right_slopes(void **state)
{
    (void)state;
    for (keel_cell_type type = KEEL_CELL_LINE2; type < KEEL_CELL_TYPES; type++) {
        int count = keel_cell(type)->node_count;
        double values[KEEL_CELL_MAX_NODES];
        double slopes[3 * KEEL_CELL_MAX_NODES];
        for (int node = 0; node < count; node++) {
            double natural[3];
            keel_cell_node_position(type, node, natural);
            keel_cell_shape(type, natural, values, NULL);
            for (int other = 0; other < count; other++) assert_near(values[other], other == node, 1e-15);
        }
        for (int axis = 0; axis < keel_cell(type)->dimension; axis++) {
            double natural[3] = {0.21, 0.34, 0.17};
            double ahead[KEEL_CELL_MAX_NODES];
            keel_cell_shape(type, natural, values, slopes);
            natural[axis] += 1e-7;
            keel_cell_shape(type, natural, ahead, NULL);
            for (int node = 0; node < count; node++)
                assert_near((ahead[node] - values[node]) / 1e-7, slopes[3 * node + axis], 1e-6);
        }
    }
}

static void simplex_rules_integrate_monomials(void **state)
{
    (void)state;
    for (int axes = 2; axes <= 3; axes++) {
        for (int degree = 1; degree <= 8 - axes; degree++) {
            keel_rule rule;
            keel_cell_rule(axes == 2 ? KEEL_CELL_TRI3 : KEEL_CELL_TET4, degree, &rule);
            for (int power = 0; power <= degree; power++) {
                double sum = 0;
                for (int i = 0; i < rule.count; i++)
                    sum += rule.weight[i] * pow(rule.natural[i][0], power) *
                           pow(rule.natural[i][axes - 1], degree - power);
                assert_relative(
                    sum, tgamma(power + 1) * tgamma(degree - power + 1) / tgamma(degree + axes + 1), 1e-13);
            }
        }
    }
}

static keel_mesh box(keel_cell_type type)
{
    static const double GRADED[] = {1, 1.5, 3, 4};
    keel_mesh mesh;
    keel_error err;
    keel_grid grid = {type, {3, 2, 2}, {0, -1, 5}, {0, 2, 0.5}, {GRADED}};
    assert_ok(keel_mesh_grid(test_arena(), &grid, NULL, &mesh, &err), err);
    return mesh;
}

static void grids_fill_their_box_and_close_their_boundary(void **state)
{
    (void)state;
    for (keel_cell_type type = KEEL_CELL_TRI3; type < KEEL_CELL_TYPES; type++) {
        keel_mesh mesh = box(type);
        double size = 0;
        for (size_t cell = 0; cell < mesh.cell_count; cell++) {
            double points[3 * KEEL_CELL_MAX_NODES];
            keel_mesh_cell_points(&mesh, mesh.points, cell, points);
            assert_int_equal(keel_cell_orientation(type, points), 1);
            size += keel_mesh_cell_size(&mesh, cell);
        }
        assert_relative(size, mesh.dimension == 2 ? 6 : 3, 1e-13);
        keel_face *faces;
        size_t count;
        keel_error err;
        assert_ok(keel_mesh_boundary(test_arena(), &mesh, &faces, &count, &err), err);
        assert_int_equal(count, keel_mesh_group(&mesh, "boundary")->face_count);
        assert_relative(outflow_of_position(&mesh, faces, count), mesh.dimension * size, 1e-12);
        const keel_group *top = keel_mesh_group(&mesh, "Top");
        size_t on_top = 0;
        for (size_t node = 0; node < mesh.node_count; node++) on_top += mesh.points[3 * node + 1] == 1;
        assert_int_equal(top->node_count, on_top);
        for (size_t i = 0; i < top->node_count; i++) assert_near(mesh.points[3 * top->nodes[i] + 1], 1, 0);
    }
}

static void points_are_found_in_a_bent_mesh(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(3, "points"), 0};
    for (keel_cell_type type = KEEL_CELL_TRI3; type < KEEL_CELL_TYPES; type++) {
        keel_mesh mesh = box(type);
        for (size_t node = 0; node < mesh.node_count; node++)
            mesh.points[3 * node + 1] += 0.1 * pow(mesh.points[3 * node], 2);
        for (int trial = 0; trial < 20; trial++) {
            size_t cell = keel_rng_below(&rng, mesh.cell_count);
            double natural[3] = {0};
            for (int axis = 0; axis < mesh.dimension; axis++) natural[axis] = keel_rng_uniform(&rng) / 3;
            double points[3 * KEEL_CELL_MAX_NODES];
            double values[KEEL_CELL_MAX_NODES];
            double position[3];
            double found[3];
            size_t holder;
            keel_mesh_cell_points(&mesh, mesh.points, cell, points);
            keel_cell_shape(type, natural, values, NULL);
            keel_cell_position(type, points, values, position);
            assert_true(keel_mesh_locate(&mesh, position, &holder, found));
            assert_int_equal(holder, cell);
            for (int axis = 0; axis < 3; axis++) assert_near(found[axis], natural[axis], 1e-10);
            position[0] = 4.1;
            assert_false(keel_mesh_locate(&mesh, position, &holder, found));
        }
    }
}

static void a_part_keeps_what_is_left_of_the_groups(void **state)
{
    (void)state;
    keel_mesh mesh = box(KEEL_CELL_QUAD4);
    keel_mesh part;
    size_t *origins;
    keel_error err;
    keel_group cut = {"cut", .face_count = 1, .faces = &(keel_face){1, 1}};
    assert_ok(keel_mesh_add_group(test_arena(), &mesh, &cut, &err), err);
    assert_ok(keel_mesh_extract(test_arena(), &mesh, (size_t[]){2, 5}, 2, &part, &origins, &err), err);
    assert_int_equal(part.node_count, 6);
    assert_int_equal(origins[0], 2);
    assert_null(keel_mesh_group(&part, "left"));
    assert_int_equal(keel_mesh_group(&part, "right")->face_count, 2);
    assert_int_equal(keel_mesh_group(&part, "cut")->faces[0].side, 3);
}

static void cells_are_exported_with_their_codes(void **state)
{
    (void)state;
    keel_mesh mesh = box(KEEL_CELL_LINE2);
    keel_value *out = keel_value_create(test_arena(), KEEL_MAP);
    keel_mesh_export(&mesh, NULL, out);
    assert_memory_equal(keel_get(out, "cells")->data, ((int64_t[]){2, 2, 0, 1, 2, 2, 1, 2, 2, 2, 2, 3}),
                        12 * sizeof(int64_t));
    mesh = box(KEEL_CELL_HEX20);
    keel_mesh_export(&mesh, NULL, out);
    assert_int_equal(keel_get(out, "cells")->count, 12 * 21);
    assert_int_equal(((int64_t *)keel_get(out, "cells")->data)[21], 48);
}

static void grids_past_the_limits_or_without_size_are_refused(void **state)
{
    (void)state;
    keel_mesh mesh;
    keel_error err;
    keel_grid grid = {KEEL_CELL_HEX8, {(size_t)1 << 40, (size_t)1 << 40, 2}, {0}, {1, 1, 1}};
    assert_int_equal(keel_mesh_grid(test_arena(), &grid, NULL, &mesh, &err), KEEL_ERR_INPUT);
    assert_contains(err.message, "at most 20000000 cells");
    grid = (keel_grid){KEEL_CELL_TRI3, {2, 2}, {0}, {1, -1}};
    assert_int_equal(keel_mesh_grid(test_arena(), &grid, NULL, &mesh, &err), KEEL_ERR_INPUT);
    assert_contains(err.message, "along y");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shape_functions_interpolate_and_have_the_right_slopes),
        cmocka_unit_test(simplex_rules_integrate_monomials),
        cmocka_unit_test(grids_fill_their_box_and_close_their_boundary),
        cmocka_unit_test(points_are_found_in_a_bent_mesh),
        cmocka_unit_test(a_part_keeps_what_is_left_of_the_groups),
        cmocka_unit_test(cells_are_exported_with_their_codes),
        cmocka_unit_test(grids_past_the_limits_or_without_size_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
