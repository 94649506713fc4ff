# The failure probability of a formula: start here
title: Steel tie
parameters: {area: 8e-4}              # constants; change one with --set area=9e-4
variables:                            # N and m; Keel knows no units, so keep to one set
  fy: {distribution: lognormal, mean: 355e6, cov: 0.07}   # `keel help laws` lists the others
  dead: {distribution: normal, mean: 80e3, std: 8e3}
  wind: {distribution: gumbel, mean: 50e3, cov: 0.3}
correlation:
  - [dead, wind, 0.1]
define:
  load: dead + wind
limit_states:                         # failure is g <= 0
  yield: area*fy - load
analyses:
  - method: form                      # the design point, and which variables matter
  - {method: auto, target_cov: 0.03}  # a pf that is checked, with its interval
