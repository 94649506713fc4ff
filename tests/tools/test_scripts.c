/* tools/run, tools/test-summary and tools/install-deps. */
#include <string.h>

#include "support/support.h"

/* A copy of tools/ beside the keel under test, with a cmake that only talks: nothing is built or installed.
 */
#define RUN                                                                                                  \
    "PATH=\"$PWD/bin:$PATH\" KEEL_BUILD= KEEL_CONDA= KEEL_NO_INSTALL=1 KEEL_RANKS=2 'the project/tools/run'"

static int copy_tools(void **state)
{
    (void)state;
    test_write("study.yaml", "parameters: {count: 1000}\n"
                             "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                             "limit_states: {g: 1 - x}\n"
                             "analyses: [{method: monte-carlo, samples: count}]\n");
    return run_shell("mkdir -p bin 'the project/build' && cp -r '%s' 'the project' &&\n"
                     "ln -s '%s' 'the project/build/keel' &&\n"
                     "printf '#!/bin/sh\\necho compiling\\n' > bin/cmake && chmod +x bin/cmake",
                     source_path("tools"), keel_command())
        .exit_code;
}

static void run_keeps_standard_output_for_the_results(void **state)
{
    (void)state;
    test_output run = run_shell(RUN " study.yaml --json -o plain.h5 | tr -d ' '");
    assert_contains(run.err, "compiling");
    assert_int_equal(run.out[0], '{');
    assert_contains(run.out, "\"ranks\":2");
    assert_non_null(test_read(test_path("plain.h5")));
}

static void run_passes_on_exit_codes_without_a_banner(void **state)
{
    (void)state;
    test_output run = run_shell(RUN " absent.yaml");
    assert_int_equal(run.exit_code, KEEL_ERR_INPUT);
    assert_contains(run.err, "absent.yaml");
    assert_null(strstr(run.err, "mpirun"));
}

/* A terminal sends Ctrl-C to the whole process group. */
static void run_stops_with_a_checkpoint_on_a_signal(void **state)
{
    (void)state;
    const char *const kills[] = {"kill -TERM $run", "kill -INT -- -$run"};
    for (int i = 0; i < 2; i++) {
        test_output run =
            run_shell("set -m; rm -f long.h5*; " RUN " study.yaml --set count=1e12 -o long.h5 & run=$!\n"
                      "for i in $(seq 600); do [ -e long.h5 ] && break; sleep 0.1; done\n"
                      "%s; wait $run",
                      kills[i]);
        assert_int_equal(run.exit_code, KEEL_STOPPED);
        assert_contains(run_keel(1, "show long.h5 --json").out, "\"stopped\"");
    }
}

static test_output summary_of(const char *log)
{
    return run_shell("'%s' < '%s'", source_path("tools/test-summary"), test_write("ctest.log", log));
}

static void the_summary_counts_cases_and_crashes(void **state)
{
    (void)state;
    const char *passing = "1: [ RUN      ] a\n2: [ RUN      ] c\n1: [       OK ] a\n1: [ RUN      ] b\n"
                          "1: needs a peer\n1: [  SKIPPED ] b\n1: [  SKIPPED ] 1 test(s), listed below:\n"
                          "1: [  SKIPPED ] b\n1/3 Test #1: base/one .........   Passed    0.01 sec\n";
    test_output summary = summary_of(passing);
    assert_int_equal(summary.exit_code, 0);
    assert_contains(summary.out, "b: needs a peer");
    assert_contains(summary.out, "\n1 passed, 0 failed, 1 skipped\n");

    summary = summary_of(test_format("%s2: [       OK ] c\n2: a leak\n"
                                     "2/3 Test #2: base/two .........***Failed    0.01 sec\n"
                                     "3/3 Test #3: base/three .......***Exception: SegFault  0.01 sec\n",
                                     passing));
    assert_int_equal(summary.exit_code, 1);
    assert_contains(summary.out, "a leak");
    assert_contains(summary.out, "\n2 passed, 2 failed, 1 skipped\n");
    assert_int_equal(summary_of("").exit_code, 1);
}

static void a_plain_build_installs_no_peer(void **state)
{
    (void)state;
    const char *packages = run_shell("'%s' --list", source_path("tools/install-deps")).out;
    assert_contains(packages, "libpetsc-real-dev\n");
    assert_null(strstr(packages, "slurm"));
    assert_null(strstr(packages, "openturns"));
    assert_int_equal(run_shell("'%s' --list peer", source_path("tools/install-deps")).exit_code, 2);
}

/* A system with no apt-get and no libraries, and a conda that only takes notes. */
static void without_root_the_libraries_come_from_conda_forge(void **state)
{
    (void)state;
    run_shell("mkdir -p bare plain/build && cp -r '%s' '%s' plain && ln -s '%s' plain/build/keel &&\n"
              "for tool in bash cat comm dirname env flock head mkdir nproc readlink realpath rm sed sort "
              "tail xargs \\\n"
              "    echo; do ln -s \"$(type -P $tool)\" bare; done; cp bin/cmake bare",
              source_path("tools"), source_path("packaging"), keel_command());
    const char *run =
        "env -u KEEL_NO_INSTALL -u MAMBA_EXE -u CONDA_EXE -u KEEL_BUILD PATH=$PWD/bare KEEL_RANKS=1 "
        "plain/tools/run study.yaml --resume";
    test_output refused = run_shell("%s", run);
    assert_int_equal(refused.exit_code, 1);
    assert_contains(refused.err, "put micromamba, mamba or conda on the PATH");

    run_shell("printf '#!/bin/sh\\necho \"$*\" >> asked; mkdir \"$5\"\\n' > bare/conda; chmod +x bare/conda");
    for (int time = 0; time < 2; time++) assert_int_equal(run_shell("%s", run).exit_code, 0);
    assert_string_equal(run_shell("wc -l < asked").out, "1\n");
    assert_contains(test_read(test_path("asked")),
                    "plain/build/env --override-channels --channel conda-forge");
    assert_contains(test_read(test_path("asked")), "petsc >=3.18 real_*");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(run_keeps_standard_output_for_the_results),
        cmocka_unit_test(run_passes_on_exit_codes_without_a_banner),
        cmocka_unit_test(run_stops_with_a_checkpoint_on_a_signal),
        cmocka_unit_test(the_summary_counts_cases_and_crashes),
        cmocka_unit_test(a_plain_build_installs_no_peer),
        cmocka_unit_test(without_root_the_libraries_come_from_conda_forge),
    };
    return cmocka_run_group_tests(tests, copy_tools, NULL);
}
