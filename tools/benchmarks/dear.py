"""Default `auto` on black boxes of 2 to 100 variables, beside Dakota; and on 64 ranks against 4."""

import os
import re
import shutil
import statistics
import subprocess
from typing import Any, Optional

import _campaign
import _dear_problems
import _random_problems
import harness
from _dear_problems import FEW, MANY, BlackBox

DAKOTA = os.environ.get("KEEL_DAKOTA") or shutil.which("dakota")
# Every family in every dimension. Problems below 2000 guided the method's development, and these did not.
HELD_OUT = range(2000, 2042)
DAKOTA_SECONDS = 15
DAKOTA_METHODS = {
    "local": ("local_reliability mpp_search no_approx", "numerical_gradients forward fd_step_size 1e-5"),
    "global": ("global_reliability u_gaussian_process seed 1", "no_gradients"),
}
DAKOTA_STUDY = """
method {method} response_levels {limit!r} distribution complementary
variables {variables}
interface fork analysis_drivers '{driver}'
responses response_functions 1 {gradients} no_hessians
"""
SLEEPING = """
variables:
  x: {{distribution: gumbel, mean: 1, cov: 0.15, count: 20}}
models:
  m:
    type: external
    command: sleep 4; awk -f in.awk
    templates: {{in.awk: {{text: 'BEGIN {{printf "%.9g", ({loads})^2/({resistances})}}'}}}}
    outputs: {{y: {{}}}}
limit_states: {{g: 15.5 - m.y}}
"""


def planned_calls(box: BlackBox) -> int:
    return 15 * box.problem.dimension + 100


def dakota_variables(laws: list[dict[str, Any]]) -> str:
    keys: dict[str, dict[str, Any]] = {
        "normal": {"means": lambda law: law["mean"], "std_deviations": lambda law: law["std"]},
        "lognormal": {"means": lambda law: law["mean"], "std_deviations": lambda law: law["std"]},
        "uniform": {"lower_bounds": lambda law: law["lower"], "upper_bounds": lambda law: law["upper"]},
        "gumbel": {
            "alphas": lambda law: 1.2825498 / law["std"],
            "betas": lambda law: 1 - 0.4500532 * law["std"],
        },
    }
    lines = []
    for kind, parameters in keys.items():
        own = {f"'x{j + 1}'": law for j, law in enumerate(laws) if law["distribution"] == kind}
        if own:
            values = [
                f"{key} {' '.join(str(value(law)) for law in own.values())}"
                for key, value in parameters.items()
            ]
            lines.append(f"{kind}_uncertain {len(own)} {' '.join(values)} descriptors {' '.join(own)}")
    return "\n".join(lines)


def dakota(box: BlackBox, name: str) -> Optional[tuple[float, int]]:
    """Its pf over the truth, and its calls; None if it gives no answer in time."""
    method, gradients = DAKOTA_METHODS[name]
    driver = _dear_problems.compile_in(box.folder, "driver", "-DDAKOTA")
    text = DAKOTA_STUDY.format(
        method=method,
        limit=box.limit,
        variables=dakota_variables(box.laws),
        driver=driver,
        gradients=gradients,
    )
    try:
        output = harness.measure(
            [str(DAKOTA), "-i", harness.write("study.in", text)], timeout=DAKOTA_SECONDS
        ).stdout
    except (subprocess.TimeoutExpired, RuntimeError):
        return None
    pf = re.findall(r"Probability Level.*\n.*\n\s*\S+\s+(\S+)", output)[-1]
    return float(pf) / box.problem.pf, int(re.findall(r"evaluation summary.*?(\d+) total", output)[-1])


def compare(boxes: list[BlackBox], name: str) -> None:
    ours = [_campaign.outcomes(box.problem, {"method": "auto"}, 1)[0] for box in boxes]
    found = [answer for box in boxes if (answer := dakota(box, name))]
    harness.note(
        f"Of {len(boxes)}, Keel has {sum(each.is_close for each in ours)} within 10 %, in a median of "
        f"{statistics.median(each.calls for each in ours):.0f} calls; median error "
        f"{100 * statistics.median(abs(each.ratio - 1) for each in ours):.1f} %."
    )
    if found:
        harness.note(
            f"Dakota's {name} method answers {len(found)}, with "
            f"{sum(abs(r - 1) <= 0.1 for r, _ in found)} within 10 %, in a median of "
            f"{statistics.median(calls for _, calls in found):.0f} calls; median error "
            f"{100 * statistics.median(abs(r - 1) for r, _ in found):.1f} %."
        )


