# A rectangular tie whose sides have fixed covs. Safety factors applied once give a cost of 48.9202; iterated,
# like the hybrid method, they reach the optimum of 48.4635. With --set law=lognormal: 47.6814 and 47.4341.
title: Tie sized by optimum safety factors
parameters: {law: normal}
design:
  mu1: {start: 30, lower: 1, upper: 100}
  mu2: {start: 10, lower: 1, upper: 100}
variables:
  x1: {distribution: law, mean: mu1, cov: 0.10}
  x2: {distribution: law, mean: mu2, cov: 0.05}
limit_states:
  g: x1*x2/100 - 1
objective: mu1 + 4*mu2
analyses:
  - {name: one-shot, method: osf, variant: one-shot, target_beta: 3}
  - {method: osf, target_beta: 3}
  - {method: hybrid, target_beta: 3}
