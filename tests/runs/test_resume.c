/* After any edit a resume gives what a new run gives, and pays only for runs that it has not made. */
#include <string.h>

#include "support/support.h"

enum { SAMPLES = 12 };

static const char study[] = "title: first\n"
                            "parameters: {k: 1, limit: 0, n: 12, unused: 1}\n"
                            "variables:\n"
                            "  R: {distribution: normal, mean: 10, std: 1}\n"
                            "  S: {distribution: normal, mean: 10, std: 1}\n"
                            "models:\n"
                            "  m:\n"
                            "    type: external\n"
                            "    command: echo >> $CALLS; cat in\n"
                            "    templates: {in: {text: 'a <R> <k> b <-2*S>'}}\n"
                            "    outputs: {r: {pattern: 'a (\\S+)'}, s: {pattern: 'b (\\S+)'}}\n"
                            "limit_states: {g: m.r - S - limit}\n"
                            "analyses:\n"
                            "  - evaluate\n"
                            "  - {method: monte-carlo, samples: n}\n";

/* The runs that a command makes; it must end with a result. */
static size_t runs_of(int ranks, const char *arguments)
{
    test_output output = run_shell(": > calls; CALLS=$PWD/calls %s '%s' run %s", test_launcher(ranks),
                                   keel_command(), arguments);
    if (output.exit_code != 0 && output.exit_code != 3) fail_msg("%s: %s", arguments, output.err);
    return strlen(test_read(test_path("calls")));
}

static int run_first(void **state)
{
    (void)state;
    test_write("first.yaml", study);
    return runs_of(1, "first.yaml") == SAMPLES + 1 ? 0 : -1;
}

static bool said(const keel_value *tree, const char *part)
{
    const keel_value *kept = keel_find(tree, "provenance/kept");
    for (size_t i = 0; i < keel_count(kept); i++)
        if (strstr(kept->items[i]->text, part)) return true;
    return false;
}

