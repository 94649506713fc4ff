"""Subset simulation with OpenTURNS, of a formula of standard normal x1, x2...

Arguments: the formula, its dimension, the samples per level, block sizes. Prints the CPU seconds, the calls
and the estimate for each block size. Start-up is not counted.
"""

import json
import sys
import time

import openturns as ot


def simulate(formula: str, dimension: int, samples: int, block: int) -> dict[str, float]:
    """One timed run."""
    function = ot.SymbolicFunction([f"x{k + 1}" for k in range(dimension)], [formula])
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension)))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.LessOrEqual(), 0), 2.0, 0.1)
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(samples // block)
    start = time.process_time()
    algorithm.run()
    seconds = time.process_time() - start
    calls = function.getEvaluationCallsNumber()
    return {"seconds": seconds, "calls": calls, "pf": algorithm.getResult().getProbabilityEstimate()}


if __name__ == "__main__":
    ot.TBB.Disable()
    print(json.dumps([simulate(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), int(block))
                      for block in sys.argv[4:]]))
