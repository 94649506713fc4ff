# How likely is the top of a three-bay, five-storey frame to sway more than 61 mm in the wind?
# The frame of Liu and Der Kiureghian (1986), with its moduli and sections truncated at zero so that it can be
# sampled: 21 correlated variables. Units: kN and m.
title: Sway of a five-storey frame
seed: 1

variables:
  F1: {distribution: gumbel, mean: 133.454, std: 40.04}
  F2: {distribution: gumbel, mean: 88.97, std: 35.59}
  F3: {distribution: gumbel, mean: 71.175, std: 28.47}
  E1: {distribution: normal, mean: 2.173752e7, std: 1.9152e6, truncate_lower: 0}
  E2: {distribution: normal, mean: 2.379636e7, std: 1.9152e6, truncate_lower: 0}
  I1: {distribution: normal, mean: 0.00813443, std: 0.00108344, truncate_lower: 0}
  I2: {distribution: normal, mean: 0.01150936, std: 0.001298048, truncate_lower: 0}
  I3: {distribution: normal, mean: 0.02137452, std: 0.00259609, truncate_lower: 0}
  I4: {distribution: normal, mean: 0.02596095, std: 0.003028778, truncate_lower: 0}
  I5: {distribution: normal, mean: 0.01081076, std: 0.002596095, truncate_lower: 0}
  I6: {distribution: normal, mean: 0.01410545, std: 0.00346146, truncate_lower: 0}
  I7: {distribution: normal, mean: 0.02327853, std: 0.005624873, truncate_lower: 0}
  I8: {distribution: normal, mean: 0.02596095, std: 0.006490238, truncate_lower: 0}
  A1: {distribution: normal, mean: 0.312564, std: 0.055815, truncate_lower: 0}
  A2: {distribution: normal, mean: 0.3721, std: 0.07442, truncate_lower: 0}
  A3: {distribution: normal, mean: 0.50606, std: 0.093025, truncate_lower: 0}
  A4: {distribution: normal, mean: 0.55815, std: 0.11163, truncate_lower: 0}
  A5: {distribution: normal, mean: 0.253028, std: 0.093025, truncate_lower: 0}
  A6: {distribution: normal, mean: 0.29116825, std: 0.1023275, truncate_lower: 0}
  A7: {distribution: normal, mean: 0.37303, std: 0.1209325, truncate_lower: 0}
  A8: {distribution: normal, mean: 0.4186, std: 0.195375, truncate_lower: 0}
correlation: # between every two names of an entry
  - [F1, F2, F3, 0.95]
  - [E1, E2, 0.9]
  - [I1, I2, I3, I4, I5, I6, I7, I8, A1, A2, A3, A4, A5, A6, A7, A8, 0.13]

models:
  frame:
    type: finite-element
    nodes: # column lines A to D, levels 0 to 5
      A0: [0, 0]
      B0: [7.62, 0]
      C0: [16.764, 0]
      D0: [24.384, 0]
      A1: [0, 4.8768]
      B1: [7.62, 4.8768]
      C1: [16.764, 4.8768]
      D1: [24.384, 4.8768]
      A2: [0, 8.5344]
      B2: [7.62, 8.5344]
      C2: [16.764, 8.5344]
      D2: [24.384, 8.5344]
      A3: [0, 12.192]
      B3: [7.62, 12.192]
      C3: [16.764, 12.192]
      D3: [24.384, 12.192]
      A4: [0, 15.8496]
      B4: [7.62, 15.8496]
      C4: [16.764, 15.8496]
      D4: [24.384, 15.8496]
      A5: [0, 19.5072]
      B5: [7.62, 19.5072]
      C5: [16.764, 19.5072]
      D5: [24.384, 19.5072]
    sections: # 1 to 4 are columns, 5 to 8 beams
      s1: {area: A1, inertia: I1, young: E2}
      s2: {area: A2, inertia: I2, young: E2}
      s3: {area: A3, inertia: I3, young: E2}
      s4: {area: A4, inertia: I4, young: E2}
      s5: {area: A5, inertia: I5, young: E1}
      s6: {area: A6, inertia: I6, young: E1}
      s7: {area: A7, inertia: I7, young: E1}
      s8: {area: A8, inertia: I8, young: E1}
    members:
      # Storey 1
      - [A0, A1, s3]
      - [B0, B1, s4]
      - [C0, C1, s4]
      - [D0, D1, s3]
      - [A1, B1, s7]
      - [B1, C1, s8]
      - [C1, D1, s7]
      # Storey 2
      - [A1, A2, s2]
      - [B1, B2, s3]
      - [C1, C2, s3]
      - [D1, D2, s2]
      - [A2, B2, s6]
      - [B2, C2, s7]
      - [C2, D2, s6]
      # Storey 3
      - [A2, A3, s2]
      - [B2, B3, s3]
      - [C2, C3, s3]
      - [D2, D3, s2]
      - [A3, B3, s6]
      - [B3, C3, s7]
      - [C3, D3, s6]
      # Storey 4
      - [A3, A4, s1]
      - [B3, B4, s2]
      - [C3, C4, s2]
      - [D3, D4, s1]
      - [A4, B4, s5]
      - [B4, C4, s6]
      - [C4, D4, s5]
      # Storey 5
      - [A4, A5, s1]
      - [B4, B5, s2]
      - [C4, C5, s2]
      - [D4, D5, s1]
      - [A5, B5, s5]
      - [B5, C5, s6]
      - [C5, D5, s5]
    supports:
      - {nodes: [A0, B0, C0, D0], fix: all}
    loads:
      - {nodes: [A3, A4, A5], force: [F1, 0]}
      - {node: A2, force: [F2, 0]}
      - {node: A1, force: [F3, 0]}
    outputs:
      sway: {displacement: x, node: A5}

limit_states:
  sway: 0.061 - frame.sway

analyses:
  - method: form
  - {method: importance, target_cov: 0.01}
  - {method: subset, samples: 50000}
