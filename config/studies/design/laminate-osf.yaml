# Rojas (2008), tables 7.4 and 7.5, with the cost and bounds supplied: the thinnest plate of four plies.
# It is 1.31210 mm at the means and 1.63132 mm for an index of 3.9, with the plies at 10 degrees.
title: Laminated plate, least thickness
parameters: {E1: 5.5e10, E2: 1.6e10, G12: 7.6e9, nu: 0.26, target: 3.9}
design:
  ply1: {start: 1, lower: 0.1, upper: 2}
  ply2: {start: 1, lower: 0.1, upper: 2}
  ply3: {start: 1, lower: 0.1, upper: 2}
  ply4: {start: 1, lower: 0.1, upper: 2}
  angle1: {start: -30, lower: -90, upper: -10}
  angle2: {start: 30, lower: 10, upper: 90}
  angle3: {start: 30, lower: 10, upper: 90}
  angle4: {start: -30, lower: -90, upper: -10}
variables:
  t1: {distribution: normal, mean: ply1, cov: 0.1}
  t2: {distribution: normal, mean: ply2, cov: 0.1}
  t3: {distribution: normal, mean: ply3, cov: 0.1}
  t4: {distribution: normal, mean: ply4, cov: 0.1}
  a1: {distribution: normal, mean: angle1, cov: 0.1}
  a2: {distribution: normal, mean: angle2, cov: 0.1}
  a3: {distribution: normal, mean: angle3, cov: 0.1}
  a4: {distribution: normal, mean: angle4, cov: 0.1}
define:   # laminate theory by the invariants of Tsai and Pagano (1968); thicknesses in mm, angles in degrees
  h: 1e-3*(t1 + t2 + t3 + t4)
  C2: 1e-3*(t1*cos(a1*pi/90) + t2*cos(a2*pi/90) + t3*cos(a3*pi/90) + t4*cos(a4*pi/90))
  S2: 1e-3*(t1*sin(a1*pi/90) + t2*sin(a2*pi/90) + t3*sin(a3*pi/90) + t4*sin(a4*pi/90))
  C4: 1e-3*(t1*cos(a1*pi/45) + t2*cos(a2*pi/45) + t3*cos(a3*pi/45) + t4*cos(a4*pi/45))
  S4: 1e-3*(t1*sin(a1*pi/45) + t2*sin(a2*pi/45) + t3*sin(a3*pi/45) + t4*sin(a4*pi/45))
  Q11: E1/(1 - nu^2*E2/E1)
  Q22: Q11*E2/E1
  Q12: nu*Q22
  U1: (3*Q11 + 3*Q22 + 2*Q12 + 4*G12)/8
  U2: (Q11 - Q22)/2
  U3: (Q11 + Q22 - 2*Q12 - 4*G12)/8
  U4: (Q11 + Q22 + 6*Q12 - 4*G12)/8
  A11: U1*h + U2*C2 + U3*C4
  A22: U1*h - U2*C2 + U3*C4
  A12: U4*h - U3*C4
  A66: (U1 - U4)*h/2 - U3*C4
  A16: U2*S2/2 + U3*S4
  A26: U2*S2/2 - U3*S4
  minor: A22*A66 - A26^2
  stiffness: (A11*minor - A12*(A12*A66 - A26*A16) + A16*(A12*A26 - A22*A16))/minor
limit_states:
  stretch: 1 - 1e4*0.05/stiffness/7.29e-6
objective: ply1 + ply2 + ply3 + ply4
analyses:
  - method: deterministic
  - {method: osf, target_beta: target}
