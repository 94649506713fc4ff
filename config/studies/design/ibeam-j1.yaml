# Rojas (2008), table 7.2, in kN and cm: an I-beam that trades its area against its deflection.
# The ordinary optimum, 0.669448, is not on the stress limit and has an index of only 3.260. An index of 4.864
# costs 0.708893. The published optima do not survive recomputation.
title: I-beam, area and deflection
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
objective: A/468 + 5000/I/0.085
analyses:
  - method: deterministic
  - {method: osf, target_beta: 4.864}
