"""Crude Monte Carlo on the reinforced concrete section with OpenTURNS. Arguments: samples, block sizes.

Prints the CPU seconds per sample and the estimate for each block size. Start-up is not counted.
"""

import json
import sys
import time

import openturns as ot

MEANS = [0.01, 0.30, 360, 226e-6, 0.5, 0.12, 40]
DEVIATIONS = [0.003, 0.015, 36, 11.3e-6, 0.05, 0.006, 6]
LIMIT_STATE = "x2*x3*x4 - x5*x3^2*x4^2/(x6*x7) - x1"


def estimate(law: ot.Distribution, function: ot.Function, samples: int, block: int) -> dict[str, float]:
    """One timed run."""
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(law)), ot.LessOrEqual(), 0)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(samples // block)
    algorithm.setMaximumCoefficientOfVariation(-1)
    start = time.process_time()
    algorithm.run()
    seconds = time.process_time() - start
    result = algorithm.getResult()
    done = result.getOuterSampling() * block
    return {"block": block, "samples": done, "seconds": seconds, "pf": result.getProbabilityEstimate()}


def sample(samples: int, block: int) -> dict[str, float]:
    """One timed run of the section."""
    function = ot.SymbolicFunction([f"x{k + 1}" for k in range(len(MEANS))], [LIMIT_STATE])
    return estimate(ot.Normal(MEANS, DEVIATIONS, ot.CorrelationMatrix(len(MEANS))), function, samples, block)


if __name__ == "__main__":
    ot.TBB.Disable()
    print(json.dumps([sample(int(sys.argv[1]), int(block)) for block in sys.argv[2:]]))
