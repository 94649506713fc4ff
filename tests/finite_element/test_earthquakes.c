/* Records, first passages and fragility curves, through whole studies. */
#include <math.h>

#include "finite_element/model.h"
#include "numeric/normal.h"

static test_run shake(const char *amplitude, const char *more)
{
    return solve("nodes: {a: [0], b: [1]}\nsupports: [{node: a, fix: all}]\nsprings: [{nodes: [a, b], "
                 "stiffness: 4*pi^2}]\nmasses: [{node: b, mass: 1}]\n"
                 "amplitudes: {quake: %s}\nloads: [{ground_acceleration: [1], amplitude: quake}]\noutputs: "
                 "{end: {displacement: x, node: b, over_time: end}}\n%s",
                 amplitude, more);
}

/* A triangle of height 1 over half a second leaves u = -8 / omega^3 sin(omega (t - 1/4)). */
static void every_form_of_a_record_gives_the_same_motion(void **state)
{
    (void)state;
    static const char *const FORMS[][3] = {
        {"plain.csv", "0,0\n0.25,1\n0.5,0\n", ""},
        {"excel.csv", "\xEF\xBB\xBFStation 7;;\r\nt (s);a (g);\r\n0;0;\r\n0,25;1;\r\n0,5;0;\r\n;;\r\n",
         ", scale: 1"},
        {"spaced.txt", "El Centro 1940, north and south\n# time (s)  a\n 0.00  0.0\n 0.25  1e0\n 0.50  0\n\n",
         ""},
        {"commas.dat", "0 0\n0,25 1\n0,5 0,0\n", ""},
        {"indexed.csv", ",t,a\n0,0,0\n1,0.25,1\n2,0.5,0\n", ", column: a"},
        {"swapped.csv", "a,Time [s]\n0,0\n1,0.25\n0,0.5\n", ""},
        {"milli.csv", "t (ms),a\n0,0\n250,1\n500,0\n", ", time_scale: 0.001"},
        {"peer.txt", "IN UNITS OF CM/S/S\nNPTS= 3, DT= .25\n0 1 0\n", ""},
        {"three.csv", "time,north,east\n0,0,0\n0.25,5,1\n0.5,0,0\n", ", column: east"},
        {"values.csv", "a\n0\n3\n0\n", ", step: 0.25, peak: 1"},
        {"new.AT2",
         "PEER\r\nA quake, 1/1/1990\r\nIN UNITS OF G\r\nNPTS=    3, DT=   .2500 SEC,\r\n  "
         ".0000E+00-.1000E+01\r\n .0E+00 .0E+00\r\n",
         ", scale: -1"},
        {"old.at2", "PEER\nA quake\nG\n 3 0.25 NPTS, DT\n0 1 0", ", peak: 1"}};
    for (size_t i = 0; i < sizeof FORMS / sizeof *FORMS; i++) {
        test_write(FORMS[i][0], FORMS[i][1]);
        assert_relative(output(shake(test_format("{record: %s%s}", FORMS[i][0], FORMS[i][2]),
                                     "time_history: {duration: 1.5}"),
                               "end"),
                        -8 / pow(2 * M_PI, 3), 1e-9);
    }
    test_write("double.csv", "0,0\n0.25,2\n0.5,0\n");
    assert_relative(output(shake("{record: [plain.csv, double.csv], pick: 2}", ""), "end"),
                    -16 / pow(2 * M_PI, 3), 1e-9);
}

