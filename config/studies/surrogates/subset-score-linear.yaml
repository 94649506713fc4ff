# The mean of R - S is beta, so the optimum has r = 7 and s = 3. There pf is 3.1671e-5, and its derivatives by r and s
# are -1.3383e-4 and 1.3383e-4: see pf_gradient, which comes from the score function.
title: Resistance minus load, by score-function gradients
design:
  r: {start: 8, lower: 4, upper: 12}
  s: {start: 3, lower: 3, upper: 5}
variables:
  R: {distribution: normal, mean: r, std: 0.6}
  S: {distribution: normal, mean: s, std: 0.8}
limit_states:
  g: R - S
objective: r
analyses:
  - {method: chaos-rbdo, target_beta: 4}
