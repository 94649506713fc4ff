"""Hard reliability problems with answers that do not come from Keel: closed forms, or quadrature by SciPy.

Several have the form of cases in the black-box challenge of Rozsas and Slobbe (2019).
"""

import json
import math
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np
from scipy import integrate, special, stats

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}


@dataclass(frozen=True)
class Problem:
    """A study without analyses, and its pf: that of the system if it has one, else of limit state `g`."""

    name: str
    study: dict[str, Any]
    pf: float
    traits: frozenset[str] = field(default_factory=frozenset)

    def text(self, analyses: list[dict[str, Any]], seed: int = 1) -> str:
        return json.dumps({**self.study, "seed": seed, "analyses": analyses}, indent=1)

    @property
    def path(self) -> str:
        return "system" if "system" in self.study else "limit_states/g"

    @property
    def dimension(self) -> int:
        return len(self.study["variables"])


def tail(x: Any) -> Any:
    return stats.norm.sf(x)


def over_normal(function: Callable[[float], float], *breaks: float) -> float:
    """The mean of a function of a standard normal variable."""
    edges = sorted({*np.linspace(-10, 10, 21), *breaks})
    return float(
        sum(
            integrate.quad(lambda x: function(x) * stats.norm.pdf(x), a, b, epsabs=0, epsrel=1e-7)[0]
            for a, b in zip(edges, edges[1:])
        )
    )


def over_chi_square(freedom: int, function: Callable[[Any], Any], nodes: int = 40001) -> float:
    radius = np.linspace(1e-9, math.sqrt(freedom) + 12, nodes)
    return float(np.trapz(function(radius**2) * stats.chi.pdf(radius, freedom), radius))


def over_plane(fails: Callable[[Any, Any], Any]) -> float:
    """The probability of a set in the plane, on a fine grid turned so that no edge runs along it."""
    nodes = np.linspace(-7, 7, 2001)
    weights = stats.norm.pdf(nodes) * (nodes[1] - nodes[0])
    a, b = np.meshgrid(nodes, nodes)
    cos, sin = math.cos(0.37), math.sin(0.37)
    return float(weights @ fails(cos * a - sin * b, sin * a + cos * b) @ weights)


def union(*parts: float) -> float:
    """Of independent events."""
    return -math.expm1(sum(math.log1p(-part) for part in parts))


def squares(first: int, last: int, name: str = "x") -> str:
    return "(" + " + ".join(f"{name}{k}^2" for k in range(first, last + 1)) + ")"


def standard(
    name: str, dimension: int, g: Any, pf: float, traits: str = "", turned: int = 0, system: Any = None
) -> Problem:
    """On standard normal x1, x2... With `turned`, z1, z2... are that many oblique orthonormal coordinates."""
    study: dict[str, Any] = {"variables": {f"x{k + 1}": NORMAL for k in range(dimension)}}
    if turned:
        axes = np.linalg.qr(np.random.default_rng(dimension).normal(size=(dimension, turned)))[0].T
        study["define"] = {
            f"z{k + 1}": " + ".join(f"({c:.12f})*x{j + 1}" for j, c in enumerate(axis))
            for k, axis in enumerate(axes)
        }
    study["limit_states"] = g if system else {"g": g}
    if system:
        study["system"] = system
    return Problem(name, study, float(pf), frozenset(traits.split()))


def physical(name: str, variables: dict[str, Any], g: str, pf: float, traits: str = "") -> Problem:
    return Problem(
        name, {"variables": variables, "limit_states": {"g": g}}, float(pf), frozenset(traits.split())
    )


def law(distribution: str, mean: float, std: float) -> dict[str, Any]:
    return {"distribution": distribution, "mean": mean, "std": std}


def lognormal(mean: float, std: float) -> Any:
    variance = math.log1p((std / mean) ** 2)
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def four_branch(x: Any, y: Any) -> Any:
    along, across = (x + y) / math.sqrt(2), x - y
    return (3 + 0.1 * across**2 - abs(along) <= 0) | (7 / math.sqrt(2) - abs(across) <= 0)


