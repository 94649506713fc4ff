/* Submitting the real job scripts to a one-machine SLURM. */
#ifndef KEEL_TESTS_SLURM_CLUSTER_H
#define KEEL_TESTS_SLURM_CLUSTER_H

#include "support/support.h"

/** Runs a bash script in the temporary folder beside tools/local-slurm, and fails the test unless it
 * succeeds. The script may use the functions of cluster.sh, $KEEL and $JOBS. Skips the test without SLURM. */
KEEL_PRINTF(1, 2) test_output run_on_slurm(const char *format, ...);

/** Submits jobs/run.sbatch on two tasks with `-o output`, sends it the warning signal once the shell command
 * `ready` succeeds (NULL: once `output` exists), and asserts that it is requeued once and then completes. The
 * study must still be running at that moment. Returns the job's log. */
const char *run_requeued(const char *study, const char *output, const char *ready);

/** A scalar dataset, read with h5dump to the last bit. */
double dumped_number(const char *file, const char *dataset);

#endif
