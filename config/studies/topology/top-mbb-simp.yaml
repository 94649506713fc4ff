# Half of the MBB beam. The compliances that Andreassen et al. (2011) lead to are 203.19, 216.81, 233.71 and 164.41.
title: MBB beam by SIMP
models:
  beam:
    type: finite-element
    grid: {size: [60, 20], cells: [60, 20]}
    material: {young: 1, poisson: 0.3}
    supports: [{group: left, fix: x}, {at: [60, 0], fix: y}]
    loads: [{at: [0, 20], force: [0, -1]}]
    outputs:
      c: compliance
analyses:
  - {name: narrow, method: simp, filter: sensitivity, radius: 1.5}
  - {name: wide, method: simp, filter: sensitivity, radius: 2.4}
  - {name: density, method: simp, filter: density, radius: 2.4}
  - {name: sheet, method: simp, filter: none, penalty: 1}
  - {name: sharp, method: simp, filter: density, radius: 2.4, projection: 16}
  - {method: evaluate, at: narrow}
