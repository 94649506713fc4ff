# The plate of plate-band.yaml must meet four requirements at once (Rojas, 2008). SI units.
# Alone they give beta = 3.6739, 6.2021, 1.0482 and 11.016. The system's pf is 0.280.
title: Plate with four requirements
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
      f2: {frequency: 2}
      w: {displacement: z}
      critical: {buckling_factor: 1}
limit_states:
  first_band: 8 - abs(plate.f1 - 36.765)
  deflection: 0.005 - plate.w
  second_band: 6 - abs(plate.f2 - 81.79)
  buckling: plate.critical - 1
system: series
analyses:
  - method: evaluate
  - method: form
  - method: hbrm
  - {method: monte-carlo, target_cov: 0.005}
