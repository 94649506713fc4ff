# Kinked limit states, on which a gradient search fails or misleads. Each comment gives the true beta.
title: Kinked limit states
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
  u5: {distribution: normal, mean: 0, std: 1}
limit_states:
  corner: min(0.2*(3.6 + u1), max(2 - u1, 2.5 - u2))                 # 3.2016, behind a decoy at 3.6
  ridge: 3 - u1 + abs(u2 - 1) + abs(u3 + 0.5) + 2*abs(u4 - u5 - 1)   # 3.2787, on three kinks at once
analyses:
  - method: hbrm
