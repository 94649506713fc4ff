/* Time grids find what the formulas do between their nodes. */
#include <math.h>

#include "lifecycle/results.h"
#include "numeric/normal.h"
#include "numeric/random.h"

static const char PHI2[] = "phi2/limit_states/g";
static const char PATHS[] = "paths/limit_states/g";
#define STANDARD "{distribution: normal, mean: 0, std: 1}"

static test_run run_both(const char *problem, double horizon, int samples)
{
    return converged(
        run_text("%s\nanalyses: [{method: phi2, horizon: %g},\n"
                 "  {name: paths, method: path-monte-carlo, horizon: %g, importance: true, samples: %d}]",
                 problem, horizon, horizon, samples));
}

static void assert_both(test_run run, double exact, double tolerance)
{
    assert_relative(result_number(run, "%s/pf", PHI2), exact, tolerance);
    assert_sampled(run, PATHS, exact, tolerance);
}

/* Each shape rises to 1 for about `width` near `date`, once or again and again. */
static void every_shape_of_event_is_found(void **state)
{
    (void)state;
    const char *const shapes[] = {"if(date < t < date + width, 1, 0)",
                                  "(t > date)*(t <= date + width)",
                                  "if(abs(t - date) < width, 1, 0)",
                                  "exp(-((t - date)/width)^2)",
                                  "1/(1 + ((t - date)/width)^2)",
                                  "max(0, 1 - abs(t - date)/width)",
                                  "(tanh(20*(t - date)/width) - tanh(20*(t - date - width)/width))/2",
                                  "if(t > date, exp(-(t - date)/width), 0)",
                                  "exp(-(t*t - 2*date*t + date^2)/max(width, 0.01)^2)",
                                  "if(mod(t + date, 7) < width, 1, 0)",
                                  "if(t - floor(t) > 1 - width/2, 1, 0)",
                                  "exp((cos(t - date) - 1)/width^2)",
                                  "sin(2*pi*t*8 + date)"};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        double draws[2];
        keel_random_uniforms(keel_stream_create(k, "events"), 0, 2, 1, 2, draws);
        test_run run =
            run_both(test_format("parameters: {date: %.6f, width: %.6f}\nvariables: {X: " STANDARD "}\n"
                                 "limit_states: {g: '6 - 3*%s - X'}",
                                 1 + 47 * draws[0], pow(10, -0.5 - 3 * draws[1]), shapes[k]),
                     50, 4000);
        assert_both(run, keel_pf_of_beta(3), 0.005);
    }
}

static void tables_laws_and_model_inputs_may_hold_the_event(void **state)
{
    (void)state;
    const char *const interpolations[] = {"linear", "step", "cubic"};
    for (size_t k = 0; k < 3; k++)
        assert_both(run_both(test_format("tables: {load: {x: [0, 23.3, 23.301, 23.302, 50], values: [0, 0, "
                                         "3, 0, 0], interpolation: %s}}\n"
                                         "variables: {X: " STANDARD "}\nlimit_states: {g: 6 - load(t) - X}",
                                         interpolations[k]),
                             50, 4000),
                    keel_pf_of_beta(3), 0.002);
    assert_both(
        run_both("variables: {S: {distribution: normal, mean: 'if(31.3 < t < 31.31, 3, 0)', std: 1}}\n"
                 "limit_states: {g: 6 - S}",
                 50, 4000),
        keel_pf_of_beta(3), 0.002);
    /* Neither law turns back, and only their difference does. */
    assert_both(
        run_both(
            "variables: {S: {distribution: normal, mean: 'if(t > 31.3, 3, 0)', std: 0.6},\n"
            "  R: {distribution: normal, mean: 'if(t > 31.31, 9, 6)', std: 0.8}}\nlimit_states: {g: R - S}",
            50, 4000),
        keel_pf_of_beta(3), 0.002);
    assert_both(
        run_both(
            "variables: {X: " STANDARD "}\nmodels:\n"
            "  m: {type: finite-element, nodes: {a: [0], b: [1]}, springs: [{nodes: [a, b], stiffness: 2}],\n"
            "    supports: [{node: a, fix: all}], loads: [{node: b, force: ['X + 3*exp(-(50*(t - "
            "8.8))^2)']}],\n"
            "    outputs: {u: {displacement: x, node: b}}}\nlimit_states: {g: 3 - m.u}",
            50, 4000),
        keel_pf_of_beta(3), 0.002);
}

