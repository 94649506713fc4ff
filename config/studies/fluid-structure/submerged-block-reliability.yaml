# The submerged block as one mode, built on its published dry and wet frequencies (Rojas, 2008). SI units.
# The limit is a plane in these variables, so FORM is exact: beta is 2.3091. The std of f1 is 0.8363 Hz.
title: Reliability of a submerged block, by a formula
variables:
  E: {distribution: normal, mean: 2.1e11, std: 5.25e9}
  rho_s: {distribution: normal, mean: 7860, std: 235.8}
  rho_f: {distribution: normal, mean: 1000, std: 40}
define:
  f1: 54.422*sqrt((E/2.1e11)/(rho_s/7860 + 0.3112*rho_f/1000))
limit_states:
  resonance: 49.5 - f1
analyses:
  - method: perturbation
  - method: form
  - method: sorm
  - {method: hbrm, search: aco}
