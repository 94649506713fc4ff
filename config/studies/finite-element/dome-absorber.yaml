# A lattice dome with a tuned absorber at its apex, after Rojas (2008): does the apex receptance pass its limit
# anywhere from 26 to 36 Hz? The dome spans 20 m, rises 3.9 m and has 156 tubes of five elements each; its apex is
# node 1. The geometry is not that of the source, which does not give it. SI units.
# The largest receptance is 2.6880e-7 m/N at the means, and FORM gives beta = 0.7401.
title: Dome with a vibration absorber

variables:
  m: {distribution: normal, mean: 72.96, cov: 0.1}
  k: {distribution: normal, mean: 2406493.62, cov: 0.1}
  c: {distribution: normal, mean: 6250.24, cov: 0.1}
  F: {distribution: normal, mean: 100, cov: 0.1}

models:
  dome:
    type: finite-element
    mesh: dome.msh
    section: {shape: tube, diameter: 0.18, wall: 0.004, shear_deformation: false}   # as in the source
    material: {young: 2.1e11, poisson: 0.3, density: 7800}
    damping: {loss_factor: 0.01}
    nodes: {absorber: [0, 0, 3.4]}
    springs: [{nodes: [1, absorber], direction: z, stiffness: k, damped: false}]
    dampers: [{nodes: [1, absorber], direction: z, damping: c}]
    masses: [{node: absorber, mass: m}]
    supports: [{group: feet, fix: all}]
    loads:
      - {node: 1, force: [0, 0, -F], case: standing}
      - {node: 1, force: [0, 0, 1], case: shaking}
    outputs:
      receptance:
        {harmonic: z, node: 1, case: shaking, preload: standing, frequencies: {from: 26, to: 36, step: 0.05}}

limit_states:
  vibration: 1 - dome.receptance/3.3e-7

analyses:
  - method: evaluate
  - method: form
