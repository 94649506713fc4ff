"""A study that is given as a dictionary, as the text that libkeel reads."""
import json
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from .errors import InputError


def scalar_of(value: Any, where: str) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, float):
        return repr(value)  # JSON has no infinity
    if value is None or isinstance(value, (str, int)):
        return json.dumps(value, ensure_ascii=False)
    raise InputError(f"{where} is a {type(value).__name__}; a study holds dictionaries, lists, arrays, "
                     "numbers and text, and functions go in `models`")


def lines_of(value: Any, where: str, before: str = "", after: str = "") -> Iterator[tuple[str, str]]:
    """One value a line, each with its Python subscripts, so that a line's number leads back to a key."""
    if hasattr(value, "tolist"):  # of NumPy or pandas
        value = value.tolist()
    if isinstance(value, Mapping):
        brackets = "{}"
        items = [(f"{json.dumps(str(key), ensure_ascii=False)}: ", key, item) for key, item in value.items()]
    elif isinstance(value, (list, tuple, range)):
        brackets = "[]"
        items = [("", index, item) for index, item in enumerate(value)]
    else:
        yield before + scalar_of(value, where) + after, where
        return
    yield before + brackets[0], where
    for number, (label, key, item) in enumerate(items, 1):
        yield from lines_of(item, f"{where}[{key!r}]", f" {label}", "," if number < len(items) else "")
    yield f" {brackets[1]}{after}", where


def text_of(study: Mapping[str, Any]) -> str:
    return "\n".join(line for line, _ in lines_of(study, "study"))


def with_keys(message: str, study: Mapping[str, Any]) -> str:
    """Replaces the lines and columns of the text, which the user has never seen."""
    places = [where for _, where in lines_of(study, "study")]
    return re.sub(r"\bstudy:(\d+):\d+", lambda found: places[min(int(found[1]), len(places)) - 1], message)
