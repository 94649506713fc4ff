# Partial safety factors for a resistance and a load. beta = 3, and both design values are 246. Against the 5 %
# and 95 % quantiles, the factors are 1.01892 and 1.139975.
title: Partial safety factors
variables:
  R: {distribution: normal, mean: 300, std: 30}
  S: {distribution: normal, mean: 150, std: 40}
limit_states:
  g: R - S
analyses:
  - method: form
