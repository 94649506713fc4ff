# Youn, Choi and Park (2003): inverse FORM on a concave limit state, where `mptp: amv` cycles.
# Its lowest value at an index of 3 is 0.203816.
title: Inverse FORM, concave
variables:
  X1: {distribution: normal, mean: 4, std: 0.8}
  X2: {distribution: normal, mean: 5, std: 0.8}
limit_states:
  g: (exp(0.8*X1 - 1.2) + exp(0.7*X2 - 0.6) - 5)/10
analyses:
  - {method: inverse-form, target_beta: 3}
