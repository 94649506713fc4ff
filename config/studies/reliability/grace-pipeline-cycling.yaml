# The limit state of grace-pipeline.yaml with other laws for x2 and x3. Plain HL-RF cycles on it for ever;
# the design point is at beta = 1.1223.
title: Pipeline, with laws that make HL-RF cycle
variables:
  x1: {distribution: lognormal, mean: 10, std: 5}
  x2: {distribution: normal, mean: 25, std: 5}
  x3: {distribution: normal, mean: 0.8, std: 0.2}
  x4: {distribution: lognormal, mean: 0.0625, std: 0.0625}
limit_states:
  g: >-
    1.1 - 0.00534*x1 - 0.0705*x2 - 0.226*x3 + 0.998*x4 - 0.00115*x1*x2 - 0.0149*x1*x3 + 0.0717*x1*x4
    + 0.0135*x2*x3 - 0.0611*x2*x4 - 0.558*x3*x4 + 0.00117*x1^2 + 0.00157*x2^2 + 0.0333*x3^2 - 1.339*x4^2
analyses:
  - method: form
  - {name: grace, method: form, algorithm: grace, gradient: finite-difference}
