"""PHI2 on the corroding beam, scripted on OpenTURNS's FORM.

Arguments: the times. Prints the CPU seconds and the bound on the cumulative pf. Start-up is not counted.
"""

import json
import math
import sys
import time

import openturns as ot

NAMES = ["fc", "fy", "Cth", "Cs", "D", "icorr", "h", "b", "As", "c", "M", "t"]
MARGIN = (
    "var ratio := Cth/Cs; var z := if(ratio < 1, 1 - ratio, 1e-9);"
    # The language has no inverse error function: two Newton steps from Winitzki's approximation.
    "var w := log(1 - z^2); var a := 4.3307 + w/2; var x := sqrt(max(sqrt(a^2 - w/0.147) - a, 1e-18));"
    "x := x - (erf(x) - z)*0.886226925*exp(x^2); x := x - (erf(x) - z)*0.886226925*exp(x^2);"
    "var diameter := 32 - 0.0232*icorr*max(0, t - c^2/(4*31557600*D*x^2));"
    "var F := 0.1*As*(diameter/32)^2*fy;"
    "g := 0.01*F*(h - c)*(1 - 5.9*F/(b*(h - c)*fc)) - M"
)
LOGNORMAL = ((30, 0.15), (500, 0.1), (0.37, 0.04), (2, 0.6), (1.62e-8, 0.3), (2, 0.3))
STEP = 0.01  # of the correlation length, which is 1


def main(times: list[float]) -> dict[str, float]:
    """Two searches at each time, each from the last design point, and Sudret's rate between them."""
    laws = [ot.LogNormalMuSigma(mean, cov * mean).getDistribution() for mean, cov in LOGNORMAL]
    joint = ot.ComposedDistribution(
        laws + [ot.Normal(mean, 0.03 * mean) for mean in (60, 45, 45, 3)] + [ot.Normal(441, 110.25)]
    )
    function, vector = ot.SymbolicFunction(NAMES, ["g"], MARGIN), ot.RandomVector(joint)
    start, point, rates, first = time.process_time(), joint.getMean(), [], 0.0
    for now in times:
        found = []
        for instant in (now, now + STEP):
            frozen = ot.ParametricFunction(function, [len(NAMES) - 1], [instant])
            form = ot.FORM(
                ot.AbdoRackwitz(),
                ot.ThresholdEvent(ot.CompositeRandomVector(frozen, vector), ot.Less(), 0),
                point,
            )
            form.run()
            result = form.getResult()
            point, beta = result.getPhysicalSpaceDesignPoint(), result.getHasoferReliabilityIndex()
            found.append((beta, result.getStandardSpaceDesignPoint() / beta))
        (beta, alpha), (later, turned) = found
        turn = math.sqrt(
            (turned - alpha).normSquare() + 2 * alpha[-1] * turned[-1] * -math.expm1(-(STEP**2))
        )
        drift = (later - beta) / turn
        excess = ot.DistFunc.dNormal(drift) - drift * ot.DistFunc.pNormal(-drift)
        rates.append(turn / STEP * ot.DistFunc.dNormal(beta) * excess)
        first = first or ot.DistFunc.pNormal(-beta)
    spans = zip(times, times[1:], rates, rates[1:])
    return {
        "pf": first + sum((b - a) * (r + s) / 2 for a, b, r, s in spans),
        "seconds": time.process_time() - start,
    }


if __name__ == "__main__":
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.NONE)
    print(json.dumps(main([float(word) for word in sys.argv[1:]])))
