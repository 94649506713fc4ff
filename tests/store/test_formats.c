/* The files of every released format open, and a checkpoint among them resumes. */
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

static void format_1(void **state)
{
    (void)state;
    assert_succeeded(run_shell("cp '%s'/* .", source_path("tests/store/format-1")));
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

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(format_1)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
