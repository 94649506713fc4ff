"""Keel from Python: structural reliability and reliability-based design.

    model = keel.Model(lambda x: x[:, 0] - x[:, 1], inputs=["r", "s"], outputs=["margin"])
    results = keel.run("study.yaml", models={"m": model}, output="out.h5")
    results = keel.load("out.h5")

All the methods are those of libkeel, which is loaded at the first call that needs it.
"""
from .errors import AnalysisError, AnalysisWarning, Error, InputError, Interrupted, Stopped
from .library import rank, ranks, version
from .model import Model
from .results import Results, load
from .study import check, run

__all__ = ["AnalysisError", "AnalysisWarning", "Error", "InputError", "Interrupted", "Model", "Results",
           "Stopped", "check", "load", "rank", "ranks", "run", "version"]
