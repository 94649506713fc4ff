/* Time histories against closed forms, and their gradients against differences. */
#include <math.h>

#include "finite_element/model.h"

/* A unit mass of period 1 at node b. A second oscillator with a damper makes the model take direct steps. */
static const char OSCILLATOR[] =
    "nodes: {a: [0], b: [1], c: [-1]}\nsupports: [{node: a, fix: all}]\nsprings: [{name: s, nodes: [a, b], "
    "stiffness: 4*pi^2%s}, {nodes: [a, c], stiffness: 9}]\nmasses: [{nodes: [b, c], mass: 1}]\n%s\n";
static const char *const SECOND[] = {"", "dampers: [{nodes: [a, c], damping: 1}]\n"};

/* Duhamel's integral for a step. */
static double step_response(double time, double ratio)
{
    double root = sqrt(1 - ratio * ratio), turn = 2 * M_PI * time;
    return (1 - exp(-ratio * turn) * (cos(root * turn) + ratio / root * sin(root * turn))) /
           (4 * M_PI * M_PI);
}

static void a_step_load_overshoots_as_duhamel_says(void **state)
{
    (void)state;
    for (int direct = 0; direct < 2; direct++) {
        const char *rest =
            test_format("%sdamping: {mass: 0.1*2*pi}\namplitudes: {on: 1}\ntime_history: {duration: "
                        "2.2}\nloads: [{node: b, force: [1], amplitude: on}, {node: b, force: [3]}]\n"
                        "outputs: {peak: {displacement: x, node: b, over_time: max-abs}, end: {displacement: "
                        "x, node: b}, force: {force: axial, member: s, over_time: max}, base: {reaction: x, "
                        "node: a, over_time: min}, some: {displacement: x, node: b, times: [0.123, 0.8]}}",
                        SECOND[direct]);
        double *found = outputs_of(model_from("", OSCILLATOR, "", rest)), stiffness = 4 * M_PI * M_PI,
               held = 3 / stiffness;
        double peak = step_response(0.5 / sqrt(1 - 0.0025), 0.05), error = (direct ? 6e-3 : 1e-4) * peak;
        assert_near(found[0], held + peak, error);
        assert_near(found[1], held + step_response(2.2, 0.05), error);
        assert_near(found[2], 3 + stiffness * peak, stiffness * error);
        assert_near(found[3], -3 - stiffness * peak, stiffness * error);
        assert_near(found[4], held + step_response(0.123, 0.05), error);
        assert_near(found[5], held + step_response(0.8, 0.05), error);
    }
}

static void the_ground_at_resonance_builds_up_the_motion(void **state)
{
    (void)state;
    for (int direct = 0; direct < 2; direct++) {
        const char *rest = test_format(
            "%samplitudes: {wave: sin(2*pi*t)}\ntime_history: {duration: 6}\nloads: [{ground_acceleration: "
            "[2], amplitude: wave}]\noutputs: {end: {displacement: x, node: b}}",
            SECOND[direct]);
        assert_relative(outputs_of(model_from("", OSCILLATOR, "", rest))[0], 2 * 6 / (4 * M_PI),
                        direct ? 6e-3 : 1.5e-3);
    }
}

/* Every odd mode of a beam on two pins is at its far end after half of the first period. The third takes from
 * the moment there, which so peaks a little earlier. */
static void a_sudden_load_doubles_the_sag_and_the_moment_of_a_beam(void **state)
{
    (void)state;
    double *found = outputs_of(
        model_of("", "nodes: {a: [0, 0], b: [10, 0]}\nmaterial: {young: 2e8, density: 8}\nmembers: {m: "
                     "{nodes: [a, b], area: 0.01, inertia: 1e-4}}\nsupports: [{nodes: [a, b], fix: [x, y]}]\n"
                     "amplitudes: {on: 1}\ntime_history: {duration: 0.1}\nloads: [{member: m, distributed: "
                     "[0, -1], amplitude: on}]\noutputs: {sag: {displacement: y, member: m, over_time: min}, "
                     "moment: {force: moment, member: m, over_time: max-abs}}\n"));
    assert_relative(found[0], -2 * 5e4 / 384 / 2e4, 1e-3);
    double moment = 0;
    for (int i = 0; i < 2000; i++) {
        double sum = 0;
        for (int n = 1; n < 100; n += 2)
            sum += (n % 4 == 1 ? 400 : -400) / pow(n * M_PI, 3) * (1 - cos(n * n * M_PI * i / 2000));
        moment = fmax(moment, sum);
    }
    assert_relative(found[1], moment, 5e-3);
}

