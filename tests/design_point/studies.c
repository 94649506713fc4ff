/* Small studies on standard normal variables, for the tests of this folder. */
#include "studies.h"

const char STANDARD_XYZ[] = "variables:\n"
                            "  X: {distribution: normal, mean: 0, std: 1}\n"
                            "  Y: {distribution: normal, mean: 0, std: 1}\n"
                            "  Z: {distribution: normal, mean: 0, std: 1}\n";

test_run run_on_xyz(const char *g, const char *analysis)
{
    return run_text("%slimit_states: {g: '%s'}\nanalyses: [{name: a, %s}]\n", STANDARD_XYZ, g, analysis);
}

const keel_value *result_entry(test_run run, const char *path)
{
    return keel_find(keel_get(run.tree, "analyses"), path);
}

void assert_no_answer(test_run run, const char *reason)
{
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_false(keel_get_bool(result_entry(run, "a"), "converged"));
    assert_null(result_entry(run, "a/limit_states/g/pf"));
    assert_null(result_entry(run, "a/limit_states/g/beta"));
    assert_contains(result_warnings(run, "a"), reason);
}
