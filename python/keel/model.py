"""A Python function as a model of libkeel."""
import ctypes
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Optional, Union

import numpy as np

from .batches import DONE, FAILED, Array, Caller, Function, Unusable, describe
from .errors import InputError
from .library import Evaluate, Plugin

COSTS = {"small": 0, "large": 1, "expensive": 2}  # keel/plugin.h
MOST_KEPT_EXCEPTIONS = 100


def names_of(names: Union[str, Sequence[str]]) -> list[str]:
    return (names if isinstance(names, str) else " ".join(names)).replace(",", " ").split()


@dataclass(frozen=True)
class Model:
    """A function from an array of (points, inputs) to one of (points, outputs).

    It may also return a tuple or a mapping with an array for each output. Each input takes the study's value
    of the same name, and the study's formulas read MODEL.OUTPUT. An output "NAME[50]" is a vector.

    vectorized: if false, the function gets one point at a time, as an array of (inputs,).
    gradient: a function of the same argument that returns (points, outputs, inputs).
    cost: the time of a point: "small" up to a millisecond, "large" up to a second, or "expensive".
    precision: the relative error of the outputs; 0 means rounding.
    version: text that changes when the function does, for a resume. The default is a hash of its code.
    """

    function: Function
    inputs: Union[str, Sequence[str]]
    outputs: Union[str, Sequence[str]]
    vectorized: bool = True
    gradient: Optional[Function] = None
    cost: Literal["small", "large", "expensive"] = "small"
    precision: float = 0.0
    version: Optional[str] = None

    def __post_init__(self) -> None:
        if not callable(self.function) or not (self.gradient is None or callable(self.gradient)):
            raise TypeError("a model's function and gradient must be callable")
        if any(isinstance(names, (set, frozenset, dict)) for names in (self.inputs, self.outputs)):
            raise TypeError("give a model's inputs and outputs as lists of names, in their columns' order")
        if self.cost not in COSTS:
            raise InputError(f"a model's cost is one of {', '.join(COSTS)}, not {self.cost!r}")


# The buffers of a model stay where they are, and batches come in few sizes.
@functools.lru_cache(maxsize=256)
def view(address: int, *shape: int) -> Array:
    return np.ctypeslib.as_array(ctypes.cast(address, ctypes.POINTER(ctypes.c_double)), shape)


class Callback:
    """A model for the length of one run. No exception can cross libkeel, so they are kept for afterwards."""

    def __init__(self, model: Model) -> None:
        inputs, outputs = names_of(model.inputs), names_of(model.outputs)
        self.input_count = len(inputs)
        self.caller = Caller(model.function, outputs, model.gradient, model.vectorized, model.precision)
        self.exceptions: dict[str, BaseException] = {}  # by the text that libkeel's messages quote
        self.is_running = self.has_succeeded = False
        self.plugin = Plugin(
            inputs=" ".join(inputs).encode(), outputs=" ".join(outputs).encode(),
            evaluate=Evaluate(self.evaluate), precision=model.precision,
            cost=COSTS[model.cost], has_gradient=model.gradient is not None)

    def evaluate(self, _: int, count: int, x: int, y: int, dydx: Optional[int], message: int) -> int:
        inputs, outputs = self.input_count, self.caller.width
        try:
            self.is_running = True
            self.caller.fill(view(x or y, count, inputs), view(y, count, outputs),
                             view(dydx, count, outputs, inputs) if dydx else None)
            self.is_running, self.has_succeeded = False, True
            return DONE
        except BaseException as error:
            self.is_running = False
            code, text = self.caller.verdict(error)
            ctypes.memmove(message, text, len(text))
            # After a batch has failed, libkeel asks for its points one by one.
            if (count == 1 or code != FAILED) and not isinstance(error, Unusable):
                if len(self.exceptions) == MOST_KEPT_EXCEPTIONS:
                    self.exceptions.popitem()
                self.exceptions.setdefault(describe(error), error)
            return code
