/* The scripts in jobs/, under a real SLURM. */
#include "slurm/cluster.h"

#define PF "/analyses/monte-carlo/limit_states/g/pf"

/* Thirty runs of a solver, of which the eleventh hangs in the job's first allocation: so on any machine the
 * signal comes in the middle of the work. */
static void write_hanging_study(void)
{
    run_shell("rm -rf runs hanging; touch runs");
    test_write("solver.sh",
               "if [ -n \"$SLURM_JOB_ID\" ] && [ $(wc -l < ../../runs) -ge 10 ] && mkdir ../../hanging\n"
               "then sleep 200; fi\n"
               "tee -a ../../runs < x\n");
    test_write("x.in", "<x>\n");
    test_write("hanging.yaml",
               "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
               "models:\n"
               "  m: {type: external, command: sh solver.sh, files: [solver.sh], templates: {x: x.in},\n"
               "      outputs: {y: {}}, work_folder: work}\n"
               "limit_states: {g: 0.5 - m.y}\n"
               "analyses: [{method: monte-carlo, samples: 30}]\n");
}

static void an_interrupted_job_requeues_itself_and_gives_the_same_pf(void **state)
{
    (void)state;
    write_hanging_study();
    assert_contains(run_requeued("hanging.yaml", "job.h5", "test -d hanging"), "Requeuing job");
    /* Only the run that the other rank had in flight may have been repeated. */
    assert_int_equal(run_shell("test $(sort -u runs | wc -l) = 30 && test $(wc -l < runs) -le 31").exit_code,
                     0);
    assert_near(dumped_number("job.h5", "/provenance/ranks"), 2, 0);

    assert_int_equal(run_keel(1, "run hanging.yaml -o direct.h5").exit_code, 0);
    assert_true(dumped_number("direct.h5", PF) > 0);
    assert_near(dumped_number("job.h5", PF), dumped_number("direct.h5", PF), 0);
}

static void cancelled_and_refused_jobs_are_not_requeued(void **state)
{
    (void)state;
    write_hanging_study();
    test_output jobs =
        run_on_slurm("cancelled=$(sbatch --parsable \"$JOBS/run.sbatch\" hanging.yaml)\n"
                     "refused=$(sbatch --parsable \"$JOBS/run.sbatch\" absent.yaml)\n"
                     "wait_until test -d hanging; scancel $cancelled; wait_until queue_is_empty\n"
                     "job_facts $cancelled; job_facts $refused");
    assert_contains(jobs.out, "JobState=CANCELLED Restarts=0");
    assert_contains(jobs.out, "JobState=FAILED Restarts=0 ExitCode=2:0");
    assert_contains(run_keel(1, "show hanging.h5 --json").out, "\"stopped\"");
}

static void a_sweep_runs_every_combination(void **state)
{
    (void)state;
    test_write("bar.yaml", "parameters: {limit: 0, spread: 1}\n"
                           "variables: {x: {distribution: normal, mean: 0, std: spread}}\n"
                           "limit_states: {g: limit - x}\n"
                           "analyses: [{method: form}]\n");
    run_on_slurm(
        "\"$JOBS/sweep\" --ntasks=1 bar.yaml limit=3,4 spread=1,2 --quiet; wait_until queue_is_empty");
    for (int limit = 3; limit <= 4; limit++)
        for (int spread = 1; spread <= 2; spread++)
            assert_near(dumped_number(test_format("bar-limit=%d-spread=%d.h5", limit, spread),
                                      "/analyses/form/limit_states/g/beta"),
                        (double)limit / spread, 1e-6);
}

static void a_sweep_needs_no_exported_variable(void **state)
{
    (void)state;
    test_write("bare.yaml", "parameters: {limit: 0}\n"
                            "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                            "limit_states: {g: limit - x}\n"
                            "analyses: [{method: form}]\n");
    /* The sanitizers take their settings from the environment too, so a script hands those on. */
    test_output jobs = run_on_slurm(
        "mkdir -p copy/build; cp -r \"$JOBS\" copy\n"
        "{ echo '#!/bin/bash'; export -p | grep SAN_OPTIONS= || true\n"
        "  printf 'exec %%q \"$@\"\\n' \"$KEEL\"; } > copy/build/keel; chmod +x copy/build/keel\n"
        "copy/jobs/sweep --export=NONE --wait bare.yaml limit=3 >&2\n"
        "scontrol show jobs | grep -c ^JobId");
    assert_string_equal(jobs.out, "1\n");
    assert_near(dumped_number("bare-limit=3.h5", "/analyses/form/limit_states/g/beta"), 3, 1e-6);
    assert_near(dumped_number("bare-limit=3.h5", "/provenance/ranks"), 2, 0);
}

