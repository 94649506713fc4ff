# The cases fat-three-bar and mnt-three-bar of Mahmoud (2021); units N and mm. By quadrature the band is 7027 to 20308
# cycles, the best interval 3077 and the rate 0.17551; replacing the middle bar twice as often brings it to 0.11456.
title: Replacement of a three-bar truss
parameters: {vF: 0.1, v1: 1/15, v2: 1/20, v3: 1/10}
variables:
  F: {distribution: lognormal, mean: 1000, cov: vF}
  S1: {distribution: lognormal, mean: 15, cov: v1}
  S2: {distribution: lognormal, mean: 20, cov: v2}
  S3: {distribution: lognormal, mean: 10, cov: v3}
models:
  truss:
    type: finite-element
    nodes: {free: [0, 0], a: [1000, 1000], b: [0, 1000], c: [-1000, 1000]}
    material: {young: 210e3}
    members:
      - {nodes: [free, a], area: S1}
      - {nodes: [free, b], area: S2}
      - {nodes: [free, c], area: S3}
    supports: [{nodes: [a, b, c], fix: pinned}]
    loads: [{node: free, force: [0, -F]}]
    outputs:
      s: {stress: axial, member: each}
analyses:
  - method: fatigue-maintenance
    curve: {range: 160, cycles: 1000, slopes: [3, 5], knees: [1e6], static_limit: 160}
    rate: simple
    costs: {initial: 300, preventive: 500, corrective: 2000, material: 1.5*7850e-9, failure_factor: 1e4}
