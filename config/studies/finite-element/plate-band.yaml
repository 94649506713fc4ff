# A compressed polymer plate must keep its first frequency within 8 Hz of 36.765 Hz (Rojas, 2008). SI units.
# The band has two sides: beta is 3.6739 above and 3.8784 below, and pf is 1.751e-4.
title: Plate in a frequency band
variables:
  rho: {distribution: normal, mean: 1200, std: 36}
  E: {distribution: lognormal, mean: 2.4e9, std: 7.2e7}
  h: {distribution: normal, mean: 0.0015, std: 4.5e-5}
  a: {distribution: normal, mean: 0.25, std: 0.0075}
  Nx: {distribution: lognormal, mean: 202.7, std: 12.162}
  P: {distribution: lognormal, mean: 100, std: 6}
models:
  plate:
    type: ritz-plate
    size: [a, 0.2]
    thickness: h
    material: {young: E, poisson: 0.37, density: rho}
    pressure: P
    compression: Nx
    outputs:
      f1: {frequency: 1}
limit_states:
  band: 8 - abs(plate.f1 - 36.765)
analyses:
  - method: evaluate
  - method: form
  - method: sorm
  - method: hbrm
  - {method: importance, target_cov: 0.01}
