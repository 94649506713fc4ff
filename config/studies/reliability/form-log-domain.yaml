# The mean already fails, and a full HL-RF step lands where the logarithm has no value. beta = -2.64631.
title: A limit state with a bounded domain
parameters: {d1: 0.1, d2: 0.1}
variables:
  X1: {distribution: normal, mean: 5, std: 1.5}
  X2: {distribution: normal, mean: 3, std: 0.9}
limit_states:
  g: d1*d2*X2 - log(X1)
analyses:
  - method: form
