# The patch test: a square in uniform tension has u = (x, -0.25 y). Shape functions are rational, so it holds only
# to the error of the quadrature: about 1e-5 here, and 1e-6 with --set gauss=8.
title: Meshless patch test
parameters: {boundary: lagrange, gauss: 4, dmax: 3}
models:
  patch:
    type: meshless
    grid: {size: [2, 2], cells: [4, 4]}
    boundary: boundary
    gauss: gauss
    dmax: dmax
    material: {young: 1, poisson: 0.25}
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, traction: [1, 0]}]
    outputs:
      ux: {displacement: x, at: [1.3, 0.7]}
      uy: {displacement: y, at: [1.3, 0.7]}
      sxx: {stress: xx, at: [1.3, 0.7]}
analyses:
  - method: evaluate
