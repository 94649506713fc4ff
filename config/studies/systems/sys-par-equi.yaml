# Ten equally correlated linear components (r = 0.5) in parallel. The exact pf is 1.3613e-7.
title: Equicorrelated parallel system
parameters: {beta: 3}
variables:
  u0: {distribution: normal, mean: 0, std: 1}
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
  u5: {distribution: normal, mean: 0, std: 1}
  u6: {distribution: normal, mean: 0, std: 1}
  u7: {distribution: normal, mean: 0, std: 1}
  u8: {distribution: normal, mean: 0, std: 1}
  u9: {distribution: normal, mean: 0, std: 1}
  u10: {distribution: normal, mean: 0, std: 1}
limit_states:
  g1: beta - sqrt(0.5)*(u0 + u1)
  g2: beta - sqrt(0.5)*(u0 + u2)
  g3: beta - sqrt(0.5)*(u0 + u3)
  g4: beta - sqrt(0.5)*(u0 + u4)
  g5: beta - sqrt(0.5)*(u0 + u5)
  g6: beta - sqrt(0.5)*(u0 + u6)
  g7: beta - sqrt(0.5)*(u0 + u7)
  g8: beta - sqrt(0.5)*(u0 + u8)
  g9: beta - sqrt(0.5)*(u0 + u9)
  g10: beta - sqrt(0.5)*(u0 + u10)
system: parallel
analyses:
  - method: form
