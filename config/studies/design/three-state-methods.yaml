# The three-state problem by every method for component targets, with finite differences, to compare their calls.
# All reach 6.725659 but `ama`, which linearises at the means, and `deterministic`, which has no target (5.176532).
title: Three limit states, method by method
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
  - {method: ria, target_beta: target, gradient: finite-difference}
  - {method: pma, target_beta: target, gradient: finite-difference}
  - {method: kkt, target_beta: target, gradient: finite-difference}
  - {method: hybrid, target_beta: target, gradient: finite-difference}
  - {method: sla, target_beta: target, gradient: finite-difference}
  - {method: sfa, target_beta: target, gradient: finite-difference}
  - {method: sora, target_beta: target, gradient: finite-difference}
  - {method: sap, target_beta: target, gradient: finite-difference}
  - {method: ama, target_beta: target, gradient: finite-difference}
  - {method: deterministic, gradient: finite-difference}
  - {method: pareto, targets: [2, 3, 4]}
