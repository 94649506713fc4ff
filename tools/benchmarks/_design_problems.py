"""Design problems for black boxes, and their true optima by SciPy.

The probabilities come from directional sampling round the design points, on fixed Sobol points, so that they
are smooth in the design. Formulas are written once, for awk and for NumPy.
"""

import functools
import itertools
import re
from dataclasses import dataclass, field
from typing import Mapping, Union

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

Array = NDArray[np.float64]
Law = tuple[str, Union[str, float], float]  # kind, mean, and cov or minus the std
FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "lo": np.minimum}


@functools.cache
def compiled(formula: str) -> object:
    return compile(formula.replace("^", "**"), "formula", "eval")


def value(formula: str, names: Mapping[str, object]) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(eval(compiled(formula), {**FUNCTIONS, **names}))  # type: ignore[arg-type]


@dataclass
class Problem:
    name: str
    design: dict[str, tuple[float, float, float]]  # start, lower, upper
    variables: dict[str, Law]
    states: list[tuple[float, str]]  # g = capacity - formula, and the formula is the black box
    cost: str
    beta: float
    digits: int = 7
    choices: dict[str, list[float]] = field(default_factory=dict)

    def study(self, options: str = "") -> str:
        lines = ["design:"]
        for name, (start, lower, upper) in self.design.items():
            bounds = f"lower: {lower}, upper: {upper}"
            if name in self.choices:
                bounds = f"values: {self.choices[name]}"
            lines.append(f"  {name}: {{start: {start}, {bounds}}}")
        lines.append("variables:")
        for name, (kind, mean, spread) in self.variables.items():
            key = f"cov: {spread}" if spread > 0 else f"std: {-spread}"
            lines.append(f"  {name}: {{distribution: {kind}, mean: {mean}, {key}}}")
        words = set(re.findall(r"\w+", " ".join(formula for _, formula in self.states)))
        script = "function lo(a, b) {return a < b ? a : b} BEGIN{"
        script += "".join(f"{name}=<{name}>;" for name in [*self.design, *self.variables] if name in words)
        script += "".join(f'printf "y{k} %.{self.digits}g\\n", {y};' for k, (_, y) in enumerate(self.states))
        outputs = ", ".join(f"y{k}: {{pattern: 'y{k} (.+)'}}" for k in range(len(self.states)))
        lines += ["models:", "  m:", "    type: external", "    command: awk -f in.awk"]
        lines += [f"    templates: {{in.awk: {{text: '{script}}}'}}}}", f"    outputs: {{{outputs}}}"]
        lines += ["limit_states:", *(f"  g{k}: {limit} - m.y{k}" for k, (limit, _) in enumerate(self.states))]
        lines.append(f"objective: {self.cost}")
        lines.append(f"analyses: [{{name: a, method: rbdo, target_beta: {self.beta}{options}}}]")
        return "\n".join(lines) + "\n"

    def g(self, state: int, d: Array, u: Array) -> Array:
        names: dict[str, object] = dict(zip(self.design, d))
        for j, (name, (kind, given, spread)) in enumerate(self.variables.items()):
            mean = float(value(str(given), names))
            std, z = spread * mean if spread > 0 else -spread, u[..., j]
            if kind == "lognormal":
                s = np.sqrt(np.log1p((std / mean) ** 2))
                names[name] = mean * np.exp(s * z - s * s / 2)
            elif kind == "gumbel":
                scale = std * np.sqrt(6) / np.pi
                names[name] = mean - scale * (np.euler_gamma + np.log(-special.log_ndtr(z)))
            elif kind == "uniform":
                names[name] = mean + std * np.sqrt(12) * (special.ndtr(z) - 0.5)
            else:
                names[name] = mean + std * z
        return self.states[state][0] - value(self.states[state][1], names)

    def price(self, d: Array) -> float:
        return float(value(self.cost, dict(zip(self.design, d))))

    def rays(self, state: int, d: Array, count: int) -> tuple[Array, Array]:
        """Directions round the lowest points on the target's sphere, and their weights."""
        n = len(self.variables)
        u = np.random.default_rng(1).normal(size=(12, n))
        for _ in range(60):
            u *= self.beta / np.linalg.norm(u, axis=1, keepdims=True)
            slope = self.g(state, d, u[:, None] + 1e-5 * np.eye(n)) - self.g(state, d, u)[:, None]
            u -= 0.5 * self.beta * np.nan_to_num(slope / np.linalg.norm(slope, axis=1, keepdims=True))
        u *= self.beta / np.linalg.norm(u, axis=1, keepdims=True)
        centres = np.array([p for i, p in enumerate(u) if all(np.linalg.norm(p - q) > 1 for q in u[:i])])
        centres = np.vstack([centres] * 4 + [np.zeros(n)])
        points = stats.norm.ppf(stats.qmc.Sobol(n, seed=2).random(count))
        points += centres[np.random.default_rng(3).permutation(count) % len(centres)]
        rays = points / np.linalg.norm(points, axis=1, keepdims=True)
        radii = stats.chi.ppf(1e-9, n) + np.arange(0, 14, 0.2) + 0.1
        density = sum(
            np.exp(np.outer(rays @ c, radii) - c @ c / 2) @ stats.chi.pdf(radii, n) * 0.2 for c in centres
        )
        return rays, len(centres) / density

    def index(self, state: int, d: Array, rays: tuple[Array, Array]) -> float:
        n = len(self.variables)
        low, step = np.zeros(len(rays[0])), 1.0
        for radius in np.arange(1, 8 + np.sqrt(n)):  # the first crossing
            low = np.where((low == radius - 1) & (self.g(state, d, radius * rays[0]) > 0), radius, low)
        for _ in range(5):
            step /= 2
            low += step * (self.g(state, d, (low + step)[:, None] * rays[0]) > 0)
        inner, outer = (self.g(state, d, r[:, None] * rays[0]) for r in (low, low + step))
        with np.errstate(all="ignore"):
            low += step * np.clip(np.nan_to_num(inner / (inner - outer)), 0, 1)
        return float(-special.ndtri(np.clip(np.mean(rays[1] * special.chdtrc(n, low**2)), 1e-15, 0.999)))

    def true_beta(self, d: Array) -> float:
        return min(self.index(k, d, self.rays(k, d, 16384)) for k in range(len(self.states)))

    def best_cost(self, start: Array) -> float:
        """The least cost over all the discrete choices, with the other variables started from `start`."""
        costs = []
        for choice in itertools.product(*self.choices.values()):
            fixed = dict(zip(self.choices, choice))
            bounds = np.array([(fixed[k],) * 2 if k in fixed else v[1:] for k, v in self.design.items()])
            d = np.clip(start, *bounds.T)
            for count in (512, 4096):
                rays = [self.rays(k, d, count) for k in range(len(self.states))]

                def margins(x: Array, rays: list[tuple[Array, Array]] = rays) -> Array:
                    return np.array([self.index(k, x * start, r) - self.beta for k, r in enumerate(rays)])

                d = start * optimize.minimize(
                    lambda x: self.price(x * start) / self.price(start), d / start, method="SLSQP",
                    bounds=bounds / start[:, None], constraints={"type": "ineq", "fun": margins},
                    options={"ftol": 1e-5, "eps": 1e-4, "maxiter": 25},
                ).x
            if min(margins(d / start)) > -2e-3:
                costs.append(self.price(d))
        return min(costs)


