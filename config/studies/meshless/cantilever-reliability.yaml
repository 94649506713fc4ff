# A clamped deep beam of random dimensions (Rojas, 2008). SI units. FORM gives beta = 3.6957, and Timoshenko's
# closed form 3.6905. The published 3.75 comes from supports that are too small: --set dmax=1.5.
title: Reliability of a cantilever
parameters: {dmax: 3}
variables:
  t: {distribution: normal, mean: 2, std: 0.16}
  H: {distribution: normal, mean: 8, std: 0.64}
  L: {distribution: normal, mean: 30, std: 2.4}
  P: {distribution: lognormal, mean: 5e5, cov: 0.08}
models:
  beam:
    type: meshless
    grid: {origin: [0, -H/2], size: [L, H], cells: [14, 6]}
    dmax: dmax
    boundary: lagrange
    thickness: t
    material: {young: 2.1e11, poisson: 0.3}
    supports: [{group: left, fix: all}]
    loads: [{group: right, force: [0, -P], profile: 16 - y^2}]    # a parabola, on the mean geometry
    outputs:
      tip: {displacement: y, at: [L, 0]}
limit_states:
  sag: 1 + beam.tip/1e-3
analyses:
  - method: evaluate
  - method: form
  - method: sorm
  - method: hbrm
