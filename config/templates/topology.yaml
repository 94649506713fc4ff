# The stiffest layout of a given volume
title: Cantilever layout
models:
  domain:
    type: finite-element
    grid: {size: [48, 24], cells: [48, 24]}
    material: {young: 1, poisson: 0.3}
    supports: [{group: left, fix: all}]
    loads: [{at: [48, 12], force: [0, -1]}]
    outputs:
      tip: {displacement: y, at: [48, 12]}
analyses:
  - {method: simp, volume_fraction: 0.4, radius: 2}   # or level-set, or ground-structure for a truss
  - {method: evaluate, at: simp}                      # later analyses may use the shape that was found
