"""The section of one analysis. It knows the names that methods share, and shows others by their shape."""
from typing import Any, Iterator, Sequence

import numpy as np

from . import charts, responses, shapes
from .markup import Html, folded, join, label, table, tag, text_of
from .results import Tree, is_mesh, is_number, is_scalar, is_vector, states_of

MOST_DETAILED_STATES, MOST_PICTURES, MOST_TABLE_ROWS = 6, 4, 12
BY_VARIABLE = ("design_point", "importance", "characteristic", "partial_factor", "safety_factors",
               "sensitivity_mean", "sensitivity_std", "sobol_first", "sobol_total", "shapley")
SHOWN_ELSEWHERE = ("method", "converged", "warnings", "notes", "summary", "limit_states", "system",
                   "responses", "bands", "vectors")
LEFT_IN_THE_FILE = ("posterior_samples", "standard_samples", "surrogate_runs", "posterior_correlation",
                    "densities", "experiments", "saved_samples")
MOST_COLUMNS = 9


def is_column(value: Any) -> bool:
    return is_vector(value) or isinstance(value, list) and all(map(is_scalar, value))


def records(entries: Tree, caption: str) -> Html:
    """A row for each entry, and a column for each of their scalars."""
    keys = list(dict.fromkeys(key for entry in entries.values() for key in entry if is_scalar(entry[key])))
    rows = [[name, *(entry.get(key) if is_scalar(entry.get(key)) else None for key in keys)]
            for name, entry in entries.items()]
    if len(keys) > MOST_COLUMNS > len(rows):
        return table(["", *entries], list(zip(map(label, keys), *(row[1:] for row in rows))), caption)
    return table(["", *map(label, keys)], rows, caption) if keys else Html()


def vectors(columns: Tree, name: str, dates: Sequence[float]) -> Iterator[Html]:
    for length in dict.fromkeys(len(column) for column in columns.values()):
        alike = {key: column for key, column in columns.items() if len(column) == length}
        numeric = {key: column for key, column in alike.items() if is_vector(column)}
        rows = [[item.item() if isinstance(item, np.generic) else item for item in row]
                for row in zip(*alike.values())]
        numbers = table([label(key) for key in alike], rows, name)
        is_design = name.endswith("design history")
        is_series = length > 2 and numeric and "name" not in alike
        if is_series and (len(numeric) > 1 or is_design or length > MOST_TABLE_ROWS):
            yield charts.curves(numeric, name, dates, together=is_design)
            yield numbers if length <= MOST_TABLE_ROWS and "history" not in name else Html()
        else:
            yield numbers


def by_shape(value: Any, name: str, dates: Sequence[float] = (), own_names: bool = False) -> Iterator[Html]:
    """`own_names` says that the keys are Keel's, and may be put into words."""
    if is_mesh(value):
        yield shapes.picture(value, name)
        return
    items = dict(enumerate(value, 1)) if isinstance(value, list) else value
    if not isinstance(items, dict):
        return
    items = {str(key): item for key, item in items.items()}
    scalars = {key: item for key, item in items.items() if is_scalar(item)}
    yield table(["", ""], [[label(key) if own_names else key, item] for key, item in scalars.items()], name)
    if name in ("cost", "costs", "cost split"):
        yield charts.bars({"": {label(key): x for key, x in scalars.items() if key != "total"}},
                          "Split of the expected cost", "cost")
    yield from vectors({key: item for key, item in items.items() if is_column(item)}, name, dates)
    maps = {key: item for key, item in items.items() if isinstance(item, dict) and not is_mesh(item)}
    are_records = not own_names and len(maps) == len(items)
    if are_records:
        yield records(maps, name)
    for key, item in items.items():
        inner = f"{name}, {label(key)}" if name else label(key)
        if are_records:
            item = {part: rest for part, rest in item.items() if not is_scalar(rest)}
        if isinstance(item, (dict, list)) and not is_column(item):
            yield from by_shape(item, inner, dates)


