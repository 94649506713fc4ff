"""libkeel, declared as include/keel/ declares it."""
import ctypes
import functools
import os
from ctypes import CFUNCTYPE, POINTER, byref, c_char, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from typing import Any

from .errors import OK, Error, error_of

Evaluate = CFUNCTYPE(c_int, c_void_p, c_int64, c_void_p, c_void_p, c_void_p, c_void_p)
Progress = CFUNCTYPE(None, c_void_p, c_char_p, c_double, c_char_p)
ShouldStop = CFUNCTYPE(c_int, c_void_p)
Visitor = CFUNCTYPE(None, c_void_p, c_char_p, c_int, c_void_p, c_size_t, c_size_t)


class Failure(ctypes.Structure):
    """keel_error"""

    _fields_ = [("status", c_int), ("message", c_char * 4096)]

    def __str__(self) -> str:
        return str(self.message.decode(errors="replace"))


class Plugin(ctypes.Structure):
    """keel_plugin"""

    _fields_ = [("inputs", c_char_p), ("outputs", c_char_p), ("evaluate", Evaluate), ("close", c_void_p),
                ("context", c_void_p), ("precision", c_double), ("cost", c_int), ("has_gradient", c_int)]


OUT = POINTER(c_void_p)
# The arguments of the functions that return a status, without the keel_error that ends them.
FALLIBLE: dict[str, list[Any]] = {
    "study_load": [c_char_p, OUT],
    "study_parse": [c_char_p, OUT],
    "study_set_parameter": [c_void_p, c_char_p, c_double],
    "study_add_model": [c_void_p, c_char_p, POINTER(Plugin)],
    "study_set_model_version": [c_void_p, c_char_p, c_char_p],
    "study_set_output": [c_void_p, c_char_p, c_int],
    "study_reuse": [c_void_p, c_char_p],
    "study_check": [c_void_p],
    "study_run_alone": [c_void_p, OUT],
    "study_run_launched": [c_void_p, OUT],
    "study_run_fortran": [c_void_p, c_int, OUT],
    "results_open": [c_char_p, OUT],
    "results_tables": [c_void_p, OUT],
}
VOID: dict[str, list[Any]] = {
    "study_destroy": [c_void_p],
    "study_set_seed": [c_void_p, c_int64],
    "study_set_time_limit": [c_void_p, c_double],
    "study_set_checkpoint_interval": [c_void_p, c_double],
    "study_set_ranks_per_model": [c_void_p, c_int],
    "study_watch": [c_void_p, Progress, ShouldStop, c_void_p],
    "launched_ranks": [POINTER(c_int), POINTER(c_int)],
    "results_destroy": [c_void_p],
    "results_visit": [c_void_p, Visitor, c_void_p],
}


@functools.cache
def library() -> ctypes.CDLL:
    """The build and each kind of installation put the library, or a link to it, in the package."""
    try:
        loaded = ctypes.CDLL(os.path.join(os.path.dirname(os.path.abspath(__file__)), "libkeel.so"))
    except OSError as error:
        raise Error(f"cannot load libkeel: {error}\nIn a checkout, build Keel and put build/python on the "
                    "PYTHONPATH. A Python of conda loads its own libraries first, so it needs a Keel that "
                    "is built in its environment.") from None
    for name, arguments in FALLIBLE.items():
        getattr(loaded, f"keel_{name}").argtypes = [*arguments, POINTER(Failure)]
    for name, arguments in VOID.items():
        function = getattr(loaded, f"keel_{name}")
        function.argtypes, function.restype = arguments, None
    loaded.keel_version.restype = c_char_p
    return loaded


def attempt(name: str, *arguments: Any) -> tuple[int, str]:
    """The status and the message of keel_NAME."""
    failure = Failure()
    status = getattr(library(), f"keel_{name}")(*arguments, byref(failure))
    return status, str(failure)


def call(name: str, *arguments: Any) -> None:
    status, message = attempt(name, *arguments)
    if status != OK:
        raise error_of(status, message)


def version() -> str:
    """That of libkeel, as MAJOR.MINOR.PATCH."""
    return str(library().keel_version().decode())


def _launched() -> tuple[int, int]:
    number, count = c_int(), c_int()
    library().keel_launched_ranks(byref(number), byref(count))
    return number.value, count.value


def rank() -> int:
    """This process's number, from 0, among those that mpirun or srun has started."""
    return _launched()[0]


def ranks() -> int:
    """How many processes mpirun or srun has started; 1 without a launcher."""
    return _launched()[1]
