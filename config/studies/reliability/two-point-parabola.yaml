# A parabola with two design points, at beta = 2.9057 and 3.0943. The exact pf is 3.016e-3, and the nearer point
# alone gives 1.83e-3; both methods list the two and warn.
title: Parabola with two design points
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
limit_states:
  g: 5 - u2 - 0.5*(u1 - 0.1)^2
analyses:
  - method: form
  - method: hbrm
  - {method: auto, target_cov: 0.03}
  - {method: monte-carlo, points: sobol}
  - method: importance
  - {name: cross-entropy, method: importance, density: cross-entropy}
  - {method: subset, target_cov: 0.03}
  - method: line
  - method: directional
