# The base shear of an offshore jacket in the worst storm of a year. Wind and waves peak together, which a Gumbel
# copula describes, and the period of the waves grows with their height. The figures are typical, not those of a site.
# With the same laws and Kendall's tau, `--set family=gaussian` gives a pf that is less than half as large.
title: Jacket under joint extremes of wind and waves

parameters:
  family: gumbel

variables:
  wind: {distribution: gumbel, mean: 25, std: 3}                          # m/s
  height: {distribution: gumbel, mean: 8, std: 1.1}                       # m, significant
  period: {distribution: lognormal, mean: 4 + 2.5*sqrt(height), cov: 0.1} # s
  capacity: {distribution: lognormal, mean: 2600, cov: 0.1}               # kN

copulas:
  - {variables: [wind, height], type: family, kendall: 0.5}

limit_states:
  shear: capacity - 0.5*wind^2 - 70*height^2/period

analyses:
  - {method: auto, target_cov: 0.01}
  - form
  - sorm
