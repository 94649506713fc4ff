"""Finite elements: a solid beside CalculiX, the batch path beside PETSc, gradients, a million unknowns."""

import itertools
import re
import shutil
from pathlib import Path

import harness

SOLID = """
variables:
  E: {{distribution: lognormal, mean: 210e3, cov: {cov}}}
  nu: {{distribution: normal, mean: 0.3, cov: {cov}}}
  F: {{distribution: normal, mean: 1, cov: 0.1}}
models:
  beam:
    type: finite-element
    deck: beam.inp
    outputs: {{tip: {{displacement: y, node: {tip}}}}}
limit_states: {{sag: 0.22 + beam.tip}}
analyses: [{{method: evaluate}}, {{method: monte-carlo, samples: {samples}}}]
"""
FIELD = """
models:
  wall:
    type: finite-element
    grid: {{size: [4, 1], cells: [120, 30]}}
    fields: {{E: {{distribution: lognormal, mean: 1000, cov: 0.2, length: 0.25, terms: 100}}}}
    material: {{young: E, poisson: 0.3}}
    supports: [{{group: left, fix: all}}]
    loads: [{{group: right, force: [0, -1]}}]
    outputs: {{tip: {{displacement: y, at: [4, 0.5]}}}}
limit_states: {{sag: 0.33 + wall.tip}}
analyses: [{{method: form, gradient: {gradient}}}]
"""
BLOCK = """
models:
  block:
    type: finite-element
    solver: multigrid
    grid: {{size: [4, 1, 1], cells: [{length}, {side}, {side}]}}
    material: {{young: 210e3, poisson: 0.3}}
    supports: [{{group: left, fix: all}}]
    loads: [{{group: right, force: [0, -100, 0]}}]
    outputs: {{tip: {{displacement: y, at: [4, 0, 0]}}}}
analyses: [{{method: evaluate}}]
"""
CELLS = (48, 12, 12)


def node(i: int, j: int, k: int) -> int:
    return 1 + i + (CELLS[0] + 1) * (j + (CELLS[1] + 1) * k)


def cantilever_deck() -> str:
    """Eight-node bricks, clamped at x = 0 and loaded at the far end, with <E>, <nu> and <F> left open."""
    length, height, depth = CELLS
    section = list(itertools.product(range(height + 1), range(depth + 1)))
    lines = ["*NODE"]
    lines += [f"{node(i, j, k)}, {i / 12}, {j / 12}, {k / 12}" for i in range(length + 1) for j, k in section]
    lines.append("*ELEMENT, TYPE=C3D8, ELSET=BODY")
    for number, (i, j, k) in enumerate(itertools.product(range(length), range(height), range(depth)), 1):
        corners = [node(i + a, j + b, k + c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lines.append(", ".join(map(str, [number, *corners])))
    for name, i in (("ROOT", 0), ("END", length)):
        lines += [f"*NSET, NSET={name}", *(str(node(i, j, k)) for j, k in section)]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "<E>, <nu>", "*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL"]
    lines += ["*BOUNDARY", "ROOT, 1, 3", "*STEP", "*STATIC", "*CLOAD", "END, 2, <-F>"]
    return "\n".join([*lines, "*NODE PRINT, NSET=END", "U", "*END STEP", ""])


def solid_run(samples: int, cov: float) -> harness.Run:
    text = SOLID.format(samples=samples, cov=cov, tip=node(CELLS[0], 0, 0))
    study = harness.write("study.yaml", text)
    study.with_name("beam.inp").write_text(cantilever_deck())
    return harness.keel(study)


def calculix_run() -> tuple[harness.Run, float]:
    """One run at the means, and its deflection."""
    text = cantilever_deck().replace("<E>", "210e3").replace("<nu>", "0.3").replace("<-F>", "-1.")
    deck = harness.write("beam.inp", text)
    result = harness.measure(["ccx", "beam"], cwd=deck.parent)
    found = re.search(rf"^ +{node(CELLS[0], 0, 0)} +\S+ +(\S+)", deck.with_suffix(".dat").read_text(), re.M)
    if not found:
        raise RuntimeError("CalculiX printed no deflection")
    return result, float(found.group(1))


def solid() -> None:
    samples = 20
    whole = solid_run(samples, 0.05)
    label = "48 x 12 x 12 bricks, a sample, start-up included"
    if shutil.which("ccx"):
        peer, deflection = calculix_run()
        harness.row(label, whole.cpu / samples, "s", peer=peer.cpu, peer_name="CalculiX", at_least=3)
        gap = abs(whole.result("evaluate/outputs/beam.tip") / deflection - 1)
        harness.row("its deflection, relative to CalculiX's", gap, at_most=1e-5)
    else:
        harness.row(label, whole.cpu / samples, "s")
        harness.note("CalculiX (ccx) is not installed")
    harness.row("the same with a random load only", solid_run(10 * samples, 0).cpu / (10 * samples), "s")


def frame_seconds(solver: str, samples: int) -> float:
    """The CPU time of a whole Monte Carlo run of the five-storey frame."""
    text = harness.shipped("reliability/frame-sway").read_text().partition("analyses:")[0]
    text = text.replace("type: finite-element", f"type: finite-element\n    solver: {solver}")
    study = harness.write("study.yaml", f"{text}analyses: [{{method: monte-carlo, samples: {samples}}}]\n")
    return harness.fastest(lambda: harness.keel(study), 2).cpu


def frame() -> None:
    samples = 500_000
    ours, petsc = (1e6 * frame_seconds(solver, samples) / samples for solver in ("auto", "petsc"))
    harness.row("Monte Carlo on the frame, a sample", ours, "us", peer=petsc, peer_name="PETSc", at_least=5)


def field() -> None:
    exact, differenced = (harness.keel(FIELD.format(gradient=way)) for way in ("exact", "finite-difference"))
    harness.row("FORM with 100 field terms", exact.cpu, "s", peer=differenced.cpu, peer_name="differences")
    calls = exact.result("form/model_calls") + exact.result("form/gradient_calls")
    harness.row("its solves", calls, peer=differenced.result("form/model_calls"), peer_name="differences")


def block_run(side: int) -> harness.Run:
    study: Path = harness.write("study.yaml", BLOCK.format(length=4 * side, side=side))
    return harness.keel(study, "--ranks-per-model", 2, ranks=2)


def million() -> None:
    """998 976 unknowns beside 105 840. The memory is twice that of the larger rank."""
    small, large = block_run(20), block_run(43)
    harness.row("a million unknowns on two ranks, CPU time", large.cpu, "s")
    harness.row("its memory", 2 * large.peak_mb / 1024, "GB", at_most=8)
    harness.row("its time over that of a tenth as many", large.cpu / small.cpu, at_most=15)


def run() -> None:
    solid()
    frame()
    field()
    million()
