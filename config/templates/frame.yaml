# A truss or frame written in the study
title: Portal frame
variables:                            # N and m
  E: {distribution: lognormal, mean: 210e9, cov: 0.05}
  wind: {distribution: gumbel, mean: 15e3, cov: 0.3}
  roof: {distribution: normal, mean: 12e3, cov: 0.15}
models:
  frame:
    type: finite-element              # any number below may be a formula
    nodes: {a: [0, 0], b: [0, 4], c: [6, 4], d: [6, 0]}
    material: {young: E}
    section: {shape: i, width: 0.2, height: 0.2, web: 0.009, flange: 0.015}
    members: {left: [a, b], beam: [b, c], right: [c, d]}
    supports: [{nodes: [a, d], fix: all}]
    loads:
      - {node: b, force: [wind, 0]}
      - {member: beam, distributed: [0, -roof]}
    outputs:
      sway: {displacement: x, node: b}
limit_states:                         # failure is g <= 0
  drift: 4/250 - frame.sway
analyses:
  - method: evaluate                  # one solve at the means shows that the model is right
  - method: form
  - {method: importance, target_cov: 0.02}
