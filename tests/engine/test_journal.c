/* No run of an expensive model is paid for twice. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/engine.h"
#include "engine/journal.h"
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
    assert_int_equal(keel_count(keel_find(whole, "provenance/runs/m/status")), needed);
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

enum { RUNS = 40, FINGERPRINT = 7 };

static const keel_problem *tiny_problem(void)
{
    static keel_problem_model model = {{.name = "m", .input_count = 1, .output_count = 1}};
    static const keel_problem problem = {.model_count = 1, .models = &model};
    return &problem;
}

/* The number of runs that come back from the folder; each must hold what was stored. */
static int recovered(const char *folder, uint64_t fingerprint)
{
    keel_arena *arena = keel_arena_child(test_arena());
    keel_buffer records = {arena};
    keel_journal *journal;
    keel_error err;
    assert_ok(keel_engine_recover_journal(folder, fingerprint, &records, &err), err);
    keel_value bytes = {KEEL_BYTES, .count = records.size, .data = records.data};
    assert_ok(keel_journal_create(arena, tiny_problem(), NULL, fingerprint, &bytes, &journal, &err), err);
    int found = 0;
    for (int i = 0; i < RUNS; i++) {
        keel_model_run run;
        if (!keel_journal_find(journal, 0, &(double){i}, &run)) continue;
        assert_near(run.outputs[0], sqrt(i), 0);
        assert_string_equal(run.failure, i % 5 ? "" : "it crashed");
        found++;
    }
    keel_arena_destroy(arena);
    return found;
}

static void a_damaged_journal_never_gives_a_wrong_value(void **state)
{
    (void)state;
    const char *folder = test_path("journal");
    keel_journal *journal;
    keel_error err;
    assert_ok(keel_journal_create(test_arena(), tiny_problem(), folder, FINGERPRINT, NULL, &journal, &err),
              err);
    for (int i = 0; i < RUNS; i++) {
        keel_model_run run = {0, 0, &(double){i}, &(double){sqrt(i)}, i % 5 ? "" : "it crashed"};
        assert_ok(keel_journal_add(journal, &run, &err), err);
    }
    assert_int_equal(recovered(folder, FINGERPRINT), RUNS);
    assert_int_equal(recovered(folder, FINGERPRINT + 1), 0);

    assert_succeeded(run_shell("mv journal/runs-* sound"));
    keel_file sound;
    assert_ok(keel_file_read(&(keel_files){test_arena()}, test_path("sound"), NULL, SIZE_MAX, &sound, &err),
              err);
    keel_rng rng = {keel_stream_create(1, "journal")};
    for (int trial = 0; trial < 2000; trial++) {
        char *bytes = keel_copy(test_arena(), sound.data, sound.size, 1);
        size_t at = keel_rng_below(&rng, sound.size);
        size_t size = trial % 2 ? at : sound.size; /* torn, or with one byte changed */
        bytes[at] = (char)(bytes[at] ^ (1 + keel_rng_below(&rng, 255)));
        FILE *file = fopen(test_format("%s/runs-damaged", folder), "w");
        assert_non_null(file);
        assert_int_equal(fwrite(bytes, 1, size, file), size);
        fclose(file);
        assert_int_equal(recovered(folder, FINGERPRINT), at / (sound.size / RUNS));
        keel_free(bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_kill_repeats_only_the_runs_in_flight),
                                       cmocka_unit_test(a_damaged_journal_never_gives_a_wrong_value)};
    return cmocka_run_group_tests(tests, write_study, NULL);
}