def _weighted(name: str, count: int) -> str:
    weights = [1 / (1 + 0.15 * k) for k in range(count)]
    return "(" + "+".join(f"{w / sum(weights):.5f}*{name}{k}" for k, w in enumerate(weights)) + ")"


def _ratio(count: int) -> Problem:
    ratio = f"({_weighted('s', count)}/{_weighted('r', count)})"
    loads: dict[str, Law] = {f"s{k}": ("gumbel", 1, 0.15) for k in range(count)}
    strengths: dict[str, Law] = {
        f"r{k}": ("lognormal", f"d{k % 2}" if k < count / 2.5 else 1, 0.1) for k in range(count)
    }
    return Problem(f"ratio of sums, {2 * count}", {"d0": (1.2, 0.5, 3), "d1": (1.2, 0.5, 3)},
                   loads | strengths,
                   [(1.96, f"{ratio}+0.15*{ratio}^4")], "d0^2+1.5*d1^2", 3.72)


_BEAM: dict[str, Law] = {"X": ("normal", 500, -100), "Y": ("normal", 1000, -100), "R": ("normal", 4e4, -2e3),
                         "E": ("normal", 2.9e7, -1.45e6)}
_BEAM_STATES = [(1.0, "(600*Y/(w*h^2)+600*X/(w^2*h))/R"), (2.2535, "4e6/(E*w*h)*sqrt((Y/h^2)^2+(X/w^2)^2)")]

