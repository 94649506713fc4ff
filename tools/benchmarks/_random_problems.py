"""Hard reliability problems drawn at random, with exact answers: as many new ones as a campaign wants.

A problem is the union of one to four failure regions. Each depends on coordinates of its own, so they are
independent. The g of each is then bent by a function that keeps its sign, which changes where the slopes lead
and leaves pf alone.
"""

import math
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from scipy import optimize, special, stats

from _problems import NORMAL, Problem, union

DIMENSIONS = (2, 2, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 100)
MOST_OBLIQUE = 12
NODES = np.linspace(-9, 9, 7200)
WEIGHTS = stats.norm.pdf(NODES) * (NODES[1] - NODES[0])


@dataclass(frozen=True)
class Shape:
    """A family of regions: g is `formula` with a number for {c}, and `pf` falls as c rises in `span`."""

    name: str
    formula: str
    used: int
    pf: Callable[[float], float]
    span: tuple[float, float] = (-60, 90)


def tail(x: Any) -> Any:
    return special.ndtr(-x)


def number(value: float) -> float:
    return float(f"{value:.3g}")


def spread(rng: Any, low: float, high: float) -> float:
    return number(math.exp(rng.uniform(math.log(low), math.log(high))))


def plane(rng: Any, z: list[str]) -> Shape:
    if rng.random() < 0.3:
        return Shape("two-sided", f"{{c}} - abs({z[0]})", 1, lambda c: 2 * tail(c), (0, 9))
    return Shape("plane", f"{{c}} - {z[0]}", 1, tail)


def slab(rng: Any, z: list[str]) -> Shape:
    half = spread(rng, 0.005, 0.2)
    formula = f"abs({z[0]} - {{c}}) - {half}" if rng.random() < 0.6 else f"({z[0]} - {{c}})^2 - {half}^2"
    return Shape("slab", formula, 1, lambda c: tail(c - half) - tail(c + half), (0, 9))


def paraboloid(rng: Any, z: list[str]) -> Shape:
    bent = int(rng.choice([1, rng.integers(1, len(z)), len(z) - 1]))
    sign = int(rng.choice([-1, 1]))
    factor = sign * number(spread(rng, 0.05, 3 if sign > 0 else 0.7) / math.sqrt(bent))
    radius = np.linspace(0, math.sqrt(bent) + 10, 4001)[1::2]
    weights = stats.chi.pdf(radius, bent) * (radius[1] - radius[0])
    squares = " + ".join(f"{name}^2" for name in z[1 : bent + 1])
    return Shape(
        f"{'convex' if sign > 0 else 'concave'}{bent}",
        f"{{c}} - {z[0]} + ({factor})*({squares})",
        bent + 1,
        lambda c: float(weights @ tail(c + factor * radius**2)),
    )


def curve(rng: Any, z: list[str]) -> Shape:
    a, b = spread(rng, 0.2, 1.5), spread(rng, 1, 6)
    name, text, values = [
        ("wave", f"{a}*sin({b}*{z[1]})", a * np.sin(b * NODES)),
        ("cubic", f"{a}*{z[1]}^3/10", a * NODES**3 / 10),
        ("quartic", f"{b}*{z[1]}^4", b * NODES**4),
        ("valley", f"{b}*abs({z[1]} - {a})", b * abs(NODES - a)),
        ("exponential", f"(-exp({a}*{z[1]} - 2))", -np.exp(a * NODES - 2)),
        ("step", f"if({z[1]} > 2, -{b}, 0)", np.where(NODES > 2, -b, 0)),
    ][rng.integers(6)]
    return Shape(name, f"{{c}} - {z[0]} + {text}", 2, lambda c: float(WEIGHTS @ tail(c + values)))


def saddle(rng: Any, z: list[str]) -> Shape:
    sides = int(rng.integers(1, 3))
    product = f"{z[0]}*{z[1]}" if sides == 1 else f"abs({z[0]}*{z[1]})"
    return Shape(
        "saddle", f"{{c}} - {product}", 2, lambda c: sides * float(WEIGHTS @ tail(c / abs(NODES))), (0, 30)
    )


