# The cheapest design that meets a reliability target
title: Rectangular beam
design:                               # m
  b: {start: 0.2, lower: 0.05, upper: 0.5}
  h: {start: 0.4, lower: 0.1, upper: 1.0}
variables:                            # any number may be a formula of the design
  depth: {distribution: normal, mean: h, cov: 0.02}
  strength: {distribution: lognormal, mean: 30e6, cov: 0.2}
  moment: {distribution: gumbel, mean: 40e3, cov: 0.25}
limit_states:                         # failure is g <= 0
  bending: strength*b*depth^2/6 - moment
objective: b*h                        # minimised, with the variables at their means
constraints:
  slender: h <= 3*b
analyses:
  - {method: rbdo, target_beta: 3.8}  # chooses a solver, then corrects its optimum by sampling
