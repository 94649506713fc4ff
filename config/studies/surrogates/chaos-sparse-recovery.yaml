# Five terms among the 253 of degree 2 in 21 variables, found from 100 runs. The variance is 10.375, and the total
# indices are 0.867470 (x1), 0.096386 (x7), 0.024096 (x2 and x5) and 0.012048 (x3).
title: Recovery of a sparse polynomial
variables:
  x1: &standard {distribution: normal, mean: 0, std: 1}
  x2: *standard
  x3: *standard
  x4: *standard
  x5: *standard
  x6: *standard
  x7: *standard
  x8: *standard
  x9: *standard
  x10: *standard
  x11: *standard
  x12: *standard
  x13: *standard
  x14: *standard
  x15: *standard
  x16: *standard
  x17: *standard
  x18: *standard
  x19: *standard
  x20: *standard
  x21: *standard
limit_states:
  y: 2 + 3*x1 - x7 + 0.5*x2*x5 + 0.25*(x3^2 - 1)
analyses:
  - {method: chaos, degree: 2, samples: 100, pf: false}