BRANCHES = {
    "a": "3 + 0.1*(x1 - x2)^2 - (x1 + x2)/sqrt(2)",
    "b": "3 + 0.1*(x1 - x2)^2 + (x1 + x2)/sqrt(2)",
    "c": "1000*(x1 - x2 + 7/sqrt(2))",
    "d": "x2 - x1 + 7/sqrt(2)",
}


def tuning() -> list[Problem]:
    """The problems on which the constants of `auto` were chosen.

    Traits: `hidden` has a region to which the slope of g does not lead; `rough` has no useful gradient;
    `curved` is far from its tangent planes in many variables; `thin` fails in a layer or a pocket.
    """
    strength, steel = lognormal(300, 30), lognormal(38, 3.8)
    exponentials = {f"x{k}": law("exponential", 1, 1) for k in range(1, 21)}
    return [
        standard("linear-2", 2, "5 - x1 - x2", tail(5 / math.sqrt(2))),
        standard("linear-10", 10, "5 - z1", tail(5), turned=1),
        standard("linear-100", 100, "5.2 - z1", tail(5.2), turned=1),
        standard("frequent", 2, "x1 + x2^2/10 - 0.35", over_normal(lambda y: tail(y * y / 10 - 0.35))),
        physical(
            "axial-bar",
            {"R": law("lognormal", 300, 30), "F": law("normal", 75000, 5000)},
            "R - F/(100*pi)",
            over_normal(lambda u: strength.cdf((75000 + 5000 * u) / (100 * math.pi))),
        ),
        physical(
            "steel-beam",
            {"Fy": law("lognormal", 38, 3.8), "Z": law("normal", 54, 2.7)},
            "Fy*Z - 1140",
            over_normal(lambda u: steel.cdf(1140 / (54 + 2.7 * u))),
        ),
        physical(
            "product",
            {"a": law("normal", 78064, 11710), "b": law("normal", 0.0104, 0.00156)},
            "a*b - 146.14",
            over_normal(
                lambda u: tail((78064 - 146.14 / (0.0104 + 0.00156 * u)) / 11710) if u > -6.66 else 1.0, -6.66
            ),
        ),
        physical(
            "exponentials-20",
            exponentials,
            " + ".join(exponentials) + " - 8.951",
            stats.gamma.cdf(8.951, 20),
            "curved",
        ),
        standard("saddle", 2, "3 - x1*x2", over_normal(lambda x: tail(3 / abs(x)), 0)),
        standard("four-corners", 2, "12.5 - abs(x1*x2)", over_normal(lambda x: 2 * tail(12.5 / abs(x)), 0)),
        standard(
            "two-point-parabola",
            2,
            "5 - x2 - 0.5*(x1 - 0.1)^2",
            over_normal(lambda x: tail(5 - 0.5 * (x - 0.1) ** 2)),
        ),
        standard("convex-2", 2, "4 - x1 + 5*x2^2", over_normal(lambda y: tail(4 + 5 * y * y))),
        standard("quartic", 2, "2.5 - z1 + 4*z2^4", over_normal(lambda y: tail(2.5 + 4 * y**4)), turned=2),
        standard(
            "ripples",
            2,
            "sin(5*x1/2 + 3.75) + 2 - ((x1 + 1.5)^2 + 4)*(x2 + 1.5)/20",
            over_normal(lambda x: tail(20 * (math.sin(2.5 * x + 3.75) + 2) / ((x + 1.5) ** 2 + 4) - 1.5)),
        ),
        standard("four-branch", 2, f"min({', '.join(BRANCHES.values())})", over_plane(four_branch), "hidden"),
        standard("four-branch-system", 2, BRANCHES, over_plane(four_branch), system="series"),
        standard(
            "parallel",
            5,
            {"a": "2 - x1", "b": "1e6*(2.5 - x2)", "c": "1.5 - x3"},
            tail(2) * tail(2.5) * tail(1.5),
            system="parallel",
        ),
        standard(
            "cut-sets",
            4,
            {"a": "2.5 - x1", "b": "2.5 - x2", "c": "4 - x3"},
            union(tail(2.5) ** 2, tail(4)),
            system=[["a", "b"], ["c"]],
        ),
        standard(
            "wedge",
            2,
            "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)",
            over_normal(lambda x: max(0, tail((x * x + 16) / 8) - tail(16 * x - 32)), 2.1616),
            "rough",
        ),
        standard("steps", 2, "floor(4 - x1)", tail(3), "rough"),
        standard("steps-50", 50, "floor(2*(5 - z1))", tail(4.5), "rough", turned=1),
        standard("pass-or-fail", 10, "if(z1 > 4.5, -1, 1)", tail(4.5), "rough hidden", turned=1),
        standard("pass-or-fail-100", 100, "if(z1 > 4, -1, 1)", tail(4), "rough hidden", turned=1),
        standard(
            "decoy-mode",
            2,
            "min(4 - x1, 6 - x2^2 + 0.5*x2)",
            union(tail(4), tail(2.2122145) + tail(2.7122145)),
        ),
        standard(
            "decoy-slope",
            2,
            "min(if(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), if(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
            union(tail(4), tail(5)),
            "hidden",
        ),
        standard(
            "decoy-100",
            100,
            "min(6.5 - z1, if(z2 < 4.8, 20 - 0.1*z2, 5 - z2))",
            union(tail(6.5), tail(5)),
            "hidden",
            turned=2,
        ),
        standard(
            "decoy-cliff-30",
            30,
            "if(z2 > 4.6, -1, 5 - z1)",
            union(tail(5), tail(4.6)),
            "hidden rough",
            turned=2,
        ),
        standard(
            "four-planes-100",
            100,
            "min(4.8 - z1, 5 + z1, 3*(4.9 - z2), 0.2*(5.1 - z3))",
            union(tail(4.8) + tail(5), tail(4.9), tail(5.1)),
            "hidden",
            turned=3,
        ),
        standard("slab", 2, "abs(z1 - 3) - 0.01", tail(2.99) - tail(3.01), "thin", turned=1),
        standard("slab-100", 100, "(z1 - 4)^2 - 0.0004", tail(3.98) - tail(4.02), "thin", turned=1),
        standard(
            "slab-before-plane",
            5,
            "min(abs(x1 - 3) - 0.002, 4.2 - x1)",
            tail(2.998) - tail(3.002) + tail(4.2),
            "thin",
        ),
        standard(
            "ring",
            2,
            "abs(sqrt(x1^2 + x2^2) - 4) - 0.02",
            math.exp(-(3.98**2) / 2) - math.exp(-(4.02**2) / 2),
            "thin",
        ),
        standard("pocket", 3, "(x1 - 3)^2 + (x2 + 2)^2 + x3^2 - 0.25", stats.ncx2.cdf(0.25, 3, 13), "thin"),
        standard("sphere-10", 10, f"50 - {squares(1, 10)}", stats.chi2.sf(50, 10), "curved"),
        standard("sphere-100", 100, f"185 - {squares(1, 100)}", stats.chi2.sf(185, 100), "curved"),
        standard(
            "failing-mean-100",
            100,
            f"0.1*{squares(2, 100)} - x1 - 4.5",
            over_chi_square(99, lambda s: tail(0.1 * s - 4.5)),
            "curved",
        ),
        standard(
            "convex-50",
            50,
            f"3 - x1 + 0.05*{squares(2, 50)}",
            over_chi_square(49, lambda s: tail(3 + 0.05 * s)),
            "curved",
        ),
        standard(
            "concave-100",
            100,
            f"9 - x1 - 0.035*{squares(2, 100)}",
            over_chi_square(99, lambda s: tail(9 - 0.035 * s)),
            "curved",
        ),
        standard(
            "concave-in-5-of-100",
            100,
            f"6 - z6 - 0.15*{squares(1, 5, 'z')}",
            over_chi_square(5, lambda s: tail(6 - 0.15 * s)),
            "curved",
            turned=6,
        ),
        standard(
            "convex-in-10-of-100",
            100,
            f"3 - z11 + 0.5*{squares(1, 10, 'z')}",
            over_chi_square(10, lambda s: tail(3 + 0.5 * s)),
            "curved",
            turned=11,
        ),
    ]


