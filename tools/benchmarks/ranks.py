"""256 real ranks on a sleeping external model, beside Dakota; and the teams that share a task."""

import os
import shutil
from pathlib import Path

import harness

RANKS = 256
MEAN_SECONDS = 2
SAMPLES = 20 * RANKS
DAKOTA = os.environ.get("KEEL_DAKOTA") or shutil.which("dakota")

# The second line of its input is the time, as in Dakota's file of parameters.
SOLVER = """{ read _; read seconds _; read answer _; } < "$1"
sleep "$seconds"
echo "$answer" > "$2"
echo "$seconds" >> "$3"
"""
MODEL = """
models:
  m:
    type: external
    command: 'sh "$KEEL_STUDY_DIR/solver.sh" in out {log}'
    templates: {{in: {{text: "-\\n<{seconds}>\\n<{answer}>\\n"}}}}
    outputs: {{y: {{file: out}}}}
    precision: 15
"""
SAMPLING = """
variables:
  a: {{distribution: normal, mean: 0, std: 1}}
  b: {{distribution: normal, mean: 0, std: 1}}
limit_states: {{g: 2.9 - m.y}}
analyses: [{{method: monte-carlo, samples: {samples}}}, {{method: subset, samples: {samples}}}]
"""
DAKOTA_STUDY = """
method sampling sample_type random samples {samples} seed 1 output silent
variables uniform_uncertain 2 lower_bounds {shortest} 0 upper_bounds {longest} 1
interface fork analysis_drivers 'sh solver.sh' asynchronous evaluation_concurrency {ranks}
responses response_functions 1 no_gradients no_hessians
"""


def slept(log: Path) -> list[float]:
    return [float(line) for line in log.read_text().split()]


def study(text: str, seconds: str, answer: str) -> tuple[Path, Path]:
    """A study of the sleeping solver, and the log of its sleeps."""
    log = harness.scratch() / "slept"
    path = harness.write("study.yaml", text + MODEL.format(log=log, seconds=seconds, answer=answer))
    path.with_name("solver.sh").write_text(SOLVER)
    return path, log


def dakota_busy(command: str) -> float:
    """Over the whole of its run, which starts at once."""
    shortest = MEAN_SECONDS * 2 / 11
    text = DAKOTA_STUDY.format(samples=SAMPLES, shortest=shortest, longest=10 * shortest, ranks=RANKS)
    path = harness.write("study.in", text)
    path.with_name("solver.sh").write_text(SOLVER.replace('"$3"', "slept"))
    result = harness.measure([command, "-i", path], cwd=path.parent)
    return 100 * sum(slept(path.with_name("slept"))) / RANKS / result.wall


def sampling() -> None:
    # The far digits of the point spread the times evenly over a tenfold range.
    seconds = f"{MEAN_SECONDS} * (2 + 18 * mod(1e6 * a, 1)) / 11"
    path, log = study(SAMPLING.format(samples=SAMPLES), seconds, "(a + b) / sqrt(2)")
    # Ranks that wait in Open MPI's start poll so often that, on a few cores, they starve their own launcher.
    launcher: list[harness.Argument] = ["mpirun", "--oversubscribe", "-n", RANKS, "nice", "-n", 17]
    result = harness.measure([*launcher, harness.KEEL, "run", path, "--json", "--quiet"], allow=(0, 3))
    times = slept(log)
    busy = {
        name: 100 * sum(own) / RANKS / result.result(f"{name}/seconds")
        for name, own in (("monte-carlo", times[:SAMPLES]), ("subset", times[SAMPLES:]))
    }
    harness.row(f"{RANKS} ranks, Monte Carlo, {SAMPLES} runs: busy", busy["monte-carlo"], "%", at_least=90)
    harness.row(f"{RANKS} ranks, subset, {len(times) - SAMPLES} runs: busy", busy["subset"], "%", at_least=75)
    outside = result.wall - sum(result.result(f"{name}/seconds") for name in busy)
    harness.row("starting and ending the ranks, on these cores", outside, "s")
    if DAKOTA:
        harness.row("Monte Carlo beside Dakota's sampling: busy", busy["monte-carlo"], "%",
                    peer=dakota_busy(DAKOTA), peer_name="Dakota", higher_is_better=True)
    else:
        harness.note("Dakota is left out: put it on the PATH, or name it in KEEL_DAKOTA.")


def teams(loads: int) -> None:
    """A resistance against a sum of loads, sized for two targets."""
    names = [f"s{k}" for k in range(loads)]
    text = "design: {d: {start: 2, lower: 1, upper: 5}}\nvariables:\n"
    text += "  r: {distribution: lognormal, mean: d, cov: 0.1}\n"
    text += "".join(f"  {name}: {{distribution: gumbel, mean: 1, cov: 0.3}}\n" for name in names)
    text += "limit_states: {g: m.y}\nobjective: d\nanalyses: [{method: pareto, targets: [2.5, 3.5]}]\n"
    path, _ = study(text, "0.2 + 0 * r", f"r - ({' + '.join(names)}) / {loads}")
    alone, shared = (harness.keel(path, ranks=ranks).result("pareto/seconds") for ranks in (1, 12))
    harness.row(f"pareto, 2 targets, {loads + 1} variables: gain from 12 ranks", alone / shared, at_least=8)


def run() -> None:
    sampling()
    teams(9)
    teams(23)
