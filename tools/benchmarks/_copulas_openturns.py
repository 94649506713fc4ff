"""Crude Monte Carlo through each copula with OpenTURNS. Arguments: the limit state, samples, block sizes.

Prints, for each copula, the run with the least CPU seconds per sample. Start-up is not counted.
"""

import json
import sys

import openturns as ot
from _monte_carlo_openturns import estimate


def copulas() -> dict[str, ot.Distribution]:
    """Each with a Kendall's tau of 0.5."""
    rho = ot.CorrelationMatrix(2)
    rho[0, 1] = 0.5**0.5
    return {
        "gaussian": ot.NormalCopula(rho),
        "student": ot.StudentCopula(4, rho),
        "gumbel": ot.GumbelCopula(2),
        "clayton": ot.ClaytonCopula(2),
        "frank": ot.FrankCopula(5.736282707),
    }


def fastest(copula: ot.Distribution, formula: str, samples: int, blocks: list[int]) -> dict[str, float]:
    """The best of the block sizes."""
    wind, wave = ot.GumbelMuSigma(25, 3), ot.LogNormalMuSigma(8, 1.5)
    law = ot.JointDistribution([wind.getDistribution(), wave.getDistribution()], copula)
    function = ot.SymbolicFunction(["wind", "wave"], [formula])
    runs = [estimate(law, function, samples, block) for block in blocks]
    return min(runs, key=lambda run: run["seconds"] / run["samples"])


if __name__ == "__main__":
    ot.TBB.Disable()
    sizes = [int(block) for block in sys.argv[3:]]
    found = {name: fastest(each, sys.argv[1], int(sys.argv[2]), sizes) for name, each in copulas().items()}
    print(json.dumps({"version": ot.__version__, "runs": found}))
