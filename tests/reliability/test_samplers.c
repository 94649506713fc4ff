/* Every sampler against one set of exact cases, and the faults that samplers are known for. */
#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define UNIT "{distribution: normal, mean: 0, std: 1}"
#define PLANE "variables: {X: " UNIT ", Y: " UNIT "}\n"
#define SPACE "variables: {X: " UNIT ", Y: " UNIT ", Z: " UNIT "}\n"
#define ROOT_OF_NORMAL                                                                                       \
    "variables: {X: {distribution: normal, mean: 1, std: 1}}\nlimit_states: {g: 2 - sqrt(X)}\n"

static const char *const MONTE_CARLO = "method: monte-carlo, samples: 40000";
static const char *const SAMPLERS[] = {"method: monte-carlo, samples: 40000",
                                       "method: monte-carlo, samples: 20000, points: latin-hypercube",
                                       "method: monte-carlo, samples: 20480, points: sobol",
                                       "method: importance, samples: 2000",
                                       "method: importance, samples: 1000, density: cross-entropy",
                                       "method: subset, samples: 2000",
                                       "method: line, samples: 200",
                                       "method: directional, samples: 300"};
enum { FIRST_FOR_RARE_EVENTS = 3 };

typedef struct {
    const char *study, *path;
    double pf;
} exact_case;

static test_run run_sampler(const char *study, const char *options)
{
    return run_text("%sanalyses: [{name: a, %s}]\n", study, options);
}

static void assert_estimates(exact_case known, const char *options)
{
    test_run run = run_sampler(known.study, options);
    if (run.status != KEEL_OK) fail_msg("%s on\n%s%s", options, known.study, result_warnings(run, "a"));
    double pf = result_number(run, "a/%s/pf", known.path);
    double cov = result_number(run, "a/%s/cov", known.path);
    if (!(fabs(pf - known.pf) <= (4 * cov + 1e-3) * fmax(pf, known.pf) && cov < 0.6))
        fail_msg("%s gives %g with cov %g, not %g, on\n%s", options, pf, cov, known.pf, known.study);
    assert_true(result_number(run, "a/%s/pf_lower", known.path) <= pf);
    assert_true(result_number(run, "a/%s/pf_upper", known.path) >= pf);
    assert_near(0.5 * erfc(result_number(run, "a/%s/beta", known.path) / sqrt(2)), pf, 1e-9 * pf);
}

static void every_sampler_meets_the_exact_cases(void **state)
{
    (void)state;
    const exact_case cases[] = {
        {"variables: {R: {distribution: lognormal, mean: 300, std: 30}, F: {distribution: normal, mean: "
         "75000, "
         "std: 5000}}\nlimit_states: {g: R - F/(100*pi)}\n",
         "limit_states/g", 0.0291981946},
        {PLANE "limit_states: {g: 4 - X - Y}\n", "limit_states/g", 2.338867e-3},
        {PLANE "limit_states: {g: 1e-12*(3 - X*Y)}\n", "limit_states/g", 9.8193e-3},
        {PLANE "limit_states: {g: 5 - Y - 0.5*(X - 0.1)^2}\n", "limit_states/g", 3.01631e-3},
        {"variables: {X: " UNIT ", unused: " UNIT ", C: {distribution: normal, mean: 2, std: 0}}\n"
         "limit_states: {g: C - X}\n",
         "limit_states/g", 0.02275013},
        {PLANE "limit_states: {a: 2 - X, b: 1e6*(2 - Y)}\nsystem: series\n", "system", 0.04498270},
        {PLANE "limit_states: {a: 1.5 - X, b: 1e6*(1.5 - Y)}\nsystem: parallel\n", "system", 4.463202e-3},
        {SPACE "limit_states: {a: 2.5 - X, b: 2 - 0.6*X - 0.8*Y, c: 2.2 - 0.6*Y - 0.8*Z, "
               "d: 2.8 - 0.48*X - 0.6*Y - 0.64*Z}\nsystem: [[a, b], [b, c], [a, d]]\n",
         "system", 4.81034e-3}};
    for (size_t c = 0; c < COUNT(cases); c++)
        for (size_t s = 0; s < COUNT(SAMPLERS); s++) assert_estimates(cases[c], SAMPLERS[s]);
}

static void the_mean_may_already_fail(void **state)
{
    (void)state;
    const double probabilities[] = {0.01, 0.3, 0.5, 0.7, 0.99};
    for (size_t p = 0; p < COUNT(probabilities); p++) {
        const char *study = test_format(
            "variables: {U: {distribution: uniform, lower: 0, upper: 1}}\nlimit_states: {g: U - %g}\n",
            probabilities[p]);
        for (size_t s = 0; s < COUNT(SAMPLERS); s++)
            assert_estimates((exact_case){study, "limit_states/g", probabilities[p]}, SAMPLERS[s]);
    }
    test_run run = run_sampler(PLANE "limit_states: {g: X - 5}\n", "method: importance");
    assert_near(result_number(run, "a/limit_states/g/beta"), -5, 0.02);
}

