"""Monte Carlo through each family of copula, beside OpenTURNS on one core."""

import harness
from monte_carlo import check_agreement

LIMIT_STATE = "1200 - 0.5*wind^2 - 4*wave^2"
SAMPLES = 100_000_000
PEER_SAMPLES = 300_000
PEER_BLOCKS = (300, 1000, 10000)


def study(family: str) -> str:
    """Wind and waves with a Kendall's tau of 0.5."""
    return f"""
variables:
  wind: {{distribution: gumbel, mean: 25, std: 3}}
  wave: {{distribution: lognormal, mean: 8, std: 1.5}}
copulas:
  - {{variables: [wind, wave], type: {family}, kendall: 0.5{", dof: 4" if family == "student" else ""}}}
limit_states: {{g: {LIMIT_STATE}}}
analyses: [{{method: monte-carlo, samples: {SAMPLES}}}]
"""


def run() -> None:
    script = harness.FOLDER / "_copulas_openturns.py"
    trials = [harness.python(script, LIMIT_STATE, PEER_SAMPLES, *PEER_BLOCKS).json for _ in range(2)]
    harness.note(f"Keel's whole process, and the sampling loop of OpenTURNS {trials[0]['version']}")
    for family in trials[0]["runs"]:
        runs = [trial["runs"][family] for trial in trials]
        peer = min(runs, key=lambda run: run["seconds"] / run["samples"])
        ours = harness.fastest(lambda: harness.keel(study(family)), 2)
        check_agreement(ours, peer)
        calls = ours.result("monte-carlo/model_calls")
        harness.row(
            f"{family} copula, time per sample", 1e9 * ours.cpu / calls, "ns",
            peer=1e9 * peer["seconds"] / peer["samples"], peer_name="OpenTURNS", at_least=10,
        )
