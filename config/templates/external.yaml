# Your own solver as the model: a program that is run once for each point
# Here the program is one line of awk. Put your solver's command and its input file in their place.
title: Column solved by an outside program
parameters: {length: 4}               # N and m; Keel knows no units, so keep to one set
variables:
  E: {distribution: lognormal, mean: 210e9, cov: 0.05}
  I: {distribution: lognormal, mean: 8e-6, cov: 0.08}
  load: {distribution: lognormal, mean: 540e3, cov: 0.2}
models:
  column:
    type: external
    # Runs in a fresh folder. Nothing is ever substituted into the command.
    command: awk '{printf "critical load = %.12g\n", atan2(0, -1)^2*$1*$2/$3^2}' column.dat
    templates:
      # Usually a file beside the study, as `job.inp: beam.inp.in`. <E> stands for the study's E.
      column.dat: {text: "<E> <I> <length>\n"}
    outputs:
      # The first group of the pattern is the number. Add `file: job.dat` to read a file.
      critical: {pattern: 'critical load = (\S+)'}
    precision: 12                     # digits that the program prints correctly
    timeout: 10m
limit_states:                         # failure is g <= 0
  buckling: column.critical - load
analyses:
  - method: evaluate                  # one run at the means shows that the pieces fit
  - method: form
