# Narrow failure pockets, on which a gradient search fails or misleads. Each comment gives the true beta.
title: Narrow failure pockets
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
  u4: {distribution: normal, mean: 0, std: 1}
limit_states:
  hole: if(hypot(u1 + 1.5, u2 - 2) < 0.15, -1, 4.5 - u1)                                        # 2.35
  funnel: min(4 + u4, 6*(sqrt((u1 - 2)^2 + (u2 + 1)^2 + (u3 - 2)^2 + u4^2) - 0.1))              # 2.9
  well: 4 - u1 - 9*exp(-((u1 + 1)^2 + (u2 - 2)^2 + (u3 + 1.5)^2)/0.08)                          # 2.4726
analyses:
  - method: hbrm
