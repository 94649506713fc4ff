# One laminated plate as two models that differ in one word. SI units. Laminate theory gives beta = 3.6462.
title: Finite elements against element-free Galerkin
variables:
  h: {distribution: normal, mean: 4e-3, std: 4e-4}
  a: {distribution: normal, mean: 30, std: 3}
  E1: {distribution: lognormal, mean: 5.5e10, cov: 0.1}
  E2: {distribution: lognormal, mean: 1.6e10, cov: 0.1}
  G12: {distribution: lognormal, mean: 7.6e9, cov: 0.1}
  Nx: {distribution: lognormal, mean: 1e4, cov: 0.1}
  nu12: {distribution: lognormal, mean: 0.26, cov: 0.1}
models:
  fe:
    type: finite-element
    grid: {size: [0.05, 0.05], cells: [8, 8]}
    material: {young: [E1, E2], poisson: nu12, shear: G12}
    plies: [-a, a, a, -a]
    ply_thickness: h/4
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [Nx, 0]}]
    outputs:
      ux: {displacement: x, at: [0.05, 0]}
  efg:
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
  by_fe: 1 - fe.ux/7.29e-6
  by_efg: 1 - efg.ux/7.29e-6
analyses:
  - method: evaluate
  - method: form
  - method: sorm
