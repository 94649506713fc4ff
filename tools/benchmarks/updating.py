"""Effective posterior samples a second, beside OpenTURNS's Metropolis-Hastings on one core.

Both programs are judged by one rule that knows nothing of their algorithms. Each is run with many seeds,
and the effective size of a run is the posterior variance over the mean square error of its posterior mean,
for the worst variable. The exact moments come from quadrature. Keel is charged its whole process, which
also finds the evidence and writes the results; OpenTURNS is charged its sampling loop alone.
"""

import json
from typing import Any

import harness
import numpy as np

SEEDS = 40
PARTICLES = 16384
PEER_STEPS = 30_000
# A decaying signal, read at twenty times with an unknown error.
TIMES = np.linspace(0.2, 4, 20)
READINGS = 2.2 * np.exp(-0.6 * TIMES) + 0.08 * np.random.default_rng(5).standard_normal(TIMES.size)
PRIORS = {"height": (2.0, 0.3), "rate": (0.5, 0.4), "sigma": (0.1, 0.6)}  # lognormal: mean and cov


def exact_moments() -> tuple[Any, Any]:
    """On a grid of the logs."""
    axes = [np.linspace(centre - 2 * reach, centre + 2 * reach, 161)
            for centre, reach in ((np.log(2.2), 0.2), (np.log(0.6), 0.3), (np.log(0.08), 0.7))]
    logs = np.meshgrid(*axes, indexing="ij", sparse=True)
    height, rate, sigma = map(np.exp, logs)
    squares = sum((reading - height * np.exp(-rate * time)) ** 2 for time, reading in zip(TIMES, READINGS))
    density = -TIMES.size * logs[2] - 0.5 * squares / sigma**2
    for log, (mean, cov) in zip(logs, PRIORS.values()):
        variance = np.log1p(cov**2)
        density = density - 0.5 * (log - np.log(mean) + variance / 2) ** 2 / variance
    weights = np.exp(density - density.max())
    weights /= weights.sum()
    means = np.array([(weights * x).sum() for x in (height, rate, sigma)])
    return means, np.array([(weights * x**2).sum() for x in (height, rate, sigma)]) - means**2


def effective_size(estimates: list[list[float]], means: Any, variances: Any) -> float:
    return float(np.min(variances / np.mean((np.array(estimates) - means) ** 2, axis=0)))


def study() -> str:
    rows = "".join(f"{time:.17g},{reading:.17g}\n" for time, reading in zip(TIMES, READINGS))
    table = harness.write("signal.csv", "age,reading\n" + rows)
    laws = "".join(f"  {name}: {{distribution: lognormal, mean: {mean}, cov: {cov}}}\n"
                   for name, (mean, cov) in PRIORS.items())
    return f"""
variables:
{laws}analyses:
  - method: update
    particles: {PARTICLES}
    observations: [{{measured: height*exp(-rate*age), file: {table}, column: reading, error: sigma}}]
"""


def run() -> None:
    means, variances = exact_moments()
    text = study()
    runs = [harness.keel(text, "--seed", seed) for seed in range(1, SEEDS + 1)]
    size = effective_size([[run.result(f"update/posterior/{name}/mean") for name in PRIORS] for run in runs],
                          means, variances)
    seconds = float(np.median([run.cpu for run in runs]))
    problem = {"times": list(TIMES), "readings": list(READINGS), "priors": list(PRIORS.values()),
               "means": list(means), "stds": list(np.sqrt(variances))}
    script = harness.FOLDER / "_updating_openturns.py"
    peer = harness.python(script, json.dumps(problem), SEEDS, PEER_STEPS).json
    rates = {name: effective_size(chains["means"], means, variances) / float(np.median(chains["seconds"]))
             for name, chains in peer["samplers"].items()}
    harness.note(f"Keel's whole process, and the sampling loop of OpenTURNS {peer['version']}")
    harness.row("Effective samples of one run, measured", size)
    reported = [run.result("update/effective_samples") for run in runs]
    harness.row("The same, as Keel reports it", float(np.mean(reported)))
    for name, rate in rates.items():
        harness.row(f"A second, against the {name}", size / seconds, "/s", peer=rate, peer_name="OpenTURNS",
                    higher_is_better=True, at_least=10)
