"""Checking and running a study."""
import contextlib
import operator
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from ctypes import byref, c_void_p
from typing import Any, Literal, Optional, Protocol, Union

from . import text
from .errors import ERR_ANALYSIS, ERR_INPUT, OK, STOPPED, AnalysisWarning, Interrupted, Stopped, error_of
from .fingerprint import version_of
from .library import Progress, ShouldStop, attempt, call, library, rank
from .model import Callback, Model
from .results import PathLike, Results, results_of

Study = Union[PathLike, Mapping[str, Any]]
Watcher = Callable[[str, float, str], object]

RESUME, FORCE, KEEP_RUNS, REQUIRE_PROGRESS = 1, 2, 4, 8  # keel/study.h
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
# Messages are worded for the command.
OPTIONS = {"with --resume": "with resume=True", "with --force": "with force=True",
           "with -o": "with `output`", "--keep-runs": "keep_runs=True"}


class Communicator(Protocol):
    """One of mpi4py."""

    def py2f(self) -> int: ...

    def Get_rank(self) -> int: ...


class Watch:
    """Turns signals, and an exception of `progress`, into a request that the run stop and save its work."""

    def __init__(self, callbacks: Sequence[Callback], progress: Optional[Watcher]) -> None:
        self.callbacks, self.progress = callbacks, progress
        self.signal = 0
        self.exception: Optional[BaseException] = None
        self.pointers = (Progress(self.tell) if progress else Progress(0),
                         ShouldStop(lambda _: self.signal != 0 or self.exception is not None))

    def tell(self, _: int, analysis: bytes, fraction: float, estimate: Optional[bytes]) -> None:
        try:
            if self.progress and not self.exception:
                self.progress(analysis.decode(), fraction, (estimate or b"").decode())
        except BaseException as error:
            self.exception = error

    def on_signal(self, number: int, _: object) -> None:
        insists = number == self.signal == signal.SIGINT
        self.signal = number
        if insists and any(callback.is_running for callback in self.callbacks):
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def catching_signals(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            for number in STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ():
                if signal.getsignal(number) is not None:  # or else it could not be put back
                    stack.callback(signal.signal, number, signal.signal(number, self.on_signal))
                    signal.siginterrupt(number, False)
            yield


@contextlib.contextmanager
def as_the_command_runs() -> Iterator[None]:
    """With one thread, since a threaded sum depends on the number of threads; and with this interpreter for
    the models of `type: python`."""
    with contextlib.ExitStack() as stack:
        if hasattr(library(), "openblas_get_num_threads"):
            stack.callback(library().openblas_set_num_threads, library().openblas_get_num_threads())
            library().openblas_set_num_threads(1)
        if "KEEL_PYTHON" not in os.environ:
            os.environ["KEEL_PYTHON"] = sys.executable
            stack.callback(lambda: os.environ.pop("KEEL_PYTHON", None))
        yield


@contextlib.contextmanager
def opened(study: Study, models: Mapping[str, Model],
           parameters: Mapping[str, float]) -> Iterator[tuple[c_void_p, list[Callback]]]:
    handle, callbacks = c_void_p(), []
    if isinstance(study, Mapping):
        call("study_parse", text.text_of(study).encode(), byref(handle))
    else:
        call("study_load", os.fsencode(study), byref(handle))
    try:
        for name, model in models.items():
            if not isinstance(model, Model):
                raise TypeError(f"models[{name!r}] must be keel.Model(function, inputs=[...], outputs=[...])")
            callbacks.append(Callback(model))
            call("study_add_model", handle, name.encode(), byref(callbacks[-1].plugin))
        for name, value in parameters.items():
            call("study_set_parameter", handle, name.encode(), float(value))
        yield handle, callbacks
    finally:
        library().keel_study_destroy(handle)


def reworded(message: str, study: Study) -> str:
    for option, argument in OPTIONS.items():
        message = message.replace(option, argument)
    return text.with_keys(message, study) if isinstance(study, Mapping) else message


def exceptions_of(callbacks: Sequence[Callback]) -> Iterator[BaseException]:
    return (error for callback in callbacks for error in callback.exceptions.values())


def warn(results: Results, callbacks: Sequence[Callback], is_first: bool) -> None:
    """A script may never look at `warnings`, or at the runs that failed."""
    texts = [f"{name}: {warning}" for name, analysis in results["analyses"].items()
             for warning in analysis.get("warnings", []) if is_first]
    if error := next(exceptions_of(callbacks), None):
        trace = "".join(traceback.format_exception(type(error), error, error.__traceback__))
        texts.append(f"a model raised an exception at some points, which count as failed runs:\n{trace}")
    for warning in texts:
        warnings.warn(warning, AnalysisWarning, stacklevel=3)


def exception_of(status: int, message: str, results: Optional[Results],
                 callbacks: Sequence[Callback]) -> BaseException:
    """The model's own exception if that is what ended the run."""
    for callback in callbacks if status == ERR_ANALYSIS else ():
        for quoted, own in callback.exceptions.items():
            if quoted in message or not callback.has_succeeded:
                setattr(own, "__notes__", [*getattr(own, "__notes__", []), f"keel: {message}"])
                return own
    for name, analysis in results["analyses"].items() if results else ():
        if not analysis.get("converged"):
            message += "".join(f"\n{name}: {warning}" for warning in analysis.get("warnings", [])
                               if warning not in message)
    error = error_of(status, message)
    error.results, error.__cause__ = results, next(exceptions_of(callbacks), None)
    return error


def check(study: Study, models: Optional[Mapping[str, Model]] = None, *,
          parameters: Optional[Mapping[str, float]] = None) -> None:
    """Raises InputError for what `keel check` would refuse. It calls no model's function."""
    rank()  # under a launcher, MPI must not be started for one process by a solver
    with opened(study, models or {}, parameters or {}) as (handle, _):
        status, message = attempt("study_check", handle)
    if status != OK:
        raise error_of(status, reworded(message, study))


def run(study: Study, models: Optional[Mapping[str, Model]] = None, output: Optional[PathLike] = None, *,
        parameters: Optional[Mapping[str, float]] = None, seed: Optional[int] = None,
        resume: bool = False, force: bool = False, keep_runs: bool = False,
        reuse: Union[PathLike, Sequence[PathLike]] = (), time_limit: Optional[float] = None,
        checkpoint_every: Optional[float] = None, ranks_per_model: int = 1,
        progress: Optional[Watcher] = None,
        comm: Union[Communicator, Literal["self"], None] = None) -> Results:
    """Runs a study, which is the path of a study file or a dictionary of the same shape.

    models: functions by the names that the study's formulas use.
    output: the results file, which is also the checkpoint. Without it, nothing is written.
    parameters: values for the study's `parameters`, as `--set` gives them.
    progress: called on the first rank with the analysis, a fraction from 0 to 1 or NaN, and an estimate.
    comm: by default all the ranks that mpirun or srun has started, each of which must make this call. It may
        be a communicator of mpi4py, or "self" for this process alone.

    The other arguments are the options of `keel run`, with times in seconds. Only converged results are
    returned: see the module `errors` for what is raised otherwise.
    """
    if resume and output is None:
        raise error_of(ERR_INPUT, "there is nothing to resume from; name the results file in `output`")
    flags = RESUME * bool(resume) | FORCE * bool(force) | KEEP_RUNS * bool(keep_runs)
    job_end = os.environ.get("KEEL_JOB_END")  # from jobs/run.sbatch; empty if SLURM does not say
    if job_end is not None and output is not None and not force:
        flags |= RESUME | REQUIRE_PROGRESS
    if job_end:
        time_limit = min(float(job_end) - time.time(), time_limit or float("inf"))
    is_first = rank() == 0 or comm == "self"
    way: tuple[Any, ...] = ()
    if comm is not None and not isinstance(comm, str):
        is_first, way = comm.Get_rank() == 0, (comm.py2f(),)
    elif comm not in (None, "self"):
        raise TypeError(f"comm is a communicator of mpi4py or 'self', not {comm!r}")
    entry = "study_run_fortran" if way else "study_run_alone" if comm else "study_run_launched"

    with opened(study, models or {}, parameters or {}) as (handle, callbacks):
        if output is not None:
            call("study_set_output", handle, os.fsencode(output), flags)
        for name, model in models.items() if models and (output is not None or reuse) else ():
            call("study_set_model_version", handle, name.encode(), version_of(model).encode())
        for path in [reuse] if isinstance(reuse, (str, os.PathLike)) else reuse:
            call("study_reuse", handle, os.fsencode(path))
        if seed is not None:
            library().keel_study_set_seed(handle, operator.index(seed))
        if time_limit is not None:  # to libkeel, 0 means none
            library().keel_study_set_time_limit(handle, max(time_limit, sys.float_info.min))
        if checkpoint_every is not None:
            library().keel_study_set_checkpoint_interval(handle, checkpoint_every)
        library().keel_study_set_ranks_per_model(handle, ranks_per_model)
        watch, tree = Watch(callbacks, progress), c_void_p()
        library().keel_study_watch(handle, *watch.pointers, None)
        with watch.catching_signals(), as_the_command_runs():
            status, message = attempt(entry, handle, *way, byref(tree))
            results = results_of(tree)

    message = reworded(message, study) if status != OK else "stopped as the run ended"
    if watch.exception:
        raise watch.exception
    if status == STOPPED or watch.signal and status == OK:
        is_keyboard = watch.signal == signal.SIGINT or any(
            isinstance(error, KeyboardInterrupt) for error in exceptions_of(callbacks))
        stop: Union[Interrupted, Stopped] = Interrupted(message) if is_keyboard else Stopped(message)
        stop.results = results
        if is_first and not is_keyboard:  # Python prints nothing for a SystemExit
            print(f"keel: {message}", file=sys.stderr)
        raise stop
    if status != OK or results is None:
        raise exception_of(status, message, results, callbacks)
    warn(results, callbacks, is_first)
    return results
