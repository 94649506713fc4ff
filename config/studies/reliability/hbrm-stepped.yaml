# Stepped limit states, on which a gradient search fails or misleads. Each comment gives the true beta.
title: Stepped limit states
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
limit_states:
  stairs: floor(2*(3.8 - 0.6*u1 - 0.8*u2))                                   # 3.3
  lattice: 9 - floor(2*u1) - floor(1.5*u2) - floor(2.5*(u3 + u4)/sqrt(2))   # 2.5667; the next corner is at 2.5874
analyses:
  - method: hbrm
