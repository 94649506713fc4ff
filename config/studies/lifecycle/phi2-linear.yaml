# A resistance that falls linearly under a Gaussian load process (Aoues, 2008, chapter V).
# Rice's formula is exact here: the crossing rate is 0.104601 at t = 0 and 0.125470 at t = 10 for length 1.
# The bound on the cumulative pf, 1.333, is above 1, and phi2 warns of it; the sampled paths give 0.660.
# Try --set length=0.1 and 0.01.
title: Linear degradation under a load process
parameters: {length: 1}
variables:
  R: {distribution: normal, mean: 24, std: 4.8}
processes:
  S: {mean: 18, std: 4.5, correlation: squared-exponential, length: length}
limit_states:
  margin: R - 0.15*t - S
analyses:
  - {method: phi2, horizon: 10}
  - {method: path-monte-carlo, horizon: 10, samples: '1e5*min(1, 10*length)'}
