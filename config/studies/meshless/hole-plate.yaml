# A quarter of a steel plate with a hole, in tension (Rojas, 2008). SI units.
# Converged finite elements give ux = 5.7602e-6, uy = -1.9681e-6, sxx = 2.2375e7 and syy = -8.249e6.
title: Plate with a hole
models:
  plate:
    type: meshless
    mesh: hole-plate.msh
    material: {young: 2.1e11, poisson: 0.3}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, traction: [6.8942e6, 0]}]
    outputs:
      ux: {displacement: x, at: [0.1524, 0]}
      uy: {displacement: y, at: [0, 0.1524]}
      sxx: {stress: xx, at: [0, 0.0254]}
      syy: {stress: yy, at: [0.0254, 0]}
analyses:
  - method: evaluate
