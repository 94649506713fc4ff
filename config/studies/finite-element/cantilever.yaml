# A cantilever strip under a line load (Rojas, 2008), as ten frame elements whose length and section are random.
# SI units. By statics the stress is 3 q a^2/(b h^2), and FORM gives beta = 2.5254.
title: Cantilever under a line load

variables:
  h: {distribution: normal, mean: 0.003, std: 0.0003}
  a: {distribution: normal, mean: 0.4, std: 0.04}
  b: {distribution: normal, mean: 0.15, std: 0.015}
  q: {distribution: normal, mean: 500, std: 50}
  f: {distribution: normal, mean: 4.02e8, std: 9.8e6}

models:
  strip:
    type: finite-element
    nodes: {root: [0, 0], tip: [a, 0]}
    material: {young: 2.1e11}
    members:
      - {nodes: [root, tip], shape: rectangle, width: b, height: h, divisions: 10}
    supports: [{node: root, fix: all}]
    loads: [{members: all, distributed: [0, -q]}]
    outputs:
      moment: {reaction: rz, node: root}

limit_states:
  yield: f - 6*strip.moment/(b*h^2)

analyses:
  - method: form
  - method: sorm
