"""What the benchmarks share: running Keel or a peer, measuring it, and printing a row.

A topic is a module in this folder with a one-line docstring and a function `run() -> None`. A module whose
name starts with an underscore is no topic: use one for a peer's script or for shared code.

    def run() -> None:
        ours = harness.keel(harness.shipped("reliability/grace-rc-section"))
        peer = harness.python(OPENTURNS_SCRIPT)
        harness.row("Monte Carlo", ours.cpu, "s", peer=peer.cpu, peer_name="OpenTURNS", at_least=12)
"""

import argparse
import ast
import importlib
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Mapping, Optional, Sequence, Union

FOLDER = Path(__file__).resolve().parent
ROOT = FOLDER.parent.parent
KEEL = Path(os.environ.get("KEEL") or ROOT / "build" / "keel").resolve()
PEER_PYTHON = os.environ.get("KEEL_PEER_PYTHON") or sys.executable
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "OPENTURNS_NUM_THREADS": "1"}
COLUMNS = "  {:<52} {:>16} {:>26} {:>8}  {}"

Argument = Union[str, Path, int, float]

_scratch = tempfile.TemporaryDirectory(prefix="keel-bench-")
_missed: list[str] = []


@dataclass(frozen=True)
class Run:
    """A finished command. CPU time covers its children; memory is that of its largest process."""

    exit_code: int
    stdout: str
    stderr: str
    cpu: float
    wall: float
    peak_mb: float

    @property
    def json(self) -> Any:
        """Standard output as JSON: all of it, or else its last line."""
        try:
            return json.loads(self.stdout)
        except json.JSONDecodeError:
            return json.loads(self.stdout.strip().splitlines()[-1])

    def result(self, path: str) -> Any:
        """The entry at analyses/PATH of Keel's tree, such as "form/limit_states/g/beta"."""
        entry = self.json["analyses"]
        for key in path.split("/"):
            entry = entry[int(key) if isinstance(entry, list) else key]
        return entry


def scratch() -> Path:
    """A new empty folder, removed when the benchmarks end."""
    return Path(tempfile.mkdtemp(dir=_scratch.name))


def write(name: str, text: str) -> Path:
    """Writes a file, such as a study, in a new scratch folder."""
    path = scratch() / name
    path.write_text(text, encoding="utf-8")
    return path


def shipped(name: str) -> Path:
    """The study config/studies/NAME.yaml."""
    return ROOT / "config" / "studies" / f"{name}.yaml"


def measure(
    command: Sequence[Argument],
    *,
    cwd: Optional[Path] = None,
    env: Optional[Mapping[str, str]] = None,
    allow: Sequence[int] = (0,),
    timeout: float = 1800,
) -> Run:
    """Runs a command on one thread, in a scratch folder. Raises unless its exit code is in `allow`."""
    words = [str(word) for word in command]
    usage = scratch() / "usage"
    # GNU time, since a child of this interpreter would start with the interpreter's peak memory.
    timed = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={usage}", *words]
    before, start = _children_cpu(), time.perf_counter()
    with subprocess.Popen(
        timed, cwd=cwd or scratch(), env={**os.environ, **ONE_THREAD, **(env or {})}, text=True,
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except BaseException:
            os.killpg(process.pid, signal.SIGTERM)
            raise
    wall, cpu = time.perf_counter() - start, _children_cpu() - before
    if process.returncode not in allow:
        raise RuntimeError(f"{' '.join(words)} ended with {process.returncode}:\n{stderr[-2000:]}")
    return Run(process.returncode, stdout, stderr, cpu, wall, int(usage.read_text().split()[-1]) / 1024)


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def keel(study: Union[str, Path], *options: Argument, ranks: int = 1, **how: Any) -> Run:
    """Runs `keel run --json` on a study: a Path, or YAML text. `how` goes to `measure`."""
    path = study if isinstance(study, Path) else write("study.yaml", study)
    launcher: list[Argument] = ["mpirun", "--oversubscribe", "-n", ranks] if ranks > 1 else []
    return measure([*launcher, KEEL, "run", path, "--json", "--quiet", *options], **how)


def python(script: Union[str, Path], *arguments: Argument, **how: Any) -> Run:
    """Runs a peer's script, a Path or source text, in KEEL_PEER_PYTHON or this Python. It may print JSON."""
    path = script if isinstance(script, Path) else write("peer.py", script)
    return measure([PEER_PYTHON, "-B", path, *arguments], **how)


def fastest(action: Callable[[], Run], repeats: int = 3, *, by: str = "cpu") -> Run:
    """The quickest of several runs, by "cpu" or "wall": other load on the machine only ever adds time."""
    return min((action() for _ in range(repeats)), key=lambda run: float(getattr(run, by)))


def row(
    label: str,
    figure: float,
    unit: str = "",
    *,
    peer: Optional[float] = None,
    peer_name: str = "",
    higher_is_better: bool = False,
    at_least: Optional[float] = None,
    at_most: Optional[float] = None,
) -> None:
    """Prints a figure. With a peer, the ratio is above 1 where Keel is ahead, and the target is on that
    ratio; without one, the target is on the figure. A missed target makes tools/bench exit with 1."""
    judged, beside, ratio = figure, "", ""
    if peer is not None:
        top, bottom = (figure, peer) if higher_is_better else (peer, figure)
        judged = top / bottom if bottom else float("inf")
        beside, ratio = f"{peer:.4g} {peer_name}".strip(), f"{judged:.2f}x"
    target = " and ".join(
        f"{sign} {bound:g}" for sign, bound in ((">=", at_least), ("<=", at_most)) if bound is not None
    )
    if target:
        met = (at_least is None or judged >= at_least) and (at_most is None or judged <= at_most)
        target += "  met" if met else "  MISSED"
        if not met:
            _missed.append(label)
    print(COLUMNS.format(label, f"{figure:.4g} {unit}".strip(), beside, ratio, target).rstrip(), flush=True)


def note(text: str) -> None:
    """Prints a line of explanation among the rows."""
    print(f"  {text}", flush=True)


def _topics() -> dict[str, str]:
    """Each topic and the first line of its docstring, without importing its peers."""
    return {
        path.stem: (ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or "").partition("\n")[0]
        for path in sorted(FOLDER.glob("[!_]*.py"))
        if path.stem != __name__
    }


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), "")
    return f"{model or os.uname().machine}, {len(os.sched_getaffinity(0))} cores"


def main() -> int:
    """Runs the topics named on the command line, or all of them."""
    topics = _topics()
    parser = argparse.ArgumentParser(prog="tools/bench", description="Measures Keel beside its peers.")
    parser.add_argument("topic", nargs="*", help=f"any of {', '.join(topics)}; all by default")
    parser.add_argument("--list", action="store_true", help="describe the topics and run none")
    arguments = parser.parse_args()
    chosen = [name.replace("-", "_") for name in arguments.topic] or list(topics)
    for name in chosen:
        if name not in topics:
            parser.error(f"there is no topic '{name}'; choose from {', '.join(topics)}")
    if arguments.list:
        print("\n".join(f"{name:<16} {topics[name]}" for name in chosen))
        return 0
    print(f"{_machine()}, load {os.getloadavg()[0]:.1f}")
    for name in chosen:
        print(f"\n{name}: {topics[name]}")
        print(COLUMNS.format("", "Keel", "peer", "ratio", "target"), flush=True)
        try:
            importlib.import_module(name).run()
        except Exception:  # one broken topic must not hide the others
            traceback.print_exc()
            _missed.append(f"{name} did not finish")
    if _missed:
        print(f"\nMissed: {'; '.join(_missed)}")
    return 1 if _missed else 0
