"""Design of a tower with a limit state for each bar, and of black boxes against SciPy's true optima."""

import _design_problems
import harness
import numpy as np


def tower(storeys: int) -> str:
    """Each storey has two posts, a beam and two diagonals. The posts carry the wind of all those above."""
    bars = [
        (2 * k + a + 1, 2 * k + b + 1)
        for k in range(storeys)
        for a, b in ((0, 2), (1, 3), (2, 3), (0, 3), (1, 2))
    ]
    numbers = range(1, len(bars) + 1)
    lines = ["design:", *(f"  A{i}: {{start: 200, lower: 1, upper: 5000}}" for i in numbers)]
    lines += [
        "variables:",
        "  fy: {distribution: lognormal, mean: 25, cov: 0.1}",
        "  F: {distribution: gumbel, mean: 20, cov: 0.3}",
        "  P: {distribution: normal, mean: 15, cov: 0.2}",
    ]
    lines += ["models:", "  tower:", "    type: finite-element", "    material: {young: 21000}"]
    lines.append(f"    nodes: {[[300 * (k % 2), 300 * (k // 2)] for k in range(2 * storeys + 2)]}")
    lines += [
        "    members:",
        *(f"      - {{nodes: {list(ends)}, area: A{i}}}" for i, ends in zip(numbers, bars)),
    ]
    lines += ["    supports: [{nodes: [1, 2], fix: pinned}]", "    loads:"]
    lines.append(f"      - {{nodes: {list(range(3, 2 * storeys + 2, 2))}, force: [F, 0]}}")
    lines.append(f"      - {{nodes: {list(range(3, 2 * storeys + 3))}, force: [0, -P]}}")
    lines += [
        "    outputs:",
        "      volume: volume",
        *(f"      s{i}: {{stress: axial, member: {i}}}" for i in numbers),
    ]
    lines += ["limit_states:", *(f"  g{i}: fy - abs(tower.s{i})" for i in numbers), "objective: tower.volume"]
    return "\n".join([*lines, "analyses: [{method: sla, target_beta: 3.7, check: form}]", ""])


def black_boxes(title: str, problems: list[_design_problems.Problem]) -> None:
    print(f"  Black boxes, {title}")
    for problem in problems:
        done = harness.keel(problem.study())
        design = np.array([done.result(f"a/design/{name}") for name in problem.design])
        excess = 100 * (done.result("a/objective") / problem.best_cost(design) - 1)
        budget = 50 * (len(problem.variables) + 1)
        harness.row(f"{problem.name}: runs", done.result("a/model_calls"), at_most=budget)
        harness.row("  true beta less its target", problem.true_beta(design) - problem.beta, at_least=-0.04)
        harness.row("  cost above the best", excess, "%", at_most=1)


def run() -> None:
    small, large = (harness.keel(tower(storeys)) for storeys in (2, 20))
    for name, done in (("10 bars", small), ("100 bars", large)):
        calls = done.result("sla/model_calls") + done.result("sla/gradient_calls")
        harness.row(f"{name}, {calls} calls and gradients", done.result("sla/seconds"), "s")
    together = harness.keel(tower(20), ranks=2)
    harness.row(
        "100 bars on two ranks",
        together.result("sla/seconds"),
        "s",
        peer=large.result("sla/seconds"),
        peer_name="one rank",
    )
    black_boxes("used in development", _design_problems.TUNING)
    black_boxes("held out", _design_problems.HELD_OUT)
