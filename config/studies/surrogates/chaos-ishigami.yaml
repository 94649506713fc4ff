# Ishigami and Homma (1990). Mean 3.5, variance 13.8446; first-order indices 0.3139, 0.4424 and 0; total indices
# 0.5576, 0.4424 and 0.2437.
title: Ishigami function
variables:
  x1: {distribution: uniform, lower: -pi, upper: pi}
  x2: {distribution: uniform, lower: -pi, upper: pi}
  x3: {distribution: uniform, lower: -pi, upper: pi}
limit_states:
  y: sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)
analyses:
  - {method: chaos, max_calls: 150}
  - {name: fixed, method: chaos, degree: 10, samples: 200, pf: false}
  - {method: sobol}
