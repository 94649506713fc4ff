# How strong to build, and when to inspect and renew, for the least expected cost
title: Corroding wall
design:
  e: {start: 10, lower: 6, upper: 16}                       # thickness, mm
variables:
  strength: {distribution: lognormal, mean: 400, cov: 0.1}
  demand: {distribution: normal, mean: 1800, cov: 0.15, renewal: kept}  # of the site; a new wall has all else anew
  rate: {distribution: lognormal, mean: 0.04, cov: 0.5}     # mm a year
define:
  loss: rate*t                                              # t is the age of the present wall
limit_states:                                               # failure is g <= 0
  burst: strength*(e - loss) - demand
objective: 5*e                                              # the initial cost
analyses:
  - method: rblcco                                          # or rbmo, to keep the design as it is
    horizon: 50
    discount_rate: 0.02
    failure_cost: 20000
    renewal_cost: 10
    inspection: {cost: 0.5, measured: loss, error: 0.2}     # without this, every date is a renewal
    dates: even
