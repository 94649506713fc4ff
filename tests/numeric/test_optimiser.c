/* The optimiser wrapper, on problems of Hock and Schittkowski (1981) and on awkward ones. */
#include <math.h>

#include "numeric/optimiser.h"
#include "support/support.h"

static keel_optimum solve(keel_optimisation task, double *x, double *multipliers)
{
    keel_optimum optimum = {.multipliers = multipliers};
    keel_error err;
    assert_ok(keel_optimise(test_arena(), &task, x, &optimum, &err), err);
    return optimum;
}

/* Problem 71, with the variables in the units that the context gives. */
static keel_status problem_71(void *context, const double *given, double *values, double *gradients,
                              keel_error *err)
{
    (void)gradients;
    (void)err;
    const double *unit = context;
    double x[4];
    for (int j = 0; j < 4; j++) x[j] = given[j] / unit[j];
    values[0] = unit[0] * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]);
    values[1] = unit[1] * (x[0] * x[1] * x[2] * x[3] - 25);
    values[2] = unit[2] * (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3] - 40);
    return KEEL_OK;
}

static void finds_the_optimum_and_multipliers_in_any_units(void **state)
{
    (void)state;
    double units[][4] = {{1, 1, 1, 1}, {1e-9, 1e7, 1e-3, 1e11}, {1e12, 1e-12, 1e5, 1e-4}};
    for (int k = 0; k < 3; k++) {
        double *unit = units[k];
        double x[] = {unit[0], 5 * unit[1], 5 * unit[2], unit[3]};
        double upper[] = {5 * unit[0], 5 * unit[1], 5 * unit[2], 5 * unit[3]};
        double multipliers[2];
        keel_optimisation task = {4, 1, 1, unit, upper, NULL, problem_71, unit, .values_only = true};
        keel_optimum optimum = solve(task, x, multipliers);
        assert_int_equal(optimum.stop, KEEL_OPTIMUM_FOUND);
        assert_relative(optimum.objective / unit[0], 17.0140173, 1e-8);
        assert_relative(x[1] / unit[1], 4.7429994, 1e-6);
        assert_relative(multipliers[0] * unit[1] / unit[0], 0.55229366, 1e-5);
        assert_relative(multipliers[1] * unit[2] / unit[0], -0.16146857, 1e-5);
    }
}

static keel_status rosenbrock(void *context, const double *x, double *values, double *gradients,
                              keel_error *err)
{
    int *calls_left = context;
    if (calls_left && --*calls_left == 0) return keel_fail(err, KEEL_STOPPED, "stopped");
    double valley = x[1] - x[0] * x[0];
    values[0] = 100 * valley * valley + (1 - x[0]) * (1 - x[0]);
    if (!gradients) return KEEL_OK;
    gradients[0] = -400 * valley * x[0] - 2 * (1 - x[0]);
    gradients[1] = 200 * valley;
    return KEEL_OK;
}

static void reaches_a_free_minimum_of_zero(void **state)
{
    (void)state;
    double x[] = {-1.2, 1};
    assert_int_equal(solve((keel_optimisation){2, .evaluate = rosenbrock}, x, NULL).stop, KEEL_OPTIMUM_FOUND);
    assert_near(x[0], 1, 1e-6);
}

static void tells_a_spent_budget_and_passes_a_status_up(void **state)
{
    (void)state;
    double x[] = {-1.2, 1};
    keel_optimisation task = {2, .evaluate = rosenbrock, .max_evaluations = 5};
    assert_int_equal(solve(task, x, NULL).stop, KEEL_OPTIMUM_BUDGET);
    int calls_left = 3;
    task.context = &calls_left;
    keel_optimum optimum = {0};
    keel_error err;
    assert_int_equal(keel_optimise(test_arena(), &task, x, &optimum, &err), KEEL_STOPPED);
    assert_int_equal(calls_left, 0);
}

/* Undefined below 9, where the first step lands. */
static keel_status logarithm(void *context, const double *x, double *values, double *gradients,
                             keel_error *err)
{
    (void)context;
    (void)gradients;
    (void)err;
    values[0] = x[0];
    values[1] = log(x[0] - 9) + 3;
    return KEEL_OK;
}

static void steps_back_from_undefined_points(void **state)
{
    (void)state;
    keel_optimisation task = {1, 1, .evaluate = logarithm, .values_only = true};
    double x = 30;
    assert_int_equal(solve(task, &x, NULL).stop, KEEL_OPTIMUM_FOUND);
    assert_near(x, 9 + exp(-3), 1e-7);
    x = 8;
    assert_int_equal(solve(task, &x, NULL).stop, KEEL_OPTIMUM_UNDEFINED);
}

static void tells_an_infeasible_problem(void **state)
{
    (void)state;
    double x = 9.01;
    double upper = 9.02;
    keel_optimisation task = {1, 1, .upper = &upper, .evaluate = logarithm, .values_only = true};
    assert_int_equal(solve(task, &x, NULL).stop, KEEL_OPTIMUM_INFEASIBLE);
    assert_near(x, upper, 1e-12);
}

static void keeps_multipliers_non_negative(void **state)
{
    (void)state;
    double rows[] = {1, 0, 0, 1, 1, 0};
    double target[] = {2, -3};
    double weights[3];
    double distance;
    keel_error err;
    assert_ok(keel_fit_multipliers(test_arena(), 3, 0, 2, rows, target, weights, &distance, &err), err);
    assert_near(weights[0] + weights[2], 2, 1e-9);
    assert_near(weights[1], 0, 0);
    assert_near(distance, 3, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(finds_the_optimum_and_multipliers_in_any_units),
                                       cmocka_unit_test(reaches_a_free_minimum_of_zero),
                                       cmocka_unit_test(tells_a_spent_budget_and_passes_a_status_up),
                                       cmocka_unit_test(steps_back_from_undefined_points),
                                       cmocka_unit_test(tells_an_infeasible_problem),
                                       cmocka_unit_test(keeps_multipliers_non_negative)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
