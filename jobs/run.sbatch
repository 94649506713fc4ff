#!/bin/bash
# Runs a study to its end over as many allocations as that takes: shortly before the time limit Keel saves a
# checkpoint, and the job goes back into the queue.
#
#     sbatch --ntasks=64 --time=4:00:00 jobs/run.sbatch STUDY [options of keel run]
#
# KEEL               the program; by default build/keel beside jobs/, or else keel on the PATH
# KEEL_LAUNCHER      by default srun, with --mpi=pmix where SLURM has it; mpirun works too
# KEEL_MAX_REQUEUES  by default 100
#
#SBATCH --job-name=keel
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
readonly STOPPED=75

if (($# == 0)) || [[ -z ${SLURM_JOB_ID:-} ]]; then
    echo "usage: sbatch [options of sbatch] jobs/run.sbatch STUDY [options of keel run]" >&2
    exit 2
fi

# Both srun and mpirun forward SIGUSR1, and leave the ranks time to save.
step='' warned=false cancelled=false
trap 'warned=true; kill -USR1 "$step" 2>/dev/null' USR1
trap 'cancelled=true' TERM

# A task of an array goes by both numbers: the plain id of its last task means the whole array.
job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_JOB_ID:-} ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi

if [[ -z ${KEEL:-} ]]; then
    # SLURM runs a copy of this script under another name, so ask where the original is.
    script=$0
    [[ $script == */run.sbatch ]] || script=$(scontrol show job "$job" | sed -n 's/^ *Command=//p')
    KEEL=${script%%/run.sbatch*}/../build/keel
    [[ -x $KEEL ]] || KEEL=keel
fi
read -r -a launcher <<<"${KEEL_LAUNCHER:-srun}"
if [[ -z ${KEEL_LAUNCHER:-} && $(srun --mpi=list 2>&1) == *pmix* ]]; then launcher+=(--mpi=pmix); fi

status=$STOPPED
if ! $warned; then
    # In the background, because the shell runs no trap while it waits for a foreground command.
    "${launcher[@]}" "$KEEL" run --resume "$@" &
    step=$!
    while kill -0 "$step" 2>/dev/null; do wait "$step"; done
    wait "$step"
    status=$?
fi
# A warning that comes while the ranks are starting kills them, and nothing is lost.
if $warned && ((status > 128)); then status=$STOPPED; fi
if ((status != STOPPED)) || $cancelled; then exit "$status"; fi

if ((${SLURM_RESTART_COUNT:-0} >= ${KEEL_MAX_REQUEUES:-100})); then
    echo "Job $job is unfinished after ${SLURM_RESTART_COUNT:-0} requeues. Submit it again to go on." >&2
else
    echo "Requeuing job $job." >&2
    # Without Incomplete, this would bring back a job that has just been cancelled.
    scontrol requeue Incomplete "$job"
fi
exit "$STOPPED"
