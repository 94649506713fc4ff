"""A results file as nested dictionaries, lists and arrays."""
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError

Tree = dict[str, Any]


class Refused(InputError):
    """Bad input; the message gives the cause."""


def convert(item: Any) -> Any:
    if isinstance(item, h5py.Group):
        if "list" in item.attrs:
            return [convert(item[str(i)]) for i in range(len(item))]
        return {name: convert(item[name]) for name in names_in_order(item)}
    if item.dtype.kind in "OS":
        text = item.asstr(errors="replace")[()]
        return text if isinstance(text, str) else list(text)
    return item[()] if item.shape else item[()].item()


def names_in_order(group: Any) -> list[str]:
    """In the order of the study, which is the order of creation."""
    names: list[bytes] = []
    group.id.links.iterate(names.append, idx_type=h5py.h5.INDEX_CRT_ORDER)
    return [name.decode(errors="replace") for name in names]


def verify(path: Path) -> None:
    """Only keel knows the file's checksum, and a damaged number must not reach a calculation note."""
    here = os.path.dirname(os.path.abspath(sys.argv[0]))
    folders = [here, os.environ.get("PATH", os.defpath), os.path.join(here, os.pardir, "build")]
    keel = shutil.which("keel", path=os.pathsep.join(folders))
    if not keel:
        print("keel-report: keel was not found, so the file's checksum was not checked", file=sys.stderr)
        return
    shown = subprocess.run([keel, "show", os.path.abspath(path)], capture_output=True, check=False)
    if shown.returncode == 2:
        raise Refused(shown.stderr.decode(errors="replace").strip().removeprefix("keel: "))


def read(path: Path) -> Tree:
    verify(path)
    try:
        with open(path, "rb") as stream, h5py.File(stream, "r") as file:
            if "format_version" not in file or "status" not in file:
                raise Refused(f"{path} holds no results of Keel; name the file that keel run wrote")
            return {name: convert(file[name]) for name in file if name != "checkpoint"}
    except (OSError, KeyError, RuntimeError) as error:
        raise Refused(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error


def is_scalar(value: Any) -> bool:
    return isinstance(value, (str, int, float))


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and math.isfinite(value)


def is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1


def is_mesh(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("points"), np.ndarray) and "cells" in value


def states_of(result: Tree) -> Tree:
    """The limit states of an analysis, the system first."""
    system = {"(system)": result["system"]} if isinstance(result.get("system"), dict) else {}
    return system | result.get("limit_states", {})
