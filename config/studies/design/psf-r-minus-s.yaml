# Partial factors for a resistance and a load with an index of 3. In closed form both design values are 246,
# so the factors on the 5 % and 95 % fractiles are 1.018920 and 1.139975.
title: Partial factors of R - S
variables:
  R: {distribution: normal, mean: 300, std: 30}
  S: {distribution: normal, mean: 150, std: 40}
limit_states:
  g: R - S
analyses:
  - {method: calibration, target_beta: 3, resistances: {R: {}}, loads: {S: {}}}
