# The dome of dome-absorber.yaml, undamped and under a heavy load, with four requirements (after Rojas, 2008).
# SI units. Only the lowest frequency, 24.333 Hz at the means, can fail: beta = 3.5186. The other three lie
# hundreds of standard deviations away, so the four are searched as one limit state, the least of them.
title: Dome with four requirements

variables:
  m: {distribution: normal, mean: 72.96, cov: 0.1}
  k: {distribution: normal, mean: 2406493.62, cov: 0.1}
  F: {distribution: normal, mean: 40000, cov: 0.1}

models:
  dome:
    type: finite-element
    mesh: dome.msh
    section: {shape: tube, diameter: 0.18, wall: 0.004, shear_deformation: false}   # as in the source
    material: {young: 2.1e11, poisson: 0.3, density: 7800}
    nodes: {absorber: [0, 0, 3.4]}
    springs: [{nodes: [1, absorber], direction: z, stiffness: k}]
    masses: [{node: absorber, mass: m}]
    supports: [{group: feet, fix: all}]
    loads: [{node: 1, force: [0, 0, -F]}]
    outputs:
      f1: {frequency: 1, preload: default}
      apex: {displacement: z, node: 1}
      support: {reaction: magnitude, group: feet, take: max}
      critical: {buckling_factor: 1}

define: # each margin as a share of its limit
  frequency: dome.f1/20 - 1
  deflection: 1 + dome.apex/0.1
  yield: 1 - dome.support/(250e6*2.21168e-3)
  buckling: 1 - 1/dome.critical

limit_states:
  any: min(frequency, deflection, yield, buckling)

analyses:
  - method: evaluate
  - method: form
