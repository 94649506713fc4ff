# A bar under an axial load that grows as x (Rojas, 2008). Exactly, u = x/2 - x^3/6 and the reaction is -0.5.
title: Bar under a linear load
parameters: {nodes: 21}
models:
  bar:
    type: meshless
    grid: {size: [1], cells: [nodes - 1]}
    dmax: 2
    boundary: lagrange
    section: {young: 1, area: 1}
    supports: [{group: left, fix: x}]
    loads: [{members: all, distributed: [1], profile: x}]
    outputs:
      end: {displacement: x, at: [1]}
      middle: {displacement: x, at: [0.5]}
      reaction: {reaction: x, group: left}
analyses:
  - method: evaluate
