# Aoues (2008), chapter III, with the geometry supplied: a bridge truss whose seven groups of bars are in series.
# The least weight for a system pf of 1e-5 is 300.32 kg (published: 302.41). Units are N and m; areas are in cm2.
title: Bridge truss of 13 bars
design:
  A1: {start: 16.3, lower: 2, upper: 50}
  A2: {start: 16.3, lower: 2, upper: 50}
  A3: {start: 12.9, lower: 2, upper: 50}
  A4: {start: 16.3, lower: 2, upper: 50}
  A5: {start: 12.9, lower: 2, upper: 50}
  A6: {start: 16.3, lower: 2, upper: 50}
  A7: {start: 12.9, lower: 2, upper: 50}
variables:
  F1: {distribution: normal, mean: 66725, cov: 0.16}
  F2: {distribution: normal, mean: 66725, cov: 0.16}
  F3: {distribution: normal, mean: 66725, cov: 0.16}
  fy1: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy2: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy3: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy4: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy5: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy6: {distribution: normal, mean: 248.2e6, cov: 0.1}
  fy7: {distribution: normal, mean: 248.2e6, cov: 0.1}
models:
  bridge:
    type: finite-element
    nodes: [[0, 0], [3.66, 0], [7.32, 0], [10.98, 0], [14.64, 0], [3.66, 5.18], [7.32, 6.40], [10.98, 5.18]]
    material: {young: 200e9, density: 7850}
    members:
      - {nodes: [1, 2], area: 1e-4*A1}
      - {nodes: [1, 6], area: 1e-4*A2}
      - {nodes: [2, 6], area: 1e-4*A3}
      - {nodes: [2, 3], area: 1e-4*A4}
      - {nodes: [6, 3], area: 1e-4*A5}
      - {nodes: [6, 7], area: 1e-4*A6}
      - {nodes: [3, 7], area: 1e-4*A7}
      - {nodes: [3, 4], area: 1e-4*A4}
      - {nodes: [8, 3], area: 1e-4*A5}
      - {nodes: [7, 8], area: 1e-4*A6}
      - {nodes: [4, 8], area: 1e-4*A3}
      - {nodes: [4, 5], area: 1e-4*A1}
      - {nodes: [8, 5], area: 1e-4*A2}
    supports: [{node: 1, fix: pinned}, {node: 5, fix: y}]
    loads: [{node: 2, force: [0, -F1]}, {node: 3, force: [0, -F2]}, {node: 4, force: [0, -F3]}]
    outputs:
      s: {stress: axial, member: each}
      weight: mass
limit_states:   # bars 2 and 6 are in compression
  bar1: fy1 - bridge.s_1
  bar2: fy2 + bridge.s_2
  bar3: fy3 - bridge.s_3
  bar4: fy4 - bridge.s_4
  bar5: fy5 - bridge.s_5
  bar6: fy6 + bridge.s_6
  bar7: fy7 - bridge.s_7
system: series
objective: bridge.weight
analyses:
  - {method: system-rbdo, target_pf: 1e-5}
  - {method: sosra, target_pf: 1e-5}