TUNING = [
    Problem("three curved states", {"a": (5, 0, 10), "b": (5, 0, 10)},
            {"x": ("normal", "a", -0.3), "y": ("normal", "b", -0.3)},
            [(0, "1-x^2*y/20"), (0, "1-(x+y-5)^2/30-(x-y-12)^2/120"), (0, "1-80/(x^2+8*y+5)")], "a+b", 3),
    Problem("cantilever", {"w": (3, 1, 5), "h": (3, 1, 5)}, _BEAM, _BEAM_STATES, "w*h", 3),
    Problem("short column", {"b": (0.5, 0.1, 1), "h": (0.5, 0.1, 1)},
            {"F": ("gumbel", 2500, 0.2), "M": ("gumbel", 250, 0.3), "N": ("gumbel", 125, 0.3),
             "f": ("lognormal", 4e4, 0.1)},
            [(1, "4*M/(b*h^2*f)+4*N/(b^2*h*f)+(F/(b*h*f))^2")], "b*h", 3),
    _ratio(5),
    _ratio(15),
    Problem("two hidden modes", {"a": (3, 0.5, 8), "b": (3, 0.5, 8)},
            {"P": ("gumbel", 1, 0.2), "Q": ("lognormal", 1, 0.3), "r": ("lognormal", 1, 0.1),
             "s": ("normal", 1, 0.08)},
            [(0, "-lo(a*r-P-0.1*Q, b*s-Q-0.1*P)")], "2*a+b", 3.5),
    Problem("cantilever, three digits", {"w": (3, 1, 5), "h": (3, 1, 5)},
            _BEAM, _BEAM_STATES, "w*h", 3, digits=3),
    Problem("bolts", {"n": (6, 2, 6), "d": (20, 10, 30)}, {"f": ("lognormal", 400, 0.1),
                                                           "S": ("gumbel", 3e5, 0.2)},
            [(1, "S/(n*f*0.7854*d^2)")], "n*(d^2+100)", 3.7, choices={"n": [2, 3, 4, 6]}),
    Problem("six ties", {f"a{k}": (100, 0.1, 1000) for k in range(6)},
            {"P": ("gumbel", 10, 0.25), "Q": ("normal", 5, 0.2), "f": ("lognormal", 2, 0.1)},
            [(1, f"({k + 1}*P+{6 - k}*Q)/(f*(a{k}+0.1*a{(k + 1) % 6}))") for k in range(6)],
            "+".join(f"a{k}" for k in range(6)), 3.8),
]

