# Youn and Choi (2004), as in Aoues (2008), chapter II: the design variables are the means of two variables.
# The optimum costs 6.725659, at (3.43908, 3.28658), where G1 and G2 are active.
# The other cases of the family are --set target=2 or 4, and --set law=gumbel.
title: Three nonlinear limit states
parameters: {law: normal, target: 3}
design:
  d1: {start: 5, lower: 0, upper: 10}
  d2: {start: 5, lower: 0, upper: 10}
variables:
  X1: {distribution: law, mean: d1, std: 0.3}
  X2: {distribution: law, mean: d2, std: 0.3}
limit_states:
  G1: X1^2*X2/20 - 1
  G2: (X1 + X2 - 5)^2/30 + (X1 - X2 - 12)^2/120 - 1
  G3: 80/(X1^2 + 8*X2 + 5) - 1
objective: d1 + d2
analyses:
  - {method: sora, target_beta: target}
  - {name: black-box, method: sla, target_beta: target, gradient: finite-difference}
