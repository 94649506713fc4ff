# The gearbox of Golinski (1970) with random sizes, as in Lee and Lee (2005).
# The least weight for an index of 3 is 3038.61.
title: Speed reducer
design:
  d1: {start: 3.2, lower: 2.6, upper: 3.6}
  d2: {start: 0.75, lower: 0.7, upper: 0.8}
  d3: {start: 23, lower: 17, upper: 28}
  d4: {start: 8, lower: 7.3, upper: 8.3}
  d5: {start: 8, lower: 7.3, upper: 8.3}
  d6: {start: 3.6, lower: 2.9, upper: 3.9}
  d7: {start: 5, lower: 5, upper: 5.5}
variables:
  x1: {distribution: normal, mean: d1, std: 0.005}
  x2: {distribution: normal, mean: d2, std: 0.005}
  x3: {distribution: normal, mean: d3, std: 0.005}
  x4: {distribution: normal, mean: d4, std: 0.005}
  x5: {distribution: normal, mean: d5, std: 0.005}
  x6: {distribution: normal, mean: d6, std: 0.005}
  x7: {distribution: normal, mean: d7, std: 0.005}
limit_states:
  tooth_bending: 1 - 27/(x1*x2^2*x3)
  tooth_contact: 1 - 397.5/(x1*x2^2*x3^2)
  deflection1: 1 - 1.93*x4^3/(x2*x3*x6^4)
  deflection2: 1 - 1.93*x5^3/(x2*x3*x7^4)
  stress1: 1100 - sqrt((745*x4/(x2*x3))^2 + 16.9e6)/(0.1*x6^3)
  stress2: 850 - sqrt((745*x5/(x2*x3))^2 + 157.5e6)/(0.1*x7^3)
  size: 40 - x2*x3
  narrow: x1/x2 - 5
  wide: 12 - x1/x2
  shaft1: 1 - (1.5*x6 + 1.9)/x4
  shaft2: 1 - (1.1*x7 + 1.9)/x5
objective: >-
  0.7854*d1*d2^2*(3.3333*d3^2 + 14.9334*d3 - 43.0934) - 1.508*d1*(d6^2 + d7^2)
  + 7.477*(d6^3 + d7^3) + 0.7854*(d4*d6^2 + d5*d7^2)
analyses:
  - {method: pma, target_beta: 3}
