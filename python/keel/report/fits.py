"""Fitted laws: their ranking, and a probability plot of each."""
from typing import Iterator

from . import charts
from .markup import Html, table, tag
from .results import Tree

MOST_VARIABLES, PLOTS_IN_A_ROW = 12, 4
FIGURES = {"aic": "AIC", "bic": "BIC", "weight": "Akaike weight", "kolmogorov_smirnov": "Kolmogorov-Smirnov",
           "p_value": "Anderson-Darling p", "refused": ""}


def probability_plots(name: str, unit: str, laws: list[Tree]) -> Html:
    wide = min(len(laws), PLOTS_IN_A_ROW)
    high = -(-len(laws) // wide)
    figure = charts.new_figure(2.3 * high, 3.2 if wide == 1 else 2.35 * wide)
    for k, law in enumerate(laws):
        axes = figure.add_subplot(high, wide, k + 1)
        observed, fitted = law["plot"]["observed"], charts.finite(law["plot"]["fitted"])
        ends = [observed.min(), observed.max()]
        axes.plot(ends, ends, color=charts.GREY, linewidth=0.8)
        axes.plot(fitted, observed, "o", color=charts.BLUE, markersize=3)
        axes.set_xlabel(f"{law['distribution']} quantile")
        if k % wide == 0:
            axes.set_ylabel(charts.short(f"{name} ({unit})" if unit else name))
    caption = f"The tests of {name} against the best fit; a law that fits puts them on the line"
    return charts.embed(figure, caption)


def sections(variables: Tree) -> Iterator[Html]:
    fitted = [(name, entry) for name, entry in variables.items() if "plot" in entry.get("fit", {})]
    for name, entry in fitted[:MOST_VARIABLES]:
        fit = entry["fit"]
        laws = fit.get("ranking", [fit | {"distribution": entry["distribution"]}])
        if "ranking" in fit:
            rows = [[law["distribution"], *(law.get(key) for key in FIGURES)] for law in laws]
            yield table(["law", *FIGURES.values()], rows, f"Laws for {name}, the best first")
        yield probability_plots(name, entry.get("unit", ""), [law for law in laws if "plot" in law])
    if len(fitted) > MOST_VARIABLES:
        yield tag("p", f"The plots of {len(fitted) - MOST_VARIABLES} more fits are in the results file.")
