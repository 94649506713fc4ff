/* Submitting the real job scripts to a one-machine SLURM. */
#include "slurm/cluster.h"

#include <stdlib.h>

test_output run_on_slurm(const char *format, ...)
{
    test_require(run_shell("PATH=$PATH:/usr/sbin type slurmctld slurmd sbatch").exit_code == 0,
                 "SLURM (tools/install-deps slurm)");
    va_list arguments;
    va_start(arguments, format);
    const char *script = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    test_write("on-slurm.sh",
               test_format("set -eu\nsource '%s'\n%s\n", source_path("tests/slurm/cluster.sh"), script));
    test_output output = run_shell("rm -f slurm-*.out; KEEL='%s' JOBS='%s' '%s' bash on-slurm.sh",
                                   keel_command(), source_path("jobs"), source_path("tools/local-slurm"));
    if (output.exit_code != 0) fail_msg("exit code %d:\n%s%s", output.exit_code, output.out, output.err);
    return output;
}

const char *run_requeued(const char *study, const char *output, const char *ready)
{
    test_output job = run_on_slurm("job=$(sbatch --parsable \"$JOBS/run.sbatch\" '%s' -o '%s')\n"
                                   "ready() { %s; }\n"
                                   "wait_until ready\n"
                                   "scancel --batch --signal=USR1 $job\n"
                                   "wait_until queue_is_empty\n"
                                   "job_facts $job; cat slurm-$job.out",
                                   study, output, ready ? ready : test_format("test -e '%s'", output));
    assert_contains(job.out, "JobState=COMPLETED Restarts=1 ExitCode=0:0");
    return job.out;
}

double dumped_number(const char *file, const char *dataset)
{
    test_output dump = run_shell("h5dump -m %%.17g -d '%s' '%s' | sed -n 's/^ *(0): //p'", dataset, file);
    char *end;
    double x = strtod(dump.out, &end);
    if (end == dump.out) fail_msg("h5dump finds no %s in %s: %s", dataset, file, dump.err);
    return x;
}
