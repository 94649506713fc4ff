# The cantilever of Wu, Shin, Sues and Cesare (2001), in pounds and inches. The least area for an index of 3
# is 9.5202.
title: Cantilever under two loads
design:
  width: {start: 1.5, lower: 1, upper: 5}
  height: {start: 1.5, lower: 1, upper: 5}
variables:
  X: {distribution: normal, mean: 500, std: 100}
  Y: {distribution: normal, mean: 1000, std: 100}
  R: {distribution: normal, mean: 40000, std: 2000}
  E: {distribution: normal, mean: 29e6, std: 1.45e6}
limit_states:
  stress: R - 600*Y/(width*height^2) - 600*X/(width^2*height)
  tip: 2.5 - 4e6/(E*width*height)*sqrt((Y/height^2)^2 + (X/width^2)^2)
objective: width*height
analyses:
  - {method: pma, target_beta: 3}