static void write_slow_study(const char *command)
{
    run_shell("rm -rf slow.h5* begun");
    test_write("slow.yaml",
               test_format("variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                           "models:\n"
                           "  m: {type: external, templates: {x: {text: <x>}}, outputs: {y: {}},\n"
                           "      command: 'echo >> ../../begun; %s; cat x'}\n"
                           "limit_states: {g: 1 - m.y}\n"
                           "analyses: [{method: evaluate}]\n",
                           command));
}

/* In a job of three minutes, any SIGUSR1 may be SLURM's warning. */
static void the_warning_lets_a_run_finish(void **state)
{
    (void)state;
    write_slow_study("while [ ! -e ../../warned ]; do sleep 0.1; done; sleep 2");
    test_output job =
        run_on_slurm("job=$(sbatch --parsable --time=3 \"$JOBS/run.sbatch\" slow.yaml)\n"
                     "wait_until test -e begun; scancel --batch --signal=USR1 $job; touch warned\n"
                     "wait_until queue_is_empty; job_facts $job; wc -l < begun");
    assert_string_equal(job.out, "JobState=COMPLETED Restarts=0 ExitCode=0:0\n1\n");
}

static void a_run_longer_than_the_job_is_not_tried_again(void **state)
{
    (void)state;
    write_slow_study("sleep 200");
    test_output job =
        run_on_slurm("job=$(KEEL_SAVE_SECONDS=50 sbatch --parsable --time=1 \"$JOBS/run.sbatch\" slow.yaml)\n"
                     "wait_until queue_is_empty; job_facts $job; cat slurm-$job.out");
    assert_contains(job.out, "JobState=FAILED Restarts=0 ExitCode=2:0");
    assert_contains(job.out, "one model run takes longer");
}

/* Without the option, srun would give the step the whole node. */
static void a_rank_gets_the_cpus_of_its_task(void **state)
{
    (void)state;
    write_slow_study("scontrol show step | grep -o \" CPUs=[1-9][0-9]*\" > ../../cpus");
    run_on_slurm("sbatch --wait --exclusive --ntasks=1 --cpus-per-task=1 \"$JOBS/run.sbatch\" slow.yaml");
    assert_string_equal(test_read(test_path("cpus")), " CPUs=1\n");
}

/* An srun that offers no plug-in leaves mpirun. */
static void the_launcher_is_one_that_works(void **state)
{
    (void)state;
    write_slow_study("true");
    run_shell("mkdir -p bin");
    test_write("bin/srun", "#!/bin/sh\n[ \"$1\" = --mpi=list ] || exec /usr/bin/srun \"$@\"\n");
    test_output jobs = run_on_slurm(
        "chmod +x bin/srun; PATH=$PWD/bin:$PATH sbatch --wait \"$JOBS/run.sbatch\" slow.yaml\n"
        "KEEL_LAUNCHER=srun sbatch --wait \"$JOBS/run.sbatch\" slow.yaml -o lone.h5 || cat slurm-2.out");
    assert_near(dumped_number("slow.h5", "/provenance/ranks"), 2, 0);
    assert_contains(jobs.out, "srun started 2 copies of Keel that cannot reach each other");
}

/* The check by sampling is made long enough to be interrupted. */
static void a_life_cycle_design_survives_an_interruption(void **state)
{
    (void)state;
    test_write("life.yaml",
               test_format("%s    check_samples: %s\n",
                           test_read(source_path("config/studies/lifecycle/pipeline-rblcco.yaml")),
                           test_is_sanitized() ? "1.5e6" : "1e7"));
    assert_contains(run_requeued("life.yaml", "life.h5", NULL), "Requeuing job");
    test_run direct = run_shipped("lifecycle/pipeline-rblcco", NULL, NULL);
    assert_near(dumped_number("life.h5", "/analyses/rblcco/objective"),
                result_number(direct, "rblcco/objective"), 0);
    assert_near(dumped_number("life.h5", "/analyses/rblcco/design/e"),
                result_number(direct, "rblcco/design/e"), 0);
    assert_relative(dumped_number("life.h5", "/analyses/rblcco/objective"), 51.641, 1e-4);
    assert_near(dumped_number("life.h5", "/analyses/rblcco/interventions"), 1, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_interrupted_job_requeues_itself_and_gives_the_same_pf),
        cmocka_unit_test(a_life_cycle_design_survives_an_interruption),
        cmocka_unit_test(cancelled_and_refused_jobs_are_not_requeued),
        cmocka_unit_test(a_sweep_runs_every_combination),
        cmocka_unit_test(a_sweep_needs_no_exported_variable),
        cmocka_unit_test(the_warning_lets_a_run_finish),
        cmocka_unit_test(a_run_longer_than_the_job_is_not_tried_again),
        cmocka_unit_test(a_rank_gets_the_cpus_of_its_task),
        cmocka_unit_test(the_launcher_is_one_that_works),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
