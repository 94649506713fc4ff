# Capacities of reinforced-concrete sections, in kN and m, with fixed materials.
title: Concrete sections
parameters: {fc: 30e3, fy: 500e3, steel: 10e-4, N: 500, M: 150}
models:
  beam:
    type: concrete-section
    width: 0.3
    height: 0.5
    concrete_strength: fc
    steel_strength: fy
    steel_young: 200e6
    bars: [{area: steel, depth: 0.45}]   # 216.1207 kNm
    stirrups: {area: 1e-4, spacing: 0.2}  # 253.125 kN, and 663.641 for the struts
  tee:
    type: concrete-section
    width: 0.3
    height: 0.6
    concrete_strength: fc
    steel_strength: fy
    steel_young: 200e6
    flange: {width: 1.5, thickness: 0.08}
    bars: [{area: 80e-4, depth: 0.55}]   # 2030.191 kNm
  column:
    type: concrete-section
    width: 0.4
    height: 0.4
    concrete_strength: fc
    steel_strength: fy
    steel_young: 200e6
    bars: [{area: 10e-4, depth: 0.04}, {area: 10e-4, depth: 0.36}]
    compression: N   # at this eccentricity it carries 1084.660 kN
    moment: M
analyses:
  - method: evaluate
