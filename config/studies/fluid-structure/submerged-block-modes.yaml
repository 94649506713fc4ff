# A steel block of 2 x 2 x 0.2 m, clamped to the floor under water (Rojas, 2008). SI units.
# Its first frequency falls from 43.00 to 34.56 Hz. The published 54.4 and 47.5 Hz are from linear elements,
# which lock in bending.
title: Modes of a submerged block
models:
  block:
    type: fluid-structure
    grid: {origin: [-0.1, -1, 0], size: [0.2, 2, 2], cells: [2, 8, 8], element: hex27}
    material: {young: 2.1e11, poisson: 0.3, density: 7860}
    supports: [{group: back, fix: all}]
    fluid:
      grid:   # the block's grid lines go on through the water; the cells inside the block are left out
        element: hex27
        lines:
          - [-10, -5.05, -2.08, -0.892, -0.397, -0.199, -0.1, 0, 0.1, 0.199, 0.397, 0.892, 2.08, 5.05, 10]
          - [-5, -3, -1.8, -1.32, -1.12, -1.04, -1, -0.75, -0.5, -0.25, 0,
             0.25, 0.5, 0.75, 1, 1.04, 1.12, 1.32, 1.8, 3, 5]
          - [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.08, 2.24, 2.64, 3.6, 6, 10]
      density: 1000
      free_surface: [left, right, bottom, top, front]   # all but the floor, z = 0
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      f6: {frequency: 6}
      dry1: {frequency: 1, dry: true}
      dry2: {frequency: 2, dry: true}
      dry3: {frequency: 3, dry: true}
      dry4: {frequency: 4, dry: true}
      dry5: {frequency: 5, dry: true}
      dry6: {frequency: 6, dry: true}
analyses:
  - method: evaluate
