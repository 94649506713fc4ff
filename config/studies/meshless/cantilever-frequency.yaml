# In-plane vibration of a clamped deep beam (Rojas, 2008). SI units.
# High-order finite elements give 7.0897, 35.276, 43.355 and 80.219 Hz.
title: Frequencies of a cantilever
parameters: {boundary: lagrange}
models:
  beam:
    type: meshless
    grid: {size: [30, 8], cells: [14, 6]}
    boundary: boundary
    thickness: 2
    material: {young: 2.1e11, poisson: 0.3, density: 7800}
    supports: [{group: left, fix: all}]
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
analyses:
  - method: evaluate
