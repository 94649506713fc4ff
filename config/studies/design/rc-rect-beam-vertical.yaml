# Aoues (2008), chapter IV, with the span and bounds supplied: a simply supported beam with vertical stirrups.
# The least cost for a system index of 3.8 is 2977.6 euros. The published optimum is cheaper because it
# overlooks crushing (G6). Units are kN and m; the design is in cm, cm2 and degrees.
title: Rectangular concrete beam, vertical stirrups
parameters: {L: 14, cover: 0.03}
design:
  h_0: {start: 70, lower: 20, upper: 150}
  b_0: {start: 55, lower: 15, upper: 100}
  s1_0: {start: 15, lower: 5, upper: 30}
  s2_0: {start: 20, lower: 5, upper: 30}
  As1_0: {start: 60, lower: 1, upper: 250}
  As2_0: {start: 40, lower: 1, upper: 250}
  Asw_0: {start: 1.5, lower: 0.28, upper: 4}
variables:
  h: {distribution: normal, mean: h_0, cov: 0.05}
  b: {distribution: normal, mean: b_0, cov: 0.05}
  s1: {distribution: normal, mean: s1_0, cov: 0.05}
  s2: {distribution: normal, mean: s2_0, cov: 0.05}
  As1: {distribution: normal, mean: As1_0, cov: 0.05}
  As2: {distribution: normal, mean: As2_0, cov: 0.05}
  Asw: {distribution: normal, mean: Asw_0, cov: 0.05}
  q: {distribution: normal, mean: 16, cov: 0.25}
  w: {distribution: gumbel, mean: 25, cov: 0.10}
  fc: {distribution: lognormal, mean: 39e3, cov: 0.15}
  fy: {distribution: lognormal, mean: 592e3, cov: 0.10}
  Es: {distribution: lognormal, mean: 200e6, cov: 0.03}
models:
  middle:
    type: concrete-section
    width: b/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    steel_young: Es
    bars: [{area: 1e-4*As1, depth: h/100 - cover}]
  quarter:
    type: concrete-section
    width: b/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    steel_young: Es
    bars: [{area: 1e-4*As2, depth: h/100 - cover}]
  end:
    type: concrete-section
    width: b/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    stirrups: {area: 1e-4*Asw, spacing: s1/100, depth: h/100 - cover, strut_angle: 45}
  inner:
    type: concrete-section
    width: b/100
    height: h/100
    concrete_strength: fc
    steel_strength: fy
    stirrups: {area: 1e-4*Asw, spacing: s2/100, depth: h/100 - cover, strut_angle: 45}
define:
  p: q + 1e-4*w*b*h
  hoop: 2*((h_0/100 - 0.06) + b_0/100 - 0.06)
limit_states:
  G1: middle.yield_moment - p*L^2/8
  G2: quarter.yield_moment - 3*p*L^2/32
  G3: end.stirrup_shear - p*L/2
  G4: inner.stirrup_shear - p*L/4
  G5: end.strut_shear - p*L/2
  G6: middle.crushing_moment - p*L^2/8
  G7: quarter.crushing_moment - 3*p*L^2/32
system: series
objective: >-
  150.61e-4*b_0*h_0*L + 0.94*L*(h_0 + b_0)
  + 1.1461*(L*(As2_0 + 0.75*As1_0) + Asw_0*(700/s1_0 + 700/s2_0)*hoop)
constraints:
  stocky: b_0 >= 0.75*h_0
analyses:
  - {method: system-rbdo, target_beta: 3.8}
  - {method: sosra, target_beta: 3.8}
  - {name: black-box, method: system-rbdo, target_beta: 3.8, gradient: finite-difference, loop: single}
