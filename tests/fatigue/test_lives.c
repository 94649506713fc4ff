/* Fatigue lives against closed forms and quadrature. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

#define CURVE "curve: {range: 71, slopes: [3]}"
#define LOAD "variables: {F: {distribution: lognormal, mean: sqrt(1.01), cov: 0.1}}\n"

static double range_for(double cycles)
{
    return 71 * cbrt(2e6 / cycles);
}

/* That `median` times the variable F exceeds a range. */
static double exceeds(double median, double range)
{
    return keel_normal_cdf(log(median / range) / sqrt(log(1.01)));
}

static void assert_in_interval(test_run run, double pf)
{
    assert_near(result_number(run, "fatigue/system/pf") / pf, 1,
                3.5 * result_number(run, "fatigue/system/cov"));
    assert_true(result_number(run, "fatigue/system/cov") < 0.03);
}

/* With one slope, Miner's sum over the spectrum is lognormal. The third block lies under the cut-off. */
static void miners_sum_over_a_spectrum(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {S: {distribution: lognormal, mean: 50*sqrt(1.01), cov: 0.1}}\n"
        "analyses: [{method: fatigue, ranges: {weld: S}, cycles: 4e6, curve: {range: 71, slopes: [3], "
        "cut_off: 10},\n"
        "  spectrum: [{factor: 1, share: 1}, {factor: 2, share: 0.1}, {factor: 0.05, share: 0.9}]}]"));
    double damage = 2 * pow(50.0 / 71, 3) * (1 + 0.8) / 2;
    assert_relative(result_number(run, "fatigue/system/pf"),
                    keel_pf_of_beta(-log(damage) / (3 * sqrt(log(1.01)))), 1e-3);
}

static const char *const
    BAR = "nodes: {a: [0, 0], b: [1, 0]}, members: [{nodes: [a, b], area: 1}],\n"
          "  supports: [{node: a, fix: pinned}, {node: b, fix: y}]",
    *const PLATE = "grid: {size: [1, 1], cells: [2, 2]},\n"
                   "  supports: [{group: left, fix: x}, {where: {x: 0, y: 0}, fix: y}]",
    *const CUBE = "grid: {size: [1, 1, 1], cells: [1, 1, 1]},\n"
                  "  supports: [{group: left, fix: x}, {group: bottom, fix: y}, {group: back, fix: z}]";

static double pf_between(const char *body, double low, double high, const char *options)
{
    const char *where = body == BAR ? "node: b" : "group: right", *rest = body == CUBE ? "0, 0" : "0";
    return result_number(
        converged(run_text(LOAD
                           "models:\n m: {type: finite-element, material: {young: 2e5, poisson: 0.3}, %s,\n"
                           "  loads: [{%s, force: [%g, %s], case: low}, {%s, force: [%g, %s], case: high}],\n"
                           "  outputs: {v: volume}}\n"
                           "analyses: [{method: fatigue, cases: [low, high], factor: F, samples: 1000, "
                           "cycles: 1e6, " CURVE "%s}]",
                           body, where, low, rest, where, high, rest, options)),
        "fatigue/system/pf");
}

static void every_sign_of_stress_in_every_kind_of_detail(void **state)
{
    (void)state;
    const double pairs[][2] = {{-1, -71}, {20, 90}, {50, -20}, {-60, 10}, {0, 70}};
    const char *bodies[] = {BAR, PLATE, CUBE};
    for (size_t b = 0; b < 3; b++)
        for (size_t k = 0; k < sizeof pairs / sizeof *pairs; k++) {
            double mean = fmax((pairs[k][0] + pairs[k][1]) / 2, 0);
            assert_relative(pf_between(bodies[b], pairs[k][0], pairs[k][1], ""), exceeds(70, range_for(1e6)),
                            1e-3);
            assert_relative(pf_between(bodies[b], pairs[k][0], pairs[k][1], ", ultimate: 360"),
                            exceeds(70 / (1 - mean / 360), range_for(1e6)), 1e-3);
        }
    assert_relative(pf_between(BAR, 20, 90, ", ultimate: 360, rule: mahmoud"), exceeds(70, range_for(1e6)),
                    1e-3);
    assert_relative(pf_between(BAR, -60, 10, ", ultimate: 360, rule: mahmoud"),
                    exceeds(70 / (1 + 25.0 / 360), range_for(1e6)), 1e-3);
}

static void goodman_on_formulas(void **state)
{
    (void)state;
    const char *study =
        LOAD "analyses: [{method: fatigue, ranges: {weld: -60*F}, ultimate: 400, cycles: 1e6, " CURVE;
    assert_relative(
        result_number(converged(run_text("%s, means: {weld: 100}}]", study)), "fatigue/system/pf"),
        exceeds(80, range_for(1e6)), 1e-3);
    assert_refused(run_text("%s}]", study), "under 'means'");
}

