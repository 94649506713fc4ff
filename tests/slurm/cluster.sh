# shellcheck shell=bash
# Functions for the scripts that tests run beside tools/local-slurm.

# wait_until COMMAND...: gives up after three minutes, and shows the jobs' logs.
wait_until() {
    local deadline=$((SECONDS + 180))
    until "$@"; do
        if ((SECONDS > deadline)); then
            { echo "gave up waiting for: $*" && squeue && tail slurm-*.out; } >&2
            exit 1
        fi
        sleep 0.1
    done
}

queue_is_empty() {
    [[ -z $(squeue --noheader) ]]
}

# job_facts JOB: such as "JobState=COMPLETED Restarts=1 ExitCode=0:0".
job_facts() {
    scontrol show job "$1" | grep -oE '\b(JobState|Restarts|ExitCode)=\S+' | xargs
}
