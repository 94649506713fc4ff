# The laminate with each ply's thickness and angle random (Rojas, 2008). SI units. Either loaded corner may move
# too far: beta is 4.9176 and 4.9279, of which the source found the second. Together their pf is 5.6e-7.
title: Laminated plate with twelve variables
variables:
  t1: &ply {distribution: normal, mean: 1e-3, std: 1e-4}
  t2: *ply
  t3: *ply
  t4: *ply
  a1: &outer {distribution: normal, mean: -30, std: 3}
  a2: &inner {distribution: normal, mean: 30, std: 3}
  a3: *inner
  a4: *outer
  E1: {distribution: lognormal, mean: 5.5e10, cov: 0.1}
  E2: {distribution: lognormal, mean: 1.6e10, cov: 0.1}
  G12: {distribution: lognormal, mean: 7.6e9, cov: 0.1}
  Nx: {distribution: lognormal, mean: 1e4, cov: 0.1}
models:
  plate:
    type: meshless
    grid: {size: [0.05, 0.05], cells: [8, 8]}
    material: {young: [E1, E2], poisson: 0.26, shear: G12}
    plies:
      - {angle: a1, thickness: t1}
      - {angle: a2, thickness: t2}
      - {angle: a3, thickness: t3}
      - {angle: a4, thickness: t4}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [Nx, 0]}]
    outputs:
      lower: {displacement: x, at: [0.05, 0]}
      upper: {displacement: x, at: [0.05, 0.05]}
limit_states:
  lower: 1 - plate.lower/7.29e-6
  upper: 1 - plate.upper/7.29e-6
system: series
analyses:
  - method: form
  - method: sorm
  - method: hbrm
  - {method: importance, target_cov: 0.04}
