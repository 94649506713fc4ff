# A bracket carries a dead load at its tip, and a hoist at midspan that lifts ten million times; units N and mm.
# Optimised first for its stress, and thickened as far as pays, it costs 4455 over that life. With the cost of fatigue
# inside the optimisation, the hoist gets a short path of its own, and the bracket costs 926.
title: A bracket laid out for its fatigue
parameters: {lowered: 24.3, samples: 1e5}
variables:
  P: {distribution: lognormal, mean: 30e3, cov: 0.15}
  C: {distribution: lognormal, mean: 90, cov: 0.12}
  D: {distribution: lognormal, mean: 1, cov: 0.3}
models:
  bracket:
    type: finite-element
    grid: {size: [3000, 1500], cells: [6, 3]}
    material: {young: 210e3, poisson: 0.3}
    supports: [{group: left, fix: pinned}]
    loads:
      - {at: [3000, 0], force: [0, -200e3], case: [rest, lift]}
      - {at: [1500, 0], force: [0, -P], case: lift}
    outputs: {steel: volume}
analyses:
  - {name: lightest, method: ground-structure, stress: lowered}
  - name: afterwards
    method: fatigue-maintenance
    at: lightest
    cases: [rest, lift]
    curve: &curve {range: C, slopes: [3]}
    damage: D
    costs: &costs {initial: 300, preventive: 500, corrective: 2000, failure: 1e5, material: 5*7850e-9}
    horizon: 1e7
    samples: samples
  - name: inside
    method: fatigue-topology
    stress: 160
    cases: [rest, lift]
    curve: *curve
    damage: D
    costs: *costs
    horizon: 1e7
    samples: samples
