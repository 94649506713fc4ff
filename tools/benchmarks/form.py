"""Calls and time of FORM against OpenTURNS's best solver, and the calls of GRACE against those published."""

import json
from typing import Any

import harness

REPEATS = 100
SAME_BETA = 2e-3
GRACE_CALLS = {"grace-pipeline": 23, "grace-rc-section": 26, "grace-frame": 86, "grace-carbonation": 26}

Law = tuple[str, float, float]


def normal(mean: float, std: float) -> Law:
    return ("normal", mean, std)


def lognormal(mean: float, std: float) -> Law:
    return ("lognormal", mean, std)


PIPELINE = (
    "1.1 - 0.00534*a - 0.0705*b - 0.226*c + 0.998*d - 0.00115*a*b - 0.0149*a*c + 0.0717*a*d + 0.0135*b*c"
    " - 0.0611*b*d - 0.558*c*d + 0.00117*a^2 + 0.00157*b^2 + 0.0333*c^2 - 1.339*d^2"
)
# Each case is a formula, and the laws of its variables a, b, c...
CASES: dict[str, tuple[str, list[Law]]] = {
    "psf-r-minus-s": ("a - b", [normal(300, 30), normal(150, 40)]),
    "steel-beam": ("a*b - 1140", [lognormal(38, 3.8), normal(54, 2.7)]),
    "two-point-parabola": ("5 - b - 0.5*(a - 0.1)^2", [normal(0, 1)] * 2),
    "grace-pipeline": (
        PIPELINE,
        [lognormal(10, 5), normal(25, 0.8), normal(5, 0.2), lognormal(0.0625, 0.0625)],
    ),
    "grace-pipeline-cycling": (
        PIPELINE,
        [lognormal(10, 5), normal(25, 5), normal(0.8, 0.2), lognormal(0.0625, 0.0625)],
    ),
    "cantilever": (
        "a - 3*b*c^2/(d*e^2)",
        [normal(4.02e8, 9.8e6), normal(500, 50), normal(0.4, 0.04), normal(0.15, 0.015), normal(3e-3, 3e-4)],
    ),
    "short column": (
        "1 - 4*a/(0.32*0.63^2*d) - 4*b/(0.32^2*0.63*d) - (c/(0.32*0.63*d))^2",
        [("gumbel", 250, 75), ("gumbel", 125, 37.5), ("gumbel", 2500, 500), lognormal(40000, 4000)],
    ),
    "oscillator": (
        "3*d - abs(2*e/(b + c)*sin(sqrt((b + c)/a)*f/2))",
        [normal(1, 0.05), normal(1, 0.1), normal(0.1, 0.01), normal(0.5, 0.05), *[normal(1, 0.2)] * 2],
    ),
    "grace-rc-section": (
        "b*c*d - e*c^2*d^2/(f*g) - a",
        [
            normal(0.01, 0.003),
            normal(0.3, 0.015),
            normal(360, 36),
            normal(226e-6, 11.3e-6),
            normal(0.5, 0.05),
            normal(0.12, 0.006),
            normal(40, 6),
        ],
    ),
    "concrete-beam": (
        "a*b*e*(1 - f*a*b/(d*e*c)) - g",
        [
            normal(1.56, 0.05616),
            normal(47.7, 7.155),
            normal(3.5, 0.735),
            normal(8, 0.36),
            normal(13.2, 1.1352),
            normal(0.59, 0.0295),
            normal(326.25, 55.4625),
        ],
    ),
}


def study(formula: str, laws: list[Law], analyses: list[dict[str, str]]) -> str:
    variables = {
        chr(ord("a") + k): {"distribution": name, "mean": mean, "std": std}
        for k, (name, mean, std) in enumerate(laws)
    }
    return json.dumps({"variables": variables, "limit_states": {"margin": formula}, "analyses": analyses})


def compare(label: str, ours: float, unit: str, beta: float, peers: Any, kind: str, figure: str) -> None:
    """A row against the best solver among those that reached the same design point."""
    right = {
        name: peer[figure] for name, peer in peers.items() if abs(peer[f"{kind}_beta"] - beta) < SAME_BETA
    }
    if not right:
        harness.row(f"{label} (no solver agrees)", ours, unit)
        return
    best = min(right, key=lambda name: right[name])
    harness.row(label, ours, unit, peer=right[best], peer_name=best, at_least=1.001)


def against_openturns() -> None:
    given = [
        {"g": formula, "variables": {chr(ord("a") + k): law for k, law in enumerate(laws)}}
        for formula, laws in CASES.values()
    ]
    all_peers = harness.python(harness.FOLDER / "_form_openturns.py", json.dumps(given)).json
    for (name, (formula, laws)), peers in zip(CASES.items(), all_peers):
        # OpenTURNS looks for one design point. By default Keel looks for more, and checks pf by sampling.
        form = {"method": "form", "design_points": "first", "sampled_check": "false"}
        analyses = [{"name": f"exact{k}", **form} for k in range(REPEATS)]
        analyses.append({"name": "black_box", "gradient": "finite-difference", **form})
        ours = harness.keel(study(formula, laws, analyses))
        beta = ours.result("exact0/limit_states/margin/beta")
        exact_calls = ours.result("exact0/model_calls") + ours.result("exact0/gradient_calls")
        milliseconds = 1e3 * min(ours.result(f"exact{k}/seconds") for k in range(REPEATS))
        black_box_calls = ours.result("black_box/model_calls")
        compare(f"{name}, black box", black_box_calls, "calls", beta, peers, "black_box", "black_box_calls")
        compare(f"{name}, values and gradients", exact_calls, "calls", beta, peers, "exact", "exact_calls")
        compare(f"{name}, time", milliseconds, "ms", beta, peers, "exact", "milliseconds")


def run() -> None:
    against_openturns()
    for name, published in GRACE_CALLS.items():
        calls = harness.keel(harness.shipped(f"reliability/{name}")).result("grace/model_calls")
        harness.row(f"{name}, GRACE", calls, "calls", peer=published, peer_name="published", at_least=1)
