title: A bracket laid out for its fatigue
parameters: {allowed: 160}
variables:
  P: {distribution: lognormal, mean: 30e3, cov: 0.15}
  H: {distribution: lognormal, mean: 10e3, cov: 0.3}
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
  - {name: lightest, method: ground-structure, stress: allowed}
  - name: assessed
    method: fatigue-maintenance
    at: lightest
    cases: [rest, lift]
    curve: &curve {range: C, slopes: [3]}
    damage: D
    costs: &costs {initial: 300, preventive: 500, corrective: 2000, failure: 1e5, material: 5*7850e-9}
    horizon: 1e7
  - name: coupled
    method: fatigue-topology
    stress: allowed
    cases: [rest, lift]
    curve: *curve
    damage: D
    costs: *costs
    horizon: 1e7
