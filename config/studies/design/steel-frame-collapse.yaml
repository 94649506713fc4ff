# The lightest two-storey, two-bay steel frame whose index against collapse is 3.8. No mechanism is listed: the
# model finds its own hinges, in the deformed shape. Units are kN and m. Each section is an I whose walls grow
# with its height.
title: Steel frame designed against collapse
design:
  outer: {start: 0.24, lower: 0.1, upper: 0.5}
  inner: {start: 0.24, lower: 0.1, upper: 0.5}
  floor: {start: 0.4, lower: 0.15, upper: 0.7}
  roof: {start: 0.35, lower: 0.15, upper: 0.7}
variables:
  fy: {distribution: lognormal, mean: 390e3, cov: 0.07}
  dead: {distribution: normal, mean: 22, cov: 0.1}
  live: {distribution: gumbel, mean: 10, cov: 0.35}
  snow: {distribution: gumbel, mean: 5, cov: 0.4}
  wind: {distribution: gumbel, mean: 35, cov: 0.3}
models:
  frame:
    type: finite-element
    large_displacements: true
    nodes: {A0: [0, 0], B0: [7, 0], C0: [14, 0], A1: [0, 4], B1: [7, 4], C1: [14, 4],
            A2: [0, 7.5], B2: [7, 7.5], C2: [14, 7.5]}
    material: {young: 210e6, density: 7850, yield_stress: fy}
    sections:
      outer: {shape: i, height: outer, width: outer, web: outer/24, flange: outer/14}
      inner: {shape: i, height: inner, width: inner, web: inner/24, flange: inner/14}
      floor: {shape: i, height: floor, width: floor/2, web: floor/44, flange: floor/28}
      roof: {shape: i, height: roof, width: roof/2, web: roof/44, flange: roof/28}
    members:
      A01: [A0, A1, outer]
      B01: [B0, B1, inner]
      C01: [C0, C1, outer]
      A12: [A1, A2, outer]
      B12: [B1, B2, inner]
      C12: [C1, C2, outer]
      AB1: [A1, B1, floor]
      BC1: [B1, C1, floor]
      AB2: [A2, B2, roof]
      BC2: [B2, C2, roof]
    supports: [{nodes: [A0, B0, C0], fix: all}]
    loads:
      - {members: [AB1, BC1], distributed: [0, -dead - live]}
      - {members: [AB2, BC2], distributed: [0, -0.6*dead - snow]}
      - {node: A1, force: [wind, 0]}
      - {node: A2, force: [0.6*wind, 0]}
    outputs: {reserve: collapse_factor, steel: mass}
limit_states:
  collapse: frame.reserve - 1
objective: frame.steel
analyses:
  - {method: rbdo, target_beta: 3.8}
  - {method: auto, at: rbdo}