/* The work of a sudden force F is stored and spent: F u = R (u - R / 2k). */
static void a_spring_that_yields_spends_the_work_of_the_load(void **state)
{
    (void)state;
    test_model m =
        model_from("R=1 F=0.8", OSCILLATOR, ", yield_force: R",
                   "amplitudes: {on: 1}\ntime_history: {duration: 2}\nloads: [{node: b, force: [F], "
                   "amplitude: on}]\noutputs: {peak: {displacement: x, node: b, over_time: max}}");
    assert_relative(outputs_of(m)[0], 1 / (8 * M_PI * M_PI * 0.2), 6e-3);
}

static const char PORTAL[] =
    "nodes: {a: [0, 0], b: [0, h], c: [6, h], d: [6, 0]}\nmaterial: {young: E, density: 7.85%s}\n"
    "members: {left: {nodes: [a, b], shape: rectangle, width: w, height: 0.2}, top: {nodes: [b, c], shape: "
    "rectangle, width: 0.1, height: 0.25}, right: {nodes: [d, c], shape: rectangle, width: 0.1, height: "
    "0.2}}\n"
    "supports: [{nodes: [a, d], fix: all}]\nmasses: [{nodes: [b, c], mass: M}]\n%s"
    "amplitudes: {wave: {formula: sin(f*t)*t, scale: s}, blow: {points: [[0, 0], [0.1, P], [0.2, "
    "0]]}}\ntime_history: {duration: 1, damping_ratio: z%s}\n"
    "loads: [{gravity: [0, -g]}, {member: top, distributed: [0, -q]}, {ground_acceleration: [a, 0], "
    "amplitude: wave}, {member: left, distributed: [20, 0], amplitude: blow}]\n"
    "outputs: {drift: {displacement: x, node: c, relative_to: d, over_time: max-abs}, end: {displacement: x, "
    "node: b}, moment: {force: moment, member: left, over_time: max-abs}, shear: {reaction: x, node: a, "
    "over_time: min}}\n";
static const char PORTAL_INPUTS[] =
    "h=4 E=2e8 w=0.11 M=12 f=9 s=1.2 P=1.1 z=0.04 g=9.81 q=10 a=4 fy=2.4e5 c=20";

static void gradients_match_differences(void **state)
{
    (void)state;
    /* By modes it is the gradient of the whole structure, and so differs by what the modes leave out. */
    assert_gradients_within(model_from(PORTAL_INPUTS, PORTAL, "", "", ""), 1e-4, 5e-3);
    assert_gradients_within(
        model_from(PORTAL_INPUTS, PORTAL, "", "dampers: [{nodes: [a, c], damping: c}]\n", ", step: 0.02"),
        1e-4, 1e-5);
    assert_gradients_within(model_from(PORTAL_INPUTS, PORTAL, ", yield_stress: fy, hardening: 4e6",
                                       "large_displacements: true\n", ", step: 0.02"),
                            1e-3, 1e-2);
}

static void the_terms_of_a_process_have_gradients(void **state)
{
    (void)state;
    static const char *const SPRINGS[] = {"", ", yield_force: 0.5, hardening: 2"};
    for (int yields = 0; yields < 2; yields++) {
        test_model m = model_from(
            "f=1.5 s=1.3", OSCILLATOR, SPRINGS[yields],
            "amplitudes: {quake: {spectrum: kanai-tajimi, frequency: f, std: s, cutoff: 3, envelope: [0.5, "
            "1, 1]}}\ntime_history: {duration: 2, step: 0.02}\nloads: [{ground_acceleration: [1], amplitude: "
            "quake}]\noutputs: {peak: {displacement: x, node: b, over_time: max-abs}}");
        for (size_t i = 0; i < m.model->input_count; i++)
            if (m.point[i] == 0) m.point[i] = 1.5 * sin(2.0 + (double)(i * i));
        assert_gradients_within(m, 1e-3, 5e-3);
    }
}

