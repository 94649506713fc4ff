# The mast of random-direction.yaml as a truss, with a limit on its displacement.
title: The lightest truss for a load of random direction
parameters: {scatter: 0.15}
variables:
  F: {distribution: lognormal, mean: 1, cov: 0.15}
  angle: {distribution: normal, mean: 0, std: scatter}
  E: {distribution: lognormal, mean: 1, cov: 0.08}
models:
  mast:
    type: finite-element
    grid: {size: [30, 20], cells: [6, 4]}
    material: {young: E, poisson: 0.3}
    supports: [{group: bottom, fix: all}]
    loads: [{at: [15, 20], force: [F*sin(angle), -F*cos(angle)]}]
    outputs:
      top: {displacement: magnitude, at: [15, 20]}
      stress: {stress: von-mises}
      volume: volume
limit_states:
  sway: 10 - mast.top
analyses:
  - {method: ground-structure, target_beta: 3}
  - {name: check, method: importance, at: ground-structure, samples: 4000}
  - {method: evaluate, at: ground-structure}
