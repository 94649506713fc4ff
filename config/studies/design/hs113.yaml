# Problem 113 of Hock and Schittkowski (1981) with random variables, as in Lee and Lee (2005).
# The optimum for an index of 3 is 27.7466.
title: Ten variables and eight limit states
design:
  d1: {start: 5, lower: 0, upper: 10}
  d2: {start: 5, lower: 0, upper: 10}
  d3: {start: 5, lower: 0, upper: 10}
  d4: {start: 5, lower: 0, upper: 10}
  d5: {start: 5, lower: 0, upper: 10}
  d6: {start: 5, lower: 0, upper: 10}
  d7: {start: 5, lower: 0, upper: 10}
  d8: {start: 5, lower: 0, upper: 10}
  d9: {start: 5, lower: 0, upper: 10}
  d10: {start: 5, lower: 0, upper: 10}
variables:
  x1: {distribution: normal, mean: d1, std: 0.02}
  x2: {distribution: normal, mean: d2, std: 0.02}
  x3: {distribution: normal, mean: d3, std: 0.02}
  x4: {distribution: normal, mean: d4, std: 0.02}
  x5: {distribution: normal, mean: d5, std: 0.02}
  x6: {distribution: normal, mean: d6, std: 0.02}
  x7: {distribution: normal, mean: d7, std: 0.02}
  x8: {distribution: normal, mean: d8, std: 0.02}
  x9: {distribution: normal, mean: d9, std: 0.02}
  x10: {distribution: normal, mean: d10, std: 0.02}
limit_states:
  g1: 1 - (4*x1 + 5*x2 - 3*x7 + 9*x8)/105
  g2: -10*x1 + 8*x2 + 17*x7 - 2*x8
  g3: 1 - (-8*x1 + 2*x2 + 5*x9 - 2*x10)/12
  g4: 1 - (3*(x1 - 2)^2 + 4*(x2 - 3)^2 + 2*x3^2 - 7*x4)/120
  g5: 1 - (5*x1^2 + 8*x2 + (x3 - 6)^2 - 2*x4)/40
  g6: 1 - (0.5*(x1 - 8)^2 + 2*(x2 - 4)^2 + 3*x5^2 - x6)/30
  g7: -x1^2 - 2*(x2 - 2)^2 + 2*x1*x2 - 14*x5 + 6*x6
  g8: 3*x1 - 6*x2 - 12*(x9 - 8)^2 + 7*x10
objective: >-
  d1^2 + d2^2 + d1*d2 - 14*d1 - 16*d2 + (d3 - 10)^2 + 4*(d4 - 5)^2 + (d5 - 3)^2 + 2*(d6 - 1)^2
  + 5*d7^2 + 7*(d8 - 11)^2 + 2*(d9 - 10)^2 + (d10 - 7)^2 + 45
analyses:
  - {method: pma, target_beta: 3}
