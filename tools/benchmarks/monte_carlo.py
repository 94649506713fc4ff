"""Monte Carlo on a formula: speed beside OpenTURNS, two ranks, memory, checkpoints and start-up."""

import math
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import harness

CASE = "reliability/grace-rc-section"
PEER = harness.FOLDER / "_monte_carlo_openturns.py"
PEER_BLOCKS = (100, 300, 1000, 3000, 10000)
PEER_SAMPLES = 1_500_000
SAMPLES = 100_000_000
MANY_SAMPLES = 1_000_000_000
# Each kernel, the processor flags that it needs, and its target against OpenTURNS.
KERNELS = (("avx512", "avx512f avx512dq", 12), ("avx2", "avx2 fma", 12), ("portable", "", None))


def study(samples: int) -> str:
    """The shipped case, with Monte Carlo as its only analysis."""
    text = harness.shipped(CASE).read_text(encoding="utf-8")
    problem = re.sub(r"^analyses:.*?(?=^\w|\Z)", "", text, flags=re.MULTILINE | re.DOTALL)
    return f"{problem}\nanalyses:\n  - {{method: monte-carlo, samples: {samples}}}\n"


def sample(samples: int, *options: str, **how: Any) -> harness.Run:
    """One run, which must have drawn all its samples."""
    done = harness.keel(study(samples), *options, **how)
    if done.result("monte-carlo/model_calls") != samples:
        raise RuntimeError(f"Keel drew {done.result('monte-carlo/model_calls')} samples, not {samples}")
    return done


def check_agreement(ours: harness.Run, peer: dict[str, float]) -> None:
    """A ratio means nothing unless both programs solved the same problem."""
    (state,) = ours.result("monte-carlo/limit_states").values()
    if abs(state["pf"] - peer["pf"]) > 5 * math.sqrt(state["pf"] / peer["samples"]):
        raise RuntimeError(f"Keel finds pf = {state['pf']} and OpenTURNS {peer['pf']}")


def one_core() -> None:
    """Keel's whole process against the sampling loop of OpenTURNS at its best block size, in CPU time."""
    trials = [trial for _ in range(3) for trial in harness.python(PEER, PEER_SAMPLES, *PEER_BLOCKS).json]
    peer = min(trials, key=lambda trial: trial["seconds"] / trial["samples"])
    harness.note(f"OpenTURNS is fastest with blocks of {peer['block']}")
    flags = set(Path("/proc/cpuinfo").read_text().split())
    for kernel, needs, target in KERNELS:
        if not flags.issuperset(needs.split()):
            harness.note(f"this processor cannot run the {kernel} kernel")
            continue
        ours = harness.fastest(lambda: sample(SAMPLES, env={"KEEL_KERNEL": kernel}))
        check_agreement(ours, peer)
        harness.row(
            f"one core, {kernel} kernel, time per sample", 1e9 * ours.cpu / SAMPLES, "ns",
            peer=1e9 * peer["seconds"] / peer["samples"], peer_name="OpenTURNS", at_least=target,
        )


def two_processes() -> float:
    """The wall time of two independent runs side by side, each with half the samples."""
    with ThreadPoolExecutor(2) as pool:
        return max(done.wall for done in pool.map(sample, [MANY_SAMPLES // 2] * 2))


def two_ranks() -> None:
    """Wall time, start-up of MPI included. It needs two idle cores."""
    if len(os.sched_getaffinity(0)) < 2:
        harness.note("two ranks need two cores")
        return
    rounds = [(sample(MANY_SAMPLES, ranks=2).wall, two_processes()) for _ in range(3)]
    together, apart = (MANY_SAMPLES / 1e6 / min(times) for times in zip(*rounds))
    harness.row(
        "two ranks, samples per microsecond", together,
        peer=apart, peer_name="two processes", higher_is_better=True, at_least=0.9,
    )


def memory() -> None:
    """The peak resident size for a hundred times more samples."""
    few, many = sample(MANY_SAMPLES // 100), sample(MANY_SAMPLES)
    harness.row("peak memory, 1e7 samples", few.peak_mb, "MB")
    harness.row("peak memory, 1e9 samples over 1e7", many.peak_mb / few.peak_mb, at_most=1.05)


def checkpoints() -> None:
    """A checkpoint every second, far more often than by default, against none before the end."""
    rounds = [
        [sample(MANY_SAMPLES // 2, "--checkpoint-every", period).wall for period in ("1s", "1h")]
        for _ in range(3)
    ]
    often, never = (min(times) for times in zip(*rounds))
    harness.row("added time with a checkpoint every second", 100 * (often / never - 1), "%", at_most=2)


def start_up() -> None:
    """The shipped study as it is, from launch to the written result file."""
    ours = harness.fastest(lambda: harness.keel(harness.shipped(CASE)), 5, by="wall")
    peer = harness.fastest(lambda: harness.python("import openturns"), 5, by="wall")
    harness.row("a small study", ours.wall, "s", peer=peer.wall, peer_name="import openturns", at_least=1)


def run() -> None:
    """Every figure of docs/performance.md."""
    for part in (one_core, two_ranks, memory, checkpoints, start_up):
        part()
