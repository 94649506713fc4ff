"""Meshless models: set-up, later samples and error beside finite elements; and what modal synthesis saves."""

import harness

PLATE = """
variables:
  h: {{distribution: normal, mean: 4e-3, std: 4e-4}}
  a: {{distribution: normal, mean: 30, std: 3}}
models:
  plate:
    type: meshless
    grid: {{size: [0.05, 0.05], cells: [{cells}, {cells}]}}
    material: {{young: [5.5e10, 1.6e10], poisson: 0.26, shear: 7.6e9}}
    plies: [-a, a, a, -a]
    ply_thickness: h/4
    supports: [{{group: left, fix: x}}, {{group: bottom, fix: y}}]
    loads: [{{group: right, distributed: [1e4, 0]}}]
    outputs: {{ux: {{displacement: x, at: [0.05, 0]}}}}
limit_states: {{g: 4e-6 - plate.ux}}
analyses: [{{method: monte-carlo, samples: {samples}}}]
"""
EXACT_TIP = -2.633929e-4


def growth() -> None:
    """A strip twenty nodes wide, so that its factorisation grows no faster than the rest."""

    def seconds(nodes: int) -> float:
        strip = f"size: [{nodes / 400 * 0.05}, 0.05], cells: [{nodes // 20 - 1}, 19]"
        text = PLATE.format(cells=8, samples=1).replace("size: [0.05, 0.05], cells: [8, 8]", strip)
        return harness.keel(text, allow=(0, 3)).cpu

    small, large = seconds(10_000), seconds(100_000)
    harness.row("set-up and two solves, 100 000 nodes", large, "s")
    harness.row("its time over that of 10 000", large / small, at_most=12)


def later_sample() -> None:
    """Forty copies of the model in one study show what one costs to build, without the program's start."""
    copies, samples = 40, 5000
    one = PLATE.format(cells=8, samples=1)
    spares = "".join(f"  spare{k}: *plate\n" for k in range(copies))
    many = one.replace("  plate:", "  plate: &plate").replace("limit_states:", spares + "limit_states:")
    base, built = (harness.fastest(lambda: harness.keel(text, allow=(0, 3))).cpu for text in (one, many))
    sampled = harness.fastest(lambda: harness.keel(PLATE.format(cells=8, samples=samples))).cpu
    harness.row(
        "a later sample of the laminate",
        1e3 * (sampled - base) / samples,
        "ms",
        peer=1e3 * (built - base) / copies,
        peer_name="rebuilt",
        at_least=5,
    )


def error_against_time() -> None:
    problem = harness.shipped("meshless/efg-timoshenko").read_text().partition("analyses:")[0]
    problem = (
        problem.replace("young: E", "young: E*k")
        + "variables: {k: {distribution: normal, mean: 1, std: 0.01}}\n"
    )
    problem += "limit_states: {g: beam.tip}\nanalyses: [evaluate, {method: monte-carlo, samples: 200}]\n"
    elements = problem.replace("meshless", "finite-element").replace("    basis: basis\n    dmax: dmax\n", "")
    elements = elements.replace("  basis: linear\n", "")
    quadratic = elements.replace("[nx - 1, ny - 1]", "[(nx - 1)/2, (ny - 1)/2], element: quad9")
    for name, text in (("meshless", problem), ("quad4", elements), ("quad9", quadratic)):
        for nx, ny in ((11, 5), (21, 9), (41, 17)):
            done = harness.keel(text, "--set", f"nx={nx}", "--set", f"ny={ny}", allow=(0, 3))
            error = abs(done.result("evaluate/outputs/beam.tip") / EXACT_TIP - 1)
            harness.row(
                f"Timoshenko, {name}, {nx} x {ny}: tip error {error:.1e}",
                5 * done.result("monte-carlo/seconds"),
                "ms",
            )


def synthesis() -> None:
    folder = harness.shipped("fluid-structure/propeller-synthesis").parent
    text = (folder / "propeller-synthesis.yaml").read_text().partition("analyses:")[0]
    text = text.replace("propeller.msh", str(folder / "propeller.msh")).replace("young: 2.1e11", "young: E")
    text += "variables: {E: {distribution: normal, mean: 2.1e11, cov: 0.01}}\n"

    def seconds(model: str, samples: int) -> float:
        study = (
            text
            + f"limit_states: {{g: {model}.f1 - 82.4}}\n"
            + f"analyses: [{{method: monte-carlo, samples: {samples}}}]"
        )
        return float(harness.keel(study).result("monte-carlo/seconds")) / samples

    harness.row(
        "propeller by modal synthesis, a sample",
        1e3 * seconds("reduced", 2000),
        "ms",
        peer=1e3 * seconds("full", 50),
        peer_name="full",
    )


def run() -> None:
    growth()
    later_sample()
    error_against_time()
    synthesis()
