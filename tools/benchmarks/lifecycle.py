"""PHI2 beside the same computation on OpenTURNS's FORM, and SOTVRA beside the two-level method."""

import harness


def run() -> None:
    problem = harness.shipped("lifecycle/rc-beam-profile").read_text().partition("analyses:")[0]
    study = problem + "analyses: [{method: phi2, horizon: 50, sampled_check: false}]"  # as in the peer
    runs = [harness.keel(study) for _ in range(5)]
    times = runs[0].result("phi2/limit_states/bending/curves/time")
    peers = [harness.python(harness.FOLDER / "_phi2_openturns.py", *times).json for _ in range(3)]
    harness.row(
        f"PHI2 on the beam, {len(times)} times",
        1e3 * min(done.result("phi2/seconds") for done in runs),
        "ms",
        peer=1e3 * min(peer["seconds"] for peer in peers),
        peer_name="OpenTURNS",
        at_least=20,
    )
    harness.row(
        "its pf, relative to OpenTURNS's",
        abs(runs[0].result("phi2/limit_states/bending/pf") / peers[0]["pf"] - 1),
        at_most=0.05,
    )
    design = harness.keel(harness.shipped("lifecycle/rc-beam-tvrbdo"))
    harness.row(
        f"SOTVRA on the beam, {design.result('sotvra/iterations')} cycles",
        design.result("sotvra/search_calls"),
        "calls",
        peer=design.result("tv-rbdo/search_calls"),
        peer_name="two-level",
        at_least=1,
    )