static void what_cannot_be_followed_is_refused(void **state)
{
    (void)state;
    test_write("short.AT2", "PEER\nA quake\nG\nNPTS= 5, DT= .01 SEC\n0 1 0\n");
    test_write("falling.csv", "0,0\n2,1\n1,0\n");
    test_write("wide.csv", "0,0,0\n1,1,1\n");
    test_write("slip.csv", "t,a\nO,0\n1,1\n2,0\n");
    assert_refused(shake("{record: slip.csv}", ""), "slip.csv:2");
    assert_refused(shake("{record: short.AT2}", ""), "3 values, and its NPTS is 5");
    assert_refused(shake("{record: falling.csv}", ""), "falling.csv:3");
    assert_refused(shake("{record: wide.csv}", ""), "name one with 'column'");
    assert_refused(shake("{record: [wide.csv, wide.csv]}", ""), "'pick'");
    test_write("counted.csv", "sample,a\n0,0\n1,1\n2,0\n");
    test_write("ms.csv", "t (ms),a\n0,0\n1,1\n2,0\n");
    test_write("g.AT2", "IN UNITS OF G\nNPTS= 3, DT= .25\n0 1 0\n");
    test_write("speed.VT2", "VELOCITY IN UNITS OF CM/S\nNPTS= 3, DT= .25\n0 1 0\n");
    test_write("gal.csv", "t,a (cm/s2)\n0,0\n1,1\n2,0\n");
    assert_refused(shake("{record: counted.csv}", ""), "count the rows");
    assert_refused(shake("{record: ms.csv}", ""), "'time_scale'");
    assert_refused(shake("{record: g.AT2}", ""), "is in g");
    assert_refused(shake("{record: speed.VT2}", ""), "no ground acceleration");
    assert_refused(
        solve("nodes: {a: [0], b: [1]}\nsupports: [{node: a, fix: all}]\nsprings: [{nodes: [a, b], "
              "stiffness: 1}]\nmasses: [{node: b, mass: 1}]\namplitudes: {q: {record: gal.csv}}\n"
              "loads: [{ground_acceleration: [9.81], amplitude: q}]\n"
              "outputs: {end: {displacement: x, node: b}}"),
        "suits one in g");
    assert_refused(shake("{record: g.AT2, scale: 1}", "time_history: {step: 0.5}"), "at most 0.25");
    assert_refused(
        shake("{points: [[1, 0], [1.01, 1], [1.02, 0]]}", "time_history: {duration: 2, step: 0.1}"),
        "at most 0.01");
    assert_refused(shake("{spectrum: white, std: 1, cutoff: 25}", "time_history: {duration: 2, step: 0.1}"),
                   "at most 0.02");
    assert_refused(
        solve("nodes: {a: [0], b: [1]}\nsupports: [{node: a, fix: all}]\nsprings: [{nodes: [a, b], "
              "stiffness: 1}]\nmasses: [{node: b, mass: 1}]\namplitudes: {q: {record: g.AT2}}\n"
              "loads: [{ground_acceleration: [9.81], amplitude: q}]\n"
              "outputs: {sway: {displacement: x, node: b}}"),
        "'over_time: max-abs'");
    assert_refused(shake("sin(t)", ""), "duration");
    assert_refused(shake("1/t", "time_history: {duration: 1}"), "is inf at time 0");
    assert_refused(shake("{spectrum: white, std: 1}", ""), "'cutoff'");
    assert_refused(shake("{spectrum: kanai-tajimi, frequency: 2}", ""), "'std'");
    assert_refused(shake("{spectrum: white, std: 1, cutoff: 1e9}", "time_history: {duration: 10}"),
                   "random terms");
    assert_refused(shake("sin(t)", "time_history: {duration: 1, damping_ratio: 5}"), "0.05");
}

/* Rice (1944), less the 0.6 s in which the variance builds up from rest. At this level and half of critical
 * damping, crossings come singly. */
static void a_rare_first_passage_has_the_rate_of_rice(void **state)
{
    (void)state;
    if (test_is_sanitized()) skip();
    double pulsation = 2 * M_PI, deviation = sqrt(M_PI * 0.01 / (2 * 0.5 * pow(pulsation, 3))), level = 4.5;
    test_run run = run_text(
        "%s",
        study_of("nodes: {a: [0], b: [1]}\nsupports: [{node: a, fix: all}]\nsprings: [{nodes: [a, b], "
                 "stiffness: 4*pi^2}]\nmasses: [{node: b, mass: 1}]\n"
                 "amplitudes: {noise: {spectrum: white, s0: 0.01, cutoff: 25}}\ntime_history: {duration: 20, "
                 "damping_ratio: 0.5}\nloads: [{ground_acceleration: [1], amplitude: noise}]\noutputs: {u: "
                 "{displacement: x, node: b, over_time: max}}\n",
                 test_format("limit_states: {g: %.9g - m.u}\nanalyses: [{method: auto, target_cov: 0.1}]",
                             level * deviation)));
    assert_sampled(converged(run), "auto/limit_states/g", 19.4 * exp(-level * level / 2), 0.05);
}

static const char SHAKEN[] =
    "processes:\n  F: {distribution: normal, mean: %s, std: 1000, length: 0.1}\nmodels:\n  m:\n    type: "
    "finite-element\n    nodes: {a: [0], b: [1]}\n    springs: [{nodes: [a,b], stiffness: 39478}]\n    "
    "dampers: [{nodes: [a,b], damping: 251.3}]\n"
    "    masses: [{node: b, mass: 1000}]\n    supports: [{node: a, fix: all}]\n    loads: [{node: b, force: "
    "[%s]}]\n    outputs: {u: {displacement: x, node: b}}\nlimit_states: {g: %s}\nanalyses: [{method: phi2, "
    "horizon: 30}]";

