# Youn, Choi and Park (2003): inverse FORM on a convex limit state. Its lowest value at an index of 3 is -0.357938.
title: Inverse FORM, convex
variables:
  X1: {distribution: normal, mean: 6, std: 0.8}
  X2: {distribution: normal, mean: 6, std: 0.8}
limit_states:
  g: 10 - X2 - exp(X1 - 7)
analyses:
  - {method: inverse-form, target_beta: 3}
