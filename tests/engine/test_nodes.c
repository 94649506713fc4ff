/* Teams, tickets and files, on one node and on several that share nothing but TCP and the study's folder. */
#include <stdlib.h>

#include "support/support.h"

/* It logs the process of each run. With HOLD set, the first rank stays in its first run until the log has
 * that many lines, and fails after a minute. With KILL_AT set, a rank dies in its run of that number. */
static const char *const plugin_text =
    "#include <signal.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <sys/stat.h>\n#include "
    "<unistd.h>\n"
    "#include <keel/plugin.h>\n"
    "static int number(const char *name) { return getenv(name) ? atoi(getenv(name)) : 0; }\n"
    "static int evaluate(void *c, int64_t n, const double *x, double *y, double *d, char *message) {\n"
    "    static int runs;\n"
    "    if (++runs == number(\"KILL_AT\")) raise(SIGKILL);\n"
    "    FILE *log = fopen(\"log\", \"a\");\n"
    "    fprintf(log, \"%9d\\n\", getpid());\n"
    "    fclose(log);\n"
    "    struct stat facts;\n"
    "    int is_first = number(\"OMPI_COMM_WORLD_RANK\") + number(\"PMI_RANK\") == 0;\n"
    "    for (int i = 0; is_first && !stat(\"log\", &facts) && facts.st_size < 10 * number(\"HOLD\"); i++)\n"
    "        if (usleep(10000) || i == 6000) return 1;\n"
    "    y[0] = x[0] * x[2] - x[1] * x[1] / 4;\n"
    "    return 0;\n"
    "}\n"
    "int keel_plugin_version(void) { return KEEL_PLUGIN_VERSION; }\n"
    "int keel_plugin_open(keel_plugin *p, const char *argument, char *message) {\n"
    "    *p = (keel_plugin){\"r s w\", \"y\", evaluate, .cost = KEEL_PLUGIN_COST_EXPENSIVE};\n"
    "    return 0;\n"
    "}\n";

static void write_study(const char *analyses)
{
    run_shell("rm -rf log *.h5 *.store");
    test_write("study.yaml", test_format("design: {d: {start: 9, lower: 5, upper: 20}}\n"
                                         "variables:\n"
                                         "  r: {distribution: normal, mean: d, std: 1}\n"
                                         "  s: {distribution: normal, mean: 4, std: 0.8}\n"
                                         "  w: {distribution: lognormal, mean: 1, cov: 0.05}\n"
                                         "models: {m: {type: plugin, library: model.so}}\n"
                                         "limit_states: {g: m.y}\nobjective: d\nanalyses: [%s]\n",
                                         analyses));
}

static int set_up(void **state)
{
    (void)state;
    test_write("model.c", plugin_text);
    /* Stands in for ssh: it starts a node's daemon here, with a temporary folder of its own. */
    test_write("agent", "#!/bin/sh\n"
                        "while [ \"${1#-}\" != \"$1\" ]; do shift; done\n"
                        "export TMPDIR=\"$(dirname \"$0\")/$1\"; mkdir -p \"$TMPDIR\"; shift\n"
                        "exec sh -c \"$*\"\n");
    return run_shell("chmod +x agent && cc -shared -fPIC -I '%s' model.c -o model.so", source_path("include"))
        .exit_code;
}

/* Two nodes of two ranks, under any launcher. */
static test_output run_on_nodes(const char *variables, const char *output)
{
    return run_shell(
        "%s OMPI_MCA_plm_rsh_agent=$PWD/agent PRTE_MCA_plm_ssh_agent=$PWD/agent "
        "HYDRA_LAUNCHER=rsh HYDRA_LAUNCHER_EXEC=$PWD/agent HYDRA_IFACE=lo "
        "OMPI_MCA_oob_tcp_if_include=lo PRTE_MCA_oob_tcp_if_include=lo "
        "%s -host 127.0.0.2:2,127.0.0.3:2 env OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo "
        "UCX_TLS=tcp,self UCX_NET_DEVICES=lo '%s' run study.yaml -o %s --resume",
        variables, test_launcher(4), keel_command(), output);
}

