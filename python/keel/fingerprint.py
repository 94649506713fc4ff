"""Telling whether a function has been edited since an earlier run. Every rank must find the same answer."""
import ast
import dis
import functools
import hashlib
import linecache
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, Optional

from .model import Model, names_of


def assignments(code: CodeType, names: set[str]) -> Iterator[str]:
    """The statements at the top level of the code's file that give those names their values."""
    try:
        statements = ast.parse("".join(linecache.getlines(code.co_filename))).body
    except SyntaxError:  # a notebook's cell need not be plain Python
        return
    for statement in reversed(statements):
        if isinstance(statement, (ast.Assign, ast.AnnAssign, ast.AugAssign)):
            used = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            if any(node.id in names and isinstance(node.ctx, ast.Store) for node in used):
                names = names | {node.id for node in used}
                yield ast.dump(statement)


def words_of_code(code: CodeType) -> Iterator[str]:
    """What the code does, without its place in the file."""
    for instruction in dis.get_instructions(code):
        value = instruction.argval
        if isinstance(value, CodeType):
            yield from words_of_code(value)
        else:
            yield instruction.opname
            yield repr(sorted(map(repr, value))) if isinstance(value, frozenset) else repr(value)


def words_of(value: Any, module: Optional[str], seen: set[int]) -> Iterator[str]:
    """A function's code and arguments, and the functions of its module and the reals that it names. Of other
    values only the assignments count, since counters and work space differ between ranks and runs."""
    if isinstance(value, float):
        yield repr(float(value))
    elif isinstance(value, functools.partial):
        yield from words_of(value.func, module, seen)
        yield from words_of_arguments([*value.args, *value.keywords.values()], module, seen)
    elif hasattr(value, "__func__"):
        yield from words_of(value.__func__, module, seen)
    elif isinstance(value, FunctionType) and id(value) not in seen and module in (None, value.__module__):
        seen.add(id(value))
        words = list(words_of_code(value.__code__))
        yield from words
        defaults = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        yield from words_of_arguments(defaults, value.__module__, seen)
        names = [word.strip("'") for step, word in zip(words, words[1:]) if step == "LOAD_GLOBAL"]
        yield from assignments(value.__code__, set(names))
        named = [value.__globals__.get(name) for name in names]
        for item in named + [cell.cell_contents for cell in value.__closure__ or ()]:
            yield from words_of(item, value.__module__, seen)
        yield from words_of(getattr(value, "__wrapped__", None), None, seen)
    elif module is None and callable(value) and isinstance(type(value).__call__, FunctionType):
        yield from words_of(type(value).__call__, None, seen)


def words_of_arguments(values: list[Any], module: Optional[str], seen: set[int]) -> Iterator[str]:
    for value in values:
        yield from [repr(value)] if isinstance(value, (int, str)) else words_of(value, module, seen)


def version_of(model: Model) -> str:
    if model.version is not None:
        return f"given {model.version}"
    words = [*names_of(model.inputs), *names_of(model.outputs), *words_of(model.function, None, set()),
             *words_of(model.gradient, None, set())]
    return "code " + hashlib.sha256("\n".join(words).encode(errors="replace")).hexdigest()[:16]