/* The response is linear in the terms, so its variance is the square of its gradient: pi S0 / (2 zeta
 * omega^3), less what the start from rest lacks. */
static void white_noise_gives_the_variance_of_the_textbook(void **state)
{
    (void)state;
    static const char *const SPECTRA[] = {"white, s0: 0.01, cutoff: 10", "[[0, 0.04*pi], [10, 0.04*pi]]",
                                          "kanai-tajimi, frequency: 300, s0: 0.01, cutoff: 10"};
    for (size_t i = 0; i < 3; i++) {
        test_model m =
            model_from("", OSCILLATOR, "",
                       test_format("amplitudes: {noise: {spectrum: %s}}\ndamping: {mass: "
                                   "0.1*2*pi}\ntime_history: {duration: 30}\nloads: [{ground_acceleration: "
                                   "[1], amplitude: noise}]\noutputs: {u: {displacement: x, node: b}}",
                                   SPECTRA[i]));
        double *slopes = KEEL_NEW(test_arena(), double, m.model->input_count), variance = 0;
        evaluate_at(m, m.point, slopes);
        for (size_t k = 0; k < m.model->input_count; k++) variance += slopes[k] * slopes[k];
        assert_true(m.model->input_count > 600);
        assert_relative(variance, M_PI * 0.01 / (2 * 0.05 * pow(2 * M_PI, 3)), 1e-3);
    }
}

static const char COLUMN[] =
    "nodes: {a: [0, 0], b: [0, 3]}\nmaterial: {young: 2e8, yield_stress: 3e5}\nlarge_displacements: "
    "true\nmembers: [{nodes: [a, b], shape: rectangle, width: 0.1, height: 0.1}]\nsupports: [{node: a, fix: "
    "all}]\nmasses: [{node: b, mass: 15}]\n"
    "amplitudes: {pulse: {points: [[0, 0], [0.3, 1], [0.6, 0]]}}\ntime_history: {duration: 6, damping_ratio: "
    "0.03}\nloads: [{gravity: [0, -g]}, {ground_acceleration: [a, 0], amplitude: pulse}]\noutputs: {sway: "
    "{displacement: x, node: b, over_time: max-abs}}\n";

static void a_column_that_topples_has_an_infinite_sway(void **state)
{
    (void)state;
    assert_true(outputs_of(model_of("g=9.81 a=0.5", COLUMN))[0] < 0.2);
    test_model m = model_of("g=9.81 a=8", COLUMN);
    assert_true(isinf(outputs_of(m)[0]) && m.model->is_lost_in_collapse[0]);
    assert_true(isinf(outputs_of(model_of("g=400 a=0.1", COLUMN))[0]));
}

/* Euler's load is 1.08e6, and beyond twice that a flaw grows by e in 11 ms. The load rises over seven
 * periods of the axial motion, and so does not overshoot. */
static void a_perfect_column_buckles_unless_the_load_is_brief(void **state)
{
    (void)state;
    static const char STRUT[] =
        "large_displacements: true\nnodes: {a: [0, 0], b: [0, 4]}\nmaterial: {young: 210e9, density: 7850}\n"
        "members: {c: {nodes: [a, b], shape: rectangle, width: 0.1, height: 0.1}}\n"
        "supports: [{node: a, fix: pinned}, {node: b, fix: x}]\n"
        "amplitudes: {p: {points: [[0, 0], [0.02165, 1], [%g, 1], [%g + 0.02165, 0]]}}\n"
        "loads: [{node: b, force: [0, -P], amplitude: p}]\ntime_history: {duration: 1, damping_ratio: 0.02}\n"
        "outputs: {u: {displacement: y, node: b, over_time: max-abs}}";
    assert_relative(outputs_of(model_from("P=1e6", STRUT, 0.9, 0.9))[0], 1e6 * 4 / 2.1e9, 0.03);
    assert_true(isinf(outputs_of(model_from("P=1.2e6", STRUT, 0.9, 0.9))[0]));
    assert_relative(outputs_of(model_from("P=2.2e6", STRUT, 0.03, 0.03))[0], 2.2e6 * 4 / 2.1e9, 0.03);
}