# Not used in development, but for "wavy" and "portal mechanisms", which showed the need for sampled steps.
HELD_OUT = [
    Problem("oscillator", {"c": (1.5, 0.5, 3), "q": (0.8, 0.2, 1.5)},
            {"M": ("normal", 1, 0.05), "k": ("normal", "c", 0.1), "k2": ("normal", 0.1, 0.1),
             "r": ("normal", "q", 0.1),
             "F": ("normal", 1, 0.2), "T": ("normal", 1, 0.2)},
            [(0, "2*F/(k+k2)*sin(sqrt((k+k2)/M)*T/2)-3*r")], "c+3*q", 3.2),
    Problem("tube", {"D": (0.3, 0.05, 0.5), "e": (0.02, 0.002, 0.04)},
            {"P": ("gumbel", 5e5, 0.2), "E": ("lognormal", 2.1e11, 0.05), "f": ("lognormal", 3e8, 0.08),
             "L": ("uniform", 5, 0.04), "v": ("lognormal", 0.005, 0.4)},
            [(1, "P*(1+4*v/D)/(3.1416*D*e*f)"), (1, "P*L^2/(3.8758*E*D^3*e)"), (1, "D*f/(e*E*0.08)")],
            "D*e", 3.8),
    Problem("footing", {"B": (3, 1, 6), "Z": (1.5, 0.5, 2)},
            {"phi": ("normal", 0.55, 0.08), "c": ("lognormal", 10, 0.3), "w": ("normal", 19, 0.05),
             "G": ("normal", 900, 0.1), "Q": ("gumbel", 400, 0.3)},
            [(0, "(G+Q)/B^2-exp(3.1416*sin(phi)/cos(phi))*(1+sin(phi))/(1-sin(phi))"
                 "*(w*Z+1.3*c+0.4*w*B*phi)")],
            "B^2*(0.5+Z)", 4.3),
    Problem("wavy", {"a": (3, 2.2, 3.7), "b": (3, 2.5, 4)}, {"x": ("normal", "a", -0.1),
                                                             "y": ("normal", "b", -0.1)},
            [(0, "x*sin(4*x)+1.1*y*sin(2*y)"), (0, "3-x-y")], "(a-3.7)^2+(b-4)^2", 2),
    Problem("portal mechanisms", {"p": (200, 50, 400), "q": (200, 50, 400)},
            {"A": ("lognormal", "p", 0.1), "B": ("lognormal", "p", 0.1), "C": ("lognormal", "q", 0.1),
             "D": ("lognormal", "p", 0.1), "E": ("lognormal", "p", 0.1), "H": ("gumbel", 50, 0.3),
             "V": ("gumbel", 60, 0.2)},
            [(0, "-lo(lo(A+B+D+E-5*H, B+2*C+D-5*V), A+2*C+2*D+E-5*H-5*V)")], "p+0.8*q", 3.3),
    Problem("stepped bar, 21", {f"a{k}": (2, 0.3, 10) for k in range(4)},
            {f"E{k}": ("lognormal", 1, 0.2) for k in range(20)} | {"P": ("gumbel", 1, 0.15)},
            [(30, "P*(" + "+".join(f"{(20 - k) / 8}/(E{k}*a{k // 5})" for k in range(20)) + ")")],
            "a0+a1+a2+a3", 3.5),
    Problem("fatigue, five digits", {"W": (5, 1, 20)},
            {"K": ("lognormal", 1e12, 0.5), "S": ("lognormal", 150, 0.2), "D": ("lognormal", 1, 0.3)},
            [(0, "1e7*(S/W)^3/K-D")], "W", 3.1, digits=5),
    Problem("plate gauges", {"e": (20, 8, 20), "s": (500, 300, 1200)},
            {"p": ("gumbel", 0.1, 0.25), "f": ("lognormal", 300, 0.07), "k": ("uniform", 1, 0.1),
             "E": ("normal", 2e5, 0.04)},
            [(1, "0.5*k*p*s^2/(e^2*f)"), (5, "0.028*p*s^4/(E*e^3)")],
            "e+6000/s", 3.5, choices={"e": [8, 10, 12, 15, 20]}),
    Problem("spring", {"w": (0.1, 0.04, 0.2), "C": (0.8, 0.3, 1.3), "N": (10, 3, 15)},
            {"x": ("normal", "w", 0.01), "F": ("gumbel", 8, 0.15), "G": ("normal", 1.15e7, 0.04),
             "S": ("lognormal", 8e4, 0.08)},
            [(1, "8*F*C*(4*C+2*x)/(4*C-3*x)/(3.1416*x^3*S)"), (0, "0.4-80*C^3*N/(G*x^4)")], "(N+2)*C*w^2", 3),
    Problem("retaining wall", {"B": (4, 1.5, 8), "T": (0.6, 0.3, 1.5)},
            {"phi": ("normal", 0.58, 0.08), "w": ("normal", 18, 0.06), "q": ("gumbel", 10, 0.3),
             "mu": ("lognormal", 0.55, 0.12), "c": ("uniform", 24, 0.03)},
            [(1, "(1-sin(phi))/(1+sin(phi))*(12.5*w+5*q)/(mu*(5*c*T+3*w*(B-T)+0.5*c*B))"),
             (1, "(1-sin(phi))/(1+sin(phi))*(20.8*w+12.5*q)/(400*T^2)")], "5*T+0.9*B", 3.6),
    Problem("greatest of three stresses, 12", {"a": (3, 0.5, 9), "b": (3, 0.5, 9)},
            {f"p{k}": ("gumbel", 1, 0.25) for k in range(9)}
            | {f"f{k}": ("lognormal", 3, 0.1) for k in range(3)},
            [(0, "-lo(lo(f0-(p0+p1+p2)/a, f1-(p3+p4+p5+0.3*p0)/b), f2-2*(p6+p7+p8)/(a+b))")], "a+1.3*b", 3.7),
    Problem("resonance", {"k": (8, 2, 12), "z": (0.1, 0.02, 0.3)},
            {"K": ("lognormal", "k", 0.08), "M": ("normal", 1, 0.05), "o": ("normal", 1.6, 0.08),
             "Z": ("lognormal", "z", 0.25), "F": ("gumbel", 1, 0.15)},
            [(1, "F/sqrt((K-M*o^2)^2+4*Z^2*K*M*o^2)")], "k+10*z", 3.2),
]
