"""Crude Monte Carlo on the reinforced concrete section as a NumPy function. Arguments: the program (keel or
openturns), samples, then block sizes for OpenTURNS.

Prints the CPU seconds and the estimate of each run. Imports are not counted.
"""

import json
import sys
import time
from typing import Any

import numpy as np

MEANS = [0.01, 0.30, 360, 226e-6, 0.5, 0.12, 40]
DEVIATIONS = [0.003, 0.015, 36, 11.3e-6, 0.05, 0.006, 6]


def margin(x: Any) -> Any:
    """The very same function serves both programs."""
    x1, x2, x3, x4, x5, x6, x7 = np.asarray(x).T
    return (x2 * x3 * x4 - x5 * x3**2 * x4**2 / (x6 * x7) - x1)[:, None]


def by_keel(samples: int) -> list[dict[str, float]]:
    import keel

    variables = {f"x{k + 1}": {"distribution": "normal", "mean": mean, "std": deviation}
                 for k, (mean, deviation) in enumerate(zip(MEANS, DEVIATIONS))}
    study = {"variables": variables, "limit_states": {"g": "section.margin"},
             "analyses": [{"method": "monte-carlo", "samples": samples}]}
    keel.version()  # loads the library
    start = time.process_time()
    result = keel.run(study, {"section": keel.Model(margin, list(variables), ["margin"])})
    seconds = time.process_time() - start
    return [{"samples": result["analyses/monte-carlo/model_calls"], "seconds": seconds,
             "pf": result["analyses/monte-carlo/limit_states/g/pf"]}]


def by_openturns(samples: int, *blocks: int) -> list[dict[str, Any]]:
    import openturns as ot
    from _monte_carlo_openturns import estimate

    ot.TBB.Disable()
    law = ot.Normal(MEANS, DEVIATIONS, ot.CorrelationMatrix(len(MEANS)))
    function = ot.PythonFunction(len(MEANS), 1, func_sample=margin)
    return [{**estimate(law, function, samples, block), "version": ot.__version__} for block in blocks]


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[2:]]
    print(json.dumps(by_keel(*numbers) if sys.argv[1] == "keel" else by_openturns(*numbers)))
