"""The ways in which a run ends without an answer. Each holds the results so far, or None, as `results`."""
from typing import TYPE_CHECKING, Optional

if TYPE_CHECKING:
    from .results import Results

# keel/status.h
OK, ERR_SYSTEM, ERR_INPUT, ERR_ANALYSIS, STOPPED = 0, 1, 2, 3, 75


class Error(Exception):
    """Any error of Keel's. One of this class itself comes from the disk, MPI or memory."""

    results: Optional["Results"] = None


class InputError(Error):
    """The study or one of its files is refused."""


class AnalysisError(Error):
    """An analysis did not converge, or a model failed."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the run."""

    results: Optional["Results"] = None


class Stopped(SystemExit):
    """The time limit, SIGTERM or SIGUSR1 stopped the run. Uncaught, it ends the script with the exit code
    that tells a job script to resume."""

    results: Optional["Results"] = None

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.code = STOPPED


class AnalysisWarning(UserWarning):
    """A result is doubtful, or some runs of a model failed."""


def error_of(status: int, message: str) -> Error:
    return {ERR_INPUT: InputError, ERR_ANALYSIS: AnalysisError}.get(status, Error)(message)