/* Two events of equal pf, under independent loads, are twice as bad as one. */
static void an_event_may_bring_its_own_load(void **state)
{
    (void)state;
    double tail = keel_pf_of_beta(3);
    assert_both(run_both("variables: {X: " STANDARD ", Y: " STANDARD "}\n"
                         "limit_states: {g: '3 - if(17.2 < t < 17.3, Y, X)'}",
                         50, 10000),
                tail * (2 - tail), 0.002);
    /* At the medians the other load governs, and hides this one. */
    assert_both(run_both("variables: {X: " STANDARD ", Y: " STANDARD "}\n"
                         "limit_states: {g: '8 - max(X, if(abs(t - 33) < 0.02, 2*Y - 2, -9))'}",
                         50, 10000),
                keel_pf_of_beta(5), 0.002);
}

static void a_process_acts_during_the_event(void **state)
{
    (void)state;
    const char *problem =
        "processes: {S: {mean: 0, std: 1, %s}}\nlimit_states: {g: '9 - if(17.2 < t < %g, 5, 0) - S'}";
    double tail = keel_pf_of_beta(4);
    double rate = M_SQRT2 / 0.5 / (2 * M_PI) * exp(-8);
    assert_both(run_both(test_format(problem, "length: 0.5", 17.21), 50, 8000), tail + 0.01 * rate, 0.01);
    assert_both(run_both(test_format(problem, "length: 0.5", 17.7), 50, 8000), tail + 0.5 * rate, 0.01);
    assert_both(run_both(test_format(problem, "pulse_rate: 0.5", 18.2), 50, 8000), 1.5 * tail, 0.01);
}

static void an_event_may_have_a_random_date(void **state)
{
    (void)state;
    const char *problem =
        "variables: {X: " STANDARD ", T: {distribution: uniform, lower: 1, upper: %g}}\n"
        "limit_states: {g: '6 - 5*%s - X'}\nanalyses: [{name: paths, method: %s, horizon: 50%s}]";
    const char *flat = "if(T < t < T + 0.2, 1, 0)";
    test_run run = converged(run_text(problem, 99.0, flat, "path-monte-carlo", ", samples: 2e4"));
    assert_sampled(run, PATHS, 0.5 * keel_pf_of_beta(1), 0);
    run = converged(run_text(problem, 491.0, flat, "path-monte-carlo", ", samples: 2e4"));
    assert_sampled(run, PATHS, 0.1 * keel_pf_of_beta(1), 0);
    assert_refused(run_text(problem, 99.0, flat, "phi2", ""), "date that is random");
    run = converged(run_text(problem, 99.0, "exp(-(4*(t - T))^2)", "path-monte-carlo", ", samples: 1e4"));
    assert_sampled(run, PATHS, 0.5 * keel_pf_of_beta(1), 0.01);
    /* A phase that is random: the amplitude has Rayleigh's law. */
    run = converged(run_text(
        "variables: {X: " STANDARD ", Y: " STANDARD "}\nlimit_states: {g: 2 - X*cos(pi*t) - Y*sin(pi*t)}\n"
        "analyses: [{name: paths, method: path-monte-carlo, horizon: 50, samples: 2e4}]"));
    assert_sampled(run, PATHS, exp(-2), 0.005);
}

