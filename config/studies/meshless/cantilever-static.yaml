# The Timoshenko beam with the small supports of Rojas (2008), which make it too stiff, as the warning says:
# -2.5842e-4 against the exact -2.633929e-4. --set dmax=3 gives -2.6334e-4 on the same nodes.
title: Cantilever with small supports
parameters:
  L: 30
  H: 8
  t: 2
  E: 2.1e11
  nu: 0.3
  P: 5e5
  I: t*H^3/12
  nx: 11
  ny: 5
  dmax: 1.5
models:
  beam:
    type: meshless
    boundary: lagrange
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
