/* The population searches, and the global search for design points that is built on them. */
#include <math.h>

#include "reliability/design_point/population.h"
#include "studies.h"

static const char *const SEARCHES[] = {"ga", "pso", "aco"};

/** Rosenbrock's valley, cut by x + y <= 1 and undefined for x < -1.5. */
static keel_status score_valley(void *context, size_t count, const double *points, keel_score *scores,
                                keel_error *err)
{
    (void)err;
    *(size_t *)context += 1;
    for (size_t i = 0; i < count; i++) {
        double x = points[2 * i];
        double y = points[2 * i + 1];
        assert_true(fabs(x) <= 2 && fabs(y) <= 2);
        scores[i] =
            (keel_score){fmax(x + y - 1, 0), x < -1.5 ? NAN : 100 * pow(y - x * x, 2) + pow(1 - x, 2)};
    }
    return KEEL_OK;
}

static void each_population_finds_a_constrained_minimum(void **state)
{
    (void)state;
    for (int k = 0; k < 3; k++) {
        keel_population_settings settings = {
            keel_search_named(SEARCHES[k]),           2, 40, (double[]){-2, -2}, (double[]){2, 2},
            .stream = keel_stream_create(1, "valley")};
        size_t batches = 0;
        double best[2];
        keel_score score;
        keel_error err;
        assert_ok(keel_population_minimise(test_arena(), &settings, 300, score_valley, &batches, best, &score,
                                           &err),
                  err);
        assert_near(best[0], 0.618796, 1e-3);
        assert_near(score.objective, 0.145607, 1e-4);
        assert_true(score.violation == 0);
        assert_in_range(batches, 2, 300);
    }
}

static void published_cases_give_every_design_point(void **state)
{
    (void)state;
    static const struct {
        const char *study, *limit_state;
        double betas[3];
    } cases[] = {{"steel-beam", "bending", {5.1508}},
                 {"oscillator", "displacement", {1.8651}},
                 {"concrete-beam", "bending", {3.8330, 3.8603}},
                 {"two-point-parabola", "g", {2.9057, 3.0943}},
                 {"decoy-mode", "g", {2.2122, 2.7122, 4}}};
    for (size_t k = 0; k < 3 * sizeof cases / sizeof *cases; k += test_is_sanitized() ? 2 : 1) {
        test_run run = run_shipped(test_format("reliability/%s", cases[k / 3].study), NULL,
                                   test_format("[{method: hbrm, search: %s}]", SEARCHES[k % 3]));
        assert_int_equal(run.status, KEEL_OK);
        assert_true(result_number(run, "hbrm/gradient_calls") == 0);
        assert_near(result_number(run, "hbrm/limit_states/%s/beta", cases[k / 3].limit_state),
                    cases[k / 3].betas[0], 2e-4);
        for (int i = 0; i < 3 && cases[k / 3].betas[i] > 0; i++)
            assert_near(
                result_number(run, "hbrm/limit_states/%s/design_points/%d/beta", cases[k / 3].limit_state, i),
                cases[k / 3].betas[i], 2e-4);
    }
}

/* One seed of each search here; tools/bench runs a hundred. */
static void hard_limit_states_give_their_global_design_point(void **state)
{
    (void)state;
    static const struct {
        const char *study;
        double betas[3];
    } cases[] = {{"kinked", {3.2016, 3.2787}},
                 {"stepped", {3.3, 2.5667}},
                 {"rippled", {2.9470, 3.0619}},
                 {"flat", {3.2, 3.5}},
                 {"pocket", {2.35, 2.9, 2.4726}}};
    for (size_t k = 0; k < 3 * sizeof cases / sizeof *cases; k += test_is_sanitized() ? 4 : 1) {
        test_run run = run_shipped(test_format("reliability/hbrm-%s", cases[k / 3].study), NULL,
                                   test_format("[{method: hbrm, search: %s}]", SEARCHES[k % 3]));
        const keel_value *results = result_entry(run, "hbrm/limit_states");
        assert_true(keel_count(results) >= 2);
        for (size_t i = 0; i < results->count; i++)
            assert_near(keel_get_real(results->items[i], "beta"), cases[k / 3].betas[i], 0.01);
    }
}

static void what_is_not_found_is_not_reported(void **state)
{
    (void)state;
    assert_no_answer(run_on_xyz("1 + X^2", "method: hbrm, restarts: 2"), "no failure was found");
    assert_no_answer(run_on_xyz("log(X - 1)", "method: hbrm"), "not a number");
    test_run run = run_on_xyz("2 - sqrt(1 + X)", "method: hbrm, restarts: 2");
    assert_near(result_number(run, "a/limit_states/g/beta"), 3, 1e-5);
    assert_contains(result_warnings(run, "a"), "neither safe nor failed");
    run = run_on_xyz("floor(X - 1.5)", "method: hbrm, restarts: 2");
    assert_near(result_number(run, "a/limit_states/g/beta"), -2.5, 1e-5);
    assert_contains(result_warnings(run, "a"), "jump");
}

static void results_survive_ranks_and_stops(void **state)
{
    (void)state;
    const char *path = test_write(
        "all.yaml",
        test_format("%slimit_states:\n  a: 3 - abs(X - 0.1*Y^2)\n  b: 2 - Y + 0.1*X*Z\n  c: 1.5 - Z - 0.2*Y\n"
                    "system: [[a], [b, c]]\nanalyses:\n  - method: fosm\n  - {method: form, gradient: "
                    "finite-difference}\n"
                    "  - {name: grace, method: form, algorithm: grace}\n  - {method: sorm, algorithm: sqp}\n"
                    "  - {method: hbrm, restarts: 2, generations: 4, search: pso}\n",
                    STANDARD_XYZ));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 8);
}

static void a_larger_iteration_cap_carries_on(void **state)
{
    (void)state;
    static const char study[] =
        "%slimit_states: {g: 3 - X + 0.1*(Y - 1)^2}\nanalyses: [{method: form, max_iterations: %d}]\n";
    test_write("cap.yaml", test_format(study, STANDARD_XYZ, 2));
    assert_int_equal(run_keel(1, "run cap.yaml --resume").exit_code, KEEL_ERR_ANALYSIS);
    test_write("cap.yaml", test_format(study, STANDARD_XYZ, 50));
    assert_int_equal(run_keel(1, "run cap.yaml --resume").exit_code, KEEL_OK);
    assert_int_equal(run_keel(1, "run cap.yaml -o whole.h5").exit_code, KEEL_OK);
    test_output same = run_shell("h5diff cap.h5 whole.h5 /analyses/form/limit_states && h5diff cap.h5 "
                                 "whole.h5 /analyses/form/model_calls");
    assert_int_equal(same.exit_code, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_population_finds_a_constrained_minimum),
                                       cmocka_unit_test(published_cases_give_every_design_point),
                                       cmocka_unit_test(hard_limit_states_give_their_global_design_point),
                                       cmocka_unit_test(what_is_not_found_is_not_reported),
                                       cmocka_unit_test(results_survive_ranks_and_stops),
                                       cmocka_unit_test(a_larger_iteration_cap_carries_on)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
