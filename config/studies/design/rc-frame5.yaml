# Aoues (2008), chapter IV, with the geometry supplied: five storeys, 18 design variables and 47 modes in series.
# Columns C1, C2, C3 and beams B1, B2, B3 belong to storeys 1-2, 3-4 and 5. The best design known for a system
# index of 3.8 costs 4542.8 euros. Units are kN and m; the design is in cm and cm2.
title: Concrete frame of five storeys
parameters: {L: 5.5, H: 4, cover: 0.03}
design:
  hC1: {start: 25.9, lower: 15, upper: 100}
  hC2: {start: 21.6, lower: 15, upper: 100}
  hC3: {start: 15, lower: 15, upper: 100}
  hB1: {start: 51.9, lower: 15, upper: 100}
  hB2: {start: 42.3, lower: 15, upper: 100}
  hB3: {start: 33.9, lower: 15, upper: 100}
  AsC1: {start: 10.98, lower: 1.01, upper: 100}
  AsC2: {start: 11.32, lower: 1.01, upper: 100}
  AsC3: {start: 10.13, lower: 1.01, upper: 100}
  AsB1: {start: 9.03, lower: 1.01, upper: 100}
  AsB2: {start: 10.65, lower: 1.01, upper: 100}
  AsB3: {start: 5.75, lower: 1.01, upper: 100}
  AwC1: {start: 0.74, lower: 0.39, upper: 12.06}
  AwC2: {start: 0.74, lower: 0.39, upper: 12.06}
  AwC3: {start: 0.51, lower: 0.39, upper: 12.06}
  AwB1: {start: 1.25, lower: 0.39, upper: 12.06}
  AwB2: {start: 1.42, lower: 0.39, upper: 12.06}
  AwB3: {start: 0.61, lower: 0.39, upper: 12.06}
variables:
  P: {distribution: normal, mean: 15, cov: 0.15}
  Q: {distribution: gumbel, mean: 21, cov: 0.25}
  W: {distribution: gumbel, mean: 3.02, cov: 0.30}
  fc: {distribution: lognormal, mean: 39e3, cov: 0.15}
  fy: {distribution: lognormal, mean: 592e3, cov: 0.10}
define:   # in m and m2, and the cost of a metre
  c1: hC1/100
  ac1: 1e-4*AsC1
  c2: hC2/100
  ac2: 1e-4*AsC2
  c3: hC3/100
  ac3: 1e-4*AsC3
  b1: hB1/100
  ab1: 1e-4*AsB1
  b2: hB2/100
  ab2: 1e-4*AsB2
  b3: hB3/100
  ab3: 1e-4*AsB3
  costC1: 150.61*c1*c1 + 94*(c1 + c1) + 1.1461*(2*AsC1 + 10*AwC1*(c1 + c1 - 0.12))
  costC2: 150.61*c2*c2 + 94*(c2 + c2) + 1.1461*(2*AsC2 + 10*AwC2*(c2 + c2 - 0.12))
  costC3: 150.61*c3*c3 + 94*(c3 + c3) + 1.1461*(2*AsC3 + 10*AwC3*(c3 + c3 - 0.12))
  costB1: 150.61*c1*b1 + 94*(c1 + b1) + 1.1461*(2*AsB1 + 10*AwB1*(c1 + b1 - 0.12))
  costB2: 150.61*c2*b2 + 94*(c2 + b2) + 1.1461*(2*AsB2 + 10*AwB2*(c2 + b2 - 0.12))
  costB3: 150.61*c3*b3 + 94*(c3 + b3) + 1.1461*(2*AsB3 + 10*AwB3*(c3 + b3 - 0.12))
