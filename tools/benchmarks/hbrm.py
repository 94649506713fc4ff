"""How often each search of HBRM finds the global design point of a hard limit state, over 100 seeds."""

import os

import harness

SEEDS = int(os.environ.get("KEEL_SEEDS", "100"))
TOLERANCE = 0.01
# From closed forms, or from SciPy's SLSQP started at the nearest failures among two million random points.
TRUE_BETAS = {
    "kinked": {"corner": 3.2016, "ridge": 3.2787},
    "stepped": {"stairs": 3.3, "lattice": 2.5667},
    "rippled": {"wave": 2.9470, "egg_box": 3.0619},
    "flat": {"plateau": 3.2, "verdict": 3.5},
    "pocket": {"hole": 2.35, "funnel": 2.9, "well": 2.4726},
}


def run() -> None:
    for kind, betas in TRUE_BETAS.items():
        problem = (
            harness.shipped(f"reliability/hbrm-{kind}").read_text(encoding="utf-8").split("analyses:")[0]
        )
        for search in ("ga", "pso", "aco"):
            # An analysis draws its random numbers from its name, so each name is a seed.
            analyses = "".join(f"  - {{name: s{k}, method: hbrm, search: {search}}}\n" for k in range(SEEDS))
            results = harness.keel(f"{problem}analyses:\n{analyses}", allow=(0, 3)).json["analyses"].values()
            calls = sum(result["model_calls"] for result in results) / SEEDS / len(betas)
            for name, beta in betas.items():
                hits = sum(
                    abs(result["limit_states"][name].get("beta", 0) - beta) <= TOLERANCE for result in results
                )
                harness.row(
                    f"{kind}, {name}, {search} ({calls:.0f} calls)", 100 * hits / SEEDS, "%", at_least=95
                )
