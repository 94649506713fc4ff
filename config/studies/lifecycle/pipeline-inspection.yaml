# The pipeline of pipeline-rblcco.yaml, renewed only when an inspection reads too large a loss of wall.
# By quadrature: e = 9.254, two inspections, a threshold of 0.826 mm, total 47.855.
title: Corroding pipeline, design and inspection plan
parameters: {wall: 10}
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
  loss: if(t > 0, max(k, 0)*t^max(n, 0), 0)
limit_states:
  burst: fy*(e - loss) - P*R*sqrt(1 - v + v^2)
objective: 7.86e-3*pi*e*(187.4 + e) # thousands of euros per metre
analyses:
  - method: rblcco
    horizon: 50
    discount_rate: 0.01
    failure_cost: 487400
    renewal_cost: 4.874
    renewal: replaced # every variable is drawn anew,
    initial_failure: once # and a new pipe does not burst at once
    inspection: {cost: 0.4874, measured: loss, error: 0.2}
    dates: even # or periodic, or free
