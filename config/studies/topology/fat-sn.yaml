# One lognormal stress range on the S-N curve of Mahmoud (2021), whose life drops from 1000 cycles to 1 at 160 MPa.
#   --set range, n    exact pf     lognormal fit
#   16, 5e5           8.9877e-3    4.2506e-2
#   100, 2000         7.2350e-3    7.2352e-3
#   100, 500          9.6019e-7    7.3198e-13
#   140, 500          8.2490e-2    5.0398e-3
title: Fatigue of one detail
parameters: {range: 100, n: 2000}
variables:
  S: {distribution: lognormal, mean: range, cov: 0.1}
analyses:
  - name: exact
    method: fatigue
    cycles: n
    ranges: {weld: S}
    curve: &curve {range: 160, cycles: 1000, slopes: [3, 5], knees: [1e6], static_limit: 160}
  - {name: fit, method: fatigue, mode: fit, cycles: n, ranges: {weld: S}, curve: *curve}
