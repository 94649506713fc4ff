# Aoues (2008), chapter II: the design variables are plain parameters of a nonlinear limit state.
# The optimum costs 63.88288, at d1 = d2 = 5.65168. The other published start is --set start=12.
title: Product of two design variables (weak)
parameters: {start: 2}
design:
  d1: {start: start, lower: 0, upper: 15}
  d2: {start: start, lower: 0, upper: 15}
variables:
  X1: {distribution: normal, mean: 5, std: 1.5}
  X2: {distribution: normal, mean: 3, std: 0.9}
limit_states:
  g: {g: 0.2*d1*d2*X2^2 - X1, target_pf: 0.01}
objective: d1^2 + d2^2
analyses:
  - method: sora
  - {name: black-box, method: sla, gradient: finite-difference}   # counts calls as if g had no gradient
