# Lee, Choi and Gorsich (2010): the second limit state is a quartic, concave at the optimum.
# The optimum for an index of 3 is -1.7247, at (4.5581, 1.9645).
title: A strongly curved limit state
design:
  d1: {start: 5, lower: 0, upper: 10}
  d2: {start: 5, lower: 0, upper: 10}
variables:
  x1: {distribution: normal, mean: d1, std: 0.3}
  x2: {distribution: normal, mean: d2, std: 0.3}
define:
  along: 0.9063*x1 + 0.4226*x2 - 6
  across: 0.4226*x1 - 0.9063*x2
limit_states:
  g1: x1^2*x2/20 - 1
  g2: 1 - along^2 - along^3 + 0.6*along^4 - across
  g3: 80/(x1^2 + 8*x2 + 5) - 1
objective: -(d1 + d2 - 10)^2/30 - (d1 - d2 + 10)^2/120
analyses:
  - {method: pma, target_beta: 3}
