# The pipeline of pipeline-tvrbdo.yaml with a lifetime pf of at most 1e-5 (Aoues, 2008, chapter V).
# By FORM: e = 12.852, total 66.677. With --set target=4.13: e = 12.172.
title: Corroding pipeline, design for a lifetime target
parameters: {wall: 10, target: 4.264891}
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
  - {method: sotvra, horizon: 50, failure_cost: 487400, discount_rate: 0.01, target_beta: target}
