# The frame of frame-fragility.yaml at its means, under three cycles of the ground that make it yield. Its
# members do not deform in shear and its damping is by mass alone, so that a program with fibres can follow it.
parameters: {pga: 0.6}
models:
  frame:
    type: finite-element
    large_displacements: true
    material: {young: 210e6, yield_stress: 355e3, hardening: 2.1e6}
    sections:
      column: {shape: i, width: 0.26, height: 0.26, web: 0.01, flange: 0.0175, shear_deformation: false}
      beam: {shape: i, width: 0.17, height: 0.36, web: 0.008, flange: 0.0127, shear_deformation: false}
    nodes: {A0: [0, 0], A1: [0, 4], A2: [0, 7.5], B0: [6, 0], B1: [6, 4], B2: [6, 7.5]}
    members:
      - {nodes: [A0, A1, A2], section: column}
      - {nodes: [B0, B1, B2], section: column}
      - [A1, B1, beam]
      - [A2, B2, beam]
    supports: [{nodes: [A0, B0], fix: all}]
    masses: [{nodes: [A1, A2, B1, B2], mass: 25}]
    damping: {mass: 0.4}
    amplitudes:
      quake: pga * sin(2*pi*t) * sin(pi*min(t, 3)/3)^2
    loads:
      - {gravity: [0, -9.81]}
      - {ground_acceleration: [9.81, 0], amplitude: quake}
    time_history: {duration: 5}
    outputs:
      lower: {displacement: x, node: A1, over_time: max-abs}
      upper: {displacement: x, node: A2, relative_to: A1, over_time: max-abs}
analyses: [{method: evaluate}]
