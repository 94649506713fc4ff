# A history from an outside program: the free vibration of a damped oscillator, which awk prints as a table.
title: Bands along a history
variables:
  amplitude: {distribution: lognormal, mean: 10, cov: 0.2}
  frequency: {distribution: normal, mean: 6, std: 0.3}
models:
  solver:
    type: external
    command: awk -f motion.awk
    templates:
      motion.awk:
        text: |
          BEGIN {
            print "time", "motion"
            for (i = 0; i != 201; i++) print i / 100, <amplitude> * exp(-i / 200) * cos(<frequency> * i / 100)
          }
    outputs:
      motion: {column: motion, abscissa_column: time, length: 41, abscissa: {name: time, from: 0, to: 2}}
analyses:
  - response