static void far_tails_keep_their_digits(void **state)
{
    (void)state;
    const exact_case gumbel = {"variables: {X: {distribution: gumbel, location: 0, scale: 1}}\n"
                               "limit_states: {g: 43.628149 - X}\n",
                               "limit_states/g", 1.12859e-19};
    /* Nineteen levels of subset simulation need more samples than three. */
    for (size_t s = FIRST_FOR_RARE_EVENTS; s < COUNT(SAMPLERS); s++)
        assert_estimates(gumbel,
                         strstr(SAMPLERS[s], "subset") ? "method: subset, samples: 40000" : SAMPLERS[s]);
}

static void plateaus_and_thin_layers_count_by_their_true_share(void **state)
{
    (void)state;
    const exact_case steps = {PLANE "limit_states: {g: floor(4 - X)}\n", "limit_states/g", 1.349898e-3};
    assert_estimates(steps, MONTE_CARLO);
    assert_estimates(steps, "method: subset");
    assert_estimates(steps, "method: directional");
    assert_estimates(steps, "method: importance, density: cross-entropy");
    const exact_case layer = {PLANE "limit_states: {g: abs(X - 3.3) - 0.01}\n", "limit_states/g",
                              3.445706e-5};
    for (size_t s = FIRST_FOR_RARE_EVENTS; s < COUNT(SAMPLERS); s++) assert_estimates(layer, SAMPLERS[s]);
}

static void certain_and_impossible_failure_end_with_bounds(void **state)
{
    (void)state;
    const char *const methods[] = {MONTE_CARLO, "method: subset", "method: directional",
                                   "method: importance, density: cross-entropy"};
    for (size_t m = 0; m < COUNT(methods); m++) {
        test_run run = run_sampler(PLANE "limit_states: {g: X - 5000}\n", methods[m]);
        assert_near(result_number(run, "a/limit_states/g/pf"), 1, 0.01);
        assert_true(result_number(run, "a/limit_states/g/pf_lower") < 1);
        run = run_sampler(PLANE "limit_states: {g: 1 + X^2}\n", methods[m]);
        double upper = result_number(run, "a/limit_states/g/pf_upper");
        assert_true(upper > 0 && upper < 0.02);
        assert_contains(result_warnings(run, "a"), "no failure");
    }
    test_run run = run_sampler(PLANE "limit_states: {g: 1 + X^2}\n", "method: importance");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_null(keel_find(run.tree, "analyses/a/limit_states/g/pf"));
}

static void importance_does_not_build_on_an_unconverged_search(void **state)
{
    (void)state;
    test_run run =
        run_sampler(PLANE "limit_states: {g: 5 - X - Y}\n", "method: importance, max_iterations: 1");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_null(keel_find(run.tree, "analyses/a/limit_states/g/pf"));
}

static void a_point_without_a_value_stops_the_run_or_is_bracketed(void **state)
{
    (void)state;
    const double failing = 1.349898e-3;
    const double undefined = 0.1586553;
    for (size_t s = 0; s < COUNT(SAMPLERS); s++) {
        test_run run = run_sampler(ROOT_OF_NORMAL, SAMPLERS[s]);
        assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
        assert_contains(result_warnings(run, "a"), "X = -");
        assert_null(keel_find(run.tree, "analyses/a/limit_states/g/pf"));

        run = run_sampler(ROOT_OF_NORMAL, test_format("%s, on_failure: bound", SAMPLERS[s]));
        assert_relative(result_number(run, "a/limit_states/g/pf_min"), failing, 0.6);
        assert_relative(result_number(run, "a/limit_states/g/pf_max"), failing + undefined,
                        s == 4 ? 1.5 : 0.6);
        assert_true(result_number(run, "a/limit_states/g/pf_lower") < 1.3 * failing);
        assert_contains(result_warnings(run, "a"), "could not be evaluated");
    }
}

static void a_target_is_met_or_the_result_is_unconverged(void **state)
{
    (void)state;
    const char *const study = PLANE "limit_states: {g: 3.5 - X - 0.1*Y^2}\n";
    const char *const methods[] = {
        "monte-carlo", "monte-carlo, points: sobol", "importance", "line", "directional", "subset"};
    for (size_t m = 0; m < COUNT(methods); m++) {
        test_run run = run_sampler(study, test_format("method: %s, target_cov: 0.05", methods[m]));
        assert_int_equal(run.status, KEEL_OK);
        assert_near(result_number(run, "a/limit_states/g/cov"), 0.035, 0.015);
        run = run_sampler(study, test_format("method: %s, target_cov: 0.001, %s: 50000", methods[m],
                                             m + 1 < COUNT(methods) ? "samples" : "max_calls"));
        assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
        assert_contains(result_warnings(run, "a"), "short of target_cov");
    }
}

