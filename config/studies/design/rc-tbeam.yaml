# Aoues (2008), chapter IV, with the spans and loads supplied: a T beam with two overhangs. Yield of the steel and
# crushing of the concrete are separate modes. The least cost for a system index of 3.8 is 4520.2 euros.
# Units are kN and m; the design is in cm and cm2.
title: Concrete T beam
parameters: {span: 20.3, overhang: 5.55, cover: 0.05}
design:
  h: {start: 100, lower: 30, upper: 300}
  tf: {start: 40, lower: 5, upper: 50}
  bw: {start: 60, lower: 20, upper: 300}
  As1: {start: 75.17, lower: 0.2, upper: 250}
  As2: {start: 32.17, lower: 0.2, upper: 250}
variables:
  g1: {distribution: normal, mean: 18, cov: 0.10}
  g2: {distribution: normal, mean: 30, cov: 0.10}
  q1: {distribution: normal, mean: 25, cov: 0.25}
  q2: {distribution: normal, mean: 65, cov: 0.25}
  fc: {distribution: lognormal, mean: 39e3, cov: 0.15}
  fy: {distribution: lognormal, mean: 592e3, cov: 0.10}
  Es: {distribution: lognormal, mean: 200e6, cov: 0.03}
  w: {distribution: lognormal, mean: 25, cov: 0.10}
models:
  middle:
    type: concrete-section
    width: bw/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    steel_young: Es
    flange: {width: 3, thickness: tf/100}
    bars: [{area: 1e-4*As1, depth: h/100 - cover}]
  support:
    type: concrete-section
    width: bw/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    steel_young: Es
    bars: [{area: 1e-4*As2, depth: h/100 - cover}]   # seen upside down
define:
  own: 1e-4*w*bw*h
  hogging: (g1 + own)*overhang^2/2 + q1*overhang
  sagging: (g2 + own)*span^2/8 + q2*span/4 - hogging
  web: (h - tf)/100
limit_states:
  G1: middle.yield_moment - sagging
  G2: support.yield_moment - hogging
  G3: middle.crushing_moment - sagging
  G4: support.crushing_moment - hogging
system: series
objective: 31.4*(150.61*bw/100*web + 47*(2*web + bw/100)) + 1.1461*(As1*span + 2*As2*overhang)
constraints:
  flange: tf <= 0.28*h
  slender: h <= 2.2*bw
analyses:
  - {method: system-rbdo, target_beta: 3.8}
  - {method: sosra, target_beta: 3.8}
  - {name: black-box, method: system-rbdo, target_beta: 3.8, gradient: finite-difference, loop: single}
