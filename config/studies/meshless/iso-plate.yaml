# A square plate in tension (Rojas, 2008). SI units. It stretches by 5 Nx/E, so the limit state is a plane in
# standard space: FORM and SORM are exact, with beta = 4.9064.
title: Reliability of an isotropic plate
variables:
  E: {distribution: lognormal, mean: 4.5e10, cov: 0.1}
  nu: {distribution: lognormal, mean: 0.3, cov: 0.1, upper: 0.49}
  Nx: {distribution: lognormal, mean: 1e6, cov: 0.1}
models:
  plate:
    type: meshless
    grid: {size: [5, 5], cells: [8, 8]}
    material: {young: E, poisson: nu}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [Nx, 0]}]
    outputs:
      ux: {displacement: x, at: [5, 0]}
      uy: {displacement: y, at: [5, 5]}
limit_states:
  stretch: 1 - plate.ux/2.22e-4
analyses:
  - method: evaluate
  - method: form
  - method: sorm
  - method: hbrm
