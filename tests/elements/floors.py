"""floors.py SOURCE BUILD: in src/mechanics a folder includes only those beneath it, and no files call each
other in a circle."""
import graphlib
import re
import subprocess
import sys
from pathlib import Path

FLOORS = ["solver", "mesh", "structure", "material", "element", "space", "operator", "step", "output",
          "transient", "reduce", "input", "models"]

source = Path(sys.argv[1], "src/mechanics")
objects = Path(sys.argv[2], "CMakeFiles/keel_mechanics.dir/src/mechanics")
faults = []
for path in sorted(source.rglob("*.[ch]")):
    own = path.relative_to(source)
    for floor in re.findall(r'#include "mechanics/(\w+)/', path.read_text()):
        if FLOORS.index(floor) > FLOORS.index(own.parts[0]):
            faults.append(f"{own} includes from {floor}/, which is above it")

defined, used = {}, {}
for path in sorted(source.rglob("*.c")):
    own = str(path.relative_to(source))
    lines = subprocess.check_output(["nm", "-g", f"{objects / own}.o"], text=True).splitlines()
    used[own] = {line.split()[-1] for line in lines if line.split()[-2] == "U"}
    defined.update({line.split()[-1]: own for line in lines if line.split()[-2] != "U"})
try:
    graphlib.TopologicalSorter(
        {own: {defined[name] for name in names if name in defined} for own, names in used.items()}).prepare()
except graphlib.CycleError as error:
    faults.append("these call each other in a circle: " + " <- ".join(error.args[1]))
sys.exit("\n".join(faults) or None)
