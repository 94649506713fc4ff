# Rojas (2008), tables 7.4 and 7.5, with the cost and bounds supplied: the thinnest plate of four plies.
# It is 1.31210 mm at the means and 1.63132 mm for an index of 3.9, with the plies at 10 degrees.
title: Laminated plate, least thickness
parameters: {E1: 55e3, E2: 16e3, G12: 7.6e3, nu: 0.26, target: 3.9}
design:
  ply1: {start: 1, lower: 0.1, upper: 2}
  ply2: {start: 1, lower: 0.1, upper: 2}
  ply3: {start: 1, lower: 0.1, upper: 2}
  ply4: {start: 1, lower: 0.1, upper: 2}
  angle1: {start: -30, lower: -90, upper: -10}
  angle2: {start: 30, lower: 10, upper: 90}
  angle3: {start: 30, lower: 10, upper: 90}
  angle4: {start: -30, lower: -90, upper: -10}
variables:
  t1: {distribution: normal, mean: ply1, cov: 0.1}
  t2: {distribution: normal, mean: ply2, cov: 0.1}
  t3: {distribution: normal, mean: ply3, cov: 0.1}
  t4: {distribution: normal, mean: ply4, cov: 0.1}
  a1: {distribution: normal, mean: angle1, cov: 0.1}
  a2: {distribution: normal, mean: angle2, cov: 0.1}
  a3: {distribution: normal, mean: angle3, cov: 0.1}
  a4: {distribution: normal, mean: angle4, cov: 0.1}
models:
  plate:   # in mm, N and MPa
    type: finite-element
    grid: {size: [50, 50], cells: [4, 4]}
    material: {young: [E1, E2], poisson: nu, shear: G12}
    plies: [{angle: a1, thickness: t1}, {angle: a2, thickness: t2}, {angle: a3, thickness: t3},
            {angle: a4, thickness: t4}]
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [10, 0]}]
    outputs:
      work: compliance
limit_states:
  stretch: 1 - plate.work/500/7.29e-3   # the work over the force is the mean displacement of the loaded edge
objective: ply1 + ply2 + ply3 + ply4
analyses:
  - method: deterministic
  - {method: osf, target_beta: target}
