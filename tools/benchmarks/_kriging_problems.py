"""Problems of up to ten variables for active learning, with answers that do not come from Keel."""

import itertools
import math
from typing import Any, Callable

import numpy as np
from scipy import stats

import _problems
import _random_problems
from _problems import Problem, law, over_chi_square, over_plane, physical, squares, standard, tail, union

FUNCTIONS = {
    "sqrt": np.sqrt,
    "sin": np.sin,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
    "pi": math.pi,
    "min": lambda *terms: np.minimum.reduce(terms),
    "max": lambda *terms: np.maximum.reduce(terms),
}


def _from_normal(given: dict[str, Any]) -> Callable[[Any], Any]:
    if given["distribution"] == "uniform":
        return lambda u: given["lower"] + (given["upper"] - given["lower"]) * stats.norm.cdf(u)
    mean, std = given["mean"], given["std"]
    if given["distribution"] == "lognormal":
        variance = math.log1p((std / mean) ** 2)
        return lambda u: mean * np.exp(math.sqrt(variance) * u - variance / 2)
    if given["distribution"] == "gumbel":
        scale = std * math.sqrt(6) / math.pi
        return lambda u: mean - scale * (np.euler_gamma + np.log(-stats.norm.logcdf(u)))
    return lambda u: mean + std * u


def sampled(name: str, variables: dict[str, Any], g: str) -> Problem:
    """With pf to about 1 %, from cross-entropy sampling in NumPy round unit normals at failing points."""
    generator = np.random.default_rng(1)
    maps = {key: _from_normal(given) for key, given in variables.items()}
    centres = np.zeros((1, len(maps)))
    for size in [20000] * 9 + [300000]:
        u = centres[generator.integers(len(centres), size=size)] + generator.normal(size=(size, len(maps)))
        values = eval(
            g.replace("^", "**"), FUNCTIONS | {key: to(u[:, j]) for j, (key, to) in enumerate(maps.items())}
        )
        u = u[values <= max(0, np.quantile(values, 0.1))]
        weights = 1 / np.exp(u @ centres.T - 0.5 * (centres**2).sum(axis=1)).mean(axis=1)
        centres = u[generator.choice(len(u), 100, p=weights / weights.sum())]
    return physical(name, variables, g, weights.sum() / size)


def _laws(distribution: str, **moments: tuple[float, float]) -> dict[str, Any]:
    return {name: law(distribution, mean, std) for name, (mean, std) in moments.items()}


def _uniform(lower: float, upper: float) -> dict[str, Any]:
    return {"distribution": "uniform", "lower": lower, "upper": upper}


def written() -> list[Problem]:
    """Hard problems of the literature, and others in their manner."""
    shared = """linear-10 frequent axial-bar product saddle four-corners two-point-parabola convex-2
        quartic ripples
        four-branch-system parallel cut-sets wedge decoy-mode decoy-slope pocket sphere-10 largest-of-four
        triple-product steep-exponential switching hidden-corner""".split()
    oscillator = "3*r - abs(2*F/(c1 + c2)*sin(sqrt((c1 + c2)/m)*t/2))"
    return [problem for problem in _problems.tuning() + _problems.second() if problem.name in shared] + [
        standard(
            "four-branch",
            2,
            "min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))",
            over_plane(_problems.four_branch),
        ),
        standard(
            "three-planes-10",
            10,
            "min(4 - z1, 4.2 - z2, 4.1 + z3)",
            union(tail(4), tail(4.2), tail(4.1)),
            turned=3,
        ),
        standard("corner-6", 6, "max(2.5 - z1, 2.8 - z2)", tail(2.5) * tail(2.8), turned=2),
        standard(
            "convex-8",
            8,
            f"3.5 - x1 + 0.1*{squares(2, 8)}",
            over_chi_square(7, lambda s: tail(3.5 + 0.1 * s)),
        ),
        sampled(
            "oscillator",
            _laws(
                "normal", m=(1, 0.05), c1=(1, 0.1), c2=(0.1, 0.01), r=(0.5, 0.05), t=(1, 0.2), F=(0.6, 0.1)
            ),
            oscillator,
        ),
        sampled(
            "shaft",
            {"a": _uniform(70, 80), "c": law("gumbel", 1500, 350)}
            | _laws("normal", b=(39, 0.1), d=(400, 0.1), e=(250000, 35000)),
            "a - 32/(pi*b^3)*sqrt(c^2*d^2/16 + e^2)",
        ),
        sampled(
            "frame-mechanisms",
            _laws(
                "lognormal",
                m1=(135, 13.5),
                m2=(135, 13.5),
                m3=(135, 13.5),
                m4=(135, 13.5),
                m5=(135, 13.5),
                h=(45, 13.5),
                v=(40, 12),
            ),
            "min(m1 + m2 + m4 + m5 - 5*h, m1 + 2*m3 + 2*m4 + m5 - 5*h - 5*v, m2 + 2*m3 + m4 - 5*v)",
        ),
    ]


def drawn() -> list[Problem]:
    """Problems drawn at random, with up to ten variables and pf from 1e-7."""
    stream = (_random_problems.draw(index) for index in itertools.count(5000))
    return list(itertools.islice((each for each in stream if each.dimension <= 10 and each.pf >= 1e-7), 24))
