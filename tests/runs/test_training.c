/* Surrogates learn from stored runs, and still give the same bits on any ranks. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

/* y = a b, with lognormal factors; g fails when that falls below the lognormal load. */
static const char *write_study(const char *name, const char *runs, const char *analyses)
{
    return test_write(name, test_format("variables:\n"
                                        "  a: {distribution: lognormal, mean: 2, cov: 0.1}\n"
                                        "  b: {distribution: lognormal, mean: 3, cov: 0.15}\n"
                                        "  load: {distribution: lognormal, mean: 3, cov: 0.1}\n"
                                        "models:\n  m:\n    type: external\n    %s\n"
                                        "    command: awk '{printf \"%%.17g\", $1 * $2 / 1000}' in\n"
                                        "    templates: {in: {text: '<1000*a> <b>'}}\n    outputs: {y: {}}\n"
                                        "limit_states: {g: m.y - load}\nanalyses: %s\n",
                                        runs, analyses));
}

static double exact_pf(void)
{
    return keel_pf_of_beta((log(2) - log(1.0225) / 2) / sqrt(log(1.01 * 1.0225 * 1.01)));
}

static void a_table_of_runs_saves_calls(void **state)
{
    (void)state;
    keel_buffer table = {.arena = test_arena()};
    keel_buffer_print(&table, "b,a,y\n");
    keel_rng rng = {keel_stream_create(1, "table")};
    for (int i = 0; i < 80; i++) {
        double a = 1.3 + 1.6 * keel_rng_uniform(&rng);
        double b = 1.6 + 3.5 * keel_rng_uniform(&rng);
        keel_buffer_print(&table, "%.17g,%.17g,%.17g\n", b, a, a * b);
    }
    test_write("earlier.csv", table.data);
    const char *const methods[] = {"kriging", "chaos"};
    for (size_t i = 0; i < 2; i++) {
        test_run alone = converged(run_text("%s", test_read(write_study("alone.yaml", "", methods[i]))));
        test_run helped =
            converged(run_text("%s", test_read(write_study("helped.yaml", "runs: earlier.csv", methods[i]))));
        assert_relative(result_number(helped, "%s/limit_states/g/pf", methods[i]), exact_pf(), 0.1);
        assert_true(result_number(helped, "%s/model_calls", methods[i]) <
                    result_number(alone, "%s/model_calls", methods[i]));
    }
}

/* The model is a plane but for x < -1.5, where pf is 3.5e-3; the plane's is 1.4e-7. */
static void crowded_runs_hide_no_part_of_the_law(void **state)
{
    (void)state;
    keel_buffer table = {.arena = test_arena()};
    keel_buffer_print(&table, "x,y,g\n");
    for (int i = 0; i < 100; i++) {
        double x = 0.06 * (i % 10) - 0.3, y = 0.006 * i - 0.3;
        keel_buffer_print(&table, "%.17g,%.17g,%.17g\n", x, y, 3 - 0.5 * x - 0.3 * y);
    }
    test_write("crowded.csv", table.data);
    for (int seed = 1; seed <= 3; seed++) {
        test_run run = run_text(
            "seed: %d\nvariables: {x: &u {distribution: normal, mean: 0, std: 1}, y: *u}\n"
            "models:\n  m:\n    type: external\n    runs: crowded.csv\n"
            "    command: awk '{printf \"%%.17g\", 3 - $1/2 - 0.3*$2 - 3*($1 + 1.5)^2*($1 < -1.5)}' in\n"
            "    templates: {in: {text: '<x> <y>'}}\n    outputs: {g: {}}\n"
            "limit_states: {g: m.g}\nanalyses: [{method: chaos, max_calls: 40}]\n",
            seed);
        const keel_value *x = keel_find(run.tree, "analyses/chaos/experiments/variables/x");
        size_t beyond = 0;
        for (size_t i = 0; i < keel_count(x); i++) beyond += ((const double *)x->data)[i] < -1.5;
        assert_true(beyond >= 2); /* the two lowest of 30 strata */
        assert_true(run.status == KEEL_ERR_ANALYSIS || result_number(run, "chaos/limit_states/g/pf") > 1e-3);
    }
}

static void earlier_analyses_teach_the_same_on_any_ranks(void **state)
{
    (void)state;
    const char *path = write_study(
        "chain.yaml", "",
        "[form, {method: monte-carlo, samples: 20}, {method: importance, target_cov: 0.5}, kriging]");
    run_keel(1, "run %s -o one.h5", path);
    run_keel(3, "run %s -o three.h5", path);
    run_shell("for i in 1 2 3 4 5 6 7 8; do '%s' run %s -o stopped.h5 --resume --time-limit 0.$i; done; '%s' "
              "run %s -o stopped.h5 --resume",
              keel_command(), path, keel_command(), path);
    test_run run = {.tree = read_results("one.h5")};
    assert_contains(keel_find(run.tree, "analyses/kriging/notes/0")->text, "stored runs");
    assert_relative(result_number(run, "kriging/limit_states/g/pf"), exact_pf(), 0.1);
    assert_same_results(run.tree, read_results("three.h5"));
    assert_same_results(run.tree, read_results("stopped.h5"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_table_of_runs_saves_calls),
                                       cmocka_unit_test(crowded_runs_hide_no_part_of_the_law),
                                       cmocka_unit_test(earlier_analyses_teach_the_same_on_any_ranks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
