"""OpenTURNS's sparse chaos of inputs uniform on [-pi, pi], or its Kriging model of standard normal ones.

Arguments: chaos or kriging, the formula, the degree, and a JSON file of the points. Prints the CPU seconds of
the fit, and 1 - Q2 on fresh points.
"""

import json
import math
import sys
import time
from pathlib import Path

import openturns as ot


def main(kind: str, formula: str, degree: int, columns: dict[str, list[float]]) -> dict[str, float]:
    size = len(columns)
    function, law = ot.SymbolicFunction(list(columns), [formula]), ot.ComposedDistribution(
        [ot.Uniform(-math.pi, math.pi) if kind == "chaos" else ot.Normal()] * size
    )
    points = ot.Sample(list(zip(*columns.values())))
    values, start = function(points), time.process_time()
    if kind == "chaos":
        basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * size)
        terms = ot.FixedStrategy(basis, math.comb(size + degree, degree))
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        algorithm = ot.FunctionalChaosAlgorithm(
            points, values, law, terms, ot.LeastSquaresStrategy(selection)
        )
    else:
        algorithm = ot.KrigingAlgorithm(
            points, values, ot.MaternModel([2.0] * size, 2.5), ot.ConstantBasisFactory(size).build()
        )
    algorithm.run()
    seconds, fresh = time.process_time() - start, law.getSample(5000)
    truth = function(fresh)
    misses = truth - algorithm.getResult().getMetaModel()(fresh)
    return {"seconds": seconds, "error": misses.computeRawMoment(2)[0] / truth.computeVariance()[0]}


if __name__ == "__main__":
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.NONE)
    print(
        json.dumps(
            main(sys.argv[1], sys.argv[2], int(sys.argv[3]), json.loads(Path(sys.argv[4]).read_text()))
        )
    )
