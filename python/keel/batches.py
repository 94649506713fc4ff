"""Calling a user's function on a batch of points, and checking what it returns.

Run as a program, this is the interpreter behind a model of `type: python`. libkeel holds a copy of the text
for that, so it imports nothing of the package.
"""
import ctypes
import os
import runpy
import signal
import struct
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Any]

# keel/plugin.h
DONE, FAILED, FATAL, INTERRUPTED = 0, 1, -2**31, 1 - 2**31
MESSAGE_SIZE = 512

# A sum may round differently in a batch and alone, and terms that cancel magnify that. But the points of a
# finite difference lie so close that only their spread can show a fault.
SHARE_OF_SIZE, SHARE_OF_SPREAD, ROUNDINGS, PRECISIONS = 1e-6, 1e-3, 1000, 10
# A fault may show only in a larger batch. Trying again at each such growth costs a few calls in all.
TRIAL_GROWTH = 8
HOW = ("The function gets an array of (points, inputs), so an input is a column such as x[:, 0]. If it takes "
       "one point at a time, set `vectorized` to false")


class Unusable(Exception):
    """What the function returned cannot be taken, whatever `on_failure` says."""


def width_of(output: str) -> int:
    """NAME[50] takes 50 places. libkeel refuses a malformed name before any call."""
    length = output.partition("[")[2].rstrip("]")
    return int(length) if length.isdecimal() else 1


