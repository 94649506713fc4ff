# The submerged block fails if its first frequency rises by 4.15 % from 34.560 Hz (after Rojas, 2008). SI units.
# One mode with this model's added mass gives beta = 2.347. The block is reduced once to its 12 lowest dry modes,
# so that the thousands of points of HBRM cost less than one solution of the full model.
title: Reliability of a submerged block, by finite elements
variables:
  E: {distribution: normal, mean: 2.1e11, std: 5.25e9}
  rho_s: {distribution: normal, mean: 7860, std: 235.8}
  rho_f: {distribution: normal, mean: 1000, std: 40}
models:
  block:
    type: fluid-structure
    grid: {origin: [-0.1, -1, 0], size: [0.2, 2, 2], cells: [2, 8, 8], element: hex27}
    material: {young: E, poisson: 0.3, density: rho_s}
    supports: [{group: back, fix: all}]
    fluid:
      grid:   # the block's grid lines go on through the water; the cells inside the block are left out
        element: hex27
        lines:
          - [-10, -5.05, -2.08, -0.892, -0.397, -0.199, -0.1, 0, 0.1, 0.199, 0.397, 0.892, 2.08, 5.05, 10]
          - [-5, -3, -1.8, -1.32, -1.12, -1.04, -1, -0.75, -0.5, -0.25, 0,
             0.25, 0.5, 0.75, 1, 1.04, 1.12, 1.32, 1.8, 3, 5]
          - [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.08, 2.24, 2.64, 3.6, 6, 10]
      density: rho_f
      free_surface: [left, right, bottom, top, front]   # all but the floor, z = 0
    synthesis: {modes: 12}
    outputs:
      f1: {frequency: 1}
limit_states:
  resonance: 1.0415*34.560 - block.f1
analyses:
  - method: form
  - method: sorm
  - {method: hbrm, search: aco}
