# The pipeline of pipeline-inspection.yaml after 20 years, when a loss of 1 mm has been read: three times the mean.
# What is its pf now, and what should be done in the 30 years that are left?
title: Corroding pipeline, the rest of its life
parameters: {wall: 9.25, reading: 1.0}
design:
  e: {start: wall, lower: 7.5, upper: 14} # wall thickness, mm
variables:
  P: {distribution: normal, mean: 20, std: 4, renewal: kept} # pressure, MPa; a new pipe has all else anew
  fy: {distribution: lognormal, mean: 475, std: 47.5}
  R: {distribution: normal, mean: 97.3, std: 0.973} # radius, mm
  v: {distribution: normal, mean: 0.2, std: 0.01} # Poisson's ratio
  k: {distribution: normal, mean: 0.066, std: 0.037} # the wall loses k t^n in t years
  n: {distribution: normal, mean: 0.53, std: 0.14}
define:
  loss: if(t > 0, max(k, 0)*t^max(n, 0), 0)
limit_states:
  burst: fy*(e - loss) - P*R*sqrt(1 - v + v^2)
analyses:
  - name: left_alone
    method: path-monte-carlo
    horizon: 50
    age: 20
    observations: [{measured: loss, value: reading, error: 0.2}]
  - method: rbmo
    horizon: 50
    discount_rate: 0.01
    failure_cost: 487400
    renewal_cost: 4.874
    age: 20
    observations: [{measured: loss, value: reading, error: 0.2}]
