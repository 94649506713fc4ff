"""Black boxes drawn at random, with pf from 1e-6 to 1e-3 and answers that do not come from Keel.

Each is a response in C (see _black_box.c.in) that fails above a limit. Subset simulation in NumPy sets the
limit, and importance sampling round the failures that it met gives pf to about 1.5 %.
"""

import ast
import ctypes
import functools
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy import cluster, special

import _random_problems
import harness
from _problems import Problem

CELLS = (16, 3)  # of the cantilever; the footing has as many in a row
FEW = (2, 3, 4, 5, 6, 8, 10)
MANY = (12, 15, 20, 30, 50, 75, 100)
STANDARD = {"distribution": "normal", "mean": 0, "std": 1}


@dataclass(frozen=True)
class Model:
    """`response` is C, of the inputs x[] and of z[], which is `matrix` times them."""

    laws: list[dict[str, Any]]
    matrix: Any
    response: str


@dataclass(frozen=True)
class BlackBox:
    problem: Problem
    laws: list[dict[str, Any]]
    limit: float
    folder: Path


def positive_law(rng: Any, kind: str = "") -> dict[str, Any]:
    kind = kind or str(rng.choice(["lognormal", "gumbel", "uniform", "normal"]))
    std = round(float(rng.uniform(0.05, 0.1 if kind == "normal" else 0.25)), 3)
    if kind == "uniform":
        return {"distribution": kind, "lower": 1 - 2 * std, "upper": 1 + 2 * std}
    return {"distribution": kind, "mean": 1, "std": std}


def value_of(law: dict[str, Any], u: Any) -> Any:
    if law["distribution"] == "uniform":
        return law["lower"] + (law["upper"] - law["lower"]) * special.ndtr(u)
    if law["distribution"] == "lognormal":
        variance = math.log1p(law["std"] ** 2)
        return np.exp(math.sqrt(variance) * u - variance / 2)
    if law["distribution"] == "gumbel":
        return 1 - law["std"] * math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-special.log_ndtr(u)))
    return law["mean"] + law["std"] * u


def directions(rng: Any, count: int, n: int) -> Any:
    """Orthonormal rows, on all the variables alike or mostly on a few."""
    sizes = np.ones(n) if rng.random() < 0.6 else rng.permutation(1 / np.arange(1, n + 1))
    return np.linalg.qr(rng.normal(size=(n, count)) * sizes[:, None])[0].T


def field(rng: Any, n: int, points: Any, response: str) -> Model:
    """The leading terms of a field of exponential correlation, and last a load. Where there are more
    variables than cells, the terms are mixed among them."""
    length = rng.uniform(0.15, 0.6) * np.ptp(points[:, 0])
    sizes, modes = np.linalg.eigh(np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / length))
    terms = (modes * np.sqrt(sizes))[:, ::-1][:, : n - 1] * rng.uniform(0.15, 0.4)
    if n - 1 > len(points):
        terms = terms @ np.linalg.qr(rng.normal(size=(n - 1, len(points))))[0].T
    load = positive_law(rng, str(rng.choice(["lognormal", "gumbel"]))) | {
        "std": round(rng.uniform(0.05, 0.15), 3)
    }
    return Model(
        [STANDARD] * (n - 1) + [load], np.c_[terms, np.zeros(len(points))], response.format(f"x[{n - 1}]")
    )


def cantilever(rng: Any, n: int) -> Model:
    points = np.array([(i, j) for i in range(CELLS[0]) for j in range(CELLS[1])], dtype=float)
    return field(rng, n, points, f"cantilever(z, {{}}, {int(rng.random() < 0.4)})")


def footing(rng: Any, n: int) -> Model:
    points = np.arange(math.prod(CELLS), dtype=float)[:, None]
    return field(
        rng,
        n,
        points,
        f"footing(z, {{}}, {10 ** rng.uniform(2, 4.5):.3g}, {int(rng.random() < 0.3 and n > 2)})",
    )


def ridge(rng: Any, n: int) -> Model:
    count = min(n, int(rng.integers(2, 5)))
    terms = ["z[0]"]
    for k in range(1, count):
        size = rng.uniform(0.3, 1) * rng.choice([-1, 1])
        shape = rng.choice(["0.2*@*@", "0.6*sin(1.2*@)", "0.15*@*z[0]", "0.03*@*@*@", "0.4*exp(0.5*@)"])
        terms.append(f"({size:.3f})*{str(shape).replace('@', f'z[{k}]')}")
    total = " + ".join(terms)
    return Model(
        [STANDARD] * n, directions(rng, count, n), total if rng.random() < 0.6 else f"exp(0.3*({total}))"
    )


