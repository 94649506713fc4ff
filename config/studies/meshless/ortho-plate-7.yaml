# The laminate with seven random variables (Rojas, 2008). SI units.
# Laminate theory gives beta = 3.6462 by FORM and 3.6173 by SORM; pf is 1.49e-4.
title: Reliability of a laminated plate
variables:
  h: {distribution: normal, mean: 4e-3, std: 4e-4}
  a: {distribution: normal, mean: 30, std: 3}
  E1: {distribution: lognormal, mean: 5.5e10, cov: 0.1}
  E2: {distribution: lognormal, mean: 1.6e10, cov: 0.1}
  G12: {distribution: lognormal, mean: 7.6e9, cov: 0.1}
  Nx: {distribution: lognormal, mean: 1e4, cov: 0.1}
  nu12: {distribution: lognormal, mean: 0.26, cov: 0.1}
models:
  plate:
    type: meshless
    grid: {size: [0.05, 0.05], cells: [8, 8]}
    material: {young: [E1, E2], poisson: nu12, shear: G12}
    plies: [-a, a, a, -a]
    ply_thickness: h/4
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [Nx, 0]}]
    outputs:
      ux: {displacement: x, at: [0.05, 0]}
limit_states:
  stretch: 1 - plate.ux/7.29e-6
analyses:
  - method: evaluate
  - method: form
  - method: sorm
  - method: hbrm
  - {method: importance, target_cov: 0.025}
