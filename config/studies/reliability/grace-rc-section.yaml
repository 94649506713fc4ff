# A reinforced-concrete section in bending (Nguyen, Duprat, Sellier and Pons, 2008, example 2). Units: MN, m.
# FORM gives beta = 3.4131. The authors reach it by GRACE in 26 calls.
title: Reinforced-concrete section in bending
parameters: {samples: 1e6}
variables:
  moment: {distribution: normal, mean: 0.01, std: 0.003}
  depth: {distribution: normal, mean: 0.30, std: 0.015}
  fy: {distribution: normal, mean: 360, std: 36}
  steel: {distribution: normal, mean: 226e-6, std: 11.3e-6}
  shape: {distribution: normal, mean: 0.5, std: 0.05}
  width: {distribution: normal, mean: 0.12, std: 0.006}
  fc: {distribution: normal, mean: 40, std: 6}
limit_states:
  bending: depth*fy*steel - shape*fy^2*steel^2/(width*fc) - moment
analyses:
  - method: form
  - {method: monte-carlo, samples: samples}
  - {name: grace, method: form, algorithm: grace, gradient: finite-difference}