static void assert_coverage(exact_case known, const char *options)
{
    const int seeds = test_is_sanitized() ? 40 : 200;
    keel_buffer analyses = {.arena = test_arena()};
    for (int seed = 0; seed < seeds; seed++)
        keel_buffer_print(&analyses, "  - {name: a%d, %s}\n", seed, options);
    test_run run = run_text("%sanalyses:\n%s", known.study, (const char *)analyses.data);
    int held = 0;
    for (int seed = 0; seed < seeds; seed++)
        held += result_number(run, "a%d/%s/pf_lower", seed, known.path) <= known.pf &&
                result_number(run, "a%d/%s/pf_upper", seed, known.path) >= known.pf;
    if (held < (test_is_sanitized() ? 0.8 : 0.9) * seeds)
        fail_msg("%s: %d of %d intervals hold pf", options, held, seeds);
}

static void intervals_hold_the_truth(void **state)
{
    (void)state;
    const exact_case saddle = {PLANE "limit_states: {g: 3 - X*Y}\n", "limit_states/g", 9.8193e-3};
    for (size_t s = 0; s < COUNT(SAMPLERS); s++) assert_coverage(saddle, SAMPLERS[s]);
    assert_coverage((exact_case){PLANE "limit_states: {g: 4 - X - Y}\n", "limit_states/g", 2.338867e-3},
                    "method: subset, samples: 20");
    assert_coverage((exact_case){PLANE "limit_states: {g: 12.5 - abs(X*Y)}\n", "limit_states/g", 8.03509e-7},
                    "method: subset, samples: 1000");
    assert_coverage((exact_case){PLANE "limit_states: {g: floor(4 - X)}\n", "limit_states/g", 1.349898e-3},
                    "method: subset, samples: 1000");
}

static const char *write_budget(const char *method, int samples)
{
    return test_write("budget.yaml", test_format(PLANE "limit_states: {g: 2 - X - 0.1*Y^2}\n"
                                                       "analyses: [{name: a, method: %s, samples: %d}]\n",
                                                 method, samples));
}

/* The printed estimate, without the time taken. */
static const char *estimate_in(test_output output)
{
    assert_int_equal(output.exit_code, 0);
    const char *start = strstr(output.out, "\"limit_states\"");
    assert_non_null(start);
    start = strstr(start, "\"pf\"");
    assert_non_null(start);
    return test_format("%.*s", (int)strcspn(start, "}"), start);
}

static void a_larger_budget_gives_the_result_of_a_fresh_run(void **state)
{
    (void)state;
    const char *const methods[] = {"monte-carlo", "monte-carlo, points: latin-hypercube", "importance"};
    for (size_t m = 0; m < COUNT(methods); m++) {
        const char *first =
            estimate_in(run_keel(1, "run %s --json -o part%zu.h5", write_budget(methods[m], 5003), m));
        const char *path = write_budget(methods[m], 12345);
        const char *continued = estimate_in(run_keel(1, "run %s --json -o part%zu.h5 --resume", path, m));
        assert_string_equal(continued, estimate_in(run_keel(1, "run %s --json -o fresh%zu.h5", path, m)));
        assert_string_not_equal(continued, first);
    }
}

static void results_do_not_depend_on_ranks_or_stops(void **state)
{
    (void)state;
    keel_buffer study = {.arena = test_arena()};
    keel_buffer_print(&study, SPACE
                      "limit_states: {a: 3 - X*Y, b: 2 - Z, c: 1 - X}\nsystem: [[a], [b, c]]\nanalyses:\n"
                      "  - {name: target, method: monte-carlo, target_cov: 0.03}\n"
                      "  - {name: pooled, method: subset, samples: 3000, target_cov: 0.04}\n");
    for (size_t s = 0; s < COUNT(SAMPLERS); s++)
        keel_buffer_print(&study, "  - {name: s%zu, %s}\n", s, SAMPLERS[s]);
    const char *path = test_write("all.yaml", study.data);
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_sampler_meets_the_exact_cases),
        cmocka_unit_test(the_mean_may_already_fail),
        cmocka_unit_test(far_tails_keep_their_digits),
        cmocka_unit_test(plateaus_and_thin_layers_count_by_their_true_share),
        cmocka_unit_test(certain_and_impossible_failure_end_with_bounds),
        cmocka_unit_test(importance_does_not_build_on_an_unconverged_search),
        cmocka_unit_test(a_point_without_a_value_stops_the_run_or_is_bracketed),
        cmocka_unit_test(a_target_is_met_or_the_result_is_unconverged),
        cmocka_unit_test(intervals_hold_the_truth),
        cmocka_unit_test(a_larger_budget_gives_the_result_of_a_fresh_run),
        cmocka_unit_test(results_do_not_depend_on_ranks_or_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
