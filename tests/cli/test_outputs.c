/* The CSV tables and the HTML report. */
#include <string.h>

#include "support/support.h"

static const char *const hostile = "title: <script>alert(1)</script> & $x^$ \u00e9t\u00e9\n"
                                   "variables:\n"
                                   "  r: {distribution: normal, mean: 300, std: 30}\n"
                                   "  s: {distribution: normal, mean: 200, std: 40}\n"
                                   "limit_states:\n"
                                   "  '=cmd|\"calc\", <img src=x> $\\frac$': r - s\n"
                                   "  '-2;@SUM(1)': r - s + 50\n"
                                   "analyses: [{method: form, name: '+<b>$^$'}, subset]\n";

static int run_study(void **state)
{
    (void)state;
    test_write("odd.yaml", hostile);
    return run_keel(1, "run odd.yaml").exit_code;
}

static const char *cells(const char *options, char separator)
{
    return assert_succeeded(run_keel(1, "show odd.h5 %s | /usr/bin/python3 '%s' '%c'", options,
                                     source_path("tests/cli/read_csv.py"), separator))
        .out;
}

static test_output report(const char *arguments)
{
    return run_shell("'%s-report' %s", keel_command(), arguments);
}

static void tables_hold_the_results(void **state)
{
    (void)state;
    assert_contains(cells("--csv", ','), "[analysis]\n[limit_state]\n[method]\n[converged]\n[pf]\n[beta]\n");
    assert_contains(cells("--csv --table results", ','), "[form]\n[TRUE]\n[0.02275013");
    assert_contains(cells("--table variables", ','), "[r]\n[264");
    assert_contains(cells("--table 'analyses/subset/limit_states/-2;@SUM(1)/levels'", ','), "[threshold]");
    test_output unknown = run_keel(1, "show odd.h5 --table result");
    assert_int_equal(unknown.exit_code, 2);
    assert_contains(unknown.err, "did you mean 'results'");
}

static void no_cell_of_text_is_a_formula(void **state)
{
    (void)state;
    assert_contains(cells("--csv", ','), "['=cmd|\"calc\", <img src=x> $\\frac$]");
    for (const char *separator = ",;"; *separator; separator++) {
        const char *all = cells("--csv", *separator);
        assert_null(strstr(all, "[="));
        assert_null(strstr(all, "[+"));
        assert_null(strstr(all, "[@"));
        assert_null(strstr(all, "[-2;"));
    }
}

static void the_report_is_one_page_and_text_stays_text(void **state)
{
    (void)state;
    assert_succeeded(report("odd.h5"));
    const char *page = test_read(test_path("odd.html"));
    assert_contains(page, "<h1>&lt;script&gt;alert(1)&lt;/script&gt; &amp; $x^$ \u00e9t\u00e9</h1>");
    assert_contains(page, "<td>2.275e-02</td>");
    assert_contains(page, "Importance factors of =cmd");
    assert_true(strstr(page, "Verdict") < strstr(page, "Inputs"));
    assert_null(strstr(page, "<script"));
    assert_null(strstr(page, "<img src=x"));
    assert_null(strstr(page, "+<b>"));
    assert_string_equal(run_shell("grep -oE '(src|href)=\"[^\"]{5}' odd.html | sort -u").out,
                        "src=\"data:\n");
}

static void an_unfinished_or_unconverged_run_says_so(void **state)
{
    (void)state;
    test_write("long.yaml",
               "variables: {x: {distribution: gumbel, mean: 1, std: 1}}\n"
               "limit_states: {g: 200 - x^3}\n"
               "analyses: [{method: form, max_iterations: 1}, {method: monte-carlo, samples: 1e14}]\n");
    assert_int_equal(run_keel(1, "run long.yaml --time-limit 1s").exit_code, 75);
    assert_succeeded(report("long.h5 -o page.html"));
    const char *page = test_read(test_path("page.html"));
    assert_contains(page, "This run has not finished");
    assert_contains(page, "monte-carlo is unfinished");
    assert_contains(page, "NOT CONVERGED");
    test_output tables = assert_succeeded(run_keel(1, "show long.h5 --csv"));
    assert_contains(tables.err, "stopped");
    assert_contains(tables.out, "form,g,form,FALSE");
}

static void the_report_refuses_bad_files_and_keeps_the_results(void **state)
{
    (void)state;
    assert_int_equal(report("odd.yaml").exit_code, 2);
    assert_int_equal(report("odd.h5 -o ./odd.h5").exit_code, 2);
    run_shell("cp odd.h5 hurt.h5; printf XYZ | dd of=hurt.h5 bs=1 seek=5000 conv=notrunc");
    test_output damaged = report("hurt.h5");
    assert_int_equal(damaged.exit_code, 2);
    assert_contains(damaged.err, "damaged");
    assert_succeeded(run_keel(1, "show odd.h5"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(tables_hold_the_results),
                                       cmocka_unit_test(no_cell_of_text_is_a_formula),
                                       cmocka_unit_test(the_report_is_one_page_and_text_stays_text),
                                       cmocka_unit_test(an_unfinished_or_unconverged_run_says_so),
                                       cmocka_unit_test(the_report_refuses_bad_files_and_keeps_the_results)};
    return cmocka_run_group_tests(tests, run_study, NULL);
}