/* 0.976 is from a separate integration of sampled loads. */
static void a_process_that_shakes_a_model_is_followed_in_time(void **state)
{
    (void)state;
    test_run run = converged(run_text(SHAKEN, "0", "F", "0.13 - m.u"));
    assert_near(result_number(run, "phi2/limit_states/g/pf"), 0.976, 0.008);
    assert_contains(result_warnings(run, "phi2"), "followed in time");
    assert_near(result_number(run_text(SHAKEN, "39478", "-F", "1.13 + m.u"), "phi2/limit_states/g/pf"), 0.976,
                0.008);
    assert_refused(run_text(SHAKEN, "0", "F^2", "0.13 - m.u"), "`amplitudes`");
    assert_refused(run_text(SHAKEN, "0", "F", "0.13 - t/1000 - m.u"), "`amplitudes`");
}

static test_run fragility_of(const char *intensity, const char *options)
{
    return run_text("%s\nvariables: {R: {distribution: lognormal, mean: 2*exp(0.045), cov: sqrt(exp(0.09) - "
                    "1)}, S: {distribution: lognormal, mean: exp(0.08), cov: sqrt(exp(0.16) - "
                    "1)}}\nlimit_states: {g: R - im*S}\nanalyses: [{method: fragility, intensity: im, %s}]",
                    intensity, options);
}

static void a_lognormal_fragility_is_found(void **state)
{
    (void)state;
    const test_run runs[] = {
        fragility_of("parameters: {im: 1}", "levels: {from: 0.25, to: 8}"),
        fragility_of("design: {im: {lower: 0.1, upper: 10}}", "levels: [0.25, 1, 2, 4], samples: 5000")};
    for (size_t i = 0; i < 2; i++) {
        const char *const names[] = {"median", "dispersion"};
        for (size_t k = 0; k < 2; k++) {
            double width = result_number(converged(runs[i]), "fragility/limit_states/g/%s_upper", names[k]) -
                           result_number(runs[i], "fragility/limit_states/g/%s_lower", names[k]);
            assert_near(result_number(runs[i], "fragility/limit_states/g/%s", names[k]), k ? 0.5 : 2, width);
            assert_true(width < 0.2);
        }
    }
    const keel_value *pf = keel_find(runs[0].tree, "analyses/fragility/limit_states/g/levels/pf");
    assert_relative(*(const double *)pf->data, keel_pf_of_beta(log(8) / 0.5), 0.3);
    assert_contains(
        result_warnings(fragility_of("parameters: {im: 1}", "levels: [0.01, 100], samples: 50"), "fragility"),
        "no curve was fitted");
    assert_refused(fragility_of("parameters: {im: 1}", "levels: [2, 1]"), "rising");
    assert_refused(fragility_of("define: {im: 1}", "levels: [1, 2]"), "neither");
}

static void ranks_change_nothing(void **state)
{
    (void)state;
    static const char LINES[] =
        "grid: {size: [4, 1], cells: [8, 2]}\nsolver: direct\nmaterial: {young: 2e5, poisson: 0.3, density: "
        "1%s}\nsupports: [{group: left, fix: all}]\namplitudes: {wave: sin(40*t)}\ntime_history: {duration: "
        "0.2, damping_ratio: 0.02, step: 0.01}\n"
        "loads: [{group: right, force: [0, -P], amplitude: wave}]\noutputs: {tip: {displacement: y, at: [4, "
        "1], over_time: max-abs}}\n";
    for (int yields = 0; yields < 2; yields++) {
        const char *path = test_write(
            "shared.yaml", study_of(test_format(LINES, yields ? ", yield_stress: 200, hardening: 2e4" : ""),
                                    "variables: {P: {distribution: normal, mean: 10, std: 1}}\nlimit_states: "
                                    "{g: 0.04 - m.tip}\nanalyses: [evaluate, {method: fosm, sampled_check: "
                                    "false}, {method: monte-carlo, samples: 2}]"));
        if (!yields) assert_same_on_ranks(path, 2);
        assert_succeeded(run_keel(1, "run %s -o alone.h5", path));
        assert_succeeded(run_keel(2, "run %s -o shared.h5 --ranks-per-model 2", path));
        const test_run alone = {.tree = read_results("alone.h5")},
                       shared = {.tree = read_results("shared.h5")};
        assert_relative(result_number(shared, "fosm/limit_states/g/beta"),
                        result_number(alone, "fosm/limit_states/g/beta"), 1e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_form_of_a_record_gives_the_same_motion),
                                       cmocka_unit_test(what_cannot_be_followed_is_refused),
                                       cmocka_unit_test(a_rare_first_passage_has_the_rate_of_rice),
                                       cmocka_unit_test(a_process_that_shakes_a_model_is_followed_in_time),
                                       cmocka_unit_test(a_lognormal_fragility_is_found),
                                       cmocka_unit_test(ranks_change_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