static test_run strip(const char *load, const char *options)
{
    return run_text(LOAD "models:\n m: {type: finite-element, material: {young: 2e5, poisson: 0},\n"
                         "  grid: {size: [2, 1], cells: %s, supports: [{group: left, fix: all}],\n"
                         "  groups: {root: {where: {x: [0, 0.5], y: [0, 1]}}}, outputs: {v: volume}}\n"
                         "analyses: [{method: fatigue, factor: F, samples: 1000, " CURVE "%s}]",
                    load, options);
}

/* A couple of 5 bends a strip of unit depth by 30 at its surface, and by none at the centres of its elements.
 */
static void a_crack_starts_at_the_surface(void **state)
{
    (void)state;
    test_run run = converged(strip(
        "[4, 1]}, loads: [{at: [2, 0], force: [5, 0]}, {at: [2, 1], force: [-5, 0]}]", ", group: root"));
    assert_relative(result_number(run, "fatigue/life/median"), 2e6 * pow(71.0 / 60, 3), 0.02);
}

/* At 1.5 depths from the load the stress is uniform to within 1 %, and so the life to within 3 %. */
static void a_point_load_gives_no_life(void **state)
{
    (void)state;
    const char *load = "[16, 8]}, loads: [{at: [2, 0.5], force: [20, 0]}]";
    test_run run = strip(load, "");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "fatigue"), "at a point");
    assert_relative(result_number(converged(strip(load, ", group: root")), "fatigue/life/median"),
                    2e6 * pow(71.0 / 40, 3), 0.03);
}

/* The values are the Weibull law's own quantiles, and the least of the rate by quadrature. */
static void quantiles_of_a_weibull_range(void **state)
{
    (void)state;
    test_run run =
        converged(run_text("variables: {S: {distribution: weibull, mean: 55, cov: 0.5}}\nanalyses:\n"
                           "- {method: fatigue, ranges: {weld: S}, samples: 0, " CURVE "}\n"
                           "- {name: plan, method: fatigue-maintenance, ranges: {weld: S}, " CURVE
                           ", costs: {preventive: 1, corrective: 100}}"));
    const char *names[] = {"lower", "median", "upper"};
    const double lives[] = {624138, 5044385, 2.07563e8};
    for (int k = 0; k < 3; k++) {
        assert_relative(result_number(run, "fatigue/life/%s", names[k]), lives[k], 2e-3);
        assert_true(result_number(run, "plan/life/%s_lower", names[k]) < lives[k]);
        assert_true(result_number(run, "plan/life/%s_upper", names[k]) > lives[k]);
    }
    assert_relative(result_number(run, "plan/replace_all/interval"), 249849, 5e-3);
}

static bool holds(test_run run, int seed, const char *name, double truth)
{
    return result_number(run, "a%d/%s_lower", seed, name) <= truth &&
           truth <= result_number(run, "a%d/%s_upper", seed, name);
}

/* The resultant of two normal loads has Rayleigh's law, and no direction that first order could follow. */
static double rayleigh_pf(double cycles)
{
    return exp(-pow(range_for(cycles) / 30, 2) / 2);
}

static void intervals_hold_the_truth_over_seeds(void **state)
{
    (void)state;
    double best = 0, least = INFINITY, service = 0;
    for (int step = 1; step < 10000; step++) {
        double cycles = 200.0 * step;
        service += 200 * (1 - rayleigh_pf(cycles - 100));
        double rate = (1 + 99 * rayleigh_pf(cycles)) / service;
        if (rate < least) best = cycles;
        least = fmin(least, rate);
    }
    int seeds = test_is_sanitized() ? 20 : 100, held[4] = {0};
    const char *study = "variables: {H: {distribution: normal, mean: 0, std: 30}, "
                        "V: {distribution: normal, mean: 0, std: 30}}\nanalyses:\n";
    for (int seed = 0; seed < seeds; seed++)
        study =
            test_format("%s- {name: a%d, method: fatigue-maintenance, samples: 1000, ranges: {w: sqrt(H^2 + "
                        "V^2)}, " CURVE ", costs: {preventive: 1, corrective: 100}}\n",
                        study, seed);
    test_run run = converged(run_text("%s", study));
    const char *names[] = {"life/lower", "life/median", "life/upper"};
    const double levels[] = {0.05, 0.5, 0.95};
    for (int seed = 0; seed < seeds; seed++) {
        for (int k = 0; k < 3; k++)
            held[k] += holds(run, seed, names[k], 2e6 * pow(71 / (30 * sqrt(-2 * log(levels[k]))), 3));
        held[3] += holds(run, seed, "replace_all/interval", best);
        assert_true(result_number(run, "a%d/replace_all/interval_upper", seed) < 1.6 * best);
    }
    for (int k = 0; k < 4; k++) assert_true(held[k] >= 0.95 * seeds - 3 * sqrt(0.05 * 0.95 * seeds));
}

