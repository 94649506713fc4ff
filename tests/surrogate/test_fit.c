/* The surrogate of several outputs, against the functions that it is fitted to. */
#include <math.h>

#include "support/support.h"
#include "surrogate/surrogate.h"

enum { INPUTS = 3, RUNS = 60, TESTS = 20 };

static void outputs_at(const double *x, double *y)
{
    y[0] = 2 - exp(0.3 * x[0] - 0.2 * x[1]);
    y[1] = sin(0.6 * x[0] + 0.5 * x[2]) + 0.1 * x[1] * x[1];
}

static void values_gradients_and_errors_follow_the_function(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "fit")};
    double x[RUNS + TESTS][INPUTS], y[RUNS][2];
    for (size_t i = 0; i < RUNS + TESTS; i++) {
        for (size_t j = 0; j < INPUTS; j++) x[i][j] = (i < RUNS ? 4 : 3) * (keel_rng_uniform(&rng) - 0.5);
        if (i < RUNS) outputs_at(x[i], y[i]);
    }
    y[7][1] = NAN;
    keel_error err = {0};
    keel_surrogate *surrogate;
    assert_int_equal(keel_surrogate_create(test_arena(), INPUTS, 2, &surrogate, &err), KEEL_OK);
    assert_int_equal(keel_surrogate_fit(surrogate, NULL, RUNS, x[0], y[0], &err), KEEL_OK);
    for (size_t k = 0; k < 2; k++) {
        double values[TESTS], deviations[TESTS], gradients[TESTS][INPUTS];
        keel_surrogate_predict(surrogate, k, TESTS, x[RUNS], values, deviations, gradients[0]);
        for (size_t i = 0; i < TESTS; i++) {
            double exact[2], moved[2], *point = x[RUNS + i];
            outputs_at(point, exact);
            assert_near(values[i], exact[k], 5 * deviations[i]);
            assert_true(deviations[i] < 0.01);
            for (size_t j = 0; j < INPUTS; j++) {
                point[j] += 1e-6;
                outputs_at(point, moved);
                point[j] -= 1e-6;
                assert_near(gradients[i][j], (moved[k] - exact[k]) / 1e-6, 0.02);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(values_gradients_and_errors_follow_the_function)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
