"""External programs: Keel's overhead for each run, and the balance of load over many ranks."""

import os
import time
from pathlib import Path

import harness

STUDY = """
variables:
  seconds: {{distribution: uniform, lower: {shortest}, upper: {longest}}}
models:
  solver:
    type: external
    command: '{command}'
    templates: {{input: input.in}}
    outputs: {{slept: {{pattern: '^(\\S+)$'}}}}
limit_states:
  long: 0.8*{longest} - solver.slept
analyses:
  - {{method: monte-carlo, samples: {runs}}}
"""
INSTANT = "read t < input; echo $t"
SLEEPING = 'read t < input; sleep $t; echo $t; echo $t >> "$KEEL_STUDY_DIR/slept"'


def study(command: str, runs: int, shortest: float = 0.2) -> Path:
    """Monte Carlo on a solver whose input, a run time, varies tenfold."""
    text = STUDY.format(command=command, runs=runs, shortest=shortest, longest=10 * shortest)
    path = harness.write("study.yaml", text)
    path.with_name("input.in").write_text("<seconds>\n")
    return path


def bare_start(runs: int) -> float:
    """The wall time of starting the same shell command and waiting for it, with nothing else."""
    arguments = ["sh", "-c", INSTANT.replace("input", str(harness.write("input", "1\n")))]
    silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    environment = dict(os.environ)
    start = time.perf_counter()
    for _ in range(runs):
        os.waitpid(os.posix_spawn("/bin/sh", arguments, environment, file_actions=silence), 0)
    return (time.perf_counter() - start) / runs


def overhead() -> None:
    runs = 1000
    # In turns, so that both see the same load on the machine.
    turns = [(harness.keel(study(INSTANT, runs)), bare_start(runs)) for _ in range(5)]
    whole = min(result.wall for result, _ in turns) / runs
    start = min(bare for _, bare in turns)
    harness.row("starting the process", 1e3 * start, "ms")
    harness.row("Keel's overhead a run, beyond that", 1e3 * (whole - start), "ms", at_most=5)
    cpu = min(result.cpu for result, _ in turns) / runs
    harness.row("CPU time of a whole run, process included", 1e3 * cpu, "ms")


def balanced_run(ranks: int, runs: int) -> tuple[harness.Run, float]:
    """The run, and its ideal time: all the sleeping shared out equally."""
    path = study(SLEEPING, runs)
    result = harness.keel(path, ranks=ranks)
    slept = [float(line) for line in path.with_name("slept").read_text().split()]
    if len(slept) != runs:
        raise RuntimeError(f"{len(slept)} runs were made for {runs} samples")
    return result, sum(slept) / ranks


def balance() -> None:
    runs = 640
    answers = []
    for ranks, target in ((16, 90), (64, None)):
        result, ideal = balanced_run(ranks, runs)
        answers.append(result.result("monte-carlo/limit_states/long/pf"))
        label = f"{ranks} ranks, {runs} runs of 0.2 to 2 s:"
        analysis = result.result("monte-carlo/seconds")
        harness.row(f"{label} of ideal", 100 * ideal / analysis, "%", at_least=target)
        harness.row(f"{label} with start-up", 100 * ideal / result.wall, "%")
        harness.row(f"{label} CPU a rank", 100 * result.cpu / result.wall / ranks, "%", at_most=10)
    harness.row("difference in pf between 16 and 64 ranks", abs(answers[0] - answers[1]), at_most=0)


def run() -> None:
    overhead()
    balance()
