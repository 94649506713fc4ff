"""Collapse: a steel frame beside OpenSees, a plastic solid beside CalculiX, and the cost of FORM."""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

import finite_elements
import harness

OPENSEES = os.environ.get("KEEL_OPENSEES_PYTHON")
# The five-storey frame in steel, in kN and m. Sections are width, height, web and flange.
FRAME: dict[str, Any] = {
    "lines": [0.0, 7.62, 16.764, 24.384],
    "levels": [0.0, 4.8768, 8.5344, 12.192, 15.8496, 19.5072],
    "column": [0.3, 0.36, 0.0125, 0.0225],
    "beam": [0.2, 0.5, 0.0102, 0.016],
    "young": 2.1e8,
    "yield_stress": 3.55e5,
    "hardening": 1e-5,
    "weight": 250.0,
    "wind": 200.0,
    "drift": 0.6,
}
SOLID = """
models:
  beam:
    type: finite-element
    grid: {{size: [4, 1, 1], cells: [48, 12, 12]}}
    integration: full
    material: {{young: 210e3, poisson: 0.3, plastic: [[235, 0], [445, 0.1]]}}
    supports: [{{group: left, fix: all}}]
    loads: [{{group: right, force: [0, {force}, 0]}}]
    outputs: {{tip: {{displacement: y, at: [4, 0, 0]}}}}
analyses: [{{method: evaluate}}]
"""


def frame_model(own_strengths: bool) -> dict[str, Any]:
    lines, levels = range(len(FRAME["lines"])), range(len(FRAME["levels"]))
    members = [[f"n{i}_{k - 1}", f"n{i}_{k}", "column"] for k in levels[1:] for i in lines]
    members += [[f"n{i - 1}_{k}", f"n{i}_{k}", "beam"] for k in levels[1:] for i in lines[1:]]
    sizes = ("width", "height", "web", "flange")
    return {
        "type": "finite-element",
        "large_displacements": True,
        "nodes": {f"n{i}_{k}": [FRAME["lines"][i], FRAME["levels"][k]] for k in levels for i in lines},
        "material": {
            "young": FRAME["young"],
            "yield_stress": "fy",
            "hardening": FRAME["hardening"] * FRAME["young"],
        },
        "sections": {name: {"shape": "i", **dict(zip(sizes, FRAME[name]))} for name in ("column", "beam")},
        "members": [
            {
                "nodes": [start, end],
                "section": section,
                **({"yield_stress": f"fy*s{n}"} if own_strengths else {}),
            }
            for n, (start, end, section) in enumerate(members)
        ],
        "supports": [{"where": {"y": 0}, "fix": "all"}],
        "loads": [
            {"nodes": [f"n{i}_{k}" for i in lines], "force": [0, f"-G{k}*G"], "case": "dead"}
            for k in levels[1:]
        ]
        + [{"node": f"n0_{k}", "force": [f"W{k}*W*{k / levels[-1]}", 0], "case": "wind"} for k in levels[1:]],
        "outputs": {"reserve": {"collapse_factor": "wind", "preload": "dead"}},
    }


def frame_study(analyses: list[dict[str, Any]], own_strengths: bool = False) -> str:
    def law(name: str, mean: float, cov: float) -> dict[str, Any]:
        return {"distribution": name, "mean": mean, "cov": cov}

    variables = {
        "fy": law("lognormal", FRAME["yield_stress"], 0.07),
        "G": law("normal", FRAME["weight"], 0.1),
        "W": law("gumbel", FRAME["wind"], 0.3),
        **{f"{load}{k}": law("normal", 1, 0.1) for load in "GW" for k in range(1, len(FRAME["levels"]))},
        **{f"s{n}": law("lognormal", 1, 0.05) for n in range(35 if own_strengths else 0)},
        **({"model_error": law("lognormal", 1, 0.05), "load_error": law("lognormal", 1, 0.05)}),
    }
    states = {"collapse": "model_error*frame.reserve - load_error"}
    study = {"variables": variables, "models": {"frame": frame_model(own_strengths)}, "limit_states": states}
    return json.dumps({**study, "analyses": analyses})


