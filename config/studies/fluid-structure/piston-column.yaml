# A piston on a spring closes a tube of water of length l and area S. SI units. The exact frequencies solve
#   k - m w^2 + rho c S w cot(w l/c) = 0   with a rigid far end (246.07, 820.12, 1537.2, 2275.1 Hz),
#   k - m w^2 - rho c S w tan(w l/c) = 0   with an open one (110.41, 493.25, 1173.8, 1905.0 Hz),
# and w^2 = k / (m + rho S l) if that water is incompressible (112.54 Hz).
title: Piston and water column
variables:
  rho: {distribution: normal, mean: 1000, std: 1}   # so the std of an output is its derivative by rho
models:
  closed:
    type: fluid-structure
    nodes: {piston: [0]}
    springs: [{node: piston, direction: x, stiffness: 1e7}]
    masses: [{node: piston, mass: 10}]
    fluid:
      grid: {size: [1], cells: [100]}
      area: 0.01
      density: rho
      sound_speed: 1500
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      dry: {frequency: 1, dry: true}
  open:
    type: fluid-structure
    nodes: {piston: [0]}
    springs: [{node: piston, direction: x, stiffness: 1e7}]
    masses: [{node: piston, mass: 10}]
    fluid:
      grid: {size: [1], cells: [100]}
      area: 0.01
      density: rho
      sound_speed: 1500
      free_surface: right
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      lambda1: {eigenvalue: 1}
  incompressible:
    type: fluid-structure
    nodes: {piston: [0]}
    springs: [{node: piston, direction: x, stiffness: 1e7}]
    masses: [{node: piston, mass: 10}]
    fluid:
      grid: {size: [1], cells: [100]}
      area: 0.01
      density: rho
      free_surface: right
    outputs:
      f1: {frequency: 1}
analyses:
  - method: evaluate
  - method: perturbation
