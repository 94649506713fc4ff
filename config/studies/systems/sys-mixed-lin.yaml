# Three cut sets that share linear components. The exact pf is 4.81034e-3; an equivalent plane for each cut set
# gives 4.6152e-3, which is 4 % on the unsafe side.
title: Mixed system of linear components
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
  u3: {distribution: normal, mean: 0, std: 1}
limit_states:
  g1: 2.5 - u1
  g2: 2 - 0.6*u1 - 0.8*u2
  g3: 2.2 - 0.6*u2 - 0.8*u3
  g4: 2.8 - 0.48*u1 - 0.6*u2 - 0.64*u3
system: [[g1, g2], [g2, g3], [g1, g4]]
analyses:
  - method: form
  - {name: hyperplane, method: form, integrator: hyperplane}
