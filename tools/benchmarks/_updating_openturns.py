"""Posterior means by OpenTURNS's samplers. Arguments: the problem as JSON, the number of chains, their steps.

The log posterior is one symbolic function, so no Python runs in the loop. The adaptive sampler knows what
Keel knows: it starts at the prior mean, and scales the prior's spread during a burn-in. The two tuned
samplers start at the posterior mean, with the covariance of a pilot run that is not counted.
"""

import json
import math
import sys
import time
from typing import Any

import openturns as ot

BURN_IN = 2000


def log_posterior(problem: dict[str, Any]) -> ot.Function:
    """Up to a constant."""
    names = ["height", "rate", "sigma"]
    rows = zip(problem["times"], problem["readings"])
    squares = " + ".join(f"({y!r} - height*exp(-rate*{t!r}))^2" for t, y in rows)
    formula = f"-{len(problem['times'])}*log(sigma) - 0.5*({squares})/sigma^2"
    for name, (mean, cov) in zip(names, problem["priors"]):
        variance = math.log1p(cov**2)
        formula += f" - log({name}) - 0.5*(log({name}) - ({math.log(mean) - variance / 2!r}))^2/{variance!r}"
    return ot.SymbolicFunction(names, [formula])


def main() -> None:
    problem, chains, steps = json.loads(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    target, start = log_posterior(problem), problem["means"]
    support = ot.Interval([1e-9] * 3, [1e9] * 3)
    pilot = ot.RandomWalkMetropolisHastings(target, support, start, ot.Normal([0.0] * 3, problem["stds"]))
    covariance = pilot.getSample(steps).computeCovariance()

    def normal(centre: list[float], factor: float) -> ot.Distribution:
        rows = [[factor * covariance[i, j] for j in range(3)] for i in range(3)]
        return ot.Normal(centre, ot.CovarianceMatrix(rows))

    def adaptive() -> Any:
        spread = ot.Normal([0.0] * 3, [mean * cov for mean, cov in problem["priors"]])
        prior_mean = [mean for mean, _ in problem["priors"]]
        sampler = ot.RandomWalkMetropolisHastings(target, support, prior_mean, spread)
        sampler.setBurnIn(BURN_IN)
        return sampler

    def random_walk() -> Any:
        sampler = ot.RandomWalkMetropolisHastings(target, support, start, normal([0.0] * 3, 2.38**2 / 3))
        sampler.setBurnIn(0)
        return sampler

    def independent() -> Any:
        return ot.IndependentMetropolisHastings(target, support, start, normal(start, 2))

    found: dict[str, dict[str, list[Any]]] = {}
    for name, create in (("adaptive random walk", adaptive), ("tuned random walk", random_walk),
                         ("tuned independence sampler", independent)):
        found[name] = {"means": [], "seconds": []}
        for seed in range(chains):
            ot.RandomGenerator.SetSeed(seed)
            sampler, before = create(), time.process_time()
            dropped = BURN_IN if create is adaptive else 0
            sample = sampler.getSample(dropped + steps)
            found[name]["seconds"].append(time.process_time() - before)
            found[name]["means"].append(list(sample[dropped:].computeMean()))
    print(json.dumps({"version": ot.__version__, "samplers": found}))


if __name__ == "__main__":
    ot.TBB.Disable()
    main()
