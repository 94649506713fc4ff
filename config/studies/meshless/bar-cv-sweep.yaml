# The same bar with one coefficient of variation for all its variables (Rojas, 2008). With --set cv=0.01, 0.015,
# 0.02, 0.025 and 0.03, FORM gives beta = 12.317, 8.211, 6.159, 4.927 and 4.106.
title: Reliability of a bar against scatter
parameters: {cv: 0.01}
variables:
  L: &size {distribution: normal, mean: 1, cov: cv}
  t: *size
  h: *size
  E: {distribution: normal, mean: 2.1e11, cov: cv}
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
  - method: form
