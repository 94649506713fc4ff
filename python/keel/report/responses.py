"""Responses: exceedance curves, bands along vectors, elementary effects and the sensitivities of pf."""
from typing import Iterator

import numpy as np

from . import charts
from .charts import BLUE, RED, embed, finite, new_figure, short
from .markup import Html, folded, label, table, tag
from .results import Tree, is_scalar

MOST_DETAILED = 6


def tails(response: Tree, name: str) -> Html:
    figure = new_figure()
    axes = figure.subplots()
    for key, title, colour in (("non_exceedance", "at or below", RED), ("exceedance", "above", BLUE)):
        curve = response.get(key, {})
        if "value" in curve:
            values = finite(curve["value"])
            axes.fill_between(values, curve["lower"], curve["upper"], color=colour, alpha=0.25, linewidth=0)
            axes.plot(values, curve["probability"], color=colour, label=title)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel=short(name), ylabel="probability")
    axes.grid(alpha=0.25)
    if axes.lines:
        axes.legend(loc="lower center", frameon=False)
    return embed(figure, f"The tails of {name}, with their 95 % intervals")


def bands(columns: Tree, name: str) -> Html:
    across, x = next(iter(columns.items()))
    levels = [key for key in columns if key.startswith("quantile_") and key.count("_") == 1]
    figure = new_figure()
    axes = figure.subplots()
    for low, high in zip(levels[:len(levels) // 2], reversed(levels)):
        axes.fill_between(x, finite(columns[low]), finite(columns[high]), color=BLUE, alpha=0.2, linewidth=0)
    if len(levels) % 2:
        middle = levels[len(levels) // 2]
        axes.plot(x, finite(columns[middle]), color=BLUE, linestyle="--", label=label(middle))
    centre = "mean" if "mean" in columns else "value"
    axes.plot(x, finite(columns[centre]), color=RED, label=centre)
    axes.set(xlabel=short(across), ylabel=short(name))
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)
    listed = ", ".join(key.removeprefix("quantile_") for key in levels)
    return embed(figure, f"{name}, with its quantiles {listed}" if levels else name)


def details(response: Tree, name: str) -> Iterator[Html]:
    if "mu_star" in response:
        yield charts.bars({"std": response["sigma"], "mean size": response["mu_star"]},
                          f"Elementary effects on {name}", "change over the variable's whole range")
        return
    yield tails(response, name)
    quantiles = response.get("quantiles", {})
    rows = [[f"{p:.15g}", *map(float, rest)] for p, *rest in zip(*quantiles.values())]
    yield folded(f"The quantiles of {name}", table(list(quantiles), rows))


def sensitivities(state: Tree, name: str) -> Html:
    keys = state.get("pf_sensitivity", {})
    return charts.bars({"": {key: item.get("elasticity", np.nan) for key, item in keys.items()}},
                       f"Elasticities of the pf of {name}", "% of pf for 1 % of the key")


def sections(result: Tree) -> Iterator[Html]:
    responses = result.get("responses", {})
    keys = list(dict.fromkeys(key for item in responses.values() for key in item if is_scalar(item[key])))
    if keys:
        yield table(["", *map(label, keys)],
                    [[name, *map(item.get, keys)] for name, item in responses.items()], "responses")
    vectors = result.get("bands", {}) | result.get("vectors", {})
    for name, response in list(responses.items())[:MOST_DETAILED]:
        yield from details(response, name)
    for name, columns in list(vectors.items())[:MOST_DETAILED]:
        yield bands(columns, name)
    if max(len(responses), len(vectors)) > MOST_DETAILED:
        yield tag("p", f"Only the first {MOST_DETAILED} responses are drawn.")
