# After Roussouly et al. (2013), who give no geometry: a tapered box of three bays, with two spars, two skins and a
# rib in each. Units: m, MN, MPa. It is the box of surrogates/wingbox.yaml at a fifth of the size, without stringers,
# so each upper skin is one panel. Each bay has its own shear, bending moment and torque, and so its own load case.
# The least volume at which every margin has pf 1e-4 is 0.0294, with the rear spars at their bound. It takes about 15 s.
# The method chaos-rbdo, which needs no gradients, reaches 0.0297 in 600 calls.
title: Wing box, on a shell model
design:   # mean thicknesses: front spar, rear spar, lower skin, upper skin
  f1: {start: 0.011, lower: 0.005, upper: 0.05}
  r1: {start: 0.007, lower: 0.005, upper: 0.05}
  l1: {start: 0.012, lower: 0.005, upper: 0.05}
  u1: {start: 0.019, lower: 0.005, upper: 0.05}
  f2: {start: 0.01, lower: 0.005, upper: 0.05}
  r2: {start: 0.007, lower: 0.005, upper: 0.05}
  l2: {start: 0.01, lower: 0.005, upper: 0.05}
  u2: {start: 0.016, lower: 0.005, upper: 0.05}
  f3: {start: 0.009, lower: 0.005, upper: 0.05}
  r3: {start: 0.006, lower: 0.005, upper: 0.05}
  l3: {start: 0.008, lower: 0.005, upper: 0.05}
  u3: {start: 0.013, lower: 0.005, upper: 0.05}
variables:
  tf1: {distribution: normal, mean: f1, std: 0.001, lower: 0.002}
  tr1: {distribution: normal, mean: r1, std: 0.001, lower: 0.002}
  tl1: {distribution: normal, mean: l1, std: 0.001, lower: 0.002}
  tu1: {distribution: normal, mean: u1, std: 0.001, lower: 0.002}
  tf2: {distribution: normal, mean: f2, std: 0.001, lower: 0.002}
  tr2: {distribution: normal, mean: r2, std: 0.001, lower: 0.002}
  tl2: {distribution: normal, mean: l2, std: 0.001, lower: 0.002}
  tu2: {distribution: normal, mean: u2, std: 0.001, lower: 0.002}
  tf3: {distribution: normal, mean: f3, std: 0.001, lower: 0.002}
  tr3: {distribution: normal, mean: r3, std: 0.001, lower: 0.002}
  tl3: {distribution: normal, mean: l3, std: 0.001, lower: 0.002}
  tu3: {distribution: normal, mean: u3, std: 0.001, lower: 0.002}
  # The logarithms of the factors on shear, bending and torsion
  kT1: {distribution: normal, mean: 0, std: 0.3}
  kF1: {distribution: normal, mean: 0, std: 0.3}
  kM1: {distribution: normal, mean: 0, std: 0.3}
  kT2: {distribution: normal, mean: 0, std: 0.3}
  kF2: {distribution: normal, mean: 0, std: 0.3}
  kM2: {distribution: normal, mean: 0, std: 0.3}
  kT3: {distribution: normal, mean: 0, std: 0.3}
  kF3: {distribution: normal, mean: 0, std: 0.3}
  kM3: {distribution: normal, mean: 0, std: 0.3}
correlation: [
  [kT1, kF1, 0.8], [kT1, kM1, 0.8], [kT1, kT2, 0.8], [kT1, kF2, 0.8], [kT1, kM2, 0.8],
  [kT1, kT3, 0.8], [kT1, kF3, 0.8], [kT1, kM3, 0.8],
  [kF1, kM1, 0.8], [kF1, kT2, 0.8], [kF1, kF2, 0.8], [kF1, kM2, 0.8], [kF1, kT3, 0.8],
  [kF1, kF3, 0.8], [kF1, kM3, 0.8],
  [kM1, kT2, 0.8], [kM1, kF2, 0.8], [kM1, kM2, 0.8], [kM1, kT3, 0.8], [kM1, kF3, 0.8],
  [kM1, kM3, 0.8],
  [kT2, kF2, 0.8], [kT2, kM2, 0.8], [kT2, kT3, 0.8], [kT2, kF3, 0.8], [kT2, kM3, 0.8],
  [kF2, kM2, 0.8], [kF2, kT3, 0.8], [kF2, kF3, 0.8], [kF2, kM3, 0.8],
  [kM2, kT3, 0.8], [kM2, kF3, 0.8], [kM2, kM3, 0.8],
  [kT3, kF3, 0.8], [kT3, kM3, 0.8],
  [kF3, kM3, 0.8],
  ]
define:   # at the middle of each bay
  T1: 0.24*exp(kT1)
  M1: 0.2*exp(kF1)
  Q1: 0.048*exp(kM1)
  T2: 0.18*exp(kT2)
  M2: 0.12*exp(kF2)
  Q2: 0.032*exp(kM2)
  T3: 0.12*exp(kT3)
  M3: 0.064*exp(kF3)
  Q3: 0.02*exp(kM3)
