# Rippled limit states, on which a gradient search fails or misleads. Each comment gives the true beta.
title: Rippled limit states
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
limit_states:
  wave: 4 - 0.8*u2 - 0.6*u1 + 0.9*sin(6*u1) + 0.3*cos(9*u2)                                    # 2.9470
  egg_box: 4 - (u1 + u2 + u3 + u4)/2 + 0.25*(cos(5*u1) + cos(6*u2) + sin(7*u3) + sin(4*u4))   # 3.0619
analyses:
  - method: hbrm
