# The I-beam of Rojas (2008), in kN and cm, with its area as the cost: 127.412 at the means, and 237.590 for an
# index of 4.864. Safety factors applied once (`variant: one-shot`) would leave the bound on the width.
title: I-beam, least area
design:
  depth: {start: 45, lower: 10, upper: 80}
  width: {start: 30, lower: 10, upper: 50}
  web: {start: 2.95, lower: 0.9, upper: 5}
  flange: {start: 2.95, lower: 0.9, upper: 5}
variables:
  x1: {distribution: normal, mean: depth, cov: 0.1}
  x2: {distribution: normal, mean: width, cov: 0.1}
  x3: {distribution: normal, mean: web, cov: 0.1}
  x4: {distribution: normal, mean: flange, cov: 0.1}
define:
  A: 2*x2*x4 + x3*(x1 - 2*x4)
  I: (x2*x1^3 - (x2 - x3)*(x1 - 2*x4)^3)/12
  Wz: (2*x4*x2^3 + x3^3*(x1 - 2*x4))/(6*x2)
limit_states:
  stress: 1 - (30000*x1/(2*I) + 2500/Wz)/16
objective: A
analyses:
  - method: deterministic
  - {method: osf, target_beta: 4.864}
