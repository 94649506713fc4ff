# The stretch of 500 links, whose flexibilities are alike and correlated with their neighbours'.
title: A chain of 500 links
parameters:
  n: 500
variables:
  c: {distribution: normal, mean: 1 + i/n, cov: 0.1, count: n}
correlation:
  - [c, exp(-abs(i - j)/20)]
limit_states:
  stretch: 820 - sum(c)
analyses: [form]
