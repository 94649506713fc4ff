"""Subset simulation beside OpenTURNS, `auto` on hard problems, and the coverage of each interval."""

import os
import statistics

import _campaign
import _problems
import _random_problems
import harness

SEEDS = int(os.environ.get("KEEL_SEEDS", "200"))
DRAWN = 1000
SAMPLERS = {
    "monte-carlo": {"method": "monte-carlo", "samples": 50000},
    "latin-hypercube": {"method": "monte-carlo", "samples": 50000, "points": "latin-hypercube"},
    "sobol points": {"method": "monte-carlo", "samples": 50000, "points": "sobol"},
    "importance": {"method": "importance", "samples": 2000},
    "cross-entropy": {"method": "importance", "samples": 2000, "density": "cross-entropy"},
    "subset": {"method": "subset", "samples": 2000},
    "line": {"method": "line", "samples": 200},
    "directional": {"method": "directional", "samples": 2000},
}
COVERED = "axial-bar product two-point-parabola convex-2 four-branch-system parallel frequent".split()


def automatic() -> None:
    written = _problems.tuning() + _problems.second()
    for title, problems in (
        ("written", written),
        ("drawn", [_random_problems.draw(k) for k in range(DRAWN)]),
    ):
        options = {"method": "auto", "target_cov": 0.03, "max_calls": 100000}
        found = {problem.name: _campaign.outcomes(problem, options, 1)[0] for problem in problems}
        calls = statistics.median(outcome.calls for outcome in found.values())
        share = 100 * sum(outcome.is_close for outcome in found.values()) / len(found)
        harness.row(
            f"auto within 10 %, {len(found)} {title} (median {calls:.0f} calls)", share, "%", at_least=100
        )
        for name, outcome in found.items():
            if not outcome.is_close:
                told = "warned" if outcome.warnings else "SILENT"
                harness.note(
                    f"  {name}: {outcome.ratio:.2f} times the truth in {outcome.calls} calls, {told}"
                )


def coverage() -> None:
    problems = [problem for problem in _problems.tuning() + _problems.second() if problem.name in COVERED]
    for title, options in SAMPLERS.items():
        shares = {
            problem.name: sum(outcome.holds_truth for outcome in _campaign.outcomes(problem, options, SEEDS))
            for problem in problems
        }
        worst = min(shares, key=lambda name: shares[name])
        harness.row(f"least coverage, {title} ({worst})", 100 * shares[worst] / SEEDS, "%", at_least=90)


def subset_speed() -> None:
    """A curved limit state of ten variables, with OpenTURNS at the best of three block sizes."""
    formula = "4 + 0.05*(x1 - x2)^2 - (" + " + ".join(f"x{k}" for k in range(1, 11)) + ")/sqrt(10)"
    variables = "".join(f"  x{k}: {{distribution: normal, mean: 0, std: 1}}\n" for k in range(1, 11))
    study = (
        f"variables:\n{variables}limit_states: {{g: {formula}}}\nanalyses: [{{method: subset, samples: 1e5}}]"
    )
    ours = harness.fastest(lambda: harness.keel(study))
    peers = harness.python(
        harness.FOLDER / "_subset_openturns.py", formula, 10, 100000, 100, 1000, 10000
    ).json
    harness.row(
        "subset simulation, calls a second",
        ours.result("subset/model_calls") / ours.result("subset/seconds"),
        peer=max(peer["calls"] / peer["seconds"] for peer in peers),
        peer_name="OpenTURNS",
        higher_is_better=True,
        at_least=10,
    )
    harness.row("its calls", ours.result("subset/model_calls"), peer=peers[0]["calls"], peer_name="OpenTURNS")


def run() -> None:
    subset_speed()
    automatic()
    coverage()
