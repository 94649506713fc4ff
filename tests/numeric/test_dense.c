/* Dense algebra against closed forms. */
#include <math.h>

#include "numeric/dense.h"
#include "support/support.h"

static void norms_survive_extreme_scales(void **state)
{
    (void)state;
    for (int exponent = -300; exponent <= 300; exponent += 20) {
        const double scale = pow(10, exponent);
        const double a[] = {3 * scale, -4 * scale};
        const double b[] = {-2 * scale, 8 * scale};
        assert_relative(keel_norm(2, a), 5 * scale, 1e-15);
        assert_relative(keel_distance(2, a, b), 13 * scale, 1e-15);
    }
    assert_true(isnan(keel_norm(2, (double[]){INFINITY, NAN})));
    assert_false(keel_all_finite(2, (double[]){1, INFINITY}));
}

static void cholesky_factors_or_refuses(void **state)
{
    (void)state;
    double a[] = {4, 2, -2, 2, 10, 5, -2, 5, 21};
    const double factor[] = {2, 0, 0, 1, 3, 0, -1, 2, 4};
    assert_true(keel_cholesky(3, a));
    assert_memory_equal(a, factor, sizeof a);
    assert_false(keel_cholesky(2, (double[]){1, 2, 2, 1}));
    assert_false(keel_cholesky(1, (double[]){NAN}));
}

static void solve_pivots_or_refuses(void **state)
{
    (void)state;
    double a[] = {0, 2, 1, 1, 0, 3, 4, 1, 0};
    double b[] = {7, 10, 6};
    assert_true(keel_solve(3, a, b));
    for (int i = 0; i < 3; i++) assert_near(b[i], i + 1, 1e-14);
    assert_false(keel_solve(2, (double[]){1, 2, 2, 4}, b));
}

static void eigenvectors_are_rows(void **state)
{
    (void)state;
    double a[] = {2, -1, 0, -1, 2, -1, 0, -1, 2};
    double values[3];
    assert_true(keel_symmetric_eigen(3, a, values));
    for (size_t k = 0; k < 3; k++) {
        const double angle = (double)(k + 1) * M_PI_4;
        const double mode[] = {sin(angle), sin(2 * angle), sin(3 * angle)};
        assert_near(values[k], 2 - 2 * cos(angle), 1e-14);
        assert_near(fabs(keel_dot(3, a + 3 * k, mode)), M_SQRT2, 1e-14);
    }
}

static void transpose_honours_strides(void **state)
{
    (void)state;
    double from[11 * 4];
    double to[3 * 12] = {0};
    for (int i = 0; i < 11 * 4; i++) from[i] = i + 1;
    keel_transpose(11, 3, from, 4, to, 12);
    for (int j = 0; j < 3; j++)
        for (int i = 0; i < 12; i++) assert_true(to[j * 12 + i] == (i < 11 ? i * 4 + j + 1 : 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(norms_survive_extreme_scales), cmocka_unit_test(cholesky_factors_or_refuses),
        cmocka_unit_test(solve_pivots_or_refuses), cmocka_unit_test(eigenvectors_are_rows),
        cmocka_unit_test(transpose_honours_strides)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
