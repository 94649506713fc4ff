# Over 50 years the floor load is renewed every 10, the snow every winter and the wind with each of 12 storms a year.
# Each law is that of one value.
title: A column under a floor load, snow and wind
parameters:
  strength: 5.2
variables:
  R: {distribution: lognormal, mean: strength, cov: 0.08}
  G: {distribution: normal, mean: 1, cov: 0.1}
  Q: {distribution: gamma, mean: 0.5, cov: 0.4}
  S: {distribution: gumbel, mean: 0.4, cov: 0.4}
  W: {distribution: gumbel, mean: 0.25, cov: 0.5}
limit_states:
  squash: R - G - Q - S - W
analyses:
  - {name: pulses, method: load-combination, repetitions: {Q: 5, S: 50, W: 600}}
  - {name: turkstra, method: load-combination, repetitions: {Q: 5, S: 50, W: 600}, rule: turkstra}
