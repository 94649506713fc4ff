# The cantilever of Timoshenko and Goodier (1970) under a parabolic end shear. SI units.
# Exactly, the tip moves by -2.633929e-4 and sxx is 3.515625e5. Try --set nx=41 --set ny=17, or --set basis=quadratic.
title: Timoshenko beam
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
  basis: linear
  dmax: 3
models:
  beam:
    type: meshless
    basis: basis
    dmax: dmax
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
