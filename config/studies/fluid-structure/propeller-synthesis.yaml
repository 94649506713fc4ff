# Four blades as four substructures (after Rojas, 2008, whose propeller has no published dimensions). SI units.
# The full model has 3534 unknowns, and the frequencies 82.412, 83.901 (twice), 85.138, 382.42, 404.32 (twice)
# and 413.06 Hz. With four modes of each blade, 142 unknowns give them to 0.004 %. Try --set kept=1.
title: Modal synthesis of a propeller
parameters: {kept: 4}
models:
  full:
    type: fluid-structure
    mesh: propeller.msh
    material: {young: 2.1e11, poisson: 0.3, density: 7860}
    supports: [{where: {x: [-0.05, 0.05], y: [-0.05, 0.05], z: 0}, fix: all}]
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      f6: {frequency: 6}
      f7: {frequency: 7}
      f8: {frequency: 8}
  reduced:
    type: fluid-structure
    mesh: propeller.msh
    material: {young: 2.1e11, poisson: 0.3, density: 7860}
    supports: [{where: {x: [-0.05, 0.05], y: [-0.05, 0.05], z: 0}, fix: all}]
    synthesis: {parts: [blade1, blade2, blade3, blade4], modes: kept}
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}
      f4: {frequency: 4}
      f5: {frequency: 5}
      f6: {frequency: 6}
      f7: {frequency: 7}
      f8: {frequency: 8}
analyses:
  - method: evaluate
