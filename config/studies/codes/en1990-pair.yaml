# The factors of equations 6.10a and 6.10b of EN 1990 for a steel member, over five shares of variable load and two
# scatters of the strength. Q is the largest load in 50 years.
title: Partial factors for 6.10a and 6.10b
parameters:
  chi: 0.5
  scatter: 0.07
design:
  z: {start: 2, lower: 0.1, upper: 10}
variables:
  R: {distribution: lognormal, mean: 1, cov: scatter}
  G: {distribution: normal, mean: 1, cov: 0.1}
  Q: {distribution: gumbel, mean: 0.6, cov: 0.35}
limit_states:
  uls: z*R - (1 - chi)*G - chi*Q
objective: z
analyses:
  - method: calibration
    target_beta: 3.8
    resistances:
      R: {factor: 1, fixed: true}
    loads:
      G: {factor: 1.35, fractile: 0.5, reduction: 0.85}
      Q: {factor: 1.5, characteristic: 1, combination: 0.7}
    situations:
      - {weight: 1, values: {chi: 0.1}}
      - {weight: 2, values: {chi: 0.2, scatter: 0.1}}
      - {weight: 3, values: {chi: 0.4}}
      - {weight: 2, values: {chi: 0.6, scatter: 0.1}}
      - {weight: 1, values: {chi: 0.8}}