def describe(error: BaseException) -> str:
    """The exception and the innermost line of its traceback, in one line."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    text = " ".join(str(error).split())[:MESSAGE_SIZE // 2]
    return f"{type(error).__name__}: {text} ({os.path.basename(frame.filename)}:{frame.lineno})"


def numbers_of(value: Any) -> NDArray[Any]:
    if type(value) is np.ndarray and value.dtype.kind == "f":
        return value
    if isinstance(value, np.ma.MaskedArray):
        return numbers_of(np.where(np.ma.getmaskarray(value), np.nan, value.data))
    try:
        array = np.asarray(value)
    except ValueError:
        raise Unusable("the function returned arrays of unequal lengths") from None
    if array.dtype.kind not in "fiu":
        kind = "None" if value is None else f"values of type {array.dtype}"
        raise Unusable(f"the function returned {kind}; it must return real numbers")
    return array if array.dtype.kind == "f" else array.astype(float)


def shaped(value: Any, count: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """Axes of length 1 may be left out, but nothing is broadcast or transposed."""
    array, wanted = numbers_of(value), (count, *shape)
    if array.shape != wanted:
        lengths = iter(wanted)
        if array.size != np.prod(wanted) or not all(length in lengths for length in array.shape):
            raise Unusable(f"the function returned the shape {array.shape} where {wanted} is needed, with a "
                           f"row for each point. Several outputs may come as a tuple. {HOW}")
    return array.reshape(wanted)


class Caller:
    """A function for the length of one run."""

    def __init__(self, function: Function, outputs: Sequence[str], gradient: Optional[Function],
                 vectorized: bool, precision: float) -> None:
        self.function, self.gradient = function, gradient
        self.vectorized, self.precision = vectorized, precision
        self.widths = {output.partition("[")[0]: width_of(output) for output in outputs}
        self.width = sum(self.widths.values())
        self.next_trial = 2

    def rows_of(self, value: Any, count: int) -> NDArray[Any]:
        if type(value) is np.ndarray and value.ndim == 1 and self.width == 1 and len(value) == count:
            return numbers_of(value)[:, None]
        if hasattr(value, "keys") and getattr(value, "ndim", 2) == 2:  # a mapping, or a table of pandas
            missing = [name for name in self.widths if name not in value.keys()]
            if missing:
                raise Unusable(f"the function returned no '{missing[0]}', but only {list(value.keys())}")
            value = tuple(value[name] for name in self.widths)
        if isinstance(value, tuple) and len(value) == len(self.widths):
            widths = self.widths.values()
            return np.hstack([shaped(part, count, (width,)) for part, width in zip(value, widths)])
        if isinstance(value, tuple) and count > 1:
            raise Unusable(f"the function returned a tuple of {len(value)}, and the model declares "
                           f"{len(self.widths)} outputs")
        return shaped(value, count, (self.width,))

    # Each call gets a copy, which the function may change or keep.

    def values(self, x: Array) -> NDArray[Any]:
        if self.vectorized:
            return self.rows_of(self.function(x.copy()), len(x))
        return np.vstack([self.rows_of(self.function(point.copy()), 1).copy() for point in x])

    def slopes(self, gradient: Function, x: Array) -> NDArray[Any]:
        shape = (self.width, x.shape[1])
        try:
            if self.vectorized:
                return shaped(gradient(x.copy()), len(x), shape)
            return np.vstack([shaped(gradient(point.copy()), 1, shape).copy() for point in x])
        except Unusable as fault:
            raise Unusable(f"its gradient must be (points, outputs, inputs): {fault}") from None

    def try_alone(self, x: Array, y: Array, rounding: float) -> None:
        """A function that mixes the points of a batch, as x[0] - x[1] or x.max() does, may still return the
        right shape. It then gives a point another value when that point comes alone."""
        finite = np.where(np.isfinite(y), y, 0)
        size, spread = np.abs(finite).max(axis=0), np.ptp(finite, axis=0)
        tolerance = (np.minimum(SHARE_OF_SIZE * size, SHARE_OF_SPREAD * spread)
                     + max(ROUNDINGS * rounding, PRECISIONS * self.precision) * size)
        for row in (0, len(x) - 1):
            alone = self.values(x[row:row + 1])[0]
            if not np.isclose(alone, y[row], rtol=0, atol=tolerance, equal_nan=True).all():
                raise Unusable(f"the function gives a point {y[row][:3]} in a batch and {alone[:3]} alone. "
                               "A point's outputs must depend on its inputs alone: reduce with axis=1, draw "
                               f"no random numbers, and give the `precision` of a solver. {HOW}")
        self.next_trial = TRIAL_GROWTH * len(x)

    def fill(self, x: Array, y: Array, dydx: Optional[Array]) -> None:
        values = self.values(x)
        y[:] = values
        if self.vectorized and len(x) >= self.next_trial:
            self.try_alone(x, y, float(np.finfo(values.dtype).eps))
        if dydx is not None and self.gradient:
            dydx[:] = self.slopes(self.gradient, x)

    def verdict(self, error: BaseException) -> tuple[int, bytes]:
        """What `evaluate` of keel/plugin.h returns when `fill` has raised, and its message."""
        code, text = FAILED if isinstance(error, Exception) else FATAL, describe(error)
        if isinstance(error, Unusable):
            code, text = FATAL, str(error)
        elif isinstance(error, KeyboardInterrupt):
            code = INTERRUPTED
        elif isinstance(error, TypeError) and "required positional argument" in text:
            text += ". The function gets one array with all the inputs"
        elif self.vectorized and (isinstance(error, IndexError) or "values to unpack" in text):
            text += f". {HOW}"
        cut = text.encode(errors="replace")[:MESSAGE_SIZE - 1]
        return code, cut.decode(errors="ignore").encode()


# The other side of src/external/python.c.

CHANNEL = 3
REQUEST, REPLY = struct.Struct("qq"), struct.Struct(f"i{MESSAGE_SIZE}s")
PR_SET_PDEATHSIG = 1


def function_in(names: dict[str, Any], name: str, path: str) -> Function:
    function: Optional[Function] = names.get(name)
    if not callable(function):
        defined = [key for key, value in names.items() if getattr(value, "__module__", "") == "keel_model"]
        raise Unusable(f"{path} has no function '{name}'; it defines: {', '.join(defined) or 'none'}")
    return function


def serve(path: str, function: str, gradient: str, outputs: str, vectorized: str, precision: str,
          inputs: str) -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):  # Keel needs the batch to save its work
        signal.signal(number, lambda *_: None)
    os.set_inheritable(CHANNEL, False)
    requests, replies = open(CHANNEL, "rb", closefd=False), open(CHANNEL, "wb", closefd=False)
    sys.argv, sys.path[0] = [path], os.path.dirname(os.path.abspath(path))
    try:
        names = runpy.run_path(path, run_name="keel_model")
        caller = Caller(function_in(names, function, path), outputs.split(),
                        function_in(names, gradient, path) if gradient else None, vectorized == "1",
                        float(precision))
    except BaseException as error:
        text = str(error)
        if not isinstance(error, Unusable):
            traceback.print_exc()
            text = f"{path} did not load: {describe(error)}"
        requests.read(REQUEST.size)
        replies.write(REPLY.pack(FATAL, text.encode(errors="replace")))
        replies.flush()
        requests.read()
        return
    is_traced = False
    while request := requests.read(REQUEST.size):
        count, with_gradient = REQUEST.unpack(request)
        x = np.frombuffer(requests.read(8 * count * int(inputs))).reshape(count, int(inputs))
        y = np.empty((count, caller.width))
        dydx = np.empty((count, caller.width, int(inputs))) if with_gradient else None
        try:
            caller.fill(x, y, dydx)
            reply = REPLY.pack(DONE, b"") + y.tobytes() + (b"" if dydx is None else dydx.tobytes())
        except BaseException as error:
            reply = REPLY.pack(*caller.verdict(error))
            if count == 1 and not is_traced and not isinstance(error, Unusable):
                is_traced = True
                traceback.print_exc()
        sys.stdout.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    serve(*sys.argv[1:])
