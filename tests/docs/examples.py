"""Runs every example of the README and the manual, and follows their links. Argument: the keel program.

A YAML block is a whole study unless it starts with "# ...". A shell block is run if it starts with "keel ".
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATH = f"{Path(sys.argv[1]).resolve().parent}:{ROOT / 'tools'}:{os.environ['PATH']}"


def run(page, language, text):
    with tempfile.TemporaryDirectory() as folder:
        if language == "yaml":
            Path(folder, "example.yaml").write_text(text)
        script = "keel run example.yaml --quiet" if language == "yaml" else text
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=folder,
            env={**os.environ, "PATH": PATH},
            capture_output=True,
            text=True,
        )
    return [f"{page.name}: exit {done.returncode}\n{text}{done.stderr}"] if done.returncode else []


def broken_links(page, text):
    for target in re.findall(r"\]\(([^):]+)\)", re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.S)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M) if anchor and path.exists() else []
        if (
            not path.exists()
            or anchor
            and anchor not in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
        ):
            yield f"{page.name}: no such place: {target}"


faults, count = [], 0
for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
    faults += broken_links(page, page.read_text())
    for language, text in re.findall(r"^```(yaml|sh)\n(.*?)^```", page.read_text(), re.M | re.S):
        if text.startswith("keel ") if language == "sh" else not text.startswith("# ..."):
            faults += run(page, language, text)
            count += 1
print(*faults, f"{count} examples", sep="\n")
sys.exit(bool(faults) or count < 20)