def corner(rng: Any, z: list[str]) -> Shape:
    offsets = [number(rng.uniform(-0.7, 0.7)) for _ in range(rng.integers(2, min(len(z), 4) + 1))]
    sides = ", ".join(
        f"{spread(rng, 0.3, 3)}*({{c}} + ({offset}) - {name})" for offset, name in zip(offsets, z)
    )
    return Shape(
        f"corner{len(offsets)}",
        f"max({sides})",
        len(offsets),
        lambda c: math.prod(tail(c + offset) for offset in offsets),
    )


def pocket(rng: Any, z: list[str]) -> Shape:
    radius = spread(rng, 0.5, 2)
    return Shape(
        "pocket",
        f"({z[0]} - {{c}})^2 + {z[1]}^2 - {radius}^2",
        2,
        lambda c: float(stats.ncx2.cdf(radius**2, 2, c * c)),
        (0.01, 9),
    )


def sphere(rng: Any, z: list[str]) -> Shape:
    used = int(rng.integers(2, len(z) + 1))
    return Shape(
        f"sphere{used}",
        f"{{c}} - ({' + '.join(f'{name}^2' for name in z[:used])})",
        used,
        lambda c: float(stats.chi2.sf(c, used)),
        (0, 400),
    )


def bend(rng: Any, name: str) -> str:
    """A function of the quantity `name` with the same sign."""
    scale = spread(rng, 0.03, 30)
    return str(
        rng.choice(
            [
                name,
                name,
                name,
                f"{scale}*{name}",
                f"{scale}*{name}",
                f"{scale}*{name}",
                f"{scale}*tanh({name})",
                f"if({name} > 0.5, 5 + 0.01*{name}, {name})",
                f"{name}^3 + 0.1*{name}",
                f"exp(min({name}, 50)) - 1",
            ]
        )
    )


def coordinates(rng: Any, dimension: int) -> tuple[dict[str, str], list[str]]:
    """Orthonormal coordinates in a random order, of which the first few may be oblique."""
    if rng.random() < 0.5:
        return {}, [f"x{k + 1}" for k in rng.permutation(dimension)]
    count = min(dimension, MOST_OBLIQUE)
    axes = np.linalg.qr(rng.normal(size=(dimension, count)))[0].T
    define = {
        f"z{k + 1}": " + ".join(f"({c:.12f})*x{j + 1}" for j, c in enumerate(axis))
        for k, axis in enumerate(axes)
    }
    return define, list(define)


def draw(index: int) -> Problem:
    """The same problem for the same index."""
    rng = np.random.default_rng(index)
    dimension = int(rng.choice(DIMENSIONS))
    define, free = coordinates(rng, dimension)
    largest = 10 ** rng.uniform(-7, -3) if rng.random() < 0.8 else 10 ** rng.uniform(-3, -0.2)
    names, parts, branches = [], [], []
    for region in range(rng.integers(1, 5)):
        if not free:
            break
        kinds = [plane, slab] + (
            [plane, paraboloid, paraboloid, paraboloid, curve, saddle, corner, pocket, sphere]
            if len(free) > 1
            else []
        )
        shape = kinds[rng.integers(len(kinds))](rng, free)
        wanted = min(largest * 10 ** (rng.uniform(-2.5, 0) if region else 0), 0.9 * shape.pf(shape.span[0]))
        level = round(optimize.brentq(lambda c: shape.pf(c) - wanted, *shape.span), 4)
        define[f"g{region}"] = shape.formula.format(c=f"({level})")
        free = free[shape.used :]
        names.append(shape.name)
        parts.append(float(shape.pf(level)))
        branches.append(bend(rng, f"g{region}"))
    study = {
        "title": ", ".join(f"{name} {part:.2g}" for name, part in zip(names, parts)),
        "variables": {f"x{k + 1}": NORMAL for k in range(dimension)},
        "define": define,
        "limit_states": {"g": f"min({', '.join(branches)})" if len(branches) > 1 else branches[0]},
    }
    return Problem(f"{index}-{'-'.join(names)}", study, union(*parts))
