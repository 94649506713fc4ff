/* The Karhunen-Loeve expansion, against the closed form of the exponential correlation. */
#include <math.h>

#include "probability/field.h"
#include "support/support.h"

/* The k-th eigenvalue, from 0, of exp(-|x - y| / length) on a unit interval (Ghanem and Spanos, 1991). */
static double exponential_eigenvalue(int k, double length)
{
    double low = k * M_PI;
    double high = (k + 1) * M_PI;
    for (int step = 0; step < 60; step++) {
        double middle = (low + high) / 2;
        *(middle + 2 * atan(middle * length) < (k + 1) * M_PI ? &low : &high) = middle;
    }
    return 2 * length / (1 + low * low * length * length);
}

typedef struct {
    size_t count;
    double *points, *weights;
} cells;

/* The unit square in columns x rows cells, whose widths grow with the power `grading`. */
static cells unit_square(size_t columns, size_t rows, double grading)
{
    cells made = {columns * rows, KEEL_NEW(test_arena(), double, 3 * columns * rows),
                  KEEL_NEW(test_arena(), double, columns *rows)};
    for (size_t i = 0; i < made.count; i++) {
        size_t row = i / columns;
        double left = pow((double)(i % columns) / (double)columns, grading);
        double right = pow((double)(i % columns + 1) / (double)columns, grading);
        made.points[3 * i] = (left + right) / 2;
        made.points[3 * i + 1] = ((double)row + 0.5) / (double)rows;
        made.weights[i] = (right - left) / (double)rows;
    }
    return made;
}

static keel_expansion expand(keel_field field, cells domain)
{
    keel_expansion expansion;
    keel_error err;
    assert_ok(keel_field_expand(test_arena(), &field, domain.count, domain.points, domain.weights, &expansion,
                                &err),
              err);
    return expansion;
}

static double term_variance(const keel_expansion *expansion, cells domain, size_t term)
{
    double sum = 0;
    for (size_t i = 0; i < domain.count; i++)
        sum += domain.weights[i] * pow(expansion->modes[i * expansion->term_count + term], 2);
    return sum;
}

static void a_graded_line_has_the_exact_eigenvalues(void **state)
{
    (void)state;
    cells line = unit_square(300, 1, 1.5);
    keel_expansion expansion = expand((keel_field){KEEL_PROCESS_EXPONENTIAL, false, {0.3, 1, 1}, 6}, line);
    double sum = 0;
    for (int k = 0; k < 6; k++) {
        assert_relative(term_variance(&expansion, line, (size_t)k), exponential_eigenvalue(k, 0.3), 1e-3);
        sum += exponential_eigenvalue(k, 0.3);
    }
    assert_near(expansion.captured_variance, sum, 2e-4);
}

static void a_large_mesh_has_the_products_of_those_eigenvalues(void **state)
{
    (void)state;
    cells square = unit_square(80, 60, 1);
    keel_expansion expansion = expand((keel_field){KEEL_PROCESS_EXPONENTIAL, true, {0.5, 2, 1}, 3}, square);
    double across = exponential_eigenvalue(0, 2);
    assert_relative(term_variance(&expansion, square, 0), exponential_eigenvalue(0, 0.5) * across, 2e-3);
    assert_relative(term_variance(&expansion, square, 1), exponential_eigenvalue(1, 0.5) * across, 5e-3);
    for (size_t i = 0; i < square.count; i++) {
        const double *modes = &expansion.modes[3 * i];
        assert_true(modes[0] * modes[0] + modes[1] * modes[1] + modes[2] * modes[2] <= 1);
    }
}

static void all_terms_give_back_the_correlation(void **state)
{
    (void)state;
    cells square = unit_square(6, 5, 2);
    keel_expansion expansion =
        expand((keel_field){KEEL_PROCESS_SQUARED_EXPONENTIAL, false, {0.4, 0.7, 1}, 100}, square);
    size_t terms = expansion.term_count;
    assert_in_range(terms, 10, square.count);
    assert_near(expansion.captured_variance, 1, 1e-9);
    for (size_t i = 0; i < square.count; i++) {
        double covariance = 0;
        for (size_t k = 0; k < terms; k++) covariance += expansion.modes[i * terms + k] * expansion.modes[k];
        double along = (square.points[3 * i] - square.points[0]) / 0.4;
        double across = (square.points[3 * i + 1] - square.points[1]) / 0.7;
        assert_near(covariance, exp(-along * along - across * across), 1e-8);
    }
}

static void a_share_of_the_variance_takes_the_fewest_terms(void **state)
{
    (void)state;
    cells line = unit_square(400, 1, 1);
    keel_expansion expansion =
        expand((keel_field){KEEL_PROCESS_EXPONENTIAL, false, {0.05, 1, 1}, 0, 0.92}, line);
    int needed = 0;
    double sum = 0;
    while (sum < 0.92) sum += exponential_eigenvalue(needed++, 0.05);
    assert_in_range(expansion.term_count, needed - 1, needed);
    assert_true(expansion.captured_variance >= 0.92);
    assert_true(expansion.captured_variance - term_variance(&expansion, line, expansion.term_count - 1) <
                0.92);
}

static void an_endless_length_gives_one_variable(void **state)
{
    (void)state;
    keel_field field = {KEEL_PROCESS_MATERN_32, false, {INFINITY, INFINITY, INFINITY}, 5};
    keel_expansion expansion = expand(field, unit_square(9, 9, 1));
    assert_int_equal(expansion.term_count, 1);
    assert_near(expansion.modes[40], 1, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_graded_line_has_the_exact_eigenvalues),
        cmocka_unit_test(a_large_mesh_has_the_products_of_those_eigenvalues),
        cmocka_unit_test(all_terms_give_back_the_correlation),
        cmocka_unit_test(a_share_of_the_variance_takes_the_fewest_terms),
        cmocka_unit_test(an_endless_length_gives_one_variable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
