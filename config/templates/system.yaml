# Several ways to fail, in series, in parallel or as cut sets
title: Portal frame with three plastic mechanisms
variables:                            # kN and m
  column: {distribution: lognormal, mean: 135, cov: 0.1}
  beam: {distribution: lognormal, mean: 160, cov: 0.1}
  H: {distribution: gumbel, mean: 40, cov: 0.3}
  V: {distribution: normal, mean: 60, cov: 0.2}
limit_states:                         # failure is g <= 0
  sway: 4*column - 5*H
  sag: 2*column + 2*beam - 5*V
  combined: 4*column + 2*beam - 5*H - 5*V
system: series                        # or parallel, or cut sets: [[sway, sag], [combined]]
analyses:
  - method: form
  - {method: auto, target_cov: 0.03}
