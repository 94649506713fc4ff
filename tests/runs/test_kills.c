/* No run of an expensive model is paid for twice. */
#include <stdlib.h>
#include <string.h>

#include "support/support.h"

/* The model logs each point. With a file `kill_at`, the run of that number kills its rank instead. */
static int write_study(void **state)
{
    (void)state;
    test_write("model.sh",
               "cat point >> \"$1/log\"\n"
               "if [ -e \"$KILL_AT\" ] && [ $(wc -l < \"$1/log\") -ge $(cat \"$KILL_AT\") ]; then\n"
               "    rm -f \"$KILL_AT\"; kill -9 $(cat \"$RANKS\"); exit 1\n"
               "fi\n"
               "awk '{printf \"%.17g\", $1 - $2 * $2 / 4}' point\n");
    test_write(
        "study.yaml",
        test_format("design: {d: {start: 9, lower: 5, upper: 20}}\n"
                    "variables:\n"
                    "  r: {distribution: normal, mean: d, std: 1}\n"
                    "  s: {distribution: normal, mean: 4, std: 0.8}\n"
                    "models:\n"
                    "  m: {type: external, command: \"sh model.sh '%s'\", files: [model.sh], precision: 16,\n"
                    "      templates: {point: {text: \"<r> <s>\\n\"}}, outputs: {y: {}}}\n"
                    "limit_states: {g: m.y}\nobjective: d\n"
                    "analyses:\n"
                    "  - form\n  - {name: again, method: form}\n  - {method: monte-carlo, samples: 20}\n"
                    "  - {method: importance, samples: 20}\n  - {method: sora, target_beta: 2}\n",
                    test_path("")));
    return 0;
}

static long count(const char *command)
{
    return strtol(run_shell("%s | wc -l", command).out, NULL, 10);
}

static test_output run_logged(int ranks, const char *output)
{
    return run_shell(": > ranks; export RANKS=$PWD/ranks KILL_AT=$PWD/kill_at; %s sh -c 'echo $$ >> ranks; "
                     "exec \"$0\" run study.yaml -o %s --resume' '%s'",
                     test_launcher(ranks), output, keel_command());
}

static void a_kill_repeats_only_the_runs_in_flight(void **state)
{
    (void)state;
    int exit_code = run_logged(1, "whole.h5").exit_code;
    const keel_value *whole = read_results("whole.h5");
    long needed = count("cat log");
    assert_int_equal(count("sort -u log"), needed);
    assert_int_equal(keel_count(keel_find(whole, "provenance/runs/m/failed")), needed);
    assert_int_equal(keel_count(keel_find(whole, "provenance/runs/m/inputs/r")), needed);
    assert_int_equal(keel_count(keel_find(whole, "provenance/runs/m/outputs/y")), needed);
    assert_true(keel_find(whole, "analyses/again/model_calls")->integer > 0);

    run_shell("rm log");
    long in_flight = 0;
    for (int kill = 1; kill <= 6; kill++) {
        int ranks = kill % 3 == 0 ? 3 : 1;
        run_shell("echo %ld > kill_at", needed * kill / 7);
        assert_int_not_equal(run_logged(ranks, "killed.h5").exit_code, exit_code);
        assert_null(test_read(test_path("kill_at")));
        in_flight += ranks;
    }
    assert_int_equal(run_logged(2, "killed.h5").exit_code, exit_code);
    assert_same_results(whole, read_results("killed.h5"));
    assert_int_equal(count("sort -u log"), needed);
    assert_in_range(count("cat log"), needed + 6, needed + in_flight);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_kill_repeats_only_the_runs_in_flight)};
    return cmocka_run_group_tests(tests, write_study, NULL);
}
