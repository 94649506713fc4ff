/* Layouts for the cost of fatigue, against closed forms. */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "support/support.h"

#define VARIABLES                                                                                            \
    "variables:\n  P: {distribution: lognormal, mean: 3e4*sqrt(1.0225), cov: 0.15}\n"                        \
    "  C: {distribution: lognormal, mean: 90*sqrt(1.0144), cov: 0.12}\n"
#define FATIGUE                                                                                              \
    "samples: 2000, cases: [rest, lift], horizon: 1e7, curve: {range: C, slopes: [3]},\n"                    \
    "  costs: {initial: 300, preventive: 500, failure: 1e5, material: 4e-5}"

/* The worst range is lognormal about `range`, and so is the life. */
static double pf_of(double range, double cycles)
{
    return keel_normal_cdf(log(range / 90 * cbrt(cycles / 2e6)) / sqrt(log(1.0225) + log(1.0144)));
}

static double cost_of(double volume, double pf, double periods)
{
    double material = 4e-5 * volume;
    return 300 + material + (periods - 1) * (500 + material) + periods * pf / (1 - pf) * (1e5 + material);
}

/* The one load has a path of 2000 N mm for each N, in two bars at 45 degrees, whatever its size. */
static test_run two_bars(const char *options)
{
    return run_text(VARIABLES
                    "models:\n  m: {type: finite-element, grid: {size: [1000, 2000], cells: [1, 2]},\n"
                    "    material: {young: 210e3, poisson: 0.3}, supports: [{group: left, fix: all}],\n"
                    "    loads: [{at: [1000, 1000], force: [0, -1e5], case: [rest, lift]},\n"
                    "      {at: [1000, 1000], force: [0, -P], case: lift}], outputs: {v: volume}}\n"
                    "analyses: [{name: a, method: fatigue-topology, %s, " FATIGUE "}]",
                    options);
}

static double least_cost(double least_volume, double most_volume, double most_pf)
{
    double least = INFINITY;
    for (int periods = 1; periods < 50; periods++)
        for (int k = 0; k <= 2000; k++) {
            double volume = least_volume * pow(most_volume / least_volume, k / 2000.0),
                   pf = pf_of(2000 * 3e4 / volume, 1e7 / periods);
            if (periods * pf <= most_pf) least = fmin(least, cost_of(volume, pf, periods));
        }
    return least;
}

static void two_bars_reach_the_least_cost(void **state)
{
    (void)state;
    test_run run = converged(two_bars("stress: 300"));
    assert_int_equal(result_number(run, "a/bars"), 2);
    assert_relative(result_number(run, "a/objective"), least_cost(1e6, 1e7, 1), 1e-3);
    assert_relative(result_number(run, "a/over_horizon/pf"),
                    pf_of(2000 * 3e4 / result_number(run, "a/volume"), 1e7), 0.01);
}

static void limits_on_stress_reliability_and_volume_hold(void **state)
{
    (void)state;
    test_run run = converged(two_bars("stress: 50"));
    assert_relative(result_number(run, "a/volume"), 2000 * (1e5 + 3e4 * sqrt(1.0225)) / 50, 3e-3);
    assert_true(result_number(run, "a/max_stress") <= 50 * (1 + 1e-9));
    run = converged(two_bars("stress: 300, target_beta: 5"));
    assert_true(pf_of(2000 * 3e4 / result_number(run, "a/volume"), 1e7) <= keel_pf_of_beta(5));
    assert_relative(result_number(run, "a/objective"), least_cost(1e6, 1e7, keel_pf_of_beta(5)), 5e-3);
    run = converged(two_bars("stress: 300, max_volume: 1.1e6"));
    assert_true(result_number(run, "a/over_horizon/replacements") > 2);
    assert_relative(result_number(run, "a/objective"), least_cost(1e6, 1.1e6, 1), 5e-3);
    run = two_bars("stress: 100, max_volume: 1.1e6");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "a"), "above 'max_volume'");
    assert_refused(two_bars("max_length: 2000"), "give the 'stress'");
}

