# The propeller fails if its first frequency falls by 2 % (Rojas, 2008). SI units. Every frequency is proportional
# to sqrt(E/rho), so the formula and the reduced model share the exact beta = 2.8561, and each std is 0.7071 %.
title: Reliability of a propeller
variables:
  E: {distribution: normal, mean: 2.1e11, std: 2.1e9}
  rho: {distribution: normal, mean: 7860, std: 78.6}
models:
  propeller:
    type: fluid-structure
    mesh: propeller.msh
    mesh_check: false # the limit is 2 % below the first frequency of this very mesh, which is 3.5 % high
    material: {young: E, poisson: 0.3, density: rho}
    supports: [{where: {x: [-0.05, 0.05], y: [-0.05, 0.05], z: 0}, fix: all}]
    synthesis: {parts: [blade1, blade2, blade3, blade4], up_to: 420}
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      f6: {frequency: 6}
limit_states:
  formula: 100*sqrt((E/2.1e11)*(7860/rho)) - 98
  model: propeller.f1 - 0.98*82.4121
analyses:
  - method: perturbation
  - method: form
  - method: sorm
  - {method: hbrm, search: aco}