static void each_edit_costs_only_what_it_changes(void **state)
{
    (void)state;
    const struct {
        const char *edit;
        size_t runs;
        bool keeps_sampling;
    } cases[] = {{"s/first/second/; s/unused: 1/unused: 2/", 0, true},
                 {"s/type: external/&\\n    timeout: 1h\\n    retries: 2\\n    keep: none/", 0, true},
                 {"$ a on_failure: bound", 0, true},
                 {"/- evaluate/d", 0, true},
                 {"s/- evaluate/- {method: evaluate, name: other}/", 0, true},
                 {"s/limit: 0/limit: 0.5/", 0, false},
                 {"s/n: 12/n: 8/", 0, false},
                 {"s/n: 12/n: 15/; s/limit: 0/limit: 1/", 3, false},
                 {"s/\\bR\\b/strength/g; s/\\bm\\b/beam/g; s/\\br\\b/out/g", 0, false},
                 {"s/, s: {[^}]*}//", 0, false},
                 {"s/type: external/&\\n    precision: 9/", 0, false},
                 {"$ a seed: 2", SAMPLES, false},
                 {"s/k: 1/k: 2/", SAMPLES + 1, false},
                 {"s/cat in/cat  in/", SAMPLES + 1, false},
                 {"s/<R>/<R:15.9e>/", SAMPLES + 1, false},
                 {"s/pattern: .a /&\\\\S+ /", SAMPLES + 1, false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        /* Every other time without the store, as when the file alone is copied to another machine. */
        assert_succeeded(run_shell("rm -rf e.* new.*; sed '%s' first.yaml > e.yaml; cp first.h5 e.h5; [ %zu "
                                   "= 1 ] || cp -r first.h5.store e.h5.store",
                                   cases[i].edit, i % 2));
        size_t runs = runs_of(i == 7 ? 3 : 1, "e.yaml --resume");
        if (runs != cases[i].runs) fail_msg("%s: %zu runs", cases[i].edit, runs);
        assert_succeeded(run_shell("cmp e.1.h5 first.h5"));
        keel_value *resumed = read_results("e.h5");
        assert_int_equal(said(resumed, "'monte-carlo' is kept"), cases[i].keeps_sampling);
        runs_of(1, "e.yaml -o new.h5");
        assert_same_results(resumed, read_results("new.h5"));
    }
}

static void no_accident_loses_a_run(void **state)
{
    (void)state;
    const struct {
        const char *accident, *flags;
        size_t runs;
    } cases[] = {{"true", "--force", 0},
                 {"rm e.h5", "", 0},
                 {"truncate -s 3000 e.h5", "--resume", 0},
                 {"truncate -s 5 e.h5", "--force", 0},
                 {"rm -r e.h5.store", "--force", 0},
                 {"rm e.h5; printf x | dd of=e.h5.store/1/0/0 bs=1 seek=300 conv=notrunc", "--resume", 1},
                 {"rm e.h5; printf x | dd of=e.h5.store/1/layouts bs=1 seek=90 conv=notrunc", "--resume", 0},
                 {"rm -r e.h5*", "--reuse first.h5", 0},
                 {"mv e.h5 f.h5; rm -r e.h5.store", "--reuse f.h5 --reuse f.h5", 0},
                 {"rm e.h5; mv e.h5.store g.h5.store", "--reuse g.h5", 0},
                 {"true", "", SAMPLES + 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_succeeded(run_shell("rm -rf e.*; cp first.h5 e.h5; cp -r first.h5.store e.h5.store; %s",
                                   cases[i].accident));
        size_t runs = runs_of(1, test_format("first.yaml -o e.h5 %s", cases[i].flags));
        if (runs != cases[i].runs) fail_msg("%s: %zu runs", cases[i].accident, runs);
        assert_same_results(read_results("e.h5"), read_results("first.h5"));
    }
    assert_int_equal(runs_of(1, "first.yaml -o other.h5 --reuse first.h5 --set k=3"), SAMPLES + 1);
    assert_int_equal(run_keel(1, "run first.yaml --reuse missing.h5").exit_code, 2);
}

static void a_longer_timeout_tries_only_the_runs_that_timed_out(void **state)
{
    (void)state;
    assert_succeeded(
        run_shell("sed 's/cat in/grep -q \"a 11\" in \\&\\& sleep 0.3; &/; s/type: external/&\\n    timeout: "
                  "0.2s\\n    on_failure: bound/' first.yaml > t.yaml"));
    runs_of(1, "t.yaml");
    int64_t failures = keel_get_integer(keel_find(read_results("t.h5"), "provenance/runs/m"), "failures");
    assert_true(failures > 0);
    assert_int_equal(runs_of(1, "t.yaml --resume --set limit=1"), 0);
    assert_succeeded(run_shell("sed -i 's/0.2s/1m/' t.yaml"));
    assert_int_equal(runs_of(1, "t.yaml --resume"), failures);
    assert_int_equal(keel_get_integer(keel_find(read_results("t.h5"), "provenance/runs/m"), "failures"), 0);
}

static void the_table_of_runs_goes_to_a_spreadsheet_and_back(void **state)
{
    (void)state;
    const keel_value *table = keel_find(read_results("first.h5"), "provenance/runs/m");
    assert_true(keel_value_equal(keel_find(table, "inputs/R"), keel_find(table, "outputs/r")));
    for (size_t i = 0; i <= SAMPLES; i++)
        assert_near(((double *)keel_find(table, "outputs/s")->data)[i],
                    -2 * ((double *)keel_find(table, "inputs/S")->data)[i], 0);
    assert_contains(assert_succeeded(run_keel(1, "show first.h5 --csv")).out,
                    "runs/m\nk,R,S,'-2*S,m.r,m.s,seconds,failure\n1,10,10,-20,10,-20,");
    assert_succeeded(run_keel(1, "show first.h5 --table runs > runs.csv; sed 's/type: external/&\\n    runs: "
                                 "runs.csv/' first.yaml > g.yaml"));
    assert_int_equal(runs_of(2, "g.yaml -o given.h5"), 0);
    assert_same_results(read_results("given.h5"), read_results("first.h5"));

    test_write("runs.csv", "Tests of May\nR (kN);S;r;s\n10;10;7,5;1\n");
    assert_int_equal(runs_of(1, "g.yaml -o given.h5 --resume"), SAMPLES);
    assert_near(keel_get_real(keel_find(read_results("given.h5"), "analyses/evaluate/outputs"), "m.r"), 7.5,
                0);
    test_write("runs.csv", "R,r,m.s\n10,7.5,1\n");
    assert_contains(run_keel(1, "check g.yaml").err, "has no column 'S'");
    test_write("runs.csv", "R,S,s\n10,7.5,1\n");
    assert_contains(run_keel(1, "check g.yaml").err, "both 'R' and 'r'");
    test_write("runs.csv", "R,S,r,s\n10,,7.5,1\n");
    assert_contains(run_keel(1, "check g.yaml").err, "runs.csv:2");
}

static void a_table_holds_only_for_its_own_parameters(void **state)
{
    (void)state;
    assert_succeeded(run_keel(1, "show first.h5 --table runs > own.csv; sed 's/type: external/&\\n    runs: "
                                 "own.csv/; s/k: 1/k: 2*half, half: 0.5/' first.yaml > own.yaml"));
    assert_int_equal(runs_of(1, "own.yaml -o own-1.h5 --set limit=1 --set k=1"), 0);
    assert_int_equal(runs_of(1, "own.yaml -o own-2.h5 --set k=2"), SAMPLES + 1);
    assert_true(said(read_results("own-2.h5"), "gives 0 runs"));

    test_write("own.csv", "k;R;S;r;s\n1;10;10;7,5;1\n3;10;10;8,5;1\n");
    runs_of(1, "own.yaml -o own-3.h5 --set k=3 --set n=2");
    assert_near(keel_get_real(keel_find(read_results("own-3.h5"), "analyses/evaluate/outputs"), "m.r"), 8.5,
                0);

    test_write("own.csv", "R,S,r,s\n10,10,7.5,1\n");
    assert_succeeded(run_keel(1, "check own.yaml --set limit=2"));
    assert_contains(run_keel(1, "check own.yaml --set k=2").err, "give it a column 'k'");
    assert_contains(run_keel(1, "check own.yaml --set half=2").err, "give it a column 'half'");
}

static void a_sweep_is_one_table(void **state)
{
    (void)state;
    test_write("tie.yaml",
               "parameters: {load: 1, other: 2}\nvariables: {R: {distribution: normal, mean: 12, std: 1}}\n"
               "limit_states: {g: R - load}\nanalyses: [form]\n");
    assert_succeeded(run_shell(
        "for load in 10 9; do '%s' run tie.yaml --set load=$load -o tie-$load.h5; done", keel_command()));
    test_output table = assert_succeeded(
        run_keel(1, "show tie-*.h5 --csv | awk -F, '{printf \"%%s %%s %%.6g|\", $1, $2, $9}'"));
    assert_string_equal(table.out, "load file 0|9 tie-9.h5 3|10 tie-10.h5 2|");
    assert_contains(assert_succeeded(run_keel(1, "show tie-*.h5")).out, "0.0227501");

    assert_succeeded(run_shell("head -c 3000 tie-9.h5 > tie-8.h5; : > tie-7.h5"));
    table = assert_succeeded(run_keel(1, "show tie-*.h5 --csv"));
    assert_contains(table.err, "tie-8.h5");
    assert_string_equal(run_keel(1, "show tie-*.h5 --csv | cut -d, -f1-3 | tr -d '\\r'").out,
                        "load,file,status\n9,tie-9.h5,complete\n10,tie-10.h5,complete\n"
                        ",tie-7.h5,unreadable\n,tie-8.h5,unreadable\n");
    assert_int_equal(run_keel(1, "show tie-7.h5 tie-8.h5").exit_code, 2);
    assert_int_equal(run_keel(1, "show tie-9.h5 absent.h5").exit_code, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_edit_costs_only_what_it_changes),
                                       cmocka_unit_test(no_accident_loses_a_run),
                                       cmocka_unit_test(a_longer_timeout_tries_only_the_runs_that_timed_out),
                                       cmocka_unit_test(the_table_of_runs_goes_to_a_spreadsheet_and_back),
                                       cmocka_unit_test(a_table_holds_only_for_its_own_parameters),
                                       cmocka_unit_test(a_sweep_is_one_table)};
    return cmocka_run_group_tests(tests, run_first, NULL);
}
