# Partial factors for a steel tie over three shares of variable load. The factor on the permanent load is kept.
title: Calibration of a code
design:
  area: {start: 2, lower: 0.1, upper: 10}
  share: {start: 0.5, lower: 0, upper: 1}   # of the variable load; each situation fixes it
variables:
  fy: {distribution: lognormal, mean: 1, cov: 0.07}
  G: {distribution: normal, mean: 1, cov: 0.1}
  Q: {distribution: gumbel, mean: 1, cov: 0.3}
limit_states:
  yield: area*fy - (1 - share)*G - share*Q
objective: area
analyses:
  - method: calibration
    target_beta: 3.8
    resistances: {fy: {factor: 1.1}}
    loads: {G: {factor: 1.35, fractile: 0.5, fixed: true}, Q: {factor: 1.5}}
    situations:
      - {values: {share: 0.2}}
      - {values: {share: 0.5}, weight: 2}
      - {values: {share: 0.8}}
