# A simply supported concrete bridge of 30 m, whose first three frequencies were measured before and after it was
# surfaced. They update the modulus, the weight of the deck and the error of the model; then the deflection under
# traffic is checked again. SI units. The readings are invented.
title: Bridge stiffness from measured frequencies

variables:
  young: {distribution: lognormal, mean: 34e9, cov: 0.15}
  deck: {distribution: normal, mean: 9000, cov: 0.04}           # kg/m
  ballast: {distribution: normal, mean: 2500, cov: 0.1}         # kg/m; weighed in each survey
  model_error: {distribution: lognormal, mean: 0.02, cov: 0.8}  # relative, of a frequency
  traffic: {distribution: gumbel, mean: 45e3, cov: 0.15}        # N/m

models:
  span:
    type: finite-element
    nodes: {left: [0, 0], right: [30, 0]}
    material: {young: young, density: (deck + ballast)/3.6}
    members: [{nodes: [left, right], area: 3.6, inertia: 1.4, divisions: 24}]
    supports: [{node: left, fix: pinned}, {node: right, fix: pinned}]
    outputs:
      f1: {frequency: 1}
      f2: {frequency: 2}
      f3: {frequency: 3}

define:
  deflection: 5*traffic*30^4/(384*young*1.4)

limit_states:
  sag: 30/1200 - deflection

analyses:
  - {name: before, method: form}
  - method: update
    surrogate: true   # some 200 solves in place of 400 000
    observations:
      - measured: if(mode == 1, span.f1, if(mode == 2, span.f2, span.f3))
        file: bridge-frequencies.csv
        column: frequency
        error: model_error*3.5*mode^2   # 3.5 mode^2 is about the frequency
  - {name: after, method: form, at: update}
