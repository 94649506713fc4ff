# The cases fat-pylon and mnt-pylon, after Mahmoud (2021): a tower that is sized for 1.5 times one load case, while
# the wind comes and goes. Sized without wind: volume 0.045608, interval 1258, rate 0.88302. With it: 0.103820, 59231
# and 0.031140, or with --set c0=162.3 0.043098, 4455 and 0.24224. With --set floor=0 the first design is a mechanism.
title: A pylon designed with and without wind
parameters: {c0: 66.9841, floor: 150e-6}
variables:
  scatter: {distribution: lognormal, mean: 1, cov: 0.1}
models:
  pylon:
    type: finite-element
    nodes: [[-1, 0], [1, 0], [-1, 3], [1, 3], [-1, 10], [1, 10], [-1, 12], [1, 12], [-4, 10], [4, 10]]
    material: {young: 210e9}
    section: {area: 1e-3}
    members: [[1, 3], [2, 4], [1, 4], [3, 4], [3, 5], [4, 6], [3, 6], [5, 6], [5, 7], [6, 8], [5, 8], [7, 8],
              [5, 9], [7, 9], [6, 10], [8, 10]]
    supports: [{nodes: [1, 2], fix: pinned}]
    loads:
      - {nodes: [9, 10], force: [0, -10e3], case: [calm, wind]}
      - {nodes: [9, 10], force: [2e3, 0], case: wind}
    outputs: {steel: volume}
analyses:
  - {name: calm, method: ground-structure, cases: {calm: 1.5}, compliance: c0, min_area: floor}
  - {name: windy, method: ground-structure, cases: {wind: 1.5}, compliance: c0, min_area: floor}
  - name: calm-life
    method: fatigue-maintenance
    at: calm
    cases: [calm, wind]
    rule: mahmoud
    ultimate: 400e6
    factor: 1e-6*scatter
    curve: &curve {range: 160, cycles: 1000, slopes: [3, 5], knees: [1e6], static_limit: 160}
    rate: simple
    costs: &costs {initial: 300, preventive: 500, corrective: 2000, material: 1.5*7850, failure_factor: 1e4}
  - name: windy-life
    method: fatigue-maintenance
    at: windy
    cases: [calm, wind]
    rule: mahmoud
    ultimate: 400e6
    factor: 1e-6*scatter
    curve: *curve
    rate: simple
    costs: *costs
    horizon: 1e5
