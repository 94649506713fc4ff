/* Moving least squares by themselves. */
#include <math.h>

#include "mechanics/space/mls.h"
#include "numeric/random.h"
#include "support/support.h"

static keel_cloud cloud_of(int dimension, size_t side, double reach, bool has_boxes, double origin)
{
    keel_cloud cloud = {dimension, 1, KEEL_WEIGHT_CUBIC, 0.4, has_boxes, dimension == 1 ? side : side * side};
    double *nodes = KEEL_NEW(test_arena(), double, 3 * cloud.count);
    cloud.half_widths = KEEL_NEW(test_arena(), double, 2 * cloud.count);
    for (size_t i = 0; i < cloud.count; i++) {
        size_t row = i / side;
        nodes[3 * i] = origin + (double)(i % side);
        nodes[3 * i + 1] = origin + (double)row;
        cloud.half_widths[2 * i] = cloud.half_widths[2 * i + 1] = reach;
    }
    cloud.nodes = nodes;
    keel_error err;
    assert_ok(keel_cloud_index(test_arena(), &cloud, &err), err);
    return cloud;
}

/* Those of every node, zero or not. */
static keel_shape *shapes_at(const keel_cloud *cloud, double x, double y)
{
    const double position[3] = {x, y, 0};
    keel_buffer found = {test_arena()}, shapes = {test_arena()};
    size_t count = keel_cloud_weights(cloud, position, position, &found, &shapes);
    assert_true(keel_cloud_fit(cloud, position, count, shapes.data));
    keel_shape *all = KEEL_NEW(test_arena(), keel_shape, cloud->count), *some = shapes.data;
    for (size_t i = 0; i < count; i++) all[some[i].node] = some[i];
    return all;
}

static void values_agree_with_an_independent_program(void **state)
{
    (void)state;
    const double values[2][3] = {{1.0 / 6, 2.0 / 3, 1.0 / 6}, {0.750906903, 0.248186195, 0.000906903}};
    const double slopes[2][3] = {{-0.5, 0, 0.5}, {-0.979753099, 0.959506197, 0.020246901}};
    const double plane[2][3] = {{0.129244805, 0.356701228, 0.148010234},
                                {0.127908706, 0.344591750, 0.139207688}};
    keel_cloud line = cloud_of(1, 11, 2, false, 0);
    for (int k = 0; k < 2; k++) {
        const keel_shape *near = k ? shapes_at(&line, 0.25, 0) : shapes_at(&line, 5, 0) + 4;
        keel_cloud square = cloud_of(2, 5, 2.5, k, 1000);
        for (int i = 0; i < 3; i++) {
            assert_near(near[i].at[0], values[k][i], 1e-8);
            assert_near(near[i].at[1], slopes[k][i], 1e-8);
            assert_near(shapes_at(&square, 1000.3, 1000.6)[6].at[i], plane[k][i], 1e-8);
        }
    }
}

static void assert_consistent(const keel_cloud *cloud, double x, double y)
{
    static const double STEP = 1e-6;
    const keel_shape *here = shapes_at(cloud, x, y);
    const keel_shape *near[] = {shapes_at(cloud, x + STEP, y), shapes_at(cloud, x - STEP, y),
                                shapes_at(cloud, x, y + STEP), shapes_at(cloud, x, y - STEP)};
    double bend = cloud->degree - 1, sums[3] = {0};
    for (size_t i = 0; i < cloud->count; i++) {
        const double *node = cloud->nodes + 3 * i;
        for (int k = 0; k < 3; k++)
            sums[k] += here[i].at[k] * (1 + 2 * node[0] - 3 * node[1] + bend * node[0] * (node[0] + node[1]));
        for (int k = 0; k < 2; k++)
            assert_near(here[i].at[1 + k], (near[2 * k][i].at[0] - near[2 * k + 1][i].at[0]) / (2 * STEP),
                        1e-5);
    }
    assert_near(sums[0], 1 + 2 * x - 3 * y + bend * x * (x + y), 1e-9);
    assert_near(sums[1], 2 + bend * (2 * x + y), 1e-8);
    assert_near(sums[2], -3 + bend * x, 1e-8);
}

static void the_basis_is_reproduced_and_slopes_are_derivatives(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "points")};
    for (int trial = 0; trial < 64; trial++) {
        keel_cloud cloud = cloud_of(2, 7, 3.2, trial % 2, 0);
        cloud.degree = 1 + trial / 2 % 2;
        cloud.weight = (keel_weight)(trial / 4 % 4);
        double x = 6 * keel_rng_uniform(&rng);
        assert_consistent(&cloud, x, 6 * keel_rng_uniform(&rng));
    }
}

/* A slot one cell wide, from the top of a square down to y = 3. */
static void nodes_reach_round_a_slot_and_not_across_it(void **state)
{
    (void)state;
    keel_mesh whole, mesh;
    keel_error err;
    size_t cells[64], count = 0, *origins;
    assert_ok(
        keel_mesh_grid(test_arena(), &(keel_grid){KEEL_CELL_QUAD4, {8, 8}, {0}, {8, 8}}, NULL, &whole, &err),
        err);
    for (size_t cell = 0; cell < 64; cell++)
        if (cell % 8 != 4 || cell / 8 < 3) cells[count++] = cell;
    assert_ok(keel_mesh_extract(test_arena(), &whole, cells, count, &mesh, &origins, &err), err);
    keel_rng rng = {keel_stream_create(2, "points")};
    for (int has_boxes = 0; has_boxes < 2; has_boxes++) {
        keel_cloud cloud = cloud_of(2, 9, 3, has_boxes, 0);
        double *eyes = keel_copy(test_arena(), cloud.nodes, 3 * cloud.count, sizeof(double));
        for (size_t i = 0; i < cloud.count; i++) {
            eyes[3 * i] += 1e-8 * ((eyes[3 * i] < 4.5 ? 2 : 7) - eyes[3 * i]);
            eyes[3 * i + 1] += 1e-8 * (1.3 - eyes[3 * i + 1]);
        }
        assert_true(shapes_at(&cloud, 3.9, 7.5)[7 * 9 + 5].at[0] > 0.01);
        assert_ok(
            keel_outline_create(test_arena(), &mesh, cloud.count, eyes, cloud.reaches, &cloud.outline, &err),
            err);
        assert_near(shapes_at(&cloud, 3.9, 7.5)[7 * 9 + 5].at[0], 0, 0);
        assert_true(shapes_at(&cloud, 3.9, 3.2)[3 * 9 + 5].at[0] > 0.01);
        for (int trial = 0; trial < 20; trial++) {
            double x = 3 + 0.99 * keel_rng_uniform(&rng);
            assert_consistent(&cloud, x, 2 + 3 * keel_rng_uniform(&rng));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(values_agree_with_an_independent_program),
                                       cmocka_unit_test(the_basis_is_reproduced_and_slopes_are_derivatives),
                                       cmocka_unit_test(nodes_reach_round_a_slot_and_not_across_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
