# The Timoshenko beam, with its support imposed in each of four ways: --set boundary=nitsche, lagrange, penalty or
# strip. The exact tip deflection is -2.633929e-4. A penalty that is too small or too large is wrong: 1 by +8.7 %,
# 1e8 by -7.5 %.
title: Four ways to impose a support
parameters:
  L: 30
  H: 8
  t: 2
  E: 2.1e11
  nu: 0.3
  P: 5e5
  I: t*H^3/12
  nx: 21
  ny: 9
  boundary: nitsche
  penalty: 1000
models:
  beam:
    type: meshless
    boundary: boundary
    penalty: penalty
    grid: {origin: [0, -H/2], size: [L, H], cells: [nx - 1, ny - 1]}
    thickness: t
    material: {young: E, poisson: nu}
    supports:                           # the exact displacement of that end
      - {group: left, displacement: {x: P/(6*E*I)}, profile: (2 + nu)*y*(y^2 - H^2/4)}
      - {group: left, displacement: {y: -P/(6*E*I)}, profile: 3*nu*L*y^2}
    loads: [{group: right, force: [0, -P], profile: H^2/4 - y^2}]
    outputs:
      tip: {displacement: y, at: [L, 0]}
      sxx: {stress: xx, at: [L/2, H/2]}
      shear: {reaction: y, group: left}
analyses:
  - method: evaluate