static long count(const char *command)
{
    return strtol(run_shell("%s | wc -l", command).out, NULL, 10);
}

static void tickets_do_not_wait_for_a_rank_in_a_plug_in(void **state)
{
    (void)state;
    write_study("{method: monte-carlo, samples: 40}");
    run_on_nodes("HOLD=40", "nodes.h5");
    assert_int_equal(keel_find(read_results("nodes.h5"), "provenance/runs/m/failures")->integer, 0);
    assert_int_equal(count("cat log"), 40);
    assert_int_equal(count("find nodes.h5.store/*/*/ -type f"), 2); /* so these were two nodes */
}

static void nodes_give_the_same_bits_after_a_kill(void **state)
{
    (void)state;
    write_study("form, {method: subset, samples: 200}, {method: pareto, targets: [2, 3]}");
    int exit_code = run_keel(1, "run study.yaml -o whole.h5").exit_code;
    long needed = count("cat log");
    run_shell("rm log");
    assert_int_not_equal(run_on_nodes("KILL_AT=60", "nodes.h5").exit_code, exit_code);
    assert_in_range(count("cat log"), 59, 4 * 59);
    assert_int_equal(run_on_nodes("", "nodes.h5").exit_code, exit_code);
    assert_same_results(read_results("whole.h5"), read_results("nodes.h5"));
    assert_in_range(count("cat log"), needed, needed + 59);
}

static void teams_share_the_runs_of_their_tasks(void **state)
{
    (void)state;
    write_study("{method: pareto, targets: [2, 3]}");
    assert_succeeded(run_keel(1, "run study.yaml -o whole.h5"));
    run_shell("rm log");
    assert_succeeded(run_keel(5, "run study.yaml -o teams.h5"));
    assert_int_equal(count("sort -u log"), 5);
    assert_same_results(read_results("whole.h5"), read_results("teams.h5"));
    assert_succeeded(run_keel(8, "run study.yaml -o groups.h5 --ranks-per-model 2"));
    assert_same_results(read_results("whole.h5"), read_results("groups.h5"));
}

/* Ten ranks make a tree of two levels. A pipe gives its content to one reader only. */
static void each_file_is_read_once(void **state)
{
    (void)state;
    test_write("piped.text", "variables: {r: {distribution: normal, fit: {file: pipe.csv}}}\n"
                             "limit_states: {g: r - 9}\nanalyses: [{method: monte-carlo, samples: 1e5}]\n");
    test_write("tests.text", "r\n10\n11\n12\n10.5\n11.2\n9.9\n");
    assert_succeeded(run_shell(
        "cp piped.text pipe.yaml; cp tests.text pipe.csv; '%s' run pipe.yaml -o plain.h5", keel_command()));
    assert_succeeded(run_shell("rm pipe.*; mkfifo pipe.yaml pipe.csv\n"
                               "timeout 120 cp piped.text pipe.yaml & timeout 120 cp tests.text pipe.csv &\n"
                               "timeout 120 %s '%s' run pipe.yaml -o piped.h5",
                               test_launcher(10), keel_command()));
    assert_same_results(read_results("plain.h5"), read_results("piped.h5"));
    test_output missing = run_shell("rm pipe.csv; %s '%s' run piped.text", test_launcher(3), keel_command());
    assert_int_equal(missing.exit_code, 2);
    assert_contains(missing.err, "cannot read 'pipe.csv'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(tickets_do_not_wait_for_a_rank_in_a_plug_in),
                                       cmocka_unit_test(nodes_give_the_same_bits_after_a_kill),
                                       cmocka_unit_test(teams_share_the_runs_of_their_tasks),
                                       cmocka_unit_test(each_file_is_read_once)};
    return cmocka_run_group_tests(tests, set_up, NULL);
}
