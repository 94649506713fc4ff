# The oscillator of Rojas (2008) as a mass on two springs. The model gives its frequency and its static
# displacement; the peak after a rectangular pulse of length t1 follows from those. FORM gives beta = 1.8651.
title: Oscillator under a pulse, by finite elements
variables:
  m: {distribution: normal, mean: 1, std: 0.05}
  c1: {distribution: normal, mean: 1, std: 0.1}
  c2: {distribution: normal, mean: 0.1, std: 0.01}
  r: {distribution: normal, mean: 0.5, std: 0.05}
  F1: {distribution: normal, mean: 1, std: 0.2}
  t1: {distribution: normal, mean: 1, std: 0.2}
models:
  cart:
    type: finite-element
    nodes: {body: 0}
    springs: [{node: body, stiffness: c1}, {node: body, stiffness: c2}]
    masses: [{node: body, mass: m}]
    loads: [{node: body, force: F1}]
    outputs:
      f: {frequency: 1}
      static: {displacement: x, node: body}
limit_states:
  displacement: 3*r - abs(2*cart.static*sin(pi*cart.f*t1))
analyses:
  - method: form
  - method: sorm