def modes(rng: Any, n: int) -> Model:
    """The worst of several modes, whose responses start from different levels."""
    count = min(n, int(rng.integers(2, 5)))
    matrix = directions(rng, count, n)
    matrix[1:] += rng.choice([0, 0.5]) * matrix[0]
    matrix /= np.linalg.norm(matrix, axis=1)[:, None]
    response = "z[0]"
    for k in range(1, count):
        bend = f" + ({rng.uniform(-0.06, 0.06):.3f})*z[{k - 1}]*z[{k - 1}]" if rng.random() < 0.5 else ""
        slope, level = 2 ** rng.uniform(-1.5, 1.5), rng.uniform(3.9, 4.3)
        response = f"fmax({response}, 4 + {slope:.3f}*(z[{k}] - {level:.2f}{bend}))"
    return Model([STANDARD] * n, matrix, response)


def like_terms(rng: Any, n: int) -> Model:
    law = positive_law(rng, str(rng.choice(["lognormal", "gumbel", "uniform"])) if n > 5 else "gumbel")
    power = rng.choice([-1, 1, 2, 3])
    weights = rng.uniform(0.5, 1.5, n) if rng.random() < 0.5 else np.ones(n)
    return Model(
        [law] * n,
        np.zeros((1, n)),
        " + ".join(f"{w:.3f}*pow(x[{j}], {power})" for j, w in enumerate(weights)),
    )