/* The event comes at an age of 17.2, so a unit that is renewed sooner never meets it. */
static void plans_see_the_event(void **state)
{
    (void)state;
    const char *study =
        "variables: {X: " STANDARD "}\nlimit_states: {g: '6 - if(17.2 < t < 17.25, 3, 0) - X'}\n"
        "analyses: [{method: rbmo, horizon: 30, dates: [%g], failure_cost: 1, renewal_cost: 1,\n"
        "  initial_failure: every, probabilities: %s}]";
    for (int sampled = 0; sampled < 2; sampled++) {
        test_run run = converged(run_text(study, 17.3, sampled ? "sampling" : "form"));
        assert_relative(result_number(run, "rbmo/limit_states/g/pf"), keel_pf_of_beta(3), 0.02);
        assert_near(result_number(run, "rbmo/lowest_beta"), 3, 0.01);
        run = converged(run_text(study, 17.1, sampled ? "sampling" : "form"));
        assert_relative(result_number(run, "rbmo/limit_states/g/pf"), 2 * keel_pf_of_beta(6), 0.1);
    }
    test_run run =
        converged(run_text("design: {d: {lower: 1, upper: 12}}\nvariables: {X: " STANDARD "}\nobjective: d\n"
                           "limit_states: {g: 'd - 3*exp(-(100*(t - 7.7))^2) - X'}\n"
                           "analyses: [{method: tv-rbdo, horizon: 30, target_beta: 3},"
                           " {method: sotvra, horizon: 30, target_beta: 3}]"));
    assert_near(result_number(run, "tv-rbdo/design/d"), 6, 0.01);
    assert_near(result_number(run, "sotvra/design/d"), 6, 0.01);
}

static void what_cannot_be_followed_is_refused(void **state)
{
    (void)state;
    const char *equality =
        "variables: {X: " STANDARD
        "}\nlimit_states: {g: 'if(%s, 3, 6) - X'}\nanalyses: [{method: phi2, horizon: 50}]";
    assert_refused(run_text(equality, "t == 17"), "give the event a duration");
    assert_refused(run_text(equality, "mod(t, 10) == 0"), "give the event a duration");
    assert_near(result_number(converged(run_text(equality, "floor(t) == 17")), "%s/beta", PHI2), 3, 1e-3);
    assert_near(result_number(converged(run_text(equality, "t == 0")), "%s/beta", PHI2), 3, 1e-3);
    assert_refused(run_text("variables: {X: " STANDARD "}\nlimit_states: {g: 4 - sin(1e4*t) - X}\n"
                            "analyses: [{method: phi2, horizon: 50, max_time_nodes: 500}]"),
                   "so often");
    assert_refused(
        run_text("variables: {X: " STANDARD "}\nmodels:\n"
                 "  m: {type: finite-element, nodes: {a: [0], b: [1]}, springs: [{nodes: [a, b], stiffness: "
                 "39.5}],\n"
                 "    masses: [{node: b, mass: 1}], supports: [{node: a, fix: all}],\n"
                 "    loads: [{node: b, force: [X*sin(6*t)]}], outputs: {u: {displacement: x, node: b}}}\n"
                 "limit_states: {g: 1 - m.u}\nanalyses: [{method: phi2, horizon: 10}]"),
        "would vibrate");
}

/* FORM finds one plane of the sphere. */
static void phi2_gives_way_to_its_sampled_check(void **state)
{
    (void)state;
    test_run run =
        run_text("variables: {A: " STANDARD ", B: " STANDARD ", C: " STANDARD ", D: " STANDARD "}\n"
                 "limit_states: {g: 12 - t/10 - 1.1*(A + 0.1)^2 - B^2 - C^2 - D^2}\nanalyses: [{method: "
                 "phi2, horizon: 20}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "phi2"), "far too low");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_shape_of_event_is_found),
                                       cmocka_unit_test(tables_laws_and_model_inputs_may_hold_the_event),
                                       cmocka_unit_test(an_event_may_bring_its_own_load),
                                       cmocka_unit_test(a_process_acts_during_the_event),
                                       cmocka_unit_test(an_event_may_have_a_random_date),
                                       cmocka_unit_test(plans_see_the_event),
                                       cmocka_unit_test(what_cannot_be_followed_is_refused),
                                       cmocka_unit_test(phi2_gives_way_to_its_sampled_check)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
