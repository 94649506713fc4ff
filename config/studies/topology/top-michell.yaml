# The load path is the volume at unit stress. With --set n=2, 4, 8 or 16 cells along the length:
#   half wheel  4, 3.333333, 3.222222, 3.190909 (Michell's limit is pi)
#   cantilever  -, 3.75, 3.6, 3.546668
# The two bars at 45 degrees give exactly 2.
title: Michell trusses
parameters: {n: 8}
models:
  two_bar:
    type: finite-element
    grid: {size: [1, 2], cells: [2, 4]}
    material: {young: 1, poisson: 0.3}
    supports: [{group: left, fix: pinned}]
    loads: [{at: [1, 1], force: [0, -1]}]
    outputs: {c: compliance}
  wheel:
    type: finite-element
    grid: {size: [2, 1], cells: [n, n/2]}
    material: {young: 1, poisson: 0.3}
    supports: [{at: [0, 0], fix: pinned}, {at: [2, 0], fix: y}]
    loads: [{at: [1, 0], force: [0, -1]}]
    outputs: {c: compliance}
  cantilever:
    type: finite-element
    grid: {size: [1, 0.5], cells: [n, n/2]}
    material: {young: 1, poisson: 0.3}
    supports: [{group: left, fix: pinned}]
    loads: [{at: [1, 0.25], force: [0, -1]}]
    outputs: {c: compliance}
analyses:
  - {name: two-bar, method: ground-structure, model: two_bar}
  - {name: half-wheel, method: ground-structure, model: wheel}
  - {name: cantilever, method: ground-structure, model: cantilever}
  - {name: short-bars, method: ground-structure, model: cantilever, max_length: 1.44/n}