/* The bar in tension has the same range as the other, so Goodman's rule makes it the thicker. */
static void a_mean_tension_draws_material(void **state)
{
    (void)state;
    test_run run = converged(two_bars("stress: 300, ultimate: 400"));
    const double *areas = keel_find(run.tree, "analyses/a/shape/cell_data/area")->data,
                 *stresses = keel_find(run.tree, "analyses/a/shape/cell_data/stress")->data;
    int tie = stresses[1] > 0;
    /* Equal corrected ranges need the tie to be thicker by its mean force over the strength, at the likeliest
     * failure; the load P is then about 1.6 times its median. */
    assert_relative(areas[tie] - areas[!tie], (1e5 + 1.6 * 3e4 / 2) / sqrt(2) / 400, 0.1);
}

/* The cost of a truss of the shipped bracket, from its bars alone: forces by Gauss's elimination, and the
 * lognormal law of the life. A small spring on each node holds those that lie within a straight chord. */
static double bracket_cost(test_run run, const char *analysis)
{
    enum { NODES = 28, SIZE = 2 * NODES, HOIST = 3 };
    const keel_value *shape = keel_find(run.tree, test_format("analyses/%s/shape", analysis)),
                     *areas = keel_find(shape, "cell_data/area");
    const double *points = keel_get(shape, "points")->data;
    const int64_t *cells = keel_get(shape, "cells")->data;
    double matrix[SIZE * SIZE] = {0}, motions[SIZE] = {[2 * HOIST + 1] = 1}, volume = 0, range = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < areas->count; k++) {
            int64_t a = cells[4 * k + 2], b = cells[4 * k + 3], at[] = {2 * a, 2 * a + 1, 2 * b, 2 * b + 1};
            double dx = points[3 * b] - points[3 * a], dy = points[3 * b + 1] - points[3 * a + 1],
                   length = hypot(dx, dy), own = ((const double *)areas->data)[k] * length, stress = 0,
                   strains[] = {-dx, -dy, dx, dy};
            for (int i = 0; i < 16; i++)
                matrix[at[i / 4] * SIZE + at[i % 4]] +=
                    own * strains[i / 4] * strains[i % 4] / pow(length, 4);
            for (int i = 0; i < 4; i++) stress += strains[i] * motions[at[i]] / (length * length);
            volume += pass * own;
            range = fmax(range, pass * fabs(stress));
        }
        for (int i = 0; i < SIZE; i++) matrix[i * SIZE + i] += points[3 * (i / 2)] == 0 ? 1e12 : 1e-10;
        if (pass == 0) assert_true(keel_solve(SIZE, matrix, motions));
    }
    double p = log(1.0225), c = log(1.0144), d = log(1.09), material = 5 * 7850e-9 * volume, least = INFINITY,
           log_life = log(2e6) - d / 2 + 3 * (log(90 / (3e4 * range)) + (p - c) / 2);
    for (int periods = 1; periods < 1000; periods++) {
        double pf = keel_normal_cdf((log(1e7 / periods) - log_life) / sqrt(d + 9 * (p + c)));
        least = fmin(least, 300 + material + (periods - 1) * (500 + material) +
                                periods * pf / (1 - pf) * (102000 + material));
    }
    return least;
}

static void the_bracket_costs_less_with_its_fatigue_inside(void **state)
{
    (void)state;
    test_run run = converged(run_shipped("topology/fatigue-bracket", "samples=2000", NULL));
    double after = result_number(run, "afterwards/over_horizon/cost"),
           inside = result_number(run, "inside/objective");
    assert_relative(after, bracket_cost(run, "lightest"), 1e-3);
    assert_relative(inside, bracket_cost(run, "inside"), 1e-3);
    /* Linear programmes for the plastic truss bound the cost from below: by 913.4 for any bars, and by 1049.7
     * for any sizes of those of the lightest truss. */
    assert_true(inside > 913.4 && inside < 1.02 * 913.4);
    assert_true(after > 1049.7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_bars_reach_the_least_cost),
                                       cmocka_unit_test(limits_on_stress_reliability_and_volume_hold),
                                       cmocka_unit_test(a_mean_tension_draws_material),
                                       cmocka_unit_test(the_bracket_costs_less_with_its_fatigue_inside)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