def seconds_of(analyses: list[dict[str, Any]], own_strengths: bool = False) -> tuple[harness.Run, float]:
    """A run, and its CPU time less that of starting PETSc and solving once."""
    whole = harness.fastest(
        lambda: harness.keel(frame_study([{"method": "evaluate"}, *analyses], own_strengths))
    )
    start = harness.fastest(lambda: harness.keel(frame_study([{"method": "evaluate"}], own_strengths)))
    return whole, whole.cpu - start.cpu


def opensees(steps: int, parts: int, repeats: int) -> dict[str, float]:
    given = json.dumps({**FRAME, "steps": steps, "parts": parts, "repeats": repeats})
    script = Path(__file__).with_name("_frame_opensees.py")
    printed = harness.measure([OPENSEES or "", script, given]).stdout
    return dict(json.loads(next(line for line in printed.splitlines() if line.startswith("{"))))


def frame() -> None:
    samples = 500
    whole, seconds = seconds_of([{"method": "monte-carlo", "samples": samples}])
    label = "collapse of the five-storey frame, a sample"
    if not OPENSEES:
        harness.row(label, 1e3 * seconds / samples, "ms")
        harness.note("OpenSees is left out: name a Python that has it in KEEL_OPENSEES_PYTHON.")
        return
    peer, fine = opensees(30, 1, 10), opensees(300, 4, 1)["peak"]
    harness.row(
        label, 1e3 * seconds / samples, "ms", peer=1e3 * peer["seconds"], peer_name="OpenSees", at_least=5
    )
    ours = abs(whole.result("evaluate/outputs/frame.reserve") / fine - 1)
    harness.row(
        "its error against OpenSees at 4 parts and 300 steps",
        ours,
        peer=abs(peer["peak"] / fine - 1),
        peer_name="OpenSees",
    )


def form() -> None:
    samples = 200
    _, sampling = seconds_of([{"method": "monte-carlo", "samples": samples}], True)
    _, search = seconds_of([{"method": "form"}], True)
    harness.row("FORM on it with 50 variables, in collapse analyses", search / sampling * samples, at_most=15)


def solid() -> None:
    force = -17.0
    ours = harness.keel(SOLID.format(force=force))
    label = "48 x 12 x 12 plastic bricks, bent past yield"
    if not shutil.which("ccx"):
        harness.row(label, ours.cpu, "s")
        return
    length, height, depth = finite_elements.CELLS
    shares = [
        (j, k, (1 if 0 < j < height else 0.5) * (1 if 0 < k < depth else 0.5))
        for j in range(height + 1)
        for k in range(depth + 1)
    ]
    loads = "\n".join(
        f"{finite_elements.node(length, j, k)}, 2, {force * share / height / depth:.10e}"
        for j, k, share in shares
    )
    text = finite_elements.cantilever_deck().replace("<E>, <nu>", "210e3, 0.3\n*PLASTIC\n235., 0.\n445., 0.1")
    deck = harness.write(
        "beam.inp", text.replace("END, 2, <-F>", loads).replace("*STATIC", "*STATIC\n0.25, 1.")
    )
    peer = harness.measure(["ccx", "beam"], cwd=deck.parent)
    found = re.findall(
        rf"^ +{finite_elements.node(length, 0, 0)} +\S+ +(\S+)", deck.with_suffix(".dat").read_text(), re.M
    )
    harness.row(label, ours.cpu, "s", peer=peer.cpu, peer_name="CalculiX", at_least=3)
    harness.row(
        "its deflection, relative to CalculiX's",
        abs(ours.result("evaluate/outputs/beam.tip") / float(found[-1]) - 1),
        at_most=0.01,
    )


def run() -> None:
    frame()
    form()
    solid()
