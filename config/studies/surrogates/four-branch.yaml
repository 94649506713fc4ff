# The series system of Waarts (2000), with four separate failure regions. By quadrature pf is 2.2228e-3.
title: Four branches, by active learning
variables:
  x1: {distribution: normal, mean: 0, std: 1}
  x2: {distribution: normal, mean: 0, std: 1}
limit_states:
  g: >-
    min(3 + 0.1*(x1 - x2)^2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)^2 + (x1 + x2)/sqrt(2),
        x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))
analyses:
  - {method: kriging}
  - {name: black-box, method: kriging, split: false}   # one model for the minimum, as for an outside solver
