# The smallest external model: an awk script that prints Euler's buckling load of a pinned column, in N and m.
# Every variable is lognormal, so FORM is exact: beta = 3.0415.
title: Column solved by a script
parameters: {length: 4}
variables:
  E: {distribution: lognormal, mean: 210e9, cov: 0.05}
  I: {distribution: lognormal, mean: 8e-6, cov: 0.08}
  load: {distribution: lognormal, mean: 540e3, cov: 0.2}
models:
  column:
    type: external
    command: awk -f column.awk column.dat
    templates: {column.dat: column.dat.in}
    files: [column.awk]
    outputs:
      critical: {pattern: 'critical load = (\S+)'}
    precision: 12
limit_states:
  buckling: column.critical - load
analyses:
  - method: form
