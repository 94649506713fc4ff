# When to renew a pipeline whose wall is given (Aoues, 2008, chapter V; see pipeline-profile.yaml).
# By FORM: two renewals, 16.67 to 17 years apart, total 63.47; with exact probabilities, 67.104.
# The published plan, every 15.5 years, costs 66.338.
title: Corroding pipeline, renewal plan
parameters: {wall: 8.48}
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
  - method: rbmo
    horizon: 50
    discount_rate: 0.01
    failure_cost: 487400
    renewal_cost: 4.874
    renewal: replaced # every variable is drawn anew,
    initial_failure: once # and a new pipe does not burst at once
    min_interval: 10
  - name: published
    method: rbmo
    horizon: 50
    discount_rate: 0.01
    failure_cost: 487400
    renewal_cost: 4.874
    renewal: replaced
    initial_failure: once
    dates: [15.5, 31, 46.5]
