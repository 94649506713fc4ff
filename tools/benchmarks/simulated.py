"""The engine's own code on 4,096 ranks that SimGrid simulates, on runs of a second."""

import os
import resource

import harness

RANKS = int(os.environ.get("KEEL_SIMULATED_RANKS", "4096"))
RANKS_PER_NODE = 64
STUDY = """
variables:
  a: {{distribution: normal, mean: 0, std: 1}}
  b: {{distribution: normal, mean: 0, std: 1}}
  c: {{distribution: normal, mean: 0, std: 1}}
models: {{m: {{type: sleeper}}}}
limit_states: {{g: 2 * sqrt(3) - m.sum}}
analyses: [{{method: monte-carlo, samples: {samples}}}]
"""
# SimGrid's parser wants this very DOCTYPE, and fetches nothing.
PLATFORM = """<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-{last}" core="{cores}" speed="1Gf"
           bw="1.25GBps" lat="25us"/>
</platform>
"""
SETTINGS = {
    "smpi/host-speed": "1Gf",  # so the engine computes as fast as it does here
    "smpi/grow-injected-times": "no",  # the engine makes its own pauses
    "smpi/test": "5e-5",  # what the shortest sleep takes on Linux
    "smpi/iprobe": "0",
    "smpi/wtime": "0",
    "network/model": "CM02",
}


def run() -> None:
    harness.measure([harness.ROOT / "tools" / "install-deps", "simulator"])
    build = harness.ROOT / "build"
    harness.measure(["cmake", "-S", harness.ROOT, "-B", build])
    harness.measure(["cmake", "--build", build, "--target", "keel_simulated"])
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # all ranks are one process

    nodes = -(-RANKS // RANKS_PER_NODE)
    samples = 20 * RANKS
    platform = harness.write("platform.xml", PLATFORM.format(last=nodes - 1, cores=RANKS_PER_NODE))
    hosts = harness.write("hosts", "".join(f"node{rank // RANKS_PER_NODE}\n" for rank in range(RANKS)))
    study = harness.write("study.yaml", STUDY.format(samples=samples))
    settings = [f"--cfg={name}:{value}" for name, value in SETTINGS.items()]
    launcher: list[harness.Argument] = ["smpirun", "-np", RANKS, "-platform", platform, "-hostfile", hosts]
    # The store is in memory, since the simulator would charge one rank for the time of a real disk.
    result = harness.measure(
        [*launcher, *settings, build / "libkeel_simulated.so", study], env={"TMPDIR": "/dev/shm"}
    )
    figures = result.json
    label = f"SIMULATED: {RANKS} ranks, {samples} runs of 0.2 to 1.8 s:"
    harness.row(f"{label} busy", 100 * figures["slept"] / RANKS / figures["seconds"], "%", at_least=90)
    harness.row("runs made twice or not at all", abs(figures["runs"] - samples), at_most=0)
    alone = harness.keel(STUDY.format(samples=samples).replace("models: {m: {type: sleeper}}", "")
                         .replace("m.sum", "(a + b + c)")).result("monte-carlo/limit_states/g/pf")
    harness.row("difference in pf from one rank", abs(figures["pf"] - alone), at_most=0)
    harness.row("the simulation itself: CPU time", result.cpu, "s")
    harness.row("the simulation itself: memory", result.peak_mb, "MB")
