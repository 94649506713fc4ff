# A simply supported steel beam under 6 m of water (Rojas, 2008). SI units. With k = n pi/3, exactly
#   f = k^2/(2 pi) sqrt((E h^3/12) / (rho_s h + rho_f tanh(6 k)/k)): 41.179, 183.00, 428.84, 779.07, 1233.8 Hz.
title: Modes of a wet beam
models:
  beam:
    type: fluid-structure
    nodes: {a: [0, 0], b: [3, 0]}
    material: {young: 2.1e11, density: 7800}
    members: [{nodes: [a, b], shape: rectangle, width: 0.05, height: 0.2, divisions: 20}]
    supports:
      - {nodes: [a, b], fix: y}
      - {nodes: all, fix: x}   # bending only
    fluid:
      grid: {size: [3, 6], cells: [20, 40], element: quad9}
      width: 0.05
      density: 1000
      free_surface: [left, right, top]
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      dry1: {frequency: 1, dry: true}
      dry2: {frequency: 2, dry: true}
      dry3: {frequency: 3, dry: true}
      dry4: {frequency: 4, dry: true}
      dry5: {frequency: 5, dry: true}
analyses:
  - method: evaluate
