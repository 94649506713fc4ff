"""The tree of results as a dictionary, with its tables."""
import ctypes
import os
from collections.abc import Iterator
from ctypes import byref, c_void_p
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional, Union

import numpy as np

from .library import Visitor, call, library
from .report import markup

if TYPE_CHECKING:
    import pandas

PathLike = Union[str, "os.PathLike[str]"]
Rows = list[list[Any]]

NOTHING, FLAG, INTEGER, REAL, TEXT, LIST, GROUP, REALS, INTEGERS = range(9)  # keel_result_kind


def leaf_of(kind: int, data: int, rows: int, columns: int) -> Any:
    if kind in (FLAG, INTEGER):
        number = ctypes.c_int64.from_address(data).value
        return bool(number) if kind == FLAG else number
    if kind == REAL:
        return ctypes.c_double.from_address(data).value
    if kind == TEXT:
        return ctypes.string_at(data).decode(errors="replace")
    if kind == NOTHING:
        return None
    array = np.empty((rows, columns) if columns else rows, np.float64 if kind == REALS else np.int64)
    ctypes.memmove(array.ctypes.data, data, array.nbytes)
    return array


def take(handle: c_void_p) -> Any:
    """Copies a keel_results, and destroys it."""
    nodes: list[tuple[Any, ...]] = []

    def build(rest: Iterator[tuple[Any, ...]]) -> tuple[str, Any]:
        name, kind, data, rows, columns = next(rest)
        if kind == GROUP:
            value: Any = dict([build(rest) for _ in range(rows)])
        elif kind == LIST:
            value = [build(rest)[1] for _ in range(rows)]
        else:
            value = leaf_of(kind, data, rows, columns)
        return (name or b"").decode(errors="replace"), value

    try:
        library().keel_results_visit(handle, Visitor(lambda _, *node: nodes.append(node)), None)
        return build(iter(nodes))[1]
    finally:
        library().keel_results_destroy(handle)


class Results(dict[str, Any]):
    """The tree of `keel run --json`, with NumPy arrays, and with NaN and infinities kept.

    A path serves as a key too: results["analyses/form/limit_states/g/beta"]. `tables` holds the tables of
    `keel show --csv` by name, each as a list of rows that begins with its heading.
    """

    tables: dict[str, Rows]

    def __missing__(self, path: str) -> Any:
        value: Any = dict(self)
        for key in str(path).strip("/").split("/"):
            if isinstance(value, dict) and key in value:
                value = value[key]
            elif isinstance(value, list) and key.isdecimal() and int(key) < len(value):
                value = value[int(key)]
            else:
                there = f"; there are: {', '.join(value)}" if isinstance(value, dict) else ""
                raise KeyError(f"the results have no '{key}' in '{path}'{there}")
        return value

    def table(self, name: str = "results") -> "pandas.DataFrame":
        """One of `tables` for pandas. The default has a row for each limit state of each analysis."""
        import pandas

        if name not in self.tables:
            raise KeyError(f"the results have no table '{name}'; there are: {', '.join(self.tables)}")
        heading, *rows = self.tables[name]
        return pandas.DataFrame([[np.nan if cell is None else cell for cell in row] for row in rows],
                                columns=heading)

    def report(self, path: PathLike) -> None:
        """Writes the page of keel-report, which needs h5py and matplotlib."""
        from .report import page

        page.write(self, Path(path).stem, Path(path))

    def _summary(self) -> Iterator[Rows]:
        """The estimates, any optimum or outputs, and the messages, without their empty columns."""
        heading, *values = self.tables["values"]
        chosen = [row for row in values if row[1].partition("/")[0] in ("design", "objective", "outputs")]
        for table in (self.tables["results"], [heading, *chosen], self.tables["messages"]):
            kept = [j for j in range(len(table[0])) if any(row[j] is not None for row in table[1:])]
            if kept:
                yield [[row[j] for j in kept] for row in table]

    def _headline(self) -> str:
        return f"{self.get('title', 'Keel results')}: {self['status']}"

    def __repr__(self) -> str:
        lines = [self._headline()]
        for table in self._summary():
            cells = [[markup.text_of(cell) for cell in row] for row in table[:markup.MOST_ROWS + 1]]
            widths = [max(map(len, column)) for column in zip(*cells)]
            lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)]
            if len(table) > len(cells):
                lines.append(f"and {len(table) - len(cells)} more")
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        tables = (markup.table(heading, rows) for heading, *rows in self._summary())
        return str(markup.tag("div", markup.tag("p", markup.tag("b", self._headline())), *tables))


def results_of(handle: c_void_p) -> Optional[Results]:
    """Takes over a keel_results, which may be NULL."""
    if not handle:
        return None
    tables = c_void_p()
    try:
        call("results_tables", handle, byref(tables))
    finally:
        results = Results(take(handle))
    results.tables = take(tables)
    return results


def load(path: PathLike) -> Results:
    """Reads a results file, of a finished run or not: see results["status"]."""
    handle = c_void_p()
    call("results_open", os.fsencode(path), byref(handle))
    results = results_of(handle)
    assert results is not None
    return results
