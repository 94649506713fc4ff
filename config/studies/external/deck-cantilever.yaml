# The study of calculix-cantilever.yaml, with Keel's own finite elements reading the same deck.
title: Cantilever read from a CalculiX deck
design:
  h: {start: 60, lower: 20, upper: 120}
  b: {start: 45, lower: 20, upper: 120}
variables:
  E: {distribution: lognormal, mean: 210000, cov: 0.05}
  Fy: {distribution: lognormal, mean: 2000, cov: 0.2}
  Fz: {distribution: lognormal, mean: 1000, cov: 0.25}
define:
  half_h: h/2
  half_b: b/2
  quarter_Fy: Fy/4      # each force is shared by four nodes
  quarter_Fz: Fz/4
models:
  beam:
    type: finite-element
    deck: cantilever.inp
    outputs:
      uy: {displacement: y, node: 98}
      uz: {displacement: z, node: 98}
limit_states:
  vertical: 7 - beam.uy
  lateral: 7 - beam.uz
objective: b*h
analyses:
  - method: form
  - {method: sora, target_beta: 3}