def second() -> list[Problem]:
    """More of the same kinds."""
    loads = {f"x{k}": law("gumbel", 10, 2) for k in range(1, 5)}
    gumbel = stats.gumbel_r(10 - np.euler_gamma * 2 * math.sqrt(6) / math.pi, 2 * math.sqrt(6) / math.pi)
    many = {f"x{k}": law("exponential", 1, 1) for k in range(1, 81)}
    uniform = {name: {"distribution": "uniform", "lower": -1, "upper": 1} for name in "ab"}
    return [
        physical("largest-of-four", loads, "33 - max(x1, x2, x3, x4)", union(*[gumbel.sf(33)] * 4)),
        physical(
            "exponentials-80-upper",
            many,
            "130 - (" + " + ".join(many) + ")",
            stats.gamma.sf(130, 80),
            "curved",
        ),
        physical(
            "exponentials-80-lower", many, " + ".join(many) + " - 45", stats.gamma.cdf(45, 80), "curved"
        ),
        physical("uniform-corners", uniform, "1.998 - abs(a) - abs(b)", 0.002**2 / 2),
        physical("uniform-band", uniform, "abs(a - b - 1.9) - 0.001", (0.101**2 - 0.099**2) / 8, "thin"),
        standard(
            "two-slabs-20",
            20,
            "min(abs(z1 - 3.5), abs(z2 + 3.6)) - 0.01",
            union(tail(3.49) - tail(3.51), tail(3.59) - tail(3.61)),
            "thin",
            turned=2,
        ),
        standard(
            "slab-by-if",
            10,
            "if(abs(z1 - 3) < 0.05, -1, 1 + abs(z1 - 3))",
            tail(2.95) - tail(3.05),
            "thin rough",
            turned=1,
        ),
        standard(
            "slab-through-mean", 6, "abs(z1 - 0.01) - 0.002", tail(0.008) - tail(0.012), "thin", turned=1
        ),
        standard(
            "slab-behind-decoy",
            4,
            "min(5 - x1, 50*abs(x2 - 3.5) - 2.5)",
            union(tail(5), tail(3.45) - tail(3.55)),
            "thin hidden",
        ),
        standard(
            "bent-slab",
            2,
            "abs(4 - x1 - 0.1*x2^2) - 0.02",
            over_normal(lambda y: tail(3.98 - 0.1 * y * y) - tail(4.02 - 0.1 * y * y)),
            "thin",
        ),
        standard(
            "bent-slab-20",
            20,
            f"abs(3 - x1 + 0.03*{squares(2, 20)}) - 0.05",
            over_chi_square(19, lambda s: tail(2.95 + 0.03 * s) - tail(3.05 + 0.03 * s)),
            "thin curved",
        ),
        standard(
            "orthant-8", 8, "max(" + ", ".join(f"1 - x{k}" for k in range(1, 9)) + ")", tail(1) ** 8, "rough"
        ),
        standard(
            "corner-in-60",
            60,
            "max(2.5 - z1, 2.2 - z2, 2.4 - z3)",
            tail(2.5) * tail(2.2) * tail(2.4),
            "rough",
            turned=3,
        ),
        standard(
            "hidden-corner",
            10,
            "min(5.5 - z3, 30*max(3 - z1, 3 - z2))",
            union(tail(5.5), tail(3) ** 2),
            "hidden rough",
            turned=3,
        ),
        standard(
            "hidden-corner-100",
            100,
            "min(5.5 - z3, 30*max(3 - z1, 3 - z2))",
            union(tail(5.5), tail(3) ** 2),
            "hidden rough",
            turned=3,
        ),
        standard(
            "hidden-pocket",
            2,
            "min(1 - x1/5.5, 10*((x1 + 3)^2 + (x2 - 3)^2 - 0.36))",
            tail(5.5) + stats.ncx2.cdf(0.36, 2, 18),
            "hidden thin",
        ),
        standard(
            "hidden-convex-20",
            20,
            f"min(1 - x20/5.6, 20*(4 - x1 + 0.03*{squares(2, 19)}))",
            union(tail(5.6), over_chi_square(18, lambda s: tail(4 + 0.03 * s))),
            "hidden curved",
        ),
        standard(
            "hidden-behind-concave",
            40,
            f"min(7 - x1 - 0.03*{squares(3, 40)}, if(x2 > 4.5, -1, 50))",
            union(tail(4.5), over_chi_square(38, lambda s: tail(7 - 0.03 * s))),
            "hidden curved rough",
        ),
        standard(
            "four-cliffs-100",
            100,
            "if(max(abs(z1), abs(z2) - 0.1) > 5.1, -1, 1)",
            union(2 * tail(5.1), 2 * tail(5.2)),
            "hidden rough",
            turned=2,
        ),
        standard(
            "two-convex-100",
            100,
            f"3 - abs(x1) + 0.02*{squares(2, 100)}",
            2 * over_chi_square(99, lambda s: tail(3 + 0.02 * s)),
            "curved",
        ),
        standard(
            "mixed-curvature-60",
            60,
            f"5 - x1 + 0.05*{squares(2, 30)} - 0.05*{squares(31, 60)}",
            over_chi_square(
                29,
                np.vectorize(lambda s: over_chi_square(30, lambda r: tail(5 + 0.05 * s - 0.05 * r), 201)),
                201,
            ),
            "curved",
        ),
        standard("saddle-in-100", 100, "13 - z1*z2", over_normal(lambda x: tail(13 / abs(x)), 0), turned=2),
        standard(
            "cone-30",
            30,
            f"1 - x1 + 0.8*sqrt{squares(2, 30)}",
            over_chi_square(29, lambda s: tail(1 + 0.8 * np.sqrt(s))),
            "curved rough",
        ),
        standard("small-ball-12", 12, f"{squares(1, 12)} - 0.6", stats.chi2.cdf(0.6, 12), "curved thin"),
        standard(
            "triple-product",
            3,
            "20 - x1*x2*x3",
            2 * integrate.quad(lambda s: special.k0(s) / math.pi * tail(20 / s), 0.5, 60, epsabs=0)[0],
        ),
        standard(
            "waves", 2, "4.5 - x1 + 0.8*sin(6*x2)", over_normal(lambda y: tail(4.5 + 0.8 * math.sin(6 * y)))
        ),
        standard(
            "largest-of-20",
            20,
            "5 - max(" + ", ".join(f"x{k}" for k in range(1, 21)) + ")",
            union(*[tail(5)] * 20),
        ),
        standard("steep-exponential", 5, "exp(20*(4.7 - z1)) - 1", tail(4.7), turned=1),
        standard(
            "switching",
            3,
            "if(x3 <= 5/3, 4.5 - x1, 3.8 + x2)",
            (1 - tail(5 / 3)) * tail(4.5) + tail(5 / 3) * tail(3.8),
            "hidden rough",
        ),
        standard(
            "failing-band",
            2,
            "abs(x1) - 0.1 + 0.5*x2^2",
            over_normal(lambda y: max(0, 1 - 2 * tail(0.1 - 0.5 * y * y)), -(0.2**0.5), 0.2**0.5),
            "thin",
        ),
    ]
