"""Pieces of HTML. Everything that is not `Html` is escaped, so users' text stays text."""
import html
import math
from typing import Any, Iterable, Sequence

MOST_ROWS = 200


class Html(str):
    """Markup that is already safe."""


def text_of(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "\N{EN DASH}" if math.isnan(value) else f"{value:.6g}"
    return str(value)


def escape(value: Any) -> Html:
    return value if isinstance(value, Html) else Html(html.escape(text_of(value)))


def join(parts: Iterable[Any]) -> Html:
    return Html("".join(escape(part) for part in parts))


def tag(name: str, *content: Any, style: str = "") -> Html:
    opening = f'{name} class="{style}"' if style else name
    return Html(f"<{opening}>{join(content)}</{name}>")


def label(key: str) -> str:
    """A result name of Keel's own, in words."""
    return key.replace("_", " ")


def folded(title: str, *content: Any) -> Html:
    body = join(content)
    return tag("details", tag("summary", title), body) if body else Html()


def table(heading: Sequence[str], rows: Sequence[Sequence[Any]], caption: str = "") -> Html:
    """Columns without content are left out."""
    if not rows:
        return Html()
    shown = rows[:MOST_ROWS]
    kept = [j for j in range(len(heading)) if any(text_of(row[j]) for row in shown)]
    lines = [tag("caption", caption)] if caption else []
    if any(heading):
        lines.append(tag("tr", *(tag("th", heading[j]) for j in kept)))
    lines += [tag("tr", *(tag("td", row[j]) for j in kept)) for row in shown]
    rest = tag("p", f"and {len(rows) - len(shown)} more in the results file") if len(rows) > MOST_ROWS else ""
    return tag("div", tag("table", *lines), rest, style="table")
