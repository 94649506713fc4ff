# A balanced laminate in tension (Rojas, 2008). SI units. Laminate theory gives ux = 3.64245e-6, uy = -1.92014e-6.
title: Laminated plate
models:
  plate:
    type: meshless
    grid: {size: [0.05, 0.05], cells: [8, 8]}
    material: {young: [5.5e10, 1.6e10], poisson: 0.26, shear: 7.6e9}
    plies: [-30, 30, 30, -30]
    ply_thickness: 1e-3
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [1e4, 0]}]
    outputs:
      ux: {displacement: x, at: [0.05, 0]}
      uy: {displacement: y, at: [0.05, 0.05]}
analyses:
  - method: evaluate
