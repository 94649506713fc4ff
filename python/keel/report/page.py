"""The whole page: verdicts, inputs, analyses, provenance."""
import math
from pathlib import Path
from typing import Any, Iterator

from . import analysis, charts, fits
from .markup import Html, escape, folded, join, label, table, tag, text_of
from .results import Refused, Tree, is_number, is_scalar, states_of

# The tolerance of a design method's own check; a converged optimum sits on its target.
BETA_TOLERANCE = 0.01
MOST_VERDICT_STATES, MOST_COMPARISONS = 12, 4
LAW_COLUMNS = ["description", "unit", "distribution", "mean", "std"]
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# How every page begins, which tells it from a user's own file.
START = ('<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
         f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
         '<meta name="viewport" content="width=device-width, initial-scale=1">')


def probability(value: Any) -> str:
    return f"{value:.3e}" if is_number(value) else ""


def judgement(result: Tree, state: Tree) -> Html:
    if not result.get("converged") or not state.get("converged", True):
        return tag("span", "NOT CONVERGED", style="bad")
    if state.get("beta", math.nan) < state.get("target_beta", math.nan) - BETA_TOLERANCE:
        return tag("span", "below target", style="bad")
    if result.get("warnings"):
        return tag("span", "see the warnings", style="doubt")
    return tag("span", "converged", style="good")


def sampled(state: Tree) -> str:
    """The quick sampled pf that stands beside a first-order one."""
    check = state.get("sampled", {})
    if not check.get("pf"):
        return f"< {probability(check['pf_upper'])}" if "pf_upper" in check else ""
    return f"{check['pf']:.2e} ± {100 * check['cov']:.0f} % ({check.get('verdict')})"


def bounds_row(state: Tree) -> list[str]:
    """pf, its interval and beta, where intervals in the laws leave only bounds."""
    return [f"{probability(state['pf_least'])} to {probability(state['pf_most'])}", "",
            f"{state['beta_least']:.3f} to {state['beta_most']:.3f}"]


def verdict_rows(name: str, result: Tree) -> Iterator[list[Any]]:
    states = {key: state for key, state in states_of(result).items()
              if "pf" in state or "beta" in state or "pf_most" in state}
    if len(states) > MOST_VERDICT_STATES:
        weakest = sorted(states, key=lambda key: (key != "(system)",
                                                  states[key].get("beta", states[key].get("beta_least", 0))))
        states = {key: states[key] for key in weakest[:MOST_VERDICT_STATES]}
        name += f" (the least reliable {MOST_VERDICT_STATES})"
    objective = result.get("objective", result.get("compliance"))
    for k, (key, state) in enumerate((states or {"": {}}).items()):
        lower, upper = probability(state.get("pf_lower")), probability(state.get("pf_upper"))
        none_seen = state.get("pf") == 0 and upper
        interval = f"{lower} to {upper}" if lower and upper else "not estimated" if state else ""
        beta = f"{state['beta']:.3f}" if is_number(state.get("beta")) and not none_seen else ""
        figures = [f"< {upper}" if none_seen else probability(state.get("pf")), interval, beta]
        yield [name if k == 0 else "", key, *(bounds_row(state) if "pf_most" in state else figures),
               sampled(state), state.get("target_beta"), objective if k == 0 else None,
               judgement(result, state)]


def comparisons(analyses: Tree) -> list[Html]:
    """Estimates of one limit state side by side, where they are of the same design."""
    found: dict[tuple[str, str], list[tuple[str, Tree]]] = {}
    for name, result in analyses.items():
        design = name if "design" in result else result.get("at", "")
        for key, state in states_of(result).items():
            if result.get("converged") and is_number(state.get("pf")) and state["pf"] > 0:
                found.setdefault((design, key), []).append((name, state))
    several = [(key, rows) for key, rows in found.items() if len(rows) > 1][:MOST_COMPARISONS]
    return [charts.estimates(rows, f"pf of {state}" + (f", at the design of {design}" if design else ""))
            for (design, state), rows in several]