def draw(dimensions: tuple[int, ...]) -> list[BlackBox]:
    return [_dear_problems.draw(index, dimensions, harness.scratch()) for index in HELD_OUT]


def accuracy(boxes: list[BlackBox], has_few: bool) -> None:
    found = [_campaign.outcomes(box.problem, {"method": "auto"}, 1)[0] for box in boxes]
    met = [each.is_close and (has_few or each.calls <= planned_calls(box)) for box, each in zip(boxes, found)]
    label = (
        "2 to 10 variables: within 10 %"
        if has_few
        else "12 to 100 variables: within 10 % in 15 n + 100 calls"
    )
    harness.row(label, 100 * sum(met) / len(met), "%", at_least=100 if has_few else 90)
    harness.row(
        "  median calls", statistics.median(each.calls for each in found), at_most=100 if has_few else None
    )
    harness.row("  median error", 100 * statistics.median(abs(each.ratio - 1) for each in found), "%")
    harness.row(
        "  intervals that hold the truth",
        100 * statistics.mean(each.holds_truth for each in found),
        "%",
        at_least=90,
    )
    harness.row(
        "  converged and over 20 % off",
        sum(each.converged and abs(each.ratio - 1) > 0.2 for each in found),
        at_most=0,
    )
    for box, each, is_met in zip(boxes, found, met):
        if not (is_met and each.converged):
            harness.note(
                f"  {box.problem.name}: {each.ratio:.2f} times the truth in {each.calls} calls"
                f"{'' if each.converged else ', unconverged'}"
            )


def coverage(boxes: list[BlackBox], seeds: int = 10) -> None:
    """A study for each seed, since the analyses of one study would learn from each other's runs."""
    held = [
        sum(
            _campaign.outcomes(box.problem, {"method": "auto"}, 1, seed)[0].holds_truth
            for seed in range(2, 2 + seeds)
        )
        for box in boxes
    ]
    harness.row(
        f"intervals that hold the truth, {len(boxes)} problems on {seeds} seeds",
        100 * statistics.mean(held) / seeds,
        "%",
        at_least=90,
    )


def hostile() -> None:
    drawn = {index: _random_problems.draw(index) for index in range(1000, 1060)}
    indices = [index for index, given in drawn.items() if 1e-6 <= given.pf <= 1e-3 and given.dimension <= 30]
    problems = [_dear_problems.hostile(index, harness.scratch()) for index in indices[:20]]
    found = [_campaign.outcomes(problem, {"method": "auto"}, 1)[0] for problem in problems]
    harness.row(
        f"{len(found)} with jumps, pockets and slabs: converged", sum(each.converged for each in found)
    )
    wrong = [
        (problem, each)
        for problem, each in zip(problems, found)
        if each.converged and abs(each.ratio - 1) > 0.2
    ]
    harness.row("  converged and over 20 % off", len(wrong), at_most=0)
    for problem, each in wrong:
        harness.note(f"  {problem.name}: {each.ratio:.2f} times the truth in {each.calls} calls")


def ranks() -> None:
    sums = [" + ".join(f"<x_{j}>" for j in span) for span in (range(1, 11), range(11, 21))]
    study = SLEEPING.format(loads=sums[0], resistances=sums[1])
    few, many = (harness.keel(study, ranks=count).result("auto") for count in (4, 64))
    harness.row(
        f"runs of 4 s: 64 ranks ({many['model_calls']} calls) against 4 ({few['model_calls']})",
        few["seconds"] / many["seconds"],
        "times sooner",
        at_least=8,
    )


def run() -> None:
    for dimensions in (FEW, MANY):
        boxes = draw(dimensions)
        accuracy(boxes, dimensions == FEW)
        if DAKOTA:
            compare(boxes[:12], "local")
        if DAKOTA and dimensions == FEW:
            compare(boxes[:12], "global")
        if dimensions == MANY:
            coverage([box for box in boxes if box.problem.dimension == 20])
    hostile()
    ranks()