models:
  frame:
    type: finite-element
    nodes:
      L0: [0, 0*H]
      R0: [L, 0*H]
      L1: [0, 1*H]
      R1: [L, 1*H]
      L2: [0, 2*H]
      R2: [L, 2*H]
      L3: [0, 3*H]
      R3: [L, 3*H]
      L4: [0, 4*H]
      R4: [L, 4*H]
      L5: [0, 5*H]
      R5: [L, 5*H]
    material: {young: 33e6}
    sections:
      C1: {shape: rectangle, width: c1, height: c1}
      C2: {shape: rectangle, width: c2, height: c2}
      C3: {shape: rectangle, width: c3, height: c3}
      B1: {shape: rectangle, width: c1, height: b1}
      B2: {shape: rectangle, width: c2, height: b2}
      B3: {shape: rectangle, width: c3, height: b3}
    members:
      l1: [L0, L1, C1]
      r1: [R0, R1, C1]
      f1: [L1, R1, B1]
      l2: [L1, L2, C1]
      r2: [R1, R2, C1]
      f2: [L2, R2, B1]
      l3: [L2, L3, C2]
      r3: [R2, R3, C2]
      f3: [L3, R3, B2]
      l4: [L3, L4, C2]
      r4: [R3, R4, C2]
      f4: [L4, R4, B2]
      l5: [L4, L5, C3]
      r5: [R4, R5, C3]
      f5: [L5, R5, B3]
    supports: [{nodes: [L0, R0], fix: all}]
    loads:
      - {nodes: [L1, L2, L3, L4, L5], force: [W, 0]}
      - {members: [f1, f2, f3, f4], distributed: [0, -(P + Q)]}
      - {member: f5, distributed: [0, -0.4*(P + Q)]}
    outputs:
      N: {force: axial, member: each}
      start: {force: moment, member: each, position: start}
      middle: {force: moment, member: each, position: middle}
      end: {force: moment, member: each, position: end}
      V: {force: shear, member: each, position: end}
  l1_start: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_l1, moment: frame.start_l1}
  l1_end: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_l1, moment: frame.end_l1}
  r1_start: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_r1, moment: frame.start_r1}
  r1_end: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_r1, moment: frame.end_r1}
  l2_start: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_l2, moment: frame.start_l2}
  l2_end: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_l2, moment: frame.end_l2}
  r2_start: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_r2, moment: frame.start_r2}
  r2_end: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac1, depth: cover}, {area: ac1, depth: c1 - cover}],
    compression: -frame.N_r2, moment: frame.end_r2}
  l3_start: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_l3, moment: frame.start_l3}
  l3_end: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_l3, moment: frame.end_l3}
  r3_start: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_r3, moment: frame.start_r3}
  r3_end: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_r3, moment: frame.end_r3}
  l4_start: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_l4, moment: frame.start_l4}
  l4_end: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_l4, moment: frame.end_l4}
  r4_start: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_r4, moment: frame.start_r4}
  r4_end: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac2, depth: cover}, {area: ac2, depth: c2 - cover}],
    compression: -frame.N_r4, moment: frame.end_r4}
  l5_start: {type: concrete-section, width: c3, height: c3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac3, depth: cover}, {area: ac3, depth: c3 - cover}],
    compression: -frame.N_l5, moment: frame.start_l5}
  l5_end: {type: concrete-section, width: c3, height: c3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac3, depth: cover}, {area: ac3, depth: c3 - cover}],
    compression: -frame.N_l5, moment: frame.end_l5}
  r5_start: {type: concrete-section, width: c3, height: c3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac3, depth: cover}, {area: ac3, depth: c3 - cover}],
    compression: -frame.N_r5, moment: frame.start_r5}
  r5_end: {type: concrete-section, width: c3, height: c3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ac3, depth: cover}, {area: ac3, depth: c3 - cover}],
    compression: -frame.N_r5, moment: frame.end_r5}
  f1_start: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f1, moment: frame.start_f1}
  f1_middle: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f1, moment: frame.middle_f1}
  f1_end: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f1, moment: frame.end_f1}
  f2_start: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f2, moment: frame.start_f2}
  f2_middle: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f2, moment: frame.middle_f2}
  f2_end: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab1, depth: cover}, {area: ab1, depth: b1 - cover}],
    compression: -frame.N_f2, moment: frame.end_f2}
  f3_start: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f3, moment: frame.start_f3}
  f3_middle: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f3, moment: frame.middle_f3}
  f3_end: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f3, moment: frame.end_f3}
  f4_start: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f4, moment: frame.start_f4}
  f4_middle: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f4, moment: frame.middle_f4}
  f4_end: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab2, depth: cover}, {area: ab2, depth: b2 - cover}],
    compression: -frame.N_f4, moment: frame.end_f4}
  f5_start: {type: concrete-section, width: c3, height: b3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab3, depth: cover}, {area: ab3, depth: b3 - cover}],
    compression: -frame.N_f5, moment: frame.start_f5}
  f5_middle: {type: concrete-section, width: c3, height: b3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab3, depth: cover}, {area: ab3, depth: b3 - cover}],
    compression: -frame.N_f5, moment: frame.middle_f5}
  f5_end: {type: concrete-section, width: c3, height: b3, concrete_strength: fc, steel_strength: fy,
    steel_young: 200e6, bars: [{area: ab3, depth: cover}, {area: ab3, depth: b3 - cover}],
    compression: -frame.N_f5, moment: frame.end_f5}
  webC1: {type: concrete-section, width: c1, height: c1, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwC1, spacing: 0.2, depth: c1 - cover}}
  webC2: {type: concrete-section, width: c2, height: c2, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwC2, spacing: 0.2, depth: c2 - cover}}
  webC3: {type: concrete-section, width: c3, height: c3, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwC3, spacing: 0.2, depth: c3 - cover}}
  webB1: {type: concrete-section, width: c1, height: b1, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwB1, spacing: 0.2, depth: b1 - cover}}
  webB2: {type: concrete-section, width: c2, height: b2, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwB2, spacing: 0.2, depth: b2 - cover}}
  webB3: {type: concrete-section, width: c3, height: b3, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: 1e-4*AwB3, spacing: 0.2, depth: b3 - cover}}
