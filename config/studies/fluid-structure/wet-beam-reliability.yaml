# The wet beam fails if its first frequency rises to the limit (Rojas, 2008). SI units.
# beta is 1.9207 at 46 Hz, to which the published results belong, and 1.5332 at the 45 Hz that the text states.
# The second set of variables has --set scatter=0.5, which doubles beta.
title: Reliability of a wet beam
parameters: {limit: 46, scatter: 1}
variables:
  E: {distribution: normal, mean: 2.1e11, std: 1.05e10*scatter}
  rho_s: {distribution: normal, mean: 7800, std: 468*scatter}
  rho_f: {distribution: normal, mean: 1000, std: 80*scatter}
  h: {distribution: normal, mean: 0.2, std: 0.008*scatter}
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
limit_states:
  resonance: limit - beam.f1
analyses:
  - method: form
  - method: sorm
  - {method: hbrm, search: aco}
  - {method: importance, target_cov: 0.02}
