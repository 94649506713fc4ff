# The welded beam of Ragsdell and Phillips (1976) with random sizes, in N and mm, as in Lee and Lee (2005).
# The least cost for an index of 3 is 2.5913.
title: Welded beam
parameters: {P: 2.6688e4, L: 355.6, E: 2.0685e5, G: 8.274e4}
design:
  d1: {start: 20, lower: 3.175, upper: 50.8}
  d2: {start: 100, lower: 0, upper: 254}
  d3: {start: 100, lower: 0, upper: 254}
  d4: {start: 20, lower: 0, upper: 50.8}
variables:
  x1: {distribution: normal, mean: d1, std: 0.1693}
  x2: {distribution: normal, mean: d2, std: 0.1693}
  x3: {distribution: normal, mean: d3, std: 0.0107}
  x4: {distribution: normal, mean: d4, std: 0.0107}
define:
  radius: sqrt(x2^2 + (x1 + x3)^2)/2
  direct: P/(sqrt(2)*x1*x2)
  twist: P*(L + x2/2)*radius/(sqrt(2)*x1*x2*(x2^2/12 + (x1 + x3)^2/4))
limit_states:
  weld: 93.77 - sqrt(direct^2 + direct*twist*x2/radius + twist^2)
  bending: 206.85 - 6*P*L/(x3^2*x4)
  fit: x4 - x1
  deflection: 6.35 - 4*P*L^3/(E*x3^3*x4)
  buckling: 4.013*x3*x4^3*sqrt(E*G)/(6*L^2)*(1 - x3/(4*L)*sqrt(E/G)) - P
objective: 6.74135e-5*d1^2*d2 + 2.93585e-6*d3*d4*(L + d2)
analyses:
  - {method: pma, target_beta: 3}
