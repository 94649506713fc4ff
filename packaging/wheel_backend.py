"""Builds the wheel that `pip install` asks for (PEP 517): the Python package with libkeel, and the commands.

It needs nothing from a package index, which a cluster may not reach. The wheel refers to this machine's
libraries, and is not for others. KEEL_BUILD names a build folder, and CMAKE_ARGS gives a new one options.
"""
import base64
import hashlib
import os
import re
import shlex
import subprocess
import sysconfig
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
METADATA = """Metadata-Version: 2.1
Name: keel
Version: {version}
Summary: Structural reliability and reliability-based design
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: report
Requires-Dist: h5py; extra == "report"
Requires-Dist: matplotlib; extra == "report"
Provides-Extra: tables
Requires-Dist: pandas; extra == "tables"
"""


def cmake(*arguments: Any) -> None:
    subprocess.run(["cmake", *arguments], check=True)


def install(folder: Path) -> Path:
    build, prefix = os.environ.get("KEEL_BUILD") or folder / "build", folder / "prefix"
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    if not Path(build, "CMakeCache.txt").exists():
        cmake("-S", ROOT, "-B", build, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    cmake("--build", build, "--target", "keel", "--parallel", jobs)
    cmake("--install", build, "--prefix", prefix, "--strip")
    return prefix


def members(prefix: Path, data: str) -> Iterator[tuple[str, Path]]:
    """A wheel holds no links, so the package's link to the library becomes the library."""
    yield f"{data}/scripts/keel", prefix / "bin/keel"
    for place, folder in (("keel", "lib/python3/dist-packages/keel"), (f"{data}/data/share", "share")):
        for path in sorted((prefix / folder).rglob("*")):
            if path.is_file():
                yield f"{place}/{path.relative_to(prefix / folder)}", path


def record_of(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: Any = None, metadata_directory: Any = None) -> str:
    version = re.findall(r"project\(keel VERSION ([0-9.]+)", (ROOT / "CMakeLists.txt").read_text())[0]
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    name, info = f"keel-{version}-{tag}.whl", f"keel-{version}.dist-info"
    texts = {"METADATA": METADATA.format(version=version),
             "WHEEL": f"Wheel-Version: 1.0\nGenerator: keel\nRoot-Is-Purelib: false\nTag: {tag}\n",
             "entry_points.txt": "[console_scripts]\nkeel-report = keel.report.command:main\n"}
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for member, path in members(install(Path(folder)), f"keel-{version}.data"):
            wheel.write(path, member)
        for member, text in texts.items():
            wheel.writestr(f"{info}/{member}", text)
        records = [record_of(member, wheel.read(member)) for member in wheel.namelist()]
        wheel.writestr(f"{info}/RECORD", "".join(records) + f"{info}/RECORD,,\n")
    return name
