# Failure over a service life, with ageing and a load that varies in time
title: Corroding tie
variables:
  fy: {distribution: lognormal, mean: 355, cov: 0.07}       # MPa
  rate: {distribution: lognormal, mean: 0.02, cov: 0.3}     # mm a year
processes:
  N: {mean: 60e3, std: 20e3, length: 0.5}                   # N; its correlation length is in years
define:
  diameter: 26 - 2*rate*t                                   # t is the time
limit_states:                                               # failure is g <= 0
  yield: fy*pi*diameter^2/4 - N
analyses:
  - {method: phi2, horizon: 50}                             # pf is the cumulative one at the horizon
