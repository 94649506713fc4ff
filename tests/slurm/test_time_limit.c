/* What Keel does near the end of a job's time, and under a launcher that does not suit it. Needs no SLURM. */
#include "support/support.h"

/* The pause is read through printenv, since a variable that the command names is part of the model. */
static int write_study(void **state)
{
    (void)state;
    test_write("study.yaml",
               "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
               "models:\n"
               "  m: {type: external, templates: {x: {text: <x>}}, outputs: {y: {}},\n"
               "      command: 'echo >> ../../begun; sleep $(printenv PAUSE); echo >> ../../ended; cat x'}\n"
               "limit_states: {g: 1 - m.y}\n"
               "analyses: [{method: monte-carlo, samples: 100}]\n");
    return 0;
}

static test_output run_job(int ranks, double pause, const char *options)
{
    return run_shell("PAUSE=%g %s '%s' run study.yaml --resume %s", pause, test_launcher(ranks),
                     keel_command(), options);
}

/* The first run has ample time, and the second cannot fit. */
static void no_run_begins_that_the_limit_would_cut_short(void **state)
{
    (void)state;
    for (int ranks = 1; ranks <= 2; ranks++) {
        run_shell("rm -rf study.h5* begun ended");
        assert_int_equal(run_job(ranks, 3, "--require-progress --time-limit 5.9s").exit_code, KEEL_STOPPED);
        assert_string_equal(run_shell("wc -l < begun").out, test_format("%d\n", ranks));
        assert_string_equal(run_shell("wc -l < ended").out, test_format("%d\n", ranks));
    }
}

static void a_job_that_gains_nothing_says_why(void **state)
{
    (void)state;
    run_shell("rm -rf study.h5*");
    for (int ranks = 1; ranks <= 2; ranks++) {
        test_output job = run_job(ranks, 100, "--require-progress --time-limit 0.3s");
        assert_int_equal(job.exit_code, KEEL_ERR_INPUT);
        assert_contains(job.err, "one model run takes longer");
        assert_contains(run_keel(1, "show study.h5 --json").out, "\"stopped\"");
    }
    assert_int_equal(run_job(1, 100, "--time-limit 0.1s").exit_code, KEEL_STOPPED);
    /* After some quick runs, a slow one. */
    assert_int_equal(run_job(1, 0.1, "--require-progress --time-limit 2s").exit_code, KEEL_STOPPED);
    assert_int_equal(run_job(1, 100, "--require-progress --time-limit 0.3s").exit_code, KEEL_ERR_INPUT);
    assert_int_equal(run_job(1, 0, "--require-progress").exit_code, 0);
}

static void only_the_third_fruitless_signal_is_an_error(void **state)
{
    (void)state;
    run_shell("rm -rf study.h5*");
    for (int job = 1; job <= 3; job++) {
        test_output run =
            run_shell("rm -f begun; PAUSE=100 '%s' run study.yaml --resume --require-progress &\n"
                      "for i in $(seq 600); do [ -e begun ] && break; sleep 0.05; done\n"
                      "kill -USR1 $!; wait $!",
                      keel_command());
        assert_int_equal(run.exit_code, job < 3 ? KEEL_STOPPED : KEEL_ERR_INPUT);
    }
}

static void sampling_a_formula_is_progress(void **state)
{
    (void)state;
    test_write("cheap.yaml", "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                             "limit_states: {g: 1 - x}\n"
                             "analyses: [{method: monte-carlo, samples: 1e12}]\n");
    for (int job = 0; job < 2; job++)
        assert_int_equal(run_keel(1, "run cheap.yaml --resume --require-progress --time-limit 1s").exit_code,
                         KEEL_STOPPED);
}

/* The variables are what each launcher gives to its first copy. */
static void lone_copies_are_refused(void **state)
{
    (void)state;
    const char *const launchers[] = {"SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0",
                                     "OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=0"};
    for (size_t i = 0; i < sizeof launchers / sizeof *launchers; i++) {
        test_output run =
            run_shell("%s PAUSE=0 '%s' run study.yaml -o lone.h5", launchers[i], keel_command());
        assert_int_equal(run.exit_code, KEEL_ERR_INPUT);
        assert_contains(run.err, "4 copies of Keel that cannot reach each other");
        assert_null(test_read(test_path("lone.h5")));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_run_begins_that_the_limit_would_cut_short),
        cmocka_unit_test(a_job_that_gains_nothing_says_why),
        cmocka_unit_test(only_the_third_fruitless_signal_is_an_error),
        cmocka_unit_test(sampling_a_formula_is_progress),
        cmocka_unit_test(lone_copies_are_refused),
    };
    return cmocka_run_group_tests(tests, write_study, NULL);
}