def verdict(tree: Tree) -> Iterator[Html]:
    analyses = tree.get("analyses", {})
    if tree["status"] != "complete":
        cause = "has not finished" if tree["status"] == "stopped" else "failed or did not converge"
        yield tag("p", f"This run {cause}. What follows is all that it has produced.", style="bad")
    progress = tree.get("progress")
    if progress:
        share = f", {100 * progress['fraction']:.0f} % done" if is_number(progress.get("fraction")) else ""
        estimate = f"; so far {progress['estimate']}" if progress.get("estimate") else ""
        yield tag("p", f"{progress.get('analysis')} is unfinished{share}{estimate}", style="doubt")
    heading = ["analysis", "limit state", "pf", "95 % interval of pf", "beta", "sampled pf", "target",
               "objective", ""]
    yield table(heading, [row for name, result in analyses.items() for row in verdict_rows(name, result)])
    for name, result in analyses.items():
        if result.get("design"):
            design = ", ".join(f"{key} = {text_of(value)}" for key, value in result["design"].items())
            yield tag("p", tag("b", f"Design by {name}: "), design)
        yield join(tag("p", tag("b", f"Warning from {name}: "), text, style="doubt")
                   for text in result.get("warnings", []))
    yield tag("div", *comparisons(analyses), style="flow")


def described(entries: Tree, columns: list[str], title: str) -> Html:
    def rest(entry: Tree) -> str:
        return ", ".join(f"{label(key)} = {text_of(item) if is_scalar(item) else '(' + rest(item) + ')'}"
                         for key, item in entry.items()
                         if key not in columns and (is_scalar(item) or isinstance(item, dict) and rest(item)))
    rows = [[name, *(entry.get(key) for key in columns), rest(entry)] for name, entry in entries.items()]
    return table([title, *columns, ""], rows)


def copula_name(copula: Tree) -> str:
    given = f" given {', '.join(copula['given'])}" if "given" in copula else ""
    return ", ".join(copula["variables"]) + given


def inputs(tree: Tree) -> Iterator[Html]:
    given, provenance = tree.get("inputs", {}), tree.get("provenance", {})
    yield described(given.get("variables", {}), LAW_COLUMNS, "variable")
    yield described(given.get("processes", {}), LAW_COLUMNS, "process")
    yield from fits.sections(given.get("variables", {}) | given.get("processes", {}))
    if "correlated_pairs" in given:
        yield tag("p", f"{given['correlated_pairs']} pairs of variables are correlated; see the study.")
    yield described({copula_name(copula): copula for copula in given.get("copulas", [])}, ["type"], "copula")
    yield described(given.get("intervals", {}), [], "intervals of")
    yield described(given.get("design", {}), ["start", "lower", "upper"], "design variable")
    yield described(given.get("models", {}), ["type"], "model")
    yield table(["constraint", ""], list(given.get("constraints", {}).items()))
    yield table(["parameter", "as set for this run"], list(provenance.get("overrides", {}).items()))
    yield folded("The study file", tag("pre", provenance.get("study", "")))


def provenance(tree: Tree, file_name: str) -> Iterator[Html]:
    facts = {key: item for key, item in tree.get("provenance", {}).items()
             if key not in ("study", "overrides", "runs") and (item != "" if is_scalar(item) else len(item))}
    facts = {"results_file": file_name, "status": tree["status"]} | facts
    return analysis.by_shape(facts, "", own_names=True)


def render(tree: Tree, file_name: str) -> str:
    title = tree.get("title") or file_name
    sections = [analysis.section(name, result, tree.get("fields", {}).get(name, {}))
                for name, result in tree.get("analyses", {}).items()]
    body = join([tag("h1", title), tag("h2", "Verdict"), *verdict(tree), tag("h2", "Inputs"), *inputs(tree),
                 tag("h2", "Analyses") if sections else "", *sections,
                 tag("h2", "Provenance"), tag("div", *provenance(tree, file_name), style="flow")])
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    head = f"{START}<title>{escape(title)}</title><style>{style}</style></head>"
    return f"{head}\n<body>{body}</body></html>\n"


def is_replaceable(path: Path) -> bool:
    """Only an empty file, or a page that this tool wrote."""
    start = START.encode()
    try:
        with path.open("rb") as file:
            return file.read(len(start)) in (start, b"")
    except OSError:
        return False


def write(tree: Tree, file_name: str, output: Path) -> None:
    if output.is_file() and not is_replaceable(output):
        raise Refused(f"{output} is there already and is no report of Keel's; choose another name, or move "
                      "the file away")
    output.write_text(render(tree, file_name), encoding="utf-8", errors="replace")
