# Aoues (2008), chapter IV, with the geometry supplied: a portal frame whose sections take their forces from
# finite elements. The least cost for a system index of 3.8 is 1049.8 euros. In case b, --set scatter=0.03, the
# sizes are random too and it is 1062.0. Units are kN and m; the design is in cm and cm2.
title: Concrete portal frame
parameters: {L: 5.75, H: 4, cover: 0.03, scatter: 0}
design:
  hc_0: {start: 15, lower: 10, upper: 300}
  hb_0: {start: 60, lower: 10, upper: 300}
  Ac1_0: {start: 9.42, lower: 1.01, upper: 251.3}
  Ac2_0: {start: 19.64, lower: 1.01, upper: 251.3}
  Ab_0: {start: 19.64, lower: 1.01, upper: 251.3}
  Awc_0: {start: 1.57, lower: 0.39, upper: 12.06}
  Awb_0: {start: 1.57, lower: 0.39, upper: 12.06}
variables:
  hc: {distribution: normal, mean: 1e-2*hc_0, cov: scatter}
  hb: {distribution: normal, mean: 1e-2*hb_0, cov: scatter}
  Ac1: {distribution: normal, mean: 1e-4*Ac1_0, cov: scatter}
  Ac2: {distribution: normal, mean: 1e-4*Ac2_0, cov: scatter}
  Ab: {distribution: normal, mean: 1e-4*Ab_0, cov: scatter}
  Awc: {distribution: normal, mean: 1e-4*Awc_0, cov: scatter}
  Awb: {distribution: normal, mean: 1e-4*Awb_0, cov: scatter}
  W: {distribution: gumbel, mean: 20, cov: 0.30}
  q: {distribution: normal, mean: 42, cov: 0.15}
  fc: {distribution: lognormal, mean: 39e3, cov: 0.15}
  fy: {distribution: lognormal, mean: 592e3, cov: 0.10}
  Es: {distribution: lognormal, mean: 200e6, cov: 0.03}
models:
  frame:
    type: finite-element
    nodes: {A: [0, 0], B: [0, H], C: [L, H], D: [L, 0]}
    material: {young: 33e6}
    members:
      left: {nodes: [A, B], shape: rectangle, width: hc, height: hc}
      beam: {nodes: [B, C], shape: rectangle, width: hc, height: hb}
      right: {nodes: [D, C], shape: rectangle, width: hc, height: hc}
    supports: [{nodes: [A, D], fix: all}]
    loads: [{node: B, force: [W, 0]}, {member: beam, distributed: [0, -q]}]
    outputs:
      N: {force: axial, member: each}
      start: {force: moment, member: each, position: start}
      middle: {force: moment, member: each, position: middle}
      end: {force: moment, member: each, position: end}
      V: {force: shear, member: each, position: end}
  left_base: {type: concrete-section, width: hc, height: hc, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac1, depth: cover}, {area: Ac1, depth: hc - cover}],
    compression: -frame.N_left, moment: frame.start_left}
  left_top: {type: concrete-section, width: hc, height: hc, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac2, depth: cover}, {area: Ac2, depth: hc - cover}],
    compression: -frame.N_left, moment: frame.end_left}
  beam_left: {type: concrete-section, width: hc, height: hb, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac2, depth: cover}, {area: Ab, depth: hb - cover}],
    compression: -frame.N_beam, moment: frame.start_beam}
  midspan: {type: concrete-section, width: hc, height: hb, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ab, depth: hb - cover}],
    compression: -frame.N_beam, moment: frame.middle_beam}
  beam_right: {type: concrete-section, width: hc, height: hb, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac2, depth: cover}, {area: Ab, depth: hb - cover}],
    compression: -frame.N_beam, moment: frame.end_beam}
  right_top: {type: concrete-section, width: hc, height: hc, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac2, depth: cover}, {area: Ac2, depth: hc - cover}],
    compression: -frame.N_right, moment: frame.end_right}
  right_base: {type: concrete-section, width: hc, height: hc, concrete_strength: fc, steel_strength: fy,
    steel_young: Es, bars: [{area: Ac1, depth: cover}, {area: Ac1, depth: hc - cover}],
    compression: -frame.N_right, moment: frame.start_right}
  column_web: {type: concrete-section, width: hc, height: hc, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: Awc, spacing: 0.2, depth: hc - cover}}
  beam_web: {type: concrete-section, width: hc, height: hb, concrete_strength: fc, steel_strength: fy,
    stirrups: {area: Awb, spacing: 0.1, depth: hb - cover}}
limit_states:
  G1: left_base.bending_margin
  G2: left_top.bending_margin
  G3: beam_left.bending_margin
  G4: midspan.bending_margin
  G5: beam_right.bending_margin
  G6: right_top.bending_margin
  G7: right_base.bending_margin
  G8: column_web.stirrup_shear - abs(frame.V_left)
  G9: beam_web.stirrup_shear - abs(frame.V_beam)
  G10: column_web.stirrup_shear - abs(frame.V_right)
  G11: column_web.strut_shear - abs(frame.V_left)
  G12: beam_web.strut_shear - abs(frame.V_beam)
  G13: column_web.strut_shear - abs(frame.V_right)
system: series
define:
  column: hc_0/100
  girder: hb_0/100
objective: >-
  150.61*(2*H*column^2 + L*column*girder) + 47*(8*H*column + 2*L*(column + girder))
  + 1.1461*(2*H*(Ac1_0 + Ac2_0) + L*Ac2_0/2 + L*Ab_0
            + 20*H*Awc_0*(2*column - 0.12) + 15*L*Awb_0*(column + girder - 0.12))
constraints:
  slender: hb_0 <= 3*hc_0
  steel_base: Ac1_0 <= 0.04*hc_0^2
  steel_top: Ac2_0 <= 0.04*hc_0^2
  steel_beam: Ab_0 <= 0.04*hc_0*hb_0
analyses:
  - {method: system-rbdo, target_beta: 3.8}
  - {method: sosra, target_beta: 3.8}
  - {name: black-box, method: system-rbdo, target_beta: 3.8, gradient: finite-difference, loop: single}
