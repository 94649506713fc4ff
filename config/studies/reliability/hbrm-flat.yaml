# Flat limit states, on which a gradient search fails or misleads. Each comment gives the true beta.
title: Flat limit states
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
  u5: {distribution: normal, mean: 0, std: 1}
limit_states:
  plateau: min(1, 4*(3.2 - 0.6*u1 + 0.8*u2))                  # 3.2
  verdict: if(u1 + u2 - u3 + u4 - u5 > 3.5*sqrt(5), -1, 1)   # 3.5
analyses:
  - method: hbrm
