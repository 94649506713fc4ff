/* The files of every released format open, and a checkpoint among them resumes. */
#include <string.h>

#include "support/support.h"

static void assert_whole(const char *file)
{
    test_run run = {KEEL_OK, "", read_results(file)};
    assert_string_equal(keel_get_text(run.tree, "status"), "complete");
    assert_near(result_number(run, "form/limit_states/g/beta"), 3, 1e-9);
    assert_near(result_number(run, "monte-carlo/limit_states/g/samples"), 1e7, 0);
    assert_relative(result_number(run, "monte-carlo/limit_states/g/pf"), 1.349898e-3, 0.035);
    assert_near(result_number(run, "sora/design/d"), 8, 1e-5);
}

static void assert_opens_and_resumes(const char *folder)
{
    assert_succeeded(run_shell("cp -r '%s'/* .", source_path(folder)));
    assert_whole("finished.h5");
    assert_contains(assert_succeeded(run_keel(1, "show finished.h5")).out, "sora");
    assert_string_equal(keel_get_text(read_results("stopped.h5"), "status"), "stopped");
    assert_succeeded(run_keel(1, "run study.yaml -o stopped.h5 --resume --quiet"));
    assert_whole("stopped.h5");
    assert_near(result_number((test_run){KEEL_OK, "", read_results("stopped.h5")},
                              "monte-carlo/limit_states/g/failures"),
                result_number((test_run){KEEL_OK, "", read_results("finished.h5")},
                              "monte-carlo/limit_states/g/failures"),
                0);
}

static void format_1(void **state)
{
    (void)state;
    assert_opens_and_resumes("tests/store/format-1");
}

static void format_2(void **state)
{
    (void)state;
    assert_opens_and_resumes("tests/store/format-2");
    const keel_value *saved =
        keel_find(read_results("finished.h5"), "checkpoint/analyses/monte-carlo/progress");
    assert_int_equal(keel_find(saved, "steps/0/state/total/progress/samples")->integer, 9999360);
}

/* 38 of the study's 60 samples and its searches' runs were paid for by the earlier release. */
static void format_1_keeps_its_runs(void **state)
{
    (void)state;
    assert_succeeded(run_shell("cp -r '%s' old", source_path("tests/store/format-1/runs")));
    const keel_value *table = keel_find(read_results("old/failed.h5"), "provenance/runs/m");
    assert_int_equal(keel_get_integer(table, "count"), 39);
    assert_int_equal(keel_get_integer(table, "failures"), 1);
    assert_contains(assert_succeeded(run_keel(1, "show old/failed.h5 --table runs")).out, "exit code 1");
    const char *const starts[] = {"-o new.h5", "-o reused.h5 --reuse failed.h5", "-o failed.h5 --resume",
                                  "-o killed.h5 --resume"};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        assert_succeeded(
            run_shell("cd old; [ %zu != 2 ] || sed -i 's/precision: 16/&\\n    timeout: 1h/' study.yaml\n"
                      "CALLS=$PWD/calls-%zu '%s' run study.yaml %s",
                      i, i, keel_command(), starts[i]));
    const keel_value *fresh = keel_find(read_results("old/new.h5"), "analyses/monte-carlo/limit_states");
    const char *const files[] = {"old/reused.h5", "old/failed.h5", "old/killed.h5"};
    for (size_t i = 0; i < 3; i++) {
        assert_true(
            keel_value_equal(keel_find(read_results(files[i]), "analyses/monte-carlo/limit_states"), fresh));
        /* The searches of today may take a few other points, but no sample is paid for again. */
        assert_in_range(strlen(test_read(test_path(test_format("old/calls-%zu", i + 1)))), 26, 26 + 8);
    }
    assert_int_equal(strlen(test_read(test_path("old/calls-2"))), 26);
    assert_contains(keel_find(read_results("old/failed.h5"), "analyses/form/notes/0")->text,
                    "Keel 0.1.0 computed");
    assert_int_equal(keel_get_integer(read_results("old/failed.1.h5"), "format_version"), 1);
}

/* That format knows a model only by the study's text, and has no hash of a script that is read in place. */
static void format_1_keeps_the_runs_of_the_same_model_alone(void **state)
{
    (void)state;
    const struct {
        const char *edit, *flags, *said;
        int exit_code;
        double output;
    } cases[] = {
        {"true", "--resume --set limit=1", "1 run of model 'm' is kept", 0, 20},
        {"true", "--resume --set half=1", "model 'm' has changed", 0, 40},
        {"true", "--force", "1 run of model 'm' is kept", 0, 20},
        {"sed -i 's/2/&*3/' solver.sh", "--force", "model 'm' has changed", 0, 60},
        {"sed -i 's/2/&*3/' solver.sh; mv study.h5 a.h5", "--reuse a.h5", "adds 0 runs", 0, 60},
        {"sed -i 's/2/&*3/' solver.sh", "--resume --set limit=1", "'solver.sh', which a model", 2, 20},
        {"touch solver.sh", "--resume --keep-runs --set limit=1", "1 run of model 'm' is kept", 0, 20}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_output output = run_shell(
            "rm -rf edited; cp -r '%s' edited; cd edited; touch -d '1 hour ago' *; %s\n"
            "'%s' run study.yaml %s",
            source_path("tests/store/format-1/script"), cases[i].edit, keel_command(), cases[i].flags);
        assert_int_equal(output.exit_code, cases[i].exit_code);
        assert_contains(output.err, cases[i].said);
        assert_near(
            keel_get_real(keel_find(read_results("edited/study.h5"), "analyses/evaluate/outputs"), "m.y"),
            cases[i].output, 0);
    }
}

/* The store holds the runs of the search and of 32 of the 60 samples. */
static void format_2_keeps_its_runs(void **state)
{
    (void)state;
    assert_succeeded(run_shell("cp -r '%s' two", source_path("tests/store/format-2/runs")));
    const char *const starts[] = {"-o new.h5", "-o reused.h5 --reuse killed.h5", "-o killed.h5 --resume"};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        assert_succeeded(
            run_shell("cd two; CALLS=$PWD/calls-%zu '%s' run study.yaml %s", i, keel_command(), starts[i]));
    const char *const estimates = "analyses/monte-carlo/limit_states";
    const keel_value *fresh = keel_find(read_results("two/new.h5"), estimates);
    assert_non_null(fresh);
    assert_true(keel_value_equal(keel_find(read_results("two/reused.h5"), estimates), fresh));
    assert_true(keel_value_equal(keel_find(read_results("two/killed.h5"), estimates), fresh));
    assert_in_range(strlen(test_read(test_path("two/calls-1"))), 28, 28 + 8); /* a later search may differ */
    assert_int_equal(strlen(test_read(test_path("two/calls-2"))), 28);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(format_1), cmocka_unit_test(format_1_keeps_its_runs),
                                       cmocka_unit_test(format_1_keeps_the_runs_of_the_same_model_alone),
                                       cmocka_unit_test(format_2), cmocka_unit_test(format_2_keeps_its_runs)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
