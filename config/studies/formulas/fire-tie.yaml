# The share of its yield strength that steel keeps when hot, from table 3.1 of EN 1993-1-2.
title: A steel tie in a fire
tables:
  ky: fire-tie.csv
variables:
  fy: {distribution: lognormal, mean: 390, cov: 0.07}
  temperature: {distribution: normal, mean: 480, std: 40}
  stress: {distribution: gumbel, mean: 110, cov: 0.15}
limit_states:
  yield: ky(temperature)*fy - stress
analyses: [form, {method: importance, target_cov: 0.01}]
