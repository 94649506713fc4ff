"""Time histories: the five-storey frame in an earthquake beside OpenSees, and a rare first passage."""

import json
import math
import random
from pathlib import Path
from typing import Any

import harness
import nonlinear

SHAKING: dict[str, Any] = {"mass": 25.0, "mass_damping": 0.3, "spacing": 0.02, "duration": 15.0}


def record() -> list[float]:
    """Seeded waves of 0.3 to 8 Hz under an envelope, with a peak of 0.8 g."""
    draw = random.Random(1)
    waves = [(0.3 + 0.05 * k, draw.uniform(0, 2 * math.pi)) for k in range(155)]
    times = [SHAKING["spacing"] * i for i in range(round(SHAKING["duration"] / SHAKING["spacing"]) + 1)]
    values = [
        min(t / 2, 1) ** 2
        * math.exp(-0.4 * max(t - 9, 0))
        * sum(math.cos(2 * math.pi * f * t + phase) / math.hypot(1, f / 2) for f, phase in waves)
        for t in times
    ]
    peak = max(abs(value) for value in values)
    return [0.8 * 9.81 * value / peak for value in values]


def study(analysis: dict[str, Any]) -> str:
    frame = nonlinear.FRAME
    path = harness.write("record.csv", "\n".join(map(repr, record())))
    model = nonlinear.frame_model(False)
    joints = [name for name in model["nodes"] if not name.endswith("_0")]
    for section in model["sections"].values():
        section["shear_deformation"] = False  # as OpenSees's fibres
    model.update(
        masses=[{"nodes": joints, "mass": SHAKING["mass"]}],
        damping={"mass": SHAKING["mass_damping"]},
        amplitudes={"quake": {"record": str(path), "step": SHAKING["spacing"]}},
        loads=[
            {"nodes": joints, "force": [0, -frame["weight"]]},
            {"ground_acceleration": [1, 0], "amplitude": "quake"},
        ],
        outputs={"sway": {"displacement": "x", "node": "n0_5", "over_time": "max-abs"}},
    )
    return json.dumps(
        {
            "variables": {"fy": {"distribution": "lognormal", "mean": frame["yield_stress"], "cov": 0.02}},
            "models": {"frame": model},
            "limit_states": {"drift": "1 - frame.sway"},
            "analyses": [analysis],
        }
    )


def opensees(step: float, parts: int) -> dict[str, float]:
    given = json.dumps({**nonlinear.FRAME, **SHAKING, "record": record(), "step": step, "parts": parts})
    script = Path(__file__).with_name("_history_opensees.py")
    printed = harness.measure([nonlinear.OPENSEES or "", script, given]).stdout
    return dict(json.loads(next(line for line in printed.splitlines() if line.startswith("{"))))


def frame() -> None:
    samples = 20
    once = harness.keel(study({"method": "evaluate"}))
    many = harness.keel(study({"method": "monte-carlo", "samples": samples + 1}))
    seconds = (many.cpu - once.cpu) / samples
    label = "15 s of earthquake on the five-storey frame, a sample"
    if not nonlinear.OPENSEES:
        harness.row(label, 1e3 * seconds, "ms")
        harness.note("OpenSees is left out: name a Python that has it in KEEL_OPENSEES_PYTHON.")
        return
    fine = opensees(SHAKING["spacing"] / 8, 3)["peak"]
    error = abs(once.result("evaluate/outputs/frame.sway") / fine - 1)
    # The peer takes the cheapest of these that converges, and is within Keel's tolerance.
    for halvings, parts in ((0, 1), (1, 1), (0, 2), (2, 1), (1, 2), (2, 2)):
        peer = opensees(SHAKING["spacing"] / 2**halvings, parts)
        if abs(peer["peak"] / fine - 1) <= max(error, 0.005):
            break
    harness.row(label, 1e3 * seconds, "ms", peer=1e3 * peer["seconds"], peer_name="OpenSees", at_least=10)
    harness.row(
        "its error against OpenSees at 3 parts and 2.5 ms",
        error,
        peer=abs(peer["peak"] / fine - 1),
        peer_name="OpenSees",
    )


def first_passage() -> None:
    path = Path(__file__).parents[2] / "config/studies/dynamics/first-passage.yaml"
    harness.row("a first passage of 1281 terms, by auto", harness.keel(path).cpu, "s")


def run() -> None:
    frame()
    first_passage()
