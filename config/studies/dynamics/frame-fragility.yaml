# The seismic fragility of a steel frame of two storeys, in kN, m, t and s. Its members yield through their
# sections, under large displacements. The ground moves as a Kanai-Tajimi process, whose strong part has a
# standard deviation of a third of `pga`, in g.
parameters: {pga: 0.5}
variables:
  fy: {distribution: lognormal, mean: 355e3, cov: 0.07}
  floor: {distribution: normal, mean: 25, cov: 0.1, description: Mass at each joint}
  zeta: {distribution: lognormal, mean: 0.04, cov: 0.3}
models:
  frame:
    type: finite-element
    large_displacements: true
    material: {young: 210e6, yield_stress: fy, hardening: 2.1e6}
    sections:
      column: {shape: i, width: 0.26, height: 0.26, web: 0.01, flange: 0.0175}
      beam: {shape: i, width: 0.17, height: 0.36, web: 0.008, flange: 0.0127}
    nodes: {A0: [0, 0], A1: [0, 4], A2: [0, 7.5], B0: [6, 0], B1: [6, 4], B2: [6, 7.5]}
    members:
      - {nodes: [A0, A1, A2], section: column}
      - {nodes: [B0, B1, B2], section: column}
      - [A1, B1, beam]
      - [A2, B2, beam]
    supports: [{nodes: [A0, B0], fix: all}]
    masses: [{nodes: [A1, A2, B1, B2], mass: floor}]
    amplitudes:
      quake: {spectrum: kanai-tajimi, frequency: 2.5, low_cut: 0.25, std: pga/3, cutoff: 12.5, envelope: [1.5, 6, 0.5]}
    loads:
      - {gravity: [0, -9.81]}
      - {ground_acceleration: [9.81, 0], amplitude: quake}
    time_history: {duration: 10, damping_ratio: zeta}
    outputs:
      lower: {displacement: x, node: A1, over_time: max-abs}
      upper: {displacement: x, node: A2, relative_to: A1, over_time: max-abs}
define:
  drift: max(frame.lower/4, frame.upper/3.5)
limit_states:
  damage: 0.025 - drift
  near_collapse: 0.05 - drift
analyses:
  - {method: fragility, intensity: pga, levels: {from: 0.25, to: 1.6, count: 7}, samples: 50}
