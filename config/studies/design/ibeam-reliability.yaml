# Rojas (2008), table 7.1, in kN and cm: the I-beam at its starting design. FORM gives 2.5219 on the stress and
# 1.6507 on the deflection; the published 4.779 is not at a design point.
title: I-beam, reliability
variables:
  x1: {distribution: normal, mean: 45, std: 4.5}
  x2: {distribution: normal, mean: 30, std: 3}
  x3: {distribution: normal, mean: 2.95, std: 0.3}
  x4: {distribution: normal, mean: 2.95, std: 0.3}
define:
  I: (x2*x1^3 - (x2 - x3)*(x1 - 2*x4)^3)/12
  Wz: (2*x4*x2^3 + x3^3*(x1 - 2*x4))/(6*x2)
limit_states:
  stress: 1 - (30000*x1/(2*I) + 2500/Wz)/16
  deflection: 1 - 5000/I/0.085
analyses:
  - method: form
  - method: sorm
  - {method: importance, target_cov: 0.01}