def ratio(rng: Any, n: int) -> Model:
    """Loads over a sum of resistances and a product of two factors."""
    loads = max(1, n // 2)
    weights = 1 / (1 + rng.uniform(0, 0.3) * np.arange(n))
    matrix = np.array([weights * (np.arange(n) < loads), weights[::-1] * (np.arange(n) >= loads)])
    laws = [positive_law(rng, "gumbel")] + [positive_law(rng) for _ in range(n - 1)]
    use = f"(z[0]/z[1]*sqrt(fabs(x[0]/x[{n - 1}])))"
    return Model(
        laws, matrix / matrix.sum(axis=1)[:, None], f"{use} + {rng.uniform(0, 0.2):.3f}*pow({use}, 3)"
    )


FAMILIES: tuple[Callable[[Any, int], Model], ...] = (cantilever, footing, ridge, modes, like_terms, ratio)


def compile_in(folder: Path, output: str, *flags: str) -> Path:
    source = harness.FOLDER / "_black_box.c.in"
    harness.measure(
        ["cc", "-O2", *flags, "-I", harness.ROOT / "include", "-I.", "-x", "c", source, "-o", output, "-lm"],
        cwd=folder,
    )
    return folder / output


def build(model: Model, folder: Path) -> Callable[[Any], Any]:
    """The response at rows of standard normal points."""
    n = len(model.laws)
    rows = ",\n".join("{" + ", ".join(f"{entry:.12g}" for entry in row) + "}" for row in model.matrix)
    (folder / "problem.h").write_text(
        f'enum {{ DIMENSION = {n} }};\n#define INPUTS "{" ".join(f"x{j + 1}" for j in range(n))}"\n'
        f"#define RESPONSE ({model.response})\nstatic const double MATRIX[][DIMENSION] = {{{rows}}};\n"
    )
    library = ctypes.CDLL(str(compile_in(folder, "model.so", "-shared", "-fPIC")))

    def respond(u: Any) -> Any:
        x = np.ascontiguousarray(np.array([value_of(law, column) for law, column in zip(model.laws, u.T)]).T)
        y = np.empty(len(x))
        library.evaluate(None, ctypes.c_int64(len(x)), x.ctypes, y.ctypes, None, None)
        return y

    return respond


def climb(rng: Any, respond: Callable[[Any], Any], n: int, pf: float) -> tuple[float, Any]:
    """The limit that is passed with about this probability, and points beyond it."""
    levels = math.ceil(-math.log10(pf))
    u = rng.normal(size=(3000, n))
    y = respond(u)
    for level in range(levels):
        limit = float(np.quantile(y, 1 - pf ** (1 / levels)))
        chosen = rng.choice(np.flatnonzero(y > limit), len(u))
        u, y, step = u[chosen], y[chosen], 0.7 / math.sqrt(1 + level)
        for _ in range(4):
            trial = math.sqrt(1 - step**2) * u + step * rng.normal(size=u.shape)
            values = respond(trial)
            u[values > limit], y[values > limit] = trial[values > limit], values[values > limit]
    return limit, u


def integrate(rng: Any, respond: Callable[[Any], Any], limit: float, failures: Any) -> float:
    """From unit normal laws at the centres of clusters of failures, which the first rounds renew."""
    found: list[Any] = []
    for round_ in range(40):
        if round_ < 3:
            centres = np.concatenate([cluster.vq.kmeans(failures, k, iter=1, seed=1)[0] for k in (1, 4, 10)])
        u = centres[rng.integers(len(centres), size=20000)] + rng.normal(size=(20000, failures.shape[1]))
        weights = (respond(u) > limit) / np.exp(u @ centres.T - 0.5 * (centres**2).sum(axis=1)).mean(axis=1)
        failures = u[rng.choice(len(u), 3000, p=np.sqrt(weights) / np.sqrt(weights).sum())]
        if round_ >= 2:
            found.append(weights)
            pooled = np.concatenate(found)
            if pooled.std() < 0.015 * pooled.mean() * math.sqrt(len(pooled)):
                break
    return float(pooled.mean())


def study_of(laws: list[dict[str, Any]], folder: Path, g: str) -> dict[str, Any]:
    return {
        "variables": {f"x{j + 1}": law for j, law in enumerate(laws)},
        "models": {"m": {"type": "plugin", "library": str(folder / "model.so")}},
        "limit_states": {"g": g},
    }


def draw(index: int, dimensions: tuple[int, ...], folder: Path) -> BlackBox:
    """The same problem for the same index. The families and the dimensions come in turn."""
    rng = np.random.default_rng([index, dimensions[0]])
    family, n = FAMILIES[index % len(FAMILIES)], dimensions[index % len(dimensions)]
    model = family(rng, n)
    respond = build(model, folder)
    limit, failures = climb(rng, respond, n, 10 ** rng.uniform(-6, -3))
    if family is modes:  # subset simulation follows one slope, and may pass a steep mode by
        wide = 2.5 * rng.normal(size=(40000, len(model.matrix))) @ np.linalg.qr(model.matrix.T)[0].T
        wide = wide[respond(wide) > limit]
        failures = wide[np.argsort((wide**2).sum(axis=1))[:1000]]
    study = study_of(model.laws, folder, f"{limit!r} - m.y")
    problem = Problem(f"{index}-{family.__name__}-{n}", study, integrate(rng, respond, limit, failures))
    return BlackBox(problem, model.laws, limit, folder)


def in_c(node: ast.expr, defined: dict[str, str]) -> str:
    """A formula of _random_problems.py, whose variables and coordinates are x[] and z[]."""
    if isinstance(node, ast.Constant):
        return repr(float(node.value))
    if isinstance(node, ast.Name):
        return (
            f"{node.id[0]}[{int(node.id[1:]) - 1}]"
            if node.id[0] in "xz"
            else formula_in_c(defined[node.id], defined)
        )
    if isinstance(node, ast.UnaryOp):
        return f"(-{in_c(node.operand, defined)})"
    if isinstance(node, ast.Compare):
        return f"({in_c(node.left, defined)} > {in_c(node.comparators[0], defined)})"
    if isinstance(node, ast.BinOp):
        forms = {
            ast.Add: "({} + {})",
            ast.Sub: "({} - {})",
            ast.Mult: "({}*{})",
            ast.Div: "({}/{})",
            ast.Pow: "pow({}, {})",
        }
        return forms[type(node.op)].format(in_c(node.left, defined), in_c(node.right, defined))
    assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    name, arguments = node.func.id, [in_c(argument, defined) for argument in node.args]
    if name in ("min", "max"):
        return functools.reduce(lambda a, b: f"f{name}({a}, {b})", arguments)
    return (
        "({} ? {} : {})".format(*arguments)
        if name == "choose"
        else f"{name.replace('abs', 'fabs')}({arguments[0]})"
    )


def formula_in_c(formula: str, defined: dict[str, str]) -> str:
    return in_c(ast.parse(formula.replace("^", "**").replace("if(", "choose("), mode="eval").body, defined)


def hostile(index: int, folder: Path) -> Problem:
    """A problem of _random_problems.py, with its slabs, pockets, jumps and false slopes, as a black box."""
    given = _random_problems.draw(index)
    defined, n = given.study["define"], given.dimension
    rows = [
        [float(entry) for entry in re.findall(r"\((.*?)\)", row)]
        for name, row in defined.items()
        if name[0] == "z"
    ]
    build(
        Model(
            [STANDARD] * n, rows or np.zeros((1, n)), formula_in_c(given.study["limit_states"]["g"], defined)
        ),
        folder,
    )
    return Problem(f"{given.name}-{n}", study_of([STANDARD] * n, folder, "m.y"), given.pf)
