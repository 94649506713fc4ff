# The gradient at the mean leads to a design point at beta = 4, but those that matter lie elsewhere, at 2.2122
# and 2.7122. The exact pf is 1.685e-2.
title: A decoy failure mode
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
limit_states:
  g: min(4 - u1, 6 - u2^2 + 0.5*u2)
analyses:
  - method: form
  - method: hbrm
  - {method: auto, target_cov: 0.03}
