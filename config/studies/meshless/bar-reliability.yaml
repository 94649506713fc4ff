# The bar under a load of x N/m, with random dimensions (Rojas, 2008). SI units.
# Its end moves by L^3/(3 E t h), which gives beta = 3.7652 by FORM and 3.7515 by SORM; pf is 8.89e-5.
title: Reliability of a bar
variables:
  L: &size {distribution: normal, mean: 1, std: 0.03}
  t: *size
  h: *size
  E: {distribution: normal, mean: 2.1e11, std: 1.05e10}
models:
  bar:
    type: meshless
    grid: {size: [L], cells: [20]}
    dmax: 2
    section: {young: E, area: t*h}
    supports: [{group: left, fix: x}]
    # A profile stretches with the body: x runs from 0 to 1 here, whatever L is.
    loads: [{members: all, distributed: [L], profile: x}]
    outputs:
      end: {displacement: x, group: right}
limit_states:
  stretch: 1 - bar.end/2.4e-12
analyses:
  - method: evaluate
  - method: form
  - method: sorm
  - method: hbrm
  - {method: importance, target_cov: 0.015}
