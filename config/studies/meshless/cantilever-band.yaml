# The cantilever also fails if its first frequency leaves 7.1 +- 3 Hz (Rojas, 2008). SI units.
# FORM gives beta = 3.6957, 3.416 and 1.995, and the system's pf is 0.0230.
title: Cantilever in a frequency band
variables:
  t: {distribution: normal, mean: 2, std: 0.16}
  H: {distribution: normal, mean: 8, std: 0.64}
  L: {distribution: normal, mean: 30, std: 2.4}
  P: {distribution: lognormal, mean: 5e5, cov: 0.08}
models:
  beam:
    type: meshless
    grid: {origin: [0, -H/2], size: [L, H], cells: [14, 6]}
    thickness: t
    material: {young: 2.1e11, poisson: 0.3, density: 7800}
    supports: [{group: left, fix: all}]
    loads: [{group: right, force: [0, -P], profile: 16 - y^2}]    # a parabola, on the mean geometry
    outputs:
      tip: {displacement: y, at: [L, 0]}
      f1: {frequency: 1}
limit_states:
  sag: 1 + beam.tip/1e-3
  low: beam.f1 - 4.1
  high: 10.1 - beam.f1
system: series
analyses:
  - method: form
  - method: sorm
  - method: hbrm
