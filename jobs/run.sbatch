#!/bin/bash
# Runs a study to its end over as many allocations as that takes: shortly before the time limit Keel saves a
# checkpoint, and the job goes back into the queue.
#
#     sbatch --ntasks=64 --time=4:00:00 jobs/run.sbatch STUDY [options of keel run]
#     sbatch --ntasks=64 --time=4:00:00 jobs/run.sbatch SCRIPT.py [its arguments]
#
# KEEL               the program; by default build/keel beside jobs/, or else keel on the PATH
# KEEL_LAUNCHER      by default the first that works of srun, srun --mpi=pmix, srun --mpi=pmi2 and mpirun
# KEEL_PYTHON        the interpreter of a script; by default python3
# KEEL_SAVE_SECONDS  kept at the end for the checkpoint; by default 120, or a quarter of a short time limit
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
readonly WARNING_SECONDS=180 # the 120 above, and SLURM may be 60 s early
readonly TRIAL_SECONDS=120   # for MPI to start on thousands of ranks

if (($# == 0)) || [[ -z ${SLURM_JOB_ID:-} ]]; then
    echo "usage: sbatch [options of sbatch] jobs/run.sbatch STUDY [options of keel run]" >&2
    exit 2
fi

# A task of an array goes by both numbers: the plain id of its last task means the whole array.
job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_JOB_ID:-} ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi

now() { date +%s; }
# In seconds since 1970; nothing if SLURM does not say.
job_end() { SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e | grep -x '[0-9][0-9]*'; }

# Every launcher forwards SIGUSR1, and leaves the ranks time to save.
# shellcheck disable=SC2317 # called by a trap
stop_ranks() {
    warned=true
    kill -USR1 "$step" 2>/dev/null
}

# Keel has been told when the job ends, so SLURM's warning need not cut its runs short. An alarm stands in for the
# warning, in case Keel's clock started late. Any other SIGUSR1 means now.
# shellcheck disable=SC2317
on_warning() {
    local latest left
    latest=$(job_end)
    left=$((${latest:-0} - $(now)))
    if [[ -z $latest || $latest != "${end:-$latest}" ]] || ((left > WARNING_SECONDS)); then
        stop_ranks
    elif [[ -z $alarm ]]; then
        left=$((left - 3 * ${reserve:-left / 4} / 4))
        (
            trap 'kill $!' TERM
            sleep $((left > 0 ? left : 0)) &
            wait $! && kill -ALRM $$
        ) >/dev/null 2>&1 &
        alarm=$!
    fi
}

step='' alarm='' end='' reserve='' warned=false cancelled=false
trap on_warning USR1
trap stop_ranks ALRM
trap 'cancelled=true' TERM
trap 'kill "$alarm" 2>/dev/null' EXIT

end=$(job_end)
if [[ -n $end ]]; then
    reserve=$(((end - $(now)) / 4))
    reserve=${KEEL_SAVE_SECONDS:-$((reserve < 120 ? reserve : 120))}
    if [[ ! $reserve =~ ^(0|[1-9][0-9]*)$ ]] || ((reserve >= end - $(now))); then
        echo "KEEL_SAVE_SECONDS is '$reserve'; give a number of seconds well below the job's time limit." >&2
        exit 2
    fi
fi

if [[ -z ${KEEL:-} ]]; then
    # SLURM runs a copy of this script under another name, so ask where the original is.
    script=$0
    [[ $script == */run.sbatch ]] || script=$(scontrol show job "$job" | sed -n 's/^ *Command=//p')
    KEEL=${script%%/run.sbatch*}/../build/keel
    [[ -x $KEEL ]] || KEEL=keel
fi
if ! program=$(type -P "$KEEL"); then
    echo "There is no program '$KEEL'. Build Keel, or set KEEL to its path (with --export=KEEL=PATH under --export=NONE)." >&2
    exit 2
fi

# srun would inherit --export=NONE, and so lose the PATH. Since SLURM 22.05 it does not inherit --cpus-per-task.
export SLURM_EXPORT_ENV=ALL
srun=(srun ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"})

# Only the first rank prints the version, so ranks that cannot reach each other print it several times.
try_launcher() {
    local printed
    launcher=("$@")
    printed=$(timeout --kill-after=10 "$TRIAL_SECONDS" "$@" "$KEEL" version </dev/null 2>&1) &&
        (($(grep -c '^keel [0-9]' <<<"$printed") == 1)) && return 0
    trials+=$'\n'"$* $KEEL version"$'\n'$(grep -v '^-*$' <<<"$printed" | head -n 6 | sed 's/^/    /')
    return 1
}

# What suits depends on how both SLURM and the MPI library were built, which only a trial shows.
find_launcher() {
    local offered plugin mpirun=${program%/*}/env/bin/mpirun
    offered=$(srun --mpi=list 2>&1)
    try_launcher "${srun[@]}" && return 0
    for plugin in pmix pmi2; do
        [[ $offered == *$plugin* ]] && try_launcher "${srun[@]}" "--mpi=$plugin" && return 0
    done
    [[ -x $mpirun ]] || mpirun=mpirun
    try_launcher "$mpirun" --bind-to none ${SLURM_NTASKS:+-n "$SLURM_NTASKS"}
}

trials=''
if [[ -n ${KEEL_LAUNCHER:-} ]]; then
    read -r -a launcher <<<"$KEEL_LAUNCHER"
    if [[ ${launcher[0]##*/} == srun ]]; then launcher=("${launcher[0]}" "${srun[@]:1}" "${launcher[@]:1}"); fi
elif ! find_launcher && ! $cancelled; then
    echo "No launcher starts Keel's ranks together. Load the MPI that it was built with, or set KEEL_LAUNCHER.$trials" >&2
    exit 2
fi

options=(--resume --require-progress)
if [[ -n $end ]]; then
    left=$((end - reserve - $(now)))
    options+=(--time-limit "$((left > 0 ? left : 0))s")
fi
command=("$KEEL" run "${options[@]}" "$@")
if [[ $1 == *.py ]]; then
    # The variable tells the Python package what the options tell the command.
    export KEEL_JOB_END=${end:+$((end - reserve))}
    if [[ -d ${program%/*}/python/keel ]]; then export PYTHONPATH=${program%/*}/python${PYTHONPATH:+:$PYTHONPATH}; fi
    command=("${KEEL_PYTHON:-python3}" "$@")
fi
status=$STOPPED
if ! $warned && ! $cancelled; then
    # In the background, because the shell runs no trap while it waits for a foreground command.
    "${launcher[@]}" "${command[@]}" &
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
