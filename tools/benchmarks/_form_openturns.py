"""FORM in OpenTURNS on a case given as JSON: the calls of each solver, and the time of one analysis."""

import json
import sys
import timeit
from typing import Any

import openturns as ot

SOLVERS = ("AbdoRackwitz", "SQP", "Cobyla")
REPEATS = 10


def law(name: str, mean: float, std: float) -> Any:
    if name == "lognormal":
        return ot.LogNormalMuSigma(mean, std, 0.0).getDistribution()
    if name == "gumbel":
        return ot.GumbelMuSigma(mean, std).getDistribution()
    return ot.Normal(mean, std)


def solve(function: Any, joint: Any, solver: str) -> float:
    """Beta, or NaN if the solver gives up."""
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0.0)
    analysis = ot.FORM(getattr(ot, solver)(), event, joint.getMean())
    try:
        analysis.run()
    except (RuntimeError, TypeError):
        return float("nan")
    return float(analysis.getResult().getGeneralisedReliabilityIndex())


def measure(case: Any, solver: str) -> dict[str, float]:
    names = list(case["variables"])
    joint = ot.ComposedDistribution([law(*given) for given in case["variables"].values()])
    formula = ot.SymbolicFunction(names, [case["g"]])
    points = []

    def counted(point: Any) -> Any:
        points.append(point)
        return formula(point)

    black_box_beta = solve(ot.PythonFunction(len(names), 1, counted), joint, solver)
    exact = ot.SymbolicFunction(names, [case["g"]])
    exact_beta = solve(exact, joint, solver)
    exact_calls = exact.getEvaluationCallsNumber() + exact.getGradientCallsNumber()
    seconds = min(timeit.repeat(lambda: solve(exact, joint, solver), number=1, repeat=REPEATS))
    return {
        "black_box_beta": black_box_beta,
        "black_box_calls": len(points),
        "exact_beta": exact_beta,
        "exact_calls": exact_calls,
        "milliseconds": 1e3 * seconds,
    }


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    cases = json.loads(sys.argv[1])
    print(json.dumps([{solver: measure(case, solver) for solver in SOLVERS} for case in cases]))
