# A short ring of steel pipe under pressure, cooled inside and heated by a furnace. The temperatures come from steady
# conduction with convection and radiation, and then strain the wall. Units: N, m, W and degrees Celsius.
title: A pipe in a furnace
variables:
  furnace: {distribution: normal, mean: 1500, std: 60}
  emissivity: {distribution: uniform, lower: 0.7, upper: 0.9}
  strength: {distribution: lognormal, mean: 620e6, cov: 0.07}
models:
  pipe:
    type: finite-element
    grid: {origin: [0.1, 0], size: [0.03, 0.01], cells: [8, 1], element: quad8}
    plane: axisymmetric
    material: {young: 200e9, poisson: 0.3, expansion: 1.2e-5, conductivity: 45}
    reference_temperature: 20
    stefan_boltzmann: 5.67e-8
    absolute_zero: -273.15
    heat:
      - {group: left, temperature: 100}
      - {group: right, convection: 150, ambient: 20}
      - {group: right, emissivity: emissivity, ambient: furnace}
    supports: [{group: bottom, fix: y}]
    loads: [{group: left, pressure: 4e6}]
    outputs:
      skin: {temperature: value, at: [0.13, 0.01]}
      swelling: {displacement: x, at: [0.13, 0.01]}
      lengthening: {displacement: y, at: [0.13, 0.01]}
      stress: {stress: von-mises}
limit_states:
  yield: strength - pipe.stress
analyses:
  - method: evaluate
  - method: form
