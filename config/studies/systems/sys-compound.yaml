# Three linear components with correlations a_i a_j, by sequential compounding. In series the exact pf is 7.11484e-3;
# with --set system=parallel it is 2.67904e-5, where compounding gives 2.68013e-5.
title: Sequential compounding
parameters: {system: series}
variables:
  z: &standard {distribution: normal, mean: 0, std: 1}
  u1: *standard
  u2: *standard
  u3: *standard
limit_states:
  g1: 2.5 - 0.9*z - sqrt(1 - 0.9^2)*u1
  g2: 3 - 0.8*z - sqrt(1 - 0.8^2)*u2
  g3: 3.5 - 0.7*z - sqrt(1 - 0.7^2)*u3
system: system
analyses:
  - {method: form}
  - {name: compounding, method: form, integrator: compounding}
