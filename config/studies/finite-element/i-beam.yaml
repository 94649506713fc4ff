# A simply supported I-beam, loaded at midspan about both axes (Rojas, 2008), as twenty frame elements.
# Units: kN and cm. At the means the stress is 10.0601 and the deflections are 0.053725 and 0.031191. FORM gives
# 2.5219 for the stress, which governs the series system, and 6.9747 and 7.0166 for the deflections.
title: I-beam in biaxial bending

variables:
  depth: {distribution: normal, mean: 45, std: 4.5}
  width: {distribution: normal, mean: 30, std: 3}
  web: {distribution: normal, mean: 2.95, std: 0.3}
  flange: {distribution: normal, mean: 2.95, std: 0.3}

models:
  beam:
    type: finite-element
    nodes: {left: [0, 0, 0], middle: [100, 0, 0], right: [200, 0, 0]}
    material: {young: 2e4, poisson: 0.3}
    section: {shape: i, height: depth, width: width, web: web, flange: flange, shear_deformation: false}   # as in the source
    members:
      - {nodes: [left, middle, right], divisions: 10}
    supports:
      - {node: left, fix: [x, y, z, rx]}
      - {node: right, fix: [y, z]}
    loads: [{node: middle, force: [0, 50, -600]}]
    outputs:
      stress: {stress: combined}
      down: {displacement: z, node: middle}
      aside: {displacement: y, node: middle}

limit_states:
  stress: 16 - beam.stress
  vertical: 1 + beam.down
  lateral: 1 - beam.aside
system: series

analyses:
  - method: evaluate
  - method: form
