# First build libcolumn.so here, from column.c or column.f90; the command is at the top of each.
# Every variable is lognormal, so FORM is exact: beta = 3.0415.
title: Column solved by a plug-in
parameters: {length: 4}
variables:
  E: {distribution: lognormal, mean: 210e9, cov: 0.05}
  I: {distribution: lognormal, mean: 8e-6, cov: 0.08}
  load: {distribution: lognormal, mean: 540e3, cov: 0.2}
models:
  column:
    type: plugin
    library: libcolumn.so
    inputs: {L: length}     # E and I have the same names in the study
limit_states:
  buckling: column.critical - load
analyses:
  - method: form
  - {method: monte-carlo, samples: 1e6}
