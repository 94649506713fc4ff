# A mast under a load that is nearly vertical. For a fixed direction the lightest layout is one post. Once the
# direction is uncertain it splits into two legs: compare --set scatter=0 with the default.
title: A random load direction changes the layout
parameters: {scatter: 0.15}
variables:
  F: {distribution: lognormal, mean: 1, cov: 0.15}
  angle: {distribution: normal, mean: 0, std: scatter}
  E: {distribution: lognormal, mean: 1, cov: 0.08}
models:
  block:
    type: finite-element
    grid: {size: [30, 20], cells: [30, 20]}
    material: {young: E, poisson: 0.3}
    supports: [{group: bottom, fix: all}]
    loads: [{at: [15, 20], force: [F*sin(angle), -F*cos(angle)]}]
    outputs: {work: compliance}
limit_states:
  stiffness: 20 - block.work
analyses:
  - {method: simp, target_beta: 3, projection: 8}
