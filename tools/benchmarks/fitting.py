"""The time and error of sparse chaos and Kriging beside OpenTURNS on the same points, from 200 to 2000."""

import json

import harness

ISHIGAMI = "sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)"
PROBLEMS = {"chaos": (5, ISHIGAMI + " + exp(0.3*x4)*cos(0.5*x5)"), "kriging": (3, ISHIGAMI)}
# Keel lays Kriging's points in standard normal space, so only normal inputs spread them evenly for both.
LAWS = {
    "chaos": "{distribution: uniform, lower: -pi, upper: pi}",
    "kriging": "{distribution: normal, mean: 0, std: 1}",
}
DEGREE = 9
LARGEST_PEER_KRIGING = 500  # beyond this OpenTURNS takes minutes


def compare(method: str, count: int) -> float:
    """Keel's time is that of its whole analysis, with cross-validation and, for Kriging, a sampled pf."""
    size, formula = PROBLEMS[method]
    variables = "".join(f"  x{k + 1}: {LAWS[method]}\n" for k in range(size))
    own = f"degree: {DEGREE}, pf: false" if method == "chaos" else "split: false"
    ours = harness.keel(
        f"variables:\n{variables}limit_states: {{g: {formula} - 3}}\n"
        f"analyses: [{{name: a, method: {method},\n"
        f"  samples: {count}, max_calls: {count}, validation: 5000, {own}}}]",
        allow=(0, 3),
    )
    seconds, error = float(ours.result("a/seconds")), 1 - ours.result("a/limit_states/g/q2_validation")
    if method == "kriging" and count > LARGEST_PEER_KRIGING:
        harness.row(f"{method}, {count} points, error {error:.1e}", seconds, "s")
        return seconds
    columns = {name: column[:count] for name, column in ours.result("a/experiments/variables").items()}
    points = harness.write("points.json", json.dumps(columns))
    peer = harness.python(harness.FOLDER / "_fit_openturns.py", method, formula, DEGREE, points).json
    harness.row(
        f"{method}, {count} points", seconds, "s", peer=peer["seconds"], peer_name="OpenTURNS", at_least=3
    )
    harness.row("its error, 1 - Q2", error, peer=peer["error"], peer_name="OpenTURNS", at_least=0.8)
    return seconds


def run() -> None:
    for method in ("chaos", "kriging"):
        seconds = [compare(method, count) for count in (200, 500, 2000)]
        harness.row(f"{method}, time for 2000 points over 200", seconds[-1] / seconds[0])
