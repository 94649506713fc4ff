"""Cheaper variants: CalculiX on a coarse and a fine mesh, beside the fine mesh alone."""

import re
import shutil

import harness

STUDY = "external/calculix-two-meshes"
STATE = "limit_states/deflection"


def run() -> None:
    if not shutil.which("ccx"):
        harness.note("CalculiX (ccx) is not installed.")
        return
    path = harness.shipped(STUDY)
    text = path.read_text().replace("tapered.awk", f"'{path.with_name('tapered.awk')}'")
    variants = re.compile(r"    variants:\n(?:      .*\n)+")
    fine = variants.sub("", text)
    both, alone = harness.keel(text), harness.keel(fine)
    cost, calls = both.result("multifidelity/total_cost"), alone.result("auto/model_calls")
    harness.row("cost in fine runs", cost, peer=calls, peer_name="auto, fine", at_least=5)
    harness.row("CPU time", both.cpu, "s", peer=alone.cpu, peer_name="auto, fine", at_least=5)
    ratio = both.result(f"multifidelity/{STATE}/pf") / alone.result(f"auto/{STATE}/pf")
    harness.row("pf over that of the fine mesh alone", ratio, at_least=0.85, at_most=1.15)

    # Sampling the fine mesh would take minutes, and needs as many runs as sampling the coarse one.
    commands = re.findall(r"command: .*", text)
    coarse = fine.replace(commands[0], commands[1])
    sampled = harness.keel(coarse + "analyses: [{method: importance, target_cov: 0.05}]\n")
    calls = sampled.result("importance/model_calls")
    harness.row("cost in fine runs", cost, peer=calls, peer_name="importance sampling", at_least=5)
    ratio = sampled.result(f"importance/{STATE}/pf") / both.result(f"multifidelity/{STATE}/pf")
    harness.row("pf of the coarse mesh alone, over the fine one's", ratio)