static void ranges_that_the_medians_do_not_show(void **state)
{
    (void)state;
    const char *study = "variables: {H: {distribution: normal, mean: 0, std: 1}, "
                        "F: {distribution: lognormal, mean: 1, cov: 0.05}}\n"
                        "analyses: [{method: fatigue, cycles: 2e6, " CURVE ", ranges: ";
    assert_in_interval(converged(run_text("%s{w: 1 + 15*H}}]", study)),
                       keel_pf_of_beta(70.0 / 15) + keel_pf_of_beta(72.0 / 15));
    assert_in_interval(converged(run_text("%s{chord: 30*F, brace: 15*H}}]", study)),
                       2 * keel_pf_of_beta(71.0 / 15));
}

static void many_details_that_fail_apart(void **state)
{
    (void)state;
    const char *variables = "", *ranges = "";
    for (int k = 0; k < 40; k++) {
        variables =
            test_format("%s  S%d: {distribution: lognormal, mean: 42*sqrt(1.01), cov: 0.1}\n", variables, k);
        ranges = test_format("%s%sw%d: S%d", ranges, k ? ", " : "", k, k);
    }
    const char *study = test_format(
        "variables:\n%sanalyses: [{method: fatigue, cycles: 2e6, ranges: {%s}, " CURVE, variables, ranges);
    assert_in_interval(converged(run_text("%s}]", study)), 40 * exceeds(42, 71));
    assert_int_equal(run_text("%s, samples: 0}]", study).status, KEEL_ERR_ANALYSIS);
}

static void a_random_category_and_miner_sum(void **state)
{
    (void)state;
    const char *study = "variables:\n  S: {distribution: lognormal, mean: 50, cov: 0.15}\n"
                        "  D: {distribution: lognormal, mean: 1, cov: 0.3}\n"
                        "  C: {distribution: lognormal, mean: 90, cov: 0.12}\n"
                        "analyses: [{method: fatigue, ranges: {weld: S}, damage: D, curve: {range: C, ";
    double s = log(1.0225), d = log(1.09), c = log(1.0144), median = log(90.0 / 50) + (s - c) / 2;
    assert_relative(
        result_number(converged(run_text("%sslopes: [3]}, cycles: 2e6}]", study)), "fatigue/system/pf"),
        keel_pf_of_beta((3 * median - d / 2) / sqrt(9 * (s + c) + d)), 1e-3);
    /* With a knee and a cut-off that does not follow the category, by quadrature over D and C. */
    double pf = 0;
    for (int i = -60; i <= 60; i++)
        for (int j = -60; j <= 60; j++) {
            double life = 4e6 / exp(sqrt(d) * i / 10 - d / 2), category = 90 * exp(sqrt(c) * j / 10 - c / 2),
                   range = fmax(category * cbrt(0.4) * pow(5e6 / life, life < 5e6 ? 1.0 / 3 : 0.2), 65);
            pf += keel_normal_pdf(i / 10.0) * keel_normal_pdf(j / 10.0) / 100 *
                  keel_normal_cdf((log(50 / range) - s / 2) / sqrt(s));
        }
    assert_in_interval(
        converged(run_text("%sslopes: [3, 5], knees: [5e6], cut_off: 65}, cycles: 4e6}]", study)), pf);
    assert_refused(run_text("%sslopes: [3], cut_off: 65}, samples: 0}]", study), "needs samples");
}

static void a_stress_that_is_no_number_is_never_safe(void **state)
{
    (void)state;
    const char *study = "variables: {A: {distribution: normal, mean: 1, std: s}}\n"
                        "analyses: [{method: fatigue, cycles: 2e6, ranges: {w: 60/sqrt(A)}, " CURVE "}]";
    assert_contains(result_warnings(run_text("parameters: {s: 0.5}\n%s", study), "fatigue"), "not a number");
    assert_in_interval(converged(run_text("parameters: {s: 0.2}\n%s", study)),
                       keel_normal_cdf((pow(60.0 / 71, 2) - 1) / 0.2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(miners_sum_over_a_spectrum),
                                       cmocka_unit_test(every_sign_of_stress_in_every_kind_of_detail),
                                       cmocka_unit_test(goodman_on_formulas),
                                       cmocka_unit_test(a_crack_starts_at_the_surface),
                                       cmocka_unit_test(a_point_load_gives_no_life),
                                       cmocka_unit_test(quantiles_of_a_weibull_range),
                                       cmocka_unit_test(intervals_hold_the_truth_over_seeds),
                                       cmocka_unit_test(ranges_that_the_medians_do_not_show),
                                       cmocka_unit_test(many_details_that_fail_apart),
                                       cmocka_unit_test(a_random_category_and_miner_sum),
                                       cmocka_unit_test(a_stress_that_is_no_number_is_never_safe)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
