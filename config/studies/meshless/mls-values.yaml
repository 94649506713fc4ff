# Moving least squares reproduce their basis at any point, though they do not interpolate: a bar of unit stiffness
# under a unit end force has u = x, between the nodes and near the end too.
title: Moving least squares on eleven nodes
parameters: {dmax: 2}
models:
  bar:
    type: meshless
    grid: {size: [10], cells: [10]}
    dmax: dmax
    gauss: 8
    section: {young: 1, area: 1}
    supports: [{group: left, fix: x}]
    loads: [{group: right, force: [1]}]
    outputs:
      near_end: {displacement: x, at: [0.25]}
      middle: {displacement: x, at: [5]}
analyses:
  - method: evaluate
