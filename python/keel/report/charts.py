"""Charts, as images embedded in the page."""
import base64
import io
import textwrap
import warnings
from typing import Any, Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .markup import Html, escape, label, tag
from .results import Tree, is_number

matplotlib.rcParams.update({"font.size": 9, "svg.hashsalt": "keel", "legend.edgecolor": "none",
                            "axes.spines.top": False, "axes.spines.right": False})
BLUE, RED, GREY = "#1f5f9f", "#b3261e", "#777777"
MOST_BARS, MOST_LINES, MOST_PANELS = 15, 10, 12
ABSCISSAE = ("time", "cycles", "interval", "iteration", "target_beta", "interventions", "model_calls",
             "calls", "samples")


def new_figure(height: float = 2.8, width: float = 4.6) -> Any:
    return Figure(figsize=(width, height), layout="constrained")


def embed(figure: Any, caption: str, kind: str = "svg") -> Html:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that the font lacks, and axes without data
        figure.savefig(image, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    source = f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,"
    source += base64.b64encode(image.getvalue()).decode()
    return tag("figure", Html(f'<img alt="{escape(caption)}" src="{source}">'), tag("figcaption", caption))


def short(name: str) -> str:
    """A name as a label; matplotlib would typeset what stands between dollar signs."""
    name = name if len(name) <= 28 else name[:27] + "\N{HORIZONTAL ELLIPSIS}"
    return "".join(c if c.isprintable() else "?" for c in name).replace("$", r"\$")


def bars(series: dict[str, Tree], caption: str, unit: str, factor: float = 1) -> Html:
    """One bar for each name and series, the largest of the last series first."""
    ranking = {name: x for name, x in list(series.values())[-1].items() if is_number(x)}
    names = sorted(ranking, key=lambda name: -abs(ranking[name]))[:MOST_BARS]
    if not names:
        return Html()
    figure = new_figure(0.8 + 0.2 * len(names) * len(series) ** 0.5)
    axes = figure.subplots()
    for k, (title, values) in enumerate(series.items()):
        places = np.arange(len(names)) + (k - (len(series) - 1) / 2) * 0.8 / len(series)
        drawn = axes.barh(places, [factor * values.get(name, np.nan) for name in names], 0.75 / len(series),
                          label=title)
        axes.bar_label(drawn, fmt="%.1f" if factor == 100 else "%.3g", padding=2, fontsize=8)
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set_xlabel(unit)
    if len(series) > 1:
        axes.legend(loc="lower right", frameon=False)
    return embed(figure, caption + (f" (the largest {MOST_BARS})" if len(ranking) > MOST_BARS else ""))


def estimates(rows: Sequence[tuple[str, Tree]], caption: str) -> Html:
    """pf with its interval, one analysis a row."""
    figure = new_figure(0.9 + 0.28 * len(rows))
    axes = figure.subplots()
    for place, (_, state) in enumerate(rows):
        axes.plot([state.get("pf_lower", np.nan), state.get("pf_upper", np.nan)], [place] * 2, color=BLUE)
        axes.plot(state["pf"], place, "o", color=BLUE)
    axes.set_yticks(range(len(rows)), [short(name) for name, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    scale(axes.set_xscale, np.array([state["pf"] for _, state in rows]))
    if axes.get_xscale() == "linear":
        axes.ticklabel_format(axis="x", scilimits=(-2, 3))
    axes.set_xlabel("pf and its 95 % interval")
    return embed(figure, caption)


def densities(variables: Tree, caption: str) -> Html:
    """A panel for each variable, with its posterior as a histogram and its prior as a line."""
    drawn = {name: curve for name, curve in variables.items() if "posterior" in curve and "prior" in curve}
    names = list(drawn)[:MOST_PANELS]
    if not names:
        return Html()
    wide = min(len(names), 3)
    high = -(-len(names) // wide)
    figure = new_figure(2.1 * high + 0.2, 4.6 if wide == 1 else 3.1 * wide)
    for k, name in enumerate(names):
        axes, curve = figure.add_subplot(high, wide, k + 1), drawn[name]
        axes.plot(curve["prior_value"], curve["prior"], "--", color=GREY, label="prior")
        axes.fill_between(curve["value"], curve["posterior"], step="mid", color=BLUE, alpha=0.7,
                          label="posterior")
        axes.set_xlabel(short(name))
        axes.set_ylim(bottom=0)
        axes.set_yticks([])
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if k == 0:
            axes.legend(fontsize=8)
    return embed(figure, caption + (f" (the first {MOST_PANELS})" if len(drawn) > MOST_PANELS else ""))


def scale(set_scale: Any, values: Any) -> None:
    """Logarithmic where the values span decades."""
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    if positive.size > 1 and values.min() >= 0 and positive.max() > 100 * positive.min():
        set_scale("log")


def finite(values: Any) -> Any:
    return np.where(np.isfinite(values), values, np.nan)


def without_bands(lines: Tree) -> Tree:
    """The lines that are not the two ends of another one's interval."""
    ends = {f"{name} {end}" for name in lines for end in ("lower", "upper")}
    return {name: y for name, y in lines.items() if name not in ends}


def draw_lines(axes: Any, x: Any, columns: Tree) -> None:
    lines = without_bands(columns)
    marker = "o" if len(x) <= 30 else None
    drawn = [axes.plot(x, finite(y), ("-", "--", "-.")[k % 3], marker=marker, markersize=3)[0]
             for k, y in enumerate(list(lines.values())[:MOST_LINES])]
    if len(lines) > 1:
        axes.legend(drawn, [" " + short(name) for name in lines][:MOST_LINES], fontsize=8,
                    ncols=1 + len(drawn) // 6)
    scale(axes.set_yscale, np.concatenate([np.asarray(y, float) for y in lines.values()]))
    if axes.get_yscale() == "log":
        axes.set_yscale("log", nonpositive="mask")
    axes.set_ylim(axes.get_ylim())  # a wide interval must not flatten the lines
    for line, name in zip(drawn, lines):
        if f"{name} lower" in columns and f"{name} upper" in columns:
            axes.fill_between(x, finite(columns[f"{name} lower"]), finite(columns[f"{name} upper"]),
                              color=line.get_color(), alpha=0.2, linewidth=0)
    if np.all(x == np.round(x)) and axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.25)


def family(name: str) -> str:
    """Curves of one family share their axes."""
    words = name.split("_")
    if name in ("beta_shortfall", "cost_per_beta"):
        return label(name)
    return next((word for word in ("pf", "beta", "cost") if word in words), label(name))


def curves(columns: Tree, caption: str, dates: Sequence[float] = (), together: bool = False) -> Html:
    """Vectors of one length against the one that is an abscissa, or else against their position."""
    across = None if together else next((name for name in ABSCISSAE if name in columns), None)
    x = columns[across] if across else np.arange(1, len(next(iter(columns.values()))) + 1)
    panels: dict[str, Tree] = {}
    for name, values in columns.items():
        if name != across and np.isfinite(values).any():
            panel = panels.setdefault("" if together else family(name), {})
            panel[name if together else label(name)] = values
    if not panels:
        return Html()
    wide = min(len(panels), 3 if len(panels) != 4 else 2)
    high = -(-len(panels) // wide)
    figure = new_figure(2.5 * high, 4.6 if wide == 1 else 9.4)
    for k, (title, lines) in enumerate(panels.items()):
        axes = figure.add_subplot(high, wide, k + 1)
        if across in ("cycles", "interval", "samples"):
            scale(axes.set_xscale, np.asarray(x, float))
        draw_lines(axes, x, lines)
        axes.set_ylabel(textwrap.fill(short(title if len(lines) > 1 else next(iter(lines))), 24))
        axes.set_xlabel(label(across) if across else "iteration" if together else "step")
        for date in dates if across == "time" else ():
            axes.axvline(date, color=RED, linestyle="--", linewidth=0.8)
    marked = len(dates) > 0 and across == "time"
    return embed(figure, caption + ("; dashed lines are the maintenance dates" if marked else ""))
