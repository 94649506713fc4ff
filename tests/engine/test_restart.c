/* Ranks, kills, full disks and refusals, through the command. */
#include <math.h>
#include <string.h>

#include "numeric/random.h"
#include "support/support.h"

static const char *const study_text = "parameters: {n: 2e6, load: 5, cap: 100}\n"
                                      "design:\n"
                                      "  d: {start: 12, lower: 5, upper: 30}\n"
                                      "variables:\n"
                                      "  r: {distribution: lognormal, mean: d, cov: 0.1}\n"
                                      "  s: {distribution: gumbel, mean: load, cov: 0.25}\n"
                                      "  w: {distribution: weibull, mean: 1, cov: 0.1}\n"
                                      "correlation: [[r, w, 0.3]]\n"
                                      "limit_states: {a: r*w - s, b: r^2/10 - s}\n"
                                      "system: series\n"
                                      "objective: d\n"
                                      "analyses:\n"
                                      "  - {method: form, max_iterations: cap}\n"
                                      "  - {method: monte-carlo, samples: n}\n"
                                      "  - {method: sora, target_beta: 3}\n"
                                      "  - {method: importance, samples: 2e5, at: sora}\n"
                                      "  - {method: subset, samples: 2e4, at: sora}\n";

static int set_up(void **state)
{
    test_write("study.yaml", study_text);
    assert_int_equal(run_keel(1, "run study.yaml -o whole.h5").exit_code, 0);
    *state = read_results("whole.h5");
    return 0;
}

static void any_number_of_ranks_gives_the_same_bits(void **state)
{
    const int counts[] = {2, 3, 5};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        assert_int_equal(run_keel(counts[i], "run study.yaml -o ranks.h5").exit_code, 0);
        keel_value *tree = read_results("ranks.h5");
        assert_int_equal(keel_find(tree, "provenance/ranks")->integer, counts[i]);
        assert_same_results(*state, tree);
    }
}

/* Each kill comes a seeded moment after the run has taken its lock; checkpoints are written without pause, so
 * most kills land inside a write. */
static void kills_at_any_instant_lose_nothing(void **state)
{
    keel_rng rng = {keel_stream_create(1, "kills")};
    int kills = 0;
    for (int round = 0; round < (test_is_sanitized() ? 1 : 4); round++) {
        run_shell("rm -f killed.h5");
        for (int i = 0; i < 10; i++) {
            test_output killed = run_shell(
                "rm -f killed.h5.lock; '%s' run study.yaml -o killed.h5 --resume --checkpoint-every %s &\n"
                "while kill -0 $! && [ ! -e killed.h5.lock ]; do sleep 0.005; done\n"
                "sleep %.3f; kill -9 $!; wait $!",
                keel_command(), i % 2 ? "0s" : "10ms", 0.06 * keel_rng_uniform(&rng));
            assert_true(killed.exit_code == 0 || killed.exit_code == 128 + 9);
            kills += killed.exit_code != 0;
        }
        assert_int_equal(run_keel(1 + round % 3, "run study.yaml -o killed.h5 --resume").exit_code, 0);
        assert_same_results(*state, read_results("killed.h5"));
    }
    assert_true(kills > 0);
}

static void stops_inside_every_method_lose_nothing(void **state)
{
    (void)state;
    assert_same_after_stops(test_path("study.yaml"), 25);
}

static void a_stop_on_some_ranks_resumes_on_others(void **state)
{
    (void)state;
    const char *large = "run study.yaml --set n=6e7";
    assert_int_equal(run_keel(3, "%s -o moved.h5 --time-limit 0.2s", large).exit_code, 75);
    assert_string_equal(keel_get_text(read_results("moved.h5"), "status"), "stopped");
    test_output refused = run_keel(1, "%s -o moved.h5", large);
    assert_int_equal(refused.exit_code, 2);
    assert_contains(refused.err, "--resume");
    assert_contains(run_keel(1, "show moved.h5").out, "status: stopped");
    if (test_is_sanitized()) return;
    assert_int_equal(run_keel(2, "%s -o moved.h5 --resume", large).exit_code, 0);
    assert_int_equal(run_keel(2, "%s -o unmoved.h5", large).exit_code, 0);
    assert_same_results(read_results("unmoved.h5"), read_results("moved.h5"));
}

static void signals_stop_with_a_checkpoint_and_a_second_run_is_refused(void **state)
{
    (void)state;
    const char *signals[] = {"TERM", "INT", "USR1"};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        test_output stopped =
            run_shell("rm -f busy.h5; K='%s'; \"$K\" run study.yaml --set n=1e12 -o busy.h5 &\n"
                      "while kill -0 $! && [ ! -e busy.h5 ]; do sleep 0.01; done\n"
                      "\"$K\" run study.yaml --set n=1e12 -o busy.h5 --resume; echo second $?\n"
                      "\"$K\" show busy.h5; kill -%s $!; wait $!",
                      keel_command(), signals[i]);
        assert_int_equal(stopped.exit_code, 75);
        assert_contains(stopped.out, "second 2");
        assert_contains(stopped.err, "another run is writing it");
        assert_contains(stopped.out, "status: running");
        assert_true(keel_value_real(keel_find(read_results("busy.h5"), "progress/fraction")) > 0);
    }
}

