# The cases fat-truss-beam and mnt-truss-beam of Mahmoud (2021): a cantilever truss that is sized for the compliance
# k F^2 / E. For k = 150 its volume is 0.09375 and its stress 16 MPa; the best interval is 34914 cycles and the rate
# 0.04919. For k = 350 they are 2767 and 0.37673. The last analysis compares the two over a million cycles.
title: Two trusses, compared by total cost
parameters: {k: 150}
variables:
  scatter: {distribution: lognormal, mean: 1, cov: 0.1}
models:
  beam:
    type: finite-element
    grid: {size: [1, 0.5], cells: [4, 2]}
    material: {young: 210e9, poisson: 0.3}
    supports: [{group: left, fix: pinned}]
    loads: [{at: [1, 0.25], force: [0, -400e3]}]
    outputs: {work: compliance}
analyses:
  - {name: stiff, method: ground-structure, compliance: k*400e3^2/210e9}
  - {name: light, method: ground-structure, compliance: 350*400e3^2/210e9}
  - name: stiff-life
    method: fatigue-maintenance
    at: stiff
    mode: fit
    factor: &to_MPa 1e-6*scatter
    curve: &curve {range: 160, cycles: 1000, slopes: [3, 5], knees: [1e6], static_limit: 160}
    rate: simple
    costs: &costs {initial: 300, preventive: 500, corrective: 2000, material: 1.5*7850, failure_factor: 1e4}
  - name: light-life
    method: fatigue-maintenance
    at: light
    factor: *to_MPa
    curve: *curve
    rate: simple
    costs: *costs
    horizon: 1e6
