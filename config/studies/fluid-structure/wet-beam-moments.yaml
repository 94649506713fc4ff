# The scatter of the wet beam's frequencies when four inputs vary by 1 % (Rojas, 2008). SI units.
# The standard deviations are 0.5522, 2.357, 5.435, 9.79 and 15.43 Hz; those in print are 16 times too large.
title: Scatter of a wet beam's frequencies
variables:
  E: {distribution: normal, mean: 2.1e11, cov: 0.01}
  rho_s: {distribution: normal, mean: 7800, cov: 0.01}
  rho_f: {distribution: normal, mean: 1000, cov: 0.01}
  h: {distribution: normal, mean: 0.2, cov: 0.01}
models:
  beam:
    type: fluid-structure
    nodes: {a: [0, 0], b: [3, 0]}
    material: {young: E, density: rho_s}
    members: [{nodes: [a, b], shape: rectangle, width: 0.05, height: h, divisions: 20}]
    supports:
      - {nodes: [a, b], fix: y}
      - {nodes: all, fix: x}   # bending only
    fluid:
      grid: {size: [3, 6], cells: [20, 40], element: quad9}
      width: 0.05
      density: rho_f
      free_surface: [left, right, top]
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
analyses:
  - {method: perturbation, samples: 2000}