/* A limit on file size fails a write just as a full disk does. */
static void a_full_disk_leaves_the_last_checkpoint(void **state)
{
    assert_int_equal(run_keel(1, "run study.yaml -o full.h5 --time-limit 0s").exit_code, 75);
    test_output full = run_shell("ulimit -f $(($(stat -c %%s full.h5) / 1024 + 6)); '%s' run study.yaml -o "
                                 "full.h5 --resume --checkpoint-every 0s",
                                 keel_command());
    assert_int_equal(full.exit_code, 1);
    assert_contains(full.err, "cannot write 'full.h5'");
    assert_int_equal(run_keel(1, "run study.yaml -o full.h5 --resume").exit_code, 0);
    assert_same_results(*state, read_results("full.h5"));
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++) count++;
    return count;
}

/* Only the first rank writes, so it alone meets the folder that takes the place of its temporary file. */
static void an_error_on_one_rank_ends_all_with_one_message(void **state)
{
    (void)state;
    test_output broken =
        run_shell("%s '%s' run study.yaml --set n=1e12 -o lone.h5 --checkpoint-every 0.1s &\n"
                  "while kill -0 $! && [ ! -e lone.h5 ]; do sleep 0.01; done\n"
                  "until mkdir lone.h5.keel-part; do sleep 0.01; done 2>/dev/null; wait $!",
                  test_launcher(3), keel_command());
    assert_int_equal(broken.exit_code, 1);
    assert_int_equal(occurrences(broken.err, "cannot write"), 1);
    test_output mistyped = run_keel(3, "run study.yaml --set laod=3");
    assert_int_equal(mistyped.exit_code, 2);
    assert_int_equal(occurrences(mistyped.err, "did you mean 'load'"), 1);
}

static void assert_resume_refused(const char *preparation, const char *options, const char *reason)
{
    test_output refused =
        run_shell("cp whole.h5 old.h5; cp study.yaml new.yaml; %s; cp old.h5 before.h5\n"
                  "'%s' run new.yaml -o old.h5 --resume %s; echo exit $?; cmp old.h5 before.h5",
                  preparation, keel_command(), options);
    assert_contains(refused.err, reason);
    assert_contains(refused.out, "exit 2");
    assert_int_equal(refused.exit_code, 0);
}

static void a_damaged_file_is_refused_untouched(void **state)
{
    (void)state;
    assert_resume_refused("truncate -s 9000 old.h5", "", "damaged");
    assert_resume_refused("printf XYZ | dd of=old.h5 bs=1 seek=5000 conv=notrunc", "", "damaged");
    assert_resume_refused("echo notes > old.h5", "", "not a Keel results file");
}

static void a_finished_run_is_only_printed_or_kept_as_a_backup(void **state)
{
    (void)state;
    test_output printed = run_shell("cp whole.h5 done.h5; (echo '# a comment'; cat study.yaml) > same.yaml\n"
                                    "'%s' run same.yaml -o done.h5 --resume && cmp done.h5 whole.h5",
                                    keel_command());
    assert_int_equal(printed.exit_code, 0);
    assert_contains(printed.out, "subset at sora: converged");
    assert_int_equal(
        run_shell("'%s' run study.yaml -o done.h5 && cmp done.1.h5 whole.h5", keel_command()).exit_code, 0);
}

static void a_raised_budget_continues_a_finished_run(void **state)
{
    assert_int_equal(run_keel(1, "run study.yaml -o raised.h5 --set n=1234567 --set cap=1").exit_code, 3);
    assert_string_equal(keel_get_text(read_results("raised.h5"), "status"), "failed");
    double subset_seconds = keel_find(read_results("raised.h5"), "analyses/subset/seconds")->real;
    assert_int_equal(run_keel(1, "run study.yaml -o raised.h5 --resume").exit_code, 0);
    keel_value *raised = read_results("raised.h5");
    assert_same_results(*state, raised);
    assert_near(keel_find(raised, "analyses/subset/seconds")->real, subset_seconds,
                0); /* it was not run again */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_number_of_ranks_gives_the_same_bits),
        cmocka_unit_test(kills_at_any_instant_lose_nothing),
        cmocka_unit_test(stops_inside_every_method_lose_nothing),
        cmocka_unit_test(a_stop_on_some_ranks_resumes_on_others),
        cmocka_unit_test(signals_stop_with_a_checkpoint_and_a_second_run_is_refused),
        cmocka_unit_test(a_full_disk_leaves_the_last_checkpoint),
        cmocka_unit_test(an_error_on_one_rank_ends_all_with_one_message),
        cmocka_unit_test(a_damaged_file_is_refused_untouched),
        cmocka_unit_test(a_finished_run_is_only_printed_or_kept_as_a_backup),
        cmocka_unit_test(a_raised_budget_continues_a_finished_run)};
    return cmocka_run_group_tests(tests, set_up, NULL);
}
