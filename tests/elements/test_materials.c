/* Materials against their closed forms. */
#include <math.h>

#include "mechanics/material/elastic.h"
#include "numeric/dense.h"
#include "support/support.h"

static void laws_match_their_engineering_constants(void **state)
{
    (void)state;
    double solid[36];
    double plane[9];
    double ply[9];
    assert_true(keel_elastic_isotropic(200, 0.25, solid));
    keel_elastic_plane_stress(solid, plane);
    assert_relative(plane[0], 200 / (1 - 0.0625), 1e-14);
    keel_elastic_plane_strain(solid, plane);
    assert_relative(plane[0], 200 * 0.75 / (1.25 * 0.5), 1e-14);
    assert_false(keel_elastic_isotropic(200, 0.5, solid));
    assert_false(keel_elastic_orthotropic(&(keel_orthotropic){{1, 9, 1}, {0.4, 0.1, 0.1}, {1, 1, 1}}, solid));
    assert_true(
        keel_elastic_orthotropic(&(keel_orthotropic){{55, 16, 9}, {0.26, 0.2, 0.3}, {7.6, 5, 4}}, solid));
    keel_elastic_turn(30, solid);
    keel_elastic_plane_stress(solid, plane);
    assert_true(keel_elastic_ply(&(keel_ply){55, 16, 0.26, 7.6, 30, 1}, ply));
    for (int i = 0; i < 9; i++) assert_relative(ply[i], plane[i], 1e-12);
    double strain[3] = {1, 0, 0};
    assert_true(keel_solve(3, ply, strain));
    assert_relative(strain[0], 0.5625 / 55 + 0.0625 / 16 + 0.1875 * (1 / 7.6 - 0.52 / 55), 1e-12);
    assert_true(strain[2] < 0); /* pulling along x turns the fibres towards x */
    assert_relative(keel_von_mises((double[]){3, 0, 0, 2, 0, 0}, NULL), sqrt(21), 1e-14);
}

static void a_cross_ply_couples_stretching_and_bending(void **state)
{
    (void)state;
    double plate[36];
    assert_true(keel_elastic_laminate((keel_ply[]){{10, 2, 0, 1, 0, 0.5}, {10, 2, 0, 1, 90, 0.5}}, 2, plate));
    assert_relative(plate[0], 6, 1e-14);
    assert_relative(plate[3], (2.0 - 10) / 8, 1e-14);
    assert_relative(plate[21], 6.0 / 12, 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(laws_match_their_engineering_constants),
        cmocka_unit_test(a_cross_ply_couples_stretching_and_bending),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