/* At 1.1 times Euler's load the elastica bulges by 0.254 of its length (Timoshenko and Gere, 1961). */
static void damping_does_not_hold_back_a_member_that_turns(void **state)
{
    (void)state;
    test_model m = model_of(
        "h=0.1 z=0.3",
        "large_displacements: true\nnodes: {a: [0, 0], b: [0, 4]}\nmaterial: {young: 210e9, density: 7850}\n"
        "members: {c: {nodes: [a, b], shape: rectangle, width: 0.1, height: h}}\n"
        "supports: [{node: a, fix: pinned}, {node: b, fix: x}]\nimperfections: [{bow: 1e-5}]\n"
        "amplitudes: {p: 'min(t, 1)'}\nloads: [{node: b, force: [0, -1.1*pi^2*1.75e6/16], amplitude: p}]\n"
        "time_history: {duration: 3, damping_ratio: z}\noutputs: {u: {displacement: x, member: c}}");
    assert_relative(outputs_of(m)[0], 0.254 * 4, 0.01);
}

/* A strip under a sudden load, whose first mode has the pulsation 1.875^2 sqrt(EI / m) / L^2 = 52.5. */
static void damping_does_not_hold_back_a_shell_that_turns(void **state)
{
    (void)state;
    static const char STRIP[] =
        "plane: shell\nlarge_displacements: true\ngrid: {size: [1, 0.1], cells: [4, 1]}\nthickness: 0.01\n"
        "material: {young: 210e9, poisson: 0, density: 7850}\nsupports: [{group: left, fix: all}]\n"
        "amplitudes: {on: 1}\nloads: [{gravity: [0, 0, -200], amplitude: on}]\n"
        "time_history: {duration: 0.1, damping_ratio: 0.05}\noutputs: {w: {displacement: z, over_time: "
        "max-abs}}";
    /* Linear theory, which at a fifth of the length is a few per cent high. */
    double sag = 200 * 7.85 / (8 * 1750);
    assert_relative(outputs_of(model_of("", STRIP))[0], sag * (1 + exp(-0.05 * M_PI)), 0.04);
}

/* A sudden load doubles the sag of the apex, P L / (2 E A sin^2). Its sway is rounding, which no step
 * settles. */
static void an_output_that_is_zero_by_symmetry_settles(void **state)
{
    (void)state;
    double *out = outputs_of(model_from(
        "P=1",
        "large_displacements: true\nnodes: {a: [0.1, 0], b: [3.1, 4], c: [6.1, 0]}\nmaterial: {young: 1e6}\n"
        "members: [{nodes: [a, b], area: 1}, {nodes: [b, c], area: 1}]\nmasses: [{node: b, mass: 1000}]\n"
        "supports: [{nodes: [a, c], fix: pinned}]\namplitudes: {p: {points: [[0, 1], [1, 1]]}}\n"
        "loads: [{node: b, force: [0, -P], amplitude: p}]\ntime_history: {duration: 1, damping_ratio: 0}\n"
        "outputs: {v: {displacement: y, node: b, over_time: max-abs}, u: {displacement: x, node: b, "
        "over_time: max-abs}}"));
    assert_relative(out[0], 5 / (1e6 * 0.64), 0.01);
    assert_near(out[1], 0, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_load_overshoots_as_duhamel_says),
        cmocka_unit_test(the_ground_at_resonance_builds_up_the_motion),
        cmocka_unit_test(a_sudden_load_doubles_the_sag_and_the_moment_of_a_beam),
        cmocka_unit_test(a_spring_that_yields_spends_the_work_of_the_load),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(the_terms_of_a_process_have_gradients),
        cmocka_unit_test(white_noise_gives_the_variance_of_the_textbook),
        cmocka_unit_test(a_perfect_column_buckles_unless_the_load_is_brief),
        cmocka_unit_test(an_output_that_is_zero_by_symmetry_settles),
        cmocka_unit_test(damping_does_not_hold_back_a_member_that_turns),
        cmocka_unit_test(damping_does_not_hold_back_a_shell_that_turns),
        cmocka_unit_test(a_column_that_topples_has_an_infinite_sway)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