def variables(state: Tree, name: str) -> Iterator[Html]:
    columns = {key: state[key] for key in BY_VARIABLE if isinstance(state.get(key), dict)}
    if len(columns.get("importance", ())) > 1:
        yield charts.bars({"": columns["importance"]}, f"Importance factors of {name}", "%", 100)
    if "pf_sensitivity" in state:
        yield responses.sensitivities(state, name)
    if "shapley" in columns:
        yield charts.bars({"first order": columns["sobol_first"], "total": columns["sobol_total"],
                           "Shapley": columns["shapley"]}, f"Indices of the failure of {name}",
                          "share of the variance")
    elif "sobol_total" in columns and "sobol_first" in columns:
        yield charts.bars({"first order": columns["sobol_first"], "total": columns["sobol_total"]},
                          f"Sobol indices of {name}", "share of the variance")
    names = dict.fromkeys(variable for column in columns.values() for variable in column)
    rows = [[variable, *(column.get(variable) for column in columns.values())] for variable in names]
    yield folded(f"The variables of {name}", table(["variable", *map(label, columns)], rows))


def design_points(points: list[Tree], name: str) -> Html:
    rows = [["beta", *(point.get("beta") for point in points)]]
    rows += [[variable, *(point["design_point"].get(variable) for point in points)]
             for variable in points[0].get("design_point", {})]
    return folded(f"The {len(points)} design points of {name}",
                  table(["", *(str(k + 1) for k in range(len(points)))], rows))


def maintenance_dates(result: Tree) -> list[float]:
    plan = result.get("plan", result)
    dates = next((plan[key] for key in ("dates", "date", "time") if is_vector(plan.get(key))), ())
    return [float(date) for date in dates]


def pictures(fields: Tree, order: Sequence[str]) -> Iterator[Html]:
    """The mean, then the design points of the least reliable limit states."""
    for model, cases in fields.items():
        wanted = ["mean", *(f"design_point_{state}" for state in order), *cases]
        for case in [case for case in dict.fromkeys(wanted) if is_mesh(cases.get(case))][:MOST_PICTURES]:
            where = case.replace("design_point_", "design point of ", 1)
            yield shapes.picture(cases[case], f"{model} at the {where}")


def section(name: str, result: Tree, fields: Tree) -> Html:
    states = states_of(result)
    order = sorted(states, key=lambda key: states[key]["beta"] if is_number(states[key].get("beta")) else 99)
    dates = maintenance_dates(result)
    method = result.get("method", name)
    parts = [tag("h3", name if name == method else f"{name} ({text_of(method)})")]
    if not result.get("converged"):
        parts.append(tag("p", "This analysis did not converge. Do not use its numbers.", style="bad"))
    parts += [tag("p", "Warning: ", text, style="doubt") for text in result.get("warnings", [])]
    parts += [tag("p", text) for text in result.get("notes", [])]
    body = [records(states, "limit states"), *responses.sections(result)]
    others = {key: item for key, item in result.items() if key not in SHOWN_ELSEWHERE + LEFT_IN_THE_FILE}
    if isinstance(result.get("densities"), dict):
        body.append(charts.densities(result["densities"], "Prior and posterior densities"))
        others = {key: item for key, item in others.items() if key not in ("updated_mean", "updated_std")}
    body += by_shape(others, "", dates, True)
    for key in order[:MOST_DETAILED_STATES]:
        body += variables(states[key], key)
        rest = {part: item for part, item in states[key].items()
                if part not in BY_VARIABLE and not is_scalar(item)}
        points = rest.pop("design_points", [])
        if len(points) > 1:
            body.append(design_points(points, key))
        if len(states) == 1 and "curves" in result:
            rest.pop("curves", None)  # the same as those of the analysis
        body += by_shape(rest, key, dates, True)
    if len(order) > MOST_DETAILED_STATES:
        body.append(tag("p", f"These details are of the {MOST_DETAILED_STATES} weakest limit states."))
    body += pictures(fields, order)
    body.sort(key=lambda part: part.startswith("<details>"))  # these take a row of their own
    return tag("section", *parts, tag("div", join(body), style="flow"))
