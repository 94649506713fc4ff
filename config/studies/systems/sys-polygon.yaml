# Eight limit states on two variables, so their correlation matrix is singular: the outside of an octagon.
# The exact pf is 8.894749e-3 for beta = 3, and 1.490183e-7 for beta = 5.5.
title: Series system of rank 2
parameters: {beta: 3}
variables:
  u1: {distribution: normal, mean: 0, std: 1}
  u2: {distribution: normal, mean: 0, std: 1}
limit_states:
  g0: beta - u1*cos(0*pi/4) - u2*sin(0*pi/4)
  g1: beta - u1*cos(1*pi/4) - u2*sin(1*pi/4)
  g2: beta - u1*cos(2*pi/4) - u2*sin(2*pi/4)
  g3: beta - u1*cos(3*pi/4) - u2*sin(3*pi/4)
  g4: beta - u1*cos(4*pi/4) - u2*sin(4*pi/4)
  g5: beta - u1*cos(5*pi/4) - u2*sin(5*pi/4)
  g6: beta - u1*cos(6*pi/4) - u2*sin(6*pi/4)
  g7: beta - u1*cos(7*pi/4) - u2*sin(7*pi/4)
system: series
analyses:
  - method: form
