# An unbalanced laminate shears as it stretches, and the rollers resist that. SI units.
# High-order finite elements give 3.17820e-6 and 3.15847e-6 at the two corners.
title: Unbalanced laminate
models:
  plate:
    type: meshless
    grid: {size: [0.05, 0.05], cells: [8, 8]}
    material: {young: [5.5e10, 1.6e10], poisson: 0.26, shear: 7.6e9}
    plies: [-20, 30, 30, -20]
    ply_thickness: 1e-3
    supports: [{group: left, fix: x}, {group: bottom, fix: y}]
    loads: [{group: right, distributed: [1e4, 0]}]
    outputs:
      lower: {displacement: x, at: [0.05, 0]}
      upper: {displacement: x, at: [0.05, 0.05]}
analyses:
  - method: evaluate
