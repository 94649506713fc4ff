# A corroding pipeline (Aoues, 2008, chapter V). It only worsens, so its cumulative pf is the instantaneous one.
# Near 23 years the design point jumps from pressure and strength to corrosion, and FORM is 2 times low on pf.
#   beta at 0, 10, 25, 50 years   FORM 4.9845, 4.7910, 4.4127, 3.3458   exact 5.002, 4.790, 4.296, 3.342
# The scatter of k and n is corrected so that the published indices follow. Try --set wall=12.18.
title: Corroding pipeline, reliability over 50 years
parameters: {wall: 9.18}
design:
  e: {start: wall, lower: 7.5, upper: 14} # wall thickness, mm
variables:
  P: {distribution: normal, mean: 20, std: 4} # pressure, MPa
  fy: {distribution: lognormal, mean: 475, std: 47.5}
  R: {distribution: normal, mean: 97.3, std: 0.973} # radius, mm
  v: {distribution: normal, mean: 0.2, std: 0.01} # Poisson's ratio
  k: {distribution: normal, mean: 0.066, std: 0.037} # the wall loses k t^n in t years
  n: {distribution: normal, mean: 0.53, std: 0.14}
define:
  loss: if(t > 0, k*t^n, 0)
limit_states:
  burst: fy*(e - loss) - P*R*sqrt(1 - v + v^2)
objective: 7.86e-3*pi*e*(187.4 + e) # thousands of euros per metre
analyses:
  - {method: phi2, horizon: 50, times: [10, 18]}
  - {method: path-monte-carlo, horizon: 50, importance: true}
