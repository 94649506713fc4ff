"""The store of runs: memory, and the time to keep and to find a run, on a dear plug-in that costs nothing."""

import subprocess

import harness

INPUTS = 20
PLUGIN = """
#include <keel/plugin.h>
static int evaluate(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    for (int64_t i = 0; i < count; i++) {
        y[i] = 0;
        for (int j = 0; j < INPUTS; j++) y[i] += x[INPUTS * i + j];
    }
    return 0;
}
int keel_plugin_version(void) { return KEEL_PLUGIN_VERSION; }
int keel_plugin_open(keel_plugin *plugin, const char *argument, char *message)
{
    plugin->inputs = NAMES;
    plugin->outputs = "y";
    plugin->evaluate = evaluate;
    plugin->cost = KEEL_PLUGIN_COST_EXPENSIVE;
    return 0;
}
"""
STUDY = f"""
parameters: {{runs: 2e5, limit: 10}}
variables: {{x: {{distribution: normal, mean: 0, std: 1, count: {INPUTS}}}}}
models: {{m: {{type: plugin, library: libsum.so}}}}
limit_states: {{g: limit - m.y}}
analyses: [{{method: monte-carlo, samples: runs}}]
"""


def run() -> None:
    study = harness.write("study.yaml", STUDY)
    source = study.with_name("sum.c")
    source.write_text(PLUGIN)
    names = " ".join(f"x_{j + 1}" for j in range(INPUTS))
    subprocess.run(["cc", "-shared", "-fPIC", f"-I{harness.ROOT}/include", f"-DINPUTS={INPUTS}",
                    f'-DNAMES="{names}"', source, "-o", study.with_name("libsum.so")], check=True)
    output = study.with_name("first.h5")
    first = harness.keel(study, "-o", output)
    harness.row("200,000 runs of 21 numbers: peak memory", first.peak_mb, "MB", at_most=160)
    harness.row("the same: CPU time a run, with the final table", 1e6 * first.cpu / 2e5, "us")
    again = harness.keel(study, "-o", output, "--resume", "--set", "limit=11")
    harness.row("answering them all after an edit: CPU time a run", 1e6 * again.cpu / 2e5, "us")
    larger = harness.keel(study, "-o", study.with_name("larger.h5"), "--set", "runs=1e6", ranks=2)
    harness.row("1,000,000 runs on two ranks: peak memory of a rank", larger.peak_mb, "MB", at_most=160)
