# Aoues (2008), chapter II, with the geometry supplied: one storey of solid round bars. The least volume is 307.303.
# Each bar has one mode, as published, which leaves bars 1 and 4 free to buckle; truss5-both mends that.
# The other cases of the family are --set law=lognormal, weibull or gumbel.
title: Tower of 5 bars
parameters: {law: normal, side: 3.048}
design:   # areas, cm2
  A1: {start: 9, lower: 0.785398, upper: 300}
  A2: {start: 9, lower: 0.785398, upper: 300}
  A3: {start: 9, lower: 0.785398, upper: 300}
  A4: {start: 9, lower: 0.785398, upper: 300}
  A5: {start: 9, lower: 0.785398, upper: 300}
variables:   # N and m
  E: {distribution: law, mean: 68950e6, cov: 0.10}
  fy: {distribution: law, mean: 172e6, cov: 0.15}
  F: {distribution: law, mean: 20e3, cov: 0.30}
  P: {distribution: law, mean: 15e3, cov: 0.20}
models:
  tower:
    type: finite-element
    nodes:
      L0: [0, 0]
      R0: [side, 0]
      L1: [0, side]
      R1: [side, side]
    material: {young: E}
    members:   # in each storey: two posts, the beam, two diagonals
      - {nodes: [L0, L1], area: 1e-4*A1}
      - {nodes: [R0, R1], area: 1e-4*A2}
      - {nodes: [L1, R1], area: 1e-4*A3}
      - {nodes: [L0, R1], area: 1e-4*A4}
      - {nodes: [R0, L1], area: 1e-4*A5}
    supports: [{nodes: [L0, R0], fix: pinned}]
    loads:
      - {nodes: [L1], force: [F, -P]}
      - {nodes: [R1], force: [0, -P]}
    outputs:
      s: {stress: axial, member: each}
define:
  euler: pi*E*1e-4/(4*side^2)   # buckling stress of a round post, for each cm2
limit_states:
  yield1: fy - tower.s_1
  buckling2: euler*A2 + tower.s_2
  buckling3: euler*A3 + tower.s_3
  yield4: fy - tower.s_4
  buckling5: euler*A5/2 + tower.s_5
objective: >-   # cm2 m
  side*(A1 + A2 + A3)
  + sqrt(2)*side*(A4 + A5)
analyses:
  - {method: sora, target_pf: 1e-4}
  - {name: black-box, method: sla, target_pf: 1e-4, gradient: finite-difference}
