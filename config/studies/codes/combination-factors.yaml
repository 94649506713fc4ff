# The partial factors and the combination factors psi_0 of a floor load, renewed every 10 years, and of the yearly wind.
title: Combination factors of two variable loads
parameters:
  floor: 0.5 # the floor's share of the variable load
  rule: ferry-borges-castanheta
design:
  z: {start: 2, lower: 0.1, upper: 10}
variables:
  R: {distribution: lognormal, mean: 1, cov: 0.1}
  G: {distribution: normal, mean: 1, cov: 0.1}
  Q: {distribution: gumbel, mean: 0.5, cov: 0.3}
  W: {distribution: gumbel, mean: 0.6, cov: 0.25}
limit_states:
  uls: z*R - 0.3*G - 0.7*(floor*Q + (1 - floor)*W)
objective: z
analyses:
  - method: calibration
    target_beta: 3.8
    rule: rule
    repetitions: {Q: 5, W: 50}
    resistances:
      R: {factor: 1.1, fixed: true}
    loads:
      G: {factor: 1.35, fractile: 0.5, fixed: true}
      Q: {factor: 1.5, characteristic: 1, combination: 0.7, fixed_combination: false}
      W: {factor: 1.5, fractile: 0.98, combination: 0.6, fixed_combination: false}
    situations:
      - {values: {floor: 0.1}}
      - {values: {floor: 0.3}}
      - {values: {floor: 0.7}}
      - {values: {floor: 0.9}}