models:
  box:
    type: finite-element
    mesh: wingbox-shell.msh
    material: {young: 72000, poisson: 0.33}
    thickness: 0.012   # of the ribs
    regions:
      - {group: front1, thickness: tf1}
      - {group: rear1, thickness: tr1}
      - {group: lower1, thickness: tl1}
      - {group: upper1, thickness: tu1}
      - {group: front2, thickness: tf2}
      - {group: rear2, thickness: tr2}
      - {group: lower2, thickness: tl2}
      - {group: upper2, thickness: tu2}
      - {group: front3, thickness: tf3}
      - {group: rear3, thickness: tr3}
      - {group: lower3, thickness: tl3}
      - {group: upper3, thickness: tu3}
    supports: [{where: {x: 0}, fix: all}]
    loads:   # on the edges of a bay's outer rib, and in reverse on those of its inner rib
      - {group: upper_edge1, force: {x: -(M1 - 0.3*T1)/0.165}, case: bay1}
      - {group: lower_edge1, force: {x: (M1 - 0.3*T1)/0.165}, case: bay1}
      - {group: front_edge1, force: {z: (0.55*T1 + Q1/0.56)}, case: bay1}
      - {group: rear_edge1, force: {z: (0.45*T1 - Q1/0.56)}, case: bay1}
      - {group: upper_edge2, force: {x: -(M2 - 0.3*T2)/0.135}, case: bay2}
      - {group: lower_edge2, force: {x: (M2 - 0.3*T2)/0.135}, case: bay2}
      - {group: front_edge2, force: {z: (0.55*T2 + Q2/0.48)}, case: bay2}
      - {group: rear_edge2, force: {z: (0.45*T2 - Q2/0.48)}, case: bay2}
      - {group: upper_edge1, force: {x: (M2 + 0.3*T2)/0.165}, case: bay2}
      - {group: lower_edge1, force: {x: -(M2 + 0.3*T2)/0.165}, case: bay2}
      - {group: front_edge1, force: {z: -(0.55*T2 + Q2/0.56)}, case: bay2}
      - {group: rear_edge1, force: {z: -(0.45*T2 - Q2/0.56)}, case: bay2}
      - {group: upper_edge3, force: {x: -(M3 - 0.3*T3)/0.105}, case: bay3}
      - {group: lower_edge3, force: {x: (M3 - 0.3*T3)/0.105}, case: bay3}
      - {group: front_edge3, force: {z: (0.55*T3 + Q3/0.4)}, case: bay3}
      - {group: rear_edge3, force: {z: (0.45*T3 - Q3/0.4)}, case: bay3}
      - {group: upper_edge2, force: {x: (M3 + 0.3*T3)/0.135}, case: bay3}
      - {group: lower_edge2, force: {x: -(M3 + 0.3*T3)/0.135}, case: bay3}
      - {group: front_edge2, force: {z: -(0.55*T3 + Q3/0.48)}, case: bay3}
      - {group: rear_edge2, force: {z: -(0.45*T3 - Q3/0.48)}, case: bay3}
    outputs:   # stresses at the middle of each bay, in the spars halfway between the neutral axis and the lower skin
      front1: {stress: von-mises, at: [0.3, -0.3, -0.045], case: bay1}
      rear1: {stress: von-mises, at: [0.3, 0.3, -0.045], case: bay1}
      lower1: {stress: von-mises, at: [0.3, 0, -0.09], case: bay1}
      upper1: {buckling_factor: 1, case: bay1}
      front2: {stress: von-mises, at: [0.9, -0.26, -0.0375], case: bay2}
      rear2: {stress: von-mises, at: [0.9, 0.26, -0.0375], case: bay2}
      lower2: {stress: von-mises, at: [0.9, 0, -0.075], case: bay2}
      upper2: {buckling_factor: 1, case: bay2}
      front3: {stress: von-mises, at: [1.5, -0.22, -0.03], case: bay3}
      rear3: {stress: von-mises, at: [1.5, 0.22, -0.03], case: bay3}
      lower3: {stress: von-mises, at: [1.5, 0, -0.06], case: bay3}
      upper3: {buckling_factor: 1, case: bay3}
limit_states:   # in logarithms, which are nearly linear in those of the loads
  front1: log(450/box.front1)
  rear1: log(450/box.rear1)
  lower1: log(450/box.lower1)
  upper1: log(box.upper1)
  front2: log(450/box.front2)
  rear2: log(450/box.rear2)
  lower2: log(450/box.lower2)
  upper2: log(box.upper2)
  front3: log(450/box.front3)
  rear3: log(450/box.rear3)
  lower3: log(450/box.lower3)
  upper3: log(box.upper3)
objective: >-
  0.6*(0.18*(f1 + r1) + 0.60*(l1 + u1))
  + 0.6*(0.15*(f2 + r2) + 0.52*(l2 + u2))
  + 0.6*(0.12*(f3 + r3) + 0.44*(l3 + u3))
analyses:
  - {method: sora, target_pf: 1e-4, tolerance: 1e-3, check: form}
