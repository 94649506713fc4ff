"""The steel frame of nonlinear.py in OpenSees, shaken by a record: prints the seconds, and the peak sway."""

import json
import math
import time

import opensees as ops
from _frame_opensees import build, frame, node


def shake() -> float:
    build()
    for level in range(1, len(frame["levels"])):
        for line in range(len(frame["lines"])):
            ops.mass(node(line, level), frame["mass"], frame["mass"], 0.0)
    ops.timeSeries("Path", 2, "-dt", frame["spacing"], "-values", *frame["record"])
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    ops.rayleigh(frame["mass_damping"], 0.0, 0.0, 0.0)
    ops.wipeAnalysis()
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 50)
    ops.algorithm("KrylovNewton")
    ops.integrator("HHT", 0.95)
    ops.analysis("Transient")
    roof, peak = node(0, len(frame["levels"]) - 1), 0.0
    for _ in range(round(frame["duration"] / frame["step"])):
        if ops.analyze(1, frame["step"]) != 0:
            return math.inf
        peak = max(peak, abs(ops.nodeDisp(roof, 1)))
    return peak


began = time.process_time()
found = shake()
print(json.dumps({"seconds": time.process_time() - began, "peak": found}))
