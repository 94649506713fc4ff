"""The steel frame of nonlinear.py in OpenSees: prints the seconds of a pushover, and its peak multiple."""

import json
import sys
import time
from typing import Any

import opensees as ops

frame: dict[str, Any] = json.loads(sys.argv[1])
PARTS = frame["parts"]


def node(line: int, level: int) -> int:
    return 1 + line + len(frame["lines"]) * level


def add_section(tag: int, width: float, height: float, web: float, flange: float) -> None:
    ops.section("Fiber", tag)
    for side in (-1, 1):
        low = side * (height - flange) / 2 - flange / 2
        ops.patch("rect", 1, 2, 1, low, -width / 2, low + flange, width / 2)
    ops.patch("rect", 1, 8, 1, flange - height / 2, -web / 2, height / 2 - flange, web / 2)
    ops.beamIntegration("Lobatto", tag, tag, 5)


def add_member(start: int, end: int, section: int, parts: int) -> list[int]:
    (x0, y0), (x1, y1) = ops.nodeCoord(start), ops.nodeCoord(end)
    tags = []
    for part in range(1, parts + 1):
        following = end if part == parts else 1000 + len(ops.getNodeTags())
        if part < parts:
            ops.node(following, x0 + (x1 - x0) * part / parts, y0 + (y1 - y0) * part / parts)
        tags.append(len(ops.getEleTags()) + 1)
        ops.element("forceBeamColumn", tags[-1], start, following, 1, section)
        start = following
    return tags


def build() -> None:
    """The frame under its dead load."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Steel01", 1, frame["yield_stress"], frame["young"], frame["hardening"])
    ops.geomTransf("Corotational", 1)
    add_section(1, *frame["column"])
    add_section(2, *frame["beam"])
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for level, y in enumerate(frame["levels"]):
        for line, x in enumerate(frame["lines"]):
            ops.node(node(line, level), x, y)
            if level == 0:
                ops.fix(node(line, 0), 1, 1, 1)
                continue
            add_member(node(line, level - 1), node(line, level), 1, PARTS)
            ops.load(node(line, level), 0.0, -frame["weight"], 0.0)
            if line > 0:
                add_member(node(line - 1, level), node(line, level), 2, PARTS)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-8, 30)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.analyze(1)
    ops.loadConst("-time", 0.0)


def push(steps: int) -> float:
    build()
    top = len(frame["levels"]) - 1
    ops.pattern("Plain", 2, 1)
    for level in range(1, top + 1):
        ops.load(node(0, level), frame["wind"] * level / top, 0.0, 0.0)
    ops.integrator("DisplacementControl", node(0, top), 1, frame["drift"] / steps)
    peak = 0.0
    for _ in range(steps):
        if ops.analyze(1) != 0:
            break
        peak = max(peak, ops.getLoadFactor(2))
    return peak


if __name__ == "__main__":
    times = []
    for _ in range(frame["repeats"]):
        began = time.process_time()
        found = push(frame["steps"])
        times.append(time.process_time() - began)
    print(json.dumps({"seconds": min(times), "peak": found}))
