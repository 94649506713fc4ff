# Aoues (2008), chapter II: a short column under an axial force and two moments, in kN and m.
# The least area is 0.201290. The cases with a random section are --set scatter=5, 10 or 15 (per cent).
# FORM is optimistic here: its optimum for an index of 3 really has 2.75, which `rbdo` corrects.
title: Short column with mixed laws
parameters: {scatter: 0}
design:
  mb: {start: 0.5, lower: 0.1, upper: 2}
  mh: {start: 0.5, lower: 0.1, upper: 2}
variables:
  F: {distribution: gumbel, mean: 2500, cov: 0.2}
  M1: {distribution: gumbel, mean: 250, cov: 0.3}
  M2: {distribution: gumbel, mean: 125, cov: 0.3}
  fy: {distribution: weibull, mean: 40000, cov: 0.1}
  b: {distribution: lognormal, mean: mb, cov: scatter/100}
  h: {distribution: lognormal, mean: mh, cov: scatter/100}
limit_states:
  plastic: 1 - 4*M1/(b*h^2*fy) - 4*M2/(b^2*h*fy) - (F/(b*h*fy))^2
objective: mb*mh
constraints:
  narrow: mb/mh >= 0.5
  wide: mb/mh <= 2
analyses:
  - {method: sora, target_beta: 3}
  - {name: black-box, method: sla, target_beta: 3, gradient: finite-difference}
  - {method: rbdo, target_beta: 3}
