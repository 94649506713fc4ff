"""Growth from 100 to 1000 variables and limit states, and sampling of correlated laws beside OpenTURNS."""

import harness

PEER = """
import json, time
import openturns as ot
ot.TBB.Disable()
laws = [ot.LogNormalMuSigma(10, 1).getDistribution(), ot.GumbelMuSigma(3, 0.6).getDistribution(),
        ot.WeibullMinMuSigma(2, 0.3).getDistribution(), ot.GammaMuSigma(1, 0.3).getDistribution()]
correlation = ot.CorrelationMatrix([[1 if i == j else 0.3 for i in range(4)] for j in range(4)])
law = ot.ComposedDistribution(laws, ot.NormalCopula(correlation))
g = ot.CompositeRandomVector(ot.SymbolicFunction(list("abcd"), ["a - b - c - d"]), ot.RandomVector(law))
algorithm = ot.ProbabilitySimulationAlgorithm(ot.ThresholdEvent(g, ot.Less(), 0), ot.MonteCarloExperiment())
algorithm.setBlockSize(1000)
algorithm.setMaximumOuterSampling(200)
algorithm.setMaximumCoefficientOfVariation(0)
start = time.process_time()
algorithm.run()
print(json.dumps((time.process_time() - start) / 2e5))
"""
CORRELATED = """
variables:
  a: {distribution: lognormal, mean: 10, std: 1}
  b: {distribution: gumbel, mean: 3, std: 0.6}
  c: {distribution: weibull, mean: 2, std: 0.3}
  d: {distribution: gamma, mean: 1, std: 0.3}
correlation: [[a, b, c, d, 0.3]]
limit_states: {g: a - b - c - d}
analyses: [{method: monte-carlo, samples: 1e7}]
"""


def chain(count: int, analysis: str) -> harness.Run:
    """Each limit state reads two neighbouring variables."""
    variables = "".join(f"  x{k}: {{distribution: lognormal, mean: 1, cov: 0.2}}\n" for k in range(count))
    states = "".join(f"  g{k}: 2*x{k} - x{(k + 1) % count}\n" for k in range(count))
    return harness.keel(f"variables:\n{variables}limit_states:\n{states}analyses: [{analysis}]")


def run() -> None:
    # FORM gives every variable of a design point for each limit state: its results alone grow a hundredfold.
    for name, analysis, bound in (
        ("Monte Carlo", "{method: monte-carlo, samples: 2e5}", 15),
        ("FORM", "form", 150),
    ):
        small, large = chain(100, analysis), chain(1000, analysis)
        harness.row(f"{name}, 1000 by 1000, in {large.peak_mb:.0f} MB", large.cpu, "s")
        harness.row("its time over that of 100 by 100", large.cpu / small.cpu, at_most=bound)
    harness.row(
        "four correlated laws, a sample",
        100 * harness.keel(CORRELATED).cpu,
        "ns",
        peer=1e9 * harness.python(PEER).json,
        peer_name="OpenTURNS",
    )
