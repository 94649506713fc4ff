# A reinforced-concrete beam in bending (Rojas, 2008). Units: kip, inch.
# The four variants, with their FORM indices, take `resistance_law` and `load_law` as
#   A normal, normal 3.8330       B normal, lognormal 3.7613
#   C lognormal, normal 4.3877    D lognormal, lognormal 4.0906
# With a normal fc there is a second design point, at fc = 0.7, which nearly doubles pf. HBRM lists it.
title: Reinforced-concrete beam
parameters: {resistance_law: normal, load_law: normal}
variables:
  As: {distribution: resistance_law, mean: 1.56, cov: 0.036}
  fy: {distribution: resistance_law, mean: 47.7, cov: 0.15}
  fc: {distribution: resistance_law, mean: 3.5, cov: 0.21}
  b: {distribution: resistance_law, mean: 8, cov: 0.045}
  d: {distribution: resistance_law, mean: 13.2, cov: 0.086}
  eta: {distribution: resistance_law, mean: 0.59, cov: 0.05}
  M: {distribution: load_law, mean: 326.25, cov: 0.17}
limit_states:
  bending: As*fy*d*(1 - eta*As*fy/(b*d*fc)) - M
analyses:
  - method: fosm
  - method: form
  - method: sorm
  - method: hbrm
  - {method: auto, target_cov: 0.03}