limit_states:
  G1: l1_start.bending_margin
  G2: l1_end.bending_margin
  G3: r1_start.bending_margin
  G4: r1_end.bending_margin
  G5: l2_start.bending_margin
  G6: l2_end.bending_margin
  G7: r2_start.bending_margin
  G8: r2_end.bending_margin
  G9: l3_start.bending_margin
  G10: l3_end.bending_margin
  G11: r3_start.bending_margin
  G12: r3_end.bending_margin
  G13: l4_start.bending_margin
  G14: l4_end.bending_margin
  G15: r4_start.bending_margin
  G16: r4_end.bending_margin
  G17: l5_start.bending_margin
  G18: l5_end.bending_margin
  G19: r5_start.bending_margin
  G20: r5_end.bending_margin
  G21: f1_start.bending_margin
  G22: f1_middle.bending_margin
  G23: f1_end.bending_margin
  G24: f2_start.bending_margin
  G25: f2_middle.bending_margin
  G26: f2_end.bending_margin
  G27: f3_start.bending_margin
  G28: f3_middle.bending_margin
  G29: f3_end.bending_margin
  G30: f4_start.bending_margin
  G31: f4_middle.bending_margin
  G32: f4_end.bending_margin
  G33: f5_start.bending_margin
  G34: f5_middle.bending_margin
  G35: f5_end.bending_margin
  G36: webC1.stirrup_shear - max(abs(frame.V_r1), abs(frame.V_r2))
  G37: webC2.stirrup_shear - max(abs(frame.V_r3), abs(frame.V_r4))
  G38: webC3.stirrup_shear - abs(frame.V_r5)
  G39: webB1.stirrup_shear - max(abs(frame.V_f1), abs(frame.V_f2))
  G40: webB2.stirrup_shear - max(abs(frame.V_f3), abs(frame.V_f4))
  G41: webB3.stirrup_shear - abs(frame.V_f5)
  G42: webC1.strut_shear - max(abs(frame.V_r1), abs(frame.V_r2))
  G43: webC2.strut_shear - max(abs(frame.V_r3), abs(frame.V_r4))
  G44: webC3.strut_shear - abs(frame.V_r5)
  G45: webB1.strut_shear - max(abs(frame.V_f1), abs(frame.V_f2))
  G46: webB2.strut_shear - max(abs(frame.V_f3), abs(frame.V_f4))
  G47: webB3.strut_shear - abs(frame.V_f5)
system: series
objective: 2*H*(2*costC1 + 2*costC2 + costC3) + L*(2*costB1 + 2*costB2 + costB3)
constraints:
  slender1: hB1 <= 3*hC1
  slender2: hB2 <= 3*hC2
  slender3: hB3 <= 3*hC3
  steelC1: AsC1 <= 0.04*hC1*hC1
  steelC2: AsC2 <= 0.04*hC2*hC2
  steelC3: AsC3 <= 0.04*hC3*hC3
  steelB1: AsB1 <= 0.04*hC1*hB1
  steelB2: AsB2 <= 0.04*hC2*hB2
  steelB3: AsB3 <= 0.04*hC3*hB3
analyses:
  - {method: system-rbdo, target_beta: 3.8, loop: single}
