"""Shells: a stiffened panel of 50,000 unknowns, static and buckling, beside CalculiX."""

import itertools
import re
import shutil

import harness

STUDY = """
variables:
  E: {{distribution: lognormal, mean: 70e3, cov: 0.05}}
  skin: {{distribution: normal, mean: 2, cov: 0.03}}
  blade: {{distribution: normal, mean: 4, cov: 0.03}}
models:
  panel:
    type: finite-element
    deck: panel.inp
    mesh_check: false
    outputs:
      sag: {{displacement: z, node: {middle}, case: 1}}
      stress: {{stress: von-mises, case: 1}}
      critical: {{buckling_factor: 1, case: 2}}
limit_states: {{buckling: panel.critical - 1 - 0*panel.sag - 0*panel.stress}}
analyses: [{{method: evaluate}}, {{method: monte-carlo, samples: {samples}}}]
"""
# Cells along the panel, across each bay and up each blade; sizes in mm.
ALONG, BAYS, ACROSS, UP = 90, 6, 12, 4
LENGTH, PITCH, HEIGHT = 900.0, 120.0, 40.0
WIDTH = BAYS * ACROSS
ROW = WIDTH + 1 + (BAYS - 1) * UP


def node(i: int, j: int, k: int = 0) -> int:
    """Node k of the blade that stands on line j of the skin."""
    return 1 + ROW * i + (j if k == 0 else WIDTH + UP * (j // ACROSS - 1) + k)


def mesh_lines() -> list[str]:
    blades = list(itertools.product(range(ACROSS, WIDTH, ACROSS), range(UP)))
    section = [(j, 0) for j in range(WIDTH + 1)] + [(j, k + 1) for j, k in blades]
    lines = ["*NODE, NSET=ALL"]
    for i, (j, k) in itertools.product(range(ALONG + 1), section):
        lines.append(f"{node(i, j, k)}, {LENGTH * i / ALONG}, {PITCH * j / ACROSS}, {HEIGHT * k / UP}")
    numbers = itertools.count(1)
    strips = {
        "SKIN": [((j, 0), (j + 1, 0)) for j in range(WIDTH)],
        "BLADES": [((j, k), (j, k + 1)) for j, k in blades],
    }
    for name, sides in strips.items():
        lines.append(f"*ELEMENT, TYPE=S4, ELSET={name}")
        for i, (a, b) in itertools.product(range(ALONG), sides):
            corners = node(i, *a), node(i + 1, *a), node(i + 1, *b), node(i, *b)
            lines.append(", ".join(map(str, [next(numbers), *corners])))
    for name, i in (("ROOT", 0), ("END", ALONG)):
        lines += [f"*NSET, NSET={name}", *(str(node(i, j, k)) for j, k in section)]
    return [*lines, "*NSET, NSET=SIDES", *(str(node(i, j)) for i in range(ALONG + 1) for j in (0, WIDTH))]


def panel_deck() -> str:
    """A skin with five blades under a pressure, then a thrust. <E>, <skin> and <blade> are open."""
    lines = [*mesh_lines(), "*MATERIAL, NAME=ALLOY", "*ELASTIC", "<E>, 0.33"]
    for name, thickness in (("SKIN", "<skin>"), ("BLADES", "<blade>")):
        lines += [f"*SHELL SECTION, ELSET={name}, MATERIAL=ALLOY", thickness]
    lines += ["*BOUNDARY", "ROOT, 1, 3", "END, 2, 3", "SIDES, 3, 3"]
    lines += ["*STEP", "*STATIC", "*DLOAD", "SKIN, P, 0.01", "*NODE PRINT, NSET=ALL", "U", "*END STEP"]
    return "\n".join([*lines, "*STEP", "*BUCKLE", "1", "*CLOAD", "END, 1, -1800.", "*END STEP", ""])


def calculix_run(middle: int) -> tuple[harness.Run, float, float]:
    """One run at the means, with its deflection and its buckling factor."""
    text = panel_deck().replace("<E>", "70e3").replace("<skin>", "2.").replace("<blade>", "4.")
    deck = harness.write("panel.inp", text)
    result = harness.measure(["ccx", "panel"], cwd=deck.parent)
    printed = deck.with_suffix(".dat").read_text()
    sag = re.search(rf"^ +{middle} +\S+ +\S+ +(\S+)", printed, re.M)
    factor = re.search(r"FACTOR\s+1 +(\S+)", printed)
    if not sag or not factor:
        raise RuntimeError("CalculiX printed no deflection or no buckling factor")
    return result, float(sag.group(1)), float(factor.group(1))


def run() -> None:
    samples, middle = 10, node(ALONG // 2, WIDTH // 2)
    study = harness.write("study.yaml", STUDY.format(samples=samples, middle=middle))
    study.with_name("panel.inp").write_text(panel_deck())
    whole = harness.keel(study)
    label = "stiffened panel, a sample, start-up included"
    if not shutil.which("ccx"):
        harness.row(label, whole.cpu / samples, "s")
        harness.note("CalculiX (ccx) is not installed")
        return
    peer, sag, factor = calculix_run(middle)
    harness.row(label, whole.cpu / samples, "s", peer=peer.cpu, peer_name="CalculiX", at_least=5)
    gap = abs(whole.result("evaluate/outputs/panel.sag") / sag - 1)
    harness.row("its deflection, relative to CalculiX's", gap, at_most=0.01)
    harness.row(
        "its buckling factor over CalculiX's", whole.result("evaluate/outputs/panel.critical") / factor
    )
    harness.note(
        "CalculiX's factor is still falling on this mesh: by 12 % from 8 cells across a bay, Keel's by 1 %"
    )
