"""Monte Carlo on a NumPy function, from Python, beside OpenTURNS on the same function."""

import math
import sys
from typing import Any

import harness

SCRIPT = harness.FOLDER / "_numpy_model.py"
SAMPLES, PEER_SAMPLES = 10_000_000, 1_000_000
PEER_BLOCKS = (1000, 3000, 10000, 100000)


def best(python: str, *arguments: Any, **how: Any) -> Any:
    """The least CPU time for a sample, over three processes."""
    runs = [harness.measure([python, "-B", SCRIPT, *arguments], **how) for _ in range(3)]
    trials = [trial for done in runs for trial in done.json]
    return min(trials, key=lambda trial: trial["seconds"] / trial["samples"])


def run() -> None:
    """Each program runs in the interpreter that it was built for."""
    peer = best(harness.PEER_PYTHON, "openturns", PEER_SAMPLES, *PEER_BLOCKS)
    ours = best(sys.executable, "keel", SAMPLES, env={"PYTHONPATH": str(harness.KEEL.parent / "python")})
    if abs(ours["pf"] - peer["pf"]) > 5 * math.sqrt(ours["pf"] / peer["samples"]):
        raise RuntimeError(f"Keel finds pf = {ours['pf']} and OpenTURNS {peer['pf']}")
    harness.note(f"OpenTURNS {peer['version']} is fastest with blocks of {peer['block']}")
    harness.row("a NumPy model on one core, time per sample", 1e9 * ours["seconds"] / ours["samples"], "ns",
                peer=1e9 * peer["seconds"] / peer["samples"], peer_name="OpenTURNS", at_least=3)
