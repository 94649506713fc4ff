# After Roussouly et al. (2013), who give no geometry: three thin-walled bays, each with two spars and two skins.
# Units: m, MN, MPa. The least volume at which every margin has pf 1e-4 is 0.6685; the start is the optimum for loads
# of twice their medians.
title: Wing box
design:   # mean thicknesses: front spar, rear spar, lower skin, upper skin
  f1: {start: 8.14e-3, lower: 0.005, upper: 0.05}
  r1: {start: 5e-3, lower: 0.005, upper: 0.05}
  l1: {start: 7.63e-3, lower: 0.005, upper: 0.05}
  u1: {start: 10.67e-3, lower: 0.005, upper: 0.05}
  f2: {start: 7.29e-3, lower: 0.005, upper: 0.05}
  r2: {start: 5e-3, lower: 0.005, upper: 0.05}
  l2: {start: 6.28e-3, lower: 0.005, upper: 0.05}
  u2: {start: 10.07e-3, lower: 0.005, upper: 0.05}
  f3: {start: 6.15e-3, lower: 0.005, upper: 0.05}
  r3: {start: 5e-3, lower: 0.005, upper: 0.05}
  l3: {start: 5e-3, lower: 0.005, upper: 0.05}
  u3: {start: 9.35e-3, lower: 0.005, upper: 0.05}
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
define:
  K: pi^2*72000/(12*(1 - 0.33^2)*0.3^2)   # panels 0.3 m wide
  T1: 1.2*exp(kT1)
  M1: 5.0*exp(kF1)
  q1: 1.2*exp(kM1)/(2*3.0*0.9)
  A1: 3.0*(tu1 + tl1) + 0.9*(tf1 + tr1)
  z1: 3.0*0.9*(tu1 - tl1)/(2*A1)
  I1: 3.0*(tu1 + tl1)*0.9^2/4 + (tf1 + tr1)*0.9^3/12 - A1*z1^2
  s1: M1*0.9/(4*I1)
  T2: 0.9*exp(kT2)
  M2: 3.0*exp(kF2)
  q2: 0.8*exp(kM2)/(2*2.6*0.75)
  A2: 2.6*(tu2 + tl2) + 0.75*(tf2 + tr2)
  z2: 2.6*0.75*(tu2 - tl2)/(2*A2)
  I2: 2.6*(tu2 + tl2)*0.75^2/4 + (tf2 + tr2)*0.75^3/12 - A2*z2^2
  s2: M2*0.75/(4*I2)
  T3: 0.6*exp(kT3)
  M3: 1.6*exp(kF3)
  q3: 0.5*exp(kM3)/(2*2.2*0.6)
  A3: 2.2*(tu3 + tl3) + 0.6*(tf3 + tr3)
  z3: 2.2*0.6*(tu3 - tl3)/(2*A3)
  I3: 2.2*(tu3 + tl3)*0.6^2/4 + (tf3 + tr3)*0.6^3/12 - A3*z3^2
  s3: M3*0.6/(4*I3)
limit_states:   # margins of safety: von Mises stress, and buckling of the upper skin
  front1: 450/sqrt(s1^2 + 3*((0.55*T1/0.9 + q1)/tf1)^2) - 1
  rear1: 450/sqrt(s1^2 + 3*((0.45*T1/0.9 - 0.5*q1)/tr1)^2) - 1
  lower1: 450/sqrt((M1*(0.9/2 + z1)/I1)^2 + 3*(q1/tl1)^2) - 1
  upper1: 1/(M1*(0.9/2 - z1)/(4*K*tu1^2*I1) + (q1/(5.35*K*tu1^3))^2) - 1
  front2: 450/sqrt(s2^2 + 3*((0.55*T2/0.75 + q2)/tf2)^2) - 1
  rear2: 450/sqrt(s2^2 + 3*((0.45*T2/0.75 - 0.5*q2)/tr2)^2) - 1
  lower2: 450/sqrt((M2*(0.75/2 + z2)/I2)^2 + 3*(q2/tl2)^2) - 1
  upper2: 1/(M2*(0.75/2 - z2)/(4*K*tu2^2*I2) + (q2/(5.35*K*tu2^3))^2) - 1
  front3: 450/sqrt(s3^2 + 3*((0.55*T3/0.6 + q3)/tf3)^2) - 1
  rear3: 450/sqrt(s3^2 + 3*((0.45*T3/0.6 - 0.5*q3)/tr3)^2) - 1
  lower3: 450/sqrt((M3*(0.6/2 + z3)/I3)^2 + 3*(q3/tl3)^2) - 1
  upper3: 1/(M3*(0.6/2 - z3)/(4*K*tu3^2*I3) + (q3/(5.35*K*tu3^3))^2) - 1
objective: >-
  3*(0.9*(f1 + r1) + 3.0*(l1 + u1))
  + 3*(0.75*(f2 + r2) + 2.6*(l2 + u2))
  + 3*(0.6*(f3 + r3) + 2.2*(l3 + u3))
analyses:
  # With `black_box`, each polynomial may take all 21 inputs, as it would for an outside solver.
  - {method: chaos-rbdo, target_pf: 1e-4, black_box: true}
  - {name: check, method: importance, at: chaos-rbdo, samples: 20000}
