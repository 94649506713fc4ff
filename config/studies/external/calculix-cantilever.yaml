# CalculiX as the model: the stiffness of a cantilever under two tip forces, in N and mm.
# It needs the command ccx (Debian's calculix-ccx, or tools/install-deps peers).
#
# CalculiX prints 7 digits, so the design points are found by GRACE, which chooses its own finite-difference
# steps. SORA then finds the lightest section with beta = 3 in both directions.
title: Cantilever solved by CalculiX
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
    type: external
    command: ccx job
    templates: {job.inp: cantilever.inp}
    outputs:            # the row of node 98 in job.dat holds its three displacements
      uy: {file: job.dat, pattern: '^ +98 +\S+ +(\S+)'}
      uz: {file: job.dat, pattern: '^ +98 +\S+ +\S+ +(\S+)'}
    precision: 7
    timeout: 1m
limit_states:
  vertical: 7 - beam.uy
  lateral: 7 - beam.uz
objective: b*h
analyses:
  - {method: form, algorithm: grace}
  - {method: sora, target_beta: 3}
