"""A SIMP iteration beside SciPy, 250 000 solid elements on two ranks, and a million candidate bars."""

import harness

BEAM = """
models:
  beam:
    type: finite-element
    grid: {{size: [300, 100], cells: [300, 100]}}
    material: {{young: 1, poisson: 0.3}}
    supports: [{{group: left, fix: x}}, {{at: [300, 0], fix: y}}]
    loads: [{{at: [0, 100], force: [0, -1]}}]
    outputs: {{c: compliance}}
analyses: [{{method: simp, radius: 2.4, max_iterations: {iterations}}}]
"""
BLOCK = """
models:
  block:
    type: finite-element
    solver: multigrid
    grid: {{size: [2, 1, 1], cells: [{length}, {side}, {side}]}}
    material: {{young: 1, poisson: 0.3}}
    supports: [{{group: left, fix: all}}]
    loads: [{{where: {{x: 2, y: 0}}, force: [0, -1, 0]}}]
    outputs: {{c: compliance}}
analyses: [{{method: simp, volume_fraction: 0.3, max_iterations: 3}}]
"""
WHEEL = """
models:
  wheel:
    type: finite-element
    grid: {size: [2, 1], cells: [60, 30]}
    material: {young: 1, poisson: 0.3}
    supports: [{at: [0, 0], fix: all}, {at: [2, 0], fix: y}]
    loads: [{at: [1, 0], force: [0, -1]}]
    outputs: {c: compliance}
analyses: [ground-structure]
"""


def run() -> None:
    iterations = 30
    ours = harness.keel(BEAM.format(iterations=iterations), allow=(3,))
    peer = harness.python(harness.FOLDER / "_simp_scipy.py", 300, 100, 5).json
    harness.row(
        "SIMP on 300 x 100, an iteration",
        ours.result("simp/seconds") / iterations,
        "s",
        peer=peer["seconds"],
        peer_name="SciPy",
        at_least=5,
    )
    harness.row(
        "its first compliance, relative to SciPy's",
        abs(ours.result("simp/history/objective/0") / peer["compliance"] - 1),
        at_most=1e-6,
    )
    small, large = (
        harness.keel(BLOCK.format(length=2 * side, side=side), "--ranks-per-model", 2, ranks=2, allow=(3,))
        for side in (23, 50)
    )
    harness.row(
        "250 000 bricks on two ranks, an iteration",
        large.result("simp/seconds") / large.result("simp/model_calls"),
        "s",
    )
    harness.row("its memory", 2 * large.peak_mb / 1024, "GB", at_most=4)
    harness.row(
        "its time over that of 24 334",
        large.result("simp/seconds") / small.result("simp/seconds"),
        at_most=15,
    )
    wheel = harness.keel(WHEEL)
    bars, path = (wheel.result(f"ground-structure/{key}") for key in ("candidates", "load_path"))
    harness.row(f"{bars} candidate bars, load path {path:.4f}", wheel.cpu, "s")
