# The plastic moment of a steel beam (Rojas, 2008). Units: kip, inch.
# FORM gives beta = 5.1508, SORM 5.1398, and FOSM, which ignores the laws' shapes, 3.9752.
title: Steel beam
variables:
  fy: {distribution: lognormal, mean: 38, std: 3.8}
  Z: {distribution: normal, mean: 54, std: 2.7}
limit_states:
  bending: fy*Z - 1140
analyses:
  - method: fosm
  - method: form
  - method: sorm
  - method: hbrm
  - {method: auto, target_cov: 0.03}
