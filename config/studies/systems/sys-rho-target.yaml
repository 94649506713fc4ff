# Two curved limit states in series, with a correlation of -0.873 (Aoues, 2008).
# Their indices are 2.3240 and 2.8279, and the system's is 2.2443.
title: Two curved limit states in series
variables:
  x1: {distribution: normal, mean: 2, cov: 0.15}
  x2: {distribution: normal, mean: 4, cov: 0.15}
define:
  v: x1 + 0.25
limit_states:
  g1: 0.3*x1^2*x2 - x2 + 0.8*x1 + 1
  g2: 4 - v^2 + v^3 - v^4 + 6*x2^2
system: series
analyses:
  - method: form
